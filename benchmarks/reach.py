"""How many sites site-fidelity reaches by default on snapshots of real chips, and at what cost.

Run `python -m benchmarks.reach`, or name device models such as `fake_boston`. All of it is
simulated. Dry runs find the widest d, and only that is run. It exits with 1 if a verdict is wrong.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

import qsimplex as qs
from qsimplex._backends.counts import Outcomes, as_octets
from qsimplex._backends.find import find_backend
from qsimplex._input.posing import pose
from qsimplex._methods import TEST, power
from qsimplex._methods.method import Plan, Tally
from qsimplex._methods.options import DEFAULT_LOSS_TOLERANCE, Options
from qsimplex._methods.site_fidelity import METHOD
from qsimplex._verify.experiment import judged
from qsimplex._verify.planning import sampling
from tests import cases

CHIPS = "aachen berlin boston fez kingston marrakesh miami pittsburgh torino"
COLUMNS = (
    "model, d, sites, weakest p, executions, QPU seconds, solution, tolerance, "
    "sites named at the tolerance, largest violation, d within a device's default"
)
FIRST_D = 8


def forecast(name: str, d: int) -> qs.Cost | None:
    """The cost of a default run, or None if that would not accept a solution."""
    try:
        cost = qs.dry_run(cases.two_words(d), "vertex", METHOD.name, name, seed=1, progress=False)
    except qs.TooLargeError:
        return None
    return cost if cost.tolerance <= power.NARROW_MARGIN * DEFAULT_LOSS_TOLERANCE else None


def reached(name: str) -> dict[int, qs.Cost]:
    """The costs of the widest runs that decide, down to one that a device would run by default."""
    costs = {}
    for d in count(FIRST_D, 2):
        if (cost := forecast(name, d)) is None:
            break
        costs[d] = cost
    for d in range(FIRST_D - 2, 0, -2):
        if not any(map(is_affordable, costs.values())) and (cost := forecast(name, d)):
            costs[d] = cost
    return costs


def is_affordable(cost: qs.Cost) -> bool:
    return cost.qpu_seconds <= METHOD.most_default_seconds


def with_loss(plan: Plan, tallies: Sequence[Tally], loss: float) -> Iterator[Tally]:
    """A solution's counts as they would be if RHS†·LHS were exp(iθY) on each site, sin²θ = loss.

    That flips a site's bit with the probability `loss`, unless its input is along Y. It is planted
    in the counts because it is not a Clifford gate, and so cannot be simulated on every site.
    """
    rng = np.random.default_rng(0)
    for tally in tallies:
        if tally.arm != TEST:
            yield tally
            continue
        bits, shots = tally.shots(plan.bits)
        each = np.repeat(bits.reshape(len(bits), -1), shots.astype(int), axis=0)
        across = np.array(list(plan.site_scoring.axes[tally.input])) != "Y"
        flipped = each ^ ((rng.random(each.shape) < loss) & across)
        yield replace(tally, counts=Outcomes.of_shots(as_octets(flipped)))


def measured(name: str) -> tuple[list[object], bool]:
    """A row of the table, and whether its verdicts are right."""
    costs = reached(name)
    d, sites = max(costs), max(costs) * (max(costs) + 1) // 2
    problem = pose(cases.two_words(d), "vertex")
    options = Options.checked(METHOD.name, seed=1, progress=False)
    run = sampling(problem, options, find_backend(name))
    plan, tallies = run.plan, run.tallies()
    solution = judged(problem, plan, tallies)
    planted = judged(problem, plan, list(with_loss(plan, tallies, solution.tolerance)))
    operators = cases.two_words(d, site := sites // 2)
    violated = qs.verify(operators, "vertex", METHOD.name, name, seed=1, progress=False)
    row = [f"`{name}`", d, sites, f"{np.min(plan.site_scoring.signals):.3f}"]
    row += [f"{costs[d].executions:,}", f"{costs[d].qpu_seconds:,.0f}"]
    row += [solution.verdict, f"{solution.tolerance:.2f}", len(planted.differing_sites)]
    row += ["named" if violated.differing_sites == (site,) else violated.verdict]
    within = max(d for d, cost in costs.items() if is_affordable(cost))
    row += [f"{within} ({costs[within].qpu_seconds:.0f} s)"]
    right = solution.verdict == "holds_up_to_phase" and violated.differing_sites == (site,)
    return row, right and len(planted.differing_sites) >= 0.9 * sites


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=[f"fake_{chip}" for chip in CHIPS.split()])
    models, wrong = parser.parse_args().models, False
    warnings.simplefilter("ignore")
    print("Simulated. The QPU seconds are what a device would take.\n")
    print(f"| {COLUMNS.replace(', ', ' | ')} |\n|" + " --- |" * len(COLUMNS.split(",")))
    for name in models:
        row, right = measured(name)
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
        wrong |= not right
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
