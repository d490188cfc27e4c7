"""The circuit and its charges, against plain matrices and the known formula of order 1."""

from functools import cache, reduce
from itertools import permutations

import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector, random_statevector
from scipy.linalg import expm

import qsimplex as qs

ONE, P = np.eye(4), np.eye(4)[[0, 2, 1, 3]]
U, V, G = sympy.symbols("u v g")


def rational(u, g=1):
    return u * sympy.eye(4) + sympy.I * g * sympy.Matrix(P.astype(int))


def six_vertex(a, b, c, twist=1):
    return [[a, 0, 0, 0], [0, b * twist, c, 0], [0, c, b / twist, 0], [0, 0, 0, a]]


def twisted(u):
    """It takes numbers only, is not normalised, and changes when its sites are exchanged."""
    return np.array(six_vertex(np.sinh(u + 0.7j), np.sinh(u), np.sinh(0.7j), np.exp(0.4j)))


@cache
def chain(name, sites=8):
    R, u = {"twisted": (twisted, 0.45), "gapped": ("xxz(eta=0.6i)", 0.3j)}.get(name, (name, 0.3))
    return qs.Chain(R, sites=sites, u=u)


def brickwork(gate, sites):
    """One step in Qiskit's order, from Kronecker products in the paper's."""
    layer = reduce(np.kron, [gate] * (sites // 2)).reshape([2] * 2 * sites)
    axes = np.arange(2 * sites).reshape(2, sites)
    first, second = (
        layer.transpose(np.roll(axes, shift, axis=1)[:, ::-1].ravel()).reshape(2**sites, -1)
        for shift in (0, 1)
    )
    return second @ first


def drift(charge, step):
    matrix = charge.to_matrix()
    return np.linalg.norm(matrix @ step - step @ matrix) / np.linalg.norm(matrix)


def assert_same(actual, expected):
    assert np.abs((actual - expected).simplify(atol=0, rtol=0).coeffs).max() < 1e-9


@pytest.mark.slow
def test_the_circuit_is_the_brickwork_of_swap_times_r():
    step = brickwork(P @ twisted(0.45) / abs(np.sinh(0.45 + 0.7j)), 8)
    assert np.allclose(Operator(chain("twisted").circuit(2)).data, step @ step)
    assert chain("twisted").circuit(0) == QuantumCircuit(8)
    assert repr(chain("xxx")) == "Chain('xxx', sites=8, u=0.3)"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["xxx", "xxz", "gapped", "twisted"])
def test_the_charges_are_conserved_independent_and_commute(name):
    step = Operator(chain(name).circuit(1)).data
    charges = [Q for order in (1, 2, 3) for Q in chain(name).charges(order)]
    assert max(drift(Q, step) for Q in charges) < 1e-9
    assert not any(Q.coeffs.imag.any() for Q in charges)
    matrices = [Q.to_matrix() for Q in charges]
    assert max(drift(Q, matrices[0]) for Q in charges) < 1e-8
    spin = SparsePauliOp.from_sparse_list([("Z", [j], 1) for j in range(8)], 8).to_matrix()
    rows = np.array([m.ravel() / np.linalg.norm(m) for m in (*matrices, spin, np.eye(256))])
    # Q+ and Q- merge as u goes to 0, so at u = 0.3 they are at a small angle.
    assert np.sqrt(np.linalg.eigvalsh(rows.conj() @ rows.T).min()) > 1e-3


@pytest.mark.slow
def test_order_four_is_conserved():
    ring, start = chain("xxx", 10), random_statevector(2**10, seed=1)
    end = start.evolve(ring.circuit(1))
    for Q in ring.charges(4):
        assert abs(before := start.expectation_value(Q)) > 1e-2
        assert end.expectation_value(Q) == pytest.approx(before, abs=1e-7)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_perturbed_gate_conserves_no_charge(order):
    gate = P @ (0.3 * ONE + 1j * P) / (0.3 + 1j)
    perturbed = expm(0.05j * np.diag([1, -1, -1, 1])) @ gate
    for Q in chain("xxx").charges(order):
        assert drift(Q, brickwork(gate, 8)) < 1e-9
        assert drift(Q, brickwork(perturbed, 8)) > 1e-2


def by_formula(delta, first, n):
    terms = []
    for j in range(first, n, 2):
        a, b, c = j, (j + 1) % n, (j + 2) % n
        for p in ("XX", "YY", "ZZ"):
            terms += [(p, [a, b], 1), (p, [b, c], 1), (p, [a, c], delta**2)]
        for p in map("".join, permutations("XYZ")):
            terms.append((p, [a, b, c], (-1) ** (first + (p in "XYZXY")) * delta))
    return SparsePauliOp.from_sparse_list(terms, n)


@pytest.mark.parametrize(("delta", "n"), [(np.tan(0.3), 4), (-2.5, 10), (0, 6)])
def test_order_one_is_the_known_formula(delta, n):
    ring = qs.Chain("xxx", sites=n, u=-delta)
    assert np.allclose(ring.circuit(1)[0].matrix, (ONE + 1j * delta * P) / (1 + 1j * delta))
    for first, Q in enumerate(ring.charges(1)):
        assert_same(Q, by_formula(delta, first, n))
    assert ring.expectation()[0] == pytest.approx(n * (delta**2 - 2) / 2)


def test_the_terms_grow_as_the_sites():
    assert len(chain("xxx", 100).charges(2)[0]) * 8 == len(chain("xxx").charges(2)[0]) * 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("R", "options"),
    [
        (rational(U), {}),
        (lambda u: ONE + 1j * P / u, {}),
        (rational(U, G), {"spectral": "u", "at": {"g": 1}}),
        (sympy.Matrix(P.astype(int)) * rational(U), {"equation": "braid"}),
        (rational(U**3 - V**3), {"spectral": ("u", "v"), "u": (0.425 ** (1 / 3), 0.5)}),
    ],
    ids=["matrix", "pole", "values", "braid", "two parameters"],
)
def test_every_form_of_one_solution_gives_its_chain(R, options):
    ring = qs.Chain(R, **{"sites": 8, "u": 0.3, **options})
    assert Operator(ring.circuit(1)[0].operation).equiv(chain("xxx").circuit(1)[0].matrix)
    assert_same(ring.charges(1)[1], chain("xxx").charges(1)[1])
    assert drift(ring.charges(2)[0], Operator(ring.circuit(1)).data) < 1e-9


@pytest.mark.slow
def test_a_multiplicative_parameter():
    R = sympy.Matrix(six_vertex(2 * U - 1 / (2 * U), U - 1 / U, sympy.Rational(3, 2)))
    ring = qs.Chain(R, sites=6, u=np.exp(0.4j), multiplicative=True)
    step = Operator(ring.circuit(1)).data
    assert max(drift(Q, step) for order in (1, 2) for Q in ring.charges(order)) < 1e-9


@pytest.mark.slow
def test_eta_may_be_given_as_a_value():
    ring = qs.Chain("xxz", sites=4, u=0.3, at={"eta": 0.4})
    assert np.allclose(ring.circuit(1)[0].matrix, P @ qs.catalog.xxz(0.3, 0.4).to_matrix())


def test_the_exact_value_is_that_of_the_state_vector():
    spins = np.random.default_rng(1).normal(size=(8, 2, 2)) @ [1, 1j]
    vector = reduce(np.kron, spins[::-1])
    states = [
        (spins, Statevector(vector / np.linalg.norm(vector))),
        ("0+r1", Statevector.from_label("1r+0" * 2)),
    ]
    for given, state in states:
        expected = [state.expectation_value(Q).real for Q in chain("twisted").charges(2)]
        assert chain("twisted").expectation(given, 2) == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("R", "options", "reason"),
    [
        (rational(U**2), {}, "not a solution.*other conventions"),
        (rational(U), {"equation": "braid"}, "not a solution.*give equation='vertex'"),
        ("0.6*AB + 0.8j*AA", {}, "no spectral parameter"),
        ("0.6*AA + 0.8j*BB", {}, "cannot use this R: it has no spectral parameter"),
        ("cos(u)*AA + i*sin(u)*BB", {}, r"not regular: R\(0\) is no multiple of SWAP"),
        (qs.SimplexOperator.from_phases(2, [0, Parameter("u")]), {}, "not regular. No sum"),
        ("xxz(0.3)", {}, "xxz at one value of u"),
        ("xxx", {"u": 0.3j}, "not unitary at u = 0.*0.3j"),
        ("xxx", {"u": -1j}, "no value at u"),
        ("xxx", {"u": (1, 2)}, "Give one number"),
        ("xxx", {"u": U}, "Give one number"),
        ("xxx", {"u": "0.3"}, "Give one number"),
        ("xxz", {"at": np.array([1, 2])}, "Give values by name"),
        ("xxx", {"sites": 7}, "even number"),
        ("xxx", {"sites": 2}, "at least 4"),
        ("xxx", {"equation": "anti"}, "'vertex' or 'braid'"),
        ("AAA", {}, "two qubits"),
        (rational(U, G), {}, "Name one or two with spectral="),
        (sympy.diag(1, U, 1, 1), {"multiplicative": True, "u": 0}, "u is 0"),
        (sympy.diag(1, sympy.Abs(U), 1, 1), {}, "No Taylor series .* at 0: .*may be .*not smooth"),
    ],
)
def test_a_refusal_gives_the_reason(R, options, reason):
    with pytest.raises(qs.InputError, match=reason) as caught:
        qs.Chain(R, **{"sites": 8, "u": 0.3, **options})
    assert isinstance(caught.value, qs.NotUnitaryError) == ("not unitary" in reason)


def fsim(theta, phi):
    c, s = np.cos(theta), -1j * np.sin(theta)
    return np.array([[1, 0, 0, 0], [0, c, s, 0], [0, s, c, 0], [0, 0, 0, np.exp(-1j * phi)]])


@pytest.mark.slow
@pytest.mark.parametrize("equation", ["vertex", "braid"])
def test_an_r_that_cannot_be_used_is_not_called_non_integrable(equation):
    for R in (fsim(0.4, 0.7), chain("xxz").circuit(1)[0].matrix, lambda x: x**3 * ONE + 1j * P):
        with pytest.raises(qs.InputError, match=r"cannot use this R.*does not decide") as caught:
            qs.Chain(R, sites=8, u=0.3, equation=equation)
        assert "not integrable" not in str(caught.value)
        assert ("give R(u + u0)" if callable(R) else "Chain.from_gate") in str(caught.value)


@pytest.mark.slow
def test_phases_that_are_regular_in_the_braid_form_are_not_called_irregular():
    R = qs.SimplexOperator.from_phases(2, [Parameter("u"), 0])
    with pytest.raises(qs.InputError, match="cannot use") as caught:
        qs.Chain(R, sites=8, u=0.3, equation="braid")
    assert "not regular" not in str(caught.value)


@pytest.mark.slow
def test_a_function_that_fails_near_zero_is_refused_with_its_message():
    def R(u):
        if abs(float(u)) < 1e-3 or -0.25 < u < -0.249:
            raise ValueError("too small")
        return np.diag([1, abs(u), 1, 1])

    with pytest.raises(qs.InputError, match=r"No Taylor series .* at 0: .*too small"):
        qs.Chain(R, sites=4, u=0.3)


@pytest.mark.slow
def test_commuting_gates_have_no_second_charge():
    ring = qs.Chain(lambda u: P @ np.diag(np.exp(1j * u * np.array([1, -1, -1, 1]))), 6, 0.3)
    bonds = [("ZZ", [j, (j + 1) % 6], 1) for j in range(6)]
    assert_same(ring.charges(1)[0], SparsePauliOp.from_sparse_list(bonds, 6))
    with pytest.raises(qs.InputError, match="multiple of the identity"):
        ring.charges(2)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_a_state_does_not_matter(scale):
    expected = chain("xxx").expectation("0r")
    assert chain("xxx").expectation([[scale, 0], [scale, 1j * scale]]) == pytest.approx(expected)


def test_bad_orders_and_states_are_refused(monkeypatch):
    with pytest.raises(qs.InputError, match="ring of at least 10"):
        chain("xxx").charges(4)
    with pytest.raises(qs.TooLargeError, match="the limit is 4"):
        chain("xxx", 100).charges(5)
    for state in ("0x", "", [[0, 0]], [[1, 0], [1]], [[np.nan, 1]], [[10**400, 1]], None):
        with pytest.raises(qs.InputError, match="two amplitudes"):
            chain("xxx").expectation(state)
    with pytest.raises(qs.InputError, match="does not repeat"):
        chain("xxx").expectation("011")
    monkeypatch.setenv("QSIMPLEX_MEMORY_GIB", "1e-5")
    with pytest.raises(qs.TooLargeError, match="This charge on 100 sites"):
        chain("xxx", 100).charges(1)
