"""Verdicts from noisy counts: the test as a fraction of the reference, input by input."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsimplex._checks import power
from qsimplex._checks.factors import explain_factor
from qsimplex._checks.plan import CONTROL, IMAGINARY, REFERENCE, TEST, Plan
from qsimplex._checks.scores import Estimate, Reading, agreement, by_input, signed_agreement

# The ancilla's first and last pulses are not twirled, and no reference is read along Y.
_PHASE_ALLOWANCE = 0.05


@dataclass(frozen=True)
class _Arms:
    """One score of each input in each arm, less what the spoilt shots add to it."""

    plan: Plan
    test: NDArray[np.float64]
    reference: NDArray[np.float64]
    control: NDArray[np.float64]

    @property
    def signal(self) -> float:
        return float(self.reference.mean())

    @property
    def resolved(self) -> bool:
        """Whether the reference stands clear of the control, and of the floor."""
        gap, height = Estimate.of(self.reference - self.control), Estimate.of(self.reference)
        return (
            self.plan.inputs >= power.FEWEST_INPUTS
            and gap.value > power.quantile(self.plan) * gap.error
            and height.value > power.quantile(self.plan, 4) * height.error
        )

    @property
    def ratio(self) -> Estimate:
        """test / reference, with its error by the delta method."""
        value = float(self.test.mean()) / self.signal
        error = Estimate.of(self.test - value * self.reference).error / self.signal
        return Estimate(value, error, len(self.test))

    @property
    def error_if_equal(self) -> float:
        """A solution scatters as the reference does; what is beyond that is the violation."""
        paired = Estimate.of(self.test - self.reference).error
        return min(paired, math.sqrt(2) * Estimate.of(self.reference).error) / self.signal

    @property
    def threshold(self) -> float:
        return power.threshold(self.plan, self.signal, self.error_if_equal)

    @property
    def falls(self) -> bool:
        return 1 - self.ratio.value > self.threshold

    def bounds(self, gain: float, least: float, unseen: float) -> tuple[float, tuple[float, float]]:
        """1 - gain (1 - ratio) and its 95% interval, which takes in the allowance."""
        ratio = self.ratio
        scaled = Estimate(1 - gain * (1 - ratio.value), gain * ratio.error, ratio.inputs)
        centre = scaled.clipped(least)
        half = math.hypot(scaled.margin(), unseen, gain * 3 / (self.plan.shots * self.signal))
        # A sign is no violation that a fault could undo: it scales the test as a whole.
        half += gain * power.allowance(self.plan, self.signal, (1 - abs(centre)) / gain)
        return centre, (max(least, centre - half), min(1.0, centre + half))


def judge(plan: Plan, readings: Sequence[Reading], predicted: float) -> dict[str, Any]:
    """Fields of a Result. The predicted fidelity serves only to advise on a larger run."""
    score, floor = agreement(plan), power.floor(plan)
    groups = {TEST: plan.tests, REFERENCE: (REFERENCE,), CONTROL: (CONTROL,)}
    scores = {name: by_input(readings, arms, score) for name, arms in groups.items()}
    # The shots that noise has spoilt score the floor; the others score what they would without it.
    spoilt = (1 - scores[REFERENCE]) / (1 - floor)
    data = _Arms(plan, *(own - floor * spoilt for own in scores.values()))
    signed: dict[str, NDArray[np.float64]] = {}
    if plan.method == "hadamard-test":
        signed = {arm: by_input(readings, (arm,), signed_agreement(plan)) for arm in plan.arms}
        scores.update({f"signed_{arm}": signed[arm] for arm in groups})
    fields = _raw(plan, scores)
    if not data.resolved:
        reason = f"the control cannot be told from the reference. {_advice(data, predicted)}"
        return {**fields, "verdict": "inconclusive", "reason": reason}

    fields["fidelity"], fields["interval"] = data.bounds(power.gain(plan), 0.0, plan.unseen)
    fields["tolerance"] = power.caught(plan, data.signal, data.error_if_equal)
    found = _judge_fidelity(data, fields["tolerance"], predicted)
    return {**fields, **(_judge_phase(plan, signed, found) if signed else found)}


def _raw(plan: Plan, scores: dict[str, NDArray[np.float64]]) -> dict[str, Any]:
    means = {name: Estimate.of(own) for name, own in scores.items()}
    return {
        "raw": {name: mean.value for name, mean in means.items()},
        "raw_intervals": {name: x.interval(4.5 / plan.shots, -1.0) for name, x in means.items()},
    }


def _judge_fidelity(data: _Arms, tolerance: float, predicted: float) -> dict[str, Any]:
    fall, limit = 1 - data.ratio.value, data.threshold
    if data.falls:
        reason = (
            f"the test scores {fall:.1%} below the reference, and noise explains at most "
            f"{limit:.1%}."
        )
        return {"verdict": "fails", "reason": reason}
    if -fall > limit + data.ratio.margin():
        reason = (
            f"the test scores {-fall:.1%} above the reference, so they did not meet the same "
            "noise. The device may have drifted; run the check again."
        )
        return {"verdict": "inconclusive", "reason": reason}
    if tolerance > data.plan.tolerance:
        reach = f"below {tolerance:.2g}" if tolerance < 1 else "of any size"
        reason = f"no difference showed, but a loss of fidelity {reach} could have been missed."
        return {"verdict": "inconclusive", "reason": f"{reason} {_advice(data, predicted)}"}
    reason = (
        "the test matches the reference, and the control does not. A loss of fidelity of "
        f"{tolerance:.2g} would have shown in 95% of runs."
    )
    return {"verdict": "holds_up_to_phase", "reason": reason}


def _judge_phase(
    plan: Plan, signed: dict[str, NDArray[np.float64]], found: dict[str, Any]
) -> dict[str, Any]:
    """The verdict of the data qubits, with what the ancilla adds to it."""
    real, imaginary = (
        _Arms(plan, signed[arm], signed[REFERENCE], signed[CONTROL]) for arm in (TEST, IMAGINARY)
    )
    agrees = found["verdict"] == "holds_up_to_phase"
    sign_lost = {
        "verdict": "inconclusive",
        "reason": "the sides agree up to a phase, but too much noise on the ancilla hides that "
        "phase. Use more shots or a better backend, or process-fidelity, which does without it.",
    }
    if not real.resolved:
        return sign_lost if agrees else found
    centre, interval = real.bounds(1.0, -1.0, plan.unseen)
    across = imaginary.ratio
    overlap = complex(centre, min(1.0, max(-1.0, across.value)))
    fields = {"overlap": overlap, "overlap_interval": interval}
    if found["verdict"] == "fails":
        return {**fields, **found}
    limit = power.threshold(plan, real.signal, across.error) + _PHASE_ALLOWANCE
    turned = abs(across.value) > limit
    if real.falls or turned:
        reason = "the ancilla shows an overlap of the sides that differs from 1 beyond the noise."
        fields.update(verdict="fails", reason=reason)
        if agrees and turned:
            phase, spread = cmath.phase(overlap), max(across.margin(), real.ratio.margin())
            reason = f"the sides differ by a phase of {phase:.2f} ± {spread:.2g} rad."
            fields.update(factor=overlap / abs(overlap), reason=reason)
        elif agrees and interval[1] < 0:
            fields.update(factor=-1 + 0j, reason=explain_factor(-1, plan.sign))
        return fields
    if not agrees:
        return {**fields, **found}
    # A phase θ takes the overlap to (cos θ, sin θ), and either part may show it.
    sine = limit + power.POWER * across.error
    cosine = 1 - real.threshold - power.POWER * max(real.ratio.error, across.error)
    if cosine <= 0:
        return {**fields, **sign_lost}
    phase = min(math.asin(min(sine, 1.0)), math.acos(cosine))
    reason = f"{found['reason']} So would a phase of {phase:.2g} rad."
    return {**fields, "verdict": "holds", "reason": reason, "factor": 1 + 0j}


def _advice(data: _Arms, predicted: float) -> str:
    """Whether noise or the size of the run is to blame, and the size that would do."""
    plan, height = data.plan, Estimate.of(data.reference)
    signal, excess = height.value, 1.0
    if data.resolved:
        expected = power.expected_error(plan, min(signal, 1.0))
        excess = max(1.0, data.error_if_equal / expected) if expected else 1.0
    elif not signal > height.margin():
        signal = min(predicted, signal + height.margin())
    needed = power.enough(plan, signal, 0.85 * plan.tolerance, excess=excess)
    left = f"the reference keeps {max(height.value, 0):.1%} of its signal"
    goal = f"a loss of fidelity of {plan.tolerance:g}"
    if needed is None:
        return (
            f"There is too much noise: {left}, and more shots would not catch {goal}. Use a "
            "smaller d, a better backend or a larger tolerance."
        )
    if needed.shots <= plan.shots and needed.inputs <= plan.inputs:
        return f"There is too much noise of a kind that the reference does not measure: {left}."
    size = f"Catching {goal} takes about {needed.shots} shots on {needed.inputs} inputs."
    if signal < 0.5 and power.forecast(plan, 1.0) <= plan.tolerance:
        return f"There is too much noise for so few shots: {left}. {size}"
    return f"There were too few shots or inputs. {size}"
