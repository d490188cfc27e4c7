"""The options of a check, after they have been checked."""

import math
from dataclasses import dataclass
from numbers import Real

from qsimplex._algebra.arguments import checked_seed, whole_number
from qsimplex._checks.methods import METHODS
from qsimplex._checks.plan import MAX_INPUTS, MAX_SHOTS
from qsimplex._errors import InputError, shorten


@dataclass(frozen=True)
class Request:
    method: str
    shots: int | None
    seed: int
    inputs: int | None
    tolerance: float | None
    ancilla: bool
    progress: bool
    prefers_sampling: bool = False
    """Whether Aer should sample even where it could read amplitudes, as a device would."""

    @classmethod
    def checked(
        cls,
        method: object,
        shots: object,
        seed: object,
        inputs: object,
        tolerance: object,
        ancilla: object,
        progress: object,
    ) -> "Request":
        if not isinstance(method, str) or method not in METHODS:
            raise InputError(
                f"There is no method {shorten(repr(method))}. Use one of: {', '.join(METHODS)}."
            )
        if ancilla and method != "swap-test":
            raise InputError(
                f"Only the swap test has a form with an ancilla to choose; {method} has not."
            )
        request = cls(
            method,
            None if shots is None else whole_number(shots, "The number of shots", 1, MAX_SHOTS),
            checked_seed(seed),
            None if inputs is None else whole_number(inputs, "The number of inputs", 1, MAX_INPUTS),
            None if tolerance is None else _checked_tolerance(tolerance),
            bool(ancilla),
            bool(progress),
        )
        if request.shots and request.inputs and request.inputs > request.shots:
            raise InputError(f"{inputs} inputs need at least as many shots, but there are {shots}.")
        return request


def _checked_tolerance(tolerance: object) -> float:
    value = float(tolerance) if isinstance(tolerance, Real) else math.nan
    if not 0 < value < 1:
        raise InputError(
            f"The tolerance is {shorten(repr(tolerance))}. It must be a number between 0 and 1."
        )
    return value
