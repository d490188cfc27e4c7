"""`compress`, its report, and the same as a transpiler pass."""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from inspect import Signature
from typing import Any, Literal, overload

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from qsimplex._compress.brickwork import brickwork
from qsimplex._compress.parts import AXES, rounds
from qsimplex._compress.reading import FENCE, FOREIGN, PARAMETER, steps_of
from qsimplex._errors import InputError, shorten

_SHORT = "chain too short to gain: n qubits need more than n(n-1) two-qubit gates"
_CUT = "chain cut short by "
_CAUSES = {
    FENCE: f"a {FENCE}",
    PARAMETER: f"a {PARAMETER}",
    FOREIGN: f"a gate that is {FOREIGN}",
}
# The reasons are keys of the JSON report, and so are reworded only in print.
_IN_PRINT = {AXES: "an interacting chain, such as Heisenberg's; only free-fermion chains fold"}
_BARRIERS = (
    "Barriers keep a chain from folding. Remove those between its steps, and compress again."
)
_MOST_LISTED = 10


@dataclass(frozen=True)
class Compression:
    """A compressed circuit, with what was folded and why the rest was not.

    Attributes:
        circuit: The compressed circuit.
        folded: For each folded part, its `qubits` in their order along the chain, and its
            two-qubit gates `before` and `after`.
        kept: For each reason, how many instructions of each name were kept for it. One-qubit
            gates before and after a part are not listed.

    >>> circuit = QuantumCircuit(2)
    >>> for step in range(5):
    ...     _ = circuit.rxx(0.1, 0, 1), circuit.ryy(0.2, 0, 1)
    >>> compress(circuit, report=True).folded
    ({'qubits': [0, 1], 'before': 10, 'after': 2},)
    """

    circuit: QuantumCircuit
    folded: tuple[dict[str, Any], ...]
    kept: dict[str, dict[str, int]]

    def to_json(self) -> str:
        """The fields `folded` and `kept` as the text of one JSON object."""
        return json.dumps({"folded": self.folded, "kept": self.kept}, indent=2)

    def __str__(self) -> str:
        lines = [
            f"Folded qubits {shorten(', '.join(map(str, part['qubits'])), 60)}: "
            f"{part['before']:,} two-qubit gates became {part['after']:,} CX."
            for part in self.folded[:_MOST_LISTED]
        ] or ["Nothing was folded."]
        if len(self.folded) > _MOST_LISTED:
            lines.append(f"Folded {len(self.folded) - _MOST_LISTED:,} more.")
        for reason, names in self.kept.items():
            listed = ", ".join(f"{count:,} {ascii(name)[1:-1]}" for name, count in names.items())
            lines.append(f"Kept {shorten(listed, 100)} ({_IN_PRINT.get(reason, reason)}).")
        if "barrier" in self.kept.get(FENCE, ()) and len(self.kept) > 1:
            lines += [_BARRIERS] if _folds_without_barriers(self.circuit) else []
        return "\n".join(lines)


def _folds_without_barriers(circuit: QuantumCircuit) -> bool:
    """Whether more would fold than with them. A second pass may fold something either way."""
    bare = circuit.copy_empty_like()
    for item in circuit.data:
        if item.name != "barrier":
            bare._append(item)
    return _foldable_gates(bare) > _foldable_gates(circuit)


def _foldable_gates(circuit: QuantumCircuit) -> int:
    found = rounds(steps_of(circuit, range(circuit.num_qubits)))
    return sum(part.gates for _, parts in found for part in parts if part.worth_folding)


@overload
def compress(circuit: QuantumCircuit, *, report: Literal[False] = False) -> QuantumCircuit: ...
@overload
def compress(circuit: QuantumCircuit, *, report: Literal[True]) -> Compression: ...
def compress(circuit: QuantumCircuit, *, report: bool = False) -> QuantumCircuit | Compression:
    """An equal circuit, global phase included, with its free-fermion chains folded.

    Such a chain is a run of rotations on a line of qubits, as in the Trotter circuit of an XY or a
    transverse-field Ising model. On n qubits it becomes at most n(n-1) CX, if it has more two-qubit
    gates than that. All other gates stay as they are.

    A `PauliEvolutionGate` stands for its product formula, as in `transpile`.

    Args:
        circuit: Any circuit. It is not changed.
        report: Whether to return a `Compression`, which also says what was done.

    Returns:
        The new circuit, or the `Compression` that holds it.

    Raises:
        InputError: The argument is not a circuit.

    >>> circuit = QuantumCircuit(3)
    >>> for step in range(100):
    ...     _ = circuit.rzz(0.1, [0, 1], [1, 2]), circuit.rx(0.2, [0, 1, 2])
    >>> compress(circuit).count_ops()["cx"]
    6
    """
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(
            f"{shorten(repr(circuit))} is not a QuantumCircuit. Give one circuit; for a file, use "
            "the command 'qsimplex compress'."
        )
    done = _compressed(circuit)
    return done if report else done.circuit


def _compressed(circuit: QuantumCircuit) -> Compression:
    data, qubits = circuit.data, circuit.qubits
    order: list[int | CircuitInstruction] = []
    folded, phase = [], 0.0
    kept: dict[str, list[int]] = defaultdict(list)
    for steps, parts in rounds(steps_of(circuit, range(len(qubits)))):
        new: list[CircuitInstruction] = []
        for step in steps:
            if isinstance(step.reading, str):
                kept[step.reading] += step.places
        for part in parts:
            if part.worth_folding:
                gates, own_phase = brickwork(part, qubits)
                new += gates
                phase += own_phase
                after = sum(gate.name == "cx" for gate in gates)
                chain = [qubit for line in part.lines if len(line) > 1 for qubit in line]
                chain = chain or [*part.axes]
                folded.append({"qubits": chain, "before": part.gates, "after": after})
            else:
                steps += part.steps
                cause = part.obstacle and _CAUSES.get(part.obstacle)
                reason = _CUT + cause if cause else part.obstacle or _SHORT
                kept[reason] += [place for step in part.steps for place in step.places]
        order += sorted(place for step in steps for place in step.places)
        order += new
    if folded:
        result = circuit.copy_empty_like()
        for entry in order:
            item = data[entry] if isinstance(entry, int) else entry
            # Binding parameters in place must not reach the operations of the given circuit.
            if not item.is_standard_gate() and item.is_parameterized():
                item = item.replace(operation=item.operation.copy())
            result._append(item)
        result.global_phase += phase
    else:
        result = circuit.copy()
    names = {why: dict(Counter(data[k].name for k in places)) for why, places in kept.items()}
    return Compression(result, tuple(folded), names)


class YangBaxterCompression(TransformationPass):
    """`compress` as a transpiler pass. Its report is ``property_set["compression"]``.

    It writes CX and one-qubit rotations, so run it before the translation to a device's gates.

    >>> from qiskit.transpiler import PassManager
    >>> circuit = QuantumCircuit(2)
    >>> for step in range(5):
    ...     _ = circuit.rxx(0.1, 0, 1), circuit.ryy(0.2, 0, 1)
    >>> PassManager([YangBaxterCompression()]).run(circuit).count_ops()["cx"]
    2
    """

    __signature__ = Signature()  # or help() shows the *args of Qiskit's metaclass

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Fold the chains of one circuit.

        Args:
            dag: The circuit, as a pass manager hands it over.

        Returns:
            The compressed circuit, or the same one if nothing folds.

        >>> YangBaxterCompression().run(circuit_to_dag(QuantumCircuit(2))).size()
        0
        """
        done = _compressed(dag_to_circuit(dag, copy_operations=False))
        self.property_set["compression"] = done
        return circuit_to_dag(done.circuit) if done.folded else dag
