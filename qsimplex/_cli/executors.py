"""``--workers`` and ``--scheduler``: other processes, or a Dask cluster, to share the work."""

import argparse
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from qsimplex._errors import BackendError, InputError, shorten

_CONNECT_SECONDS = 10


def add_executor_arguments(parser: argparse.ArgumentParser, run: str = "run") -> None:
    """`run` opens the help of both flags, and may say which part of the work is shared."""
    add = parser.add_mutually_exclusive_group().add_argument
    add("--workers", type=int, metavar="N", help=f"{run} on this many processes")
    add("--scheduler", metavar="ADDRESS", help=f"{run} on this Dask cluster")


def read_executor(arguments: argparse.Namespace) -> AbstractContextManager[Any]:
    """A context that gives the executor which the flags ask for, or None to work here."""
    if arguments.workers is None:
        return nullcontext() if arguments.scheduler is None else _cluster(arguments.scheduler)
    from concurrent.futures import ProcessPoolExecutor

    from qsimplex._algebra.arguments import whole_number

    count = whole_number(arguments.workers, "--workers", 1, 256)
    return ProcessPoolExecutor(count, initializer=_start_worker)


def _start_worker() -> None:
    from qsimplex._workers import end_with_parent

    # Ctrl-C reaches every process. The workers ignore it, and leave the stopping to their parent.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent(os.getpid())


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    if not address.strip():
        raise InputError("The scheduler's address is empty. Give one, as tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "qsimplex[cluster]".') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"Dask cannot use the address {shorten(address)}: {shorten(error, 120)}. Give one as "
            "tcp://HOST:8786."
        ) from error
    except OSError as error:
        raise BackendError(
            f"No Dask scheduler answers at {shorten(address)}: {shorten(error, 120)}. Start one, "
            "or leave --scheduler out to run here."
        ) from error
    with client:
        if not client.nthreads():
            print(f"The scheduler at {address} has no workers yet. Waiting.", file=sys.stderr)
        yield client.get_executor(pure=False)
