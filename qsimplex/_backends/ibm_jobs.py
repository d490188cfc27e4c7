"""Sampler jobs on IBM Quantum: sending one, finding it again, and reading its counts."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from qiskit_ibm_runtime import Batch as IbmBatch
from qiskit_ibm_runtime import Sampler
from qiskit_ibm_runtime.exceptions import RuntimeInvalidStateError, RuntimeJobNotFound
from urllib3.util import Retry

from qsimplex._backends.aer import Counts
from qsimplex._backends.device import Batch
from qsimplex._backends.ibm_errors import explained
from qsimplex._errors import BackendError, shorten

_STATES = {"DONE": "done", "ERROR": "failed", "CANCELLED": "cancelled", "RUNNING": "running"}
_RAN_TOO_LONG = "Error code 1305"


@dataclass(frozen=True)
class Progress:
    """A job's state, why it ended early if it did, and its counts circuit by circuit."""

    state: str
    message: str = ""
    counts: list[Counts] | None = None


def instance_mark(crn: str) -> str:
    """Tells instances apart, without the account number that their names hold."""
    return hashlib.sha256(crn.encode()).hexdigest()[:16]


def open_batch(backend: Any) -> Any:
    with explained("open a batch"):
        return IbmBatch(backend)


def close_batch(batch: Any) -> None:
    """The jobs that are in it still run. If this fails, the batch closes by itself later."""
    with suppress(BackendError), explained("close the batch"):
        batch.close()


def send(
    backend: Any,
    mode: Any,
    batches: Sequence[Batch],
    shots: int,
    tags: Sequence[str],
    max_seconds: int | None,
    decoupling: bool,
) -> str:
    """The new job's id. The circuits are twirled already, so the service must not twirl them."""
    options = {
        "environment": {"job_tags": list(tags)},
        "max_execution_time": max_seconds,
        "dynamical_decoupling": {"enable": decoupling},
        "twirling": {"enable_gates": False, "enable_measure": False},
    }
    with explained("take the job"), _without_repeats(backend):
        pubs = [(batch.circuit, batch.values) for batch in batches]
        return str(Sampler(mode, options).run(pubs, shots=shots).job_id())


@contextmanager
def _without_repeats(backend: Any) -> Iterator[None]:
    """The client posts a job again after a server error, even if the first post was taken."""
    session = backend.service._get_api_client(backend._instance)._session
    before = {adapter: adapter.max_retries for adapter in session.adapters.values()}
    for adapter, retries in before.items():
        # urllib3's own class repeats only the requests that are safe to repeat.
        adapter.max_retries = Retry(
            retries.total,
            retries.connect,
            backoff_factor=retries.backoff_factor,
            status_forcelist=retries.status_forcelist,
        )
    try:
        yield
    finally:
        for adapter, retries in before.items():
            adapter.max_retries = retries


class Jobs:
    """The jobs of one instance of an account."""

    def __init__(self, service: Any, mark: str) -> None:
        with explained("list the account's instances"):
            crns = [instance["crn"] for instance in service.instances()]
        self._crn = next((crn for crn in crns if instance_mark(crn) == mark), None)
        if self._crn is None:
            raise BackendError(
                "The jobs were sent from an instance that the saved account does not have. Save "
                "the account that sent them as the default, and try again."
            )
        self._service = service
        self._known: dict[str, Any] = {}

    def tagged(self, tag: str) -> list[str]:
        """The ids of the jobs with this tag, the oldest first."""
        with explained("search the jobs"):
            jobs = self._service.jobs(job_tags=[tag], instance=self._crn, descending=False)
        found = {job.job_id(): job for job in jobs if tag in (job.tags or ())}
        self._known |= found
        return list(found)

    def progress(self, job_id: str, tag: str) -> Progress:
        with explained(f"report on the job {job_id}"):
            try:
                job = self._job(job_id, tag)
                state = _STATES.get(job.status(), "queued")
            except RuntimeJobNotFound:
                return Progress("lost", "IBM Quantum does not know its id")
            if state == "done":
                if (result := job.result()) is None:
                    return Progress("lost", "IBM Quantum has no result for it")
                return Progress(state, counts=_counts(result))
            if state != "failed":
                return Progress(state)
            if _RAN_TOO_LONG in (job._reason or ""):
                return Progress("timed out", "it reached its limit of QPU time")
            return Progress(state, shorten(job._reason or job.error_message(), 300))

    def cancel(self, job_id: str, tag: str) -> None:
        # A job that has just ended cannot be cancelled, and its counts are worth having.
        ended = (RuntimeInvalidStateError, RuntimeJobNotFound)
        with explained(f"cancel the job {job_id}"), suppress(*ended):
            self._job(job_id, tag).cancel()
        self._known.pop(job_id, None)

    def _job(self, job_id: str, tag: str) -> Any:
        # Unlike a look-up by id, a search reaches any instance.
        if job_id not in self._known and job_id not in self.tagged(tag):
            self._known[job_id] = self._service.job(job_id)
        return self._known[job_id]


def _counts(result: Any) -> list[Counts]:
    counts = []
    for pub in result:
        (bits,) = pub.data.values()
        for shots in bits.array.reshape(-1, *bits.array.shape[-2:]):
            read = Counter(map(bytes, shots))
            counts.append({int.from_bytes(outcome, "big"): n for outcome, n in read.items()})
    return counts
