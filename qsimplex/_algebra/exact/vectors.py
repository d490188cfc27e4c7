"""Both sides applied to vectors, one operator at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsimplex._algebra.exact.comparison import ROUNDING, Evidence, on_one_scale
from qsimplex._algebra.problem import Problem

WORKING_COPIES = 6

_Factors = list[tuple[NDArray[Any], list[int]]]


def dimension(problem: Problem) -> int:
    """The length of a vector; at least 2^64 stands for anything longer."""
    return int(problem.levels ** min(len(_touched(problem)), 64))


def on_a_basis(problem: Problem) -> Evidence:
    left, right, noise = _applied(problem, np.eye(dimension(problem)))
    return Evidence(left, right, noise, "all", "both sides on every basis vector")


def on_a_random_vector(problem: Problem, rng: np.random.Generator) -> Evidence:
    vector = rng.standard_normal((dimension(problem), 2)).view(complex)
    return Evidence(*_applied(problem, vector), "generic", "both sides on a random vector")


def _touched(problem: Problem) -> list[int]:
    return sorted({site for placed in (*problem.lhs, *problem.rhs) for site in placed.sites})


def _applied(problem: Problem, vectors: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], float]:
    """The two images, and a bound on their rounding errors."""
    axis = {site: k for k, site in enumerate(_touched(problem))}
    state = vectors.reshape([problem.levels] * len(axis) + [-1])
    matrices: dict[tuple[int, bool], NDArray[Any]] = {}
    images, logs, bounds = [], [], []
    for side in (problem.lhs, problem.rhs):
        factors: _Factors = []
        for placed in side:
            if (key := (id(placed.operator), placed.negated)) not in matrices:
                matrices[key] = placed.acting.to_matrix()
            factors.append((matrices[key], [axis[site] for site in placed.sites]))
        scales = [float(np.abs(matrix).max()) or 1.0 for matrix, _ in factors]
        factors = [(m / scale, axes) for (m, axes), scale in zip(factors, scales, strict=True)]
        images.append(_apply(factors, state))
        logs.append(np.log(scales).sum(keepdims=True))
        bounds.append(ROUNDING * len(side) * _reach(factors, state))
    weights = [float(w[0]) for w in on_one_scale(logs, [np.ones(1)] * 2)]
    return images[0] * weights[0], images[1] * weights[1], float(np.dot(bounds, weights))


def _reach(factors: _Factors, state: NDArray[Any]) -> float:
    """How large the image would be if nothing cancelled, which is what rounding scales with."""
    bound = float(np.linalg.norm(_apply([(np.abs(m), axes) for m, axes in factors], np.abs(state))))
    if all(len(matrix) <= 256 for matrix, _ in factors):
        norms = [float(np.linalg.norm(matrix, 2)) for matrix, _ in factors]
        bound = min(bound, float(np.prod(norms) * np.linalg.norm(state)))
    return bound


def _apply(factors: Sequence[tuple[NDArray[Any], list[int]]], state: NDArray[Any]) -> NDArray[Any]:
    for matrix, axes in reversed(factors):
        front = np.moveaxis(state, axes, range(len(axes)))
        product = (matrix @ front.reshape(len(matrix), -1)).reshape(front.shape)
        state = np.moveaxis(product, range(len(axes)), axes)
    return state
