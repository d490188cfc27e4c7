"""Circuits for use elsewhere: as files for other software, or as Qiskit circuits."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from qiskit import QuantumCircuit

from qsimplex._algebra.equations.equation import Equation
from qsimplex._algebra.equations.problem import Problem
from qsimplex._algebra.matrices.external_matrices import is_matrix
from qsimplex._algebra.operators.operator import origin_of
from qsimplex._backends.find import find_backend
from qsimplex._compile.sides import logical_sides, side_on
from qsimplex._errors import InputError, shorten
from qsimplex._export.destination import Destination, deliver
from qsimplex._export.documents import of_check, of_circuits, of_gate, of_sides, problem_facts
from qsimplex._input.posing import Form, pose
from qsimplex._input.python_function import operator_or_family
from qsimplex._input.values import with_values
from qsimplex._methods import AUTO
from qsimplex._methods.options import Options
from qsimplex._notes import Paragraph

_WHATS = ("gate", "sides", "lhs", "rhs", "check")
MAX_LABEL = 10_000


def export(
    source: Any,
    path: str | PathLike[str] | None = None,
    *,
    what: str | None = None,
    format: str | None = None,
    label: str | None = None,
    force: bool = False,
    equation: Equation | str | None = None,
    backend: Any = None,
    method: str = "auto",
    shots: int | None = None,
    seed: int | np.random.Generator | None = None,
    inputs: int | None = None,
    tolerance: float | None = None,
    ancilla: bool = False,
    spectral: Any = None,
    multiplicative: bool = False,
    grading: Sequence[int] | None = None,
    at: Mapping[Any, Any] | None = None,
    copies: int | Literal["auto"] = "auto",
) -> str | list[Path]:
    """Write a gate, the sides of an equation, a whole check or any circuit as OpenQASM or QPY.

    OpenQASM 3 and QPY keep the global phase. OpenQASM 2 cannot, and warns.

    Args:
        source: Operators as for `verify`, or a `QuantumCircuit`, or a list of circuits.
        path: The file to write; without it the text is returned. Several OpenQASM circuits go to
            files that start with its stem or, if it has no format's suffix, into a folder of that
            name. A JSON index lists them.
        what: "gate" for the operator alone, "lhs" or "rhs" for one side of the equation, "sides"
            for both, or "check" for all the circuits of a test. By default a circuit is written
            as it is, and an operator as a gate.
        format: "qasm3", "qasm2", "qpy", or "cirq" or "pennylane" for the OpenQASM 3 that these
            read. By default the suffix decides, and .qasm is OpenQASM 3.
        label: Any text, for the header of each file.
        force: Replace files that exist.
        equation: For sides and checks: an `Equation`, its name or its text.
        backend: A Qiskit `BackendV2` or a name such as "fake_boston", to compile for its qubits
            and gates. A check then includes the reference and control circuits. Nothing is run.
        method: For a check: "hadamard-test", "process-fidelity", "site-fidelity", "swap-test"
            or "auto".
        shots: For a check, as in `verify`.
        seed: For a check, as in `verify`.
        inputs: For a check, as in `verify`. Each input has circuits of its own.
        tolerance: For a check, as in `verify`.
        ancilla: For a check, as in `verify`.
        spectral: For sides and checks, as in `verify`.
        multiplicative: For sides and checks, as in `verify`.
        grading: For sides and checks, as in `verify`.
        at: Values for symbols, by name, as {"q": 2}.
        copies: For a check, as in `verify`. Each circuit then holds all the copies.

    Returns:
        The paths of the files that were written. Without a path, the text of the one circuit.

    Raises:
        InputError: An argument is malformed, a file exists, or the format cannot hold the circuit.
        NotUnitaryError: An operator is not unitary.
        TooLargeError: The backend has too few qubits, or the check has too many inputs.

    >>> print(export("1j*AB"))
    OPENQASM 3.0;
    ...
    gate simplex q0, q1 {
      gphase(pi/2);
      x q0;
      z q1;
    }
    qubit[2] q;
    simplex q[0], q[1];
    """
    items = list(source) if isinstance(source, list | tuple) else [source]
    circuits = items if what is None and all(isinstance(x, QuantumCircuit) for x in items) else []
    what = "gate" if what is None else what
    if not isinstance(what, str) or what not in _WHATS:
        raise InputError(f"Cannot export {shorten(repr(what))}. Use one of: {', '.join(_WHATS)}.")
    if not isinstance(label, str | None):
        raise InputError(f"The label is {shorten(repr(label))}. Give a string or None.")
    if label and len(label) > MAX_LABEL:
        raise InputError(f"The label has {len(label):,} characters. Keep it to {MAX_LABEL:,}.")
    if what != "check":
        _refuse("a check", "check", method=None if method == AUTO else method)
        _refuse("a check", "check", ancilla=ancilla or None, shots=shots, seed=seed)
        _refuse("a check", "check", inputs=inputs, tolerance=tolerance)
        _refuse("a check", "check", copies=None if copies == AUTO else copies)
    if what == "gate":
        _refuse("sides and checks", "sides", equation=equation, spectral=spectral)
        _refuse("sides and checks", "sides", multiplicative=multiplicative or None, grading=grading)
    if circuits:
        _refuse("operators, so transpile a circuit first", "gate", backend=backend)
        _refuse("operators, so bind a circuit's parameters first", "gate", at=at)
    several = what in ("sides", "check") or len(circuits) > 1
    destination = Destination.checked(path, format, several, bool(force))

    shared: dict[str, Any] = {}
    notes: list[Paragraph] = []
    if circuits:
        documents = of_circuits(circuits)
    elif what == "gate":
        if isinstance(source, list | tuple) and not is_matrix(source):
            raise InputError(
                f"A gate is one operator, but there are {len(source)}. Give one, or export sides."
            )
        operator = operator_or_family(source)
        if at is not None:
            (operator,) = with_values([operator], at)
        documents, notes = [of_gate(operator, backend)], [Paragraph(origin_of(operator).notes)]
    else:
        form = Form(spectral, multiplicative, grading, at)
        # The command line passes a problem that it has posed already.
        problem = source if isinstance(source, Problem) else pose(source, equation, form)
        shared, notes = problem_facts(problem), problem.notes
        if what == "check":
            options = Options.checked(
                method, shots, seed, inputs, tolerance, ancilla, copies=copies
            )
            documents, shared = of_check(problem, options, backend)
        else:
            names = ("lhs", "rhs") if what == "sides" else (what,)
            documents = of_sides(problem, names, backend)
    for note in filter(None, notes):
        warnings.warn(note, stacklevel=2)
    return deliver(documents, shared, label, destination)


def _refuse(purpose: str, what: str, **options: object) -> None:
    """Raise if any of the options is set, since they belong to another kind of export."""
    for name, value in options.items():
        if value is not None:
            raise InputError(
                f"The option {name} is for {purpose}. Leave it out, or use --what {what} "
                f"(what={what!r} in Python)."
            )


def side_circuits(
    operators: Any,
    equation: Equation | str | None = None,
    backend: Any = None,
    *,
    spectral: Any = None,
    multiplicative: bool = False,
    grading: Sequence[int] | None = None,
    at: Mapping[Any, Any] | None = None,
) -> tuple[QuantumCircuit, QuantumCircuit]:
    """Both sides of an equation as circuits, in which site k is qubit k-1.

    Each operator is a block between barriers, so that no compiler merges it with its neighbours.
    The minus sign of an anti-equation is the global phase of the right-hand side.

    Args:
        operators: Unitary operators, in any form that `verify` takes.
        equation: As for `verify`.
        backend: A `BackendV2` or a name such as "fake_boston", to compile for its qubits and
            gates. Each side then has a `layout`, which says where each qubit starts and ends.
        spectral: As for `verify`.
        multiplicative: As for `verify`.
        grading: As for `verify`.
        at: As for `verify`.

    Returns:
        The left-hand side and the right-hand side, as a pair of Qiskit circuits.

    Raises:
        NotUnitaryError: An operator is not unitary.
        InputError: The operators do not fit the equation.
        TooLargeError: The backend has too few qubits.

    >>> lhs, rhs = side_circuits("0.6*AAB + 0.8j*ABA")
    >>> lhs.num_qubits, lhs.size()
    (6, 4)
    """
    problem = pose(operators, equation, Form(spectral, multiplicative, grading, at))
    for note in problem.notes:
        warnings.warn(note, stacklevel=2)
    device = find_backend(backend, problem.num_qubits)
    if not device.noisy:
        return logical_sides(problem)
    return side_on(problem, "lhs", device.target), side_on(problem, "rhs", device.target)
