"""The basis in which a matrix on d equal sites is simple: few entries, with plain phases.

A change of basis takes R to M = (Q⊗…⊗Q)⁻¹ R (Q⊗…⊗Q). Q is found in three steps: the part that is
not unitary, then the axes, and last the phases of its columns.
"""

import math
from collections.abc import Iterator
from functools import cache, reduce
from itertools import islice, permutations, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
ZERO = 1e-6  # relative to the largest entry. A double root fixes the entries only to about 1e-7
_STARTS = 16
# Entries below such a size are pressed towards zero, one Gauss-Newton step for each size.
_SIZES = np.repeat([0.4, 0.2, 0.05, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7], [12, 5, 3, *[2] * 5, 3])
_MOST_CONDITION, _MOST_BRANCHES, _MOST_RELABELLED = 1e3, 256, 4


@cache
def generators(shape: tuple[int, ...]) -> Array:
    """The generators of changes of basis: each matrix unit, summed over the sites of its size."""

    def on_site(i: int, unit: Array) -> Array:
        return reduce(np.kron, [unit if j == i else np.eye(n) for j, n in enumerate(shape)])

    found = []
    for size in sorted(set(shape)):
        for unit in np.eye(size**2).reshape(-1, size, size):
            found.append(sum(on_site(i, unit) for i, n in enumerate(shape) if n == size))
    return np.array(found)


def on_all_sites(basis: Array, d: int) -> Array:
    """Q⊗…⊗Q, also for a stack of Q's."""
    total = basis
    for _ in range(d - 1):
        outer = total[..., :, None, :, None] * basis[..., None, :, None, :]
        total = outer.reshape(*basis.shape[:-2], -1, total.shape[-1] * basis.shape[-1])
    return total


def in_basis(matrix: Array, basis: Array, d: int) -> Array:
    return np.asarray(on_all_sites(np.linalg.inv(basis), d) @ matrix @ on_all_sites(basis, d))


def is_scaled_unitary(matrix: Array) -> bool:
    return bool(np.linalg.cond(matrix) < 1 + 10 * ZERO)


@cache
def _hermitian(levels: int, d: int) -> tuple[Array, Array]:
    """A basis of a site's Hermitian matrices, and the sum of each over the sites."""
    units = np.eye(levels**2).reshape(-1, levels, levels)
    single = ((1 + 1j) * units + (1 - 1j) * units.swapaxes(1, 2)) / 2
    return single, np.tensordot(single.reshape(levels**2, -1), generators((levels,) * d), 1)


def _exponential(hermitian: Array, factor: complex) -> Array:
    values, vectors = np.linalg.eigh(hermitian)
    return np.asarray((vectors * np.exp(factor * values)[..., None, :]) @ vectors.conj().mT)


def balancing(matrix: Array, levels: int, d: int) -> Array:
    """The Q that makes the norm least, and so makes the matrix unitary if any Q does.

    The norm is convex along exp(H) (Kempf and Ness, Lecture Notes in Math. 732, 233 (1979)), so
    Newton's method finds its minimum. A matrix with a nilpotent part has none, and gets Q = 1.
    """
    single, summed = _hermitian(levels, d)
    basis = np.eye(levels, dtype=complex)
    for _ in range(0 if is_scaled_unitary(matrix) else 40):
        moved = in_basis(matrix, basis, d)
        moved /= np.linalg.norm(moved)
        slopes = (moved @ summed - summed @ moved).reshape(len(single), -1).view(float)
        step = np.linalg.lstsq(slopes.T, -moved.ravel().view(float), 1e-9)[0] / 2
        basis = basis @ _exponential(np.tensordot(step, single, 1), 1 / max(1, abs(step).max()))
        if np.linalg.cond(basis) > _MOST_CONDITION:
            break
        if abs(step).max() < 1e-9:
            # A small nilpotent part can shrink to rounding first. That shows as a new symmetry.
            before, after = (asymmetries(x, (levels,) * d) for x in (matrix, moved))
            if not any((after < 100 * ZERO) & (before > 10 * np.maximum(after, ZERO))):
                return basis
            break
    return np.eye(levels, dtype=complex)


def asymmetries(matrix: Array, shape: tuple[int, ...]) -> Array:
    """The relative rates at which changes of basis move the matrix: 0 for each symmetry."""
    summed = generators(shape)
    moves = (summed @ matrix - matrix @ summed).reshape(len(summed), -1)
    return np.asarray(np.linalg.svd(moves, compute_uv=False) / np.linalg.norm(matrix))


def pattern_of(matrix: Array) -> Array:
    sizes = np.abs(matrix)
    return np.asarray(sizes > ZERO * sizes.max(axis=(-2, -1), keepdims=True))


def sparse_bases(matrix: Array, levels: int, d: int) -> list[Array]:
    """The different unitary Q's found that leave the fewest entries.

    From several starts it minimises Σ log(|entry|² + size²), with an ever smaller size. For a large
    size that is to maximise Σ |entry|⁴, and for a small one it counts the entries.
    """
    single, summed = _hermitian(levels, d)
    matrix = matrix * math.sqrt(len(matrix)) / np.linalg.norm(matrix)
    draws = np.random.default_rng(0).normal(size=(_STARTS, levels, 2 * levels)).view(complex)
    bases = np.linalg.qr(draws)[0]
    for size in _SIZES:
        change = on_all_sites(bases, d)
        moved = change.conj().mT @ matrix @ change
        weights = size / np.hypot(np.abs(moved), size)
        slopes = 1j * (moved[:, None] @ summed - summed @ moved[:, None]) * weights[:, None]
        slopes = slopes.reshape(_STARTS, len(single), -1).view(float)
        pull = slopes @ (moved * weights).reshape(_STARTS, -1).view(float)[..., None]
        steps = np.linalg.solve(slopes @ slopes.mT + 1e-13 * np.eye(len(single)), -pull)[..., 0]
        steps /= np.maximum(1, 2 * np.abs(steps).max(axis=1, keepdims=True))
        bases = bases @ _exponential(np.tensordot(steps, single, 1), 1j)
    bases = np.concatenate([[np.eye(levels)], bases])
    counts = pattern_of(in_basis(matrix, bases, d)).sum(axis=(1, 2))
    found: list[Array] = []
    for basis in bases[counts == counts.min()]:
        if all(np.abs(other.conj().T @ basis).max(axis=0).min() < 1 - 1e-6 for other in found):
            found.append(basis / _leading_phases(basis))
    return found


def _leading_phases(basis: Array) -> Array:
    """The phase of the first entry of each column that is not small."""
    first = (np.abs(basis) > 0.1 * np.abs(basis).max(axis=0)).argmax(axis=0)
    return np.asarray(np.exp(1j * np.angle(basis[first, np.arange(len(basis))])))


def echelon(rows: Array) -> tuple[Array, list[int]]:
    """The reduced row echelon form of a real matrix, and its pivots."""
    rows, pivots = np.array(rows, float), list[int]()
    for column in range(rows.shape[1]):
        done = len(pivots)
        if done < len(rows) and np.abs(rows[done:, column]).max() > 1e-4:
            best = done + int(np.abs(rows[done:, column]).argmax())
            rows[[done, best]] = rows[[best, done]]
            row = rows[done] / rows[done, column]
            rows -= np.outer(rows[:, column], row)
            rows[done] = row
            pivots.append(column)
    return rows[: len(pivots)], pivots


def denominators(numbers: Array, most: int, tolerance: float = 10 * ZERO) -> Array:
    """For each number the least denominator that fits, or `most` + 1."""
    multiples = numbers[..., None] * np.arange(1, most + 2)
    fits = np.abs(multiples - multiples.round()) < tolerance * np.arange(1, most + 2)
    fits[..., -1] = True
    return np.asarray(fits.argmax(axis=-1) + 1)


class NormalForm(NamedTuple):
    """R = factor · (basis⊗…⊗basis) · M · (basis⊗…⊗basis)⁻¹, where M is zero outside `pattern`.

    M's entries, row by row, are constants · exp(i angles @ powers). The angles are real if R is a
    multiple of a unitary in some basis, and else complex.
    """

    basis: Array
    factor: complex
    pattern: Array
    constants: Array
    powers: Array  # whole numbers
    angles: Array

    @property
    def matrix(self) -> Array:
        matrix = np.zeros(self.pattern.shape, complex)
        matrix[self.pattern] = self.constants * np.exp(1j * self.angles @ self.powers)
        return matrix

    @property
    def plainness(self) -> tuple[Any, ...]:
        """The least is the form to prefer: the largest family, with the plainest constants."""
        turns = np.angle(self.constants) / math.tau
        orders, cells = denominators(turns, 48), np.flatnonzero(self.pattern)
        off_diagonal = np.count_nonzero(cells % (len(self.pattern) + 1))
        ties = *cells, *(turns.round(4) % 1), *self.powers.ravel()
        return -len(self.angles), orders.max(), orders.sum(), off_diagonal, *ties


def normal_forms(
    matrix: Array, basis: Array, d: int, free: Array | None = None, rescale: bool = True
) -> Iterator[NormalForm]:
    """The forms in this basis, for each order and the best phases of its vectors.

    The factor, if `rescale`, and those phases make the first entries that they can positive. Each
    of the matrices `free` has the rates at which the entries' phases may turn within a family.
    """
    levels, moved = len(basis), in_basis(matrix, basis, d)
    digits = np.indices((levels,) * d).reshape(d, -1)
    is_unitary = is_scaled_unitary(moved)
    scale = np.linalg.norm(moved) / math.sqrt(len(moved)) if is_unitary and rescale else 1.0
    counts = (digits[..., None] == np.arange(levels)).sum(axis=0).T
    gauge = np.array([*(counts[:, :, None] - counts[:, None]), np.full(moved.shape, +rescale)])
    orders = permutations(range(levels))
    for order in map(np.array, orders if levels <= _MOST_RELABELLED else islice(orders, 1)):
        states = np.ravel_multi_index(tuple(order[digits]), (levels,) * d)
        rows, columns = np.nonzero(pattern := pattern_of(moved[np.ix_(states, states)]))
        cells = states[rows], states[columns]
        entries, moves = moved[cells] / scale, gauge[:, *cells]
        phases = np.angle(entries) if is_unitary else -1j * np.log(entries)
        fixed, pivots = echelon(moves)
        others = np.zeros((0, len(entries))) if free is None else free[:, *cells]
        rates, symbols = echelon(others - others[:, pivots] @ fixed)
        periods = [math.lcm(*denominators(row, 24)) for row in (*fixed, *rates)]
        # A phase is known up to 2π, which matters if another turns at a fraction of its rate.
        turns = np.array([*islice(product(*map(range, periods)), _MOST_BRANCHES)]) * math.tau
        by_gauge = (phases[pivots] + turns[:, : len(pivots)]) @ fixed
        angles = (phases - by_gauge)[:, symbols] + turns[:, len(pivots) :]
        constants = entries * np.exp(-1j * (by_gauge + angles @ rates))
        scales = np.array(periods[len(pivots) :])
        powers = (rates * scales[:, None]).round().astype(int)
        ranks = denominators(np.angle(constants) / math.tau, 48).sum(axis=1)
        for k in np.flatnonzero(ranks == ranks.min())[:8]:
            *diagonal, factor = np.exp(1j * np.linalg.lstsq(moves.T, by_gauge[k])[0])
            new = (basis * diagonal)[:, order]
            new /= _leading_phases(new)[0]
            yield NormalForm(new, scale * factor, pattern, constants[k], powers, angles[k] / scales)
