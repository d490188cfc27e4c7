"""Sums of X and Z words as functions of signs.

Z = -i X Y, so with S the set of sites that hold Z,

    Σ_S c_S word_S = X^(⊗d) · f(Y_1, ..., Y_d),     f(y) = Σ_S c_S (-i)^|S| Π_(j in S) y_j.

The sum is unitary exactly when |f| = 1 everywhere. If the sets S differ only within a space of
dimension r, f is one fixed product of signs times a function of r signs: a table of 2^r numbers.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from qsimplex._algebra import gf2
from qsimplex._errors import TooLargeError

MAX_RANK = 20
"""The largest r for which 2^r numbers are formed."""

_ROUNDING = 1e-15
_POWERS_OF_MINUS_I = (1, -1j, -1, 1j)
_TO_BITS = str.maketrans("AB", "01")
_TO_LETTERS = str.maketrans("01", "AB")


def mask_of(word: str) -> int:
    """The sites of a word of A and B that hold B."""
    return int(word.translate(_TO_BITS)[::-1], 2)


def word_of(mask: int, d: int) -> str:
    return format(mask, f"0{d}b")[::-1].translate(_TO_LETTERS)


def word_phase(mask: int) -> complex:
    """The (-i)^|S| in word_S = (-i)^|S| X^(⊗d) Y_S."""
    return _POWERS_OF_MINUS_I[mask.bit_count() % 4]


def require_rank(rank: int, what: str) -> None:
    if rank > MAX_RANK:
        raise TooLargeError(
            f"{what} needs 2^{rank} numbers, and the limit is 2^{MAX_RANK}. At this size, use an "
            "operator with few words, or a few rotations (SimplexOperator.from_rotations)."
        )


@dataclass(frozen=True)
class SignFunction:
    """f(y) = y_base · Σ_k weights[k] Π_(i in coordinates[k]) y_(basis[i])."""

    base: int
    basis: Sequence[int]
    coordinates: Sequence[int]
    weights: NDArray[np.complex128]

    @classmethod
    def from_words(cls, words: Mapping[int, complex]) -> "SignFunction":
        base = next(iter(words))
        basis, coordinates = gf2.coordinates(mask ^ base for mask in words)
        weights = np.array([c * word_phase(mask) for mask, c in words.items()], dtype=complex)
        return cls(base, basis, coordinates, weights)

    @property
    def rank(self) -> int:
        return len(self.basis)

    def table(self, what: str = "This operator") -> NDArray[np.complex128]:
        """f / y_base at each point z, whose bit i is set where y_(basis[i]) = -1."""
        require_rank(self.rank, what)
        spectrum = np.zeros(1 << self.rank, dtype=complex)
        spectrum[list(self.coordinates)] = self.weights
        return gf2.walsh(spectrum)


def words_from_table(
    base: int, basis: Sequence[int], table: NDArray[np.complex128]
) -> dict[int, complex]:
    """The words of a unitary with the given table, without those that are rounding alone."""
    masks = [base ^ mask for mask in gf2.span(basis)]
    turns = np.fromiter(map(int.bit_count, masks), int, len(masks)) % 4
    weights = gf2.walsh(table) / len(table) * np.conj(_POWERS_OF_MINUS_I)[turns]
    kept = np.abs(weights) > _ROUNDING
    parts = weights.view(float)
    parts[np.abs(parts) <= _ROUNDING / 4] = 0.0
    return dict(compress(zip(masks, weights.tolist(), strict=True), kept.tolist()))


def unitarity_defect(words: Mapping[int, complex]) -> float:
    """‖R†R - 1‖ in the normalised Frobenius norm, from the table or from pairs of words."""
    norm = sum(abs(c) * abs(c) for c in words.values())
    if not abs(norm - 1) < 0.5:
        return abs(norm - 1)  # a lower bound, which also keeps huge coefficients from overflowing
    f = SignFunction.from_words(words)
    if f.rank <= MAX_RANK and 2**f.rank <= 16 * len(words) ** 2:
        return float(np.sqrt(np.mean((np.abs(f.table()) ** 2 - 1) ** 2)))
    if len(words) > 3000:
        require_rank(f.rank, f"Testing {len(words)} words for unitarity")
    products: defaultdict[int, complex] = defaultdict(complex, {0: -1})
    pairs = list(zip(f.coordinates, f.weights.tolist(), strict=True))
    for s, a in pairs:
        for t, b in pairs:
            products[s ^ t] += a.conjugate() * b
    return float(np.linalg.norm(list(products.values())))


def nearest_unitary(words: Mapping[int, complex]) -> dict[int, complex]:
    """The polar factor f / |f|. It stays in the span of the differences, so it keeps the parity."""
    largest = max(abs(c) for c in words.values())
    f = SignFunction.from_words({mask: c / largest for mask, c in words.items()})
    table = f.table("The nearest unitary")
    # Where f vanishes every phase is equally near.
    table[np.abs(table) < 1e-14] = 1j * f.weights[0]
    return words_from_table(f.base, f.basis, table / np.abs(table))


def words_from_phases(d: int, phases: NDArray[np.float64], parity: int) -> dict[int, complex]:
    """The unitary with f(+1, y_2, ..., y_d) = exp(i phases[y_2 ... y_d]) and the given parity."""
    return words_from_table(parity, phase_basis(d), np.exp(1j * phases))


def phase_basis(d: int) -> list[int]:
    """The parities y_1 y_k, in the order that makes site 2 the leading bit of a phase's index."""
    return [1 | 1 << k for k in range(d - 1, 0, -1)]
