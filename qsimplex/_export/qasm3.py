"""OpenQASM 3 with every global phase, which Qiskit's exporter drops."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit, Gate, Parameter, ParameterVectorElement

from qsimplex._errors import InputError
from qsimplex._export import statements
from qsimplex._export.documents import Document, comments, literal
from qsimplex._export.statements import (
    COMMON_GATES,
    NOT_GATES,
    PHASE,
    Names,
    Step,
    bits_of,
    expression,
    is_unbound,
    number,
)

# stdgates.inc without u2, u3 and cu, whose phases are not the same in every reader.
_GATES = COMMON_GATES | {"sx", "p", "u1", "ch", "cp", "crx", "cry", "crz", "swap", "cswap"}
_UNITS = ("dt", "ns", "us", "ms", "s")


def dumps(document: Document) -> str:
    circuit, writer = document.circuit, _Writer()
    qregs = {} if document.physical else writer.names.registers(circuit.qregs, circuit.qubits, "q")
    cregs = writer.names.registers(circuit.cregs, circuit.clbits, "c")
    writer.registers = {tuple(bits_of({name: size})): name for name, size in cregs.items()}
    declared = [writer.declare(parameter) for parameter in circuit.parameters]
    declared += [f"qubit[{size}] {name};" for name, size in qregs.items()]
    declared += [f"bit[{size}] {name};" for name, size in cregs.items()]
    qubits = bits_of(qregs) or [f"${k}" for k in range(circuit.num_qubits)]
    body = list(writer.block(circuit, qubits, bits_of(cregs)))
    start = ["OPENQASM 3.0;", *comments(document.facts), 'include "stdgates.inc";']
    return "\n".join([*start, *writer.definitions, *declared, *body, ""])


class _Writer:
    def __init__(self) -> None:
        self.names = Names()
        self.registers: dict[tuple[str, ...], str] = {}
        self.definitions: list[str] = []
        self._variables: dict[Parameter, str] = {}
        self._defined: dict[tuple[str, ...], str] = {}
        self._locals: dict[str, str] = {}

    def declare(self, parameter: Parameter) -> str:
        wanted = parameter.name
        if isinstance(parameter, ParameterVectorElement):
            # Qiskit sorts plain parameters by name, so the zeros keep a vector in order.
            width = len(str(len(parameter.vector) - 1))
            wanted = f"{parameter.vector.name}_{parameter.index:0{width}}"
        name = self._variables[parameter] = self.names.new(wanted, "input")
        origin = "" if name == parameter.name else f" // {literal(parameter.name)}"
        return f"input float[64] {name};{origin}"

    def block(
        self, circuit: QuantumCircuit, qubits: Sequence[str], clbits: Sequence[str]
    ) -> Iterator[str]:
        yield from _statements([Step(PHASE, [circuit.global_phase])], self._angle)
        for item, on, into in statements.placed(circuit, qubits, clbits):
            if item.label:
                yield f"// {literal(item.label.strip())}"
            if item.is_standard_gate() and item.name in _GATES:
                yield _statement(Step(item.name, item.params, on), self._angle)
            elif item.is_control_flow():
                yield from self._control_flow(item, on, into)
            elif _is_composite(item.operation):
                yield from self.block(item.operation.definition, on, into)
            else:
                yield from _statements(self._call(item, on, into), self._angle)

    def _angle(self, angle: Any) -> str:
        return expression(angle, self._variables)

    def _local(self, wanted: str) -> str:
        """A name for an argument, which all the definitions share."""
        if wanted not in self._locals:
            self._locals[wanted] = self.names.new(wanted, "a")
        return self._locals[wanted]

    def _arguments(self, count: int) -> list[str]:
        """Qiskit's importer binds a gate's angles in alphabetical order, hence the zeros."""
        return [self._local(f"a{k:0{len(str(count - 1))}}") for k in range(count)]

    def _call(
        self, item: CircuitInstruction, qubits: Sequence[str], clbits: Sequence[str]
    ) -> Iterable[Step]:
        """A call of a gate that the file defines, if the instruction can be one."""
        if not qubits or clbits or item.name in (*NOT_GATES, "u2", "u3"):
            return statements.of_instruction(item, qubits, clbits, _GATES)
        wires = [self._local(f"q{k}") for k in range(len(qubits))]
        if item.is_standard_gate():
            # A device's own gate, such as rzz, keeps its name and its angles.
            given = list(item.params)
            arguments = self._arguments(len(given))
            formal = {Parameter(name): name for name in arguments}
            general = CircuitInstruction(item.operation.base_class(*formal))
            body = list(statements.of_instruction(general, wires, (), _GATES))
            lines = list(_statements(body, lambda angle: expression(angle, formal)))
        else:
            body = list(statements.of_instruction(item, wires, (), _GATES))
            if any(step.name in NOT_GATES for step in body):
                return statements.of_instruction(item, qubits, clbits, _GATES)
            given = []

            # A gate cannot see the inputs, so each angle that depends on them is an argument.
            def argument(angle: Any) -> str:
                if not is_unbound(angle):
                    return number(angle)
                given.append(angle)
                return f"{{{len(given) - 1}}}"

            numbered = list(_statements(body, argument))
            arguments = self._arguments(len(given))
            lines = [line.format(*arguments) for line in numbered]
        signature = f"({', '.join(arguments)})" * bool(given) + f" {', '.join(wires)}"
        key = (item.name, signature, *lines)
        if key not in self._defined:
            self._defined[key] = name = self.names.new(item.name, "gate")
            self.definitions += _braced(f"gate {name}{signature}", lines)
        return [Step(self._defined[key], given, qubits)]

    def _control_flow(
        self, item: CircuitInstruction, qubits: Sequence[str], clbits: Sequence[str]
    ) -> Iterator[str]:
        operation = item.operation
        if item.name == "for_loop":
            values, variable, _ = operation.params
            name = self.names.new(variable.name if variable else "i", "i")
            self._variables[variable] = name
            if not values:
                return
            listed = (
                f"[{values[0]}:{values.step}:{values[-1]}]"
                if isinstance(values, range)
                else f"{{{', '.join(str(int(value)) for value in values)}}}"
            )
            heads = [f"for int {name} in {listed}"]
        elif item.name == "box" and operation.duration is None and not operation.annotations:
            heads = ["box"]
        else:
            test = self._condition(item, clbits)
            heads = [f"if ({test})", "else"] if item.name == "if_else" else [f"while ({test})"]
        for head, inner in zip(heads, operation.blocks, strict=False):
            yield from _braced(head, self.block(inner, qubits, clbits))

    def _condition(self, item: CircuitInstruction, clbits: Sequence[str]) -> str:
        if isinstance(condition := getattr(item.operation, "condition", None), tuple):
            (target, value), name = condition, dict(zip(item.clbits, clbits, strict=True))
            if isinstance(target, Clbit):
                if target in name:
                    return name[target] if value else f"!{name[target]}"
            elif register := self.registers.get(tuple(name.get(bit, "") for bit in target)):
                return f"{register} == {int(value)}"
        raise InputError(
            f"The circuit's {item.name} cannot be written as OpenQASM 3 here: only plain boxes, "
            "for loops, and tests of one of its own bits or registers can. Use QPY."
        )


def _is_composite(operation: Any) -> bool:
    """Whether it is a subcircuit, which unlike a gate may measure or hold barriers."""
    return not isinstance(operation, Gate) and getattr(operation, "definition", None) is not None


def _braced(head: str, lines: Iterable[str]) -> list[str]:
    return [f"{head} {{", *(f"  {line}" for line in lines), "}"]


def _statements(own: Iterable[Step], angle: Callable[[Any], str]) -> Iterator[str]:
    """The steps, with their phases gathered into one."""
    listed = list(own)
    phase = sum(step.angles[0] for step in listed if step.name == PHASE)
    if is_unbound(phase) or (phase := math.remainder(float(phase), math.tau)):
        yield f"gphase({angle(phase)});"
    yield from (_statement(step, angle) for step in listed if step.qubits)


def _statement(step: Step, angle: Callable[[Any], str]) -> str:
    if step.name != "delay":
        return step.written(angle)
    duration, unit = step.angles
    if unit not in _UNITS or is_unbound(duration):
        raise InputError(f"A delay must be a number of {', '.join(_UNITS)}. Or use QPY.")
    return f"delay[{duration}{unit}] {step.qubits[0]};"
