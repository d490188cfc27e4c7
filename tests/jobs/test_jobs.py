"""Runs without faults, through the real client and the stand-in, and on simulators."""

import json
import math
import os
import warnings
from collections import Counter
from pathlib import Path

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService

import qsimplex as qs
from qsimplex._backends import limits
from qsimplex._backends.simulators.aer import busy_qubits
from tests.service.small_runs import (
    ANTI_SOLUTION,
    RECORD,
    SMALL,
    SOLUTION,
    ignore_doubts,
    is_whole,
    stored,
    submit,
    verify,
)

pytestmark = [pytest.mark.slow, ignore_doubts, pytest.mark.usefixtures("empty_folder")]

ENOUGH = {"shots": 1024, "inputs": 32, "seed": 1, "progress": False, "record": RECORD}
# Unequal operators, so that no exchange of sites or parameters goes unseen.
SPECTRAL = [SOLUTION, "0.8*AA - 0.6j*BB", "0.28*AA + 0.96j*BB"]


@pytest.mark.parametrize(
    ("operators", "method", "verdict", "factor"),
    [
        (SPECTRAL, "hadamard-test", "holds", None),
        (ANTI_SOLUTION, "hadamard-test", "fails", -1),
        (ANTI_SOLUTION, "process-fidelity", "holds_up_to_phase", None),
        ("0.7071067811865476*AA + 0.7071067811865476*AB", "process-fidelity", "fails", None),
    ],
)
def test_verdicts(service, operators, method, verdict, factor):
    result = qs.verify(operators, method=method, backend="least-busy", **ENOUGH)
    assert (result.verdict, result.backend, result.simulated) == (verdict, "ibm_small", False)
    assert factor is None or result.factor == factor
    assert result.raw["reference"] == 1


def test_the_swap_test_on_a_wider_device(service):
    result = verify(method="swap-test", backend="ibm_medium")
    assert is_whole(result) and result.raw["control"] < 0.9
    assert max(result.layout) < 27 and len(result.layout) >= 6


def test_outcomes_of_more_than_one_byte(service):
    result = qs.verify("AABB", **SMALL | {"backend": "ibm_medium"}, record=RECORD)
    assert is_whole(result) and len(stored()["jobs"][0]["circuits"][0]["flips"]) == 10


@pytest.mark.parametrize(("sign", "verdict"), [("", "holds"), ("-", "fails")])
def test_a_reference_with_a_circuit_of_its_own(service, monkeypatch, sign, verdict):
    service.max_executions = 3000
    monkeypatch.setattr(limits, "MAX_EXECUTIONS", 3000)
    braid = f"R12 R23 R12 = {sign}R23 R12 R23"
    result = qs.verify("(II + i AB)/sqrt(2)", braid, "hadamard-test", "ibm_small", **ENOUGH)
    for job in service.jobs:  # the two circuits take turns
        assert 2 < len(job.circuits) <= 32 and len({c.num_parameters for c in job.circuits}) <= 2
    assert len(service.jobs) == 2
    assert (result.verdict, result.raw["signed_test"]) == (verdict, float(f"{sign}1"))
    assert result.raw["signed_reference"] == 1


@pytest.mark.parametrize(("operator", "sign"), [(SOLUTION, 1), (ANTI_SOLUTION, -1)])
def test_fractional_gates(service, operator, sign):
    backend = QiskitRuntimeService().backend("ibm_fractional", use_fractional_gates=True)
    result = qs.verify(operator, **SMALL | {"backend": backend, "method": "hadamard-test"})
    assert (result.raw["signed_test"], result.raw["signed_reference"]) == (sign, 1)
    angles = [step.params[0] for step in service.jobs[0].circuits[0].data if step.name == "rzz"]
    assert angles and all(
        0 <= float(angle) <= math.pi / 2 for angle in angles
    )  # all that IBM takes


def test_submit_returns_without_waiting(service):
    run = submit(record=None)
    assert (run.state, run.jobs, run.simulated) == ("waiting", (("job-0", "queued", ""),), False)
    assert os.listdir() == [run.path.name] and service.sessions == []
    assert service.jobs[0].polls == 0 and service.jobs[0].cost is None


def test_options_reach_every_job_of_a_closed_batch(two_jobs):
    assert is_whole(verify(max_qpu_seconds=21, dynamical_decoupling=True, tags=["thesis"]))
    (batch,) = two_jobs.sessions
    assert (batch.mode, batch.closed) == ("batch", True)
    for job, entry in zip(two_jobs.jobs, stored()["jobs"], strict=True):
        assert (job.session_id, job.cost) == (batch.id, 10)
        assert job.tags == [entry["tag"], "qsimplex", "thesis"]
        assert "delay" in job.circuits[0].count_ops()
        assert not job.options["twirling"]["enable_gates"]


@pytest.mark.parametrize(("limit", "jobs"), [(90, 2), (30, 4), (29, 8)])
def test_each_job_holds_all_three_arms(service, monkeypatch, limit, jobs):
    service.max_executions = limit
    monkeypatch.setattr(limits, "MAX_EXECUTIONS", limit)
    service.noise = 0.01
    result = verify()
    assert len(service.jobs) == jobs and sum(job.executions for job in service.jobs) == 120

    fields, merged = stored(), {}
    for job in fields["jobs"]:
        arms = Counter(circuit["arm"] for circuit in job["circuits"])
        assert arms["test"] == arms["reference"] == arms["control"] > 0
        for one in job["circuits"]:
            whole = merged.setdefault((one["arm"], one["input"]), one | {"counts": Counter()})
            whole["counts"].update(one["counts"])
    single = {"inputs": [0, 4], "shots": 10, "circuits": list(merged.values())}
    RECORD.write_text(json.dumps(fields | {"jobs": [fields["jobs"][0] | single]}))
    as_one_job = qs.report(RECORD)
    assert (result.shots, result.inputs) == (as_one_job.shots, as_one_job.inputs) == (40, 4)
    for arm, interval in as_one_job.raw_intervals.items():
        assert result.raw_intervals[arm] == pytest.approx(interval)


def test_a_dry_run_costs_what_is_then_sent(two_jobs):
    cost = qs.dry_run(SOLUTION, **SMALL)
    assert (two_jobs.jobs, two_jobs.sessions, os.listdir()) == ([], [], [])
    with pytest.warns(UserWarning, match="would be inconclusive") as caught:
        submit()
    assert Path(caught[0].filename).name == "small_runs.py"
    circuit = two_jobs.jobs[0].circuits[0]
    assert (cost.jobs, cost.circuits) == (len(two_jobs.jobs), 12)
    assert cost.executions == sum(job.executions for job in two_jobs.jobs)
    assert cost.two_qubit_gates == circuit.count_ops()["cx"]
    assert cost.qpu_seconds == pytest.approx(2 * 3 + 120 * 250e-6, abs=0.01)


def test_the_record_is_enough_offline_and_holds_no_secret(service):
    service.noise = 0.01
    result = qs.verify(SOLUTION, backend="ibm_small", **ENOUGH)
    assert 0.5 < result.raw["test"] < 1 and result.verdict != "fails"
    service.remove_account()
    service.requests.clear()
    before = RECORD.read_text()
    assert qs.report(RECORD) == qs.collect(RECORD) == result
    assert qs.status(RECORD).verdict == qs.cancel(RECORD).verdict == result.verdict
    assert (service.requests, RECORD.read_text()) == ([], before)
    assert not any(secret in before for secret in (service.token, "crn:", "made-up", "Bearer"))
    assert stored()["backend"]["calibrated"].startswith("2024-05-27")


@pytest.mark.parametrize(
    ("method", "backend"),
    [
        ("exact", None),
        ("statevector", "aer"),
        ("process-fidelity", None),
        ("swap-test", "aer"),
        ("hadamard-test", None),
        ("hadamard-test", "fake_manila"),
    ],
)
def test_a_record_does_not_change_a_simulated_result(method, backend):
    options = {"method": method, "backend": backend, "seed": 3}
    options |= {"shots": 64} if "test" in method else {}
    plain = qs.verify(ANTI_SOLUTION, **options)
    assert os.listdir() == []
    assert qs.verify(ANTI_SOLUTION, record=RECORD, **options) == plain == qs.report(RECORD)
    assert stored()["backend"]["simulated"] is (None if method == "exact" else True)


def test_a_record_never_replaces_a_file():
    first, second = (submit(backend="aer", record=".") for _ in range(2))
    assert first.path != second.path
    before = first.path.read_bytes()
    with pytest.raises(qs.InputError, match="exists already"):
        submit(backend="aer", record=first.path)
    assert first.path.read_bytes() == before


@pytest.mark.parametrize(
    "option",
    [
        {"tags": list("abcdefg")},
        {"tags": ["x" * 87]},
        {"tags": [1]},
        {"max_qpu_seconds": 0},
        {"max_qpu_seconds": 2.5},
        {"record": 3},
        {"record": "no/such/folder.json"},
    ],
)
def test_bad_options_are_refused_before_the_account_is_opened(option):
    with pytest.raises(qs.InputError):
        submit(**option)


def test_no_job_gets_less_than_its_estimate(service, monkeypatch):
    """Five jobs of about 3.6 s need 4 s each."""
    monkeypatch.setattr(limits, "MAX_EXECUTIONS", 2250)
    size = {"shots": 3750, "inputs": 5}
    assert 17.5 < qs.dry_run(SOLUTION, **SMALL | size).qpu_seconds < 19
    with pytest.raises(qs.InputError, match="Raise the cap to 45"):
        submit(max_qpu_seconds=19, **size)
    with pytest.warns(UserWarning, match="little margin"):
        submit(max_qpu_seconds=24, **size)
    assert [job.cost for job in service.jobs] == [4] * 5


def test_the_arms_of_each_input_are_shuffled(service):
    assert verify(shots=64, inputs=64).raw["test"] == 1
    circuits = stored()["jobs"][0]["circuits"]
    assert [circuit["input"] for circuit in circuits] == sorted(3 * list(range(64)))
    assert len({tuple(c["arm"] for c in circuits[k : k + 3]) for k in range(0, 192, 3)}) == 6


@pytest.mark.parametrize("asked", [None, False])
def test_a_device_is_decoupled_on_the_qubits_in_use_unless_that_is_turned_off(service, asked):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = verify(backend="ibm_medium", dynamical_decoupling=asked)
    (job,) = service.jobs
    (circuit,) = job.circuits
    assert is_whole(result) and not job.options["dynamical_decoupling"]["enable"]
    assert ("delay" in circuit.count_ops()) == (asked is None)
    assert busy_qubits(circuit) == list(result.layout)
    assert any("assumes dynamical" in str(one.message) for one in caught) == (asked is False)
