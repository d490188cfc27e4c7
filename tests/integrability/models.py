"""Models whose answers are known, as plain matrices with site 1 leftmost.

The verdicts for qubits are those of arXiv:2411.02162, and for spin 1 those of arXiv:2411.04945. The
counts come from a separate prototype.
"""

import numpy as np
from scipy.linalg import expm
from scipy.stats import unitary_group

from tests.oracle import X, Y, Z

ONE = np.eye(2)
XX, YY, ZZ = (np.kron(p, p) for p in (X, Y, Z))


def field(a):
    return (np.kron(a, np.eye(len(a))) + np.kron(np.eye(len(a)), a)) / 2


def xyz(x, y, z):
    return x * XX + y * YY + z * ZZ


RAISE = np.diag([2**0.5] * 2, 1)
SPINS = (RAISE + RAISE.T) / 2, (RAISE - RAISE.T) / 2j, np.diag([1.0, 0, -1])
DOT = sum(np.kron(s, s) for s in SPINS)


def zamolodchikov_fateev(gamma):
    along = np.kron(SPINS[2], SPINS[2])
    across = DOT - along
    mixed, squares = across @ along + along @ across, 2 * field(SPINS[2] @ SPINS[2])
    anisotropic = 2 * np.sin(gamma) ** 2 * (along - along @ along + squares)
    return DOT - DOT @ DOT - anisotropic + 4 * np.sin(gamma / 2) ** 2 * mixed


def potts(strength):
    clock, shift = np.diag(np.exp(2j * np.pi * np.arange(3) / 3)), np.roll(np.eye(3), 1, axis=0)
    half = np.kron(clock, clock.conj()) + strength * field(shift)
    return half + half.conj().T


def hubbard(u):
    spins = [[np.kron(p, ONE), np.kron(ONE, p)] for p in (X, Y)]
    return sum(np.kron(s, s) for pair in spins for s in pair) / 2 + u / 4 * field(ZZ)


EXCLUSION = np.array([[0, 0, 0, 0], [0, -0.3, 1, 0], [0, 0.3, -1, 0], [0, 0, 0, 0]])
# The density, the verdict and the counts.
HAMILTONIANS = {
    "XXX": (xyz(1, 1, 1), "integrable", (3, 4, 5, 6, 7)),
    "XXZ": (xyz(1, 1, 0.5), "integrable", (1, 2, 3, 4, 5)),
    "twisted XXZ": (
        xyz(1, 1, 0.5) + 0.4 * (np.kron(X, Y) - np.kron(Y, X)),
        "integrable",
        (1, 2, 3, 4, 5),
    ),
    "XYZ": (xyz(1, 0.7, 0.3), "integrable", (0, 1, 2, 3, 4)),
    "Ising": (ZZ + 0.7 * field(X), "integrable", (0, 2, 4, 6, 8)),
    "XY in a field": (xyz(1, 0.5, 0) + 0.7 * field(Z), "integrable", (0, 2, 4, 6, 8)),
    "XXZ in a Z field": (xyz(1, 1, 0.5) + 0.7 * field(Z), "integrable", (1, 2, 3, 4, 5)),
    "XXZ in an X field": (xyz(1, 1, 0.5) + 0.7 * field(X), "none_found", (0, 1, 1, 1, 1)),
    "XYZ in a field": (xyz(1, 0.7, 0.3) + 0.7 * field(Z), "none_found", (0, 1, 1, 1, 1)),
    "XYZ in a weak field": (xyz(1, 0.7, 0.3) + 1e-4 * field(Z), "none_found", (0, 1, 1, 1, 1)),
    "tilted Ising": (ZZ + field(0.9045 * X + 0.809 * Z), "none_found", (0, 1, 1, 1, 1)),
    "classical Ising": (ZZ + 0.5 * field(Z), "integrable", (1, 2, 6, 16, 46)),
    "exclusion process": (EXCLUSION, "integrable", (1, 2, 3, 4, 5)),
    "spin 1": (DOT, "none_found", (3, 4, 4)),
    "AKLT": (DOT + DOT @ DOT / 3, "none_found", (3, 4, 4)),
    "SU(3)": (DOT + DOT @ DOT, "integrable", (8, 9, 10)),
    "Takhtajan-Babujian": (DOT - DOT @ DOT, "integrable", (3, 4, 5)),
    "biquadratic": (-DOT @ DOT, "integrable", (3, 4, 5)),
    "Zamolodchikov-Fateev": (zamolodchikov_fateev(0.4), "integrable", (1, 2, 3)),
    "critical Potts": (potts(1), "integrable", (0, 2, 4)),
    "Potts": (potts(0.7), "none_found", (0, 1, 1)),
    "Hubbard": (hubbard(2), "has_charges", (2, 3, 4)),
}


def step(h):
    return expm(-1j * h)


def fsim(theta, phi):
    c, s = np.cos(theta), 1j * np.sin(theta)
    return np.array([[1, 0, 0, 0], [0, c, s, 0], [0, s, c, 0], [0, 0, 0, np.exp(1j * phi)]])


def haar(size, rng):
    return unitary_group.rvs(size, random_state=rng)


def random_u1(rng):
    gate = np.diag(np.exp(2j * np.pi * rng.random(4)))
    gate[1:3, 1:3] = haar(2, rng)
    return gate


def random_xyz(rng):
    return step(xyz(*rng.uniform(-np.pi, np.pi, 3)))


def random_parity(rng, free=False):
    outer, inner = haar(2, rng), haar(2, rng)
    if free:
        inner *= np.sqrt(np.linalg.det(outer) / np.linalg.det(inner))
    gate = np.zeros((4, 4), complex)
    gate[::3, ::3], gate[1:3, 1:3] = outer, inner
    return gate


def kicked(tilt=0.0):
    return step(0.4 * ZZ) @ step(2 * field(0.3 * X + tilt * Z)), step(0.4 * ZZ)


_RNG, _NONE = np.random.default_rng(1), ("none_found", (0, 0, 0, 0))
GATES = {
    "Haar": (haar(4, _RNG), *_NONE),
    "Heisenberg": (step(0.3 * xyz(1, 1, 1)), "integrable", (3, 3, 5, 5)),
    "fSim": (fsim(np.pi / 6, 2 * np.pi / 3), "integrable", (1, 1, 3, 3)),
    "isotropic fSim": (fsim(0.4 * np.pi, 0.8 * np.pi), "integrable", (1, 1, 3, 3)),
    "U(1)": (random_u1(_RNG), "integrable", (1, 1, 3, 3)),
    "XYZ": (step(xyz(0.3, 0.2, 0.5)), "integrable", (0, 0, 2, 2)),
    "matchgate": (random_parity(_RNG, free=True), "has_charges", (0, 0, 4, 4)),
    "parity": (random_parity(_RNG), *_NONE),
    "XYZ with a Z kick": (step(xyz(0.3, 0.2, 0.5)) @ step(0.6 * field(Z)), *_NONE),
    "XXZ with an X kick": (step(xyz(0.3, 0.3, 0.5)) @ step(0.6 * field(X)), *_NONE),
    "CNOT": (np.eye(4)[[0, 1, 3, 2]], *_NONE),
    "word": (0.6 * XX + 0.8j * ZZ, "integrable", (2, 8, 24, 80)),
    "kicked Ising": (kicked(), "has_charges", (0, 2, 4, 6)),
    "tilted kicked Ising": (kicked(0.2), *_NONE),
    "two steps": ((step(0.3 * xyz(1, 1, 1)), step(0.2 * xyz(1, 1, 1))), "none_found", (3, 3, 3, 3)),
}
