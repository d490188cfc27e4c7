"""The cost of a run in jobs and QPU time, and its approval before anything is spent."""

import inspect
import json
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeAlias

from qsimplex._backends import limits
from qsimplex._backends.backend import Availability
from qsimplex._display import as_printed, counted, table
from qsimplex._errors import BackendError, InputError
from qsimplex._methods import power
from qsimplex._verify.experiment import Sampling
from qsimplex._verify.packing import Pack, packed

_LONG_SECONDS = 60.0
# If only resource units are known, a warning is due for a long run or a low balance. These are a
# tenth of the Open plan each, so no run on it can exceed what is left without a warning.
_MANY_QPU_SECONDS, _LOW_SHARE = 60.0, 0.1


@dataclass(frozen=True, kw_only=True)
class Cost:
    """What a check would cost and could detect, as found by `dry_run`. Print it for a report.

    Attributes:
        backend: The name of the backend.
        simulated: True for a simulator, False for an IBM Quantum device, and None if unknown.
        method: The method that would run.
        qubits: The number of qubits in one circuit. If copies of the check would run side by side,
            this, `layout`, `two_qubit_gates` and `predicted_fidelity` describe one copy, the best.
        layout: The qubits of the chip that would be used.
        layouts: The qubits of each copy, the best first.
        two_qubit_gates: The number of two-qubit gates in one circuit.
        circuits: The number of circuits. Each input state has one for the test, or two in the
            Hadamard test. With noise it also has one for the reference, and some or all have one
            for the control. A circuit holds all the copies.
        executions: The shots of all those circuits together.
        jobs: The number of jobs that they are split into. In a sweep, a job that several points
            share counts for the first of them.
        predicted_fidelity: The fidelity with which one circuit should run, from the chip's error
            rates.
        tolerance: The largest loss of fidelity between the two sides that may go
            unnoticed. It is 1 if the run could catch nothing. This is a forecast: after the run,
            quote `Result.tolerance`.
        qpu_seconds: The estimated QPU time. For a simulator, it is what a device would take.
        seed: The seed of the run. Give it to `submit` for the same input states.
        warnings: Reasons not to run it as it is, such as that it would be inconclusive, or take
            minutes to simulate.
        plan: The plan of the IBM Quantum instance that the jobs are charged to, such as "Open" or
            "Pay-As-You-Go". None for any other backend.

    >>> from qsimplex import dry_run
    >>> cost = dry_run("0.6*AA + 0.8j*BB", method="swap-test", shots=512, inputs=32)
    >>> cost.qubits, cost.circuits, cost.executions
    (6, 32, 512)
    """

    backend: str
    simulated: bool | None
    method: str
    qubits: int
    layout: tuple[int, ...] | None
    two_qubit_gates: int
    circuits: int
    executions: int
    jobs: int
    predicted_fidelity: float
    tolerance: float
    qpu_seconds: float
    seed: int
    warnings: tuple[str, ...]
    plan: str | None = None
    layouts: tuple[tuple[int, ...], ...] | None = None

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """A pickle of 0.1 or 0.2 has one copy, and no `layouts`."""
        vars(self).update({"layouts": fields["layout"] and (fields["layout"],)} | fields)

    def to_json(self) -> str:
        """The fields as one JSON object."""
        return json.dumps(asdict(self))

    _repr_pretty_ = as_printed

    def __str__(self) -> str:
        kind = {True: "simulated", False: "a real device", None: "of an unknown kind"}
        where = f", numbered {' '.join(map(str, self.layout))} on the chip" if self.layout else ""
        reach = f"a loss of fidelity of {self.tolerance:.2g} or more between the two sides"
        spent = "none; a device would take " if self.simulated else ""
        jobs = counted(self.jobs, "job") if self.jobs else "the job of an earlier point"
        copies, used = len(self.layouts or ()), sum(map(len, self.layouts or ()))
        each = " per copy" if copies > 1 else ""
        rows = [
            ("Backend", f"{self.backend}, {kind[self.simulated]}"),
            ("Method", f"{self.method}, seed {self.seed}"),
            ("Qubits", f"{self.qubits}{where}" + ", for the best copy" * bool(each)),
            *([("Copies", f"{copies} side by side, on {used} qubits")] if each else []),
            ("Circuits", f"{self.circuits}, each of {self.two_qubit_gates} two-qubit gates{each}"),
            ("Shots", f"{self.executions} in all, in {jobs}"),
            ("Predicted", f"a circuit fidelity of {self.predicted_fidelity:.3g}"),
            (
                "Can detect",
                reach if self.tolerance < 1 else "no difference reliably, however large",
            ),
            ("QPU time", f"{spent}about {self.qpu_seconds:.0f} seconds"),
            *([("Plan", self.plan)] if self.plan else []),
        ]
        return table([*rows, *(("Warning", text) for text in self.warnings)])


# Is called with the costs before any job is sent, and raises an error to stop the run.
Approval: TypeAlias = Callable[[Sequence[Cost]], None]


def costs(experiments: Sequence[Sampling], doubts: Sequence[str] = ()) -> list[Cost]:
    """The costs for a dry run, in which an obstacle to sending the jobs is only a warning."""
    assessed, obstacles = _assessed(experiments)
    shared = *doubts, *map(str, obstacles)
    return [
        replace(cost, warnings=(*cost.warnings, *_slowness_warning(run), *shared))
        for cost, run in zip(assessed, experiments, strict=True)
    ]


def _slowness_warning(experiment: Sampling) -> list[str]:
    seconds = experiment.simulation_seconds
    if seconds < _LONG_SECONDS:
        return []
    hours = round(seconds / 3600)
    time = counted(hours, "hour") if hours > 1 else counted(round(seconds / 60), "minute")
    return [f"Simulating this run takes roughly {time}, and longer on a slow or busy computer."]


def _assessed(experiments: Sequence[Sampling]) -> tuple[list[Cost], list[Exception]]:
    """Each run's cost, and the obstacles to sending them. The runs share a backend and a cap."""
    cap, state = experiments[0].options.max_qpu_seconds, experiments[0].backend.availability()
    packs = packed(experiments)
    doubts, obstacles = objections([pack.duration for pack in packs], cap, state)
    priced = (_cost(run, k, packs, doubts) for k, run in enumerate(experiments))
    return [replace(cost, plan=state.plan) for cost in priced], obstacles


def objections(
    jobs: Sequence[float], cap: int | None, state: Availability
) -> tuple[list[str], list[Exception]]:
    """The warnings about jobs of these QPU seconds, and the obstacles to sending them."""
    seconds, advised = sum(jobs), sum(map(limits.advised_cap, jobs))
    doubts = [state.detour] if state.detour else []
    doubts += limits.batch_doubts(len(jobs), seconds, state.batch_seconds)
    obstacles: list[Exception] = []
    need = f"The jobs need about {seconds:.1f} QPU seconds"
    advice = f"Raise the cap to {advised} or more, or use fewer shots."
    if cap is not None and cap < sum(map(limits.least_cap, jobs)):
        risk = f"so the cap of {cap} could stop one after the time is spent"
        obstacles.append(InputError(f"{need}, {risk}. {advice}"))
    elif cap is not None and cap < advised:
        risk = "A job that reaches its cap is charged, and gives no counts"
        doubts.append(f"{need}, so the cap of {cap} leaves little margin. {risk}. {advice}")
    if state.obstacle:
        return doubts, [*obstacles, BackendError(state.obstacle)]
    return doubts + _shortage(seconds, state), obstacles


def _shortage(seconds: float, state: Availability) -> list[str]:
    """A warning, if the instance may not have enough left for jobs of these QPU seconds."""
    if state.seconds_left is not None and seconds > state.seconds_left:
        return [
            f"The account has {state.seconds_left:.0f} QPU seconds left, and the jobs need about "
            f"{seconds:.0f}."
        ]
    if state.units_left is None or state.units_in_all is None:
        return []
    low = state.units_left < _LOW_SHARE * state.units_in_all
    if state.units_left and (state.seconds_left or not (low or seconds > _MANY_QPU_SECONDS)):
        return []
    unknown = " IBM has no fixed rate between the two, so check that this is enough."
    return [
        f"The account has {round(state.units_left, 3):g} of its {state.units_in_all:g} resource "
        f"units left, and the jobs need about {seconds:.0f} QPU seconds."
        + (unknown if state.units_left else "")
    ]


def approve(experiments: Sequence[Sampling], approval: Approval) -> None:
    costs, obstacles = _assessed(experiments)
    if obstacles:
        raise obstacles[0]
    approval(costs)


def announcing(shown: bool) -> Approval:
    """The approval in Python, which asks nobody. It prints what a device is about to spend."""

    def announce(costs: Sequence[Cost]) -> None:
        if shown and not costs[0].simulated:
            print(summary(costs), file=sys.stderr)
        warn(text for cost in costs for text in cost.warnings)

    return announce


def warn(doubts: Iterable[str]) -> None:
    for text in dict.fromkeys(doubts):
        warnings.warn(text, stacklevel=_callers_level())


def _callers_level() -> int:
    """The `stacklevel` that makes a warning point at the user's line."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("qsimplex."):
        frame, level = frame.f_back, level + 1
    return level


def summary(costs: Sequence[Cost]) -> str:
    if len(costs) == 1:
        return str(costs[0])
    jobs, seconds = sum(cost.jobs for cost in costs), sum(cost.qpu_seconds for cost in costs)
    total = f"{len(costs)} runs, {counted(jobs, 'job')}, about {seconds:.0f} QPU seconds"
    return "\n\n".join([*map(str, costs), table([("In all", total)])])


def _price_of_a_verdict(experiment: Sampling) -> str:
    """What a default run would take without its bound on QPU time, if that is what stops it."""
    options, plan = experiment.options, experiment.plan
    if not plan.noisy or options.shots or options.inputs or options.tolerance:
        return ""
    if (needed := power.needed_size(plan)) is None:
        return ""
    needed = power.with_least_control(replace(needed, control_every=1))
    seconds = limits.job_seconds(needed.executions, experiment.seconds_per_shot)
    return f" Given a tolerance of {plan.tolerance:g}, it takes roughly {seconds:.0f} QPU seconds."


def _cost(experiment: Sampling, index: int, packs: Sequence[Pack], doubts: list[str]) -> Cost:
    plan, parts = experiment.plan, experiment.parts.values()
    if power.looks_inconclusive(plan):
        doubts = [
            "The run would be inconclusive for a solution, or nearly so: at "
            f"{plan.method.forecast_basis(plan)} it may miss a loss of fidelity of "
            f"{plan.tolerance:g} between the sides. Use more shots or inputs, a smaller d or a "
            f"better backend.{_price_of_a_verdict(experiment)}",
            *doubts,
        ]
    if plan.simulated is False and experiment.options.dynamical_decoupling is False:
        echo = "The prediction assumes dynamical decoupling. Without it, waiting qubits lose more."
        doubts = [*doubts, echo]
    return Cost(
        backend=experiment.backend.name,
        simulated=plan.simulated,
        method=plan.method.name,
        qubits=plan.qubits,
        layout=plan.layout,
        layouts=tuple(copy.layout for copy in plan.placed) or None,
        two_qubit_gates=plan.two_qubit_gates,
        circuits=sum(map(experiment.circuits, parts)),
        executions=sum(experiment.circuits(part) * part.shots for part in parts),
        jobs=sum(next(iter(pack.parts)) == index for pack in packs),
        predicted_fidelity=plan.predicted_fidelity,
        tolerance=power.expected_tolerance(plan),
        qpu_seconds=sum(pack.seconds.get(index, 0.0) for pack in packs),
        seed=plan.seed,
        warnings=tuple(doubts),
    )
