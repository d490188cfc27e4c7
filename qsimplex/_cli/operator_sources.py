"""From what was typed for an operator (words, a matrix, a path) to the operator."""

import argparse
import os
import re
import sys

import numpy as np

from qsimplex._algebra.catalog import names as catalog_names
from qsimplex._algebra.operator import SimplexOperator
from qsimplex._algebra.posing import sites_by_name, sites_by_place
from qsimplex._errors import InputError
from qsimplex._io.readers import load
from qsimplex._io.readers.content import Content
from qsimplex._io.readers.decoding import decode
from qsimplex._io.readers.detection import read_text

_ROUNDING = 1e-13
_MATRIX = re.compile(r"\[\s*\[.*\]\s*,?\s*\[|\{\s*\{.*,|\[.*[;\n]|\\begin|^\{\s*\"", re.DOTALL)
_PATH = re.compile(r"-|(?:\.{0,2}|~)/.*|[A-Za-z]:\\.*|.*\.(?![ijeIJ]$|pi$)[a-z][a-z0-9]{0,4}")


def operators_from(
    given: list[tuple[str, bool]], names: list[str], arguments: argparse.Namespace
) -> list[SimplexOperator]:
    """Each of `given` is a text, and whether it came with --file."""
    equation = getattr(arguments, "equation", None)
    if names or len(given) == 1:
        sites = [sites_by_name(equation).get(name) for name in names or ["R"]]
    else:
        sites = sites_by_place(len(given), equation)
    operators = [_operator(*one, n, arguments) for one, n in zip(given, sites, strict=False)]
    matrices = {text for text, content in arguments.contents.items() if not content.is_words}
    if not matrices:
        refuse_matrix_flags(arguments)
    elif arguments.representation != "pauli" and all(text in matrices for text, _ in given):
        raise InputError("--representation gives the letters of words, and a matrix has none.")
    return operators


def refuse_matrix_flags(arguments: argparse.Namespace) -> None:
    for flag in ("levels", "order"):
        if getattr(arguments, flag) is not None:
            raise InputError(
                f"--{flag} says how to read a matrix or a circuit, and none was given."
            )


def nearest_unitary(operator: SimplexOperator) -> SimplexOperator:
    """With a note that says how far it is from what was given."""
    if operator.is_unitary(_ROUNDING):
        operator._note = f"{operator._note} The operator is unitary as it stands.".strip()
        return operator
    nearest = operator.nearest_unitary()
    if (before := operator._masks) is not None and (after := nearest._masks) is not None:
        old, new = np.array([(before.get(m, 0), after.get(m, 0)) for m in {*before, *after}]).T
    else:
        old, new = operator.to_matrix(), nearest.to_matrix()
    nearest._label = operator._label
    distance = np.linalg.norm(new - old) / np.linalg.norm(new)
    nearest._note = (
        f"{operator._note} The operator was replaced by the nearest unitary, at a relative "
        f"distance of {distance:.2g}."
    ).strip()
    return nearest


def _operator(
    text: str, is_file: bool, sites: int | None, arguments: argparse.Namespace
) -> SimplexOperator:
    typed = False
    if not is_file:
        try:
            return catalog_names.read_text(text, arguments.representation)
        except InputError:
            typed = bool(_MATRIX.search(text))
            if not (typed or os.path.exists(text) or _PATH.fullmatch(text)):
                raise
    name = "The typed matrix" if typed else "Standard input" if text == "-" else text
    with load.naming(name):
        # A sweep asks again at each point, and a pipe can be read only once.
        if text not in arguments.contents:
            arguments.contents[text] = _content(text, typed)
        content = arguments.contents[text]
        operator = load.operator_of(
            content, arguments.levels, arguments.order, sites, arguments.representation
        )
    load.add_note(operator, load.described(name, content, arguments.order))
    return operator


def _content(text: str, typed: bool) -> Content:
    if typed:
        return read_text(decode(text.encode(errors="replace")))
    if text != "-":
        return load.read_file(text)
    if sys.stdin is None:
        raise InputError("It is closed. Pipe a file in, or give its path.")
    if sys.stdin.isatty():
        print("Paste the operator, then end the input (Ctrl-D).", file=sys.stderr)
    return load.read_stream(sys.stdin.buffer)
