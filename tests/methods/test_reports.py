"""A report's intervals agree with its verdict, on counts drawn near every threshold."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from qsimplex._methods.method import Plan, Tally, find_sampled
from qsimplex._sweep.table import Sweep, columns


def drawn(rng, method, noisy, loss, phase):
    """A violation flips a data qubit, in a few inputs or in all. A fault gives any outcome."""
    plan = Plan(find_sampled(method), 3, 1, 0, inputs=32, shots_per_input=64, noisy=noisy)
    signal, size = rng.uniform(0.85, 1) if noisy else 1, (32, 64)
    turned = {"test": np.sin(phase / 2) ** 2, "imaginary": (1 - np.sin(phase)) / 2, "control": 1}
    tallies, lumpy = [], rng.random() < 0.5
    for arm in plan.arms:
        lost = {"reference": 0, "control": 0.4}.get(arm, loss)
        ideal = 1 * (rng.random((32, 1) if lumpy and arm != "control" else size) < lost)
        if method == "hadamard-test":
            ideal = ideal + 8 * (rng.random(size) < turned.get(arm, 0))
        ideal = ideal * (9 if method == "swap-test" else 1)
        faults = rng.integers(1 << plan.qubits, size=size)
        rows = np.where(rng.random(size) < signal, ideal, faults).tolist()
        tallies += [Tally(arm, k, Counter(row)) for k, row in enumerate(rows)]
    return plan.analyse(tallies, "", "")


def flat(result):
    return " ".join(str(result).split())


def exceeded(text):
    """For each distance that is printed, whether it is past its threshold."""
    found = re.findall(
        r"is (?:not|([\d.]+)) (?:below|above) \d; (.+?(?:within|exactly) [\d.]+)", text
    )
    limits = [0 if "exactly" in rule else float(rule.split()[-1]) for _, rule in found]
    return [float(own or 0) > limit for (own, _), limit in zip(found, limits, strict=True)]


def shows_a_difference(result):
    """Whether a printed interval or distance, raw scores apart, rules out equal sides."""
    text = flat(result)
    text = text[text.index("Fidelity") : text.index("Verdict")]
    shown = [float(high) < 1 for high in re.findall(r"[\d.]+ to (-?[\d.]+)", text)]
    assert any(exceeded(text)) == (result.verdict == "fails")
    assert shown or exceeded(text)
    return any(shown + exceeded(text))


@pytest.mark.slow
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("method", ["process-fidelity", "swap-test", "hadamard-test"])
def test_the_printed_intervals_agree_with_the_verdict(method, noisy):
    rng, hidden, passed = np.random.default_rng(1), 0, 0
    for _ in range(50):
        loss, phase = rng.random(2) * rng.integers(2, size=2) * (0.06 if noisy else 0.004, 0.3)
        result = drawn(rng, method, noisy, loss, phase)
        fails = result.verdict == "fails"
        assert shows_a_difference(result) == fails, str(result)
        row = {"value": 0, "backend": "aer"} | columns(result, None)
        table = str(Sweep("p", [row], [result], None, 0))
        assert ("decided by" in table) == ((row["high"] < 1) != fails)
        assert exceeded(table) == [fails] * ("decided by" in table)
        assert (" to " in table) != ("decided by" in table)
        highs = [own[1] for own in (result.interval, result.overlap_interval) if own]
        hidden += fails and min(highs) == 1
        passed += not fails
    assert hidden and passed  # the 95% intervals alone would have misled


def test_a_noisy_report_leads_with_its_bound():
    result = drawn(np.random.default_rng(1), "hadamard-test", True, 0, 0)
    assert result.reason.startswith(f"the sides agree to within {result.tolerance:.2g} in fidelity")
    assert "consistent with 1" in str(result) and "taken from algebra" in result.procedure


@pytest.mark.parametrize(
    ("name", "value", "threshold", "line"),
    [
        ("fidelity", 0.439, 0.068, "0.561 below 1; equal sides would be within 0.068"),
        ("fidelity", 0.98, 0.136, "0.020 below 1; equal sides would be within 0.136"),
        ("fidelity", 1, 0.1, "not below 1; equal sides would be within 0.100"),
        ("fidelity", 0.9, 0.0998, "0.1000 below 1; equal sides would be within 0.0998"),
        ("fidelity", -0.1, 0.14, "1.000 below 1; equal sides would be within 0.140"),
        ("fidelity", -0.3, 1.2, "1.000 below 1; equal sides would be closer"),
        ("overlap_real", -1.1, 0.15, "2.000 below 1; equal sides would be within 0.150"),
        ("overlap_imag", -0.02, 0.13, "0.020 below 0; equal sides would be within 0.130"),
        ("overlap_imag", 1.05, 0.15, "1.000 above 0; equal sides would be within 0.150"),
    ],
)
def test_what_decided_is_a_distance_and_a_threshold(name, value, threshold, line):
    ends = np.clip(value + threshold * np.array([-1, 0, 1]), 0 if name == "fidelity" else -1, 1)
    result = replace(
        drawn(np.random.default_rng(1), "hadamard-test", True, 0, 0),
        **{name.split("_")[0]: ends[1] * (1j if name == "overlap_imag" else 1)},
        deciding_intervals={name: (ends[0], ends[2])},
        thresholds={name: threshold},
    )
    assert f" is {line} Verdict" in flat(result)


def test_a_stored_result_without_thresholds_prints():
    result = replace(drawn(np.random.default_rng(1), "swap-test", True, 0, 0), thresholds=None)
    assert "equal sides could give that too" in flat(result)


@pytest.mark.parametrize("loss", [0, 0.3])
def test_the_printed_threshold_is_the_one_that_the_verdict_used(loss, monkeypatch):
    monkeypatch.setattr("qsimplex._methods.power.threshold", lambda *_: 0.0615)
    for method, threshold in {"process-fidelity": "0.06", "hadamard-test": "0.123"}.items():
        text = flat(drawn(np.random.default_rng(1), method, True, loss, 0))
        assert re.search(
            rf"the fidelity is [\w. ]+ 1; equal sides would be within {threshold}", text
        )


@pytest.mark.parametrize(
    ("method", "noisy", "shots"),
    [
        ("swap-test", False, "2048 shots, seed"),
        ("swap-test", True, "2048 shots of the test (6144 in all)"),
        ("hadamard-test", False, "2048 shots of the test (4096 in all)"),
        ("hadamard-test", True, "2048 shots of the test (8192 in all)"),
    ],
)
def test_a_report_counts_the_shots_of_every_circuit(method, noisy, shots):
    assert shots in flat(drawn(np.random.default_rng(1), method, noisy, 0, 0))


def test_inconclusive_shots_claim_no_size():
    result = drawn(np.random.default_rng(1), "hadamard-test", True, 0, 0)
    assert "Cannot see" in str(result)
    assert "Cannot see" not in str(replace(result, verdict="inconclusive"))


def test_a_report_names_the_simulation_in_words():
    result = drawn(np.random.default_rng(1), "swap-test", True, 0, 0)
    result = replace(result, backend="chip", simulated=True, simulator="density_matrix")
    assert "simulated on chip by the density-matrix simulator, 6 qubits" in flat(result)
