"""Unitary operators in many representations, and their matrices by the oracle."""

import re
from itertools import product

import numpy as np
from scipy.stats import unitary_group

from qsimplex import CliffordAlgebra, Representation, SimplexOperator
from tests import oracle


def gauged(levels, seed=0):
    q, idle = unitary_group.rvs(levels, random_state=seed), np.eye(levels // 2)
    return Representation(*(q @ np.kron(p, idle) @ q.conj().T for p in (oracle.X, oracle.Z)))


# Each pair, with the numbers a and b that make A/a and B/b Hermitian and unitary.
PAIRS = {
    "CL(0,2)": ("CL(0,2)", 1j, 1j),
    "CL(1,2)": ("CL(1,2)", 1, 1j),
    "strings": (CliffordAlgebra(4, 0).representation((1,), (3,)), 1, 1),
    "scaled": (Representation(3 * oracle.Y, 0.5j * oracle.X), 3, 0.5j),
    "gauged 2": (gauged(2), 1, 1),
    "gauged 4": (gauged(4), 1, 1),
}
SETS = CliffordAlgebra(3, 0).representation([(1,), (2, 3)], [(3,), (1, 2)])
CLOCK = Representation.clock_shift(4, [(1, 0), (0, 1), (1, 1), (1, 3)])


def carried(operator, pair):
    """An operator of X and Z in one of the pairs."""
    own, a, b = PAIRS[pair]
    terms = {w: c / a ** w.count("A") / b ** w.count("B") for w, c in operator.terms.items()}
    return SimplexOperator(terms, own)


def phases(d, seed=0):
    angles = np.random.default_rng(seed).uniform(-3, 3, 2**d)
    terms = dict(zip(product("AB", repeat=d), np.exp(1j * angles), strict=True))
    return SimplexOperator(terms, "projector_pair")


def matrix(operator, negated=False):
    own = operator.representation
    terms = {
        tuple(re.findall(r"\D\d*", word)): -c if negated and word.count("B") % 2 else c
        for word, c in operator.terms.items()
    }
    return oracle.matrix(terms, {**own.letters, "I": np.eye(own.levels)})
