"""Sending a run's jobs, so that its record knows of every job and none is sent twice.

A run is split into numbered parts, each a range of its input states. One job may carry a part of
several runs. Its tag is recorded before it is sent, so it can be found even if the reply is lost.
"""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

from qsimplex import _files
from qsimplex._algebra.arguments import require_bound
from qsimplex._backends.backend import Batch, Part, Submission
from qsimplex._errors import BackendError, InputError, QsimplexError
from qsimplex._jobs.records import file, schema
from qsimplex._jobs.records.schema import MISSING, UNCERTAIN, Job, Record, now
from qsimplex._jobs.tracking import Tracker, advising, command, concluded, with_status
from qsimplex._verify.experiment import Experiment, Sampling
from qsimplex._verify.packing import caps, packed


def record_of(experiment: Experiment) -> Record:
    """The record before any job is sent. A calculation has no jobs, so it is carried out here."""
    problem, options = experiment.problem, experiment.options
    if not isinstance(experiment, Sampling):
        require_bound(problem)
        result = experiment.result()
        stored = schema.StoredBackend(name=result.backend or "none", simulated=result.simulated)
        return Record.new(problem, options.without_jobs(), stored, result=result)
    plan, backend = experiment.plan, experiment.backend
    stored = schema.SamplingBackend(
        name=backend.name,
        simulated=plan.simulated,
        simulator=plan.simulator,
        calibrated=backend.calibrated,
        instance=backend.instance,
    )
    record = Record.new(problem, options, stored, plan)
    jobs = (_job(experiment, part, record.next_tag(part)) for part in experiment.parts)
    return record.changed(jobs=tuple(jobs))


def _job(experiment: Sampling, number: int, tag: str, shared: tuple[int, int] | None = None) -> Job:
    """The record's entry for a part that is not yet sent."""
    part = experiment.parts[number]
    return Job(
        part=number,
        tag=tag,
        calibrated=experiment.backend.calibrated,
        inputs=(part.start, part.stop),
        shots=part.shots,
        shared=shared,
        layout=experiment.plan.layout,
        measured=experiment.plan.measured,
        two_qubit_gates=experiment.plan.two_qubit_gates,
        predicted_fidelity=experiment.plan.predicted_fidelity,
        copies=tuple(
            schema.StoredCopy(layout=copy.layout, predicted_fidelity=copy.predicted_fidelity)
            for copy in experiment.plan.placed
            if experiment.plan.copies > 1
        ),
        circuits=tuple(
            schema.StoredCircuit(arm=arm, input=k, flips=f"{mask:0{bits}b}")
            for arm, k, mask, bits in experiment.labels(part)
        ),
    )


def finished(experiment: Experiment) -> Record:
    """Run the check on a backend that has no queue, and give its record without writing it."""
    record = record_of(experiment)
    if isinstance(experiment, Sampling):
        for number in experiment.parts:
            (record,) = _send([_Outgoing(None, record, experiment, number)], None)
    return record


def missing_parts(
    path: Path,
    record: Record,
    requested: object,
    cap: int | None,
    progress: bool,
    states: Sequence[str] = MISSING,
) -> Sampling | None:
    """The parts whose jobs are in these states, compiled afresh for the device as it is today."""
    if record.plan is None or not (jobs := record.having(*states)):
        return None
    from qsimplex._backends.find import find_backend
    from qsimplex._backends.simulators.aer import Ideal
    from qsimplex._verify.compilation import Compiler
    from qsimplex._verify.planning import simulation_for

    with file.blaming(path):
        problem, plan = record.problem, record.plan.restored()
        options = record.options.restored(progress)
    options = replace(options, max_qpu_seconds=cap or options.max_qpu_seconds)
    name = record.backend.name
    backend = find_backend(name if requested is None else requested, instance=record.instance)
    # A simulator under a device's name must not add its counts to the device's.
    kind = record.backend.simulated, plan.noisy
    if backend.name != name or (backend.simulated, backend.noisy) != kind:
        raise InputError(f"The run is on {name}. Pass the backend that it was started with.")
    if backend.instance != record.instance:
        raise BackendError(
            f"{name} is now reached through another instance than the run began on. Save the "
            "account with that instance as its default."
        )
    if not backend.noisy:
        backend = Ideal(simulation_for(problem, plan.method))
    parts = {job.part: Part(*job.inputs, job.shots) for job in jobs}
    return replace(Compiler(problem, options, backend).compiled(plan), only=parts)


def dispatch(runs: Sequence[tuple[Path, Sampling]]) -> None:
    """Send the parts of runs that share a backend and a cap. Several jobs go in one batch."""
    first = runs[0][1]
    packs = packed([experiment for _, experiment in runs])
    with ExitStack() as batch:
        if len(packs) > 1:
            with advising(f"Nothing was sent. {_resuming([path for path, _ in runs])}"):
                batch.enter_context(first.backend.batch())
        for pack, cap in zip(packs, caps(packs, first.options.max_qpu_seconds), strict=True):
            members = [(*runs[k], number) for k, number in pack.parts.items()]
            paths = sorted(path for path, _, _ in members)
            with advising(_resuming(paths)), ExitStack() as locks:
                for path in paths:
                    locks.enter_context(_files.locked(path))
                parts = [_Outgoing(p, _looked_up(p, run), run, n) for p, run, n in members]
                # Another process may have sent some of the parts in the meantime.
                if missing := [part for part in parts if part.last.state in MISSING]:
                    _send(missing, cap)


def _resuming(paths: Sequence[Path]) -> str:
    if len(paths) > 1:
        return "Add --resubmit (resubmit=True) to send what may not have arrived."
    again = command("collect", paths[0], "--resubmit")
    return f"The record is {paths[0]}. Send what is missing with: {again}"


def _looked_up(path: Path, experiment: Sampling) -> Record:
    """The record, after asking the backend whether its uncertain jobs have arrived."""
    return Tracker(path, experiment.backend).update(file.read(path), UNCERTAIN)


@dataclass(frozen=True)
class _Outgoing:
    """A part of a run that is to be sent, with its record, and the record's file if it has one."""

    path: Path | None
    record: Record
    experiment: Sampling
    number: int

    @property
    def last(self) -> Job:
        return self.record.current[self.number - 1]

    def saved(self, job: Job) -> Record:
        record = concluded(self.record.with_latest(job))
        if self.path:
            file.write(self.path, record)
        return record


def _send(parts: Sequence[_Outgoing], cap: int | None) -> list[Record]:
    """Send the parts as one job, and give their new records. The caller holds the locks."""
    first = parts[0]
    backend, options = first.experiment.backend, first.experiment.options
    # A new attempt gets a new tag, so that an earlier one can be cancelled if it turns up.
    tag = first.last.tag if first.last.state == "unsent" else first.record.next_tag(first.number)
    submissions = [p.experiment.submission(p.number, p.experiment.parts[p.number]) for p in parts]
    *starts, total = accumulate((len(s.order) for s in submissions), initial=0)
    jobs = [
        _job(p.experiment, p.number, tag, (start, total) if len(parts) > 1 else None)
        for p, start in zip(parts, starts, strict=True)
    ]
    jobs = [job.changed(state="sending", submitted=now()) for job in jobs]
    if backend.instance:  # a queued job may outlive this process, so record it first
        parts = [replace(p, record=p.saved(job)) for p, job in zip(parts, jobs, strict=True)]
    tags = list(dict.fromkeys([tag, "qsimplex", *options.tags]))
    submission = replace(_joined(submissions), tags=tags, max_seconds=cap)
    try:
        status = backend.submit(submission, options.progress)
    except BackendError:
        ids = []
        with suppress(QsimplexError):  # the job may have arrived, and only the reply been lost
            ids = backend.tagged(tag)
        if not ids:
            raise
        return [_looked_up(p.path, p.experiment) for p in parts if p.path]
    advice = f"The job {status.id} was sent, and collect will find it by its tag."
    with advising(advice if backend.instance else ""):
        return [p.saved(with_status(job, status)) for p, job in zip(parts, jobs, strict=True)]


def _joined(submissions: Sequence[Submission]) -> Submission:
    batches: list[Batch] = []
    order: list[tuple[int, int]] = []
    for submission in submissions:
        order += [(len(batches) + b, row) for b, row in submission.order]
        batches += submission.batches
    return replace(submissions[0], batches=batches, order=order)
