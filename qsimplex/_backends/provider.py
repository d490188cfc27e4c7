"""Running circuits on a Qiskit backend of another provider."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers.basic_provider import BasicProviderError
from qiskit.transpiler import CircuitTooWideForTarget
from qiskit_aer import AerError

from qsimplex._backends.backend import Advance, Immediate, Submission
from qsimplex._backends.counts import Counts
from qsimplex._backends.simulators.aer import narrowed
from qsimplex._errors import BackendError, shorten

_CIRCUITS_PER_JOB = 300
_OF_SIMULATORS = AerError, BasicProviderError, CircuitTooWideForTarget, MemoryError


@dataclass(eq=False)
class Provided(Immediate):
    """Any provider's backend, which gets bound circuits through its `run`."""

    backend: Any

    def sample_copies(self, job: Submission, advance: Advance) -> list[list[Counts]]:
        """A backend that is not known to be a simulator gets the copies side by side.

        It may be one all the same, and fail at so many qubits. Then they run one at a time. Any
        other error ends the run, since a device would charge for each copy.
        """
        copies = len(job.batches[0].copies)
        if not self.simulated and copies > 1:
            holding = f"They hold {copies} copies of the check"
            try:
                return self.sample(job, advance)
            except BackendError as error:
                cause = str(error).rstrip(".")
                if not isinstance(error.__cause__, _OF_SIMULATORS):
                    raise BackendError(f"{cause}. {holding}; copies=1 runs one.") from error
                warnings.warn(f"{cause}. {holding}, which now run one at a time.", stacklevel=2)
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
            if str(getattr(result, "backend_name", "")).startswith("aer_") and not result.success:
                raise AerError(str(result.status))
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
