"""The entry point of every check."""

from typing import Any

import numpy as np

from qsimplex._algebra.equation import Equation
from qsimplex._algebra.problem import Problem, pose
from qsimplex._checks.exact import check_exactly
from qsimplex._checks.request import Request
from qsimplex._checks.result import Result
from qsimplex._errors import InputError

_AUTO_QUBITS = 15
_AUTO_SITES = 5


def verify(
    operators: Any,
    equation: Equation | str | None = None,
    method: str = "auto",
    backend: Any = None,
    shots: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    inputs: int | None = None,
    tolerance: float | None = None,
    ancilla: bool = False,
    progress: bool = True,
) -> Result:
    """Find out whether operators solve an equation.

    Args:
        operators: One operator, a list with one for each place on the left-hand side, or a
            mapping such as {"R": ..., "K": ...}. An operator is a `SimplexOperator` or its text.
        equation: An `Equation`, its name or its text. The default is the vertex form.
        method: "exact", "statevector", "swap-test", "process-fidelity", "hadamard-test", or
            "auto" for the strongest that fits.
        backend: None or "aer" for a simulation without noise, the name of a device model such as
            "fake_boston", or any Qiskit `BackendV2`. With noise, a reference and a control run
            beside the test.
        shots: The shots of a sampled test in all, spread evenly over its inputs. A reference
            and a control each take as many again.
        seed: Repeats a run. The result gives the seed that was used.
        inputs: The number of random input states.
        tolerance: The violation that the run must be able to catch: a relative residual (by
            default 1e-9), or for a sampled method a loss of fidelity.
        ancilla: Run the swap test with an ancilla and controlled swaps, in place of Bell
            measurements.
        progress: Show a bar on standard error when the work takes long.

    Returns:
        The verdict and its numbers. Print it for a report.

    Raises:
        InputError: An argument is malformed, or an operator without a circuit needs one.
        TooLargeError: The method cannot fit. The message names one that can.
        BackendError: The backend could not run the circuits.

    >>> verify("0.6*AA + 0.8j*BB", method="statevector", seed=1).verdict
    'holds'
    >>> verify("0.6*AB + 0.8j*BA", method="swap-test", seed=1).verdict
    'holds_up_to_phase'
    """
    request = Request.checked(method, shots, seed, inputs, tolerance, ancilla, progress)
    problem = pose(operators, equation)
    if _is_for_algebra(problem, request, backend):
        fields = check_exactly(problem, request)
    else:
        fields = _check_by_circuits(problem, request, backend)
    return Result(equation=str(problem.equation), equation_name=problem.equation.name, **fields)


def _check_by_circuits(problem: Problem, request: Request, backend: object) -> dict[str, Any]:
    from qsimplex._backends.find import find_device
    from qsimplex._checks.on_aer import check_on_aer

    device = find_device(backend)
    for operator in problem.operators:
        operator._require_bound()
    if device is None:
        return check_on_aer(problem, request)

    from qsimplex._checks.on_device import check_on_device

    return check_on_device(problem, request, device)


def _is_for_algebra(problem: Problem, request: Request, backend: object) -> bool:
    """`auto` runs circuits if it is asked to, or if they exist and take about a second."""
    if request.method == "exact":
        if request.shots or request.inputs or backend not in (None, "aer"):
            raise InputError(
                "The exact method runs no circuit, so it takes no shots, inputs or device. Leave "
                "them out, or choose another method."
            )
        return True
    if request.method != "auto" or backend is not None or request.shots or request.inputs:
        return False
    on_qubits = problem.levels.bit_count() == 1
    if problem.parameters or not on_qubits or problem.num_qubits > _AUTO_QUBITS:
        return True
    return not all(R.d <= _AUTO_SITES and R.is_unitary() for R in problem.operators)
