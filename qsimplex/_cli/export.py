"""``qsimplex export``: a gate, the sides or a whole check as OpenQASM or QPY."""

import argparse
import sys

from qsimplex._cli import exit_codes
from qsimplex._cli.check_arguments import add_run_arguments, posed, read_form
from qsimplex._cli.operator_arguments import add_operator_arguments, as_gate, read_operators
from qsimplex._errors import InputError

SUMMARY = "write a gate, both sides or a whole check as OpenQASM 3, OpenQASM 2 or QPY"
EPILOG = """\
examples:
  qsimplex export "0.6*AA + 0.8j*BB"
  qsimplex export --random 3 --what sides --backend fake_boston --output sides.qpy
  qsimplex export "0.6*AA + 0.8j*BB" --what check --method swap-test --output swap-test"""

_MOST_LISTED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_operator_arguments(parser, several=True)
    add = parser.add_argument_group("export").add_argument
    add(
        "--what",
        default="gate",
        metavar="W",
        help="gate (the operator alone, the default), lhs or rhs (one side of the equation), sides "
        "(both), or check (all the circuits of a test, and an index that says how to score them)",
    )
    add(
        "--format",
        metavar="F",
        help="qasm3, qasm2, qpy, or the OpenQASM 3 that cirq or pennylane reads (default: by the "
        "suffix of --output; qasm3 for .qasm, a folder or standard output)",
    )
    add(
        "--output",
        metavar="PATH",
        help="a file, or a folder for several circuits (default: standard output)",
    )
    add("--label", metavar="TEXT", help="any text, for the header of each file")
    add("--force", action="store_true", help="replace files that exist")
    add_run_arguments(
        parser,
        runs=False,
        help="compile for the qubits and gates of this device or device model, such as "
        "fake_boston; nothing is run (default: for no particular device)",
    )


def run(arguments: argparse.Namespace) -> int:
    operators, seed = read_operators(arguments)

    from qsimplex._export.export import export

    if arguments.what != "check":
        if seed is not None and arguments.random is None:
            raise InputError("--seed goes with --random or --what check. Nothing else is random.")
        seed = None
    listed = list(operators.values() if isinstance(operators, dict) else operators)
    source: object = listed
    if arguments.what != "gate":
        source = posed(operators, arguments)
    elif len(listed) == 1:
        source = as_gate(listed[0], arguments)
    form = read_form(arguments)  # --set has been applied to the source already
    written = export(
        source,
        None if arguments.output == "-" else arguments.output,
        what=arguments.what,
        format=arguments.format,
        label=arguments.label,
        force=arguments.force,
        equation=arguments.equation,
        backend=arguments.backend,
        method=arguments.method,
        shots=arguments.shots,
        seed=seed,
        inputs=arguments.inputs,
        tolerance=arguments.tolerance,
        ancilla=arguments.ancilla,
        copies=arguments.copies,
        spectral=form.spectral,
        multiplicative=form.multiplicative,
        grading=form.grading,
    )
    if isinstance(written, str):
        print(written, end="")
    elif len(written) <= _MOST_LISTED:
        print(f"Wrote {', '.join(map(str, written))}.", file=sys.stderr)
    else:
        print(f"Wrote {len(written) - 1} circuits, which {written[-1]} lists.", file=sys.stderr)
    return exit_codes.SUCCESS
