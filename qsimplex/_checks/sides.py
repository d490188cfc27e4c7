"""The two sides of an equation as circuits."""

import math
from typing import Any

from qiskit import QuantumCircuit

from qsimplex._algebra.equation import Equation
from qsimplex._algebra.problem import Placed, Problem, pose
from qsimplex._errors import InputError
from qsimplex._synthesis.gate import SimplexGate


def side_circuits(
    operators: Any, equation: Equation | str | None = None, backend: Any = None
) -> tuple[QuantumCircuit, QuantumCircuit]:
    """Both sides of an equation as circuits, in which site k is qubit k-1.

    Each operator is a block between barriers, so that no compiler merges it with its neighbours.
    The minus sign of an anti-equation is the global phase of the right-hand side.

    Args:
        operators: One unitary operator, or a list with one for each place on the left-hand side.
        equation: An `Equation` or its name. The default is the vertex form.
        backend: None or "aer".

    Returns:
        The left-hand side and the right-hand side.

    Raises:
        NotUnitaryError: An operator is not unitary.
        InputError: The operators do not fit the equation.

    >>> lhs, rhs = side_circuits("0.6*AAB + 0.8j*ABA")
    >>> lhs.num_qubits, lhs.size()
    (6, 4)
    """
    if backend not in (None, "aer"):
        raise InputError(f"There is no backend {backend!r}. Use aer.")
    return logical_sides(pose(operators, equation))


def logical_sides(problem: Problem) -> tuple[QuantumCircuit, QuantumCircuit]:
    gates: dict[tuple[int, bool], SimplexGate] = {}

    def side(name: str, factors: tuple[Placed, ...], phase: float) -> QuantumCircuit:
        circuit = QuantumCircuit(problem.num_qubits, name=name, global_phase=phase)
        for placed in reversed(factors):
            key = (id(placed.operator), placed.negated)
            if key not in gates:
                gates[key] = SimplexGate(placed.acting)
            circuit.barrier(placed.qubits)
            circuit.append(gates[key], placed.qubits)
        circuit.barrier()
        return circuit

    return side("lhs", problem.lhs, 0), side("rhs", problem.rhs, math.pi * (problem.sign < 0))
