"""The charges of order 1 from the gate alone, on a ring and on an open chain.

A step is U = Uo·Ue: the gates on the even bonds, and then those on the odd ones. So Q is conserved
if Ue Q Ue† = Uo† Q Uo. That is linear in the Pauli coefficients of Q, and each side spreads a
string by only one gate. Far from the ends, Q is a vector of coefficients of the strings of a
*cell*: those that start on qubit 0 or 1, each of which is repeated on every second qubit.
"""

from functools import cache, reduce
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit.quantum_info import Pauli
from scipy.linalg import schur

from qsimplex._algebra.operators.representation import Matrix
from qsimplex._catalog.two_qubits import SWAP
from qsimplex._chain.charges import Pieces, Terms, in_cell, normalised
from qsimplex._chain.gates import Ends
from qsimplex._errors import InputError

_Reals: TypeAlias = NDArray[np.float64]

_ROUNDING = 1e-13
# At a distance s from a gate that couples nothing, even a gate without charges misses one by only
# about s². So a miss counts as 0 below _TOLERANCE·s², and for s below _WEAKEST nothing is decided.
_TOLERANCE, _WEAKEST = 1e-9, 1e-5
_NARROW = 1e4  # a miss of fewer tolerances than this may come from rounded entries
_INDEPENDENT = 1e-6  # a unit vector with less than this outside a space lies in it
_CHECKED = 1e-8  # how much a step may change an open chain's charge, relative to its bulk terms


def ring_density(gate: Matrix, first: int) -> Terms:
    """The Pauli strings of Q+ (first = 0) or Q- (1), read from qubit `first` upwards."""
    charges, miss = _conserved(gate, first)
    charge = _chosen(charges, _energy(gate, first))
    if charge is None:
        raise _no_charge(gate, f"Q{'+-'[first]}", miss)
    shifted = ("I" * first + label for label in _cell(3))
    return normalised(dict(zip(shifted, charge, strict=True)), 1)


def open_charge(gate: Matrix, ends: Ends, sites: int) -> Pieces:
    """A mix of the ring's charges, with terms on the two qubits at each end that conserve it.

    What a step does to such a sum shows only on the three qubits at each end. So the terms that
    are found on 6 or 7 qubits serve every length of that parity.
    """
    (plus, miss), (minus, other_miss) = _conserved(gate, 0), _conserved(gate, 1)
    bulk, energy = _span(np.hstack([plus, minus])), _energy(gate, 0) + _energy(gate, 1)
    if _chosen(bulk, energy) is None:
        raise _no_charge(gate, "Q+ or Q-", min(miss, other_miss))
    size, pairs = 6 + sites % 2, _strings(2)[1:]
    layers = _layers(gate, ends, size)
    at_ends = [[({pair: 1.0}, range(j, j + 1))] for j in (0, size - 2) for pair in pairs]
    by_ends = np.transpose([_change(pieces, layers) for pieces in at_ends])
    cells = (dict(zip(_cell(3), column, strict=True)) for column in bulk.T)
    by_bulk = np.transpose([_change(_wherever_they_fit(cell, size), layers) for cell in cells])
    # For each charge of the ring: the end terms that make up for most of its change, and the rest.
    repairs = -np.linalg.lstsq(by_ends, by_bulk, rcond=1e-11)[0]
    # End gates far from the identity need end terms of about 1/s, which enlarge the rounding.
    tolerance = max(_tolerance(gate), 0.1 * _ROUNDING / (_coupling(gate) or 1))
    mixes, miss = _kernel(by_bulk + by_ends @ repairs, tolerance)
    charge = _chosen(bulk @ mixes, energy)
    if charge is None:
        given = any(end is not None for end in ends)
        raise InputError(
            f"{'These end gates destroy' if given else 'The open ends destroy'} the charge of "
            "order 1. The gate has one on a ring, but no mix of Q+ and Q- is conserved here, "
            f"whatever is added on the two qubits at each end. {_missed(miss, tolerance)} Use "
            "other ends or a ring. The circuit can be built all the same."
        )
    cell = normalised(dict(zip(_cell(3), charge, strict=True)), 1)
    cell = {label: 2 * c for label, c in cell.items()}  # as in Q+ + Q-
    weights = repairs @ bulk.T @ [cell.get(label, 0.0) for label in _cell(3)]
    left, right = (
        {pair: float(c) for pair, c in zip(pairs, half, strict=True) if abs(c) > 1e-11}
        for half in np.split(weights, 2)
    )

    def pieces(n: int) -> Pieces:
        extra = [(left, range(1)), (right, range(n - 2, n - 1))]
        return [piece for piece in (*_wherever_they_fit(cell, n), *extra) if all(piece)]

    size = min(sites, size)
    change = np.linalg.norm(_change(pieces(size), _layers(gate, ends, size)))
    if (change := change / max(map(abs, cell.values()))) > _CHECKED:
        raise InputError(
            f"Rounding hides whether this chain has a charge of order 1: a step changes the one "
            f"that was found by {change:.1g}. Use a gate that couples its qubits more strongly."
        )
    return pieces(sites)


def _conserved(gate: Matrix, first: int) -> tuple[_Reals, float]:
    """All conserved sums of terms on the qubits j to j + 2, for j = first, first + 2, ...

    They are orthonormal columns over the cell. The number is the miss of the next best sum.
    """
    even = np.kron(gate, gate)
    # The coefficients of (G⊗G) P (G⊗G)†, for each string P on four qubits.
    strings = _matrices(4)
    forward = _coefficients(even @ strings @ even.conj().T).T
    fits = _folding(3, first, 3).any(axis=1)
    change = np.zeros((len(_cell(4)), len(_cell(3))))
    for parity, layer in enumerate([forward, -forward.T]):
        # A string of the cell lies within two neighbouring gates of each layer.
        into = _folding(4, parity, 3).T
        change += _folding(4, parity, 4) @ layer @ (into / into.sum(axis=0))
    kernel, miss = _kernel(change[:, fits], _tolerance(gate))
    return np.eye(len(_cell(3)))[:, fits] @ kernel, miss


def _chosen(charges: _Reals, energy: _Reals) -> _Reals | None:
    """The charge nearest to `energy`, among those orthogonal to the sums of one-qubit terms."""
    coupling = [len(label.strip("I")) > 1 for label in _cell(3)]
    charges = charges @ _span(charges[coupling].T)
    if not charges.shape[1]:
        return None
    overlaps = energy @ charges
    if np.linalg.norm(overlaps) <= _INDEPENDENT * np.linalg.norm(energy):
        overlaps = charges[np.linalg.norm(charges, axis=1).round(6).argmax()]
    return np.asarray(charges @ overlaps / np.linalg.norm(overlaps))


def _energy(gate: Matrix, first: int) -> _Reals:
    """The charge that a gate exp(-iH) near the identity would have: H on each bond."""
    triangle, vectors = schur(gate * np.exp(-1j * np.angle(np.trace(gate))), output="complex")
    H = vectors * np.angle(np.diag(triangle)) @ vectors.conj().T
    own, other = (1, 0) if first else (0, 1)
    G = _placed(gate, own, 3)
    density = _placed(H, own, 3) + G.conj().T @ _placed(H, other, 3) @ G
    return np.asarray(_folding(3, first, 3) @ _coefficients(density[None])[0])


def _coupling(gate: Matrix) -> float:
    """How far the gate is from one-qubit gates, with or without a SWAP. Rounding counts as 0."""
    distance = min(_from_product(gate), _from_product(SWAP @ gate))
    return distance if distance > 0.1 * _ROUNDING else 0.0


def _from_product(gate: Matrix) -> float:
    """The second Schmidt coefficient of the gate, which is 0 for a product a⊗b."""
    by_site = gate.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    return float(np.linalg.svd(by_site, compute_uv=False)[1] / 2)


def _tolerance(gate: Matrix) -> float:
    if _from_product(gate) <= 0.1 * _ROUNDING:
        raise InputError(
            "This gate is a product of one-qubit gates, up to rounding. Each qubit evolves on its "
            "own, so no charge stands out. Use a gate that couples its qubits."
        )
    if 0 < (distance := _coupling(gate)) < _WEAKEST:
        raise InputError(
            f"This gate is within {distance:.1g} of one-qubit gates, with or without a SWAP. So "
            "close, rounding hides whether it has a charge. Use a larger angle, or give its "
            "Hamiltonian to qsimplex.integrability."
        )
    return max(_ROUNDING, _TOLERANCE * distance**2)


def _no_charge(gate: Matrix, name: str, miss: float) -> InputError:
    return InputError(
        f"No charge {name} of order 1 was found for this gate: no sum of terms on three "
        "neighbouring qubits, on every second site, is conserved, apart from any sums of one-qubit "
        f"terms. {_missed(miss, _tolerance(gate))} qsimplex.integrability(gate=...) looks for "
        "longer charges. The circuit can be built all the same."
    )


def _missed(miss: float, tolerance: float) -> str:
    doubt = " If the entries of a gate are rounded, give more digits." * (
        miss < _NARROW * tolerance
    )
    return f"A step changes the best one by {miss:.1g}, where {tolerance:.1g} would pass.{doubt}"


def _kernel(matrix: _Reals, tolerance: float) -> tuple[_Reals, float]:
    """The null vectors of a tall matrix, and the least singular value that is not 0."""
    _, values, vectors = np.linalg.svd(matrix, full_matrices=False)
    return vectors[values <= tolerance].T, float(values[values > tolerance].min(initial=np.inf))


def _span(columns: _Reals) -> _Reals:
    vectors, values, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, values > _INDEPENDENT]


def _wherever_they_fit(cell: Terms, sites: int) -> Pieces:
    by_length = ({label: c for label, c in cell.items() if len(label) == k} for k in range(1, 5))
    return [(terms, range(0, sites - k, 2)) for k, terms in enumerate(by_length)]


def _layers(gate: Matrix, ends: Ends, sites: int) -> list[Matrix]:
    """Ue and Uo of an open chain."""
    left, right = (np.eye(2) if end is None else end for end in ends)
    even: list[Any] = [gate] * (sites // 2) + [right] * (sites % 2)
    odd: list[Any] = [left] + [gate] * ((sites - 1) // 2) + [right] * (1 - sites % 2)
    return [reduce(np.kron, even), reduce(np.kron, odd)]


def _change(pieces: Pieces, layers: list[Matrix]) -> _Reals:
    """Ue Q Ue† - Uo† Q Uo as a real vector, which is 1 long for a single Pauli string."""
    even, odd = layers
    sites, charge = len(even).bit_length() - 1, np.zeros_like(even)
    for terms, starts in filter(all, pieces):
        local = sum(c * _matrix(label) for label, c in terms.items())
        charge += sum(_placed(np.asarray(local), j, sites) for j in starts)
    change = even @ charge @ even.conj().T - odd.conj().T @ charge @ odd
    return np.asarray((change.real + change.imag).ravel() / np.sqrt(len(even)))


def _placed(matrix: Matrix, start: int, sites: int) -> Matrix:
    after = np.eye(2 ** (sites - start) // len(matrix))
    return np.asarray(np.kron(np.kron(np.eye(2**start), matrix), after))


def _strings(width: int) -> list[str]:
    return ["".join(letters) for letters in product("IXYZ", repeat=width)]


@cache
def _matrix(label: str) -> Matrix:
    return np.asarray(Pauli(label).to_matrix())


def _matrices(width: int) -> Matrix:
    return np.array([_matrix(label) for label in _strings(width)])


def _coefficients(matrices: Matrix) -> _Reals:
    """A row of Pauli coefficients for each Hermitian matrix."""
    rows = matrices.shape[1]
    strings = _matrices(rows.bit_length() - 1).reshape(rows**2, -1)
    return np.asarray((matrices.reshape(len(matrices), -1) @ strings.conj().T).real / rows)


@cache
def _cell(reach: int) -> list[str]:
    """The strings of the cell that span at most `reach` qubits."""
    return sorted({in_cell(pad + label) for pad in ("", "I") for label in _strings(reach)} - {""})


@cache
def _folding(width: int, start: int, reach: int) -> _Reals:
    """The matrix that moves each string on `width` qubits, from `start` on, into the cell."""
    shifted = np.array([in_cell("I" * start + label) for label in _strings(width)])
    return np.asarray(np.array(_cell(reach))[:, None] == shifted, dtype=float)
