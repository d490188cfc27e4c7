"""Sums of words in any representation: checking a user's terms, and comparing two sums."""

import cmath
import re
from collections.abc import Mapping, Sequence
from typing import Any

from qsimplex._algebra import symbols
from qsimplex._algebra.representation import Representation
from qsimplex._algebra.rotations import is_parametrised
from qsimplex._algebra.text import parse_terms, split_word
from qsimplex._errors import InputError, shorten

MAX_MATRIX_ROWS = 8192


def checked_terms(given: object, representation: Representation) -> dict[str, Any]:
    """A user's terms with canonical words, and complex or symbolic coefficients, none zero."""
    letters, aliases = tuple(representation.letters), representation._aliases
    if isinstance(given, str):
        if gate := re.match(r"\s*(xx[xz])\s*(?:\(|$)", given):
            raise InputError(
                f"{gate[1]} names a gate of the catalogue. Use qsimplex.catalog.{gate[1]}, or "
                f"write the word as {gate[1].upper()}."
            )
        given = parse_terms(given, letters, aliases)
    if not isinstance(given, Mapping):
        raise InputError(
            f"An operator cannot be made from {shorten(repr(given))}. Give text such as "
            "'0.6*AA + 0.8j*BB', or a mapping such as {'AA': 0.6, 'BB': 0.8j}."
        )
    canonical = re.compile(f"(?:{'|'.join(sorted(letters, reverse=True))}|I)+").fullmatch
    length = len if all(len(x) == 1 for x in letters) else lambda word: len(split_word(word))
    terms: dict[str, Any] = {}
    for word, coefficient in given.items():
        if not (isinstance(word, str) and canonical(word)):
            word = _respelt(word, letters, aliases)
        value = _checked_coefficient(coefficient, word)
        terms[word] = terms[word] + value if word in terms else value
    by_length = {length(word): word for word in terms}
    if len(by_length) > 1:
        (m, first), (n, second) = list(by_length.items())[:2]
        raise InputError(
            f"The words {shorten(first)} and {shorten(second)} have {m} and {n} letters. "
            "All the words of an operator must have the same length, d."
        )
    if not symbols.unknowns(terms.values()):
        terms = {word: complex(c) for word, c in terms.items()}
    terms = {word: c for word, c in terms.items() if not _is_zero(c)}
    if not terms:
        raise InputError(
            "The operator is zero, and zero solves every equation. Give at least one word with "
            "a coefficient other than zero."
        )
    return terms


def _respelt(word: object, letters: Sequence[str], aliases: Mapping[str, str]) -> str:
    """One word in another spelling, such as 'x⊗z', as canonical letters."""
    spelling = "".join(map(str, word)) if isinstance(word, tuple) else word
    if not isinstance(spelling, str):
        raise InputError(f"{shorten(repr(word))} is not a word. Use text such as 'AAB'.")
    tokens = re.findall(r"[^\W\d_]\d*|\S", re.sub(r"[⊗^()]", "", spelling.upper()))
    spelt = [aliases.get(token, token) for token in tokens]
    unknown = [x for x in spelt if x != "I" and x not in letters]
    if unknown or not spelt:
        problem = f"has the unknown letter {unknown[0]!r}" if unknown else "has no letters"
        known = ", ".join([*letters, *aliases])
        raise InputError(
            f"The word {shorten(repr(word))} {problem}. The letters are {known} and the identity I."
        )
    return "".join(spelt)


def _is_zero(c: Any) -> bool:
    return bool(c == 0 if isinstance(c, complex) else c.is_zero)


def _checked_coefficient(given: Any, word: str) -> Any:
    if type(given) is complex and cmath.isfinite(given):
        return given
    if unknowns := symbols.unknowns([given]):
        # The sign rule moves coefficients past each other.
        if not all(x.is_commutative for x in unknowns):
            raise InputError(
                f"The coefficient of {shorten(word)} is {shorten(given)}, which does not commute. "
                "Use symbols that stand for numbers, and put matrices in a Representation."
            )
        if symbols.is_finite(given):
            return given
    if isinstance(given, str):
        raise InputError(
            f"The coefficient of {shorten(word)} is the text {shorten(repr(given))}. Give a number "
            "or a SymPy expression, or write the whole operator as text."
        )
    if is_parametrised(given):
        raise InputError(
            f"The coefficient of {shorten(word)} is a Qiskit Parameter, which need not keep the "
            "operator unitary. Put Parameters in from_rotations or from_phases."
        )
    try:
        value = complex(given)
    except (TypeError, ValueError, OverflowError):
        value = complex("nan")
    if not cmath.isfinite(value):
        raise InputError(
            f"The coefficient of {shorten(word)} is {shorten(repr(given))}, which is not a finite "
            "number."
        )
    return given if symbols.is_expression(given) else value


def equal(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Whether two sums have the same coefficients, up to rounding."""
    if symbols.unknowns([*first.values(), *second.values()]):
        return first == second
    slack = 1e-12 * max(abs(c) for c in first.values())
    return all(abs(first.get(w, 0) - second.get(w, 0)) <= slack for w in {*first, *second})
