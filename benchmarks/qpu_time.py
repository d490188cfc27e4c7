"""What a verdict costs on a device, with copies side by side and with one copy.

Run `python -m benchmarks.qpu_time`, or with `--simulate` to run each check on its device model too.
QPU seconds are estimates; nothing runs on hardware. It exits with 1 if a target is missed.
"""

import argparse
import sys
import time
from statistics import geometric_mean

import qsimplex as qs

TOLERANCES = {2: 0.02, 3: 0.05, 4: 0.1}
# The executions that qsimplex 0.2.0 planned for d = 2, 3 and 4.
RELEASED = {
    "fake_boston": (73_728, 55_296, 55_296),
    "fake_kingston": (110_592, 110_592, 393_216),
    "fake_miami": (221_184, 147_456, 294_912),
}
COLUMNS = "model, d, tolerance, copies, executions, QPU s, one copy, QPU s, saving, over 0.2.0"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulate", action="store_true", help="run each check too")
    simulate = parser.parse_args().simulate
    columns = [*COLUMNS.split(", "), "dry run s", *["achieved", "run s", "one copy s"] * simulate]
    print("| " + " | ".join(columns) + " |\n|" + " --- |" * len(columns))
    savings, over_released, decided = [], [], True
    for name, released in RELEASED.items():
        qs.dry_run("AA", backend=name)  # loads the model
        for (d, tolerance), before in zip(TOLERANCES.items(), released, strict=True):
            check = qs.SimplexOperator.random_unitary(d, seed=1), None, "process-fidelity", name
            options = {"tolerance": tolerance, "seed": 1, "progress": False}
            start = time.perf_counter()
            cost = qs.dry_run(*check, **options)
            planning = time.perf_counter() - start
            alone = qs.dry_run(*check, **options, copies=1)
            savings.append(alone.executions / cost.executions)
            over_released.append(before / cost.executions)
            row = [name, d, tolerance, len(cost.layouts or ())]
            row += [x for c in (cost, alone) for x in (f"{c.executions:,}", f"{c.qpu_seconds:.0f}")]
            row += [f"{x:.1f}" for x in (savings[-1], over_released[-1], planning)]
            for copies in ("auto", 1) if simulate else ():
                start = time.perf_counter()
                result = qs.verify(*check, **options, copies=copies)
                decided &= result.verdict == "holds_up_to_phase"
                row += [f"{result.tolerance:.3f}"] * (copies == "auto")
                row += [f"{time.perf_counter() - start:.1f}"]
            print("| " + " | ".join(map(str, row)) + " |", flush=True)
    means = geometric_mean(savings), geometric_mean(over_released)
    print("\nGeometric means: {:.1f} over one copy, {:.1f} over 0.2.0.".format(*means))
    return int(means[1] < 10 or min(over_released) < 1 or not decided)


if __name__ == "__main__":
    sys.exit(main())
