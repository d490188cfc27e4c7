"""The points of a sweep, and the records that they resume from."""

import hashlib
import json
import math
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from qsimplex._algebra.problem import Problem
from qsimplex._checks.request import Request
from qsimplex._errors import InputError, QsimplexError, TooLargeError, shorten
from qsimplex._io import record_file
from qsimplex._io.record import Record
from qsimplex._io.stored_operators import problem_to_json
from qsimplex._runs import recording

MAX_VALUES = 10_000


@dataclass
class Point:
    """`mark` goes into the record's "sweep". A point ends with a finished record or an error."""

    label: str
    backend: Any
    problem: Problem
    request: Request
    mark: dict[str, Any]
    path: Path | None
    record: Record | None = None
    error: QsimplexError | None = None

    @property
    def finished(self) -> bool:
        return self.record is not None and self.record.result is not None

    def keep(self, record: Record) -> None:
        self.record = replace(record, sweep=self.mark)
        if self.path:
            record_file.write(self.path, self.record, new=True)


def checked_values(values: Any) -> list[Any]:
    if isinstance(values, str) or not np.iterable(values):
        raise InputError(f"The values are {shorten(repr(values))}. Give a list of numbers.")
    found: list[Any] = []
    for value in values:
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"The value {shorten(repr(value))} is not a finite real number.")
        found.append(int(value) if isinstance(value, Integral) else float(value))
        if len(found) > MAX_VALUES:
            raise TooLargeError(f"A sweep takes at most {MAX_VALUES} values. Use fewer.")
    if not found:
        raise InputError("The sweep has no values. Give at least one.")
    return list(dict.fromkeys(found))


def labelled(backends: Any) -> dict[str, Any]:
    """Each backend under a name that is fit for a file."""
    listed = list(backends) if isinstance(backends, list | tuple) else [backends]
    if not listed:
        raise InputError("The list of backends is empty. Give one, or None for the default.")
    found: dict[str, Any] = {}
    for backend in listed:
        name = "default" if backend is None else str(getattr(backend, "name", backend))
        label = re.sub(r"[^\w.-]+", "_", name)[:60]
        if found.get(label, ...) != backend:
            found[label if label not in found else f"{label}.{len(found) + 1}"] = backend
    return found


def default_folder(identity: Sequence[Any]) -> Path:
    """The same sweep gets the same folder, so repeating a call resumes it."""
    return Path(f"qsimplex-sweep-{hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:8]}")


def stored_seed(folder: Path | None) -> int | None:
    for path in sorted(folder.glob("*=*.json")) if folder else ():
        if mark := record_file.read(path).sweep:
            return int(mark["seed"])
    return None


def point(
    label: str, backend: Any, problem: Problem, request: Request, mark: dict, folder: Path | None
) -> Point:
    """A point's seed depends on its own backend and value, not on the rest of the sweep."""
    value = repr(float(mark["value"]) + 0.0).removesuffix(".0")
    entropy = [request.seed, zlib.crc32(label.encode()), zlib.crc32(value.encode())]
    request = replace(request, seed=int(np.random.default_rng(entropy).integers(2**31)))
    over = re.sub(r"[^\w-]+", "_", mark["over"])[:40]
    path = folder and folder / f"{label}_{over}={value}.json"
    found = Point(label, backend, problem, request, mark, path)
    if path and path.exists():
        found.record = record = record_file.read(path)
        asked = recording.asked(request)
        same = {"equation": record.equation, "operators": record.operators} == problem_to_json(
            problem
        )
        if not same or any(record.request.get(name) != x for name, x in asked.items()):
            raise InputError(
                f"{path} holds a run with other operators, options or seed, and is left as it is. "
                "Repeat that sweep's arguments to resume it, or choose another folder for records."
            )
    return found
