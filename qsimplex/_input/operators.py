"""Reading one operator in any form: a sum of words, the name of a catalogue entry, or a matrix.

Three entries of the catalogue take such an operator as an argument, so their public functions are
here too. Their work is done in _catalog/.
"""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from qsimplex._algebra.matrices import external_matrices
from qsimplex._algebra.matrices.pauli import PAULIS
from qsimplex._algebra.operators.clifford import find_representation
from qsimplex._algebra.operators.operator import SimplexOperator, read_matrix
from qsimplex._algebra.operators.representation import Representation
from qsimplex._algebra.symbolic.symbols import as_expression, is_expression
from qsimplex._catalog.braids import spectral_family
from qsimplex._catalog.calls import split_name
from qsimplex._catalog.entry import Entry
from qsimplex._catalog.lifts import lift
from qsimplex._catalog.table import Catalogue
from qsimplex._errors import InputError, shorten
from qsimplex._syntax.word_text import parse_terms

_FILE = re.compile(r".*\.(?:npy|csv|tsv|txt|dat|json|m|wl|tex|qasm[23]?|qpy|npz|mat|mtx|xlsx|g)")
_MATRIX = re.compile(
    r"\[\s*\[.*\]\s*,?\s*\[|\{\s*\{.*,|\[.*[;\n]|^\[[\d\s,]+\]$|\\begin|\\pmatrix|^\{\s*\"",
    re.DOTALL,
)
_PAIR_WITH_Y = re.compile(r"(?<![a-hk-z_])(?:[ixyz]\s*⊗?\s*y|y\s*⊗?\s*[ixyz])(?![\w(])", re.I)
_HEAD = re.compile(r"[(\[][\w\s,]+[)\]]\s*:?=[^\[{]*")  # what follows the R in "R(u) = AA + u*BB"


def looks_like_file(given: object) -> bool:
    return isinstance(given, os.PathLike) or bool(isinstance(given, str) and _FILE.fullmatch(given))


def as_operator(given: object, sites: int | None = None) -> SimplexOperator:
    """`sites` is the number of sites of a matrix, for a size that can be read in several ways."""
    if isinstance(given, SimplexOperator):
        return given
    if looks_like_file(given):
        raise InputError(f"{shorten(given)} looks like a file. Read it with qsimplex.load.")
    if isinstance(given, str):
        return _read_any_text(given, sites)
    if isinstance(given, Mapping):
        return SimplexOperator(given)
    if isinstance(inner := getattr(given, "operator", None), SimplexOperator):
        return inner
    if external_matrices.is_matrix(given):
        return read_matrix(given, sites=sites)
    if isinstance(given, type):
        raise InputError(f"{given.__name__} is a class. Give an instance: {given.__name__}(...).")
    if len(shape := getattr(given, "shape", ())) > 3:
        raise InputError(
            f"The array has the shape {shape}. Reshape it to a square matrix, with the outgoing "
            "indices in the rows."
        )
    raise InputError(
        f"{shorten(repr(given))} is not an operator. Give a SimplexOperator, text such as "
        "'0.6*AA + 0.8j*BB' or 'bell', a matrix, or a Qiskit gate or circuit."
    )


def pauli_sum(given: object) -> SimplexOperator | None:
    """The operator of a text such as "XX + YY". None unless a word of two letters has a Y."""
    if not isinstance(given, str) or looks_like_matrix(given) or looks_like_file(given):
        return None
    if not _PAIR_WITH_Y.search(given):
        return None
    terms = {}
    for word, c in parse_terms(given, "XYZ", {"A": "X", "B": "Z"}).items():
        if len(word) != 2:
            raise InputError(f"The word {shorten(word)} is not on two sites. Write YI for Y⊗1.")
        terms[word] = c
    paulis = dict(zip("IXYZ", PAULIS, strict=True))
    matrices = [(c, np.kron(*map(paulis.__getitem__, word))) for word, c in terms.items()]
    if not any(map(is_expression, terms.values())):
        return read_matrix(sum(c * matrix for c, matrix in matrices))
    import sympy

    exact = (as_expression(c) * sympy.Matrix(m).applyfunc(sympy.nsimplify) for c, m in matrices)
    return read_matrix(sum(exact, sympy.zeros(4)))


def looks_like_matrix(text: str) -> bool:
    """For text that is no sum of words."""
    return bool(_MATRIX.search(text))


def _read_any_text(text: str, sites: int | None) -> SimplexOperator:
    try:
        return read_text(text)
    except InputError:
        if not looks_like_matrix(text):
            raise
        from qsimplex._input.files.matrices import typed_matrix  # words need none of the readers

        if (operator := typed_matrix(text, sites)) is None:
            raise
        return operator


def read_text(text: str, representation: Representation | str = "pauli") -> SimplexOperator:
    """The operator of a catalogue entry, such as xxz(u=0.3), or of a sum of words."""
    letters = find_representation(representation)
    if (operator := CATALOGUE.operator(text, letters)) is not None:
        return operator
    try:
        return SimplexOperator(text, letters)
    except InputError:
        name, rest = split_name(text)
        if _HEAD.fullmatch(rest):
            raise InputError(
                f"Only a matrix may have a head such as {shorten(name)}(u) =. Give the words "
                "alone, and name the spectral parameter with --spectral or spectral=."
            ) from None
        if CATALOGUE.looks_like_entry(name, rest):
            raise CATALOGUE.no_such_entry(name) from None
        raise


def lift_ym(y: Any = "dye_bell", m: Any = "Z") -> SimplexOperator:
    """The tetrahedron gate Y⊗M, from a Yang-Baxter gate Y.

    Y acts on sites 1 and 2, and M on site 3. Y must commute with M⊗M.

    Args:
        y: A unitary solution of the constant vertex form on two qubits, as any operator.
        m: I, X, Y, Z, H, S, T, rx(angle), ry(angle), rz(angle), or in Python any 2×2 unitary.

    Raises:
        InputError: Y or M is not such a gate, or Y does not commute with M⊗M.

    >>> print(lift_ym("0.6*AA + 0.8j*BB", "Z"))
    0.6*AAB + 0.8j*BBB
    """
    return lift(y, m, as_operator, m_first=False)


def lift_my(y: Any = "dye_bell", m: Any = "Z") -> SimplexOperator:
    """The tetrahedron gate M⊗Y, from a Yang-Baxter gate Y.

    M acts on site 1, and Y on sites 2 and 3. Y must commute with M⊗M.

    Args:
        y: A unitary solution of the constant vertex form on two qubits, as any operator.
        m: I, X, Y, Z, H, S, T, rx(angle), ry(angle), rz(angle), or in Python any 2×2 unitary.

    Raises:
        InputError: Y or M is not such a gate, or Y does not commute with M⊗M.

    >>> print(lift_my("0.6*AA + 0.8j*BB", "Z"))
    0.6*BAA + 0.8j*BBB
    """
    return lift(y, m, as_operator, m_first=True)


def baxterised(r: Any = "bell", x: complex = 0.5, y: complex = 0.7) -> SimplexOperator:
    """The spectral family of a braid gate with two eigenvalues.

    R(x) = r + x λ1 λ2 r⁻¹. If r is unitary, this is divided by √(1 + x² + 2x Re(λ1/λ2)), so that
    it is unitary for real x. Given alone and with no equation, it is checked as
    R12(x) R23(xy) R12(y) = R23(y) R12(xy) R23(x), or the same in the generalised braid form.

    Args:
        r: A solution of the braid form, or of the generalised one on three sites, as any operator.
        x: The spectral parameter.
        y: The second spectral parameter of that check. The gate does not depend on it.

    Raises:
        InputError: r is no such solution, or does not have two eigenvalues.
        TooLargeError: r has more than 64 rows.

    >>> import numpy as np
    >>> np.allclose(baxterised("bell", 1).to_matrix(), np.eye(4))
    True
    """
    return spectral_family(as_operator(r), x, y)


CATALOGUE = Catalogue(lift_ym, lift_my, baxterised)


def entries() -> Mapping[str, Entry]:
    """List the catalogue of known solutions.

    Returns:
        A read-only mapping from each name to its `Entry`.

    >>> entries()["bell"].equation
    'braid'
    """
    return CATALOGUE.entries
