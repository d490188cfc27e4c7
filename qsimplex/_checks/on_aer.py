"""Choosing a method that Aer can run without noise."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qsimplex._algebra.problem import Problem
from qsimplex._backends import aer
from qsimplex._backends.ideal import Ideal
from qsimplex._checks.amplitudes import by_statevector, by_unitaries
from qsimplex._checks.plan import Plan, sized
from qsimplex._checks.prepared import Prepared, compiled
from qsimplex._checks.request import Request
from qsimplex._checks.workload import width, workload
from qsimplex._errors import InputError, TooLargeError

_STRONGEST_FIRST = ("statevector", "hadamard-test", "process-fidelity", "swap-test")
_BUDGET_SECONDS = 5.0
_MOST_DEFAULT_INPUTS = 1024


def prepare_on_aer(problem: Problem, request: Request) -> Prepared | Callable[[], dict[str, Any]]:
    """Circuits to sample, or else a function that computes the fields of a Result."""
    if request.method == "statevector" and request.shots:
        raise InputError(
            "The statevector method reads amplitudes and takes no shots. Leave them out, or use "
            "a sampled method such as hadamard-test."
        )
    sampled = bool(request.shots or request.prefers_sampling)
    if request.method == "auto":
        fitting = _fitting(problem, sampled)
        request = replace(request, method=fitting[0] if fitting else "hadamard-test")
    qubits = width(problem, request.method, request.ancilla)
    fields = {"method": request.method, "backend": "aer", "simulated": True, "qubits": qubits}
    unsampled = not (sampled or request.inputs)
    if request.method == "process-fidelity" and unsampled and aer.unitaries_fit(qubits):
        return lambda: {**fields, **by_unitaries(problem, request)}
    simulation = simulation_for(problem, request.method, request.ancilla)
    if request.method == "statevector":
        return lambda: {**fields, **by_statevector(problem, request, simulation)}
    plan = Plan(request.method, request.ancilla, problem.num_qubits, problem.sign, request.seed)
    affordable = min(
        int(_BUDGET_SECONDS / simulation.seconds / len(plan.arms)), _MOST_DEFAULT_INPUTS
    )
    plan = sized(plan, request.shots, request.inputs, request.tolerance, affordable)
    return compiled(problem, plan, Ideal.by(simulation))


def simulation_for(problem: Problem, method: str, ancilla: bool) -> aer.Simulation:
    try:
        return aer.choose(workload(problem, method, ancilla))
    except TooLargeError as error:
        others = " or ".join([*_fitting(problem, sampled=False)[:1], "exact"])
        raise TooLargeError(
            f"The method {method} does not fit the {problem.equation.name} with these "
            f"operators. {error} Use the method {others}."
        ) from None


def _fitting(problem: Problem, sampled: bool) -> list[str]:
    """The strongest method that fits, as a list of one or none."""
    for method in _STRONGEST_FIRST[sampled:]:
        try:
            aer.choose(workload(problem, method, ancilla=False))
        except TooLargeError:
            continue
        return [method]
    return []
