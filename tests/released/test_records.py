"""The files that each release wrote still open, give the same numbers, and resume."""

import json
import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import qsimplex as qs
from qsimplex._compress.blocks import Reason
from tests.released.calls import DEVICE_SWEEPS, INPUTS, ON_DEVICE, SIMULATED_SWEEPS, cli, outputs
from tests.released.objects import assert_same, shown_equation

pytestmark = [
    pytest.mark.usefixtures("empty_folder"),
    pytest.mark.filterwarnings("ignore:The run would be inconclusive"),
]

RELEASES = [Path(__file__).parent / version for version in ("0.1.0", "0.2.0")]
RECORD = Path("run.json")
EXIT_CODES = {"holds": 0, "holds_up_to_phase": 0, "fails": 1, "inconclusive": 3}


def each(pattern):
    """Run a test on each stored `path` that matches, in every release."""
    found = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    assert found
    ids = [path.relative_to(Path(__file__).parent).as_posix() for path in found]
    return pytest.mark.parametrize("path", found, ids=ids)


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def quiet_report(path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return qs.report(path)


def restore_jobs(service):
    """Give the stand-in the jobs that the release sent. A queued one runs its original payload."""
    from tests.service.execution import decode
    from tests.service.jobs import Job

    for job in read("jobs.json"):
        program = decode(job.pop("params"))
        job = Job(**job, instance=service.instance, cost=None, session_id=None, program=program)
        service.jobs.append(job)


def done_jobs(record):
    return [job for job in record["jobs"] if job["state"] == "done"]


@each("finished/*")
def test_a_finished_record_gives_its_stored_result(path):
    shutil.copy(path, RECORD)
    before, record = RECORD.read_bytes(), read(RECORD)
    stored = record["result"]

    run = qs.status(RECORD)
    assert (run.state, run.verdict) == ("done", stored["verdict"])
    assert (run.backend, run.simulated) == (record["backend"]["name"], stored["simulated"])
    assert qs.cancel(RECORD).state == "done"
    for result in (quiet_report(RECORD), qs.collect(RECORD, progress=False)):
        assert_same(json.loads(result.to_json()), stored)
        assert len(result.notes) == len(stored["notes"])
        for operator in record["operators"]:
            assert operator.get("note", "") in " ".join(result.notes)
        assert str(result)
    code, out = cli("report", str(RECORD), "--json")
    assert code == EXIT_CODES[stored["verdict"]]
    assert_same(json.loads(out), stored)
    assert RECORD.read_bytes() == before


@pytest.mark.parametrize(("name", "word"), [("hint-braid", "braid"), ("hint-rounding", "round")])
@each("finished")
def test_a_failing_matrix_keeps_its_hint(path, name, word):
    result = quiet_report(path / f"{name}.json")
    assert result.verdict == "fails" and word in " ".join(result.notes)


@each("finished/spectral*")
def test_a_report_gives_the_spectral_arguments_of_a_record(path):
    result = quiet_report(path)
    assert shown_equation(result) == "R12(u) R13(u+v) R23(v) = R23(v) R13(u+v) R12(u)"
    assert "checked as" in " ".join(result.notes) and "checked as" not in str(result)


@pytest.mark.slow
@each("unfinished/*")
def test_an_unfinished_run_resumes(path, request):
    shutil.copytree(path, ".", dirs_exist_ok=True)
    before, record = RECORD.read_bytes(), read(RECORD)
    shots = record["request"]["shots"]
    if kept := done_jobs(record):
        assert quiet_report(RECORD).shots == shots // 2
    else:
        with pytest.raises(qs.BackendError):
            qs.report(RECORD)
    assert RECORD.read_bytes() == before

    if on_device := not record["backend"]["simulated"]:
        service = request.getfixturevalue("two_jobs")
        restore_jobs(service)
    result = qs.collect(RECORD, resubmit=True, progress=False)

    assert (result.shots, result.inputs, result.method) == (shots, 4, record["plan"]["method"])
    if on_device:
        # No job that was done or queued is paid for twice.
        assert sum(job.status == "done" for job in service.jobs) == 2
        # The stand-in has no noise, so every shot of a solution scores 1.
        for arm in result.raw.keys() - {"control", "signed_control"}:
            assert result.raw[arm] == 1, arm
        assert result.raw["control"] < 0.9
    elif result.raw:
        assert result.raw["signed_test"] > 0.3
    else:
        assert (result.fidelity, result.overlap.real) == (1, 1)
    after = read(RECORD)
    assert (after["id"], qs.status(RECORD).state) == (record["id"], "done")
    assert quiet_report(RECORD) == result
    circuits = [job["circuits"] for job in done_jobs(after)]
    assert all(job["circuits"] in circuits for job in kept)


@pytest.mark.slow
@each("sweeps/*")
def test_the_same_call_resumes_a_sweep(path, request):
    name = path.name
    shutil.copytree(path, ".", dirs_exist_ok=True)
    for file, text in INPUTS.items():
        Path(file).write_text(text, encoding="utf-8")
    whole = read("rows.json")
    folder = Path(whole["records"])
    kept = {path.name: path.read_bytes() for path in folder.glob("*.json") if read(path)["result"]}

    if name in DEVICE_SWEEPS:
        service = request.getfixturevalue("service")
        restore_jobs(service)
        found = DEVICE_SWEEPS[name](resubmit=True)
        # Each point is paid for once, whether it has a job to itself or shares one.
        paid = sum(job.executions for job in service.jobs if job.status == "done")
        assert paid == 3 * ON_DEVICE["shots"] * len(whole["rows"])
        if path.parents[1].name == "0.1.0":
            assert sum(job.status == "done" for job in service.jobs) == len(whole["rows"])
    else:
        found = SIMULATED_SWEEPS[name]()

    assert (Path(found["records"]), found["seed"]) == (folder, whole["seed"])
    assert [path for path in Path().iterdir() if path.is_dir()] == [folder]
    assert (folder / "sweep.csv").exists()
    assert {file: (folder / file).read_bytes() for file in kept} == kept
    for now, was in zip(found["rows"], whole["rows"], strict=True):
        assert quiet_report(folder / now["record"]).verdict == now["verdict"]
        if was["record"] in kept:
            assert_same(now, was)
            continue
        # A point that runs now may draw other shots, but it asks the same question.
        asked = ("value", "backend", "method", "exact_fidelity", "seed", "shots", "record")
        assert_same(now, {column: was[column] for column in asked})
        score = now["fidelity"] if now["raw_test"] is None else now["raw_test"]
        assert (score == pytest.approx(1)) == (was["exact_fidelity"] == pytest.approx(1))


@pytest.mark.slow
def test_the_outputs_keep_their_keys_and_columns():
    now = outputs()
    # A corrected result: 0.2 called some gates of the Heisenberg chain too short. All interact.
    assert any(re.fullmatch("kept/interacting.*/rzz", key) for key in now["Compression"])
    now["Compression"].append(f"kept/{Reason.TOO_SHORT.value}/rzz")
    for was in (read(release / "outputs.json") for release in RELEASES):
        assert [(name, key) for name in was for key in was[name] if key not in now[name]] == []
        for ordered in ("csv", "job"):
            assert now[ordered][: len(was[ordered])] == was[ordered]


@each("searches/*/*.json")
def test_a_saved_hit_loads_as_the_same_operator(path):
    d, real, imaginary = read(path.parents[1] / "hits.json")[f"{path.parent.name}/{path.name}"]
    loaded = qs.load(path)
    assert loaded.d == d
    expected = np.array(real) + 1j * np.array(imaginary)
    np.testing.assert_allclose(loaded.to_matrix(), expected, atol=1e-12)


@pytest.mark.slow
@each("exports/*.q*")
def test_an_exported_gate_loads_as_the_same_matrix(path):
    name = path.name
    real, imaginary = read(path.parent / "matrices.json")[name.split(".")[0]]
    expected = np.array(real) + 1j * np.array(imaginary)
    loaded = qs.load(path).to_matrix()
    if name.endswith("qasm2"):  # which has no global phase
        loaded = loaded * np.exp(1j * np.angle(np.vdot(loaded, expected)))
    np.testing.assert_allclose(loaded, expected, atol=1e-9)
