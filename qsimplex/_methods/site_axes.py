"""How many of the inputs each site takes along X, Y and Z, and in which order.

An axis of polarisation p that gets n shots adds 1/(n p²) to the variance of the site's fidelity.
The sum is least if n goes as 1/p, which is called Neyman allocation. A site of several qubits
takes all its axes equally often, and so does any site before its polarisations are predicted.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from qsimplex._methods.method import Plan

# A violation may show on any axis, so each keeps this share of the inputs, and at least so many.
_LEAST_SHARE, _FEWEST_INPUTS = 1 / 8, 8


def has_axes(plan: Plan) -> bool:
    """Whether the plan holds the axes of all its inputs. Those are then never drawn again."""
    axes = plan.site_scoring.axes
    return len(axes) == plan.inputs and len(axes[0]) == plan.qubits * plan.copies


def drawn(plan: Plan) -> tuple[str, ...]:
    """The axes of each input. An axis's inputs are spread over the whole run, at random."""
    size = plan.site_scoring.qubits
    settings = np.array(["".join(letters) for letters in product("XYZ", repeat=size)])
    counts = np.full((plan.qubits // size, len(settings)), plan.inputs / len(settings))
    counts = np.tile(counts if size > 1 else _counts(plan), (plan.copies, 1))[..., None]
    # An axis with n inputs has one in each n-th of the run.
    turns = np.arange(np.ceil(counts.max()))
    jitter = np.random.default_rng([plan.seed, 6]).random((*counts.shape[:2], len(turns)))
    times = ((turns + jitter) / counts).reshape(len(counts), -1)
    order = times.argsort(axis=1)[:, : plan.inputs] // len(turns)
    return tuple(map("".join, settings[order.T].tolist()))


def weights(plan: Plan) -> NDArray[np.float64]:
    """By site and Pauli operator, its inputs if all axes had equally many, over those it has."""
    if (size := plan.site_scoring.qubits) > 1:
        return np.ones((plan.qubits // size, 4**size - 1))
    return plan.inputs / 3 / _counts(plan)


def _counts(plan: Plan) -> NDArray[np.float64]:
    """The inputs by site and axis, for sites of one qubit. Counts within 1 are taken as equal."""
    sites, third = plan.site_scoring, plan.inputs / 3
    if has_axes(plan):
        letters = np.frombuffer("".join(sites.axes).encode(), np.uint8).reshape(-1, plan.qubits, 1)
        counts = np.maximum((letters == np.frombuffer(b"XYZ", np.uint8)).sum(0) / plan.copies, 1)
    elif len(sites.signals) and third > _FEWEST_INPUTS:
        counts = _allocated(np.clip(sites.signals, 1e-12, 1), plan.inputs)
    else:
        return np.full((plan.qubits, 3), third)
    return np.where(np.ptp(counts, axis=1, keepdims=True) > 1 + 1e-9, counts, third)


def _allocated(signals: NDArray[np.float64], inputs: int) -> NDArray[np.float64]:
    """Whole numbers that sum to `inputs`, in proportion to 1/signal where that is enough."""
    least = max(_FEWEST_INPUTS, int(_LEAST_SHARE * inputs))
    floored = np.zeros(signals.shape, bool)
    for _ in range(3):
        free = ~floored / signals
        left = inputs - least * floored.sum(axis=1, keepdims=True)
        counts = np.where(floored, least, left * free / free.sum(axis=1, keepdims=True))
        floored |= counts < least
    return np.diff(np.floor(counts.cumsum(axis=1) + 0.5), axis=1, prepend=0)
