"""A unitary operator as a Qiskit gate."""

import copy
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlledGate, Gate

from qsimplex._algebra.arguments import whole_number
from qsimplex._algebra.operator import SimplexOperator
from qsimplex._algebra.posing import as_operator
from qsimplex._errors import InputError, TooLargeError, shorten
from qsimplex._synthesis.definition import (
    MAX_MATRIX_QUBITS,
    controlled_definition,
    definition,
    num_qubits,
    qiskit_matrix,
    require_circuit,
)

# A power multiplies the rounding error of the angles.
_MAX_EXPONENT = 10**6


class SimplexGate(Gate):
    """The unitary Σ c_w w of an operator, global phase included. Site k is qubit k-1.

    A site of 2^m levels holds the qubits (k-1)m to km-1, and the matrix is the paper's with all
    the qubits reversed.

    Its ``params`` are the operator's unbound Qiskit Parameters, or the values that a circuit has
    given them.

    Args:
        operator: A unitary operator: a `SimplexOperator`, its text, a matrix or a Qiskit object.
        label: What to write on the gate in a drawing.

    Raises:
        InputError: The argument is not an operator, its coefficients are symbolic, or the levels
            of its sites are not a power of two.
        NotUnitaryError: The operator is not unitary.
        TooLargeError: The operator has too little structure for its number of sites.

    >>> gate = SimplexGate("0.6*AAAA + 0.8j*BBBB")
    >>> gate.num_qubits, gate.definition.count_ops()["cx"]
    (4, 6)
    """

    _definition: QuantumCircuit | None

    def __init__(self, operator: Any, label: str | None = None) -> None:
        operator = as_operator(operator)
        if not isinstance(label, str | None):
            raise InputError(f"The label is {shorten(repr(label))}. Give a string or None.")
        require_circuit(operator)
        self._template = operator
        self._slots = operator.parameters
        self._assigned = (list(self._slots), operator)
        super().__init__("simplex", num_qubits(operator), list(self._slots), label=label)

    @property
    def operator(self) -> SimplexOperator:
        """The operator, with the values that its parameters have been given."""
        # Qiskit binds by writing into the list of params, with no call that could be intercepted.
        if self._assigned[0] != self.params:
            self._assigned = (list(self.params), self._template.assign_parameters(self.params))
        return self._assigned[1]

    @property
    def definition(self) -> QuantumCircuit:
        """The circuit, whose only two-qubit gates are CX and CZ."""
        if self._definition is not None:
            return self._definition
        circuit = definition(self.operator)
        # With parameters it is built afresh, since bound angles may allow a shorter circuit.
        if not self._slots:
            self._definition = circuit
        return circuit

    @definition.setter
    def definition(self, circuit: QuantumCircuit | None) -> None:
        self._definition = circuit

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("The matrix is built on demand, so it cannot be had without a copy.")
        return np.asarray(qiskit_matrix(self.operator), dtype=dtype)

    def inverse(self, annotated: bool = False) -> "SimplexGate":
        """The gate of the adjoint operator. A label R becomes R†.

        Args:
            annotated: Ignored, since the inverse is always a SimplexGate.

        >>> print(SimplexGate("0.6*AA + 0.8j*BB").inverse().operator)
        0.6*AA - 0.8j*BB
        """
        label = self.label and (self.label[:-1] if self.label.endswith("†") else f"{self.label}†")
        return SimplexGate(self.operator.adjoint(), label or None)

    def reverse_ops(self) -> "SimplexGate":
        """The gate itself: like a standard gate, it is one step of a circuit that is reversed.

        >>> gate = SimplexGate("0.6*AA + 0.8j*BB")
        >>> gate.reverse_ops() == gate
        True
        """
        return self

    def power(self, exponent: float, annotated: bool = False) -> Gate | AnnotatedOperation:
        """A power of the gate. An integer power scales the angles instead of repeating the gate.

        Args:
            exponent: A real number of size at most 10^6. A fractional power uses the matrix.
            annotated: Whether to leave the power to the transpiler.

        Raises:
            InputError: The exponent is not such a number, or it is fractional and the gate has
                unbound parameters.
            TooLargeError: The exponent is fractional and the gate has more than 8 qubits.

        >>> SimplexGate("0.6*AAAA + 0.8j*BBBB").power(100).definition.count_ops()["cx"]
        6
        """
        if not isinstance(exponent, Real) or not abs(exponent) <= _MAX_EXPONENT:
            raise InputError(
                f"The exponent is {shorten(repr(exponent))}. Give a real number of size at most "
                f"{_MAX_EXPONENT:,}."
            )
        if annotated:
            return super().power(exponent, annotated=True)
        if exponent in (1, -1):
            return self.copy() if exponent == 1 else self.inverse()
        if exponent % 1 == 0:
            circuit = definition(self.operator, int(exponent))
            gate = Gate(f"{self.name}^{int(exponent)}", self.num_qubits, list(circuit.parameters))
            gate.definition = circuit
            return gate
        if self.num_qubits > MAX_MATRIX_QUBITS:
            raise TooLargeError(
                f"The power {exponent} needs the matrix, which is used up to {MAX_MATRIX_QUBITS} "
                f"qubits, and here there are {self.num_qubits}. Use an integer power, or scale the "
                "angles given to from_rotations."
            )
        return super().power(exponent)

    def control(
        self,
        num_ctrl_qubits: int = 1,
        label: str | None = None,
        ctrl_state: int | str | None = None,
        annotated: bool | None = None,
    ) -> Gate | AnnotatedOperation:
        """The controlled gate. Its CX network undoes itself, and so takes no control.

        Args:
            num_ctrl_qubits: The number of controls, which come before the sites.
            label: What to write on the controlled gate in a drawing.
            ctrl_state: The state of the controls that applies the gate; all ones by default.
            annotated: Whether to leave the control to the transpiler.

        Raises:
            InputError: The number of controls is negative or not whole.

        >>> dict(SimplexGate("AAB").control().definition.count_ops())
        {'cx': 2, 'cz': 1}
        """
        count = whole_number(num_ctrl_qubits, "The number of controls", 0)
        if annotated or count == 0:
            return super().control(count, label, ctrl_state, annotated=True)
        return ControlledGate(
            f"c{count if count > 1 else ''}{self.name}",
            count + self.num_qubits,
            list(self.params),
            label=label,
            num_ctrl_qubits=count,
            definition=controlled_definition(self.operator, count),
            ctrl_state=ctrl_state,
            base_gate=self,
        )

    def __eq__(self, other: object) -> bool:
        """Equality of the operators, global phase included. Labels do not count."""
        return isinstance(other, SimplexGate) and self.operator == other.operator

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> "SimplexGate":
        # The operator is immutable, and sharing it shares its synthesis.
        twin = copy.copy(self)
        twin.params = self.params
        twin._definition = copy.deepcopy(self._definition, memo)
        return twin

    def __repr__(self) -> str:
        label = "" if self.label is None else f", label={self.label!r}"
        return f"SimplexGate({self.operator!r}{label})"
