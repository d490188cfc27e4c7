"""Planning a check that has circuits: its backend, its method, and its size without noise."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import zip_longest
from typing import cast

from qsimplex._algebra.arguments import require_bound
from qsimplex._algebra.equations.problem import Problem
from qsimplex._algebra.memory import describe_shortage
from qsimplex._algebra.operators.operator import origin_of, require_unitary, unitary_factor
from qsimplex._backends.backend import Backend, Simulation
from qsimplex._backends.find import find_within_cap
from qsimplex._backends.simulators import aer
from qsimplex._backends.simulators.aer import Ideal
from qsimplex._display import progress_bar
from qsimplex._errors import InputError, TooLargeError
from qsimplex._methods import AUTO, TABLE, power, ranked, sampled_names
from qsimplex._methods.method import Computed, Method, Plan, Sampled, find_method, find_sampled
from qsimplex._methods.options import Options, require_one_copy
from qsimplex._methods.workload import workload
from qsimplex._verify.compilation import Compiler
from qsimplex._verify.experiment import Calculation, Experiment, Sampling
from qsimplex._verify.packing import least_cap
from qsimplex._verify.sizing import Sizing, simulation_seconds

# By default a noiseless run takes as many inputs as fit in these seconds, up to this number.
_BUDGET_SECONDS, _MOST_DEFAULT_INPUTS = 5.0, 1024
_EXPORTED_INPUTS = 32  # the default for noiseless circuits that are only exported
_QUICKLY_ROUTED = 16  # on more qubits, routing is slow


def on_circuits(problem: Problem, options: Options, requested: object, sample: bool) -> Experiment:
    """Plan the check. With `sample`, Aer takes shots even where it could read amplitudes."""
    planned = cache(partial(sampling, problem, options))  # "least-busy" plans to find the price
    backend = backend_for(problem, options, requested, planned)
    if backend.noisy:
        with progress_bar(1, "compilation", options.progress):
            return planned(backend)
    require_one_copy(options, f"{backend.name} has no chip")
    sample = sample or bool(options.shots)
    name = _strongest(problem, sample) if options.method == AUTO else options.method
    if name is None:
        raise TooLargeError(
            f"The {problem.equation.name} needs {problem.num_qubits} qubits with these operators, "
            f"and a statevector of so many needs {describe_shortage(16 << problem.num_qubits)}. No "
            f"other way to simulate it fits either. Use the method {ranked('algebra')[0]}."
        )
    method = find_method(name, options.ancilla)
    if isinstance(method, Computed):
        if options.shots:
            raise InputError(
                f"The {name} method reads amplitudes and takes no shots. Leave them out, or use a "
                f"sampled method such as {ranked('shots')[0]}."
            )
        simulation_for(problem, method)
        return Calculation(problem, options, method)
    assert isinstance(method, Sampled)
    if not (sample or options.inputs) and (unsampled := method.unsampled(problem)):
        return Calculation(problem, options, unsampled)
    simulation = simulation_for(problem, method)
    affordable = int(_BUDGET_SECONDS / simulation.seconds / len(method.tests))
    inputs = min(affordable, _MOST_DEFAULT_INPUTS)
    return _without_noise(problem, options, method, Ideal(simulation), inputs)


def backend_for(
    problem: Problem,
    options: Options,
    requested: object,
    planned: Callable[[Backend], Sampling] | None = None,
) -> Backend:
    """Find the user's backend. "least-busy" must fit the circuits and the cap on QPU time."""
    require_bound(problem)
    # R(0) is often a multiple of a unitary where R(v) is none. The refusal should be about R(v).
    for R in problem.operators:
        if origin_of(R).assignment and not R.is_unitary() and unitary_factor(R) is None:
            require_unitary(R)

    def seconds(device: Backend) -> float:
        return least_cap([planned(device) if planned else sampling(problem, options, device)])

    return find_within_cap(requested, width(problem, options), options.max_qpu_seconds, seconds)


def width(problem: Problem, options: Options) -> int:
    """The qubits of one circuit. For "auto", take the method that it tries first on a device."""
    name = ranked("shots")[0] if options.method == AUTO else options.method
    return find_method(name, options.ancilla).width(problem.num_qubits)


def sampling(problem: Problem, options: Options, backend: Backend, here: bool = True) -> Sampling:
    """Plan a check with shots. Nothing runs, and the same seed gives the same circuits.

    With `here` false the circuits are only priced or exported, and need not fit a simulator.
    """
    names = [name for name in ranked("shots") if TABLE[name].under_noise]
    if options.method != AUTO:
        names = [options.method]
    if TABLE[names[0]].source != "shots":
        raise InputError(
            f"The {names[0]} method measures nothing, so it cannot run on {backend.name}. Leave "
            f"the backend out, or use {sampled_names()}."
        )
    methods = [find_sampled(name, options.ancilla) for name in names]
    if not backend.noisy:
        require_one_copy(options, f"{backend.name} has no chip")
        return _without_noise(problem, options, methods[0], backend, _EXPORTED_INPUTS)
    return _first_to_decide(Sizing(problem, options, backend, here), methods)


def _first_to_decide(sizing: Sizing, methods: list[Sampled]) -> Sampling:
    """The first method that is forecast to decide in good time, or else one that can run."""
    refusals = [method.refusal(sizing.problem, noisy=True) for method in methods]
    if all(refusals):
        raise InputError(refusals[0])
    methods = [method for method, refusal in zip(methods, refusals, strict=True) if not refusal]

    @cache
    def tried(method: Sampled) -> Sampling | TooLargeError:
        try:
            return sizing.sized(method)
        except TooLargeError as error:
            return error

    wide = sizing.problem.num_qubits > _QUICKLY_ROUTED

    def decides(plan: Plan) -> bool:
        return not (sizing.is_costly(plan) or power.looks_inconclusive(plan))

    note, doubtful = "", []
    for method, weaker in zip_longest(methods, methods[1:]):
        # Routing an ancilla to many qubits is slow, so skip it if even the next method is hopeless.
        if weaker and method.has_ancilla and wide:
            without = tried(weaker)
            if isinstance(without, Sampling) and not decides(without.plan):
                note += f". {method.title} would need more shots or less noise"
                continue
        if isinstance(run := tried(method), TooLargeError):
            note += f". {method.title} does not fit"
            continue
        run = replace(run, plan=replace(run.plan, note=note))
        if decides(run.plan):
            return run
        doubtful.append(run)
        gates = f"{run.plan.two_qubit_gates} two-qubit gates"
        note += f". {method.title} would need more shots or less noise for its {gates}"
    if not doubtful:
        raise cast(TooLargeError, tried(methods[-1]))
    # Only a simulator runs a costly size. A device would have been given one that cannot decide.
    costly = [run for run in doubtful if not power.looks_inconclusive(run.plan)]
    return min(costly, key=lambda run: run.plan.shots, default=doubtful[0])


def simulation_for(problem: Problem, method: Method) -> Simulation:
    """How Aer runs the method without noise."""
    try:
        return _on_aer(problem, method)
    except TooLargeError as error:
        others = " or ".join(filter(None, [_strongest(problem, False), *ranked("algebra")]))
        raise TooLargeError(
            f"The method {method.name} does not fit the {problem.equation.name} with these "
            f"operators. {error} Use the method {others}."
        ) from None


def _on_aer(problem: Problem, method: Method) -> Simulation:
    return aer.choose(workload(problem, method.width(problem.num_qubits), method.workload))


def _strongest(problem: Problem, sample: bool) -> str | None:
    """The first method by rank that Aer can run at this size."""
    for name in ranked("shots") if sample else ranked("amplitudes", "shots"):
        with suppress(TooLargeError):
            _on_aer(problem, find_method(name))
            return name
    return None


def _without_noise(
    problem: Problem, options: Options, method: Sampled, backend: Backend, affordable: int
) -> Sampling:
    if refusal := method.refusal(problem, noisy=False):
        raise InputError(refusal)
    plan = Plan(method, problem.num_qubits, problem.sign, options.seed)
    plan = power.without_noise(plan, options.shots, options.inputs, options.tolerance, affordable)
    simulation = backend.simulation(plan.qubits, 0, plan.shots_per_input)
    plan = replace(plan, simulator=simulation.method if simulation else None)
    run = Compiler(problem, options, backend).compiled(plan)
    return replace(run, simulation_seconds=simulation_seconds(plan, simulation))
