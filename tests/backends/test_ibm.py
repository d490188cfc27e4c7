"""IBM's own figures, statuses and pauses, and releases of the libraries that differ from ours."""

import time
from email.utils import formatdate

import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_ibm_runtime import QiskitRuntimeService
from qiskit_ibm_runtime.api.client import RuntimeClient

import qsimplex as qs
from qsimplex._backends import limits
from qsimplex._backends.find import find_backend
from qsimplex._backends.ibm import private, waiting
from tests.service.small_runs import (
    RECORD,
    SMALL,
    SOLUTION,
    ignore_doubts,
    is_whole,
    resubmit,
    states,
    submit,
    verify,
)

pytestmark = [pytest.mark.slow, ignore_doubts, pytest.mark.usefixtures("empty_folder")]


def slow_down(service, name, microseconds):
    service.devices[name].configuration["default_rep_delay"] = microseconds


def test_a_device_model_has_its_own_repetition_delay():
    assert find_backend("fake_miami").repetition_delay == pytest.approx(4000e-6)


def test_the_estimate_is_what_a_slow_device_charges(service):
    slow_down(service, "ibm_small", 50_000)
    assert qs.dry_run(SOLUTION, **SMALL).qpu_seconds == pytest.approx(3 + 120 * 0.05, abs=0.01)
    assert is_whole(verify(max_qpu_seconds=15)) and service.consumed == 9


def test_least_busy_passes_over_a_device_that_would_exceed_the_cap(service):
    del service.instances[service.instance][2]
    slow_down(service, "ibm_small", 100_000)  # 15 s
    slow_down(service, "ibm_medium", 50_000)  # 9 s
    check = SMALL | {"backend": "least-busy"}
    assert qs.dry_run(SOLUTION, **check, max_qpu_seconds=16).backend == "ibm_small"
    assert qs.dry_run(SOLUTION, **check, max_qpu_seconds=15).backend == "ibm_medium"
    with pytest.raises(qs.InputError, match=r"need about 9\.0 QPU seconds"):
        submit(backend="least-busy", max_qpu_seconds=7)


@pytest.mark.filterwarnings("ignore:.*still queued")
def test_least_busy_fits_a_whole_sweep_under_the_cap(service):
    slow_down(service, "ibm_small", 50_000)  # 9 s for one point
    check = SMALL | {"backend": "least-busy", "max_qpu_seconds": 10, "timeout": 0}
    service.hold()
    qs.sweep("cos(t)*AA + i*sin(t)*BB", over="t", values=[0.1, 0.2], **check)
    assert {job.backend for job in service.jobs} == {"ibm_medium"}


@pytest.mark.parametrize(("plan", "warned"), [("Open", True), ("Premium", False)])
def test_a_batch_that_would_outlast_the_plan(two_jobs, plan, warned):
    two_jobs.plan, two_jobs.quota = plan, 10_000
    slow_down(two_jobs, "ibm_small", 6e6)
    doubts = " ".join(qs.dry_run(SOLUTION, **SMALL).warnings)
    assert ("takes 12 minutes or more" in doubts) == ("ends a batch" in doubts) == warned


def test_the_time_to_send_a_batch_counts_and_one_job_is_no_batch():
    assert limits.batch_doubts(51, 110, 600)
    assert limits.batch_doubts(50, 110, 600) == limits.batch_doubts(1, 700, 600) == []


@pytest.mark.parametrize(
    ("ending", "state", "message"),
    [
        ("too long, in words", "timed out", "--max-qpu-seconds S"),
        ("cancelled, in words", "cancelled", "BY AN ADMINISTRATOR"),
        ("failed, in words", "failed", "CALIBRATION"),
        ("unheard of", "lost", "'HIBERNATING', which qsimplex does not know"),
    ],
)
def test_a_status_that_the_client_does_not_know_ends_the_wait(service, ending, state, message):
    service.end_job(0, ending)
    with pytest.raises(qs.BackendError, match=message):
        verify()
    assert states() == [state]


def test_a_job_of_unknown_status_is_collected_if_it_goes_on(service):
    service.end_job(0, "unheard of")
    assert qs.status(submit()).state == "incomplete"
    service.jobs[0].status = "done"
    assert is_whole(resubmit()) and len(service.jobs) == 1


@pytest.mark.parametrize(
    ("step", "ending", "state"),
    [
        (qs.status, "failed", "failed"),
        (qs.cancel, "too long", "timed out"),
        (qs.status, "done", "lost"),
    ],
)
def test_results_that_are_not_found(service, step, ending, state):
    submit()
    service.jobs[0].status, service.results_missing = ending, True
    assert [job.state for job in step(RECORD).jobs] == [state]


def test_a_failed_job_without_results_is_sent_again(service):
    submit()
    service.jobs[0].status, service.results_missing = "failed", True
    service.after_accept = lambda job: setattr(service, "results_missing", False)
    assert is_whole(resubmit()) and states() == ["failed", "done"]


def test_the_sixth_job_of_a_minute_waits(service, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXECUTIONS", 15)
    submit()
    assert states() == 8 * ["queued"] and len(service.jobs) == 8
    assert service.requests.count("POST /jobs") == 9 and 0 < service.waited <= 60


def test_a_job_that_was_taken_despite_a_429_is_not_posted_again(service):
    service.lose_reply(0, 429)
    submit()
    assert (states(), service.requests.count("POST /jobs"), service.waited) == (["queued"], 1, 60)


def test_polling_pauses_as_told(service):
    submit()
    service.throttle(8, 45, only="GET /jobs/job-0$")
    assert qs.status(RECORD).state == "done" and service.waited == 8 * 45


def test_a_pause_past_the_timeout_is_not_waited_for(service):
    submit()
    service.throttle(1, formatdate(time.time() + 1000, usegmt=True), only="GET /jobs")
    with pytest.raises(qs.BackendError, match=r"pause of (9\d\d|1000) seconds.*qsimplex collect"):
        qs.collect(RECORD, timeout=100)
    assert service.waited == 0


@pytest.mark.parametrize(("only", "again"), [("/identity/token", False), ("/jobs/job-0", True)])
def test_a_stalled_request_ends_with_the_timeout(service, monkeypatch, only, again):
    submit()
    monkeypatch.setattr(waiting, "LAST_LOOK_SECONDS", 0.3)
    service.stall(only)
    with pytest.raises(qs.BackendError, match="The time ran out"):
        qs.collect(RECORD, timeout=0.3, resubmit=again)
    assert states() == ["queued"]


def test_a_stalled_request_ends_without_a_timeout(service, monkeypatch):
    submit()
    monkeypatch.setattr(waiting, "STALL_SECONDS", 0.5)
    service.stall("/jobs/job-0")
    with pytest.raises(qs.BackendError, match=r"nothing arrived for 0\.5 seconds"):
        qs.status(RECORD)


def test_a_stalled_post_ends_and_is_not_repeated(service, monkeypatch):
    without_repeats = private.without_repeats
    monkeypatch.setattr(private, "without_repeats", lambda http, _: without_repeats(http, 0.01))
    service.stall("POST /jobs")
    with pytest.raises(qs.BackendError, match=r"Check the network.*--resubmit"):
        submit()
    assert service.requests.count("POST /jobs") == 1


def test_a_client_without_its_private_session_refuses_only_sending(service, monkeypatch):
    submit()
    start = RuntimeClient.__init__

    def renamed(client, params):
        start(client, params)
        del client._session

    monkeypatch.setattr(RuntimeClient, "__init__", renamed)
    with pytest.raises(qs.BackendError, match=r"cannot send a job.*qiskit-ibm-runtime==0\.52"):
        submit(record="other.json")
    assert qs.dry_run(SOLUTION, **SMALL).jobs == len(service.jobs) == 1
    assert is_whole(qs.collect(RECORD))


def test_a_backend_object_without_its_private_instance(service):
    backend = QiskitRuntimeService().backend("ibm_small")
    del backend._instance
    with pytest.raises(qs.BackendError, match="Pass the device's name"):
        submit(backend=backend)


def test_aer_without_its_private_tables_refuses_only_a_noise_model():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.01, 2), ["cz"])
    simulator = AerSimulator(noise_model=noise)
    del noise._local_readout_errors
    with pytest.raises(qs.BackendError, match=r"cannot read the errors.*qiskit-aer==0\.18"):
        qs.verify(SOLUTION, **SMALL | {"backend": simulator})
    assert qs.verify(SOLUTION, **SMALL | {"backend": "fake_manila"}).shots == 40
