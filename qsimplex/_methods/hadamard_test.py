"""The Hadamard test: an ancilla controls RHS†·LHS, and so measures the sides' relative phase."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from qsimplex._backends.counts import Bits
from qsimplex._backends.simulators.aer import Workload
from qsimplex._compile import sides
from qsimplex._compile.program import AnyBlock, GateBlock, Program
from qsimplex._compile.sides import Flip, SideSteps
from qsimplex._compile.steps import I2, Gate1Q, Gate2Q, H, S, Z, dagger
from qsimplex._methods import CONTROL, IMAGINARY, REFERENCE, TEST, power, verdicts
from qsimplex._methods.arms import ProgramBuilder
from qsimplex._methods.method import Plan, Tally, explain_factor
from qsimplex._methods.pooling import Floats
from qsimplex._methods.process_fidelity import Mirror, weight_in_words
from qsimplex._methods.verdicts import Estimate, Pool, Scores, by_input
from qsimplex._methods.workload import SideStructure
from qsimplex._result import Result

_CZ = (Gate2Q("cz", 0, 1),)
# Needed because the ancilla's first and last gates are not twirled, and no reference reads Y.
_IMAGINARY_SYSTEMATIC_ERROR = 0.05
_FROM_ALGEBRA = (
    "The ancilla controls only the operators' X gates. Without them the sides would cancel, "
    "because the other gates commute. That much is taken from algebra. The run tests whether the "
    "sides also cancel with the X gates, and with what phase"
)


class HadamardTest(Mirror):
    """The ancilla and the data qubits are all read. The data alone have the score (1 + F)/2."""

    name = "hadamard-test"
    title = "The Hadamard test, which sees the phase,"
    procedure = "LHS, then RHS backwards, under one ancilla"
    blind_spot = "a violation below the stated size."
    tests = (TEST, IMAGINARY)
    has_ancilla = True
    gain = scale = 2.0

    def width(self, qubits: int) -> int:
        return qubits + 1

    def workload(self, structure: SideStructure) -> Workload:
        n, gates, exponent = structure.problem.num_qubits, structure.gates, structure.bond_exponent
        order = [*structure.order, n]
        if sides.has_flips(structure.problem):
            return Workload(n + 1, gates + 2 * n, structure.clifford, exponent + 1, order)
        # Without rotations, the state for each value of the ancilla is a product over the sites.
        bond = None if structure.masks else exponent + 2
        return Workload(n + 1, 4 * gates + 8 * n, False, bond, order)

    def program(self, builder: ProgramBuilder) -> Program:
        ancilla, problem = builder.n, builder.problem
        if builder.with_flips:
            body: SideSteps = [*_control_flips(builder, builder.there_and_back(), ancilla)]
        else:
            body = sides.controlled_product(problem.lhs, ancilla)
            body += sides.inverse(sides.controlled_product(problem.rhs, ancilla))
        sign = Z if problem.sign < 0 else I2
        basis = {TEST: sign, IMAGINARY: dagger(S) @ sign, CONTROL: Z}
        steps = [Gate1Q(ancilla, H), *builder.prepare(violate=True), *body, *builder.unprepare()]
        steps.append(Gate1Q(ancilla, H @ builder.by_arm(basis, I2)))
        return builder.program(ancilla + 1, steps, range(ancilla + 1))

    def detection_rate(self, shots: int) -> float:
        # A difference shows in half of the shots of each of two circuits.
        return super().detection_rate(shots) * (1 - 0.25**shots)

    def noise_mismatch(self, plan: Plan) -> float:
        # Without flips whole operators are controlled, and then a fault's score depends on them.
        return super().noise_mismatch(plan) if plan.has_flips else 0.1

    def compared(self, plan: Plan, tallies: Sequence[Tally]) -> tuple[Floats, Floats]:
        test, reference = super().compared(plan, tallies)
        real, imaginary, signal = (
            by_input(plan, tallies, (arm,), partial(_signed, plan)) for arm in plan.arms[:3]
        )
        return np.dstack([test, real, imaginary]), np.dstack([reference, signal, signal])

    def judge_pooled(self, plan: Plan, tallies: Sequence[Tally], result: Result) -> Result:
        """The verdict of the data qubits, with what the ancilla adds to it."""
        if plan.noisy and plan.has_flips:
            result = replace(result, procedure=f"{result.procedure}. {_FROM_ALGEBRA}")
        of_data = super().judge_pooled(plan, tallies, result)
        return (_phase_with_noise if plan.noisy else _phase_without_noise)(plan, tallies, of_data)

    def scoring(self, qubits: int) -> list[str]:
        return [
            f"A shot scores (-1)^c[{qubits}] * {weight_in_words(qubits)}.",
            "The mean score is the real part of tr(RHS^dagger LHS)/2^n in circuits marked test, "
            "and its imaginary part in those marked imaginary, so a solution gives 1 and 0.",
        ]

    def wires(self, qubits: int) -> list[str]:
        return [f"Qubit {qubits} is the ancilla", *super().wires(qubits)]


def _control_flips(
    builder: ProgramBuilder, steps: SideSteps, ancilla: int
) -> Iterator[Gate1Q | AnyBlock]:
    """Let the ancilla control only the flips: without them the diagonal gates always cancel.

    In the reference it controls Z in place of X, which commutes with the diagonals and cancels too.
    Two flips of a qubit with nothing between them are left out.
    """
    axis = builder.by_arm({TEST: H, IMAGINARY: H}, I2)
    waiting: dict[int, Flip] = {}

    def controlled(flip: Flip) -> Iterator[Gate1Q | GateBlock]:
        yield Gate1Q(flip.qubit, axis @ flip.frame)
        yield GateBlock((ancilla, flip.qubit), _CZ)
        yield Gate1Q(flip.qubit, dagger(axis @ flip.frame))

    for step in steps:
        if isinstance(step, Flip):
            if waiting.pop(step.qubit, None) is None:
                waiting[step.qubit] = step
            continue
        # Single-qubit gates precede a block on all its qubits, so no flip can slip past a block.
        if isinstance(step, Gate1Q) and step.qubit in waiting:
            yield from controlled(waiting.pop(step.qubit))
        yield step
    for flip in waiting.values():
        yield from controlled(flip)


def _signed(plan: Plan, bits: Bits) -> Floats:
    """A score whose mean is the real or the imaginary part of tr(RHS†·LHS) / 2^n.

    It is the ancilla's ±1 times the data's score, which keeps that mean and discounts noisy shots.
    """
    return np.asarray((1.0 - 2.0 * bits[..., -1]) * plan.score(bits))


def _phase_without_noise(plan: Plan, tallies: Sequence[Tally], result: Result) -> Result:
    score = partial(_signed, plan)
    real, imaginary = (Estimate.of(by_input(plan, tallies, (x,), score)[:, 0]) for x in plan.arms)
    overlap = complex(real.value, imaginary.value)
    interval = real.interval(2 * plan.detection_limit * plan.detection_rate, least=-1)
    result = replace(result, overlap=overlap, overlap_interval=interval)
    if result.verdict == "fails":
        return result
    if wrong := verdicts.count_wrong(plan, tallies, (TEST,), score):
        # Only the ancilla was wrong. That means a factor, if the data's verdict is conclusive.
        decided = verdicts.cap_below_one(interval, wrong / plan.shots, 1.0)
        result = verdicts.with_deciding(result, overlap_real=decided)
        factor = None
        if result.verdict == "inconclusive" or not overlap:
            reason = f"the ancilla showed a difference in {wrong} of {plan.shots} shots."
        elif wrong == plan.shots:
            factor = -1 + 0j
            reason = (
                f"as far as {plan.shots} shots can tell, {explain_factor(-1, plan.sign)} "
                f"{_sensitivity(plan, 'further phase')}"
            )
        else:
            factor, spread = overlap / abs(overlap), 2 / math.sqrt(plan.shots)
            reason = f"the sides differ by a phase of {cmath.phase(factor):.3f} ± {spread:.2g} rad."
        return replace(result, verdict="fails", reason=reason, factor=factor)
    if result.verdict == "inconclusive":
        return result
    reason = f"no shot showed a difference. {_sensitivity(plan, 'phase')}"
    return replace(result, verdict="holds", reason=reason, factor=1 + 0j)


def _sensitivity(plan: Plan, phase: str) -> str:
    """What a run without noise would have caught. `phase` is the word for the sides' phase."""
    # A phase θ flips the ancilla with probability sin²(θ/2).
    angle = 2 * math.asin(math.sqrt(1 - 0.05 ** (1 / plan.shots)))
    return (
        f"A loss of fidelity of {plan.detection_limit:.2g}, or a {phase} of {angle:.2g} rad, would "
        "have shown in 95% of runs."
    )


def _phase_unseen(result: Result) -> Result:
    reason = (
        f"the sides agree to within {result.tolerance:.2g} in fidelity, but the ancilla's signal "
        "is too weak to give their phase. Use more shots or a better backend, or "
        "process-fidelity, which does without it."
    )
    return replace(result, verdict="inconclusive", reason=reason)


def _phase_with_noise(plan: Plan, tallies: Sequence[Tally], result: Result) -> Result:
    pool = Pool(plan, tallies)
    plan, signed = pool.plan, {x: pool.scores((x,), partial(_signed, plan)) for x in plan.arms}
    raw = {f"signed_{arm}": signed[arm] for arm in (TEST, REFERENCE, CONTROL)}
    result = verdicts.with_raw(result, plan, raw)
    common = pool.common_error((TEST,), partial(_signed, plan))
    real = Scores(plan, signed[TEST], signed[REFERENCE], signed[CONTROL], common)
    agrees = result.verdict == "holds_up_to_phase"
    if result.fidelity is None or not real.resolved:
        return _phase_unseen(result) if agrees else result
    centre, interval = real.corrected(1.0, -1.0)
    imag = replace(real, test=signed[IMAGINARY]).ratio
    overlap = complex(centre, min(1.0, max(-1.0, imag.value)))
    result = replace(result, overlap=overlap, overlap_interval=interval)
    limit = power.threshold(plan, real.signal, imag.error) + _IMAGINARY_SYSTEMATIC_ERROR
    low, high = (min(1.0, max(-1.0, imag.value + end)) for end in (-limit, limit))
    result = verdicts.with_deciding(
        result, overlap_real=real.deciding_interval(1.0, -1.0), overlap_imag=(low, high)
    )
    result = verdicts.with_thresholds(result, overlap_real=real.threshold, overlap_imag=limit)
    if result.verdict == "fails":
        return result
    has_phase = abs(imag.value) > limit
    if real.falls or has_phase:
        factor = None
        reason = "the ancilla shows an overlap of the sides that differs from 1 beyond the noise."
        if agrees and has_phase:
            factor, spread = overlap / abs(overlap), max(imag.margin(), real.ratio.margin())
            reason = f"the sides differ by a phase of {cmath.phase(factor):.2f} ± {spread:.2g} rad."
        elif agrees and interval[1] < 0:
            factor, reason = -1 + 0j, f"to within the noise, {explain_factor(-1, plan.sign)}"
        return replace(result, verdict="fails", reason=reason, factor=factor)
    if not agrees:
        return result
    # A phase θ takes the overlap to (cos θ, sin θ), and either part may show it.
    sine = limit + power.POWER_SIGMAS * imag.error
    cosine = 1 - real.threshold - power.POWER_SIGMAS * max(real.ratio.error, imag.error)
    if cosine <= 0:
        return _phase_unseen(result)
    phase = min(math.asin(min(sine, 1.0)), math.acos(cosine))
    assert result.tolerance is not None
    reason = verdicts.agreement(result.tolerance, phase)
    return replace(result, verdict="holds", reason=reason, factor=1 + 0j)


METHOD = HadamardTest()
