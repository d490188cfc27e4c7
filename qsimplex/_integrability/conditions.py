"""The conditions on the symbols of a Hamiltonian under which it meets Reshetikhin's condition.

How its field is split between the sites, and any conserved field, are unknowns. A Gröbner basis
eliminates them.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy
from sympy.polys.groebnertools import groebner
from sympy.polys.orderings import MonomialOrder, grevlex

from qsimplex._algebra.exact.conditions import as_conditions, as_products
from qsimplex._algebra.symbolic.polynomials import Budget, Polynomials, without_floats
from qsimplex._errors import TooLargeError
from qsimplex._integrability.hamiltonians import (
    levels_of,
    obstruction,
    on_both,
    site_basis,
    symmetries,
)

MOST_SYMBOLS, _STEPS, _SECONDS = 8, 3_000_000, 20


class _UnknownsFirst(MonomialOrder):
    """An elimination order. SymPy consults it at every step, so it also keeps the budget."""

    def __init__(self, unknowns: int, budget: Budget) -> None:
        self.unknowns, self.budget = unknowns, budget

    def __call__(self, monomial: tuple[int, ...]) -> Any:
        self.budget.spend(0.1)
        return grevlex(monomial[: self.unknowns]), grevlex(monomial[self.unknowns :])

    def __eq__(self, other: object) -> bool:
        return self is other

    def __hash__(self) -> int:
        return id(self)


def conditions_on(h: Any) -> list[Any]:
    """Factored expressions that must all be zero. `h` is a SymPy matrix."""
    try:
        return _conditions(h, Budget(_STEPS, _SECONDS))
    except TooLargeError:
        raise TooLargeError(
            "The conditions on these symbols take too much algebra. "
            "Give some of the symbols values, with at= or --set."
        ) from None


def _conditions(h: Any, budget: Budget) -> list[Any]:
    entries = [without_floats(x) for x in h]
    algebra, d = Polynomials(entries, budget), levels_of(range(h.rows))
    cleared, _ = algebra.over_one_denominator(entries)
    free = _free_entries(cleared, d)
    names = [f"y{k}" for k in range(2 * len(free))] + list(map(str, algebra.ring.symbols))
    order = _UnknownsFirst(2 * len(free), budget)
    ring, *variables = sympy.ring(names, algebra.ring.domain, order)
    density = np.fromiter((p.set_ring(ring) for p in cleared), object).reshape(d * d, d * d)
    moved, field = np.full((2, d, d), None)
    for matrix, unknowns in ((moved, variables), (field, variables[len(free) :])):
        matrix.fill(ring.zero)
        for index, unknown in zip(free, unknowns, strict=False):
            matrix[index] = unknown
    # Only the field's sum over the chain must be conserved, whatever the split.
    blocks = density.reshape(d, d, d, d)
    uneven = np.trace(blocks, axis1=1, axis2=3) - np.trace(blocks, axis1=0, axis2=2)
    even, total = 2 * d * density - on_both(uneven, -1), on_both(field)
    conserved = _groebner_basis((even @ total - total @ even).flat, ring)
    # This removes the entries of the field that are always zero, before anything is cubed.
    total = np.fromiter((p.rem(conserved) for p in total.ravel()), object).reshape(total.shape)
    basis = _groebner_basis(
        [*conserved, *obstruction(even + on_both(moved, -1) + total).flat], ring
    )
    left = (p for p in basis if not any(p.degrees()[: 2 * len(free)]))
    return as_products(
        as_conditions((algebra.reduced(p.set_ring(algebra.ring)) for p in left), algebra), budget
    )


def _groebner_basis(polynomials: Iterable[Any], ring: Any) -> list[Any]:
    """Most of the polynomials are sums of others, and are cheaply left out first."""
    independent: dict[Any, Any] = {}
    for p in sorted(filter(None, polynomials), key=len):
        while p and (last := max(p)) in independent:
            p = p - independent[last].mul_ground(p[last])
        if p:
            independent[last] = p.quo_ground(p[last])
    return list(groebner(list(independent.values()), ring))


def _free_entries(polynomials: list[Any], d: int) -> list[tuple[int, int]]:
    """The entries that the unknown matrices need. They can share every symmetry of the model."""
    domain = polynomials[0].ring.domain
    monomials = sorted({monomial for p in polynomials for monomial in p})
    terms = [
        np.reshape(
            [complex(domain.to_sympy(p.get(m, domain.zero))) for p in polynomials], (d * d, -1)
        )
        for m in monomials
    ]
    basis = site_basis(d)[1:]
    rows = [
        (basis @ f - f @ basis).reshape(len(basis), -1) for f in symmetries(*terms, hermitian=True)
    ]
    left, values, _ = np.linalg.svd(np.hstack([np.zeros((len(basis), len(basis))), *rows]))
    used = np.abs(np.tensordot(left[:, values < 1e-9].conj().T, basis, 1)).sum(axis=0) > 1e-9
    # A multiple of the identity changes nothing, so the last entry is taken to be zero.
    return [(i, j) for i, j in np.ndindex(d, d) if used[i, j] or (i == j and used.any())][:-1]
