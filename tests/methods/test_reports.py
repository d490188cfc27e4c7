"""A report's intervals agree with its verdict, on counts drawn near every threshold."""

import re
from collections import Counter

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


def shows_a_difference(result):
    """Whether a printed interval, raw scores apart, leaves out the value for equal sides."""
    text = " ".join(str(result).split())
    text = text[text.index("Fidelity") : text.index("Verdict")]
    spans = re.findall(r"(-?[\d.]+) to (-?[\d.]+)(?:, where equal sides give (\d))?", text)
    assert spans
    return any(not float(low) <= int(equal or 1) <= float(high) for low, high, equal in spans)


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
        highs = [own[1] for own in (result.interval, result.overlap_interval) if own]
        hidden += fails and min(highs) == 1
        passed += not fails
    assert hidden and passed  # the 95% intervals alone would have misled


def test_a_noisy_report_leads_with_its_bound():
    result = drawn(np.random.default_rng(1), "hadamard-test", True, 0, 0)
    assert result.reason.startswith(f"the sides agree to within {result.tolerance:.2g} in fidelity")
    assert "consistent with 1" in str(result) and "taken from algebra" in result.procedure
