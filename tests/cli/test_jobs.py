import io
import json
import os

import pytest

from tests.service.small_runs import ANTI_SOLUTION, RECORD, SOLUTION, states

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_folder")]

SMALL = [SOLUTION, "--method", "process-fidelity", "--shots", "40", "--inputs", "4", "--seed", "1"]
ON_DEVICE = [*SMALL, "--backend", "ibm_small", "--record", "run.json"]


@pytest.fixture
def typing(monkeypatch):
    def type_in(text, terminal=True):
        stream = io.StringIO(text)
        stream.isatty = lambda: terminal
        monkeypatch.setattr("sys.stdin", stream)

    return type_in


@pytest.mark.parametrize(("answer", "sent"), [("y\n", 1), ("YES\n", 1), ("\n", 0), ("", 0)])
def test_it_shows_the_cost_and_asks_on_a_terminal(cli, service, typing, answer, sent):
    typing(answer)
    code, _, err = cli("submit", *ON_DEVICE)
    shown = err[: err.index("Spend about 3 QPU seconds on ibm_small? [y/N]")]
    for text in ("a real device", "Qubits", "two-qubit gates", "120 in all", "inconclusive"):
        assert text in shown
    assert (len(service.jobs), RECORD.exists(), code) == (sent, sent, 0 if sent else 2)


@pytest.mark.parametrize("command", ["submit", "verify"])
def test_without_a_terminal_it_refuses_even_a_piped_yes(cli, service, typing, command):
    typing("y\n", terminal=False)
    code, out, err = cli(command, *ON_DEVICE)
    assert (code, out, service.jobs, os.listdir()) == (2, "", [], [])
    assert "Add --yes" in err


@pytest.mark.parametrize("command", ["submit", "verify"])
def test_a_dry_run_sends_nothing_even_with_yes(cli, service, command):
    code, out, _ = cli(command, *ON_DEVICE, "--dry-run", "--yes", "--json")
    assert (code, json.loads(out)["executions"], service.jobs, os.listdir()) == (0, 120, [], [])


def test_each_step_prints_one_json_object(cli, two_jobs, typing):
    def step(*line):
        code, out, _ = cli(*line, "--json")
        return code, json.loads(out)

    two_jobs.hold()
    options = ("--tag", "a", "--tag", "b", "--max-qpu-seconds", "21", "--dynamical-decoupling")
    assert step("submit", *ON_DEVICE, *options, "--yes")[1]["state"] == "waiting"
    assert [job["state"] for job in step("status", "run.json")[1]["jobs"]] == ["queued", "queued"]
    assert cli("collect", "run.json", "--timeout", "5", "--json")[:2] == (2, "")
    assert step("cancel", "run.json")[1]["state"] == "incomplete"
    assert "qsimplex collect run.json --resubmit" in cli("status", "run.json").out

    two_jobs.release()
    typing("", terminal=False)
    assert cli("collect", "run.json", "--resubmit").code == 2 and len(two_jobs.jobs) == 2
    code, result = step("collect", "run.json", "--resubmit", "--yes")
    assert (code, result["verdict"], result["simulated"]) == (3, "inconclusive", False)
    assert step("report", "run.json") == (code, result)
    assert len(two_jobs.jobs) == 4
    for job in two_jobs.jobs:
        assert (job.tags[2:], job.cost) == (["a", "b"], 10)
        assert "delay" in job.circuits[0].count_ops()


def test_verify_names_the_record_that_it_made(cli, service):
    code, out, err = cli("verify", *SMALL, "--backend", "least-busy", "--yes", "--json")
    (name,) = os.listdir()
    assert name in err and cli("report", name, "--json")[:2] == (code, out)


def test_ctrl_c_while_waiting(cli, service):
    def interrupt():
        raise KeyboardInterrupt

    service.hold()
    service.while_waiting = interrupt
    code, out, err = cli("verify", *ON_DEVICE, "--yes")
    assert (code, out, states(), service.jobs[0].status) == (130, "", ["queued"], "queued")
    assert "qsimplex collect run.json" in err and "qsimplex cancel run.json" in err


@pytest.mark.parametrize("backend", ["aer", "fake_manila"])
def test_a_rehearsal_needs_no_account_and_says_that_it_is_simulated(cli, backend):
    line = (
        ANTI_SOLUTION,
        "--method",
        "hadamard-test",
        "--shots",
        "2048",
        "--inputs",
        "32",
        "--seed",
        "1",
    )
    outcomes = [cli("submit", *line, "--backend", backend, "--record", "my run.json")]
    outcomes += [cli(name, "my run.json") for name in ("status", "cancel", "collect", "report")]
    assert [outcome.code for outcome in outcomes] == [0, 0, 0, 1, 1]
    assert all("simulat" in outcome.out for outcome in outcomes)
    assert "qsimplex collect 'my run.json'" in outcomes[0].out


@pytest.mark.parametrize("command", ["status", "collect", "cancel", "report"])
def test_a_record_that_is_not_there(cli, command):
    code, out, err = cli(command, "run.json")
    assert (code, out, os.listdir()) == (2, "", [])
    assert "Give the path" in err and "go on" not in err


@pytest.fixture
def one_model(monkeypatch):
    """Loading every model takes seconds."""
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    models = {"fake_manila": FakeManilaV2}
    monkeypatch.setattr("qsimplex._backends.listing.model_classes", lambda: models)


def test_backends(cli, service, one_model):
    service.devices["ibm_medium"].status = "paused"
    rows = {
        row.pop("name"): tuple(row.values()) for row in json.loads(cli("backends", "--json").out)
    }
    assert rows["ibm_small"] == ("device", 5, "active", 3)
    assert rows["ibm_medium"] == ("device", 27, "paused", 12)
    assert rows["fake_manila"] == ("device model", 5, None, None)


def test_backends_without_an_account(cli, one_model):
    code, out, err = cli("backends")
    assert (code, "fake_manila" in out, "ibm_" in out, "save_account" in err) == (0, 1, 0, 1)
