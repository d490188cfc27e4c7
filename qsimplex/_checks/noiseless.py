"""Verdicts from counts without noise, where one wrong outcome shows that the sides differ."""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any

from qsimplex._checks.factors import explain_factor
from qsimplex._checks.plan import IMAGINARY, TEST, Plan
from qsimplex._checks.scores import Estimate, Reading, agreement, by_input, signed_agreement


def judge(plan: Plan, readings: Sequence[Reading]) -> dict[str, Any]:
    """Fields of a Result."""
    scores = by_input(readings, plan.arms, agreement(plan))
    hadamard = plan.method == "hadamard-test"
    fidelity = Estimate.of(2 * scores - 1 if hadamard else scores)
    fields: dict[str, Any] = {
        "fidelity": fidelity.clipped(),
        "interval": fidelity.interval(plan.unseen),
        "tolerance": min(1.0, plan.unseen),
    }
    if hadamard:
        real, imaginary = (
            Estimate.of(by_input(readings, (arm,), signed_agreement(plan)))
            for arm in (TEST, IMAGINARY)
        )
        fields["overlap"] = complex(real.value, imaginary.value)
        fields["overlap_interval"] = real.interval(2 * plan.unseen * plan.detection, least=-1)

    if wrong := _count_wrong(readings, plan.arms, agreement(plan)):
        total = plan.shots * len(plan.arms)
        reason = f"{wrong} of {total} shots gave an outcome that equal sides never give."
        return {**fields, "verdict": "fails", "reason": reason}
    if hadamard and (wrong := _count_wrong(readings, (TEST,), signed_agreement(plan))):
        return {**fields, "verdict": "fails", **_phase_failure(plan, wrong, fields["overlap"])}
    if plan.unseen > plan.tolerance:
        reason = (
            "no difference showed, but there were too few shots or inputs to tell. Catching a "
            f"loss of fidelity of {plan.tolerance:g} takes {plan.inputs_to_see(plan.tolerance)} "
            "inputs, with at least one shot each."
        )
        return {**fields, "verdict": "inconclusive", "reason": reason}
    reason = f"no shot showed a difference. A loss of fidelity of {plan.unseen:.2g}"
    if not hadamard:
        reason += " would have shown in 95% of runs."
        return {**fields, "verdict": "holds_up_to_phase", "reason": reason}
    # A phase θ turns the ancilla over with probability sin²(θ/2).
    phase = 2 * math.asin(math.sqrt(1 - 0.05 ** (1 / plan.shots)))
    reason += f", or a phase of {phase:.2g} rad, would have shown in 95% of runs."
    return {**fields, "verdict": "holds", "reason": reason, "factor": 1 + 0j}


def _count_wrong(
    readings: Sequence[Reading], arms: tuple[str, ...], score: Callable[[int], float]
) -> int:
    counts = (reading.counts for reading in readings if reading.arm in arms)
    return sum(count for one in counts for outcome, count in one.items() if score(outcome) != 1)


def _phase_failure(plan: Plan, wrong: int, overlap: complex) -> dict[str, Any]:
    """The data came back and the ancilla did not. That is a factor, if the data say enough."""
    if plan.unseen > plan.tolerance or not overlap:
        return {"reason": f"the ancilla showed a difference in {wrong} of {plan.shots} shots."}
    if wrong == plan.shots:
        return {"factor": -1 + 0j, "reason": explain_factor(-1, plan.sign)}
    factor, spread = overlap / abs(overlap), 2 / math.sqrt(plan.shots)
    reason = f"the sides differ by a phase of {cmath.phase(factor):.3f} ± {spread:.2g} rad."
    return {"factor": factor, "reason": reason}
