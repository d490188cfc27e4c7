"""What the service, the account or the network can do wrong, and what the user is told."""

import json
import os

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qsimplex as qs
from tests.service.small_runs import (
    RECORD,
    SMALL,
    SOLUTION,
    ignore_doubts,
    is_whole,
    resubmit,
    states,
    stored,
    submit,
    verify,
)

pytestmark = [pytest.mark.slow, ignore_doubts, pytest.mark.usefixtures("empty_folder")]


@pytest.mark.parametrize(
    ("ending", "state", "message"),
    [
        ("failed", "failed", "Job 1 failed: .*Internal error.*--resubmit$"),
        ("cancelled", "cancelled", "Job 1 was cancelled.*--resubmit$"),
        ("too long", "timed out", "Job 1 timed out.*--resubmit --max-qpu-seconds S$"),
    ],
)
def test_one_job_of_two_ends_badly(two_jobs, ending, state, message):
    two_jobs.end_job(0, ending)
    with pytest.raises(qs.BackendError, match=message):
        verify()
    assert (qs.status(RECORD).state, len(two_jobs.jobs)) == ("incomplete", 2)
    kept, partial = stored()["jobs"][1], qs.report(RECORD)
    assert partial.shots == 20 and "partial result, from 1 of 2 jobs" in partial.procedure

    assert is_whole(resubmit(max_qpu_seconds=9))
    assert states() == [state, "done", "done"] and stored()["jobs"][1] == kept
    first, _, again = two_jobs.jobs
    assert again.cost == 9 and again.tags[0] != first.tags[0]
    assert again.parameter_values[0].tolist() == first.parameter_values[0].tolist()


def test_cancel_keeps_what_is_done(two_jobs):
    submit()
    two_jobs.jobs[0].status = "done"
    assert [job.state for job in qs.cancel(RECORD).jobs] == ["done", "cancelled"]
    assert qs.report(RECORD).shots == 20


def test_a_short_outage_is_waited_out(service):
    service.hold(polls=2)
    submit()
    service.while_waiting = lambda: service.waited < 2 and service.drop_network(3)
    assert is_whole(qs.collect(RECORD))
    assert service.requests.count("GET /jobs/job-0") == 6


def test_a_long_outage_ends_the_wait(service):
    service.hold()
    service.while_waiting = service.drop_network
    with pytest.raises(qs.BackendError, match=r"Check the network.*qsimplex collect run\.json"):
        verify()
    service.restore_network()
    service.release()
    assert is_whole(qs.collect(RECORD)) and len(service.jobs) == 1


def test_the_network_drops_while_counts_are_fetched(two_jobs):
    two_jobs.drop_network(1, only="job-1/results")
    with pytest.raises(qs.BackendError, match="Check the network"):
        verify()
    assert states() == ["done", "queued"]
    assert is_whole(qs.collect(RECORD))


def test_a_timeout_leaves_the_jobs_running(service):
    service.hold()
    run = submit()
    with pytest.raises(qs.BackendError, match=r"still queued.*qsimplex collect"):
        qs.collect(run, timeout=600)
    assert 590 < service.waited <= 600 and service.jobs[0].polls < 40
    assert qs.status(run).state == "waiting"
    with pytest.raises(qs.BackendError, match="no counts yet"):
        qs.report(run)


def set_status(status):
    return lambda service: setattr(service.devices["ibm_small"], "status", status)


ACCOUNT_FAULTS = [
    (lambda service: service.remove_account(), "No default IBM Quantum account.*save_account"),
    (lambda service: service.reject_token(), "rejected the account.*save_account"),
    (lambda service: service.drop_network(), "Check the network"),
]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        *ACCOUNT_FAULTS,
        (set_status("paused"), "it is paused.*least-busy"),
        (set_status("offline"), "it is offline.*least-busy"),
        (lambda service: service.spend_quota(), "QPU time is spent.*Wait"),
    ],
)
def test_what_stops_a_run_before_it_starts(service, fault, message):
    fault(service)
    with pytest.raises(qs.BackendError, match=message) as caught:
        submit()
    assert service.token not in str(caught.value)
    assert (service.jobs, os.listdir()) == ([], [])


@pytest.mark.parametrize(("fault", "message"), ACCOUNT_FAULTS)
def test_what_stops_a_collection(service, fault, message):
    submit()
    fault(service)
    with pytest.raises(qs.BackendError, match=rf"{message}.*qsimplex collect run\.json"):
        qs.collect(RECORD)
    assert states() == ["queued"]


def test_the_token_is_revoked_during_the_wait(service):
    service.hold()
    service.while_waiting = service.reject_token
    with pytest.raises(qs.BackendError, match=r"rejected the account.*qsimplex collect"):
        verify()


@pytest.mark.parametrize(
    ("d", "backend", "error", "message"),
    [
        (2, "ibm_nowhere", qs.InputError, r"no device 'ibm_nowhere'.*ibm_medium \(27 qubits\)"),
        (3, "ibm_small", qs.TooLargeError, "smaller d"),
        (7, "least-busy", qs.TooLargeError, "need 29 qubits.*smaller d"),
    ],
)
def test_a_device_that_does_not_fit(service, d, backend, error, message):
    with pytest.raises(error, match=message):
        qs.submit("A" * d, backend=backend)
    assert (service.jobs, os.listdir()) == ([], [])


def test_a_dry_run_lists_obstacles_as_warnings(service):
    service.spend_quota()
    assert "QPU time is spent" in qs.dry_run(SOLUTION, **SMALL).warnings[-1]
    service.quota += 1
    assert "has 1 QPU seconds left" in qs.dry_run(SOLUTION, **SMALL).warnings[-1]


def test_a_cap_below_the_estimate_is_refused(service):
    with pytest.raises(qs.InputError, match="Raise the cap"):
        submit(max_qpu_seconds=1)
    assert service.jobs == []


def test_a_job_that_the_service_refuses(service):
    service.max_executions = 100
    with pytest.raises(qs.BackendError, match=r"exceed the limit of 100.*--resubmit"):
        submit()
    with pytest.raises(qs.BackendError, match="Job 1 was not taken"):
        qs.collect(RECORD)
    assert service.requests.count("POST /jobs") == 1


def test_jobs_on_a_second_instance(two_jobs):
    second = two_jobs.add_instance("second", "ibm_small")
    two_jobs.lose_reply(0)
    two_jobs.end_job(1, "failed")
    submit()
    assert is_whole(resubmit())
    assert [one.instance for one in (*two_jobs.jobs, *two_jobs.sessions)] == 4 * [second]


def test_least_busy_looks_in_every_instance(service):
    service.add_instance("second", "ibm_medium")
    assert qs.dry_run("AAA", **SMALL | {"backend": "least-busy"}).backend == "ibm_medium"


def test_an_account_that_is_saved_with_its_instance(service):
    service.save_account(instance=service.add_instance("second", "ibm_small"))
    submit()
    service.save_account(instance=service.instance)
    assert is_whole(qs.collect(RECORD))


def test_another_account_does_not_take_the_jobs_for_lost(service):
    submit()
    service.add_instance("other", "ibm_small")
    del service.instances[service.instance]
    with pytest.raises(qs.BackendError, match="Save the account that sent them"):
        resubmit()
    assert (states(), len(service.jobs)) == (["queued"], 1)


def test_a_part_is_not_sent_again_through_another_instance(service):
    service.end_job(0, "failed")
    submit()
    service.add_instance("other", "ibm_small")
    with pytest.raises(qs.BackendError, match="another instance"):
        resubmit()
    assert len(service.jobs) == 1


def test_a_model_cannot_fill_in_for_the_device_of_its_name(service):
    service.end_job(0, "failed")
    submit()
    model = FakeManilaV2()
    model.name = "ibm_small"
    with pytest.raises(qs.InputError, match="backend that it was started with"):
        resubmit(backend=model)
    assert states() == ["failed"]


def test_a_backend_object_needs_no_saved_account(service):
    backend = QiskitRuntimeService().backend("ibm_small")
    service.remove_account()
    assert is_whole(qs.collect(submit(backend=backend)))


def test_a_record_whose_operator_is_damaged_while_its_job_waits(service):
    submit()
    RECORD.write_text(json.dumps(stored() | {"operators": [{}]}))
    with pytest.raises(qs.InputError, match="is damaged"):
        qs.collect(RECORD)


def test_a_server_error_is_not_blamed_on_the_network(service):
    service.lose_reply(0, 502)
    service.hidden.add(0)
    with pytest.raises(qs.BackendError, match="answered with a server error") as caught:
        submit()
    assert "network" not in str(caught.value)


def test_a_job_whose_answer_is_lost_may_have_been_taken(service):
    service.lose_reply(0)
    service.hidden.add(0)
    with pytest.raises(qs.BackendError, match=r"connection failed when .* take the job"):
        submit()
    with pytest.raises(qs.BackendError, match="or is not listed yet"):
        qs.collect(RECORD)
    assert len(service.jobs) == 1


def test_a_pause_that_was_not_asked_for_is_not_quoted(service):
    submit()
    service.throttle(100, only="GET /jobs")
    with pytest.raises(qs.BackendError, match="too many requests") as caught:
        qs.collect(RECORD, timeout=10)
    assert "asks for" not in str(caught.value)


def test_a_malformed_account_is_not_said_to_be_rejected(service):
    saved = json.loads(service.account_file.read_text())
    malformed = {name: account | {"token": [service.token]} for name, account in saved.items()}
    service.account_file.write_text(json.dumps(malformed))
    with pytest.raises(qs.BackendError, match="cannot use the account: Invalid `token`") as bad:
        submit()
    assert service.requests == [] and service.token not in str(bad.value)


def test_an_account_that_is_not_the_default_is_not_called_missing(service):
    service.save_account(name="work", channel="ibm_cloud", set_as_default=False)
    with pytest.raises(qs.BackendError, match="No default IBM Quantum account"):
        submit()


def test_the_token_of_a_backend_object_is_not_called_saved(service):
    backend = QiskitRuntimeService().backend("ibm_small")
    service.remove_account()
    service.reject_token()
    with pytest.raises(qs.BackendError, match="rejected the account's token"):
        submit(backend=backend)


def test_a_device_of_another_instance_is_not_denied_to_the_account(service):
    service.save_account(instance=service.add_instance("second", "ibm_medium"))
    with pytest.raises(qs.InputError, match=r"lists no device 'ibm_small'.*another instance"):
        submit()


def test_jobs_that_have_ended_unseen_are_not_said_to_go_on(service):
    submit()
    service.finish()
    service.drop_network()
    with pytest.raises(qs.BackendError, match="This has not stopped the jobs"):
        qs.collect(RECORD)


def test_a_cap_above_the_estimate_is_only_a_risk(two_jobs):
    assert qs.dry_run(SOLUTION, **SMALL).qpu_seconds < 7
    with pytest.raises(qs.InputError, match="cap of 7 could stop"):
        submit(max_qpu_seconds=7)
