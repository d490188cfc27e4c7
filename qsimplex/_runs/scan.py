"""The work of a sweep: laying out its points, running them, and making their table."""

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qsimplex._algebra.problem import Problem
from qsimplex._backends.find import find_device, is_ibm
from qsimplex._checks.request import Request
from qsimplex._checks.result import Result
from qsimplex._checks.route import exactly_posed
from qsimplex._errors import InputError, TooLargeError
from qsimplex._io.atomic import cannot_write
from qsimplex._runs import points, recording
from qsimplex._runs.advice import advising
from qsimplex._runs.cost import Approval, Cost, approve, assessed
from qsimplex._runs.device_points import DevicePoints
from qsimplex._runs.options import JobOptions, checked_path, checked_timeout
from qsimplex._runs.order import Order
from qsimplex._runs.points import Point
from qsimplex._runs.simulated_points import simulate
from qsimplex._runs.sweep_table import Sweep, columns, table_path
from qsimplex._runs.variation import D, Variation


@dataclass(frozen=True)
class Scan:
    """A sweep as it was asked for. `laid_out` adds its points."""

    variation: Variation
    values: Any
    backends: Any
    request: Request
    options: JobOptions
    folder: Path | None = None
    csv: Path | None = None
    points: Sequence[Point] = ()

    def laid_out(self, records: object, csv: object, seeded: bool, always_recorded: bool) -> "Scan":
        over, request = self.variation.over, self.request
        values, backends = points.checked_values(self.values, over), points.labelled(self.backends)
        for backend in backends.values():
            if backend is not None and not is_ibm(backend):
                find_device(backend)
        folder = None if records is None else checked_path(records, "The folder of records")
        if folder is None and (always_recorded or any(map(is_ibm, backends.values()))):
            asked = recording.asked(request) | ({} if seeded else {"seed": None})
            folder = points.default_folder(self.variation, values, asked)
        table = None if csv is None else checked_path(csv, "The CSV file")
        if folder:
            request = points.resumed(folder, self.variation, request, seeded)
            table = table or folder / "sweep.csv"
        if table and (table.parent != folder or table.exists()):
            table_path(table)
        problems = {value: self.variation.at(value, request.seed) for value in values}
        made = [
            points.point(label, backend, problem, request, mark, folder)
            for label, backend in backends.items()
            for value, problem in problems.items()
            for mark in [{"over": over, "value": value, "seed": request.seed}]
        ]
        return replace(self, request=request, folder=folder, csv=table, points=made)

    def costs(self, resubmit: bool) -> list[Cost]:
        """Of the points that have yet to run. One that cannot run gets its error instead."""
        found = []
        for batch in self._batches(resubmit):
            costs, obstacles = assessed(batch.shipments) if batch.outgoing else ([], [])
            found += [replace(c, warnings=(*c.warnings, *map(str, obstacles))) for c in costs]
        for point in self._local():
            try:
                order = Order(point.problem, point.request, point.backend, JobOptions(), None)
                found.append(order.cost())
            except (InputError, TooLargeError) as error:
                point.error = error
        self._require_a_point()
        return found

    @property
    def complaints(self) -> list[str]:
        """Why each point without a result has none."""
        over = self.variation.over
        failed = (point for point in self.points if point.error)
        return [f"{p.label} at {over} = {p.mark['value']:.6g}: {p.error}" for p in failed]

    def run(
        self, approval: Approval, executor: Executor | None, timeout: object, resubmit: bool
    ) -> Sweep:
        seconds, progress = checked_timeout(timeout), self.request.progress
        batches = self._batches(resubmit)
        for batch in batches:
            if batch.outgoing:
                approve(batch.shipments, approval)
        self._require_a_point()
        if self.folder:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise cannot_write(self.folder, error) from error
        with advising(f"The same sweep resumes from {self.folder}." if self.folder else ""):
            for batch in batches:
                batch.send(progress)
            simulate(self._local(), executor, progress)
            deadline = None if seconds is None else time.monotonic() + seconds
            for batch in batches:
                batch.collect(deadline, progress)
        self._require_a_point()
        return self._table()

    def _require_a_point(self) -> None:
        errors = [point.error for point in self.points if point.error and point.record is None]
        if len(errors) == len(self.points):
            raise errors[0]

    def _batches(self, resubmit: bool) -> list[DevicePoints]:
        labels = [p.label for p in self.points if is_ibm(p.backend) and not p.finished]
        groups = ([p for p in self.points if p.label == label] for label in dict.fromkeys(labels))
        return [DevicePoints.compile(group, self.options, resubmit) for group in groups]

    def _local(self) -> list[Point]:
        return [point for point in self.points if not (is_ibm(point.backend) or point.finished)]

    def _table(self) -> Sweep:
        problems = {point.mark["value"]: point.problem for point in self.points}
        exact = {value: _exact_fidelity(problem) for value, problem in problems.items()}
        over, seed = self.variation.over, self.request.seed
        rows, results = [], []
        for point in self.points:
            value, record = point.mark["value"], point.record
            result = Result._from_json(record.result) if record and record.result else None
            # Backend objects may share a name, and their labels do not.
            named = point.backend is None or isinstance(point.backend, str)
            name = record.backend["name"] if record and named else point.label
            row = {"parameter": over, "value": value, "backend": name}
            row |= columns(result, exact[value])
            row |= {"record": point.path.name if point.path and record else None}
            rows.append(row | {"note": str(point.error or "") or None})
            results.append(result)

        def theory(value: float) -> float | None:
            return _exact_fidelity(self.variation.at(value, seed))

        # A function that was given only whole numbers may take no others.
        counts = self.variation.identity is None and all(isinstance(x, int) for x in problems)
        smooth = None if over == D or counts else theory
        found = Sweep(over, rows, results, self.folder, seed, smooth)
        if self.csv:
            found.to_csv(self.csv)
        return found


def _exact_fidelity(problem: Problem) -> float | None:
    try:
        return exactly_posed(problem).fidelity
    except TooLargeError:
        return None
