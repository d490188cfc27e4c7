"""The base classes of the methods, and the `Plan` of a run that takes shots.

A sampled method scores each shot. F is the fidelity of the sides, and a loss is 1 - F. The signal
is the fraction of shots without a fault. docs/noise.md has the statistics.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import NDArray

from qsimplex._algebra.equations.problem import Problem
from qsimplex._backends.counts import Bits, Counts, Outcomes
from qsimplex._display import number
from qsimplex._methods import CONTROL, REFERENCE, TABLE, TEST, pooling
from qsimplex._methods.options import DEFAULT_LOSS_TOLERANCE, Options
from qsimplex._result import Result

if TYPE_CHECKING:
    from qiskit.transpiler import Target

    from qsimplex._backends.simulators.aer import Workload
    from qsimplex._compile.program import Program, Template
    from qsimplex._methods.arms import ProgramBuilder
    from qsimplex._methods.workload import SideStructure

DEFAULT_TOLERANCE = 1e-9
DEFAULT_QPU_SECONDS = 60.0  # the most that a run takes on a device, unless its size is asked for
_BESIDE = ", beside a reference that is known to pass and a control that is known to fail"


class Method:
    name: ClassVar[str]
    procedure: ClassVar[str]
    blind_spot: ClassVar[str]
    of_states: ClassVar[bool] = False  # whether it gives a state fidelity, not the process fidelity

    def width(self, qubits: int) -> int:
        """The qubits of one circuit, if one side of the equation acts on `qubits`."""
        return qubits

    def workload(self, structure: "SideStructure") -> "Workload":
        """What one circuit would ask of a simulator."""
        return structure.there_and_back()

    def unjudged(self, equation: str, name: str) -> Result:
        """A result with no verdict or numbers yet, for an equation's text and name."""
        return Result(
            verdict="inconclusive",
            reason="",
            equation=equation,
            equation_name=name,
            method=self.name,
            procedure=self.procedure,
            blind_spot=self.blind_spot,
        )


class Computed(Method, ABC):
    """A method that needs no shots."""

    @abstractmethod
    def compute(self, problem: Problem, options: Options) -> Result: ...


@dataclass(frozen=True)
class Tally:
    """The counts of one circuit. Its bits are those of the plan's `copies`, one after another."""

    arm: str
    input: int
    counts: Counts
    copies: tuple[int, ...] = (0,)

    @classmethod
    def read(
        cls, arm: str, input: int, counts: Outcomes, readout_mask: int, copies: Iterable[int]
    ) -> "Tally":
        """Undo the random X gates before the readout."""
        return cls(arm, input, counts.inverted(readout_mask), tuple(copies))

    def shots(self, width: int) -> tuple[Bits, NDArray[np.float64]]:
        """The bits by outcome and copy, where a copy has `width`, and each outcome's count."""
        outcomes = Outcomes.of(self.counts, width * len(self.copies))
        bits = outcomes.bits(width * len(self.copies)).reshape(-1, len(self.copies), width)
        return bits, outcomes.shots.astype(float)


@dataclass(frozen=True)
class Copy:
    """One copy of the check on a chip."""

    qubits: tuple[int, ...]
    predicted_fidelity: float
    polarisations: tuple[tuple[float, ...], ...] = ()  # as `SiteScoring.signals`, for this copy

    @property
    def layout(self) -> tuple[int, ...]:
        return tuple(sorted(self.qubits))


class Sampled(Method, ABC):
    """A method that runs circuits on random inputs, and scores each shot."""

    title: ClassVar[str]  # its name in the report's remark on why `auto` passed over it
    tests: ClassVar[tuple[str, ...]] = (TEST,)  # the arms that compare the two sides
    blind_spot = (
        "a global phase, so an anti-solution passes too; nor a violation below the stated size."
    )
    ancilla: ClassVar[bool] = False  # whether this is the form that the option `ancilla` selects
    has_ancilla: ClassVar[bool] = False
    gain: ClassVar[float] = 1.0  # the loss of reported fidelity per loss of score
    scale: ClassVar[float] = 1.0  # the largest loss of process fidelity per loss of score
    by_site: ClassVar[bool] = False  # whether it scores each site separately
    most_default_seconds: ClassVar[float] = DEFAULT_QPU_SECONDS  # if the user names the method
    control_loss: ClassVar[float] = 1 / 2  # of the score
    circuit_cost: ClassVar[int] = 8  # loading a circuit takes as long as this many shots

    def refusal(self, problem: Problem, noisy: bool) -> str:
        """Why the method does not suit the problem, or "" if it does."""
        return ""

    def with_problem(self, plan: "Plan", problem: Problem) -> "Plan":
        """Add to the plan what its circuits and its analysis need to know of the problem."""
        return plan

    def tuned(self, plan: "Plan", template: "Template", target: "Target") -> "Template":
        """One copy's compiled circuit, with any changes that suit this method's score."""
        return template

    def with_chip(
        self, plan: "Plan", problem: Problem, templates: Sequence["Template"], target: "Target"
    ) -> "Plan":
        """Add to the plan what `forecast` needs to know of each copy's compiled circuit."""
        return plan

    def promise(self, copy: Copy) -> float:
        """The predicted signal by which copies are ranked."""
        return copy.predicted_fidelity

    def with_copies(self, plan: "Plan", copies: Sequence[Copy]) -> "Plan":
        """The plan on these copies, with all that `forecast` needs to know of them."""
        return replace(plan.on_copies(copies), copies=len(copies))

    @abstractmethod
    def shows_control(self, plan: "Plan", signal: float) -> bool:
        """Whether the plan's control has shots to spare for standing clear of the reference."""

    def bits(self, qubits: int) -> int:
        """The bits that one copy reads."""
        return self.width(qubits)

    @abstractmethod
    def forecast(self, plan: "Plan", signal: float, excess: float) -> float:
        """The smallest loss that a noisy run should catch; see `power.forecast`."""

    def forecast_basis(self, plan: "Plan") -> str:
        """The figure on which the forecast rests, in words."""
        return f"a predicted circuit fidelity of {plan.predicted_fidelity:.3g}"

    @abstractmethod
    def program(self, builder: "ProgramBuilder") -> "Program": ...

    @abstractmethod
    def score(self, bits: Bits, qubits: int) -> NDArray[np.float64]:
        """Each shot's score. The mean is 1 if the sides, on `qubits` each, agree up to a phase."""

    @abstractmethod
    def floor(self, qubits: int) -> float:
        """The mean score when noise has scrambled every qubit."""

    @abstractmethod
    def mean_square(self, signal: float, qubits: int) -> float:
        """The mean squared score of a solution, if noise lowers its mean score to `signal`."""

    @abstractmethod
    def detection_rate(self, shots: int) -> float:
        """κ, such that `shots` on one input give a wrong outcome with probability >= κ (1 - F)."""

    @abstractmethod
    def noise_mismatch(self, plan: "Plan") -> float:
        """How far one fault per shot may move the test's score away from the reference's."""

    @abstractmethod
    def judge(self, plan: "Plan", tallies: Sequence[Tally], result: Result) -> Result:
        """Fill in the verdict and the numbers of a result that only describes the run."""

    @abstractmethod
    def scoring(self, qubits: int) -> list[str]:
        """Sentences that tell how to score exported circuits elsewhere."""

    def wires(self, qubits: int) -> list[str]:
        """Sentences that tell what the qubits and the bits of an exported circuit are."""
        return ["Bit c[j] reads qubit j"]

    def unsampled(self, problem: Problem) -> Computed | None:
        """The same method without shots, if Aer can do that at this size."""
        return None


@dataclass(frozen=True)
class SiteScoring:
    """The part of a plan that is needed to score each site separately."""

    qubits: int  # per site
    axes: tuple[str, ...] = ()  # by input, the axis X, Y or Z of each qubit's state, as the bits
    rotation_share: float = 0.0  # the fraction of sites that a rotation may span; 0 if all Clifford
    signals: tuple[tuple[float, ...], ...] = ()  # predicted polarisations, by site and Pauli


@dataclass(frozen=True)
class Plan:
    """A sampled run as plain data. With the counts, it is all that the analysis needs."""

    method: Sampled
    qubits_per_side: int
    sign: int
    seed: int
    tolerance: float = DEFAULT_LOSS_TOLERANCE
    inputs: int = 1
    shots_per_input: int = 1
    noisy: bool = False
    has_flips: bool = True  # the reference is the test without X gates; if not, LHS against LHS
    note: str = ""  # English for the report, on the methods that `auto` passed over
    copies: int = 1  # side by side in each circuit. `inputs` and the shots are those of each
    control_every: int = 1  # the control runs on the inputs whose number is a multiple of this
    tight_bound: bool = True  # False to repeat the analysis of a record of format 1 or 2
    # Known once the circuits are compiled.
    backend: str | None = None
    simulated: bool | None = None
    simulator: str | None = None
    layout: tuple[int, ...] | None = None
    two_qubit_gates: int = 0
    predicted_fidelity: float = 1.0
    measured: tuple[int, ...] | None = None  # the device's qubit that each bit reads
    sites: SiteScoring | None = None
    placed: tuple[Copy, ...] = ()  # the copies, the best first. The fields above describe that one
    pooled_fidelity: float | None = None  # the weighted mean of their predicted fidelities
    worth: float = 1.0  # the number of equally good copies that would be as precise
    left_out: Collection[int] = ()  # the copies that the analysis gives no weight

    def on_copies(self, copies: Sequence[Copy]) -> "Plan":
        signals = np.array([copy.predicted_fidelity for copy in copies])
        parts = pooling.shares(signals) * np.maximum(signals, 1e-300)
        pooled, worth = float(parts.sum()), pooling.worth(parts)
        return replace(self, placed=tuple(copies), pooled_fidelity=pooled, worth=worth)

    @property
    def signal(self) -> float:
        """The predicted signal."""
        return self.pooled_fidelity or self.predicted_fidelity

    @property
    def bits(self) -> int:
        return self.method.bits(self.qubits_per_side)

    def arms_of(self, input: int) -> tuple[str, ...]:
        return tuple(x for x in self.arms if x != CONTROL or input % self.control_every == 0)

    @property
    def controls(self) -> int:
        """The number of inputs on which the control runs."""
        return -(-self.inputs // self.control_every) if self.noisy else 0

    @property
    def circuits(self) -> int:
        return self.inputs * (len(self.method.tests) + self.noisy) + self.controls

    @property
    def executions(self) -> int:
        return self.circuits * self.shots_per_input

    @property
    def pooled_inputs(self) -> float:
        return self.inputs * self.worth

    @property
    def pooled_shots(self) -> float:
        return self.shots * self.worth

    @property
    def qubits(self) -> int:
        return self.method.width(self.qubits_per_side)

    @property
    def arms(self) -> tuple[str, ...]:
        return (*self.method.tests, REFERENCE, CONTROL) if self.noisy else self.method.tests

    @property
    def shots(self) -> int:
        return self.inputs * self.shots_per_input

    @property
    def site_scoring(self) -> SiteScoring:
        """`sites`, for a method that is known to have them."""
        assert self.sites is not None
        return self.sites

    @property
    def axes_by_copy(self) -> list[str]:
        """The axes of all the first copy's inputs, then of the second's. Empty if none are set."""
        n, joint = self.qubits_per_side, self.sites.axes if self.sites else ()
        return [row[j * n : (j + 1) * n] for j in range(self.copies) for row in joint]

    def without_axes(self) -> "Plan":
        """The plan with its inputs' axes left open, so that they follow from its signals."""
        return replace(self, sites=self.sites and replace(self.sites, axes=()))

    @property
    def detection_rate(self) -> float:
        return self.method.detection_rate(self.shots_per_input)

    @property
    def detection_limit(self) -> float:
        """Without noise, the smallest loss that shows on some input in at least 95% of runs."""
        return float((1 - 0.05 ** (1 / self.pooled_inputs)) / self.detection_rate)

    def inputs_to_detect(self, loss: float) -> int:
        return math.ceil(math.log(0.05) / math.log1p(-self.detection_rate * loss))

    def score(self, bits: Bits) -> NDArray[np.float64]:
        return self.method.score(bits, self.qubits_per_side)

    def analyse(self, tallies: Sequence[Tally], equation: str, name: str) -> Result:
        beside = f"{_BESIDE}{self.note}" if self.noisy else ""
        if any(len(tally.copies) < len(self.placed) for tally in tallies):
            beside += ". A job was sent again on other qubits, so not every copy had every input"
        controls = len({tally.input for tally in tallies if tally.arm == CONTROL})
        unjudged = replace(
            self.method.unjudged(equation, name),
            procedure=f"{self.method.procedure}, on random product states{beside}",
            backend=self.backend,
            simulated=self.simulated,
            simulator=self.simulator,
            qubits=self.qubits,
            layout=self.layout,
            layouts=tuple(copy.layout for copy in self.placed) if self.placed[1:] else None,
            two_qubit_gates=self.two_qubit_gates,
            predicted_fidelity=self.predicted_fidelity if self.noisy else None,
            shots=self.shots,
            control_shots=controls * self.shots_per_input if self.control_every > 1 else None,
            inputs=self.inputs,
            seed=self.seed,
        )
        return self.method.judge(self, tallies, unjudged)


def find_method(name: str, ancilla: bool = False) -> Method:
    """Import the method's file. That is put off until here because most methods load Qiskit."""
    file = import_module(f"qsimplex._methods.{TABLE[name].file}")
    method: Method = file.WITH_ANCILLA if ancilla else file.METHOD
    return method


def find_sampled(name: str, ancilla: bool = False) -> Sampled:
    if name not in TABLE or not isinstance(method := find_method(name, ancilla), Sampled):
        raise ValueError(f"there is no sampled method {name!r}")
    return method


def explain_factor(factor: complex, sign: int) -> str:
    """Why sides that differ by a factor other than 1 fail an equation whose RHS has this sign."""
    if factor != -1:
        return f"LHS = {number(factor)} * RHS, so the sides differ by a factor alone."
    if sign < 0:
        return "LHS = -RHS, so this solves the plain equation, not the anti-equation."
    return "LHS = -RHS, so this solves the anti-equation, not the plain one."


def to_within(tolerance: float, gap: float) -> str:
    """The words that open a statement which may be off by `gap`. Empty if that is rounding."""
    return f"to within the tolerance of {tolerance:.2g}, " if gap > DEFAULT_TOLERANCE else ""


def judge_difference(
    result: Result, residual: float, factor: complex | None, tolerance: float, sign: int
) -> Result:
    """The verdict of a method without shots. `factor` is None unless the sides are proportional."""
    result = replace(result, residual=residual, tolerance=tolerance)
    if residual <= tolerance:
        reason = f"{to_within(tolerance, residual)}the two sides agree, phase included."
        return replace(result, verdict="holds", reason=reason, factor=1 + 0j)
    if factor is None:
        return replace(result, verdict="fails", reason="the sides differ, and not by a factor.")
    # Round the factor to ±1 or ±i, but never by more than the tolerance: under a very strict one,
    # a factor that is almost 1 may be the reason for the failure.
    distances = {unit: abs(unit - factor) for unit in (1 + 0j, -1 + 0j, 1j, complex(0, -1))}
    unit = min(distances, key=distances.__getitem__)
    factor = unit if distances[unit] <= min(tolerance, DEFAULT_TOLERANCE) else complex(factor)
    reason = to_within(tolerance, gap=tolerance) + explain_factor(factor, sign)
    return replace(result, verdict="fails", reason=reason, factor=factor)
