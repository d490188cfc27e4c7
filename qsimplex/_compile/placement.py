"""Placing a program on a chip: try every routing strategy, and keep the result with least loss."""

from dataclasses import replace

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AncillaRegister, QuantumRegister
from qiskit.transpiler import AnalysisPass, Layout, PassManager, TranspilerError

from qsimplex._compile.chip import Chip
from qsimplex._compile.program import Program, Routed, Template, template
from qsimplex._compile.routing.beam_router import by_beam_search
from qsimplex._compile.routing.embedding import on_best_qubits
from qsimplex._compile.routing.native_gates import diagonal, native, without_poor_rzz
from qsimplex._compile.routing.parity_trees import by_parity_trees
from qsimplex._compile.routing.sabre import by_sabre
from qsimplex._compile.routing.scheduling import in_best_order
from qsimplex._compile.routing.two_qubit_blocks import with_swaps_fenced
from qsimplex._compile.timing import with_indices
from qsimplex._errors import BackendError, shorten

# SABRE gets its full effort only if a quick try is within this factor of the others' gate count.
_PROMISING = 1.3
# Each gate is charged this share of the median loss extra, for crosstalk and to break ties.
_SURCHARGE = 0.25


def placed(program: Program, chip: Chip) -> Routed:
    """The routing in CZ and Rzz with the least loss, of those with no more gates than SABRE's."""
    roomy = chip.fitting(program.num_qubits)  # raises if too few connected qubits work
    program = with_swaps_fenced(program)
    routings = [*by_beam_search(program, roomy), *filter(None, [by_parity_trees(program, roomy)])]
    sabre = by_sabre(program, roomy, thorough=not routings)
    if routings and len(sabre.gates_2q) < _PROMISING * min(len(r.gates_2q) for r in routings):
        sabre = by_sabre(program, roomy)
    options = [
        on_best_qubits(*in_best_order(diagonal(routed), roomy), roomy)
        for routed in (*routings, sabre)
        if len(routed.gates_2q) <= len(sabre.gates_2q)
    ]
    _, best = min(options, key=lambda x: x[0] + chip.usual_loss * len(x[1].gates_2q) * _SURCHARGE)
    return diagonal(without_poor_rzz(best, chip))


def with_layout(program: Program, chip: Chip) -> QuantumCircuit:
    """A single program with its exact phase, and a `layout` such as Qiskit's transpiler leaves."""
    routed = placed(program, chip)
    circuit = in_target_gates(routed, chip).circuit
    spare = tuple(q for q in range(chip.num_qubits) if q not in routed.start)
    start = routed.start + spare
    moves = zip(start, routed.end + spare, strict=True)
    registers = [QuantumRegister(program.num_qubits, "q")]
    if extra := chip.num_qubits - program.num_qubits:
        registers.append(AncillaRegister(extra, "ancilla"))
    virtual = [qubit for register in registers for qubit in register]
    initial = Layout(dict(zip(virtual, start, strict=True)))
    for register in registers:
        initial.add_register(register)

    class RecordLayout(AnalysisPass):
        def run(self, dag: object) -> None:
            self.property_set.update(
                layout=initial,
                original_qubit_indices={qubit: k for k, qubit in enumerate(virtual)},
                num_input_qubits=program.num_qubits,
                final_layout=Layout({circuit.qubits[a]: b for a, b in moves}),
            )

    # Only a pass manager can set a layout. It would reorder the gates, so they are added later.
    laid_out = PassManager(RecordLayout()).run(QuantumCircuit(*circuit.qregs, name=circuit.name))
    laid_out.compose(circuit, inplace=True, copy=False)
    return laid_out


def in_target_gates(routed: Routed, chip: Chip, same_pulses: bool = False) -> Template:
    target = chip.target
    any_rx = all(target.instruction_supported("rx", (qubit,)) for qubit in routed.start)
    built = template(native(routed, chip), any_rx, same_pulses)
    used = {(item.name, qubits) for item, qubits in with_indices(built.circuit)}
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
