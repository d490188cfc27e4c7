"""Why a user's matrix may have failed: rounding, or one of the usual slips."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsimplex._algebra.equation import Equation
from qsimplex._algebra.exact.decide import decide
from qsimplex._algebra.foreign import in_other_order
from qsimplex._algebra.grading import graded, ungraded
from qsimplex._algebra.maps import MapOperator
from qsimplex._algebra.operator import SimplexOperator, origin_of
from qsimplex._algebra.problem import Problem
from qsimplex._algebra.recognition import in_words, site_counts
from qsimplex._algebra.rounding import rounding_of
from qsimplex._algebra.words import defect_of_matrix
from qsimplex._errors import QsimplexError, shorten
from qsimplex._input.posing import pose
from qsimplex._methods.method import DEFAULT_TOLERANCE
from qsimplex._result import Result
from qsimplex._verify.conditions import first_conditions
from qsimplex._verify.grading_hints import other_gradings
from qsimplex._verify.symbol_hints import other_readings

# Each slip is one more exact check, so they are tried only where that takes a moment.
_MOST_AMPLITUDES = 1 << 20
_UNITARY, _NEARLY_UNITARY = 1e-13, 0.05


def explanations(problem: Problem, failure: Result) -> list[str]:
    """Unless another reading of the symbols holds, the conditions on them come last."""
    reading, slips = _for_symbols(problem), _for_matrices(problem, failure)
    return reading + slips + ([] if reading else first_conditions(problem))


def _for_symbols(problem: Problem) -> list[str]:
    """The first other reading of the symbols under which the equation holds."""
    for note, variant in chain(other_readings(problem), _graded_readings(problem)):
        with suppress(QsimplexError):
            if (residual := _residual(variant())) is not None and residual <= DEFAULT_TOLERANCE:
                return [note]
    return []


def _graded_readings(problem: Problem) -> Iterator[tuple[str, Callable[[], Problem]]]:
    """A graded R(u) that was given with neither its grading nor its spectral parameter."""
    if problem.grading is None and all(origin_of(R).matrix is not None for R in problem.operators):
        for note, variant in other_readings(problem):
            with suppress(QsimplexError):
                for more, both in other_gradings(variant(), most=6):
                    yield f"{note} {more.replace('It holds with', 'It also needs')}", both


def _for_matrices(problem: Problem, failure: Result) -> list[str]:
    if all(
        origin_of(R).matrix is None and not isinstance(R, MapOperator)
        for R in ungraded(problem).operators
    ):
        return []
    tolerance = None if failure.residual is None else failure.tolerance
    if (residual := _residual(problem)) is None or residual <= (tolerance or DEFAULT_TOLERANCE):
        return []
    found = [
        rounding_of(origin_of(placed.operator).typed) for placed in (*problem.lhs, *problem.rhs)
    ]
    # To first order the errors of the factors add; the 2 allows for factors that are not unitary.
    reach = 2 * sum(one.error for one in found if one)
    if residual <= reach:
        digits = min(one.digits for one in found if one)
        return [_rounding_note(problem, residual, digits, reach)]
    # Entries such as 0.25 give a long reach, so a slip must also remove most of the residual.
    accepted = max(min(reach, residual / 10), tolerance or DEFAULT_TOLERANCE)
    tolerance = tolerance or DEFAULT_TOLERANCE
    # Another basis may hold by chance beside a likelier slip, so it comes last and alone.
    return _holding(_variants(problem), accepted, tolerance) or _holding(
        _in_other_bases(problem), accepted, tolerance
    )


def _holding(
    variants: Iterator[tuple[str, Callable[[], Problem]]], accepted: float, tolerance: float
) -> list[str]:
    notes = []
    for note, variant in variants:
        try:
            other = _residual(variant())
        except QsimplexError:
            continue
        if other is not None and other <= accepted:
            rounded = other > tolerance
            notes.append(note + f" That leaves a residual of {other:.2g}, from rounding." * rounded)
    return notes


def _rounding_note(problem: Problem, residual: float, digits: int, reach: float) -> str:
    explains = "explains" if digits > 2 else "would explain, unless they are exact,"
    note = (
        f"The entries have {digits} digits, and rounding to so few {explains} the residual of "
        f"{residual:.2g} (it can give up to {reach:.2g}). To accept that, set the tolerance to "
        f"{10.0 ** math.ceil(math.log10(1.5 * residual)):g}"
    )
    defect = 0.0
    if not problem.parameters:
        defect = max(defect_of_matrix(R.to_matrix()) for R in problem.operators)
    if _UNITARY < defect < _NEARLY_UNITARY:
        after = _residual(_changed(problem, SimplexOperator.nearest_unitary))
        nearest = "nearest unitary (--nearest-unitary, or nearest_unitary())"
        if (after or 0) <= DEFAULT_TOLERANCE:
            return f"{note}, or use the {nearest}, which holds."
        note += f". The {nearest} has a circuit, but still a residual of {after:.2g}"
    return f"{note}."


def _variants(problem: Problem) -> Iterator[tuple[str, Callable[[], Problem]]]:
    """The usual slips under the problem's own grading, and then other gradings."""

    def regraded(variant: Callable[[], Problem]) -> Problem:
        return graded(variant(), problem.grading)

    for note, variant in () if problem.is_mixed else _slips(ungraded(problem)):
        yield note, partial(regraded, variant)
    yield from other_gradings(problem)


def _slips(problem: Problem) -> Iterator[tuple[str, Callable[[], Problem]]]:
    equation, levels, d = problem.equation, problem.levels, problem.lhs[0].operator.d
    by_place = [placed.operator for placed in problem.lhs]
    vertex = d > 1 and equation == Equation.vertex(d)

    def on_matrices(change: Callable[[NDArray[Any]], NDArray[Any]]) -> Callable[[], Problem]:
        def changed(R: SimplexOperator) -> SimplexOperator:
            matrix = origin_of(R).matrix
            return R if matrix is None else SimplexOperator.from_matrix(change(matrix), levels)

        return lambda: _changed(problem, changed)

    def swapped(matrix: NDArray[Any]) -> NDArray[Any]:
        return matrix[np.arange(len(matrix)).reshape([levels] * d).T.reshape(-1)]

    if equation == Equation.braid():
        note = "It solves the vertex form, not the braid form. SWAP times it solves the braid form."
        yield note, lambda: pose(by_place, "vertex")
    elif vertex and d == 2:
        note = (
            "It solves the braid form (the equation braid). Multiply it by SWAP, on the left, for "
            "a solution of the vertex form."
        )
        yield note, lambda: pose(by_place, "braid")
    elif vertex:
        note = "It holds once the matrix is multiplied, on the left, by the reversal of its sites."
        yield note, on_matrices(swapped)
    if vertex:
        yield "It solves the anti-equation (the equation anti).", lambda: pose(by_place, "anti")
    elif d > 1 and equation == Equation.anti(d):
        yield (
            "It solves the plain equation (the equation vertex).",
            lambda: pose(by_place, "vertex"),
        )
    note = (
        "It holds with the other qubit order. An array or a file is read with site 1 leftmost, and "
        "a Qiskit object with site 1 rightmost; --order, or from_matrix's order, changes that."
    )
    yield note, on_matrices(lambda m: in_other_order(m, levels))
    (R, *others) = problem.operators
    if vertex and not others and (matrix := origin_of(R).matrix) is not None:
        for own, sites in site_counts(len(matrix)).items():
            if own != levels and sites > 1:
                note = f"It holds when read as {in_words(own, sites)}: set the levels to {own}."
                yield note, partial(pose, SimplexOperator.from_matrix(matrix, own), None)


def _in_other_bases(problem: Problem) -> Iterator[tuple[str, Callable[[], Problem]]]:
    plain = ungraded(problem)
    if plain.is_mixed:
        return
    levels = plain.levels

    def reordered(order: NDArray[Any], R: SimplexOperator) -> SimplexOperator:
        if (matrix := origin_of(R).matrix) is None or R.d != 2:
            return R
        return SimplexOperator.from_matrix(matrix[np.ix_(order, order)], levels)

    def variant(order: NDArray[Any]) -> Problem:
        return graded(_changed(plain, partial(reordered, order)), problem.grading)

    for basis in _other_bases(levels) if any(R.d == 2 for R in plain.operators) else ():
        states = shorten(", ".join(f"{i}{j}" for i, j in basis), 100)
        note = (
            f"It holds if its rows and columns are in the basis {states}. They are read as 00, 01, "
            "and so on, with the second site counting fastest; put them in that order."
        )
        yield note, partial(variant, np.argsort([levels * i + j for i, j in basis]))


def _other_bases(levels: int) -> list[tuple[tuple[int, ...], ...]]:
    """The orders in which papers list the states of two sites, so as to show a block structure."""
    usual = tuple(product(range(levels), repeat=2))
    equal = tuple((i, i) for i in range(levels))
    pairs = tuple(x for i, j in combinations(range(levels), 2) for x in ((i, j), (j, i)))
    orders = [
        equal + pairs,
        pairs + equal,
        equal + tuple(x for x in usual if x not in equal),
        tuple(sorted(usual, key=sum)),
        tuple(sorted(usual, key=lambda x: sum(x) % levels)),
    ]
    return [order for order in dict.fromkeys(orders) if order != usual and levels <= 10]


def _changed(problem: Problem, change: Callable[[SimplexOperator], SimplexOperator]) -> Problem:
    return problem.mapped({id(R): change(R) for R in problem.operators})


def _residual(problem: Problem) -> float | None:
    """None where both sides vanish, since that would be no solution to point to.

    So too for an exact difference, however small, which no rounding explains.
    """
    if math.prod(problem.sizes[:64]) > _MOST_AMPLITUDES:
        return None
    found = decide(problem, DEFAULT_TOLERANCE, np.random.default_rng(0))
    return None if found.both_sides_zero or found.tolerance == 0 else found.residual
