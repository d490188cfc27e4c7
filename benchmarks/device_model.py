"""Device models: their speed beside Aer's trajectories, their forecasts, and default checks.

Run `python -m benchmarks.device_model`, alone or with `--forecasts` or `--verdicts`. Times are
processor seconds.
"""

import sys
import time
from collections import Counter
from collections.abc import Mapping, Sequence

from scipy.stats import chi2_contingency

import qsimplex as qs
from qsimplex._backends.backend import Simulation, Submission
from qsimplex._backends.find import find_backend
from qsimplex._backends.simulators import aer
from qsimplex._backends.simulators.pauli_faults import TwirledCircuit
from qsimplex._input.posing import pose
from qsimplex._methods.options import Options
from qsimplex._verify.planning import sampling
from tests import cases, oracle

DEVICES = ("fake_boston", "fake_kingston", "fake_nighthawk")
ROWS_ON_AER = 8


def p_value(ours: Sequence[Mapping[int, int]], theirs: Sequence[Mapping[int, int]]) -> float:
    """Pearson's test that two sets of counts have one source, with rare outcomes pooled."""
    table = []
    for a, b in zip(map(Counter, ours), map(Counter, theirs), strict=True):
        common = [x for x, n in (a + b).items() if n >= 10]
        table += [(a[x], b[x]) for x in common]
        table.append(tuple(side.total() - sum(side[x] for x in common) for side in (a, b)))
    return float(chi2_contingency([row for row in table if any(row)]).pvalue)


def speed() -> None:
    """Aer runs the first few circuits only, and its time is scaled to the whole check."""
    device, operator = find_backend("fake_boston"), qs.SimplexOperator.random_unitary(4, seed=1)
    check = sampling(pose(operator, None), Options.checked("auto", seed=1, copies=1), device)
    (template,), shots = check.templates.values(), check.plan.shots_per_input

    start = time.process_time()
    (ours,) = device.sample(Submission([template], check.plan.inputs, shots, seed=1), int)
    seconds = time.process_time() - start
    circuit, noise = TwirledCircuit(template.circuit, device.target).for_aer()
    options = {"noise_model": noise, "fusion_threshold": 1, "fusion_max_qubit": 2}
    start = time.process_time()
    values = template.values[:ROWS_ON_AER]
    theirs = aer.sample(circuit, values, shots, 1, Simulation("statevector"), **options)
    scaled = (time.process_time() - start) * len(ours) / len(theirs)

    print(f"{check.plan.method.name} at d = 4: {len(ours)} circuits, {shots} shots each")
    print(f"qsimplex {seconds:.1f} s, Aer's trajectories {scaled:.0f} s")
    print(f"{scaled / seconds:.0f} times faster; p = {p_value(ours[: len(theirs)], theirs):.2f}")


def forecasts() -> None:
    print("Forecast, and the reference's score. fake_nighthawk has made-up errors.")
    for device in DEVICES:
        cells = []
        for d in (2, 3, 4, 5):
            operator = qs.SimplexOperator.random_unitary(d, seed=1)
            size = {"shots": 16384, "inputs": 64, "seed": 1, "progress": False}
            r = qs.verify(operator, None, "process-fidelity", device, **size)
            cells.append(f"{r.predicted_fidelity:.3f}, {r.raw['reference']:.3f}")
        print(f"| `{device}` | {' | '.join(cells)} |", flush=True)


def verdicts() -> None:
    checks = [("auto", "solution", cases.solutions(d)) for d in (2, 3, 4, 5)]
    checks += [("process-fidelity", "violated", cases.violating(d)) for d in (2, 3, 4)]
    checks.append(("auto", "anti-solution", cases.solutions(2, parity=1)))
    for method, kind, operators in checks:
        # The sides of a solution are equal by the theorem, and too large to multiply at d = 5.
        truth = 1.0 if kind == "solution" else oracle.fidelity(*cases.sides(operators))
        start = time.process_time()
        r = qs.verify(operators, method=method, backend="fake_boston", seed=1, progress=False)
        print(
            f"| {r.method} | {operators[0].d} | {kind}, {truth:.2g} | {len(r.layouts)} | {r.shots} "
            f"| {r.raw['test']:.2f} | {r.raw['reference']:.2f} "
            f"| {r.interval[0]:.2f} to {r.interval[1]:.2f} | {r.tolerance:.2f} | {r.verdict} "
            f"| {time.process_time() - start:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    {"--verdicts": verdicts, "--forecasts": forecasts}.get(sys.argv[-1], speed)()
