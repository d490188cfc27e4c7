"""Running circuits on a Qiskit backend of another provider."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qsimplex._backends.backend import Advance, Immediate, Submission
from qsimplex._backends.counts import Counts
from qsimplex._backends.simulators.aer import narrowed
from qsimplex._errors import BackendError, shorten

_CIRCUITS_PER_JOB = 300


@dataclass(eq=False)
class Provided(Immediate):
    """Any provider's backend, which gets bound circuits through its `run`."""

    backend: Any

    def sample_copies(self, job: Submission, advance: Advance) -> list[list[Counts]]:
        """A backend that is not known to be a simulator gets the copies side by side.

        It may be one all the same, and refuse so many qubits. Then they run one at a time.
        """
        copies, begun = len(job.batches[0].copies), False

        def noting(circuits: float) -> None:
            nonlocal begun
            begun = True
            advance(circuits)

        if not self.simulated and copies > 1:
            try:
                return self.sample(job, noting)
            except BackendError as error:
                if begun:
                    raise
                warnings.warn(
                    f"{error}. They hold {copies} copies of the check, which now run one at a "
                    f"time, with {copies} times the shots. With copies=1 this is not tried.",
                    stacklevel=2,
                )
        return super().sample_copies(job, advance)

    def sample(self, job: Submission, advance: Advance) -> list[list[Counts]]:
        batches, order, per_input = job.batches, job.order, len(job.order) // job.inputs
        most = min(self.backend.max_circuits or _CIRCUITS_PER_JOB, _CIRCUITS_PER_JOB)
        step = most // per_input * per_input or most
        circuits = [batch.circuit for batch in batches]
        if self.target.num_qubits is None:  # no fixed qubits, so idle ones would only take room
            circuits = [narrowed(circuit, barriers=True)[0] for circuit in circuits]
        rng = np.random.default_rng(job.seed)
        counts: list[list[Counts]] = [[{} for _ in batch.values] for batch in batches]
        for start in range(0, len(order), step):
            chunk = order[start : start + step]
            bound = [circuits[b].assign_parameters(batches[b].values[r]) for b, r in chunk]
            results = self._run(bound, job.shots, int(rng.integers(2**31)))
            for (b, row), result in zip(chunk, results, strict=True):
                counts[b][row] = result
            advance(len(chunk))
        return counts

    def _run(self, circuits: list[QuantumCircuit], shots: int, seed: int) -> list[Counts]:
        seeded = {"seed_simulator": seed} if hasattr(self.backend.options, "seed_simulator") else {}
        try:
            result = self.backend.run(circuits, shots=shots, **seeded).result()
            counts: list[Counts] = [
                {int(bits.replace(" ", ""), 2): int(n) for bits, n in result.get_counts(k).items()}
                for k in range(len(circuits))
            ]
        except Exception as error:  # each provider has exceptions of its own
            raise BackendError(
                f"{self.name} could not run the circuits: {shorten(repr(error), 300)}"
            ) from error
        if not all(sum(row.values()) for row in counts):
            raise BackendError(f"{self.name} returned no shots for a circuit. Run the check again.")
        return counts
