"""One check at each of several values, on each of several backends."""

import time
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from qsimplex._algebra.equation import Equation
from qsimplex._algebra.problem import Problem
from qsimplex._backends.find import find_device, is_ibm
from qsimplex._checks.request import Request
from qsimplex._checks.result import Result
from qsimplex._checks.route import check
from qsimplex._errors import InputError, TooLargeError, shorten
from qsimplex._io.atomic import cannot_write
from qsimplex._io.stored_operators import problem_to_json
from qsimplex._runs import points, recording
from qsimplex._runs.advice import advising
from qsimplex._runs.cost import Approval, Cost, announcing, approve, assessed
from qsimplex._runs.device_points import DevicePoints
from qsimplex._runs.options import JobOptions, checked_path, checked_timeout
from qsimplex._runs.order import Order
from qsimplex._runs.points import Point
from qsimplex._runs.simulated_points import simulate
from qsimplex._runs.sweep_table import Sweep, columns, table_path
from qsimplex._runs.variation import D, Family, family


def sweep(
    operators: Any,
    over: Any,
    values: Iterable[float],
    equation: Equation | str | None = None,
    method: str = "auto",
    backend: Any = None,
    shots: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    inputs: int | None = None,
    tolerance: float | None = None,
    ancilla: bool = False,
    records: str | PathLike[str] | None = None,
    csv: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    resubmit: bool = False,
    max_qpu_seconds: int | None = None,
    dynamical_decoupling: bool = False,
    tags: Sequence[str] = (),
    progress: bool = True,
) -> Sweep:
    """Run `verify` at each value, on one backend or a list of them. Other arguments are as there.

    A point that cannot run gets a warning and an empty row, and the others go on.

    Args:
        operators: As for `verify`; or a function from a value to such operators; or None, for a
            random unitary at each d.
        over: "d"; "violation", for the first operator times exp(iεY) on one site; or the
            operators' parameter: a Qiskit Parameter, a SymPy symbol, or a name in their text.
        values: The numbers to scan.
        records: A folder with a run record for each point. The same call resumes from it. A sweep
            on a device always has one, by default in the working directory.
        csv: A file for the table.
        executor: Any `concurrent.futures.Executor` for the simulated points, such as a Dask
            client's `get_executor()`. The results do not depend on it.
        timeout: The most seconds to wait for a device.
        resubmit: Send again the jobs that failed or were cancelled.
        max_qpu_seconds: The cap for each device's whole batch.

    Returns:
        The table and each point's result.

    Raises:
        InputError: An argument is malformed, or the folder holds another sweep.
        BackendError: A device could not be used. The same call resumes.

    >>> found = sweep("0.6*AA + 0.8j*BB", "violation", [0, np.pi / 8], method="exact")
    >>> [(row["verdict"], round(row["fidelity"], 3)) for row in found.rows]
    [('holds', 1.0), ('fails', 0.5)]
    """
    request = Request.checked(method, shots, seed, inputs, tolerance, ancilla, progress)
    options = JobOptions.checked(max_qpu_seconds, dynamical_decoupling, tags)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"{shorten(repr(executor))} is not a concurrent.futures.Executor.")
    if from_client := getattr(executor, "get_executor", None):
        executor = from_client(pure=False)
    scan = Scan(family(operators, over, equation), str(over), values, backend, request, options)
    laid = scan.laid_out(records, csv, seeded=seed is not None, always_recorded=False)
    return laid.run(announcing(progress), executor, timeout, resubmit)


@dataclass(frozen=True)
class Scan:
    """A sweep as it was asked for. `laid_out` adds its points."""

    family: Family
    over: str
    values: Any
    backends: Any
    request: Request
    options: JobOptions
    folder: Path | None = None
    csv: Path | None = None
    points: Sequence[Point] = ()

    def laid_out(self, records: object, csv: object, seeded: bool, always_recorded: bool) -> "Scan":
        values, backends = points.checked_values(self.values), points.labelled(self.backends)
        for backend in backends.values():
            if backend is not None and not is_ibm(backend):
                find_device(backend)
        folder = None if records is None else checked_path(records, "The folder of records")
        if folder is None and (always_recorded or any(map(is_ibm, backends.values()))):
            asked = recording.asked(self.request) | ({} if seeded else {"seed": None})
            stored = [problem_to_json(self.family(value, 0)) for value in values]
            folder = points.default_folder([self.over, values, list(backends), asked, stored])
        request = self.request
        if not seeded and (seed := points.stored_seed(folder)) is not None:
            request = replace(request, seed=seed)
        problems = {value: self.family(value, request.seed) for value in values}
        made = [
            points.point(label, backend, problem, request, mark, folder)
            for label, backend in backends.items()
            for value, problem in problems.items()
            for mark in [{"over": self.over, "value": value, "seed": request.seed}]
        ]
        inside = csv is not None and checked_path(csv, "The CSV file").parent == folder
        table = None if csv is None else Path(str(csv)) if inside else table_path(csv)
        table = table or (folder and folder / "sweep.csv")
        return replace(self, request=request, folder=folder, csv=table, points=made)

    def costs(self, resubmit: bool) -> list[Cost]:
        """Of the points that have yet to run."""
        found = []
        for batch in self._batches(resubmit):
            costs, obstacles = assessed(batch.shipments) if batch.outgoing else ([], [])
            found += [replace(c, warnings=(*c.warnings, *map(str, obstacles))) for c in costs]
        orders = (Order(p.problem, p.request, p.backend, JobOptions(), None) for p in self._local())
        return found + [order.cost() for order in orders]

    def run(
        self, approval: Approval, executor: Executor | None, timeout: object, resubmit: bool
    ) -> Sweep:
        seconds, progress = checked_timeout(timeout), self.request.progress
        batches = self._batches(resubmit)
        for batch in batches:
            if batch.outgoing:
                approve(batch.shipments, approval)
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
        if all(point.record is None for point in self.points) and self.points[0].error:
            raise self.points[0].error
        return self._table()

    def _batches(self, resubmit: bool) -> list[DevicePoints]:
        labels = [p.label for p in self.points if is_ibm(p.backend) and not p.finished]
        groups = ([p for p in self.points if p.label == label] for label in dict.fromkeys(labels))
        return [DevicePoints.compile(group, self.options, resubmit) for group in groups]

    def _local(self) -> list[Point]:
        return [point for point in self.points if not (is_ibm(point.backend) or point.finished)]

    def _table(self) -> Sweep:
        problems = {point.mark["value"]: point.problem for point in self.points}
        exact = {value: _exact_fidelity(problem) for value, problem in problems.items()}
        rows, results = [], []
        for point in self.points:
            value, record = point.mark["value"], point.record
            result = Result._from_json(record.result) if record and record.result else None
            if point.error:
                warnings.warn(
                    f"{point.label} at {self.over} = {value}: {point.error}", stacklevel=4
                )
            name = record.backend["name"] if record else point.label
            row = {"parameter": self.over, "value": value, "backend": name}
            if point.label.startswith(f"{name}."):
                row["backend"] = point.label  # one of several backends of that name
            row |= columns(result, exact[value])
            row |= {"record": point.path.name if point.path and record else None}
            rows.append(row | {"note": str(point.error or "") or None})
            results.append(result)

        def theory(value: float) -> float | None:
            return _exact_fidelity(self.family(value, self.request.seed))

        whole = self.over == D or all(isinstance(value, int) for value in problems)
        found = Sweep(self.over, rows, results, self.folder, None if whole else theory)
        if self.csv:
            found.to_csv(self.csv)
        return found


def _exact_fidelity(problem: Problem) -> float | None:
    try:
        return check(problem, Request("exact", None, 0, None, None, False, False)).fidelity
    except TooLargeError:
        return None
