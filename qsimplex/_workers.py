"""Independent tasks, run here or on an executor's workers."""

import multiprocessing
import os
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
)
from functools import cache, partial
from threading import Thread
from typing import Any

from qsimplex._errors import BackendError, InputError, shorten


def checked_executor(executor: Any) -> Any:
    """The executor itself, or that of a Dask client."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"{shorten(repr(executor))} is not a concurrent.futures.Executor.")
    from_client = getattr(executor, "get_executor", None)
    return from_client(pure=False) if from_client else executor


def spread(
    run: Callable[..., Any], tasks: Sequence[Any], executor: Executor | None, work: str
) -> Generator[tuple[int, Any], None, None]:
    """Each task's index and outcome, as they finish. A worker's failure is a `BackendError`."""
    if executor is None:
        yield from enumerate(run(*task) for task in tasks)
        return
    runner = partial(_run_in_child, run) if isinstance(executor, ProcessPoolExecutor) else run
    futures = {}
    # Threads that each save and restore the warning filters can leave the wrong ones behind.
    with warnings.catch_warnings():
        try:
            for index, task in enumerate(tasks):
                futures[executor.submit(runner, *task)] = index
            yield from ((futures[done], _outcome(done, work)) for done in as_completed(futures))
        except RuntimeError as error:
            cause = shorten(error, 120)
            raise BackendError(f"The executor takes no work: {cause}. Start a new one.") from error
        finally:
            for future in futures:
                future.cancel()


def _outcome(future: "Future[Any]", work: str) -> Any:
    try:
        return future.result()
    except Exception as error:  # each executor has exceptions of its own
        advice = "To see whether the workers are the cause, run the {} again without them."
        if isinstance(error, ImportError):
            advice = "Check that it has the same packages installed, and run the {} again."
        elif isinstance(error, MemoryError | BrokenExecutor):
            advice = "It may have run out of memory. If so, run the {} again with fewer workers."
        return BackendError(f"A worker failed: {shorten(repr(error), 200)}. {advice.format(work)}")


@cache
def end_with_parent(process: int) -> None:
    """A pool's worker would wait for ever if its parent is killed. Each `process` watches once."""

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    Thread(target=watch, daemon=True).start()


def _run_in_child(run: Callable[..., Any], *task: Any) -> Any:
    """Run a task in a forked process, without the thread pools that it has inherited.

    A fork copies the pools but not their threads, so work given to them would wait for ever.
    """
    end_with_parent(os.getpid())
    os.environ["QISKIT_IN_PARALLEL"] = "TRUE"  # keeps Qiskit's Rust code off its pool
    # OpenMP has a pool for each calling thread, so a new thread gets one that works.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(run, *task).result()
