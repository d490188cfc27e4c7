"""The equation and the operators that an entry of the catalogue is checked with by default."""

from collections.abc import Sequence
from copy import copy

from qsimplex._algebra.operator import SimplexOperator


def alone(operator: SimplexOperator, equation: object) -> tuple[list[SimplexOperator], object]:
    """For one operator: itself, or a spectral family's one for each place; and the equation."""
    if (label := operator._label) is None:
        return [operator], equation
    if not label.places:
        return together([operator], equation)
    if equation is None:
        return list(label.places), label.equation
    note = (
        f"{label.name} has a spectral parameter, and here the one operator R(u) stands in every "
        "place. With no equation named, it is checked as R12(u), R13(u+v) and R23(v)."
    )
    return [_noted(operator, note)], equation


def together(
    operators: Sequence[SimplexOperator], equation: object
) -> tuple[list[SimplexOperator], object]:
    """The entries' own equation, if the user named none and they all have the same."""
    own = {R._label.equation if R._label else "vertex" for R in operators}
    if equation is not None or len(own) > 1 or own == {"vertex"}:
        return list(operators), equation
    first, name = operators[0], own.pop()
    note = f"No equation was named, so {first._label.name} is checked against its own: {name}."
    noted = _noted(first, note)
    return [noted if R is first else R for R in operators], name


def _noted(operator: SimplexOperator, note: str) -> SimplexOperator:
    noted = copy(operator)
    noted._note = f"{operator._note} {note}".strip()
    return noted
