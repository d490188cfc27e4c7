"""The arguments that name operators, shared by the commands."""

import argparse
import secrets
from typing import TYPE_CHECKING

from qsimplex._errors import InputError

if TYPE_CHECKING:
    from qsimplex._algebra.operator import SimplexOperator


def add_operator_arguments(parser: argparse.ArgumentParser, several: bool = False) -> None:
    group = parser.add_argument_group("operator")
    group.add_argument(
        "operators",
        nargs="*",
        type=str.strip,
        metavar="OPERATOR",
        help='a sum of words in quotes, such as "0.6*AA + 0.8j*BB"'
        + ("; give one, or one for each place on the left-hand side" if several else ""),
    )
    group.add_argument(
        "--random", type=int, metavar="D", help="use a random unitary operator on D sites"
    )
    group.add_argument(
        "--parity",
        type=int,
        choices=(0, 1),
        help="with --random: an even (0, the default) or odd (1) number of B's in each word",
    )
    group.add_argument(
        "--seed", type=int, metavar="S", help="fix every random choice (default: a new seed)"
    )


def read_operators(arguments: argparse.Namespace) -> tuple[list["SimplexOperator"], int | None]:
    """The operators, and the seed for the rest of the run.

    A random operator shares its seed with the run, so that the one reported seed repeats both.
    """
    from qsimplex._algebra.operator import SimplexOperator

    texts, seed = arguments.operators, arguments.seed
    if arguments.random is not None:
        if texts:
            raise InputError("Both an operator and --random were given. Use one of them.")
        seed = secrets.randbits(31) if seed is None else seed
        return [SimplexOperator.random_unitary(arguments.random, arguments.parity or 0, seed)], seed
    if not texts:
        raise InputError(
            'No operator was given. Type one, as "0.6*AA + 0.8j*BB", or use --random D.'
        )
    if arguments.parity is not None:
        raise InputError("--parity goes with --random. A typed operator has its words' parity.")
    if len(texts) > 1 and {"+", "-", "−", "*", "/", "⊗"} & set(texts):
        raise InputError(
            'The shell split the operator at its spaces. Put it in quotes: "0.6*AA + 0.8j*BB".'
        )
    return [SimplexOperator(text) for text in texts], seed
