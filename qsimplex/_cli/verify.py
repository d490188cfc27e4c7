"""``qsimplex verify``: decide whether operators solve an equation."""

import argparse

from qsimplex._cli import exit_codes
from qsimplex._cli.operator_arguments import add_operator_arguments, read_operators
from qsimplex._cli.run_arguments import add_run_arguments, run_options

SUMMARY = "check whether operators solve a simplex equation"
EPILOG = """\
examples:
  qsimplex verify "0.6*AA + 0.8j*BB"
  qsimplex verify "0.6*AB + 0.8j*BA" --equation anti
  qsimplex verify --random 3 --method swap-test --seed 1

exit codes: 0 holds (or holds up to a phase), 1 fails, 2 bad input, 3 inconclusive"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_operator_arguments(parser, several=True)
    add_run_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def run(arguments: argparse.Namespace) -> int:
    operators, seed = read_operators(arguments)

    from qsimplex._checks.verify import verify

    given = operators[0] if len(operators) == 1 else operators
    result = verify(given, seed=seed, **run_options(arguments))
    print(result.to_json() if arguments.json else result)
    return exit_codes.OF_VERDICT[result.verdict]
