"""One thread for linear algebra on small matrices, where more threads only wait for each other."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any

import scipy.linalg  # noqa: F401 (it has a BLAS of its own, which must be loaded to be found)
from threadpoolctl import ThreadpoolController

_libraries, _lock = cache(ThreadpoolController), Lock()
_limits: list[Any] = []  # one for each open block; the first knows the user's setting


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, until the last such block of any thread ends."""
    with _lock:
        _limits.append(None if _limits else _libraries().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if limit := _limits.pop():
                limit.restore_original_limits()
