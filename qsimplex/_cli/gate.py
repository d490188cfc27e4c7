"""``qsimplex gate``: an operator's terms, and the circuit that it compiles to."""

import argparse
import json
import shutil
import sys
from itertools import islice
from typing import TYPE_CHECKING, Any

from qsimplex._cli import exit_codes, terminal
from qsimplex._cli.operator_arguments import add_operator_arguments, read_operators
from qsimplex._errors import InputError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qsimplex._algebra.operator import SimplexOperator

SUMMARY = "show a unitary operator's terms, gate counts and circuit"
EPILOG = """\
examples:
  qsimplex gate "0.6*AA + 0.8j*BB"
  qsimplex gate --random 4 --seed 1 --json"""

_MAX_SHOWN_WORDS = 32
_MAX_DRAWN_GATES = 200
_SLOW_WORDS = 2**15


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_operator_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object, no drawing")


def run(arguments: argparse.Namespace) -> int:
    operators, seed = read_operators(arguments)
    if len(operators) > 1:
        raise InputError(f"gate takes one operator, but got {len(operators)}. Put it in quotes.")
    if seed is not None and arguments.random is None:
        raise InputError("--seed goes with --random here. A typed operator needs no seed.")

    from qsimplex._synthesis.gate import SimplexGate

    operator = operators[0]
    gate = SimplexGate(operator)
    if len(operator.terms) > _SLOW_WORDS:
        print(f"Compiling {len(operator.terms):,} words...", file=sys.stderr)
    circuit = gate.definition
    facts = {
        "d": operator.d,
        "parity": operator.parity,
        "unitary": bool(operator.is_unitary()),
        "seed": seed,
        "gates": dict(circuit.count_ops()),
        "two_qubit_gates": circuit.num_nonlocal_gates(),
        "depth": circuit.depth(),
        "global_phase": float(circuit.global_phase),
    }
    if arguments.json:
        terms = {word: [c.real, c.imag] for word, c in operator.terms.items()}
        print(json.dumps({"terms": terms, **facts}))
    else:
        print(f"{_report(operator, facts)}\n\n{_drawing(circuit)}")
    return exit_codes.SUCCESS


def _report(operator: "SimplexOperator", facts: dict[str, Any]) -> str:
    from qsimplex._algebra.text import format_terms

    terms = format_terms(dict(islice(operator.terms.items(), _MAX_SHOWN_WORDS)))
    if len(operator.terms) > _MAX_SHOWN_WORDS:
        terms += f" + ... ({len(operator.terms)} words; --json lists them all)"
    gates = ", ".join(f"{count} {name}" for name, count in facts["gates"].items())
    rows = {
        "Operator": terms,
        "Seed": facts["seed"],
        "Sites": f"{operator.d} (site k is qubit k-1)",
        "Parity": {0: "even", 1: "odd", None: "mixed"}[operator.parity],
        "Unitary": "yes" if facts["unitary"] else "no",
        "Gates": gates or "none",
        "Two-qubit": facts["two_qubit_gates"],
        "Depth": facts["depth"],
    }
    return "\n".join(f"{name:<11}{value}" for name, value in rows.items() if value is not None)


def _drawing(circuit: "QuantumCircuit") -> str:
    if circuit.size() > _MAX_DRAWN_GATES:
        return f"Not drawn: {circuit.size()} gates, past the limit of {_MAX_DRAWN_GATES}."
    # Joining the lines here leaves the encoding to the terminal module; str() would warn.
    lines = circuit.draw("text", fold=shutil.get_terminal_size().columns).lines()
    return terminal.keep_columns("\n".join(lines))
