"""Rotation angles: which are plain numbers, and which are Clifford angles."""

import math
from typing import Any, TypeAlias

# A float, or a Qiskit ParameterExpression.
Angle: TypeAlias = Any

# An angle this close to a multiple of π/2 is taken to be that multiple.
TOLERANCE = 1e-11


def is_symbolic(angle: Angle) -> bool:
    """Whether the angle depends on an unbound parameter."""
    return bool(getattr(angle, "parameters", None))


def quarter_turns(angle: Angle) -> int | None:
    """The integer k for which the angle is kπ/2, or None if there is none."""
    if is_symbolic(angle):
        return None
    turns = round(float(angle) / (math.pi / 2))
    return turns if abs(float(angle) - turns * math.pi / 2) <= TOLERANCE else None


def principal(angle: float) -> float:
    """The angle mod 2π in [-π, π]. Unlike ``%``, sin and cos stay exact for a huge angle."""
    return angle if abs(angle) <= math.pi else math.atan2(math.sin(angle), math.cos(angle))
