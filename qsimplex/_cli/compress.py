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
    parser.add_argument(
        "file",
        metavar="FILE",
        help="the circuit, in OpenQASM 2 or 3 or in QPY; - is standard input",
    )
    parser.add_argument(
        "--output",
        metavar="PATH",
        help="the file to write (default: standard output, with the report on standard error)",
    )
    parser.add_argument(
        "--format",
        choices=("qasm3", "qasm2", "qpy"),
        help="the format to write (default: by the suffix of --output; qasm3 for .qasm or "
        "standard output)",
    )
    parser.add_argument("--force", action="store_true", help="replace a file that exists")
    parser.add_argument(
        "--json", action="store_true", help="print the report as JSON; needs --output"
    )


def run(arguments: argparse.Namespace) -> int:
    path = None if arguments.output == "-" else arguments.output
    if arguments.json and path is None:
        raise InputError("--json takes standard output, so give --output for the circuit.")

    from qsimplex._compress.compress import compress
    from qsimplex._export.destination import Destination, deliver
    from qsimplex._export.documents import Document
    from qsimplex._input.files.detection import read_circuit
    from qsimplex._input.files.load import bytes_at, naming

    where = Destination.checked(path, arguments.format, False, arguments.force)
    source = None if arguments.file == "-" else arguments.file
    with naming("Standard input" if source is None else source):
        circuit = read_circuit(bytes_at(source))
    done = compress(circuit, report=True)
    document = Document(done.circuit.name, done.circuit, {}, done.circuit.layout is not None)
    written = deliver([document], {}, None, where)
    if isinstance(written, str):
        print(written, end="")
        print(done, file=sys.stderr)
    else:
        print(done.to_json() if arguments.json else done)
        print(f"Wrote {written[0]}.", file=sys.stderr)
    return exit_codes.SUCCESS
