"""Verdicts from counts, for the methods that give each shot one score.

Without noise, one wrong outcome shows that the sides differ. With noise, the test's mean score is
divided by the reference's, and the scatter between inputs gives the error of that ratio.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from qsimplex._backends.counts import Bits
from qsimplex._methods import CONTROL, REFERENCE, TEST, pooling, power
from qsimplex._methods.method import Plan, Sampled, Tally
from qsimplex._methods.pooling import Floats
from qsimplex._result import Result
from qsimplex._result.report import named

Score: TypeAlias = Callable[[Bits], Floats]


@dataclass(frozen=True)
class Estimate:
    """A mean over inputs, with a standard error from their scatter, which includes shot noise."""

    value: float
    error: float
    inputs: int

    @classmethod
    def of(cls, samples: NDArray[np.float64]) -> "Estimate":
        samples = samples[~np.isnan(samples)]
        if not (n := len(samples)):
            return cls(0.0, np.inf, 0)
        error = float(samples.std(ddof=1) / np.sqrt(n)) if n > 1 else np.inf
        return cls(float(samples.mean()), error, n)

    def margin(self, level: float = 0.975) -> float:
        """The error times Student's quantile."""
        return float(stdtrit(max(self.inputs - 1, 1), level) * self.error)

    def clipped(self, least: float = 0.0) -> float:
        return float(np.clip(self.value, least, 1))

    def interval(self, rare: float, least: float = 0.0) -> tuple[float, float]:
        """The 95% interval, widened by `rare` for a loss on inputs too rare to be in the sample."""
        half, centre = float(np.hypot(self.margin(), rare)), self.clipped(least)
        return max(least, centre - half), min(1.0, centre + half)


def by_input(plan: Plan, tallies: Sequence[Tally], arms: Sequence[str], score: Score) -> Floats:
    """The mean score by input and copy, over the circuits of these arms. NaN where none ran.

    A score may have further axes, which are kept.
    """
    rows = {k: row for row, k in enumerate(sorted({tally.input for tally in tallies}))}
    shape = score(np.zeros(plan.bits, np.uint8)).shape
    totals = np.zeros((len(rows), len(plan.placed) or 1, *shape))
    counts = np.zeros((*totals.shape[:2], *[1] * len(shape)))
    for tally in tallies:
        if tally.arm in arms:
            (bits, shots), at = tally.shots(plan.bits), (rows[tally.input], list(tally.copies))
            totals[at] += (shots @ score(bits).reshape(len(shots), -1)).reshape(-1, *shape)
            counts[at] += shots.sum()
    return np.asarray(totals / np.where(counts, counts, np.nan))


def without_floor(plan: Plan, scores: Floats, reference: Floats) -> Floats:
    """Take out the shots with a fault, which score the floor on average."""
    floor = plan.method.floor(plan.qubits_per_side)
    return scores - floor * ((1 - reference) / (1 - floor))


def shares_of(plan: Plan, signals: Floats) -> Floats:
    """The weights of the copies by input, from the reference's signals by input and copy."""
    kept = signals.copy()
    kept[:, list(plan.left_out)] = np.nan
    return pooling.measured_shares(kept)


class Pool:
    """Averages scores over the copies of a noisy run. Its `plan` has their measured worth."""

    def __init__(self, plan: Plan, tallies: Sequence[Tally]) -> None:
        reference = by_input(plan, tallies, (REFERENCE,), plan.score)
        signals = without_floor(plan, reference, reference)
        self.tallies, self.shares = tallies, shares_of(plan, signals)
        parts = (self.shares * np.maximum(pooling.mean(signals), 1e-12)).T
        self.plan = replace(plan, worth=pooling.worth(parts))

    def scores(self, arms: Sequence[str], score: Score) -> Floats:
        """By input, with NaN where the arms did not run."""
        scores = by_input(self.plan, self.tallies, arms, score)
        return np.asarray(np.where(self.shares > 0, scores * self.shares, 0).sum(axis=1))

    def common_error(self, arms: Sequence[str], score: Score) -> float:
        scores = by_input(self.plan, self.tallies, arms, score)
        parts = np.nan_to_num(scores - pooling.mean(scores)) * self.shares / len(scores)
        return float(pooling.common_error(parts))


@dataclass(frozen=True)
class Scores:
    """Each input's mean score in each arm, less the part that shots with a fault contribute."""

    plan: Plan
    test: NDArray[np.float64]
    reference: NDArray[np.float64]
    control: NDArray[np.float64]
    common_error: float = 0.0  # the part of the test's error that all copies share

    @property
    def signal(self) -> float:
        return float(self.reference.mean())

    @property
    def resolved(self) -> bool:
        """Whether the reference lies significantly above the control, and above zero."""
        gap, height = Estimate.of(self.reference - self.control), Estimate.of(self.reference)
        return (
            self.plan.inputs >= power.FEWEST_INPUTS
            and gap.value > power.quantile(replace(self.plan, inputs=gap.inputs)) * gap.error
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
        """The ratio's error for a solution.

        Its test would scatter no more than the reference, but for mishaps that hit all copies.
        """
        paired = Estimate.of(self.test - self.reference).error
        alike = math.hypot(math.sqrt(2) * Estimate.of(self.reference).error, self.common_error)
        return min(paired, alike) / self.signal

    @property
    def threshold(self) -> float:
        return power.threshold(self.plan, self.signal, self.error_if_equal)

    @property
    def falls(self) -> bool:
        return 1 - self.ratio.value > self.threshold

    def deciding_interval(self, gain: float, least: float) -> tuple[float, float]:
        """1 - gain (1 - ratio), give or take the threshold. It leaves out 1 if the test `falls`."""
        fall, limit = 1 - self.ratio.value, self.threshold
        low, high = 1 - gain * (max(fall, 0) + limit), 1 - gain * (fall - limit)
        return max(least, low), min(1.0, max(least, high))

    def corrected(self, gain: float, least: float) -> tuple[float, tuple[float, float]]:
        """1 - gain (1 - ratio), and its 95% interval with the systematic error included."""
        ratio, rare = self.ratio, self.plan.detection_limit
        scaled = Estimate(1 - gain * (1 - ratio.value), gain * ratio.error, ratio.inputs)
        centre = scaled.clipped(least)
        half = math.hypot(scaled.margin(), rare, gain * 3 / (self.plan.pooled_shots * self.signal))
        # Take |centre|: a fault may undo a violation, but not a sign, which scales the whole test.
        half += gain * power.systematic_error(self.plan, self.signal, (1 - abs(centre)) / gain)
        return centre, (max(least, centre - half), min(1.0, centre + half))


class ByMeanScore(Sampled):
    """A method whose verdict rests on one mean score for each arm."""

    def forecast(self, plan: Plan, signal: float, excess: float) -> float:
        signal = min(max(signal, 1e-12), 1.0)
        # The control lies a third of the signal or more below the reference, and must stand clear.
        if signal / 3 < (power.quantile(plan) + power.POWER_SIGMAS) / math.sqrt(plan.pooled_shots):
            return 1.0
        return power.detectable_loss(plan, signal, excess * power.expected_error(plan, signal))

    def shows_control(self, plan: Plan, signal: float) -> bool:
        shots = plan.controls * plan.shots_per_input * plan.worth
        error = math.sqrt(2 * self.mean_square(signal, plan.qubits_per_side) / shots)
        quantile = power.quantile(replace(plan, inputs=plan.controls))
        needed = quantile * power.error_excess(plan.controls) + power.POWER_SIGMAS
        return self.control_loss * signal >= needed * error

    def judge(self, plan: Plan, tallies: Sequence[Tally], result: Result) -> Result:
        """The verdict of all copies, unless it hangs on some that disagree with the others."""
        pooled = self.judge_pooled(plan, tallies, result)
        if len(plan.placed) < 2:
            return pooled
        pooled = _with_copies(pooled, plan, tallies, *self.compared(plan, tallies))
        odd = {number - 1 for number in pooled.disagreeing_copies or ()}
        if not odd:
            return pooled
        every, fails = set(range(len(plan.placed))), pooled.verdict == "fails"
        # With no majority to go by, each copy by itself must give the same answer.
        omissions = [odd] if 2 * len(odd) < len(every) else [every - {j} for j in every]
        for left_out in omissions:
            kept = [tally for tally in tallies if not left_out.issuperset(tally.copies)]
            fewer = replace(plan, left_out=left_out, inputs=len({tally.input for tally in kept}))
            if (self.judge_pooled(fewer, kept, result).verdict == "fails") != fails:
                return _undecided(pooled, result)
        return pooled

    def compared(self, plan: Plan, tallies: Sequence[Tally]) -> tuple[Floats, Floats]:
        """The test and the reference by input, copy and quantity. Their ratio must agree."""
        test, reference = (
            by_input(plan, tallies, x, plan.score) for x in (self.tests, [REFERENCE])
        )
        test, reference = (without_floor(plan, x, reference) for x in (test, reference))
        return test[..., None], reference[..., None]

    def judge_pooled(self, plan: Plan, tallies: Sequence[Tally], result: Result) -> Result:
        """Whether the sides agree up to a phase."""
        return (_with_noise if plan.noisy else _without_noise)(plan, tallies, result)


def _with_copies(
    result: Result, plan: Plan, tallies: Sequence[Tally], test: Floats, reference: Floats
) -> Result:
    """Add each copy's scores, and the numbers of the copies that are out of line, from 1."""
    raw = [by_input(plan, tallies, x, plan.score) for x in (plan.method.tests, [REFERENCE])]
    systematic = partial(power.systematic_error, plan)
    odd = pooling.disagreeing(test, reference, plan.shots_per_input, systematic)
    predicted = np.array([copy.predicted_fidelity for copy in plan.placed])
    weak = pooling.weak(without_floor(plan, raw[1], raw[1]), predicted)
    return replace(
        result,
        copy_scores=tuple(zip(*(pooling.mean(x).tolist() for x in raw), strict=True)),
        disagreeing_copies=tuple(j + 1 for j in odd),
        weak_copies=tuple(j + 1 for j in weak),
    )


def _undecided(pooled: Result, unjudged: Result) -> Result:
    """Keep the raw scores, and drop the estimates that rest on copies which disagree."""
    kept = "raw", "raw_intervals", "copy_scores", "disagreeing_copies", "weak_copies"
    reason = (
        "the copies ran the same check but disagree beyond their noise, and the verdict depends "
        f"on whether {named('copy', pooled.disagreeing_copies or ())} can be trusted. Run the "
        "check again, or on another backend."
    )
    return replace(unjudged, reason=reason, **{name: getattr(pooled, name) for name in kept})


def count_wrong(plan: Plan, tallies: Sequence[Tally], arms: Sequence[str], score: Score) -> int:
    chosen = (tally.shots(plan.bits) for tally in tallies if tally.arm in arms)
    return int(sum(shots @ (score(bits[:, 0]) != 1) for bits, shots in chosen))


def cap_below_one(interval: tuple[float, float], share: float, gain: float) -> tuple[float, float]:
    """Lower the interval's upper end, given that this share of noiseless shots was wrong.

    A wrong shot loses at least 3/4 of the score. By Markov's inequality, which needs no
    independence, the share exceeds 40 times its mean in at most 2.5% of runs.
    """
    high = min(interval[1], 1 - gain * 0.75 * share / 40)
    return min(interval[0], high), high


def with_deciding(result: Result, **intervals: tuple[float, float]) -> Result:
    return replace(result, deciding_intervals=(result.deciding_intervals or {}) | intervals)


def with_thresholds(result: Result, **thresholds: float) -> Result:
    return replace(result, thresholds=(result.thresholds or {}) | thresholds)


def with_raw(result: Result, plan: Plan, scores: dict[str, NDArray[np.float64]]) -> Result:
    """Add the uncorrected means of these scores, and their intervals, to the result."""
    means = {name: Estimate.of(samples) for name, samples in scores.items()}
    shots = {name: x.inputs * plan.shots_per_input * plan.worth for name, x in means.items()}
    intervals = {name: x.interval(4.5 / max(shots[name], 1), -1.0) for name, x in means.items()}
    return replace(
        result,
        raw=(result.raw or {}) | {name: mean.value for name, mean in means.items()},
        raw_intervals=(result.raw_intervals or {}) | intervals,
    )


def _without_noise(plan: Plan, tallies: Sequence[Tally], result: Result) -> Result:
    gain = plan.method.gain
    fidelity = Estimate.of(gain * by_input(plan, tallies, plan.arms, plan.score)[:, 0] - (gain - 1))
    interval, tolerance = fidelity.interval(plan.detection_limit), min(1.0, plan.detection_limit)
    result = replace(result, fidelity=fidelity.clipped(), interval=interval, tolerance=tolerance)
    if wrong := count_wrong(plan, tallies, plan.arms, plan.score):
        total = plan.shots * len(plan.arms)
        reason = f"{wrong} of {total} shots gave an outcome that equal sides never give."
        result = with_deciding(result, fidelity=cap_below_one(interval, wrong / total, gain))
        return replace(result, verdict="fails", reason=reason)
    if plan.detection_limit > plan.tolerance:
        reason = (
            "no difference showed, but there were too few shots or inputs to tell. Catching a "
            f"loss of fidelity of {plan.tolerance:g} takes {plan.inputs_to_detect(plan.tolerance)} "
            "inputs, with at least one shot each."
        )
        return replace(result, reason=reason)
    reason = (
        f"no shot showed a difference. A loss of fidelity of {plan.detection_limit:.2g} would "
        "have shown in 95% of runs."
    )
    return replace(result, verdict="holds_up_to_phase", reason=reason)


def _with_noise(plan: Plan, tallies: Sequence[Tally], result: Result) -> Result:
    groups = {TEST: plan.method.tests, REFERENCE: (REFERENCE,), CONTROL: (CONTROL,)}
    pool = Pool(plan, tallies)
    plan, scores = pool.plan, {name: pool.scores(arms, plan.score) for name, arms in groups.items()}
    test, reference, control = (without_floor(plan, x, scores[REFERENCE]) for x in scores.values())
    data = Scores(plan, test, reference, control, pool.common_error(groups[TEST], plan.score))
    result = with_raw(result, plan, scores)
    if not data.resolved:
        reason = f"the control cannot be told from the reference. {_advice(data)}"
        return replace(result, reason=reason)

    fidelity, interval = data.corrected(plan.method.gain, 0.0)
    tolerance = power.detectable_loss(plan, data.signal, data.error_if_equal)
    result = replace(result, fidelity=fidelity, interval=interval, tolerance=tolerance)
    result = with_deciding(result, fidelity=data.deciding_interval(plan.method.gain, 0.0))
    fall, limit = 1 - data.ratio.value, data.threshold
    result = with_thresholds(result, fidelity=plan.method.gain * limit)
    if data.falls:
        reason = (
            f"the test scores {fall:.1%} below the reference. Equal sides under the same noise "
            f"would be within {limit:.1%}."
        )
        return replace(result, verdict="fails", reason=reason)
    if -fall > limit + data.ratio.margin():
        reason = (
            f"the test scores {-fall:.1%} above the reference, so they did not meet the same "
            "noise. The device may have drifted; run the check again."
        )
        return replace(result, reason=reason)
    if tolerance > plan.tolerance:
        reach = f"below {tolerance:.2g}" if tolerance < 1 else "of any size"
        reason = f"no difference showed, but a loss of fidelity {reach} could have been missed."
        return replace(result, reason=f"{reason} {_advice(data)}")
    return replace(result, verdict="holds_up_to_phase", reason=agreement(tolerance))


def agreement(tolerance: float, phase: float | None = None) -> str:
    """The reason for accepting a noisy run: it bounds the difference, and proves no equality."""
    angle = "" if phase is None else f" and {phase:.2g} rad in phase"
    return (
        f"the sides agree to within {tolerance:.2g} in fidelity{angle}. A difference of that size "
        "would have shown in 95% of runs. The test matches the reference, and the control does not."
    )


def _advice(data: Scores) -> str:
    """Say whether noise or the size of the run is to blame, and what size would be enough."""
    plan, height = data.plan, Estimate.of(data.reference)
    signal, excess = height.value, 1.0
    if data.resolved:
        expected = power.expected_error(plan, min(signal, 1.0))
        excess = max(1.0, data.error_if_equal / expected) if expected else 1.0
    elif not signal > height.margin():
        signal = min(plan.signal, signal + height.margin())
    aim = 0.85 * plan.tolerance
    needed = power.sufficient_size(plan, signal, aim, excess=excess)
    left = f"the reference shows that {max(height.value, 0):.1%} of the shots have no fault"
    goal = f"a loss of fidelity of {plan.tolerance:g}"
    if needed is None:
        if power.sufficient_size(plan, 1.0, aim) is None:
            return f"Even without noise, {goal} is too small to catch. Use a larger tolerance."
        return (
            f"There is too much noise: {left}, and more shots are unlikely to catch {goal}. Use a "
            "smaller d, a better backend or a larger tolerance."
        )
    exceeds_needed = needed.shots <= plan.shots and needed.inputs <= plan.inputs
    if exceeds_needed or power.forecast(plan, signal, excess) <= aim:
        return (
            "By the reference's score, a run of this size should have been enough. The cause may "
            "be chance, or a fault that the reference does not show, such as a readout stuck at 0."
        )
    size = f"Catching {goal} takes about {power.size_in_words(needed)}."
    if signal < 0.5 and power.forecast(plan, 1.0) <= plan.tolerance:
        return f"There is too much noise for so few shots: {left}. {size}"
    return f"There were too few shots or inputs. {size}"
