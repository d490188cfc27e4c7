"""What a noisy run of a given size can catch, and the size that a tolerance needs.

A loss is 1 - fidelity. The signal is the reference's mean score above the floor, from 0 to 1.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from scipy.special import ndtr, stdtrit

from qsimplex._checks.plan import MAX_INPUTS, MAX_SHOTS, Plan, inputs_near

FEWEST_INPUTS = 8
USUAL_INPUTS = 128
POWER = 1.645
"""So many errors beyond the threshold, a violation is caught in 95% of runs."""
NARROW_MARGIN = 0.95
"""A run whose forecast is beyond this part of its tolerance may well miss that tolerance."""

_SIGMAS = 3
_SHOTS_A_CIRCUIT_COSTS = 8


def floor(plan: Plan) -> float:
    """The mean score when noise has scrambled every qubit."""
    if plan.method == "swap-test":
        return 0.0 if plan.ancilla else 0.5**plan.qubits_a_side
    return 0.25**plan.qubits_a_side


def gain(plan: Plan) -> float:
    """Loss of reported fidelity for each loss of score: the Hadamard test scores (1 + F)/2."""
    return 2.0 if plan.method == "hadamard-test" else 1.0


def allowance(plan: Plan, signal: float, loss: float = 0.0) -> float:
    """How far test / reference may be off because the arms feel the noise differently.

    With λ faults a shot, a single Pauli fault scores 0 in every arm of a mirror circuit, and pairs
    that cancel come in at λ². A fault's score depends on the state in the swap test, and on the
    operators where they are controlled whole. A fault on the right qubit may undo a violation.
    """
    faults = -math.log(min(max(signal, 1e-300), 1.0))
    slope = {"swap-test": 0.05, "hadamard-test": 0.02 if plan.flips else 0.1}.get(plan.method, 0.02)
    return faults * (slope + 0.02 * faults + loss / plan.qubits_a_side)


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
    # A loss of process fidelity costs the swap test's states at least 2/3 as much.
    scale = 1.5 if plan.method == "swap-test" else gain(plan)
    limit = threshold(plan, signal, error)
    undone = allowance(plan, signal, 1.0) - allowance(plan, signal)
    # An input loses between 0 and 3/2, which bounds the variance that a violation adds.
    span, loss = 1.5 * (1 + 1 / plan.shots_an_input), 1.0
    for _ in range(60):
        spread = math.sqrt((scale * error) ** 2 + loss * (span - loss) / plan.inputs)
        loss = min(1.0, scale * limit + undone * loss + POWER * spread)
    return 1.0 if plan.inputs < FEWEST_INPUTS else min(1.0, max(loss, plan.unseen))


def expected_error(plan: Plan, signal: float) -> float:
    """The error of test / reference that shot noise gives a solution."""
    # A fault leaves a score of 1 or -1/2, and so halves the mean square of the score.
    square = max(math.sqrt(signal), 0.625**plan.qubits_a_side)
    variance = max(0.0, (1.0 if plan.method == "swap-test" else square) - signal**2)
    return math.sqrt(variance * (1 + 1 / len(plan.tests)) / plan.shots) / signal


def forecast(plan: Plan, signal: float, excess: float = 1.0) -> float:
    """What `caught` will be at this signal, with errors `excess` times those of shot noise."""
    signal = min(max(signal, 1e-12), 1.0)
    # The control lies a third of the signal or more below the reference, and must be told from it.
    if signal / 3 < (quantile(plan) + POWER) / math.sqrt(plan.shots):
        return 1.0
    return caught(plan, signal, excess * expected_error(plan, signal))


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
        return size.inputs * (size.shots_an_input + _SHOTS_A_CIRCUIT_COSTS)

    sizes = sorted(_sizes(plan, shots, inputs), key=cost)
    return next((size for size in sizes if forecast(size, signal, excess) <= aim), None)


def with_size(plan: Plan, shots: int, inputs: int | None) -> Plan:
    inputs = inputs or inputs_near(USUAL_INPUTS, shots)
    return replace(plan, inputs=inputs, shots_an_input=-(-shots // inputs))


def _sizes(plan: Plan, shots: int | None, inputs: int | None) -> Iterator[Plan]:
    for count in [inputs] if inputs else _ladder(USUAL_INPUTS, MAX_INPUTS):
        if shots:
            yield with_size(plan, shots, inputs or inputs_near(count, shots))
        else:
            for each in _ladder(1, MAX_SHOTS // count):
                yield replace(plan, inputs=count, shots_an_input=each)


def _ladder(least: int, most: int) -> list[int]:
    """1, 2, 3, 4, 6, 8, 12 and so on."""
    return sorted(
        n for k in range(most.bit_length()) for n in (1 << k, 3 << k) if least <= n <= most
    )
