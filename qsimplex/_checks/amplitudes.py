"""The methods that read amplitudes from Aer, and so need no shots."""

import math
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qsimplex._algebra.problem import Problem
from qsimplex._backends import aer
from qsimplex._checks.factors import DEFAULT_TOLERANCE, judge_difference
from qsimplex._checks.progress import progress_bar
from qsimplex._checks.request import Request
from qsimplex._checks.sides import logical_sides

_INPUTS = 4
_SLOW_SECONDS = 1.0
_ANNOUNCED_SECONDS = 5.0


def by_statevector(
    problem: Problem, request: Request, simulation: aer.Simulation
) -> dict[str, Any]:
    """Run LHS, then RHS backwards, on random product states. A solution gives each state back."""
    lhs, rhs = (aer.native(side) for side in logical_sides(problem))
    body = lhs.compose(rhs.inverse())
    inputs = request.inputs or (1 if simulation.seconds > _SLOW_SECONDS else _INPUTS)
    rng = np.random.default_rng([request.seed, 2])
    returned = []
    with progress_bar(inputs, "input", request.progress) as bar:
        if simulation.seconds > _ANNOUNCED_SECONDS:
            # Aer holds Python's lock while it runs, so nothing can be drawn until it is done.
            bar.set_description(f"Simulating {body.num_qubits} qubits, which can take minutes")
        for _ in range(inputs):
            state = _random_product_state(body.num_qubits, rng)
            circuit = state.compose(body).compose(state.inverse())
            returned.append(aer.return_amplitude(circuit, simulation))
            bar.update()

    amplitudes, rest = (np.array(column) for column in zip(*returned, strict=True))

    def distance(factor: complex) -> float:
        return float(np.sqrt(np.mean(np.abs(amplitudes - factor) ** 2 + rest**2)))

    overlap, tolerance = complex(amplitudes.mean()), request.tolerance or DEFAULT_TOLERANCE
    factor = overlap if distance(overlap) <= tolerance else None
    return {
        "procedure": "LHS, then RHS backwards, on random product states",
        "blind_spot": "a difference that the random states barely touch: this is no proof.",
        "simulator": simulation.method,
        "two_qubit_gates": body.num_nonlocal_gates(),
        "inputs": inputs,
        "seed": request.seed,
        "fidelity": float(np.clip(1 - np.mean(rest**2), 0, 1)),
        "overlap": overlap,
        **judge_difference(distance(1), factor, tolerance, problem.sign),
    }


def by_unitaries(problem: Problem, request: Request) -> dict[str, Any]:
    """The process fidelity of the two sides' unitaries."""
    sides = [aer.native(side) for side in logical_sides(problem)]
    with progress_bar(2, "side", request.progress) as bar:
        left = aer.unitary(sides[0])
        bar.update()
        right = aer.unitary(sides[1])
    overlap = complex(np.vdot(right, left)) / len(left)
    right *= np.exp(1j * np.angle(overlap))
    residual = float(np.linalg.norm(left - right) / math.sqrt(len(left)))
    tolerance = request.tolerance or DEFAULT_TOLERANCE
    agree = residual <= tolerance
    return {
        "procedure": "the unitaries of the two sides, compared",
        "blind_spot": "a global phase, so an anti-solution passes too.",
        "simulator": "unitary",
        "two_qubit_gates": sum(side.num_nonlocal_gates() for side in sides),
        "fidelity": min(1.0, abs(overlap) ** 2),
        "residual": residual,
        "tolerance": tolerance,
        "verdict": "holds_up_to_phase" if agree else "fails",
        "reason": "the two sides agree up to a phase."
        if agree
        else "the sides differ by more than a phase.",
    }


def _random_product_state(qubits: int, rng: np.random.Generator) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits)
    for qubit in range(qubits):
        circuit.u(math.acos(rng.uniform(-1, 1)), rng.uniform(0, 2 * math.pi), 0, qubit)
    return circuit
