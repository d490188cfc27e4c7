"""Shorten each run of gates on one pair of qubits, exactly, and never across a fence."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from qiskit.circuit.library import CXGate
from qiskit.exceptions import QiskitError
from qiskit.synthesis import TwoQubitBasisDecomposer

from qsimplex._synthesis.program import I2, Fence, Matrices, Pair, Step, Turn, moved, phase_gate

# Qiskit rounds a nearly special unitary to the special one. Such a result is thrown away.
_EXACT = 1e-12
_DECOMPOSER = TwoQubitBasisDecomposer(CXGate(), euler_basis="U")
# Qubit 0 is the low bit.
_PAIRS = {
    ("cx", 0): np.eye(4, dtype=complex)[[0, 3, 2, 1]],
    ("cx", 1): np.eye(4, dtype=complex)[[0, 1, 3, 2]],
    ("cz", 0): np.diag([1, 1, 1, -1 + 0j]),
    ("cz", 1): np.diag([1, 1, 1, -1 + 0j]),
}

Run = list[Turn | Pair]


def shortened(steps: Iterable[Step]) -> list[Step]:
    """The same unitaries in no more CX and CZ gates. A stack or a symbolic angle ends a run."""
    groups: list[Run | Step] = []
    runs: dict[int, Run] = {}
    for step in steps:
        if isinstance(step, Pair):
            run = runs.get(step.first)
            if run is None or run is not runs.get(step.second):
                run = runs[step.first] = runs[step.second] = []
                groups.append(run)
            run.append(step)
        elif isinstance(step, Turn) and step.matrices.ndim == 2 and step.qubit in runs:
            runs[step.qubit].append(step)
        else:
            for qubit in step.qubits if isinstance(step, Fence) else (step.qubit,):
                runs.pop(qubit, None)
            groups.append(step)
    return [s for group in groups for s in (_short(group) if isinstance(group, list) else [group])]


def _short(run: Run) -> Run:
    kept: Run = []
    for gate in run:
        if kept and isinstance(gate, Pair) and kept[-1] == gate:
            kept.pop()
        else:
            kept.append(gate)
    places = [k for k, gate in enumerate(kept) if isinstance(gate, Pair)]
    if len(places) < 2:
        return kept
    first, last = places[0], places[-1] + 1
    pair = kept[first]
    assert isinstance(pair, Pair)
    unitary = np.eye(4, dtype=complex)
    for gate in kept[first:last]:
        unitary = _matrix(gate, pair.first) @ unitary
    gates = _synthesised(unitary.tobytes(), len(places))
    if gates is not None:
        kept[first:last] = [moved(gate, (pair.first, pair.second)) for gate in gates]
    return kept


def _matrix(gate: Turn | Pair, low: int) -> Matrices:
    if isinstance(gate, Pair):
        return _PAIRS[gate.name, int(gate.first != low)]
    a, b = (I2, gate.matrices) if gate.qubit == low else (gate.matrices, I2)
    return (a[:, None, :, None] * b[None, :, None, :]).reshape(4, 4)


@lru_cache(maxsize=4096)
def _synthesised(entries: bytes, to_beat: int) -> Run | None:
    unitary = np.frombuffer(entries, dtype=complex).reshape(4, 4).copy()
    try:
        if _DECOMPOSER.num_basis_gates(unitary) >= to_beat:
            return None
        circuit = _DECOMPOSER(unitary, approximate=False)
    except QiskitError:
        return None
    gates: Run = []
    made = np.eye(4, dtype=complex)
    for item in circuit.data:
        where = [circuit.find_bit(qubit).index for qubit in item.qubits]
        gates.append(Turn(where[0], item.matrix) if len(where) == 1 else Pair("cx", *where))
        made = _matrix(gates[-1], 0) @ made
    phase = float(np.angle(np.vdot(made, unitary)))
    exact = np.abs(np.exp(1j * phase) * made - unitary).max() < _EXACT
    shorter = sum(isinstance(gate, Pair) for gate in gates) < to_beat
    return [*gates, phase_gate(0, phase)] if exact and shorter else None
