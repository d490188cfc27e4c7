"""`sweep`: laying out its points, running them, and making their table."""

import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from typing import Any, Literal

import numpy as np

from qsimplex._algebra.equations.equation import Equation
from qsimplex._algebra.equations.problem import Problem, Scope
from qsimplex._backends.backend import Backend
from qsimplex._backends.deadline import within
from qsimplex._backends.find import find_backend, find_within_cap
from qsimplex._backends.ibm import is_ibm
from qsimplex._check import costed, exactly, planned
from qsimplex._errors import BackendError, InputError, TooLargeError
from qsimplex._files import cannot_write, checked_path
from qsimplex._input.posing import Form
from qsimplex._jobs.cost import Approval, Cost, announcing, approve, costs
from qsimplex._jobs.records.schema import MISSING, SweepPoint
from qsimplex._jobs.sending import dispatch, missing_parts, record_of
from qsimplex._jobs.tracking import Tracker, advising, final_result
from qsimplex._methods.options import Options, checked_timeout
from qsimplex._sweep import points
from qsimplex._sweep.points import Point
from qsimplex._sweep.table import Sweep, columns, copies_column, scope_columns, table_path
from qsimplex._sweep.variation import D, Variation, checked_values, variation
from qsimplex._verify.experiment import Experiment, Sampling
from qsimplex._verify.packing import least_cap
from qsimplex._verify.planning import width
from qsimplex._workers import checked_executor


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
    spectral: Any = None,
    multiplicative: bool = False,
    grading: Sequence[int] | None = None,
    at: Mapping[Any, Any] | None = None,
    inputs: int | None = None,
    tolerance: float | None = None,
    ancilla: bool = False,
    records: str | PathLike[str] | None = None,
    csv: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    resubmit: bool = False,
    max_qpu_seconds: int | None = None,
    dynamical_decoupling: bool | None = None,
    tags: Sequence[str] = (),
    progress: bool = True,
    copies: int | Literal["auto"] = "auto",
) -> Sweep:
    """Check an equation at several values of a parameter, and make a table of the results.

    This runs `verify` at each value on each backend, and the arguments that are not listed here
    are as there. One value on one backend is a point. A point that cannot run gets a warning and an
    empty row, and the others go on.

    Args:
        operators: As for `verify`; or a function from a value to such operators; or None, for a
            random unitary solution at each d.
        over: What to vary. It is a parameter of the operators, as a name, a SymPy symbol or a
            Qiskit `Parameter`; or "d", the number of sites of one operator; or "violation", a
            deliberate error of size ε. That multiplies the equation's first operator by exp(iεY)
            on its first site.
        values: The numbers to scan.
        backend: As for `verify`, or a list of such backends.
        records: A folder for the run records, one for each point. The same call resumes from it,
            and may add values and backends. A sweep on a device always has one, by default in the
            working directory.
        csv: A file for the table.
        executor: A `concurrent.futures.Executor` or a Dask client, to simulate points in parallel.
            The results do not depend on it.
        timeout: The longest time to wait for a device, in seconds.
        resubmit: Send again the jobs that failed or were cancelled.
        max_qpu_seconds: A cap on the QPU time of all the points on one device together.

    Returns:
        A `Sweep`, with the table and each point's `Result`.

    Raises:
        InputError: An argument is malformed, or the folder holds another sweep.
        BackendError: A device could not be used. Repeat the call to resume.

    >>> table = sweep("0.6*AA + 0.8j*BB", "violation", [0, np.pi / 8], method="exact")
    >>> [(row["verdict"], round(row["fidelity"], 3)) for row in table.rows]
    [('holds', 1.0), ('fails', 0.5)]
    """
    jobs = max_qpu_seconds, dynamical_decoupling, tags, progress, copies
    options = Options.checked(method, shots, seed, inputs, tolerance, ancilla, *jobs)
    executor = checked_executor(executor)
    varied = variation(operators, over, equation, Form(spectral, multiplicative, grading, at))
    scan = Scan(varied, values, backend, options, records, csv, seeded=seed is not None)
    table = scan.run(announcing(progress), executor, timeout, resubmit)
    for complaint in scan.complaints:
        warnings.warn(complaint, stacklevel=2)
    return table


class Scan:
    """A sweep with its points laid out. Unless `seeded`, it takes the seed stored in its folder."""

    def __init__(
        self,
        variation: Variation,
        values: Any,
        backends: Any,
        options: Options,
        records: object,
        csv: object,
        seeded: bool,
        always_recorded: bool = False,
    ) -> None:
        values, backends = checked_values(values, variation.over), points.labelled(backends)
        for backend in backends.values():
            if not is_ibm(backend):
                find_backend(backend)
        folder = None if records is None else checked_path(records, "The folder of records")
        if folder is None and (always_recorded or any(map(is_ibm, backends.values()))):
            folder = points.default_folder(variation, values, options, seeded)
        table = None if csv is None else checked_path(csv, "The CSV file")
        if folder:
            options = points.resumed(folder, variation, options, seeded)
            table = table or folder / "sweep.csv"
        if table and (table.parent != folder or table.exists()):
            table_path(table)
        self.variation, self.options, self.folder, self.csv = variation, options, folder, table
        problems = {value: variation.at(value, options.seed) for value in values}
        self.points: list[Point] = []
        for label, backend in backends.items():
            usable = options if is_ibm(backend) else options.without_jobs()
            for value, problem in problems.items():
                mark = SweepPoint(over=variation.over, value=value, seed=options.seed)
                self.points.append(Point(label, backend, problem, usable, mark, folder))

    def costs(self, resubmit: bool) -> list[Cost]:
        """The costs of the points that have yet to run. One that cannot run gets an error."""
        priced = [c for d in self._devices(resubmit) if d.outgoing for c in costs(d.experiments)]
        for point in self._local():
            try:
                priced.append(costed(point.problem, point.options, point.backend))
            except (InputError, TooLargeError) as error:
                point.error = error
        self._require_a_point()
        return priced

    @property
    def complaints(self) -> list[str]:
        """Why each point without a result has none."""
        over = self.variation.over
        failed = (point for point in self.points if point.error)
        return [f"{p.label} at {over} = {p.mark.value:.6g}: {p.error}" for p in failed]

    def run(
        self, approval: Approval, executor: Executor | None, timeout: object, resubmit: bool
    ) -> Sweep:
        seconds, progress = checked_timeout(timeout), self.options.progress
        for point in self.points:
            if point.finished and point.path and is_ibm(point.backend):
                with within(seconds):  # a job that was replaced may have turned up
                    Tracker(point.path, point.backend).refreshed()
        devices = self._devices(resubmit, seconds)
        for device in devices:
            if device.outgoing:
                approve(device.experiments, approval)
        self._require_a_point()
        if self.folder:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise cannot_write(self.folder, error) from error
        with advising(f"The same sweep resumes from {self.folder}." if self.folder else ""):
            for device in devices:
                device.send()
            points.simulate(self._local(), executor, progress)
            deadline = None if seconds is None else time.monotonic() + seconds
            for device in devices:
                device.collect(deadline, progress)
        self._require_a_point()
        return self._table()

    def _require_a_point(self) -> None:
        errors = [point.error for point in self.points if point.error and point.record is None]
        if len(errors) == len(self.points):
            raise errors[0]

    def _devices(self, resubmit: bool, timeout: float | None = None) -> list["_DevicePoints"]:
        labels = [p.label for p in self.points if is_ibm(p.backend) and not p.finished]
        groups = ([p for p in self.points if p.label == label] for label in dict.fromkeys(labels))
        return [_DevicePoints(group, resubmit, timeout) for group in groups]

    def _local(self) -> list[Point]:
        return [point for point in self.points if not (is_ibm(point.backend) or point.finished)]

    def _table(self) -> Sweep:
        problems = {point.mark.value: point.problem for point in self.points}
        exact = {value: _exact_fidelity(problem) for value, problem in problems.items()}
        over, seed = self.variation.over, self.options.seed
        rows, results = [], []
        for point in self.points:
            value, record = point.mark.value, point.record
            result = record.result if record else None
            # Two backend objects may have the same name, so an object is shown by its label.
            named = point.backend is None or isinstance(point.backend, str)
            name = record.backend.name if record and named else point.label
            row: dict[str, Any] = {"parameter": over, "value": value, "backend": name}
            row |= columns(result, exact[value])
            row |= {"record": point.path.name if point.path and record else None}
            rows.append(row | {"note": str(point.error or "") or None})
            results.append(result)
        for column in (scope_columns(over, results), copies_column(results)):
            rows = [row | more for row, more in zip(rows, column, strict=True)]

        def theory(value: float) -> float | None:
            return _exact_fidelity(self.variation.at(value, seed))

        # No curve between the points for a user's function that may accept only whole numbers.
        integral = self.variation.identity is None and all(isinstance(x, int) for x in problems)
        smooth = None if over == D or integral else theory
        table = Sweep(over, rows, results, self.folder, seed, smooth)
        if self.csv:
            table.to_csv(self.csv)
        return table


class _DevicePoints:
    """The points on one device. `outgoing` has the jobs that are left to send.

    Those are the jobs that were never sent, and with `resubmit` also those that failed or are lost.
    """

    def __init__(self, points: Sequence[Point], resubmit: bool, timeout: float | None) -> None:
        self.points, self.device, self.timeout = points, _device_for(points), timeout
        self.outgoing: list[tuple[Point, Sampling]] = []
        for point in (point for point in points if not point.finished):
            if isinstance(experiment := self._unsent(point, resubmit), Sampling):
                self.outgoing.append((point, experiment))

    def _unsent(self, point: Point, resubmit: bool) -> Experiment | None:
        assert point.path is not None
        options = point.options
        if point.record is not None:
            with within(self.timeout):
                record = Tracker(point.path, self.device).refreshed()
            states = MISSING if resubmit else ("unsent",)
            cap, progress = options.max_qpu_seconds, options.progress
            return missing_parts(point.path, record, self.device, cap, progress, states)
        try:
            return planned(point.problem, options, self.device)
        except (InputError, TooLargeError) as error:
            point.error = error
            return None

    @property
    def experiments(self) -> list[Sampling]:
        return [experiment for _, experiment in self.outgoing]

    def send(self) -> None:
        for point, experiment in self.outgoing:
            if point.record is None:
                point.keep(record_of(experiment))
        if self.outgoing:
            dispatch([(p.path, experiment) for p, experiment in self.outgoing if p.path])

    def collect(self, deadline: float | None, progress: bool) -> None:
        for point in self.points:
            if point.path and point.record and not point.finished:
                left = None if deadline is None else max(0.0, deadline - time.monotonic())
                point.record = Tracker(point.path, self.device).wait(left, progress)
                again = "Or repeat the sweep with --resubmit."
                try:
                    with advising(again if point.record.having(*MISSING) else ""):
                        final_result(point.path, point.record)
                except BackendError as error:
                    point.error = error


def _device_for(points: Sequence[Point]) -> Backend:
    """The points' device. For "least-busy", one that fits as many of the points as any does."""
    backend = points[0].backend
    if isinstance(backend, str) and (record := next((p.record for p in points if p.record), None)):
        # A resumed sweep stays on the device and the instance that were chosen at its start.
        return find_backend(record.backend.name, instance=record.instance)
    cap = points[0].options.max_qpu_seconds

    def seconds(device: Backend) -> float:
        experiments = []
        for point in points:
            with suppress(InputError, TooLargeError):
                experiments.append(planned(point.problem, point.options, device))
        return least_cap([run for run in experiments if isinstance(run, Sampling)])

    smallest, *larger = sorted({width(point.problem, point.options) for point in points})
    for qubits in reversed(larger):
        with suppress(TooLargeError):
            return find_within_cap(backend, qubits, cap, seconds)
    return find_within_cap(backend, smallest, cap, seconds)


def _exact_fidelity(problem: Problem) -> float | None:
    try:
        # Only the number is wanted, so the operators as given need no second check.
        return exactly(replace(problem, stored_scope=Scope())).fidelity
    except TooLargeError:
        return None
