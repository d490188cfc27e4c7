"""Compact connected sets of a chip's qubits, and how far apart tokens are on one."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from qsimplex._synthesis.placement.chip import Edge

_KEPT = 90
# Copies of one shape at other places on the chip, since one of them may have no room to grow.
_COPIES = 3


@dataclass(frozen=True)
class Patch:
    """Its places are numbered from 0, and place k is qubits[k] on the chip."""

    qubits: tuple[int, ...]
    edges: tuple[Edge, ...]


@lru_cache(maxsize=32)
def compact_patches(couplers: frozenset[Edge], size: int) -> list[Patch]:
    """Patches of different shapes, by their sum of distances (the Wiener index), least first."""
    neighbours: dict[int, list[int]] = {}
    for a, b in sorted(couplers):
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    growing: list[tuple[tuple[int, ...], NDArray[np.int64]]]
    growing = [((q,), np.zeros((1, 1), dtype=int)) for q in sorted(neighbours)]
    for count in range(2, size + 1):
        grown = {}
        for qubits, distances in growing:
            for new in sorted({n for q in qubits for n in neighbours[q]} - set(qubits)):
                if (key := frozenset((*qubits, new))) not in grown:
                    touching = [k for k, q in enumerate(qubits) if q in neighbours[new]]
                    grown[key] = ((*qubits, new), _with_one_more(distances, touching))
        copies: Counter[bytes] = Counter()
        growing = []
        for qubits, distances in sorted(grown.values(), key=lambda patch: patch[1].sum()):
            shape = np.sort((distances**3 + distances).sum(axis=1)).tobytes()
            copies[shape] += 1
            # While there are few shapes, all their copies stay.
            allowed = 1 if count == size else _COPIES if count > 5 else _KEPT // 3
            if copies[shape] <= allowed and len(growing) < _KEPT:
                growing.append((qubits, distances))
    return [
        Patch(qubits, tuple((a, b) for a, b in np.argwhere(np.triu(distances) == 1).tolist()))
        for qubits, distances in growing
    ]


def _with_one_more(distances: NDArray[np.int64], touching: list[int]) -> NDArray[np.int64]:
    to_new = distances[touching].min(axis=0) + 1
    grown = np.zeros((len(distances) + 1,) * 2, dtype=int)
    grown[:-1, :-1] = np.minimum(distances, to_new[:, None] + to_new)
    grown[-1, :-1] = grown[:-1, -1] = to_new
    return grown


@lru_cache(maxsize=128)
def gathering_table(edges: tuple[Edge, ...], tokens: int) -> tuple[NDArray[np.int64], ...]:
    """Every set of so many places as a sorted mask, and the swaps that make it connected."""
    ends = np.array([1 << a | 1 << b for a, b in edges])

    def leaving(sets: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        rows, columns = np.nonzero(np.bitwise_count(sets[:, None] & ends) == 1)
        return sets[rows], ends[columns]

    front = np.unique(ends)
    for _ in range(tokens - 2):
        front = np.unique(np.bitwise_or(*leaving(front)))
    levels = [front]
    while len(levels[-1]):
        reached = np.unique(np.bitwise_xor(*leaving(levels[-1])))
        levels.append(np.setdiff1d(reached, np.concatenate(levels[-2:]), assume_unique=True))
    sets = np.concatenate(levels)
    order = np.argsort(sets)
    return sets[order], np.repeat(np.arange(len(levels)), list(map(len, levels)))[order]
