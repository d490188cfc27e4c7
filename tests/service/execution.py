"""Decodes an Executor payload, runs it on Aer and encodes the result, by the client's schemas."""

import numpy as np
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor.version_2_0 import models
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_ibm_runtime.quantum_program.converters import converters_2_0
from samplomatic.quantum_program import SamplexItem

from tests.noise_models import independent_parts


def decode(params):
    program, _ = converters_2_0.quantum_program_from_2_0(models.ParamsModel.model_validate(params))
    return program


def execute(program, noise, rng):
    """The body of the job's result. `noise` is the depolarising parameter of two-qubit gates."""
    model = None
    if noise:
        model = NoiseModel()
        model.add_all_qubit_quantum_error(depolarizing_error(noise, 2), ["cx", "cz", "ecr", "rzz"])
    simulator = AerSimulator(noise_model=model, max_parallel_threads=1)
    data = []
    for item in program.items:
        arrays = run_item(item, program.shots, simulator, rng)
        data.append(
            models.QuantumProgramResultItemModel(
                results={name: CompressedTensorModel.from_numpy(a) for name, a in arrays.items()},
                metadata=models.ItemMetadataModel(),
            )
        )
    return models.QuantumProgramResultModel(
        data=data,
        metadata=models.MetadataModel(chunk_timing=[]),
        passthrough_data=converters_2_0.passthrough_data_to_2_0(program.passthrough_data),
        semantic_role=program._semantic_role,
    ).model_dump_json()


def run_item(item, shots, simulator, rng):
    """For each register, booleans of shape (*item.shape, shots, bits), with bit 0 first."""
    if isinstance(item, SamplexItem):
        values, arrays = draw_twirls(item, rng)
    else:
        values, arrays = item.circuit_arguments, {}
    rows = [
        dict(zip(item.circuit.parameters, values[at], strict=True)) for at in np.ndindex(item.shape)
    ]
    bits = np.zeros((*item.shape, shots, item.circuit.num_clbits), dtype=bool)
    for circuit in independent_parts(item.circuit):
        bound = [circuit.assign_parameters({p: row[p] for p in circuit.parameters}) for row in rows]
        result = simulator.run(bound, shots=shots, seed_simulator=int(rng.integers(2**31))).result()
        read = [as_shots(result.data(k)["counts"], bits.shape[-1], rng) for k in range(len(rows))]
        bits |= np.reshape(read, bits.shape)
    for register in circuit.cregs:
        arrays[register.name] = bits[..., [circuit.find_bit(bit).index for bit in register]]
    return arrays


def draw_twirls(item, rng):
    """The template's parameter values and the measurement flips, one draw for each element."""
    item.samplex.finalize()
    arguments = item.samplex_arguments
    padded = (1,) * (len(item.shape) - len(arguments.shape)) + arguments.shape
    draws = []
    for at in np.ndindex(item.shape):
        index = tuple(k % size for k, size in zip(at, padded, strict=True))
        inputs = arguments[index[len(padded) - len(arguments.shape) :]]
        draws.append(item.samplex.sample(inputs, num_randomizations=1, rng=rng))
    arrays = {
        name: np.array([draw[name][0] for draw in draws]).reshape(*item.shape, *first.shape[1:])
        for name, first in draws[0].items()
    }
    return arrays.pop("parameter_values").astype(float), arrays


def as_shots(counts, width, rng):
    outcomes = [[int(key, 16) >> bit & 1 for bit in range(width)] for key in counts]
    rows = np.repeat(np.arange(len(counts)), list(counts.values()))
    return np.array(outcomes, dtype=bool)[rng.permutation(rows)]
