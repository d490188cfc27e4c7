"""Spends about 5 QPU seconds: QSIMPLEX_TEST_DEVICE=least-busy pytest -s -m device"""

import os

import pytest

import qsimplex as qs


@pytest.mark.device
def test_a_device_sees_the_sign_of_an_anti_solution(tmp_path):
    named = os.environ["QSIMPLEX_TEST_DEVICE"]
    run = qs.submit(
        "0.6*AB + 0.8j*BA",
        method="hadamard-test",
        backend=named if named.startswith("ibm_") else "least-busy",
        shots=2048,
        record=tmp_path,
        max_qpu_seconds=20,
    )
    print(run)
    result = qs.collect(run)
    print(result)
    assert result.simulated is False
    assert result.raw_intervals["signed_test"][1] < 0 < result.raw_intervals["signed_reference"][0]
    assert result.verdict == "fails"
    assert qs.report(run) == result
