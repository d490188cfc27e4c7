"""A block as tasks: pieces that need their qubits side by side, and may leave them permuted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_
from typing import TypeAlias

from qsimplex._algebra.gf2 import bits
from qsimplex._algebra.rotations import Angle, is_parametrised
from qsimplex._synthesis.angles import quarter_turns
from qsimplex._synthesis.parity_networks import connected
from qsimplex._synthesis.placement.pair_runs import shortened
from qsimplex._synthesis.placement.shaped_networks import MAX_WIRES, Move, Parities
from qsimplex._synthesis.program import (
    Block,
    Fixed,
    Pair,
    Single,
    Step,
    Turn,
    moved,
    phase_gate,
    spin,
    swap_gates,
)

# Parities with no symmetry take a search for each labelling of a shape, and five wires have 125.
_ASYMMETRIC_WIRES = 4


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

    def crossed(self) -> list[Step]:
        """The gates and then a swap, which costs one more gate at most."""
        return shortened([*self.gates, *swap_gates(0, 1)])


Task: TypeAlias = Rotate | Meet


def count_pairs(gates: Sequence[Step]) -> int:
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
        if quarter_turns(angle) in (1, -1) or (fractional and not is_parametrised(angle))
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
