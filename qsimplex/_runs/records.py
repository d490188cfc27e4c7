"""What can be done with a run record."""

import math
import warnings
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from qsimplex._checks.result import Result
from qsimplex._errors import InputError
from qsimplex._io import record_file
from qsimplex._runs import recording
from qsimplex._runs.cost import Approval, announcing, approve
from qsimplex._runs.options import checked_cap, checked_path, checked_timeout
from qsimplex._runs.run import Run
from qsimplex._runs.tracking import Tracker, require_complete

RecordPath: TypeAlias = str | PathLike[str]


def status(record: RecordPath, backend: Any = None) -> Run:
    """Ask how a run's jobs stand, and save the counts of those that are done.

    Args:
        record: A `Run`, or the path of its record.
        backend: The backend object of the run, if it is neither named nor in the saved account.

    Returns:
        The run as it stands now.

    Raises:
        InputError: The record cannot be read.
        BackendError: The service cannot be reached.

    >>> import tempfile, qsimplex as qs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run = qs.submit("0.6*AA + 0.8j*BB", seed=1, record=folder)
    ...     qs.status(run.path).state
    'done'
    """
    path, backend = _located(record, backend)
    return Run._of(path, Tracker(path, backend).refreshed(), backend)


def collect(
    record: RecordPath,
    backend: Any = None,
    *,
    timeout: float | None = None,
    resubmit: bool = False,
    max_qpu_seconds: int | None = None,
    progress: bool = True,
) -> Result:
    """Wait for a run's jobs, save their counts in its record, and give the result.

    It is safe to stop this and call it again. It sends nothing unless `resubmit` is given.

    Args:
        record: A `Run`, or the path of its record.
        backend: The backend object of the run, if it is neither named nor in the saved account.
        timeout: The most seconds to wait.
        resubmit: Send again the jobs that failed, were cancelled or were never sent.
        max_qpu_seconds: The cap for those jobs, in place of the run's.
        progress: Report on standard error.

    Returns:
        The verdict and its numbers, as from `verify`.

    Raises:
        InputError: The record cannot be read.
        BackendError: A job is missing or not done in time, or the service cannot be reached.
            What is done stays in the record, and the message says what to do next.

    >>> import tempfile, qsimplex as qs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run = qs.submit("0.6*AA + 0.8j*BB", seed=1, record=folder)
    ...     qs.collect(run.path, timeout=60).verdict
    'holds'
    """
    approval = announcing(progress) if resubmit else None
    return collected(record, backend, timeout, approval, max_qpu_seconds, progress)


def cancel(record: RecordPath, backend: Any = None) -> Run:
    """Cancel a run's jobs that are queued or running. The counts of the others are kept.

    Args:
        record: A `Run`, or the path of its record.
        backend: The backend object of the run, if it is not in the saved account.

    Returns:
        The run as it stands then. One that was done stays so.

    Raises:
        InputError: The record cannot be read.
        BackendError: The service cannot be reached.

    >>> import tempfile, qsimplex as qs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run = qs.submit("0.6*AA + 0.8j*BB", seed=1, record=folder)
    ...     qs.cancel(run).state
    'done'
    """
    path, backend = _located(record, backend)
    found = record_file.read(path)
    return Run._of(path, found if found.result else Tracker(path, backend).cancel(), backend)


def report(record: RecordPath) -> Result:
    """Analyse the raw counts of a record again. This needs no account and changes nothing.

    If some jobs are not in, the result is that of the others, and its `procedure` says so. It
    warns if the numbers differ from those that the record holds.

    Args:
        record: A `Run`, or the path of its record.

    Returns:
        The verdict and its numbers, as from `verify`.

    Raises:
        InputError: The record cannot be read.
        BackendError: It holds no counts yet.

    >>> import tempfile, qsimplex as qs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run = qs.submit("0.6*AA + 0.8j*BB", seed=1, record=folder)
    ...     qs.report(run.path) == qs.collect(run)
    True
    """
    path, _ = _located(record, None)
    found = record_file.read(path)
    with record_file.blaming(path):
        result = recording.analysed(found)
        stored = recording.stored_result(found) if found.result else result
        numbers = [
            (r.fidelity or 0, r.tolerance or 0, *(r.interval or ())) for r in (result, stored)
        ]
        close = len(numbers[0]) == len(numbers[1]) and all(
            math.isclose(x, y, abs_tol=1e-9) for x, y in zip(*numbers, strict=True)
        )
    if result.verdict != stored.verdict or not close:
        warnings.warn(
            f"The counts give another result than the one that qsimplex "
            f"{found.versions.get('qsimplex')} stored in {path}: {stored.verdict}, with the "
            f"fidelity {stored.fidelity}. The record was edited, or the analysis has changed.",
            stacklevel=2,
        )
    return result


def collected(
    record: RecordPath,
    backend: Any,
    timeout: object,
    resubmitting: Approval | None,
    cap: object,
    progress: bool,
) -> Result:
    path, backend = _located(record, backend)
    seconds, cap = checked_timeout(timeout), checked_cap(cap)
    if cap and not resubmitting:
        raise InputError("A new cap on QPU time applies to jobs that are sent again. Add resubmit.")
    tracker = Tracker(path, backend)
    if resubmitting:
        from qsimplex._runs.sending import dispatch, missing_parts

        if shipment := missing_parts(path, tracker.refreshed(), backend, cap):
            approve([shipment], resubmitting)
            dispatch([(path, shipment)], progress)
    record_file.read(path)  # a bad record is no reason to say that its jobs go on
    found = tracker.settled(seconds, progress)
    require_complete(path, found)
    with record_file.blaming(path):
        return recording.stored_result(found)


def _located(record: RecordPath, backend: Any) -> tuple[Path, Any]:
    if backend is None and isinstance(record, Run):
        backend = record._given
    return checked_path(record, "The record"), backend
