"""Aer without noise, as a device on which any two qubits can meet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit.transpiler import Target

from qsimplex._backends import aer
from qsimplex._backends.aer import Counts, Simulation
from qsimplex._backends.device import Batch, Device


@dataclass(frozen=True, eq=False)
class Ideal(Device):
    chosen: Simulation

    @classmethod
    def by(cls, simulation: Simulation) -> "Ideal":
        return cls("aer", Target(), True, simulation)

    def sample(
        self,
        batches: Sequence[Batch],
        inputs: int,
        shots: int,
        seed: int,
        advance: Callable[[int], object] = lambda circuits: None,
    ) -> list[list[Counts]]:
        rng, step = np.random.default_rng(seed), max(1, int(1 / self.chosen.seconds))
        counts: list[list[Counts]] = [[] for _ in batches]
        for batch, own in zip(batches, counts, strict=True):
            for start in range(0, len(batch.values), step):
                values, seed = batch.values[start : start + step], int(rng.integers(2**31))
                own += aer.sample(batch.circuit, values, shots, seed, self.chosen)
                advance(len(values))
        return counts
