"""A run as its record shows it at one moment."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from qsimplex._checks.report import as_printed, table
from qsimplex._io.record import PENDING, Record
from qsimplex._runs.advice import command


class JobState(NamedTuple):
    id: str | None
    state: str
    message: str


@dataclass(frozen=True)
class Run:
    """What `submit`, `status` and `cancel` return. It stands wherever a record's path does.

    Attributes:
        path: The run record.
        backend: The name of the backend.
        simulated: As in `Result`.
        state: "waiting" while a job is queued or running; then "done", or "incomplete" if a job
            failed, was cancelled or was never sent.
        jobs: For each job its `id`, its `state` and the service's `message`.
        verdict: The verdict, once the run is done.

    >>> import tempfile, qsimplex as qs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run = qs.submit("0.6*AA + 0.8j*BB", seed=1, record=folder)
    ...     run.state, run.verdict, [job.state for job in run.jobs]
    ('done', 'holds', ['done'])
    """

    path: Path
    backend: str
    simulated: bool | None
    state: str
    jobs: tuple[JobState, ...]
    verdict: str | None
    _given: Any = field(default=None, repr=False, compare=False)

    @classmethod
    def _of(cls, path: Path, record: Record, backend: Any) -> "Run":
        state = "done" if record.result else "waiting" if record.having(*PENDING) else "incomplete"
        jobs = tuple(JobState(job.id, job.state, job.message) for job in record.current)
        verdict = record.result["verdict"] if record.result else None
        name, simulated = record.backend["name"], record.backend["simulated"]
        given = None if isinstance(backend, str) else backend
        return cls(path.absolute(), name, simulated, state, jobs, verdict, given)

    def to_json(self) -> str:
        """The fields as one JSON object."""
        fields = {name: value for name, value in vars(self).items() if name != "_given"}
        return json.dumps(
            {**fields, "path": str(self.path), "jobs": [j._asdict() for j in self.jobs]}
        )

    def __fspath__(self) -> str:
        return str(self.path)

    _repr_pretty_ = as_printed

    def __str__(self) -> str:
        path = (
            self.path.relative_to(Path.cwd()) if self.path.is_relative_to(Path.cwd()) else self.path
        )
        jobs = [
            (f"Job {k}", ", ".join(filter(None, (job.id, job.state, job.message))))
            for k, job in enumerate(self.jobs, start=1)
        ]
        rows = [("Backend", self.backend + ", simulated" * bool(self.simulated)), *jobs]
        rows.append(("State", f"{self.state}: {self.verdict}" if self.verdict else self.state))
        flags = ["--resubmit"] * (self.state == "incomplete")
        # A path is never wrapped, so that it can be copied.
        return (
            f"Record       {path}\n{table(rows)}\nNext         {command('collect', path, *flags)}"
        )
