"""From a two-site Hamiltonian density h to the R(u) of difference form that it belongs to.

Ř = SWAP·R is the braid form, with Ř(u) = 1 - i u h + ... It exists only if h meets Reshetikhin's
condition: [h12 + h23, [h12, h23]] is a difference X12 - X23. Its Taylor series then follows from
the Yang-Baxter equation, and so does Ř(2u) from Ř(u), which carries it past the series' radius.
"""

import cmath
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import null_space

from qsimplex._algebra.operators.representation import Matrix
from qsimplex._errors import InputError

ACCURACY = 1e-10  # of an R(u), relative to its size
_NEAR = 1e-9  # a model may be this far from one that has an R(u), relative to its coupling
_ROUNDING = 2e-16
_NEGLIGIBLE = 1e-13  # relative to the size of h: no more than the rounding of a change of basis
_TERMS, _FIRST_RADIUS, _MOST_DOUBLINGS = 24, 1 / 8, 40


def levels_of(two_sites: Any) -> int:
    return math.isqrt(len(two_sites))


def size_of(matrix: Matrix) -> float:
    """The root mean square of the singular values."""
    return float(np.linalg.norm(matrix)) / math.sqrt(len(matrix))


@cache
def site_basis(levels: int) -> Matrix:
    """Orthonormal Hermitian matrices, of which only the first has a trace."""
    unit = np.eye(levels)
    diagonals = np.linalg.qr(np.tril(np.ones((levels, levels))))[0].T
    pairs = [np.outer(unit[i], unit[j]) / math.sqrt(2) for j in range(levels) for i in range(j)]
    off = [c * pair + (c * pair).conj().T for pair in pairs for c in (1, 1j)]
    return np.array([*map(np.diag, diagonals), *off], dtype=complex)


def on_both(a: Any, sign: int = 1) -> Any:
    """a⊗1 + 1⊗a, or with the other sign a term that cancels along a chain."""
    one = np.eye(len(a), dtype=int)
    return np.kron(a, one) + sign * np.kron(one, a)


def split(h: Matrix) -> tuple[Matrix, Matrix]:
    """The coupling of the two sites, and the field on each site of the chain, without traces."""
    d = levels_of(h)
    blocks = (h - np.trace(h) / d**2 * np.eye(d * d)).reshape(d, d, d, d)
    left, right = np.einsum("ajbj->ab", blocks) / d, np.einsum("jajb->ab", blocks) / d
    coupling = blocks.reshape(h.shape) - np.kron(left, np.eye(d)) - np.kron(np.eye(d), right)
    parts = (x * (size_of(x) > _NEGLIGIBLE * size_of(h)) for x in (coupling, left + right))
    return next(parts), next(parts)


def symmetries(*terms: Matrix, within: float = _NEGLIGIBLE, hermitian: bool = False) -> Matrix:
    """Orthonormal traceless F, for which F⊗1 + 1⊗F commutes with every term."""
    basis = site_basis(levels_of(terms[0]))[1:]
    units = [term / (size_of(term) or 1) for term in terms]
    images = np.array([[f @ x - x @ f for x in units] for f in map(on_both, basis)])
    columns = images.reshape(len(basis), -1)
    _, sizes, rows = np.linalg.svd((columns.view(float) if hermitian else columns).T, False)
    return np.tensordot(rows[sizes < within].conj(), basis, axes=1)


def as_difference(three_sites: Any, levels: int) -> tuple[Any, Any]:
    """X, and the rest of the operator beyond X12 - X23, times levels². Entries may be formulas."""
    d, one = levels, np.eye(levels, dtype=int)
    first = np.trace(three_sites.reshape(d * d, d, d * d, d), axis1=1, axis2=3)
    x = d * first + np.kron(one, np.trace(first.reshape(d, d, d, d), axis1=1, axis2=3))
    return x, d * d * three_sites - np.kron(x, one) + np.kron(one, x)


def obstruction(h: Any) -> Any:
    """A matrix that is zero if h meets Reshetikhin's condition. Entries may be formulas."""
    one = np.eye(levels_of(h), dtype=int)
    left, right = np.kron(h, one), np.kron(one, h)
    inner = left @ right - right @ left
    return as_difference((left + right) @ inner - inner @ (left + right), len(one))[1]


def regular_density(h: Matrix) -> tuple[Matrix | None, Matrix, float | None]:
    """A density that meets the condition or None, the field that h has beyond it, and the score.

    The condition depends on how the field is split between the two sites, and on any part of it
    that is conserved by itself. Both are fitted. A conserved field is kept if that is possible.
    The score is None if it is too large to pass, but may be all rounding.
    """
    coupling, field = split(h)
    even = coupling + on_both(field) / 2
    if not coupling.any():
        return even, 0 * field, 0.0
    conserved = symmetries(coupling, on_both(field), within=_NEAR)
    rest = field - np.tensordot(np.einsum("kij,ij->k", conserved.conj(), field), conserved, axes=1)
    bare = coupling + on_both(rest) / 2 * (size_of(rest) > _NEAR * size_of(field))
    # A field alone meets the condition, and often does so to first order in the coupling too.
    scale = size_of(coupling) ** 2 * size_of(bare) * len(h)
    splits = [on_both(a, -1) for a in site_basis(len(field))[1:]]
    fitted = _fitted(bare, [*splits, *map(on_both, conserved)], scale)
    if (score := size_of(obstruction(fitted)) / scale) > _NEAR:
        return None, 0 * field, None if _is_exact(fitted) else score
    for density in (_fitted(even, splits, scale), fitted):
        if size_of(obstruction(density)) > _NEAR * scale:
            continue
        # R is exact only if the condition is, so h may move by as much as its last digits.
        directions = np.eye(h.size).reshape(-1, *h.shape)
        exact = _fitted(density, list(directions), scale)
        if _is_exact(exact) and size_of(exact - density) <= _NEAR * size_of(coupling):
            return exact, field - split(fitted)[1] if density is fitted else 0 * field, score
    return None, 0 * field, score


def _is_exact(h: Matrix) -> bool:
    return size_of(obstruction(h)) <= 10 * _ROUNDING * size_of(h) ** 3 * len(h)


def _fitted(h: Matrix, directions: list[Any], scale: float) -> Matrix:
    """Gauss-Newton steps along these directions, for as long as the obstruction falls."""
    size, rest = size_of(h), obstruction(h)
    for _ in range(4):
        if _is_exact(h):
            break
        # The obstruction is a cubic, so two central differences give its slope exactly.
        ahead, far = (
            np.array(
                [obstruction(h + k * size * x) - obstruction(h - k * size * x) for x in directions]
            )
            for k in (0.25, 0.5)
        )
        slopes = (8 * ahead - far).reshape(len(directions), -1).T / 3
        left, values, right = np.linalg.svd(slopes, full_matrices=False)
        # The slopes may all be zero, so the cut is not relative to the largest.
        kept = values > 1e-6 * scale + 1e-12 * size**3 * len(h)
        step = right[kept].conj().T @ (left[:, kept].conj().T @ rest.ravel() / values[kept])
        moved = h - size * np.tensordot(step, directions, axes=1)
        if size_of(new := obstruction(moved)) > 0.999 * size_of(rest):
            break
        h, rest = moved, new
    return h


def swap(levels: int) -> Matrix:
    rows = np.arange(levels**2).reshape(levels, levels).T.ravel()
    return np.eye(levels**2, dtype=complex)[rows]


def residual(R: Callable[[complex], Matrix], u: float, v: float) -> float:
    """How far the two sides of the Yang-Baxter equation differ, relative to their size."""
    one = np.eye(levels_of(first := R(u)))
    a, b, c = (swap(len(one)) @ x for x in (first, R(u + v), R(v)))
    left = np.kron(a, one) @ np.kron(one, b) @ np.kron(c, one)
    return size_of(left - np.kron(one, c) @ np.kron(b, one) @ np.kron(one, a)) / size_of(left)


class RMatrix:
    """R(u) = SWAP·(1 - i u h + ...), in the vertex form with site 1 leftmost. Call it with u."""

    def __init__(self, h: Matrix) -> None:
        self._d, self._rate = levels_of(h), float(np.linalg.norm(h, 2)) or 1.0
        self._terms = _series(-1j * h / self._rate)
        tail = float(np.max([size_of(self._terms[m]) ** (1 / m) for m in (_TERMS - 2, _TERMS - 1)]))
        self._radius = min(_FIRST_RADIUS, 0.2 / (tail or 1))
        # Ř has the symmetries of h. Imposing them keeps rounding errors from growing with u.
        one = np.eye(len(h))
        moves = [np.kron(f, one) - np.kron(one, f.T) for f in map(on_both, symmetries(h))]
        values, vectors = np.linalg.eigh(
            sum((x.conj().T @ x for x in moves), 0 * np.kron(one, one))
        )
        self._symmetric = vectors[:, values < 1e-6]
        # The equation is imposed on enough random states to fix Ř(2u), which is quicker than all.
        rng = np.random.default_rng(0)
        self._states = np.linalg.qr(rng.normal(size=(self._d**3, 2 * self._d, 2)) @ [1, 1j])[0]
        self._noise = _ROUNDING * (rng.normal(size=(*h.shape, 2)) @ [1, 1j])

    def __repr__(self) -> str:
        return f"<R(u) on two sites of {self._d} levels>"

    def __call__(self, u: complex) -> Matrix:
        x = complex(u) * self._rate
        reach = abs(x) / self._radius if cmath.isfinite(x) else math.inf
        if reach < 2.0**_MOST_DOUBLINGS:
            doublings = math.ceil(math.log2(max(reach, 1)))
            powers = (x / 2**doublings) ** np.arange(_TERMS)
            braid = twin = _normalised(np.tensordot(powers, self._terms, 1), np.eye(self._d**2))
            # A twin with other rounding errors shows how far they have grown.
            for _ in range(doublings):
                braid, twin = self._doubled(braid), self._doubled(twin + self._noise)
            if size_of(braid - twin * np.vdot(twin, braid) / len(braid)) <= ACCURACY / 4:
                return np.asarray(swap(self._d) @ braid)
        raise InputError(
            f"R cannot be computed to {ACCURACY:g} at u = {u:.6g}. Use a smaller u, or one that is "
            "further from a pole."
        )

    def _doubled(self, braid: Matrix) -> Matrix:
        """W = Ř(2u), from Ř12 W23 Ř12 = Ř23 W12 Ř23."""
        d, one = self._d, np.eye(self._d)
        left, right = np.kron(braid, one), np.kron(one, braid)
        first = left.reshape(-1, d, d * d), (left @ self._states).reshape(d, d * d, -1)
        second = right.reshape(-1, d * d, d), (right @ self._states).reshape(d * d, d, -1)
        sides = np.einsum("oai,ajs->osij", *first) - np.einsum("oia,jas->osij", *second)
        triangle = np.linalg.qr(sides.reshape(-1, d**4) @ self._symmetric, mode="r")
        null = self._symmetric @ np.linalg.svd(triangle)[2][-1].conj()
        return _normalised(null.reshape(d * d, -1), braid @ braid)


def _normalised(braid: Matrix, near: Any) -> Matrix:
    """The multiple of size 1 with a positive determinant that is nearest to `near`."""
    n, angle = len(braid), cmath.phase(np.linalg.det(braid))
    turns = round((n * cmath.phase(np.vdot(near, braid)) - angle) / (2 * math.pi))
    return np.asarray(braid * np.exp(-1j * (angle + 2 * math.pi * turns) / n) / size_of(braid))


def _series(slope: Matrix) -> Matrix:
    """The Taylor coefficients of Ř(u) = 1 + u·slope + ..., from the equation to order v."""
    d = levels_of(slope)
    terms = [np.eye(d * d, dtype=complex), slope]
    left, right = [np.kron(x, np.eye(d)) for x in terms], [np.kron(np.eye(d), x) for x in terms]
    for m in range(1, _TERMS - 1):
        both = sum(left[j] @ right[m - j] for j in range(m + 1))
        lower = sum((2 * j - m - 1) * left[j] @ right[m + 1 - j] for j in range(1, m + 1))
        terms.append(as_difference(both @ left[1] - right[1] @ both - lower, d)[0] / d**2 / (m + 1))
        left.append(np.kron(terms[-1], np.eye(d)))
        right.append(np.kron(np.eye(d), terms[-1]))
    return np.array(terms)


def is_classical(h: Matrix) -> bool:
    """Whether every site conserves an operator with distinct eigenvalues, all by itself."""
    coupling, field = split(h)
    d, basis = len(field), site_basis(len(field))[1:]
    terms = [x / (size_of(x) or 1) for x in (coupling, on_both(field))]
    pairs = ((np.kron(a, np.eye(d)), np.kron(np.eye(d), a)) for a in basis)
    columns = np.array([[a @ x - x @ a for a in pair for x in terms] for pair in pairs])
    padded = np.vstack([columns.reshape(len(basis), -1).T, np.zeros(len(basis))])
    kept = null_space(padded, 1e-11 / max(float(np.linalg.norm(padded, 2)), 1e-11))
    generic = np.tensordot(kept @ np.random.default_rng(0).normal(size=kept.shape[1]), basis, 1)
    values, vectors = np.linalg.eig(generic)
    # Rounding splits the eigenvalues of a Jordan block, but its eigenvectors stay near each other.
    apart = np.abs(values[:, None] - values + np.eye(d)).min()
    return bool(apart > 1e-6 and np.linalg.cond(vectors) < 1e5)
