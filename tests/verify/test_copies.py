"""Copies of a check side by side: their places, their circuits, their size and their records."""

import json
import warnings
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

import qsimplex as qs
from qsimplex._backends import limits
from qsimplex._backends.find import find_backend
from qsimplex._cli.main import main
from qsimplex._input.posing import pose
from qsimplex._methods.options import Options
from qsimplex._verify.planning import sampling
from tests import cases, noise_models
from tests.noise_models import Unsteady, independent_parts

R, FIDELITY = "0.6*AA + 0.8j*BB", {"method": "process-fidelity", "seed": 1, "progress": False}
BRAID = qs.SimplexOperator({"II": 0.5**0.5, "AB": 0.5**0.5 * 1j})
pytestmark = pytest.mark.usefixtures("empty_folder")


def planned(operators, backend, method="process-fidelity", equation=None, **options):
    options = Options.checked(method, seed=1, **options)
    return sampling(pose(operators, equation), options, find_backend(backend))


def assert_apart(layouts, backend):
    coupled = set(find_backend(backend).target.build_coupling_map().get_edges())
    for first, second in combinations(layouts, 2):
        assert not {(a, b) for a in first for b in second if a == b or {(a, b), (b, a)} & coupled}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "d", "tolerance", "released"),
    [("fake_boston", 2, 0.02, 73_728), ("fake_miami", 3, 0.05, 147_456)],
)
def test_copies_save_nine_tenths_and_keep_apart(name, d, tolerance, released):
    check = qs.SimplexOperator.random_unitary(d, seed=1), None
    cost, alone = (
        qs.dry_run(*check, backend=name, tolerance=tolerance, copies=n, **FIDELITY)
        for n in ("auto", 1)
    )
    assert 10 * cost.executions < released and 4 * cost.executions < alone.executions < released
    assert 0.75 * tolerance < cost.tolerance <= tolerance
    assert alone.layouts == (alone.layout,) == cost.layouts[:1]
    for field in ("qubits", "layout", "two_qubit_gates", "predicted_fidelity"):
        assert getattr(cost, field) == pytest.approx(getattr(alone, field))
    assert_apart(cost.layouts, name)
    assert f"{len(cost.layouts)} side by side" in str(cost) and "side by side" not in str(alone)


@pytest.mark.slow
@pytest.mark.parametrize("pair", ["cz", "ecr", "cx"])
@pytest.mark.parametrize(
    ("operators", "equation", "method"),
    [(R, None, "hadamard-test"), (R, None, "site-fidelity"), (BRAID, "braid", "process-fidelity")],
)
def test_each_copy_is_a_check_of_its_own_in_the_chips_gates(operators, equation, method, pair):
    edges = [[q, q + 1] if q % 3 else [q + 1, q] for q in range(17)]  # gates go one way
    backend = GenericBackendV2(18, [pair, "rz", "sx", "x", "id"], coupling_map=edges, seed=2)
    options = {"shots": 4, "inputs": 4, "copies": 3, "dynamical_decoupling": True}
    run = planned(operators, backend, method, equation, **options)
    assert_apart([copy.layout for copy in run.plan.placed], backend)
    for arms, joint in run.templates.items():
        for item in joint.circuit.data:
            on = tuple(joint.circuit.find_bit(qubit).index for qubit in item.qubits)
            assert item.name == "barrier" or backend.target.instruction_supported(item.name, on)
        assert len({copy.values.tobytes() for copy in joint.copies}) == 3
        for row in range(0, len(joint.values), len(arms)):  # a test or a reference, which must pass
            read = 0
            for part in independent_parts(joint.circuit.assign_parameters(joint.values[row])):
                bits = {
                    part.find_bit(x.qubits[0]).index: part.find_bit(x.clbits[0]).index
                    for x in part.data
                    if x.clbits
                }
                chances = Statevector(part.remove_final_measurements(inplace=False)).probabilities(
                    list(bits)
                )
                assert chances.max() == pytest.approx(1)
                read |= sum(
                    (int(chances.argmax()) >> k & 1) << j for k, j in enumerate(bits.values())
                )
            assert read == joint.readout_mask(row)


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", ["process-fidelity", "hadamard-test", "swap-test", "site-fidelity"]
)
def test_pooled_verdicts(method):
    options = {"method": method, "backend": "fake_boston", "seed": 2, "progress": False}
    good, bad = qs.verify(R, **options), qs.verify(cases.losing(2, 0.3), **options)
    assert good.verdict.startswith("holds") and bad.verdict == "fails"
    assert len(good.layouts) == len(good.copy_scores) > 1 and good.control_shots < good.shots
    assert good.disagreeing_copies == good.weak_copies == bad.disagreeing_copies == ()
    if method != "swap-test":
        low, high = min(bad.site_intervals or [bad.interval])
        assert low <= 0.7 <= high


@pytest.mark.slow
def test_a_copy_far_worse_than_its_calibration_is_named_and_does_no_harm():
    model = find_backend("fake_boston")
    options = {"tolerance": 0.05, **FIDELITY}
    layouts = qs.dry_run(R, backend=model, **options).layouts
    result = qs.verify(R, backend=Unsteady(model, bad=layouts[2], worse=30), **options)
    assert (result.verdict, result.weak_copies) == ("holds_up_to_phase", (3,))
    assert f"copy 3 (qubits {' '.join(map(str, layouts[2]))}) is far noisier" in str(result)


def test_given_shots_or_inputs_run_one_copy_with_a_whole_control():
    for size in ({"shots": 512}, {"inputs": 16}):
        cost = qs.dry_run(R, backend="fake_guadalupe", **size, **FIDELITY)
        assert (len(cost.layouts), cost.executions) == (1, 3 * size.get("shots", 4096))
    result = qs.verify(R, backend="fake_guadalupe", shots=512, inputs=16, copies=2, **FIDELITY)
    assert (len(result.layouts), result.shots, result.inputs) == (2, 512, 16)
    assert "(1536 in all)" in " ".join(str(result).split())


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"copies": 0}, qs.InputError, "number of copies"),
        ({"copies": "all"}, qs.InputError, "'auto' or a number"),
        ({"copies": 2}, qs.InputError, "aer has no chip"),
        ({"copies": 2, "method": "exact"}, qs.InputError, "exact uses none"),
        ({"copies": 2, "backend": "fake_manila"}, qs.TooLargeError, "room for one copy"),
    ],
)
def test_copies_that_cannot_be(options, error, message):
    with pytest.raises(error, match=message):
        qs.verify(R, **options)


def test_no_copies_where_all_qubits_are_coupled():
    assert len(qs.dry_run(R, backend=noise_models.depolarising(), **FIDELITY).layouts) == 1


@pytest.mark.slow
def test_a_default_run_on_a_slow_device_takes_under_a_minute():
    cost = qs.dry_run(qs.SimplexOperator.random_unitary(4, seed=1), backend="fake_miami", seed=1)
    assert cost.qpu_seconds < 60 and cost.tolerance < 0.4


@pytest.mark.slow
def test_a_default_that_would_take_longer_is_priced_and_not_sent(service, monkeypatch):
    monkeypatch.setattr("qsimplex._verify.sizing.DEFAULT_QPU_SECONDS", 3.1)
    cost = qs.dry_run(cases.solutions(3), backend="ibm_medium", seed=1, copies=1)
    assert cost.qpu_seconds <= 3.1 and "Given a tolerance of 0.4, it takes" in cost.warnings[0]


class Narrow(noise_models.Clocked):
    """A provider's backend, which notes the bits of each call and refuses more than `most`."""

    def __init__(self, most, error=MemoryError):
        super().__init__()
        self.most, self.error, self.bits = most, error, []

    def run(self, circuits, **options):
        self.bits.append(circuits[0].num_clbits)
        if self.bits[-1] > self.most:
            raise self.error("too wide")
        return AerSimulator().run(circuits, **options)


@pytest.mark.slow
def test_a_providers_backend_runs_the_copies_together_or_else_in_turn():
    options = {"shots": 256, "inputs": 16, "copies": 2, **FIDELITY}
    result = qs.verify(R, backend=(backend := Narrow(6)), **options)
    assert (backend.bits, result.raw["test"], len(result.layouts)) == ([6], 1, 2)
    with pytest.warns(UserWarning, match="too wide.*2 copies.*one at a time"):
        result = qs.verify(R, backend=(backend := Narrow(3)), **options)
    assert (backend.bits, result.raw["test"]) == ([6, 3, 3], 1)
    with pytest.raises(qs.BackendError, match="copies=1 runs one"):
        qs.verify(R, backend=(backend := Narrow(3, ConnectionError)), **options)
    assert backend.bits == [6]


@pytest.mark.slow
def test_a_backend_that_wraps_aer_runs_copies_too_wide_for_it_in_turn():
    class Wrapper(GenericBackendV2):
        def run(self, circuits, **options):
            return AerSimulator(method="statevector").run(circuits, **options)

    backend = Wrapper(70, coupling_map=CouplingMap.from_line(70), seed=1)
    with pytest.warns(UserWarning, match="14 copies.*one at a time"):
        result = qs.verify(R, backend=backend, shots=8, inputs=8, copies=14, **FIDELITY)
    assert set(result.copy_scores) == {(1, 1)}


@pytest.mark.slow
def test_a_coherent_coupling_between_copies_changes_no_verdict():
    options = {"backend": noise_models.Clocked(0.001, across=0.1), "copies": 2, **FIDELITY}
    good, bad = (qs.verify(x, shots=1024, inputs=32, **options) for x in (R, cases.losing(2, 0.3)))
    assert (good.verdict, bad.verdict) == ("holds_up_to_phase", "fails")
    assert good.raw["reference"] < 0.97


@pytest.mark.parametrize("inputs", [2, 3, 9])
def test_many_copies_do_not_make_up_for_too_few_inputs_per_axis(inputs):
    size = {"shots": 1000 * inputs, "inputs": inputs, "copies": 3}
    result = qs.verify(R, None, "site-fidelity", "fake_guadalupe", seed=2, **size)
    assert result.verdict == "inconclusive" and "too few inputs" in result.reason


@pytest.mark.slow
def test_least_busy_passes_over_a_chip_without_room_for_the_copies(service):
    for device in service.devices.values():
        device.configuration["default_rep_delay"] = 250
    assert qs.dry_run(R, backend="least-busy", copies=3, **FIDELITY).backend == "ibm_medium"


@pytest.mark.slow
def test_a_sweep_that_ran_as_one_copy_resumes_with_that_number():
    options = {"backend": "fake_manila", "records": "points", **FIDELITY}
    (first,) = qs.sweep(R, "violation", [0], **options).rows
    assert qs.sweep(R, "violation", [0, 0.6], copies=1, **options).rows[0] == first


@pytest.mark.slow
def test_jobs_keep_their_limits_when_few_inputs_have_a_control(monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXECUTIONS", 700)
    run = planned(R, "fake_guadalupe", tolerance=0.2)
    parts = run.parts.values()
    assert run.plan.control_every > 1 and len(parts) > 1
    assert max(run.circuits(part) * part.shots for part in parts) <= 700
    assert sum(len(run.labels(part)) * part.shots for part in parts) == run.plan.executions


@pytest.mark.slow
@pytest.mark.parametrize("method", ["hadamard-test", "site-fidelity"])
def test_a_job_that_is_sent_again_takes_the_copies_that_fit_today(method, monkeypatch):
    def chip(broken):
        backend = GenericBackendV2(19, coupling_map=CouplingMap.from_line(19), seed=3)
        for qubit in broken:
            backend.target["measure"][(qubit,)].error = 1.0
        return backend

    monkeypatch.setattr(limits, "MAX_EXECUTIONS", 2100)
    options = {"method": method, "shots": 1024, "inputs": 32, "seed": 1, "progress": False}
    first = qs.collect(qs.submit(R, backend=chip([]), copies=3, record="run.json", **options))
    fields = json.loads(Path("run.json").read_text()) | {"result": None}
    fields["jobs"][1]["state"] = "failed"
    Path("run.json").write_text(json.dumps(fields))
    assert qs.report("run.json").shots == 512

    result = qs.collect("run.json", chip(range(1, 11)), resubmit=True, progress=False)
    old, _, new = json.loads(Path("run.json").read_text())["jobs"]
    before, after = ({tuple(x["layout"]) for x in job.get("copies", [job])} for job in (old, new))
    assert len(after) < len(before) == 3 and set(result.layouts) == before | after
    assert (result.verdict, result.shots, result.disagreeing_copies) == (first.verdict, 1024, ())
    assert "not every copy had every input" in result.procedure
    assert result.verdict.startswith("holds") and qs.report("run.json") == result


@pytest.mark.slow
def test_a_device_is_charged_what_the_dry_run_said(service):
    options = {"backend": "ibm_medium", **FIDELITY}
    cost, result = qs.dry_run(R, **options), qs.verify(R, record="run.json", **options)
    assert result.layouts == cost.layouts and len(cost.layouts) > 1
    assert [job.executions for job in service.jobs] == [cost.executions]
    # The stand-in has no noise, so a shot scores 1 unless the bits of the copies were mixed up.
    assert set(result.copy_scores) == {(1, 1)} and result.verdict == "holds_up_to_phase"


@pytest.mark.slow
def test_a_sweep_runs_copies_and_does_not_resume_with_another_number():
    options = {"backend": "fake_guadalupe", "records": "points", **FIDELITY}
    rows = qs.sweep(R, "violation", [0, 0.6], **options).rows
    assert [row["verdict"] for row in rows] == ["holds_up_to_phase", "fails"]
    assert all(row["copies"] > 1 for row in rows)
    with pytest.raises(qs.InputError, match="other operators, options or seed"):
        qs.sweep(R, "violation", [0, 0.6], copies=1, **options)


@pytest.mark.slow
def test_an_exported_check_scores_1_on_each_copy_by_its_own_facts():
    arguments = ["--backend", "fake_guadalupe", "--method", "process-fidelity", "--inputs", "2"]
    with warnings.catch_warnings(action="ignore"):
        assert (
            main(["export", R, "--what", "check", *arguments, "--copies", "2", "--output", "x"])
            == 0
        )
    index = json.loads(next(Path("x").glob("*.json")).read_text())
    assert (index["copies"], index["bits_a_copy"], len(index["copy_qubits"])) == (2, 3, 2)
    assert sum(index["copy_weights"]) == pytest.approx(1, abs=1e-3)
    entry = next(x for x in index["circuits"] if x["arm"] == "test")
    circuit = qasm3.loads((Path("x") / entry["file"]).read_text())
    (read,) = AerSimulator().run(circuit, shots=8).result().get_counts()
    assert [j for j, bit in enumerate(reversed(read)) if bit == "1"] == entry["readout_flips"]


@pytest.mark.slow
def test_the_map_shows_every_copy_and_marks_one_that_disagrees():
    from qsimplex.plotting import plot_layout

    result = qs.verify(R, backend="fake_guadalupe", shots=64, inputs=8, copies=3, **FIDELITY)
    ax = plot_layout(replace(result, disagreeing_copies=(2,)))
    assert ax.get_title().startswith("3 copies on 9 of the 16 qubits")
    (in_use,) = (line for line in ax.lines if line.get_label() == "in use")
    assert len(np.unique(in_use.get_xydata(), axis=0)) == 9
    assert "copy that disagrees" in [text.get_text() for text in ax.get_legend().get_texts()]
