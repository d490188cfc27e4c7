"""The circuits to export, each with the facts for the header of its file."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qsimplex._algebra.arguments import require_bound
from qsimplex._algebra.equations.equation import sides_of
from qsimplex._algebra.equations.grading import as_text, ungraded
from qsimplex._algebra.equations.problem import Placed, Problem
from qsimplex._algebra.matrices.external_matrices import initial_qubits
from qsimplex._algebra.operators.operator import SimplexOperator, can_list_words, has_words
from qsimplex._algebra.operators.representation import PAULI, qubits_per_site
from qsimplex._backends.backend import Part
from qsimplex._backends.find import find_backend
from qsimplex._compile.gate import SimplexGate, require_circuit
from qsimplex._compile.sides import logical_sides, product_on, side_on
from qsimplex._errors import InputError, TooLargeError
from qsimplex._methods import AUTO, TABLE, pooling, sampled_names
from qsimplex._methods.method import Plan
from qsimplex._methods.options import Options
from qsimplex._syntax.word_text import format_terms
from qsimplex._verify.planning import backend_for, sampling
from qsimplex._version import __version__

# Harmless in a comment, but a crude reader may split at a semicolon or look for a block comment.
_RISKY = re.compile(r";|/(?=\*)|(?<=\*)/")
_QUOTED = ("label", "name")
_MOST_WORDS = 256
_MOST_ROWS = 16
_SIDES = {
    "lhs": "the left-hand side, whose rightmost operator acts first",
    "rhs": "the right-hand side with its sign, whose rightmost operator acts first",
}
_OF_COPIES = (
    "The circuit holds several copies of the check, and the bits of each follow those of the one "
    "before. Score each copy's bits as if they began at c[0], and average the copies of an input "
    "with the copy weights."
)
MAX_INPUTS = 2048


@dataclass(frozen=True)
class Document:
    """One circuit. `name` goes into its file's name. If `physical`, its qubits are a device's."""

    name: str
    circuit: QuantumCircuit
    facts: dict[str, Any]
    physical: bool = False


def literal(value: object) -> str:
    """The value as JSON on one line of printable ASCII, which cannot break out of a comment."""
    return _RISKY.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(value))


def comments(facts: dict[str, Any]) -> list[str]:
    lines = [f"// Written by qsimplex {__version__}."]
    for key, value in facts.items():
        title = key.replace("_", " ").capitalize()
        several = isinstance(value, list) and value and isinstance(value[0], str)
        for item in value if several else [value]:
            bare = isinstance(item, str) and key not in _QUOTED
            lines.append(f"// {title}: {literal(item)[1:-1] if bare else literal(item)}")
    return lines


def _operator_facts(operators: Sequence[SimplexOperator]) -> dict[str, Any]:
    texts = list(dict.fromkeys(map(_operator_text, operators)))
    return {"operator": texts[0] if len(texts) == 1 else texts} if texts else {}


def problem_facts(problem: Problem) -> dict[str, Any]:
    grading = {"grading": as_text(problem.grading)} if problem.grading else {}
    problem = ungraded(problem)
    if any(R.parameters and not has_words(R) for R in problem.operators):
        require_bound(problem)
    facts = _operator_facts(problem.operators)
    if len(problem.operators) > 1:
        lhs, rhs, _ = sides_of(problem.equation)
        places = zip(lhs + rhs, problem.places, strict=True)
        rows = (f"{replace(x, negated=False)} = {_operator_text(at.operator)}" for x, at in places)
        facts = {"operator": list(dict.fromkeys(rows))}
    return {**facts, "equation": str(problem.equation).replace("⁻", "^-"), **grading}


def _qubit_order(operator: SimplexOperator) -> str:
    m = qubits_per_site(operator.representation)
    sites = "site k is qubit k-1" if m == 1 else f"site k is qubits {m}(k-1) to {m}k-1"
    return f"{sites}, and site 1 is the leftmost tensor factor of the operator"


def _layout_facts(circuit: QuantumCircuit) -> dict[str, Any]:
    if circuit.layout is None or not (start := initial_qubits(circuit.layout)):
        return {}
    return {
        "layout": "qubit j starts and ends on the device qubits in entry j of these lists",
        "initial_layout": start,
        "final_layout": list(map(int, circuit.layout.final_index_layout())),
    }


def _operator_text(operator: SimplexOperator) -> str:
    if not has_words(operator):
        matrix = operator.to_matrix()
        text = f"a {len(matrix)} x {len(matrix)} matrix on {operator.d} sites"
        if len(matrix) > _MOST_ROWS:
            return text
        rows = (", ".join(repr(complex(x)).strip("()") for x in row) for row in matrix)
        return f"{text}, [[{'], ['.join(rows)}]]"
    if not can_list_words(operator):
        text = str(operator)
        return text if len(text) < 40 * _MOST_WORDS else f"{text[: 40 * _MOST_WORDS]} ..."
    text = format_terms(dict(islice(operator.terms.items(), _MOST_WORDS)), digits=None)
    if len(operator.terms) > _MOST_WORDS:
        text += f" + ... ({len(operator.terms)} words)"
    letters = f"the letters of {operator.representation.name}"
    return f"{text}, with {'A = X and B = Z' if operator.representation == PAULI else letters}"


def of_gate(operator: SimplexOperator, backend: object) -> Document:
    gate = SimplexGate(operator)
    facts = {"circuit": "one gate", **_operator_facts([operator])}
    facts["qubit_order"] = _qubit_order(operator)
    if (device := find_backend(backend, gate.num_qubits)).noisy:
        alone = (Placed(operator, tuple(range(operator.d)), False),)
        compiled = product_on(alone, gate.num_qubits, device.target)
        return _on_device("gate", compiled, facts, device.name)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return Document("gate", circuit, facts)


def of_sides(problem: Problem, names: Sequence[str], backend: object) -> list[Document]:
    shared = problem_facts(problem) | {"qubit_order": _qubit_order(problem.operators[0])}
    facts = {name: {"circuit": _SIDES[name], **shared} for name in names}
    device = find_backend(backend, problem.num_qubits)
    if not device.noisy:
        sides = [side for side in logical_sides(problem) if side.name in names]
        return [Document(side.name, side, facts[side.name]) for side in sides]
    return [_on_device(x, side_on(problem, x, device.target), facts[x], device.name) for x in names]


def of_circuits(circuits: Sequence[QuantumCircuit]) -> list[Document]:
    documents = []
    for k, circuit in enumerate(circuits):
        gates = [item.operation for item in circuit.data if item.name == "simplex"]
        facts = {
            "name": circuit.name,
            **_operator_facts([g.operator for g in gates if isinstance(g, SimplexGate)]),
            "qubit_order": "that of the Qiskit circuit. Site k of an operator is its k-th qubit",
            **_layout_facts(circuit),
        }
        name = f"{k:0{len(str(len(circuits) - 1))}}"
        documents.append(Document(name, circuit, facts, circuit.layout is not None))
    return documents


def _on_device(name: str, circuit: QuantumCircuit, facts: dict[str, Any], backend: str) -> Document:
    return Document(name, circuit, {**facts, "backend": backend, **_layout_facts(circuit)}, True)


def of_check(
    problem: Problem, options: Options, backend: object
) -> tuple[list[Document], dict[str, Any]]:
    """The circuits in the order in which they should run, and the facts that they share."""
    if options.method != AUTO and TABLE[options.method].source != "shots":
        raise InputError(
            f"The {options.method} method measures nothing, so it has no circuits to export. Use "
            f"{sampled_names()}, or export the sides."
        )
    _require_few(options.inputs or 1)
    require_bound(problem)
    for operator in problem.operators:
        require_circuit(operator)
    experiment = sampling(problem, options, backend_for(problem, options, backend), here=False)
    plan = experiment.plan
    _require_few(plan.inputs)
    shared = _check_facts(problem, plan)
    digits, documents = len(str(plan.inputs - 1)), []
    for arm, k, mask, bits in experiment.labels(Part(0, plan.inputs, plan.shots_per_input)):
        arms, template = next(item for item in experiment.templates.items() if arm in item[0])
        (values,) = template.only([k * len(arms) + arms.index(arm)]).values
        circuit = template.circuit.assign_parameters(values)
        inverted = [j for j in range(bits) if mask >> j & 1]
        facts = {**shared, "arm": arm, "input": k, "readout_flips": inverted}
        if plan.sites:
            facts |= {"axes": plan.sites.axes[k], "qubits_a_site": plan.sites.qubits}
        if plan.noisy:
            reads = (item.qubits[0] for item in circuit.data if item.name == "measure")
            facts["measured_qubits"] = [circuit.find_bit(qubit).index for qubit in reads]
        documents.append(Document(f"{k:0{digits}}-{arm}", circuit, facts, plan.noisy))
    return documents, shared


def _require_few(inputs: int) -> None:
    if inputs > MAX_INPUTS:
        raise TooLargeError(
            f"This check has {inputs} inputs, each with circuits of its own, and at most "
            f"{MAX_INPUTS} are exported. Use fewer inputs or a larger tolerance."
        )


def _check_facts(problem: Problem, plan: Plan) -> dict[str, Any]:
    n = plan.qubits_per_side
    order = ". ".join([_qubit_order(problem.operators[0]), *plan.method.wires(n)])
    facts = {
        **problem_facts(problem),
        "qubit_order": order,
        "method": plan.method.name,
        "ancilla": plan.method.has_ancilla,
        "qubits_a_side": n,
        "inputs": plan.inputs,
        "shots_a_circuit": plan.shots_per_input,
        "seed": plan.seed,
        "scoring": _scoring(plan),
    }
    if plan.noisy:
        facts |= {"backend": plan.backend, "device_qubits": list(plan.layout or ())}
        facts["layout"] = "bit c[j] reads the device qubit in entry j of the measured qubits"
    if plan.copies > 1:
        facts |= {"copies": plan.copies, "bits_a_copy": plan.bits}
        facts["copy_qubits"] = [list(copy.layout) for copy in plan.placed]
        facts["device_qubits"] = sorted(qubit for copy in plan.placed for qubit in copy.qubits)
        facts["copy_weights"] = (
            pooling.shares(np.array([*map(plan.method.promise, plan.placed)])).round(4).tolist()
        )
    return facts


def _scoring(plan: Plan) -> list[str]:
    rule = plan.method.scoring(plan.qubits_per_side)
    rule.append("Take the error from the scatter of the mean score between inputs.")
    if not plan.noisy:
        return [*rule, "Without noise, a test shot that does not score 1 refutes the equation."]
    return [
        "Run the circuits in the order of this index, which is shuffled on purpose.",
        "First invert the bits that the circuit lists under readout_flips.",
        *([_OF_COPIES] if plan.copies > 1 else []),
        *rule,
        "Noise lowers every score: divide by the mean of the reference circuits, which would score "
        "1. The control circuits have a known violation, and must score clearly lower.",
    ]
