"""Verdicts from a computed difference between the sides, and what a factor between them means."""

from typing import Any

from qsimplex._checks.report import number

DEFAULT_TOLERANCE = 1e-9


def tidy_factor(factor: complex, slack: float) -> complex:
    """±1 or ±i if the factor is that within its uncertainty."""
    near = min((1 + 0j, -1 + 0j, 1j, complex(0, -1)), key=lambda unit: abs(unit - factor))
    return near if abs(near - factor) <= slack else complex(factor)


def explain_factor(factor: complex, sign: int) -> str:
    """Why sides that differ by a factor other than 1 fail an equation whose RHS has this sign."""
    if factor != -1:
        return f"LHS = {number(factor)} * RHS, so the sides differ by a factor alone."
    if sign < 0:
        return "LHS = -RHS, so this solves the plain equation, not the anti-equation."
    return "LHS = -RHS, so this solves the anti-equation, not the plain one."


def judge_difference(
    residual: float, factor: complex | None, tolerance: float, sign: int
) -> dict[str, Any]:
    """Fields of a Result, given the residual, and the factor if the sides are proportional."""
    fields = {"residual": residual, "tolerance": tolerance}
    if residual <= tolerance:
        reason = "the two sides agree, phase included."
        return {**fields, "verdict": "holds", "reason": reason, "factor": 1 + 0j}
    if factor is None:
        return {**fields, "verdict": "fails", "reason": "the sides differ, and not by a factor."}
    # A factor that is within rounding of 1 may still be the reason for a very strict failure.
    tidy = tidy_factor(factor, min(tolerance, DEFAULT_TOLERANCE))
    return {**fields, "verdict": "fails", "reason": explain_factor(tidy, sign), "factor": tidy}
