"""A block as tasks: pieces that need their qubits side by side, and may leave them permuted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from operator import or_
from typing import TypeAlias

import numpy as np

from qsimplex._algebra.gf2 import bits
from qsimplex._synthesis.angles import Angle, is_symbolic, quarter_turns
from qsimplex._synthesis.matrix_gates import MatrixGate
from qsimplex._synthesis.parity_networks import connected
from qsimplex._synthesis.placement.shaped_networks import MAX_WIRES, Move, Parities
from qsimplex._synthesis.program import (
    I2,
    Block,
    Fixed,
    H,
    Pair,
    Single,
    Turn,
    moved,
    phase_gate,
    spin,
)

# Parities with no symmetry take a search for each labelling of a shape, and five wires have 125.
_ASYMMETRIC_WIRES = 4
_PAIR_MATRICES = {
    ("cx", 0): np.eye(4)[[0, 3, 2, 1]],
    ("cx", 1): np.eye(4)[[0, 1, 3, 2]],
    ("cz", 0): np.diag([1, 1, 1, -1]),
    ("cz", 1): np.diag([1, 1, 1, -1]),
}


@dataclass(frozen=True, eq=False)
class Rotate:
    """Commuting rotations. `parities` holds their masks, and may hold more."""

    qubits: tuple[int, ...]
    angles: Mapping[int, Angle]
    parities: Parities

    def gates(self, moves: Sequence[Move], holders: Sequence[int]) -> Iterator[Single]:
        """Gates on wires that start with the qubits numbered `holders` on them."""
        held, pending = [1 << k for k in holders], dict(self.angles)
        for name, a, b in moves:
            if name == "cx":
                held[b] ^= held[a]
                yield Pair("cx", a, b)
                if held[b] in pending:
                    yield spin(b, pending.pop(held[b]))
            elif quarter_turns(angle := pending.pop(held[a] ^ held[b])) in (1, -1):
                yield from (Pair("cz", a, b), spin(a, angle), spin(b, angle))
                yield phase_gate(a, angle / 2)
            else:
                yield Pair("rzz", a, b, float(angle))
        assert not pending


@dataclass(frozen=True, eq=False)
class Meet:
    """Given gates on two qubits, which they number 0 and 1."""

    qubits: tuple[int, int]
    gates: list[Turn | Pair] = field(default_factory=list)

    def crossed(self) -> list[Turn | Pair]:
        """The gates and then a swap, which costs one more gate at most."""
        where = [k for k, gate in enumerate(self.gates) if isinstance(gate, Pair)]
        last = self.gates[where[-1]]
        assert isinstance(last, Pair)
        a, b, turn = last.first, last.second, H if last.name == "cz" else I2
        merged: list[Turn | Pair] = [
            *self.gates[: where[-1]],
            *(Turn(b, turn), Pair("cx", b, a), Pair("cx", a, b), Turn(a, turn)),
            *(moved(gate, (1, 0)) for gate in self.gates[where[-1] + 1 :]),
        ]
        if len(where) == 1:
            return merged
        whole = reduce(lambda matrix, gate: _matrix(gate) @ matrix, merged, np.eye(4) + 0j)
        return min(merged, _synthesised(whole.tobytes()), key=count_pairs)


Task: TypeAlias = Rotate | Meet


def count_pairs(gates: Sequence[Single]) -> int:
    return sum(isinstance(gate, Pair) for gate in gates)


def split(block: Block, fractional: bool) -> list[Single | Task] | None:
    """The block on logical qubits, or None if one of its rotations is too wide for a task."""
    if isinstance(block, Fixed):
        return _meetings(block)
    wide = [mask for mask in block.angles if mask.bit_count() > 1]
    if any(mask.bit_count() > MAX_WIRES for mask in wide):
        return None
    pieces: list[Single | Task] = [
        spin(block.qubits[mask.bit_length() - 1], angle)
        if mask
        else phase_gate(block.qubits[0], -angle / 2)
        for mask, angle in block.angles.items()
        if mask.bit_count() < 2
    ]
    for group in connected(wide):
        pieces += _rotations(block.qubits, {m: block.angles[m] for m in group}, fractional)
    return pieces


def _rotations(
    qubits: Sequence[int], angles: Mapping[int, Angle], fractional: bool
) -> list[Rotate]:
    wires = bits(reduce(or_, angles))
    own = {sum((m >> w & 1) << k for k, w in enumerate(wires)): x for m, x in angles.items()}
    direct = [
        mask
        for mask, angle in own.items()
        if quarter_turns(angle) in (1, -1) or (fractional and not is_symbolic(angle))
    ]
    parities = Parities(len(wires), frozenset(own), frozenset(direct))
    task = Rotate(tuple(qubits[w] for w in wires), own, parities)
    if len(wires) <= MAX_WIRES:
        if len(wires) <= _ASYMMETRIC_WIRES or parities.symmetric:
            return [task]
        weights = {mask.bit_count() for mask in own}
        closure = frozenset(m for m in range(1 << len(wires)) if m.bit_count() in weights)
        # On a sparse chip a walk over all of these takes about two gates for each.
        if sum(2 * (mask.bit_count() - 1) for mask in own) >= 1.5 * len(closure):
            return [Rotate(task.qubits, own, Parities(len(wires), closure, frozenset()))]
    clusters: list[list[int]] = []
    for mask in sorted(angles, key=lambda mask: (-mask.bit_count(), mask)):
        for cluster in clusters:
            support = reduce(or_, cluster)
            if support & mask and (support | mask).bit_count() <= _ASYMMETRIC_WIRES:
                cluster.append(mask)
                break
        else:
            clusters.append([mask])
    parts = ({mask: angles[mask] for mask in cluster} for cluster in sorted(clusters))
    return [task for part in parts for task in _rotations(qubits, part, fractional)]


def _meetings(block: Fixed) -> list[Single | Task]:
    pieces: list[Single | Task] = []
    latest: dict[int, Meet] = {}
    for gate in (moved(gate, block.qubits) for gate in block.gates):
        if isinstance(gate, Pair):
            task = latest.get(gate.first)
            if task is None or task is not latest.get(gate.second):
                task = latest[gate.first] = latest[gate.second] = Meet((gate.first, gate.second))
                pieces.append(task)
        elif (task := latest.get(gate.qubit)) is None:
            pieces.append(gate)
            continue
        task.gates.append(moved(gate, {qubit: k for k, qubit in enumerate(task.qubits)}))
    return pieces


def _matrix(gate: Turn | Pair) -> np.ndarray:
    if isinstance(gate, Pair):
        return _PAIR_MATRICES[gate.name, gate.first]
    return np.kron(gate.matrices, I2) if gate.qubit else np.kron(I2, gate.matrices)


@lru_cache(maxsize=512)
def _synthesised(matrix: bytes) -> list[Turn | Pair]:
    circuit = MatrixGate(np.frombuffer(matrix, dtype=complex).reshape(4, 4)).circuit
    return list(Fixed.from_gate(circuit.to_gate(), (0, 1)).gates)
