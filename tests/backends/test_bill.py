"""What a run is said to cost, the margin of its cap, and which instance pays for it."""

import json

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService

import qsimplex as qs
from qsimplex._backends import limits
from qsimplex._backends.find import find_within_cap
from qsimplex._cli.main import main
from qsimplex._verify.packing import Pack, caps
from tests.service.small_runs import (
    RECORD,
    SMALL,
    SOLUTION,
    ignore_doubts,
    is_whole,
    resubmit,
    submit,
    verify,
)

pytestmark = [pytest.mark.slow, ignore_doubts, pytest.mark.usefixtures("empty_folder")]

ANY = {"backend": "least-busy"}


def slow_down(service, name, microseconds):
    service.devices[name].configuration["default_rep_delay"] = microseconds


def cost(**changes):
    return qs.dry_run(SOLUTION, **SMALL | changes)


def doubts(**changes):
    return " ".join(text for text in cost(**changes).warnings if "inconclusive" not in text)


# The seconds that circuits took and that were charged, in the logs that docs/hardware.md cites.
@pytest.mark.parametrize(
    ("circuits", "charged"), [(0.065, 3), (0.979, 4), (1.873, 5), (62.908, 67), (82.673, 87)]
)
def test_real_jobs_took_about_the_estimate_and_less_than_the_advised_cap(circuits, charged):
    estimate = limits.job_seconds(1, circuits)
    assert estimate == pytest.approx(charged, rel=0.03)
    assert limits.advised_cap(estimate) >= charged + 5


@pytest.mark.parametrize("durations", [[3.01], [3.2, 500.0], [3.5] * 7 + [60.2]])
def test_each_job_gets_its_estimate_and_under_the_advised_cap_its_margin(durations):
    packs = [Pack(1, seconds={0: seconds}) for seconds in durations]
    least, advised = ([*map(cap, durations)] for cap in (limits.least_cap, limits.advised_cap))
    for cap in range(sum(least), sum(advised) + 20):
        shares, floor = caps(packs, cap), advised if cap >= sum(advised) else least
        assert sum(shares) <= cap and all(a >= b for a, b in zip(shares, floor, strict=True))


def test_a_tight_cap_is_warned_of_and_the_advised_one_is_not(service):
    with pytest.raises(qs.InputError, match="Raise the cap to 9 or more"):
        submit(max_qpu_seconds=3)
    with pytest.warns(UserWarning, match="cap of 4 leaves little margin.*to 9 or more"):
        assert is_whole(verify(max_qpu_seconds=4))
    assert "little margin" in doubts(max_qpu_seconds=8) and not doubts(max_qpu_seconds=9)


@pytest.mark.parametrize("fields", [("seconds",), ("ru",), ("seconds", "ru")])
def test_usage_in_either_unit(service, fields):
    service.usage_fields = fields
    assert not doubts()
    service.spend_quota()
    with pytest.raises(qs.BackendError, match="QPU time is spent"):
        submit()
    service.quota += 1
    left = "1 QPU seconds left" if "seconds" in fields else "0.02 of its 12.02 resource units left"
    assert left in doubts()


@pytest.mark.parametrize("fields", [("ru",), ("seconds", "ru")])
def test_a_long_run_is_not_compared_with_resource_units(service, fields):
    service.usage_fields = fields
    slow_down(service, "ibm_small", 1e6)
    assert ("no fixed rate" in doubts()) == ("seconds" not in fields)


@pytest.fixture
def paid(service):
    """The least busy device is only on a paid instance, which has the next one too."""
    service.instances[service.instance] = ["ibm_medium"]
    return service.add_paid_instance("ibm_small", "ibm_medium")


@pytest.mark.parametrize("backend", ["least-busy", "ibm_medium"])
def test_a_free_instance_is_preferred(service, paid, backend, capsys):
    submit(backend=backend, progress=True)
    assert [(job.backend, job.instance) for job in service.jobs] == [
        ("ibm_medium", service.instance)
    ]
    assert ["Plan", "Open"] in map(str.split, capsys.readouterr().err.splitlines())
    assert "made-up" not in RECORD.read_text()


def test_the_command_line_shows_the_plan_before_it_asks(service, paid, capsys):
    assert main(["submit", SOLUTION, "--backend", "ibm_small", "--shots", "64"]) != 0
    assert "Pay-As-You-Go" in capsys.readouterr().err and service.jobs == []
    assert json.loads(cost().to_json())["plan"] == "Pay-As-You-Go"
    assert cost(backend="fake_manila").plan is None


def short_of_time(service):
    service.spend_quota()
    service.quota += 2


@pytest.mark.parametrize(
    ("fault", "changes", "reason"),
    [
        (lambda service: service.spend_quota(), {}, "the QPU time is spent"),
        (short_of_time, {}, "ibm_medium needs about 4 QPU seconds, and 2 are left"),
        (lambda service: slow_down(service, "ibm_medium", 1e6), {"max_qpu_seconds": 20}, "the cap"),
        (lambda s: setattr(s.devices["ibm_medium"], "status", "paused"), {}, "no device of 3"),
    ],
)
def test_a_move_to_a_paid_instance_is_announced_first(service, paid, fault, changes, reason):
    fault(service)
    with pytest.warns(UserWarning, match=f"chose ibm_small, .* paid instances.*{reason}") as told:
        service.before_accept = lambda job: told[0]
        submit(**ANY | changes)
    assert [job.instance for job in service.jobs] == [paid]


def test_a_backend_object_is_charged_to_its_own_instance(service, paid):
    backend = QiskitRuntimeService().backend("ibm_medium", instance=paid)
    assert cost(backend=backend).plan == "Pay-As-You-Go"
    assert is_whole(qs.collect(submit(backend=backend), timeout=60))
    assert [job.instance for job in service.jobs] == [paid]


def test_a_named_device_does_not_move_to_a_paid_instance(service, paid):
    service.spend_quota()
    with pytest.raises(qs.BackendError, match="QPU time is spent"):
        submit(backend="ibm_medium")


@pytest.mark.parametrize("saved", ["instance", "plans_preference"])
def test_the_saved_account_decides_which_instances_may_pay(service, paid, saved):
    service.save_account(**{saved: paid if saved == "instance" else ["pay-as-you-go", "open"]})
    assert (cost(**ANY).plan, doubts(**ANY)) == ("Pay-As-You-Go", "")
    service.save_account(**{saved: service.instance if saved == "instance" else ["open"]})
    service.spend_quota()
    with pytest.raises(qs.BackendError, match="QPU time is spent"):
        submit(**ANY)


@pytest.mark.filterwarnings("ignore:least-busy chose", "ignore:.*Job 1 failed")
@pytest.mark.parametrize("sweep", [False, True])
def test_a_run_goes_on_in_the_instance_where_it_began(service, sweep):
    paid = service.add_paid_instance("ibm_small")
    service.spend_quota()
    service.end_job(0, "failed")
    if sweep:
        scan = {"over": "t", "values": [0.1], "records": "scan", "timeout": 60} | SMALL | ANY
        qs.sweep("cos(t)*AA + i*sin(t)*BB", **scan)
        qs.sweep("cos(t)*AA + i*sin(t)*BB", **scan, resubmit=True)
    else:
        submit(**ANY)
        assert is_whole(resubmit(timeout=60))
    assert [job.instance for job in service.jobs] == [paid, paid]


@pytest.mark.parametrize(
    ("delay", "shots", "chosen", "priced"),
    [
        (250, 16_000, "ibm_small", ["ibm_small"]),
        (4000, 100, "ibm_small", ["ibm_small"]),
        (4000, 16_000, "ibm_medium", ["ibm_small", "ibm_medium"]),
    ],
)
def test_a_longer_queue_is_taken_for_half_the_cost(service, delay, shots, chosen, priced):
    for name in service.devices:
        slow_down(service, name, delay if name == "ibm_small" else 250)
    asked = []

    def seconds(device):
        asked.append(device.name)
        return limits.job_seconds(shots, device.repetition_delay)

    assert (find_within_cap("least-busy", 3, None, seconds).name, asked) == (chosen, priced)


def test_a_check_leaves_a_slow_device_for_a_fast_one(service):
    slow_down(service, "ibm_small", 4000)
    assert cost(**ANY, shots=5400).backend == "ibm_medium"


def test_with_too_little_time_everywhere_the_free_instance_is_kept(service):
    service.add_instance("second", "ibm_medium")
    short_of_time(service)
    assert "has 2 QPU seconds left" in doubts(**ANY) and cost(**ANY).backend == "ibm_small"
