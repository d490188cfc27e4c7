"""Qiskit circuits for a framed diagonal, plain or controlled, with the exact global phase."""

import cmath
import math
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import (
    HGate,
    PhaseGate,
    RZGate,
    SdgGate,
    SGate,
    SXdgGate,
    SXGate,
    UGate,
    XGate,
    YGate,
    ZGate,
)
from qiskit.synthesis import OneQubitEulerDecomposer

from qsimplex._algebra.representation import Matrix
from qsimplex._algebra.rotations import Angle, is_parametrised
from qsimplex._synthesis.angles import TOLERANCE, quarter_turns
from qsimplex._synthesis.framed import Framed
from qsimplex._synthesis.parity_networks import network

_NAMED = (XGate(), YGate(), ZGate(), HGate(), SGate(), SdgGate(), SXGate(), SXdgGate())


def framed_circuit(form: Framed) -> QuantumCircuit:
    """The circuit in CX, CZ, Rz and named Clifford gates; a frame that is not Clifford takes U."""
    ops, phase = network(form.num_qubits, form.angles)
    circuit = QuantumCircuit(form.num_qubits)
    # Single-qubit gates wait here until their wire is needed, so that neighbours merge or cancel.
    waiting = dict(enumerate(form.before))

    def flush(*wires: int) -> float:
        return sum(append_single(circuit, waiting.pop(w), w) for w in wires if w in waiting)

    for name, wire, last in ops:
        if name != "rz":
            phase += flush(wire, last)
            getattr(circuit, name)(wire, last)
        elif quarter_turns(last) is None:
            phase += flush(wire)
            circuit.rz(last, wire)
        else:
            waiting[wire] = RZGate(last).to_matrix() @ waiting.get(wire, np.eye(2))
    for wire, after in enumerate(form.after):
        waiting[wire] = after @ waiting.get(wire, np.eye(2))
    circuit.global_phase = form.phase + (phase + flush(*range(form.num_qubits)))
    return circuit


def controlled_circuit(form: Framed, num_controls: int) -> QuantumCircuit:
    """The operator controlled by the first qubits of the circuit.

    It is ⊗(after · before) times before† · diagonal · before. The frame and the CX gates of the
    network undo themselves, so they need no control.
    """
    ops, phase = network(form.num_qubits, form.angles)
    circuit = QuantumCircuit(num_controls + form.num_qubits)
    controls, targets = circuit.qubits[:num_controls], circuit.qubits[num_controls:]
    used = sorted({op[1] for op in ops} | {op[2] for op in ops if op[0] != "rz"})

    def control(gate: Gate, *wires: int) -> None:
        qubits = controls + [targets[wire] for wire in wires]
        circuit.append(_controlled(gate, len(qubits) - 1), qubits)

    for wire in used:
        circuit.global_phase += append_single(circuit, form.before[wire], num_controls + wire)
    for name, wire, last in ops:
        if name == "cx":
            circuit.cx(targets[wire], targets[last])
        elif name == "cz":
            control(ZGate(), wire, last)
        else:
            control(RZGate(last), wire)
    for wire in used:
        undo = form.before[wire].conj().T
        circuit.global_phase += append_single(circuit, undo, num_controls + wire)
    for wire, (before, after) in enumerate(zip(form.before, form.after, strict=True)):
        gates, angle = _single_qubit_gates(after @ before)
        phase += angle
        for gate in gates:
            control(gate, wire)
    _append_phase(circuit, form.phase + phase, num_controls)
    return circuit


def _controlled(gate: Gate, num_controls: int) -> Gate:
    if isinstance(gate, ZGate) and num_controls > 2:
        gate = PhaseGate(math.pi)  # Qiskit has a multi-controlled class for this one
    return gate.control(num_controls, annotated=False) if num_controls else gate


def _append_phase(circuit: QuantumCircuit, phase: Angle, num_controls: int) -> None:
    """Multiply by exp(i phase) where all the controls are 1."""
    if is_parametrised(phase) or abs(math.remainder(phase, 2 * math.pi)) > TOLERANCE:
        turns = quarter_turns(phase)
        gate = PhaseGate(phase)
        if turns is not None and num_controls == 1:
            gate = (SGate(), ZGate(), SdgGate())[turns % 4 - 1]
        circuit.append(_controlled(gate, num_controls - 1), range(num_controls))


def append_single(circuit: QuantumCircuit, matrix: Matrix, wire: int) -> float:
    """Append a single-qubit unitary, and return the global phase that its gates lack."""
    gates, phase = _single_qubit_gates(matrix)
    for gate in gates:
        circuit.append(gate, [wire], copy=False)
    return phase


def _single_qubit_gates(matrix: Matrix) -> tuple[tuple[Gate, ...], float]:
    spellings, matrices = _cliffords()
    overlaps = np.einsum("kij,ij->k", matrices.conj(), matrix) / 2
    k = int(np.abs(overlaps).argmax())
    if np.abs(overlaps[k] * matrices[k] - matrix).max() <= TOLERANCE:
        return spellings[k], cmath.phase(overlaps[k])
    *angles, phase = OneQubitEulerDecomposer("U").angles_and_phase(matrix)
    return (UGate(*angles),), phase


@cache
def _cliffords() -> tuple[list[tuple[Gate, ...]], Matrix]:
    """The 24 single-qubit Cliffords, each in the fewest named gates, and their matrices."""
    spellings: list[tuple[Gate, ...]] = [()]
    matrices = [np.eye(2, dtype=complex)]
    for spelling, matrix in zip(spellings, matrices, strict=True):  # both grow: breadth first
        for gate in _NAMED:
            product = gate.to_matrix() @ matrix
            if all(abs(np.vdot(known, product)) < 1.9 for known in matrices):
                spellings.append((*spelling, gate))
                matrices.append(product)
    return spellings, np.array(matrices)
