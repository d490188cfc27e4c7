"""An operator that is no short sum of words, and so stays a matrix."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qsimplex._algebra import symbols, typeset
from qsimplex._algebra.operator import UNITARY_TOLERANCE, SimplexOperator
from qsimplex._algebra.representation import Representation
from qsimplex._algebra.word_matrices import defect_of_matrix
from qsimplex._errors import InputError


class Sites(Representation):
    """Sites of so many levels, with no letters."""

    _pauli_scales = None

    def __init__(self, levels: int) -> None:
        self._levels, self._letters, self._name = levels, {}, "matrix"

    @property
    def levels(self) -> int:
        return self._levels

    def __repr__(self) -> str:
        return f"<Representation matrix: no letters, {self.levels} levels>"


class MatrixOperator(SimplexOperator):
    """Its entries are in the paper's order: complex numbers, or objects if any has a symbol."""

    _masks = None
    _has_words = False

    def __init__(self, entries: NDArray[Any], levels: int, d: int) -> None:
        self._entries, self._representation, self._d = entries, Sites(levels), d
        unknowns = symbols.unknowns(entries.flat) if entries.dtype == object else ()
        self.parameters = tuple(sorted(unknowns, key=str))

    @property
    def _terms(self) -> dict[str, Any]:
        raise InputError(
            f"This {self} is not a sum of words of X and Z, so it has no terms, no parity and no "
            "odd words to negate. Use its to_matrix, and an equation without R^(-)."
        )

    @property
    def parity(self) -> None:
        return None

    def to_matrix(self) -> Any:
        if not self.parameters:
            return self._entries.copy()
        import sympy

        return sympy.Matrix(self._entries.tolist())

    def is_unitary(self, tolerance: float = UNITARY_TOLERANCE) -> bool:
        if self.parameters:
            return super().is_unitary(tolerance)
        return defect_of_matrix(self._entries) <= tolerance

    def adjoint(self) -> SimplexOperator:
        return self._like(np.conj(self._entries).T)

    def gauged(self, Q: ArrayLike) -> SimplexOperator:
        # A representation checks Q, and conjugates a letter by it.
        one = Representation._of({"A": np.eye(self._representation.levels)}, "")
        one._conjugated(Q)
        whole = np.eye(1)
        for _ in range(self.d):
            whole = np.kron(whole, np.asarray(Q, dtype=complex))
        return self._like(whole @ self._entries @ np.linalg.inv(whole))

    def _assigned(self, values: Any) -> SimplexOperator:
        bound = np.frompyfunc(lambda entry: symbols.substituted(entry, values), 1, 1)(self._entries)
        return self._like(bound)

    def _like(self, matrix: NDArray[Any]) -> SimplexOperator:
        return SimplexOperator.from_matrix(matrix, self._representation.levels)

    def _is_spelt_out(self) -> bool:
        return False

    def __eq__(self, other: object) -> bool:
        """Equality of the entries, up to rounding."""
        if not isinstance(other, SimplexOperator):
            return NotImplemented
        if not isinstance(other, MatrixOperator) or hash(self) != hash(other):
            return False
        if self.parameters or other.parameters:
            return bool((self._entries == other._entries).all())
        slack = 1e-12 * np.abs(self._entries).max()
        return bool(np.abs(self._entries - other._entries).max() <= slack)

    __hash__ = SimplexOperator.__hash__

    def __str__(self) -> str:
        return f"{len(self._entries)}×{len(self._entries)} matrix"

    def _repr_latex_(self) -> str:
        return f"${typeset.matrix(self._entries)}$"

    def __repr__(self) -> str:
        return (
            f"<SimplexOperator d={self.d}: {self} on sites of {self._representation.levels} levels>"
        )
