"""Sweeps through the real client, against the stand-in for IBM Quantum."""

import pytest

import qsimplex as qs

R = "0.6*AA + 0.8j*BB"

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:The run would be inconclusive")]


@pytest.fixture(autouse=True)
def working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def job_per_point(service, monkeypatch):
    monkeypatch.setattr("qsimplex._backends.limits.MAX_EXECUTIONS", 3 * 128)


def scan(values=(0, 0.4, 0.7), operators=R, over="violation", **options):
    usual = {"backend": "ibm_small", "shots": 128, "inputs": 4, "progress": False}
    return qs.sweep(operators, over, values, method="process-fidelity", **usual | options)


def test_a_sweep_is_one_batch_under_one_cap(service, job_per_point):
    found = scan(max_qpu_seconds=60, tags=["mine"], seed=1)
    (batch,) = service.sessions
    assert (batch.mode, batch.closed) == ("batch", True)
    assert [job.session_id for job in service.jobs] == [batch.id] * 3
    assert 57 <= sum(job.cost for job in service.jobs) <= 60
    assert all("mine" in job.tags for job in service.jobs)
    assert [row["simulated"] for row in found.rows] == [False] * 3
    assert found.rows[0]["raw_test"] == 1 > found.rows[2]["raw_test"]


def test_a_cap_that_the_points_pass_only_together_sends_nothing(service, job_per_point):
    scan([0.1], max_qpu_seconds=9, records="one")
    with pytest.raises(qs.QsimplexError, match="cap of 9"):
        scan(max_qpu_seconds=9)
    assert len(service.jobs) == 1


def test_added_values_pay_only_for_themselves(service, job_per_point):
    first = scan([0.4])
    more = scan()
    assert (more.records, more.rows[1]) == (first.records, first.rows[0])
    assert len(service.jobs) == 3


def test_a_failed_job_is_sent_again_only_on_request(service, job_per_point):
    service.end_job(1, "failed")
    for _ in range(2):
        with pytest.warns(UserWarning, match="0.4: Job 1 failed"):
            found = scan()
    assert [result is None for result in found.results] == [False, True, False]
    assert len(service.jobs) == 3
    again = scan(resubmit=True)
    assert None not in again.results
    assert (len(service.jobs), again.rows[::2]) == (4, found.rows[::2])


@pytest.mark.parametrize("moment", ["before_accept", "after_accept"])
def test_a_kill_in_mid_submission_pays_nothing_twice(service, job_per_point, moment):
    seen = []

    def kill_at_the_second(job):
        seen.append(job)
        if len(seen) == 2:
            raise service.Killed

    setattr(service, moment, kill_at_the_second)
    with pytest.raises(service.Killed):
        scan()
    if moment == "before_accept":  # nobody can tell that it did not arrive
        with pytest.warns(UserWarning, match="0.4: Job 1 was not taken.*sweep with --resubmit"):
            assert [result is None for result in scan().results] == [False, True, False]
        assert len(service.jobs) == 2
    assert None not in scan(resubmit=True).results
    assert len(service.jobs) == 3


def test_least_busy_stays_on_its_device_after_a_timeout(service):
    service.hold()
    with pytest.warns(UserWarning, match="still queued"):
        assert scan([0.1], backend="least-busy", timeout=0).results == [None]
    service.release()
    service.devices["ibm_small"].queue = 1000
    found = scan([0.1, 0.2], backend="least-busy")
    assert None not in found.results
    assert [row["backend"] for row in found.rows] == ["ibm_small"] * 2
    assert [job.backend for job in service.jobs] == ["ibm_small"] * 2


def test_least_busy_holds_as_many_points_as_any_device(service):
    with pytest.warns(UserWarning, match="d = 9"):
        found = scan([2, 3, 9], lambda d: "A" * d, "d", backend="least-busy")
    assert [result is None for result in found.results] == [False, False, True]
    assert [job.backend for job in service.jobs] == ["ibm_medium"]


def test_a_point_without_a_circuit_does_not_stop_the_others(service):
    with pytest.warns(UserWarning, match="not unitary"):
        found = scan([1, 0.8], "0.6*AA + i*t*BB", "t")
    assert [result is None for result in found.results] == [True, False]
    assert len(service.jobs) == 1


def test_points_share_a_job_and_each_gets_its_own_counts(service):
    values = [0, 0.7, 0, 0.1, 0.2, 0.3, 0.75, 1e-9]
    found = scan(values, max_qpu_seconds=10, seed=1)
    (job,) = service.jobs
    assert (job.executions, job.cost, service.sessions) == (7 * 3 * 128, 10, [])
    assert service.requests.count("GET /jobs/job-0/results") == 1
    assert [row["raw_reference"] for row in found.rows] == [1] * 7
    scores = [row["raw_test"] for row in found.rows]
    assert scores[0] == scores[6] == 1 and max(scores[1], scores[5]) < 0.7


def test_a_job_holds_only_the_points_that_fit(service, monkeypatch):
    monkeypatch.setattr("qsimplex._backends.limits.MAX_EXECUTIONS", 2 * 3 * 128)
    assert None not in scan().results
    assert [job.executions for job in service.jobs] == [768, 384]


@pytest.mark.parametrize("moment", ["before_accept", "after_accept"])
def test_a_kill_while_a_shared_job_is_posted(service, moment):
    def kill(job):
        setattr(service, moment, lambda job: None)
        raise service.Killed

    setattr(service, moment, kill)
    with pytest.raises(service.Killed):
        scan()
    assert [row["raw_reference"] for row in scan(resubmit=True).rows] == [1] * 3
    assert len(service.jobs) == 1


def test_the_answer_to_a_shared_job_is_lost(service):
    service.lose_reply(0, 502)
    assert None not in scan().results
    assert len(service.jobs) == 1


def test_a_finished_sweep_cancels_a_job_that_turns_up(service):
    service.hidden = {0}
    service.lose_reply(0, 504)
    with pytest.raises(qs.BackendError, match="--resubmit"):
        scan()
    first = scan(resubmit=True)
    service.hidden = set()
    assert scan().rows == first.rows
    assert [job.status for job in service.jobs] == ["cancelled", "done"]


@pytest.mark.filterwarnings("ignore:.*was read as")
def test_the_wording_of_a_note_pays_nothing_twice(service, tmp_path):
    def read(name, corner):
        (tmp_path / name).write_text(f"R = 0.5*[2 0 0 0; 0 2 0 0; 0 0 2 0; 0 0 0 {corner}]")
        return scan([0.4], qs.load(name), seed=1)

    first, renamed = read("first.m", -2), read("second.m", -2)
    assert "first.m was read as" in " ".join(first.results[0].notes)
    assert (renamed.records, renamed.rows, len(service.jobs)) == (first.records, first.rows, 1)
    assert read("first.m", "2i").records != first.records
