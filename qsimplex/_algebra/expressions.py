"""The grammar of typed arithmetic. Text is parsed here and never handed to Python or SymPy.

sum     = tensor {("+" | "-") tensor}
tensor  = product {"⊗" product}
product = signed {("*" | "/") signed | power}
signed  = {"+" | "-"} power
power   = atom ["^" signed]
atom    = numeral | constant | letters | "(" sum ")" | function "(" sum ")" | "√" atom
"""

import cmath
import operator
from collections.abc import Callable, Collection, Iterator

from qsimplex._algebra.readings import Multiplier, Value, add, finite, overflow
from qsimplex._algebra.tokens import MAX_CHARACTERS, Misread, Token, tokenize
from qsimplex._errors import InputError, shorten

MAX_NESTING = 40

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_CONSTANTS = {"pi": cmath.pi, "π": cmath.pi, "e": cmath.e, "j": 1j}
_STARTS_A_FACTOR = {"numeral", "constant", "function", "letters", "√", *_BRACKETS}
_FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    **dict.fromkeys(("sqrt", "√"), cmath.sqrt),
    **dict.fromkeys(("log", "ln"), cmath.log),
    **dict.fromkeys(("asin", "arcsin"), cmath.asin),
    **dict.fromkeys(("acos", "arccos"), cmath.acos),
    **dict.fromkeys(("atan", "arctan"), cmath.atan),
    **{f.__name__: f for f in (cmath.exp, cmath.sin, cmath.cos, cmath.tan)},
    **{f.__name__: f for f in (cmath.sinh, cmath.cosh, cmath.tanh)},
}


def parse_number(text: str) -> complex:
    """The value of a typed number.

    Args:
        text: Arithmetic on numerals, i or j, pi, e and the elementary functions.

    Returns:
        A finite complex number.

    Raises:
        InputError: The text is malformed, too long or too deeply nested, or has no finite value.

    >>> parse_number("(1 + 2i)^2 / √4")
    (-1.5+2j)
    """
    try:
        return evaluate(text, (), _imaginary_unit).as_number(0, "the value")
    except Misread as fault:
        raise fault.explain(text) from None


def evaluate(text: str, spellings: Collection[str], read: Callable[[Token], Value]) -> Value:
    """Every reading of the text. `read` gives the readings of a run of the spelt letters."""
    if not isinstance(text, str):
        raise InputError(f"Expected text, but got {type(text).__name__}. Pass a string.")
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"The text has {len(text):,} characters, past the limit of {MAX_CHARACTERS:,}. "
            "Pass the terms from Python as a dictionary."
        )
    if not text.strip():
        example = "a sum of words, such as 0.6*AA + 0.8j*BB" if spellings else "a number"
        raise InputError(f"The text is empty. Write {example}.")
    return _Parser(tokenize(text, spellings), read).whole()


def _imaginary_unit(token: Token) -> Value:
    if len(token.text) > 1:
        raise Misread(token.start, f"{shorten(token.text, 24)!r} is a word", "Give a number.")
    return Value.number(1j)


def _apply(function: Callable[..., complex], token: Token, *arguments: complex) -> Value:
    try:
        return Value.number(finite(function(*arguments), token.start))
    except OverflowError:
        raise overflow(token.start) from None
    except (ValueError, ZeroDivisionError):
        problem = f"{token.text} has no finite value here"
        raise Misread(token.start, problem, "Check the numbers that it is given.") from None


class _Parser:
    """Recursive descent with one method for each rule of the grammar."""

    def __init__(self, tokens: Iterator[Token], read: Callable[[Token], Value]) -> None:
        self._tokens, self._read = tokens, read
        self._last = self._next = next(tokens)
        self._multiplier = Multiplier()
        self._depth = 0

    def whole(self) -> Value:
        value = self._sum()
        if self._next.kind != "end":
            problem = f"{self._next.text!r} closes no bracket"
            raise Misread(self._next.start, problem, "Remove it, or open the bracket.")
        return value

    def _take(self) -> Token:
        self._last, self._next = self._next, next(self._tokens, self._next)
        return self._last

    def _nested(self, rule: Callable[[], Value]) -> Value:
        self._depth += 1
        if self._depth > MAX_NESTING:
            problem = f"it is nested past the limit of {MAX_NESTING} levels"
            raise Misread(self._last.start, problem, "Use fewer brackets, roots and powers.")
        value = rule()
        self._depth -= 1
        return value

    def _sum(self) -> Value:
        total = self._tensor()
        while self._next.kind in ("+", "-"):
            # The sign stays in place, for _signed to read.
            position = self._next.start
            add(total, self._tensor(), position)
        return total

    def _tensor(self) -> Value:
        value = self._product()
        while self._next.kind == "⊗":
            position = self._take().start
            value = self._multiplier.tensor(value, self._product(), position)
        return value

    def _product(self) -> Value:
        value = self._signed()
        while True:
            token = self._next
            if token.kind == "*":
                self._take()
                value = self._multiplier.scale(value, self._signed(), token.start)
            elif token.kind == "/":
                self._take()
                divisor = self._signed().as_number(token.start, "a divisor")
                self._refuse_loose_factor("1/2pi", "1/(2pi) or (1/2)pi")
                value = self._multiplier.divide(value, divisor, token.start)
            elif token.kind in _STARTS_A_FACTOR:
                if token.kind == "numeral" and (
                    self._last.kind == "numeral" or 0 not in value.readings
                ):
                    problem = f"no sign comes before {shorten(token.text, 24)}"
                    raise Misread(token.start, problem, "Put +, - or * there.")
                value = self._multiplier.scale(value, self._power(), token.start)
            else:
                return value

    def _refuse_loose_factor(self, example: str, choices: str) -> None:
        """People disagree on whether a number stuck to a divisor or an exponent belongs to it."""
        last, token = self._last, self._next
        is_number = token.kind in ("numeral", "constant", "function", "√") or (
            token.kind == "letters" and token.text[0] == "i"
        )
        joined = last.end == token.start or last.kind == "letters"
        if is_number and joined and last.kind not in _BRACKETS.values():
            problem = f"a product such as {example} is ambiguous"
            raise Misread(token.start, problem, f"Use brackets, as in {choices}.")

    def _signed(self) -> Value:
        negative = False
        position = self._next.start
        while self._next.kind in ("+", "-"):
            negative ^= self._take().kind == "-"
        value = self._power()
        return self._multiplier.scale(Value.number(-1), value, position) if negative else value

    def _power(self) -> Value:
        value = self._atom()
        if self._next.kind != "^":
            return value
        token = self._take()
        base = value.as_number(token.start, "the base of a power")
        exponent = self._nested(self._signed).as_number(token.start, "an exponent")
        self._refuse_loose_factor("e^i pi", "e^(i pi) or (e^i)pi")
        return _apply(operator.pow, token, base, exponent)

    def _atom(self) -> Value:
        token = self._take()
        if token.kind == "numeral":
            return Value.number(finite(complex(float(token.text.replace("−", "-"))), token.start))
        if token.kind == "letters":
            return self._read(token)
        if token.kind == "constant":
            return Value.number(complex(_CONSTANTS[token.text.lower()]))
        if token.kind in _BRACKETS:
            value = self._nested(self._sum)
            if self._take().kind != _BRACKETS[token.kind]:
                advice = f"Close it with {_BRACKETS[token.kind]!r}."
                raise Misread(token.start, f"{token.text!r} is not closed", advice)
            return value
        if token.kind in ("function", "√"):
            name = token.text.lower()
            if name not in ("sqrt", "√") and self._next.kind not in _BRACKETS:
                raise Misread(token.start, f"{name} needs brackets", f"Write {name}(0.3).")
            argument = self._nested(self._atom).as_number(token.start, f"the argument of {name}")
            return _apply(_FUNCTIONS[name], token, argument)
        problem = "it ends too early" if token.kind == "end" else f"unexpected {token.text!r}"
        raise Misread(token.start, problem, "A number, a word or a bracket belongs here.")
