"""A family of circuits as one Qiskit circuit with parameters, and a row of values for each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector

from qsimplex._synthesis.program import I2, Fence, Matrices, Pair, Routed, Turn

_SMALL = 1e-12


@dataclass(frozen=True)
class Template:
    """Row b of `values` binds `circuit.parameters` to give circuit b of the family."""

    circuit: QuantumCircuit
    values: NDArray[np.float64]

    @property
    def two_qubit_gates(self) -> int:
        return int(self.circuit.num_nonlocal_gates())


def template(routed: Routed) -> Template:
    """Merge each run of single-qubit gates into rz and sx, with parameters where they vary."""
    gates: list[tuple[str, tuple[int, ...], Any]] = []
    pending: dict[int, Matrices] = {}

    def flush(qubits: tuple[int, ...]) -> None:
        for qubit in qubits:
            if qubit in pending:
                gates.extend((name, (qubit,), x) for name, x in euler_gates(pending.pop(qubit)))

    for step in routed.steps:
        if isinstance(step, Turn):
            pending[step.qubit] = step.matrices @ pending.get(step.qubit, I2)
        elif isinstance(step, Pair):
            flush((step.first, step.second))
            gates.append((step.name, (step.first, step.second), None))
        elif isinstance(step, Fence):
            flush(step.held)
            gates.append(("barrier", step.qubits, None))
    flush(tuple(pending))

    columns = [angle for _, _, angle in gates if np.ndim(angle)]
    parameters = iter(ParameterVector("t", len(columns)))
    circuit = QuantumCircuit(routed.num_qubits, len(routed.measured))
    for name, qubits, angle in gates:
        angles = [] if angle is None else [next(parameters) if np.ndim(angle) else angle]
        getattr(circuit, name)(*angles, *qubits)
    circuit.barrier(*routed.measured)
    circuit.measure(routed.measured, range(len(routed.measured)))
    return Template(circuit, np.array(columns).reshape(len(columns), routed.size).T)


def euler_gates(matrices: Matrices) -> list[tuple[str, Any]]:
    """The fewest x and sx, with rz between, that make each of the matrices up to a phase.

    An angle is a float where all the matrices share it, and an array where they do not.
    """
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    cos, sin = np.abs(a), np.abs(c)
    # A vanishing entry has no phase. Leaving it out keeps the angles of a Clifford gate Clifford.
    overall = np.angle(np.where(cos > _SMALL, a, c))
    phi = np.where(sin > _SMALL, np.angle(c) - overall, 0.0)
    lam = np.where(sin > cos, np.angle(-b), np.angle(d) - phi) - overall
    plan: list[Any]
    if np.all(sin < _SMALL):
        plan = [phi + lam]
    elif np.all(cos < _SMALL):
        plan = [lam - phi + np.pi, "x"]
    elif np.all(np.abs(sin - cos) < _SMALL):
        plan = [lam - np.pi / 2, "sx", phi + np.pi / 2]
    else:
        plan = [lam, "sx", 2 * np.arctan2(sin, cos) + np.pi, "sx", phi + np.pi]
    gates = [(item, None) if isinstance(item, str) else ("rz", _tidy(item)) for item in plan]
    return [(name, angle) for name, angle in gates if isinstance(angle, np.ndarray) or angle != 0]


def _tidy(angles: NDArray[np.float64]) -> Any:
    quarters = np.round(angles / (np.pi / 2))
    clifford = np.abs(angles - quarters * np.pi / 2) < 1e-11
    angles = np.where(clifford, quarters % 4 * np.pi / 2, angles % (2 * np.pi))
    return float(angles.flat[0]) if np.ptp(angles) < _SMALL else angles
