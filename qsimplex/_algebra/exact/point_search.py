"""A search for the columns y in which a product of functions f does not vanish.

Each f sees y through a few parities. Going through the operators in turn, a parity is either free
or fixed by earlier ones. Two partial choices that fix all the later parities alike have the same
future, so only the better is kept. While few such states remain, the search is exhaustive.
"""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsimplex._algebra import gf2, torus
from qsimplex._algebra.exact.sign_series import Series

_STATES = 64
_CANDIDATES = 1 << 15
_MAX_PARITIES = 20_000


@dataclass(frozen=True, eq=False)
class Use:
    """One operator in a side. It finds y negated on those of its sites that `flips` marks."""

    series: Series
    sites: NDArray[Any]
    flips: NDArray[np.uint8]

    def spread(self, mask: int) -> int:
        """A mask of the operator's own sites, as one of all sites."""
        return sum(1 << site for site in self.sites[gf2.bits(mask)].tolist())

    def forms(self) -> list[int]:
        """The parities of y on which the operator depends."""
        return [self.spread(mask) for mask in self.series.reduced[0]]


def search(side: list[Use], n: int, rng: np.random.Generator) -> tuple[NDArray[np.uint8], bool]:
    """Columns with large entries, one in each column of the array, and whether none was missed.

    If none was missed and none was found, the side is zero.
    """
    uses = [use for use in side if not use.series.exponential]
    if sum(len(use.series.reduced[0]) for use in uses) > _MAX_PARITIES:
        return np.zeros((n, 0), dtype=np.uint8), False
    forms = [form for use in uses for form in use.forms()]
    steps = list(gf2.eliminate(forms))
    basis = [form for form, (free, _) in zip(forms, steps, strict=True) if free]
    # Row i says which of the fixed parities the free parity i enters.
    enters = gf2.to_array([c for free, c in steps if not free], len(basis)).T
    chosen = np.zeros((1, 0), dtype=np.uint8)
    fixed, scores = np.zeros((1, enters.shape[1]), dtype=np.uint8), np.zeros(1)
    exhausted, remaining = True, iter(steps)
    for use in uses:
        own, series = use.series.reduced
        free = np.array([is_free for is_free, _ in islice(remaining, len(own))], dtype=bool)
        count, closing = int(free.sum()), int((~free).sum())
        options, every = _options(count, len(series.weights), rng)
        states = min(len(scores), max(1, _CANDIDATES // len(options)))
        exhausted &= every and states == len(scores)
        effects = gf2.times(
            options, enters[chosen.shape[1] :][:count, enters.shape[1] - fixed.shape[1] :]
        )
        parent, option = np.divmod(np.arange(states * len(options)), len(options))

        z = np.empty((len(own), len(parent)), dtype=np.uint8)
        z[free] = options[option].T
        z[~free] = (fixed[parent, :closing] ^ effects[option, :closing]).T
        flips = gf2.times(gf2.to_array(own, use.series.d), use.flips)
        sizes = np.abs(series.at(np.arange(len(own)), z, flips))
        alive = np.flatnonzero(sizes > 10 * series.rounding * series.size)
        # The jitter breaks ties at random, so that a search which must drop states stays varied.
        grown = scores[parent[alive]] + np.log(sizes[alive]) + 0.1 * rng.random(len(alive))
        order = np.argsort(-grown)
        alive, grown = alive[order], grown[order]

        futures = np.packbits(fixed[:, closing:], axis=1)[parent[alive]]
        futures ^= np.packbits(effects[:, closing:], axis=1)[option[alive]]
        best = _first_of_each(futures)
        exhausted &= len(best) <= _STATES
        scores, kept = grown[best[:_STATES]], alive[best[:_STATES]]
        if not len(kept):
            return np.zeros((n, 0), dtype=np.uint8), exhausted
        chosen = np.hstack([chosen[parent[kept]], options[option[kept]]])
        fixed = fixed[parent[kept], closing:] ^ effects[option[kept], closing:]
    starts = gf2.from_array(rng.integers(2, size=(len(chosen), n), dtype=np.uint8))
    return gf2.to_array(gf2.solutions(basis, gf2.from_array(chosen), starts), n).T, exhausted


def _options(count: int, words: int, rng: np.random.Generator) -> tuple[NDArray[np.uint8], bool]:
    """Values for the free parities, and whether they are all of them.

    A sum of k words is non-zero on at least one point in k, so some multiple of k random ones do.
    """
    enough = min(max(1024, 16 * words), 1 << torus.MAX_RANK)
    if 1 << count > enough:
        return rng.integers(2, size=(enough, count), dtype=np.uint8), False
    return (np.arange(1 << count)[:, None] >> np.arange(count) & 1).astype(np.uint8), True


def _first_of_each(rows: NDArray[np.uint8]) -> NDArray[Any]:
    padded = np.hstack([rows, np.zeros((len(rows), 1), dtype=np.uint8)])
    keys = padded.view(np.dtype((np.void, padded.shape[1]))).reshape(-1)
    return np.sort(np.unique(keys, return_index=True)[1])
