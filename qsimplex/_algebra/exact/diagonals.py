"""Diagonal entries of the two sides, where every letter is a lower triangular matrix.

The diagonal of a product of such matrices is the product of their diagonals.
"""

import numpy as np

from qsimplex._algebra.exact.comparison import ROUNDING, Evidence, on_one_scale, polar
from qsimplex._algebra.problem import Problem
from qsimplex._algebra.text import split_word

_SAMPLES = 8


def is_triangular(problem: Problem) -> bool:
    letters = (m for R in problem.operators for m in R.representation.letters.values())
    return not any(np.triu(matrix, 1).any() for matrix in letters)


def diagonal_entries(problem: Problem, rng: np.random.Generator) -> Evidence:
    states = rng.integers(problem.levels, size=(problem.num_sites, _SAMPLES))
    logs, phases = [], []
    for side in (problem.lhs, problem.rhs):
        log, phase = np.zeros(_SAMPLES), np.ones(_SAMPLES, dtype=complex)
        for placed in side:
            operator = placed.acting
            number = {x: k for k, x in enumerate(["I", *operator.representation.letters])}
            diagonals = np.array([operator.representation._matrix(x).diagonal() for x in number])
            spelt = np.array([[number[x] for x in split_word(word)] for word in operator.terms])
            terms = diagonals[spelt[:, :, None], states[list(placed.sites)]].prod(axis=1)
            terms *= np.array(list(operator.terms.values()))[:, None]
            # An entry that is mostly cancellation has too few digits to tell anything.
            sums = terms.sum(axis=0)
            size, turn = polar(np.where(np.abs(sums) > 1e-3 * np.abs(terms).sum(axis=0), sums, 0))
            log, phase = log + size, phase * turn
        logs.append(log)
        phases.append(phase)
    left, right = (s * np.isfinite(sum(logs)) for s in on_one_scale(logs, phases, pointwise=True))
    noise = 1e3 * ROUNDING * len(problem.lhs) * float(np.linalg.norm(left))
    return Evidence(left, right, noise, "few", "diagonal entries of both sides")
