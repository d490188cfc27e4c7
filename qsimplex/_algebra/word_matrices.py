"""The matrix of a sum of words, and how far it is from unitary."""

from collections import defaultdict
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsimplex._algebra.product_sums import sums_of_products
from qsimplex._algebra.representation import Representation
from qsimplex._algebra.text import split_word
from qsimplex._algebra.words import MAX_MATRIX_ROWS
from qsimplex._errors import TooLargeError

_MAX_PAIRS = 250_000
_PROBED_WORDS = 16


def require_matrix_size(levels: int, d: int) -> None:
    if levels**d > MAX_MATRIX_ROWS:
        raise TooLargeError(
            f"The matrix of this operator has {levels}^{d} rows, and the limit is "
            f"{MAX_MATRIX_ROWS}. Work with its terms instead."
        )


def to_matrix(terms: Mapping[str, complex], representation: Representation) -> NDArray[Any]:
    """The matrix, built site by site so that words with a common start share their work."""

    def build(spelt: list[tuple[list[str], complex]], site: int) -> NDArray[Any]:
        if site == len(spelt[0][0]):
            return np.array([[spelt[0][1]]], dtype=complex)
        groups = defaultdict(list)
        for term in spelt:
            groups[term[0][site]].append(term)
        parts = (
            np.kron(representation._matrix(letter), build(group, site + 1))
            for letter, group in groups.items()
        )
        return reduce(np.add, parts) + 0.0  # adding zero clears negative zeros

    return build([(split_word(word), c) for word, c in terms.items()], 0)


def nearest_unitary(matrix: NDArray[Any]) -> NDArray[Any]:
    left, _, right = np.linalg.svd(matrix)
    return np.asarray(left @ right)


def defect_of_matrix(matrix: NDArray[Any]) -> float:
    """‖R†R - 1‖ in the normalised Frobenius norm."""
    if np.abs(matrix).max() > 1e100:
        return float("inf")
    gram = matrix.conj().T @ matrix - np.eye(len(matrix))
    return float(np.linalg.norm(gram) / np.sqrt(len(matrix)))


def unitarity_defect(terms: Mapping[str, complex], representation: Representation) -> float:
    """‖R†R - 1‖ in the normalised Frobenius norm, from the matrix or from pairs of words.

    On many sites that norm overlooks a word of singular letters: 1 - P⊗...⊗P misses by 2^(-d/2).
    So the defect is at least the miss on the states that the largest words act on most.
    """
    d = len(split_word(next(iter(terms))))
    if max(abs(c) for c in terms.values()) > 1e100:
        return float("inf")
    if representation.levels**d <= 256 or len(terms) ** 2 > _MAX_PAIRS:
        require_matrix_size(representation.levels, d)
        return defect_of_matrix(to_matrix(terms, representation))
    names = [*representation.letters, "I"]
    matrices = np.array([representation._matrix(name) for name in names])
    products = np.einsum("aji,bjk->abik", matrices.conj(), matrices).reshape(len(names) ** 2, -1)
    spelt = np.array([[names.index(x) for x in split_word(word)] for word in terms])
    pairs = (spelt[:, None] * len(names) + spelt[None, :]).reshape(-1, d)
    weights = np.array(list(terms.values()))
    (defect,) = sums_of_products(
        np.append(np.outer(weights.conj(), weights), -1),
        np.vstack([pairs, np.full(d, len(products) - 1)]),
        [products / np.sqrt(representation.levels)] * d,
        np.zeros(len(pairs) + 1, dtype=int),
    )
    return max(float(np.linalg.norm(defect)), _miss_on_best_inputs(weights, matrices, spelt))


def _miss_on_best_inputs(
    weights: NDArray[Any], letters: NDArray[Any], spelt: NDArray[Any]
) -> float:
    """The largest |‖Rv‖² - 1| beyond rounding, for v the best input of one of the largest words."""
    _, values, rows = np.linalg.svd(letters)
    if np.allclose(values, values[:, :1]):
        return 0.0  # multiples of unitaries treat all states alike
    images = np.einsum("aij,vj->vai", letters, rows[:, 0].conj())
    overlaps = np.einsum("vai,vbi->vab", images.conj(), images)
    sizes = np.log(np.abs(weights)) + np.log(values[:, 0])[spelt].sum(axis=1)
    miss = 0.0
    for word in spelt[np.argsort(-sizes)[:_PROBED_WORDS]]:
        parts = np.outer(weights.conj(), weights)
        for best, column in zip(word, spelt.T, strict=True):
            parts *= overlaps[best][np.ix_(column, column)]
        miss = max(miss, abs(parts.sum() - 1) - 1e-15 * len(word) * np.abs(parts).sum())
    return float(miss)
