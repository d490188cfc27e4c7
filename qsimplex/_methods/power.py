"""What a run of a given size can catch, and the size that a tolerance needs.

A loss is 1 - fidelity. The signal is the reference's mean score above the floor, from 0 to 1.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from scipy.special import ndtr, stdtrit

from qsimplex._errors import TooLargeError
from qsimplex._methods.method import WEAKEST_TOLERANCE, Plan
from qsimplex._methods.options import MAX_INPUTS, MAX_SHOTS

DEFAULT_SHOTS = 4096
FEWEST_INPUTS = 8
USUAL_INPUTS = 128
POWER = 1.645
"""So many errors beyond the threshold, a violation is caught in 95% of runs."""
NARROW_MARGIN = 0.95
"""A run whose forecast is beyond this part of its tolerance may well miss that tolerance."""

_SIGMAS = 3
_FEWEST_DEFAULT_INPUTS, _SHOTS_PER_INPUT = 16, 16


def allowance(plan: Plan, signal: float, loss: float = 0.0) -> float:
    """The systematic error of test / reference, since the two do not feel noise in the same way.

    With λ faults per shot it has three terms. The method gives that of single faults, in λ. Pairs
    of faults that cancel give one in λ². And a fault on the right qubit may undo a violation.
    """
    faults = -math.log(min(max(signal, 1e-300), 1.0))
    return faults * (plan.method.unlike_noise(plan) + 0.02 * faults + loss / plan.qubits_per_side)


def quantile(plan: Plan, sigmas: float = _SIGMAS) -> float:
    """Student's equivalent of so many standard deviations."""
    return float(stdtrit(max(plan.inputs - 1, 1), ndtr(sigmas)))


def threshold(plan: Plan, signal: float, error: float) -> float:
    """The fall of test / reference that counts as a failure, given its error for a solution."""
    # Where faults are rare, a few wrong shots in one arm and none in the other are no evidence.
    few_shots = 15 / (plan.shots * signal)
    return math.hypot(quantile(plan) * error, few_shots) + allowance(plan, signal)


def caught(plan: Plan, signal: float, error: float) -> float:
    """The least loss of process fidelity that fails in 95% of runs, or 1 if none does."""
    scale, limit = plan.method.scale, threshold(plan, signal, error)
    undone = allowance(plan, signal, 1.0) - allowance(plan, signal)
    # An input loses between 0 and 3/2, which bounds the variance that a violation adds.
    span, loss = 1.5 * (1 + 1 / plan.shots_per_input), 1.0
    for _ in range(60):
        spread = math.sqrt((scale * error) ** 2 + loss * (span - loss) / plan.inputs)
        loss = min(1.0, scale * limit + undone * loss + POWER * spread)
    return 1.0 if plan.inputs < FEWEST_INPUTS else min(1.0, max(loss, plan.unseen))


def expected_error(plan: Plan, signal: float) -> float:
    """The error of test / reference that shot noise gives a solution."""
    variance = max(0.0, plan.method.mean_square(signal, plan.qubits_per_side) - signal**2)
    return math.sqrt(variance * (1 + 1 / len(plan.method.tests)) / plan.shots) / signal


def forecast(plan: Plan, signal: float, excess: float = 1.0) -> float:
    """The least loss that the run should catch, with errors `excess` times those of shot noise."""
    return plan.method.forecast(plan, signal, excess)


def expected_tolerance(plan: Plan) -> float:
    """The least loss of fidelity that the run should catch, by the device's error rates."""
    return forecast(plan, plan.predicted_fidelity) if plan.noisy else min(1.0, plan.unseen)


def looks_inconclusive(plan: Plan) -> bool:
    """Whether a solution is likely to get no verdict."""
    return expected_tolerance(plan) > NARROW_MARGIN * plan.tolerance


def enough(
    plan: Plan,
    signal: float,
    aim: float,
    shots: int | None = None,
    inputs: int | None = None,
    excess: float = 1.0,
) -> Plan | None:
    """The cheapest size that should catch a loss of `aim`, with the given shots and inputs."""

    def cost(size: Plan) -> int:
        return size.inputs * (size.shots_per_input + plan.method.circuit_cost)

    sizes = sorted(_sizes(plan, shots, inputs), key=cost)
    return next((size for size in sizes if forecast(size, signal, excess) <= aim), None)


def with_size(plan: Plan, shots: int, inputs: int | None) -> Plan:
    inputs = inputs or _inputs_near(USUAL_INPUTS, shots)
    return replace(plan, inputs=inputs, shots_per_input=-(-shots // inputs))


def without_noise(
    plan: Plan, shots: int | None, inputs: int | None, tolerance: float | None, affordable: int
) -> Plan:
    """The plan with the user's numbers, and defaults for the rest.

    Most of the variance comes from the choice of inputs, so the default is many inputs with few
    shots each: as many as the backend can afford, or as the tolerance needs.
    """
    plan = replace(plan, tolerance=tolerance or WEAKEST_TOLERANCE)
    needed = plan.inputs_to_see(tolerance) if tolerance else 1
    if needed > MAX_INPUTS:
        raise TooLargeError(
            f"Sampling to a tolerance of {tolerance:g} needs {needed:.3g} inputs, and the limit is "
            f"{MAX_INPUTS}. Use a larger tolerance, or a method that does not sample."
        )
    total = shots or max(DEFAULT_SHOTS, inputs or needed)
    if inputs is None:
        usual = max(_FEWEST_DEFAULT_INPUTS, min(total // _SHOTS_PER_INPUT, affordable))
        inputs = _inputs_near(max(usual, needed), total)
    return replace(plan, inputs=inputs, shots_per_input=-(-total // inputs))


def _inputs_near(wanted: int, shots: int) -> int:
    """A divisor of the shots, if there is one near, so that exactly those shots run."""
    wanted = min(shots, wanted)
    near = range(wanted, min(shots, 2 * wanted, MAX_INPUTS) + 1)
    return next((count for count in near if shots % count == 0), wanted)


def _sizes(plan: Plan, shots: int | None, inputs: int | None) -> Iterator[Plan]:
    for count in [inputs] if inputs else _ladder(USUAL_INPUTS, MAX_INPUTS):
        if shots:
            yield with_size(plan, shots, inputs or _inputs_near(count, shots))
        else:
            for each in _ladder(1, MAX_SHOTS // count):
                yield replace(plan, inputs=count, shots_per_input=each)


def _ladder(least: int, most: int) -> list[int]:
    """1, 2, 3, 4, 6, 8, 12 and so on."""
    return sorted(
        n for k in range(most.bit_length()) for n in (1 << k, 3 << k) if least <= n <= most
    )
