"""From a matrix to an operator: its sites, its order, and its words if it has any."""

from typing import Any

from qsimplex._algebra.arguments import whole_number
from qsimplex._algebra.given import foreign
from qsimplex._algebra.given.matrix_operator import MatrixOperator
from qsimplex._algebra.given.recognition import words_of
from qsimplex._algebra.operator import SimplexOperator
from qsimplex._errors import InputError, shorten


def read_matrix(
    given: Any, levels: object = None, order: object = None, sites: int | None = None
) -> SimplexOperator:
    """`sites` is the number that the equation asks for, if it does."""
    if order not in (None, "paper", "qiskit"):
        raise InputError(f"The order is {shorten(repr(order))}. Use 'paper' or 'qiskit'.")
    from_qiskit = foreign.from_qiskit(given)
    matrix, parts = foreign.qiskit_entries(given) if from_qiskit else (foreign.entries(given), None)
    size = len(matrix)
    if levels is None and sites is None and parts not in (2, size):
        levels = parts
    chosen, d, note = _reading(size, levels, sites)
    if (order or ("qiskit" if from_qiskit else "paper")) == "qiskit":
        matrix = foreign.in_other_order(matrix, chosen)
    terms = words_of(matrix, d) if chosen == 2 else None
    operator = SimplexOperator(terms) if terms else MatrixOperator(matrix, chosen, d)
    operator._given, operator._typed, operator._note = matrix, matrix, note
    if from_qiskit and order != "paper":
        operator._source = given.copy() if hasattr(given, "copy") else given
    return operator


def readings(size: int) -> dict[int, int]:
    """The number of sites for each number of levels that gives this size, fewest levels first."""
    roots = ((round(size ** (1 / d)), d) for d in range(size.bit_length(), 0, -1))
    return {levels: d for levels, d in roots if levels > 1 and levels**d == size}


def in_words(levels: int, d: int) -> str:
    return f"{d} qubits" if levels == 2 else f"{d} sites of {levels} levels"


def _reading(size: int, levels: object, sites: int | None) -> tuple[int, int, str]:
    every = readings(size)
    several = {own: d for own, d in every.items() if d > 1}
    listed = " or ".join(in_words(*reading) for reading in several.items())
    fits = f"It fits {listed}." if several else "An operator on d sites of N levels has N^d rows."
    if levels is not None:
        levels = whole_number(levels, "The number of levels", 2)
        if levels not in every:
            raise InputError(f"A {size}×{size} matrix is not on sites of {levels} levels. {fits}")
        return levels, every[levels], ""
    if size == 1:
        raise InputError(f"A 1×1 matrix is no operator. {fits}")
    if sites is not None and sites not in every.values():
        raise InputError(
            f"The equation needs an operator on {sites} sites, and a {size}×{size} matrix is "
            f"none. {fits}"
        )
    chosen, d = next(reading for reading in every.items() if sites in (None, reading[1]))
    others = " or ".join(
        f"{own} for {in_words(own, n)}" for own, n in several.items() if own != chosen
    )
    if not others or d == 1:
        return chosen, d, ""
    note = f"The {size}×{size} matrix was read as {in_words(chosen, d)}"
    if sites is not None:
        return chosen, d, f"{note}, to fit the equation."
    return (
        chosen,
        d,
        f"{note}. Set the levels to {others}: --levels, or SimplexOperator.from_matrix.",
    )
