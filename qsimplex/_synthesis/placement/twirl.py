"""Random Paulis around each two-qubit gate, and random flips before each readout.

Neither changes what a circuit computes. On average the first turns any error of a gate into a
Pauli error, and the second makes the readout treat 0 and 1 alike. Where a fence parts two
single-qubit gates, a random unitary and its inverse stand around it. Otherwise a pulse's coherent
error would add up in one arm and echo away in another.
"""

from dataclasses import replace

import numpy as np

from qsimplex._synthesis.program import I2, Fence, Pair, Routed, Step, Turn, X, Y, Z, dagger

# By x + 2z, up to a phase.
_PAULIS = np.array([I2, X, Z, Y])


def twirled(routed: Routed, seed: int, draws: int) -> tuple[Routed, list[int]]:
    """The circuits, in `draws` consecutive groups that share a twirl, and each one's flipped bits.

    The two-qubit gates must be CZ or Rzz.
    """
    rng = np.random.default_rng([seed, 4])

    def random_bits(count: int) -> np.ndarray:
        return np.repeat(rng.integers(2, size=(count, draws)), routed.size // draws, axis=1)

    def random_turn(qubit: int) -> Turn:
        # A uniform unit quaternion is a Haar-random element of SU(2).
        parts = rng.normal(size=(draws, 4))
        parts /= np.linalg.norm(parts, axis=1, keepdims=True)
        matrices = np.tensordot(parts * [1, 1j, 1j, 1j], _PAULIS, axes=1)
        return Turn(qubit, np.repeat(matrices, routed.size // draws, axis=0))

    flips = random_bits(len(routed.measured))
    steps: list[Step] = []
    for step in routed.steps:
        if isinstance(step, Fence):
            turns = [random_turn(qubit) for qubit in step.held]
            steps += [*turns, step, *(Turn(t.qubit, dagger(t.matrices)) for t in turns)]
            continue
        if not isinstance(step, Pair):
            steps.append(step)
            continue
        xa, za, xb, zb = random_bits(4)
        if step.name == "cz":
            after = (xa + 2 * (za ^ xb), xb + 2 * (zb ^ xa))
        else:
            xb = xa  # only the Paulis that commute with ZZ leave the angle alone
            after = (xa + 2 * za, xb + 2 * zb)
        steps += [Turn(step.first, _PAULIS[xa + 2 * za]), Turn(step.second, _PAULIS[xb + 2 * zb])]
        steps += [step, Turn(step.first, _PAULIS[after[0]]), Turn(step.second, _PAULIS[after[1]])]
    steps += [Turn(qubit, _PAULIS[own]) for qubit, own in zip(routed.measured, flips, strict=True)]
    masks = [sum(bit << k for k, bit in enumerate(row)) for row in flips.T.tolist()]
    return replace(routed, steps=steps), masks
