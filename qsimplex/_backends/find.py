"""From what a user calls a backend to something that runs circuits."""

import sys
from datetime import UTC
from difflib import get_close_matches
from functools import cache
from typing import Any

from qiskit.providers import BackendV2
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer.backends.aerbackend import AerBackend
from qiskit_aer.noise import NoiseModel

from qsimplex._backends.device import Device, Provided
from qsimplex._backends.model import Model
from qsimplex._backends.noise import target_of_model
from qsimplex._errors import InputError, shorten

LEAST_BUSY = "least-busy"
_KINDS = (
    "Use aer, a device model such as fake_boston, a device as ibm_NAME or least-busy, or a Qiskit "
    "BackendV2."
)


def find_device(backend: object, qubits: int = 1) -> Device | None:
    """The device, or None for Aer without noise. "least-busy" looks for so many qubits."""
    if backend is None or (isinstance(backend, str) and backend == "aer"):
        return None
    if isinstance(backend, Device):
        return backend
    if is_ibm(backend):
        from qsimplex._backends.ibm import ibm_device

        return ibm_device(backend, qubits)
    if isinstance(backend, str):
        return _named_model(backend)
    if not isinstance(backend, BackendV2):
        raise InputError(f"There is no backend {shorten(repr(backend))}. {_KINDS}")
    return _device(backend)


def _device(backend: Any) -> Device | None:
    name, noise = str(backend.name), getattr(backend.options, "noise_model", None)
    # A subclass with a `run` of its own may send its circuits anywhere.
    runner = next(cls for cls in type(backend).__mro__ if "run" in vars(cls))
    if runner is GenericBackendV2 or runner is _loaded(
        "fake_provider.fake_backend", "FakeBackendV2"
    ):
        return Model(name, backend.target, True, noise, calibrated=calibration_time(backend))
    if issubclass(runner, AerBackend) and runner.__module__.startswith("qiskit_aer."):
        if noise is not None and not noise.is_ideal():
            return Model(name, target_of_model(noise, backend.target), True, noise)
        if backend.target.build_coupling_map() is None:
            return None
        return Model(name, backend.target, True, NoiseModel())
    simulated = runner is BasicSimulator or getattr(backend, "simulator", None) is True
    return Provided(name, backend.target, simulated or None, backend)


def calibration_time(backend: Any) -> str | None:
    properties = backend.properties() if hasattr(backend, "properties") else None
    return properties.last_update_date.astimezone(UTC).isoformat() if properties else None


def model_classes() -> dict[str, Any]:
    from qiskit_ibm_runtime import fake_provider

    classes = vars(fake_provider).values()
    return {cls.backend_name: cls for cls in classes if getattr(cls, "backend_name", None)}


@cache
def _named_model(name: str) -> Device | None:
    models = model_classes()
    if name in models:
        return _device(models[name]())
    known, typed = ["aer", LEAST_BUSY, *models], name[:100].lower()
    close = get_close_matches(typed, known, cutoff=0.8)
    close = close or get_close_matches(f"fake_{typed}", known, cutoff=0.85)
    hint = f"Did you mean {' or '.join(close)}?" if close else _KINDS
    raise InputError(f"There is no backend {shorten(name)!r}. {hint}")


def is_ibm(backend: object) -> bool:
    if isinstance(backend, str):
        return backend.startswith("ibm_") or backend == LEAST_BUSY
    return isinstance(backend, _loaded("ibm_backend", "IBMBackend"))


def _loaded(module: str, name: str) -> Any:
    """A class of the IBM client, which is slow to import. Until it is, nothing is of that class."""
    return getattr(sys.modules.get(f"qiskit_ibm_runtime.{module}"), name, ())
