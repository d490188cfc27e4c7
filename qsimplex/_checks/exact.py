"""The exact method's decision as a verdict."""

from typing import Any

import numpy as np

from qsimplex._algebra.exact.decide import decide
from qsimplex._algebra.problem import Problem
from qsimplex._checks.factors import DEFAULT_TOLERANCE, judge_difference
from qsimplex._checks.request import Request
from qsimplex._errors import TooLargeError


def check_exactly(problem: Problem, request: Request) -> dict[str, Any]:
    """Fields of a Result."""
    tolerance = request.tolerance or DEFAULT_TOLERANCE
    found = decide(problem, tolerance, np.random.default_rng([request.seed, 3]))
    if found.residual is None:
        raise TooLargeError(
            f"The sign rule does not decide the {problem.equation.name} for these operators, no "
            f"entry was found in which the sides differ, and a vector of {problem.levels}^"
            f"{problem.num_sites} numbers does not fit in memory. Try a smaller d."
        )
    fields = judge_difference(found.residual, found.factor, tolerance, problem.sign)
    if found.both_sides_zero:
        fields |= {"factor": None, "reason": "both sides are zero, so the equation says nothing."}
    elif found.both_sides_zero is None:
        fields["reason"] += " Whether both are zero could not be found at this size."
    elif problem.parameters and fields["verdict"] == "fails" and found.factor is None:
        fields["reason"] = "the sides differ for general values of the symbols."
    return {
        **fields,
        "method": "exact",
        "procedure": f"{found.how}; {'a proof' if found.proof else 'a randomised test'}",
        "blind_spot": "" if found.proof else "a difference that the random choices missed.",
        "proof": found.proof,
        "fidelity": found.fidelity,
        "both_sides_zero": found.both_sides_zero,
        "seed": None if found.proof and fields["verdict"] == "holds" else request.seed,
    }
