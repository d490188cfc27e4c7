"""The choice of synthesis for an operator: its framed form where it has one, else its matrix."""

import numpy as np
from qiskit import QuantumCircuit, transpile

from qsimplex._algebra.operator import SimplexOperator
from qsimplex._errors import TooLargeError, shorten
from qsimplex._synthesis.framed import Matrix, framed
from qsimplex._synthesis.framed_circuits import controlled_circuit, framed_circuit

# A general matrix on 8 qubits already takes some 30,000 CX gates.
MAX_MATRIX_QUBITS = 8


def require_circuit(operator: SimplexOperator) -> None:
    """Refuse an operator that has no circuit now, rather than in the middle of a transpilation."""
    operator._require_unitary()
    if operator.d > MAX_MATRIX_QUBITS and framed(operator) is None:
        raise TooLargeError(
            f"{shorten(operator)} has a site with all of A, B and I, so its circuit must come from "
            f"its matrix. That is done up to d = {MAX_MATRIX_QUBITS}, and here d = {operator.d}. "
            "Write it as a product of gates with two letters on each site."
        )


def definition(operator: SimplexOperator, exponent: int = 1) -> QuantumCircuit:
    """A circuit for an integer power of the operator, with CX and CZ as its two-qubit gates."""
    form = framed(operator)
    if form is None:
        # No Clifford comes here: its words form a coset, so no site shows exactly three letters.
        return _matrix_circuit(np.linalg.matrix_power(qiskit_matrix(operator), exponent))
    return framed_circuit(form if exponent == 1 else form.power(exponent))


def controlled_definition(operator: SimplexOperator, num_controls: int) -> QuantumCircuit:
    """A circuit for the operator, controlled by its first qubits."""
    form = framed(operator)
    if form is None:
        return definition(operator).to_gate().control(num_controls, annotated=False).definition
    return controlled_circuit(form, num_controls)


def qiskit_matrix(operator: SimplexOperator) -> Matrix:
    """The matrix in Qiskit's order: site 1 is the rightmost tensor factor."""
    matrix = operator.to_matrix()
    order = np.arange(len(matrix)).reshape([2] * operator.d).transpose().reshape(-1)
    return matrix[np.ix_(order, order)]


def _matrix_circuit(matrix: Matrix) -> QuantumCircuit:
    # An operator is unitary only within a tolerance, which Qiskit's synthesis would amplify.
    left, _, right = np.linalg.svd(matrix)
    circuit = QuantumCircuit(len(matrix).bit_length() - 1)
    circuit.unitary(left @ right, circuit.qubits)
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=1, seed_transpiler=0)
