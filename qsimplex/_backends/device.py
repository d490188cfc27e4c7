"""What the checks need of a backend, and the backends that only `run` can reach."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qsimplex._backends.aer import Counts, Simulation
from qsimplex._errors import BackendError, shorten

_CIRCUITS_A_JOB = 300


class Batch(Protocol):
    """An ISA circuit, and rows of values for its parameters: equally many for each input."""

    @property
    def circuit(self) -> QuantumCircuit: ...

    @property
    def values(self) -> NDArray[np.float64]: ...


@dataclass(frozen=True, eq=False)
class Device:
    """`simulated` is None where it cannot be told. Only IBM's devices have an `instance`."""

    name: str
    target: Target
    simulated: bool | None
    calibrated: str | None = field(default=None, kw_only=True)
    instance: str | None = field(default=None, kw_only=True)

    def simulation(self, qubits: int, pairs: int, shots: int) -> Simulation | None:
        """How a circuit with so many two-qubit gates is simulated here, if it is."""
        return None

    def sample(
        self,
        batches: Sequence[Batch],
        inputs: int,
        shots: int,
        seed: int,
        advance: Callable[[int], object] = lambda circuits: None,
    ) -> list[list[Counts]]:
        """The counts of each row of each batch. `advance` hears of circuits that are done."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Remote(Device):
    """An IBM Quantum device. It takes jobs, whose counts come later."""

    backend: Any


@dataclass(frozen=True, eq=False)
class Provided(Device):
    """Any provider's backend, which gets bound circuits through its `run`."""

    backend: Any

    def sample(
        self,
        batches: Sequence[Batch],
        inputs: int,
        shots: int,
        seed: int,
        advance: Callable[[int], object] = lambda circuits: None,
    ) -> list[list[Counts]]:
        # The circuits of one input run next to each other, so that a drift meets them all alike.
        rows = [np.arange(len(batch.values)).reshape(inputs, -1) for batch in batches]
        order = [(b, row) for k in range(inputs) for b, own in enumerate(rows) for row in own[k]]
        an_input = len(order) // inputs
        most = min(self.backend.max_circuits or _CIRCUITS_A_JOB, _CIRCUITS_A_JOB)
        step = most // an_input * an_input or most
        circuits = [batch.circuit for batch in batches]
        if self.target.num_qubits is None:  # no fixed qubits, so idle ones would only take room
            circuits = [narrowed(circuit, fences=True)[0] for circuit in circuits]
        rng = np.random.default_rng(seed)
        counts: list[list[Counts]] = [[] for _ in batches]
        for start in range(0, len(order), step):
            part = order[start : start + step]
            bound = [circuits[b].assign_parameters(batches[b].values[r]) for b, r in part]
            found = self._run(bound, shots, int(rng.integers(2**31)))
            for (b, _), one in zip(part, found, strict=True):
                counts[b].append(one)
            advance(len(part))
        return counts

    def _run(self, circuits: list[QuantumCircuit], shots: int, seed: int) -> list[Counts]:
        seeded = {"seed_simulator": seed} if hasattr(self.backend.options, "seed_simulator") else {}
        try:
            result = self.backend.run(circuits, shots=shots, **seeded).result()
            counts = [
                {int(bits.replace(" ", ""), 2): int(n) for bits, n in result.get_counts(k).items()}
                for k in range(len(circuits))
            ]
        except Exception as error:  # each provider has exceptions of its own
            raise BackendError(
                f"{self.name} could not run the circuits: {shorten(repr(error), 300)}"
            ) from error
        if not all(sum(one.values()) for one in counts):
            raise BackendError(f"{self.name} returned no shots for a circuit. Run the check again.")
        return counts


def busy_qubits(circuit: QuantumCircuit) -> list[int]:
    """The qubits that meet more than barriers."""
    busy = {qubit for item in circuit.data if item.name != "barrier" for qubit in item.qubits}
    return [k for k, qubit in enumerate(circuit.qubits) if qubit in busy]


def narrowed(circuit: QuantumCircuit, fences: bool) -> tuple[QuantumCircuit, list[int]]:
    """The circuit without its idle qubits, and the qubits that are left."""
    used = busy_qubits(circuit)
    position = {circuit.qubits[q]: k for k, q in enumerate(used)}
    narrow = QuantumCircuit(len(used), circuit.num_clbits)
    for item in circuit.data:
        qubits = [position[qubit] for qubit in item.qubits if qubit in position]
        if item.name != "barrier":
            bits = [circuit.find_bit(bit).index for bit in item.clbits]
            narrow.append(item.operation, qubits, bits, copy=False)
        elif fences and qubits:
            narrow.barrier(qubits)
    return narrow, used
