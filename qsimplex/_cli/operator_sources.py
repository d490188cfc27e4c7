"""From what was typed for an operator (words, a matrix, a path, --random) to the operator."""

import argparse
import os
import re
import sys
from typing import Any

from qsimplex._algebra.equations.equation import find_equation, sides_of
from qsimplex._algebra.operators.clifford import find_representation
from qsimplex._algebra.operators.operator import SimplexOperator
from qsimplex._algebra.operators.representation import PAULI, pauli_scales
from qsimplex._cli.values import read_values, read_weights
from qsimplex._errors import InputError, shorten
from qsimplex._input.files.content import Content, Request
from qsimplex._input.operators import looks_like_matrix, pauli_sum, read_text as read_words
from qsimplex._input.posing import sites_by_name, sites_by_place
from qsimplex._syntax.functions import symbol_name

# Text that is no sum of words and no matrix is read as a path if it looks like one.
_PATH = re.compile(r"-|(?:\.{0,2}|~)/.*|[A-Za-z]:\\.*|.*\.(?![ijeIJ]$|pi$)[a-z][a-z0-9]{0,4}")


def operators_from(
    sources: list[tuple[str, bool]],
    names: list[str],
    arguments: argparse.Namespace,
    pauli_text: bool,
) -> list[SimplexOperator]:
    """Each source is a text and whether it came with --file. `names` is empty, or has one each."""
    equation = getattr(arguments, "equation", None)
    if names or len(sources) == 1:
        sites = [sites_by_name(equation).get(name) for name in names or ["R"]]
    else:
        sites = sites_by_place(len(sources), equation)
    levels = _levels_of_each(arguments.levels, len(sources), names, equation)
    operators = [
        (pauli_sum(text) if pauli_text and not (is_file or os.path.exists(text)) else None)
        or _operator(text, is_file, n, dims, arguments)
        for (text, is_file), n, dims in zip(sources, sites, levels, strict=False)
    ]
    defined = {name for content in arguments.contents.values() for name in content.defined}
    for head in read_weights(arguments):
        if symbol_name(name := re.split(r"[(\[]", head)[0]) not in defined:
            raise InputError(
                f"--set defines the function {shorten(head)}, but no matrix in brackets or in "
                f"LaTeX has {shorten(name)}(...). For a symbol, write --set {shorten(name)}=..."
            )
    matrices = {text for text, content in arguments.contents.items() if not content.is_words}
    if not matrices:
        refuse_matrix_flags(arguments)
    elif arguments.representation != "pauli" and all(text in matrices for text, _ in sources):
        raise InputError("--representation gives the letters of words, and a matrix has none.")
    return operators


def random_operator(arguments: argparse.Namespace, seed: int) -> SimplexOperator:
    representation = find_representation(arguments.representation)
    unitary = SimplexOperator.random_unitary(arguments.random, arguments.parity or 0, seed)
    if representation == PAULI:
        return unitary
    if (scales := pauli_scales(representation)) is None:
        raise InputError(
            f"--random draws unitaries for letters that act as X and Z, and those of "
            f"{representation.name} do not. Type the operator instead."
        )
    a, b = scales  # A = aX and B = bZ in some basis, so each word's factor is divided out
    terms = {w: c / (a ** w.count("A") * b ** w.count("B")) for w, c in unitary.terms.items()}
    return SimplexOperator(terms, representation)


def _levels_of_each(levels: Any, count: int, names: list[str], equation: str | None) -> list[Any]:
    """Levels per operator. With several or named ones, a list covers the equation's sites."""
    if not isinstance(levels, tuple) or (count == 1 and not names):
        return [levels] * count
    sized = (find_equation(equation, d) for d in range(2, min(len(levels), 8) + 2))
    chosen = next((eq for eq in sized if eq.num_sites == len(levels)), None)
    if chosen is None:
        raise InputError(
            f"--levels lists {len(levels)} sites, and the equation has another number. Give the "
            "levels of each of its sites."
        )
    lhs, rhs, _ = sides_of(chosen)
    by_name = {factor.name: factor for factor in (*rhs, *lhs)}
    factors = [by_name.get(name) for name in names] or [*lhs, *[None] * count]
    return [factor and tuple(levels[site - 1] for site in factor.sites) for factor in factors]


def refuse_matrix_flags(arguments: argparse.Namespace) -> None:
    for flag in ("levels", "order", "read_as", "pick"):
        if getattr(arguments, flag) is not None:
            raise InputError(
                f"--{flag.replace('_', '-')} says how to read a matrix or a circuit, and none "
                "was given."
            )


def _operator(
    text: str, is_file: bool, sites: int | None, levels: Any, arguments: argparse.Namespace
) -> SimplexOperator:
    typed = False
    if not is_file:
        try:
            return read_words(text, arguments.representation)
        except InputError:
            typed = looks_like_matrix(text)
            if not (typed or os.path.exists(text) or _PATH.fullmatch(text)):
                raise
    from qsimplex._input.files import listings, load, matrices  # typed words need none of these

    name = matrices.TYPED if typed else "Standard input" if text == "-" else text
    with matrices.naming(name):
        # A sweep asks again at each point, and a pipe can be read only once.
        if text not in arguments.contents:
            arguments.contents[text] = _content(text, typed, arguments)
        content = arguments.contents[text]
        content = listings.understood(content, None if content.is_words else arguments.read_as)
        operator = load.operator_of(
            content, levels, arguments.order, sites, arguments.representation
        )
    return matrices.with_file_note(operator, matrices.described(name, content, arguments.order))


def _content(text: str, typed: bool, arguments: argparse.Namespace) -> Content:
    from qsimplex._input.files.detection import read_bytes, read_typed
    from qsimplex._input.files.load import bytes_at

    symbols = set(
        map(symbol_name, [*(read_values(arguments) or ()), getattr(arguments, "over", "")])
    )
    request = Request(arguments.pick, symbols, read_weights(arguments))
    if typed:
        return read_typed(text, request)
    if text == "-" and sys.stdin is not None and sys.stdin.isatty():
        print("Paste the operator, then end the input (Ctrl-D).", file=sys.stderr)
    return read_bytes(bytes_at(None if text == "-" else text), request)
