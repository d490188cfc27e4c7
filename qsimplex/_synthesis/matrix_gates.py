"""Circuits for small unitary matrices, with the exact global phase."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate
from qiskit.circuit.library import DiagonalGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator, random_unitary
from qiskit.transpiler.passes import RemoveBarriers
from scipy.linalg import schur

from qsimplex._algebra.representation import Matrix
from qsimplex._algebra.word_matrices import nearest_unitary
from qsimplex._synthesis.angles import TOLERANCE
from qsimplex._synthesis.framed_circuits import append_single

# Multiplying a circuit out takes longer than its synthesis beyond this width.
_CHECKED_QUBITS = 5


@dataclass(frozen=True, eq=False)
class MatrixGate:
    """A unitary in Qiskit's order, with a Clifford circuit for it if one is known already.

    `source` is the user's own gate or circuit, which is kept if no synthesis is shorter.
    """

    matrix: Matrix
    known: QuantumCircuit | None = None
    source: Any = None

    @cached_property
    def factors(self) -> list[Matrix] | None:
        """One gate for each qubit, if the unitary is their tensor product."""
        found, rest = [], self.matrix
        while (half := len(rest) // 2) > 1:
            blocks = rest.reshape(half, 2, half, 2).transpose(0, 2, 1, 3).reshape(-1, 4)
            if (parts := _factored(blocks)) is None:
                return None
            found.append(parts[0])
            rest = parts[1]
        return [*found, rest]

    @cached_property
    def clifford(self) -> QuantumCircuit | None:
        """A circuit of CX and named Clifford gates, if there is one."""
        if self.known is not None:
            return self.known
        try:
            circuit = Clifford.from_matrix(self.matrix).to_circuit().decompose("swap")
        except QiskitError:
            return None
        built = Operator(circuit).data
        phase = cmath.phase(np.vdot(built, self.matrix))
        circuit.global_phase += phase
        # Qiskit's test for a Clifford matrix is much looser than a verdict's tolerance.
        exact = np.abs(cmath.exp(1j * phase) * built - self.matrix).max() <= TOLERANCE
        return circuit if exact else None

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The gates, of which only CX and CZ act on two qubits. Shared: copy it to change it."""
        if self.factors is None:
            made = self.clifford or _split(self.matrix) or _synthesised(self.matrix)
            own = _own_circuit(self.source, self.matrix)
            return min(made, own or made, key=QuantumCircuit.num_nonlocal_gates)
        circuit = QuantumCircuit(len(self.factors))
        for qubit, factor in enumerate(self.factors):
            circuit.global_phase += append_single(circuit, factor, qubit)
        return circuit

    def by_eigenvectors(self) -> QuantumCircuit:
        """The gate under one control, qubit 0. Only its eigenvalues need that control."""
        triangle, vectors = schur(self.matrix, output="complex")
        basis = MatrixGate(vectors).circuit
        circuit = QuantumCircuit(basis.num_qubits + 1)
        phases = np.exp(1j * np.angle(triangle.diagonal()))
        circuit.compose(basis.inverse(), circuit.qubits[1:], inplace=True)
        circuit.append(DiagonalGate(np.stack([phases**0, phases], axis=1).ravel()), circuit.qubits)
        return in_basic_gates(circuit.compose(basis, circuit.qubits[1:]))

    def power(self, exponent: int) -> "MatrixGate":
        return MatrixGate(nearest_unitary(np.linalg.matrix_power(self.matrix, exponent)))


def in_basic_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """In U, CX and CZ, with nothing approximated."""
    options = {"optimization_level": 1, "qubits_initially_zero": False, "seed_transpiler": 0}
    return transpile(circuit, basis_gates=["u", "cx", "cz"], **options)


def _own_circuit(source: Any, matrix: Matrix) -> QuantumCircuit | None:
    if not isinstance(source, QuantumCircuit | Gate) or 2**source.num_qubits != len(matrix):
        return None
    circuit = QuantumCircuit(source.num_qubits)
    try:
        circuit.append(
            source if isinstance(source, Gate) else RemoveBarriers()(source).to_gate(),
            circuit.qubits,
        )
        circuit = in_basic_gates(circuit)
    except QiskitError:
        return None
    return circuit if np.abs(Operator(circuit).data - matrix).max() < 1e-10 else None


def _split(matrix: Matrix) -> QuantumCircuit | None:
    """A circuit for a unitary that acts on one of its qubits alone, and on the rest."""
    n = len(matrix).bit_length() - 1
    for qubit in range(n):
        blocks = matrix.reshape([2 ** (n - 1 - qubit), 2, 2**qubit] * 2)
        blocks = blocks.transpose(0, 2, 3, 5, 1, 4).reshape(-1, 4)
        if (found := _factored(blocks)) is not None:
            circuit = QuantumCircuit(n)
            circuit.global_phase += append_single(circuit, found[0], qubit)
            others = [q for q in range(n) if q != qubit]
            return circuit.compose(MatrixGate(found[1]).circuit, others)
    return None


def _factored(blocks: Matrix) -> tuple[Matrix, Matrix] | None:
    """The 2×2 unitary of which every block is a multiple, and the matrix of those multiples."""
    largest = blocks[np.linalg.norm(blocks, axis=1).argmax()]
    factor = largest * np.sqrt(2) / np.linalg.norm(largest)
    weights = blocks @ factor.conj() / 2
    if np.abs(np.outer(weights, factor) - blocks).max() > TOLERANCE:
        return None
    return factor.reshape(2, 2), weights.reshape(math.isqrt(len(weights)), -1)


def _synthesised(matrix: Matrix) -> QuantumCircuit:
    # An operator is unitary only within a tolerance, which Qiskit's synthesis would amplify.
    matrix = nearest_unitary(matrix)
    plain = _by_qiskit(matrix)
    if plain.num_qubits > _CHECKED_QUBITS:
        return plain
    for circuit in sorted((plain, _optimised(plain)), key=QuantumCircuit.num_nonlocal_gates):
        if np.abs(Operator(circuit).data - matrix).max() < 1e-10:
            return circuit
    # Qiskit rounds a two-qubit block that is nearly a special one. Generic factors have none.
    generic = random_unitary(len(matrix), seed=0).data
    return _by_qiskit(generic).compose(_by_qiskit(matrix @ generic.conj().T))


def _by_qiskit(matrix: Matrix) -> QuantumCircuit:
    circuit = QuantumCircuit(len(matrix).bit_length() - 1)
    circuit.unitary(matrix, circuit.qubits)
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=1, seed_transpiler=0)


def _optimised(circuit: QuantumCircuit) -> QuantumCircuit:
    """Qiskit's level 3 finds more in a matrix with structure when its gate is CZ."""
    return transpile(
        circuit,
        basis_gates=["cz", "u"],
        optimization_level=3,
        qubits_initially_zero=False,
        seed_transpiler=0,
    )
