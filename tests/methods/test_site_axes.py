"""More inputs for a site's weak axes: the allocation, and the statistics that follow from it."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import qsimplex as qs
from qsimplex._backends.find import find_backend
from qsimplex._input.posing import pose
from qsimplex._methods import power, site_axes
from qsimplex._methods.method import Plan, SiteScoring, Tally
from qsimplex._methods.options import Options
from qsimplex._methods.site_fidelity import METHOD
from qsimplex._verify.compilation import Compiler
from qsimplex._verify.planning import sampling
from tests import cases, noise_models, representations

WEAK = np.tile([0.1, 0.9, 0.1], (8, 1))


def planned(signals, inputs=96, shots=200, seed=0, copies=1):
    sites = SiteScoring(1, signals=tuple(map(tuple, signals)))
    size = {"inputs": inputs, "shots_per_input": shots, "copies": copies}
    plan = Plan(METHOD, len(signals), 1, seed, noisy=True, sites=sites, **size)
    return replace(plan, sites=replace(sites, axes=site_axes.drawn(plan)))


def judged(plan, signals, kept=1.0):
    """Made-up bits. The test keeps a share of each polarisation, which may vary by input."""
    rng, n, tallies = np.random.default_rng(plan.seed), len(signals), []
    for k, letters in enumerate(plan.sites.axes):
        axes = ["XYZ".index(letter) for letter in letters]
        for arm, share in (("test", kept), ("reference", 1), ("control", 0)):
            means = ((share(rng) if callable(share) else share) * signals)[range(n), axes]
            bits = rng.random((plan.shots_per_input, n)) > (1 + means) / 2
            tallies.append(Tally(arm, k, Counter((bits @ (1 << np.arange(n))).tolist())))
    return plan.analyse(tallies, "", "")


@pytest.mark.parametrize(
    ("signals", "inputs", "expected"),
    [
        ([0.2, 0.4, 0.4], 96, [48, 24, 24]),
        ([0.01, 0.9, 0.01], 96, [42, 12, 42]),
        ([0.9, 0.9, 1e-30], 96, [12, 12, 72]),
        ([0.9, 0.01, 0.01], 32, [8, 12, 12]),
        ([0.9, 0.01, 0.01], 12, [4, 4, 4]),
    ],
)
def test_inputs_go_as_one_over_the_polarisation_down_to_a_floor(signals, inputs, expected):
    plan = planned([signals], inputs, copies=2)
    for column in zip(*plan.sites.axes, strict=True):
        assert [column.count(axis) for axis in "XYZ"] == expected
        # A drift during the run meets every axis.
        assert [column[: inputs // 2].count(axis) for axis in "XYZ"] == [n / 2 for n in expected]
    assert np.array_equal(site_axes.weights(plan), site_axes.weights(plan.without_axes()))


def test_a_single_input_may_have_any_axis():
    assert set(planned(np.ones((30, 3)), inputs=1).sites.axes[0]) == set("XYZ")


def test_it_catches_a_smaller_loss_as_forecast_and_keeps_the_raw_scores():
    even = planned(np.ones_like(WEAK), 192, 100)
    plans = planned(WEAK, 192, 100), replace(even, sites=replace(even.sites, signals=WEAK))
    results = [judged(plan, WEAK) for plan in plans]
    assert power.expected_tolerance(plans[0]) < power.expected_tolerance(plans[1])
    for plan, result in zip(plans, results, strict=True):
        assert 0.85 < result.tolerance / power.expected_tolerance(plan) < 1.1
        assert result.raw["reference"] == pytest.approx((1 + WEAK[0].sum()) / 4, abs=0.006)
        assert result.raw["control"] == pytest.approx(1 / 4, abs=0.006)


@pytest.mark.slow
@pytest.mark.parametrize("signals", [WEAK, np.roll(WEAK, 1, axis=1) ** 0.5])
def test_few_solutions_are_rejected_even_if_the_prediction_is_wrong(signals):
    found = [judged(planned(WEAK, 64, seed=seed), signals) for seed in range(40)]
    assert sum(result.verdict == "fails" for result in found) <= 1
    assert np.mean([high == 1 for x in found for _, high in x.site_intervals]) >= 0.95


@pytest.mark.slow
def test_a_violation_at_the_tolerance_is_caught_on_the_rarest_axis():
    stated = judged(planned(WEAK, shots=600), WEAK).tolerance

    def kept(rng):
        """The most variance that there can be: a Z error in all the shots of some inputs."""
        shares = np.ones_like(WEAK)
        shares[2, :2] = -1 if rng.random() < stated else 1
        return shares

    found = [judged(planned(WEAK, shots=600, seed=seed), WEAK, kept) for seed in range(30)]
    assert stated < 0.35 and sum(result.differing_sites == (3,) for result in found) >= 27


def sized(operators, backend, **options):
    options = Options.checked("site-fidelity", seed=2, **options)
    return sampling(pose(operators, "vertex"), options, find_backend(backend))


@pytest.mark.slow
def test_each_copy_measures_on_each_axis_what_was_predicted():
    run = sized(cases.two_words(4), "fake_torino", shots=96000, inputs=96, copies=2)
    sums, inputs = np.zeros((2, 20, 3))
    for tally in run.tallies():
        if tally.arm == "reference":
            at = range(20), ["XYZ".index(letter) for letter in run.plan.sites.axes[tally.input]]
            bits, shots = tally.shots(10)
            sums[at] += 1 - 2 * shots @ bits.reshape(-1, 20) / shots.sum()
            inputs[at] += 1
    predicted = np.vstack([copy.polarisations for copy in run.plan.placed])
    assert sums / inputs == pytest.approx(predicted, abs=0.025)
    # The operators commute with Y, so an input along Y spreads least.
    assert (predicted.argmax(axis=1) == 1).all() and (inputs.argmin(axis=1) == 1).all()


@pytest.mark.slow
def test_axes_once_drawn_are_kept_on_another_calibration():
    run = sized(cases.two_words(4), "fake_torino", shots=960, inputs=96)
    again = Compiler(run.problem, run.options, find_backend("fake_fez")).compiled(run.plan).plan
    assert again.sites.axes == run.plan.sites.axes != site_axes.drawn(again.without_axes())
    assert np.array_equal(site_axes.weights(again), site_axes.weights(run.plan))


@pytest.mark.slow
def test_a_record_reports_the_same_from_uneven_axes(tmp_path):
    options = {"seed": 1, "progress": False, "shots": 4800, "inputs": 96}
    operators, path = cases.two_words(4, site=7), tmp_path / "run.json"
    result = qs.verify(operators, "vertex", "site-fidelity", "fake_torino", record=path, **options)
    assert result.differing_sites == (7,) and qs.report(path) == result


def test_a_site_of_two_qubits_takes_its_nine_axes_equally_often():
    carried = [representations.carried(R, "strings") for R in cases.two_words(2)]
    axes = sized(carried, noise_models.line(6), shots=90, inputs=90).plan.sites.axes
    assert set(Counter(letters[:2] for letters in axes).values()) == {10}
