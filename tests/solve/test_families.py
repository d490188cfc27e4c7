"""Names and invariants survive a change of basis and a phase, and go to nothing else."""

from functools import reduce

import numpy as np
import pytest
from scipy.stats import unitary_group

import qsimplex as qs
from qsimplex import catalog
from qsimplex._algebra.matrices.simple_basis import balancing
from qsimplex._solve.families import catalogue_name, invariants

VERTEX, BRAID = qs.Equation.vertex(2), qs.Equation.braid()
SWAP = np.eye(4)[[0, 2, 1, 3]]


def disguised(matrix, shape, Q=None):
    Q = unitary_group.rvs(shape[0], random_state=5) if Q is None else Q
    change = reduce(np.kron, [Q] * len(shape))
    return np.exp(0.7j) * change @ matrix @ np.linalg.inv(change)


@pytest.mark.parametrize(
    ("operator", "shape", "name", "entangling", "trivial"),
    [
        (catalog.dye_diagonal(1, 2, 0.4), (2, 2), "dye_diagonal", True, True),
        (catalog.dye_product(), (2, 2), "dye_diagonal", False, True),
        (catalog.yang_baxter(), (2, 2), "dye_antidiagonal", True, False),
        (catalog.dye_swap(), (2, 2), "dye_swap", False, True),
        (catalog.dye_bell(), (2, 2), "dye_bell", True, False),
        (catalog.gaussian(), (3, 3), "gaussian", True, False),
        (catalog.tetrahedron(parity=0), (2, 2, 2), "tetrahedron", True, False),
        (catalog.lift_ym(), (2, 2, 2), "lift_ym", True, False),
        (catalog.lift_my(), (2, 2, 2), "lift_my", True, False),
    ],
)
def test_an_entry_is_known_in_any_basis(operator, shape, name, entangling, trivial):
    plain = np.asarray(operator.to_matrix(), complex)
    hidden = disguised(plain, shape)
    assert catalogue_name(hidden, shape, VERTEX) == name
    assert invariants(hidden, shape) == invariants(plain, shape)
    assert invariants(hidden, shape)[3:] == (entangling, trivial)


@pytest.mark.parametrize("family", ["H31", "H23", "H21"])
def test_an_invertible_class_is_known_transposed_and_in_a_skew_basis(family):
    hidden = disguised(catalog.hietarinta(family).to_matrix().T, (2, 2), [[1, 0.5j], [0.2, 1]])
    assert catalogue_name(hidden, (2, 2), VERTEX) == f"hietarinta({family})"


@pytest.mark.parametrize("equation", [BRAID, qs.Equation.parse("B23 B12 B23 = B12 B23 B12")])
def test_the_braid_form_is_named_by_its_vertex_form(equation):
    matrix = catalog.dye_diagonal().to_matrix() @ SWAP
    assert catalogue_name(matrix, (2, 2), equation) == "dye_diagonal·SWAP"


def test_a_small_jordan_block_is_not_scaled_away():
    matrix = np.diag([1, -1, -1, 1]) + 1e-3 * np.eye(4, k=3, dtype=complex)
    assert np.array_equal(balancing(matrix, 2, 2), np.eye(2))
    assert catalogue_name(matrix, (2, 2), VERTEX) in (None, "hietarinta(H01)")


def test_a_class_does_not_name_the_rest_of_its_span():
    Q = np.array([[-2 + 1j, 2 - 1j], [-3 + 1j, 0]])
    in_span_of_h13 = disguised(np.eye(4) + 0.01 * np.eye(4, k=3), (2, 2), Q)
    assert catalogue_name(in_span_of_h13, (2, 2), VERTEX) == "hietarinta(H23)"
    in_span_of_h21 = np.diag([1, 1.001, 1.0015, 1]).astype(complex)
    in_span_of_h21[1, 2] = 0.001
    assert catalogue_name(in_span_of_h21, (2, 2), VERTEX) is None


def test_other_matrices_get_no_name():
    generic, Z = unitary_group.rvs(4, random_state=1), np.diag([1, -1])
    assert catalogue_name(generic, (2, 2), VERTEX) is None
    assert invariants(generic, (2, 2)) == ((4, 4), (1, 1, 1, 1), 0, True, False)
    assert catalogue_name(np.eye(6), (2, 3), VERTEX) is None
    no_lift = np.kron(catalog.dye_bell().to_matrix(), np.diag([1, 1j]))
    assert catalogue_name(no_lift, (2, 2, 2), VERTEX) is None
    even = generic + np.kron(Z, Z) @ generic @ np.kron(Z, Z)
    left, _, right = np.linalg.svd(even)
    assert catalogue_name(np.kron(left @ right, Z), (2, 2, 2), VERTEX) is None


def random_basis(rng, skew):
    return unitary_group.rvs(2, random_state=rng) + skew * rng.normal(size=(2, 2))


@pytest.mark.parametrize("family", ["H14", "H12"])
def test_a_class_is_known_in_every_basis_tried(family):
    rng, R = np.random.default_rng(0), catalog.hietarinta(family).to_matrix()
    bases = [random_basis(rng, skew) for skew in (0, 0.5) for _ in range(8)]
    names = {catalogue_name(disguised(R, (2, 2), Q), (2, 2), VERTEX) for Q in bases}
    assert names == {f"hietarinta({family})"}


@pytest.mark.parametrize(
    ("matrix", "shape", "name"),
    [
        (
            catalog.controlled_phase([1, 2, 3], "y", "x", 0.4).to_matrix(),
            (2, 2, 2),
            "controlled_phase",
        ),
        (np.eye(9).reshape(3, 3, 9).swapaxes(0, 1).reshape(9, 9), (3, 3), "permutation matrix"),
        (np.diag(np.exp(1j * np.arange(8) ** 3)), (2, 2, 2), "diagonal matrix"),
        (
            np.eye(8) - 2 * np.outer(*[np.eye(8)[0] + np.eye(8)[7]] * 2) / 2 * (1 + 1j) / 2,
            (2, 2, 2),
            None,
        ),
    ],
)
def test_names_without_a_span(matrix, shape, name):
    assert catalogue_name(disguised(matrix, shape), shape, VERTEX) == name


def test_near_keeps_an_exact_solution_whose_sides_are_far_smaller_than_their_factors():
    rng, R, conditions = np.random.default_rng(0), catalog.hietarinta("H14").to_matrix(), []
    while len(conditions) < 5:
        skewed = disguised(R, (2, 2), random_basis(rng, 2))
        if 200 < (condition := np.linalg.cond(skewed)) < 9000:
            conditions.append(condition)
            (hit,) = qs.solve(near=skewed, unitary=False)
            assert np.allclose(hit.operator.to_matrix(), skewed)


def test_a_lift_needs_a_solution_of_the_yang_baxter_equation():
    cnot = np.kron(np.eye(4)[[0, 1, 3, 2]], np.eye(2))
    assert qs.closed_form(cnot, "edge").name == "permutation matrix"
