"""The swap test: one side on each of two registers, compared in the Bell basis or by an ancilla.

With an ancilla it is the test of Buhrman, Cleve, Watrous and de Wolf, arXiv:quant-ph/0102001.
With Bell measurements it is that of Garcia-Escartin and Chamorro-Posada, arXiv:1303.6814.
"""

from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np
from qiskit.circuit.library import CSwapGate

from qsimplex._backends.counts import Bits
from qsimplex._backends.simulators.aer import Workload
from qsimplex._compile.program import AnyBlock, GateBlock, Program
from qsimplex._compile.sides import Flip, SideSteps, shares_axes
from qsimplex._compile.steps import Gate1Q, Gate2Q, H
from qsimplex._methods.arms import ProgramBuilder
from qsimplex._methods.method import Plan
from qsimplex._methods.pooling import Floats
from qsimplex._methods.process_fidelity import PHASE_IS_UNSEEN
from qsimplex._methods.verdicts import ByMeanScore
from qsimplex._methods.workload import SideStructure


class SwapTest(ByMeanScore):
    """A shot scores the eigenvalue of the swap: -1 for each pair that is read as a singlet."""

    name = "swap-test"
    title = "The swap test"
    procedure = "the sides on two registers, compared by Bell measurements"
    of_states = True
    scale = 1.5  # a loss of process fidelity costs the states at least 2/3 as much
    control_loss = 1 / 3

    def width(self, qubits: int) -> int:
        return 2 * qubits + self.ancilla

    def workload(self, structure: SideStructure) -> Workload:
        problem, n, ancilla = structure.problem, structure.problem.num_qubits, self.ancilla
        order = [q for site in structure.order for q in (site, n + site)] + [2 * n] * ancilla
        # Two registers soon make a statevector slow, so a tighter bound on the bond dimension pays.
        # If the operators share their axes, only the qubits that rotate entangle different sites.
        active = reduce(or_, structure.masks, 0) if shares_axes(problem) else -1
        site_size = n // problem.num_sites if structure.links else 1
        exponent = max(site_size, *((group & active).bit_count() for group in structure.groups))
        gates, clifford = structure.gates + (8 if ancilla else 1) * n, structure.clifford
        return Workload(self.width(n), gates, clifford and not ancilla, exponent + ancilla, order)

    def program(self, builder: ProgramBuilder) -> Program:
        n = builder.n
        bell = [GateBlock((q, n + q), (Gate2Q("cx", 0, 1), Gate1Q(0, H))) for q in range(n)]
        return builder.program(2 * n, [*_side_by_side(builder), *bell], range(2 * n))

    def score(self, bits: Bits, qubits: int) -> Floats:
        return np.asarray(1.0 - 2.0 * ((bits[..., :qubits] & bits[..., qubits:]).sum(axis=-1) % 2))

    def floor(self, qubits: int) -> float:
        return 0.5**qubits

    def mean_square(self, signal: float, qubits: int) -> float:
        return 1.0

    def detection_rate(self, shots: int) -> float:
        return 1 - 0.5**shots  # a difference shows in half of the shots

    def noise_mismatch(self, plan: Plan) -> float:
        return 0.05  # a fault's score depends on the state

    def scoring(self, qubits: int) -> list[str]:
        ones = "c[0]" if self.ancilla else f"(the number of j with c[j] = c[j+{qubits}] = 1)"
        mean = "The test's mean score is the mean squared overlap of the two sides' outputs."
        return [f"A shot scores (-1)^{ones}.", mean, PHASE_IS_UNSEEN]

    def wires(self, qubits: int) -> list[str]:
        with_ancilla = [f"Qubit {2 * qubits} is the ancilla", "Bit c[0] reads the ancilla"]
        bits = with_ancilla if self.ancilla else super().wires(qubits)
        return [f"The right-hand side is {qubits} qubits further on", *bits]


class ControlledSwaps(SwapTest):
    procedure = "the sides on two registers, compared by an ancilla"
    ancilla = has_ancilla = True

    def program(self, builder: ProgramBuilder) -> Program:
        n, swap = builder.n, GateBlock.from_gate(CSwapGate(), (0, 1, 2))
        swaps = [GateBlock((2 * n, q, n + q), swap.gates) for q in range(n)]
        steps = [*_side_by_side(builder), Gate1Q(2 * n, H), *swaps, Gate1Q(2 * n, H)]
        return builder.program(2 * n + 1, steps, [2 * n])

    def bits(self, qubits: int) -> int:
        return 1

    def score(self, bits: Bits, qubits: int) -> Floats:
        return np.asarray(1.0 - 2.0 * bits[..., 0])

    def floor(self, qubits: int) -> float:
        return 0.0


def _side_by_side(builder: ProgramBuilder) -> SideSteps:
    left = [*builder.prepare(violate=False), *builder.side("lhs")]
    right = [*builder.prepare(violate=True), *builder.side("rhs")]
    return left + [_shifted(step, builder.n) for step in right]


def _shifted(step: Gate1Q | AnyBlock | Flip, by: int) -> Gate1Q | AnyBlock | Flip:
    if isinstance(step, Gate1Q | Flip):
        return replace(step, qubit=step.qubit + by)
    return replace(step, qubits=tuple(q + by for q in step.qubits))


METHOD, WITH_ANCILLA = SwapTest(), ControlledSwaps()
