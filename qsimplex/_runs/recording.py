"""Between a check and its record: starting one, adding counts, and analysing them again."""

import json
import platform
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qsimplex import __version__
from qsimplex._algebra.problem import Problem
from qsimplex._checks.device_plan import DevicePlan, analyse
from qsimplex._checks.plan import TEST, Plan
from qsimplex._checks.request import Request
from qsimplex._checks.result import Result
from qsimplex._checks.scores import Reading
from qsimplex._checks.slips import annotated
from qsimplex._errors import BackendError
from qsimplex._io import record_file
from qsimplex._io.record import Job, Record, now
from qsimplex._io.stored_operators import problem_from_json, problem_to_json
from qsimplex._runs.options import JobOptions

if TYPE_CHECKING:
    from qsimplex._runs.shipment import Shipment

_PACKAGES = ("qiskit", "qiskit-aer", "qiskit-ibm-runtime", "numpy", "scipy")
_ASKED = ("method", "shots", "inputs", "tolerance", "ancilla", "seed")
_SAMPLING = ["method", "ancilla", "qubits_a_side", "sign", "seed", "tolerance", "inputs"]
_SAMPLING += ["shots_an_input", "noisy", "flips"]


def asked(request: Request) -> dict[str, Any]:
    return {name: getattr(request, name) for name in _ASKED}


def of_result(problem: Problem, request: Request, result: Result) -> Record:
    """The record of a method that samples nothing."""
    backend = {"name": result.backend or "none", "simulated": result.simulated}
    record = _blank(problem, asked(request) | asdict(JobOptions()), backend, None)
    return replace(record, result=json.loads(result.to_json()))


def of_shipment(problem: Problem, request: Request, shipment: "Shipment") -> Record:
    """The record of a run of which no job is sent yet."""
    plan, device = shipment.prepared.plan, shipment.prepared.device
    backend = {
        "name": plan.backend,
        "simulated": plan.simulated,
        "simulator": plan.simulator,
        "calibrated": device.calibrated,
        "instance": device.instance,
    }
    fields = {name: getattr(plan.sampling, name) for name in _SAMPLING}
    fields |= {"arms": list(plan.sampling.arms), "qubits": plan.qubits, "note": plan.note}
    record = _blank(problem, asked(request) | asdict(shipment.options), backend, fields)
    return replace(record, jobs=tuple(shipment.job(k, tag(record, k)) for k in shipment.parts))


def tag(record: Record, part: int) -> str:
    """The tag of the next attempt at a part. No other job has it."""
    return f"qsimplex-{record.id}-{part}.{1 + sum(job.part == part for job in record.jobs)}"


def create(record: Record, where: Path | None) -> Path:
    """Write a new record at a path, or under a new name in a folder."""
    path = where or Path()
    if path.is_dir():
        stamp = record.created[:19].replace("-", "").replace(":", "").replace("T", "-")
        path /= f"qsimplex-{stamp}-{record.id[:6]}.json"
    record_file.write(path, record, new=True)
    return path


def with_counts(job: Job, counts: Sequence[Mapping[int, int]]) -> Job:
    if len(counts) != len(job.circuits) or not all(any(one.values()) for one in counts):
        message = f"it returned counts for {len(counts)} circuits, not {len(job.circuits)}"
        return replace(job, state="failed", message=message)
    circuits = tuple(
        replace(c, counts={f"{x:0{len(c.flips)}b}": int(n) for x, n in sorted(one.items())})
        for c, one in zip(job.circuits, counts, strict=True)
    )
    return replace(job, state="done", message="", circuits=circuits)


def concluded(record: Record) -> Record:
    """With its result, once every part is done."""
    if record.result is not None or len(record.having("done")) < len(record.current):
        return record
    return replace(record, result=json.loads(analysed(record).to_json()))


def sampling(record: Record) -> Plan:
    assert record.plan is not None
    return Plan(**{name: record.plan[name] for name in _SAMPLING})


def stored_result(record: Record) -> Result:
    result = Result._from_json(record.result or {})
    str(result)  # a field of the wrong type shows here, and not when the user prints it
    return result


def analysed(record: Record) -> Result:
    """The result of the counts that are in, from the record alone."""
    done, stored = record.having("done"), record.plan
    if stored is None:
        return stored_result(record)
    if not done:
        raise BackendError("The record holds no counts yet. Fetch them with collect.")
    found = [
        Reading(c.arm, c.input, {int(x, 2) ^ int(c.flips, 2): n for x, n in c.counts.items()})
        for job in done
        for c in job.circuits
        if c.counts
    ]
    plan = sampling(record)
    inputs = len({reading.input for reading in found})
    shots = sum(job.shots for job in done for c in job.circuits if c.arm == TEST)
    layout = sorted({qubit for job in done for qubit in job.layout or ()})
    whole = DevicePlan(
        sampling=replace(plan, inputs=inputs, shots_an_input=shots // inputs),
        backend=record.backend["name"],
        simulated=record.backend["simulated"],
        simulator=record.backend["simulator"],
        qubits=stored["qubits"],
        layout=tuple(layout) or None,
        two_qubit_gates=max(job.two_qubit_gates for job in done),
        predicted_fidelity=min(job.predicted_fidelity for job in done),
        arms=(),
        readout_flips=(),
        note=stored["note"],
    )
    fields = analyse(whole, found)
    if len(done) < len(record.current):
        fields["procedure"] += f". A partial result, from {len(done)} of {len(record.current)} jobs"
    equation = record.equation
    result = Result(equation=equation["text"], equation_name=equation["name"], **fields)
    if not any("matrix" in operator or "note" in operator for operator in record.operators):
        return result
    return annotated(
        result, problem_from_json({"equation": equation, "operators": record.operators})
    )


def _blank(
    problem: Problem, request: dict[str, Any], backend: dict[str, Any], plan: dict[str, Any] | None
) -> Record:
    versions = {"qsimplex": __version__, **{name: version(name) for name in _PACKAGES}}
    return Record(
        id=secrets.token_hex(8),
        created=now(),
        versions={**versions, "python": platform.python_version()},
        request=request,
        backend=backend,
        plan=plan,
        **problem_to_json(problem),
    )
