"""Fewer passes over a large statevector. Nothing is merged across a barrier."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate, UnitaryGate

_MOST_QUBITS = 12


def fused(circuit: QuantumCircuit) -> QuantumCircuit:
    """Each stretch between barriers as one diagonal between single-qubit gates, if it is that.

    The diagonal is found by running the stretch's own gates on every basis state.
    """
    stretches: list[list[Any]] = [[]]
    for item in circuit.data:
        if item.name == "barrier":
            stretches.append([])
        else:
            stretches[-1].append(item)
    out = circuit.copy_empty_like()
    for stretch in stretches:
        for gate, qubits in _as_diagonal(stretch) or ((x.operation, x.qubits) for x in stretch):
            out.append(gate, qubits, copy=False)
    return out


def _as_diagonal(stretch: Sequence[Any]) -> list[tuple[Any, Sequence[Any]]] | None:
    qubits = list(dict.fromkeys(qubit for item in stretch for qubit in item.qubits))
    if len(qubits) > _MOST_QUBITS or all(len(item.qubits) == 1 for item in stretch):
        return None
    states = np.arange(1 << len(qubits))
    images, phases = states.copy(), np.ones(len(states), dtype=complex)
    first: dict[int, NDArray[Any]] = {}
    waiting = dict.fromkeys(range(len(qubits)), np.eye(2))
    for item in stretch:
        wires = list(map(qubits.index, item.qubits))
        if len(wires) == 1:
            waiting[wires[0]] = item.operation.to_matrix() @ waiting[wires[0]]
            continue
        if item.name not in ("cx", "cz"):
            return None
        for wire in wires:
            matrix, waiting[wire] = waiting[wire], np.eye(2)
            if wire not in first:
                first[wire] = matrix
            elif matrix[0, 1] or matrix[1, 0]:
                return None
            else:
                phases *= matrix.diagonal()[images >> wire & 1]
        control = images >> wires[0] & 1
        if item.name == "cx":
            images ^= control << wires[1]
        else:
            phases *= 1 - 2 * (control & images >> wires[1])
    if not np.array_equal(images, states):
        return None

    def layer(matrices: dict[int, NDArray[Any]]) -> list[tuple[Any, Sequence[Any]]]:
        return [(UnitaryGate(matrix), [qubits[wire]]) for wire, matrix in matrices.items()]

    return [*layer(first), (DiagonalGate(phases), qubits), *layer(waiting)]
