"""A family of circuits that share their two-qubit gates and differ in single-qubit gates.

The inputs of a check, and its test, reference and control, are such a family. A `Program` is the
family on logical qubits. Its blocks become `Pair`s and `Turn`s between `Fence`s, on any qubits
(`unrouted`) or on those of a device.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate

from qsimplex._synthesis.angles import Angle
from qsimplex._synthesis.parity_networks import network

Matrices: TypeAlias = NDArray[np.complex128]

I2 = np.eye(2, dtype=complex)
X = np.array([[0, 1], [1, 0]], dtype=complex)
Y = np.array([[0, -1j], [1j, 0]])
Z = np.array([[1, 0], [0, -1]], dtype=complex)
H = (X + Z) / np.sqrt(2)
S = np.diag([1, 1j])


def dagger(matrices: Matrices) -> Matrices:
    return np.swapaxes(matrices, -1, -2).conj()


def rz(angle: float) -> Matrices:
    return np.diag(np.exp([-0.5j * angle, 0.5j * angle]))


@dataclass(frozen=True, eq=False)
class Turn:
    """A single-qubit gate: one 2×2 matrix, or a stack with one for each circuit of the family."""

    qubit: int
    matrices: Matrices


@dataclass(frozen=True)
class Pair:
    """A two-qubit gate, "cx" or "cz"."""

    name: str
    first: int
    second: int


@dataclass(frozen=True)
class Fence:
    """The edge of a block. Single-qubit gates merge across it, except on the `held` qubits."""

    qubits: tuple[int, ...]
    held: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Phases:
    """A block Π exp(-i angle/2 Z_mask), in which bit j of a mask stands for qubits[j]."""

    qubits: tuple[int, ...]
    angles: Mapping[int, Angle]


@dataclass(frozen=True, eq=False)
class Fixed:
    """A block of given gates, whose qubit j is qubits[j]."""

    qubits: tuple[int, ...]
    gates: tuple[Turn | Pair, ...]

    @classmethod
    def from_gate(cls, gate: Gate, qubits: tuple[int, ...]) -> "Fixed":
        """A Qiskit gate, up to its global phase."""
        circuit = QuantumCircuit(gate.num_qubits)
        circuit.append(gate, circuit.qubits)
        basic = transpile(
            circuit,
            basis_gates=["u", "cx", "cz"],
            optimization_level=1,
            qubits_initially_zero=False,
            seed_transpiler=0,
        )
        gates: list[Turn | Pair] = []
        for item in basic.data:
            where = [basic.find_bit(qubit).index for qubit in item.qubits]
            single = len(where) == 1
            gates.append(Turn(where[0], item.matrix) if single else Pair(item.name, *where))
        return cls(qubits, tuple(gates))

    def inverse(self) -> "Fixed":
        gates = (
            Turn(g.qubit, dagger(g.matrices)) if isinstance(g, Turn) else g
            for g in reversed(self.gates)
        )
        return Fixed(self.qubits, tuple(gates))


Block: TypeAlias = Phases | Fixed
Step: TypeAlias = Turn | Pair | Fence


@dataclass
class Program:
    """`size` circuits on logical qubits. Bit j of an outcome is the reading of measured[j]."""

    num_qubits: int
    size: int
    steps: list[Turn | Block] = field(default_factory=list)
    measured: tuple[int, ...] = ()


@dataclass(frozen=True)
class Routed:
    """A program as single gates on the qubits that run it."""

    num_qubits: int
    size: int
    steps: list[Step]
    measured: tuple[int, ...]


def block_gates(block: Block) -> list[Turn | Pair]:
    """The shortest gates for a block when any two qubits can meet, up to a global phase."""
    if isinstance(block, Fixed):
        return list(block.gates)
    ops, _ = network(len(block.qubits), block.angles)
    return [Turn(q, rz(float(x))) if name == "rz" else Pair(name, q, x) for name, q, x in ops]


def moved(gate: Turn | Pair, qubits: Mapping[int, int] | tuple[int, ...]) -> Turn | Pair:
    if isinstance(gate, Turn):
        return Turn(qubits[gate.qubit], gate.matrices)
    return Pair(gate.name, qubits[gate.first], qubits[gate.second])


def fenced(gates: list[Turn | Pair], qubits: tuple[int, ...]) -> Iterator[Step]:
    """A block's gates behind a fence.

    On a qubit that meets no two-qubit gate the fence holds single-qubit gates back too. Otherwise
    the check of a factorised word would be multiplied out here, and nothing would be left to run.
    """
    busy = {q for gate in gates if isinstance(gate, Pair) for q in (gate.first, gate.second)}
    yield Fence(qubits, tuple(q for q in qubits if q not in busy))
    yield from gates


def unrouted(program: Program) -> Routed:
    """The program for a simulator, on which any two qubits can meet."""
    steps: list[Step] = []
    for step in program.steps:
        if isinstance(step, Turn):
            steps.append(step)
        else:
            steps += fenced([moved(gate, step.qubits) for gate in block_gates(step)], step.qubits)
    return Routed(program.num_qubits, program.size, steps, program.measured)
