"""Gates as rotations about Pauli strings on one or two qubits."""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ControlledGate, Instruction, ParameterExpression
from qiskit.circuit.library import PauliEvolutionGate, UnitaryGate
from qiskit.quantum_info import Operator
from qiskit.synthesis import SuzukiTrotter

from qsimplex._compile.gate import SimplexGate
from qsimplex._compress.fermions import EVEN, ODD, PAULIS, ROUNDING, UNITS, X, Y, Z, angles

# (qubit, axis, other qubit, its axis, θ) is exp(-iθ σ⊗σ/2). On one qubit, the other is ALONE and
# the fourth entry is the number of quarter turns in θ, modulo 8, or None if that is not whole.
Rotation = tuple[int, int, int, Any, float]
ALONE = -1
_CLASSICAL = -1
_MOST_NESTING = 40
_QUARTER = math.pi / 2
_FENCES = {"barrier", "reset", "delay", "store", "break_loop", "continue_loop"}

FENCE = "measurement, reset, barrier, delay or control flow"
PARAMETER = "free parameter"
FOREIGN = "not made of free-fermion rotations"


class Reading(NamedTuple):
    """`gates` counts the two-qubit gates that the rotations were written with."""

    rotations: list[Rotation]
    phase: float
    gates: int


class Step(NamedTuple):
    """Instructions that are folded or kept together, by their positions in the circuit.

    `reading` is a `Reading`, or the reason why they have none.
    """

    places: tuple[int, ...]
    wires: Sequence[int]
    reading: Any


def _single(qubit: int, axis: int, angle: float) -> Rotation:
    quarters = round(angle / _QUARTER)
    whole = abs(quarters) <= 16 and abs(angle - quarters * _QUARTER) < 1e-15
    return qubit, axis, ALONE, quarters % 8 if whole else None, angle


def _turn(axis: int, angle: float, qubit: int) -> Reading:
    """The gate with the eigenvalues 1 and exp(i angle)."""
    return Reading([_single(qubit, axis, angle)], angle / 2, 0)


def _euler(theta: float, phi: float, lam: float, q: int, phase: float) -> Reading:
    return Reading([_single(q, Z, lam), _single(q, Y, theta), _single(q, Z, phi)], phase, 0)


def _hop(xx: float, yy: float, twist: float, p: int, q: int) -> Reading:
    both = [(p, X, q, X, xx), (p, Y, q, Y, yy)]
    return Reading([_single(p, Z, twist), *both, _single(p, Z, -twist)] if twist else both, 0, 1)


_STANDARD: dict[str, Callable[..., Reading]] = {
    "rx": lambda t, q: Reading([_single(q, X, t)], 0, 0),
    "ry": lambda t, q: Reading([_single(q, Y, t)], 0, 0),
    "rz": lambda t, q: Reading([_single(q, Z, t)], 0, 0),
    "rxx": lambda t, p, q: Reading([(p, X, q, X, t)], 0, 1),
    "ryy": lambda t, p, q: Reading([(p, Y, q, Y, t)], 0, 1),
    "rzz": lambda t, p, q: Reading([(p, Z, q, Z, t)], 0, 1),
    "rzx": lambda t, p, q: Reading([(p, Z, q, X, t)], 0, 1),
    "xx_plus_yy": lambda t, beta, p, q: _hop(t / 2, t / 2, beta, p, q),
    "xx_minus_yy": lambda t, beta, p, q: _hop(t / 2, -t / 2, -beta, q, p),
    "iswap": lambda p, q: _hop(-_QUARTER, -_QUARTER, 0, p, q),
    "id": lambda q: Reading([], 0, 0),
    "x": lambda q: _turn(X, math.pi, q),
    "y": lambda q: _turn(Y, math.pi, q),
    "z": lambda q: _turn(Z, math.pi, q),
    "s": lambda q: _turn(Z, _QUARTER, q),
    "sdg": lambda q: _turn(Z, -_QUARTER, q),
    "t": lambda q: _turn(Z, _QUARTER / 2, q),
    "tdg": lambda q: _turn(Z, -_QUARTER / 2, q),
    "sx": lambda q: _turn(X, _QUARTER, q),
    "sxdg": lambda q: _turn(X, -_QUARTER, q),
    "p": lambda t, q: _turn(Z, t, q),
    "u1": lambda t, q: _turn(Z, t, q),
    "h": lambda q: _euler(_QUARTER, 0, math.pi, q, _QUARTER),
    "r": lambda t, phi, q: _euler(t, phi - _QUARTER, _QUARTER - phi, q, 0),
    "u2": lambda phi, lam, q: _euler(_QUARTER, phi, lam, q, (phi + lam) / 2),
    "u3": lambda t, phi, lam, q: _euler(t, phi, lam, q, (phi + lam) / 2),
    "u": lambda t, phi, lam, q: _euler(t, phi, lam, q, (phi + lam) / 2),
}


def steps_of(circuit: QuantumCircuit, qubits: Iterable[int], depth: int = 0) -> list[Step]:
    """The circuit in order. All that is classical shares one wire, and so keeps its order."""
    number = dict(zip(circuit.qubits, qubits, strict=True))
    steps: list[Any] = []
    # For each qubit, the place of a CX that has only readable one-qubit gates after it, and theirs.
    since: dict[int, list[int]] = {}
    for place, item in enumerate(circuit.data):
        wires, name = [number[qubit] for qubit in item.qubits], item.name
        reading: Reading | str = FOREIGN
        if not item.is_standard_gate():
            reading = _of_operation(item.operation, wires, depth)
            if reading is FENCE and name not in ("barrier", "reset", "delay"):
                wires.append(_CLASSICAL)
            name = ""
        elif name in _STANDARD:
            values = item.params
            try:
                values = [float(value) for value in values]
                if math.isfinite(sum(values)):
                    reading = _STANDARD[name](*values, *wires)
            except TypeError:
                reading = PARAMETER
        step = Step((place,), wires or [_CLASSICAL], reading if wires else FOREIGN)
        if name == "cx":
            step = _between_cx(step, steps, since)
        elif since:
            for wire in wires:
                if len(wires) > 1 or isinstance(reading, str):
                    since.pop(wire, None)
                elif wire in since:
                    since[wire].append(place)
        steps.append(step)
    return [step for step in steps if step]


def _between_cx(step: Step, steps: list[Any], since: dict[int, list[int]]) -> Step:
    """Between two CX, an X on the control is X⊗X and a Z on the target is Z⊗Z."""
    control, target = step.wires
    above, below = since.pop(control, [-1]), since.pop(target, [-2])
    if above[0] == below[0] and steps[above[0]].wires == step.wires:
        inner = [steps[place].reading for place in above[1:] + below[1:]]
        turns = [turn for reading in inner for turn in reading.rotations if turn[4]]
        if inner and all(turn[:2] in ((control, X), (target, Z)) for turn in turns):
            places = (*sorted(above + below[1:]), *step.places)
            for place in places[:-1]:
                steps[place] = None
            rotations = [(control, turn[1], target, turn[1], turn[4]) for turn in turns]
            return Step(places, step.wires, Reading(rotations, sum(x.phase for x in inner), 2))
    since[control], since[target] = [*step.places], [*step.places]
    return step


def _of_operation(operation: Any, qubits: Sequence[int], depth: int) -> Reading | str:
    if not isinstance(operation, Instruction) or isinstance(operation, ControlledGate):
        return FOREIGN
    if operation.num_clbits or hasattr(operation, "blocks") or operation.name in _FENCES:
        return FENCE
    if any(isinstance(x, ParameterExpression) and x.parameters for x in operation.params):
        return PARAMETER
    if isinstance(operation, PauliEvolutionGate):
        return _of_evolution(operation, qubits)
    if isinstance(operation, SimplexGate | UnitaryGate) and len(qubits) == 2:
        return _by_matrix(operation, qubits)
    # The definitions in Qiskit's library may take a long synthesis, and are no chains.
    if type(operation).__module__.startswith("qiskit.circuit.library") or depth > _MOST_NESTING:
        return FOREIGN
    if (body := operation.definition) is None:
        return FOREIGN
    if body.parameters:
        return PARAMETER
    readings = [step.reading for step in steps_of(body, qubits, depth + 1)]
    if reason := next((reading for reading in readings if isinstance(reading, str)), None):
        plain = len(qubits) == 2 and all(item.is_standard_gate() for item in body.data)
        return _by_matrix(body, qubits) if plain else reason
    phase = math.fsum([float(body.global_phase), *(reading.phase for reading in readings)])
    gates = sum(reading.gates for reading in readings)
    rotations = [turn for reading in readings for turn in reading.rotations]
    return Reading(rotations, phase, min(gates, 1) if len(qubits) == 2 else gates)


def _of_evolution(gate: PauliEvolutionGate, qubits: Sequence[int]) -> Reading | str:
    """The product formula that the transpiler would make of it."""
    formula = gate.synthesis
    if not isinstance(formula, SuzukiTrotter) or formula.atomic_evolution is not None:
        return "evolution without a Lie or Suzuki product formula"
    rotations, phases = [], []
    for letters, sites, angle in formula.expand(gate):
        if len(letters) > 2 or letters.strip("XYZ") or not math.isfinite(angle := float(angle)):
            return FOREIGN
        on = [x for k, a in zip(sites, letters, strict=True) for x in (qubits[k], "XYZ".index(a))]
        if len(on) == 4:
            rotations.append((on[0], on[1], on[2], on[3], angle))
        elif on:
            rotations.append(_single(on[0], on[1], angle))
        else:
            phases.append(-angle / 2)
    gates = sum(turn[2] != ALONE for turn in rotations)
    return Reading(rotations, math.fsum(phases), min(gates, 1) if len(qubits) == 2 else gates)


_LETTERS = [*PAULIS, np.eye(2)]
_STRINGS = np.array([np.kron(a, b) for a, b in product(_LETTERS, repeat=2)])
_CYCLE = UNITS.sum(axis=0) / 2  # takes X to Y, Y to Z and Z to X


def _by_matrix(gate: Any, qubits: Sequence[int]) -> Reading | str:
    matrix = Operator(gate).data
    if not np.isfinite(matrix).all() or (found := _of_matrix(matrix.tobytes())) is None:
        return FOREIGN
    on = [*qubits, ALONE]
    return found._replace(rotations=[(on[p], a, on[q], b, t) for p, a, q, b, t in found.rotations])


@lru_cache(maxsize=1024)
def _of_matrix(entries: bytes) -> Reading | None:
    """A gate on the qubits 0 and 1: a Pauli string times one rotation, or a matchgate."""
    swap = [0, 2, 1, 3]
    matrix = np.frombuffer(entries, dtype=complex).reshape(4, 4)[swap][:, swap]
    weights = np.einsum("kij,ji->k", _STRINGS, matrix) / 4
    *_, third, _, first = np.argsort(abs(weights))
    if abs(weights[third]) < ROUNDING / 10:
        rest = np.einsum("kij,ji->k", _STRINGS, _STRINGS[first] @ matrix) / 4
        other = int(abs(rest[:15]).argmax())
        if abs((slope := 1j * rest[other] / rest[15]).imag) < ROUNDING:
            turns = [_single(q, a, 2 * math.atan(slope.real)) for q, a in _sites(other)]
            if len(turns) == 2:
                turns = [(0, turns[0][1], 1, turns[1][1], turns[0][4])]
            flips = [_single(q, a, math.pi) for q, a in _sites(first)]
            return Reading(turns + flips, cmath.phase(rest[15]) + len(flips) * _QUARTER, 1)
    for shift in range(3):
        change = np.linalg.matrix_power(np.kron(_CYCLE, _CYCLE), shift)
        seen = change.conj().T @ matrix @ change
        blocks = np.array([seen[EVEN][:, EVEN], seen[ODD][:, ODD]])
        even, odd = np.linalg.det(blocks)
        if abs(seen[EVEN][:, ODD]).max() + abs(even - odd) < ROUNDING:
            phase = cmath.phase(even) / 2
            pair = np.einsum("aij,kij->ka", UNITS.conj(), blocks * cmath.exp(-1j * phase)).real / 2
            a, b, xx, yy, c, d = angles(pair[None])[0].tolist()
            x, y, z = ((axis + shift) % 3 for axis in (X, Y, Z))
            turns = [_single(0, z, a), _single(1, z, b), (0, x, 1, x, xx), (0, y, 1, y, yy)]
            return Reading([*turns, _single(0, z, c), _single(1, z, d)], phase, 1)
    return None


def _sites(string: int) -> list[tuple[int, int]]:
    return [(qubit, axis) for qubit, axis in enumerate(divmod(int(string), 4)) if axis < 3]
