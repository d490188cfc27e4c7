"""Tetrahedron gates from a Yang-Baxter gate Y and a one-qubit gate M.

For Y⊗M the left-hand side is (Y12 Y14 Y24)(M3 M5 Y35) M6², and the right-hand side has both
brackets reversed. So Y must solve the vertex form, and commute with M⊗M. M⊗Y is the mirror image.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsimplex._algebra.catalog.calls import real_argument, split_call
from qsimplex._algebra.catalog.entry import Label, labelled
from qsimplex._algebra.catalog.two_qubits import SWAP
from qsimplex._algebra.operator import UNITARY_TOLERANCE, SimplexOperator
from qsimplex._errors import InputError, shorten

_FIXED = {
    "i": np.eye(2),
    "x": np.array([[0, 1], [1, 0]]),
    "y": np.array([[0, -1j], [1j, 0]]),
    "z": np.diag([1, -1]),
    "h": np.array([[1, 1], [1, -1]]) / math.sqrt(2),
    "s": np.diag([1, 1j]),
    "t": np.diag([1, (1 + 1j) / math.sqrt(2)]),
}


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
    pair, single = _checked_parts(y, m)
    return labelled(SimplexOperator.from_matrix(np.kron(pair, single)), Label("lift_ym", "vertex"))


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
    pair, single = _checked_parts(y, m)
    return labelled(SimplexOperator.from_matrix(np.kron(single, pair)), Label("lift_my", "vertex"))


def _checked_parts(y: Any, m: Any) -> tuple[NDArray[Any], NDArray[Any]]:
    pair = _unitary(y, "Y", 2)
    single = _named_gate(m) if isinstance(m, str) else _unitary(m, "M", 1)
    if (miss := _vertex_miss(pair)) > UNITARY_TOLERANCE:
        advice = "Use a family such as dye_diagonal."
        if _vertex_miss(pair @ SWAP) <= UNITARY_TOLERANCE:
            advice = "It solves the braid form, so multiply it by SWAP; bell becomes dye_bell."
        raise InputError(
            f"Y misses the constant Yang-Baxter equation by {miss:.2g}, so it has no lift. {advice}"
        )
    if (miss := _commutator(pair, single)) > UNITARY_TOLERANCE:
        fitting = [
            name.upper()
            for name, gate in _FIXED.items()
            if _commutator(pair, gate) <= UNITARY_TOLERANCE
        ]
        raise InputError(
            f"Y does not commute with M⊗M (it misses by {miss:.2g}), so the lift is no solution. "
            f"For this Y, M can be {', '.join(fitting)}."
        )
    return pair, single


def _unitary(given: Any, name: str, qubits: int) -> NDArray[Any]:
    # Y may be another entry's name, and reading names needs this module.
    from qsimplex._algebra.posing import as_operator

    operator = as_operator(given)
    operator._require_bound()
    if (operator.d, operator.representation.levels) != (qubits, 2):
        size = "two qubits" if qubits == 2 else "one qubit"
        raise InputError(f"{name} is {shorten(operator)}. It must act on {size}.")
    if not operator.is_unitary():
        raise InputError(f"{name} is {shorten(operator)}, which is not unitary. Give a gate.")
    return np.asarray(operator.to_matrix())


def _named_gate(text: str) -> NDArray[Any]:
    name, arguments = split_call(text)
    name = name.lower()
    if name in _FIXED and not arguments:
        return np.asarray(_FIXED[name])
    if name in ("rx", "ry", "rz") and len(arguments) == 1:
        half = real_argument(arguments[0], f"The angle of {name}") / 2
        return np.asarray(math.cos(half) * np.eye(2) - 1j * math.sin(half) * _FIXED[name[1]])
    raise InputError(
        f"M is {shorten(text)!r}. Give I, X, Y, Z, H, S, T, rx(angle), ry(angle) or rz(angle)."
    )


def _vertex_miss(pair: NDArray[Any]) -> float:
    first, last, exchange = np.kron(pair, np.eye(2)), *(np.kron(np.eye(2), x) for x in (pair, SWAP))
    middle = exchange @ first @ exchange
    return _distance(first @ middle @ last, last @ middle @ first)


def _commutator(pair: NDArray[Any], single: NDArray[Any]) -> float:
    both = np.kron(single, single)
    return _distance(pair @ both, both @ pair)


def _distance(left: NDArray[Any], right: NDArray[Any]) -> float:
    return float(np.linalg.norm(left - right) / np.linalg.norm(left))
