"""Moving a routed circuit to the qubits, coupled in the same shape, on which it loses least.

Compare mapomatic, P. D. Nation and M. Treinish, PRX Quantum 4, 010327 (2023), which uses VF2.
"""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from qsimplex._compile.chip import Chip, Edge, edge
from qsimplex._compile.program import Routed
from qsimplex._compile.routing.scheduling import GateSequence

# The beam's width times the number of qubits.
_EFFORT = 20_000
# The best few embeddings are timed gate by gate, since durations differ between couplers.
_FINALISTS = 8
# The weight of readout losses in a circuit that measures nothing. It avoids unreadable qubits.
UNREAD = 0.1


def on_best_qubits(routed: Routed, sequence: GateSequence, chip: Chip) -> tuple[float, Routed]:
    """The least loss of any embedding found, and the circuit moved there."""
    embedding = Embedding(routed, sequence, chip)
    layout = min([{q: q for q in routed.start}, *embedding.best()], key=embedding.loss)
    return embedding.loss(layout), routed.on(layout)


class Embedding:
    """What a routed circuit would lose elsewhere. A layout maps each of its qubits to another."""

    def __init__(self, routed: Routed, sequence: GateSequence, chip: Chip) -> None:
        self.sequence, self.chip = sequence, chip
        self.gates = Counter(edge(gate.first, gate.second) for gate in sequence.gates)
        self.pulses = Counter(sequence.final_pulses)
        for a, b, (on_a, on_b) in sequence.gates:
            self.pulses[a] += on_a
            self.pulses[b] += on_b
        self.reads = dict.fromkeys(routed.measured, 1.0) or dict.fromkeys(routed.end, UNREAD)

        times = sequence.times(chip, {q: q for q in routed.start})
        self.alone = {q: np.full(chip.num_qubits, np.inf) for q in routed.start}
        for q, row in self.alone.items():
            row[list(chip.neighbours)] = [self._on(q, p, times[q][1]) for p in chip.neighbours]
        # A slow coupler also costs idle time: if every gate takes 1% longer, so does every wait.
        running = sum(count * chip.couplers[ends].seconds for ends, count in self.gates.items())
        per_second = chip.usual_decay * sum(idle for _, idle in times.values()) / (running or 1.0)
        self.coupler = np.full((chip.num_qubits, chip.num_qubits), np.inf)
        for (a, b), link in chip.couplers.items():
            self.coupler[a, b] = self.coupler[b, a] = link.loss + per_second * link.seconds

    def _on(self, q: int, p: int, idle: float) -> float:
        pulsed = self.pulses[q] * self.chip.pulse_loss[p]
        read = self.reads.get(q, 0.0) * self.chip.readout_loss[p]
        return pulsed + read + idle * self.chip.decay[p]

    def loss(self, layout: Mapping[int, int]) -> float:
        times, couplers = self.sequence.times(self.chip, layout), self.chip.couplers
        links = (n * couplers[edge(layout[a], layout[b])].loss for (a, b), n in self.gates.items())
        return sum(links) + sum(self._on(q, layout[q], idle) for q, (_, idle) in times.items())

    def best(self, surcharge: np.ndarray | float = 0.0) -> list[dict[int, int]]:
        """A few layouts, the best first, if using the chip's qubit p costs surcharge[p] more."""
        alone = {qubit: row + surcharge for qubit, row in self.alone.items()}
        return _best_embeddings(self.gates, alone, self.coupler)


def _best_embeddings(
    gates: Mapping[Edge, int], alone: Mapping[int, np.ndarray], coupler: np.ndarray
) -> list[dict[int, int]]:
    """A beam search that maps one qubit at a time. alone[q][p] is the loss of q itself on p."""
    degree = np.isfinite(coupler).sum(axis=1)
    partners: dict[int, dict[int, int]] = {qubit: {} for qubit in alone}
    for (a, b), count in gates.items():
        partners[a][b] = partners[b][a] = count

    order: dict[int, int] = {}
    layouts, losses = np.zeros((1, 0), dtype=int), np.zeros(1)
    for _ in alone:
        qubit = max(
            (q for q in alone if q not in order),
            key=lambda q: (sum(other in order for other in partners[q]), sum(partners[q].values())),
        )
        cost = np.where(degree < len(partners[qubit]), np.inf, alone[qubit])
        if not partners[qubit]:
            # A qubit with no two-qubit gate can go anywhere, so only the best few are tried.
            cost[np.argsort(cost, kind="stable")[len(alone) :]] = np.inf
        total = losses[:, None] + cost
        for other, count in partners[qubit].items():
            if other in order:
                total += count * coupler[layouts[:, order[other]]]
        np.put_along_axis(total, layouts, np.inf, axis=1)
        rows, columns = np.nonzero(np.isfinite(total))
        width = _EFFORT // len(alone) // (1 if partners[qubit] else 20) + 1
        best = np.argsort(total[rows, columns], kind="stable")[:width]
        if not len(best):
            return []
        layouts = np.column_stack([layouts[rows[best]], columns[best]])
        losses = total[rows[best], columns[best]]
        order[qubit] = len(order)
    return [dict(zip(order, layout, strict=True)) for layout in layouts[:_FINALISTS].tolist()]
