"""Copies of a check, side by side on one chip: where they go, and the circuit that runs them all.

The check is routed once. Each further copy is that routing moved to other qubits, with an idle
qubit between it and every other copy. Each copy has its own inputs and twirls.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector

from qsimplex._compile.chip import Chip, edge
from qsimplex._compile.mitigation.padding import equalised
from qsimplex._compile.mitigation.twirling import twirled
from qsimplex._compile.placement import in_target_gates, placed
from qsimplex._compile.program import Program, Routed, Template
from qsimplex._compile.routing.embedding import Embedding
from qsimplex._compile.routing.native_gates import diagonal, without_poor_rzz
from qsimplex._compile.routing.scheduling import in_best_order

Position: TypeAlias = tuple[int, ...]
"""Where a copy is: entry j is the qubit that it has in place of `start[j]` of the routed check."""

# A free qubit beside a copy must stay idle, and is charged as this share of one qubit's mean loss.
# That packs the copies closer than their losses alone would.
_IDLE_SURCHARGE, _CLOSE_SURCHARGE = 1 / 3, 100


def routed_check(
    programs: Sequence[Program], chip: Chip, placer: Callable[[Program, Chip], Routed] = placed
) -> list[Routed]:
    """The test, and its reference if that is a separate program, on the best qubits.

    The two get equally many gates on each coupler and pulses on each qubit.
    """
    group = [placer(programs[0], chip)]
    for reference in programs[1:]:
        same_qubits = chip.within(chip.joined(group[0].start))
        group = equalised(group[0], placed(reference, same_qubits))
    return group


def positions(check: Sequence[Routed], chip: Chip, most: int, least: int = 1) -> list[Position]:
    """Up to `most` places for the check: where it is, and then greedily the best that are left.

    If that gives fewer than `least`, the copies may do better packed as closely as they go.
    """
    start = _qubits(check)
    if most == 1:
        return [start]
    test = replace(check[0], start=start)
    embedding = Embedding(test, in_best_order(test, chip)[1], chip)

    def loss(position: Position) -> float:
        return embedding.loss(dict(zip(start, position, strict=True)))

    def packed(first: Position, share: float) -> Iterator[Position]:
        return _packed(embedding, chip, first, share * max(loss(start), 1e-9) / len(start))

    found = [start, *islice(packed(start, _IDLE_SURCHARGE), most - 1)]
    closer = list(islice(packed((), _CLOSE_SURCHARGE), most)) if len(found) < least else []
    return sorted(closer, key=loss) if len(closer) > len(found) else found


def _packed(embedding: Embedding, chip: Chip, taken: Position, idling: float) -> Iterator[Position]:
    """Each next copy beside those `taken`, if a qubit that it keeps idle counts as this loss."""
    # Qubits are neighbours even if the coupler between them is out of order.
    coupling = chip.target.build_coupling_map()
    beside = np.full((chip.num_qubits,) * 2, coupling is None)
    for a, b in coupling.get_edges() if coupling else ():
        beside[a, b] = beside[b, a] = True
    free = np.isin(np.arange(chip.num_qubits), list(chip.fitting(len(embedding.alone)).neighbours))
    while True:
        free[list(taken)] = False
        free &= ~beside[list(taken)].any(axis=0)
        surcharge = np.where(free, idling * beside[:, free].sum(axis=1), np.inf)
        if not (layouts := embedding.best(surcharge)):
            return
        taken = tuple(layouts[0][q] for q in embedding.alone)
        yield taken


def templates(
    check: Sequence[Routed], chip: Chip, where: Sequence[Position], seed: int, twirls: int
) -> list[list[Template]]:
    """For each position, a twirled template of each program, with all the program's circuits.

    Those come in `twirls` consecutive groups, and the circuits of one group share their twirl.
    """
    start, padded = _qubits(check), len(check) > 1
    pairs = sorted({edge(*gate.qubits) for gate in check[0].gates_2q})
    built: dict[Hashable, tuple[Position, list[Template]]] = {}
    copies = []
    for position in where:
        layout = dict(zip(start, position, strict=True))
        # Copies whose qubits offer the same gates differ only in the numbers of their qubits.
        kind = _gates_offered(chip, position, [(layout[a], layout[b]) for a, b in pairs])
        if kind not in built:
            moved = (diagonal(without_poor_rzz(x.on(layout), chip)) for x in check)
            drawn = (
                twirled(x, seed, twirls, afresh=padded)
                for x in (check if position == start else moved)
            )
            group = [replace(in_target_gates(x, chip, padded), readout_masks=m) for x, m in drawn]
            built[kind] = position, group
        origin, group = built[kind]
        copies.append([_moved(template, origin, position) for template in group])
    return copies


def _qubits(check: Sequence[Routed]) -> Position:
    return tuple(dict.fromkeys(qubit for routed in check for qubit in routed.start))


def _gates_offered(chip: Chip, qubits: Position, pairs: Sequence[tuple[int, int]]) -> Hashable:
    gates = list(chip.target.operation_names)

    def names(*on: int) -> frozenset[str]:
        return frozenset(name for name in gates if chip.target.instruction_supported(name, on))

    links = ((a, b, chip.couplers[edge(a, b)]) for a, b in pairs)
    return tuple(map(names, qubits)), tuple(
        (names(a, b), names(b, a), c.name, c.name == "cz" or c.qubits[0] == a, good)
        for a, b, c in links
        for good in [edge(a, b) in chip.rzz_edges]
    )


def _moved(template: Template, origin: Position, position: Position) -> Template:
    if origin == position:
        return template
    layout, size = dict(zip(origin, position, strict=True)), template.circuit.num_qubits
    spare = iter(sorted(set(range(size)).difference(position)))
    circuit = template.circuit.copy_empty_like()
    qubits = [layout[q] if q in layout else next(spare) for q in range(size)]
    circuit.compose(template.circuit, qubits, inplace=True, copy=False)
    return replace(
        template, circuit=circuit, qubits=tuple(sorted(layout[q] for q in template.qubits))
    )


@dataclass(frozen=True)
class SideBySide:
    """The copies' templates as one. Each copy's bits and parameters follow the previous copy's."""

    copies: Sequence[Template]
    _circuit: Callable[[], QuantumCircuit]  # built only if needed, which a simulator does not

    @classmethod
    def of(cls, copies: Sequence[Template]) -> "SideBySide":
        return cls(copies, cache(partial(_joint_circuit, [copy.circuit for copy in copies])))

    @property
    def circuit(self) -> QuantumCircuit:
        return self._circuit()

    @property
    def values(self) -> NDArray[np.float64]:
        return np.hstack([copy.values for copy in self.copies])

    @property
    def bits(self) -> int:
        return sum(copy.circuit.num_clbits for copy in self.copies)

    def readout_mask(self, row: int) -> int:
        width = self.copies[0].circuit.num_clbits
        return sum(copy.readout_masks[row] << j * width for j, copy in enumerate(self.copies))

    def only(self, rows: Sequence[int]) -> "SideBySide":
        return replace(self, copies=[copy.only(rows) for copy in self.copies])


def _joint_circuit(circuits: Sequence[QuantumCircuit]) -> QuantumCircuit:
    """One barrier precedes all the readouts, so that none disturbs a copy that is still running."""
    if len(circuits) == 1:
        return circuits[0]
    width = circuits[0].num_clbits
    joint = QuantumCircuit(circuits[0].num_qubits, width * len(circuits))
    readouts, measured = joint.copy_empty_like(), []
    parameters = iter(ParameterVector("t", sum(circuit.num_parameters for circuit in circuits)))
    for j, circuit in enumerate(circuits):
        gates = circuit.assign_parameters([next(parameters) for _ in range(circuit.num_parameters)])
        last = next(k for k in reversed(range(len(gates))) if gates.data[k].name == "barrier")
        reading = circuit.copy()
        measured += [gates.find_bit(qubit).index for qubit in gates.data[last].qubits]
        del gates.data[last:], reading.data[: last + 1]
        for whole, part in ((joint, gates), (readouts, reading)):
            bits = range(j * width, (j + 1) * width)
            whole.compose(part, range(joint.num_qubits), bits, inplace=True, copy=False)
    joint.barrier(measured)
    joint.compose(readouts, inplace=True, copy=False)
    return joint
