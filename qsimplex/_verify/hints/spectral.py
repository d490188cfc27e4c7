"""Hints that the symbols hold in another role: as spectral parameters, shifted, or real."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import permutations, product
from typing import Any

from qsimplex._algebra.equations.equation import Equation, has_arguments
from qsimplex._algebra.equations.grading import ungraded
from qsimplex._algebra.equations.problem import Problem
from qsimplex._algebra.operators import operator
from qsimplex._algebra.operators.operator import origin_of
from qsimplex._algebra.symbolic.regular_points import regular_points
from qsimplex._algebra.symbolic.symbols import is_expression
from qsimplex._errors import QsimplexError, shorten
from qsimplex._input.posing import Form, pose
from qsimplex._input.spectral import checked_names
from qsimplex._input.values import Values, name_of
from qsimplex._notes import Notes
from qsimplex._verify.hints.variants import Variant, hint

_MOST_SYMBOLS, _MOST_FOR_PAIRS = 8, 4


def at_all_arguments(problem: Problem) -> Problem:
    """The problem without the values of its spectral parameters, as far as it can be posed so.

    One value says little about an R(u): if R(0) = 1, the braid form holds at u = 0 whatever R is.
    """
    if not problem.parameters or problem.posed_from is None:
        return problem
    operators, equation, form = problem.posed_from
    if not form.at or (constant := _as_constant(problem)) is None:
        return problem
    names = _spectral_names(problem, constant)
    kept = Values.read(form.at).reached(map(name_of, constant.parameters), names).difference(names)
    at = {key: value for key, value in form.at.items() if name_of(key) in kept}
    if len(at) < len(form.at):
        with suppress(QsimplexError):
            return pose(operators, equation, replace(form, at=at))
    return problem


def other_readings(problem: Problem) -> Iterator[Variant]:
    """The symbols as spectral parameters, then as real numbers, then as positive ones."""
    if not problem.parameters or problem.posed_from is None:
        return
    yield from _spectral_forms(problem)
    if all(is_expression(x) and x.is_Symbol for x in problem.parameters):
        for kind in ("real", "positive"):
            if not all(getattr(x, f"is_{kind}") for x in problem.parameters):
                wording = "It holds for {kind} values of the symbols; other values were tried too."
                notes = hint("range of symbols", wording, kind=kind)
                yield notes, partial(_restricted, problem, kind)


def _restricted(problem: Problem, kind: str) -> Problem:
    import sympy

    return problem.assigned({x: sympy.Symbol(x.name, **{kind: True}) for x in problem.parameters})


def _as_constant(problem: Problem, at: object = None) -> Problem | None:
    """The problem with one R throughout, no grading and only these values, if it can be so."""
    operators, equation, _ = problem.posed_from
    try:
        return pose(operators, equation, Form(spectral=(), at=at))
    except QsimplexError:
        return None


def _spectral_forms(problem: Problem) -> Iterator[Variant]:
    operators, equation, form = problem.posed_from
    if has_arguments(equation) or (constant := _as_constant(problem)) is None:
        return
    names = sorted(Values.read(form.at).left(map(name_of, constant.parameters)))
    if len(names) > _MOST_SYMBOLS:
        return
    # A choice is the names of the spectral parameters, and whether the form is multiplicative.
    choices: list[tuple[tuple[str, ...], bool]] = list(product(zip(names), (False, True)))
    R = constant.lhs[0].operator
    other = {Equation.vertex(2): "braid", Equation.braid(): "vertex"}.get(problem.equation)
    sites = {R.d} - {1}
    # A 16×16 matrix is read as four qubits, but as two sites once it has a spectral parameter.
    if equation is None and origin_of(R).choice is not None and R.d % 2 == 0:
        other, sites = other or "braid", sites | {2}
    if len(names) <= _MOST_FOR_PAIRS:
        choices += [(chosen, False) for d in sorted(sites) for chosen in permutations(names, d)]
    tried = _spectral_names(problem, constant), form.multiplicative
    for named in (None, other) if other else (None,):
        for choice in choices:
            if named is None and choice == tried:
                continue
            reading = replace(form, spectral=choice[0], multiplicative=choice[1])
            variant = partial(pose, operators, named or equation, reading)
            yield _spectral_note(*choice, named), variant
        if tried[0]:
            reading = replace(form, spectral=(), multiplicative=False)
            yield (
                _constant_note(tried[0], named),
                partial(pose, operators, named or equation, reading),
            )


def _spectral_names(problem: Problem, constant: Problem) -> tuple[str, ...]:
    """The spectral parameters of a problem: those that the call names, or else the operators."""
    if (named := problem.posed_from[2].spectral) is not None:
        return checked_names(named)
    declared = max((origin_of(R).spectral for R in constant.operators), key=len)
    return tuple(map(name_of, declared))


def _constant_note(names: tuple[str, ...], equation: str | None) -> Notes:
    flags, keywords, form = '--spectral ""', "spectral=()", "equation"
    if equation:
        flags, keywords = f"{flags} --equation {equation}", f"{keywords}, equation={equation!r}"
        form += f" in the {equation} form"
    wording = (
        "It solves the constant {form}, in which every R has the same {names}. To check that, use "
        "{flags} ({keywords} in Python)."
    )
    listed = " and ".join(names)
    return hint("constant", wording, form=form, names=listed, flags=flags, keywords=keywords)


def shifted(problem: Problem) -> Iterator[Variant]:
    """An R(u) that is regular at some u0, with its argument moved so that u0 is at the origin."""
    if not problem.parameters or problem.posed_from is None:
        return
    _, equation, form = problem.posed_from
    if has_arguments(equation) or (constant := _as_constant(problem, form.at)) is None:
        return
    plain, names = ungraded(problem), _spectral_names(problem, constant)
    (R, *others), braid = constant.operators, plain.equation == Equation.braid()
    symbols = [x for x in R.parameters if (name_of(x),) == names and is_expression(x)]
    if others or not symbols or not (braid or plain.equation == Equation.vertex(2)):
        return
    if plain.is_mixed or operator.rotations_of(R) is not None:
        return
    u, swap = symbols[0], "SWAP" if problem.grading is None else "the graded SWAP"
    wording = (
        "At {symbol} = {point} it is a multiple of {regular}. It holds with {argument} in place of "
        "{symbol}, which moves that point to {origin}."
    )

    def variant(argument: Any) -> Problem:
        moved = R.assign_parameters({u: argument})
        return pose(moved, "braid" if braid else "vertex", replace(form, spectral=names, at=None))

    parities = problem.grading[0] if problem.grading else None
    for point in regular_points(operator.entries_of(R), u, braid, parities, form.multiplicative):
        if (argument := u * point if form.multiplicative else u + point) not in (u, 0):
            data = {"symbol": str(u), "point": _shown(point), "argument": _shown(argument)}
            regular, origin = "the identity" if braid else swap, int(form.multiplicative)
            notes = hint("shifted argument", wording, regular=regular, origin=origin, **data)
            yield notes, partial(variant, argument)


def _shown(expression: Any) -> str:
    import sympy

    return shorten(sympy.sstr(expression, full_prec=False), 100)


def _spectral_note(names: tuple[str, ...], multiplicative: bool, equation: str | None) -> Notes:
    flags = f"--spectral {','.join(names)}" + " --multiplicative" * multiplicative
    value: Any = names if len(names) > 1 else names[0]
    keywords = f"spectral={value!r}" + ", multiplicative=True" * multiplicative
    kind = "a multiplicative" if multiplicative else "an additive"
    role = f"{names[0]} as {kind} spectral parameter"
    if len(names) > 1:
        role = f"{' and '.join(names)} as the spectral parameters of the sites"
    if equation:
        flags, keywords = f"{flags} --equation {equation}", f"{keywords}, equation={equation!r}"
        role += f", in the {equation} form"
    wording = "It holds with {role}. Use {flags} ({keywords} in Python)."
    return hint("spectral parameter", wording, role=role, flags=flags, keywords=keywords)
