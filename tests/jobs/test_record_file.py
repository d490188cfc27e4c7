"""record_v1.json is simulated, on the device model fake_manila. record_v2.json is one point of a
sweep on the stand-in for IBM Quantum. record_v2_map.json is a set-theoretic operator, simulated on
Aer. record_v3.json has four copies, packed counts and few controls, simulated on fake_boston. All
must stay readable for ever.
"""

import copy
import errno
import itertools
import json
import os
import warnings
from pathlib import Path

import pytest

import qsimplex as qs
from qsimplex._algebra.operators.maps import first_of
from qsimplex._jobs.records import file as record_file
from qsimplex._jobs.records.operators import problem_to_json

FIXTURE = Path(__file__).with_name("record_v1.json")
THIRD = FIXTURE.with_name("record_v3.json")
FIELDS = json.loads(FIXTURE.read_text())


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.mark.filterwarnings("error")
def test_version_1_gives_its_numbers():
    result = qs.report(FIXTURE)
    assert (result.backend, result.simulated) == ("fake_manila", True)
    assert (result.verdict, result.shots, result.inputs) == ("holds_up_to_phase", 4096, 32)
    numbers = (result.fidelity, *result.interval, result.tolerance)
    assert numbers == pytest.approx((0.973997, 0.817823, 1.000000, 0.303077), abs=1e-6)
    raw = {"test": 0.646606, "reference": 0.663727, "control": 0.347687}
    assert result.raw == pytest.approx(raw, abs=1e-6)


def test_the_documented_fields_give_the_raw_score():
    shots = [
        (-0.5) ** sum(a != b for a, b in zip(outcome, circuit["flips"], strict=True))
        for circuit in FIELDS["jobs"][0]["circuits"]
        if circuit["arm"] == "test"
        for outcome, n in circuit["counts"].items()
        for _ in range(n)
    ]
    assert sum(shots) / len(shots) == pytest.approx(qs.report(FIXTURE).raw["test"])


def as_one_copy(old):
    plan = old["plan"] | {"copies": 1, "control_every": 1, "tight_bound": False}
    return old | {"version": 3, "request": old["request"] | {"copies": None}, "plan": plan}


def test_writing_loses_nothing(path):
    record_file.write(path, record_file.read(FIXTURE))
    jobs = [job | {"shared": None} for job in FIELDS["jobs"]]
    stored = json.loads(path.read_text())
    assert stored | {"result": None} == as_one_copy(FIELDS) | {"jobs": jobs, "result": None}
    assert FIELDS["result"].items() <= stored["result"].items()


def test_a_report_comes_from_the_counts_and_warns_of_an_edit(path):
    path.write_text(json.dumps(FIELDS | {"result": FIELDS["result"] | {"verdict": "fails"}}))
    with pytest.warns(UserWarning, match="another result"):
        assert qs.report(path).verdict == FIELDS["result"]["verdict"]


@pytest.mark.parametrize("length", [0, 1, 20, 45, 1000, -3])
def test_a_record_that_is_cut_short(path, length):
    path.write_bytes(FIXTURE.read_bytes()[:length])
    with pytest.raises(qs.InputError, match=r"cut short.*Restore it"):
        qs.collect(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(FIELDS | {"version": 4, "more": 1}), "version 4.*Upgrade qsimplex"),
        (json.dumps(FIELDS | {"jobs": []}), "damaged"),
        ('{"counts": {}}', "not a qsimplex run record"),
        ("OPENQASM 3.0;\n" * 9, "not a qsimplex run record"),
        ("[" * 100_000, "not a qsimplex run record"),
    ],
    ids=range(5),
)
def test_a_file_that_cannot_be_used_is_left_alone(path, content, message):
    path.write_text(content)
    for command in (qs.status, qs.collect, qs.cancel, qs.report):
        with pytest.raises(qs.InputError, match=message):
            command(path)
    assert path.read_text() == content


def damaged(fields):
    """Copies in which one field is gone, or is null, or is a text."""
    first = range(min(1, len(fields))) if isinstance(fields, list) else ()
    for key in fields if isinstance(fields, dict) else first:
        without = copy.copy(fields)
        del without[key]
        yield without
        inner = damaged(fields[key]) if isinstance(fields[key], dict | list) else ()
        for value in (None, "x", *inner):
            changed = copy.copy(fields)
            changed[key] = value
            yield changed


@pytest.mark.slow
@pytest.mark.parametrize("fixture", [FIXTURE, THIRD], ids=["format 1", "format 3"])
def test_no_damage_to_one_field_ends_in_a_traceback(path, fixture):
    refused = 0
    for fields in damaged(json.loads(fixture.read_text())):
        path.write_text(json.dumps(fields))
        with warnings.catch_warnings(action="ignore"):
            for command in (qs.status, qs.collect, qs.report):
                try:
                    str(command(path))
                except qs.QsimplexError:
                    refused += 1
    assert refused > 200


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(path, monkeypatch, code):
    def unsupported(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", unsupported)
    assert qs.submit("AA", shots=16, record=path).state == "done"


def test_a_users_own_keys_are_kept_and_text_is_no_number(path):
    annotated = FIELDS | {"request": FIELDS["request"] | {"why": "thesis"}}
    path.write_text(json.dumps(annotated))
    record_file.write(path, record_file.read(path))
    assert json.loads(path.read_text())["request"]["why"] == "thesis"
    path.write_text(json.dumps(FIELDS | {"plan": FIELDS["plan"] | {"noisy": "no"}}))
    with pytest.raises(qs.InputError, match=r"'plan\.noisy' is of the wrong type"):
        qs.report(path)


@pytest.mark.filterwarnings("error")
def test_version_2_gives_its_numbers():
    path = FIXTURE.with_name("record_v2.json")
    stored = json.loads(path.read_text())
    assert (stored["version"], stored["jobs"][0]["shared"]) == (2, [24, 48])
    assert qs.report(path).raw == pytest.approx(stored["result"]["raw"])


@pytest.mark.filterwarnings("error")
def test_version_3_gives_its_numbers(path):
    result = qs.report(THIRD)
    assert result == qs.collect(THIRD) and result.verdict == "holds"
    assert (len(result.layouts), result.shots, result.control_shots) == (4, 444, 156)
    record_file.write(path, record_file.read(THIRD))
    assert path.read_text() == THIRD.read_text()


@pytest.mark.filterwarnings("error")
def test_a_stored_map_gives_its_operator_and_its_result(path):
    fixture = FIXTURE.with_name("record_v2_map.json")
    record = record_file.read(fixture)
    (R,) = record.problem.operators
    assert first_of(R) == 1
    for x, y in itertools.product(range(4), repeat=2):  # r(x, y) = (2x - y, x), modulo 4
        assert R.to_matrix()[4 * ((2 * x - y) % 4) + x, 4 * x + y] == 1
    result = qs.report(fixture)
    assert (result.verdict, result.fidelity, result.shots) == ("holds_up_to_phase", 1, 16)
    assert qs.verify(R, "braid", "exact").verdict == "holds"
    record_file.write(path, record.changed(operators=problem_to_json(record.problem)["operators"]))
    assert json.loads(path.read_text()) == as_one_copy(json.loads(fixture.read_text()))


def test_a_run_with_a_users_own_keys_is_sent_again(path):
    whole = qs.collect(qs.submit("AA", shots=16, seed=1, record=path))
    fields = json.loads(path.read_text()) | {"result": None}
    fields["request"]["why"], fields["jobs"][0]["state"] = "thesis", "unsent"
    path.write_text(json.dumps(fields))
    assert qs.collect(path, resubmit=True) == whole


@pytest.mark.parametrize(
    ("counts", "message"),
    [([{0: 1}], "counts for 1 circuits, not 96"), ([{0: 1}] * 95 + [{}], "no shots for a circuit")],
)
def test_a_job_that_returns_too_little_has_failed(counts, message):
    job = record_file.read(FIXTURE).jobs[0].with_counts(counts)
    assert (job.state, job.message) == ("failed", f"it returned {message}")


@pytest.mark.parametrize(
    "images", [[[0, 1], [2, 4]], [[0, 1], [2, -1]], [[0, 1], [2, 2.5]], [[0, 1, 2], [3, 4, 5]]]
)
def test_a_stored_map_that_is_none_is_refused(path, images):
    fields = json.loads(FIXTURE.with_name("record_v2_map.json").read_text())
    fields["operators"][0]["map"] = images
    path.write_text(json.dumps(fields))
    with pytest.raises(qs.InputError, match=r"damaged.*does not send each tuple to a tuple"):
        qs.report(path)
