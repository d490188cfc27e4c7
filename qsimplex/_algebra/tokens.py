"""Cuts a typed expression into numerals, names, signs and runs of letters."""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

from qsimplex._errors import InputError, shorten

MAX_CHARACTERS = 1_000_000
FUNCTIONS = ("sqrt", "exp", "log", "ln", "sinh", "cosh", "tanh", "sin", "cos", "tan")
INVERSE_FUNCTIONS = ("arcsin", "arccos", "arctan", "asin", "acos", "atan")
SYMBOLS_ADVICE = "For symbols, pass a mapping from words to SymPy expressions in Python."

_SIGNS = {
    **{sign: sign for sign in "+-*/^⊗√()[]{}"},
    **dict.fromkeys("−–", "-"),
    **dict.fromkeys("·⋅×∗", "*"),
    **dict.fromkeys("÷∕", "/"),
    "**": "^",
    "⨂": "⊗",
}
_NUMERAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?"
_INDEX = r"(?:_?[0-9]+|\^\([0-9]+\)|\^\{\([0-9]+\)\})?"

_SITE_NUMBER = re.compile(r"[0-9]+(?![0-9.])|_\{?[0-9a-z]|[₀-₉]|\^\{?\([0-9]+\)")


class Token(NamedTuple):
    """A piece of the text. Its kind is numeral, constant, function, letters, end or a sign."""

    kind: str
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


class Misread(Exception):
    """A fault at one position of the text, which `explain` turns into the user's error."""

    def __init__(self, position: int, problem: str, advice: str) -> None:
        super().__init__(position, problem, advice)
        self.position, self.problem, self.advice = position, problem, advice

    def explain(self, text: str) -> InputError:
        start = 0 if len(text) <= 60 else max(0, self.position - 25)
        shown = shorten(("..." if start else "") + text[start : start + 200])
        return InputError(
            f"Cannot read {shown!r} at character {self.position + 1}: {self.problem}. {self.advice}"
        )


def letter_pattern(spellings: Collection[str]) -> str:
    """A regular expression for one letter in either case, with its number if letters have one."""
    capitals = "".join(sorted({"I", *(spelling[0] for spelling in spellings)}))
    index = _INDEX if any(len(spelling) > 1 for spelling in spellings) else ""
    others = capitals.replace("I", "")
    return f"(?:[Ii]|[{others}{others.lower()}]{index})" if others else "[Ii]"


@lru_cache(maxsize=16)
def _token_pattern(spellings: frozenset[str]) -> re.Pattern[str]:
    capitals = {"I", *(spelling[0] for spelling in spellings)}

    def names(*choices: str) -> str:
        # Pi and SQRT count only when they stand alone and are not words of this alphabet.
        loose = [name for name in choices if not set(name.upper()) <= capitals]
        alone = f"|(?<![A-Za-z])(?ai:{'|'.join(loose)})(?![A-Za-z])" if loose else ""
        return f"(?:{'|'.join(choices)}{alone})"

    function = f"{names(*FUNCTIONS)}|(?<![A-Za-z])(?:{'|'.join(INVERSE_FUNCTIONS)})"
    # A stray e or J inside a word is a mistyped letter, not a factor.
    constant = rf"{names('pi')}|π|j|e(?=\^|\*\*)|(?<![A-Za-z])e(?![A-Za-z])"
    if "E" not in capitals:
        constant += r"|E(?=\^|\*\*)"
    if "J" not in capitals:
        constant += r"|(?<=[0-9.])J"
    infinite = f"{names('nan', 'infinity', 'inf')}|∞"
    letter = f"(?!{function}|{constant}|{infinite}){letter_pattern(spellings)}"
    return re.compile(
        rf"(?P<sign>\*\*|[{re.escape(''.join(_SIGNS))}])|(?P<numeral>{_NUMERAL})"
        rf"|(?P<function>{function})|(?P<infinite>{infinite})|(?P<constant>{constant})"
        rf"|(?P<letters>{letter}(?:[^\S\r\n]*+{letter})*+)|(?P<unknown>\S)"
    )


def tokenize(text: str, spellings: Collection[str]) -> Iterator[Token]:
    """The tokens of the text, then an end token. Letters parted only by spaces form one token."""
    for match in _token_pattern(frozenset(spellings)).finditer(text):
        kind, piece, start = str(match.lastgroup), match.group(), match.start()
        if kind == "infinite":
            raise Misread(start, f"{piece} is not a finite number", "Give a finite value.")
        if kind == "unknown":
            raise _unknown(text, start, spellings)
        if kind == "letters" and piece[-1] not in "iI":
            _refuse_suffix(text, match.end(), spellings)
        yield Token(_SIGNS[piece] if kind == "sign" else kind, piece, start)
    yield Token("end", "", len(text))


def _refuse_suffix(text: str, position: int, spellings: Collection[str]) -> None:
    """The paper's A_1 B_2 and A^⊗4, which would otherwise be misread as arithmetic."""
    if text.startswith(("^⊗", "^{⊗", "^(⊗"), position):
        raise Misread(position, "there are no tensor powers", "Repeat the letter: AAA for A^⊗3.")
    if not _SITE_NUMBER.match(text, position):
        return
    if any(len(spelling) > 1 for spelling in spellings):
        advice = f"The letters are {shorten(', '.join(spellings))}; a letter's place is its site."
        raise Misread(position, "this index names no letter", advice)
    raise Misread(
        position,
        "the letters of this representation take no index",
        "A letter's place is its site: write AB for A_1 B_2. Letters A1, A2, ... need a "
        "Representation made from lists of matrices. Before a coefficient, put +, - or *.",
    )


def _unknown(text: str, position: int, spellings: Collection[str]) -> Misread:
    character = text[position]
    if character == ",":
        return Misread(position, "unexpected ','", "Write decimals with a point; join terms by +.")
    if character == "\\":
        return Misread(position, "LaTeX is not read", "Write (AA + i BB)/sqrt(2), or A⊗A for AA.")
    if not character.isalpha():
        return Misread(
            position, f"unexpected {character!r}", "Use + - * / ^, brackets, and ⊗ between sites."
        )
    start, end = position, position
    while start > 0 and text[start - 1].isalpha():
        start -= 1
    while end < len(text) and text[end].isalpha():
        end += 1
    name = shorten(text[start:end], 30)
    numbers = "Coefficients are numbers, which may use i, pi, e, sqrt, exp, log, sin, cos and tan."
    if not spellings:
        return Misread(start, f"unknown name {name!r}", numbers)
    if character == "Y" and "X" in spellings:
        numbers = "For Y and Z or X and Y, pass their matrices to Representation."
    elif not character.isupper():
        numbers += f" {SYMBOLS_ADVICE}"
    return Misread(
        position,
        f"unknown letter {character!r}" + (f" in {name!r}" if name != character else ""),
        f"The letters are {shorten(', '.join(spellings))}. {numbers}",
    )
