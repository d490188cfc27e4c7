"""Deciding which parts of a circuit to fold: by their cost in CX, and within a tolerance."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from qsimplex._compress.blocks import Blocks, Reason
from qsimplex._compress.brickwork import cx_counts, layers
from qsimplex._compress.couplings import Couplings, couplings_of
from qsimplex._compress.fermions import folded
from qsimplex._compress.free_form import FreeForm, free_form
from qsimplex._compress.parts import ChainFinder, CircuitPart

# How far a coupling may stray from its plane: in an exact chain, and per unit of a tolerance.
_EXACT_SLACK, _SLACK_PER_TOLERANCE = 1e-11, 4
# A chain is nearly free if its couplings stray by less than this angle, and by less than this share
# of their size, and if folding it changes it by less than this.
_NEAR_ANGLE, _NEAR_SHARE, _NEAR_ERROR = 0.02, 0.02, 0.5
_BY_CHANCE = 0.05  # the share of misfits that may be so small in a circuit that is far from free


@dataclass(frozen=True)
class Fold:
    """A part with its new form. Each pair of figures is as written, and with its blocks in CX."""

    part: CircuitPart
    form: FreeForm
    before: tuple[int, int]
    depths_before: tuple[int, int]
    after: int
    depth: int


@dataclass
class Folding:
    """The circuit as stretches of gates that stay, each followed by the folds that come next."""

    rounds: list[tuple[list[int], list[Fold]]] = field(default_factory=list)
    reasons: list[tuple[Reason, list[int]]] = field(default_factory=list)
    misfits: list[tuple[float, float]] = field(default_factory=list)
    needed: float | None = None  # a tolerance with which more would fold

    @property
    def folds(self) -> list[Fold]:
        return [fold for _, folds in self.rounds for fold in folds]

    @property
    def error(self) -> float:
        return sum(fold.form.error for fold in self.folds)

    @property
    def saving(self) -> int:
        return sum(max(fold.before) - fold.after for fold in self.folds)


def best_folding(read: Blocks, tolerance: float) -> Folding:
    """Exact chains are sought first. Only a near miss makes it worth looking again."""
    couplings = couplings_of(read)
    best = exact = _folding(read, couplings, _EXACT_SLACK, tolerance)
    slack = min(_SLACK_PER_TOLERANCE * tolerance, _NEAR_ANGLE)
    if any(off <= slack for off, _ in exact.misfits):
        best = max(exact, _folding(read, couplings, slack, tolerance), key=lambda x: x.saving)
    near = sum(off < min(_NEAR_ANGLE, _NEAR_SHARE * size) for off, size in exact.misfits)
    if near <= _BY_CHANCE * len(exact.misfits):
        return best
    largest = max(off for off, size in exact.misfits if off < min(_NEAR_ANGLE, _NEAR_SHARE * size))
    loose = _folding(read, couplings, _NEAR_ANGLE, _NEAR_ERROR)
    if loose.saving > best.saving:
        needed = _rounded_up(max(loose.error, largest / _SLACK_PER_TOLERANCE))
        again = _folding(read, couplings, min(_SLACK_PER_TOLERANCE * needed, _NEAR_ANGLE), needed)
        best.needed = needed if again.saving > best.saving and needed > tolerance else None
    # What only rounding kept apart is told by the reasons of the chains that it belongs to.
    told = {gate: reason for reason, gates in loose.reasons for gate in gates}
    regrouped = defaultdict(list)
    for reason, gates in best.reasons:
        for gate in gates:
            is_near = reason in (Reason.INTERACTING, Reason.TOO_SHORT)
            regrouped[told.get(gate, Reason.NEARLY_FREE) if is_near else reason].append(gate)
    return replace(best, reasons=list(regrouped.items()))


def _rounded_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return float(f"{math.floor(value / unit + 1.01) * unit:.1g}")


def _folding(read: Blocks, couplings: Couplings, slack: float, tolerance: float) -> Folding:
    finder, costs = ChainFinder(read, couplings, slack), couplings.costs.tolist()
    folding = Folding(misfits=finder.misfits)
    for kept, parts in finder.rounds():
        folds = []
        for part in parts:
            reason: Reason | None = part.obstacle
            written = cost = most = 0
            for block in part.blocks:
                written, cost = written + block.written, cost + costs[block.number]
            for line in part.lines:
                most += len(line) * (len(line) - 1)
            if max(written, cost) > most:
                form = free_form(part, couplings)
                if form.error > tolerance:
                    reason = Reason.NEARLY_FREE if form.error < _NEAR_ERROR else Reason.INTERACTING
                    finder.misfits += [(0.0, 1.0)] * (form.error < _NEAR_ERROR)
                elif fold := _cheapest(part, form, costs, (written, cost)):
                    tolerance -= form.error
                    folds.append(fold)
                    continue
            kept.append((reason, part.gates))
        folding.rounds.append((sorted(gate for _, gates in kept for gate in gates), folds))
        folding.reasons += [(reason, gates) for reason, gates in kept if reason]
    return folding


def _cheapest(
    part: CircuitPart, form: FreeForm, costs: list[int], before: tuple[int, int]
) -> Fold | None:
    """The brickwork, or the blocks as they are if those take fewer CX. None if that is no gain.

    It is a gain to take fewer CX than the merged blocks, or as many but fewer than were written.
    """
    lines = []
    for line, sites, pairs in form.lines:
        new_sites, new_pairs = folded(len(line), sites, pairs)
        is_fewer = cx_counts(new_pairs).sum() < cx_counts(pairs).sum()
        lines.append((line, new_sites, new_pairs) if is_fewer else (line, sites, pairs))
    new = layers(form := replace(form, lines=lines))
    if (after := sum(count for _, _, count in new)) >= max(before):
        return None
    written = _depth((*block.wires, block.written) for block in part.blocks)
    merged = _depth((*block.wires, costs[block.number]) for block in part.blocks)
    return Fold(part, form, before, (written, merged), after, _depth(new))


def _depth(blocks: Iterable[tuple[int, ...]]) -> int:
    depths: dict[int, int] = defaultdict(int)
    for p, q, gates in blocks:
        if gates:
            depths[p] = depths[q] = max(depths[p], depths[q]) + gates
    return max(depths.values(), default=0)
