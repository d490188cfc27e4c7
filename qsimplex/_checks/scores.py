"""What each outcome of a sampled method is worth, and means with their errors."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from qsimplex._checks.plan import Plan


@dataclass(frozen=True)
class Reading:
    """The counts of one circuit. Bit j of an outcome is the j-th measured qubit."""

    arm: str
    input: int
    counts: Mapping[int, int]


def agreement(plan: Plan) -> Callable[[int], float]:
    """The score of an outcome. Its mean is 1 where the sides agree up to a phase.

    After random Cliffords the mean of (-1/2)^(Hamming weight) is the process fidelity F (Proctor
    et al., arXiv:2204.07568); under the Hadamard test's ancilla it is (1 + F)/2. The swap test
    scores the eigenvalue of the swap, which is -1 for each pair that is read as a singlet.
    """
    n = plan.qubits_a_side
    if plan.method != "swap-test":
        return lambda outcome: (-0.5) ** (outcome % (1 << n)).bit_count()
    if plan.ancilla:
        return lambda outcome: 1 - 2 * outcome
    return lambda outcome: (-1) ** (outcome & outcome >> n).bit_count()


def signed_agreement(plan: Plan) -> Callable[[int], float]:
    """The Hadamard test's score, whose mean is one part of tr(RHS†·LHS) / 2^n.

    Weighting the ancilla by the data's score leaves that mean alone, and discounts noisy shots.
    """
    score = agreement(plan)
    return lambda outcome: (1 - 2 * (outcome >> plan.qubits_a_side)) * score(outcome)


def by_input(
    readings: Iterable[Reading], arms: tuple[str, ...], score: Callable[[int], float]
) -> NDArray[np.float64]:
    """The mean score of each input, over its circuits in the given arms."""
    totals: dict[int, NDArray[np.float64]] = {}
    for reading in readings:
        if reading.arm in arms:
            scored = sum(score(outcome) * count for outcome, count in reading.counts.items())
            sums = np.array([scored, sum(reading.counts.values())], dtype=float)
            totals[reading.input] = totals.get(reading.input, 0) + sums
    return np.array([scored / shots for _, (scored, shots) in sorted(totals.items())])


@dataclass(frozen=True)
class Estimate:
    """A mean over inputs. The scatter between inputs holds the shot noise too."""

    value: float
    error: float
    inputs: int

    @classmethod
    def of(cls, samples: NDArray[np.float64]) -> "Estimate":
        n = len(samples)
        error = float(samples.std(ddof=1) / np.sqrt(n)) if n > 1 else np.inf
        return cls(float(samples.mean()), error, n)

    def margin(self, level: float = 0.975) -> float:
        """The error times Student's quantile."""
        return float(stdtrit(max(self.inputs - 1, 1), level) * self.error)

    def clipped(self, least: float = 0.0) -> float:
        return float(np.clip(self.value, least, 1))

    def interval(self, unseen: float, least: float = 0.0) -> tuple[float, float]:
        """95%. `unseen` allows for rare inputs, of which the scatter of the others says nothing."""
        half, centre = float(np.hypot(self.margin(), unseen)), self.clipped(least)
        return max(least, centre - half), min(1.0, centre + half)
