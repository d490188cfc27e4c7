"""The verdict site by site: against Kronecker products, Aer's exact states, and made-up counts."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from qiskit import QuantumCircuit, qasm3
from qiskit.providers import QubitProperties
from qiskit.quantum_info import DensityMatrix, Pauli, Statevector
from qiskit.transpiler import InstructionProperties
from qiskit_aer import noise

import qsimplex as qs
from qsimplex._backends.find import find_backend
from qsimplex._cli.main import main
from qsimplex._compile import reuse
from qsimplex._compile.polarisation import traced
from qsimplex._input.posing import pose
from qsimplex._methods import power
from qsimplex._methods.method import Plan, SiteScoring, Tally
from qsimplex._methods.options import Options
from qsimplex._methods.site_fidelity import METHOD
from qsimplex._verify.compilation import Compiler
from qsimplex._verify.planning import sampling
from tests import cases, noise_models, oracle, representations

SITES = {"method": "site-fidelity", "seed": 1, "progress": False}
SMALL = SITES | {"shots": 1536, "inputs": 24}
pytestmark = pytest.mark.filterwarnings("ignore:The run would be inconclusive")


def covers(result, truth):
    pairs = zip(result.site_intervals, truth, strict=True)
    return all(low - 1e-9 <= true <= high + 1e-9 for (low, high), true in pairs)


def test_without_noise_it_finds_the_oracles_sites():
    operators = cases.solutions(3)
    operators[2] = qs.SimplexOperator({"AAA": 0.6, "ABA": 0.8})
    operators[3] = qs.SimplexOperator({"AAA": 0.8, "BAA": 0.6})
    result, sides = qs.verify(operators, **SITES), cases.sides(operators)
    truth = oracle.site_fidelities(*sides)
    assert (result.verdict, result.lost_sites, result.site_qubits) == ("fails", (), None)
    assert result.differing_sites == tuple(j + 1 for j in range(6) if truth[j] < 0.999) == (3, 4)
    assert covers(result, truth) and "sites 3 and 4" in result.reason
    assert result.fidelity_bounds[0] <= oracle.fidelity(*sides) <= result.fidelity_bounds[1] < 1


@pytest.mark.parametrize("operator", ["0.6*AA + 0.8j*BB", "0.6*AB + 0.8j*BA"])
def test_it_never_says_holds(operator):
    result = qs.verify(operator, **SMALL)
    assert (result.verdict, result.site_fidelities) == ("holds_up_to_phase", (1, 1, 1))


@pytest.mark.slow
def test_a_site_of_two_qubits_under_noise():
    operators = cases.two_words(2, site=2)
    truth = oracle.site_fidelities(*cases.sides(operators))
    carried = [representations.carried(R, "strings") for R in operators]
    backend = noise_models.depolarising(0.004)
    result = qs.verify(carried, backend=backend, **SITES, shots=720, inputs=45)
    assert (result.qubits, result.differing_sites) == (6, (2,)) and covers(result, truth)
    assert [len(own) for own in result.site_qubits] == [2, 2, 2]


@pytest.mark.slow
@pytest.mark.parametrize("backend", [noise_models.damping, noise_models.static_zz])
def test_noise_is_no_violation_and_hides_none(backend):
    solution = qs.verify(cases.solutions(2), backend=backend(), **SMALL)
    assert solution.verdict == "holds_up_to_phase" and covers(solution, [1, 1, 1])
    assert solution.raw["control"] < 0.4 < solution.raw["reference"] < 0.97
    violated = qs.verify(cases.violating(2), backend=backend(), **SMALL)
    assert violated.differing_sites == (1,) and covers(violated, [0.5, 1, 1])
    assert violated.fidelity_bounds[0] < 0.5 < violated.fidelity_bounds[1] < 1


def test_what_it_refuses():
    with pytest.raises(qs.InputError, match="test without the X gates"):
        qs.verify("0.6*II + 0.8j*AB", "braid", backend="fake_manila", **SITES)
    wide = qs.Representation(*(np.kron(p, np.eye(16)) for p in (oracle.X, oracle.Z)))
    with pytest.raises(qs.InputError, match="5 qubits has 243 input axes"):
        qs.verify(qs.SimplexOperator({"AA": 1}, wide), **SITES)


def made_up(signals, ratios=1.0, inputs=48, shots=100, seed=0, control=0.0, **known):
    """Made-up independent bits. The test keeps a share of the reference's polarisations."""
    rng, n = np.random.default_rng(seed), len(signals)
    axes = rng.permuted(np.tile(np.arange(inputs) % 3, (n, 1)), axis=1).T
    sites = SiteScoring(1, tuple("".join("XYZ"[a] for a in own) for own in axes), **known)
    plan = Plan(METHOD, n, 1, seed, inputs=inputs, shots_per_input=shots, noisy=True, sites=sites)
    tallies = []
    for arm, share in (("test", ratios), ("reference", 1), ("control", control)):
        for k, own in enumerate(axes):
            bits = rng.random((shots, n)) > (1 + (share * signals)[range(n), own]) / 2
            rows = np.packbits(bits, axis=1, bitorder="little")
            tallies.append(Tally(arm, k, Counter(int.from_bytes(x, "little") for x in rows)))
    return replace(plan, predicted_fidelity=0.01), tallies


def judged(*arguments, **options):
    plan, tallies = made_up(*arguments, **options)
    return plan.analyse(tallies, "R12 = R12", "made up")


def uneven(n):
    return np.tile([0.3, 0.9, 0.3], (n, 1))


@pytest.mark.slow
@pytest.mark.parametrize("n", [3, 105])
def test_few_solutions_are_rejected_at_any_number_of_sites(n):
    found = [judged(uneven(n), shots=60, seed=seed) for seed in range(40)]
    assert sum(result.verdict == "fails" for result in found) <= 2
    inside = [high == 1 for result in found for _, high in result.site_intervals]
    assert np.mean(inside) >= 0.95


def test_each_axis_is_corrected_by_itself():
    ratios = np.ones((70, 3))
    ratios[66] = [-1, 1, -1]  # pooled over the axes, this site would keep a fidelity of 0.4
    result = judged(uneven(70), ratios, shots=400)
    assert result.differing_sites == (67,) and result.site_fidelities[66] < 0.08
    assert result.fidelity_bounds[1] < 0.25 and "site 67 differs" in str(result)
    assert json.loads(result.to_json())["differing_sites"] == [67]


def test_a_lost_site_decides_nothing_unless_another_fails():
    signals, ratios = uneven(12), np.ones((12, 3))
    signals[1, 0] = 0
    result = judged(signals)
    assert (result.verdict, result.lost_sites) == ("inconclusive", (2,))
    assert (result.site_fidelities[1], result.site_intervals[1]) == (None, (0, 1))
    assert "lost in noise on site 2" in result.reason and result.fidelity_bounds == (0, 1)
    ratios[2:] = 0
    result = judged(signals, ratios)
    assert (result.verdict, result.differing_sites) == ("fails", tuple(range(3, 13)))
    assert "and 2 more" in result.reason and "also differing" in str(result)
    ax = qs.plotting.plot_result(result, Figure().subplots())
    assert {"differs", "lost in noise"} < set(ax.get_legend_handles_labels()[1])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"control": 1.0}, "lost in noise on sites 1, 2 and 3"),
        ({"ratios": 2.0, "shots": 400}, "above the reference"),
        ({"inputs": 9}, "more inputs"),
        ({"shots": 12, "inputs": 96}, "takes about"),
        ({"rotation_share": 0.9}, "More shots are unlikely to help"),
    ],
)
def test_other_reasons_for_no_verdict(options, words):
    result = judged(np.full((3, 3), 0.3), **options)
    assert result.verdict == "inconclusive" and words in result.reason


def test_the_stated_tolerance_is_forecast_and_caught():
    signals = uneven(10)
    plan, tallies = made_up(signals)
    stated = plan.analyse(tallies, "", "").tolerance
    foreseen = replace(plan, sites=replace(plan.sites, signals=signals))
    assert 0.8 < stated / power.expected_tolerance(foreseen) < 1.15
    ratios = np.ones((10, 3))
    ratios[4, [0, 2]] = 1 - 2 * stated
    assert all(judged(signals, ratios, seed=seed).differing_sites == (5,) for seed in range(5))


def test_the_forecast_of_a_site_against_a_density_matrix():
    target = noise_models.line(2).target
    for name, error, seconds in (("cz", 0.05, 1e-6), ("sx", 0.01, 1e-6), ("rz", 0, 0)):
        for qubits in target[name]:
            target[name][qubits] = InstructionProperties(seconds, error)
    target["measure"].update({(q,): InstructionProperties(0, 0.03) for q in (0, 1)})
    target.qubit_properties = [QubitProperties(t1=2e-5, t2=1e-5)] * 2
    circuit = QuantumCircuit(2, 2)
    for pulse in (0, 1, 1, 0, 1, 0, 0, 1):
        circuit.sx(0)
        circuit.sx(1)
        circuit.rz(np.pi / 2, pulse)
        circuit.cz(0, 1)
        circuit.sx(pulse)  # while the other qubit waits
        circuit.cz(0, 1)
    gates = circuit.copy()
    circuit.measure([1, 0], [0, 1])
    flip, phase = (1 - np.exp(-0.05)) / 4, (1 + np.exp(-0.05) - 2 * np.exp(-0.1)) / 4
    idle = noise.pauli_error([("X", flip), ("Y", flip), ("Z", phase), ("I", 1 - 2 * flip - phase)])
    found = np.exp(-traced(circuit, target, 1).losses)
    for site, label in ((0, "{}I"), (1, "I{}")):
        for axis, letter in enumerate("XYZ"):
            read = Pauli(label.format(letter))
            state = DensityMatrix((np.eye(4) + read.to_matrix()) / 4).evolve(gates.inverse())
            for k, item in enumerate(gates.data):
                on = [gates.find_bit(qubit).index for qubit in item.qubits]
                state = state.evolve(item.operation, on)
                rate = {"cz": 0.05 * 4 / 3, "sx": 0.02, "rz": 0}[item.name]
                state = state.evolve(
                    noise.depolarizing_error(rate, len(on)).to_quantumchannel(), on
                )
                if k % 6 == 4:
                    state = state.evolve(idle.to_quantumchannel(), [1 - on[0]])
            assert found[site, axis] == pytest.approx(0.94 * state.expectation_value(read).real)
    circuit.rz(0.1, 0)
    assert traced(circuit, target, 1) is None


@pytest.mark.slow
def test_auto_takes_it_last_and_places_the_mirror_once(monkeypatch):
    monkeypatch.setattr("qsimplex._verify.planning._QUICKLY_ROUTED", 2)
    monkeypatch.setattr("qsimplex._verify.sizing.DEFAULT_QPU_SECONDS", 300)
    placed, calls = reuse.placed, []
    monkeypatch.setattr(reuse, "placed", lambda *given: calls.append(given) or placed(*given))
    problem, backend = pose(cases.two_words(2), "vertex"), find_backend(noisy_line())
    options = Options.checked("auto", seed=1)
    found = sampling(problem, options, backend, here=False)
    assert (found.plan.method.name, len(calls)) == ("site-fidelity", 1)
    assert not power.looks_inconclusive(found.plan) and found.plan.shots > 4096
    assert "The process fidelity would need more" in found.plan.note
    afresh = Compiler(problem, options, backend).compiled(found.plan)
    for one, other in zip(found.templates.values(), afresh.templates.values(), strict=True):
        assert np.array_equal(one.values, other.values)


def noisy_line():
    backend = noise_models.line(4)
    for qubits in backend.target["cz"]:
        backend.target["cz"][qubits] = InstructionProperties(7e-8, 0.006)
    for qubits in backend.target["measure"]:
        backend.target["measure"][qubits] = InstructionProperties(1e-6, 0.42)
    return backend


def test_a_dry_run_names_the_weakest_site():
    cost = qs.dry_run(cases.two_words(2), backend="fake_manila", **SITES, shots=24, inputs=12)
    assert "at a predicted polarisation of 0." in cost.warnings[0] and cost.tolerance == 1


@pytest.mark.slow
def test_a_record_holds_its_axes(tmp_path, monkeypatch):
    path, picture = tmp_path / "run.json", tmp_path / "run.svg"
    result = qs.verify(cases.two_words(2, 3), backend="fake_manila", record=path, **SMALL)
    assert result.differing_sites == (3,) and set(sum(result.site_qubits, ())) <= set(result.layout)
    assert main(["report", str(path), "--plot", str(picture)]) == 1
    assert "fidelity of the numbered site" in picture.read_text()
    ax = qs.plotting.plot_layout(result, ax=Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["1", "2", "3"]
    monkeypatch.setattr(np.random, "default_rng", None)
    assert qs.report(path) == result
    stored = json.loads(path.read_text())
    for damage in ({**stored["plan"]["sites"], "axes": ["XYZ"]}, None):
        path.write_text(json.dumps(stored | {"plan": stored["plan"] | {"sites": damage}}))
        with pytest.raises(qs.InputError, match="damaged"):
            qs.report(path)


@pytest.mark.slow
@pytest.mark.usefixtures("empty_folder")
def test_jobs_on_the_stand_in(service):
    result = qs.verify(cases.two_words(2, 1), backend="ibm_small", record="run.json", **SMALL)
    assert result.site_fidelities == (0, 1, 1) and qs.report("run.json") == result


@pytest.mark.slow
def test_a_sweep_draws_the_bounds():
    found = qs.sweep("0.6*AA + 0.8j*BB", "violation", [0, 0.5], backend="fake_manila", **SMALL)
    assert [row["verdict"] for row in found.rows] == ["holds_up_to_phase", "fails"]
    assert all(row["low"] <= round(row["exact_fidelity"], 9) <= row["high"] for row in found.rows)
    labels = qs.plotting.plot_sweep(found, Figure().subplots()).get_legend_handles_labels()[1]
    assert "simulated on fake_manila, bounds from the sites" in labels


def test_exported_axes_are_those_of_the_circuits(tmp_path):
    """The violation is a Y on site 2, which flips every input there except those along Y."""
    folder, operators = tmp_path / "check", cases.two_words(2, 2)
    qs.export(operators, folder, what="check", method="site-fidelity", inputs=9, seed=1)
    entries = json.loads((folder / "index.json").read_text())["circuits"]
    assert Counter(entry["axes"][1] for entry in entries) == dict.fromkeys("XYZ", 3)
    for entry in entries:
        circuit = qasm3.load(folder / entry["file"]).remove_final_measurements(inplace=False)
        outcome = 0 if entry["axes"][1] == "Y" else 0b010
        assert Statevector(circuit).probabilities()[outcome] == pytest.approx(1)


def test_too_few_inputs_are_not_blamed_on_noise():
    result = judged(np.ones((3, 3)), inputs=9)
    assert result.reason.startswith("there are too few inputs") and "noise" not in result.reason


def test_a_failing_site_says_that_it_assumes_the_same_noise():
    result = judged(np.full((3, 3), 0.9), 0.5, shots=400)  # as a drift would give a solution
    assert result.verdict == "fails" and "under the same noise" in result.reason
