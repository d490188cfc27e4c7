"""How long IBM Quantum is waited for: when it falls silent, and when it asks for a pause."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

from qsimplex._backends.deadline import seconds_left
from qsimplex._backends.ibm.errors import BusyError, UnreachableError, explained
from qsimplex._errors import BackendError

T = TypeVar("T")

STALL_SECONDS = 120.0  # of silence. A transfer that keeps moving may take any time
LAST_LOOK_SECONDS = 3.0  # allowed for the last poll, which starts just as the timeout ends
_MOST_PAUSED_SECONDS = 3600.0


@dataclass
class _Line:
    """What a request's thread shares with the thread that waits for it."""

    heard: float  # when the request began, or data last arrived
    abandoned: bool = False


_line: ContextVar[_Line | None] = ContextVar("line", default=None)


def ask(doing: str, request: Callable[[], T]) -> T:
    """Make a request that is safe to repeat and to abandon. `doing` is as for `explained`."""
    if _line.get():  # a nested request needs no second thread
        with explained(doing):
            return request()
    return patiently(doing, lambda: _answer(doing, request))


def patiently(doing: str, request: Callable[[], T]) -> T:
    """Make the request again after each pause that the service asks for."""
    end = time.monotonic() + min(seconds_left(), _MOST_PAUSED_SECONDS)
    while True:
        try:
            with explained(doing):
                return request()
        except BusyError as busy:
            if time.monotonic() + busy.seconds > end:
                raise BackendError(str(busy)) from busy
            time.sleep(busy.seconds)


def listen(response: Any, **options: Any) -> None:
    """A hook for `requests`, by which each piece of a response counts as a sign of life."""
    if (line := _line.get()) is None:
        return
    line.heard, pieces = time.monotonic(), response.iter_content

    def heard(*args: Any, **kwargs: Any) -> Iterator[bytes]:
        del response.iter_content  # or a reference cycle would keep a large result in memory
        for piece in pieces(*args, **kwargs):
            if line.abandoned:
                response.close()
                raise TimeoutError("Nobody waits for the rest of this response.")
            line.heard = time.monotonic()
            yield piece

    response.iter_content = heard


def _answer(doing: str, request: Callable[[], T]) -> T:
    """The client reads without a timeout, so the request runs in a thread that can be abandoned.

    That is a daemon thread, since an executor's thread would keep the process from ending.
    """
    answer: Future[T] = Future()
    line = _Line(time.monotonic())

    def work() -> None:
        _line.set(line)
        try:
            answer.set_result(request())
        except BaseException as error:
            answer.set_exception(error)

    end = line.heard + max(seconds_left(), LAST_LOOK_SECONDS)
    threading.Thread(target=work, daemon=True).start()
    try:
        while (left := min(end, line.heard + STALL_SECONDS) - time.monotonic()) > 0:
            if wait([answer], left).done:
                return answer.result()
    finally:
        line.abandoned = True
    if time.monotonic() >= end:
        raise BackendError(f"The time ran out while IBM Quantum was asked to {doing}.")
    raise UnreachableError(
        f"IBM Quantum was asked to {doing}, and nothing arrived for {STALL_SECONDS:g} seconds. "
        "Check the network, and try again."
    )
