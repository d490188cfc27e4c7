"""The size of a noisy run: its copies on the chip, its input states and its shots.

A run takes the size that its tolerance needs, the tolerance being the loss of fidelity that it must
be able to catch. Unless the user asks for more, that is bounded in QPU time and in simulating time.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from qsimplex._algebra.equations.problem import Problem
from qsimplex._algebra.matrices import gf2
from qsimplex._backends import limits
from qsimplex._backends.backend import Backend, Part, Simulation, Span
from qsimplex._backends.simulators import aer
from qsimplex._compile.sides import has_flips
from qsimplex._display import counted, further_step
from qsimplex._errors import TooLargeError
from qsimplex._methods import AUTO, power
from qsimplex._methods.method import DEFAULT_QPU_SECONDS, Method, Plan, Sampled
from qsimplex._methods.options import DEFAULT_LOSS_TOLERANCE, MAX_INPUTS, Options
from qsimplex._methods.workload import SideStructure, workload
from qsimplex._verify.compilation import Compiler
from qsimplex._verify.experiment import Sampling

# The seconds that a simulation may take with the default shots; with the shots that its tolerance
# needs; and with fewer shots than those, if they would take too long.
_SPARE_SECONDS, _NEEDED_SECONDS, _SHORT_SECONDS = 25.0, 240.0, 120.0
# A longer simulation is refused. The second limit applies if the user gave shots or a tolerance.
_MOST_DEFAULT_SECONDS, _MOST_SECONDS = 600.0, 86400.0
_MOST_SIMULATED_SHOTS = 1 << 20  # these cost only time, and memory for their counts
# The QPU seconds that one more copy must save: by default, and if the user gave a tolerance.
_WORTHWHILE_SECONDS, _LEAST_SAVING = 0.2, 0.005


def simulation_seconds(plan: Plan, simulation: Simulation | None) -> float:
    return simulation.seconds * plan.circuits * plan.copies if simulation else 0.0


class Sizing:
    """Sizes and compiles a noisy run. With `here` false it need not fit a simulator."""

    def __init__(self, problem: Problem, options: Options, backend: Backend, here: bool) -> None:
        self.problem, self.options, self.backend, self.here = problem, options, backend, here
        self._compiler = Compiler(problem, options, backend)
        self._span: Span | None = None
        self._seconds_per_shot: dict[Sampled, float] = {}
        self._jobs_per_circuit: dict[Sampled, float] = {}  # of one copy, whatever its shots

    @further_step("placing and routing the circuits")
    def sized(self, method: Sampled) -> Sampling:
        problem, options, backend = self.problem, self.options, self.backend
        tolerance = options.tolerance or DEFAULT_LOSS_TOLERANCE
        plan = Plan(method, problem.num_qubits, problem.sign, options.seed, tolerance, noisy=True)
        if plan.qubits > (backend.target.num_qubits or plan.qubits):
            # With "auto", only the last method's refusal is shown, and it has no extra qubit.
            what = problem.equation.name if options.method == AUTO else f"method {method.name}"
            raise TooLargeError(
                f"The {what} needs {plan.qubits} qubits here, and {backend.name} has "
                f"{backend.target.num_qubits}. Use a larger backend or a smaller d."
            )
        # First try the smallest possible run, so that a hopeless one is refused before compiling.
        plan = power.with_size(plan, options.shots or power.USUAL_INPUTS, options.inputs)
        self._span = Span(0)
        self._require_simulable(plan)
        self._span, gates = _least_span(problem, method)
        self._require_simulable(replace(plan, two_qubit_gates=gates))

        # The size depends on the compiled circuit. Compile again only if the inputs then change.
        run = self._compiler.compiled(replace(plan, has_flips=has_flips(problem)))
        self._span = backend.span(next(iter(run.templates.values()))) if self.here else None
        self._seconds_per_shot[method] = run.seconds_per_shot
        self._jobs_per_circuit[method] = run.fullness(Part(0, 1, 1)) / len(plan.arms)
        plan = method.with_problem(self._size(run.plan.without_axes()), problem)
        self._require_simulable(plan)
        simulation = self._simulation(plan)
        plan = replace(plan, simulator=simulation.method if simulation else None)
        if (plan.inputs, plan.copies, plan.sites) == (run.plan.inputs, 1, run.plan.sites):
            run = replace(run, plan=plan)
        else:
            run = self._compiler.compiled(plan, [copy.qubits for copy in plan.placed])
        return replace(run, simulation_seconds=simulation_seconds(plan, simulation))

    def is_costly(self, plan: Plan) -> bool:
        """Whether a device would take longer than a run may whose size the user left open."""
        named = self.options.method != AUTO
        most = plan.method.most_default_seconds if named else DEFAULT_QPU_SECONDS
        asked = self.options.shots or self.options.tolerance
        return not asked and self._qpu_seconds(plan) > most

    def _size(self, single: Plan) -> Plan:
        """The user's shots; else what the tolerance needs, and by default at least the usual.

        Unless the user has set the tolerance, only a cheap simulation may be costly, and a slow
        simulation is cut short.
        """
        options = self.options
        alone = self._needed(single)
        choices = self._choices(single, alone or self._usual(single))
        if options.shots:
            fixed = power.with_size(choices[-1], options.shots, options.inputs)
            return power.needed_size(fixed, options.shots, options.inputs) or fixed
        needed = _fewest_shots(choices, lambda x: alone if x.copies == 1 else self._needed(x))
        if options.tolerance and needed is None and options.inputs is None:
            run = "run" if options.method == AUTO else f"run of {single.method.name}"
            run += f" in {options.copies} copies" * (choices[0].copies > 1)
            raise TooLargeError(
                f"No {run} on {self.backend.name} is expected to catch a loss of fidelity of "
                f"{single.tolerance:g}: the circuits have "
                f"{single.method.forecast_basis(choices[0])}. {_least_tolerance(choices[0])}"
            )
        if needed is None:
            return self._usual(choices[-1])
        if options.tolerance:
            return needed
        quick = self._seconds(needed) <= _NEEDED_SECONDS
        few = needed.shots * needed.copies <= _MOST_SIMULATED_SHOTS
        if self.is_costly(needed) and not (
            self.here and self.backend.cheap_shots and few and quick
        ):
            return self._usual(needed)
        return needed if quick else self._within(needed, _SHORT_SECONDS)

    def _needed(self, plan: Plan) -> Plan | None:
        if self.options.shots:
            return None
        has_floor = self.options.inputs or not self.options.tolerance
        if has_floor and power.is_enough(usual := self._usual(plan)):
            return usual
        needed = power.needed_size(plan, inputs=self.options.inputs)
        return needed and self._with_control(needed)

    def _usual(self, plan: Plan) -> Plan:
        usual = self._with_control(power.usual_size(plan, self.options.inputs))
        return self._within(usual, _SPARE_SECONDS, self.is_costly)

    def _with_control(self, plan: Plan) -> Plan:
        whole = replace(plan, control_every=1)
        return whole if self.options.inputs else power.with_least_control(whole)

    def _within(
        self, plan: Plan, seconds: float, too_large: Callable[[Plan], bool] = lambda _: False
    ) -> Plan:
        """Halve the plan's shots until simulating them takes at most `seconds`."""
        while plan.shots_per_input > 1 and (self._seconds(plan) > seconds or too_large(plan)):
            plan = self._with_control(replace(plan, shots_per_input=plan.shots_per_input // 2))
        return plan

    def _choices(self, single: Plan, alone: Plan) -> list[Plan]:
        """The plan on the best copy, the best two and so on; or on as many as the user asks for.

        `alone` is the size that one copy would take.
        """
        options, method = self.options, single.method
        most = options.copies or 1
        if not (options.copies or options.shots or options.inputs):
            # Of a time T, copy number k saves T / (k (k - 1)) at best.
            seconds = alone.executions * self._seconds_per_shot[method]
            savings = seconds / (_LEAST_SAVING if options.tolerance else _WORTHWHILE_SECONDS)
            most = int(0.5 + math.sqrt(0.25 + savings))
        where = self._compiler.positions(method, most, options.copies or 2)
        if len(where) < (options.copies or 1):
            room = f"{len(where)} copies" if len(where) > 1 else "one copy"
            raise TooLargeError(
                f"On {self.backend.name} there was room for {room} of the method {method.name}, "
                f"each on {counted(len(where[0]), 'qubit')} and with no coupler to another, and "
                f"not for {most}. Ask for fewer copies, or leave their number open."
            )
        if (options.inputs or 1) * len(where) > MAX_INPUTS:
            raise TooLargeError(
                f"{most} copies of {options.inputs} inputs each are more than {MAX_INPUTS} inputs. "
                "Use fewer of either."
            )
        if len(where) == 1:
            return [single]
        probe = replace(single, inputs=power.FEWEST_INPUTS, copies=len(where))
        first, *rest = self._compiler.compiled(probe, where).plan.placed
        ranked = [first, *sorted(rest, key=method.promise, reverse=True)]
        counts = range(options.copies or 2, len(ranked) + 1)
        pooled = [method.with_copies(single, ranked[:count]) for count in counts]
        return pooled if options.copies else [single, *pooled]

    def _qpu_seconds(self, plan: Plan) -> float:
        jobs = math.ceil(plan.circuits * plan.copies * self._jobs_per_circuit[plan.method])
        running = plan.executions * self._seconds_per_shot[plan.method]
        return jobs * limits.job_seconds(0, 0) + running

    def _simulation(self, plan: Plan) -> Simulation | None:
        shape = len(plan.layout or ()) or plan.qubits, plan.two_qubit_gates, plan.shots_per_input
        return self.backend.simulation(*shape, self._span) if self.here else None

    def _seconds(self, plan: Plan) -> float:
        return simulation_seconds(plan, self._simulation(plan))

    def _require_simulable(self, plan: Plan) -> None:
        asked = self.options.shots or self.options.tolerance
        try:
            seconds = self._seconds(plan)
            if seconds <= (_MOST_SECONDS if asked else _MOST_DEFAULT_SECONDS):
                return
            qubits = len(plan.layout or ()) or plan.qubits
            cause = f"{plan.shots} shots per test on {qubits} qubits may take"
            cause += f" {seconds / 3600:.2g} hours or more"
            cause += "." if asked else "; give the shots to run it all the same."
        except TooLargeError as error:
            cause = str(error)
        raise TooLargeError(
            f"{self.backend.name} cannot be simulated with its noise at this size. {cause} A "
            "device model reaches d = 6 for generic operators, and further for Clifford gates or "
            "few words; a noise model of your own reaches d = 5. A dry run still forecasts this "
            "check, and a device can run it. Or use the backend aer, which has no noise."
        )


def _fewest_shots(choices: Sequence[Plan], size: Callable[[Plan], Plan | None]) -> Plan | None:
    """The choice of copies whose `size` has the fewest shots, without sizing every choice.

    A further copy lowers the statistical error, but a poor one raises the systematic error.
    """
    sizes: dict[int, Plan | None] = {0: size(choices[0])}
    index = len(choices) - 1
    while index not in sizes:
        found = sizes[index] = size(choices[index])
        if found is None:
            index //= 2
            continue
        alike = (
            replace(x, inputs=found.inputs, shots_per_input=found.shots_per_input) for x in choices
        )
        forecasts = list(map(power.cautious_forecast, alike))
        index = forecasts.index(min(forecasts))
    return min(filter(None, sizes.values()), key=lambda x: (x.shots, x.copies), default=None)


def _least_span(problem: Problem, method: Method) -> tuple[Span, int]:
    """Without compiling: a low guess at a device model's work, and the two-qubit gates."""
    ranks = []

    def noting_rank(structure: SideStructure) -> aer.Workload:
        ranks.append(0 if structure.clifford else len(gf2.coordinates(structure.masks)[0]))
        return method.workload(structure)

    gates = workload(problem, method.width(problem.num_qubits), noting_rank).gates
    # A third of the qubits start along the rotations' axis, and need no simulating.
    qubits = min([*ranks, 2 * problem.num_qubits // 3]) if ranks else problem.num_qubits
    return Span(qubits, layers=1, amplitudes=2.0 ** min(qubits, 100), faulty=0.5), gates


def _least_tolerance(plan: Plan) -> str:
    steps = (0.0001, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4)
    reachable = (
        x for x in steps if power.sufficient_size(plan, plan.signal, power.NARROW_MARGIN * x)
    )
    least = next(reachable, None)
    other = f"a tolerance of {least:g} or more, " if least else ""
    return f"Use {other}a smaller d or a better backend."
