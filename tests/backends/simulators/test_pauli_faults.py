"""A device model's counts against a density matrix with the same noise, written out plainly."""

from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli, pauli_basis
from qiskit.transpiler import Target
from scipy.stats import chi2_contingency, chisquare

import qsimplex as qs
from qsimplex._backends.backend import Simulation, Submission
from qsimplex._backends.find import find_backend
from qsimplex._backends.simulators import aer, density_matrix, rotation_sampler
from qsimplex._backends.simulators.device_model import DENSITY, ROTATIONS, Model
from qsimplex._backends.simulators.pauli_faults import TwirledCircuit
from qsimplex._compile.timing import idle_errors, lifetimes, scheduled
from qsimplex._input.posing import pose
from qsimplex._methods.options import Options
from qsimplex._verify.planning import sampling
from tests import cases, noise_models

QUBITS, MEASURED = 4, [2, 0, 3]
GATES = ["cz", "cx", "ecr", "rzz", "rz", "rx", "ry", "sx", "x", "h"]


@pytest.fixture(scope="module")
def target():
    """Strong noise, with T2 far below T1 so that the axis of a wait's faults matters."""
    target = GenericBackendV2(QUBITS, GATES, seed=1).target
    for name in [*GATES, "measure"]:
        for on, figures in target[name].items():
            figures.error = 0.0 if name == "rz" else 0.003 * len(on) * (1 + on[0])
            figures.duration = 0.0 if name == "rz" else 1e-7 * len(on)
    properties = target.qubit_properties
    for q, qubit in enumerate(properties):
        qubit.t1, qubit.t2 = 1e-4, 1e-5 * (1 + q)
    target.qubit_properties = properties
    return target


def random_batch(seed, share):
    """Gates of every kind. About `share` of their angles are not multiples of π/2."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(QUBITS, len(MEASURED))

    def angle():
        return rng.uniform(-4, 4) if rng.random() < share else rng.integers(4) * np.pi / 2

    for k in range(10):
        a, b = map(int, rng.permutation(QUBITS)[:2])
        circuit.delay(400, a, unit="ns")
        circuit.x(a)
        getattr(circuit, ["sx", "h"][k % 2])(a)
        turn = Parameter(f"t{k}")
        getattr(circuit, ["rz", "rx", "ry"][k % 3])(turn if k % 4 else turn + np.pi, a)
        getattr(circuit, GATES[k % 4])(*[angle()] * (k % 4 == 3), a, b)
    circuit.barrier()
    circuit.measure(MEASURED, range(len(MEASURED)))
    values = np.array([[angle() for _ in circuit.parameters] for _ in range(2)])
    return SimpleNamespace(circuit=circuit, values=values)


def probabilities(circuit, target, waiting=True):
    state, waits = DensityMatrix.from_int(0, 2**QUBITS), scheduled(circuit, target).waits

    def faults(chances, on):
        terms = zip(chances, pauli_basis(len(on)), strict=True)
        return state.evolve(Kraus([np.sqrt(p) * Pauli(s).to_matrix() for p, s in terms]), on)

    for k, item in enumerate(circuit.data):
        for wait in (wait for wait in waits if wait.before == k and waiting):
            chances = idle_errors(wait.seconds, *lifetimes(target, wait.qubit))
            state = faults([1 - sum(chances), *chances], [wait.qubit])
        on = [circuit.find_bit(qubit).index for qubit in item.qubits]
        if item.name == "measure":
            error = target["measure"][tuple(on)].error
            state = faults([1 - error, error, 0, 0], on)
        elif item.name not in ("barrier", "delay"):
            size, state = 2 ** len(on), state.evolve(item.operation, on)
            p = target[item.name][tuple(on)].error * (size + 1) / size
            state = faults([1 - p] + [p / (size**2 - 1)] * (size**2 - 1), on)
    return state.probabilities(MEASURED)


def p_value(counts, expected):
    seen = np.array([counts.get(x, 0) for x in range(len(expected))])
    return chisquare(seen, expected * seen.sum()).pvalue


def sampled(monkeypatch, target, batch, method, shots):
    monkeypatch.setattr(Model, "simulation", lambda *_: Simulation(method, 0.01))
    done = []
    [counts] = Model("chip", target, True).sample(Submission([batch], 1, shots, 1), done.append)
    assert sum(done) == pytest.approx(len(batch.values))
    assert all(sum(one.values()) == shots for one in counts)
    return counts


@pytest.mark.parametrize(("seed", "share"), [*enumerate([0, 0.1, 0.15, 0.3, 0.4, 1])])
def test_counts_follow_the_density_matrix(monkeypatch, target, seed, share):
    batch = random_batch(seed, share)
    counts = sampled(monkeypatch, target, batch, ROTATIONS, 20000)
    for values, one in zip(batch.values, counts, strict=True):
        assert p_value(one, probabilities(batch.circuit.assign_parameters(values), target)) > 1e-4


@pytest.mark.parametrize("method", [ROTATIONS, DENSITY])
def test_waiting_shows_in_the_counts(monkeypatch, target, method):
    batch = random_batch(5, 1)
    batch.values = batch.values[:1]
    [counts] = sampled(monkeypatch, target, batch, method, 12000)
    bound = batch.circuit.assign_parameters(batch.values[0])
    assert p_value(counts, probabilities(bound, target)) > 1e-3
    assert p_value(counts, probabilities(bound, target, waiting=False)) < 1e-6


def test_a_gate_without_a_clifford_form_is_left_to_aer():
    circuit = QuantumCircuit(12, 2)
    circuit.x(range(12))
    circuit.crx(2.0, 0, 11)
    circuit.measure([0, 11], [0, 1])
    batch = SimpleNamespace(circuit=circuit, values=np.zeros((1, 0)))
    model = Model("perfect", Target(), True)
    assert model.span(batch) is None
    [[counts]] = model.sample(Submission([batch], 1, 300, 1), int)
    assert counts[1] / 300 == pytest.approx(np.sin(1) ** 2, abs=0.08)


def test_the_density_matrix_is_exact(target):
    batch = random_batch(7, 1)
    computed = density_matrix.probabilities(TwirledCircuit(batch.circuit, target), batch.values)[1]
    bound = batch.circuit.assign_parameters(batch.values[1])
    assert computed == pytest.approx(probabilities(bound, target), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("pair", ["cz", "ecr"])
def test_the_arms_of_a_compiled_check_agree_with_aer(pair):
    device = find_backend(noise_models.line(pair=pair))
    options = Options.checked("hadamard-test", 64, 1, 1)
    [batch] = sampling(pose(cases.violating(2), None), options, device).templates.values()
    twirled, rng = TwirledCircuit(batch.circuit, device.target), np.random.default_rng(1)
    rows = twirled.for_stim(batch.values)
    ours = [dict(rotation_sampler.sample(row, 20000, rng, int)) for row in rows]
    circuit, noise = twirled.for_aer()
    theirs = aer.sample(circuit, batch.values, 20000, 1, Simulation(DENSITY), noise_model=noise)

    def alike(first, second):
        table = np.array([[side.get(x, 0) for x in first | second] for side in (first, second)])
        return chi2_contingency(table).pvalue

    assert min(map(alike, ours, theirs)) > 1e-3
    assert alike(ours[0], theirs[2]) < 1e-9


@pytest.mark.parametrize("angle", [0, 0.7])
def test_a_wide_entangled_state_keeps_its_correlations(angle):
    """A cat state of 70 qubits, of which the last is then turned."""
    circuit = QuantumCircuit(70, 70)
    circuit.h(0)
    circuit.cx(range(69), range(1, 70))
    circuit.rx(angle, 69)
    circuit.measure(range(70), range(70))
    batch = SimpleNamespace(circuit=circuit, values=np.zeros((1, 0)))
    [[counts]] = Model("perfect", Target(), True).sample(Submission([batch], 1, 9000, 1), int)
    counts = dict(counts)
    ones, last, turned = 2**70 - 1, 2**69, np.sin(angle / 2) ** 2
    shares = [counts.pop(x, 0) / 9000 for x in (0, ones, last, ones ^ last)]
    assert shares == pytest.approx([(1 - turned) / 2] * 2 + [turned / 2] * 2, abs=0.02)
    assert not counts


def test_a_state_beyond_the_memory_is_refused(monkeypatch, target):
    batch = random_batch(5, 1)
    row = next(TwirledCircuit(batch.circuit, target).for_stim(batch.values))
    monkeypatch.setattr(rotation_sampler, "memory_limit", lambda: 100)
    monkeypatch.setattr(rotation_sampler, "_AMPLITUDES_AT_ONCE", 1)
    rotation_sampler._reduced.cache_clear()
    with pytest.raises(qs.TooLargeError, match="noisy state"):
        rotation_sampler.sample(row, 1, np.random.default_rng(1), int)


@pytest.mark.slow
def test_the_forecast_is_the_references_score():
    result = qs.verify(cases.solutions(3), None, "process-fidelity", "fake_kingston", seed=1)
    assert result.raw["reference"] == pytest.approx(result.predicted_fidelity, rel=0.1)
