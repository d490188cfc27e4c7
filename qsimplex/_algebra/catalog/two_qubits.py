"""The unitary 4×4 solutions of the constant Yang-Baxter equation, and the Bell matrix.

Dye's families are written for the vertex form, in the basis where each is simplest.
"""

import cmath
import math
from typing import Any

import numpy as np

from qsimplex._algebra.catalog.entry import Label, labelled, real
from qsimplex._algebra.operator import SimplexOperator

SWAP = np.eye(4)[[0, 2, 1, 3]]
_BELL = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, -1, 1, 0], [-1, 0, 0, 1]]) / math.sqrt(2)


def bell() -> SimplexOperator:
    """The Bell matrix, from the standard basis to the Bell states.

    B = (1 + i Y⊗X)/√2. It solves the braid form; dye_bell is B·SWAP, for the vertex form.

    >>> (bell().to_matrix() * 2**0.5).real.round().astype(int).tolist()
    [[1, 0, 0, 1], [0, 1, 1, 0], [0, -1, 1, 0], [-1, 0, 0, 1]]
    """
    return labelled(SimplexOperator.from_matrix(_BELL), Label("bell", "braid"))


def dye_diagonal(
    alpha: float = 0.3, beta: float = 0.5, gamma: float = 1.9, phase: float = 0.0
) -> SimplexOperator:
    """Any diagonal unitary on two qubits.

    R = e^(i phase) diag(1, e^(i alpha), e^(i beta), e^(i gamma)).

    Args:
        alpha: The phase of |01⟩.
        beta: The phase of |10⟩.
        gamma: The phase of |11⟩.
        phase: The global phase.

    Raises:
        InputError: An angle is not a real number.

    >>> dye_diagonal(0, 0, np.pi).to_matrix().diagonal().real.round().tolist()
    [1.0, 1.0, 1.0, -1.0]
    """
    diagonal = [1, _unit(alpha, "alpha"), _unit(beta, "beta"), _unit(gamma, "gamma")]
    return _vertex("dye_diagonal", np.diag(diagonal), phase)


def dye_antidiagonal(alpha: float = 0.3, beta: float = 0.5, phase: float = 0.0) -> SimplexOperator:
    """A flip of both qubits, with phases on |00⟩ and |11⟩.

    From its top right corner, the antidiagonal of R is e^(i phase) (e^(i alpha), 1, 1, e^(i beta)).

    Args:
        alpha: The phase of |00⟩⟨11|.
        beta: The phase of |11⟩⟨00|.
        phase: The global phase.

    Raises:
        InputError: An angle is not a real number.

    >>> print(dye_antidiagonal(0, 0))
    AA
    """
    antidiagonal = [_unit(alpha, "alpha"), 1, 1, _unit(beta, "beta")]
    return _vertex("dye_antidiagonal", np.diag(antidiagonal)[:, ::-1], phase)


def dye_product(theta: float = 0.5, phi: float = 0.3, phase: float = 0.0) -> SimplexOperator:
    """The same reflection on both qubits.

    R = e^(i phase) N⊗N, where N = sin(theta) (cos(phi) X + sin(phi) Y) + cos(theta) Z.

    Args:
        theta: The polar angle of the axis of N.
        phi: Its azimuth.
        phase: The global phase.

    Raises:
        InputError: An angle is not a real number.

    >>> print(dye_product(0, 0))
    BB
    """
    polar = real(theta, "theta")
    z, off = math.cos(polar), math.sin(polar) * _unit(phi, "phi")
    reflection = np.array([[z, off.conjugate()], [off, -z]])
    return _vertex("dye_product", np.kron(reflection, reflection), phase)


def dye_bell(phase: float = 0.0) -> SimplexOperator:
    """The Bell matrix times SWAP.

    R = e^(i phase) (1 + i Y⊗X)/√2 · SWAP.

    Args:
        phase: The global phase.

    Raises:
        InputError: The phase is not a real number.

    >>> (dye_bell().to_matrix() * 2**0.5).real.round().astype(int).tolist()
    [[1, 0, 0, 1], [0, 1, 1, 0], [0, 1, -1, 0], [-1, 0, 0, 1]]
    """
    return _vertex("dye_bell", _BELL @ SWAP, phase)


def dye_swap(phase: float = 0.0) -> SimplexOperator:
    """The exchange of two qubits.

    R = e^(i phase) SWAP.

    Args:
        phase: The global phase.

    Raises:
        InputError: The phase is not a real number.

    >>> dye_swap().to_matrix().real.argmax(axis=0).tolist()
    [0, 2, 1, 3]
    """
    return _vertex("dye_swap", SWAP, phase)


def _unit(angle: object, name: str) -> complex:
    return cmath.exp(1j * real(angle, name))


def _vertex(name: str, matrix: Any, phase: object) -> SimplexOperator:
    operator = SimplexOperator.from_matrix(_unit(phase, "phase") * matrix)
    return labelled(operator, Label(name, "vertex"))
