"""Statistical power: what a run of a given size can catch, and the size that a tolerance needs.

A loss is 1 - fidelity. The signal is the fraction of shots without a fault, which the reference
measures. An `error` is the standard error of test / reference, the ratio of their mean scores.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from scipy.special import ndtr, stdtrit

from qsimplex._errors import TooLargeError
from qsimplex._methods.method import Plan
from qsimplex._methods.options import DEFAULT_LOSS_TOLERANCE, MAX_INPUTS, MAX_SHOTS

DEFAULT_SHOTS = 4096
FEWEST_INPUTS = 8
USUAL_INPUTS = 128
POWER_SIGMAS = 1.645  # a loss this many errors past the threshold is caught in 95% of runs
NARROW_MARGIN = 0.95  # a run forecast above this fraction of its tolerance may well miss it
_FEWEST_DEFAULT_INPUTS, _SHOTS_PER_INPUT = 16, 16
_FEWEST_INPUTS_OF_A_COPY = 32  # errors come from the scatter between circuits, which takes enough
# A run is sized for an estimated error that is this many of its own standard deviations too large.
_ERROR_SIGMAS = 2.0
# A chip is often noisier than its error rates say. The control is sized for this many times more.
_FAULTS_TO_SPARE = 1.5


def systematic_error(plan: Plan, signal: float, loss: float = 0.0) -> float:
    """The systematic error of test / reference, since the two do not feel noise in the same way.

    With λ faults per shot it has three terms: single faults (in λ, by a constant of the method),
    pairs of faults that cancel (in λ²), and faults that undo a violation (in λ times the loss).
    """
    faults = -math.log(min(max(signal, 1e-300), 1.0))
    return faults * (plan.method.noise_mismatch(plan) + 0.02 * faults + loss / plan.qubits_per_side)


def quantile(plan: Plan, sigmas: float = 3) -> float:
    """The quantile of Student's t that has the same tail as `sigmas` standard deviations."""
    return float(stdtrit(max(plan.inputs - 1, 1), ndtr(sigmas)))


def threshold(plan: Plan, signal: float, error: float) -> float:
    """How far test / reference must fall below 1 to fail. `error` is that of a solution."""
    # Where faults are rare, a few wrong shots in one arm and none in the other are no evidence.
    few_shots = 15 / (plan.pooled_shots * signal)
    return math.hypot(quantile(plan) * error, few_shots) + systematic_error(plan, signal)


def input_variance(plan: Plan, signal: float, loss: float) -> float:
    """The most that a violation with this loss can vary between inputs.

    An input loses at most 3/2. On few qubits a small loss cannot gather on rare inputs either:
    with V = U - tr U / 2^n, an input loses at most 3/2 <V†V>, and over products of 2-designs the
    mean of <V†V>² is at most (4/3)^n loss². The last term allows for the shots with a fault.
    """
    gathered = 2.25 * (4 / 3) ** min(plan.qubits_per_side, 100) * loss + (1 / signal - 1) ** 2
    return loss * ((min(1.5, gathered) if plan.tight_bound else 1.5) - loss)


def detectable_loss(plan: Plan, signal: float, error: float) -> float:
    """The least loss of process fidelity that fails in 95% of runs, or 1 if none does."""
    scale, limit = plan.method.scale, threshold(plan, signal, error)
    undone = systematic_error(plan, signal, 1.0) - systematic_error(plan, signal)
    loss = 1.0
    for _ in range(60):  # iterate, since a violation adds variance
        variance = input_variance(plan, signal, loss) + 1.5 * loss / plan.shots_per_input
        spread = math.sqrt((scale * error) ** 2 + variance / plan.pooled_inputs)
        last, loss = loss, min(1.0, scale * limit + undone * loss + POWER_SIGMAS * spread)
        if last - loss < 1e-14:
            break
    return 1.0 if plan.inputs < FEWEST_INPUTS else min(1.0, max(loss, plan.detection_limit))


def expected_error(plan: Plan, signal: float) -> float:
    """The error that shot noise alone would give a solution."""
    variance = max(0.0, plan.method.mean_square(signal, plan.qubits_per_side) - signal**2)
    return math.sqrt(variance * (1 + 1 / len(plan.method.tests)) / plan.pooled_shots) / signal


def forecast(plan: Plan, signal: float, excess: float = 1.0) -> float:
    """The smallest loss that the run should catch, if its error is `excess` times shot noise."""
    return plan.method.forecast(plan, signal, excess)


def expected_tolerance(plan: Plan) -> float:
    """The least loss of fidelity that the run should catch, by the device's error rates."""
    return forecast(plan, plan.signal) if plan.noisy else min(1.0, plan.detection_limit)


def looks_inconclusive(plan: Plan) -> bool:
    """Whether a solution is likely to get no verdict."""
    return expected_tolerance(plan) > NARROW_MARGIN * plan.tolerance


def error_excess(inputs: int) -> float:
    """A factor by which an error that is estimated from so many inputs seldom exceeds its mean."""
    return 1 + _ERROR_SIGMAS / math.sqrt(2 * max(inputs - 1, 1))


def cautious_forecast(plan: Plan) -> float:
    """The tolerance that a solution's run should achieve even if it is unlucky."""
    return forecast(plan, plan.signal, error_excess(plan.inputs))


def is_enough(plan: Plan) -> bool:
    return not looks_inconclusive(plan) and cautious_forecast(plan) <= plan.tolerance


def needed_size(plan: Plan, shots: int | None = None, inputs: int | None = None) -> Plan | None:
    """The cheapest plan that should achieve its tolerance, keeping any given shots and inputs."""
    size = _cheapest(plan, is_enough, shots, inputs)
    return size or sufficient_size(plan, plan.signal, NARROW_MARGIN * plan.tolerance, shots, inputs)


def sufficient_size(
    plan: Plan,
    signal: float,
    aim: float,
    shots: int | None = None,
    inputs: int | None = None,
    excess: float = 1.0,
) -> Plan | None:
    """The cheapest plan that should catch a loss of `aim`, keeping any given shots and inputs."""
    return _cheapest(plan, lambda size: forecast(size, signal, excess) <= aim, shots, inputs)


def _cheapest(
    plan: Plan, suffices: Callable[[Plan], bool], shots: int | None, inputs: int | None
) -> Plan | None:
    """The shots per input stay on a coarse ladder, since only runs that agree on it share a job."""
    if shots:
        usual = (_inputs_near(count, shots) for count in _ladder(USUAL_INPUTS, MAX_INPUTS))
        sizes = (with_size(plan, shots, count) for count in ([inputs] if inputs else usual))
        return next(filter(suffices, sizes), None)

    def sized(each: int, count: int) -> Plan:
        return replace(plan, inputs=count, shots_per_input=each)

    def is_sufficient(each: int, count: int) -> bool:
        return suffices(sized(each, count))

    fewest, best, least_cost = inputs or fewest_inputs(plan), None, math.inf
    for each in _ladder(1, MAX_SHOTS // fewest):
        cost = each + plan.method.circuit_cost
        most = inputs or min(MAX_INPUTS // plan.copies, MAX_SHOTS // each)
        counts = range(fewest, int(min(most, (least_cost - 1) / cost)) + 1)
        if not counts:
            break
        if is_sufficient(each, counts[-1]):
            best = sized(each, counts[bisect_left(counts, True, key=partial(is_sufficient, each))])
            least_cost = best.inputs * cost
    return best


def fewest_inputs(plan: Plan) -> int:
    return max(_FEWEST_INPUTS_OF_A_COPY, -(-USUAL_INPUTS // plan.copies))


def with_least_control(plan: Plan) -> Plan:
    """The plan with its control on as few inputs as let it stand clear of the reference."""
    signal = plan.signal**_FAULTS_TO_SPARE
    steps = reversed(_ladder(2, plan.inputs // FEWEST_INPUTS))
    sparse = (replace(plan, control_every=step) for step in steps)
    return next((size for size in sparse if plan.method.shows_control(size, signal)), plan)


def size_in_words(plan: Plan) -> str:
    copies = f" with {plan.copies} copies" if plan.copies > 1 else ""
    return f"{plan.shots} shots on {plan.inputs} inputs{copies}"


def with_size(plan: Plan, shots: int, inputs: int | None) -> Plan:
    inputs = inputs or _inputs_near(USUAL_INPUTS, shots)
    return replace(plan, inputs=inputs, shots_per_input=-(-shots // inputs))


def usual_size(plan: Plan, inputs: int | None) -> Plan:
    """The default shots, shared out among the copies by their worth."""
    shots = math.ceil(DEFAULT_SHOTS / plan.worth - 1e-9)
    if inputs is None:
        each = _ladder(1, max(1, shots // fewest_inputs(plan)))[-1]
        return replace(
            plan, inputs=max(fewest_inputs(plan), -(-shots // each)), shots_per_input=each
        )
    return with_size(plan, shots, inputs)


def without_noise(
    plan: Plan, shots: int | None, inputs: int | None, tolerance: float | None, affordable: int
) -> Plan:
    """Size a noiseless run: the user's numbers, and defaults for the rest.

    Most of the variance comes from the choice of inputs, so the default is many inputs with few
    shots each: as many as are `affordable` on the backend, or as the tolerance needs.
    """
    plan = replace(plan, tolerance=tolerance or DEFAULT_LOSS_TOLERANCE)
    needed = plan.inputs_to_detect(tolerance) if tolerance else 1
    if needed > MAX_INPUTS:
        raise TooLargeError(
            f"Sampling to a tolerance of {tolerance:g} needs {needed:.3g} inputs, and the limit is "
            f"{MAX_INPUTS}. Use a larger tolerance, or a method that does not sample."
        )
    total = shots or max(DEFAULT_SHOTS, inputs or needed)
    if inputs is None:
        usual = max(_FEWEST_DEFAULT_INPUTS, min(total // _SHOTS_PER_INPUT, affordable))
        inputs = _inputs_near(max(usual, needed), total)
    return with_size(plan, total, inputs)


def _inputs_near(wanted: int, shots: int) -> int:
    """About `wanted` inputs. A divisor of the shots is preferred, so that no extra shots run."""
    wanted = min(shots, wanted)
    near = range(wanted, min(shots, 2 * wanted, MAX_INPUTS) + 1)
    return next((count for count in near if shots % count == 0), wanted)


def _ladder(least: int, most: int) -> list[int]:
    """1, 2, 3, 4, 6, 8, 12 and so on."""
    return sorted(
        n for k in range(most.bit_length()) for n in (1 << k, 3 << k) if least <= n <= most
    )
