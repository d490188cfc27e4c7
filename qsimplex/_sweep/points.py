"""The points of a sweep: their records, the folder that they resume from, and simulating them."""

import hashlib
import json
import re
import zlib
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qsimplex._algebra.equations.problem import Problem, Scope
from qsimplex._check import planned
from qsimplex._display import progress_bar
from qsimplex._errors import InputError, QsimplexError
from qsimplex._jobs.records import file
from qsimplex._jobs.records.operators import problem_from_json, problem_to_json
from qsimplex._jobs.records.schema import Record, StoredOptions, SweepPoint
from qsimplex._jobs.sending import finished
from qsimplex._methods.options import Options
from qsimplex._sweep.variation import Variation
from qsimplex._verify.scope import scope_of
from qsimplex._workers import spread

# The options that identify a sweep. The others may change when it is resumed.
_DEFINING = ("method", "shots", "inputs", "tolerance", "ancilla", "seed")


class Point:
    """One value on one backend. `label` names the backend, and `mark` is the record's "sweep"."""

    def __init__(
        self,
        label: str,
        backend: Any,
        problem: Problem,
        options: Options,
        mark: SweepPoint,
        folder: Path | None,
    ) -> None:
        self.label, self.backend, self.problem, self.mark = label, backend, problem, mark
        # A point's seed does not depend on the other points.
        value = repr(float(mark.value) + 0.0).removesuffix(".0")
        entropy = [options.seed, zlib.crc32(label.encode()), zlib.crc32(value.encode())]
        self.options = replace(options, seed=int(np.random.default_rng(entropy).integers(2**31)))
        over = re.sub(r"[^\w-]+", "_", mark.over)[:40]
        self.path = folder and folder / f"{label}_{over}={value}.json"
        self.error: QsimplexError | None = None
        self.record = file.read(self.path) if self.path and self.path.exists() else None
        if self.path and self.record:
            _require_same(self.path, self.record, problem, self.options)

    @property
    def finished(self) -> bool:
        return self.record is not None and self.record.result is not None

    def keep(self, record: Record) -> None:
        self.record = record.changed(sweep=self.mark)
        if self.path:
            file.write(self.path, self.record, new=True)


def labelled(backends: Any) -> dict[str, Any]:
    """Each backend under a name that is fit for a file."""
    listed = list(backends) if isinstance(backends, list | tuple) else [backends]
    if not listed:
        raise InputError("The list of backends is empty. Give one, or None for the default.")
    by_label: dict[str, Any] = {}
    for backend in listed:
        name = "default" if backend is None else str(getattr(backend, "name", backend))
        label = re.sub(r"[^\w.-]+", "_", name)[:60]
        if by_label.get(label, ...) != backend:
            by_label[label if label not in by_label else f"{label}.{len(by_label) + 1}"] = backend
    return by_label


def default_folder(
    variation: Variation, values: Sequence[float], options: Options, seeded: bool
) -> Path:
    """A folder named by a hash of the sweep, which further values or backends do not change."""
    asked = _defining(options) | ({} if seeded else {"seed": None})
    identity = variation.identity or [
        problem_to_json(variation.at(x, 0), note_parts=False) for x in values
    ]

    def named(identity: Any) -> Path:
        digest = hashlib.sha256(json.dumps([variation.over, identity, asked]).encode()).hexdigest()
        return Path(f"qsimplex-sweep-{digest[:8]}")

    if (default := named(identity)).exists():
        return default
    # The name depends on the operators' notes, which another release may have worded otherwise.
    for folder in sorted(Path().glob("qsimplex-sweep-*")):
        for path in sorted(folder.glob("*=*.json"))[:1]:
            with suppress(QsimplexError):
                if named(_with_notes_of(file.read(path), identity)) == folder:
                    return folder
    return default


def _with_notes_of(record: Record, stored: Any) -> Any:
    """Problems in JSON, with their operators' notes replaced by those in the record."""
    if isinstance(stored, list):
        return [_with_notes_of(record, problem) for problem in stored]
    if not isinstance(stored, dict) or len(stored.get("operators", ())) != len(record.operators):
        return stored
    operators = [
        {key: value for key, value in operator.items() if key not in ("note", "note_parts")}
        | ({"note": recorded["note"]} if "note" in recorded else {})
        for operator, recorded in zip(stored["operators"], record.operators, strict=True)
    ]
    return stored | {"operators": operators}


def resumed(folder: Path, variation: Variation, options: Options, seeded: bool) -> Options:
    """Check that any records in the folder are of this sweep. Unless `seeded`, take their seed."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for the records.")
    for path in sorted(folder.glob("*=*.json")):
        record = file.read(path)
        if not record.sweep:
            continue
        over, value, seed = record.sweep.over, record.sweep.value, record.sweep.seed
        options = options if seeded else replace(options, seed=seed)
        if (over, seed) != (variation.over, options.seed):
            raise _another_sweep(path)
        problem = variation.at(value, seed) if variation.identity else None
        _require_same(path, record, problem, replace(options, seed=record.options.seed))
        break
    return options


def _require_same(path: Path, record: Record, problem: Problem | None, options: Options) -> None:
    if problem is not None:
        stored, asked = _with_notes_of(record, [record.stored_problem, problem_to_json(problem)])
        if stored != asked:
            raise _another_sweep(path)
    # The copies may also be given as the number that ran, which in a record of 0.1 or 0.2 is one.
    copies = record.options.copies, record.plan.copies if record.plan else 1
    if _defining(record.options) != _defining(options) or options.copies not in copies:
        raise _another_sweep(path)


def _defining(options: Options | StoredOptions) -> dict[str, Any]:
    return {name: getattr(options, name) for name in _DEFINING}


def _another_sweep(path: Path) -> InputError:
    return InputError(
        f"{path} is from a sweep with other operators, options or seed, and is left as it is. "
        "Repeat that sweep's arguments to resume it, or choose another folder for the records."
    )


def simulate(points: Sequence[Point], executor: Executor | None, progress: bool) -> None:
    """Run the points. Only this process writes records, so the workers need no shared disk."""
    tasks = [
        (
            problem_to_json(p.problem),
            scope_of(p.problem),
            replace(p.options, progress=False),
            p.backend,
        )
        for p in points
    ]
    with (
        closing(spread(run_point, tasks, executor, "sweep")) as outcomes,
        progress_bar(len(points), "point", progress) as bar,
    ):
        for index, outcome in outcomes:
            point = points[index]
            if isinstance(outcome, Record):
                point.keep(outcome)
            else:
                point.error = outcome
            bar.update()


def run_point(
    stored: dict[str, Any], scope: Scope, options: Options, backend: Any
) -> Record | QsimplexError:
    try:
        return finished(planned(problem_from_json(stored, scope), options, backend))
    except QsimplexError as error:
        return error
