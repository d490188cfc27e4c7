"""The arguments that name operators, shared by the commands."""

import argparse
import os
import re
import secrets
from typing import TYPE_CHECKING

from qsimplex._cli.values import read_values
from qsimplex._errors import InputError, shorten

if TYPE_CHECKING:
    from qsimplex._algebra.operators.operator import SimplexOperator

_SEVERAL = (
    ". Give one for the whole equation, one for each R on its left-hand side, or each by name: "
    '"K=A+B"'
)
_NAMED = re.compile(r"([^\W\d_]+)\s*=(.*)", re.DOTALL)


def read_levels(text: str) -> int | tuple[int, ...]:
    try:
        return tuple(map(int, text.split(","))) if "," in text else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"cannot read {shorten(text)!r}. Give a number, or a list such as 2,2,3"
        ) from None


def add_operator_arguments(parser: argparse.ArgumentParser, several: bool = False) -> None:
    add = parser.add_argument_group("operator").add_argument
    add(
        "operators",
        nargs="*",
        type=str.strip,
        metavar="OPERATOR",
        help='a sum of words in quotes, such as "0.6*AA + 0.8j*BB" (a word is a tensor product '
        "with one letter per site; by default A is Pauli X and B is Z), a name from "
        '"qsimplex list", a matrix in brackets, or a file' + (_SEVERAL if several else ""),
    )
    add(
        "--file",
        action="append",
        default=[],
        type=str.strip,
        metavar="F",
        help="read the operator from a .npy, .npz, .mat, .xlsx, Matrix Market, CSV, text, JSON, "
        "Mathematica, MATLAB, LaTeX, OpenQASM or QPY file; - is standard input"
        + ("; repeat it for each operator, or name each: K=path" if several else ""),
    )
    add(
        "--levels",
        type=read_levels,
        metavar="N",
        help="the dimension of one site of a matrix (2 for a qubit), or of each site of the "
        "equation, as 2,2,3 (default: the smallest that fits; an R(u) is on two sites)",
    )
    add(
        "--order",
        choices=("paper", "qiskit"),
        help="whether site 1 is the leftmost tensor factor (paper, the default for a matrix) or "
        "the rightmost (qiskit, the default for a circuit)",
    )
    add(
        "--read-as",
        choices=("matrix", "triplets", "permutation", "pairs"),
        help="what the numbers in a file stand for, if that is ambiguous: a matrix, triplets (one "
        "row, column and entry per line), a permutation of the basis, or pairs (the table of a "
        "map r(x, y))",
    )
    add(
        "--pick",
        type=lambda text: int(text) if text.isdecimal() and len(text) < 10 else text,
        metavar="N",
        help="which matrix of a file that has several: its number, from 1, or its name",
    )
    add(
        "--nearest-unitary",
        action="store_true",
        help="replace each operator by the nearest unitary, and report how far that is; an R(u) "
        "is replaced at each of its arguments",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="give a symbol a value, as q=2 or b=sin(u), or define a function that a matrix calls, "
        "as a(u)=u+1; may be repeated",
    )
    parser.set_defaults(contents={})  # a cache: the content of each file that has been read
    add(
        "--representation",
        default="pauli",
        metavar="P",
        help="the matrices of A and B: pauli (X and Z, the default), nilpotent_involution, "
        'nilpotent_pair, projector_pair, "CL(p,q)", "CL(p,q,y)" or "clock_shift(N)"',
    )
    add(
        "--random",
        type=int,
        metavar="D",
        help="instead of an operator, use a unitary sum of words on D sites with random phases",
    )
    add(
        "--parity",
        type=int,
        choices=(0, 1),
        help="with --random: an even (0, the default) or odd (1) number of B's in each word",
    )
    add(
        "--seed",
        type=int,
        metavar="S",
        help="fix every random choice, to repeat a run (default: a new seed)",
    )


def read_operators(
    arguments: argparse.Namespace, pauli_text: bool = False
) -> tuple[list["SimplexOperator"] | dict[str, "SimplexOperator"], int | None]:
    """The operators, by name if they have names, and the seed for the rest of the run.

    A random operator shares its seed with the run, so that the one reported seed repeats both.
    With `pauli_text`, typed words may have the letter Y.
    """
    from qsimplex._cli import operator_sources

    texts, files, seed = arguments.operators, arguments.file, arguments.seed
    if arguments.random is not None:
        if texts or files:
            raise InputError("Both an operator and --random were given. Use one of them.")
        if arguments.nearest_unitary:
            raise InputError("--random draws a unitary. Leave --nearest-unitary out.")
        operator_sources.refuse_matrix_flags(arguments)
        seed = secrets.randbits(31) if seed is None else seed
        return [operator_sources.random_operator(arguments, seed)], seed
    if not texts and not files:
        raise InputError(
            'No operator was given. Type one, as "0.6*AA + 0.8j*BB", or use --file F or --random D.'
        )
    if arguments.parity is not None:
        raise InputError("--parity goes with --random. A typed operator has its words' parity.")
    if len(texts) > 1 and {"+", "-", "−", "*", "/", "⊗", "="} & set(texts):
        raise InputError(
            'The shell split the operator at its spaces. Put it in quotes: "0.6*AA + 0.8j*BB".'
        )
    named = _by_name([*texts, *files])
    if texts and files and not named:
        raise InputError(
            "Operators were given both with and without --file, so their order is lost. Give all "
            'one way (a path may stand without --file), or name them: --file R=R.csv "K=A+B".'
        )
    sources = [(x, k >= len(texts)) for k, x in enumerate(named.values() or [*texts, *files])]
    operators = operator_sources.operators_from(sources, list(named), arguments, pauli_text)
    return dict(zip(named, operators, strict=True)) if named else operators, seed


def as_gate(operator: "SimplexOperator", arguments: argparse.Namespace) -> "SimplexOperator":
    """Apply --set and --nearest-unitary to an operator that is used alone, in no equation."""
    from qsimplex._input.nearest import nearest_unitary
    from qsimplex._input.values import with_values

    if values := read_values(arguments):
        (operator,) = with_values([operator], values)
    return nearest_unitary(operator) if arguments.nearest_unitary else operator


def read_one_operator(
    arguments: argparse.Namespace, command: str
) -> tuple["SimplexOperator", int | None]:
    """The single operator of `gate` or `classify`, and its seed if it is random."""
    operators, seed = read_operators(arguments)
    if len(operators) > 1:
        raise InputError(
            f"{command} takes one operator, but got {len(operators)}. Put it in quotes."
        )
    if seed is not None and arguments.random is None:
        raise InputError("--seed goes with --random here. A typed operator needs no seed.")
    listed = list(operators.values() if isinstance(operators, dict) else operators)
    return as_gate(listed[0], arguments), seed


def _by_name(texts: list[str]) -> dict[str, str]:
    """The operator's text for each NAME=text, or an empty dict if none has a name."""
    named: dict[str, str] = {}
    # A file may be called d=3.csv, so the path of an existing file is never split.
    matches = [None if os.path.exists(text) else _NAMED.fullmatch(text) for text in texts]
    for text, match in zip(texts, matches, strict=True) if any(matches) else ():
        if match is None:
            raise InputError(
                f"{shorten(text)} has no name, but another operator has one. Name them all, as "
                '"R=AA+BB" "K=A+B".'
            )
        if match[1] in named:
            raise InputError(f"{shorten(match[1])} is given twice. Give each name once.")
        named[match[1]] = match[2].strip()
    return named
