"""Running the points of a sweep on simulators, here or on an executor's workers."""

from collections.abc import Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import replace
from typing import Any

from qsimplex._checks.progress import progress_bar
from qsimplex._checks.request import Request
from qsimplex._checks.route import carried_out, route
from qsimplex._errors import BackendError, QsimplexError, shorten
from qsimplex._io.record import Record
from qsimplex._io.stored_operators import problem_from_json, problem_to_json
from qsimplex._runs import recording
from qsimplex._runs.options import JobOptions
from qsimplex._runs.points import Point
from qsimplex._runs.sending import simulated
from qsimplex._runs.shipment import Shipment


def simulate(points: Sequence[Point], executor: Executor | None, progress: bool) -> None:
    """Only this process writes records, so the workers need no shared disk."""

    def task(point: Point) -> tuple[Any, ...]:
        return problem_to_json(point.problem), replace(point.request, progress=False), point.backend

    def finish(point: Point, outcome: Record | QsimplexError) -> None:
        if isinstance(outcome, Record):
            point.keep(outcome)
        else:
            point.error = outcome
        bar.update()

    with progress_bar(len(points), "point", progress) as bar:
        if executor is None:
            for point in points:
                finish(point, run_point(*task(point)))
            return
        futures = {executor.submit(run_point, *task(point)): point for point in points}
        try:
            for future in as_completed(futures):
                try:
                    outcome = future.result()
                except Exception as error:  # each executor has exceptions of its own
                    outcome = BackendError(
                        f"A worker failed: {shorten(repr(error), 200)}. Check that it has the "
                        "same qsimplex installed, and run the sweep again."
                    )
                finish(futures[future], outcome)
        finally:
            for future in futures:
                future.cancel()


def run_point(stored: dict[str, Any], request: Request, backend: Any) -> Record | QsimplexError:
    try:
        problem = problem_from_json(stored)
        work = route(problem, request, backend)
        if callable(work):
            return recording.of_result(problem, request, carried_out(problem, work, False))
        shipment = Shipment.of(work, JobOptions())
        *_, record = simulated(recording.of_shipment(problem, request, shipment), shipment, False)
        return record
    except QsimplexError as error:
        return error
