"""The statistics of pooled copies, on made-up counts whose true fidelity is known."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from qsimplex._methods import power
from qsimplex._methods.method import Copy, Plan, Tally, find_sampled
from tests import cases, oracle

METHOD = find_sampled("process-fidelity")
SIGNALS = np.linspace(0.9, 0.6, 6)


def plan_for(signals, inputs=48, shots=16):
    plan = Plan(METHOD, 3, 1, 0, inputs=inputs, shots_per_input=shots, noisy=True, control_every=4)
    copies = [Copy((4 * j, 4 * j + 1, 4 * j + 2), q) for j, q in enumerate(signals)]
    return METHOD.with_copies(replace(plan, layout=copies[0].layout), copies)


def run(plan, signals, losses=0.0, seed=0, jitter=0.0, scrambled=()):
    """A fault is X, Y or Z on the first qubit, and a violation is one on the second.

    With `jitter`, the faults of all copies rise and fall together from circuit to circuit.
    """
    rng, tallies, shape = np.random.default_rng(seed), [], (plan.shots_per_input, len(signals))
    for k in range(plan.inputs):
        for arm in plan.arms_of(k):
            loss = {"test": losses, "reference": 0.0, "control": 0.5}[arm]
            faults = (1 - signals) * (1 + jitter * rng.uniform(-1, 1))
            first, second = (rng.random(shape) < 2 / 3 * np.asarray(p) for p in (faults, loss))
            outcomes = (first + 2 * second) @ 8 ** np.arange(len(signals))
            if (arm, k) in scrambled:
                outcomes = rng.integers(8 ** len(signals), size=len(outcomes))
            tallies.append(Tally(arm, k, Counter(outcomes.tolist()), tuple(range(len(signals)))))
    return plan.analyse(tallies, "", "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("actual", "jitter"), [(SIGNALS, 0), ([0.05, *SIGNALS[1:]], 0), (SIGNALS, 1)]
)
def test_the_stated_tolerance_is_true(actual, jitter):
    plan, actual = plan_for(SIGNALS), np.array(actual)
    solutions = [run(plan, actual, seed=k, jitter=jitter) for k in range(60)]
    assert sum(result.verdict == "holds_up_to_phase" for result in solutions) >= 59
    assert sum(bool(result.disagreeing_copies) for result in solutions) <= 1
    assert {result.weak_copies for result in solutions} == {(1,) if actual[0] < 0.1 else ()}
    loss = np.median([result.tolerance for result in solutions])
    violations = [run(plan, actual, loss, 100 + k, jitter) for k in range(60)]
    assert sum(result.verdict == "fails" for result in violations) >= 54
    assert sum(low <= 1 - loss <= high for low, high in (x.interval for x in violations)) >= 54
    assert np.mean([x.fidelity for x in violations]) == pytest.approx(1 - loss, abs=0.02)


def test_one_scrambled_circuit_does_not_fail_a_solution():
    signals = np.full(16, 0.95)
    plan = plan_for(signals, inputs=33, shots=32)
    sound, hit = (run(plan, signals, scrambled=circuits) for circuits in ((), [("test", 7)]))
    assert 1 - hit.fidelity > sound.thresholds["fidelity"]
    assert hit.verdict != "fails" and hit.tolerance > 3 * sound.tolerance


def test_the_forecast_is_what_the_copies_achieve():
    plan = plan_for(SIGNALS, inputs=400)
    assert run(plan, SIGNALS).tolerance == pytest.approx(power.expected_tolerance(plan), rel=0.12)


@pytest.mark.slow
def test_weights_from_a_faint_reference_do_not_lower_the_fidelity():
    """Weights from the very shots that they weigh would put it near 0.8."""
    signals = np.full(16, 0.3)
    plan = plan_for(signals, inputs=16, shots=2)
    raw = [run(plan, signals, seed=k).raw for k in range(150)]
    test, reference = (np.mean([x[arm] for x in raw]) for arm in ("test", "reference"))
    assert test / reference == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("losses", "verdict", "named"),
    [
        ([0.6, 0, 0, 0, 0, 0], "inconclusive", (1,)),  # pooled, it would fail the solution
        ([0, 0, 0, 0, 0, 0.25], "holds_up_to_phase", (6,)),
        ([0.6, 0.6, 0, 0.6, 0.6, 0.6], "fails", (3,)),
        ([0.6, 0], "inconclusive", (1, 2)),
        ([0.9, 0.4], "fails", (1, 2)),
    ],
)
def test_a_copy_that_disagrees_is_named_and_decides_nothing(losses, verdict, named):
    signals = SIGNALS[: len(losses)] * [*[1] * (len(losses) - 1), 0.9]
    result = run(plan_for(signals, inputs=400), signals, losses)
    assert (result.verdict, result.disagreeing_copies) == (verdict, named)
    assert f"copy {named[0]} (qubits {4 * named[0] - 4} " in str(result)
    assert (result.fidelity is None) == (verdict == "inconclusive")


@pytest.mark.parametrize(("loss", "rare"), list(product([0.01, 0.1], [False, True])))
def test_no_violation_varies_more_between_inputs_than_its_bound(loss, rare):
    left, right = cases.sides(cases.losing(2, loss, rare))
    product_state = oracle.kron([np.array([[1], [0]])] * 3)
    on_one_state = np.eye(8) + np.expm1(1j * np.sqrt(9 * loss)) * product_state @ product_state.T
    scores = (-0.5) ** np.array([k.bit_count() for k in range(8)])
    bases = [np.linalg.eigh(pauli)[1] for pauli in (oracle.X, oracle.Y, oracle.Z)]
    frames = [oracle.kron(x) for x in product([*bases, *(b[:, ::-1] for b in bases)], repeat=3)]
    for unitary in (right.conj().T @ left, on_one_state):
        lost = [
            1 - scores @ np.abs(frame.conj().T @ unitary @ frame[:, 0]) ** 2 for frame in frames
        ]
        assert np.mean(lost) == pytest.approx(1 - oracle.fidelity(unitary, np.eye(8)))
        assert np.var(lost) <= power.input_variance(plan_for([1.0]), 1.0, np.mean(lost))
