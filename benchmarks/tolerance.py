"""Whether a run of pooled copies keeps its tolerance, on a chip that is worse than it reports.

Each check is sized for its tolerance, and runs on solutions and on violations of exactly that size.
Run `python -m benchmarks.tolerance`, or name values of d. It exits with 1 if a target is missed.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq

import qsimplex as qs
from qsimplex._backends.find import find_backend
from qsimplex._input.posing import pose
from qsimplex._methods.options import Options
from qsimplex._verify.compilation import Compiler
from qsimplex._verify.planning import sampling
from tests import cases, oracle
from tests.noise_models import Unsteady

# The method, the equation, d, the tolerance, and the runs of each kind on each state of the chip.
CHECKS = (
    ("process-fidelity", "vertex", 2, 0.02, 10),
    ("process-fidelity", "vertex", 2, 0.3, 10),
    ("process-fidelity", "braid", 2, 0.05, 5),
    ("hadamard-test", "vertex", 2, 0.05, 5),
    ("swap-test", "vertex", 2, 0.1, 3),
    ("site-fidelity", "vertex", 2, 0.1, 5),
    ("process-fidelity", "vertex", 3, 0.05, 4),
    ("process-fidelity", "vertex", 4, 0.2, 3),
    ("process-fidelity", "vertex", 5, 0.4, 2),
)
STATES = ("as reported", "one bad copy", "drift", "crosstalk")
# No pooling averages away a fault that hits all copies at once, so the run cannot reach a small
# tolerance, and must say so. The first check tries that too, apart from the totals.
BURSTS = "bursts in all copies"
COLUMNS = (
    "solutions rejected",
    "solutions accepted",
    "violations caught",
    "violations accepted",
    "sound copy named",
)


def operators(equation: str, d: int, loss: float, rare: bool) -> Any:
    if equation == "vertex":
        return cases.losing(d, loss, rare) if loss else cases.solutions(d, seed=int(rare))

    def terms(turn: float) -> dict[str, complex]:
        return {"II": np.cos(np.pi / 4 + turn), "AB": 1j * np.sin(np.pi / 4 + turn)}

    def excess(turn: float) -> float:
        a, b = ((oracle.matrix(terms(turn)), sites) for sites in ((1, 2), (2, 3)))
        return (
            1 - oracle.fidelity(oracle.product([a, b, a], 3), oracle.product([b, a, b], 3)) - loss
        )

    return qs.SimplexOperator(terms(brentq(excess, 0, 0.6 if rare else -0.6) if loss else 0))


def trials(check: tuple[Any, ...], device: str = "fake_boston") -> Iterator[tuple[Any, ...]]:
    """The state of the chip, the true loss, the number of any bad copy, and the result."""
    method, equation, d, tolerance, runs = check
    model, seed = find_backend(device), 0
    options = Options.checked(method, seed=0, tolerance=tolerance)
    # Site by site the tolerance is a loss on one site, so only a violation on one site is at it.
    # At d = 5, no violation on so few states is large enough.
    for loss, rare in product((0, tolerance), (False, method != "site-fidelity" and d < 5)):
        problem = pose(operators(equation, d, loss, rare), equation)
        plan, compiler = sampling(problem, options, model).plan, Compiler(problem, options, model)
        where, width = [copy.qubits for copy in plan.placed], plan.bits
        for state in (*STATES, *[BURSTS] * (check == CHECKS[0])):
            bad = 1 + len(where) // 2 if state == "one bad copy" else None
            chip = Unsteady(
                model,
                bad=where[bad - 1] if bad else (),
                drift=0.03 / width * (state == "drift"),
                crosstalk=0.01 * (state == "crosstalk"),
                bursts=0.01 * (state == BURSTS),
            )
            for _ in range(runs):
                seed += 1
                again = replace(plan.without_axes(), seed=seed)
                yield (
                    state,
                    loss,
                    bad,
                    replace(compiler.compiled(again, where), backend=chip).result(),
                )


def outcomes(loss: float, bad: int | None, result: qs.Result) -> dict[str, bool]:
    named = {*(result.disagreeing_copies or ()), *(result.weak_copies or ())}
    found = {"sound copy named": bool(named - {bad})}
    found |= {"bad copy named": bad in named} if bad else {}
    rejected, accepted = result.verdict == "fails", result.verdict.startswith("holds")
    if loss:
        return found | {"violations caught": rejected, "violations accepted": accepted}
    return found | {"solutions rejected": rejected, "solutions accepted": accepted}


def main() -> int:
    chosen = [x for x in CHECKS if str(x[2]) in sys.argv[1:]] or CHECKS
    columns = [*COLUMNS, "bad copy named"]
    counts: dict[str, Counter[tuple[str, bool]]] = defaultdict(Counter)

    def show(name: str) -> None:
        cells = (
            f"{counts[name][x, True]}/{counts[name][x, True] + counts[name][x, False]}"
            for x in columns
        )
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)

    print("| runs | " + " | ".join(columns) + " |\n|" + " --- |" * (1 + len(columns)))
    for check in chosen:
        name = "{}, {}, d = {}, tolerance {}".format(*check)
        for state, *trial in trials(check):
            for group in (state,) if state == BURSTS else (name, state, "all"):
                counts[group].update(outcomes(*trial).items())
        show(name)
    for name in (*STATES, "all", BURSTS):
        show(name)

    def rate(outcome: str) -> float:
        return counts["all"][outcome, True] / sum(counts["all"][outcome, x] for x in (True, False))

    return int(rate("violations caught") < 0.9 or rate("solutions rejected") > 0.02)


if __name__ == "__main__":
    sys.exit(main())
