"""The residual against plain Kronecker products, and its derivatives against differences."""

import numpy as np
import pytest

from qsimplex._solve import descent
from qsimplex._solve.residual import Residual
from qsimplex._solve.space import space_of
from tests import oracle


def residual_of(equation="vertex", d=None, levels=None, unitary=True, pattern=None, near=None):
    return Residual(space_of(equation, d, levels, unitary, pattern, None, near))


def any_point(residual):
    return np.random.default_rng(3).normal(size=2 * residual.count) / 4


@pytest.mark.parametrize(("d", "levels"), [(2, 2), (2, 3), (3, 2)])
def test_the_residual_is_the_difference_of_the_sides(d, levels):
    residual = residual_of(d=d, levels=levels, unitary=False)
    point = any_point(residual)
    left, right = oracle.vertex_sides(
        residual.matrices(point) * (d + 1), d, residual.probes, levels
    )
    assert np.allclose(residual.vector(point).view(complex), np.ravel(left - right))


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"unitary": False},
        {"equation": "anti", "d": 3},
        {"equation": "reflection"},
        {"equation": "L12 M13 N23 = -N23 M13 L12", "levels": [2, 2, 3]},
        {"pattern": "xx00; 0xx0; 0xx0; x00x"},
    ],
)
def test_derivatives_match_differences(case):
    residual = residual_of(**case)
    point = any_point(residual)
    step = 1e-6 * np.random.default_rng(4).normal(size=len(point))
    value, slope = residual.loss(point)
    rise = residual.loss(point + step)[0] - residual.loss(point - step)[0]
    assert 2 * slope @ step == pytest.approx(rise, rel=1e-5)
    moved = residual.vector(point + step) - residual.vector(point - step)
    assert np.allclose(2 * residual.jacobian(point) @ step, moved, rtol=0, atol=1e-12)
    wall = value - np.sum(residual.vector(point) ** 2)
    assert (wall > 1e-3) if "unitary" in case else (abs(wall) < 1e-10)


def test_polishing_gives_up_on_what_is_no_solution(monkeypatch):
    monkeypatch.setattr(descent, "_MOST_NEWTON_STEPS", 1)
    residual = residual_of(near=np.diag([1, 1j, -1, 1]) + 1e-3)
    assert descent.converged(residual, 0, 0) is None


@pytest.mark.parametrize(("smallest", "kept"), [(1e-3, True), (1e-5, False)])
def test_a_nearly_singular_solution_is_no_hit(smallest, kept):
    residual = residual_of(unitary=False, near=np.diag([1, 1, 1, smallest]))
    assert (descent.converged(residual, 0, 0) is not None) == kept


def test_the_dimension_where_families_meet():
    """Every unitary direction is tangent at the identity; diagonal gates have 4 + 2 dimensions."""
    residual = residual_of()
    assert descent.local_dimension(residual, residual.point([np.eye(4) + 0j])) == (6, 16)
