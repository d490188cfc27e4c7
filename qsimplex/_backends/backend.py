"""What a check needs of a backend, whether that simulates the jobs or queues them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qsimplex._backends.counts import Counts, side_by_side
from qsimplex._display import progress_bar

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

USUAL_REPETITION_DELAY = 250e-6
"""IBM's seconds between shots, for a backend that states none."""
Advance: TypeAlias = Callable[[float], object]
"""A progress callback, which is given the number of circuits just finished, perhaps a fraction."""


class Batch(Protocol):
    """A circuit in the device's gates, with rows of parameter values, equally many per input."""

    @property
    def circuit(self) -> "QuantumCircuit": ...

    @property
    def values(self) -> NDArray[np.float64]: ...

    @property
    def copies(self) -> Sequence["Batch"]:
        """The parts of the circuit, which share no gate. Their bits follow one another."""


@dataclass(frozen=True)
class Simulation:
    """A simulation method, with a rough time per circuit by which methods are compared."""

    method: str
    seconds: float = 0.0
    order: Sequence[int] = ()  # of the qubits in a matrix product state


@dataclass(frozen=True)
class Span:
    """The work that circuits give rotation_sampler.py. All but `qubits` are means per circuit."""

    qubits: int  # of the widest state that is left once the Clifford gates are taken out
    rotations: float = 0.0  # those that are not Clifford gates
    layers: float = 0.0  # of commuting rotations
    amplitudes: float = 0.0  # of one state
    faulty: float = 0.0  # the share of shots with a fault


@dataclass(frozen=True)
class Part:
    """One job's share of a run: all the circuits of the inputs from `start` up to `stop`."""

    start: int
    stop: int
    shots: int


@dataclass(frozen=True)
class Submission:
    """The circuits of one job. `seed` is for a simulator; `tags` and `max_seconds` for a device.

    `order` lists each circuit as (batch, row), in the order in which they run and are counted.
    """

    batches: Sequence[Batch]
    inputs: int
    shots: int
    seed: int
    number: int = 1
    order: Sequence[tuple[int, int]] = ()
    tags: Sequence[str] = ()
    max_seconds: int | None = None


Sampler: TypeAlias = Callable[[Submission, Advance], list[list[Counts]]]


@dataclass(frozen=True)
class Status:
    """A job's state, why it ended early if it did, and its counts circuit by circuit."""

    id: str
    state: str
    message: str = ""
    counts: list[Counts] | None = None


@dataclass(frozen=True)
class Availability:
    """What would keep a job from running now, and the state of the instance that would pay for it.

    IBM gives what is left in QPU seconds, in resource units or in both. It has no fixed rate
    between the two. `detour` says why "least-busy" passed over the instances that it prefers.
    """

    obstacle: str | None = None
    seconds_left: float | None = None
    batch_seconds: float | None = None
    units_left: float | None = None
    units_in_all: float | None = None
    spent: bool = False
    plan: str | None = None
    detour: str | None = None


class Backend(ABC):
    """Something that runs circuits. `simulated` is None if it is not known to be a simulator.

    A backend with an `instance` (of an IBM account) has a queue, and its jobs outlive this process.
    On any other a job is done when `submit` returns, so there is none to find, collect or cancel.
    """

    name: str
    simulated: bool | None
    calibrated: str | None = None
    instance: str | None = None
    repetition_delay: float = USUAL_REPETITION_DELAY
    noisy: ClassVar[bool] = True

    @property
    @abstractmethod
    def target(self) -> "Target": ...

    @abstractmethod
    def submit(self, job: Submission, progress: bool) -> Status: ...

    def collect(self, job_id: str, tag: str) -> Status:
        return Status(job_id, "lost", f"{self.name} keeps no jobs")

    def tagged(self, tag: str) -> list[str]:
        """The ids of the jobs with this tag, the oldest first."""
        return []

    def cancel(self, job_id: str, tag: str) -> None:
        return None

    @contextmanager
    def batch(self) -> Iterator[None]:
        """The jobs that are submitted in this context run close together in time."""
        yield

    def availability(self) -> Availability:
        return Availability()

    @property
    def cheap_shots(self) -> bool:
        """Whether a default run may take more shots than a device would be given."""
        return False

    def span(self, batch: Batch) -> Span | None:
        """None unless the backend can simulate the batch with rotation_sampler.py."""
        return None

    def simulation(
        self, qubits: int, pairs: int, shots: int, span: Span | None = None
    ) -> Simulation | None:
        """How a circuit with `pairs` two-qubit gates is simulated. None if not by qsimplex."""
        return None


@dataclass(eq=False)
class Immediate(Backend):
    """A backend that runs a job while its caller waits."""

    name: str
    instructions: "Target"
    simulated: bool | None
    calibrated: str | None = field(default=None, kw_only=True)

    @property
    def target(self) -> "Target":
        return self.instructions

    def submit(self, job: Submission, progress: bool) -> Status:
        circuits, done = len(job.order), 0.0
        with progress_bar(circuits * job.shots, "shot", progress) as bar:

            def advance(more: float) -> None:
                nonlocal done
                done += more
                bar.update(round(done * job.shots) - bar.n)

            counts = self.sample_copies(job, advance)
        in_order = [counts[batch][row] for batch, row in job.order]
        return Status(f"local-{job.number}", "done", counts=in_order)

    def sample_copies(self, job: Submission, advance: Advance) -> list[list[Counts]]:
        """As `sample`, but one copy at a time, since a simulator's work doubles with each qubit."""
        copies = list(zip(*(batch.copies for batch in job.batches), strict=True))
        if len(copies) == 1:
            return self.sample(replace(job, batches=copies[0]), advance)
        *seeds, pairing = np.random.default_rng(job.seed).integers(2**63, size=len(copies) + 1)
        sample = self.sampler_for(replace(job, batches=copies[0]))
        counts = [
            sample(replace(job, batches=x, seed=int(s)), lambda n: advance(n / len(copies)))
            for x, s in zip(copies, seeds, strict=True)
        ]
        width = copies[0][0].circuit.num_clbits
        return [side_by_side(rows, width, int(pairing)) for rows in zip(*counts, strict=True)]

    def sampler_for(self, first: Submission) -> Sampler:
        """`sample`, for jobs whose circuits are like these but for their qubits and values."""
        return self.sample

    @abstractmethod
    def sample(self, job: Submission, advance: Advance) -> list[list[Counts]]:
        """The counts of each row of each batch."""
