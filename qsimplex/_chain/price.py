"""The QPU time that an Estimator takes to measure a charge, and its default shots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from qsimplex._backends import limits
from qsimplex._backends.backend import Backend

_USUAL_SHOTS = 4096  # the default of IBM's Estimator
_MOST_DEFAULT_SECONDS = 60.0


@dataclass(frozen=True)
class Price:
    """One job, with a circuit for each number of steps and each measurement basis."""

    circuits: int
    shots: int
    round_seconds: float  # for one shot of every circuit

    @property
    def seconds(self) -> float:
        return limits.job_seconds(self.shots, self.round_seconds)

    @property
    def usual(self) -> "Price":
        return replace(self, shots=_USUAL_SHOTS)


def price_of(
    pubs: Sequence[tuple[QuantumCircuit, SparsePauliOp]], backend: Backend, shots: int | None
) -> Price:
    """The pubs share their observable. With `shots` None, they are chosen."""
    charge, target, per_basis = pubs[0][1], backend.target, 0.0
    read = np.flatnonzero((charge.paulis.x | charge.paulis.z).any(axis=0)).tolist()
    for circuit, _ in pubs:
        measured = QuantumCircuit(circuit.num_qubits, len(read)).compose(circuit)
        measured.measure(read, range(len(read)))
        per_basis += limits.seconds_per_shot(measured, target, backend.repetition_delay)
    bases = count_bases(charge)
    affordable = (_MOST_DEFAULT_SECONDS - limits.job_seconds(0, 0)) / (bases * per_basis)
    shots = shots or max(1, min(_USUAL_SHOTS, int(affordable)))
    return Price(bases * len(pubs), shots, bases * per_basis)


def count_bases(observable: SparsePauliOp) -> int:
    """How many product bases measure all the strings, if each joins the first basis that suits it.

    The longest go first. Qiskit's `group_commuting` finds nearly the same number, but it compares
    all pairs of strings, for which a higher charge has too many.
    """
    letters = observable.paulis.x + 2 * observable.paulis.z.astype(np.uint8)
    # A column is a basis, with 0 for a qubit that is still free. The last one is always empty.
    bases = np.zeros((letters.shape[1], 1), np.uint8)
    for k in np.argsort(-np.count_nonzero(letters, axis=1), kind="stable"):
        qubits = np.flatnonzero(letters[k])
        wanted, taken = letters[k, qubits], bases[qubits]
        first = ((taken == 0) | (taken == wanted[:, None])).all(axis=0).argmax()
        bases[qubits, first] = wanted
        if first == bases.shape[1] - 1:
            bases = np.pad(bases, ((0, 0), (0, 1)))
    return bases.shape[1] - 1
