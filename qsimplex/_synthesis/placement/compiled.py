"""Programs as circuits in a target's instruction set."""

from collections.abc import Sequence
from dataclasses import replace

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AncillaRegister, QuantumRegister
from qiskit.transpiler import Layout, Target, TranspileLayout, TranspilerError

from qsimplex._errors import BackendError, shorten
from qsimplex._synthesis.placement.chip import Chip
from qsimplex._synthesis.placement.choice import placed
from qsimplex._synthesis.placement.native import diagonal, native
from qsimplex._synthesis.placement.padding import equalised
from qsimplex._synthesis.placement.twirl import twirled
from qsimplex._synthesis.program import Program, Routed
from qsimplex._synthesis.template import Template, template


def on_chip(programs: Sequence[Program], target: Target, seed: int, inputs: int) -> list[Template]:
    """A test, and its reference if that is a program of its own, twirled and ready to run.

    They have equally many gates on each coupler and pulses on each qubit. The rows of each are
    `inputs` consecutive groups, and the rows of one group share their twirl.
    """
    chip = Chip.of(target)
    group = [diagonal(placed(programs[0], chip))]
    for reference in programs[1:]:
        same_qubits = chip.within(chip.joined(group[0].start))
        group = equalised(group[0], diagonal(placed(reference, same_qubits)))
    built = []
    for routed in group:
        randomised, flips = twirled(routed, seed, inputs)
        built.append(replace(_in_instructions(randomised, chip, len(group) > 1), flips=flips))
    return built


def with_layout(program: Program, chip: Chip) -> QuantumCircuit:
    """A single program with its exact phase, and a `layout` such as Qiskit's transpiler leaves."""
    routed = placed(program, chip)
    circuit = _in_instructions(diagonal(routed), chip).circuit
    spare = tuple(q for q in range(chip.num_qubits) if q not in routed.start)
    start, end = routed.start + spare, routed.end + spare
    registers = [QuantumRegister(program.num_qubits, "q")]
    if extra := chip.num_qubits - program.num_qubits:
        registers.append(AncillaRegister(extra, "ancilla"))
    virtual = [qubit for register in registers for qubit in register]
    initial = Layout(dict(zip(virtual, start, strict=True)))
    for register in registers:
        initial.add_register(register)
    circuit._layout = TranspileLayout(
        initial,
        {qubit: k for k, qubit in enumerate(virtual)},
        Layout({circuit.qubits[a]: b for a, b in zip(start, end, strict=True)}),
        program.num_qubits,
        list(circuit.qubits),
    )
    return circuit


def _in_instructions(routed: Routed, chip: Chip, alike: bool = False) -> Template:
    target = chip.target
    any_rx = all(target.instruction_supported("rx", (qubit,)) for qubit in routed.start)
    built = template(native(routed, chip), any_rx, alike)
    index = {qubit: k for k, qubit in enumerate(built.circuit.qubits)}
    used = {(item.name, tuple(index[q] for q in item.qubits)) for item in built.circuit.data}
    if all(name == "barrier" or target.instruction_supported(name, on) for name, on in used):
        return built
    try:
        translated = transpile(
            built.circuit,
            target=target,
            optimization_level=0,
            initial_layout=list(range(chip.num_qubits)),
            routing_method="none",
        )
    except TranspilerError as error:
        raise BackendError(
            f"The backend's gates ({', '.join(sorted(target.operation_names))}) cannot make these "
            f"circuits: {shorten(error, 200)}"
        ) from error
    return replace(built, circuit=translated)
