"""The ring on a chip, the circuits for an Estimator, the simulated decay and its picture."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
import rustworkx
from matplotlib.figure import Figure
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorEstimator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, InstructionProperties
from qiskit_aer import AerSimulator

import qsimplex as qs
from qsimplex._backends.simulators.pauli_faults import TwirledCircuit
from qsimplex._chain import layout
from qsimplex._chain.propagation import noisy_values
from qsimplex._compile.chip import Chip

DELTA = math.tan(0.3)


@cache
def chain(sites, u=-DELTA):
    return qs.Chain("xxx", sites=sites, u=u)


def grid(rows, columns, gate="cz", **options):
    coupling = CouplingMap.from_grid(rows, columns, bidirectional=gate == "cz")
    gates = [gate, "rz", "sx", "x"]
    return GenericBackendV2(rows * columns, gates, coupling_map=coupling, seed=1, **options)


@pytest.mark.parametrize("gate", ["cz", "ecr"])
@pytest.mark.parametrize("options", [{}, {"state": "0+r", "order": 2, "charge": "-"}])
def test_the_circuits_are_isa_without_swaps_and_keep_the_charge(gate, options):
    backend = grid(3, 3, gate)
    benchmark = chain(6).benchmark(backend, [0, 2], **options)
    circuit, _ = benchmark.pubs[1]
    assert circuit.count_ops()[gate] == 3 * 6 * 2
    assert circuit.layout.final_index_layout() == list(benchmark.qubits)
    for item in circuit.data:
        qubits = tuple(circuit.find_bit(q).index for q in item.qubits)
        assert backend.target.instruction_supported(item.name, qubits)
    decay = benchmark.decay(StatevectorEstimator().run(benchmark.pubs).result(), simulated=False)
    assert decay.shares == pytest.approx([1, 1])
    assert decay.simulated is True
    assert decay.as_published == (not options)


def with_random_errors(rows, columns, seed):
    target, rng = grid(rows, columns, noise_info=False).target, np.random.default_rng(seed)
    errors = {frozenset(pair): rng.uniform(0.001, 0.01) for pair in target["cz"]}
    for pair in target["cz"]:
        error = InstructionProperties(error=errors[frozenset(pair)])
        target.update_instruction_properties("cz", pair, error)
    return target, errors


@pytest.mark.parametrize("sites", [4, 8, 12])
def test_the_ring_is_the_best_of_all_cycles(sites):
    target, errors = with_random_errors(4, 4, seed=sites)

    def loss(cycle):
        return sum(errors[frozenset(pair)] for pair in zip(cycle, np.roll(cycle, 1), strict=True))

    cycles = rustworkx.simple_cycles(target.build_coupling_map().graph)
    least = min(loss(list(cycle)) for cycle in cycles if len(cycle) == sites)
    cycle_qubits = layout.best_qubits(Chip.of(target), sites, 8, False)
    assert len(set(cycle_qubits)) == sites
    assert loss(cycle_qubits) == pytest.approx(least)


@pytest.mark.parametrize("sites", [2, 5, 9, 12])
def test_the_line_is_the_best_of_all_lines(sites):
    target, errors = with_random_errors(3, 4, seed=sites)

    def loss(line):
        return sum(errors[frozenset(pair)] for pair in pairwise(line))

    lines = [[q] for q in range(12)]
    for _ in range(sites - 1):
        lines = [[*x, b] for x in lines for a, b in target["cz"] if a == x[-1] and b not in x]
    line = layout.best_qubits(Chip.of(target), sites, 8, True)
    assert line in lines and loss(line) == pytest.approx(min(map(loss, lines)))


def test_a_ring_avoids_a_qubit_that_reads_badly_and_may_be_given():
    backend = grid(2, 3)
    for bad, rest in [(0, {1, 2, 4, 5}), (5, {0, 1, 3, 4})]:
        error = InstructionProperties(error=0.1 + 0.05 * bad)
        backend.target.update_instruction_properties("measure", (bad,), error)
        assert set(chain(4).benchmark(backend, [1]).qubits) == rest
    assert chain(4).benchmark(backend, [1], qubits=[5, 4, 1, 2]).qubits == (5, 4, 1, 2)


@pytest.mark.parametrize("noise", [False, True])
def test_a_chip_that_couples_every_pair(noise):
    backend = GenericBackendV2(7, seed=1, noise_info=noise)
    assert len(set(chain(6).benchmark(backend, [1]).qubits)) == 6


def on_aer(circuit, observable, target):
    """By a density matrix, with each readout error as a depolarising of the observable."""
    noisy, noise = TwirledCircuit(circuit, target).for_aer()
    noisy.save_density_matrix()
    simulator = AerSimulator(method="density_matrix", noise_model=noise)
    state = simulator.run(noisy).result().data()["density_matrix"]
    return sum(
        c.real
        * math.prod(1 - 2 * target["measure"][q,].error for q in qubits)
        * state.expectation_value(SparsePauliOp(letters[::-1]), qubits).real
        for letters, qubits, c in observable.to_sparse_list()
    )


@pytest.mark.parametrize("gate", ["cz", "ecr"])
def test_the_simulation_agrees_with_a_density_matrix(gate):
    backend = grid(2, 3, gate)
    benchmark = chain(6).benchmark(backend, [0, 3], state="0+r")
    expected = [on_aer(*pub, backend.target) / benchmark.exact for pub in benchmark.pubs[1:]]
    assert expected[0] < 0.95
    assert benchmark.simulate(1e-12).shares[1:] == pytest.approx(expected, abs=1e-9)
    assert benchmark.simulate().shares[1:] == pytest.approx(expected, abs=1e-3)


def test_a_small_charge_survives_without_noise():
    decay = chain(8, 0.005).benchmark(steps=[0, 1, 4], state="0+").simulate()
    assert decay.shares == pytest.approx([1, 1, 1], abs=1e-5)
    assert decay.errors == (0, 0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize(
    ("R", "u", "sites", "options"),
    [
        ("xxx", 0.3, 6, {"state": "0+"}),
        ("xxx", 0.05, 6, {"state": "0+"}),
        ("xxx", 0.001, 6, {"state": "0+", "charge": "-"}),
        ("xxx", 1e-4, 6, {}),
        ("xxx", 1.4142, 6, {}),  # the value is n (u² - 2) / 2
        ("xxz", 0.01, 6, {"state": "0+", "order": 2}),
        ("xxx", 0.02, 8, {"state": "0+", "order": 3}),
    ],
)
def test_small_charges_agree_with_the_exact_state(R, u, sites, options, noise):
    backend = grid(2, sites // 2) if noise else None
    benchmark = qs.Chain(R, sites, u).benchmark(backend, [3], **options)
    ((circuit, charge),) = benchmark.pubs
    if noise:
        value = on_aer(circuit, charge, backend.target)
    else:
        value = Statevector(circuit).expectation_value(charge).real
    assert benchmark.simulate().shares[0] == pytest.approx(value / benchmark.exact, abs=5e-4)


@pytest.mark.parametrize("cutoff", [0.9, 0.02])
def test_a_cutoff_that_is_too_large_is_warned_of(cutoff):
    backend = grid(2, 3)
    benchmark = chain(6).benchmark(backend, [4], state="0+")
    with pytest.warns(UserWarning, match=f"may be off.*a cutoff below {cutoff}"):
        decay = benchmark.simulate(cutoff)
    assert decay.errors[0] > 0.005
    assert "±" in str(decay)


def test_a_circuit_that_does_not_conserve_the_charge_is_warned_of():
    benchmark = chain(4).benchmark(steps=[1])
    benchmark.pubs[0][0].x(0)
    with pytest.warns(UserWarning, match="where it should be 1"):
        benchmark.simulate()


def test_gates_in_both_directions_on_one_pair():
    target, circuit = GenericBackendV2(2, seed=1).target, QuantumCircuit(2)
    for a in (0, 1, 0):
        circuit.sx(a)
        circuit.rz(0.4, a)
        circuit.cx(a, 1 - a)
    observable = SparsePauliOp(["XZ", "IY", "ZZ", "YX", "ZI"], [1, 2, 3, 4, 5])
    expected = on_aer(circuit, observable, target)
    assert noisy_values(circuit, observable, target, [1e-12]) == pytest.approx([expected])


def test_without_noise_all_survives_at_any_size():
    assert chain(60).benchmark(steps=[0, 2]).simulate().shares == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("sites", "options", "reason"),
    [
        (8, {}, "no cycle of 8"),
        (4, {"qubits": [0, 1, 3, 4]}, "1 and 3 have no working coupler"),
        (4, {"qubits": [0, 1, 0, 1]}, "4 different ones"),
        (4, {"qubits": [0, 1, 2, 3], "backend": None}, "Give a backend"),
        (4, {"steps": 3}, "Give a list"),
        (4, {"steps": [-1]}, "at least 0"),
        (4, {"charge": "both"}, "Give '.' or '-'"),
        (4, {"charge": np.array(["+", "-"])}, "Give '.' or '-'"),
    ],
)
def test_refusals(sites, options, reason):
    with pytest.raises(qs.InputError, match=reason):
        chain(sites).benchmark(**{"backend": grid(2, 3), **options})


def test_a_charge_that_is_zero_has_no_share():
    with pytest.raises(qs.InputError, match="is 0 in this state"):
        chain(4, math.sqrt(2)).benchmark()


@pytest.mark.parametrize("seconds", [0, 1e-9])
def test_a_search_that_takes_too_long_asks_for_the_qubits(seconds, monkeypatch):
    monkeypatch.setattr(layout, "_SECONDS", seconds)
    monkeypatch.setattr(layout, "monotonic", lambda: 0.0)
    with pytest.raises(qs.TooLargeError, match="qubits="):
        layout.best_qubits(Chip.of(grid(5, 5).target), 16, 1, False)


def test_bad_results_and_cutoffs_are_refused(monkeypatch):
    benchmark = chain(4).benchmark(steps=[0, 1])
    for result in (None, [0.5, 0.4], StatevectorEstimator().run(benchmark.pubs[:1]).result()):
        with pytest.raises(qs.InputError, match="each of the 2 circuits"):
            benchmark.decay(result)
    with pytest.raises(qs.InputError, match="True, False or None"):
        benchmark.decay(StatevectorEstimator().run(benchmark.pubs).result(), simulated="no")
    with pytest.raises(qs.InputError, match="between 0 and 1"):
        benchmark.simulate(0)
    monkeypatch.setenv("QSIMPLEX_MEMORY_GIB", "1e-7")
    with pytest.raises(qs.TooLargeError, match="Simulating this circuit"):
        benchmark.simulate()


def test_too_many_strings_or_gates_are_refused(monkeypatch):
    ring = chain(8)
    benchmark = ring.benchmark(grid(2, 4), [3])
    monkeypatch.setenv("QSIMPLEX_MEMORY_GIB", "2e-3")
    with pytest.raises(qs.TooLargeError, match="Raise the cutoff"):
        benchmark.simulate(1e-14)
    with pytest.raises(qs.TooLargeError, match="A circuit of 8,000 gates"):
        ring.circuit(1000)
    with pytest.raises(qs.TooLargeError, match="Compiling 800 gates"):
        ring.benchmark(steps=[100])


def test_the_picture_labels_each_series_for_what_it_is():
    simulated = chain(4).benchmark(grid(2, 2), [2, 0]).simulate()
    measured = replace(simulated, backend="a_device", simulated=False, errors=(0.01, 0.02))
    assert "measured on a_device" in str(measured)
    assert "± 0.020" in str(measured)
    ax = qs.plotting.plot_decay([simulated, measured], True, Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().get_texts()][1:] == [
        "4 sites, simulated on generic_backend_4q",
        "4 sites, measured on a_device",
        "12 sites, published hardware: ibm_kawasaki (Maruyoshi et al.)",
        "84 sites, published hardware: ibm_washington (Maruyoshi et al.)",
    ]
    assert list(ax.containers[0][0].get_ydata()) == list(simulated.shares[::-1])
    with pytest.raises(qs.InputError, match="no Decay"):
        qs.plotting.plot_decay("decay")


def test_published_data_stand_only_beside_the_same_experiment():
    assert chain(4, DELTA).benchmark(steps=[0], state="10").simulate().as_published
    for u, options in [(0.3, {}), (DELTA, {"state": "0"}), (DELTA, {"charge": "-"})]:
        decay = chain(4, u).benchmark(steps=[0], **options).simulate()
        with pytest.raises(qs.InputError, match=r"tan 0\.3"):
            qs.plotting.plot_decay(decay, published=True)
