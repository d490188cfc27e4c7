"""A check that is planned and ready to run, and the step from its counts to a `Result`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from qsimplex._algebra.equations.problem import Problem
from qsimplex._backends import limits
from qsimplex._backends.backend import Backend, Part, Submission
from qsimplex._backends.counts import Outcomes
from qsimplex._errors import TooLargeError
from qsimplex._input.values import listed
from qsimplex._methods.exact import Exact, allowing_for_rounding
from qsimplex._methods.method import Computed, Plan, Tally
from qsimplex._methods.options import Options
from qsimplex._notes import Note, Paragraph
from qsimplex._result import Result
from qsimplex._verify.hints.explanations import explanations
from qsimplex._verify.scope import scope_of, within_scope

if TYPE_CHECKING:
    from qsimplex._compile.copies import SideBySide

# If the test and the reference have separate templates, a job sends a template again whenever it
# switches between them. So they alternate in at most this many blocks of inputs.
_MOST_BLOCKS = 32


@dataclass(frozen=True)
class Experiment(ABC):
    problem: Problem
    options: Options

    @abstractmethod
    def result(self) -> Result:
        """Run the check at once, and analyse it. Jobs that wait in a queue need a record."""


@dataclass(frozen=True)
class Calculation(Experiment):
    """A check without shots, and so without jobs."""

    method: Computed

    def result(self) -> Result:
        try:
            return _with_notes(self.method.compute(self.problem, self.options), self.problem)
        except TooLargeError as error:
            # Another reading of a matrix may be the one that was meant, and may fit.
            raise TooLargeError(" ".join([str(error), *self.problem.notes])) from None


@dataclass(frozen=True)
class Sampling(Experiment):
    """A check with shots, as compiled circuits.

    `templates` maps a group of arms, such as test and reference, to their parametrised circuit. Its
    row r of values is the arm r % len(group) of the input r // len(group), though a control may be
    skipped. A run is sent in parts, numbered from 1, and `only` lists those to send if the others
    are done. `simulation_seconds` is a rough guess at a simulator's time, and 0 without one.
    """

    plan: Plan
    backend: Backend
    templates: Mapping[tuple[str, ...], "SideBySide"]
    only: Mapping[int, Part] = field(default_factory=dict)
    simulation_seconds: float = 0.0

    def result(self) -> Result:
        return judged(self.problem, self.plan, self.tallies())

    def tallies(self) -> list[Tally]:
        whole = Part(0, self.plan.inputs, self.plan.shots_per_input)
        status = self.backend.submit(self.submission(1, whole), self.options.progress)
        rows = zip(self.labels(whole), status.counts or (), strict=True)
        copies = range(len(self.plan.placed) or 1)
        return [
            Tally.read(arm, k, Outcomes.of(counts, bits), mask, copies)
            for (arm, k, mask, bits), counts in rows
        ]

    @cached_property
    def parts(self) -> Mapping[int, Part]:
        plan, step = self.plan, self.plan.control_every
        if self.only:
            return self.only
        # The unit that jobs divide is a block of inputs, of which the first has a control.
        blocks, first = -(-plan.inputs // step), self._rows(Part(0, step, 1))
        block = [(len(r), x.circuit) for x, r in zip(self.templates.values(), first, strict=True)]
        parts = limits.parts(block, blocks, plan.shots_per_input, self.seconds_per_shot)
        return {
            number: Part(step * part.start, min(step * part.stop, plan.inputs), part.shots)
            for number, part in enumerate(parts, start=1)
        }

    @cached_property
    def seconds_per_shot(self) -> float:
        circuits = (copy.circuit for joint in self.templates.values() for copy in joint.copies)
        target, delay = self.backend.target, self.backend.repetition_delay
        return max(limits.seconds_per_shot(circuit, target, delay) for circuit in circuits)

    def circuits(self, part: Part) -> int:
        return sum(map(len, self._rows(part)))

    def _rows(self, part: Part) -> list[list[int]]:
        """For each template, the rows of values that the part runs."""
        inputs = [(k, self.plan.arms_of(k)) for k in range(part.start, part.stop)]
        return [
            [k * len(group) + j for k, arms in inputs for j, arm in enumerate(group) if arm in arms]
            for group in self.templates
        ]

    def seconds(self, part: Part) -> float:
        """The QPU time of one job."""
        return limits.job_seconds(self.circuits(part) * part.shots, self.seconds_per_shot)

    def fullness(self, part: Part) -> float:
        """The fraction of the limits on one job that the part uses."""
        batches = zip(self._rows(part), self.templates.values(), strict=True)
        circuits = [(len(rows), template.circuit) for rows, template in batches]
        return limits.fullness(circuits, part.shots, self.seconds_per_shot)

    def submission(self, number: int, part: Part) -> Submission:
        seed = int(np.random.default_rng([self.plan.seed, 1, number - 1]).integers(2**63))
        rows = self._rows(part)
        batches = [x.only(chosen) for x, chosen in zip(self.templates.values(), rows, strict=True)]
        index = [{row: k for k, row in enumerate(chosen)} for chosen in rows]
        groups = list(self.templates)
        order = [(b, index[b][k * len(groups[b]) + j]) for k, b, j in self._order(part)]
        return Submission(batches, part.stop - part.start, part.shots, seed, number, order)

    def labels(self, part: Part) -> Sequence[tuple[str, int, int, int]]:
        """The arm, input, readout mask and number of bits of each circuit, in running order."""
        groups, labels = [(arms, x, x.bits) for arms, x in self.templates.items()], []
        for k, b, j in self._order(part):
            arms, template, bits = groups[b]
            labels.append((arms[j], k, template.readout_mask(k * len(arms) + j), bits))
        return labels

    def _order(self, part: Part) -> list[tuple[int, int, int]]:
        """The indices of the input, the template and the arm of each circuit, in running order.

        Noise may depend on a circuit's position in its job, so the arms of each input are
        shuffled. Two templates take turns at random, for a few inputs at a time.
        """
        rng = np.random.default_rng([self.plan.seed, 5, part.start])
        inputs, groups = range(part.start, part.stop), list(self.templates)
        block = -(-len(inputs) // _MOST_BLOCKS) if len(groups) > 1 else 1
        shuffled: Any = rng.permutation if self.plan.noisy else range
        return [
            (k, int(b), int(j))
            for first in inputs[::block]
            for b in shuffled(len(groups))
            for k in range(first, min(first + block, part.stop))
            for j in shuffled(len(groups[b]))
            if groups[b][j] in self.plan.arms_of(k)
        ]


def judged(problem: Problem, plan: Plan, tallies: Sequence[Tally]) -> Result:
    """The result of counts, whether they come straight from a backend or from a record."""
    equation = problem.equation
    return _with_notes(plan.analyse(tallies, str(equation), equation.name), problem)


def _with_notes(result: Result, problem: Problem) -> Result:
    """Add what the verdict is about, how the operators were read, and hints after a failure."""
    if result.verdict == "fails" and result.method != Exact.name:
        result = allowing_for_rounding(result, problem)
    scope = scope_of(problem)
    # A hint on an operator that is far from the user's would be taken for one on theirs.
    hints = explanations(problem, result) if result.verdict == "fails" and not scope.is_far else []
    if problem.parameters:
        symbols = Note("symbols", "The symbols are: {names}.", names=listed(problem.parameters))
        hints.insert(0, (symbols,))
    return replace(within_scope(result, scope), notes=(*problem.notes, *map(Paragraph, hints)))
