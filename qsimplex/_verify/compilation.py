"""From a plan to its circuits: built on logical qubits, and fitted to a chip, perhaps in copies."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from qsimplex._algebra.equations.problem import Problem
from qsimplex._backends.backend import Backend
from qsimplex._compile import copies
from qsimplex._compile.chip import Chip
from qsimplex._compile.copies import Position, SideBySide
from qsimplex._compile.mitigation.decoupling import with_waiting
from qsimplex._compile.program import Program, Routed, Template, template, unrouted
from qsimplex._compile.reuse import Placements
from qsimplex._compile.timing import loss_of
from qsimplex._methods.arms import programs
from qsimplex._methods.method import Copy, Plan, Sampled
from qsimplex._methods.options import Options
from qsimplex._verify.experiment import Sampling


class Compiler:
    """Compiles plans of one problem for one backend. It routes each method's circuits only once."""

    def __init__(self, problem: Problem, options: Options, backend: Backend) -> None:
        self.problem, self.options, self.backend = problem, options, backend
        self._placements = Placements()
        self._routed: dict[Sampled, list[Routed]] = {}
        self._fidelities: dict[tuple[Sampled, Position], float] = {}

    @cached_property
    def _chip(self) -> Chip:
        return Chip.of(self.backend.target)

    def positions(self, method: Sampled, most: int, least: int) -> list[Position]:
        """Where up to `most` copies would go, of a method that has been compiled."""
        return copies.positions(self._routed[method], self._chip, most, least)

    def compiled(self, plan: Plan, where: Sequence[Position] = ()) -> Sampling:
        """The circuits of a plan whose size is settled.

        Its copies go `where` they are told, or else as many of them as fit go where it is best.
        """
        problem, backend = self.problem, self.backend
        plan = plan.method.with_problem(plan, problem)
        inputs, axes = plan.copies * plan.inputs, plan.axes_by_copy
        built = programs(problem, plan.method.program, plan.arms, inputs, plan.seed, axes)
        if backend.noisy:
            plan, by_copy = self._on_chip(plan, list(built.values()), where)
        else:
            by_copy = [[template(unrouted(program)) for program in built.values()]]
        gates = by_copy[0][0].two_qubit_gates
        plan = replace(
            plan, backend=backend.name, simulated=backend.simulated, two_qubit_gates=gates
        )
        templates = map(SideBySide.of, zip(*by_copy, strict=True))
        return Sampling(
            problem, self.options, plan, backend, dict(zip(built, templates, strict=True))
        )

    def _on_chip(
        self, plan: Plan, built: list[Program], where: Sequence[Position]
    ) -> tuple[Plan, list[list[Template]]]:
        method, chip, asked = plan.method, self._chip, self.options.dynamical_decoupling
        check = self._routed[method] = copies.routed_check(built, chip, self._placements.placed)
        where = where or self.positions(method, plan.copies, plan.copies)
        decouple = self.backend.simulated is False if asked is None else asked
        drawn = copies.templates(check, chip, where, plan.seed, plan.copies * plan.inputs)
        rows, by_copy, placed = [x.size // plan.copies for x in built], [], []
        for j, (position, group) in enumerate(zip(where, drawn, strict=True)):
            group = [x.only(range(j * n, (j + 1) * n)) for x, n in zip(group, rows, strict=True)]
            group = [method.tuned(plan, x, chip.target) for x in group]
            by_copy.append(with_waiting(group, chip.target, decouple))
            if (key := (method, position)) not in self._fidelities or not j:
                self._fidelities[key] = math.exp(-loss_of(by_copy[j][0].circuit, chip.target).total)
            placed.append(Copy(position, self._fidelities[key]))
        layout, fidelity = placed[0].layout, placed[0].predicted_fidelity
        plan = replace(plan, layout=layout, predicted_fidelity=fidelity, placed=tuple(placed))
        plan = method.with_chip(plan, self.problem, [group[0] for group in by_copy], chip.target)
        return method.with_copies(plan, plan.placed), by_copy
