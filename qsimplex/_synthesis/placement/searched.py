"""Placement by search: each task is synthesised for the shape that it sits on."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from qsimplex._synthesis.placement.beam import Need, Visit, best_visits
from qsimplex._synthesis.placement.chip import Chip, edge
from qsimplex._synthesis.placement.patches import Patch, compact_patches
from qsimplex._synthesis.placement.shaped_networks import networks
from qsimplex._synthesis.placement.tasks import Meet, Rotate, Task, count_pairs, split
from qsimplex._synthesis.program import (
    Fence,
    Program,
    Routed,
    Single,
    Step,
    Turn,
    moved,
    swap_gates,
)

_MOST_QUBITS = 48
_MOST_TASKS = 600
# The search tabulates every set of places that a task's qubits can be on.
_MOST_SETS = 200_000
_SHAPES, _FINALISTS = 16, 3
_TRIAL_WIDTH, _FULL_WIDTH = 40, 400

Piece = Single | Task | Fence


def searched(program: Program, chip: Chip) -> list[Routed]:
    """The program on its few best patches, or nothing if it is too large for the search."""
    size = program.num_qubits
    pieces = _pieces(program, chip.fractional) if 1 < size <= _MOST_QUBITS else None
    if pieces is None:
        return []
    tasks = [piece for piece in pieces if isinstance(piece, Task)]
    widest = max((len(task.qubits) for task in tasks), default=0)
    if len(tasks) > _MOST_TASKS or math.comb(size, widest) > _MOST_SETS:
        return []
    needs = tuple(map(_need, tasks))
    # Long programs and wide tasks get fewer shapes and a narrower beam, to keep the time in hand.
    load = max(1.0, len(tasks) / 40, math.comb(size, widest) / 20_000)
    patches = compact_patches(frozenset(chip.couplers), size)[: math.ceil(_SHAPES / load)]
    trials = [best_visits(needs, patch.edges, size, _TRIAL_WIDTH) for patch in patches]
    found = []
    for k in sorted(range(len(trials)), key=lambda k: trials[k][0])[: math.ceil(_FINALISTS / load)]:
        full = best_visits(needs, patches[k].edges, size, int(_FULL_WIDTH / math.sqrt(load)))
        gates, visits = min(full, trials[k], key=lambda result: result[0])
        if math.isfinite(gates):
            found.append(_routed(program, pieces, visits, patches[k], chip))
    return found


def _pieces(program: Program, fractional: bool) -> list[Piece] | None:
    pieces: list[Piece] = []
    for step in program.steps:
        if isinstance(step, Turn):
            pieces.append(step)
        elif (own := split(step, fractional)) is None:
            return None
        else:
            busy = {qubit for piece in own if isinstance(piece, Task) for qubit in piece.qubits}
            pieces += [Fence(step.qubits, tuple(q for q in step.qubits if q not in busy)), *own]
    return pieces


def _need(task: Task) -> Need:
    if isinstance(task, Rotate):
        return Need(task.qubits, task.parities)
    return Need(task.qubits, (count_pairs(task.gates), count_pairs(task.crossed())))


def _routed(
    program: Program, pieces: Sequence[Piece], visits: Sequence[Visit], patch: Patch, chip: Chip
) -> Routed:
    tasks = [piece for piece in pieces if isinstance(piece, Task)]
    start = _initial_places(tasks, visits, program.num_qubits)
    place, coming = list(start), list(visits)[::-1]
    steps: list[Step] = []

    def gather() -> None:
        for a, b in coming[-1].swaps:
            steps.extend(swap_gates(a, b))
            place[:] = [b if p == a else a if p == b else p for p in place]
        coming[-1] = coming[-1]._replace(swaps=())

    for piece in pieces:
        if isinstance(piece, Task):
            gather()
            visit = coming.pop()
            steps += (moved(gate, visit.places) for gate in _gates(piece, visit, patch))
            for qubit, wire in zip(piece.qubits, visit.entries, strict=True):
                place[qubit] = visit.places[visit.order[wire]]
            continue
        if isinstance(piece, Fence) and piece.held != piece.qubits:
            gather()  # the swaps for a block's first task stay outside its fence
        steps.append(moved(piece, place))
    end = tuple(patch.qubits[p] for p in place)
    return Routed(
        chip.num_qubits,
        program.size,
        [moved(step, patch.qubits) for step in steps],
        tuple(end[qubit] for qubit in program.measured),
        tuple(patch.qubits[p] for p in start),
        end,
    )


def _initial_places(tasks: Sequence[Task], visits: Sequence[Visit], size: int) -> list[int]:
    """Follow each claim back through the swaps, to the place that the qubit must start on."""
    origin, start = list(range(size)), {}
    for task, visit in zip(tasks, visits, strict=True):
        for a, b in visit.swaps:
            origin[a], origin[b] = origin[b], origin[a]
        entering = [origin[place] for place in visit.places]
        for qubit, wire in zip(task.qubits, visit.entries, strict=True):
            start[qubit] = origin[visit.places[visit.order[wire]]] = entering[wire]
    spare = iter(sorted(set(range(size)) - set(start.values())))
    return [start[qubit] if qubit in start else next(spare) for qubit in range(size)]


def _gates(task: Task, visit: Visit, patch: Patch) -> Iterator[Step]:
    """A task's gates on the wires of its visit."""
    if isinstance(task, Meet):
        gates = task.gates if visit.order == (0, 1) else task.crossed()
        return (moved(gate, visit.entries) for gate in gates)
    pairs = combinations(range(len(visit.places)), 2)
    shape = [(a, b) for a, b in pairs if edge(visit.places[a], visit.places[b]) in patch.edges]
    holders = [visit.entries.index(wire) for wire in range(len(visit.places))]
    return task.gates(networks(task.parities, frozenset(shape))[visit.order], holders)
