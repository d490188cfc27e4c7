"""A model of a noisy device, which simulates only the qubits in use, by the quickest method."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer.noise import NoiseModel

from qsimplex._algebra.memory import memory_limit
from qsimplex._backends import backend
from qsimplex._backends.backend import Advance, Batch, Simulation, Span
from qsimplex._backends.counts import Counts
from qsimplex._backends.simulators import aer, density_matrix, rotation_sampler
from qsimplex._backends.simulators.noise_model import noise_of_model
from qsimplex._backends.simulators.pauli_faults import Floats, TwirledCircuit

STABILIZER, ROTATIONS, DENSITY = "stabilizer", "pauli_rotations", "density_matrix"
# Aer seeds trajectory j of circuit k with seed + 2113 k + j, so longer runs would share shots.
_TRAJECTORIES_PER_CALL = 2048
_SECONDS_PER_CALL = 4.0
_ROWS_AT_ONCE, _ROWS_TO_JUDGE = 512, 24
_COMPONENTS_AT_ONCE = 1 << 20
_FEW_QUBITS = 5  # up to this number, nothing is quicker than density matrices
_SPARE_QUBITS = 2  # rows that were not judged may need a wider state


@dataclass(eq=False)
class Model(backend.Immediate):
    """The noise is that of `noise`, or else the target's errors and lifetimes, twirled."""

    noise: NoiseModel | None = None

    @property
    def cheap_shots(self) -> bool:
        return self.noise is None

    def span(self, batch: Batch) -> Span | None:
        if self.noise is not None:
            return None
        return _span(TwirledCircuit(batch.circuit, self.target), batch.values)

    def simulation(
        self, qubits: int, pairs: int, shots: int, span: Span | None = None
    ) -> Simulation:
        """A density matrix gives all shots at once; a statevector follows one trajectory."""
        limit, gates, fitting = memory_limit(), pairs + qubits, []
        if (need := 16 << qubits) <= limit:
            seconds = gates * (4e-5 + shots * (2e-5 + 2e-8 * 2**qubits))
            fitting.append(Simulation("statevector", seconds))
        if 32 * 4**qubits <= limit:
            fixed, each = (6e-6, 3e-9) if self.noise is None else (7e-5, 2e-8)
            fitting.append(Simulation(DENSITY, gates * (fixed + each * 4**qubits)))
        if span is not None and self.noise is None:
            widest = min(span.qubits + _SPARE_QUBITS, qubits)
            if (state_bytes := rotation_sampler.BYTES_PER_AMPLITUDE << widest) <= limit:
                fitting.append(_by_rotations(gates, shots, span))
            need = min(need, state_bytes)
        if not fitting:
            raise rotation_sampler.too_large(qubits, need)
        return min(fitting, key=lambda simulation: simulation.seconds)

    def sample(self, job: backend.Submission, advance: Advance) -> list[list[Counts]]:
        return self.sampler_for(job)(job, advance)

    def sampler_for(self, first: backend.Submission) -> backend.Sampler:
        spans = list(map(self.span, first.batches))

        def sample(job: backend.Submission, advance: Advance) -> list[list[Counts]]:
            rng, batches = np.random.default_rng(job.seed), zip(job.batches, spans, strict=True)
            return [self._sample(batch, span, job.shots, rng, advance) for batch, span in batches]

        return sample

    def _sample(
        self,
        batch: Batch,
        span: Span | None,
        shots: int,
        rng: np.random.Generator,
        advance: Advance,
    ) -> list[Counts]:
        values, pairs = batch.values, batch.circuit.num_nonlocal_gates()
        if self.noise is not None:
            circuit, qubits = aer.narrowed(batch.circuit, barriers=False)
            noise = noise_of_model(self.noise, circuit, qubits)
            simulation = self.simulation(len(qubits), pairs, shots)
            return _on_aer(circuit, noise, values, shots, simulation, rng, advance)
        twirled = TwirledCircuit(batch.circuit, self.target)
        simulation = self.simulation(twirled.qubits, pairs, shots, span)
        if simulation.method == DENSITY:
            counts, step = [], max(1, _COMPONENTS_AT_ONCE >> 2 * twirled.qubits)
            for start in range(0, len(values), step):
                counts += density_matrix.sample(twirled, values[start : start + step], shots, rng)
                advance(len(counts) - start)
            return counts
        if simulation.method not in (STABILIZER, ROTATIONS):
            return _on_aer(*twirled.for_aer(), values, shots, simulation, rng, advance)
        return [
            rotation_sampler.sample(row, shots, rng, lambda done: advance(done / shots))
            for start in range(0, len(values), _ROWS_AT_ONCE)
            for row in twirled.for_stim(values[start : start + _ROWS_AT_ONCE])
        ]


def _span(twirled: TwirledCircuit, values: Floats) -> Span | None:
    if twirled.qubits <= _FEW_QUBITS or not twirled.suits_stim:
        return None
    rows = list(twirled.for_stim(values[:_ROWS_TO_JUDGE]))
    circuits = [rotation_sampler.reduced_form(row)[0] for row in rows if row.rotations]
    faults_per_shot = sum(sum(step.chances) for step in twirled.steps)
    return Span(
        max((circuit.qubits for circuit in circuits), default=0),
        sum(len(circuit.strings) for circuit in circuits) / len(rows),
        sum(len(circuit.layers) for circuit in circuits) / len(rows),
        sum(2.0 ** min(circuit.qubits, 100) for circuit in circuits) / len(rows),
        -math.expm1(-faults_per_shot),
    )


def _by_rotations(gates: int, shots: int, span: Span) -> Simulation:
    """Much of the time goes into setting up each circuit, and into scoring its outcomes."""
    seconds = gates * (1.5e-5 + 2e-9 * shots) + shots * (3e-6 + 2e-8 * span.rotations)
    seconds += 4e-5 * span.rotations + 8e-4 * span.layers
    seconds += 2e-8 * span.amplitudes * span.layers * (4 + shots * span.faulty)
    # Even a check of Clifford gates has up to three rotations, in its control circuit's first gate.
    return Simulation(ROTATIONS if span.rotations > 3 else STABILIZER, seconds)


def _on_aer(
    circuit: QuantumCircuit,
    noise: NoiseModel,
    values: Floats,
    shots: int,
    simulation: Simulation,
    rng: np.random.Generator,
    advance: Advance,
) -> list[Counts]:
    options: dict[str, object] = {"noise_model": noise}
    most = shots
    if simulation.method == DENSITY and circuit.num_qubits > 4:
        options["fusion_threshold"] = 1  # merging gates with their noise pays from here on
    if simulation.method == "statevector":
        in_time = math.ceil(shots * _SECONDS_PER_CALL / simulation.seconds)
        most = min(_TRAJECTORIES_PER_CALL, in_time)
        if circuit.num_qubits >= 10:
            options.update(fusion_threshold=1, fusion_max_qubit=2)
    step = max(1, int(_SECONDS_PER_CALL / simulation.seconds))
    counts: list[Counter[int]] = [Counter() for _ in values]
    for start in range(0, len(counts), step):
        rows = values[start : start + step]
        for done in range(0, shots, most):
            now, seed = min(most, shots - done), int(rng.integers(2**31))
            sampled = aer.sample(circuit, rows, now, seed, simulation, **options)
            for total, more in zip(counts[start : start + step], sampled, strict=True):
                total.update(more)
            advance(len(rows) * now / shots)
    return list(map(dict, counts))
