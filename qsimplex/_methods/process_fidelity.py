"""The process fidelity: from mirror circuits, or on Aer from the unitaries of the two sides."""

import math
from dataclasses import replace

import numpy as np

from qsimplex._algebra.equations.problem import Problem
from qsimplex._backends.counts import Bits
from qsimplex._backends.simulators import aer
from qsimplex._compile.program import Program
from qsimplex._compile.sides import logical_sides
from qsimplex._display import progress_bar
from qsimplex._methods.arms import ProgramBuilder
from qsimplex._methods.method import DEFAULT_TOLERANCE, Computed, Plan, to_within
from qsimplex._methods.options import Options
from qsimplex._methods.pooling import Floats
from qsimplex._methods.verdicts import ByMeanScore
from qsimplex._result import Result

PHASE_IS_UNSEEN = "A solution gives 1. So do sides that differ by a phase, such as -1."


class Mirror(ByMeanScore):
    """A mirror circuit: prepare a random input, apply RHS†·LHS, and undo the preparation.

    Over random Clifford inputs the mean of (-1/2)^(Hamming weight) is the process fidelity. That
    score is from Proctor et al., "Establishing trust in quantum computations", arXiv:2204.07568.
    """

    def program(self, builder: ProgramBuilder) -> Program:
        steps = [*builder.prepare(violate=True), *builder.flipped(builder.there_and_back())]
        return builder.program(builder.n, [*steps, *builder.unprepare()], range(builder.n))

    def score(self, bits: Bits, qubits: int) -> Floats:
        return np.asarray(((-0.5) ** np.arange(qubits + 1))[bits[..., :qubits].sum(axis=-1)])

    def floor(self, qubits: int) -> float:
        return 0.25**qubits

    def mean_square(self, signal: float, qubits: int) -> float:
        # A fault leaves a score of 1 or -1/2, and so halves the mean square of the score.
        return max(math.sqrt(signal), 0.625**qubits)

    def detection_rate(self, shots: int) -> float:
        return 2 / 3  # a wrong outcome lowers the score by at most 3/2

    def noise_mismatch(self, plan: Plan) -> float:
        return 0.02  # a single Pauli fault scores 0 in every arm

    def scoring(self, qubits: int) -> list[str]:
        mean = "The test's mean score is the process fidelity."
        return [f"A shot scores {weight_in_words(qubits)}.", mean, PHASE_IS_UNSEEN]


class ProcessFidelity(Mirror):
    name = "process-fidelity"
    title = "The process fidelity"
    procedure = "mirror circuits: LHS, then RHS backwards"

    def unsampled(self, problem: Problem) -> Computed | None:
        return Unitaries() if aer.unitaries_fit(problem.num_qubits) else None


class Unitaries(Computed):
    name = ProcessFidelity.name
    procedure = "the unitaries of the two sides, compared"
    blind_spot = "a global phase, so an anti-solution passes too."

    def compute(self, problem: Problem, options: Options) -> Result:
        sides = [aer.native(side) for side in logical_sides(problem)]
        with progress_bar(2, "side", options.progress) as bar:
            left = aer.unitary(sides[0])
            bar.update()
            right = aer.unitary(sides[1])
        overlap = complex(np.vdot(right, left)) / len(left)
        right *= np.exp(1j * np.angle(overlap))
        residual = float(np.linalg.norm(left - right) / math.sqrt(len(left)))
        tolerance = options.tolerance or DEFAULT_TOLERANCE
        result = replace(
            self.unjudged(str(problem.equation), problem.equation.name),
            backend="aer",
            simulated=True,
            simulator="unitary",
            qubits=problem.num_qubits,
            two_qubit_gates=sum(side.num_nonlocal_gates() for side in sides),
            fidelity=min(1.0, abs(overlap) ** 2),
            residual=residual,
            tolerance=tolerance,
        )
        if residual > tolerance:
            return replace(result, verdict="fails", reason="the sides differ by more than a phase.")
        reason = f"{to_within(tolerance, residual)}the two sides agree up to a phase."
        return replace(result, verdict="holds_up_to_phase", reason=reason)


def weight_in_words(qubits: int) -> str:
    return f"(-1/2)^(the number of ones in c[0] to c[{qubits - 1}])"


METHOD = ProcessFidelity()
