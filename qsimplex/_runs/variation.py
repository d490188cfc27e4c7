"""What a sweep varies: d, a parameter of the operators, or the size of a violation."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from qsimplex._algebra.expressions import parse_number
from qsimplex._algebra.operator import SimplexOperator
from qsimplex._algebra.problem import Problem, pose
from qsimplex._errors import InputError, shorten

# From a value and the sweep's seed to the problem at that point.
Family: TypeAlias = Callable[[Any, int], Problem]

D, VIOLATION = "d", "violation"


def family(operators: Any, over: Any, equation: Any) -> Family:
    if callable(operators):
        return lambda value, seed: pose(operators(value), equation)
    name = str(over)
    if name == D and operators is None:
        return lambda d, seed: pose(SimplexOperator.random_unitary(d, 0, seed), equation)
    if name == D:
        raise InputError(
            "An operator has one d. To sweep d, give None for random unitaries, or a function "
            "from d to the operators."
        )
    if name == VIOLATION:
        return lambda value, seed: violated(pose(operators, equation), value)
    if substituted(operators, name, 0) is not operators:
        return lambda value, seed: pose(substituted(operators, name, value), equation)
    problem = pose(operators, equation)
    if [str(parameter) for parameter in problem.parameters] != [name]:
        known = shorten(", ".join(map(str, problem.parameters)) or "none")
        raise InputError(
            f"The sweep is over {shorten(name)}, and the operators' parameters are: {known}. "
            f"Sweep over {D}, {VIOLATION} or their only parameter."
        )
    return lambda value, seed: problem.assigned({problem.parameters[0]: value})


def substituted(operators: Any, name: str, value: float) -> Any:
    """Typed operators with a number in place of the name; the same object if none has it."""
    if isinstance(operators, str):
        pattern = rf"(?<![^\W\d]){re.escape(name)}(?!\w|\s*=)"
        if not re.search(pattern, operators):
            return operators
        _require_free(name)
        return re.sub(pattern, f"({value!r})", operators)
    if not isinstance(operators, list | tuple | Mapping):
        return operators
    given = dict(operators) if isinstance(operators, Mapping) else dict(enumerate(operators))
    made = {key: substituted(one, name, value) for key, one in given.items()}
    if all(made[key] is one for key, one in given.items()):
        return operators
    return made if isinstance(operators, Mapping) else list(made.values())


def violated(problem: Problem, epsilon: float) -> Problem:
    """With the first operator times exp(iεY) on its first site."""
    first, *others = (placed.operator for placed in problem.lhs)
    if (form := first._rotations) is not None:
        spoilt: Any = replace(form, angles={**form.angles, 1: form.angles.get(1, 0) - 2 * epsilon})
    elif first._masks is not None:
        spoilt = {mask: c * math.cos(epsilon) for mask, c in first._masks.items()}
        for mask, c in first._masks.items() if epsilon else ():
            # X · iY = -Z and Z · iY = X.
            turned = c * math.sin(epsilon) * (1 if mask & 1 else -1)
            spoilt[mask ^ 1] = spoilt.get(mask ^ 1, 0) + turned
    else:
        raise InputError(
            f"A violation is added to sums of words of X and Z, and {shorten(first)} is none. "
            "Give a function from the size of the violation to the operators."
        )
    return pose([SimplexOperator._from_form(first.d, spoilt), *others], problem.equation)


def _require_free(name: str) -> None:
    try:
        parse_number(name)
    except InputError:
        if re.fullmatch(r"[^\W\d]\w*", name) and name.upper().strip("ABIXZ0123456789"):
            return
    raise InputError(
        f"{shorten(name)!r} cannot name a parameter, since an operator's text gives it a meaning. "
        "Use a name such as t or mu."
    )
