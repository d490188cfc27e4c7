"""Predict each site's polarisations after a Clifford circuit on a noisy chip.

A polarisation is the fraction of a Pauli operator's expectation value that survives. Traced back
through Clifford gates the operator stays a Pauli operator, and twirled noise shrinks it by a known
factor at each gate and each wait that it passes through.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import Target

from qsimplex._algebra.matrices.pauli import pauli_transfer_matrix
from qsimplex._compile.steps import Matrices
from qsimplex._compile.timing import Wait, gate_error, lifetimes, scheduled, with_indices


class Trace(NamedTuple):
    """`losses` are -ln of the polarisations, by site and Pauli operator.

    letters[k, q] has the letter of each of those operators on qubit q, just after instruction k.
    Only instructions on several qubits are listed.
    """

    losses: NDArray[np.float64]
    letters: dict[tuple[int, int], NDArray[np.intp]]


def decay_rates(target: Target, qubit: int) -> NDArray[np.float64]:
    """The loss per second of I, X, Y and Z on a waiting qubit."""
    t1, t2 = lifetimes(target, qubit)
    return np.array([0, 1 / t2, 1 / t2, 1 / t1])


def site_paulis(size: int) -> NDArray[np.int64]:
    """A row for each Pauli operator of a site but the identity, with 0 to 3 for I, X, Y, Z."""
    return np.array(list(product(range(4), repeat=size))[1:])


def traced(circuit: QuantumCircuit, target: Target, size: int) -> Trace | None:
    """Trace each site's operators back from the readout. None unless all gates are Clifford.

    A site is `size` consecutive classical bits. Its operators are the `site_paulis`, taken just
    before the readout.
    """
    paulis = site_paulis(size)
    # A column for each site and Pauli operator: its letter on every qubit, going back in time.
    letters = np.zeros((circuit.num_qubits, circuit.num_clbits // size * len(paulis)), np.intp)
    loss = np.zeros(letters.shape[1])
    waits: dict[int, list[Wait]] = defaultdict(list)
    for wait in scheduled(circuit, target).waits:
        waits[wait.before].append(wait)
    after: dict[tuple[int, int], NDArray[np.intp]] = {}
    tables: dict[tuple[object, ...], NDArray[np.intp] | None] = {}

    @cache
    def fault_loss(name: str, qubits: tuple[int, ...]) -> float:
        # The error is a depolarising gate's average infidelity, or a readout's error rate.
        return -math.log(
            max(1 - gate_error(target, name, qubits) / (1 - 0.5 ** len(qubits)), 1e-12)
        )

    for k, (item, qubits) in reversed(list(enumerate(with_indices(circuit)))):
        if len(qubits) > 1:
            after |= {(k, qubit): letters[qubit].copy() for qubit in qubits}
        if (name := item.name) == "measure":
            site, bit = divmod(circuit.find_bit(item.clbits[0]).index, size)
            letters[qubits[0], site * len(paulis) : (site + 1) * len(paulis)] = paulis[:, bit]
        if name not in ("barrier", "delay"):
            codes = letters[qubits[0]]
            codes = codes + 4 * letters[qubits[1]] if len(qubits) > 1 else codes
            if fault := fault_loss(name, qubits):
                loss += fault * (codes > 0)
            if name != "measure":
                if (key := (name, *item.params)) not in tables:
                    tables[key] = _conjugation_table(Operator(item.operation).data)
                if (table := tables[key]) is None:
                    return None
                for qubit, row in zip(qubits, table, strict=True):
                    letters[qubit] = row[codes]
        for wait in waits.get(k, ()):
            loss += (wait.seconds * decay_rates(target, wait.qubit))[letters[wait.qubit]]
    return Trace(loss.reshape(-1, len(paulis)), after)


def by_input_axis(values: NDArray[np.float64], prepared: Matrices) -> NDArray[np.float64]:
    """Reorder values by site and Pauli operator from the readout's operators to the input's.

    `prepared` has each qubit's Clifford gate, which made its input and is undone before readout.
    """
    size = len(prepared) // len(values)
    # Entry P is the letter of C† P C, which the readout sees of an input along P.
    tables = np.array([np.abs(pauli_transfer_matrix(gate)).argmax(axis=1) for gate in prepared])
    letters = tables.reshape(len(values), size, 4)[:, range(size), site_paulis(size)]
    return np.take_along_axis(values, letters @ 4 ** np.arange(size)[::-1] - 1, axis=1)


def _conjugation_table(gate: Matrices) -> NDArray[np.intp] | None:
    """Column a + 4b has the letters of U† P U, for P with letters a, b. None if not Clifford."""
    overlaps = np.abs(pauli_transfer_matrix(gate))
    if overlaps.max(axis=1).min() < 1 - 1e-12:
        return None
    codes = overlaps.argmax(axis=1)
    return np.array([codes % 4, codes // 4][: len(gate) // 2])
