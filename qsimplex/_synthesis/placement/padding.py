"""Gates that multiply to the identity, which give two circuits the same noise.

Equal totals are not enough: couplers differ, and a side may use a poor one more than the other.
"""

import math
from collections import Counter
from dataclasses import replace
from typing import TypeAlias

from qsimplex._synthesis.placement.chip import edge
from qsimplex._synthesis.program import Fence, H, Pair, Routed, S, Step, Turn, X, dagger

# "cz" or "rzz" on a coupler, or "held" for a fence between two single-qubit gates of a qubit.
Place: TypeAlias = tuple[str, tuple[int, ...]]


def equalised(first: Routed, second: Routed) -> list[Routed]:
    """Both with equally many gates on each coupler and each qubit. They must be of CZ and Rzz."""
    counts = _counts(first), _counts(second)
    wanted = counts[0] | counts[1]
    for place in wanted:
        # An identity takes two gates or three, never one.
        if place[0] != "held" and abs(counts[0][place] - counts[1][place]) == 1:
            wanted[place] += 2
    return [_padded(first, wanted - counts[0]), _padded(second, wanted - counts[1])]


def _counts(routed: Routed) -> Counter[Place]:
    counts: Counter[Place] = Counter((p.name, edge(p.first, p.second)) for p in routed.pairs)
    counts.update(("held", (q,)) for s in routed.steps if isinstance(s, Fence) for q in s.held)
    return counts


def _padded(routed: Routed, missing: Counter[Place]) -> Routed:
    steps, size = list(routed.steps), len(routed.steps)
    spread: list[tuple[int, list[Step]]] = []
    for (name, qubits), count in sorted(missing.items()):
        parts = [1] * count if name == "held" else [2 + count % 2] + [2] * (count // 2 - 1)
        for k, gates in enumerate(parts, start=1):
            spread.append((k * size // (len(parts) + 1), _identity(name, qubits, gates)))
    for at, identity in sorted(spread, key=lambda item: -item[0]):
        steps[at:at] = identity
    more = tuple(sorted({q for _, qubits in missing for q in qubits}.difference(routed.start)))
    return replace(routed, steps=steps, start=routed.start + more, end=routed.end + more)


def _identity(name: str, qubits: tuple[int, ...], count: int) -> list[Step]:
    if name == "held":
        return [Fence(qubits, qubits)]
    a, b = qubits
    if name == "rzz":
        forth: list[Step] = [Pair(name, a, b, math.pi / 4)] * (count - 1)
        return [*forth, Turn(a, X), Pair(name, a, b, (count - 1) * math.pi / 4), Turn(a, X)]
    cz = Pair("cz", a, b)
    if count == 2:
        return [cz, cz]
    # Controlled Z, Y and X: XYZ = i, which S† on the control takes back.
    cx: list[Step] = [Turn(b, H), cz, Turn(b, H)]
    return [cz, Turn(b, dagger(S)), *cx, Turn(b, S), *cx, Turn(a, dagger(S))]
