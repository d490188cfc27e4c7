"""The sides of an equation as steps of a program."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from qsimplex._algebra.problem import Placed, Problem
from qsimplex._synthesis.framed import framed
from qsimplex._synthesis.gate import SimplexGate
from qsimplex._synthesis.program import I2, Block, Fixed, Matrices, Phases, Turn, X, dagger


@dataclass(frozen=True, eq=False)
class Flip:
    """The gate frame† X frame, which reverses the axis about which the operators rotate."""

    qubit: int
    frame: Matrices


Steps: TypeAlias = list[Turn | Block | Flip]


def has_flips(problem: Problem) -> bool:
    """Whether the sides are the same commuting diagonals, with nothing but flips between them.

    Without the flips such sides are equal, whether or not the operators solve the equation.
    """
    if not problem.is_reordering:
        return False
    frames: dict[int, Matrices] = {}
    for placed in (*problem.lhs, *problem.rhs):
        form = framed(placed.operator)
        if form is None:
            return False
        for qubit, before, after in zip(placed.qubits, form.before, form.after, strict=True):
            shared = np.allclose(frames.setdefault(qubit, before), before)
            monomial = abs(np.prod((before @ after)[0])) < 1e-12
            # R⁻ is R between two layers of X, which must be flips too.
            if not (shared and monomial) or (
                placed.negated and not np.allclose(before @ X, X @ before)
            ):
                return False
    return True


def product(factors: Sequence[Placed], with_flips: bool) -> Steps:
    """A side in the order in which its operators act. Each operator is one block."""
    steps: Steps = []
    for placed in reversed(factors):
        steps += _around_flips(placed) if with_flips else _whole(placed)
    return steps


def controlled_product(factors: Sequence[Placed], ancilla: int) -> Steps:
    """A side in which every operator, with its global phase, is controlled by the ancilla."""
    return [
        Fixed.from_gate(SimplexGate(placed.acting).control(1), (ancilla, *placed.qubits))
        for placed in reversed(factors)
    ]


def inverse(steps: Steps) -> Steps:
    def inverted(step: Turn | Block | Flip) -> Turn | Block | Flip:
        if isinstance(step, Turn):
            return Turn(step.qubit, dagger(step.matrices))
        if isinstance(step, Phases):
            return Phases(step.qubits, {mask: -angle for mask, angle in step.angles.items()})
        return step.inverse() if isinstance(step, Fixed) else step

    return [inverted(step) for step in reversed(steps)]


def _whole(placed: Placed) -> Steps:
    operator, qubits = placed.acting, placed.qubits
    form = framed(operator)
    if form is None:
        return [Fixed.from_gate(SimplexGate(operator), qubits)]
    return [
        *map(Turn, qubits, form.before),
        Phases(qubits, form.angles),
        *map(Turn, qubits, form.after),
    ]


def _around_flips(placed: Placed) -> Steps:
    form, qubits = framed(placed.operator), placed.qubits
    assert form is not None
    steps: Steps = list(map(Flip, qubits, form.before)) if placed.negated else []
    steps += [*map(Turn, qubits, form.before), Phases(qubits, form.angles)]
    for qubit, before, after in zip(qubits, form.before, form.after, strict=True):
        letter = before @ after
        flips = bool(abs(letter[0, 0]) < 0.5)
        steps.append(Turn(qubit, dagger(before) @ (X if flips else I2) @ letter))
        if flips != placed.negated:
            steps.append(Flip(qubit, before))
    return steps
