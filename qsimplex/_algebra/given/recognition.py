"""Finding out whether a matrix on qubits is a sum of words."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsimplex._algebra.operator import UNITARY_TOLERANCE
from qsimplex._algebra.word_matrices import defect_of_matrix

# Twice the weights of I, X, Z and XZ in the entries 00, 01, 10 and 11 of one site.
_PARTS = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, -1], [0, -1, 1, 0]])
_LETTERS = "IABY"
# Only what floating-point arithmetic can have left behind is dropped.
_ROUNDING = 2e-14
_MOST_SYMBOLIC_ROWS = 32


def words_of(matrix: NDArray[Any], d: int) -> dict[str, Any] | None:
    """The terms, if they are words of X and Z.

    A unitary may also have the identity as one of two letters on a site, since that too has a
    short circuit.
    """
    symbolic = matrix.dtype == object
    if symbolic and len(matrix) > _MOST_SYMBOLIC_ROWS:
        return None
    interleaved = [axis for site in range(d) for axis in (site, d + site)]
    weights = matrix.reshape([2] * (2 * d)).transpose(interleaved).reshape(4, -1)
    for _ in range(d):
        weights = (_PARTS @ weights / 2).T.reshape(4, -1)
    if symbolic:
        import sympy

        weights = np.frompyfunc(sympy.expand, 1, 1)(weights)
        present = weights != 0
    else:
        floor = _ROUNDING * np.abs(weights).max()
        present = np.abs(weights) > floor
        parts = np.ascontiguousarray(weights).view(float)
        weights = np.where(np.abs(parts) > floor / 100, parts, 0.0).view(complex)
    (found,) = np.nonzero(present.ravel())
    if not 0 < len(found) <= 2**d:
        return None
    spelt = np.array(np.unravel_index(found, [4] * d))
    letters = [{_LETTERS[k] for k in np.unique(site)} for site in spelt]
    if any("Y" in own or len(own) > 2 for own in letters):
        return None
    if any("I" in own for own in letters) and (
        symbolic or not defect_of_matrix(matrix) <= UNITARY_TOLERANCE
    ):
        return None
    words = ("".join(_LETTERS[k] for k in word) for word in spelt.T.tolist())
    return dict(zip(words, weights.ravel()[found].tolist(), strict=True))
