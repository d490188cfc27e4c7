"""Small noisy backends, for the tests and the calibration benchmark."""

import copy
from dataclasses import replace

import numpy as np
import rustworkx
from qiskit import QuantumCircuit
from qiskit.circuit.library import CPhaseGate, RXGate, RZGate
from qiskit.providers import BackendV2, Options
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator, noise

from qsimplex._backends.counts import Outcomes, as_octets
from qsimplex._backends.simulators.device_model import Model


def line(qubits=7, pair="cz", seed=1):
    """A line of qubits with the error rates and lifetimes that Qiskit makes up."""
    edges = [[q, q + 1] for q in range(qubits - 1)]
    gates = [pair, "rz", "sx", "x", "id"]
    return GenericBackendV2(qubits, gates, coupling_map=edges, seed=seed)


def simulator(pair=None, pulse=None, readout=None):
    """Aer with the same error on every CZ, on every pulse and on every readout."""
    model = noise.NoiseModel(basis_gates=["cz", "rz", "sx", "x"])
    if pair is not None:
        model.add_all_qubit_quantum_error(pair, "cz")
    if pulse is not None:
        model.add_all_qubit_quantum_error(pulse, ["sx", "x"])
    if readout is not None:
        up, down = readout
        model.add_all_qubit_readout_error([[1 - up, up], [down, 1 - down]])
    return AerSimulator(noise_model=model)


def depolarising(rate=0.015):
    return simulator(noise.depolarizing_error(rate, 2), noise.depolarizing_error(rate / 15, 1))


def over_rotating(angle=0.2):
    """Every CZ turns too far and turns one qubit about Z, and every pulse turns too far."""
    pair = Operator(CPhaseGate(angle)).data @ np.kron(np.eye(2), RZGate(angle / 3).to_matrix())
    pulse = RXGate(angle / 8).to_matrix()
    return simulator(noise.coherent_unitary_error(pair), noise.coherent_unitary_error(pulse))


def misreading():
    return simulator(noise.depolarizing_error(0.003, 2), readout=(0.02, 0.08))


def damping(rate=0.01):
    one = noise.amplitude_damping_error(rate)
    return simulator(one.tensor(one), readout=(0.01, 0.02))


class Clocked(BackendV2):
    """A line of qubits on which time passes, untwirled: one step for each layer of CZ gates.

    In a step every qubit decays, and every pair of neighbours turns about ZZ, busy or not. With
    `across`, qubits that have an idle one between them turn about ZZ by that angle.
    """

    max_circuits = None

    def __init__(self, decay=0.0, zz=0.0, across=0.0):
        super().__init__(name="clocked")
        self.line, self.zz, self.across = line(), zz, across
        self.decay = noise.thermal_relaxation_error(1, 0.7, decay).to_instruction()

    @property
    def target(self):
        return self.line.target

    @classmethod
    def _default_options(cls):
        return Options(shots=1024, seed_simulator=None)

    def run(self, circuits, **options):
        timed = [self.timed(circuit) for circuit in circuits]
        return AerSimulator(method="density_matrix").run(timed, **{"seed_simulator": 1, **options})

    def timed(self, circuit):
        depth, layers, reads = {}, {}, []
        for item in circuit.data:
            if item.name == "measure":
                reads.append(item)
            elif item.name != "barrier":
                step = max(depth.get(qubit, 0) for qubit in item.qubits)
                layers.setdefault(step, []).append(item)
                depth.update(dict.fromkeys(item.qubits, step + (item.name == "cz")))
        busy, timed = {circuit.find_bit(qubit).index for qubit in depth}, circuit.copy_empty_like()
        for step in sorted(layers):
            for item in layers[step]:
                timed._append(item)
            for qubit in sorted(busy):
                timed.append(self.decay, [qubit], copy=False)
                if self.zz and qubit + 1 in busy:
                    timed.rzz(self.zz, qubit, qubit + 1)
                if self.across and qubit + 2 in busy and qubit + 1 not in busy:
                    timed.rzz(self.across, qubit, qubit + 2)
        for item in reads:
            timed._append(item)
        return timed


def waiting():
    return Clocked(decay=0.005)


def static_zz():
    return Clocked(decay=0.001, zz=0.05)


def independent_parts(circuit):
    """The parts of a circuit that share no gate and are read, without delays and barriers."""
    steps = [step for step in circuit.data if step.name not in ("delay", "barrier")]
    graph = rustworkx.PyGraph()
    index = {qubit: graph.add_node(qubit) for qubit in circuit.qubits}
    graph.add_edges_from_no_data([tuple(map(index.get, s.qubits)) for s in steps if s.qubits[1:]])
    for component in sorted(map(sorted, rustworkx.connected_components(graph))):
        part = QuantumCircuit(
            [circuit.qubits[k] for k in component], circuit.clbits, *circuit.cregs
        )
        for step in steps:
            if index[step.qubits[0]] in component:
                part.append(step)
        if "measure" in part.count_ops():
            yield part


class Unsteady(Model):
    """A device model that runs worse than the error rates that it reports.

    The gates and readouts of the qubits in `bad` have `worse` times their errors. With `drift`, the
    chance that a bit is misread wanders during a job between 0 and that, alike for all bits, and
    jumps from circuit to circuit. With `crosstalk`, that is the chance per shot that a fault hits
    both of two neighbouring copies, and also that the ones which a copy reads flip a bit of the
    next. `bursts` is the chance per shot of a fault in every copy at once.
    """

    def __init__(self, model, bad=(), worse=10, drift=0.0, crosstalk=0.0, bursts=0.0):
        super().__init__(model.name, model.target, True)
        self.drift, self.crosstalk, self.bursts = drift, crosstalk, bursts
        target = copy.deepcopy(model.target)
        for name in target.operation_names & {"cz", "ecr", "cx", "sx", "x", "measure"}:
            for qubits, known in target[name].items():
                if set(qubits) & set(bad):
                    error = min(worse * known.error, 0.45)
                    target[name][qubits] = InstructionProperties(known.duration, error)
        self.actual = Model(model.name, target, True)

    def submit(self, job, progress):
        status, rng = self.actual.submit(job, progress), np.random.default_rng([job.seed, 1])
        copies = job.batches[0].copies
        width, times = copies[0].circuit.num_clbits, np.linspace(0, 1, len(status.counts))
        levels = np.sin(rng.uniform(0, 3) + 4 * times) ** 2 * rng.uniform(0.5, 1, len(times))
        counts = []
        for read, level in zip(status.counts, levels, strict=True):
            read = Outcomes.of(read, width * len(copies))
            bits = np.repeat(read.bits(width * len(copies)), read.shots, axis=0).astype(bool)
            bits = bits.reshape(len(bits), len(copies), width)
            bits[:, 1:] ^= bits[:, :-1] & (
                rng.random(bits[:, 1:].shape) < self.crosstalk / width * 2
            )
            pairs = rng.random((*bits.shape[:2], 1)) < self.crosstalk / 2
            hit = pairs | np.roll(pairs, 1, axis=1) | (rng.random((len(bits), 1, 1)) < self.bursts)
            bits ^= hit & (np.arange(width) == rng.integers(width, size=(*bits.shape[:2], 1)))
            bits ^= rng.random(bits.shape) < self.drift * level
            counts.append(Outcomes.of_shots(as_octets(bits.reshape(len(bits), -1))))
        return replace(status, counts=counts)
