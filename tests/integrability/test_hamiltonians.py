import json
import pickle

import numpy as np
import pytest
import sympy
from qiskit.quantum_info import SparsePauliOp

import qsimplex as qs
from qsimplex._cli.main import main
from tests import oracle
from tests.integrability.models import DOT, HAMILTONIANS, RAISE, ZZ, field, haar, step, xyz
from tests.oracle import X, Z


def disguised(h, rng):
    """In a random basis, at another scale, with a constant, and with its field split unevenly."""
    d = round(len(h) ** 0.5)
    both, a, one = np.kron(*[haar(d, rng)] * 2), hermitian(d, rng), np.eye(d)
    moved = both @ h @ both.conj().T + np.kron(a, one) - np.kron(one, a) + 3 * np.eye(d * d)
    return moved * 10 ** rng.uniform(-5, 5)


def hermitian(size, rng):
    a = rng.normal(size=(size, size, 2)) @ [1, 1j]
    return (a + a.conj().T) / size


def residual(R, u, v):
    d = round(len(R(0)) ** 0.5)
    one, swap = np.eye(d), np.eye(d * d)[np.arange(d * d).reshape(d, d).T.ravel()]
    a, c = np.kron(R(u), one), np.kron(one, R(v))
    b = np.kron(one, swap) @ np.kron(R(u + v), one) @ np.kron(one, swap)
    return np.linalg.norm(a @ b @ c - c @ b @ a) / np.linalg.norm(a @ b @ c)


def on_ring(h, sites):
    d = round(len(h) ** 0.5)
    term = np.kron(h, np.eye(d ** (sites - 2))).reshape([d] * 2 * sites)
    orders = (np.roll(range(sites), k) for k in range(sites))
    total = sum(term.transpose(*x, *x + sites).reshape(d**sites, -1) for x in orders)
    return total - np.trace(total) / len(total) * np.eye(len(total))


@pytest.mark.slow
@pytest.mark.parametrize("name", HAMILTONIANS)
def test_a_known_model_in_disguise_and_its_perturbed_twin(name):
    (h, verdict, counts), rng = HAMILTONIANS[name], np.random.default_rng(1)
    found = qs.integrability(hamiltonian=(given := disguised(h, rng)))
    assert (found.verdict, found.counts) == (verdict, counts)
    assert found.trivial == (name == "classical Ising") == ("trivial" in str(found))
    assert (found.R is not None) == (verdict == "integrable")
    if verdict == "none_found":
        assert "no proof" in found.reason and f"up to {len(counts)} sites" in found.reason
    if found.R:
        assert residual(found.R, 0.4, 0.9) < 1e-10
        slope = found.R(0) @ (found.R(1e-6) - found.R(-1e-6)) / 2e-6
        own = 1j * found.unit * slope + (0 if found.field is None else field(found.field))
        assert np.abs(on_ring(own - given, 3)).max() < 1e-6 * np.abs(given).max()
    twin = qs.integrability(hamiltonian=h + 0.01 * hermitian(len(h), rng))
    assert (twin.verdict, twin.R) == ("none_found", None)


@pytest.mark.parametrize("u", [1, 10, -14, 0.3 + 0.2j, 2 - 1j])
def test_r_is_the_closed_form_far_beyond_its_series(u, eta=0.4):
    R = qs.integrability(hamiltonian=xyz(1, 1, np.cos(eta)) / (2 * np.sin(eta))).R
    b, c = np.array([np.sinh(u), 1j * np.sin(eta)]) / np.sinh(u + 1j * eta)
    closed = [[1, 0, 0, 0], [0, b, c, 0], [0, c, b, 0], [0, 0, 0, 1]]
    np.testing.assert_allclose(R(u) / R(u)[0, 0], closed, atol=1e-10, rtol=0)


@pytest.mark.parametrize("u", [200, 1e300, np.inf, np.nan])
def test_r_refuses_where_it_would_lose_its_digits(u):
    with pytest.raises(qs.InputError, match="cannot be computed to 1e-10"):
        qs.integrability(hamiltonian="XX + YY + 0.5*ZZ").R(u)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["XXX", "XXZ", "twisted XXZ", "XYZ", "Ising", "XY in a field", "classical Ising"]
)
def test_verify_and_chain_take_r(name):
    h = HAMILTONIANS[name][0]
    found = qs.integrability(hamiltonian=h)
    assert qs.verify(found.R, seed=1).verdict == "holds"
    assert qs.verify(qs.integrability(hamiltonian=900 * h).R, seed=1).verdict == "holds"
    from qiskit.quantum_info import Operator

    chain = qs.Chain(found.R, sites=4, u=0.01)
    trotter = Operator(chain.circuit(1)).reverse_qargs().data
    assert 1 - oracle.fidelity(trotter, step(0.01 * on_ring(h, 4))) < 1e-5
    if name != "classical Ising":
        charge, unitary = chain.charges(1)[0].to_matrix(), Operator(chain.circuit(1)).data
        assert np.abs(charge @ unitary - unitary @ charge).max() < 1e-8


@pytest.mark.slow
def test_verify_takes_r_on_qutrits():
    assert qs.verify(qs.integrability(hamiltonian=DOT - DOT @ DOT).R, seed=1).verdict == "holds"


@pytest.mark.parametrize(
    ("h", "verdicts"),
    [
        (xyz(1, 0.7, 0.3) + 1e-7 * field(Z), {"inconclusive"}),
        (xyz(1, 0.7, 0.3) * 1e-5 + field(Z), {"inconclusive", "none_found"}),
        (ZZ + field(0.8 * Z + 1e-4 * X), {"inconclusive"}),
        (xyz(1, 1, 0.5) + 1e6 * field(Z), {"integrable"}),
        (DOT + 1e6 * field(np.diag([1, 0, -1])), {"inconclusive", "none_found"}),
        (field(X), {"integrable"}),
        (np.eye(4), {"integrable"}),
    ],
    ids=range(7),
)
def test_scales_that_lie_far_apart(h, verdicts):
    assert qs.integrability(hamiltonian=h).verdict in verdicts


@pytest.mark.slow
@pytest.mark.parametrize(
    ("h", "digits", "is_integrable"),
    [
        (xyz(1, 1, 0.5) + 3e3 * field(Z), 16, True),
        (xyz(1, 1, 0.5) + 1e5 * field(Z), 16, True),
        (xyz(1, 1, 0.5) + 0.7 * field(Z), 10, True),
        (xyz(1, 0.5, 0) + 0.7 * field(Z), 11, True),
        (xyz(1, 1, 1) + field(X + 0.5j * Z), 16, True),
        (xyz(1, 1, 1) + field(X + 1j * oracle.Y), 16, True),
        (xyz(3e-6, 1.5e-6, 1) + 3e-6 * field(X), 16, False),
        (ZZ + field(0.8 * Z + 1e-10 * X), 16, True),
    ],
    ids=range(8),
)
def test_an_integrable_model_has_an_r_that_verify_accepts(h, digits, is_integrable):
    both = np.kron(*[haar(2, np.random.default_rng(0))] * 2)
    found = qs.integrability(hamiltonian=(both @ h @ both.conj().T).round(digits))
    assert (found.verdict == "integrable") == is_integrable
    assert not found.R or qs.verify(found.R, seed=1).verdict == "holds"


def test_a_nilpotent_density_is_not_classical():
    assert not qs.integrability(hamiltonian=np.kron(RAISE, RAISE)).trivial


def test_every_form_reads_alike(tmp_path):
    np.savetxt(tmp_path / "h.csv", (xyz(1, 1, 0.5) + 0.7 * np.kron(Z, np.eye(2))).real)
    forms = [
        "XX + YY + 0.5*ZZ + 0.7*ZI",
        "X⊗X + Y⊗Y + (ZZ + 1.4 IZ)/2",
        SparsePauliOp(["XX", "YY", "ZZ", "IZ"], [1, 1, 0.5, 0.7]),
        qs.load(tmp_path / "h.csv"),
    ]
    for found in (
        *map(qs.integrability, forms),
        qs.integrability("XX + YY + D*ZZ + h*ZI", at={"D": 0.5, "h": 0.7}),
    ):
        np.testing.assert_allclose(found.field, 0.7 * Z, atol=1e-12)
    twisted = (
        qs.integrability(x).R(0.3)
        for x in ("XX + YY + XY - YX", SparsePauliOp(["XX", "YY", "YX", "XY"], [1, 1, 1, -1]))
    )
    np.testing.assert_allclose(*twisted, atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({}, qs.InputError, "either hamiltonian= or gate="),
        ({"hamiltonian": "XX", "gate": "XX"}, qs.InputError, "either"),
        ({"hamiltonian": "XXZ + ZXX"}, qs.InputError, "two sites of equal size"),
        ({"hamiltonian": "XX + YY + YYY"}, qs.InputError, None),
        ({"hamiltonian": np.eye(25)}, qs.TooLargeError, "4 levels, and these have 5"),
        ({"hamiltonian": " + ".join(f"a{k}*XY" for k in range(9))}, qs.TooLargeError, "8 symbols"),
        ({"gate": np.eye(9)}, qs.InputError, "two qubits"),
        ({"gate": "XX + ZZ"}, qs.NotUnitaryError, "not unitary"),
        ({"gate": "cos(t)*XX + i*sin(t)*ZZ"}, qs.InputError, "symbols t"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        qs.integrability(**arguments)


@pytest.mark.slow
def test_conditions_on_symbols():
    (alpha, beta), dot = sympy.symbols("alpha beta"), sympy.Matrix(DOT.real.round())
    (condition,) = qs.integrability(hamiltonian=alpha * dot + beta * dot @ dot).conditions
    assert sympy.cancel(condition / (alpha * (alpha**2 - beta**2))).is_number
    found = qs.integrability(hamiltonian=dot + beta * dot @ dot)
    (condition,) = found.conditions
    assert sympy.cancel(condition / (1 - beta**2)).is_number  # β = 0 is Haldane's chain
    assert (found.verdict, found.R) == ("inconclusive", None) and "= 0" in str(found)
    assert qs.integrability("a*XX + b*YY + c*ZZ").conditions == ()
    assert qs.integrability("XX + YY + D*ZZ + h*ZI").conditions == ()
    assert qs.integrability("a*(ZZ + XI + ZI) + b*II").conditions == (sympy.Symbol("a"),)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("XX + g*YY + D*ZZ + h*ZI", [(2, 3, 0), (2, 0, 5), (1, 3, 5), (2, 3, 5), (0, 1, 1)]),
        ("ZZ + g*XI + D*XX + h*IZ", [(2, 0, 0), (0, 0, 5), (2, 0, 5), (0, 3, 5), (1, 1, 1)]),
    ],
)
def test_conditions_agree_with_the_verdicts_at_points(text, points):
    conditions = qs.integrability(text).conditions
    for point in points:
        values = dict(zip("gDh", point, strict=True))
        is_met = all(x.subs(values) == 0 for x in conditions)
        assert is_met == (qs.integrability(text, at=values).verdict == "integrable"), point


def test_json_pickles_and_the_command(capsys):
    found = qs.integrability("XX + YY + 0.5*ZZ + ZI")
    assert np.array_equal(pickle.loads(pickle.dumps(found)).R(0.2), found.R(0.2))
    assert main(["integrability", "--hamiltonian", "XX + YY + 0.5*ZZ + ZI", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == json.loads(found.to_json())
    assert main(["integrability", "--hamiltonian", "ZZ + XI + g*ZI", "--set", "g=0.8"]) == 1
    assert main(["integrability", "--gate", "0.6*II + 0.8j*XX", "--gate", "0.8*II + 0.6j*ZZ"]) == 0
    assert "two gates" in capsys.readouterr().out
    assert (
        main(["integrability", "XX"]) == main(["integrability", "--hamiltonian", "XX", "ZZ"]) == 2
    )
