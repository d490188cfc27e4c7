"""Chains from a gate and open chains, against dense Kronecker products."""

import math
import pickle
from functools import reduce
from itertools import pairwise

import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CXGate, RXGate, RZGate, RZZGate
from qiskit.quantum_info import Operator, Statevector
from scipy.linalg import expm
from scipy.stats import unitary_group

import qsimplex as qs

ONE, P = np.eye(4), np.eye(4)[[0, 2, 1, 3]]
X, Y, Z = SIGMA = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
DELTA = math.tan(0.3)


def haar(size, seed):
    return unitary_group.rvs(size, random_state=seed)


def xyz(*angles):
    return expm(-1j * sum(a * np.kron(s, s) for a, s in zip(angles, SIGMA, strict=True)))


def fsim(theta, phi):
    c, s = np.cos(theta), 1j * np.sin(theta)
    return np.array([[1, 0, 0, 0], [0, c, s, 0], [0, s, c, 0], [0, 0, 0, np.exp(1j * phi)]])


def u1(seed):
    gate = np.diag(np.exp(1j * np.random.default_rng(seed).uniform(0, 6, 4)))
    gate[1:3, 1:3] = haar(2, seed)
    return gate


def turned(gate, seed):
    basis = np.kron(haar(2, seed), haar(2, seed))
    return basis @ gate @ basis.conj().T


def on(matrix, sites, n):
    order = np.argsort([*sites, *(k for k in range(n) if k not in sites)])
    full = np.kron(matrix, np.eye(2**n // len(matrix))).reshape([2] * 2 * n)
    return full.transpose([*order, *(order + n)]).reshape(2**n, 2**n)


def step(gate, n, ends=None):
    """One step, on a ring if there are no ends."""
    layers = [[(gate, [j, (j + 1) % n]) for j in range(k, n - bool(ends), 2)] for k in (0, 1)]
    left, right = ends or (None, None)
    layers[1].append((left, [0]))
    layers[1 - n % 2].append((right, [n - 1]))
    gates = [on(g, sites, n) for layer in layers for g, sites in layer if g is not None]
    return reduce(np.matmul, gates[::-1])


def dense(operator):
    return Operator(operator).reverse_qargs().data


def assert_conserved(gate, n, ends=None, order=1, atol=1e-9):
    chain = qs.Chain.from_gate(gate, n, boundary="open" if ends else "periodic", ends=ends)
    U, charges = step(gate, n, ends), chain.charges(order)
    assert np.allclose(dense(chain.circuit(1)), U)
    assert len(charges) == (1 if ends else 2)
    state = Statevector.from_label(("0+r" * n)[:n][::-1])
    for charge, value in zip(charges, chain.expectation(("0+r" * n)[:n], order), strict=True):
        Q = dense(charge)
        assert np.abs(Q @ U - U @ Q).max() < atol and np.allclose(Q, Q.conj().T)
        assert abs(charge.coeffs[(charge.paulis.x | charge.paulis.z).sum(axis=1) > 1]).max() > 0.1
        assert value == pytest.approx(state.expectation_value(charge).real, abs=1e-9)


GATES = {
    "fsim": fsim(0.5, 0.9),
    "fsim at the isotropic point": fsim(0.4 * np.pi, 0.8 * np.pi),
    "u1": u1(1),
    "u1 in another basis": turned(u1(2), 3),
    "xyz": xyz(0.3, 0.2, 0.5),
    "xyz in another basis": turned(xyz(0.9, -0.2, 1.4), 4),
    "free fermions": xyz(0.3, 0.3, 0),
    "matchgate": xyz(0.3, 0.7, 0) @ expm(0.4j * np.kron(Z, np.eye(2))),
    "diagonal": np.diag(np.exp([0.1j, 0.5j, 0.2j, 2j])),
    "swap": P,
    "swap with phases": P @ xyz(0, 0, 0.4),
    "iswap": fsim(np.pi / 2, 0),
    "near the identity": xyz(3e-4, 2e-4, 5e-4),
    "u1 near the identity": fsim(1e-4, 3e-4),
}


@pytest.mark.parametrize("name", GATES)
def test_the_charges_commute_with_a_step(name):
    assert_conserved(GATES[name], 6)
    assert_conserved(GATES[name], 7 + len(name) % 2, (None, None))


@pytest.mark.parametrize("n", [3, 4, 5, 6, 9])
@pytest.mark.parametrize("gate", [xyz(0.3, 0.3, 0.7), xyz(0.3, 0.2, 0.5)], ids=["xxz", "xyz"])
def test_any_end_gates_keep_the_charge_of_xxz_and_xyz(gate, n):
    assert_conserved(gate, n, (haar(2, n), haar(2, n + 10)))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fsim", "u1 in another basis", "xyz in another basis"])
def test_higher_charges_come_from_the_r_matrix_of_the_gate(name):
    W = haar(2, 7)
    gate = np.kron(W, np.eye(2)) @ GATES[name] @ np.kron(np.eye(2), W.conj().T)
    assert_conserved(gate, 6, order=2, atol=1e-8)


def test_higher_charges_need_an_r_matrix():
    with pytest.raises(qs.InputError, match=r"none was found.*integrability"):
        qs.Chain.from_gate(haar(4, 0), 6).charges(2)


def test_end_gates_beside_a_gate_near_swap():
    assert_conserved(P @ xyz(3e-3, 2e-3, 5e-3), 6, (haar(2, 1), haar(2, 2)), atol=1e-7)


def test_large_end_gates_beside_a_weak_gate():
    assert_conserved(xyz(3e-4, 2e-4, 5e-4), 6, (haar(2, 1), haar(2, 2)), atol=1e-8)


@pytest.mark.parametrize("gate", [fsim(0.5, 0.9), u1(5)])
def test_a_u1_gate_keeps_its_charge_with_rz_ends_but_not_with_any(gate):
    assert_conserved(gate, 5, (expm(0.4j * Z), None))
    chain = qs.Chain.from_gate(gate, 5, boundary="open", ends=(haar(2, 1), haar(2, 2)))
    with pytest.raises(qs.InputError, match="These end gates destroy the charge"):
        chain.charges(1)
    assert chain.circuit(2).size() == 12


@pytest.mark.parametrize("n", [3, 6, 7])
def test_the_open_xxx_charge_is_the_known_one(n):
    def dot(i, j):
        return on(2 * P - ONE, [i, j], n)

    triple = sum(
        sympy.LeviCivita(*abc).p * reduce(np.kron, SIGMA[list(abc)]) for abc in np.ndindex(3, 3, 3)
    )
    expected = (1 + DELTA**2) * (dot(0, 1) + dot(n - 2, n - 1))
    for j in range(n - 2):
        expected = expected + dot(j, j + 1) + dot(j + 1, j + 2) + DELTA**2 * dot(j, j + 2)
        expected = expected - (-1) ** j * DELTA * on(triple, [j, j + 1, j + 2], n)
    (charge,) = qs.Chain.from_gate(ONE + 1j * DELTA * P, n, boundary="open").charges(1)
    assert np.allclose(dense(charge), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("n", [9, 1_000_000])
def test_the_neel_value_of_the_open_xxx_chain(n):
    chain = qs.Chain("xxx", n, -DELTA, boundary="open")
    expected = (-2 * (n - 1) + (n - 4) * DELTA**2,)
    assert pickle.loads(pickle.dumps(chain)).expectation() == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("R", ["xxx", "xxz(eta=0.4)", "xxz(eta=pi/2)"])
def test_a_gate_has_the_charges_of_its_r_matrix(R):
    chain = qs.Chain(R, 6, 0.3)
    from_gate = qs.Chain.from_gate(chain.circuit(1)[0].matrix, 6)
    for ours, theirs in zip(from_gate.charges(1), chain.charges(1), strict=True):
        assert np.allclose(dense(ours), dense(theirs), rtol=0, atol=1e-9)


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize(
    ("gate", "reason"),
    [
        (haar(4, 0), "No charge Q"),
        (xyz(0.3, 0.2, 0.5) @ expm(0.3j * np.kron(Z, np.eye(2))), "No charge Q"),
        (expm(1e-4j * (haar(4, 1) + haar(4, 1).conj().T)), "No charge Q"),
        (turned(xyz(0.3, 0.2, 0.5), 1) @ expm(1e-8j * np.kron(X, Z)), "give more digits"),
        (expm(1e-7j * (haar(4, 1) + haar(4, 1).conj().T)), "rounding hides"),
        (ONE, "product of one-qubit gates"),
    ],
)
def test_a_gate_without_a_charge_still_has_a_circuit(gate, reason, boundary):
    chain = qs.Chain.from_gate(gate, 4, boundary=boundary)
    ends = (None, None) if boundary == "open" else None
    assert np.allclose(dense(chain.circuit(1)), step(gate, 4, ends))
    with pytest.raises(qs.InputError, match=reason):
        chain.charges(1)


def test_qiskit_gates_and_text_have_site_1_first():
    bond = QuantumCircuit(2)
    bond.rxx(0.6, 0, 1)
    bond.rz(0.8, 0)
    for given, matrix in [
        (bond, np.kron(expm(-0.4j * Z), np.eye(2)) @ xyz(0.3, 0, 0)),
        (CXGate(), ONE[[0, 1, 3, 2]]),
        ("AB", np.kron(X, Z)),
        ("[1,0,0,0; 0,1,0,0; 0,0,0,1; 0,0,1,0]", ONE[[0, 1, 3, 2]]),
    ]:
        chain = qs.Chain.from_gate(given, 2, boundary="open", ends=(RXGate(0.2), "Z"))
        assert np.allclose(dense(chain.circuit(1)), np.kron(expm(-0.1j * X), Z) @ matrix)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"gate": np.diag([1, 1, 1, 2])}, "The gate is not unitary"),
        ({"gate": np.eye(8)}, "two qubits"),
        ({"gate": RZZGate(Parameter("t"))}, "symbols|parameter"),
        ({"boundary": "closed"}, "'periodic' or 'open'"),
        ({"boundary": "periodic"}, "boundary='open', any number"),
        ({"boundary": "periodic", "sites": 4, "ends": (X, None)}, "no ends"),
        ({"ends": RZGate(1)}, "Give a pair"),
        ({"ends": (None, P)}, "right end.*one qubit"),
        ({"ends": (np.diag([1, 2]), None)}, "left end is not unitary"),
        ({"sites": 1}, "at least 2"),
    ],
)
def test_bad_arguments_are_refused(options, reason):
    with pytest.raises(qs.InputError, match=reason):
        qs.Chain.from_gate(**{"gate": P, "sites": 5, "boundary": "open", **options})


def test_what_an_open_chain_lacks_is_refused():
    chain, short = (qs.Chain.from_gate(GATES["xyz"], n, boundary="open") for n in (5, 2))
    for call, reason in [
        (lambda: chain.charges(2), "only the charge of order 1"),
        (lambda: short.charges(1), "only 2"),
        (lambda: chain.expectation("010101"), "does not fit"),
        (lambda: chain.benchmark(charge="-"), "no Q-"),
        (lambda: chain.benchmark("fake_manila", qubits=[0, 2, 1, 3, 4]), "List a line"),
        (lambda: chain.benchmark("fake_lima"), "no line of 5"),
    ]:
        with pytest.raises(qs.InputError, match=reason):
            call()


def six_vertex(a, b, c):
    return [[a, 0, 0, 0], [0, b, c, 0], [0, c, b, 0], [0, 0, 0, a]]


def numeric(x):
    return np.array(six_vertex(np.sinh(x - 1 + 0.7j), np.sinh(x - 1), np.sinh(0.7j)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("R", "u", "options"),
    [
        (lambda x: (x - 1) * ONE + 1j * P, 0.3, {}),
        (lambda x: (x - 0.5j) * ONE + 1j * P, 0.3 + 0.5j, {}),
        (lambda x: (x - 1) * P + 1j * ONE, 0.3, {"equation": "braid"}),
        (numeric, 0.3, {}),
        (
            lambda z: sympy.Matrix(six_vertex(z - 1 / z, z / 2 - 2 / z, 1.5)),
            2 * np.exp(0.3j),
            {"multiplicative": True},
        ),
    ],
)
def test_an_r_that_is_regular_away_from_zero_keeps_its_u(R, u, options):
    chain, gate = qs.Chain(R, 6, u, **options), np.array(R(u), dtype=complex)
    gate = (gate if "equation" in options else P @ gate) / np.linalg.norm(gate, 2)
    U = step(gate, 6)
    assert np.allclose(dense(chain.circuit(1)), U)
    for Q in map(dense, chain.charges(1) + chain.charges(2)):
        assert np.abs(Q @ U - U @ Q).max() < 1e-8


@pytest.mark.slow
def test_a_hundred_sites_lie_on_a_line_of_a_heavy_hexagon_chip():
    chain = qs.Chain("xxx", 100, -DELTA, boundary="open")
    benchmark = chain.benchmark("fake_boston", [0, 1])
    circuit = benchmark.pubs[1][0]
    pairs = {frozenset(circuit.find_bit(q).index for q in x.qubits) for x in circuit.data}
    assert {x for x in pairs if len(x) == 2} == set(map(frozenset, pairwise(benchmark.qubits)))
    assert circuit.count_ops()["cz"] == 297 and benchmark.qpu_seconds > 0
    decay = benchmark.simulate()
    assert 1 > decay.shares[0] > decay.shares[1] > 0.5
    assert qs.plotting.plot_decay(decay)
    with pytest.raises(qs.InputError, match="on a ring"):
        qs.plotting.plot_decay(decay, published=True)


def test_an_open_chain_with_ends_keeps_its_charge_without_noise():
    chain = qs.Chain("xxz", 5, 0.3, boundary="open", ends=(haar(2, 1), haar(2, 2)))
    assert chain.benchmark(steps=[0, 3]).simulate().shares == pytest.approx([1, 1], abs=1e-3)
    assert chain.benchmark("fake_manila", [1], qubits=[4, 3, 2, 1, 0]).qubits == (4, 3, 2, 1, 0)
