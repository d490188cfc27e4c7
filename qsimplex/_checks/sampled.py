"""The sampled methods on Aer without noise: plan, build, run and judge."""

from typing import Any

import numpy as np

from qsimplex._algebra.problem import Problem
from qsimplex._backends import aer
from qsimplex._checks import noiseless
from qsimplex._checks.families import families
from qsimplex._checks.plan import Plan, sized
from qsimplex._checks.progress import progress_bar
from qsimplex._checks.request import Request
from qsimplex._checks.scores import Reading
from qsimplex._synthesis.program import unrouted
from qsimplex._synthesis.template import template

_BUDGET_SECONDS = 5.0
_MOST_DEFAULT_INPUTS = 1024


def by_sampling(problem: Problem, request: Request, simulation: aer.Simulation) -> dict[str, Any]:
    plan = Plan(request.method, request.ancilla, problem.num_qubits, problem.sign, request.seed)
    affordable = int(_BUDGET_SECONDS / simulation.seconds / len(plan.arms))
    plan = sized(
        plan,
        request.shots,
        request.inputs,
        request.tolerance,
        min(affordable, _MOST_DEFAULT_INPUTS),
    )
    (family,) = families(problem, plan)
    circuits = template(unrouted(family.program))
    rng = np.random.default_rng([plan.seed, 1])
    step, counts = max(1, int(1 / simulation.seconds)), []
    with progress_bar(len(family.labels), "circuit", request.progress) as bar:
        for start in range(0, len(family.labels), step):
            values, seed = circuits.values[start : start + step], int(rng.integers(2**31))
            counts += aer.sample(circuits.circuit, values, plan.shots_an_input, seed, simulation)
            bar.update(len(values))
    readings = [Reading(*label, one) for label, one in zip(family.labels, counts, strict=True)]
    return {
        **describe(plan),
        "simulator": simulation.method,
        "two_qubit_gates": circuits.two_qubit_gates,
        **noiseless.judge(plan, readings),
    }


def describe(plan: Plan) -> dict[str, Any]:
    """The fields of a Result that the plan alone decides."""
    blind_spot = "a violation below the stated size"
    if plan.method == "hadamard-test":
        procedure = "LHS, then RHS backwards, under one ancilla"
    else:
        blind_spot = f"a global phase, so an anti-solution passes too; nor {blind_spot}"
        procedure = "mirror circuits: LHS, then RHS backwards"
    if plan.method == "swap-test":
        how = "by an ancilla" if plan.ancilla else "by Bell measurements"
        procedure = f"the sides on two registers, compared {how}"
    return {
        "procedure": f"{procedure}, on random product states",
        "blind_spot": f"{blind_spot}.",
        "shots": plan.shots,
        "inputs": plan.inputs,
        "seed": plan.seed,
    }
