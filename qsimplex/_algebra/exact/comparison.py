"""Numbers that stand for the two sides, and what they show."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

ROUNDING = 1e-15


@dataclass(frozen=True)
class Evidence:
    """The image of each side, without the equation's sign, under one linear map.

    `noise` bounds the norm of the rounding errors. The reach is "all" if the map keeps inner
    products, "generic" if it loses a given difference with probability zero, "sample" for many
    entries, and "few" for too few entries to accept the equation on.
    """

    left: NDArray[Any]
    right: NDArray[Any]
    noise: float
    reach: Literal["all", "generic", "sample", "few"]
    how: str


@dataclass(frozen=True)
class Decision:
    """`factor` is c in LHS = c·RHS, with the sign of the equation counted in RHS."""

    how: str
    proof: bool
    both_sides_zero: bool | None
    residual: float | None = None
    factor: complex | None = None
    fidelity: float | None = None


def compare(evidence: Evidence, sign: int, tolerance: float) -> Decision:
    left, right = evidence.left.reshape(-1), sign * evidence.right.reshape(-1)
    sizes = [float(np.linalg.norm(side)) for side in (left, right)]
    complete, scale = evidence.reach == "all", max(sizes)
    if scale <= evidence.noise:
        return Decision(evidence.how, complete, True, 0.0)

    def distance(factor: complex) -> float:
        """Relative to the larger side. What rounding can explain is no difference."""
        gap = float(np.linalg.norm(left - factor * right))
        return (
            gap / scale if gap > min(evidence.noise, scale / 2) or gap < tolerance * scale else 0.0
        )

    residual, factor, fidelity = distance(1), None, 0.0
    if min(sizes) > evidence.noise:
        overlap = complex(np.vdot(right, left))
        fidelity = min(1.0, abs(overlap / sizes[0] / sizes[1]) ** 2)
        best = overlap / sizes[1] / sizes[1]
        factor = best if distance(best) * scale <= tolerance * sizes[0] else None
    # One entry or vector on which the sides differ proves that they do.
    proof = complete or residual > tolerance
    known = complete or factor is not None
    return Decision(evidence.how, proof, False, residual, factor, fidelity if known else None)


def on_one_scale(
    logs: list[NDArray[Any]], phases: list[NDArray[Any]], pointwise: bool = False
) -> list[NDArray[Any]]:
    """exp(log)·phase for each side, over the largest of all, or of the two at each point.

    Products of a hundred operators overflow, so their sizes travel as logarithms.
    """
    top = np.maximum(*logs) if pointwise else max(log.max(initial=-np.inf) for log in logs)
    top = np.where(np.isfinite(top), top, 0.0)
    return [np.exp(log - top) * phase for log, phase in zip(logs, phases, strict=True)]


def polar(values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """log|v| and v/|v|; for zero, -inf and 1."""
    with np.errstate(divide="ignore"):
        return np.log(np.abs(values)), np.exp(1j * np.angle(values))
