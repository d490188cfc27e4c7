"""Equations between two products of operators."""

from dataclasses import dataclass, replace
from itertools import combinations

from qsimplex._algebra.arguments import checked_d
from qsimplex._errors import InputError, shorten


@dataclass(frozen=True)
class Factor:
    """One operator in a product, on sites counted from 1.

    `place` is the position on the left-hand side whose spectral parameters it has, and `negated`
    marks R⁻.
    """

    name: str
    sites: tuple[int, ...]
    place: int
    negated: bool = False

    def __str__(self) -> str:
        name = self.name + "^(-)" * self.negated
        if max(self.sites) < 10:
            return name + "".join(map(str, self.sites))
        return f"{name}_{{{','.join(map(str, self.sites))}}}"


@dataclass(frozen=True, repr=False)
class Equation:
    """LHS = ±RHS, where each side is a matrix product: its last operator acts first.

    Make one with a class method. Equations are immutable.

    >>> print(Equation.vertex(3))
    R123 R145 R246 R356 = R356 R246 R145 R123
    """

    _name: str
    _lhs: tuple[Factor, ...]
    _rhs: tuple[Factor, ...]
    _sign: int = 1

    @classmethod
    def vertex(cls, d: int) -> "Equation":
        """The vertex form of the d-simplex equation: d + 1 operators on d(d+1)/2 sites.

        >>> print(Equation.vertex(2))
        R12 R13 R23 = R23 R13 R12
        """
        d = checked_d(d)
        sites: list[list[int]] = [[] for _ in range(d + 1)]
        for site, (first, second) in enumerate(combinations(range(d + 1), 2), start=1):
            sites[first].append(site)
            sites[second].append(site)
        lhs = tuple(Factor("R", tuple(own), k) for k, own in enumerate(sites))
        name = {2: "Yang-Baxter", 3: "tetrahedron"}.get(d, f"{d}-simplex")
        return cls(f"{name} equation", lhs, lhs[::-1])

    @classmethod
    def anti(cls, d: int) -> "Equation":
        """The anti-d-simplex equation.

        For even d the right-hand side has a minus sign. For odd d each operator on the right has
        its odd words negated.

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

    @property
    def name(self) -> str:
        """What the equation is called, such as 'tetrahedron equation'."""
        return self._name

    @property
    def num_sites(self) -> int:
        """The number of sites that the two sides act on."""
        return max(max(factor.sites) for factor in (*self._lhs, *self._rhs))

    def __str__(self) -> str:
        lhs, rhs = (" ".join(map(str, side)) for side in (self._lhs, self._rhs))
        return f"{lhs} = {'-' * (self._sign < 0)}{rhs}"

    def __repr__(self) -> str:
        return f"<Equation {shorten(self, 200)}>"


def find_equation(given: object, d: int) -> Equation:
    """The equation that a user means, for operators on d sites."""
    if isinstance(given, Equation):
        return given
    if given is None or given == "vertex":
        return Equation.vertex(d)
    if given == "anti":
        return Equation.anti(d)
    raise InputError(f"There is no equation {shorten(repr(given))}. Use vertex or anti.")
