"""Equations as people type them, or copy them from LaTeX."""

import re
from collections import defaultdict
from itertools import product

from qsimplex._algebra.arguments import MAX_D
from qsimplex._algebra.factor import Factor
from qsimplex._errors import InputError, TooLargeError, shorten

MAX_LENGTH = 4_000_000
MAX_FACTORS = 2000
MAX_SITE = MAX_D * (MAX_D + 1) // 2

_PLAIN = str.maketrans("₀₁₂₃₄₅₆₇₈₉−–", "0123456789--")
_FILLER = re.compile(r"\\(?:nonumber|times|cdot|quad|[\\,;! ])|[&$~*·×]")
_NEGATED = r"(?:\^\{\(-\)\}|\^\(-\)|\^\{-\}|⁻)"
_LIST = r"[0-9]+(?: ?[, ] ?[0-9]+)*"
_FACTOR = re.compile(
    rf" ?(?P<name>[^\W\d_]+)(?P<early>{_NEGATED})?_?"
    rf"(?:\{{ ?(?P<braces>{_LIST}) ?\}}|[(\[] ?(?P<brackets>{_LIST}) ?[)\]]"
    rf"|(?P<bare>[0-9]+(?:,[0-9]+)*))(?P<late>{_NEGATED})?"
)

Readings = list[tuple[int, ...]]


def parse_sides(text: object) -> tuple[list[Factor], list[Factor], int]:
    """The factors of each side, and the sign in LHS = sign · RHS."""
    if not isinstance(text, str):
        raise InputError(f"An equation is read from text, and {shorten(repr(text))} is not text.")
    if len(text) > MAX_LENGTH:
        raise TooLargeError(f"The equation has {len(text)} characters; the limit is {MAX_LENGTH}.")
    plain = " ".join(_FILLER.sub(" ", text.translate(_PLAIN)).split()).rstrip("., ")
    halves = [half.strip() for half in plain.replace("==", "=").split("=")]
    if len(halves) != 2:
        raise InputError(
            f"The equation {shorten(text)!r} needs exactly one '=', as in "
            "'R12 R13 R23 = R23 R13 R12'."
        )
    sign = (-1) ** sum(half.startswith("-") for half in halves)
    left, right = (_matches(re.sub(r"^[-+]", "", half)) for half in halves)
    sites = _choose([(m["name"], _readings(m)) for m in left + right])
    factors = [
        Factor(m["name"], own, negated=bool(m["early"] or m["late"]))
        for m, own in zip(left + right, sites, strict=True)
    ]
    return factors[: len(left)], factors[len(left) :], sign


def _matches(side: str) -> list[re.Match[str]]:
    found: list[re.Match[str]] = []
    position = 0
    while position < len(side) or not found:
        match = _FACTOR.match(side, position)
        if match is None:
            rest = side[position:].strip()
            advice = "Write each operator as a name and its sites: R123, R_{368,10} or R(3,6,8,10)."
            if found and rest.startswith(("(", "\\left(")):
                advice = "Leave spectral parameters out, and give one operator for each place."
            where = f"at {shorten(rest, 30)!r}" if rest else "since a side is empty"
            raise InputError(f"The equation cannot be read {where}. {advice}")
        found.append(match)
        position = match.end()
        if len(found) > MAX_FACTORS:
            raise TooLargeError(f"A side may have at most {MAX_FACTORS} operators.")
    return found


def _readings(match: re.Match[str]) -> Readings:
    """The paper runs one-digit sites together before the first comma: 368,10 is 3, 6, 8, 10."""
    first, *rest = re.split(r"[, ]+", match["braces"] or match["brackets"] or match["bare"])
    spellings = [] if match["brackets"] and rest else [[*first, *rest]]
    if rest or "0" in first or len(set(first)) < len(first):
        spellings.append([first, *rest])
    numbers = [tuple(map(int, s)) for s in spellings if max(map(len, s)) < 8]
    if not rest and len(first) > 2:
        numbers = [sites for sites in numbers if len(sites) > 1]  # R112 is a slip, not site 112
    valid = [s for s in numbers if len(set(s)) == len(s) and min(s) > 0 and max(s) <= MAX_SITE]
    if not valid:
        raise InputError(
            f"The sites of {shorten(match[0])} must be different numbers from 1 to {MAX_SITE}. "
            "Put a comma before each site of two digits."
        )
    return list(dict.fromkeys(valid))


def _choose(factors: list[tuple[str, Readings]]) -> Readings:
    """The reading in which each name keeps its number of sites, and then no site is skipped."""
    lengths: defaultdict[str, list[set[int]]] = defaultdict(list)
    for name, readings in factors:
        lengths[name].append({len(sites) for sites in readings})
    shared = {name: sorted(set.intersection(*sets)) for name, sets in lengths.items()}
    for name, options in shared.items():
        if not options:
            counts = sorted({max(one) for one in lengths[name]})
            raise InputError(
                f"{name} acts on {counts[0]} sites in one place and on {counts[-1]} in another. "
                "Give different operators different names."
            )
    candidates = []
    if sum(len(options) > 1 for options in shared.values()) <= 6:
        for choice in product(*shared.values()):
            length = dict(zip(shared, choice, strict=True))
            candidates.append([next(s for s in r if len(s) == length[name]) for name, r in factors])
    if len(candidates) > 1:
        candidates = [c for c in candidates if len(used := set().union(*c)) == max(used)]
    if len(candidates) != 1:
        raise InputError(
            "The sites can be read in two ways, since 12,13 may mean 1, 2, 13 or 12, 13. Write "
            "them in round brackets with every comma, as R(12,13)."
        )
    return candidates[0]
