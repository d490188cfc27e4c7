"""From what a user gives as operators and an equation to a problem."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Number
from typing import Any

from qsimplex._algebra.catalog import own_equation
from qsimplex._algebra.catalog.names import read_text
from qsimplex._algebra.equation import Equation, find_equation
from qsimplex._algebra.factor import Factor
from qsimplex._algebra.given import foreign
from qsimplex._algebra.given.reading import read_matrix
from qsimplex._algebra.operator import SimplexOperator
from qsimplex._algebra.problem import Placed, Problem
from qsimplex._algebra.rotations import is_parametrised
from qsimplex._algebra.symbols import is_expression
from qsimplex._errors import InputError, shorten

_FILE = re.compile(r".*\.(?:npy|csv|tsv|txt|dat|json|m|wl|tex|qasm[23]?|qpy)")


def pose(operators: Any, equation: object) -> Problem:
    """Put one operator, a list with one for each place, or a mapping by name into an equation."""
    several = isinstance(operators, list | tuple) or getattr(operators, "ndim", None) == 3
    if several and not foreign.is_matrix(operators):
        return _by_place(list(operators), equation)
    by_name = isinstance(operators, Mapping) and not _is_sum_of_words(operators, equation)
    named = operators if by_name and isinstance(operators, Mapping) else {"R": operators}
    sites = sites_by_name(equation)
    converted = {name: as_operator(given, sites.get(name)) for name, given in named.items()}
    if "R" in converted:
        _require_sites(converted["R"], equation)
    if list(converted) == ["R"]:
        places, equation = own_equation.alone(converted["R"], equation)
        if len(places) > 1:
            return _by_place(places, equation)
        converted["R"] = places[0]
    chosen = find_equation(equation, converted.get("R", next(iter(converted.values()))).d)
    names = chosen._operator_names
    if not by_name and len(names) == 1:
        converted = {names[0]: converted["R"]}
    if set(converted) != set(names):
        example = ", ".join(f"{name!r}: ..." for name in names)
        raise InputError(
            f"The {chosen.name} has the operators {shorten(', '.join(names))}, but it was given "
            f"{shorten(', '.join(map(str, converted)))}. Name each one, as {{{shorten(example)}}}."
        )
    return _fill(chosen, lambda factor: converted[factor.name])


def as_operator(given: object, sites: int | None = None) -> SimplexOperator:
    """`sites` settles how a matrix is read, if its size allows several ways."""
    if isinstance(given, SimplexOperator):
        return given
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _FILE.fullmatch(given)):
        raise InputError(f"{shorten(given)} looks like a file. Read it with qsimplex.load.")
    if isinstance(given, str):
        return read_text(given)
    if isinstance(given, Mapping):
        return SimplexOperator(given)
    if isinstance(inner := getattr(given, "operator", None), SimplexOperator):
        return inner
    if foreign.is_matrix(given):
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


def _require_sites(R: SimplexOperator, equation: object) -> None:
    if R.d == 1 and R._given is not None and _has_any_size(equation):
        raise InputError(
            f"A {len(R._given)}×{len(R._given)} matrix on sites of {R.representation.levels} "
            "levels acts on one site, but the equations start at d = 2. An operator on d sites of "
            "N levels has N^d rows: 4, 8, 9, 16, ..."
        )


def _has_any_size(equation: object) -> bool:
    name = equation.strip().lower() if isinstance(equation, str) else equation
    return name in (None, "vertex", "anti", "reflection")


def sites_by_name(equation: object) -> dict[str, int]:
    factors = () if _has_any_size(equation) else find_equation(equation, 2)._lhs
    sites = {factor.name: len(factor.sites) for factor in factors}
    return {"R": len(factors[0].sites)} | sites if len(sites) == 1 else sites


def sites_by_place(count: int, equation: object) -> list[int | None]:
    """For a list of `count` operators, the sites of each as far as the equation settles them."""
    sites: list[int | None] = [None] * count
    if not _has_any_size(equation):
        sites[:] = [len(factor.sites) for factor in find_equation(equation, 2)._lhs] + sites
    elif count > 2 and str(equation).strip().lower() != "reflection":
        sites = [count - 1] * count
    return sites


def _is_sum_of_words(given: Mapping[Any, Any], equation: object) -> bool:
    """Whether a mapping goes from words to coefficients, rather than from names to operators."""
    # The default equation has only R, so a key such as AB is a word whatever its value.
    spelt = equation is None and all(re.fullmatch("[ABIXZ]{2,}", str(key)) for key in given)
    return spelt or all(map(_is_coefficient, given.values()))


def _is_coefficient(value: object) -> bool:
    return isinstance(value, Number) or is_expression(value) or is_parametrised(value)


def _by_place(operators: Sequence[object], equation: object) -> Problem:
    if not operators:
        raise InputError("The list of operators is empty. Give one, or one for each place.")
    sites = sites_by_place(len(operators), equation)
    converted = {id(x): as_operator(x, n) for x, n in zip(operators, sites, strict=False)}
    listed, equation = own_equation.together([converted[id(x)] for x in operators], equation)
    chosen = find_equation(equation, listed[0].d)
    if len(listed) != len(chosen._lhs):
        raise InputError(
            f"The {chosen.name} has {len(chosen._lhs)} operators on a side, but the list has "
            f"{len(listed)}. Give one operator, or one for each place."
        )

    def at(factor: Factor) -> SimplexOperator:
        if factor.place is None:
            raise InputError(
                f"{shorten(factor)} on the right has no counterpart on the left, so a list cannot "
                "fill it. Give the operators different names, and a mapping from the names."
            )
        return listed[factor.place]

    return _fill(chosen, at)


def _fill(equation: Equation, at: Callable[[Factor], SimplexOperator]) -> Problem:
    levels = at(equation._lhs[0]).representation.levels

    def placed(factor: Factor) -> Placed:
        operator = at(factor)
        if operator.d != len(factor.sites):
            raise InputError(
                f"{shorten(operator)} acts on {operator.d} sites, but {shorten(factor)} in the "
                f"{equation.name} acts on {len(factor.sites)}."
            )
        if operator.representation.levels != levels:
            raise InputError(
                f"{shorten(factor)} has sites of {operator.representation.levels} levels, but "
                f"{shorten(equation._lhs[0])} has sites of {levels}."
            )
        return Placed(operator, tuple(site - 1 for site in factor.sites), factor.negated)

    return Problem(equation, tuple(map(placed, equation._lhs)), tuple(map(placed, equation._rhs)))
