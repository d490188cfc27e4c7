"""One check at each of several values, on each of several backends."""

import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from os import PathLike
from typing import Any

import numpy as np

from qsimplex._algebra.equation import Equation
from qsimplex._checks.request import Request
from qsimplex._errors import InputError, shorten
from qsimplex._runs.cost import announcing
from qsimplex._runs.options import JobOptions
from qsimplex._runs.scan import Scan
from qsimplex._runs.sweep_table import Sweep
from qsimplex._runs.variation import variation


def sweep(
    operators: Any,
    over: Any,
    values: Iterable[float],
    equation: Equation | str | None = None,
    method: str = "auto",
    backend: Any = None,
    shots: int | None = None,
    seed: int | np.random.Generator | None = None,
    *,
    inputs: int | None = None,
    tolerance: float | None = None,
    ancilla: bool = False,
    records: str | PathLike[str] | None = None,
    csv: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    resubmit: bool = False,
    max_qpu_seconds: int | None = None,
    dynamical_decoupling: bool = False,
    tags: Sequence[str] = (),
    progress: bool = True,
) -> Sweep:
    """Run `verify` at each value, on one backend or a list of them. Other arguments are as there.

    A point that cannot run gets a warning and an empty row, and the others go on.

    Args:
        operators: As for `verify`; or a function from a value to such operators; or None, for a
            random unitary at each d.
        over: "d"; "violation", for the first operator times exp(iεY) on one site; or the
            operators' parameter: a Qiskit Parameter, a SymPy symbol, or a name in their text.
        values: The numbers to scan.
        records: A folder with a run record for each point. The same call resumes from it. A sweep
            on a device always has one, by default in the working directory. Values and backends
            may be added.
        csv: A file for the table.
        executor: Any `concurrent.futures.Executor` for the simulated points, such as a Dask
            client's `get_executor()`. The results do not depend on it.
        timeout: The most seconds to wait for a device.
        resubmit: Send again the jobs that failed or were cancelled.
        max_qpu_seconds: The cap for each device's whole batch.

    Returns:
        The table and each point's result.

    Raises:
        InputError: An argument is malformed, or the folder holds another sweep.
        BackendError: A device could not be used. The same call resumes.

    >>> found = sweep("0.6*AA + 0.8j*BB", "violation", [0, np.pi / 8], method="exact")
    >>> [(row["verdict"], round(row["fidelity"], 3)) for row in found.rows]
    [('holds', 1.0), ('fails', 0.5)]
    """
    request = Request.checked(method, shots, seed, inputs, tolerance, ancilla, progress)
    options = JobOptions.checked(max_qpu_seconds, dynamical_decoupling, tags)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"{shorten(repr(executor))} is not a concurrent.futures.Executor.")
    if from_client := getattr(executor, "get_executor", None):
        executor = from_client(pure=False)
    scan = Scan(variation(operators, over, equation), values, backend, request, options)
    laid = scan.laid_out(records, csv, seeded=seed is not None, always_recorded=False)
    found = laid.run(announcing(progress), executor, timeout, resubmit)
    for complaint in laid.complaints:
        warnings.warn(complaint, stacklevel=2)
    return found
