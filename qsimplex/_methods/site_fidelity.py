"""A verdict site by site: the mirror circuits, with each site's bits scored separately.

The usual score needs every qubit to be right, but one site feels only the faults near it. A site's
fidelity is the chance that RHS†·LHS, twirled, leaves the site alone. That is the mean, over the
site's Pauli operators P, of the polarisation: the fraction of <P> that comes back. Noise treats
each P differently, so each polarisation is divided by the reference's, which is called the signal.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit.transpiler import Target
from scipy.special import stdtrit

from qsimplex._algebra.equations.problem import Problem
from qsimplex._backends.counts import Bits
from qsimplex._compile.mitigation.timetable import for_weakest_site
from qsimplex._compile.polarisation import by_input_axis, site_paulis, traced
from qsimplex._compile.program import Program, Template
from qsimplex._compile.sides import has_flips
from qsimplex._compile.steps import I2, X, Y, Z
from qsimplex._methods import CONTROL, REFERENCE, TEST, pooling, power, site_axes, verdicts
from qsimplex._methods.arms import ProgramBuilder, drawn_inputs
from qsimplex._methods.method import Copy, Plan, SiteScoring, Tally
from qsimplex._methods.process_fidelity import PHASE_IS_UNSEEN, Mirror
from qsimplex._methods.verdicts import Estimate
from qsimplex._result import Result
from qsimplex._result.report import named_sites

FloatArray: TypeAlias = NDArray[np.float64]

# The control's error, 120° about X + Y + Z. It is a Clifford gate, and unpolarises every input.
_VIOLATION = (I2 + 1j * (X + Y + Z)) / 2
_FALSE_ALARMS = 0.01  # the fraction of solutions in which some site may fail by chance
# A signal is usable if it is this many errors above zero, and rests on this many inputs.
_SIGNAL_SIGMAS, _FEWEST_PER_AXIS = 4.0, 4
_SYSTEMATIC_ERROR = 0.02  # per fault that a site feels, for noise that twirling leaves coherent
_MOST_QUBITS_PER_SITE = 4


class SiteFidelity(Mirror):
    name = "site-fidelity"
    title = "The fidelity of each site"
    procedure = "mirror circuits, scored site by site"
    blind_spot = (
        "a global phase, so an anti-solution passes too; nor a violation that stays below the "
        "stated size on each site, though such losses may add up."
    )
    by_site = True
    most_default_seconds = 300.0
    circuit_cost = 1024

    def refusal(self, problem: Problem, noisy: bool) -> str:
        size = problem.num_qubits // problem.num_sites
        if noisy and not has_flips(problem):
            return (
                f"Under noise, {self.name} needs a reference circuit that is the test without "
                "the X gates of its operators, as for words of X and Z. For these operators the "
                "reference would be another circuit, whose faults reach other sites, "
                "and that would look like a violation. Use process-fidelity, or no noise."
            )
        if size > _MOST_QUBITS_PER_SITE:
            return (
                f"A site of {size} qubits has {3**size} input axes, and {self.name} takes at most "
                f"{_MOST_QUBITS_PER_SITE} qubits per site. Use process-fidelity."
            )
        return ""

    def with_problem(self, plan: Plan, problem: Problem) -> Plan:
        sites = plan.sites or SiteScoring(problem.num_qubits // problem.num_sites)
        if site_axes.has_axes(plan := replace(plan, sites=sites)):
            return plan
        return replace(plan, sites=replace(sites, axes=site_axes.drawn(plan)))

    def tuned(self, plan: Plan, template: Template, target: Target) -> Template:
        return for_weakest_site(template, target, plan.site_scoring.qubits)

    def with_chip(
        self, plan: Plan, problem: Problem, templates: Sequence[Template], target: Target
    ) -> Plan:
        size, n, row = plan.site_scoring.qubits, problem.num_sites, plan.arms.index(REFERENCE)
        references = [x.circuit.assign_parameters(x.values[row]) for x in templates]
        groups, share, copies = [set(placed.sites) for placed in problem.lhs], 0.0, []
        states, _ = drawn_inputs(size * n, plan.copies * plan.inputs, plan.seed, plan.axes_by_copy)
        for j, (copy, reference) in enumerate(zip(plan.placed, references, strict=True)):
            if trace := traced(reference, target, size):
                signals = by_input_axis(np.exp(-trace.losses), states[:, j * plan.inputs])
            else:
                # Not Clifford. A site feels the faults on the sites that share an operator with it.
                reach = [len({j}.union(*(x for x in groups if j in x))) for j in range(n)]
                by_site = copy.predicted_fidelity ** (np.array(reach) / n)
                signals = np.outer(by_site, np.ones(4**size - 1))
                share = max(map(len, groups)) / n
            copies.append(replace(copy, polarisations=tuple(map(tuple, signals))))
        reads = (item.qubits[0] for item in references[0].data if item.name == "measure")
        measured = tuple(references[0].find_bit(qubit).index for qubit in reads)
        sites = replace(plan.site_scoring, rotation_share=share)
        return replace(plan, sites=sites, measured=measured, placed=tuple(copies))

    def promise(self, copy: Copy) -> float:
        return float(np.min(copy.polarisations))

    def with_copies(self, plan: Plan, copies: Sequence[Copy]) -> Plan:
        plan = super().with_copies(plan, copies)
        signals = np.maximum([copy.polarisations for copy in copies], 1e-300)
        parts = pooling.shares(signals.mean(axis=2))[..., None] * signals
        pooled = parts.sum(axis=0)
        weakest = parts.reshape(len(copies), -1)[:, pooled.argmin()]
        sites = replace(plan.site_scoring, signals=tuple(map(tuple, pooled)))
        return replace(plan, sites=sites, worth=pooling.worth(weakest))

    def shows_control(self, plan: Plan, signal: float) -> bool:
        # The control has no polarisation, so it lies below the reference by all that there is.
        gaps = _predicted(plan, signal).mean(axis=1) / np.sqrt(site_axes.weights(plan).mean(axis=1))
        error = math.sqrt((1 + plan.control_every) / plan.pooled_shots)
        return bool(gaps.min() >= (3 * power.error_excess(plan.controls) + _SIGNAL_SIGMAS) * error)

    def program(self, builder: ProgramBuilder) -> Program:
        steps = builder.violated_everywhere(_VIOLATION) + builder.flipped(builder.there_and_back())
        return builder.program(builder.n, steps + builder.unprepare(), range(builder.n))

    def forecast(self, plan: Plan, signal: float, excess: float) -> float:
        size, signals = plan.site_scoring.qubits, _predicted(plan, signal)
        weights = site_axes.weights(plan)
        shots = plan.pooled_shots / 3.0 ** np.count_nonzero(site_paulis(size), axis=1) / weights
        relative = excess * np.sqrt((1 - signals**2) / shots) / signals
        if plan.inputs < _FEWEST_PER_AXIS * 3**size or relative.max() * (_SIGNAL_SIGMAS + 3) > 1:
            return 1.0
        errors = math.sqrt(2) * np.linalg.norm(relative, axis=1) / 4**size
        # The worst site decides, and the largest of many estimated errors is biased upwards.
        bias = 1 + math.sqrt(1.5 * math.log(len(signals)) / plan.inputs)
        return float(_Resolution(plan, signals, weights, relative).detectable(bias * errors).max())

    def forecast_basis(self, plan: Plan) -> str:
        least = np.min(plan.site_scoring.signals, axis=1)
        site = least.argmin() + 1
        return f"a predicted polarisation of {least.min():.2g} on site {site} (1 without noise)"

    def compared(self, plan: Plan, tallies: Sequence[Tally]) -> tuple[FloatArray, FloatArray]:
        data = _Polarisations(plan, tallies)
        test, reference = (np.where(data.shows, data.arms[x], np.nan) for x in (TEST, REFERENCE))
        return test.reshape(*test.shape[:2], -1), reference.reshape(*test.shape[:2], -1)

    def judge_pooled(self, plan: Plan, tallies: Sequence[Tally], result: Result) -> Result:
        size, read = plan.site_scoring.qubits, plan.measured or ()
        where = tuple(read[k : k + size] for k in range(0, len(read), size))
        result = replace(result, site_qubits=where or None)
        if plan.noisy:
            return _with_noise(plan, tallies, result)
        return _without_noise(plan, tallies, super().judge_pooled(plan, tallies, result))

    def scoring(self, qubits: int) -> list[str]:
        return [
            "On each site, a shot scores (-1/2)^(the number of ones in that site's bits).",
            "Average the test's scores over the inputs with the same axes on that site, and then "
            "over the axes, which may have unequal numbers of inputs. That is the site's fidelity. "
            "On a site of one qubit it is (1 + the sum of three polarisations)/4: the means of "
            "(-1)^bit over the inputs whose axis there is X, Y and Z. Under noise, divide each "
            "polarisation by the reference's own.",
            PHASE_IS_UNSEEN,
        ]


def _predicted(plan: Plan, signal: float) -> FloatArray:
    """The polarisations, if the faults that leave the whole its predicted signal leave `signal`."""
    faults = math.log(max(signal, 1e-300)) / min(math.log(max(plan.signal, 1e-300)), -1e-12)
    return np.asarray(np.clip(plan.site_scoring.signals, 1e-12, 1) ** max(faults, 1))


# From counts to polarisations.


def _parities(plan: Plan, tallies: Sequence[Tally], arm: str) -> FloatArray:
    """The mean of (-1)^parity by input, copy, site and subset of the site's qubits."""
    size = plan.site_scoring.qubits

    def parities(bits: Bits) -> FloatArray:
        odd = [bits[..., ::size]]  # by outcome, copy and site, for each subset but the empty one
        for k in range(1, size):
            odd += [bits[..., k::size], *(parity ^ bits[..., k::size] for parity in odd)]
        return np.stack(odd, axis=-1).astype(float)

    means = 1 - 2 * verdicts.by_input(plan, tallies, (arm,), parities)
    return np.concatenate([np.ones_like(means[..., :1]), means], axis=-1)


def _site_scores(parities: FloatArray) -> FloatArray:
    """The mean of (-1/2)^ones by input and site. One bit scores (1 + 3 (-1)^bit)/4."""
    subsets = parities.shape[-1]
    return parities @ np.array([3.0 ** k.bit_count() for k in range(subsets)]) / subsets**2


class _Polarisations:
    """Arrays by input, copy, site and Pauli operator. An input `shows` those along its axes.

    Means and scatter are pooled over the copies, with a weight for each site of each copy.
    """

    def __init__(self, plan: Plan, tallies: Sequence[Tally]) -> None:
        size, paulis = plan.site_scoring.qubits, site_paulis(plan.site_scoring.qubits)
        parities = {arm: _parities(plan, tallies, arm) for arm in plan.arms}
        subsets = (paulis > 0) @ (1 << np.arange(size))
        self.arms = {arm: means[..., subsets] for arm, means in parities.items()}
        axes = np.zeros((*parities[TEST].shape[:3], 1, size), np.uint8)
        for row, (k, copies) in enumerate(sorted({x.input: x.copies for x in tallies}.items())):
            letters = np.frombuffer(plan.site_scoring.axes[k].encode(), np.uint8) - ord("X") + 1
            axes[row, list(copies)] = letters.reshape(-1, *axes.shape[2:])[: len(copies)]
        self.shows = np.asarray(((paulis == 0) | (paulis == axes)).all(axis=-1))
        # Scatter is taken within each copy, so inputs of different copies do not add up here.
        self.counts = np.asarray(np.maximum(self.shows.sum(axis=0).max(axis=0), 2.0))

        # In a plain mean of the scores, the axes with more inputs would count for more.
        self.axis_weights = site_axes.weights(plan)
        evened = np.ones_like(parities[TEST])
        evened[..., 1:] += ((self.axis_weights - 1) * self.shows).sum(axis=-1, keepdims=True)
        scores = {arm: _site_scores(means * evened) for arm, means in parities.items()}
        signals = (scores[REFERENCE] - 0.25**size) / (1 - 0.25**size)
        shares = verdicts.shares_of(plan, signals)
        pooled = {arm: np.where(shares > 0, shares * x, 0).sum(axis=1) for arm, x in scores.items()}
        self.raw = {arm: by_site.mean(axis=1) for arm, by_site in pooled.items()}
        parts = (shares * np.maximum(pooling.mean(signals), 1e-12)).T
        self.worth = min(map(pooling.worth, parts))
        weights = shares[..., None] * self.shows * (self.shows.sum(axis=0) > 1)
        self._weights = weights / np.maximum(weights.sum(axis=(0, 1)), 1e-300)

    def mean(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.where(self.shows, values * self._weights, 0).sum(axis=(0, 1)))

    def scatter(self, values: FloatArray) -> FloatArray:
        """Each input's contribution to the error of the mean. The squares sum to its variance."""
        return np.asarray(self.scatter_by_copy(values).sum(axis=1))

    def scatter_by_copy(self, values: FloatArray) -> FloatArray:
        shown = np.where(self.shows, values, np.nan)
        inputs = np.maximum(self.shows.sum(axis=0), 2.0)
        spread = np.nan_to_num(shown - pooling.mean(shown)) * np.sqrt(inputs / (inputs - 1))
        return np.asarray(spread * self._weights)


def _error(scatter: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.norm(scatter, axis=0))


# What a run can catch.


class _Resolution:
    """The margins of the sites' losses, given their `errors`.

    The arguments are by site and Pauli operator: the polarisations, the `site_axes.weights`, and
    the errors of test / reference. Only the proportions of the last matter.
    """

    def __init__(
        self, plan: Plan, signals: FloatArray, weights: FloatArray, axis_errors: FloatArray
    ) -> None:
        self.plan, self.signals, self.weights = plan, signals, weights
        # Student's degrees of freedom. One axis may carry all of a site's error, so they are at
        # most those of a third of the inputs. An axis with fewer inputs lowers them, by the
        # formula of Welch and Satterthwaite, if it carries much of the error.
        own = np.maximum(plan.inputs // 3 / weights - 1, 1)
        variances = np.maximum(axis_errors, 1e-30) ** 2
        degrees = variances.sum(axis=1) ** 2 / (variances**2 / own).sum(axis=1)
        self.degrees = np.minimum(degrees, max(plan.inputs // 3 - 1, 1))
        # A Pauli error flips two axes of a qubit, so at worst a violation is on the two rarest.
        self.rarity = np.sort(weights, axis=1)[:, -2:].mean(axis=1)
        self.detection_limit = plan.detection_limit * self.rarity
        self.systematic = -_SYSTEMATIC_ERROR * np.log(np.minimum(signals, 1)).mean(axis=1)

    def margin(self, errors: FloatArray, level: float) -> FloatArray:
        # Where faults are rare, a few wrong shots in one arm and none in the other are no evidence.
        right_shots = self.plan.pooled_shots * (self.signals / self.weights).min(axis=1)
        few_shots = -2.5 * math.log1p(-level) / right_shots
        statistical = np.hypot(stdtrit(self.degrees, level) * errors, few_shots)
        return np.asarray(statistical + self.systematic)

    def threshold(self, errors: FloatArray) -> FloatArray:
        """The loss that counts as a failure. The sites share the false alarms (Bonferroni)."""
        return self.margin(errors, 1 - _FALSE_ALARMS / len(errors))

    def detectable(self, errors: FloatArray) -> FloatArray:
        """The least loss on each site that fails in 95% of runs, or 1 if none does."""
        limits, loss = self.threshold(errors), np.ones(len(errors))
        for _ in range(30):
            # An input loses between 0 and 3/2, which bounds the variance that a violation adds.
            added = self.rarity * loss * (1.5 - loss) / self.plan.pooled_inputs
            loss = np.minimum(1.0, limits + power.POWER_SIGMAS * np.sqrt(errors**2 + added))
        least = np.minimum(self.detection_limit, 1)
        return np.asarray(np.clip(loss / _contrast(self.plan, self.signals), least, 1))


def _contrast(plan: Plan, signals: FloatArray) -> FloatArray:
    """For each site, the smallest fraction of a true loss that shows in test / reference.

    A fault between an operator's two appearances reverses one of its rotations. That can undo a
    violation in the test, and makes one in the reference. Only Clifford gates keep the ratio.
    """
    spared = max(plan.signal, 1e-300) ** plan.site_scoring.rotation_share
    return np.asarray(np.minimum(1.0, spared / signals.min(axis=1)))


# Verdicts.


def _numbered(chosen: NDArray[np.bool_]) -> tuple[int, ...]:
    """The numbers of the chosen sites, from 1."""
    return tuple((np.flatnonzero(chosen) + 1).tolist())


def _without_noise(plan: Plan, tallies: Sequence[Tally], result: Result) -> Result:
    """Add each site's numbers to the verdict of the whole, which one wrong bit makes a failure."""
    scores = _site_scores(_parities(plan, tallies, TEST))[:, 0]
    sites = [Estimate.of(column) for column in scores.T]
    differing = _numbered(scores.min(axis=0) < 1)
    summed = Estimate.of(1 - (1 - scores).sum(axis=1))
    low = summed.value - math.hypot(summed.margin(), plan.detection_limit)
    high = min(site.value + site.margin(1 - 0.025 / len(sites)) for site in sites)
    high = min(1.0, max(0.0, high) + plan.detection_limit * (high < 1))
    where = f" The sides differ on {named_sites(differing)}." if differing else ""
    return replace(
        result,
        reason=result.reason + where,
        site_fidelities=tuple(site.clipped() for site in sites),
        site_intervals=tuple(site.interval(plan.detection_limit) for site in sites),
        fidelity_bounds=(max(0.0, low), high),
        differing_sites=differing,
        lost_sites=(),
    )


def _with_noise(plan: Plan, tallies: Sequence[Tally], result: Result) -> Result:
    data = _Polarisations(plan, tallies)
    plan, raw = replace(plan, worth=data.worth), data.raw
    test, reference, control = (data.arms[arm] for arm in (TEST, REFERENCE, CONTROL))
    # Where only every k-th input has a control, each control stands for k inputs.
    controls = np.isfinite(raw[CONTROL]).mean()
    measured, gap = data.mean(reference), reference - np.nan_to_num(control) / (controls or np.nan)
    clear = measured > _SIGNAL_SIGMAS * _error(data.scatter(reference))
    usable = (clear & (data.counts >= _FEWEST_PER_AXIS)).all(axis=1)
    usable &= data.mean(gap).sum(axis=1) > 3 * _error(data.scatter(gap).sum(axis=2))

    signals = np.where(usable[:, None], measured, 1.0)
    ratios, weights = data.mean(test) / signals, 1 / (signals * 4**plan.site_scoring.qubits)
    losses = (1 - ratios).sum(axis=1) / 4**plan.site_scoring.qubits
    # Errors by the delta method: at the measured ratios for the intervals, at 1 for the verdict.
    scatter = (weights * data.scatter(test - ratios * reference)).sum(axis=2)
    by_axis = weights * data.scatter(test - reference)
    paired, alone = by_axis.sum(axis=2), (weights * data.scatter(reference)).sum(axis=2)
    resolution = _Resolution(plan, signals, data.axis_weights, _error(by_axis))
    # A solution's test would scatter no more than the reference. Any excess is the violation's,
    # unless all copies share it.
    common = pooling.common_error((weights * data.scatter_by_copy(test)).sum(axis=3))
    errors = np.minimum(_error(paired), np.hypot(math.sqrt(2) * _error(alone), common))
    limits, contrast = resolution.threshold(errors), _contrast(plan, signals)
    differs, centres = usable & (losses > limits), np.clip(losses, 0, 1)

    half = np.hypot(resolution.margin(_error(scatter), 0.975), resolution.detection_limit)
    ends = np.clip([1 - (centres + half) / contrast, 1 - centres + half], 0, 1)
    ends[:, ~usable] = [[0], [1]]
    # The sites' fidelities F_j bound the process fidelity: 1 - Σ (1 - F_j) <= F <= min F_j.
    margin = float(stdtrit(resolution.degrees.min(), 0.975) * _error(scatter.sum(axis=1)))
    total = max(losses.sum(), centres.max()) + math.hypot(margin, resolution.detection_limit.max())
    total = (total + resolution.systematic.sum()) / contrast.min()
    high = float(np.clip(1 - (np.minimum(losses, 1) - limits)[usable].max(initial=0), 0, 1))
    bounds = (float(np.clip(1 - total, 0, high)) if usable.all() else 0.0, high)
    detectable = np.where(usable, resolution.detectable(errors), 1.0)
    result = replace(
        verdicts.with_raw(result, plan, raw),
        site_fidelities=tuple(
            float(1 - loss) if ok else None for loss, ok in zip(centres, usable, strict=True)
        ),
        site_intervals=tuple(map(tuple, ends.T.tolist())),
        fidelity_bounds=bounds,
        interval=bounds,
        differing_sites=_numbered(differs),
        lost_sites=_numbered(~usable),
        tolerance=float(detectable.max()),
    )
    if differs.any():
        worst = int(np.argmax(np.where(differs, losses, 0)))
        reason = (
            f"the sides differ on {named_sites(_numbered(differs))}. Site {worst + 1} loses "
            f"{centres[worst]:.2g} of its fidelity. Equal sides under the same noise would lose "
            f"at most {limits[worst]:.2g}."
        )
        failed = replace(result, verdict="fails", reason=reason)
        return verdicts.with_deciding(failed, fidelity=bounds)
    if (scarce := data.counts.min(axis=1) < _FEWEST_PER_AXIS).any():
        reason = f"there are too few inputs to score {named_sites(_numbered(scarce))}."
    elif not usable.all():
        reason = f"the reference is lost in noise on {named_sites(_numbered(~usable))}."
    elif (above := -losses > limits + half).any():
        return replace(
            result,
            reason=f"the test scores above the reference on {named_sites(_numbered(above))}, so "
            "they did not meet the same noise. The device may have drifted; run the check again.",
        )
    elif detectable.max() > plan.tolerance:
        reason = (
            f"no difference showed, but a loss of fidelity above {plan.tolerance:g} could have "
            f"been missed on {named_sites(_numbered(detectable > plan.tolerance))}."
        )
    else:
        reason = f"on every site {verdicts.agreement(detectable.max())}"
        accepted = replace(result, verdict="holds_up_to_phase", reason=reason)
        return verdicts.with_deciding(accepted, fidelity=bounds)
    return replace(result, reason=f"{reason} {_advice(plan, measured, data.counts)}")


def _advice(plan: Plan, signals: FloatArray, counts: FloatArray) -> str:
    if counts.min() < _FEWEST_PER_AXIS:
        inputs = 2 * _FEWEST_PER_AXIS * 3**plan.site_scoring.qubits
        return f"Each axis needs more inputs: use {inputs}."
    noise = np.sqrt(1 / (counts * plan.shots_per_input * plan.worth))
    if (signals < 2 * noise).any():
        return (
            "Noise leaves too little polarisation to measure. Use more shots or a better backend."
        )
    measured = replace(plan, sites=replace(plan.site_scoring, signals=tuple(map(tuple, signals))))
    needed = power.sufficient_size(measured.without_axes(), plan.signal, 0.8 * plan.tolerance)
    if needed is None:
        return (
            "More shots are unlikely to help. Use a smaller d, a better backend or a larger "
            "tolerance."
        )
    each = max(needed.shots_per_input, -(-2 * plan.shots // needed.inputs))
    size = power.size_in_words(replace(needed, shots_per_input=each))
    return f"Catching a loss of {plan.tolerance:g} takes about {size}."


METHOD = SiteFidelity()
