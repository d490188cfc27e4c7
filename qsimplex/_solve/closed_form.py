"""From a numerical solution to an exact matrix, with a symbol for each free phase of its family."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from qsimplex._algebra.arguments import require_bound
from qsimplex._algebra.equations.equation import Equation, find_equation, operator_names, sides_of
from qsimplex._algebra.matrices import simple_basis
from qsimplex._algebra.matrices.simple_basis import ZERO, NormalForm, denominators, in_basis
from qsimplex._algebra.operators.operator import SimplexOperator, sizes_of_operator
from qsimplex._check import exactly
from qsimplex._display import as_printed, grid, number, progress_bar, table, under
from qsimplex._errors import InputError, TooLargeError
from qsimplex._input.operators import as_operator
from qsimplex._input.posing import Form, pose
from qsimplex._solve.families import MOST_ROWS, catalogue_name
from qsimplex._solve.residual import Residual
from qsimplex._solve.space import Array, space_of
from qsimplex._threads import one_blas_thread

_MOST_TRIED, _WIDEST = 4, 79
_ONE_CONSTANT = "A closed form is sought for an equation with one constant operator"
# How closely a number must fit, and then the largest denominator. A loose fit must be a simple one.
_FITS = ((1e-11, 1000), (2 * ZERO, 24))


@dataclass(frozen=True, repr=False, eq=False)
class ClosedForm:
    """An exact solution: R = factor · (basis⊗…⊗basis) · matrix · (basis⊗…⊗basis)⁻¹.

    Attributes:
        matrix: A SymPy matrix, with site 1 leftmost. The exact method has confirmed it, at random
            values of its symbols: real angles t1, t2, …, or complex z1, z2, … if no basis was
            found that makes R unitary.
        values: For each symbol, its value for this R.
        basis: The change of basis on one site. It is unitary if R is a multiple of a unitary.
        factor: A complex number.
        name: The name that a search would give R, or None.
        distance: The relative distance between R and that formula, at most 1e-6.

    >>> from qsimplex import closed_form
    >>> closed_form("0.6*AA + 0.8j*BB").matrix[3, :]
    Matrix([[exp(I*t1), 0, 0, 0]])
    """

    matrix: Any
    values: Mapping[Any, complex]
    basis: Array
    factor: complex
    name: str | None
    distance: float

    def __str__(self) -> str:
        return table([("Name", self.name or "not matched"), *rows_of(self, "Matrix")])

    def __repr__(self) -> str:
        return f"<ClosedForm {as_text(self)}>"

    _repr_pretty_ = as_printed


def closed_form(operator: Any, equation: Equation | str | None = None) -> ClosedForm | None:
    """Find the basis and the factor in which a numerical solution is simple, and write it exactly.

    The entries are fractions, square roots and roots of unity, with a symbol for each free phase of
    the solution's family. The exact method confirms the matrix before it is returned.

    Args:
        operator: One operator without symbols, on equal sites, as `verify` takes it.
        equation: An `Equation` with one operator, its name or its text. The default is the vertex
            form, or a catalogue entry's own equation.

    Returns:
        A `ClosedForm`, or None if the operator is no solution or no form was found. That does not
        show that there is none.

    Raises:
        InputError: An argument is malformed, or has symbols or several operators.
        TooLargeError: The matrix has more than 32 rows.

    >>> from qsimplex import solve
    >>> form = closed_form(solve(d=3, starts=4, seed=5)[-1].operator)
    >>> form.matrix.shape, form.distance < 1e-6
    ((8, 8), True)
    """
    if len(operator_names(find_equation(equation, 2))) > 1:
        raise InputError(f"{_ONE_CONSTANT}, and this one has several. Give another equation.")
    require_bound(R := as_operator(operator))
    problem = pose(R, equation, Form(spectral=()))
    R = problem.operators[0]
    if (rows := math.prod(sizes_of_operator(R))) > MOST_ROWS:
        raise TooLargeError(
            f"A closed form is sought for up to {MOST_ROWS} rows, and this operator has {rows:,}."
        )
    if problem.parameters or len(operator_names(problem.equation)) > 1:
        raise InputError(
            f"{_ONE_CONSTANT}, and this one is {problem.equation}. Give another equation."
        )
    return of_solution(R, problem.equation) if exactly(problem).verdict == "holds" else None


@one_blas_thread()
def of_solution(R: SimplexOperator, equation: Equation) -> ClosedForm | None:
    shape, (lhs, rhs, _) = sizes_of_operator(R), sides_of(equation)
    # R⁻ is defined in one basis, so a change of basis spoils an equation that has it.
    if len(set(shape)) > 1 or math.prod(shape) > MOST_ROWS or any(x.negated for x in (*lhs, *rhs)):
        return None
    given, levels, d = np.asarray(R.to_matrix(), complex), shape[0], len(shape)
    if not 1e-100 < (size := np.linalg.norm(given)) < 1e100:
        return None
    balance, forms = simple_basis.balancing(given, levels, d), list[NormalForm]()
    for axes in simple_basis.sparse_bases(in_basis(given, balance, d), levels, d):
        free = _free_phases(in_basis(given, balance @ axes, d), shape, equation)
        forms += simple_basis.normal_forms(given, balance @ axes, d, free, len(lhs) == len(rhs))
    for form in sorted(forms, key=lambda form: form.plainness)[:_MOST_TRIED]:
        for matrix, values, numbers in _exact_matrices(form):
            rebuilt = form.factor * in_basis(numbers, np.linalg.inv(form.basis), d)
            distance = float(np.linalg.norm(rebuilt - given) / size)
            if distance <= ZERO and _is_confirmed(matrix, levels, equation):
                name = catalogue_name(given, shape, equation)
                return ClosedForm(matrix, values, form.basis, complex(form.factor), name, distance)
    return None


def _free_phases(matrix: Array, shape: tuple[int, ...], equation: Equation) -> Array:
    """The rates at which the entries' phases can turn while it stays a solution, and unitary.

    The Jacobian's kernel proposes them, and a finite turn tests each.
    """
    pattern = simple_basis.pattern_of(matrix)
    is_unitary = simple_basis.is_scaled_unitary(matrix)
    matrix = matrix * pattern
    if len(sides_of(equation).lhs) == len(sides_of(equation).rhs):
        matrix *= math.sqrt(len(matrix)) / np.linalg.norm(matrix)
    try:
        residual = Residual(
            space_of(equation, len(shape), shape[0], is_unitary, pattern, None, None)
        )
    except (InputError, TooLargeError):  # the pattern is singular, or has too many entries
        return np.zeros((0, *matrix.shape))
    entries = matrix[pattern]
    jacobian = residual.jacobian(entries.view(float))
    slopes = jacobian[:, 1::2] * entries.real - jacobian[:, ::2] * entries.imag
    _, sizes, directions = np.linalg.svd(np.linalg.qr(slopes, "r"))
    kept = np.zeros((0, len(entries)))
    for row in simple_basis.echelon(directions[np.count_nonzero(sizes > 100 * ZERO) :])[0]:
        if (orders := denominators(row, 12, 1e-4)).max() <= 12:
            rates = np.vstack([kept, (row * orders).round() / orders])
            turned = entries * np.exp(1j * np.sqrt(np.arange(len(rates)) + 0.3) @ rates)
            if np.linalg.norm(residual.vector(turned.view(float))) < 100 * ZERO:
                kept = rates
    free = np.zeros((len(kept), *matrix.shape))
    free[:, pattern] = kept
    return free


def _exact_matrices(form: NormalForm) -> Iterator[tuple[Any, Any, Array]]:
    """SymPy matrices that may be this form, each with its symbols' values and its numbers."""
    import sympy

    numbered = range(1, len(form.angles) + 1)
    if np.isrealobj(form.angles):
        symbols = [sympy.Symbol(f"t{k}", real=True) for k in numbered]
        values = [math.remainder(x, math.tau) for x in form.angles]
        free = [sympy.exp(sympy.I * sum(powers * symbols)) for powers in form.powers.T]
    else:
        symbols = [sympy.Symbol(f"z{k}", nonzero=True, complex=True) for k in numbered]
        values = np.exp(1j * form.angles).tolist()
        free = [sympy.Mul(*map(sympy.Pow, symbols, powers)) for powers in form.powers.T]
    for fit in _FITS:
        constants = [_exact_number(x, *fit) for x in form.constants.tolist()]
        if None not in constants:
            cells = np.zeros(form.pattern.shape, object)
            cells[form.pattern] = [x * y for x, y in zip(constants, free, strict=True)]
            numbers = form._replace(constants=np.array(list(map(_value, constants)))).matrix
            yield sympy.ImmutableMatrix(cells), dict(zip(symbols, values, strict=True)), numbers


_value = lru_cache(1024)(complex)


def _exact_number(x: complex, tolerance: float, most: int) -> Any:
    """A root times a root of unity, or else a root plus i times a root. None if neither fits."""
    import sympy

    def fraction(y: float) -> Any:
        below = int(denominators(np.array(y), most, tolerance * max(1, abs(y))))
        return sympy.Rational(round(y * below), below) if below <= most else None

    def root(y: float) -> Any:
        if (plain := fraction(y)) is not None or (square := fraction(y * y)) is None:
            return plain
        return sympy.sqrt(square) * (1 if y > 0 else -1)

    size, turn = root(abs(x)), fraction(np.angle(x) / math.pi)
    if size is not None and turn is not None:
        return size * sympy.exp(sympy.I * sympy.pi * turn)
    real, imaginary = root(x.real), root(x.imag)
    return None if real is None or imaginary is None else real + sympy.I * imaginary


@lru_cache(maxsize=256)  # the hits of one family share their matrix
def _is_confirmed(matrix: Any, levels: int, equation: Equation) -> bool:
    # With a bar of its own, the steps of this check do not count as starts of a search.
    with suppress(TooLargeError), progress_bar(0, "step", shown=False):
        return exactly(SimplexOperator.from_matrix(matrix, levels), equation).verdict == "holds"
    return False


def as_numbers(form: ClosedForm) -> Array:
    """The operator that the form stands for, in its own basis."""
    matrix = np.array(form.matrix.xreplace(dict(form.values)).tolist(), complex)
    d = round(math.log(len(matrix), len(form.basis)))
    return form.factor * in_basis(matrix, np.linalg.inv(form.basis), d)


def as_text(form: ClosedForm) -> str:
    """The matrix on one line, as it can be typed again."""
    return str(form.matrix.tolist())


def as_plain_data(form: ClosedForm) -> dict[str, Any]:
    """For JSON: the entries as text, and each complex number as [real, imaginary]."""

    def pairs(x: Any) -> Any:
        return np.stack([np.real(x), np.imag(x)], axis=-1).tolist()

    return {
        "matrix": [[str(x) for x in row] for row in form.matrix.tolist()],
        "values": {
            str(x): pairs(y) if isinstance(y, complex) else y for x, y in form.values.items()
        },
        "basis": pairs(form.basis),
        "factor": pairs(form.factor),
        "name": form.name,
        "distance": form.distance,
    }


def rows_of(form: ClosedForm, label: str) -> list[tuple[str, str]]:
    """The rows of a report that show it."""
    matrix = grid([[str(x) for x in row] for row in form.matrix.tolist()]).splitlines()
    if max(map(len, matrix)) > _WIDEST:
        entries = (f"[{i},{j}]={x}" for (i, j), x in sorted(form.matrix.todok().items()))
        matrix = [f"0 except at [row,column], counted from 0: {', '.join(entries)}"]
    values = ", ".join(f"{x} = {number(y)}" for x, y in form.values.items())
    basis = ", ".join(f"[{', '.join(number(x, 4) for x in row)}]" for row in form.basis.round(9))
    return under(
        label,
        [
            *matrix,
            *([f"at {values},"] if values else []),
            f"times {number(form.factor)}, in the basis Q = [{basis}]",
        ],
    )
