"""Classifying a solution: its invariants under a change of basis or phase, and its entry's name."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from operator import gt
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm, orth
from scipy.sparse.csgraph import connected_components

from qsimplex._algebra.equations.equation import Equation, sides_of
from qsimplex._algebra.matrices.simple_basis import (
    asymmetries,
    balancing,
    generators,
    in_basis,
    is_scaled_unitary,
    normal_forms,
    on_all_sites,
    sparse_bases,
)
from qsimplex._algebra.operators.operator import sizes_of_operator
from qsimplex._catalog import isolated
from qsimplex._catalog.entry import built
from qsimplex._input.operators import entries
from qsimplex._solve.space import Array

# At a double root, a residual of 1e-15 fixes the entries only to about 1e-7.
_ZERO = 1e-5
_TRIES, _LAST_TRIES, _STEPS = 8, 80, 25
MOST_ROWS = 32  # of a matrix whose simple basis is sought
_HIETARINTA = {"H31": "kpqs", "H23": "kpqs", "H01": "", "H02": "", "H11": "pq"}
_HIETARINTA |= dict.fromkeys(["H14", "H21", "H22", "H12", "H13"], "kpq")
# Each entry's fixed arguments and free parameters. A hit takes the first name that fits.
_ENTRIES: list[tuple[str, dict[str, Any], Sequence[str]]] = [
    *((name, {}, []) for name in ("bell", "dye_swap", "dye_bell", "hecke", "rowell")),
    ("dye_diagonal", {}, ["alpha", "beta", "gamma", "phase"]),
    ("dye_antidiagonal", {}, ["alpha", "beta", "phase"]),
    ("anti_yang_baxter", {}, ["theta"]),
    ("tetrahedron", {}, ["alpha", "beta", "gamma"]),
    ("four_simplex", {}, []),
    *(("gaussian", {"levels": levels}, []) for levels in (3, 5)),
    *(("hietarinta", {"family": name}, list(free)) for name, free in _HIETARINTA.items()),
]

Shape = tuple[int, ...]


class Invariants(NamedTuple):
    """Whole numbers, so that they are constant along a family, except at its special members."""

    schmidt_ranks: tuple[int, ...]
    multiplicities: tuple[int, ...]
    symmetries: int
    entangling: bool
    trivial: bool


def invariants(matrix: Array, shape: Shape) -> Invariants:
    sites = range(len(shape))
    ranks = [[len(_factors(matrix, shape, i, j)) for j in sites] for i in sites]
    # Unless it is a product of one-site operators and a permutation of the sites, it entangles.
    entangling = any(min(row) > 1 for row in ranks)
    forms = [matrix, _swapped(matrix)] if shape == shape[:1] * 2 else [matrix]
    trivial = not entangling or any(_commutes(form, shape) for form in forms)
    values = np.linalg.eigvals(matrix)
    # An error ε splits the eigenvalue of a k × k Jordan block by the k-th root of ε.
    tolerance = _ZERO if is_scaled_unitary(matrix) else 3e-3
    close = np.abs(values[:, None] - values) < tolerance * abs(values)
    # Closeness is not transitive, so a chain of close eigenvalues counts as one.
    counts = sorted(np.bincount(connected_components(close)[1]).tolist(), reverse=True)
    commuting = int(np.count_nonzero(asymmetries(matrix, shape) <= _ZERO))
    symmetries = commuting - len(set(shape))  # the identity, once per size of site, does not count
    schmidt = tuple(ranks[i][i] for i in sites)
    return Invariants(schmidt, tuple(counts), symmetries, entangling, trivial)


def _factors(matrix: Array, shape: Shape, row: int, column: int) -> Array:
    """The operator Schmidt factors of one site, going in as `column` and out as `row`."""
    tensor = np.moveaxis(matrix.reshape(shape * 2), (row, len(shape) + column), (0, 1))
    left, values, _ = np.linalg.svd(tensor.reshape(shape[row] * shape[column], -1), False)
    kept = (left * values / values[0]).T[values > _ZERO * values[0]]
    return np.asarray(kept.reshape(-1, shape[row], shape[column]))


def _commutes(matrix: Array, shape: Shape) -> bool:
    """Whether the one-site factors all commute, as those of a diagonal matrix do."""
    for size in set(shape):
        ops = np.vstack([_factors(matrix, shape, i, i) for i, n in enumerate(shape) if n == size])
        if np.abs(ops[:, None] @ ops - ops @ ops[:, None]).max() > _ZERO:
            return False
    return True


def _swapped(matrix: Array) -> Array:
    n = math.isqrt(len(matrix))
    return matrix.reshape(-1, n, n).swapaxes(1, 2).reshape(matrix.shape)


class _KnownFamily(NamedTuple):
    name: str
    span: Array  # an orthonormal basis for the linear span of the entry's members
    squares: Array  # the same for member ⊗ member, which keeps quadratic relations of the entries
    ranks: tuple[int, ...]
    unitary: bool


@cache
def _catalogue(shape: Shape) -> list[_KnownFamily]:
    rng, families = np.random.default_rng(0), []
    for name, fixed, free in _ENTRIES:
        entry = entries()[name]
        if tuple(sizes_of_operator(built(entry, fixed))) != shape:
            continue
        count = (len(free) + 1) ** 2
        points = (fixed | {x: rng.uniform(0.3, 2) for x in free} for _ in range(count))
        members = [np.asarray(built(entry, values).to_matrix(), complex) for values in points]
        span = orth(np.reshape(members, (count, -1)).T, 1e-10)
        squares = orth(np.transpose([_square(x, span) for x in members]), 1e-10)
        ranks = invariants(members[0], shape).schmidt_ranks
        label = f"{name}({fixed['family']})" if "family" in fixed else name
        families.append(_KnownFamily(label, span, squares, ranks, "family" not in fixed))
    return families


def _square(matrix: Array, span: Array) -> Array:
    """The products of two of the matrix's coordinates in the span, with norm 1."""
    coordinates = matrix.ravel() @ span.conj()
    return np.kron(coordinates, coordinates) / np.linalg.norm(coordinates) ** 2


def _relations_missed(matrix: Array, known: _KnownFamily) -> float:
    """The span of one of Hietarinta's classes also holds matrices that break its relations."""
    if known.unitary:
        return 0.0
    square = _square(matrix, known.span)
    return float(np.linalg.norm(square - known.squares @ (square @ known.squares.conj())))


def catalogue_name(matrix: Array, shape: Shape, equation: Equation) -> str | None:
    """The first entry that holds the solution after a change of basis, the same on every site."""
    if len(set(shape)) > 1:
        return None
    levels, d = shape[0], len(shape)
    matrix = in_basis(matrix, balancing(matrix, levels, d), d)
    if not (unitary := is_scaled_unitary(matrix)) and shape == (2, 2):
        matrix = in_basis(matrix, sparse_bases(matrix, levels, d)[0], d)
    matrix = matrix / np.linalg.norm(matrix)
    return (
        _spanning_entry(matrix, shape, equation, _TRIES)
        or next(_further_names(matrix, shape, unitary), None)
        or _spanning_entry(matrix, shape, equation, _LAST_TRIES)
    )


def _spanning_entry(matrix: Array, shape: Shape, equation: Equation, tries: int) -> str | None:
    unitary = is_scaled_unitary(matrix)
    forms = [(matrix, "")] + ([(_swapped(matrix), "·SWAP")] if _is_braid(equation) else [])
    sites = range(len(shape))
    ranks = {suffix: [len(_factors(form, shape, i, i)) for i in sites] for form, suffix in forms}
    for known, (form, suffix) in product(_catalogue(shape), forms):
        if any(map(gt, ranks[suffix], known.ranks)) or (known.unitary and not unitary):
            continue
        images = [form]
        if not known.unitary:
            if not _solves_yang_baxter(form):  # which saves the search for a basis
                continue
            # Hietarinta's classes are also up to transposition and an exchange of the sites.
            images = _images(form, shape)
        if any(_reaches(image, shape, known, tries) for image in images):
            return known.name + suffix
    return None


def _is_braid(equation: Equation) -> bool:
    """With any letter for the operator, and either side first."""
    given, braid = (
        {tuple(factor.sites for factor in side) for side in sides_of(x)[:2]}
        for x in (equation, Equation.braid())
    )
    return given == braid


def _images(matrix: Array, shape: Shape) -> list[Array]:
    """The matrix and its transpose, and both with the sites in the reverse order."""
    order = np.arange(len(matrix)).reshape(shape).T.ravel()
    return [matrix, matrix.T, mirrored := matrix[np.ix_(order, order)], mirrored.T]


def _further_names(matrix: Array, shape: Shape, unitary: bool) -> Iterator[str]:
    """The names that no linear span stands for."""
    if shape == (2, 2, 2) and unitary:
        yield from ["controlled_phase"] * _is_controlled_phase(matrix)
        yield from _lifts(matrix)
    if len(matrix) > MOST_ROWS:
        return
    forms = _simple_forms(matrix, shape)
    if shape == (2, 2, 2) and unitary:
        for name, classes in (
            ("permutation", isolated.PERMUTATIONS),
            ("sporadic", isolated.SPORADIC),
        ):
            for family in classes:
                member = built(entries()[name], {"family": family}).to_matrix()
                if _has_traces_of(matrix, member) and _is_among(forms, _class_forms(name, family)):
                    yield f"{name}({family})"
    if any(np.count_nonzero(form - np.diag(form.diagonal())) == 0 for form in forms):
        yield "diagonal matrix"
    if unitary and any(np.abs(form * (form - 1)).max() < _ZERO for form in forms):
        yield "permutation matrix"


def _simple_forms(matrix: Array, shape: Shape) -> list[Array]:
    bases = sparse_bases(matrix, shape[0], len(shape))
    return [form.matrix for basis in bases for form in normal_forms(matrix, basis, len(shape))]


@cache
def _class_forms(name: str, family: str) -> Array:
    images = _images(built(entries()[name], {"family": family}).to_matrix(), (2, 2, 2))
    return np.array([form for image in images for form in _simple_forms(image, (2, 2, 2))])


def _is_among(forms: list[Array], known: Array) -> bool:
    return any(np.abs(known - form).max(axis=(1, 2)).min() < _ZERO for form in forms)


def _has_traces_of(matrix: Array, other: Array) -> bool:
    """Whether |tr R| and |tr R²| agree at equal norms, which rules out most entries at once."""
    first, second = (np.linalg.eigvals(x / np.linalg.norm(x)) for x in (matrix, other))
    return all(abs(abs(sum(first**k)) - abs(sum(second**k))) < 10 * _ZERO for k in (1, 2))


def _is_controlled_phase(matrix: Array) -> bool:
    """Whether a gate on three qubits is a multiple of 1 on all but one product state."""
    for value in np.linalg.eigvals(matrix)[:2]:
        states, sizes, _ = np.linalg.svd(matrix - value * np.eye(8))
        halves = (np.linalg.svd(states[:, 0].reshape(k, -1))[1][1] for k in (2, 4))
        if sizes[1] < _ZERO and sizes[0] * max(halves) < _ZERO:
            return True
    return False


def _solves_yang_baxter(matrix: Array) -> bool:
    """For two qubits. R solves the vertex form if SWAP·R, or R·SWAP, solves the braid form."""
    first, second = np.kron(_swapped(matrix), np.eye(2)), np.kron(np.eye(2), _swapped(matrix))
    left, right = first @ second @ first, second @ first @ second
    return bool(np.linalg.norm(left - right) < _ZERO * np.linalg.norm(left))


def _lifts(matrix: Array) -> Iterator[str]:
    """Names for a gate on three qubits that is a Yang-Baxter solution times a one-qubit gate."""
    for name, site in (("lift_ym", 2), ("lift_my", 0)):
        single, *others = _factors(matrix, (2, 2, 2), site, site)
        pair = np.tensordot(matrix.reshape([2] * 6), single.conj(), ((site, site + 3), (0, 1)))
        pair, both = pair.reshape(4, 4), np.kron(single, single)
        commutes = not others and np.abs(pair @ both - both @ pair).max() < _ZERO
        if commutes and _solves_yang_baxter(pair):
            yield name


def _reaches(matrix: Array, shape: Shape, known: _KnownFamily, tries: int) -> bool:
    """Whether Gauss-Newton steps find a Q that takes Q⊗…⊗Q R (Q⊗…⊗Q)⁻¹ into the entry."""
    n, rng = shape[0], np.random.default_rng(0)
    is_fixed = known.span.shape[1] == 1 and known.unitary
    if is_fixed and not _has_traces_of(matrix, known.span.reshape(matrix.shape)):
        return False
    units = np.eye(n * n).reshape(-1, n, n)
    antihermitian = (1 + 1j) * units - (1 - 1j) * units.swapaxes(1, 2)
    moves = antihermitian if known.unitary else np.vstack([units, 1j * units])
    lifted = np.tensordot(moves.reshape(len(moves), -1), generators(shape), 1)

    def outside(flat: Array) -> Array:
        return np.asarray((flat - flat @ known.span.conj() @ known.span.T).view(float))

    for attempt in range(tries):  # the first starts from the matrix as it is
        change, last = np.eye(len(matrix)), 2.0
        weights = rng.normal(size=len(moves)) * bool(attempt)
        # Every other start of a search among all Q's is unitary, and so may lie farther off.
        is_turn = known.unitary or attempt % 2
        move = (
            np.tensordot(weights[: n * n], antihermitian, 1)
            if is_turn
            else np.tensordot(weights / 2, moves, 1)
        )
        for _ in range(_STEPS):
            change = on_all_sites(expm(move), len(shape)) @ change
            moved = change @ matrix @ (inverse := np.linalg.inv(change))
            gap = outside(moved.ravel())
            # Measured in the hit's own basis, since a large Q can shrink a nilpotent part.
            miss = np.linalg.norm(inverse @ gap.view(complex).reshape(matrix.shape) @ change)
            if miss < _ZERO and _relations_missed(moved, known) * np.linalg.cond(change) < _ZERO:
                return True
            size = float(np.linalg.norm(gap))
            if abs(size - last) < 0.02 * last:
                break
            slopes = outside((lifted @ moved - moved @ lifted).reshape(len(moves), -1))
            step, last = -np.linalg.lstsq(slopes.T, gap, 1e-6)[0], size
            move = np.tensordot(step, moves, 1) * 0.3 / max(0.3, float(np.linalg.norm(step)))
    return False
