"""Cuts text such as ``xxz(0.3, eta=pi/5)`` into a name and arguments. Nothing is evaluated."""

import re

from qsimplex._algebra.catalog.entry import real
from qsimplex._algebra.expressions import MAX_NESTING, parse_number
from qsimplex._algebra.tokens import MAX_CHARACTERS
from qsimplex._errors import InputError, shorten

NAME = re.compile(r"\s*([A-Za-z]\w*)")
_KEYWORD = re.compile(r"(\w+)\s*=(.*)", re.DOTALL)


def split_call(text: str) -> tuple[str, list[str]]:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"The text has more than {MAX_CHARACTERS:,} characters. Shorten it.")
    head = NAME.match(text)
    rest = text[head.end() :].strip() if head else text
    if head is None or (rest and (rest[0], rest[-1]) != ("(", ")")):
        raise _malformed(text)
    return head[1], split_items(rest[1:-1], text)


def split_items(inside: str, whole: str) -> list[str]:
    """The pieces between the commas that stand outside every bracket."""
    items, start, depth = [], 0, 0
    for mark in re.finditer(r"[][(){},]", inside):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if depth < 0:
            raise _malformed(whole)
        if depth > MAX_NESTING:
            raise InputError(
                f"{shorten(whole)!r} is nested past {MAX_NESTING} brackets. Use fewer."
            )
        if mark[0] == "," and not depth:
            items.append(inside[start : mark.start()].strip())
            start = mark.end()
    if depth or not all(items):
        raise _malformed(whole)
    last = inside[start:].strip()
    return [*items, last] if last else items


def split_keyword(argument: str) -> tuple[str | None, str]:
    match = _KEYWORD.fullmatch(argument)
    return (match[1], match[2].strip()) if match else (None, argument)


def number_argument(text: str, name: str) -> complex:
    """An int where the value is whole, since a count must be one and a sweep writes 3.0."""
    try:
        value = parse_number(text)
    except InputError as error:
        raise InputError(f"{name} must be a number. {error}") from None
    if value.imag:
        return value
    return int(value.real) if value.real.is_integer() and abs(value) < 2**53 else value.real


def real_argument(text: str, name: str) -> float:
    return real(number_argument(text, name), name)


def _malformed(text: str) -> InputError:
    return InputError(
        f"Cannot read {shorten(text)!r}. A name stands alone, or with its parameters in one pair "
        "of brackets, as in xxz(u=0.3, eta=pi/5). It cannot be part of a sum or a product."
    )
