"""The plain client against the stand-in."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import ParameterVector
from qiskit_ibm_runtime import Batch, QiskitRuntimeService, Sampler
from qiskit_ibm_runtime.accounts import AccountNotFoundError, InvalidAccountError
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from qiskit_ibm_runtime.exceptions import (
    IBMNotAuthorizedError,
    IBMRuntimeError,
    RuntimeInvalidStateError,
    RuntimeJobFailureError,
    RuntimeJobMaxTimeoutError,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def small(service):
    return QiskitRuntimeService().backend("ibm_small")


def flip():
    circuit = QuantumCircuit(2)
    circuit.x(0)
    circuit.cx(0, 1)
    circuit.measure_all()
    return circuit


def submit(mode, *tags, circuit=None, shots=10):
    sampler = Sampler(mode, options={"environment": {"job_tags": list(tags)}})
    return sampler.run([circuit or flip()], shots=shots)


def counts(job):
    return job.result()[0].data.meas.get_counts()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dynamical_decoupling": {"enable": True}},
        {"twirling": {"enable_gates": True, "enable_measure": True, "num_randomizations": 2}},
    ],
)
def test_a_fresh_client_reads_a_parametrised_pub_in_the_right_order(service, options):
    backend = QiskitRuntimeService().backend("ibm_medium")
    circuit = QuantumCircuit(
        QuantumRegister(3), ClassicalRegister(2, "a"), ClassicalRegister(1, "b"), metadata={"k": 1}
    )
    for qubit, angle in enumerate(ParameterVector("t", 3)):
        circuit.rx(angle, qubit)
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    circuit.measure([0, 1, 2], [2, 0, 1])
    circuit = transpile(circuit, backend, initial_layout=[25, 22, 19], seed_transpiler=1)
    values = np.pi * np.array([[1, 1, 0], [0, 0, 1], [0, 1, 1]])
    job = Sampler(backend, options=options).run([(circuit, values)], shots=20)
    assert service.jobs[0].result is None

    (result,) = QiskitRuntimeService().job(job.job_id()).result()
    assert [result.data.a.get_counts(k) for k in range(3)] == [{"00": 20}, {"10": 20}, {"01": 20}]
    assert [result.data.b.get_counts(k) for k in range(3)] == [{"1": 20}, {"0": 20}, {"0": 20}]
    assert result.metadata["circuit_metadata"] == {"k": 1}
    assert service.jobs[0].executions == 60
    assert ("delay" in service.jobs[0].circuits[0].count_ops()) == (
        "dynamical_decoupling" in options
    )


def test_a_batch_is_kept_with_its_jobs(service, small):
    with Batch(small, max_time=90) as batch:
        options = {"max_execution_time": 30, "environment": {"job_tags": ["run"]}}
        jobs = [Sampler(batch, options=options).run([flip()], shots=n) for n in (5, 7)]
    assert [counts(job) for job in jobs] == [{"11": 5}, {"11": 7}]
    (session,) = service.sessions
    assert (session.mode, session.max_time, session.closed) == ("batch", 90, True)
    assert [(job.tags, job.cost, job.session_id) for job in service.jobs] == 2 * [
        (["run"], 30, session.id)
    ]
    assert jobs[0].usage() == 3
    assert small.service.usage()["usage_remaining_seconds"] == 594


def test_noise(service, small):
    service.noise = 0.4
    assert counts(submit(small, shots=4000))["11"] / 4000 == pytest.approx(0.7, abs=0.03)


def test_devices(service):
    client = QiskitRuntimeService()
    sizes = {backend.name: backend.num_qubits for backend in client.backends()}
    assert sizes == {"ibm_small": 5, "ibm_medium": 27, "ibm_fractional": 5}
    assert "rzz" in client.backend("ibm_fractional", use_fractional_gates=True).target
    assert client.least_busy().name == "ibm_small"
    service.devices["ibm_small"].status = "offline"
    assert client.least_busy().name == "ibm_medium"
    assert not client.backend("ibm_small").status().operational


def test_jobs_are_found_by_tag_over_several_pages(service, small):
    service.page_size = 2
    for tag in "aabaa":
        submit(small, "run", tag)
    jobs = QiskitRuntimeService().jobs(limit=None, job_tags=["run", "a"])
    assert [job.job_id() for job in jobs] == ["job-4", "job-3", "job-1", "job-0"]


def test_an_instance_lists_only_its_own_jobs(service):
    second = service.add_instance("second", "ibm_small")
    submit(QiskitRuntimeService().backend("ibm_small"))
    client = QiskitRuntimeService()
    assert [len(client.jobs(instance=crn)) for crn in (service.instance, second)] == [0, 1]


def test_what_the_service_refuses(service, small):
    foreign, uncoupled = QuantumCircuit(1), QuantumCircuit(3)
    foreign.h(0)
    uncoupled.cx(0, 2)
    for circuit in (foreign, uncoupled):
        circuit.measure_all()
        with pytest.raises(IBMRuntimeError, match="not supported"):
            submit(small, circuit=circuit)
    with pytest.raises(IBMRuntimeError, match="10000002 executions"):
        Sampler(small).run([flip(), flip()], shots=5_000_001)
    for tags in ("abcdefghi", ["x" * 87]):
        with pytest.raises(IBMRuntimeError, match="at most 8 tags"):
            submit(small, *tags)
    assert service.jobs == []


def test_holding_and_cancelling(service, small):
    service.hold(polls=2)
    first, second = submit(small), submit(small)
    assert [first.status() for _ in range(3)] == ["QUEUED", "QUEUED", "DONE"]
    second.cancel()
    assert [job.status for job in service.jobs] == ["done", "cancelled"]
    with pytest.raises(RuntimeInvalidStateError):
        first.cancel()


@pytest.mark.parametrize(
    ("ending", "error"),
    [
        ("failed", RuntimeJobFailureError),
        ("cancelled", RuntimeInvalidStateError),
        ("too long", RuntimeJobMaxTimeoutError),
    ],
)
def test_one_job_ends_badly(service, small, ending, error):
    service.end_job(1, ending)
    first, second = submit(small), submit(small)
    assert counts(first) == {"11": 10}
    with pytest.raises(error):
        second.result()


def test_the_network_drops(service, small):
    job = submit(small)
    service.drop_network(2, only="/results")
    for _ in range(2):
        with pytest.raises(RequestsApiError, match="unreachable"):
            job.result()
    assert counts(job) == {"11": 10}
    service.drop_network()
    with pytest.raises(InvalidAccountError, match="valid API token"):
        QiskitRuntimeService()
    service.restore_network()
    assert len(QiskitRuntimeService().jobs()) == 1


def test_the_client_submits_again_after_a_server_error(service, small):
    service.lose_reply(0, 502)
    assert submit(small, "once").job_id() == "job-1"
    assert [job.tags for job in service.jobs] == [["once"], ["once"]]


def test_a_dropped_reply_leaves_a_job_behind(service, small):
    service.lose_reply(0)
    with pytest.raises(IBMRuntimeError, match="Connection aborted"):
        submit(small)
    assert len(service.jobs) == 1


@pytest.mark.parametrize(("hook", "accepted"), [("before_accept", 0), ("after_accept", 1)])
def test_a_kill_during_a_submission(service, small, hook, accepted):
    def kill(job):
        raise service.Killed

    setattr(service, hook, kill)
    with pytest.raises(service.Killed):
        submit(small)
    assert len(service.jobs) == accepted


def test_a_paused_device_keeps_jobs_queued(service, small):
    service.devices["ibm_small"].status = "paused"
    with pytest.warns(UserWarning, match="status of paused"):
        assert submit(small).status() == "QUEUED"


def test_a_spent_quota_keeps_jobs_queued(service, small):
    service.spend_quota()
    with pytest.warns(UserWarning, match="met its usage limit"):
        job = submit(small)
    assert job.status() == "QUEUED"
    service.quota += 60
    assert job.status() == "DONE"


def test_a_rejected_token(service, small):
    service.reject_token()
    with pytest.raises(IBMNotAuthorizedError):
        small.status()
    with pytest.raises(InvalidAccountError):
        QiskitRuntimeService()


def test_a_wrong_token_and_no_account(service):
    service.save_account(token="another")
    with pytest.raises(InvalidAccountError):
        QiskitRuntimeService()
    service.remove_account()
    with pytest.raises(AccountNotFoundError):
        QiskitRuntimeService()


def test_other_tests_see_no_account():
    assert QiskitRuntimeService.saved_accounts() == {}
