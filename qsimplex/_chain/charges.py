"""The conserved charges: logarithmic derivatives of the staggered transfer matrix.

Let the qubits carry the rapidities a, b, a, b, ... Since R(a, a) is SWAP, T(a)⁻¹ T(a + x) is a
staircase ... G_4 G_2 G_0 of one gate on three qubits,

    G_0(x) = R_01(a, b)⁻¹ · SWAP_02 R_02(a + x, a) · R_01(a + x, b),    G_0(0) = 1.

At order x^k its logarithm holds only runs of at most k neighbouring gates. Those that start with
G_0 add up to log(G_2k-2 ... G_2 G_0) - log(G_2k-2 ... G_2): a density on 2k + 1 qubits, whatever
the size of the ring. The charges are those of Vanicat et al., arXiv:1712.00431, but the derivatives
here are numerical, and no boost operator is used. A series is an array of its Taylor coefficients.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from qiskit.quantum_info import PauliList, SparsePauliOp

from qsimplex._algebra.memory import require_memory
from qsimplex._algebra.operators.representation import Matrix
from qsimplex._catalog.two_qubits import SWAP
from qsimplex._chain.solution import Solution
from qsimplex._errors import InputError

# Pauli strings with their coefficients. The first letter is on the lowest qubit.
Terms: TypeAlias = dict[str, float]
# A charge: groups of terms, each with the qubits from which a copy of it starts.
Pieces: TypeAlias = list[tuple[Terms, range]]

_NEGLIGIBLE_TERM = 1e-11  # relative to the charge's largest coefficient
_AT_ONCE = 2**16  # values of Pauli strings that are held together
_VANISHING_CHARGE = 1e-8  # relative to the size that R's derivatives would give the charge


def density(solution: Solution, order: int, first: int, basis: Matrix | None = None) -> Terms:
    """The Pauli strings of Q+ (first = 0) or Q- (1), read from qubit `first` upwards.

    With a `basis` W, it is the charge of the circuit in which every odd qubit is turned by W.
    """
    a, b = solution.rapidities[:: -1 if first else 1]
    gate = _staircase_gate(solution, a, b)[: order + 1]
    stairs = np.zeros((order + 1, 2, 2), dtype=complex)
    stairs[0] = np.eye(2)
    for _ in range(order):
        rest = _padded(stairs, 4, 1)
        shorter, stairs = stairs, _product(rest, _padded(gate, 1, len(rest[0]) // 8))
    matrix = _last_of_logarithm(stairs) - np.kron(np.eye(4), _last_of_logarithm(shorter))
    size = max(np.abs(gate[k]).max() ** (order / k) for k in range(1, order + 1)) or 1.0
    if basis is not None:
        turn: Any = np.eye(1)
        for qubit in range(first, first + 2 * order + 1):
            turn = np.kron(turn, basis if qubit % 2 else np.eye(2))
        matrix = turn @ matrix @ turn.conj().T
    strings = SparsePauliOp.from_operator(matrix / size, atol=1e-13, rtol=0)
    return normalised(dict(strings.to_list()), order)


def in_cell(label: str) -> str:
    """The string moved to qubit 0 or 1. A shift by two qubits does not change its sum."""
    return label[(len(label) - len(label.lstrip("I"))) // 2 * 2 :].rstrip("I")


def normalised(strings: Mapping[str, complex], order: int) -> Terms:
    """A traceless density whose largest coefficient within order + 1 qubits is 1."""
    terms: dict[str, complex] = defaultdict(complex)
    for label, c in strings.items():
        terms[in_cell(label)] += c
    terms.pop("", None)
    largest = max(map(abs, terms.values()), default=0.0)
    if largest < _VANISHING_CHARGE:
        raise InputError(
            f"For this R the charge of order {order} cannot be told from a multiple of the "
            "identity, as when all the gates commute. Use a lower order, or another R."
        )
    kept = {label: c for label, c in sorted(terms.items()) if abs(c) > _NEGLIGIBLE_TERM * largest}
    short = [c for label, c in kept.items() if len(label.lstrip("I")) <= order + 1]
    unit = max(short or kept.values(), key=lambda c: round(abs(c) / largest, 8))
    # The circuit is unitary, so it conserves the Hermitian part of a charge too.
    real = {label: (c / unit).real for label, c in kept.items()}
    return {label: c for label, c in real.items() if abs(c * unit) > _NEGLIGIBLE_TERM * largest}


def as_pauli_sum(pieces: Pieces, sites: int) -> SparsePauliOp:
    """The charge on all qubits. A term that runs past the last one goes on from the first."""
    count = sum(len(terms) * len(starts) for terms, starts in pieces)
    require_memory(
        16 * count * sites,
        f"This charge on {sites} sites",
        "Use fewer sites or a lower order. Chain.expectation gives its value at any size.",
    )
    z, x = np.zeros((2, count, sites), dtype=bool)
    weights: list[float] = []
    for terms, starts in pieces:
        width = max(map(len, terms))
        cell = PauliList([label.ljust(width, "I")[::-1] for label in terms])
        for start in starts:
            rows = slice(len(weights), len(weights) + len(terms))
            qubits = (start + np.arange(width)) % sites
            z[rows, qubits], x[rows, qubits] = cell.z, cell.x
            weights += terms.values()
    charge = SparsePauliOp(PauliList.from_symplectic(z, x), np.array(weights))
    # The terms at an open end repeat some of the bulk's strings.
    return charge.simplify(atol=_NEGLIGIBLE_TERM, rtol=0) if len(pieces) > 1 else charge


def in_product_state(pieces: Pieces, bloch: np.ndarray) -> float:
    """The value of the charge, where row q of `bloch` is <I>, <X>, <Y>, <Z> of qubit q."""
    total = 0.0
    for terms, starts in pieces:
        width, batch = max(map(len, terms)), max(1, _AT_ONCE // len(terms))
        letters = np.array([["IXYZ".index(p) for p in label.ljust(width, "I")] for label in terms])
        for k in range(0, len(starts), batch):
            qubits = np.array(starts[k : k + batch])
            factors = (bloch[(qubits + j) % len(bloch)][:, letters[:, j]] for j in range(width))
            total += reduce(np.multiply, factors).sum(axis=0) @ list(terms.values())
    return float(total)


def _staircase_gate(solution: Solution, a: complex, b: complex) -> Matrix:
    near = _padded(solution.series(a, b), 1, 2)
    exchange = np.kron(np.eye(2), SWAP)
    far = exchange @ _padded(SWAP @ solution.series(a, a), 1, 2) @ exchange
    return np.asarray(np.linalg.inv(near[0]) @ _product(far / far[0, 0, 0], near))


def _padded(series: Matrix, before: int, after: int) -> Matrix:
    return np.array([np.kron(np.kron(np.eye(before), term), np.eye(after)) for term in series])


def _product(left: Matrix, right: Matrix) -> Matrix:
    return np.array([sum(left[j] @ right[k - j] for j in range(k + 1)) for k in range(len(left))])


def _last_of_logarithm(series: Matrix) -> Matrix:
    """The highest coefficient of log S, for S(0) = 1: the sum of -(1 - S)^m / m."""
    order = len(series) - 1
    power, total = dict(enumerate(-series)), np.zeros_like(series[0])
    for m in range(1, order + 1):
        total -= power[order] / m
        power = {
            k: -sum(power[j] @ series[k - j] for j in range(m, k)) for k in range(m + 1, order + 1)
        }
    return total
