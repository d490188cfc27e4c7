"""A family of circuits as one Qiskit circuit with parameters, and a row of values for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector

from qsimplex._synthesis.euler import euler_gates, missing_phase
from qsimplex._synthesis.program import I2, Matrices, Pair, Routed, Spin, Turn


@dataclass(frozen=True)
class Template:
    """Row b of `values` binds `circuit.parameters` to give circuit b of the family.

    That circuit reads the bits of flips[b] inverted. The gates act on `qubits` alone.
    """

    circuit: QuantumCircuit
    values: NDArray[np.float64]
    flips: Sequence[int]
    qubits: tuple[int, ...]

    @property
    def two_qubit_gates(self) -> int:
        return int(self.circuit.num_nonlocal_gates())


def template(routed: Routed, any_rx: bool = False, alike: bool = False) -> Template:
    """Merge each run of single-qubit gates into rz and sx, with parameters where they vary.

    A program that measures nothing is one circuit, and keeps its global phase. With `alike`,
    every run takes the same pulses, so that two templates can be compared under noise.
    """
    gates: list[tuple[str, tuple[int, ...], Any]] = []
    pending: dict[int, Matrices] = {}
    phase = 0.0

    def flush(qubits: tuple[int, ...]) -> None:
        nonlocal phase
        for qubit in filter(pending.__contains__, qubits):
            own = euler_gates(matrices := pending.pop(qubit), any_rx, alike)
            gates.extend((name, (qubit,), angle) for name, angle in own)
            phase += 0.0 if routed.measured else missing_phase(matrices, own)

    for step in routed.steps:
        if isinstance(step, Turn):
            pending[step.qubit] = step.matrices @ pending.get(step.qubit, I2)
        elif isinstance(step, Spin):
            flush((step.qubit,))
            gates.append(("rz", (step.qubit,), step.angle))
        elif isinstance(step, Pair):
            flush((step.first, step.second))
            gates.append((step.name, (step.first, step.second), step.angle or None))
        else:
            flush(step.held)
            gates.append(("barrier", step.qubits, None))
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
