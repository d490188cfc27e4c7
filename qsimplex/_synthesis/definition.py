"""The choice of synthesis for an operator: its structure where it has one, else its matrix."""

import math
from functools import lru_cache

from qiskit import QuantumCircuit

from qsimplex._algebra.operator import SimplexOperator
from qsimplex._algebra.representation import PAULI, Matrix
from qsimplex._algebra.rotations import is_parametrised
from qsimplex._errors import TooLargeError, shorten
from qsimplex._synthesis.framed_circuits import controlled_circuit, framed_circuit
from qsimplex._synthesis.matrix_gates import MatrixGate, in_basic_gates
from qsimplex._synthesis.strings import reversed_qubits
from qsimplex._synthesis.structured import Structured, require_numbers, structured

# A general matrix on 8 qubits already takes some 30,000 CX gates.
MAX_MATRIX_QUBITS = 8
_MAX_COPIES = 100
_PHASE_ROUNDING = 1e-13


def num_qubits(operator: SimplexOperator) -> int:
    return operator.d * operator.representation._qubits_a_site()


def require_circuit(operator: SimplexOperator) -> None:
    """Refuse an operator that has no circuit now, rather than in the middle of a transpilation."""
    qubits = num_qubits(operator)
    require_numbers(operator)
    if operator.representation == PAULI and qubits <= MAX_MATRIX_QUBITS:
        operator._require_unitary()
    elif structured(operator) is None and qubits > MAX_MATRIX_QUBITS:
        if not operator._has_words:
            raise TooLargeError(
                f"The {operator} has no structure to use, and a circuit is made from a matrix up "
                f"to {MAX_MATRIX_QUBITS} qubits. Check it with the exact method."
            )
        raise TooLargeError(
            f"{shorten(operator)} has a site whose letters share no diagonal form, such as A, B "
            f"and I together, so its circuit must come from its matrix. That is done up to "
            f"{MAX_MATRIX_QUBITS} qubits (d = {MAX_MATRIX_QUBITS * operator.d // qubits}), and "
            f"here d = {operator.d}. Write it as a product of gates with two letters on each site, "
            "or check it with the exact method."
        )


def definition(operator: SimplexOperator, exponent: int = 1) -> QuantumCircuit:
    """A circuit for an integer power of the operator, with CX and CZ as its two-qubit gates."""
    circuit = _power(operator, exponent)
    # Qiskit keeps the phase in [0, 2π), so a rounding error below zero would be drawn as 2π.
    phase = circuit.global_phase
    if not is_parametrised(phase) and abs(math.remainder(phase, math.tau)) < _PHASE_ROUNDING:
        circuit.global_phase = 0
    return circuit


def _power(operator: SimplexOperator, exponent: int) -> QuantumCircuit:
    form = structured(operator)
    if form is not None and (raised := form if exponent == 1 else form.power(exponent)):
        return _around(framed_circuit(raised.core), raised, 0)
    if form is not None and num_qubits(operator) > MAX_MATRIX_QUBITS:
        return _copies(operator, exponent)
    whole = _whole(id(operator), operator)
    return (whole if exponent == 1 else whole.power(exponent)).circuit.copy()


def controlled_definition(operator: SimplexOperator, num_controls: int) -> QuantumCircuit:
    """A circuit for the operator, controlled by its first qubits."""
    form = structured(operator)
    if form is None:
        return controlled_gate(_whole(id(operator), operator), num_controls).copy()
    return _around(controlled_circuit(form.core, num_controls), form, num_controls)


@lru_cache(maxsize=64)
def controlled_gate(gate: MatrixGate, num_controls: int) -> QuantumCircuit:
    """The gate under its first qubits. Shared: copy it to change it."""
    if not num_controls:
        return gate.circuit
    options = [gate.circuit.to_gate().control(num_controls, annotated=False).definition]
    if num_controls == 1 and gate.clifford is None:
        options.append(gate.by_eigenvectors())
    return min(options, key=lambda circuit: in_basic_gates(circuit).num_nonlocal_gates())


def qiskit_matrix(operator: SimplexOperator) -> Matrix:
    """The matrix in Qiskit's order: the paper's, with all the qubits reversed."""
    return reversed_qubits(operator.to_matrix())


@lru_cache(maxsize=8)
def _whole(identity: int, operator: SimplexOperator) -> MatrixGate:
    return MatrixGate(qiskit_matrix(operator), source=operator._source)


def _around(core: QuantumCircuit, form: Structured, controls: int) -> QuantumCircuit:
    """Add the gates on single sites. The changes of basis undo themselves, so take no control."""
    if not form.changes and not form.letters:
        return core
    circuit = QuantumCircuit(core.num_qubits)
    for wires, change in form.changes.items():
        circuit.compose(change.circuit.inverse(), [controls + q for q in wires], inplace=True)
    circuit.compose(core, inplace=True)
    for wires, change in form.changes.items():
        circuit.compose(change.circuit, [controls + q for q in wires], inplace=True)
    for wires, letter in form.letters.items():
        qubits = [*range(controls), *(controls + q for q in wires)]
        circuit.compose(controlled_gate(letter, controls), qubits, inplace=True)
    return circuit


def _copies(operator: SimplexOperator, exponent: int) -> QuantumCircuit:
    if abs(exponent) > _MAX_COPIES:
        raise TooLargeError(
            f"The power {exponent} of {shorten(operator)} has no shorter circuit than its copies, "
            f"and the limit is {_MAX_COPIES} of them. Use a smaller power."
        )
    once = definition(operator) if exponent > 0 else definition(operator).inverse()
    circuit = QuantumCircuit(once.num_qubits)
    for _ in range(abs(exponent)):
        circuit.compose(once, inplace=True)
    return circuit
