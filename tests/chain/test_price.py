"""What measuring a charge costs, and the Estimator that keeps to it."""

import pytest

import qsimplex as qs
from qsimplex._chain.price import count_bases
from tests.service.devices import Device

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def chain():
    return qs.Chain("xxx", sites=12, u=0.3)


@pytest.mark.parametrize(("R", "sites", "order"), [("xxx", 12, 1), ("xxz", 12, 2), ("xxx", 8, 3)])
def test_the_bases_are_about_as_many_as_qiskit_finds(R, sites, order):
    for charge in qs.Chain(R, sites, 0.3).charges(order):
        groups = charge.paulis.group_commuting(qubit_wise=True)
        assert count_bases(charge) == pytest.approx(len(groups), rel=0.08)


def test_default_shots_fit_in_a_minute_and_given_ones_are_kept(chain, capsys):
    slow = chain.benchmark("fake_miami")
    assert slow.steps == (0, 1, 2, 4, 8) and 59 < slow.qpu_seconds <= 60
    assert "a device would take about 60 seconds" in str(slow) and "4096 shots" in str(slow)
    given = chain.benchmark("fake_miami", [1, 4, 8], shots=4096)
    assert given.qpu_seconds == pytest.approx(3 + 27 * 4096 * 4e-3, rel=0.01)
    assert chain.benchmark().shots == 4096 and capsys.readouterr().err == ""


def test_bad_requests(chain):
    for shots in (0, 2.5, "many"):
        with pytest.raises(qs.InputError, match="shots"):
            chain.benchmark(shots=shots)
    with pytest.raises(qs.InputError, match="aer is no IBM Quantum device"):
        chain.benchmark().estimator()


def test_a_device_is_charged_what_was_shown(service, chain, capsys):
    service.devices["ibm_medium"].configuration["default_rep_delay"] = 4000
    benchmark = chain.benchmark("ibm_medium", [0, 1])
    shown = capsys.readouterr().err
    assert "about 60 seconds" in shown and "Open" in shown and service.jobs == []
    with pytest.raises(qs.InputError, match="Raise the cap to 71"):
        benchmark.estimator(max_qpu_seconds=50)
    benchmark.estimator(max_qpu_seconds=71).run(benchmark.pubs)
    service.finish()
    (job,) = service.jobs
    assert (job.executions, job.cost) == (18 * benchmark.shots, 71)
    assert service.consumed == pytest.approx(benchmark.qpu_seconds, abs=1)


def test_a_spent_account_is_warned_of_and_gets_no_estimator(service, chain, capsys):
    service.spend_quota()
    with pytest.warns(UserWarning, match="QPU time is spent"):
        benchmark = chain.benchmark("ibm_medium", [1], progress=False)
    assert "QPU" not in capsys.readouterr().err
    with pytest.raises(qs.BackendError, match="QPU time is spent"):
        benchmark.estimator()


@pytest.mark.filterwarnings("ignore:least-busy chose")
def test_the_estimator_uses_the_device_and_the_instance_that_were_shown(service, chain):
    service.devices["ibm_slow"] = Device("ibm_slow", "kolkata", 0)
    service.devices["ibm_slow"].configuration["default_rep_delay"] = 4000
    paid = service.add_paid_instance("ibm_slow", "ibm_medium")
    service.spend_quota()
    benchmark = chain.benchmark("least-busy", [1])
    assert "Pay-As-You-Go" in str(benchmark)
    benchmark.estimator().run(benchmark.pubs)
    assert [(job.backend, job.instance) for job in service.jobs] == [("ibm_medium", paid)]
