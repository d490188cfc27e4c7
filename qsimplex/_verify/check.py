"""A check from end to end: at once, in steps, or only its cost."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import fields
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from qsimplex._algebra.equation import Equation
from qsimplex._algebra.maps import MapOperator
from qsimplex._algebra.operator import has_words
from qsimplex._algebra.problem import Problem
from qsimplex._errors import InputError, TooLargeError
from qsimplex._files import free_path
from qsimplex._input.posing import Form, pose
from qsimplex._methods import AUTO, TABLE
from qsimplex._methods.method import Computed, find_method, ranked, sampled_names
from qsimplex._methods.options import Options, checked_timeout
from qsimplex._result import Result
from qsimplex._verify.cost import Approval, Cost, announcing, costs
from qsimplex._verify.experiment import Calculation, Experiment, Sampling

if TYPE_CHECKING:
    from qsimplex._verify.runs import Run

# `auto` runs circuits up to these sizes, at which they take about a second.
_AUTO_QUBITS, _AUTO_SITES, _AUTO_ROWS = 15, 5, 32


def verify(
    operators: Any,
    equation: Equation | str | None = None,
    method: str = "auto",
    backend: Any = None,
    shots: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    spectral: Any = None,
    multiplicative: bool = False,
    grading: Sequence[int] | None = None,
    at: Mapping[Any, Any] | None = None,
    inputs: int | None = None,
    tolerance: float | None = None,
    ancilla: bool = False,
    record: str | PathLike[str] | None = None,
    max_qpu_seconds: int | None = None,
    dynamical_decoupling: bool | None = None,
    tags: Sequence[str] = (),
    progress: bool = True,
) -> Result:
    """Find out whether operators solve an equation.

    Args:
        operators: One operator, a list with one for each factor of the left-hand side, or a
            mapping such as {"R": ..., "K": ...}. An operator is a `SimplexOperator`, its text,
            a name from the catalogue, a matrix in the paper's order, or a Qiskit gate, circuit or
            `Operator` in Qiskit's order. A function such as `lambda u: ...` is an R(u).
        equation: An `Equation`, its name or its text. The default is the vertex form, or a
            catalogue entry's own.
        method: "exact", "statevector", "swap-test", "process-fidelity", "hadamard-test",
            "site-fidelity", or "auto" for the strongest that fits.
        backend: Where circuits run: "aer" for a simulation without noise, a device model such as
            "fake_boston", a device as "ibm_NAME" or "least-busy", or any Qiskit `BackendV2`.
            Circuits need unitary operators. With None, "auto" may use algebra instead, which
            takes any operator; circuits that are needed then run on Aer without noise. With
            noise, a reference and a control run beside the test. A device spends QPU time without
            asking; see `dry_run` first.
        shots: The shots of a sampled test in all, spread evenly over its inputs. A reference
            and a control each take as many again.
        seed: Repeats a run. The result gives the seed that was used.
        spectral: The symbol u of R(u), for R12(u) R13(u+v) R23(v) and likewise in the braid form;
            or one symbol for each site, for R12(u1,u2) R13(u1,u3) R23(u2,u3).
        multiplicative: Spectral parameters multiply: R12(z) R13(zw) R23(w).
        grading: The parity, 0 or 1, of each level of a site, for graded tensor products.
        at: Values for symbols, by name. The verdict is for all values of the others.
        inputs: The number of random input states.
        tolerance: The largest difference between the sides that may go unnoticed: a relative
            residual (by default 1e-9), or for a sampled method a loss of fidelity.
        ancilla: Run the swap test with an ancilla and controlled swaps, in place of Bell
            measurements.
        record: A new file, or a folder, for the run record. An IBM Quantum device always gets
            one, by default in the working directory.
        max_qpu_seconds: The service stops the jobs when they have taken so long in all.
        dynamical_decoupling: Protect waiting qubits with echo pulses. By default that is done on
            an IBM Quantum device, and not in a simulation.
        tags: Up to six tags for the jobs.
        progress: Report long work, and what a device is about to take, on standard error.

    Returns:
        The verdict and its numbers. Print it for a report.

    Raises:
        InputError: An argument is malformed, or an operator without a circuit needs one.
        TooLargeError: The method cannot fit. The message names one that can.
        BackendError: The backend could not run the circuits.

    >>> verify("0.6*AA + 0.8j*BB", method="statevector", seed=1).verdict
    'holds'
    >>> verify("0.6*AB + 0.8j*BA", method="swap-test", seed=1).verdict
    'holds_up_to_phase'
    """
    options, form = options_and_form(locals())
    return verified(pose(operators, equation, form), options, backend, record)


def submit(
    operators: Any,
    equation: Equation | str | None = None,
    method: str = "auto",
    backend: Any = None,
    shots: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    spectral: Any = None,
    multiplicative: bool = False,
    grading: Sequence[int] | None = None,
    at: Mapping[Any, Any] | None = None,
    inputs: int | None = None,
    tolerance: float | None = None,
    ancilla: bool = False,
    record: str | PathLike[str] | None = None,
    max_qpu_seconds: int | None = None,
    dynamical_decoupling: bool | None = None,
    tags: Sequence[str] = (),
    progress: bool = True,
) -> "Run":
    """Write a run record, send its jobs, and return without waiting for a device.

    The arguments are those of `verify`. Go on with `status`, `collect` or `cancel`, from any
    process. A simulator runs the jobs before this returns; it samples wherever the method allows,
    as a device would.

    Returns:
        The run, with the path of its record.

    Raises:
        InputError: An argument is malformed, or the record's path is taken.
        TooLargeError: The circuits do not fit the backend.
        BackendError: The jobs could not be sent. The message says what to do next.

    >>> import tempfile, qsimplex as qs
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run = qs.submit("0.6*AA + 0.8j*BB", backend="aer", seed=1, record=folder)
    ...     qs.status(run).state, qs.collect(run).verdict, qs.report(run).verdict
    ('done', 'holds', 'holds')
    """
    options, form = options_and_form(locals())
    return submitted(pose(operators, equation, form), options, backend, record)


def dry_run(
    operators: Any,
    equation: Equation | str | None = None,
    method: str = "auto",
    backend: Any = None,
    shots: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    spectral: Any = None,
    multiplicative: bool = False,
    grading: Sequence[int] | None = None,
    at: Mapping[Any, Any] | None = None,
    inputs: int | None = None,
    tolerance: float | None = None,
    ancilla: bool = False,
    record: str | PathLike[str] | None = None,
    max_qpu_seconds: int | None = None,
    dynamical_decoupling: bool | None = None,
    tags: Sequence[str] = (),
    progress: bool = True,
) -> Cost:
    """Compile what `submit` would send, and say what it would take. Nothing runs or is written.

    The arguments are those of `verify`. A device model may be too large to simulate and still
    give its cost.

    Returns:
        The qubits, circuits, shots, gates, predicted fidelity, QPU seconds and warnings.

    Raises:
        InputError: An argument is malformed, or the method samples nothing.
        TooLargeError: The circuits do not fit the backend.

    >>> cost = dry_run("0.6*AA + 0.8j*BB", method="process-fidelity", backend="fake_boston")
    >>> cost.qubits, cost.two_qubit_gates, cost.jobs, cost.warnings
    (3, 16, 1, ())
    """
    options, form = options_and_form(locals())
    return costed(pose(operators, equation, form), options, backend, record)


def options_and_form(arguments: Mapping[str, Any]) -> tuple[Options, Form]:
    """The arguments that `verify`, `submit`, `dry_run` and `sweep` share, from their `locals()`."""
    form = Form(**{own.name: arguments[own.name] for own in fields(Form)})
    return Options.among(arguments), form


def planned(
    problem: Problem, options: Options, backend: object, sample: bool = False
) -> Experiment:
    """Check all that can be checked, and compile the circuits if there are any. Nothing runs."""
    if _is_for_algebra(problem, options, backend):
        return Calculation(problem, options, _algebra())
    from qsimplex._verify.planning import on_circuits

    return on_circuits(problem, options, backend, sample)


def verified(
    problem: Problem,
    options: Options,
    backend: object,
    record: object = None,
    approval: Approval | None = None,
    timeout: object = None,
) -> Result:
    where = None if record is None else free_path(record)
    seconds, experiment = checked_timeout(timeout), planned(problem, options, backend)
    found = experiment.backend if isinstance(experiment, Sampling) else None
    if where is None and not (found and found.instance):
        return experiment.result()
    from qsimplex._verify.runs import collected, start

    path = start(experiment, where, approval or announcing(options.progress))
    if options.progress and path != where:
        print(f"The run record is {path}", file=sys.stderr)
    return collected(path, found, seconds, None, None, options.progress)


def submitted(
    problem: Problem,
    options: Options,
    backend: object,
    record: object,
    approval: Approval | None = None,
) -> "Run":
    from qsimplex._verify.runs import run_at, start

    where = None if record is None else free_path(record)
    experiment = planned(problem, options, "aer" if backend is None else backend, sample=True)
    path = start(experiment, where, approval or announcing(options.progress))
    return run_at(path, backend)


def costed(problem: Problem, options: Options, backend: object, record: object = None) -> Cost:
    if record is not None:
        free_path(record)
    doubts = []
    try:
        experiment = planned(problem, options, "aer" if backend is None else backend, sample=True)
    except TooLargeError as error:
        from qsimplex._verify.planning import backend_for, sampling

        # A device model may be too large to simulate, and still have a cost.
        if not (found := backend_for(problem, options, backend)).noisy or found.instance:
            raise
        experiment, doubts = sampling(problem, options, found, here=False), [str(error)]
    if not isinstance(experiment, Sampling):
        raise InputError(
            f"The {options.method} method samples nothing, so it has no cost to show. Use "
            f"{sampled_names()}."
        )
    (cost,) = costs([experiment], doubts)
    return cost


def exactly(operators: object, equation: object = None) -> Result:
    """The exact method with its defaults and a fixed seed. The operators may be posed already."""
    problem = operators if isinstance(operators, Problem) else pose(operators, equation)
    return Calculation(problem, Options(AUTO), _algebra()).result()


def _algebra() -> Computed:
    method = find_method(ranked("algebra")[0])
    assert isinstance(method, Computed)
    return method


def _is_for_algebra(problem: Problem, options: Options, backend: object) -> bool:
    """`auto` runs circuits if it is asked to, or if they exist and are quick."""
    if options.method != AUTO:
        by_algebra = TABLE[options.method].source == "algebra"
        if by_algebra and (options.shots or options.inputs or backend not in (None, "aer")):
            raise InputError(
                f"The {options.method} method runs no circuit, so it takes no shots, inputs or "
                "device. Leave them out, or choose another method."
            )
        return by_algebra
    if backend is not None or options.shots or options.inputs:
        return False
    if all(isinstance(R, MapOperator) for R in problem.operators):
        return True
    on_qubits = not problem.is_mixed and problem.levels.bit_count() == 1
    if problem.parameters or not on_qubits or problem.num_qubits > _AUTO_QUBITS:
        return True
    if any(not has_words(R) and problem.levels**R.d > _AUTO_ROWS for R in problem.operators):
        return True
    return not all(R.d <= _AUTO_SITES and R.is_unitary() for R in problem.operators)
