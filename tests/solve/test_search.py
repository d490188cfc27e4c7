"""Whole searches, with each hit checked by plain Kronecker products."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import qsimplex as qs
from qsimplex._solve import search
from tests import oracle

ANTIDIAGONAL = "000x; 00x0; 0x00; x000"


def gap(operator, d=2, levels=2):
    left, right = oracle.vertex_sides([operator.to_matrix()] * (d + 1), d, levels=levels)
    return np.linalg.norm(left - right) / np.linalg.norm(left)


@pytest.mark.slow
def test_random_starts_give_dyes_families_and_nothing_else():
    result = qs.solve(starts=24, seed=1)
    dimensions = {family.name: family.dimension for family in result.families}
    # The phase, the family's angles, and the changes of basis that do not merely shift those.
    assert dimensions == {"dye_diagonal": 6, "dye_antidiagonal": 5, "dye_bell": 4, "dye_swap": 1}
    assert len(result) == 24 == sum(len(family.hits) for family in result.families)
    assert all(gap(hit.operator) < 1e-13 and hit.operator.is_unitary() for hit in result)


@pytest.mark.slow
@pytest.mark.parametrize(("d", "levels", "seed"), [(2, 3, 1), (3, 2, 24)])
def test_entangling_solutions_beyond_two_qubits(d, levels, seed, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "local_dimension", lambda *_: None)  # slow, and tested above
    result = qs.solve(d=d, levels=levels, starts=1, seed=seed)
    (hit,), (path,) = result, result.save(tmp_path)
    assert hit.entangling and not hit.trivial and gap(hit.operator, d, levels) < 1e-13
    assert np.allclose(qs.load(path).to_matrix(), hit.operator.to_matrix(), rtol=0, atol=1e-14)
    assert qs.verify(qs.load(path), method="exact").verdict == "holds"


@pytest.mark.slow
def test_a_hit_keeps_its_pattern_and_is_a_gate():
    from qiskit.quantum_info import Operator

    R = qs.solve(pattern=np.eye(4)[::-1], starts=1, seed=1)[0].operator
    assert np.abs(R.to_matrix() * (1 - np.eye(4)[::-1])).max() < 1e-14
    assert np.allclose(oracle.reverse_qubits(Operator(qs.SimplexGate(R)).data), R.to_matrix())
    assert "OPENQASM" in str(qs.export(R))


def test_a_span_and_a_pattern_both_hold():
    result = qs.solve(span=["II", "BB", "AA"], pattern=np.eye(4), starts=1, seed=1)
    R = result[0].operator.to_matrix()
    assert np.allclose(R, np.diag([R[0, 0], R[1, 1], R[1, 1], R[0, 0]]))
    assert result.families[0].dimension == 2


def test_four_digits_are_polished():
    typed = qs.catalog.dye_bell(0.3).gauged([[0.6, 0.8j], [0.8j, 0.6]]).to_matrix().round(4)
    (hit,) = qs.solve(near=typed)
    assert gap(qs.SimplexOperator.from_matrix(typed)) > 1e-6 and gap(hit.operator) < 1e-14
    assert np.abs(hit.operator.to_matrix() - typed).max() < 1e-4


def test_invertible_solutions():
    (hit,) = qs.solve(unitary=False, pattern="x000; 0xx0; 0xx0; 000x", starts=1, seed=1)
    assert 1.01 < np.linalg.cond(hit.operator.to_matrix()) < 1e4 and gap(hit.operator) < 1e-13


@pytest.mark.parametrize(
    ("equation", "given"),
    [
        ("anti", {"d": 3}),
        ("reflection", {"pattern": {"K": "x0;0x"}}),
        ("L12 M23 = M23 L12", {"levels": [2, 3, 2], "pattern": dict.fromkeys("LM", np.eye(6))}),
    ],
)
def test_other_equations_and_their_files(equation, given, tmp_path):
    result = qs.solve(equation, starts=1, seed=1, **given)
    loaded = {path.name[0]: qs.load(path) for path in result.save(tmp_path)}
    assert qs.verify(result[0].operator, equation, "exact").verdict == "holds"
    assert qs.verify(loaded, equation, "exact").verdict == "holds"
    with pytest.raises(qs.InputError, match="not empty"):
        result.save(tmp_path)
    with pytest.raises(qs.QsimplexError, match="exists already"):
        result.save(next(tmp_path.iterdir()))


def test_a_minus_sign_in_the_equation_counts():
    result = qs.solve("L12 M23 = -M23 L12", starts=1, seed=1)
    assert len(result) == 1
    L, M = (result[0].operator[name].to_matrix() for name in "LM")
    L12, M23 = np.kron(L, np.eye(2)), np.kron(np.eye(2), M)
    assert np.abs(L12 @ M23 + M23 @ L12).max() < 1e-12 < np.abs(L12 @ M23).max()


def test_a_small_operator_counts_in_a_span():
    (hit,) = qs.solve(span=["AA", "1e-20*BB"], starts=1, seed=1)
    matrix = hit.operator.to_matrix()
    assert min(abs(matrix[0, 0]), abs(matrix[0, 3])) > 0.01


def test_no_hit_is_no_proof():
    result = qs.solve("anti", pattern=np.eye(4), starts=2, seed=1)
    assert (len(result), result.starts) == (0, 2)
    assert "does not show that there is none" in str(result)


def test_the_exact_method_has_the_last_word(monkeypatch):
    monkeypatch.setattr(search, "converged", lambda r, *_: r.point([np.triu(np.ones((4, 4))) + 0j]))
    assert repr(qs.solve(starts=1)) == "<Search: 0 hits in 0 families>"


def test_a_seed_repeats_the_search_on_any_executor():
    here = qs.solve(pattern=ANTIDIAGONAL, starts=3)
    with ThreadPoolExecutor(2) as pool:
        there = qs.solve(pattern=ANTIDIAGONAL, starts=3, seed=here.seed, executor=pool)
    assert json.loads(there.to_json()) == json.loads(here.to_json())


def failing_from(first, error):
    run = search.run_start

    def run_start(residual, seed, start, *rest):
        if start >= first:
            raise error
        return run(residual, seed, start, *rest)

    return run_start


def test_an_interrupt_keeps_the_hits(monkeypatch):
    monkeypatch.setattr(search, "run_start", failing_from(2, KeyboardInterrupt()))
    result = qs.solve(pattern=ANTIDIAGONAL, seed=1)
    assert (len(result), result.starts, result.interrupted) == (2, 2, True)
    assert result.families[0].dimension == 3

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(search, "local_dimension", interrupt)
    result = qs.solve(pattern=ANTIDIAGONAL, starts=1, seed=1)
    assert (len(result), result.families[0].dimension, result.interrupted) == (1, None, True)


def test_failing_workers_are_reported(monkeypatch):
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(search, "run_start", failing_from(1, OSError("lost")))
        with pytest.warns(UserWarning, match="2 of 3 starts did not finish"):
            assert qs.solve(pattern=ANTIDIAGONAL, starts=3, seed=1, executor=pool).starts == 1
        monkeypatch.setattr(search, "run_start", failing_from(0, OSError("lost")))
        with pytest.raises(qs.BackendError, match="run the search again"):
            qs.solve(starts=2, executor=pool)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"unitary": "no"}, "True or False"),
        ({"equation": "R12(u) R23(v) = R23(v) R12(u)"}, "spectral parameter"),
        ({"equation": "reflection", "pattern": "x0;0x"}, "by name"),
        ({"equation": "braid", "d": 3}, "Leave d out"),
        ({"equation": "anti", "d": 3, "levels": 3}, "need 2 levels"),
        ({"pattern": "x0;0"}, "no square"),
        ({"pattern": np.eye(4), "d": 3}, "has 4 rows"),
        ({"pattern": np.diag([1, 1, 1, 0])}, "singular"),
        ({"pattern": np.eye(4), "span": ["AA"]}, "singular"),
        ({"near": np.ones((4, 4))}, "start near is singular"),
        ({"pattern": np.eye(6)}, "has 6 rows"),
        ({"span": "AA"}, "list of operators"),
        ({"span": np.array(3)}, "list of operators"),
        ({"near": 1e200 * np.eye(4)}, r"1e\+200. Scale"),
        ({"near": 1e-200 * np.eye(4), "unitary": False}, "1e-200. Scale"),
        ({"levels": [2, 2]}, "lists 2 sites"),
        ({"levels": [2, 2, 3]}, "different names"),
        ({"starts": 0}, "at least 1"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(qs.InputError, match=message):
        qs.solve(**given)


@pytest.mark.parametrize("given", [{"d": 5}, {"d": 30}, {"levels": 6}, {"levels": 9}])
def test_a_size_past_the_limit_is_refused(given):
    with pytest.raises(qs.TooLargeError, match="the limit is"):
        qs.solve(**given)


def test_the_multiplicities_of_close_eigenvalues_add_up():
    result = qs.solve(near=np.diag([1, 1, 1.002, 1.004]), unitary=False, seed=1)
    assert sum(result.families[0].multiplicities) == 4


def test_a_matrix_that_only_has_the_shape_of_a_family_does_not_get_its_name():
    def name(corner):
        matrix = np.array([[1, 0, 0, 0], [0, 2, corner, 0], [0, 0, 3, 0], [0, 0, 0, 1]])
        hit = qs.solve("R12 R34 = R34 R12", near=matrix, unitary=False, seed=1)[0]
        return hit.family, gap(hit.operator) < 1e-9

    assert name(1 - 2 * 3) == ("hietarinta(H21)", True)
    assert name(0.7) == (None, False)


def test_the_table_states_its_precision():
    result = qs.solve(near=np.diag([1, 1, 1, np.exp(1e-6j)]), seed=1)
    assert not result[0].entangling and "to about 1e-5" in str(result)


def test_the_key_covers_a_trivial_hit_whose_factors_do_not_commute():
    result = qs.solve("braid", near=np.diag([1, 1, 1, -1])[[0, 2, 1, 3]], seed=1)
    assert (result[0].trivial, result[0].entangling) == (True, True)
    assert result.families[0].schmidt_ranks == (4, 4) and "after a SWAP" in str(result)


def test_a_solution_that_is_nearly_singular_is_said_not_to_count():
    result = qs.solve(near=np.diag([1, 1, 1, 1e5]), unitary=False, seed=1)
    assert not result and "nearly singular" in str(result)
