"""Rotation angles: which are plain numbers, and which are Clifford angles."""

import math

from qsimplex._algebra.rotations import Angle, is_parametrised

# An angle this close to a multiple of π/2 is taken to be that multiple.
TOLERANCE = 1e-11


def quarter_turns(angle: Angle) -> int | None:
    """The integer k for which the angle is kπ/2, or None if there is none."""
    if is_parametrised(angle):
        return None
    turns = round(float(angle) / (math.pi / 2))
    return turns if abs(float(angle) - turns * math.pi / 2) <= TOLERANCE else None


def principal(angle: float) -> float:
    """The angle mod 2π in [-π, π]. Unlike ``%``, sin and cos stay exact for a huge angle."""
    return angle if abs(angle) <= math.pi else math.atan2(math.sin(angle), math.cos(angle))
