"""A refusal blames only what the user chose, and a dry run tells of a long wait."""

from dataclasses import replace

import pytest

import qsimplex as qs
from qsimplex._backends.simulators.device_model import Model

R = "0.6*AA + 0.8j*BB"


@pytest.mark.parametrize(
    ("method", "start"),
    [("auto", "The tetrahedron equation needs 6"), ("swap-test", "The method swap-test needs 12")],
)
def test_a_chip_that_is_too_small(method, start):
    with pytest.raises(qs.TooLargeError, match=f"^{start} qubits here, and fake_manila has 5"):
        qs.dry_run("AAA", method=method, backend="fake_manila")


@pytest.mark.slow
def test_a_tolerance_that_is_out_of_reach(monkeypatch):
    monkeypatch.setattr("qsimplex._methods.power._cheapest", lambda *_: None)
    with pytest.raises(qs.TooLargeError, match=r"^No run on fake_manila is expected to catch"):
        qs.dry_run(R, backend="fake_manila", tolerance=0.1, seed=1)


def test_no_simulation_fits(monkeypatch):
    def refuse(work):
        raise qs.TooLargeError("too large")

    monkeypatch.setattr("qsimplex._backends.simulators.aer.choose", refuse)
    with pytest.raises(qs.TooLargeError, match=r"^The Yang-Baxter equation needs 3 .*method exact"):
        qs.verify(R, backend="aer")


@pytest.mark.parametrize(("seconds", "wait"), [(0.5, ""), (2.5, "4 minutes"), (112.5, "3 hours")])
def test_a_dry_run_tells_of_a_long_simulation(seconds, wait, monkeypatch):
    own = Model.simulation
    monkeypatch.setattr(Model, "simulation", lambda *given: replace(own(*given), seconds=seconds))
    cost = qs.dry_run(R, None, "process-fidelity", "fake_manila", 4096, 1, inputs=32)
    assert cost.circuits == 96
    assert [f"roughly {wait}," in text for text in cost.warnings] == [True] * bool(wait)
