"""The options that concern jobs and their record, after they have been checked."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from qsimplex._algebra.arguments import whole_number
from qsimplex._errors import InputError, shorten

# IBM allows 8 tags of 86 characters, and qsimplex takes two of them.
_MOST_TAGS, _LONGEST_TAG = 6, 86


@dataclass(frozen=True)
class JobOptions:
    max_qpu_seconds: int | None = None
    dynamical_decoupling: bool = False
    tags: tuple[str, ...] = ()

    @classmethod
    def checked(cls, max_qpu_seconds: object, decoupling: object, tags: object) -> "JobOptions":
        several = isinstance(tags, Iterable) and not isinstance(tags, str)
        listed = tuple(tags) if several and isinstance(tags, Iterable) else (tags,) * bool(tags)
        fitting = all(isinstance(tag, str) and 0 < len(tag) <= _LONGEST_TAG for tag in listed)
        if len(listed) > _MOST_TAGS or not fitting:
            raise InputError(
                f"The tags are {shorten(repr(tags))}. Give up to {_MOST_TAGS} texts of 1 to "
                f"{_LONGEST_TAG} characters."
            )
        return cls(checked_cap(max_qpu_seconds), bool(decoupling), tuple(map(str, listed)))


def checked_cap(seconds: object) -> int | None:
    if isinstance(seconds, float) and seconds.is_integer():
        seconds = int(seconds)
    return None if seconds is None else whole_number(seconds, "The cap on QPU seconds")


def checked_timeout(timeout: object) -> float | None:
    if timeout is None:
        return None
    if not isinstance(timeout, Real) or not float(timeout) >= 0:
        raise InputError(f"The timeout is {shorten(repr(timeout))}. Give seconds, 0 or more.")
    return float(timeout)


def checked_path(given: object, what: str) -> Path:
    if not isinstance(given, str | os.PathLike) or not str(os.fspath(given)).strip():
        raise InputError(f"{what} is {shorten(repr(given))}. Give a path.")
    return Path(given).expanduser()


def free_path(record: object) -> Path | None:
    """Where a new record may go: a file that is not there, or a folder."""
    if record is None:
        return None
    path = checked_path(record, "The record")
    if os.path.isdir(path):
        return path
    if os.path.lexists(path):
        raise InputError(
            f"{path} exists already, and a record never replaces a file. Choose another path, or "
            "go on with the run that it holds by collect."
        )
    if not os.path.isdir(path.parent):
        raise InputError(f"The folder {path.parent} for the record does not exist. Create it.")
    return path
