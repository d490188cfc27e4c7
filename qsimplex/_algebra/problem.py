"""An equation with an operator in each of its places."""

from collections.abc import Mapping
from dataclasses import dataclass

from qsimplex._algebra.equation import Equation, Factor, find_equation
from qsimplex._algebra.operator import SimplexOperator
from qsimplex._errors import InputError, shorten


@dataclass(frozen=True)
class Placed:
    """An operator on sites counted from 0. Where `negated`, its odd words are negated."""

    operator: SimplexOperator
    sites: tuple[int, ...]
    negated: bool

    @property
    def acting(self) -> SimplexOperator:
        return self.operator._odd_words_negated() if self.negated else self.operator


@dataclass(frozen=True)
class Problem:
    """The question whether LHS = sign · RHS. Each side lists its operators leftmost first."""

    equation: Equation
    lhs: tuple[Placed, ...]
    rhs: tuple[Placed, ...]

    @property
    def sign(self) -> int:
        return self.equation._sign

    @property
    def num_sites(self) -> int:
        return self.equation.num_sites

    @property
    def operators(self) -> list[SimplexOperator]:
        """Each operator once."""
        return list({id(p.operator): p.operator for p in (*self.lhs, *self.rhs)}.values())

    @property
    def is_reordering(self) -> bool:
        """Whether the two sides hold the same operators on the same sites."""
        left, right = (
            sorted((id(p.operator), p.sites) for p in side) for side in (self.lhs, self.rhs)
        )
        return left == right


def pose(operators: object, equation: object) -> Problem:
    """Put one operator, a list with one for each place, or a mapping by name into an equation."""
    if isinstance(operators, list | tuple):
        if not operators:
            raise InputError("The list of operators is empty. Give one, or one for each place.")
        converted = {id(given): _as_operator(given) for given in operators}
        listed = [converted[id(given)] for given in operators]
        chosen = find_equation(equation, listed[0].d)
        if len(listed) != len(chosen._lhs):
            raise InputError(
                f"The {chosen.name} has {len(chosen._lhs)} operators on a side, but the list has "
                f"{len(listed)}. Give one operator, or one for each place."
            )
        return _fill(chosen, listed)
    if isinstance(operators, Mapping) and set(operators) == {"R"}:
        operators = operators["R"]
    operator = _as_operator(operators)
    chosen = find_equation(equation, operator.d)
    return _fill(chosen, [operator] * len(chosen._lhs))


def _as_operator(given: object) -> SimplexOperator:
    if isinstance(given, SimplexOperator):
        return given
    if isinstance(given, str | Mapping):
        return SimplexOperator(given)
    if isinstance(inner := getattr(given, "operator", None), SimplexOperator):
        return inner
    raise InputError(
        f"{shorten(repr(given))} is not an operator. Give a SimplexOperator, or text such as "
        "'0.6*AA + 0.8j*BB'."
    )


def _fill(equation: Equation, by_place: list[SimplexOperator]) -> Problem:
    def placed(factor: Factor) -> Placed:
        operator = by_place[factor.place]
        if operator.d != len(factor.sites):
            raise InputError(
                f"{shorten(operator)} acts on {operator.d} sites, but {shorten(factor)} in the "
                f"{equation.name} acts on {len(factor.sites)}."
            )
        return Placed(operator, tuple(site - 1 for site in factor.sites), factor.negated)

    return Problem(equation, tuple(map(placed, equation._lhs)), tuple(map(placed, equation._rhs)))
