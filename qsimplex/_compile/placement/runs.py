"""Runs of gates on one pair of qubits: shortening them exactly, and never across a fence."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from qiskit.circuit.library import CXGate
from qiskit.exceptions import QiskitError
from qiskit.synthesis import TwoQubitBasisDecomposer

from qsimplex._compile.program import (
    I2,
    Block,
    Fence,
    Fixed,
    Matrices,
    Pair,
    Program,
    Step,
    Turn,
    moved,
    phase_gate,
)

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
    groups = _in_runs(steps)
    return [s for group in groups for s in (_short(group) if isinstance(group, list) else [group])]


def _in_runs(steps: Iterable[Step]) -> list[Run | Step]:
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
    return groups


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
    gates = _synthesised(_product(kept[first:last], pair.first).tobytes(), len(places))
    if gates is not None:
        kept[first:last] = [moved(gate, (pair.first, pair.second)) for gate in gates]
    return kept


def _product(run: Run, low: int) -> Matrices:
    unitary = np.eye(4, dtype=complex)
    for gate in run:
        unitary = _matrix(gate, low) @ unitary
    return unitary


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


# An operator's own SWAP must run. Merged with a SWAP of the routing, it would leave no gate at all.


def with_swaps_fenced(program: Program) -> Program:
    """With a fence before each gate of a run that is a SWAP up to single-qubit gates.

    One CX entangles in whichever order its wires come out, so no placement can absorb it.
    """
    steps: list[Turn | Block] = []
    for step in program.steps:
        steps += _cut_at_swaps(step) if isinstance(step, Fixed) else [step]
    return replace(program, steps=steps)


def _cut_at_swaps(block: Fixed) -> list[Turn | Block]:
    gates: list[Step] = list(block.gates)
    # A run that cancels may bring two parts of a SWAP together.
    while count_pairs(fewer := shortened(gates)) < count_pairs(gates):
        gates = fewer
    groups = _in_runs(gates)
    if not any(isinstance(group, list) and _is_swap(group) for group in groups):
        return [block]
    busy = {q for gate in gates if isinstance(gate, Pair) for q in (gate.first, gate.second)}
    idle = tuple(qubit for k, qubit in enumerate(block.qubits) if k not in busy)
    steps: list[Turn | Block] = [Fixed(idle, ())] if idle else []
    for group in groups:
        if not isinstance(group, list):
            steps.append(moved(group, block.qubits))
            continue
        for part in [[gate] for gate in group] if _is_swap(group) else [group]:
            if isinstance(head := part[0], Pair):
                own = tuple(moved(gate, {head.first: 0, head.second: 1}) for gate in part)
                steps.append(Fixed((block.qubits[head.first], block.qubits[head.second]), own))
            else:
                steps.append(moved(head, block.qubits))
    return steps


def count_pairs(steps: Iterable[Step]) -> int:
    return sum(isinstance(step, Pair) for step in steps)


def _is_swap(run: Run) -> bool:
    if count_pairs(run) < 3:
        return False
    head = run[0]
    assert isinstance(head, Pair)
    # Regrouped by qubit, a product of single-qubit gates is a matrix of rank 1.
    crossed = _product(run, head.first).reshape(2, 2, 2, 2).transpose(0, 3, 1, 2).reshape(4, 4)
    return bool(np.linalg.svd(crossed, compute_uv=False)[1] < 1e-9)
