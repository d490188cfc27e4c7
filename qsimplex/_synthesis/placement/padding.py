"""Gates that multiply to the identity, which give two circuits the same amount of noise."""

from dataclasses import replace

from qsimplex._synthesis.placement.chip import Edge
from qsimplex._synthesis.placement.embedding import gates_on_edges
from qsimplex._synthesis.program import Pair, Routed, S, Step, Turn, dagger


def equalised(first: Routed, second: Routed) -> list[Routed]:
    """Both with the same number of two-qubit gates, added where each has fewer than the other."""
    counts = len(first.pairs), len(second.pairs)
    # An identity takes two gates or three, never one.
    total = max(counts) + 2 * (abs(counts[0] - counts[1]) == 1)
    return [_padded(first, second, total), _padded(second, first, total)]


def _padded(routed: Routed, other: Routed, total: int) -> Routed:
    wanted = gates_on_edges(other)
    wanted.subtract(gates_on_edges(routed))
    missing = total - len(routed.pairs)
    identities: list[list[Step]] = []
    touched: dict[int, None] = {}
    while missing:
        ends, count = wanted.most_common(1)[0][0], 2 + missing % 2
        identities.append(_identity(ends, count))
        touched |= dict.fromkeys(ends)
        wanted[ends] -= count
        missing -= count
    steps = list(routed.steps)
    for k, gates in reversed(list(enumerate(identities, start=1))):
        at = k * len(routed.steps) // (len(identities) + 1)
        steps[at:at] = gates
    more = tuple(qubit for qubit in touched if qubit not in routed.start)
    return replace(routed, steps=steps, start=routed.start + more, end=routed.end + more)


def _identity(ends: Edge, count: int) -> list[Step]:
    cz, cx = Pair("cz", *ends), Pair("cx", *ends)
    if count == 2:
        return [cz, cz]
    # Controlled Z, Y and X: XYZ = i, which S† on the control takes back.
    return [cz, Turn(ends[1], dagger(S)), cx, Turn(ends[1], S), cx, Turn(ends[0], dagger(S))]
