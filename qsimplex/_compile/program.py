"""A program: a family of circuits that differ only in their single-qubit gates.

The circuits of a check, for every input and for test, reference and control, are such a family. A
`Program` is on logical qubits, and has its two-qubit gates in blocks, each from one operator.
Routing makes it `Routed`: a list of gates on physical qubits, with a fence before each block.
It ends as a `Template`: one Qiskit circuit with parameters, and a row of values for each circuit.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, ParameterVector

from qsimplex._algebra.operators.sign_functions import Angle
from qsimplex._compile.pulses import euler_gates, missing_phase
from qsimplex._compile.steps import I2, AnyGate, Fence, Gate1Q, Gate2Q, Step, phase_gate, rz_gate
from qsimplex._compile.synthesis.parity_networks import network


@dataclass(frozen=True, eq=False)
class DiagonalBlock:
    """The commuting rotations Π exp(-i angle/2 Z_mask). Bit j of a mask stands for qubits[j]."""

    qubits: tuple[int, ...]
    angles: Mapping[int, Angle]

    def inverse(self) -> "DiagonalBlock":
        return DiagonalBlock(self.qubits, {mask: -angle for mask, angle in self.angles.items()})

    def local_gate(self, mask: int) -> AnyGate:
        """The gate for a mask of one bit, or the global phase for the empty mask."""
        if mask:
            return rz_gate(self.qubits[mask.bit_length() - 1], self.angles[mask])
        return phase_gate(self.qubits[0], -self.angles[mask] / 2)


@dataclass(frozen=True, eq=False)
class GateBlock:
    """A block whose gates are chosen already. Qubit j of those gates stands for qubits[j]."""

    qubits: tuple[int, ...]
    gates: tuple[Gate1Q | Gate2Q, ...]

    @classmethod
    def from_gate(cls, gate: Gate, qubits: tuple[int, ...]) -> "GateBlock":
        circuit = QuantumCircuit(gate.num_qubits)
        circuit.append(gate, circuit.qubits)
        basic = in_basic_gates(circuit)
        return cls(qubits, (phase_gate(0, float(basic.global_phase)), *gates_of(basic)))

    def inverse(self) -> "GateBlock":
        gates = (g.inverse() if isinstance(g, Gate1Q) else g for g in reversed(self.gates))
        return GateBlock(self.qubits, tuple(gates))


AnyBlock: TypeAlias = DiagonalBlock | GateBlock


@dataclass
class Program:
    """`size` circuits on logical qubits. Bit j of an outcome is the reading of measured[j]."""

    num_qubits: int
    size: int
    steps: list[Gate1Q | AnyBlock] = field(default_factory=list)
    measured: tuple[int, ...] = ()

    def routed(
        self, num_qubits: int, steps: list[Step], start: Iterable[int], end: Iterable[int]
    ) -> "Routed":
        """The program once routed as `steps`. Each qubit is measured where routing leaves it."""
        last = tuple(end)
        measured = tuple(last[qubit] for qubit in self.measured)
        return Routed(num_qubits, self.size, steps, measured, tuple(start), last)


@dataclass(frozen=True)
class Routed:
    """A program as gates and fences on physical qubits, global phase included.

    Logical qubit k starts on start[k] and ends on end[k]. After the logical qubits, both list the
    spare qubits that routing passes through, whose states come back unchanged.
    """

    num_qubits: int
    size: int
    steps: list[Step]
    measured: tuple[int, ...]
    start: tuple[int, ...]
    end: tuple[int, ...]

    @property
    def gates_2q(self) -> list[Gate2Q]:
        return [step for step in self.steps if isinstance(step, Gate2Q)]

    def on(self, layout: Mapping[int, int]) -> "Routed":
        """The same circuits with each qubit q replaced by layout[q]."""
        lists = self.measured, self.start, self.end
        measured, start, end = (tuple(layout[q] for q in qubits) for qubits in lists)
        steps = [step.on(layout) for step in self.steps]
        return replace(self, steps=steps, measured=measured, start=start, end=end)


def in_basic_gates(
    circuit: QuantumCircuit, gates_2q: Sequence[str] = ("cx", "cz"), level: int = 1
) -> QuantumCircuit:
    """The circuit in U and `gates_2q`, valid on any input state. Level 1 approximates nothing."""
    options = {"optimization_level": level, "qubits_initially_zero": False, "seed_transpiler": 0}
    return transpile(circuit, basis_gates=["u", *gates_2q], **options)


def gates_of(circuit: QuantumCircuit) -> Iterator[Gate1Q | Gate2Q]:
    """The gates of a circuit of U, CX and CZ, without its global phase."""
    for item in circuit.data:
        where = [circuit.find_bit(qubit).index for qubit in item.qubits]
        yield Gate1Q(where[0], item.matrix) if len(where) == 1 else Gate2Q(item.name, *where)


def paired_qubits(steps: Iterable[Step]) -> set[int]:
    return {q for step in steps if isinstance(step, Gate2Q) for q in step.qubits}


def _block_gates(block: AnyBlock) -> list[AnyGate]:
    """The fewest gates found for a block, if any two qubits are coupled."""
    if isinstance(block, GateBlock):
        return list(block.gates)
    ops, phase = network(len(block.qubits), block.angles)
    gates = [rz_gate(q, x) if name == "rz" else Gate2Q(name, q, x) for name, q, x in ops]
    return [*gates, phase_gate(0, float(phase))]


def unrouted(program: Program) -> Routed:
    """The program for a simulator, which couples any two qubits and so needs no routing."""
    steps: list[Step] = []
    for step in program.steps:
        if isinstance(step, Gate1Q):
            steps.append(step)
        else:
            gates = [gate.on(step.qubits) for gate in _block_gates(step)]
            paired = paired_qubits(gates)
            steps += [Fence(step.qubits, tuple(q for q in step.qubits if q not in paired)), *gates]
    qubits = range(program.num_qubits)
    return program.routed(len(qubits), steps, qubits, qubits)


@dataclass(frozen=True)
class Template:
    """Row b of `values` binds `circuit.parameters` to give circuit b of the program.

    That circuit's outcomes have the bits of readout_masks[b] inverted. It uses only `qubits`.
    """

    circuit: QuantumCircuit
    values: NDArray[np.float64]
    readout_masks: Sequence[int]
    qubits: tuple[int, ...]

    @property
    def two_qubit_gates(self) -> int:
        return int(self.circuit.num_nonlocal_gates())

    @property
    def copies(self) -> Sequence["Template"]:
        return (self,)

    def only(self, rows: Sequence[int]) -> "Template":
        masks = [self.readout_masks[row] for row in rows]
        return replace(self, values=self.values[list(rows)], readout_masks=masks)


def template(routed: Routed, any_rx: bool = False, same_pulses: bool = False) -> Template:
    """Merge each run of single-qubit gates into rz and pulses, with parameters where they vary.

    A program that measures nothing is one circuit, and keeps its global phase. With `same_pulses`,
    every run takes equally many pulses, so that two templates can be compared under noise.
    """
    gates: list[tuple[str, tuple[int, ...], Any]] = []
    pending: dict[int, NDArray[np.complex128]] = {}
    phase = 0.0

    def flush(qubits: tuple[int, ...]) -> None:
        nonlocal phase
        for qubit in filter(pending.__contains__, qubits):
            euler = euler_gates(matrices := pending.pop(qubit), any_rx, same_pulses)
            gates.extend((name, (qubit,), angle) for name, angle in euler)
            phase += 0.0 if routed.measured else missing_phase(matrices, euler)

    for step in routed.steps:
        if isinstance(step, Gate1Q):
            pending[step.qubit] = step.matrices @ pending.get(step.qubit, I2)
        elif isinstance(step, Gate2Q):
            flush(step.qubits)
            gates.append((step.name, step.qubits, step.angle or None))
        elif isinstance(step, Fence):
            flush(step.held)
            gates.append(("barrier", step.qubits, None))
        else:
            flush((step.qubit,))
            gates.append(("rz", (step.qubit,), step.angle))
    flush(tuple(pending))

    columns = [angle for _, _, angle in gates if isinstance(angle, np.ndarray)]
    parameters = iter(ParameterVector("t", len(columns)))
    circuit = QuantumCircuit(routed.num_qubits, len(routed.measured), global_phase=phase)
    for name, qubits, angle in gates:
        varies = isinstance(angle, np.ndarray)
        angles = [] if angle is None else [next(parameters) if varies else angle]
        getattr(circuit, name)(*angles, *qubits)
    circuit.barrier(*(routed.measured or routed.end))
    if routed.measured:
        circuit.measure(routed.measured, range(len(routed.measured)))
    values = np.array(columns).reshape(len(columns), routed.size).T
    return Template(circuit, values, [0] * routed.size, tuple(sorted(routed.start)))
