"""The XXX and XXZ gates, for which R12(u) R13(u+v) R23(v) = R23(v) R13(u+v) R12(u)."""

import cmath
from collections.abc import Callable

import numpy as np

from qsimplex._algebra.catalog.entry import Label, labelled, number, real, shown
from qsimplex._algebra.operator import UNITARY_TOLERANCE, SimplexOperator
from qsimplex._algebra.word_matrices import defect_of_matrix
from qsimplex._errors import InputError

_V = 0.7
_POLE = 1e-12
# Past this, cosh overflows.
_LARGEST_EXPONENT = 700


def xxx(u: float = 0.3, v: float = _V) -> SimplexOperator:
    """The gate of the isotropic Heisenberg chain.

    R(u) = (u + i SWAP)/(u + i). Given alone and with no equation, it is checked as
    R12(u) R13(u+v) R23(v) = R23(v) R13(u+v) R12(u).

    Args:
        u: The spectral parameter.
        v: The second spectral parameter of that check. The gate does not depend on it.

    Raises:
        InputError: A parameter is not a real number.

    >>> xxx(1).to_matrix()[1].tolist()
    [0j, (0.5-0.5j), (0.5+0.5j), 0j]
    """
    return _family("xxx", lambda x: _gate(x / (x + 1j), 1j / (x + 1j)), real(u, "u"), real(v, "v"))


def xxz(u: complex = 0.3, eta: complex = 0.6, v: complex | None = None) -> SimplexOperator:
    """The gate of the Heisenberg chain with the anisotropy cos(eta).

    R(u) fixes |00⟩ and |11⟩. On |01⟩ and |10⟩ it is [[b, c], [c, b]], where
    b = sinh(u)/sinh(u + i eta) and c = i sin(eta)/sinh(u + i eta). Given alone and with no
    equation, it is checked as R12(u) R13(u+v) R23(v) = R23(v) R13(u+v) R12(u).

    Args:
        u: The spectral parameter: real if eta is real, and imaginary if eta is.
        eta: Real for the gapless chain, imaginary for the gapped one.
        v: The second spectral parameter of that check, by default 0.7 or 0.7i. The gate does not
            depend on it.

    Raises:
        InputError: The gate has a pole there, or is not unitary.

    >>> np.allclose(xxz(0, np.pi / 5).to_matrix(), np.eye(4)[[0, 2, 1, 3]])
    True
    """
    u, eta = number(u, "u"), number(eta, "eta")
    if abs(eta.imag) > _LARGEST_EXPONENT:
        raise InputError(f"eta is {shown(eta)}. Keep it below {_LARGEST_EXPONENT}j in size.")
    gapped = abs(eta.imag) > _POLE
    v = number(v, "v") if v is not None else _V * 1j if gapped else _V
    return _family("xxz", lambda x: _xxz_gate(x, eta), u, v)


def _xxz_gate(u: complex, eta: complex) -> SimplexOperator:
    # Numerators and denominator are divided by cosh(u), so that a large u does not overflow.
    where = f"xxz at the spectral parameter {shown(u)} and eta = {shown(eta)}"
    b = cmath.tanh(u)
    c = 1j * cmath.sin(eta) / cmath.cosh(u) if abs(u.real) < _LARGEST_EXPONENT else 0
    a = b * cmath.cos(eta) + 1j * cmath.sin(eta)
    if abs(a) < _POLE:
        raise InputError(f"{where} is not defined, since sinh(u + i eta) = 0. Change one of them.")
    if not defect_of_matrix(np.array([[b / a, c / a], [c / a, b / a]])) <= UNITARY_TOLERANCE:
        raise InputError(
            f"{where} is not unitary. Make u, v and eta all real, or all imaginary, as in "
            "xxz(u=0.3i, eta=0.6i)."
        )
    return _gate(b / a, c / a)


def _gate(b: complex, c: complex) -> SimplexOperator:
    rows = [[1, 0, 0, 0], [0, b, c, 0], [0, c, b, 0], [0, 0, 0, 1]]
    return SimplexOperator.from_matrix(np.array(rows))


def _family(
    name: str, at: Callable[[complex], SimplexOperator], u: complex, v: complex
) -> SimplexOperator:
    places = tuple(map(at, (u, number(u + v, "u + v"), v)))
    places[0]._note = (
        f"{name} has a spectral parameter, so the three operators are R12(u), R13(u+v) and R23(v), "
        f"with u = {shown(u)} and v = {shown(v)}."
    )
    return labelled(at(u), Label(name, "vertex", places))
