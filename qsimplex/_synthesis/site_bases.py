"""A basis in which the letters of one site are diagonal, once a common unitary is taken out."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Pauli

from qsimplex._algebra import gf2
from qsimplex._algebra.representation import Matrix, Representation
from qsimplex._synthesis.angles import TOLERANCE
from qsimplex._synthesis.matrix_gates import MatrixGate
from qsimplex._synthesis.strings import pauli_parts, reversed_qubits


@dataclass(frozen=True, eq=False)
class SiteBasis:
    """Each letter is common · V · Σ_z diagonals[letter][z] Z^z · V†, with V the change."""

    common: Matrix
    change: MatrixGate
    diagonals: dict[str, dict[int, complex]]


@lru_cache(maxsize=64)
def site_basis(representation: Representation, column: frozenset[str]) -> SiteBasis | None:
    """The basis for the letters that a site shows, or None if they have none."""
    if column < {"A", "B"} and representation._pauli_scales:
        # Sharing the pair's basis lets a check treat the letter as a flip. Here it costs nothing.
        pair = site_basis(representation, frozenset("AB"))
        if pair is not None and pair.change.factors is not None:
            return pair
    names = sorted(column, key=lambda x: (x != "I", x))
    letters = [reversed_qubits(representation._matrix(x)) for x in names]
    identity: Matrix = np.eye(len(letters[0]), dtype=complex)
    common = next(filter(_is_unitary, map(_normalised, letters)), identity)
    quotients = [common.conj().T @ letter for letter in letters]
    units = [_normalised(quotient) for quotient in quotients]
    if not all(_close(g @ h.conj().T, h.conj().T @ g) for g in units for h in units):
        return None
    change = _diagonalising(common, units)
    v, diagonals = change.matrix, {}
    for name, quotient, unit in zip(names, quotients, units, strict=True):
        if not _is_diagonal(v.conj().T @ unit @ v):
            return None
        parts = pauli_parts(np.diag(np.diag(v.conj().T @ quotient @ v)))
        diagonals[name] = {z: c for (_, z), c in parts.items()}
    return SiteBasis(common, change, diagonals)


def _diagonalising(common: Matrix, units: Sequence[Matrix]) -> MatrixGate:
    """A joint eigenbasis of commuting normal matrices, as cheap as can be found."""
    parts = [pauli_parts(unit) for unit in units]
    cheap = None
    if all(len(own) == 1 for own in parts):
        cheap = _clifford_basis([next(iter(own)) for own in parts], len(common).bit_length() - 1)
    elif all(map(_is_diagonal, units)):
        cheap = MatrixGate(np.eye(len(common), dtype=complex))
    if cheap is not None and len(pauli_parts(common)) == 1:
        return cheap
    vectors = _eigenbasis(units)
    # If `common` swaps the two halves of the spectrum, it can be made X on the last qubit.
    half = vectors[:, : len(common) // 2]
    paired = np.hstack([half, common @ half / (cmath.sqrt((common @ common)[0, 0]) or 1)])
    swaps = _is_unitary(paired) and all(_is_diagonal(paired.conj().T @ g @ paired) for g in units)
    if swaps and any(own.keys() != {(0, 0)} for own in parts):
        return MatrixGate(paired)
    return cheap or MatrixGate(vectors)


def _clifford_basis(strings: Sequence[tuple[int, int]], qubits: int) -> MatrixGate:
    """Gather each of some commuting Pauli strings on a qubit of its own, as Z."""
    circuit, taken = QuantumCircuit(qubits), set[int]()
    for string in strings:
        x, z = gf2.to_array(string, qubits).astype(bool)
        pauli = Pauli((z, x)).evolve(circuit, frame="s")
        free = [q for q in range(qubits) if (pauli.x[q] or pauli.z[q]) and q not in taken]
        for q in free:
            if pauli.x[q]:
                (circuit.sx if pauli.z[q] else circuit.h)(q)
        for q in free[1:]:
            circuit.cx(q, free[0])
        taken.update(free[:1])
    change = circuit.inverse()
    return MatrixGate(Operator(change).data, change)


def _eigenbasis(units: Sequence[Matrix]) -> Matrix:
    """Sorted by eigenvalue, so that a matrix with two equal eigenspaces is Z on one qubit."""
    weights = np.random.default_rng(0).normal(size=(len(units), 2)) @ [1, 1j]
    mixed = np.tensordot(weights, np.array(units), 1)
    vectors = np.linalg.eigh(mixed + mixed.conj().T)[1]
    values = [np.diag(vectors.conj().T @ unit @ vectors) for unit in units]
    # Distances from one eigenvalue tie exactly where the eigenvalues do, whatever the rounding.
    keys = [np.round(np.abs(own - own[0]), 6) for own in reversed(values)]
    return np.asarray(vectors[:, np.lexsort(keys)], dtype=complex)


def _normalised(matrix: Matrix) -> Matrix:
    scaled = matrix / np.abs(matrix).max()
    return np.asarray(scaled * np.sqrt(len(matrix)) / np.linalg.norm(scaled))


def _close(first: Matrix, second: Matrix) -> bool:
    return bool(np.abs(first - second).max() <= TOLERANCE)


def _is_unitary(matrix: Matrix) -> bool:
    return _close(matrix.conj().T @ matrix, np.eye(len(matrix), dtype=complex))


def _is_diagonal(matrix: Matrix) -> bool:
    return _close(matrix, np.diag(np.diag(matrix)))
