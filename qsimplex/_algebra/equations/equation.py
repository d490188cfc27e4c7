"""The class `Equation`: two products of named operators, built in or read from text."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any

from qsimplex._algebra.arguments import checked_d
from qsimplex._algebra.equations.equation_parser import Factor, Sides, parse_sides
from qsimplex._algebra.operators.latex import MOST_FACTORS, abridged
from qsimplex._algebra.operators.operator import SimplexOperator
from qsimplex._algebra.operators.representation import Representation
from qsimplex._errors import InputError, shorten

_COMMON_NAME = re.compile(r"(anti.?)?(yang.?baxter|ybe|tetrahedron|\w+.simplex)( equation)?")
_REFLECTIONS = {
    2: "R12 K2 R21 K1 = K1 R12 K2 R21",
    3: "R689 K3579 R249 R258 K1478 K1236 R456 = R456 K1236 K1478 R258 R249 K3579 R689",
}


@dataclass(frozen=True, repr=False)
class Equation:
    """An equation LHS = ±RHS between two products of operators.

    Each side is a matrix product, so its last operator acts first. Make an equation with one of
    the class methods, such as `vertex` or `parse`. Equations are immutable, and equal when they
    read the same.

    >>> print(Equation.vertex(3))
    R123 R145 R246 R356 = R356 R246 R145 R123
    """

    _name: str = field(compare=False)
    _lhs: tuple[Factor, ...]
    _rhs: tuple[Factor, ...]
    _sign: int = 1

    @classmethod
    def vertex(cls, d: int) -> "Equation":
        """The vertex form of the d-simplex equation: d + 1 operators on d(d+1)/2 sites.

        Args:
            d: The number of sites of one operator, from 2 to 500.

        Raises:
            InputError: d is not a whole number of at least 2.
            TooLargeError: d is above 500.

        >>> print(Equation.vertex(2))
        R12 R13 R23 = R23 R13 R12
        """
        d = checked_d(d)
        sites: list[list[int]] = [[] for _ in range(d + 1)]
        for site, (first, second) in enumerate(combinations(range(d + 1), 2), start=1):
            sites[first].append(site)
            sites[second].append(site)
        lhs = tuple(Factor("R", tuple(sites[place]), place) for place in range(d + 1))
        name = {2: "Yang-Baxter", 3: "tetrahedron"}.get(d, f"{d}-simplex")
        return cls(f"{name} equation", lhs, lhs[::-1])

    @classmethod
    def anti(cls, d: int) -> "Equation":
        """The anti-d-simplex equation.

        For even d the right-hand side has a minus sign. For odd d each operator on the right is
        R^(-), in which the words with an odd number of B's change sign.

        Args:
            d: The number of sites of one operator, from 2 to 500.

        Raises:
            InputError: d is not a whole number of at least 2.
            TooLargeError: d is above 500.

        >>> print(Equation.anti(2))
        R12 R13 R23 = -R23 R13 R12
        >>> print(Equation.anti(3))
        R123 R145 R246 R356 = R^(-)356 R^(-)246 R^(-)145 R^(-)123
        """
        plain = cls.vertex(d)
        name = f"anti-{plain._name}"
        if d % 2 == 0:
            return cls(name, plain._lhs, plain._rhs, -1)
        return cls(name, plain._lhs, tuple(replace(f, negated=True) for f in plain._rhs))

    @classmethod
    def edge(cls) -> "Equation":
        """The edge form of the tetrahedron equation, on four sites.

        >>> print(Equation.edge())
        R123 R124 R134 R234 = R234 R134 R124 R123
        """
        text = "R123 R124 R134 R234 = R234 R134 R124 R123"
        return renamed(cls.parse(text), "edge form of the tetrahedron equation")

    @classmethod
    def quantized(cls) -> "Equation":
        """The quantized Yang-Baxter equation, another form of the tetrahedron equation.

        >>> print(Equation.quantized())
        R124 R135 R236 R456 = R456 R236 R135 R124
        """
        text = "R124 R135 R236 R456 = R456 R236 R135 R124"
        return renamed(cls.parse(text), "quantized Yang-Baxter equation")

    @classmethod
    def reflection(cls, d: int) -> "Equation":
        """The reflection equation for d = 2, with K on one site, or d = 3, with K on four.

        Give its operators as {"R": ..., "K": ...}. For d = 2, an R(u) and a K(u) are checked as
        R12(u-v) K1(u) R21(u+v) K2(v) = K2(v) R12(u+v) K1(u) R21(u-v).

        Args:
            d: The number of sites of R.

        Raises:
            InputError: d is not 2 or 3.

        >>> print(Equation.reflection(2))
        R12 K2 R21 K1 = K1 R12 K2 R21
        """
        if checked_d(d) not in _REFLECTIONS:
            raise InputError(
                f"The reflection equation is built in for d = 2 and 3, and d is {d}. Write yours "
                "out for Equation.parse."
            )
        return renamed(cls.parse(_REFLECTIONS[d]), f"d = {d} reflection equation")

    @classmethod
    def braid(cls) -> "Equation":
        """The braid form of the Yang-Baxter equation, solved by SWAP times a vertex solution.

        If you give a list of three operators, R(u), R(u+v) and R(v), they fill the left-hand side
        in that order, and the right-hand side in the reverse order.

        >>> print(Equation.braid())
        R12 R23 R12 = R23 R12 R23
        """
        text = "R12 R23 R12 = R23 R12 R23"
        return renamed(cls.parse(text), "braid form of the Yang-Baxter equation")

    @classmethod
    def parse(cls, text: str) -> "Equation":
        """An equation of your own, read from text.

        Args:
            text: Two products and an equals sign. An operator is a name and its sites: R123,
                R_{368,10} as in the paper, or R(3,6,8,10). A side may start with a minus sign,
                and R^(-) is R with its odd words negated. Spectral parameters follow the sites, as
                in R13(u+v) or R123(a,b,c).

        Raises:
            InputError: The text cannot be read, or can be read in two ways.
            TooLargeError: A side has more than 2000 operators.

        >>> Equation.parse("R_{12} R_{13} R_{23} = -R_{23} R_{13} R_{12}") == Equation.anti(2)
        True
        """
        return cls("given equation", *parse_sides(text))

    def spectral(
        self,
        family: Sequence[str] | Callable[..., Any],
        mu: Sequence[Any],
        representation: Representation | str = "pauli",
    ) -> list[Any]:
        """One operator for each R on the left-hand side, from a parameter μ_i for each site.

        These are the spectral solutions of the paper: each R depends on the μ's of its own sites.

        Args:
            family: d words, for R_ijk = μ_i word_1 + μ_j word_2 + μ_k word_3; or a function that
                makes an operator from (μ_i, μ_j, μ_k).
            mu: One parameter for each site: numbers or SymPy symbols.
            representation: The representation of the words.

        Returns:
            The list that `verify` and `side_circuits` take.

        Raises:
            InputError: There is not one μ for each site, or not one word for each site of an
                operator.

        >>> [str(R) for R in Equation.vertex(2).spectral(["AA", "BB"], [2, 3, 5])]
        ['2*AA + 3*BB', '2*AA + 5*BB', '3*AA + 5*BB']
        """
        if not hasattr(mu, "__len__") or len(mu) != self.num_sites:
            raise InputError(f"The {self.name} needs one μ for each of {self.num_sites} sites.")
        by_place = [[mu[site - 1] for site in factor.sites] for factor in self._lhs]
        if callable(family):
            return [family(*values) for values in by_place]
        if isinstance(family, str) or {len(set(family)), len(family)} != set(map(len, by_place)):
            raise InputError(
                f"{shorten(repr(family))} is not a list of different words, one for each site of "
                "an operator. For any other family, give a function of the μ's."
            )
        sums = (dict(zip(family, values, strict=True)) for values in by_place)
        return [SimplexOperator(terms, representation) for terms in sums]

    @property
    def name(self) -> str:
        """What the equation is called, such as 'tetrahedron equation'."""
        return self._name

    @cached_property
    def num_sites(self) -> int:
        """The number of sites that the two sides act on."""
        return max(max(factor.sites) for factor in (*self._lhs, *self._rhs))

    def __str__(self) -> str:
        lhs, rhs = (" ".join(map(str, side)) for side in (self._lhs, self._rhs))
        return f"{lhs} = {'-' * (self._sign < 0)}{rhs}"

    def _repr_latex_(self) -> str:
        left, right = (
            abridged([factor.latex for factor in side], MOST_FACTORS, r"\,")
            for side in (self._lhs, self._rhs)
        )
        return f"${left} = {'-' * (self._sign < 0)}{right}$"

    def __repr__(self) -> str:
        return f"<Equation {shorten(self, 200)}>"


def find_equation(given: object, d: int) -> Equation:
    """The equation that a user means, for an R on d sites: an object, a name, or its text."""
    if isinstance(given, Equation):
        return given
    name = "vertex" if given is None else given.strip().lower() if isinstance(given, str) else ""
    if name in ("vertex", "anti", "reflection"):
        if d == 1:
            raise InputError(
                "The operator acts on one site, but the equations start at d = 2. Give words with "
                "one letter for each of d sites, such as 0.6*AA + 0.8j*BB."
            )
        return getattr(Equation, name)(d)
    if name in ("edge", "quantized", "braid"):
        return getattr(Equation, name)()
    if isinstance(given, str) and "=" in given:
        return Equation.parse(given)
    if known := _COMMON_NAME.fullmatch(name):
        advice = "anti" if known[1] else "vertex, which is the default"
        raise InputError(
            f"For {shorten(repr(given))}, use the equation {advice}. The number of sites of the "
            "operator then decides: Yang-Baxter for two, tetrahedron for three, and so on."
        )
    raise InputError(
        f"There is no equation {shorten(repr(given))}. Use vertex, anti, edge, quantized, "
        "reflection or braid, or write one out, as 'R12 R13 R23 = R23 R13 R12'."
    )


def sides_of(equation: Equation) -> Sides:
    return Sides(equation._lhs, equation._rhs, equation._sign)


def operator_names(equation: Equation) -> list[str]:
    return list(dict.fromkeys(factor.name for factor in (*equation._lhs, *equation._rhs)))


def has_arguments(equation: object) -> bool:
    """Whether an equation, in any form that a user gives, writes out its spectral parameters."""
    if isinstance(equation, str) and "=" in equation:
        equation = Equation.parse(equation)
    factors = (*equation._lhs, *equation._rhs) if isinstance(equation, Equation) else ()
    return any(factor.arguments for factor in factors)


def with_arguments(equation: Equation, at: Callable[[Factor], Sequence[Any]]) -> Equation:
    """The equation with at(factor) as the spectral arguments of each factor."""
    lhs, rhs = (
        tuple(replace(factor, arguments=tuple(at(factor))) for factor in side)
        for side in (equation._lhs, equation._rhs)
    )
    return replace(equation, _lhs=lhs, _rhs=rhs)


def renamed(equation: Equation, name: str) -> Equation:
    return replace(equation, _name=name)
