"""The run record: all that is known of one check. docs/run-record.md describes its JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

PENDING = ("queued", "running")
# "sending" is written just before a job goes out, and a "lost" job is one that the service did not
# produce when asked. Either may yet turn up.
UNCERTAIN = ("sending", "lost")
MISSING = ("unsent", *UNCERTAIN, "failed", "cancelled", "timed out")
STATES = ("done", *PENDING, *MISSING)


@dataclass(frozen=True)
class Circuit:
    """Outcomes are as the device read them: the bits that are 1 in `flips` are turned over."""

    arm: str
    input: int
    flips: str
    counts: Mapping[str, int] | None = None


@dataclass(frozen=True, kw_only=True)
class Job:
    """One attempt at one part of the run: all the arms of a range of inputs."""

    part: int
    tag: str
    id: str | None = None
    state: str = "unsent"
    message: str = ""
    submitted: str | None = None
    calibrated: str | None = None
    inputs: tuple[int, int]
    shots: int
    layout: tuple[int, ...] | None
    two_qubit_gates: int
    predicted_fidelity: float
    circuits: tuple[Circuit, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Record:
    """A method that samples nothing has no plan and no jobs."""

    id: str
    created: str
    versions: Mapping[str, str]
    equation: Mapping[str, Any]
    operators: list[Any]
    request: Mapping[str, Any]
    sweep: Mapping[str, Any] | None = None
    backend: Mapping[str, Any]
    plan: Mapping[str, Any] | None
    result: Mapping[str, Any] | None = None
    jobs: tuple[Job, ...] = ()

    @property
    def current(self) -> list[Job]:
        """The latest attempt at each part."""
        return sorted({job.part: job for job in self.jobs}.values(), key=lambda job: job.part)

    def having(self, *states: str) -> list[Job]:
        return [job for job in self.current if job.state in states]

    def with_job(self, job: Job) -> "Record":
        """With the job in place of the one that has its tag, or else as a new attempt."""
        return replace(self, jobs=tuple(({j.tag: j for j in self.jobs} | {job.tag: job}).values()))


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
