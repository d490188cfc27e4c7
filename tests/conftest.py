"""Settings for every test: repeatable Hypothesis runs, no network and no real account."""

import gc
import os

import pytest
from hypothesis import settings

from tests.isolation import Isolation

settings.register_profile("quick", max_examples=50, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
# With Qiskit, SymPy and the device models loaded, each full collection walks millions of objects.
gc.set_threshold(100_000, 20, 20)


def pytest_configure(config):
    config.addinivalue_line(
        "markers",
        "device: uses the saved account and QPU time; runs if QSIMPLEX_TEST_DEVICE is set",
    )


@pytest.fixture(autouse=True, scope="session")
def isolation(tmp_path_factory):
    guards = Isolation(tmp_path_factory.mktemp("home"))
    guards.on()
    yield guards
    guards.off()


@pytest.fixture(autouse=True)
def device_access(request, isolation):
    """Lift the guards for a test marked `device`, if the user has asked for such tests."""
    if request.node.get_closest_marker("device"):
        if not os.environ.get("QSIMPLEX_TEST_DEVICE"):
            pytest.skip("uses QPU time; set QSIMPLEX_TEST_DEVICE to run it")
        isolation.off()
        request.addfinalizer(isolation.on)


@pytest.fixture
def service(tmp_path_factory):
    """A stand-in for IBM Quantum, and a saved account for it."""
    # Imported here, because the client takes seconds to load.
    from tests.service.stand_in import serving

    with serving(tmp_path_factory.mktemp("home")) as stand_in:
        yield stand_in


@pytest.fixture
def two_jobs(service, monkeypatch):
    """The stand-in, with a limit that splits the run of tests/service/small_runs.py in two."""
    service.max_executions = 60
    monkeypatch.setattr("qsimplex._backends.limits.MAX_EXECUTIONS", 60)
    return service


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
