"""Counting the local charges of an infinite chain: sums over all sites of one short operator.

The unknowns are the strings of basis matrices that begin with no identity. Each is put through a
linear map that is zero on charges, and each string of its image is shifted back to the origin. The
charges are the null vectors of the matrix that results, so no finite ring is involved.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csc_array

from qsimplex._algebra.operators.representation import Matrix
from qsimplex._integrability.hamiltonians import levels_of, site_basis, size_of

# The longest charges that are sought: of a Hamiltonian, by its levels; and of a circuit.
_RANGES, _RANGE_IN_A_CIRCUIT = {2: 5, 3: 3, 4: 3}, 4
COUNTED = 1e-9  # a singular value below this counts as a charge
_LARGEST_MARGIN = 0.25  # larger singular values are not computed


@dataclass(frozen=True)
class Charges:
    """`counts` are those of range up to 1, 2, ... The other two are singular values of the map."""

    counts: tuple[int, ...]
    residual: float  # the largest that counts as zero
    margin: float  # the smallest that does not, or a lower bound on it


class _Strings(NamedTuple):
    """A sum of strings for each unknown. A string is a number with one digit per site."""

    strings: Any
    unknowns: Any
    weights: Any

    def through(self, transfer: Any, stride: int) -> "_Strings":
        """Apply a map of two neighbouring sites. The second has the place value `stride`."""
        pairs = self.strings // stride % len(transfer)
        source, pair = np.nonzero(transfer.T[pairs])
        strings = self.strings[source] + (pair - pairs[source]) * stride
        weights = self.weights[source] * transfer[pair, pairs[source]]
        return _Strings(strings, self.unknowns[source], weights)


def of_hamiltonian(h: Matrix) -> Charges:
    """The map is q -> i[H, q], for a traceless density that is scaled to the size 1."""
    base, span = len(h), _RANGES[levels_of(h)]
    basis, unit = _pair_basis(levels_of(h)), h / (size_of(h) or 1)
    transfer = _in_basis(basis, 1j * (unit @ basis - basis @ unit))
    unknowns = np.arange(base ** (span - 1), base**span)
    # The window has one more site at each end.
    start = _Strings(unknowns * base, np.arange(len(unknowns)), np.ones(len(unknowns)))
    images = [(start.through(transfer, base**k), 0) for k in range(span + 1)]
    return _counted(_shifted_back(images, base, span + 2, 1, len(unknowns)), unknowns, base, span)


def of_circuit(first: Matrix, second: Matrix) -> Charges:
    """The map is q -> U q U† - V† q V, where U and V are the layers. Its period is two sites."""
    basis, span, images = _pair_basis(2), _RANGE_IN_A_CIRCUIT, []
    unknowns = np.arange(4 ** (span - 1), 4**span)
    for layer, gate in enumerate((first, second.conj().T)):
        transfer = _in_basis(basis, gate @ basis @ gate.conj().T)
        for parity in (0, 1):
            # The window begins with a gate of this layer, at or just before the string.
            lead = (parity + layer) % 2
            numbers = np.arange(len(unknowns)) + parity * len(unknowns)
            image = _Strings(
                unknowns * 4 ** (2 - lead), numbers, np.full(len(numbers), (-1) ** layer)
            )
            for k in range(0, span + 2, 2):
                image = image.through(transfer, 4**k)
            images.append((image, layer))
    matrix = _shifted_back(images, 4, span + 2, 2, 2 * len(unknowns))
    return _counted(matrix, np.tile(unknowns, 2), 4, span)


def _pair_basis(levels: int) -> Matrix:
    return np.array([np.kron(a, b) for a in site_basis(levels) for b in site_basis(levels)])


def _in_basis(basis: Matrix, images: Matrix) -> Any:
    """Column k is image k. It is real if it can be, and has exact zeros in place of rounding."""
    transfer = basis.reshape(len(basis), -1).conj() @ images.reshape(len(basis), -1).T
    transfer[np.abs(transfer) < 1e-15] = 0
    return transfer.real if np.abs(transfer.imag).max() < 1e-13 else transfer


def _shifted_back(
    images: Sequence[tuple[_Strings, int]], base: int, width: int, period: int, unknowns: int
) -> csc_array:
    """The sum of the images, each with the site at which its window begins."""
    rows = []
    for image, site in images:
        lead = width - np.searchsorted(base ** np.arange(width), image.strings, side="right")
        rows.append(image.strings * base**lead * period + (site + lead) % period)
    columns, weights = (np.concatenate([image[k] for image, _ in images]) for k in (1, 2))
    used, index = np.unique(np.concatenate(rows), return_inverse=True)
    return csc_array((weights, (index, columns)), shape=(len(used) + 1, unknowns))


def _counted(matrix: csc_array, strings: Any, base: int, span: int) -> Charges:
    if matrix.nnz > 0.02 * np.prod(matrix.shape, dtype=float):
        gram = (dense := matrix.toarray()).conj().T @ dense
    else:
        gram = (matrix.conj().T @ matrix).toarray()
    counts = []
    for length in range(1, span + 1):
        short = np.flatnonzero(strings % base ** (span - length) == 0)
        block = gram[np.ix_(short, short)]
        # LAPACK's default method for a subset gives poor vectors where many values are equal.
        subset = {"subset_by_value": (-1, _LARGEST_MARGIN**2), "driver": "evx"}
        squares, vectors = eigh(block, **(subset if len(block) > 1000 else {"driver": "evd"}))
        # Squaring has lost the digits of the smallest values, so those are found again.
        values, small = np.sqrt(np.abs(squares)), squares < 1e-4
        if small.any():
            image = matrix[:, short] @ vectors[:, small]
            padded = np.vstack([image, np.zeros((small.sum(), small.sum()))])
            values[small] = np.linalg.svd(padded, compute_uv=False)
        counts.append(int((values < COUNTED).sum()))
    zero, other = values[values < COUNTED], values[values >= COUNTED]
    return Charges(
        tuple(counts), float(zero.max(initial=0)), float(other.min(initial=_LARGEST_MARGIN))
    )
