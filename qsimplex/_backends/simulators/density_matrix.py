"""Density matrices of a few qubits, as their Pauli components, for many rows of values at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit.quantum_info import Operator

from qsimplex._algebra.matrices.pauli import pauli_transfer_matrix
from qsimplex._backends.counts import Counts
from qsimplex._backends.simulators.pauli_faults import Floats, TwirledCircuit, bloch_rotation

_IDENTITY = np.eye(4)[None]


def sample(
    twirled: TwirledCircuit, values: Floats, shots: int, rng: np.random.Generator
) -> list[Counts]:
    counts = rng.multinomial(shots, probabilities(twirled, values))
    return [{int(x): int(row[x]) for x in np.flatnonzero(row)} for row in counts]


def probabilities(twirled: TwirledCircuit, values: Floats) -> Floats:
    """The chance of each outcome, per row. Axis q + 1 of the state is I, X, Y, Z on qubit q."""
    columns = dict(zip(twirled.circuit.parameters, values.T, strict=True))
    state = np.ones(len(values), dtype=np.float32)
    for _ in range(twirled.qubits):
        state = np.multiply.outer(state, np.array([1, 0, 0, 1], dtype=np.float32))
    pending = [_IDENTITY] * twirled.qubits  # one-qubit transfer matrices that are not applied yet
    pairs: dict[tuple[Any, ...], Floats] = {}
    for step in twirled.steps:
        item, qubits, damping = step.item, step.qubits, step.damping()[:, None]
        if item is None:
            pending[qubits[0]] = damping * pending[qubits[0]]
        elif len(qubits) == 2:
            if (key := (item.name, *item.params)) not in pairs:
                pairs[key] = pauli_transfer_matrix(Operator(item.operation).reverse_qargs().data)
            a, b = (pending[q] for q in qubits)
            both = (a[:, :, None, :, None] * b[:, None, :, None, :]).reshape(-1, 16, 16)
            state = _applied((damping * pairs[key]) @ both, state, qubits)
            pending[qubits[0]] = pending[qubits[1]] = _IDENTITY
        elif item.name != "measure":
            rotation = bloch_rotation(item, columns) * damping[1]
            whole = np.zeros((len(rotation), 4, 4))
            whole[:, 0, 0], whole[:, 1:, 1:] = 1, rotation
            pending[qubits[0]] = whole @ pending[qubits[0]]
    for qubit, chance in twirled.readouts:
        reading = np.array([[1, 0, 0, 1 - 2 * chance], [1, 0, 0, 2 * chance - 1]]) / 2
        state = _applied(np.pad(reading, ((0, 2), (0, 0))) @ pending[qubit], state, (qubit,))
    # Bit 0 goes last. A qubit that is not read is traced out, which is its component I.
    read = [qubit + 1 for qubit, _ in reversed(twirled.readouts)]
    state = np.moveaxis(state, read, range(1, len(read) + 1))
    kept: Any = (slice(None), *[slice(2)] * len(read), *[0] * (twirled.qubits - len(read)))
    weights = np.maximum(state[kept].reshape(len(values), -1), 0).astype(float)
    return weights / weights.sum(axis=1, keepdims=True)


def _applied(matrices: Floats, state: NDArray[Any], qubits: tuple[int, ...]) -> NDArray[Any]:
    axes, front = [q + 1 for q in qubits], range(1, len(qubits) + 1)
    columns = np.moveaxis(state, axes, front).reshape(len(state), 4 ** len(qubits), -1)
    return np.moveaxis((matrices.astype(np.float32) @ columns).reshape(state.shape), front, axes)
