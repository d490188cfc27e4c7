import numpy as np
import pytest
from qiskit.quantum_info import random_clifford, random_unitary

from qsimplex._algebra.properties import matrices
from tests import oracle

SWAP = np.eye(4)[[0, 2, 1, 3]]
CX = np.eye(4)[[0, 1, 3, 2]]
T = np.diag([1, np.exp(0.25j * np.pi)])
FOURIER = np.fft.fft(np.eye(3), norm="ortho")
SUM = np.eye(9)[[3 * a + (a + b) % 3 for a in range(3) for b in range(3)]]


@pytest.mark.parametrize(
    ("matrix", "levels", "d", "invertible", "clifford", "entangling"),
    [
        (SWAP, 2, 2, True, True, False),
        (CX, 2, 2, True, True, True),
        (CX, 4, 1, True, True, False),
        (2 * CX, 2, 2, True, False, True),
        (1e-20 * CX, 2, 2, True, False, True),
        (SWAP @ np.kron(T, oracle.X), 2, 2, True, False, False),
        (np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]], 2, 3, True, False, True),
        (np.kron(oracle.I2, CX), 2, 3, True, True, True),
        (oracle.rotation(2, (1, 2), 1e-6), 2, 2, True, False, True),
        (np.outer([1, 0, 0, 0], [1, 0, 0, 1]), 2, 2, False, False, False),
        (np.outer([1, 0, 0, 1], [1, 0, 0, 0]), 2, 2, False, False, True),
        (np.zeros((4, 4)), 2, 2, False, False, False),
        (np.kron(FOURIER, FOURIER), 3, 2, True, True, False),
        (SUM, 3, 2, True, True, True),
        (np.diag([1, 1, -1]), 3, 1, True, False, False),
    ],
)
def test_known_matrices(matrix, levels, d, invertible, clifford, entangling):
    assert matrices.is_invertible(matrix) == invertible
    assert matrices.is_clifford(matrix, levels, d) == clifford
    assert matrices.is_entangling(matrix, levels, d) == entangling


@pytest.mark.parametrize("seed", range(5))
def test_random_cliffords_and_random_unitaries(seed):
    assert matrices.is_clifford(np.exp(1j * seed) * random_clifford(3, seed).to_matrix(), 2, 3)
    assert not matrices.is_clifford(random_unitary(8, seed).data, 2, 3)
