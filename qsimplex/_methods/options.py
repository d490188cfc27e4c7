"""The options of a check, such as its method and its shots, and their validation."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real

from qsimplex._algebra.arguments import checked_seed, whole_number
from qsimplex._errors import InputError, shorten
from qsimplex._methods import AUTO, NAMES, TABLE

# Unless the user gives a tolerance, a sampled run must be able to catch this loss of fidelity.
DEFAULT_LOSS_TOLERANCE = 0.4
MAX_SHOTS = 10**8
MAX_INPUTS = 100_000
_MOST_COPIES = 1000
# IBM allows 8 tags of 86 characters, and qsimplex takes two of them.
_MOST_TAGS, _LONGEST_TAG = 6, 86


@dataclass(frozen=True)
class Options:
    """The arguments of `verify` of the same names. None stands for a default."""

    method: str
    shots: int | None = None
    inputs: int | None = None
    tolerance: float | None = None
    ancilla: bool = False
    seed: int = 0
    max_qpu_seconds: int | None = None
    dynamical_decoupling: bool | None = None
    tags: tuple[str, ...] = ()
    progress: bool = False
    copies: int | None = None

    @classmethod
    def checked(
        cls,
        method: object,
        shots: object = None,
        seed: object = None,
        inputs: object = None,
        tolerance: object = None,
        ancilla: object = False,
        max_qpu_seconds: object = None,
        dynamical_decoupling: object = False,
        tags: object = (),
        progress: object = False,
        copies: object = AUTO,
    ) -> "Options":
        if not isinstance(method, str) or method not in NAMES:
            raise InputError(
                f"There is no method {shorten(repr(method))}. Use one of: {', '.join(NAMES)}."
            )
        if ancilla and (method == AUTO or not TABLE[method].ancilla):
            raise InputError(
                f"Only the swap test has a form with an ancilla to choose; {method} has not."
            )
        decoupling = None if dynamical_decoupling is None else bool(dynamical_decoupling)
        options = cls(
            method=method,
            shots=_count(shots, "The number of shots", MAX_SHOTS),
            seed=checked_seed(seed),
            inputs=_count(inputs, "The number of inputs", MAX_INPUTS),
            tolerance=None if tolerance is None else _checked_tolerance(tolerance),
            ancilla=bool(ancilla),
            max_qpu_seconds=checked_cap(max_qpu_seconds),
            dynamical_decoupling=decoupling,
            tags=_checked_tags(tags),
            progress=bool(progress),
            copies=_checked_copies(copies),
        )
        if options.shots and options.inputs and options.inputs > options.shots:
            raise InputError(f"{inputs} inputs need at least as many shots, but there are {shots}.")
        return options

    def without_jobs(self) -> "Options":
        """Without the options that apply only to jobs on a device."""
        return replace(self, max_qpu_seconds=None, dynamical_decoupling=False, tags=())


def require_one_copy(options: Options, cause: str) -> None:
    if (options.copies or 1) > 1:
        raise InputError(
            f"Copies of a check run side by side on a chip, and {cause}. Leave them out, or use "
            "a device, or a device model such as fake_boston."
        )


def checked_cap(seconds: object) -> int | None:
    if isinstance(seconds, float) and seconds.is_integer():
        seconds = int(seconds)
    return None if seconds is None else whole_number(seconds, "The cap on QPU seconds")


def checked_timeout(timeout: object) -> float | None:
    if timeout is None:
        return None
    if not isinstance(timeout, Real) or not float(timeout) >= 0:
        raise InputError(f"The timeout is {shorten(repr(timeout))}. Give seconds, 0 or more.")
    return float(timeout)


def _count(value: object, name: str, most: int) -> int | None:
    return None if value is None else whole_number(value, name, 1, most)


def _checked_copies(copies: object) -> int | None:
    if not isinstance(copies, str):
        return _count(copies, "The number of copies", _MOST_COPIES)
    if copies != AUTO:
        raise InputError(
            f"The number of copies is {shorten(repr(copies))}. Give 'auto' or a number."
        )
    return None


def _checked_tolerance(tolerance: object) -> float:
    value = float(tolerance) if isinstance(tolerance, Real) else math.nan
    if not 0 < value < 1:
        raise InputError(
            f"The tolerance is {shorten(repr(tolerance))}. It must be a number between 0 and 1."
        )
    return value


def _checked_tags(tags: object) -> tuple[str, ...]:
    if isinstance(tags, Iterable) and not isinstance(tags, str):
        listed = tuple(tags)
    else:
        listed = (tags,) if tags else ()
    fitting = all(isinstance(tag, str) and 0 < len(tag) <= _LONGEST_TAG for tag in listed)
    if len(listed) > _MOST_TAGS or not fitting:
        raise InputError(
            f"The tags are {shorten(repr(tags))}. Give up to {_MOST_TAGS} texts of 1 to "
            f"{_LONGEST_TAG} characters."
        )
    return tuple(map(str, listed))
