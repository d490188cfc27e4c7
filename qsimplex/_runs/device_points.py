"""Running the points of a sweep on one IBM Quantum device, as one batch."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from qsimplex._backends.find import find_device
from qsimplex._checks.route import route
from qsimplex._checks.workload import width
from qsimplex._errors import BackendError, InputError, TooLargeError
from qsimplex._io.record import MISSING
from qsimplex._runs import recording
from qsimplex._runs.options import JobOptions
from qsimplex._runs.points import Point
from qsimplex._runs.sending import dispatch, missing_parts
from qsimplex._runs.shipment import Shipment
from qsimplex._runs.tracking import Tracker, require_complete


@dataclass
class DevicePoints:
    points: Sequence[Point]
    device: Any
    outgoing: list[tuple[Point, Shipment]]

    @classmethod
    def compile(
        cls, points: Sequence[Point], options: JobOptions, resubmit: bool
    ) -> "DevicePoints":
        """What is left to send: whatever never went out, and on request what went wrong."""
        backend = points[0].backend
        if isinstance(backend, str):
            # A resumed sweep stays on the device that was the least busy at its start.
            backend = next((p.record.backend["name"] for p in points if p.record), backend)
        widths = {width(p.problem, p.request.method, p.request.ancilla) for p in points}
        device = _roomiest(backend, widths)
        outgoing = []
        for point in (point for point in points if not point.finished):
            assert point.path is not None
            if point.record is None:
                try:
                    work = route(point.problem, point.request, device)
                    assert not callable(work)
                    outgoing.append((point, Shipment.of(work, options)))
                except (InputError, TooLargeError) as error:
                    point.error = error
                continue
            record = Tracker(point.path, device.backend).refreshed()
            states = MISSING if resubmit else ("unsent", "sending")
            cap = options.max_qpu_seconds
            if shipment := missing_parts(point.path, record, device, cap, states):
                outgoing.append((point, shipment))
        return cls(points, device, outgoing)

    @property
    def shipments(self) -> list[Shipment]:
        return [shipment for _, shipment in self.outgoing]

    def send(self, progress: bool) -> None:
        for point, shipment in self.outgoing:
            if point.record is None:
                point.keep(recording.of_shipment(point.problem, point.request, shipment))
        if self.outgoing:
            dispatch([(p.path, shipment) for p, shipment in self.outgoing if p.path], progress)

    def collect(self, deadline: float | None, progress: bool) -> None:
        for point in self.points:
            if point.path and point.record and not point.finished:
                left = None if deadline is None else max(0.0, deadline - time.monotonic())
                point.record = Tracker(point.path, self.device.backend).settled(left, progress)
                try:
                    require_complete(point.path, point.record)
                except BackendError as error:
                    point.error = error


def _roomiest(backend: Any, widths: set[int]) -> Any:
    """For "least-busy", a device that holds as many of the points as any does."""
    smallest, *larger = sorted(widths)
    for qubits in reversed(larger):
        with suppress(TooLargeError):
            return find_device(backend, qubits)
    return find_device(backend, smallest)
