"""Arithmetic on sums of words while it is still open whether an I is a letter or a number.

A piece of text has one reading for each word length that it can have; a number is a sum of words
of length 0. `I BB` is i·BB at length 2 and IBB at length 3. A sum keeps the lengths that all its
terms share, so the rest of the text usually leaves one reading.
"""

import cmath
from dataclasses import dataclass

from qsimplex._algebra.tokens import SYMBOLS_ADVICE, Misread
from qsimplex._errors import shorten

MAX_WORDS = 2**16
MAX_PRODUCTS = 2**20
MAX_LETTERS = 2**25
_MAX_READINGS = 8


@dataclass(slots=True)
class Reading:
    """A sum of words of one length, and the position of an I that has two meanings even so."""

    terms: dict[str, complex]
    doubt: int | None = None


@dataclass(slots=True)
class Value:
    """The readings by word length, and the position of the I that makes them several."""

    readings: dict[int, Reading]
    fork: int = 0

    @classmethod
    def number(cls, number: complex) -> "Value":
        return cls({0: Reading({"": number})})

    def as_number(self, position: int, role: str) -> complex:
        if 0 not in self.readings:
            raise Misread(
                position,
                f"{role} must be a number, not {self.describe()}",
                "Words can only be added, scaled by a number, and joined by ⊗.",
            )
        # Adding zero clears -0.0, which would put sqrt(-1) on the wrong side of the branch cut.
        return self.readings[0].terms[""] + 0j

    def as_terms(self) -> dict[str, complex]:
        readings = [reading for length, reading in self.readings.items() if length]
        if not readings:
            raise Misread(0, "it has no word", "Write a sum of words, such as 0.6*AA + 0.8j*BB.")
        if len(readings) > 1:
            raise ambiguous(self.fork)
        if readings[0].doubt is not None:
            raise ambiguous(readings[0].doubt)
        return readings[0].terms

    def describe(self) -> str:
        length = max(self.readings)
        word = shorten(next(iter(self.readings[length].terms)), 24)
        return f"{word} ({length} letter{'s' * (length > 1)})" if length else "a number"


def ambiguous(position: int) -> Misread:
    return Misread(
        position,
        "it is ambiguous whether this I is the identity letter or the imaginary unit",
        "Write 1j*BB for the number, or IBB (capitals, no space) for the letter.",
    )


def finite(number: complex, position: int) -> complex:
    if not cmath.isfinite(number):
        raise overflow(position)
    return number


def overflow(position: int) -> Misread:
    return Misread(position, "the number overflows", "Keep every value below 1e308.")


def add(total: Value, term: Value, position: int) -> None:
    """Add the term to the total in place, which keeps a long sum linear in time."""
    shared = {n: reading for n, reading in total.readings.items() if n in term.readings}
    if not shared:
        both = f"{total.describe()} and {term.describe()}"
        if 0 in total.readings or 0 in term.readings:
            raise Misread(
                position, f"cannot add {both}", "Write the identity as a word, such as 0.5*II."
            )
        advice = "Give every word one letter for each site."
        if "I" in both:
            advice += " I in a word is the identity; write 1j for the imaginary unit."
        raise Misread(position, f"the words differ in length, {both}", advice)
    total.readings = shared
    for length, reading in shared.items():
        other = term.readings[length]
        for word, coefficient in other.terms.items():
            reading.terms[word] = finite(reading.terms.get(word, 0) + coefficient, position)
        if reading.doubt is None:
            reading.doubt = other.doubt


class Multiplier:
    """Expands the products of one text, and refuses before the work passes the limits."""

    def __init__(self) -> None:
        self._products = self._letters = 0

    def scale(self, left: Value, right: Value, position: int) -> Value:
        pairs = [(m, n) for m in left.readings for n in right.readings if not (m and n)]
        if not pairs:
            advice = "Use ⊗ for a tensor product, or + if these are two terms."
            if max(left.readings) == 1 < max(right.readings):
                advice += f" A small letter, as in a*AA, is a letter too. {SYMBOLS_ADVICE}"
            problem = f"cannot multiply {left.describe()} by {right.describe()}"
            raise Misread(position, problem, advice)
        return self._expand(left, right, pairs, position)

    def tensor(self, left: Value, right: Value, position: int) -> Value:
        pairs = [(m, n) for m in left.readings for n in right.readings if m and n]
        if not pairs:
            raise Misread(position, "⊗ needs a word on each side", "Use * to scale by a number.")
        return self._expand(left, right, pairs, position)

    def divide(self, left: Value, divisor: complex, position: int) -> Value:
        if divisor == 0:
            raise Misread(position, "division by zero", "Check the divisor.")
        for reading in left.readings.values():
            self._spend(len(reading.terms), 0, position)
            reading.terms = {w: finite(c / divisor, position) for w, c in reading.terms.items()}
        return left

    def _expand(
        self, left: Value, right: Value, pairs: list[tuple[int, int]], position: int
    ) -> Value:
        product = Value({}, left.fork if len({m for m, _ in pairs}) > 1 else right.fork)
        for m, n in pairs:
            first, second = left.readings[m], right.readings[n]
            words = len(first.terms) * len(second.terms)
            if m and n and words > MAX_WORDS:
                raise Misread(
                    position,
                    f"the tensor product has {words:,} words, past the limit of {MAX_WORDS:,}",
                    "Use fewer sums as factors.",
                )
            self._spend(words, m + n if m and n else 0, position)
            terms = {
                u + v: finite(a * b, position)
                for u, a in first.terms.items()
                for v, b in second.terms.items()
            }
            reading = Reading(terms, second.doubt if first.doubt is None else first.doubt)
            if product.readings.setdefault(m + n, reading) != reading:
                product.readings[m + n].doubt = product.fork
        if len(product.readings) > _MAX_READINGS:
            raise ambiguous(product.fork)
        return product

    def _spend(self, words: int, length: int, position: int) -> None:
        self._products += words
        self._letters += words * length
        if self._products > MAX_PRODUCTS or self._letters > MAX_LETTERS:
            raise Misread(
                position,
                f"expanding it passes the limit of {MAX_PRODUCTS:,} products "
                f"or {MAX_LETTERS:,} letters",
                "Give the operator as a plain sum of words.",
            )
