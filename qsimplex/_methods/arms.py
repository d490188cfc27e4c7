"""The pieces from which the sampled methods build their circuits.

Each input is a random product of single-qubit Clifford states. It runs in several arms:

- test: the two sides against each other;
- imaginary: the test, with the Hadamard test's ancilla read along Y;
- reference: a circuit with as many two-qubit gates, which would pass without noise;
- control: the reference with a known violation, and in the Hadamard test with the wrong sign too.

An operator's flips are its X gates. If its other gates are diagonal in one basis, they commute,
so the two sides without their flips are always equal and can serve as the reference.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qsimplex._algebra.equations.problem import Problem
from qsimplex._compile import sides
from qsimplex._compile.program import Program
from qsimplex._compile.sides import Flip, SideSteps
from qsimplex._compile.steps import I2, Gate1Q, H, Matrices, S, X, Y, Z, dagger
from qsimplex._methods import CONTROL, REFERENCE, TEST

# The control's error, 90° about X + Y + Z: process fidelity 1/2, and 2/3 for every input state.
_VIOLATION = (I2 + 1j * (X + Y + Z) / np.sqrt(3)) / np.sqrt(2)
_ROTATIONS = (I2, H, S, H @ S, S @ H, H @ S @ H)
_CLIFFORDS = np.array([rotation @ pauli for rotation in _ROTATIONS for pauli in (I2, X, Y, Z)])
# For each axis, the indices of the two `_ROTATIONS` that take |0> to that axis.
_ALONG = {"X": (1, 3), "Y": (4, 5), "Z": (0, 2)}


def drawn_inputs(
    qubits: int, inputs: int, seed: int, axes: Sequence[str]
) -> tuple[Matrices, np.ndarray]:
    """The gates that prepare the states, by qubit and input; and each control's violated qubit."""
    rng = np.random.default_rng([seed, 0])
    indices = rng.integers(24, size=(qubits, inputs))
    if axes:
        along = np.array([[_ALONG[letter] for letter in letters] for letters in axes])
        indices = 4 * np.where(indices < 12, *along.T) + indices % 4
    return _CLIFFORDS[indices], rng.integers(qubits, size=inputs)


def programs(
    problem: Problem,
    build: Callable[["ProgramBuilder"], Program],
    arms: tuple[str, ...],
    inputs: int,
    seed: int,
    axes: Sequence[str] = (),
) -> dict[tuple[str, ...], Program]:
    """The programs of a run, keyed by the arms that each runs. One input's circuits are adjacent.

    `axes` fixes the axis of each qubit's state, with a string of X, Y and Z for each input.
    """
    states, violated = drawn_inputs(problem.num_qubits, inputs, seed, axes)
    with_flips = sides.has_flips(problem)
    groups = {arms: problem}
    if not with_flips and REFERENCE in arms:
        # Without flips to leave out, the reference sets the left-hand side against itself.
        tests = tuple(arm for arm in arms if arm not in (REFERENCE, CONTROL))
        groups = {tests: problem, (REFERENCE, CONTROL): replace(problem, rhs=problem.lhs)}
    return {
        group: build(ProgramBuilder(compared, with_flips, group, states, violated))
        for group, compared in groups.items()
    }


class ProgramBuilder:
    """Builds one circuit for each input and arm. `violated` is the qubit of the control's error."""

    def __init__(
        self,
        problem: Problem,
        with_flips: bool,
        arms: Sequence[str],
        inputs: Matrices,
        violated: np.ndarray,
    ) -> None:
        self.problem, self.with_flips = problem, with_flips
        self.n = len(inputs)
        self.arms = np.tile(arms, inputs.shape[1])
        self.inputs = np.repeat(inputs, len(arms), axis=1)
        self.violated = np.where(self.arms == CONTROL, np.repeat(violated, len(arms)), -1)

    def program(self, qubits: int, steps: SideSteps, measured: Sequence[int]) -> Program:
        plain = [step for step in steps if not isinstance(step, Flip)]
        assert len(plain) == len(steps)
        return Program(qubits, len(self.arms), plain, tuple(measured))

    def by_arm(self, chosen: Mapping[str, Matrices], default: Matrices) -> Matrices:
        """Each circuit's gate, chosen by its arm; or one matrix, if all circuits get the same."""
        names, index = np.unique(self.arms, return_inverse=True)
        stack = np.array([chosen.get(name, default) for name in names])
        return stack[0] if (stack == stack[0]).all() else stack[index]

    def prepare(self, violate: bool) -> SideSteps:
        """Prepare the input states. With `violate`, the control gets its error on one qubit."""
        here = (self.violated == np.arange(self.n)[:, None]) & violate
        gates = np.where(here[..., None, None], _VIOLATION @ self.inputs, self.inputs)
        return [Gate1Q(q, matrices) for q, matrices in enumerate(gates)]

    def violated_everywhere(self, gate: Matrices) -> SideSteps:
        """Prepare the input states, and in the control apply `gate` to every qubit."""
        gates = self.by_arm({CONTROL: gate}, I2) @ self.inputs
        return [Gate1Q(q, matrices) for q, matrices in enumerate(gates)]

    def unprepare(self) -> SideSteps:
        return sides.inverse(self.prepare(violate=False))

    def side(self, name: str) -> SideSteps:
        return self.flipped(sides.product(getattr(self.problem, name), self.with_flips))

    def there_and_back(self) -> SideSteps:
        back = sides.inverse(sides.product(self.problem.rhs, self.with_flips))
        return sides.product(self.problem.lhs, self.with_flips) + back

    def flipped(self, steps: SideSteps) -> SideSteps:
        """Make each flip an X gate in the test, and the identity in the other arms."""
        flip = self.by_arm({TEST: X}, I2)
        return [
            Gate1Q(s.qubit, dagger(s.frame) @ flip @ s.frame) if isinstance(s, Flip) else s
            for s in steps
        ]
