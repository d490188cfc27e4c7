"""How often verdicts and intervals are right under noise, against the true fidelities.

Those come from tests/oracle.py. Run `python -m benchmarks.calibration`, or with `--sites` for the
method site-fidelity. It exits with 1 if a target is missed.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import Any

import numpy as np

import qsimplex as qs
from qsimplex._backends.find import find_backend
from qsimplex._input.posing import pose
from qsimplex._methods.options import Options
from qsimplex._verify.compilation import Compiler
from qsimplex._verify.planning import sampling
from tests import cases, noise_models, oracle

NOISE = {
    "depolarising": noise_models.depolarising,
    "over-rotation": noise_models.over_rotating,
    "readout": noise_models.misreading,
    "damping": noise_models.damping,
    "line of qubits": noise_models.line,
}
# The method, the equation, d, and the runs for each noise and each kind of operator.
CHECKS = (
    ("process-fidelity", "vertex", 2, 4),
    ("hadamard-test", "vertex", 2, 3),
    ("process-fidelity", "braid", 2, 2),
    ("hadamard-test", "braid", 2, 1),
    ("swap-test", "vertex", 2, 1),
    ("process-fidelity", "vertex", 3, 1),
)
SITE_NOISE = {**NOISE, "waiting": noise_models.waiting, "static ZZ": noise_models.static_zz}
SITE_CHECKS = (("site-fidelity", "vertex", 2, 2), ("site-fidelity", "vertex", 3, 1))
# Clifford operators on many sites: the device model, d, and the runs of a solution.
WIDE_CHECKS = (("fake_boston", 6, 10), ("fake_boston", 8, 10), ("fake_nighthawk", 10, 10))
KINDS = ("solution", "solution", "slight", "gross")


@dataclass(frozen=True)
class Trial:
    noise: str
    check: str
    fidelity: float
    estimated: float  # what the method estimates: for the swap test, the mean state fidelity
    result: qs.Result
    sites: Sequence[float] = ()  # the true fidelity of each site


def operators_and_sides(equation: str, d: int, kind: str, seed: int) -> tuple[Any, Any, Any]:
    rng = np.random.default_rng(seed)
    if equation == "braid":
        turn = {"solution": 0, "slight": rng.uniform(0.1, 0.3), "gross": rng.uniform(0.5, 0.7)}
        angle = np.pi / 4 + turn[kind]
        terms = {"II": np.cos(angle), "AB": 1j * np.sin(angle)}
        first, second = ((oracle.matrix(terms), sites) for sites in ((1, 2), (2, 3)))
        sides = (oracle.product([a, b, a], 3) for a, b in ((first, second), (second, first)))
        return qs.SimplexOperator(terms), *sides
    if kind == "solution":
        operators = cases.solutions(d, seed=seed)
    else:
        # The fidelity is cos²(2ε): 0.5 exactly, or from 0.6 to 0.96.
        epsilon = np.pi / 8 if kind == "gross" else rng.uniform(0.1, 0.34)
        operators = cases.violating(d, epsilon, seed)
    return operators, *cases.sides(operators)


def mean_state_fidelity(left: Any, right: Any) -> float:
    """The fidelity of the sides' outputs, averaged over all products of Pauli eigenstates."""
    six = np.hstack([np.linalg.eigh(pauli)[1] for pauli in (oracle.X, oracle.Y, oracle.Z)])
    states = oracle.kron([six] * (len(left).bit_length() - 1))
    return float(np.mean(np.abs(np.sum((right @ states).conj() * (left @ states), axis=0)) ** 2))


def trials(
    noises: Sequence[str] = tuple(NOISE), checks: Sequence[Any] = CHECKS, seed: int = 0, **size: Any
) -> Iterator[Trial]:
    for noise, (method, equation, d, runs) in product(noises, checks):
        backend = SITE_NOISE[noise]()
        for kind in KINDS * runs:
            seed += 10
            operators, left, right = operators_and_sides(equation, d, kind, seed)
            result = qs.verify(
                operators, equation, method, backend, seed=seed, progress=False, **size
            )
            fidelity = round(oracle.fidelity(left, right), 9)
            states = round(mean_state_fidelity(left, right), 9) if method == "swap-test" else None
            check = f"{method}, {equation}, d = {d}"
            sites = np.round(oracle.site_fidelities(left, right), 9).tolist()
            estimated = fidelity if states is None else states
            yield Trial(noise, check, fidelity, estimated, result, sites)


def wide_trials(checks: Sequence[Any] = WIDE_CHECKS) -> Iterator[Trial]:
    """Each check is placed on the chip once. Each run has new inputs, twirls and shots."""
    for name, d, runs in checks:
        problem, backend = pose(cases.two_words(d), "vertex"), find_backend(name)
        options = Options.checked("site-fidelity", seed=0, inputs=32)
        compiler = Compiler(problem, options, backend)
        plan = sampling(problem, options, backend).plan
        for seed in range(runs):
            again = replace(plan.without_axes(), seed=seed)
            result = compiler.compiled(again).result()
            check = f"Clifford, d = {d}, {problem.num_sites} sites"
            yield Trial(name, check, 1.0, 1.0, result, [1.0] * problem.num_sites)


def tally(results: Sequence[Trial]) -> dict[str, tuple[int, int]]:
    """For each outcome, how often it occurred, and in how many runs it could have."""

    def covers(trial: Trial) -> bool:
        low, high = trial.result.interval or (1, 0)
        return low <= trial.estimated <= high

    def loss(trial: Trial) -> float:
        return 1 - (min(trial.sites) if trial.result.site_fidelities else trial.fidelity)

    def count(among: Sequence[Trial], verdict: str) -> tuple[int, int]:
        return sum(trial.result.verdict.startswith(verdict) for trial in among), len(among)

    others = [trial for trial in results if trial.fidelity < 1]
    solutions = [trial for trial in results if trial.fidelity == 1]
    sites = [
        (low <= true <= high, true == 1 and j in (trial.result.differing_sites or ()))
        for trial in results
        for j, (true, (low, high)) in enumerate(
            zip(trial.sites, trial.result.site_intervals or (), strict=False), start=1
        )
    ]
    of_sites = {
        "sites covered": (sum(covered for covered, _ in sites), len(sites)),
        "sites wrongly named": (sum(named for _, named in sites), len(sites)),
    }
    return (of_sites if sites else {}) | {
        "covered": (sum(map(covers, results)), len(results)),
        "covered, non-solutions": (sum(map(covers, others)), len(others)),
        "solutions rejected": count(solutions, "fails"),
        "F ≤ 0.5 accepted": count([trial for trial in results if trial.fidelity <= 0.5], "holds"),
        "beyond the stated tolerance, accepted": count(
            [trial for trial in others if loss(trial) > (trial.result.tolerance or 1)],
            "holds",
        ),
        "inconclusive": count(results, "inconclusive"),
    }


def meets_targets(results: Sequence[Trial]) -> bool:
    counts = tally(results)
    (covered, runs), (rejected, solutions) = counts["covered"], counts["solutions rejected"]
    accepted = counts["F ≤ 0.5 accepted"][0]
    inside, sites = counts.get("sites covered", (0, 0))
    covering = covered >= 0.9 * runs and inside >= 0.9 * sites
    return covering and rejected <= 0.05 * solutions and not accepted


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", action="store_true", help="calibrate site-fidelity")
    by_site = chain(trials(tuple(SITE_NOISE), SITE_CHECKS, inputs=32), wide_trials())
    results = []
    for trial in by_site if parser.parse_args().sites else trials():
        results.append(trial)
        print(f"\r{len(results)} runs", end="", file=sys.stderr)
    groups: dict[str, list[Trial]] = {}
    for name in ("noise", "check"):
        for trial in results:
            groups.setdefault(getattr(trial, name), []).append(trial)
    columns = list(tally(results))
    print("\n| runs | " + " | ".join(columns) + " |\n|" + " --- |" * (1 + len(columns)))
    for name, group in {**groups, "all": results}.items():
        print(f"| {name} | " + " | ".join(f"{k}/{n}" for k, n in tally(group).values()) + " |")
    return 0 if meets_targets(results) else 1


if __name__ == "__main__":
    sys.exit(main())
