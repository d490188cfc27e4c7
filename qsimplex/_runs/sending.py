"""Sending jobs so that the record always knows of them, and none goes out twice."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from qsimplex._algebra.problem import Problem
from qsimplex._backends.device import Remote
from qsimplex._backends.find import find_device
from qsimplex._backends.ideal import Ideal
from qsimplex._backends.limits import MAX_JOB_SECONDS, Part
from qsimplex._checks.on_aer import simulation_for
from qsimplex._checks.prepared import Prepared, compiled, run
from qsimplex._checks.request import Request
from qsimplex._errors import BackendError, InputError, QsimplexError
from qsimplex._io import atomic, record_file
from qsimplex._io.record import MISSING, UNCERTAIN, Job, Record, now
from qsimplex._io.stored_operators import problem_from_json
from qsimplex._runs import recording
from qsimplex._runs.advice import advising, command
from qsimplex._runs.cost import Approval, approve
from qsimplex._runs.options import JobOptions
from qsimplex._runs.shipment import Shipment
from qsimplex._runs.tracking import Tracker


def start(
    problem: Problem,
    request: Request,
    prepared: Prepared,
    options: JobOptions,
    where: Path | None,
    approval: Approval,
) -> Path:
    shipment = Shipment.of(prepared, options)
    approve([shipment], approval)
    with advising("Nothing was sent."):
        path = recording.create(recording.of_shipment(problem, request, shipment), where)
    dispatch([(path, shipment)], request.progress)
    return path


def missing_parts(
    path: Path, record: Record, backend: object, cap: int | None, states: Sequence[str] = MISSING
) -> Shipment | None:
    """The parts without a living job, compiled afresh for the device as it is today."""
    if not (jobs := record.having(*states)):
        return None
    with record_file.blaming(path):
        problem = problem_from_json({"equation": record.equation, "operators": record.operators})
        plan, stored = recording.sampling(record), record.request
        cap = cap or stored["max_qpu_seconds"]
        options = JobOptions.checked(cap, stored["dynamical_decoupling"], stored["tags"])
    name = record.backend["name"]
    device = find_device(name if backend is None else backend)
    device = device or Ideal.by(simulation_for(problem, plan.method, plan.ancilla))
    # A simulator under a device's name must not add its counts to the device's.
    same_kind = device.simulated == record.backend["simulated"]
    if device.name != name or not same_kind or isinstance(device, Ideal) == plan.noisy:
        raise InputError(f"The run is on {name}. Pass the backend that it was started with.")
    if device.instance != record.backend["instance"]:
        raise BackendError(
            f"{name} is now reached through another instance than the run began on. Save the "
            "account with that instance as its default."
        )
    parts = {job.part: Part(*job.inputs, job.shots) for job in jobs}
    return Shipment.of(compiled(problem, plan, device), options, parts)


def dispatch(shipments: Sequence[tuple[Path, Shipment]], progress: bool) -> None:
    """Send the parts, which share a device; several go in one batch. A simulator runs them now."""
    first = shipments[0][1]
    device, cap = first.prepared.device, first.options.max_qpu_seconds
    share = cap and cap / sum(shipment.total_seconds for _, shipment in shipments)
    with _mode(shipments) as mode:
        for path, shipment in shipments:
            resume = f"Send what is missing with: {command('collect', path, '--resubmit')}"
            with advising(f"The record is {path}. {resume}"), atomic.locked(path):
                if isinstance(device, Remote):
                    _send(path, shipment, device, mode, share)
                else:
                    for record in simulated(record_file.read(path), shipment, progress):
                        record_file.write(path, record)


def simulated(record: Record, shipment: Shipment, progress: bool) -> Iterator[Record]:
    """The record after each part that runs here."""
    for number, part in shipment.parts.items():
        if job := _next_attempt(record, shipment, number):
            counts = run(shipment.prepared, progress, part, number)
            job = replace(job, id=f"local-{number}", submitted=now())
            job = recording.with_counts(job, [one for own in counts for one in own])
            yield (record := recording.concluded(record.with_job(job)))


@contextmanager
def _mode(shipments: Sequence[tuple[Path, Shipment]]) -> Iterator[Any]:
    path, first = shipments[0]
    if not isinstance(device := first.prepared.device, Remote):
        yield None
        return
    from qsimplex._backends import ibm_jobs

    several = sum(len(shipment.parts) for _, shipment in shipments) > 1
    with advising(f"Nothing was sent. Try again with: {command('collect', path, '--resubmit')}"):
        batch = ibm_jobs.open_batch(device.backend) if several else None
    try:
        yield batch or device.backend
    finally:
        if batch:
            ibm_jobs.close_batch(batch)


def _send(path: Path, shipment: Shipment, device: Remote, mode: Any, share: float | None) -> None:
    from qsimplex._backends import ibm_jobs

    tracker, options = Tracker(path, device.backend), shipment.options
    record = tracker.update(record_file.read(path), UNCERTAIN)
    for number, part in shipment.parts.items():
        if (job := _next_attempt(record, shipment, number)) is None:
            continue
        record = record.with_job(job := replace(job, state="sending", submitted=now()))
        record_file.write(path, record)
        tags = list(dict.fromkeys([job.tag, "qsimplex", *options.tags]))
        cap = min(int(share * shipment.seconds(number) + 1e-9), MAX_JOB_SECONDS) if share else None
        batches = shipment.prepared.rows(part)
        try:
            job_id = ibm_jobs.send(
                device.backend, mode, batches, part.shots, tags, cap, options.dynamical_decoupling
            )
        except BackendError:
            # Only the answer may have been lost.
            with suppress(QsimplexError):
                record = tracker.update(record, ("sending",))
            if record.current[number - 1].state == "sending":
                raise
            continue
        record = record.with_job(replace(job, id=job_id, state="queued"))
        with advising(f"The job {job_id} was sent, and collect will find it by its tag."):
            record_file.write(path, record)


def _next_attempt(record: Record, shipment: Shipment, number: int) -> Job | None:
    """None if another process has sent the part meanwhile."""
    last = record.current[number - 1]
    if last.state not in MISSING:
        return None
    # An uncertain attempt keeps its tag, so that it is cancelled if it turns up.
    return shipment.job(
        number, last.tag if last.state == "unsent" else recording.tag(record, number)
    )
