"""Where an R(u) is regular: a multiple of SWAP or, in the braid form, of the identity."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsimplex._algebra.symbolic.random_values import RandomPoint
from qsimplex._algebra.symbolic.rounding_errors import python_calls
from qsimplex._algebra.symbolic.symbols import is_expression, unknowns
from qsimplex._errors import InputError

_MOST_CANDIDATES = 8
_LONGEST_FACTORED = 40


def regular_points(
    entries: NDArray[Any], u: Any, braid: bool, parities: Sequence[int] | None, multiplicative: bool
) -> Iterator[Any]:
    """Some values of the symbol u at which the matrix is regular. Others may exist.

    With the `parities` of the levels, SWAP has a minus sign where it exchanges two odd levels.
    """
    import sympy

    if multiplicative:
        entries = np.frompyfunc(partial(_factored, u), 1, 1)(entries)
    levels, regular = math.isqrt(len(entries)), np.eye(len(entries))
    if not braid:
        odd = np.array(parities or [0] * levels)
        regular = regular[np.arange(len(entries)).reshape(levels, levels).T.ravel()]
        regular *= 1 - 2 * np.outer(odd, odd).ravel()
    vanishing = {x for x in entries[regular == 0] if u in unknowns([x])}
    distinct = sorted(set(entries.flat), key=str)

    def defect(value: Any) -> float:
        """The relative distance from a multiple of `regular`, at random other symbols."""
        point = RandomPoint(np.random.default_rng(0), 0, 1)
        with suppress(InputError):
            point.values[u] = point.number(value)
            numbers = {x: point.number(x) for x in distinct}
            matrix = np.array([numbers[x] for x in entries.flat]).reshape(entries.shape)
            if 0 < (size := float(np.abs(matrix).max())) < math.inf:
                return float(np.abs(matrix - matrix[0, 0] / regular[0, 0] * regular).max()) / size
        return 2.0

    if any(map(python_calls, vanishing)):
        candidates = _minima(defect) if levels <= 4 else []
    else:
        candidates = _roots(min(vanishing, key=sympy.default_sort_key), u) if vanishing else []
    yield from (x for x in candidates[:_MOST_CANDIDATES] if defect(x) < 1e-12)


def _factored(u: Any, entry: Any) -> Any:
    """A short rational function of u as a product, which shows the zeros of u/q - q/u."""
    if not is_expression(entry) or not entry.has(u) or not entry.is_rational_function(u):
        return entry
    import sympy

    powers = [x.exp for x in entry.atoms(sympy.Pow) if x.exp.is_Rational]
    is_short = entry.count_ops() + sum(map(abs, powers)) <= _LONGEST_FACTORED
    return entry.factor() if is_short else entry


def _roots(entry: Any, u: Any) -> list[Any]:
    """Guesses at the zeros: those of each part that is linear in u, exp(u) or u², and of cos."""
    import sympy

    roots = []
    parts = [x for x in sympy.preorder_traversal(entry) if isinstance(x, sympy.Add)]
    for x in sympy.ordered(entry.atoms(sympy.cos, sympy.cosh)):
        zero = sympy.pi / 2 * (1 if isinstance(x, sympy.cos) else sympy.I)
        parts += [x.args[0] - zero, x.args[0] + zero]
    for part in parts:
        for power, inverse in ((u, sympy.Id), (sympy.exp(u), sympy.log), (u**2, sympy.sqrt)):
            linear = part.xreplace({power: (x := sympy.Dummy())})
            if not linear.has(u) and (slope := linear.diff(x)) != 0 and not slope.has(x):
                roots.append(inverse(-linear.xreplace({x: 0}) / slope))
    return list(dict.fromkeys(roots))


def _minima(defect: Any) -> list[Any]:
    """For a function that takes only numbers: the deepest minima between -5 and 5."""
    import sympy
    from scipy.optimize import golden

    grid = np.linspace(-5.01, 5.02, 60)
    values = np.array([defect(x) for x in grid])
    dips = [k for k in range(1, len(grid) - 1) if values[k] < min(values[k - 1], values[k + 1])]
    deepest = sorted(dips, key=lambda k: values[k])[:3]
    minima = [
        golden(defect, brack=tuple(grid[k - 1 : k + 2]), tol=1e-15, maxiter=75) for k in deepest
    ]
    return [sympy.Float(float(f"{x:.14g}")) for x in sorted(minima, key=abs) if abs(x) > 1e-9]
