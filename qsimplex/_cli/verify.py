"""``qsimplex verify``: decide whether operators solve an equation."""

import argparse
from typing import Any

from qsimplex._cli import exit_codes
from qsimplex._cli.operator_arguments import add_operator_arguments, read_operators
from qsimplex._cli.run_arguments import add_run_arguments, run_options
from qsimplex._errors import InputError, shorten

SUMMARY = "check whether operators solve a simplex equation"
EPILOG = """\
examples:
  qsimplex verify "0.6*AA + 0.8j*BB"
  qsimplex verify "0.6*AB + 0.8j*BA" --equation anti
  qsimplex verify --random 3 --method swap-test --seed 1
  qsimplex verify "AAB + 2*ABA + BBB" --representation nilpotent_involution --method exact
  qsimplex verify "R=AA+2*BB" "K=A+B" --equation reflection

exit codes: 0 holds (or holds up to a phase), 1 fails, 2 bad input, 3 inconclusive"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_operator_arguments(parser, several=True)
    add_run_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def run(arguments: argparse.Namespace) -> int:
    operators, seed = read_operators(arguments)

    from qsimplex._checks.verify import verify

    _require_names(operators, arguments.equation)
    given = operators[0] if isinstance(operators, list) and len(operators) == 1 else operators
    result = verify(given, seed=seed, **run_options(arguments))
    print(result.to_json() if arguments.json else result)
    return exit_codes.OF_VERDICT[result.verdict]


def _require_names(operators: list[Any] | dict[str, Any], equation: str | None) -> None:
    """The library would ask for a Python mapping, which cannot be typed here."""
    from qsimplex._algebra.equation import find_equation

    if isinstance(operators, list) and len(operators) > 1:
        return
    named = operators if isinstance(operators, dict) else {"": operators[0]}
    chosen = find_equation(equation, named.get("R", next(iter(named.values()))).d)
    names = list(dict.fromkeys(factor.name for factor in (*chosen._lhs, *chosen._rhs)))
    if set(named) != set(names) and not ("" in named and len(names) == 1):
        example = " ".join(f'"{name}=..."' for name in names)
        raise InputError(
            f"The {chosen.name} has the operators {shorten(', '.join(names))}, but it was given "
            f"{shorten(', '.join(named)) or 'one without a name'}. Name each one, as "
            f"{shorten(example)}."
        )
