"""An equation with an operator in each of its places."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from qsimplex._algebra.equation import Equation
from qsimplex._algebra.operator import SimplexOperator


@dataclass(frozen=True)
class Placed:
    """An operator on sites counted from 0. Where `negated`, its odd words are negated."""

    operator: SimplexOperator
    sites: tuple[int, ...]
    negated: bool

    @property
    def acting(self) -> SimplexOperator:
        return self.operator._odd_words_negated() if self.negated else self.operator

    @property
    def qubits(self) -> tuple[int, ...]:
        m = self.operator.representation._qubits_a_site()
        return tuple(site * m + k for site in self.sites for k in range(m))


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
    def levels(self) -> int:
        return self.lhs[0].operator.representation.levels

    @property
    def num_qubits(self) -> int:
        return self.num_sites * self.lhs[0].operator.representation._qubits_a_site()

    @property
    def parameters(self) -> list[Any]:
        return list(dict.fromkeys(x for operator in self.operators for x in operator.parameters))

    def assigned(self, values: Mapping[Any, Any]) -> "Problem":
        bound = {
            id(R): R.assign_parameters({x: values[x] for x in R.parameters}) for R in self.operators
        }
        return self.mapped(bound)

    def mapped(self, new: Mapping[int, SimplexOperator]) -> "Problem":
        """With each operator replaced by the one under its id."""
        lhs, rhs = (
            tuple(replace(placed, operator=new[id(placed.operator)]) for placed in side)
            for side in (self.lhs, self.rhs)
        )
        return Problem(self.equation, lhs, rhs)

    @property
    def notes(self) -> list[str]:
        """How the operators were read, where there was a choice."""
        return list(dict.fromkeys(R._note for R in self.operators if R._note))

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
