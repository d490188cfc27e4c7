"""OpenQASM as a flat list of gates: version 2, and the version 3 that Cirq or PennyLane reads."""

import math

from qsimplex._errors import InputError, shorten
from qsimplex._export import statements
from qsimplex._export.documents import Document, comments, literal
from qsimplex._export.statements import COMMON_GATES, PHASE, Names, Step, bits_of, number

READERS = {"cirq": ['include "stdgates.inc";'], "pennylane": []}
PHASE_IS_LOST = (
    "OpenQASM 2 has no global phase, so it is lost: a circuit and its negative are the same "
    "file. OpenQASM 3 and QPY keep it."
)


def as_qasm2(document: Document) -> str:
    """In the gates that every version of qelib1.inc has."""
    circuit, names = document.circuit, Names()
    if circuit.parameters:
        listed = shorten(", ".join(p.name for p in circuit.parameters))
        raise InputError(
            f"OpenQASM 2 has no inputs, and the circuit has the parameters {listed}. Give them "
            "values, or use OpenQASM 3 or QPY."
        )
    facts = {**document.facts, "global_phase": PHASE_IS_LOST}
    if document.physical:
        facts["gates"] = "a native gate that qelib1.inc lacks is spelt out, so sx is rx(pi/2)"
    qregs = names.registers(circuit.qregs, circuit.qubits, "q")
    cregs = names.registers(circuit.cregs, circuit.clbits, "c")
    lines = ["OPENQASM 2.0;", *comments(facts), 'include "qelib1.inc";']
    lines += [f"qreg {name}[{size}];" for name, size in qregs.items()]
    lines += [f"creg {name}[{size}];" for name, size in cregs.items()]
    for item, qubits, clbits in statements.placed(circuit, bits_of(qregs), bits_of(cregs)):
        if item.is_control_flow():
            raise InputError(
                f"The circuit has control flow ({item.name}), which is not written as OpenQASM 2. "
                "Use OpenQASM 3 or QPY."
            )
        if item.name == "delay" and "arm" in document.facts:
            # It makes a reference as long as its test, and does not change what either computes.
            lines.append(f"// {qubits[0]} should wait {item.params[0]} dt here.")
            continue
        if item.label:
            lines.append(f"// {literal(item.label.strip())}")
        own = statements.of_instruction(item, qubits, clbits, COMMON_GATES)
        lines += [_statement_2(step) for step in own if step.qubits]
    return "\n".join([*lines, ""])


def _statement_2(step: Step) -> str:
    if step.name == "delay":
        raise InputError("OpenQASM 2 has no delay. Take it out, or use OpenQASM 3 or QPY.")
    if step.name == "measure":
        return f"measure {step.qubits[0]} -> {step.clbits[0]};"
    return step.written()


def for_reader(document: Document, reader: str) -> str:
    """Cirq has no `gphase`, PennyLane has no `include`, and neither has `barrier`."""
    circuit = document.circuit
    if circuit.parameters or circuit.has_control_flow_op():
        raise InputError(
            f"The format {reader} has no parameters and no control flow. Give the parameters "
            "values, or use qasm3 or qpy."
        )
    if circuit.num_clbits and reader == "pennylane":
        raise InputError(
            "The format pennylane has no measurements, since a QNode returns its own. Export the "
            "gate or the sides, or a circuit without classical bits."
        )
    qubits, clbits = bits_of({"q": circuit.num_qubits}), bits_of({"c": circuit.num_clbits})
    declared = [f"qubit[{len(qubits)}] q;"] * bool(qubits)
    declared += [f"bit[{len(clbits)}] c;"] * bool(clbits)
    if reader == "pennylane":  # its wire_map does not reach into a register
        qubits = [f"q{k}" for k in range(circuit.num_qubits)]
        declared = [f"qubit {name};" for name in qubits]
    steps = list(statements.of_circuit(circuit, qubits, clbits, COMMON_GATES | {"swap"}))
    lines = ["OPENQASM 3.0;", *comments(document.facts), *READERS[reader], *declared]
    phase = math.remainder(sum(float(x.angles[0]) for x in steps if x.name == PHASE), math.tau)
    used = [qubit for x in steps if x.name not in ("barrier", "delay") for qubit in x.qubits]
    if not document.physical:  # both readers drop a qubit that has no gate
        lines += [f"id {qubit};" for qubit in qubits if qubit not in used]
    if phase and qubits:
        lines.append(f"// These two gates are the global phase, exp(i*{number(phase)}).")
        on = used[:1] or qubits[:1]
        lines += [Step("p", [2 * phase], on).written(), Step("rz", [-2 * phase], on).written()]
    return "\n".join([*lines, *(_statement_3(step) for step in steps if step.qubits), ""])


def _statement_3(step: Step) -> str:
    if step.name not in ("barrier", "delay"):
        return step.written()
    times = (literal(str(x))[1:-1] for x in step.angles)
    return " ".join([f"// {step.name}", *times, ", ".join(step.qubits)])
