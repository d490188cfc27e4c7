"""Reading and writing run records."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

from qsimplex._checks.result import Verdict
from qsimplex._errors import InputError, shorten
from qsimplex._io import atomic
from qsimplex._io.record import STATES, Circuit, Job, Record

FORMAT, VERSION = "qsimplex run record", 1
_LINE = 100
_RECOVERY = (
    "Restore it from a copy. Jobs that it sent to IBM Quantum are still there, under the tag "
    "qsimplex."
)
_NONE, _NUMBER = type(None), int | float
_EQUATION = {"name": str, "text": str, "lhs": list, "rhs": list}
_BACKEND = {"name": str, "simulated": bool | _NONE}
_DEVICE = {"simulator": str | _NONE, "instance": str | _NONE}
_PLAN = (
    dict.fromkeys(("qubits_a_side", "sign", "seed", "inputs", "shots_an_input", "qubits"), int)
    | dict.fromkeys(("ancilla", "noisy", "flips"), bool)
    | {"method": str, "note": str, "tolerance": _NUMBER, "arms": list}
)
_JOB = dict.fromkeys(("part", "shots", "two_qubit_gates"), int) | {
    "tag": str,
    "id": str | _NONE,
    "message": str,
    "predicted_fidelity": _NUMBER,
}


def write(path: Path, record: Record, *, new: bool = False) -> None:
    fields = {"format": FORMAT, "version": VERSION, **asdict(record)}
    atomic.write(path, _laid_out(fields, "") + "\n", new=new)


def read(path: Path) -> Record:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the run record {path}: {error.strerror}. Give the path that submit "
            "printed."
        ) from None
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError):
        if data.strip() and FORMAT.encode() not in data[:200] and len(data) > 40:
            raise _not_a_record(path) from None
        raise InputError(f"The run record {path} is cut short or damaged. {_RECOVERY}") from None
    if not isinstance(fields, dict) or fields.pop("format", None) != FORMAT:
        raise _not_a_record(path)
    version = fields.pop("version", None)
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"The run record {path} has format version {version}, from a newer qsimplex; this one "
            f"reads up to version {VERSION}. Upgrade qsimplex. The record is unchanged."
        )
    with blaming(path):
        _require(version == VERSION, "it has no format version")
        return _checked(Record(**{**fields, "jobs": tuple(map(_job, fields["jobs"]))}))


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """For code that can fail only if the record's fields are not what qsimplex wrote."""
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else shorten(error, 120)
        raise InputError(f"The run record {path} is damaged: {cause}. {_RECOVERY}") from error


def _not_a_record(path: Path) -> InputError:
    return InputError(f"{path} is not a qsimplex run record. Give the path that submit printed.")


def _job(fields: dict[str, Any]) -> Job:
    start, stop = fields["inputs"]
    layout = fields["layout"] and tuple(fields["layout"])
    circuits = tuple(Circuit(**circuit) for circuit in fields["circuits"])
    return Job(**{**fields, "inputs": (start, stop), "layout": layout, "circuits": circuits})


def _checked(record: Record) -> Record:
    _require_types(vars(record), {"id": str, "versions": dict, "operators": list, "request": dict})
    _require_types(record.equation, _EQUATION)
    _require_types(record.backend, _BACKEND | (_DEVICE if record.jobs else {}))
    if record.plan is not None:
        _require_types(record.plan, _PLAN)
    if record.result is not None:
        _require_types(record.result, {"verdict": str})
        _require(record.result["verdict"] in get_args(Verdict), "it has an unknown verdict")
    _require(bool(record.jobs) == (record.plan is not None), "its jobs or its plan are gone")
    _require(bool(record.jobs or record.result), "it has neither jobs nor a result")
    parts = [job.part for job in record.current]
    _require(parts == list(range(1, len(parts) + 1)), "one of its jobs is gone")
    for job in record.jobs:
        _require(job.state in STATES, f"job {job.part} has an unknown state")
        _require_types(vars(job), _JOB)
        _require(all(isinstance(qubit, int) for qubit in job.layout or ()), "a layout is bad")
        assert record.plan is not None
        start, stop = job.inputs
        size = len(record.plan["arms"]) * (stop - start)
        _require(len(job.circuits) == size, f"job {job.part} lacks some of its circuits")
        wanted = sorted((arm, k) for arm in record.plan["arms"] for k in range(start, stop))
        found = sorted((circuit.arm, circuit.input) for circuit in job.circuits)
        _require(found == wanted, f"job {job.part} lacks some of its circuits")
        for circuit in job.circuits:
            _require(not circuit.flips.strip("01"), f"job {job.part} has bad flips")
            if job.state != "done":
                continue
            counts = circuit.counts or {}
            whole = all(isinstance(n, int) and n >= 0 for n in counts.values())
            bits = all(len(x) == len(circuit.flips) and not x.strip("01") for x in counts)
            _require(whole and bits and any(counts.values()), f"job {job.part} has bad counts")
    return record


def _require_types(fields: Mapping[str, Any], types: Mapping[str, Any]) -> None:
    for name, kind in types.items():
        _require(isinstance(fields[name], kind), f"{name!r} is of the wrong type")


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def _laid_out(value: Any, indent: str) -> str:
    """Indented JSON with whatever is short, and each circuit, on one line."""
    is_object = isinstance(value, dict)
    items = value.values() if is_object else value if isinstance(value, list | tuple) else ()
    nested = any(isinstance(item, dict | list | tuple) for item in items)
    is_circuit = is_object and "counts" in value
    if is_circuit or not (nested or (is_object and len(json.dumps(value)) > _LINE)):
        return json.dumps(value, allow_nan=False)
    inner = indent + " "
    if is_object:
        lines = [f"{inner}{json.dumps(key)}: {_laid_out(x, inner)}" for key, x in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return "[\n" + ",\n".join(inner + _laid_out(x, inner) for x in value) + f"\n{indent}]"
