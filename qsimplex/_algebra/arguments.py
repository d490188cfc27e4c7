"""Checks of the whole numbers and seeds that a user passes."""

import numpy as np

from qsimplex._errors import InputError, TooLargeError, shorten

MAX_D = 500
"""The most sites that one operator may act on."""


def whole_number(value: object, name: str, least: int = 1, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(
            f"{name} is {shorten(repr(value))}. It must be a whole number, at least {least}."
        )
    if most is not None and value > most:
        raise TooLargeError(f"{name} is {shorten(value)}, and the limit is {most}.")
    return int(value)


def checked_d(d: object, least: int = 2) -> int:
    return whole_number(d, "d", least, MAX_D)


def checked_seed(seed: object) -> int:
    """A seed that can be reported and used again; a fresh one for None."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**31))
    return whole_number(seed, "The seed", 0)
