"""Reading the gates of a chain: the brick, and those at the ends."""

from typing import TypeAlias

import numpy as np

from qsimplex._algebra.arguments import square_matrix
from qsimplex._algebra.operators.operator import sizes_of_operator
from qsimplex._algebra.operators.representation import Matrix
from qsimplex._errors import InputError, NotUnitaryError, shorten
from qsimplex._input.operators import as_operator
from qsimplex._input.values import listed

Ends: TypeAlias = tuple[Matrix | None, Matrix | None]

_TOLERANCE = 1e-9


def unitary_part(matrix: Matrix, problem: str, advice: str) -> Matrix:
    """The matrix without the positive factor that keeps it from being unitary."""
    left, sizes, right = np.linalg.svd(matrix)
    if not sizes[-1] > (1 - _TOLERANCE) * sizes[0]:
        raise NotUnitaryError(
            f"{problem}, even up to a factor: its singular values run from {sizes[-1]:.10g} to "
            f"{sizes[0]:.10g}. {advice}"
        )
    return np.asarray(left @ right)


def read_gate(given: object, qubits: int, name: str) -> Matrix:
    """A gate in any form that `verify` reads, with site 1 leftmost."""
    gate = as_operator(given, qubits)
    if (sizes := sizes_of_operator(gate)) != (2,) * qubits:
        wanted = "one qubit" if qubits == 1 else "two qubits"
        raise InputError(f"{name} acts on sites of {shorten(sizes)} levels. Give one on {wanted}.")
    if gate.parameters:
        raise InputError(f"{name} has the symbols {listed(gate.parameters)}. Give them values.")
    advice = "If its entries are rounded, give more digits, or use SimplexOperator.nearest_unitary."
    return unitary_part(square_matrix(gate.to_matrix(), name), f"{name} is not unitary", advice)


def read_ends(given: object) -> Ends:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError(
            f"ends is {shorten(repr(given))}. Give a pair (left, right), each a one-qubit gate or "
            "None."
        )
    left, right = (
        None if gate is None else read_gate(gate, 1, f"The gate at the {side} end")
        for gate, side in zip(given, ("left", "right"), strict=True)
    )
    return left, right
