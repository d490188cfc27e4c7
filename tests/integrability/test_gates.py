from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import qsimplex as qs
from qsimplex._integrability.gates import solution_of_gate
from tests import oracle
from tests.integrability import models
from tests.integrability.models import GATES, ONE, fsim, haar, step, xyz
from tests.integrability.test_hamiltonians import hermitian, residual

SWAP = np.eye(4)[[0, 2, 1, 3]]


def hidden(gate, rng, staggered=False):
    left = haar(2, rng)
    right = haar(2, rng) if staggered else left
    return np.kron(right, left) @ gate @ np.kron(left, right).conj().T * np.exp(1j * rng.random())


def assert_belongs(gate, found):
    field, basis = (ONE if x is None else x for x in (found.field, found.basis))
    rebuilt = np.kron(basis @ field, field) @ SWAP @ found.R(found.u) @ np.kron(ONE, basis.conj().T)
    phase = np.vdot(rebuilt, gate) / 4
    np.testing.assert_allclose(rebuilt * phase, gate, atol=1e-10, rtol=0)
    both, sample = np.kron(field, field), found.R(1.3 + 0.1j)
    assert np.abs(both @ sample - sample @ both).max() < 1e-10
    assert residual(found.R, 2.1, -0.4 + 0.3j) < 1e-10
    np.testing.assert_allclose(found.R(0), SWAP, atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", GATES)
def test_a_known_circuit_in_a_random_basis_and_its_perturbed_twin(name):
    (given, verdict, counts), rng = GATES[name], np.random.default_rng(2)
    layers, both = np.reshape(given, (-1, 4, 4)), np.kron(*[haar(2, rng)] * 2)
    turned = both @ layers @ both.conj().T
    found = qs.integrability(gate=turned[0] if len(turned) == 1 else tuple(turned))
    assert (found.verdict, found.counts, found.trivial) == (verdict, counts, name == "word")
    if found.R:
        assert_belongs(turned[0], found)
    twin = layers @ step(0.02 * hermitian(4, rng))
    assert qs.integrability(gate=(twin[0], twin[-1])).verdict == "none_found"


@pytest.mark.slow
@pytest.mark.parametrize("kind", [models.random_u1, models.random_xyz])
def test_200_random_gates_belong_to_an_r(kind):
    rng = np.random.default_rng(3)
    for k in range(200):
        gate = hidden(kind(rng), rng, staggered=k % 3 == 2) if k % 3 else kind(rng)
        assert_belongs(gate, found := solution_of_gate(gate))
        assert k % 3 == 2 or 1 - oracle.fidelity(found.basis, ONE) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("kind", [lambda rng: haar(4, rng), models.random_parity])
def test_200_random_gates_belong_to_none(kind):
    rng = np.random.default_rng(4)
    gates = [kind(rng) for _ in range(200)]
    assert not any(map(solution_of_gate, gates))
    assert {qs.integrability(gate=gate).verdict for gate in gates[:10]} == {"none_found"}


@pytest.mark.slow
def test_special_angles_in_any_basis():
    rng, quarter = np.random.default_rng(5), np.pi / 4
    angles = product(
        [0, 0.3, quarter, -quarter, 2 * quarter], [0, 0.3, -0.3, quarter], [0, 0.3, quarter]
    )
    gates = [step(xyz(*x)) for x in angles]
    gates += [fsim(theta, phi) for theta in (0, 1e-9, 0.4, 2 * quarter) for phi in (0, 0.8, np.pi)]
    for gate in gates:
        for given in (gate, hidden(gate, rng)):
            assert_belongs(given, solution_of_gate(given))


@pytest.mark.parametrize("dt", [1e-2, 1e-4, 1e-7, 1e-11])
def test_near_the_identity_nothing_false_is_said(dt):
    rng = np.random.default_rng(6)
    found = qs.integrability(gate=step(dt * hermitian(4, rng)))
    assert (found.verdict, found.trivial) == ("inconclusive", False) and "near" in str(found)
    assert qs.integrability(gate=hidden(step(dt * xyz(1, 0.7, 0.3)), rng)).verdict == "integrable"


@pytest.mark.parametrize("size", [1e-3, 1e-5, 1e-8])
def test_near_a_classical_gate_no_charges_are_claimed(size):
    gate = step(xyz(0, 0, 0.4) + models.field(oracle.Z + size * oracle.X))
    assert qs.integrability(gate=gate).verdict == "inconclusive"


@pytest.mark.slow
def test_a_qiskit_circuit_gives_the_r_of_its_chain():
    bond = QuantumCircuit(2)
    bond.rxx(0.6, 0, 1), bond.ryy(0.4, 0, 1), bond.rzz(1.0, 0, 1)
    found = qs.integrability(gate=bond)
    assert found.u * np.sin(0.6) == pytest.approx(0.37201641)
    assert qs.verify(found.R, seed=1).verdict == "holds"
    first = qs.Chain(found.R, sites=4, u=found.u).circuit(1).data[0].operation
    assert Operator(first).equiv(Operator(bond))
    assert qs.verify(qs.integrability(gate=GATES["U(1)"][0]).R, seed=1).verdict == "holds"


@pytest.mark.parametrize("gate", [np.eye(4), SWAP, fsim(np.pi / 2, 0.8), np.diag([1, 1, 1, -1])])
def test_classical_gates_are_called_trivial(gate):
    assert qs.integrability(gate=gate).trivial


def test_a_gate_near_a_classical_one_is_not_trivial():
    assert not qs.integrability(gate=fsim(1.5708, 0.5)).trivial


@pytest.mark.parametrize("seed", range(6))
def test_many_equal_singular_values_are_all_counted(seed):
    found = qs.integrability(gate=hidden(SWAP, np.random.default_rng(seed), staggered=True))
    assert (found.counts, found.margin) == ((6, 6, 24, 24), 0.25)
