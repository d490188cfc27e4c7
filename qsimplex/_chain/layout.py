"""Choosing the cycle or line of a chip's qubits on which a chain loses the least fidelity."""

from collections.abc import Sequence
from heapq import nsmallest
from itertools import pairwise
from time import monotonic
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from qsimplex._algebra.arguments import whole_number
from qsimplex._compile.chip import Chip, Edge, edge
from qsimplex._errors import InputError, TooLargeError, shorten

_GATES, _PULSES = 3, 10  # in a time step: two-qubit gates per bond, and roughly pulses per qubit
_SECONDS = 30.0
_OUTSIDE = -1
_BEAM = 3000


def best_qubits(chip: Chip, sites: int, steps: int, is_open: bool) -> list[int]:
    """By an integer program that takes `sites` qubits, each on two chosen couplers.

    A line is a cycle through one more qubit, which is coupled to all the others at no loss.
    """
    qubits, edges = list(chip.neighbours), list(chip.couplers)
    complete = len(qubits) >= sites and len(edges) == len(qubits) * (len(qubits) - 1) // 2
    if complete and len({coupler.loss for coupler in chip.couplers.values()}) == 1:
        return sorted(qubits, key=lambda q: _qubit_loss(chip, q, steps))[:sites]
    # The program is slow for a line with much room, where a search hardly meets a dead end.
    if is_open and 2 * sites <= len(qubits) and (line := _grown_line(chip, sites, steps)):
        return line
    edges += [(_OUTSIDE, q) for q in qubits if is_open]
    loss = np.array(
        [0 if _OUTSIDE in e else steps * _GATES * chip.couplers[e].loss for e in edges]
        + [_qubit_loss(chip, q, steps) for q in qubits]
    )
    # A little noise breaks ties. The solver would otherwise try all the equally good cycles.
    loss = loss / chip.usual_loss + 1e-2 * np.random.default_rng(0).random(len(loss))
    ends = np.array([[q in e for e in edges] for q in qubits], dtype=float)
    each = np.eye(len(qubits))
    rules = [
        LinearConstraint(csr_array(np.hstack([ends, -2 * each])), 0, 0),
        LinearConstraint(np.arange(len(loss)) >= len(edges), sites, sites),
    ]
    if is_open:
        rules.append(LinearConstraint([_OUTSIDE in e for e in edges] + [0] * len(qubits), 2, 2))
    shape = "line" if is_open else "cycle"
    deadline = monotonic() + _SECONDS
    while (left := deadline - monotonic()) > 0:
        limit = {"time_limit": left}
        result = milp(loss, constraints=rules, integrality=1, bounds=Bounds(0, 1), options=limit)
        if result.status == 2:  # infeasible
            advice = (
                "Use fewer sites."
                if is_open
                else (
                    "Change the number of sites: a heavy-hexagon chip has cycles of 12, 20, "
                    "24, 28, ... qubits, and a square one of 4, 6, 8, ... An open chain needs "
                    "only a line."
                )
            )
            raise InputError(
                f"The backend has no {shape} of {sites} working qubits, so this chain would need "
                f"SWAPs. {advice}"
            )
        if result.x is None:
            break
        cycles = _cycles([e for e, x in zip(edges, result.x, strict=False) if x > 0.5])
        if len(cycles) == 1:
            cut = cycles[0].index(_OUTSIDE) if is_open else -1
            return cycles[0][cut + 1 :] + cycles[0][: max(cut, 0)]
        # Several short cycles also meet the rules, so these are forbidden in the next attempt.
        for cycle in (cycle for cycle in cycles if _OUTSIDE not in cycle):
            # If any of these qubits is used, they must have fewer couplers among them than qubits.
            inside = np.isin(qubits, cycle)
            among = np.tile(inside @ ends == 2, (len(cycle), 1))
            excess = csr_array(np.hstack([among, each[inside] - inside]))
            rules.append(LinearConstraint(excess, ub=0))
    raise TooLargeError(
        f"No {shape} of {sites} qubits was found in {_SECONDS:.0f} s. Give one with qubits=."
    )


def checked_qubits(chip: Chip, sites: int, given: Any, is_open: bool) -> list[int]:
    qubits = [whole_number(q, "A qubit", 0) for q in (given if np.iterable(given) else [given])]
    if len(qubits) != sites or len(set(qubits)) != sites:
        raise InputError(f"qubits is {shorten(given)}. Give {sites} different ones, site 1 first.")
    for a, b in pairwise(qubits if is_open else [*qubits, qubits[0]]):
        if edge(a, b) not in chip.couplers:
            raise InputError(
                f"Qubits {a} and {b} have no working coupler. List a "
                f"{'line' if is_open else 'cycle'} in order, or leave qubits out to have the best "
                "one found."
            )
    return qubits


def _grown_line(chip: Chip, sites: int, steps: int) -> list[int]:
    """A beam search: the best lines grow by a qubit at either end. It gives [] if none can."""
    own = {q: _qubit_loss(chip, q, steps) for q in chip.neighbours}
    added = {
        q: [(p, own[p] + steps * _GATES * chip.couplers[edge(p, q)].loss) for p in others]
        for q, others in chip.neighbours.items()
    }
    # Each line has its loss, its qubits as the bits of a number, and its qubits in order.
    lines: list[tuple[float, int, tuple[int, ...]]] = [(own[q], 1 << q, (q,)) for q in own]
    for _ in range(sites - 1):
        longer: dict[tuple[int, Edge], tuple[float, int, tuple[int, ...]]] = {}
        for loss, used, line in lines:
            for turned in (line, line[::-1]):
                for q, more in added[turned[-1]]:
                    key = used | 1 << q, edge(turned[0], q)
                    if key[0] != used and (key not in longer or loss + more < longer[key][0]):
                        longer[key] = loss + more, key[0], (*turned, q)
        lines = nsmallest(_BEAM, longer.values())
    return list(lines[0][2]) if lines else []


def _qubit_loss(chip: Chip, q: int, steps: int) -> float:
    """Each pulse also costs a wait of the same length, for the pulses of the qubit's partner."""
    per_pulse = chip.pulse_loss[q] + chip.pulse_seconds * chip.decay[q]
    return steps * _PULSES * per_pulse + chip.readout_loss[q]


def _cycles(edges: Sequence[Edge]) -> list[list[int]]:
    left, cycles = list(edges), []
    while left:
        cycle = list(left.pop(0))
        while cycle[-1] != cycle[0]:
            left.remove(following := next(e for e in left if cycle[-1] in e))
            cycle.append(sum(following) - cycle[-1])
        cycles.append(cycle[:-1])
    return cycles
