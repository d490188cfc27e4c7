"""Running circuits on Aer: choosing its simulation method, and rewriting circuits to suit that."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate, UnitaryGate
from qiskit.transpiler import Target
from qiskit_aer import AerError, AerSimulator

from qsimplex._algebra.memory import describe_shortage, memory_limit
from qsimplex._backends.backend import Advance, Immediate, Simulation, Span, Submission
from qsimplex._backends.counts import Counts
from qsimplex._errors import BackendError, TooLargeError

MAX_STABILIZER_QUBITS = 1000
MAX_BOND_EXPONENT = 8
MAX_MPS_QUBITS = 1000
MAX_UNITARY_QUBITS = 12
MPS = "matrix_product_state"
_FUSE_FROM_QUBITS, _MOST_DIAGONAL_QUBITS = 15, 12


@dataclass(frozen=True)
class Workload:
    """What is known of a circuit before it is built, from which a method is chosen."""

    qubits: int
    gates: int
    clifford: bool = False
    bond_exponent: int | None = None  # the bond dimension stays near 2^bond_exponent
    order: Sequence[int] = ()  # of the qubits on a line, which gives that bond dimension


class Ideal(Immediate):
    """Aer without noise, with every pair of qubits coupled. By default Aer picks its method."""

    noisy = False

    def __init__(self, chosen: Simulation | None = None) -> None:
        super().__init__("aer", Target(), True)
        self.chosen = chosen or Simulation("automatic", 1.0)

    def simulation(
        self, qubits: int, pairs: int, shots: int, span: Span | None = None
    ) -> Simulation:
        return self.chosen

    def sample(self, job: Submission, advance: Advance) -> list[list[Counts]]:
        rng, step = np.random.default_rng(job.seed), max(1, int(1 / self.chosen.seconds))
        counts: list[list[Counts]] = [[] for _ in job.batches]
        for batch, rows in zip(job.batches, counts, strict=True):
            for start in range(0, len(batch.values), step):
                values, seed = batch.values[start : start + step], int(rng.integers(2**31))
                rows += sample(batch.circuit, values, job.shots, seed, self.chosen)
                advance(len(values))
        return counts


def choose(work: Workload) -> Simulation:
    """The quickest exact method that fits in memory."""
    n, limit, fitting = work.qubits, memory_limit(), []
    if 16 << n <= limit:
        fitting.append(Simulation("statevector", (work.gates + n) * (2e-5 + 1e-9 * 2**n)))
    if work.clifford and n <= MAX_STABILIZER_QUBITS:
        fitting.append(Simulation("stabilizer", (work.gates + n) * 1e-5 + 1e-8 * n**3))
    exponent = MAX_BOND_EXPONENT + 1 if work.bond_exponent is None else work.bond_exponent
    # Inside an operator the bond can double, and a decomposition needs working copies.
    mps_bytes = 32 * (n + 16) * 4 ** (exponent + 1)
    if exponent <= MAX_BOND_EXPONENT and n <= MAX_MPS_QUBITS and mps_bytes <= limit:
        seconds = (work.gates + n) * (2e-4 + 1e-8 * 8**exponent)
        fitting.append(Simulation(MPS, seconds, work.order))
    if not fitting:
        raise TooLargeError(f"A statevector of {n} qubits needs {describe_shortage(16 << n)}.")
    return min(fitting, key=lambda simulation: simulation.seconds)


def unitaries_fit(qubits: int) -> bool:
    return qubits <= MAX_UNITARY_QUBITS and 4 * 16 * 4**qubits <= memory_limit()


def unitary(circuit: QuantumCircuit) -> NDArray[np.complex128]:
    saving = circuit.copy()
    saving.save_unitary()
    return np.asarray(run(saving, Simulation("unitary"), shots=1).data()["unitary"])


def return_amplitude(circuit: QuantumCircuit, simulation: Simulation) -> tuple[complex, float]:
    """The amplitude with which a circuit takes |0...0> to itself, and the norm of the rest."""
    saving = circuit.copy()
    if simulation.method == MPS:
        saving = _on_a_line(saving, simulation.order)
        saving.save_matrix_product_state(label="state")
        return _amplitude_of_mps(*run(saving, simulation, shots=1).data()["state"])
    if circuit.num_qubits >= _FUSE_FROM_QUBITS:
        saving = fused(saving)
    saving.save_statevector(label="state")
    state = np.asarray(run(saving, simulation, shots=1).data()["state"])
    return complex(state[0]), float(np.sqrt(np.vdot(state[1:], state[1:]).real))


def sample(
    circuit: QuantumCircuit,
    values: NDArray[np.float64],
    shots: int,
    seed: int,
    simulation: Simulation,
    **options: Any,
) -> list[Counts]:
    """The counts of a circuit for each row of parameter values."""
    if simulation.method == MPS:
        circuit = _on_a_line(circuit, simulation.order)
    # Narrow circuits gain more from running in parallel than from several threads each.
    options["max_parallel_experiments"] = 0 if circuit.num_qubits <= 16 else 1
    circuits = [circuit] * len(values)
    if circuit.num_parameters:
        circuits = [circuit]
        options["parameter_binds"] = [dict(zip(circuit.parameters, values.T.tolist(), strict=True))]
    result = run(circuits, simulation, shots=shots, seed_simulator=seed, **options)
    return [
        {int(outcome, 16): count for outcome, count in sorted(row.data.counts.items())}
        for row in result.results
    ]


def run(circuits: Any, simulation: Simulation, **options: Any) -> Any:
    # Only Schmidt weights at the level of rounding are dropped, so the MPS method is exact.
    simulator = AerSimulator(
        method=simulation.method, matrix_product_state_truncation_threshold=1e-28
    )
    try:
        result = simulator.run(circuits, **options).result()
    except AerError as error:
        raise BackendError(f"Aer could not run the circuits: {error}") from error
    if not result.success:
        raise BackendError(f"Aer could not run the circuits: {result.status}")
    return result


def native(circuit: QuantumCircuit) -> QuantumCircuit:
    """A copy with each composite gate replaced by its definition, and nothing optimised."""
    known = {"barrier", "cx", "cz", "h", "id", "p", "rx", "ry", "rz", "s", "sdg", "sx", "sxdg"}
    known |= {"t", "tdg", "u", "x", "y", "z"}
    flat = circuit.copy_empty_like()

    def add(inner: QuantumCircuit, qubits: Sequence[Any]) -> None:
        for item in inner.data:
            where = [qubits[inner.find_bit(qubit).index] for qubit in item.qubits]
            if item.name in known:
                flat.append(item.operation, where, copy=False)
            else:
                flat.global_phase += item.operation.definition.global_phase
                add(item.operation.definition, where)

    add(circuit, flat.qubits)
    return flat


def _on_a_line(circuit: QuantumCircuit, order: Sequence[int]) -> QuantumCircuit:
    """The circuit with its qubits in a given order, and each gate between neighbours.

    SWAPs move the first qubit of a gate to the second. Aer's own routing might instead move data
    qubits to an ancilla, and so interleave groups of qubits that no gate joins.
    """
    line = list(order)
    position = {qubit: k for k, qubit in enumerate(line)}
    out = circuit.copy_empty_like()
    for item in circuit.data:
        if item.name == "barrier":
            continue
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        while len(qubits) == 2 and abs(gap := position[qubits[1]] - position[qubits[0]]) > 1:
            here = position[qubits[0]]
            there = here + (1 if gap > 0 else -1)
            out.swap(here, there)
            line[here], line[there] = line[there], line[here]
            position[line[here]], position[line[there]] = here, there
        out.append(item.operation, [position[qubit] for qubit in qubits], item.clbits, copy=False)
    return out


def _amplitude_of_mps(gammas: Any, lambdas: Any) -> tuple[complex, float]:
    """`return_amplitude` for a matrix product state in Vidal's form.

    The part whose first 1 is on a given qubit is orthogonal to the other such parts, so their
    weights add. That keeps the digits which 1 - |amplitude|² would lose.
    """
    left, rest = np.ones(1, dtype=complex), 0.0
    for (zero, one), weights in zip(gammas, [*lambdas, 1.0], strict=True):
        rest += float(np.linalg.norm(left @ one * weights) ** 2)
        left = left @ zero * weights
    return complex(left[0]), float(np.sqrt(rest))


def fused(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with each stretch between barriers fused into one diagonal gate, if it is one.

    One-qubit gates may precede and follow the diagonal, whose entries come from following every
    basis state through the stretch's gates.
    """
    runs = groupby(circuit.data, key=lambda item: item.name == "barrier")
    stretches = [list(items) for is_barrier, items in runs if not is_barrier]
    out = circuit.copy_empty_like()
    for stretch in stretches:
        for gate, qubits in _as_diagonal(stretch) or ((x.operation, x.qubits) for x in stretch):
            out.append(gate, qubits, copy=False)
    return out


def _as_diagonal(stretch: Sequence[Any]) -> list[tuple[Any, Sequence[Any]]] | None:
    qubits = list(dict.fromkeys(qubit for item in stretch for qubit in item.qubits))
    if len(qubits) > _MOST_DIAGONAL_QUBITS or all(len(item.qubits) == 1 for item in stretch):
        return None
    states = np.arange(1 << len(qubits))
    images, phases = states.copy(), np.ones(len(states), dtype=complex)
    first: dict[int, NDArray[Any]] = {}
    waiting = dict.fromkeys(range(len(qubits)), np.eye(2))
    for item in stretch:
        wires = list(map(qubits.index, item.qubits))
        if len(wires) == 1:
            waiting[wires[0]] = item.operation.to_matrix() @ waiting[wires[0]]
            continue
        if item.name not in ("cx", "cz"):
            return None
        for wire in wires:
            matrix, waiting[wire] = waiting[wire], np.eye(2)
            if wire not in first:
                first[wire] = matrix
            elif matrix[0, 1] or matrix[1, 0]:
                return None
            else:
                phases *= matrix.diagonal()[images >> wire & 1]
        control = images >> wires[0] & 1
        if item.name == "cx":
            images ^= control << wires[1]
        else:
            phases *= 1 - 2 * (control & images >> wires[1])
    if not np.array_equal(images, states):
        return None

    def layer(matrices: dict[int, NDArray[Any]]) -> list[tuple[Any, Sequence[Any]]]:
        return [(UnitaryGate(matrix), [qubits[wire]]) for wire, matrix in matrices.items()]

    return [*layer(first), (DiagonalGate(phases), qubits), *layer(waiting)]


def busy_qubits(circuit: QuantumCircuit) -> list[int]:
    """The qubits on which something other than a barrier acts."""
    busy = {qubit for item in circuit.data if item.name != "barrier" for qubit in item.qubits}
    return [k for k, qubit in enumerate(circuit.qubits) if qubit in busy]


def narrowed(circuit: QuantumCircuit, barriers: bool) -> tuple[QuantumCircuit, list[int]]:
    """The circuit without its idle qubits, and the qubits that are left."""
    used = busy_qubits(circuit)
    position = {circuit.qubits[q]: k for k, q in enumerate(used)}
    narrow = QuantumCircuit(len(used), circuit.num_clbits)
    for item in circuit.data:
        qubits = [position[qubit] for qubit in item.qubits if qubit in position]
        if item.name != "barrier":
            bits = [circuit.find_bit(bit).index for bit in item.clbits]
            narrow.append(item.operation, qubits, bits, copy=False)
        elif barriers and qubits:
            narrow.barrier(qubits)
    return narrow, used
