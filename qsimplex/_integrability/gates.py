"""From a two-qubit gate to the R(u) whose brickwork circuit it is.

Up to gates on single qubits, any gate is exp(-i(a XX + b YY + c ZZ)). That is the eight-vertex
Ř(u) of the Hamiltonian sin 2a XX + sin 2b YY + sin 2c ZZ, at one value of u. The circuit stays that
of an R if the single-qubit gates are a symmetry of it, or only change the basis of every second
qubit. Candidates for those bases come from the gate's symmetries, and each is then checked.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import mpmath
import numpy as np
from scipy.spatial.transform import Rotation

from qsimplex._algebra.matrices.pauli import PAULIS, pauli_transfer_matrix
from qsimplex._algebra.operators.representation import Matrix
from qsimplex._integrability.hamiltonians import ACCURACY, residual, size_of, swap

_ONE, _AXES, _SWAP = np.eye(2, dtype=complex), PAULIS[1:], swap(2)
_PAIRS = np.array([np.kron(axis, axis) for axis in _AXES])
# The projectors on the singlet, and on the triplet in which XX, YY or ZZ is -1.
_BELL = (
    np.array(
        [
            np.eye(4) + np.tensordot(signs, _PAIRS, 1)
            for signs in (-np.ones(3), *(1 - 2 * np.eye(3)))
        ]
    )
    / 4
)
_MISMATCH, _ROUNDING = 1e-9, 2e-14  # relative to the gate's distance from the identity; absolute
# Two angles of π/4 are reached only as u tends to infinity, so they are kept this far below it.
_SHORT_OF_LIMIT = 1e-13
_DIGITS = 50


class EightVertexMatrix:
    """R(u) in the vertex form, with site 1 leftmost. Call it with u.

    In Ř = exp(-i Σ a_k σ_k σ_k) the angles flow as da_1/du = J_1 cos 2a_2 cos 2a_3. With the |J|
    in falling order, tan 2a_k = J_k {sc, sd, sn}(2λu | m)/λ, where λ² = J_1² - J_3² and m λ² =
    J_2² - J_3². A `twist` turns site 1 about Z, and a `drift` turns the sites apart in proportion
    to u. Both need J_x = J_y. `basis` is the basis of each site.
    """

    def __init__(self, angles: Any, twist: float, drift: float, basis: Matrix) -> None:
        most = math.pi / 4 - _SHORT_OF_LIMIT
        self._order = np.argsort(-np.abs(angles), kind="stable")
        with mpmath.workdps(_DIGITS):
            doubled = [2 * mpmath.mpf(float(a)) for a in np.clip(angles, -most, most)[self._order]]
            self._couplings = [mpmath.sin(a) for a in doubled]
            # The value of u at which Ř has the given angles.
            self.u = float(mpmath.elliprf(*(mpmath.cos(a) ** 2 for a in doubled))) / 2
        self._twist, self._drift, self._basis = twist, drift, np.kron(basis, basis)

    def __repr__(self) -> str:
        return "<R(u) on two sites of 2 levels>"

    def __call__(self, u: complex) -> Matrix:
        u = complex(u)
        with mpmath.workdps(_DIGITS):
            first, second, third = (j**2 for j in self._couplings)
            sn, cn, dn = 2 * mpmath.mpc(u), 1, 1
            if (rate := mpmath.sqrt(first - third)) and u:
                m = (second - third) / (first - third)
                sn, cn, dn = (mpmath.ellipfun(f, rate * sn, m=m) for f in ("sn", "cn", "dn"))
                sn /= rate
            # Each factor is exp(2i a_k) times the square root of `common`.
            factors = [c + 1j * j * sn for c, j in zip((cn, dn, 1), self._couplings, strict=True)]
            factors = [factors[k] for k in np.argsort(self._order)]
            product, common = math.prod(factors), 1 + third * sn**2
            weights = [product, *(common * factor for factor in factors)]
            size = mpmath.norm(weights) / 2 or 1
            braid = np.tensordot([complex(x / size) for x in weights], _BELL, 1)
        turn = self._drift * u / self.u
        braid = np.kron(_about_z(self._twist + turn), _ONE) @ braid
        braid = braid @ np.kron(_about_z(-self._twist), _about_z(-turn))
        return np.asarray(_SWAP @ self._basis @ braid @ self._basis.conj().T)


@dataclass(frozen=True)
class GateSolution:
    """G ∝ (basis·field ⊗ field) · SWAP·R(u) · (1 ⊗ basis†), where field⊗field commutes with R.

    `mismatch` is how far that is from the truth, and `residual` how far R is from a solution.
    """

    R: EightVertexMatrix
    field: Matrix
    basis: Matrix
    mismatch: float
    residual: float

    @property
    def u(self) -> float:
        return self.R.u


def solution_of_gate(gate: Matrix) -> GateSolution | None:
    """For a unitary gate with site 1 leftmost. None if no R(u) is found that passes the checks."""
    strength = apart(gate, np.eye(4))
    for left, right in _bases(gate, strength):
        plain = np.kron(right, left).conj().T @ gate @ np.kron(left, right)
        for form in (_six_vertex, _eight_vertex):
            angles, twist, drift, field = form(plain)
            R, field = EightVertexMatrix(angles, twist, drift, left), left @ field @ left.conj().T
            basis, both = right @ left.conj().T, np.kron(field, field)
            rebuilt = np.kron(basis, _ONE) @ both @ _SWAP @ R(R.u) @ np.kron(_ONE, basis.conj().T)
            # The allowance for a gate that R reaches only in the limit.
            limit = 10 * _SHORT_OF_LIMIT * (np.abs(angles).max() > math.pi / 4 - _SHORT_OF_LIMIT)
            if (mismatch := apart(gate, rebuilt)) > _MISMATCH * strength + _ROUNDING + limit:
                continue
            sample = R(0.6)
            error = max(residual(R, 0.6, 1.7), size_of(both @ sample - sample @ both))
            if error <= ACCURACY:
                return GateSolution(R, field, basis, mismatch, error)
    return None


def apart(first: Any, second: Any) -> float:
    """The distance between two unitaries, once their phases are matched."""
    return size_of(first - second * cmath.exp(1j * cmath.phase(np.vdot(second, first))))


def _about_z(angle: complex) -> Matrix:
    return np.diag(np.exp([1j * angle, -1j * angle]))


def _six_vertex(gate: Matrix) -> tuple[Any, float, float, Matrix]:
    """The angles, the twist, the drift and the field, if the gate conserves Z⊗1 + 1⊗Z."""
    middle = cmath.sqrt(np.linalg.det(gate[1:3, 1:3])) or 1
    middle *= math.copysign(1, (np.trace(gate[1:3, 1:3]) / middle).real)
    corners = cmath.sqrt(gate[0, 0] * gate[3, 3]) or 1
    corners *= math.copysign(1, (middle / corners).real)
    stay, hop = gate[1, 1] / middle, 1j * gate[1, 2] / middle
    sign = math.copysign(1, hop.real)
    hopping = sign * math.atan2(abs(hop), abs(stay)) / 2
    angles = np.array([hopping, hopping, cmath.phase(middle / corners) / 2])
    twist, drift = (cmath.phase(x) / 2 * (abs(x) > _ROUNDING / 10) for x in (sign * hop, stay))
    return angles, twist, drift, _about_z(cmath.phase(gate[0, 0] / corners) / 2)


def _eight_vertex(gate: Matrix) -> tuple[Any, float, float, Matrix]:
    """The same, if the gate commutes with XX and ZZ. A quarter turn of an angle is a Pauli gate."""
    singlet, *triplets = np.einsum("kij,ji->k", _BELL, gate)
    sums = np.angle(singlet * np.conj(triplets)) / 2  # of the two other angles
    angles = sums.sum() / 2 - sums
    turns = np.round(angles / (math.pi / 2))
    return angles - turns * math.pi / 2, 0.0, 0.0, reduce(np.matmul, _AXES[turns % 2 == 1], _ONE)


def _bases(gate: Matrix, strength: float) -> Iterator[tuple[Matrix, Matrix]]:
    """Bases of the left and the right qubit going in. The next layer exchanges their roles."""
    yield _ONE, _ONE
    # Column 4k + l is for the Pauli k on the left qubit and l on the right.
    change = pauli_transfer_matrix(_SWAP @ gate) - np.eye(16)
    index, rng = np.arange(16).reshape(4, 4), np.random.default_rng(0)

    def kept(columns: Any) -> Iterator[Any]:
        """Random sums of these Pauli strings that the circuit keeps."""
        _, values, rows = np.linalg.svd(change[:, columns])
        if len(null := rows[values < _MISMATCH * strength + _ROUNDING]):
            yield from rng.normal(size=(2, len(null))) @ null

    for vector in kept([*index[1:, 0], *index[0, 1:]]):
        if np.linalg.norm(axes := vector.reshape(2, 3), axis=1).min() > 1e-6:
            left = Rotation.align_vectors(axes[0], [0, 0, 1])[0]
            yield _unitary(left), _unitary(Rotation.align_vectors(axes[1], axes[0])[0] * left)
    for vector in kept(index[1:, 1:].ravel()):
        first, _, second = np.linalg.svd(vector.reshape(3, 3))
        frames = first * np.linalg.det(first), second.T * np.linalg.det(second)
        # An axis and its opposite serve alike. Take the two frames as nearly equal as they can be.
        choices = [frames[1] * signs for signs in (np.ones(3), *(2 * np.eye(3) - 1))]
        nearest = max(choices, key=lambda frame: float(np.vdot(frames[0], frame)))
        yield _unitary(Rotation.from_matrix(frames[0])), _unitary(Rotation.from_matrix(nearest))


def _unitary(rotation: Rotation) -> Matrix:
    *vector, scalar = rotation.as_quat()
    return np.asarray(scalar * _ONE - 1j * np.tensordot(vector, _AXES, 1))


def is_classical(first: Matrix, second: Matrix) -> bool:
    """Whether a step takes some axis of each qubit to that axis of one qubit, up to a sign."""
    strength = max(apart(gate, np.eye(4)) for gate in (first, second))
    transfers = [pauli_transfer_matrix(gate) for gate in (first, second)]
    sides = [4, 8, 12], [1, 2, 3]  # the Pauli operators of the left qubit, and of the right

    def keeps(start: int, middle: int) -> bool:
        # A qubit on one side of its gate is on the other side of the next layer's.
        halfway = transfers[0][:, sides[start]]
        end = transfers[1][:, sides[1 - middle]] @ halfway[sides[middle]]
        strayed, same = np.delete(halfway, sides[middle], axis=0), np.eye(16)[:, sides[1 - start]]
        gaps = (np.linalg.norm(np.vstack([strayed, end - sign * same]), -2) for sign in (1, -1))
        return bool(min(map(float, gaps)) < _MISMATCH * strength + _ROUNDING)

    return any(keeps(0, moves) and keeps(1, 1 - moves) for moves in (0, 1))
