"""Choosing a method that Aer can run without noise, and running it."""

from dataclasses import replace
from typing import Any

from qsimplex._algebra.problem import Problem
from qsimplex._backends import aer
from qsimplex._checks.amplitudes import by_statevector, by_unitaries
from qsimplex._checks.request import Request
from qsimplex._checks.sampled import by_sampling
from qsimplex._checks.workload import width, workload
from qsimplex._errors import InputError, TooLargeError

_STRONGEST_FIRST = ("statevector", "hadamard-test", "process-fidelity", "swap-test")


def check_on_aer(problem: Problem, request: Request) -> dict[str, Any]:
    """Fields of a Result."""
    if request.method == "statevector" and request.shots:
        raise InputError(
            "The statevector method reads amplitudes and takes no shots. Leave them out, or use "
            "a sampled method such as hadamard-test."
        )
    if request.method == "auto":
        fitting = _fitting(problem, sampled=bool(request.shots))
        request = replace(request, method=fitting[0] if fitting else "hadamard-test")
    qubits = width(problem, request.method, request.ancilla)
    fields = {"method": request.method, "backend": "aer", "simulated": True, "qubits": qubits}
    unsampled = not (request.shots or request.inputs)
    if request.method == "process-fidelity" and unsampled and aer.unitaries_fit(qubits):
        return {**fields, **by_unitaries(problem, request)}
    try:
        simulation = aer.choose(workload(problem, request.method, request.ancilla))
    except TooLargeError as error:
        others = " or ".join([*_fitting(problem, sampled=False)[:1], "exact"])
        raise TooLargeError(
            f"The method {request.method} does not fit the {problem.equation.name} with these "
            f"operators. {error} Use the method {others}."
        ) from None
    run = by_statevector if request.method == "statevector" else by_sampling
    return {**fields, **run(problem, request, simulation)}


def _fitting(problem: Problem, sampled: bool) -> list[str]:
    """The strongest method that fits, as a list of one or none."""
    for method in _STRONGEST_FIRST[sampled:]:
        try:
            aer.choose(workload(problem, method, ancilla=False))
        except TooLargeError:
            continue
        return [method]
    return []
