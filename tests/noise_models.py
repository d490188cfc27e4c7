"""Small noisy backends, for the tests and the calibration benchmark."""

import numpy as np
from qiskit.circuit.library import CPhaseGate, RXGate, RZGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator, noise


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
