"""Single-qubit gates as Rz and the fewest pulses."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qsimplex._synthesis.program import I2, H, Matrices, S, X, rz

# A gate's name, and its angle: None, a float, or an array with one for each circuit.
Named: TypeAlias = tuple[str, Any]

_SMALL = 1e-12


def euler_gates(matrices: Matrices, any_rx: bool = False, alike: bool = False) -> list[Named]:
    """The fewest x and sx, or one rx, with rz around, that make each matrix up to a phase.

    An angle is a float where all the matrices share it, and an array where they do not.
    With `alike`, special matrices take the pulses of general ones.
    """
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    cos, sin = np.abs(a), np.abs(c)
    # A vanishing entry has no phase. Leaving it out keeps the angles of a Clifford gate Clifford.
    overall = np.angle(np.where(cos > _SMALL, a, c))
    phi = np.where(sin > _SMALL, np.angle(c) - overall, 0.0)
    lam = np.where(sin > cos, np.angle(-b), np.angle(d) - phi) - overall
    theta, sx = 2 * np.arctan2(sin, cos), ("sx", None)
    plan: list[Named]
    if not alike and np.all(sin < _SMALL):
        plan = [("rz", phi + lam)]
    elif not alike and np.all(cos < _SMALL):
        plan = [("rz", lam - phi + np.pi), ("x", None)]
    elif (even := not alike and np.all(np.abs(sin - cos) < _SMALL)) or any_rx:
        plan = [("rz", lam - np.pi / 2), sx if even else ("rx", theta), ("rz", phi + np.pi / 2)]
    else:
        plan = [("rz", lam), sx, ("rz", theta + np.pi), sx, ("rz", phi + np.pi)]
    gates = [(name, None if angle is None else _tidy(angle)) for name, angle in plan]
    return [(name, angle) for name, angle in gates if isinstance(angle, np.ndarray) or angle != 0]


def missing_phase(matrix: Matrices, gates: list[Named]) -> float:
    """The global phase by which one matrix differs from its `euler_gates`."""
    made = I2
    for name, angle in gates:
        own = {"x": X, "sx": H @ S @ H}[name] if angle is None else rz(angle)
        made = (H @ own @ H if name == "rx" else own) @ made
    return float(np.angle(np.vdot(made, matrix)))


def _tidy(angles: NDArray[np.float64]) -> Any:
    quarters = np.round(angles / (np.pi / 2))
    clifford = np.abs(angles - quarters * np.pi / 2) < 1e-11
    angles = np.where(clifford, quarters % 4 * np.pi / 2, angles % (2 * np.pi))
    return float(angles.flat[0]) if np.ptp(angles) < _SMALL else angles
