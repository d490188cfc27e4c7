"""Pooling the copies of a check that ran side by side, and finding a copy that is out of line.

Arrays here are by input and copy, perhaps with further axes, and hold NaN where nothing was read.
The copies of one input ran in one circuit, so drift and crosstalk may move them together. They are
therefore averaged first, and errors come from the scatter of that average between inputs.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

_FALSE_ALARMS = 0.002  # the fraction of runs in which a sound copy is named by chance
_FEWEST_INPUTS = 8
# A copy is weak if it has this many times the faults that its error rates predict, and as many
# times the excess of the median copy, and if that costs it this many more faults per shot.
_WEAK_FACTOR, _WEAK_FAULTS = 2.0, 0.1


def shares(signals: Floats, axis: int = 0) -> Floats:
    """Each copy's weight in a mean score: its signal over about the variance of its shots."""
    clipped = np.clip(signals, 1e-3, 1)
    weights = np.nan_to_num(clipped / (1.05 - clipped))
    return np.asarray(weights / weights.sum(axis=axis, keepdims=True))


def worth(parts: Floats) -> float:
    """The number of equal copies that average as well as these parts of a signal, one per row.

    With a column for each input, a part is a copy's weight times its signal on that input.
    """
    scaled = parts / parts.max()
    return float(np.mean(scaled.sum(axis=0)) ** 2 / np.mean((scaled**2).sum(axis=0)))


def measured_shares(reference: Floats) -> Floats:
    """The copies' weights in each input, from their reference's signal on the other inputs.

    A weight that depended on the same shots would raise the reference and not the test.
    """
    others = np.maximum(_present(reference) - 1, 1)
    return shares((np.nansum(reference, axis=0) - reference) / others, axis=1)


def mean(values: Floats) -> Floats:
    """Over the inputs that were read, and 0 if there are none."""
    return np.asarray(np.nansum(values, axis=0) / np.maximum(_present(values), 1))


def _present(values: Floats) -> NDArray[np.int64]:
    return np.asarray((~np.isnan(values)).sum(axis=0))


def _error(values: Floats) -> Floats:
    spread = mean((values - mean(values)) ** 2)
    return np.asarray(np.sqrt(spread / np.maximum(_present(values) - 1, 1)))


def common_error(parts: Floats) -> Floats:
    """The part of a mean's error that a circuit's copies share, as when one circuit goes wrong.

    `parts` are the contributions to that error. A violation has no share in it, since each copy
    has its own inputs.
    """
    shared = (parts.sum(axis=1) ** 2 - (parts**2).sum(axis=1)).sum(axis=0)
    return np.asarray(np.sqrt(np.maximum(shared, 0)))


def _quantile(inputs: NDArray[np.int64], tests: int) -> Floats:
    """Student's quantile for each of so many one-sided tests, which share the false alarms."""
    from scipy.special import stdtrit  # a check without shots need not load SciPy

    return np.asarray(stdtrit(np.maximum(inputs - 1, 1), 1 - _FALSE_ALARMS / tests))


def disagreeing(
    test: Floats, reference: Floats, shots: int, systematic: Callable[[float, float], float]
) -> list[int]:
    """The copies whose test / reference differs from the other copies' beyond their errors.

    The last axis lists the quantities that are compared. `systematic` gives the systematic error
    of a ratio from its signal and its loss. If the last two copies differ, both are returned.
    """
    inputs, tests, signals = _present(reference), mean(test), mean(reference)
    quantile = _quantile(inputs, 2 * signals.size)
    allowance = np.vectorize(systematic)
    agreeing = np.ones(len(signals), dtype=bool)
    while agreeing.sum() > 1:
        weights = shares(signals) * agreeing[:, None]

        def of_others(values: Floats) -> Floats:
            return np.asarray(values.sum(axis=0) - values)

        total = np.maximum(of_others(weights * signals), 1e-12)
        ratio = np.clip(of_others(weights * tests) / total, -1.5, 1.5)
        error, loss = _error(test - ratio * reference), np.clip(1 - np.abs(ratio), 0, 1)
        of_ratio = np.sqrt(np.maximum(of_others((weights * error) ** 2), 0)) / total
        # Where faults are rare, a few wrong shots may show no scatter at all.
        few_shots = 15 / (shots * np.maximum(inputs, 1))
        limit = np.hypot(quantile * np.hypot(error, signals * of_ratio), few_shots)
        others = total / np.maximum(of_others(weights), 1e-12)
        limit += np.abs(signals) * (allowance(signals, loss) + allowance(others, loss))
        excess = np.abs(tests - ratio * signals) / limit * (inputs >= _FEWEST_INPUTS)
        excess = excess.max(axis=1) * agreeing
        if excess.max() <= 1:
            break
        agreeing[excess.argmax() if agreeing.sum() > 2 else slice(None)] = False
    return np.flatnonzero(~agreeing).tolist()


def weak(reference: Floats, predicted: Floats) -> list[int]:
    """The copies whose reference shows far more faults than predicted, unlike the others'."""
    inputs, signals = _present(reference), mean(reference)
    quantile = _quantile(inputs, len(signals))
    expected, faults, fewest = (
        -np.log(np.clip(x, 1e-12, 1 - 1e-6))
        for x in (predicted, signals, signals + quantile * _error(reference))
    )
    expected *= max(1.0, float(np.quantile(faults / expected, 0.5, method="lower")))
    clear = (fewest > _WEAK_FACTOR * expected) & (fewest > expected + _WEAK_FAULTS)
    return np.flatnonzero(clear & (inputs >= _FEWEST_INPUTS)).tolist()
