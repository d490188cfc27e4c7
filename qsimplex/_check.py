"""The public functions that check an equation: `verify`, `submit` and `dry_run`.

Each poses the problem and plans an experiment, which it then runs, sends off or only prices.
"""

import sys
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from qsimplex._algebra.equations.equation import Equation
from qsimplex._algebra.equations.problem import Problem
from qsimplex._algebra.operators.maps import is_map
from qsimplex._algebra.operators.operator import has_words
from qsimplex._errors import InputError, TooLargeError
from qsimplex._files import free_path
from qsimplex._input.posing import Form, pose
from qsimplex._jobs.cost import Approval, Cost, announcing, costs
from qsimplex._methods import AUTO, TABLE, ranked, sampled_names
from qsimplex._methods.method import Computed, find_method
from qsimplex._methods.options import Options, checked_timeout, require_one_copy
from qsimplex._result import Result
from qsimplex._verify.experiment import Calculation, Experiment, Sampling

if TYPE_CHECKING:
    from qsimplex._jobs.runs import Run

# `auto` runs circuits up to these sizes, which take about a second. Rows are those of a matrix.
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
    copies: int | Literal["auto"] = "auto",
) -> Result:
    """Find out whether operators solve the Yang-Baxter equation, or another such equation.

    The two sides of the equation are compared by one of these methods:

    - "exact" uses algebra. It takes any operator, also one with symbols, and can give a proof.
    - "statevector" simulates the circuits of both sides, and compares amplitudes.
    - "hadamard-test" measures a circuit in which one extra qubit compares the sides. Like the two
      methods above, it sees their relative phase.
    - "process-fidelity" runs the left side and then the inverse of the right side, and tests
      whether each state comes back.
    - "site-fidelity" does the same for each site by itself, so it can bear more noise.
    - "swap-test" runs the sides on two registers, and compares their output states.

    The last three cannot see a global phase, so their best verdict is "holds_up_to_phase". All but
    "exact" need unitary operators. On a noisy backend two more circuits run beside the test. The
    reference is known to pass, and measures the noise. The control has a deliberate error, and
    shows that a difference would be seen.

    A real device spends QPU time without asking, so call `dry_run` first.

    Args:
        operators: One operator; a list with one for each factor of the left-hand side; or one for
            each name in the equation, as {"R": ..., "K": ...}. An operator is a `SimplexOperator`
            or its text, a name from the `catalog`, a matrix with site 1 leftmost in its tensor
            products, or a Qiskit gate, circuit or `Operator`, whose qubit 0 is site 1. A function
            such as ``lambda u: ...`` is an R(u).
        equation: An `Equation`, its name or its text. The default is the vertex form, which for
            two sites is R12 R13 R23 = R23 R13 R12. An entry of the catalogue may bring its own.
        method: One of those above, or "auto". Without a backend, "auto" takes "statevector" for
            small unitary operators and "exact" for all others. With noise, it takes the first of
            "hadamard-test", "process-fidelity" and "site-fidelity" that is expected to decide.
        backend: Where the circuits run. Give "aer" for a simulation without noise, a device model
            such as "fake_boston" for one with a chip's noise, "ibm_NAME" or "least-busy" for an
            IBM Quantum device, or any Qiskit `BackendV2`. With None, any circuits run on "aer".
        shots: The shots of the test, which are spread evenly over its input states. The reference
            and the control each take as many again. The default suits the noise and the tolerance,
            and gives the control only the shots that it needs.
        seed: The same seed repeats a simulated run. The result gives the one that was used.
        spectral: The spectral parameter u of R(u), as a symbol or its name. The equation is then
            R12(u) R13(u+v) R23(v) = R23(v) R13(u+v) R12(u), and likewise in the braid form. With
            one symbol for each site, the left side is R12(u1,u2) R13(u1,u3) R23(u2,u3).
        multiplicative: Whether the spectral parameters multiply, as in R12(z) R13(zw) R23(w).
        grading: The parity, 0 or 1, of each level of a site, for graded tensor products.
        at: Values for symbols, as {"u": 0.3}. The verdict is for all values of the other symbols.
        inputs: The number of random product states on which the sides are compared.
        tolerance: The largest difference between the sides that may go unnoticed. For a method
            without shots it is a relative residual, by default 1e-9. For one with shots it is a
            loss of fidelity, by default 0.4. Any larger loss is caught in at least 95% of runs, so
            a smaller value needs more shots. `Result.tolerance` is the one that the run achieved.
        ancilla: Run "swap-test" with an extra qubit and controlled swaps, in place of Bell
            measurements.
        record: A new file, or a folder, for the run record. That is a JSON file with the
            operators, the jobs and their counts. A run on an IBM Quantum device always writes
            one, by default in the working directory.
        max_qpu_seconds: A cap on the QPU time of all the jobs together. A run that is expected to
            need more is not sent, and IBM Quantum stops a job that reaches its share.
        dynamical_decoupling: Protect waiting qubits with pairs of X pulses. By default that is
            done on an IBM Quantum device, and not in a simulation.
        tags: Up to six labels by which to find the jobs on IBM Quantum.
        progress: Show the progress of long work, and what a device is about to spend, on standard
            error.
        copies: How many copies of the check run side by side on a chip, to be pooled into one
            verdict. "auto" takes as many as save QPU time, but one if `shots` or `inputs` is given.
            Those are then the shots and the inputs of each copy.

    Returns:
        A `Result`, with the verdict and the numbers behind it. Print it for a report.

    Raises:
        InputError: An argument is malformed, or the arguments do not fit together.
        NotUnitaryError: The method needs circuits, and an operator is not unitary.
        TooLargeError: The check is too large for this method or backend. The message says what
            would fit.
        BackendError: The backend could not run the circuits.

    >>> verify("0.6*AA + 0.8j*BB").verdict  # 0.6 X⊗X + 0.8i Z⊗Z
    'holds'
    >>> verify([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]).verdict  # CNOT
    'fails'

    The sides of this operator differ by a sign, which the swap test cannot see:

    >>> verify("0.6*AB + 0.8j*BA", method="exact").factor
    (-1+0j)
    >>> verify("0.6*AB + 0.8j*BA", method="swap-test", seed=1).verdict
    'holds_up_to_phase'
    """
    jobs = max_qpu_seconds, dynamical_decoupling, tags, progress, copies
    options = Options.checked(method, shots, seed, inputs, tolerance, ancilla, *jobs)
    problem = pose(operators, equation, Form(spectral, multiplicative, grading, at))
    return verified(problem, options, backend, record)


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
    copies: int | Literal["auto"] = "auto",
) -> "Run":
    """Start a check on a device, and return without waiting for its jobs.

    The arguments are those of `verify`. The run record is always written, by default in the working
    directory. With it, `status`, `collect` and `cancel` go on from any later session.

    A simulator, by default "aer", runs the jobs before this returns. It takes shots wherever the
    method allows, as a device would.

    Returns:
        A `Run`, with the path of its record.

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
    jobs = max_qpu_seconds, dynamical_decoupling, tags, progress, copies
    options = Options.checked(method, shots, seed, inputs, tolerance, ancilla, *jobs)
    problem = pose(operators, equation, Form(spectral, multiplicative, grading, at))
    return submitted(problem, options, backend, record)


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
    copies: int | Literal["auto"] = "auto",
) -> Cost:
    """Find out what a check would cost on a device, and what it could detect.

    The arguments are those of `verify`. The circuits are compiled as for `submit`, but nothing runs
    and nothing is written. So this also works for a check that is too large to simulate.

    Returns:
        A `Cost`, with the size of the run, its QPU time and any warnings. Print it for a report.

    Raises:
        InputError: An argument is malformed, or the method takes no shots.
        TooLargeError: The circuits do not fit the backend.

    >>> cost = dry_run("0.6*AA + 0.8j*BB", method="process-fidelity", backend="fake_boston")
    >>> cost.qubits, cost.two_qubit_gates, cost.jobs, cost.warnings
    (3, 16, 1, ())
    """
    jobs = max_qpu_seconds, dynamical_decoupling, tags, progress, copies
    options = Options.checked(method, shots, seed, inputs, tolerance, ancilla, *jobs)
    problem = pose(operators, equation, Form(spectral, multiplicative, grading, at))
    return costed(problem, options, backend, record)


def planned(
    problem: Problem, options: Options, backend: object, sample: bool = False
) -> Experiment:
    """Choose the method, size the run and compile any circuits. Nothing runs."""
    if _is_for_algebra(problem, options, backend):
        method = find_method(ranked("algebra")[0])
        assert isinstance(method, Computed)
        require_one_copy(options, f"the method {method.name} uses none")
        return Calculation(problem, options, method)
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
    """`verify` for a posed problem. A run goes through a record if asked to, or if it is queued."""
    where = None if record is None else free_path(record)
    seconds, experiment = checked_timeout(timeout), planned(problem, options, backend)
    resolved = experiment.backend if isinstance(experiment, Sampling) else None
    if where is None and not (resolved and resolved.instance):
        return experiment.result()
    from qsimplex._jobs.runs import collected, start

    path = start(experiment, where, approval or announcing(options.progress))
    if options.progress and path != where:
        print(f"The run record is {path}", file=sys.stderr)
    return collected(path, resolved, seconds, None, None, options.progress)


def submitted(
    problem: Problem,
    options: Options,
    backend: object,
    record: object,
    approval: Approval | None = None,
) -> "Run":
    from qsimplex._jobs.runs import run_at, start

    where = None if record is None else free_path(record)
    experiment = planned(problem, options, "aer" if backend is None else backend, sample=True)
    path = start(experiment, where, approval or announcing(options.progress))
    return run_at(path, backend)


def costed(problem: Problem, options: Options, backend: object, record: object = None) -> Cost:
    """`dry_run` for a posed problem. The record's path is only checked."""
    if record is not None:
        free_path(record)
    doubts = []
    try:
        experiment = planned(problem, options, "aer" if backend is None else backend, sample=True)
    except TooLargeError as error:
        from qsimplex._verify.planning import backend_for, sampling

        # A device model may be too large to simulate, and still have a cost.
        if not (resolved := backend_for(problem, options, backend)).noisy or resolved.instance:
            raise
        experiment, doubts = sampling(problem, options, resolved, here=False), [str(error)]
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
    return planned(problem, Options(ranked("algebra")[0]), backend=None).result()


def _is_for_algebra(problem: Problem, options: Options, backend: object) -> bool:
    """Whether to use the exact method. `auto` prefers circuits if they are asked for or quick."""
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
    if all(is_map(R) for R in problem.operators):
        return True
    on_qubits = not problem.is_mixed and problem.levels.bit_count() == 1
    if problem.parameters or not on_qubits or problem.num_qubits > _AUTO_QUBITS:
        return True
    if any(not has_words(R) and problem.levels**R.d > _AUTO_ROWS for R in problem.operators):
        return True
    return not all(R.d <= _AUTO_SITES and R.is_unitary() for R in problem.operators)
