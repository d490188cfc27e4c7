"""``qsimplex compress``: fold the free-fermion chains of a circuit in a file."""

import argparse
import sys

from qsimplex._cli import exit_codes
from qsimplex._errors import InputError

SUMMARY = "shorten the free-fermion chains in a circuit to a fixed depth, by Yang-Baxter moves"
EPILOG = """\
examples:
  qsimplex compress trotter.qasm
  qsimplex compress trotter.qpy --output short.qpy --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="the circuit, in OpenQASM 2 or 3 or in QPY; - is standard input",
    )
    add(
        "--output",
        metavar="PATH",
        help="the file to write (default: standard output, with the report on standard error)",
    )
    add(
        "--format",
        choices=("qasm3", "qasm2", "qpy"),
        help="the format to write (default: by the suffix of --output; qasm3 for .qasm or "
        "standard output)",
    )
    add(
        "--tolerance",
        type=float,
        default=1e-9,
        metavar="T",
        help="how far the result's matrix may be from the input's; a larger value lets chains with "
        "rounded angles fold (default: 1e-9)",
    )
    add("--force", action="store_true", help="replace a file that exists")
    add("--json", action="store_true", help="print the report as JSON; needs --output")


def run(arguments: argparse.Namespace) -> int:
    path = None if arguments.output == "-" else arguments.output
    if arguments.json and path is None:
        raise InputError("--json takes standard output, so give --output for the circuit.")

    from qsimplex._compress.compress import compress
    from qsimplex._export.destination import Destination, deliver
    from qsimplex._export.documents import Document
    from qsimplex._input.files.detection import read_circuit
    from qsimplex._input.files.load import bytes_at
    from qsimplex._input.files.matrices import naming

    destination = Destination.checked(path, arguments.format, False, arguments.force)
    source = None if arguments.file == "-" else arguments.file
    with naming("Standard input" if source is None else source):
        circuit = read_circuit(bytes_at(source))
    folded = compress(circuit, report=True, tolerance=arguments.tolerance)
    document = Document(folded.circuit.name, folded.circuit, {}, folded.circuit.layout is not None)
    written = deliver([document], {}, None, destination)
    if isinstance(written, str):
        print(written, end="")
        print(folded, file=sys.stderr)
    else:
        print(folded.to_json() if arguments.json else folded)
        print(f"Wrote {written[0]}.", file=sys.stderr)
    return exit_codes.SUCCESS
