"""The conditions under which an operator with symbols is a solution.

They are the entries of LHS - sign · RHS, cleared of denominators and factored. For words of X and Z
the coefficients of the Pauli strings take the place of the entries.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import sympy

from qsimplex._algebra.equations.problem import Placed, Problem
from qsimplex._algebra.exact.sign_rule import factor_by_signs
from qsimplex._algebra.operators import operator
from qsimplex._algebra.operators.operator import SimplexOperator, has_words
from qsimplex._algebra.operators.representation import PAULI, letter_matrix
from qsimplex._algebra.operators.sign_functions import Rotations, is_parametrised
from qsimplex._algebra.symbolic.polynomials import Budget, Polynomials, without_floats
from qsimplex._algebra.symbolic.symbols import is_zero, of_parameters
from qsimplex._syntax.word_text import split_word

# A matrix by the levels of (row, column), or a sum of Pauli strings X^x Z^z by the masks (x, z).
Table: TypeAlias = dict[tuple[Any, Any], Any]
# An operator as a function from a basis state, or a Pauli string, to the terms of its image.
Action: TypeAlias = Callable[[Any], Iterator[tuple[Any, Any]]]


def each_condition(problem: Problem, budget: Budget) -> Iterator[frozenset[Any]]:
    """Each condition as a set of factors, one of which must vanish. An empty set cannot be met."""
    if factor_by_signs(problem) == 1:
        return
    in_strings = all(has_words(R) and R.representation == PAULI for R in problem.operators)
    places = {(id(p.operator), p.negated): p for p in problem.places}
    read = _strings if in_strings else _entries
    tables = {key: read(placed.acting, budget) for key, placed in places.items()}
    algebra = Polynomials((x for table in tables.values() for x in table.values()), budget)
    cleared = {key: algebra.over_one_denominator(table.values()) for key, table in tables.items()}

    def side(factors: Sequence[Placed]) -> tuple[list[Action], Counter[Any]]:
        actions: list[Action] = []
        denominator: Counter[Any] = Counter()
        for placed in reversed(factors):
            above, below = cleared[key := (id(placed.operator), placed.negated)]
            table = dict(zip(tables[key], above, strict=True))
            actions.append((_on_strings if in_strings else _on_states)(table, placed.sites))
            denominator += below
        return actions, denominator

    (lhs, left), (rhs, right) = side(problem.lhs), side(problem.rhs)
    scales = algebra.product(right - left), -problem.sign * algebra.product(left - right)
    starts: Iterable[Any] = [(0, 0)] if in_strings else product(*map(range, problem.sizes))

    def differences() -> Iterator[Any]:
        for start in starts:
            difference = _applied(lhs, {start: scales[0]}, algebra)
            for key, p in _applied(rhs, {start: scales[1]}, algebra).items():
                difference[key] = difference.get(key, 0) + p
            yield from sorted(map(algebra.reduced, filter(None, difference.values())), key=len)

    yield from as_conditions(differences(), algebra)


def as_conditions(polynomials: Iterable[Any], algebra: Polynomials) -> Iterator[frozenset[Any]]:
    """The distinct conditions for these reduced polynomials to vanish, each as a set of factors."""
    seen, written = set(), {}
    for p in filter(None, polynomials):
        factors = frozenset(algebra.factors(p)) - algebra.nonzero
        if factors not in seen:
            seen.add(factors)
            for factor in (joined := algebra.joined(factors)):
                if factor not in written:
                    written[factor] = _simplest(algebra.expression(factor))
            if 0 not in (condition := {written[factor] for factor in joined}):
                yield frozenset(condition - {1})


def as_products(conditions: Iterable[frozenset[Any]], budget: Budget) -> list[Any]:
    """Each condition as one product, shortest first. Multiples of another one are left out."""
    kept: list[frozenset[Any]] = []
    for factors in sorted(set(conditions), key=len):
        budget.spend(len(kept) // 100)
        if not any(other <= factors for other in kept):
            kept.append(factors)
    texts = {x: str(x) for x in (sympy.Mul(*factors) for factors in kept)}
    return sorted(texts, key=lambda x: (len(texts[x]), texts[x]))


def _simplest(factor: Any) -> Any:
    """A simpler expression with the same zeros: 1 if it has none, 0 if it is the number zero."""
    if factor.is_number:
        return int(bool(abs(factor.evalf(60)) > 1e-50))
    if factor.is_Pow and factor.exp.is_Rational and factor.exp > 0:
        return _simplest(factor.base.as_numer_denom()[0])
    restricted = any(len(x.assumptions0) > 1 for x in factor.atoms(sympy.Symbol))
    return 1 if restricted and is_zero(factor) is False else factor


def _applied(actions: Sequence[Action], vector: dict[Any, Any], algebra: Polynomials) -> Any:
    for action in actions:
        algebra.budget.spend(1)
        after: dict[Any, Any] = {}
        for key, p in vector.items():
            for image, c in action(key):
                algebra.budget.spend(2)
                term = algebra.times(c, p)
                after[image] = after[image] + term if image in after else term
        vector = {key: p for key, p in after.items() if p}
    return vector


def _on_states(table: Table, sites: Sequence[int]) -> Action:
    columns = defaultdict(list)
    for (row, column), c in table.items():
        columns[column].append((dict(zip(sites, row, strict=True)), c))

    def action(state: tuple[int, ...]) -> Iterator[tuple[Any, Any]]:
        for new, c in columns[tuple(state[site] for site in sites)]:
            yield tuple(new.get(site, level) for site, level in enumerate(state)), c

    return action


def _on_strings(table: Table, sites: Sequence[int]) -> Action:
    def spread(mask: int) -> int:
        return sum((mask >> k & 1) << site for k, site in enumerate(sites))

    return partial(_string_times, {(spread(x), spread(z)): c for (x, z), c in table.items()})


def _string_times(table: Table, string: tuple[int, int]) -> Iterator[tuple[Any, Any]]:
    """The terms of table · string. Each Z that passes an X gives a sign."""
    for (x, z), c in table.items():
        yield (x ^ string[0], z ^ string[1]), -c if (z & string[0]).bit_count() % 2 else c


def _terms(R: SimplexOperator, budget: Budget) -> Iterator[tuple[Sequence[str], Any]]:
    budget.spend(10 * len(R.terms))
    for word, c in (operator.exact_numbers(R) or R.terms).items():
        yield split_word(word), without_floats(c)


def _strings(R: SimplexOperator, budget: Budget) -> Table:
    if (form := operator.rotations_of(R)) is not None:
        return _of_rotations(form, budget)

    def mask(word: Sequence[str], letter: str) -> int:
        return sum(1 << k for k, x in enumerate(word) if x == letter)

    return {(mask(word, "A"), mask(word, "B")): c for word, c in _terms(R, budget)}


def _of_rotations(form: Rotations, budget: Budget) -> Table:
    def angle(given: Any) -> Any:
        return without_floats(of_parameters(given) if is_parametrised(given) else given)

    table: Table = {(0, 0): sympy.exp(sympy.I * angle(form.phase))}
    factors = []
    for mask, given in form.angles.items():
        half, y = angle(given) / 2, sympy.I ** mask.bit_count()  # Y = iXZ
        factors.append({(0, 0): sympy.cos(half), (mask, mask): -sympy.I * y * sympy.sin(half)})
    for factor in (*factors, {((1 << form.d) - 1 ^ form.word, form.word): 1}):
        budget.spend(100 * len(table))
        after: Table = defaultdict(int)
        for string, c in table.items():
            for image, weight in _string_times(factor, string):
                after[image] += weight * c
        table = after
    return table


def _entries(R: SimplexOperator, budget: Budget) -> Table:
    sizes = operator.sizes_of_operator(R)
    budget.spend(math.prod(sizes) ** 2 // 16)
    states = list(product(*map(range, sizes)))
    table: Table = defaultdict(int)
    if not has_words(R):
        for row, column, c in _nonzero(operator.entries_of(R), budget):
            table[states[row], states[column]] = c
    elif operator.rotations_of(R) is not None:
        for ((x, z), c), state in product(_strings(R, budget).items(), states):
            budget.spend(10)
            sign = (-1) ** sum(z >> k & level for k, level in enumerate(state))
            table[tuple(x >> k & 1 ^ level for k, level in enumerate(state)), state] += sign * c
    else:
        for word, c in _terms(R, budget):
            letters = (_nonzero(letter_matrix(R.representation, x), budget) for x in word)
            for chosen in product(*letters):
                budget.spend(10)
                row, column, weights = zip(*chosen, strict=True)
                table[row, column] += sympy.Mul(c, *weights)
    return table


def _nonzero(matrix: Any, budget: Budget) -> Iterator[tuple[Any, Any, Any]]:
    for row, column in np.argwhere(matrix != 0).tolist():
        budget.spend(5)
        yield row, column, without_floats(matrix[row, column])
