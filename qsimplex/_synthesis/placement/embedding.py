"""Moving routed circuits to the qubits of a chip on which they lose the least fidelity."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from qsimplex._synthesis.placement.chip import Chip, Edge, edge
from qsimplex._synthesis.program import Routed, moved

# Single-qubit pulses that come with each two-qubit gate, on each of its qubits.
_PULSES_A_GATE = 1.5
_EFFORT = 20_000


def gates_on_edges(routed: Routed) -> Counter[Edge]:
    return Counter(edge(pair.first, pair.second) for pair in routed.pairs)


def loss(routed: Routed, chip: Chip) -> float:
    """About -log of the fidelity."""
    gates = gates_on_edges(routed)
    pulses = _pulses(gates, routed.start)
    return (
        sum(count * chip.couplers[ends].loss for ends, count in gates.items())
        + sum(count * chip.pulse_loss[qubit] for qubit, count in pulses.items())
        + sum(chip.readout_loss[qubit] for qubit in routed.measured or routed.end)
    )


def on_best_qubits(routed: Routed, chip: Chip) -> Routed:
    """The same gates on the best copy of their shape."""
    gates, reads = gates_on_edges(routed), Counter(routed.measured or routed.end)
    where = _best_copy(gates, _pulses(gates, routed.start), reads, chip)
    options = [routed, _relocated(routed, where)] if where else [routed]
    return min(options, key=lambda option: loss(option, chip))


def _pulses(gates: Mapping[Edge, int], qubits: Sequence[int]) -> dict[int, float]:
    pulses = dict.fromkeys(qubits, 2.0)
    for ends, count in gates.items():
        for qubit in ends:
            pulses[qubit] += _PULSES_A_GATE * count
    return pulses


def _relocated(routed: Routed, where: Mapping[int, int]) -> Routed:
    measured, start, end = (
        tuple(where[q] for q in own) for own in (routed.measured, routed.start, routed.end)
    )
    steps = [moved(step, where) for step in routed.steps]
    return replace(routed, steps=steps, measured=measured, start=start, end=end)


def _best_copy(
    gates: Mapping[Edge, int], pulses: Mapping[int, float], reads: Counter[int], chip: Chip
) -> dict[int, int] | None:
    """A beam search that maps one qubit after another, each next to those that it meets."""
    size = chip.num_qubits
    coupler, pulse, readout = np.full((size, size), np.inf), np.zeros(size), np.zeros(size)
    for (a, b), found in chip.couplers.items():
        coupler[a, b] = coupler[b, a] = found.loss
    degree = np.full(size, -1)
    for qubit, neighbours in chip.neighbours.items():
        pulse[qubit], readout[qubit] = chip.pulse_loss[qubit], chip.readout_loss[qubit]
        degree[qubit] = len(neighbours)
    meets: dict[int, dict[int, int]] = {qubit: {} for qubit in pulses}
    for (a, b), count in gates.items():
        meets[a][b] = meets[b][a] = count

    order: list[int] = []
    copies, losses = np.zeros((1, 0), dtype=int), np.zeros(1)
    for _ in pulses:
        qubit = max(
            (q for q in pulses if q not in order),
            key=lambda q: (any(other in order for other in meets[q]), pulses[q]),
        )
        own = pulses[qubit] * pulse + reads[qubit] * readout
        own[degree < len(meets[qubit])] = np.inf
        if not meets[qubit]:
            # It can go anywhere, so it ends on one of the best few places.
            own[np.argsort(own, kind="stable")[len(pulses) :]] = np.inf
        total = losses[:, None] + own
        for other, count in meets[qubit].items():
            if other in order:
                total += count * coupler[copies[:, order.index(other)]]
        np.put_along_axis(total, copies, np.inf, axis=1)
        rows, columns = np.nonzero(np.isfinite(total))
        width = _EFFORT // len(pulses) // (1 if meets[qubit] else 20) + 1
        best = np.argsort(total[rows, columns], kind="stable")[:width]
        if not len(best):
            return None
        copies = np.column_stack([copies[rows[best]], columns[best]])
        losses = total[rows[best], columns[best]]
        order.append(qubit)
    return dict(zip(order, copies[0].tolist(), strict=True))
