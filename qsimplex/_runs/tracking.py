"""Following a record's jobs on IBM Quantum. Each change goes into the record at once."""

import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qsimplex._checks.progress import progress_bar
from qsimplex._errors import BackendError
from qsimplex._io import atomic, record_file
from qsimplex._io.record import PENDING, UNCERTAIN, Job, Record
from qsimplex._runs import recording
from qsimplex._runs.advice import advising, command

if TYPE_CHECKING:
    from qsimplex._backends.ibm_jobs import Jobs

_OPEN = (*UNCERTAIN, *PENDING)
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 30.0
_TRIES_WITHOUT_NETWORK = 6


class Tracker:
    """`backend` is an IBMBackend whose account to use, in place of the saved one."""

    def __init__(self, path: Path, backend: Any = None) -> None:
        self.path, self._backend = path, backend

    @cached_property
    def _jobs(self) -> "Jobs":
        from qsimplex._backends.find import is_ibm
        from qsimplex._backends.ibm import saved_account
        from qsimplex._backends.ibm_jobs import Jobs

        given = is_ibm(self._backend) and not isinstance(self._backend, str)
        service = self._backend.service if given else saved_account()
        return Jobs(service, record_file.read(self.path).backend["instance"])

    def refreshed(self) -> Record:
        """The record, with the states of its jobs and the counts of those that are done."""
        record = record_file.read(self.path)
        if not _unsettled(record, _OPEN):
            return record
        with atomic.locked(self.path):
            return self.update(record_file.read(self.path), _OPEN)

    def update(self, record: Record, states: Sequence[str]) -> Record:
        """Ask after the jobs in these states. The caller holds the lock."""
        for job in _unsettled(record, states):
            if (found := self._asked_after(job, job in record.current)) != job:
                record = recording.concluded(record.with_job(found))
                record_file.write(self.path, record)
        return record

    def cancel(self) -> Record:
        # First without writing anything, so that a full disk cannot keep the jobs running.
        stopped = self._stop(record_file.read(self.path), set())
        later = f"Then see how the jobs stand with: {command('status', self.path)}"
        with advising(later), atomic.locked(self.path):
            record = record_file.read(self.path)
            self._stop(record, stopped)
            return self.update(record, _OPEN)

    def _stop(self, record: Record, stopped: set[str]) -> set[str]:
        for job in _unsettled(record, _OPEN):
            for job_id in {job.id} if job.id else set(self._jobs.tagged(job.tag)):
                if job_id not in stopped:
                    self._jobs.cancel(job_id, job.tag)
                    stopped.add(job_id)
        return stopped

    def settled(self, timeout: float | None, progress: bool) -> Record:
        """Wait until no job is queued or running, or for so many seconds."""
        later = f"The jobs go on. Fetch them with: {command('collect', self.path)}"
        with advising(f"{later} - or stop them with: {command('cancel', self.path)}"):
            record = self.refreshed()
            if not record.having(*PENDING) or timeout == 0:
                return record
            if progress:
                print(
                    f"Waiting for {record.backend['name']}. It is safe to stop: the record is "
                    f"{self.path}",
                    file=sys.stderr,
                )
            return self._polled(record, timeout, progress)

    def _polled(self, record: Record, timeout: float | None, progress: bool) -> Record:
        from qsimplex._backends.ibm_errors import UnreachableError

        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        pause, failures = _FIRST_PAUSE, 0
        with progress_bar(len(record.current), "job", progress) as bar:
            while record.having(*PENDING) and (left := deadline - time.monotonic()) > 0:
                bar.update(len(record.current) - len(record.having(*PENDING)) - bar.n)
                time.sleep(min(pause, left))
                pause = min(1.5 * pause, _LONGEST_PAUSE)
                try:
                    record, failures = self.refreshed(), 0
                except UnreachableError:
                    if (failures := failures + 1) == _TRIES_WITHOUT_NETWORK:
                        raise
        return record

    def _asked_after(self, job: Job, wanted: bool) -> Job:
        if job.id is None:
            if not (ids := self._jobs.tagged(job.tag)):
                return job
            for double in ids[1:]:  # something on the way has repeated the request
                self._jobs.cancel(double, job.tag)
            job = replace(job, id=ids[0])
        if not wanted:  # it was sent again while it could not be found, and must not run too
            self._jobs.cancel(str(job.id), job.tag)
        found = self._jobs.progress(str(job.id), job.tag)
        if found.counts is not None:
            return recording.with_counts(job, found.counts)
        return replace(job, state=found.state, message=found.message)


def _unsettled(record: Record, states: Sequence[str]) -> list[Job]:
    """Earlier attempts count too, for as long as the run goes on."""
    return [job for job in record.jobs if job.state in states and record.result is None]


def require_complete(path: Path, record: Record) -> None:
    if record.result is not None:
        return
    total, done = len(record.current), len(record.having("done"))
    kept = f" The counts of {done} of {total} jobs are kept in the record." if done else ""
    if waiting := record.having(*PENDING):
        raise BackendError(
            f"{len(waiting)} of {total} jobs are still queued or running.{kept} Fetch them later "
            f"with: {command('collect', path)}"
        )
    lost = [job for job in record.current if job.state != "done"]
    fates = " ".join(f"Job {job.part} {fate(job)}." for job in lost[:3])
    cap = ("--max-qpu-seconds", "S") if any(job.state == "timed out" for job in lost) else ()
    raise BackendError(
        f"{fates}{' And so on.' * (len(lost) > 3)}{kept} Send only what is missing with: "
        f"{command('collect', path, '--resubmit', *cap)}"
    )


def fate(job: Job) -> str:
    told = {
        "unsent": "was never sent",
        "sending": "was not taken by IBM Quantum",
        "cancelled": "was cancelled",
        "failed": "failed",
        "timed out": "timed out",
    }
    text = told.get(job.state, f"is {job.state}")
    return f"{text}: {job.message.rstrip('.')}" if job.message else text
