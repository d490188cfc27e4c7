"""Sums of tensor products, measured without forming a tensor product."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsimplex._errors import TooLargeError


def sums_of_products(
    weights: NDArray[Any],
    choices: NDArray[Any],
    vectors: Sequence[NDArray[Any]],
    sums: NDArray[Any],
) -> NDArray[np.complex128]:
    """Short vectors with the same inner products as some sums of tensor products.

    Term k is weights[k] ⊗_j vectors[j][choices[k, j]], and belongs to the sum sums[k]. The sweep
    keeps the part to the left of a site in an orthonormal basis. Unlike a Gram matrix it loses no
    digits when terms cancel.
    """
    # Terms that agree from a site onwards can be added there: label each by that remainder.
    labels = [np.unique(sums, return_inverse=True)[1]]
    for column in choices.T[::-1]:
        labels.append(np.unique(labels[-1] * (column.max() + 1) + column, return_inverse=True)[1])
    labels.reverse()
    left = _added(weights[None, :].astype(complex), labels[0])
    for site, own in enumerate(vectors):
        first = np.unique(labels[site], return_index=True)[1]
        if left.size * own.shape[1] > 2**24:
            raise TooLargeError(f"A sum of {len(weights)} products is too large to take its norm.")
        grown = np.einsum("rk,kv->rvk", left, own[choices[first, site]]).reshape(-1, len(first))
        left = np.asarray(np.linalg.qr(_added(grown, labels[site + 1][first]), mode="r"))
    return left.T


def _added(columns: NDArray[Any], labels: NDArray[Any]) -> NDArray[np.complex128]:
    merged = np.zeros((labels.max() + 1, len(columns)), dtype=complex)
    np.add.at(merged, labels, columns.T)
    return merged.T
