"""A search from end to end: running its starts, confirming the hits, and sorting them."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing, suppress
from typing import Any, NamedTuple

import numpy as np

from qsimplex._algebra.arguments import checked_seed, whole_number
from qsimplex._algebra.equations.equation import Equation
from qsimplex._algebra.operators.operator import SimplexOperator
from qsimplex._check import exactly
from qsimplex._display import progress_bar
from qsimplex._errors import QsimplexError
from qsimplex._solve.closed_form import ClosedForm, as_numbers
from qsimplex._solve.descent import converged, is_solution, local_dimension
from qsimplex._solve.families import Invariants, catalogue_name, invariants
from qsimplex._solve.found import Family, Hit, Search, form_of, write_hit
from qsimplex._solve.journal import Journal
from qsimplex._solve.residual import Residual
from qsimplex._solve.space import Array, Space, space_of
from qsimplex._threads import one_blas_thread
from qsimplex._workers import checked_executor, spread

MAX_STARTS = 100_000


def solve(
    equation: Equation | str = "vertex",
    d: int | None = None,
    levels: int | Sequence[int] | None = None,
    unitary: bool = True,
    pattern: Any = None,
    starts: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    span: Any = None,
    near: Any = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Search:
    """Search numerically for matrices that solve an equation.

    Each *start* is a random first guess, which is improved until it solves the equation or stalls.
    A solution that the exact method confirms is a *hit*. Ctrl-C ends the search and keeps its hits.

    If the equation has several operators, give pattern, span and near by name, as {"K": ...}.

    Args:
        equation: An `Equation`, its name or its text, without spectral parameters.
        d: The number of sites of R. The default fits the equation or a given matrix, or else is 2.
        levels: The levels of a site, or a list for all the equation's sites. The default is what
            fits a given matrix, or else 2.
        unitary: Whether R must be unitary. With False, any invertible operator will do.
        pattern: A matrix that is zero where R must be, or its rows as "x00x; 0xx0; 0xx0; x00x".
        starts: The number of random starts. The default is 100, or 1 with `near`.
        seed: Fixes the starts. Without it one is drawn and reported.
        span: A list of operators, of which R must be a linear combination.
        near: An operator to start from. Start 0 is that operator, and the others lie around it.
        executor: Any `concurrent.futures.Executor`, or a Dask client, to run the starts on.
        progress: Whether a long search shows a progress bar.

    Returns:
        A `Search`, with the hits and their families. A search without hits does not show that
        there is no solution.

    Raises:
        InputError: An argument is malformed, or allows no invertible operator.
        TooLargeError: The equation has too many sites, levels or unknown entries.
        BackendError: The executor ran none of the starts.

    >>> search = solve("vertex", pattern="000x; 00x0; 0x00; x000", starts=3, seed=1)
    >>> search[0].family, search[0].residual < 1e-13
    ('dye_antidiagonal', True)
    """
    space = space_of(equation, d, levels, unitary, pattern, span, near)
    return searched(space, starts, seed, executor, progress)


@one_blas_thread()
def searched(
    space: Space,
    starts: int | None,
    seed: Any,
    executor: Executor | None,
    progress: bool = True,
    folder: str | None = None,
) -> Search:
    """With a folder, hits are saved as they come, and a search that was stopped there goes on."""
    default = 100 if all(unknown.near is None for unknown in space.unknowns) else 1
    starts = whole_number(default if starts is None else starts, "starts", 1, MAX_STARTS)
    residual, executor = Residual(space), checked_executor(executor)
    journal = None if folder is None else Journal(folder, space, seed)
    seed, saved = (journal.seed, journal.points) if journal else (checked_seed(seed), {})
    done: dict[int, _Outcome | None] = {
        start: None for start in range(starts) if start in saved and saved[start] is None
    }
    tasks = [
        (residual, seed, k, saved.get(k), bool(journal)) for k in range(starts) if k not in done
    ]
    errors, interrupted = [], False
    try:
        with (
            closing(spread(run_start, tasks, executor, "search")) as outcomes,
            progress_bar(len(tasks), "start", progress) as bar,
        ):
            for k, outcome in outcomes:
                if isinstance(outcome, QsimplexError):
                    errors.append(outcome)
                else:
                    done[start := tasks[k][2]] = outcome
                    if journal and outcome:
                        write_hit(outcome.hit, outcome.form, journal.path.parent, new=False)
                    if journal:
                        journal.add(start, outcome.point if outcome else None)
                bar.update()
    except KeyboardInterrupt:
        interrupted = True
    if len(errors) == starts:
        raise errors[0]
    if errors:
        unfinished = f"{len(errors)} of {starts} starts did not finish."
        warnings.warn(f"{unfinished} {errors[0]}", stacklevel=2)
    solved = [outcome for _, outcome in sorted(done.items()) if outcome]
    groups = defaultdict(list)
    for outcome in solved:
        groups[outcome.hit.family, outcome.invariants].append(outcome)
    ranked = sorted(groups.values(), key=len, reverse=True)
    dimensions, forms = {}, {}
    try:
        with progress_bar(len(ranked), "dimension", progress) as bar:
            for k, group in enumerate(ranked):
                forms[k] = group[0].form or form_of(group[0].hit.operator, space.equation)
                dimensions[k] = local_dimension(residual, group[0].point)
                bar.update()
    except KeyboardInterrupt:
        interrupted = True
    families = tuple(
        _family(group, dimensions.get(k), forms.get(k)) for k, group in enumerate(ranked)
    )
    hits = tuple(outcome.hit for outcome in solved)
    if journal and len(done) == starts and saved.keys() <= done.keys() and not interrupted:
        journal.finish()
    return Search(residual.space.equation, hits, families, len(done), seed, interrupted)


class _Outcome(NamedTuple):
    hit: Hit
    point: Array
    form: ClosedForm | None
    invariants: tuple[Invariants, ...]


@one_blas_thread()
def run_start(
    residual: Residual, seed: int, start: int, saved: Array | None, with_form: bool
) -> _Outcome | None:
    """All the work on one start, as one task for a worker. A saved point is confirmed anew."""
    point = None
    with suppress(ValueError):  # it has another size
        point = saved if saved is not None and is_solution(residual, saved) else None
    if point is None and (point := converged(residual, seed, start)) is None:
        return None
    equation, (first, *others) = residual.space.equation, residual.space.unknowns
    operator = _operator_at(residual, point)
    # At a double root the descent stops 1e-7 away. On three qubits or more the gate's circuit
    # would then be far longer, so such a gate is moved onto its closed form.
    is_wide_gate = residual.space.unitary and first.rows >= 8 and first.rows.bit_count() == 1
    form = form_of(operator, equation) if with_form or is_wide_gate else None
    if is_wide_gate and form and form.distance >= 1e-13:
        exact = residual.point([as_numbers(form)])
        if is_solution(residual, exact):
            point, operator = exact, _operator_at(residual, exact)
            form = form_of(operator, equation) if with_form else None
    if exactly(operator, equation).verdict != "holds":
        return None
    matrices, shapes = residual.matrices(point), [x.shape for x in residual.space.unknowns]
    per_operator = tuple(map(invariants, matrices, shapes))
    name = None
    if not others:
        name = form.name if form else catalogue_name(matrices[0], first.shape, equation)
    hit = Hit(
        operator,
        residual.relative(point),
        name,
        all(x.trivial for x in per_operator),
        any(x.entangling for x in per_operator),
        start,
    )
    return _Outcome(hit, point, form if with_form else None, per_operator)


def _operator_at(residual: Residual, point: Array) -> Any:
    """The operator, or one for each name if the equation has several."""
    named = {
        name: SimplexOperator.from_matrix(R * (abs(R) > 1e-15 * abs(R).max()), shape)
        for R, (name, shape, _, _) in zip(
            residual.matrices(point), residual.space.unknowns, strict=True
        )
    }
    return named if len(named) > 1 else named.popitem()[1]


def _family(
    group: list[_Outcome], bounds: tuple[int, int] | None, form: ClosedForm | None
) -> Family:
    """With several operators, their ranks and multiplicities stand one after the other."""
    per_operator, (dimension, bound) = group[0].invariants, bounds or (None, None)
    return Family(
        group[0].hit.family,
        tuple(outcome.hit for outcome in group),
        dimension,
        bound,
        tuple(rank for operator in per_operator for rank in operator.schmidt_ranks),
        tuple(count for operator in per_operator for count in operator.multiplicities),
        sum(operator.symmetries for operator in per_operator),
        form,
    )
