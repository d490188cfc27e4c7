"""``qsimplex integrability``: a model's R-matrix, or else its local charges."""

import argparse

from qsimplex._cli import exit_codes
from qsimplex._cli.operator_arguments import add_operator_arguments, as_gate, read_operators
from qsimplex._errors import InputError

SUMMARY = "find out whether a Hamiltonian or a brickwork circuit is integrable"
EPILOG = """\
examples:
  qsimplex integrability --hamiltonian "XX + YY + 0.5*ZZ"
  qsimplex integrability --hamiltonian "XX + g*YY + D*ZZ + h*ZI"
  qsimplex integrability --gate fsim.qasm
  qsimplex integrability --gate first.npy --gate second.npy

The exit code is 0 for integrable and has_charges, 1 for none_found, and 3 for inconclusive."""

_EXIT_CODES = {"none_found": exit_codes.OF_VERDICT["fails"], **exit_codes.OF_VERDICT}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kind = parser.add_argument_group("model").add_mutually_exclusive_group(required=True)
    kind.add_argument(
        "--hamiltonian",
        action="store_true",
        help="the operator is the term of one bond of a Hamiltonian, on two sites of 2 to 4 "
        "levels. Its words may have the letter Y too",
    )
    kind.add_argument(
        "--gate",
        action="store_true",
        help="the operator is the two-qubit gate of a brickwork circuit. Give two for a gate in "
        "each layer",
    )
    add_operator_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    from qsimplex._integrability.verdict import integrability

    read, _ = read_operators(arguments, pauli_text=True)
    operators = [as_gate(R, arguments) for R in (read.values() if isinstance(read, dict) else read)]
    if len(operators) > 1 + arguments.gate:
        raise InputError(
            f"{len(operators)} operators were given. Give one Hamiltonian, or one or two gates, "
            "each in quotes."
        )
    model = operators if operators[1:] else operators[0]
    found = integrability(gate=model) if arguments.gate else integrability(hamiltonian=model)
    print(found.to_json() if arguments.json else found)
    return _EXIT_CODES.get(found.verdict, exit_codes.SUCCESS)
