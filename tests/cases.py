"""Operators for the tests of the checks, and what the oracle says of them."""

import itertools

import numpy as np

from qsimplex import SimplexOperator
from tests import oracle


def solutions(d, parity=0, seed=0):
    """A different random unitary of one parity for each place."""
    return [SimplexOperator.random_unitary(d, parity, seed + k) for k in range(d + 1)]


def violating(d, epsilon=np.pi / 8, seed=0):
    """A solution with one operator multiplied by exp(iεY) on its first site."""
    operators = solutions(d, seed=seed)
    terms = {}
    for word, c in operators[1].terms.items():
        # X · iY = -Z and Z · iY = X.
        other, sign = ("B", -1) if word[0] == "A" else ("A", 1)
        terms[word] = c * np.cos(epsilon)
        terms[other + word[1:]] = c * sign * np.sin(epsilon)
    operators[1] = SimplexOperator(terms)
    return operators


def sides(operators, vectors=None):
    matrices = [oracle.matrix(R.terms) for R in operators]
    return oracle.vertex_sides(matrices, operators[0].d, vectors)


def two_words(d, site=None):
    """A Clifford solution for even d, or with one operator times exp(iπY/4) on the given site."""
    solution = {"A" * d: 0.5**0.5, "B" * d: 0.5**0.5 * 1j}
    operators = [SimplexOperator(solution)] * (d + 1)
    if site is not None:
        k, sites = next((k, own) for k, own in enumerate(oracle.vertex_sites(d)) if site in own)
        j, terms = sites.index(site), {}
        for word, c in solution.items():
            other, sign = ("B", -1) if word[j] == "A" else ("A", 1)
            terms[word] = c * 0.5**0.5
            terms[word[:j] + other + word[j + 1 :]] = c * sign * 0.5**0.5
        operators[k] = SimplexOperator(terms)
    return operators


def losing(d, loss, rare=False, seed=0):
    """Operators whose sides have the process fidelity 1 - loss.

    If `rare`, only the states in which all sites of one operator agree along Y are turned. That
    loss varies much between inputs.
    """
    if not rare:
        return violating(d, np.arccos(np.sqrt(1 - loss)) / 2, seed)
    operators = solutions(d, seed=seed)
    angle = np.arccos(1 - 2 ** (d - 1) * (1 - np.sqrt(1 - loss))) / 2
    up, down = (oracle.kron([(np.eye(2) + sign * oracle.Y) / 2] * d) for sign in (1, -1))
    turn = np.eye(2**d) + np.expm1(1j * angle) * up + np.expm1(-1j * angle) * down
    matrix = oracle.matrix(operators[1].terms) @ turn
    words = map("".join, itertools.product("AB", repeat=d))
    operators[1] = SimplexOperator(
        {w: np.vdot(oracle.matrix({w: 1}), matrix) / 2**d for w in words}
    )
    return operators
