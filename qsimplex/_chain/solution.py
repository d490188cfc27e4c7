"""A regular solution R(u) on qubits: its checks, its gate, and its Taylor series."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from qsimplex._algebra.arguments import square_matrix
from qsimplex._algebra.operators import operator
from qsimplex._algebra.operators.operator import SimplexOperator
from qsimplex._algebra.operators.representation import Matrix
from qsimplex._algebra.symbolic.regular_points import regular_points
from qsimplex._algebra.symbolic.symbols import as_expression, is_expression
from qsimplex._catalog.parameters import number
from qsimplex._catalog.two_qubits import SWAP
from qsimplex._chain.gates import unitary_part
from qsimplex._check import exactly
from qsimplex._errors import InputError, shorten
from qsimplex._input.posing import Form, pose
from qsimplex._input.python_function import operator_or_family
from qsimplex._input.spectral import checked_names
from qsimplex._input.values import listed, name_of, with_values
from qsimplex._integrability.gates import solution_of_gate

MAX_ORDER = 4
_FAMILY = re.compile(r"\s*(xxx|xxz)\s*(?:\(\s*(eta\s*=[^,]*)?\)\s*)?")
_OTHER_FORM = {"vertex": "braid", "braid": "vertex"}
# An even number of nodes leaves out the centre, where a formula may have a pole or be 0/0.
_NODES = chebyshev.chebpts1(20)
_HALVINGS = 24
_CONVERGED, _ZERO_COEFFICIENT = 1e-13, 1e-15  # bounds on Chebyshev coefficients
_TOLERANCE = 1e-9  # for regularity
_UNDECIDED = "This does not decide whether its circuit is integrable."


@dataclass(frozen=True)
class Solution:
    """R(a, b) in the vertex form, site 1 leftmost. With one parameter it is R(a - b) or R(a/b).

    The even qubits of the ring carry `rapidities[0]`, and the odd ones `rapidities[1]`. An R
    that is regular at u0 has that as its `shift`, and R(a, b) is then R(u0 + a - b) or R(u0·a/b).
    """

    entries: tuple[Any, ...]
    symbols: tuple[Any, ...]
    braid: bool
    multiplicative: bool
    rapidities: tuple[complex, complex]
    shift: complex | None = None
    _known: dict[tuple[complex, ...], Matrix] = field(default_factory=dict, repr=False)

    def arguments(self, a: complex, b: complex) -> tuple[complex, ...]:
        if len(self.symbols) == 2:
            return a, b
        return (a / b * (self.shift or 1) if self.multiplicative else a - b + (self.shift or 0),)

    def at(self, point: tuple[complex, ...]) -> Matrix:
        values = {x: as_expression(z) for x, z in zip(self.symbols, point, strict=True)}

        @cache
        def value(part: Any) -> complex:
            """SymPy is slow at arithmetic, so it evaluates only the functions."""
            if part.is_Add or part.is_Mul:
                return complex((sum if part.is_Add else math.prod)(map(value, part.args)))
            if part.is_Pow and part.exp.is_Integer:
                return complex(value(part.base) ** int(part.exp))
            return complex(part.xreplace(values))

        try:
            numbers = [value(entry) for entry in self.entries]
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(shorten(error, 200)) from None
        matrix = square_matrix(np.reshape(numbers, (4, 4)), "R")
        return SWAP @ matrix if self.braid else matrix

    def series(self, a: complex, b: complex) -> Matrix:
        """The Taylor coefficients in x of R(a + x, b), or R(a e^x, b), up to a scalar function.

        They are those of a Chebyshev interpolant, on an interval that shrinks until it has
        converged. So R may be any function of real numbers, with no formula to differentiate.
        """
        centre = self.arguments(a, b)
        if centre in self._known:
            return self._known[centre]
        first, *rest = centre
        reach = 0.0 if self.multiplicative else abs(self.rapidities[0] - self.rapidities[1])
        reason = "its values did not fit a polynomial, so it may be rounded or not smooth there"
        for radius in max(0.25, reach / 2) / 2.0 ** np.arange(_HALVINGS):
            x = radius * _NODES
            points = first * np.exp(x) if self.multiplicative else first + x
            try:
                samples = np.array([self.at((complex(z), *rest)).ravel() for z in points])
            except InputError as error:
                reason = shorten(error, 200)
                continue
            # Dividing by one entry takes out the poles and roots of a normalisation.
            with np.errstate(all="ignore"):
                samples /= samples[:, [np.abs(samples[len(x) // 2]).argmax()]]
                fit = np.linalg.solve(chebyshev.chebvander(_NODES, len(x) - 1), samples)
            if np.abs(fit[-2:]).max() < _CONVERGED:
                fit[np.abs(fit).max(axis=1) < _ZERO_COEFFICIENT] = 0
                terms = [fit]
                for k in range(1, MAX_ORDER + 1):
                    terms.append(chebyshev.chebder(terms[-1]) / (k * radius))
                taylor = np.array([chebyshev.chebval(0, term) for term in terms])
                return self._known.setdefault(centre, taylor.reshape(-1, 4, 4))
        raise InputError(
            f"No Taylor series of R was found at {_shown(centre)}: {reason.rstrip('.')}. The "
            "charges are derivatives of R, so give a formula that is smooth around that point."
        )

    def gate(self) -> Matrix:
        """SWAP·R(u), without the positive factor that keeps it from being unitary."""
        point = self.arguments(*self.rapidities)
        try:
            gate = SWAP @ self.at(point)
        except InputError as error:
            raise InputError(f"R has no value at u = {_shown(point)}: {error}") from None
        advice = (
            "Many solutions are unitary only for real u, or only for imaginary u, and "
            "multiplicative ones for |u| = 1."
        )
        return unitary_part(gate, f"R is not unitary at u = {_shown(point)}", advice)


def regular_solution(
    given: object, u: object, equation: object, spectral: object, multiplicative: bool, at: object
) -> Solution:
    """R(u) from `Chain`'s arguments. It must solve the equation, and be regular."""
    if not isinstance(equation, str) or equation not in _OTHER_FORM:
        raise InputError(f"equation is {shorten(repr(equation))}. Give 'vertex' or 'braid'.")
    R, symbols = _read(given, spectral, at)
    if not symbols and (label := operator.origin_of(R).label) and label.name in ("xxx", "xxz"):
        raise InputError(
            f"This is {label.name} at one value of u, and a chain needs all of R(u). Give its name "
            "and the value separately, as in Chain('xxz(eta=0.4)', sites=12, u=0.3)."
        )
    regular = "the identity" if equation == "braid" else "SWAP"
    if not symbols:
        raise InputError(
            "Chain cannot use this R: it has no spectral parameter, and the charges are "
            f"derivatives of R(u). {_UNDECIDED} Give a gate to Chain.from_gate. Or give an R(u) "
            f"with R(0) = {regular}, such as 'xxx' or 'xxz(eta=0.4)', and the value of u "
            "separately, as u=0.3."
        )

    def verdict(name: str) -> tuple[str, complex | None]:
        """Whether R solves this form, and the shift of its argument if it needs one."""
        form, x = Form(symbols, multiplicative), symbols[0]
        outcome = exactly(pose(R, name, form)).verdict
        if outcome != "holds" and len(symbols) == 1 and operator.rotations_of(R) is None:
            entries = operator.entries_of(R)
            for u0 in filter(
                None, regular_points(entries, x, name == "braid", None, multiplicative)
            ):
                moved = R.assign_parameters({x: x * u0 if multiplicative else x + u0})
                if exactly(pose(moved, name, form)).verdict == "holds":
                    return "holds", complex(u0)
        return outcome, None

    outcome, shift = verdict(equation)
    if outcome != "holds":
        advice = "qsimplex.verify compares the sides, and tries other conventions."
        if verdict(other := _OTHER_FORM[equation])[0] == "holds":
            advice = f"It solves the {other} form: give equation={other!r}."
        elif len(symbols) == 1:
            advice = (
                f"No shift of u that mends this was found. If R is a multiple of {regular} at some "
                f"u0, give {'R(u*u0)' if multiplicative else 'R(u + u0)'}. {advice}"
            )
        finding = "not a solution" if outcome == "fails" else "not shown to be a solution"
        raise InputError(
            f"Chain cannot use this R: as given, it is {finding} of the Yang-Baxter equation in "
            f"the {equation} form. {_UNDECIDED} {advice}"
        )
    if operator.rotations_of(R) is not None:
        if equation == "braid":
            raise InputError(
                "R solves the equation, but Chain cannot use an operator that is given by phases "
                "or rotations. Give R(u) as a matrix or a function."
            )
        raise InputError(
            "R solves the equation, but is not regular. No sum of the paper's words is a multiple "
            "of SWAP. Use a regular R(u), such as 'xxx' or 'xxz'."
        )
    rapidities = _rapidities(u, len(symbols), multiplicative)
    if shift is not None:
        rapidities = (
            rapidities[0] / shift if multiplicative else rapidities[0] - shift,
            rapidities[1],
        )
    entries = tuple(R.to_matrix())
    solution = Solution(entries, symbols, equation == "braid", multiplicative, rapidities, shift)
    for a in rapidities:
        start = SWAP @ solution.series(a, a)[0]
        if np.abs(start - start[0, 0] * np.eye(4)).max() > _TOLERANCE:
            raise InputError(
                f"R solves the equation, but is not regular: R({_shown(solution.arguments(a, a))}) "
                f"is no multiple of {regular}, which Chain needs to derive the charges. "
                f"{_UNDECIDED} Chain.from_gate needs only the gate."
            )
    return solution


@lru_cache(maxsize=4)
def solution_behind(gate: tuple[complex, ...]) -> tuple[Solution, Matrix]:
    """The R(u) of a gate, given by its entries, and the basis in which the odd qubits show it.

    A chain does not keep this itself, since the solution of a Python function cannot be pickled.
    """
    if (found := solution_of_gate(np.reshape(gate, (4, 4)))) is None:
        raise InputError(
            "Charges above order 1 are derivatives of an R(u), and none was found for this gate. "
            "qsimplex.integrability(gate=...) searches for local charges without one."
        )
    return regular_solution(found.R, found.u, "vertex", None, False, None), found.basis


def _read(given: object, spectral: object, at: object) -> tuple[SimplexOperator, tuple[Any, ...]]:
    """The operator with values put in for its other symbols, and its spectral symbols in order."""
    if isinstance(given, str) and (family := _FAMILY.fullmatch(given)):
        eta = family[2] or ("eta" if isinstance(at, Mapping) and at and family[1] == "xxz" else "")
        given = f"{family[1]}(u, {eta})"
    R = operator_or_family(given, 2)
    if (sizes := operator.sizes_of_operator(R)) != (2, 2):
        raise InputError(
            f"R acts on sites of {shorten(sizes)} levels. A chain needs a 4×4 R(u), on two qubits."
        )
    names = operator.origin_of(R).spectral if spectral is None else checked_names(spectral)
    if at is not None:
        (R,) = with_values([R], at)
    free = {name_of(x): x for x in R.parameters}
    names = tuple(map(name_of, names or (free if len(free) == 1 else ()))) if free else ()
    if set(names) != set(free) or len(names) > 2:
        raise InputError(
            f"R has the symbols {listed(free)}, and its spectral parameters are: {listed(names)}. "
            "Name one or two with spectral=, and give the others values with at=."
        )
    return R, tuple(free[name] for name in names)


def _rapidities(u: object, count: int, multiplicative: bool) -> tuple[complex, complex]:
    try:
        values = [number(x, "u") for x in (u if isinstance(u, list | tuple) else [u])]
    except InputError:  # its message offers symbols, which a chain cannot take
        values = []
    if len(values) != count or any(map(is_expression, values)):
        wanted = "one number" if count == 1 else "two numbers, one for each spectral parameter"
        raise InputError(f"u is {shorten(repr(u))}. Give {wanted}.")
    if multiplicative and not values[0]:
        raise InputError("u is 0, which a multiplicative parameter cannot be. Give one such as 1j.")
    return values[0], values[1] if count == 2 else complex(multiplicative)


def _shown(point: tuple[complex, ...]) -> str:
    return ", ".join(f"{z if z.imag else z.real:.6g}" for z in point)
