"""Spectral parameters: from one R(u) to the operator in each place, as R(u), R(u+v) and R(v)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from qsimplex._algebra.equations import equation as equations
from qsimplex._algebra.equations.equation import Equation, with_arguments
from qsimplex._algebra.equations.equation_parser import Factor
from qsimplex._algebra.equations.problem import Problem, filled
from qsimplex._algebra.matrices.recognition import format_sites, site_counts
from qsimplex._algebra.operators import operator
from qsimplex._algebra.operators.operator import SimplexOperator, origin_of, with_origin
from qsimplex._algebra.operators.origin import SPECTRAL
from qsimplex._algebra.symbolic.symbols import is_expression
from qsimplex._errors import InputError, shorten
from qsimplex._input.python_function import is_function, operator_or_family
from qsimplex._input.values import Values, assigned, listed, name_of, names_in, symbols_of
from qsimplex._notes import SITES_CHOSEN, SPECTRAL_FORM, Note

# The usual name of the second spectral parameter, by that of the first. Otherwise it is v.
_SECOND = {"z": "w", "x": "y", "s": "t", "t": "s", "lambda": "mu"}
_VERTEX, _BRAID = [(1, 2), (1, 3), (2, 3)], [(1, 2), (2, 3), (1, 2)]
# Here s is the sum of u and v and d their difference, or else their product and their ratio.
_REFLECTION = "R12(d) K1(u) R21(s) K2(v) = K2(v) R12(s) K1(u) R21(d)"


def checked_names(spectral: object) -> tuple[str, ...]:
    given = spectral.split(",") if isinstance(spectral, str) else spectral
    given = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(getattr(x, "name", x), str) for x in given):
        raise InputError(
            f"spectral is {shorten(repr(spectral))}. Give a symbol or its name, as 'u', or one "
            "for each site, as ('u', 'v')."
        )
    names = tuple(filter(None, map(name_of, given)))
    if len(set(names)) < len(names):
        raise InputError(f"The spectral parameters are {shorten(names)}. Name each once.")
    return names


def constant_if_numeric(R: SimplexOperator, values: Values) -> SimplexOperator:
    """R, or a constant operator if R is an R(u) that has neither u nor any symbol left."""
    declared, symbols = _declared(R), symbols_of(R)
    if not declared or values.left(symbols) or not values.reached(symbols).isdisjoint(declared):
        return R
    wording = "No entry depends on {arguments}, so it is checked as a constant operator."
    note = Note("constant", wording, arguments=" or ".join(declared))
    return operator.with_notes(with_origin(R, spectral=()), note)


def on_fitting_sites(
    R: SimplexOperator, given: object, names: tuple[str, ...] | None, sites: int | None
) -> SimplexOperator:
    """An R(u) on as many sites as its arguments call for, unless the user gave its levels.

    That is two sites for R(u), and otherwise one per argument. R was made from `given`. `sites` is
    the number of sites that the equation asks for, if it asks.
    """
    origin, rows = origin_of(R), math.prod(operator.sizes_of_operator(R))
    arguments = names or _declared(R)
    d = sites or max(2, len(arguments))
    levels = next((n for n, count in site_counts(rows).items() if count == d), None)
    if d == R.d or levels is None:
        return R
    if origin.choice is not None:
        resized = operator.resized(R, (levels,) * d, ())
        resized = with_origin(resized, spectral=origin.spectral, from_file=origin.from_file)
    elif not is_function(given) or (resized := operator_or_family(given, d)).d != d:
        return R
    wording = "The {rows}×{rows} matrix was read as {sites}, to fit the equation."
    if sites is None:
        wording = (
            "The {rows}×{rows} matrix was read as {sites}, since it has {reason}. For other sites, "
            "set the levels: --levels, or SimplexOperator.from_matrix."
        )
    reason = f"{d} spectral parameters" if len(arguments) > 1 else "one spectral parameter"
    note = Note(SITES_CHOSEN, wording, rows=rows, sites=format_sites(levels, d), reason=reason)
    return operator.with_notes(resized, note)


def spectral_problem(
    operators: Mapping[str, SimplexOperator],
    equation: Equation,
    names: tuple[str, ...] | None,
    multiplicative: bool,
    values: Values,
) -> Problem:
    """Fill the equation, with each operator at the arguments of its place, and put the values in.

    `names` are the spectral parameters. If it is None, each operator has those that its file or
    function named, or else its only symbol. The `slots` of an operator are those names, in order.
    """
    import sympy

    slots = {key: _slots(R, names, values) for key, R in operators.items()}
    bound, later = values.weights_put_in(list(operators.values()), set().union(*slots.values()))
    _require_named_parameters(bound, names or ())
    # Symbols other than the spectral parameters, which the standard arguments must not reuse.
    fixed: set[str] = set()
    for (key, given), R in zip(operators.items(), bound, strict=True):
        if names is None and not slots[key] and len(R.parameters) == 1:
            slots[key] = tuple(symbols_of(R))
        _require_dependence(key, R, slots[key], equation, later)
        fixed |= values.reached(symbols_of(given), slots[key]).difference(slots[key])
    operators, symbols = dict(zip(operators, bound, strict=True)), symbols_of(*bound)
    first = max(slots.values(), key=len)
    model = symbols.get(first[0]) if first else None

    def variable(name: str) -> Any:
        """The symbol of this name. A new one gets the assumptions of the spectral parameter."""
        if is_expression(symbols.get(name)):
            return symbols[name]
        return sympy.Symbol(name, **getattr(model, "assumptions0", {}))

    is_standard = not equations.has_arguments(equation)
    if is_standard:
        standard = _standard_form(equation, first, multiplicative, fixed, variable)
        equation = with_arguments(standard, lambda f: f.arguments if slots[f.name] else ())
    elif multiplicative:
        raise InputError("The equation has its own arguments. Leave multiplicative out.")
    evaluated: dict[tuple[str, tuple[Any, ...]], SimplexOperator] = {}
    parameters: dict[str, Any] = {}

    def at(factor: Factor) -> SimplexOperator:
        R, key = operators[factor.name], (factor.name, factor.arguments)
        if not factor.arguments:
            return R
        if not slots[factor.name] and not R.parameters:
            raise InputError(
                f"{shorten(factor)} has an argument, but the operator has no symbols. Give it one, "
                "as in xxz(u, 0.5), or leave the argument out of the equation."
            )
        if len(factor.arguments) != len(slots[factor.name]):
            raise InputError(
                f"The arguments of {shorten(factor)} do not match the operator's spectral "
                f"parameters, which are: {listed(slots[factor.name])}. Name them in order, "
                f"with --spectral or spectral=. The symbols are: {listed(R.parameters)}."
            )
        if key not in evaluated:
            by_slot = {
                slot: argument.xreplace({x: variable(name_of(x)) for x in argument.free_symbols})
                for slot, argument in zip(slots[factor.name], factor.arguments, strict=True)
            }
            arguments = {x: by_slot[name_of(x)] for x in R.parameters if name_of(x) in by_slot}
            if any(name == factor.name for name, _ in evaluated):
                R = with_origin(R, notes=())  # an earlier place already has these notes
            R = assigned(R, arguments, parameters, operators.values())
            lost = SPECTRAL if arguments else origin_of(R).lost
            evaluated[key] = with_origin(R, spectral=(), lost=lost)
        return evaluated[key]

    problem = filled(equation, at)
    plain = with_arguments(equation, lambda _: ())
    plain = equations.renamed(plain, f"{equation.name} with spectral parameters")
    notes = [Note(SPECTRAL_FORM, "It is checked as {equation}.", equation=shorten(equation, 400))]
    written = {name_of(x) for _, args in evaluated for arg in args for x in arg.free_symbols}
    for key in dict.fromkeys(key for key, _ in evaluated):
        if names is None and not origin_of(operators[key]).spectral and {*slots[key]} - written:
            wording = "The argument of {operator} is taken to be its only symbol, {symbol}."
            notes.append(Note("only symbol", wording, operator=key, symbol=slots[key][0]))
    if is_standard and names is None and len(first) > 1:
        wording = "The arguments {arguments} are taken as one spectral parameter per site."
        notes.append(Note("site parameters", wording, arguments=shorten(", ".join(first))))
    problem = replace(problem, equation=plain).noted(problem.lhs[0].operator, tuple(notes))
    known = later.reached({*written, *symbols_of(*problem.operators)})
    if replaced := [name for name in first if name in later.by_name and name not in known]:
        advice = " If it is a coupling, name only the spectral parameter, with --spectral."
        raise InputError(
            f"{shorten(replaced[0])} is taken as a spectral parameter, and the equation puts other "
            f"arguments in its place: {shorten(equation, 200)}. Give values to those."
            + advice
            * (len(first) > 1)
        )
    return later.knowing(written).put_in_problem(problem)


def _declared(R: SimplexOperator) -> tuple[str, ...]:
    """The arguments that R's file or function named. They need not occur in its entries."""
    return tuple(map(name_of, origin_of(R).spectral))


def _slots(R: SimplexOperator, names: tuple[str, ...] | None, values: Values) -> tuple[str, ...]:
    """R's spectral parameters. An L(x) keeps its x if `names` are only those of another R(u)."""
    declared = _declared(R)
    if names is None:
        return declared
    is_other = names and declared and values.reached(symbols_of(R)).isdisjoint(names)
    return declared if is_other else names


def _require_named_parameters(operators: Sequence[SimplexOperator], names: tuple[str, ...]) -> None:
    symbols = symbols_of(*operators)
    missing = set(names) - symbols.keys()
    if missing and not any(set(_declared(R)) == set(names) for R in operators):
        advice = " If they depend on it, give their formulas with --set or at=." * bool(symbols)
        raise InputError(
            f"The spectral parameter {listed(missing)} is not in the operator, whose symbols are: "
            f"{listed(symbols.values())}.{advice}"
        )


def _require_dependence(
    name: str, R: SimplexOperator, slots: tuple[str, ...], equation: Equation, values: Values
) -> None:
    """Refuse an R(u) whose symbols may hide u, since every place would get the same weights."""
    lhs, rhs, _ = equations.sides_of(equation)
    advice = 'For the constant equation, say --spectral "" (spectral=() in Python).'
    if equations.has_arguments(equation):
        if not any(factor.arguments for factor in (*lhs, *rhs) if factor.name == name):
            return
        advice = "If it is constant, leave its argument out of the equation."
    symbols, arguments = symbols_of(R), shorten(", ".join(slots))
    # SymPy's unspecified f(u) counts as one symbol.
    hiding = [x for key, x in symbols.items() if key not in slots and names_in(x) & set(slots)]
    if hiding:
        raise InputError(
            f"{name}({arguments}) has no formula for {listed(hiding)}. Give one, with at=."
        )
    if _declared(R) and symbols.keys().isdisjoint(slots) and (left := values.left(symbols)):
        raise InputError(
            f"The operator is given as {name}({arguments}), but its entries have only the symbols "
            f"{listed(left)}. If those depend on {arguments}, give their formulas with --set "
            f'"{shorten(min(left))}=..." (at= in Python). {advice}'
        )


def _standard_form(
    equation: Equation,
    names: Sequence[str],
    multiplicative: bool,
    taken: set[str],
    variable: Callable[[str], Any],
) -> Equation:
    """The equation with arguments in each place. New symbols avoid the names that are `taken`."""
    if not names:
        raise InputError("Name the spectral parameter, with --spectral or spectral=.")
    lhs, rhs, _ = equations.sides_of(equation)
    sites = [factor.sites for factor in lhs]
    paired = all(factor.place is not None for factor in rhs)
    is_reflection = equation == Equation.reflection(2)
    if len(names) == 1 and (is_reflection or (paired and sites in (_VERTEX, _BRAID))):
        choices = [_SECOND.get(names[0], "v"), "v", "w", *(f"v_{k}" for k in range(len(taken) + 1))]
        u = variable(names[0])
        v = variable(next(x for x in choices if x not in taken and x != names[0]))
        total, difference = (u * v, u / v) if multiplicative else (u + v, u - v)
        if is_reflection:
            by_name = {"u": u, "v": v, "s": total, "d": difference}
            written = equations.renamed(Equation.parse(_REFLECTION), equation.name)
            return with_arguments(written, lambda f: [by_name[name_of(x)] for x in f.arguments])
        return _by_place(equation, [(u,), (total,), (v,)])
    if not paired or set(map(len, sites)) != {len(names)}:
        raise InputError(
            f"The {equation.name} has no standard form for R({shorten(','.join(names))}). Name one "
            f"spectral parameter for each site of the operator. Or write the equation with its "
            "arguments, as 'R12(u) R13(u+v) R23(v) = ...'."
        )
    if multiplicative:
        raise InputError("Only a single spectral parameter can be multiplicative. Name one.")
    stems = (names[0].partition("_")[0] + "u" * k for k in count())
    stem = next(x for x in stems if not any(name.startswith(f"{x}_") for name in taken))
    # In the braid form, SWAP·R carries each parameter along with its strand.
    strands = _VERTEX[::-1] if sites == _BRAID else sites
    return _by_place(equation, [[variable(f"{stem}_{i}") for i in ends] for ends in strands])


def _by_place(equation: Equation, arguments: Sequence[Sequence[Any]]) -> Equation:
    by_place: dict[int | None, Sequence[Any]] = dict(enumerate(arguments))
    return with_arguments(equation, lambda factor: by_place[factor.place])
