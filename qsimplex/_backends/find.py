"""Turning a user's `backend` argument, a name or a Qiskit object, into a `Backend`."""

from collections.abc import Callable
from difflib import get_close_matches
from functools import cache
from typing import Any

from qiskit.providers import BackendV2
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer.backends.aerbackend import AerBackend
from qiskit_aer.noise import NoiseModel

from qsimplex._backends import ibm
from qsimplex._backends.backend import Backend
from qsimplex._backends.provider import Provided
from qsimplex._backends.simulators.aer import Ideal
from qsimplex._backends.simulators.device_model import Model
from qsimplex._backends.simulators.noise_model import target_of_model
from qsimplex._errors import InputError, shorten

_KINDS = (
    "Use aer, a device model such as fake_boston, a device as ibm_NAME or least-busy, or a Qiskit "
    "BackendV2."
)


def find_backend(backend: object, qubits: int = 1, instance: str | None = None) -> Backend:
    """None stands for Aer without noise. "least-busy" looks for a device with enough qubits.

    `instance` is that of a stored run, which goes on there if several instances have its device.
    """
    if isinstance(backend, Backend):
        return backend
    if backend is None or (isinstance(backend, str) and backend == "aer"):
        return Ideal()
    if isinstance(backend, str) and backend == ibm.LEAST_BUSY:
        from qsimplex._backends.ibm.choice import least_busy

        return least_busy(qubits)
    if ibm.is_ibm(backend):
        from qsimplex._backends.ibm.device import Device

        return Device.find(backend, instance)
    if isinstance(backend, str):
        return _named_model(backend)
    if not isinstance(backend, BackendV2):
        raise InputError(f"There is no backend {shorten(repr(backend))}. {_KINDS}")
    return _wrapped(backend)


def find_within_cap(
    backend: object, qubits: int, cap: float | None, seconds: Callable[[Backend], float]
) -> Backend:
    """As `find_backend`, but "least-busy" weighs the `seconds` that a run takes on each device."""
    if not (isinstance(backend, str) and backend == ibm.LEAST_BUSY):
        return find_backend(backend, qubits)
    from qsimplex._backends.ibm.choice import least_busy

    return least_busy(qubits, cap, seconds)


def _wrapped(backend: Any) -> Backend:
    wrapper = _wrapper_for(backend)
    wrapper.repetition_delay = ibm.repetition_delay(backend)
    return wrapper


def _wrapper_for(backend: Any) -> Backend:
    name, noise = str(backend.name), getattr(backend.options, "noise_model", None)
    # The class that defines `run` decides: a simulator's subclass may send its circuits anywhere.
    runner = next(cls for cls in type(backend).__mro__ if "run" in vars(cls))
    if runner is GenericBackendV2 or ibm.is_model(runner):
        return Model(name, backend.target, True, noise, calibrated=ibm.calibration_time(backend))
    if issubclass(runner, AerBackend) and runner.__module__.startswith("qiskit_aer."):
        if noise is not None and not noise.is_ideal():
            return Model(name, target_of_model(noise, backend.target), True, noise)
        if backend.target.build_coupling_map() is None:
            return Ideal()
        return Model(name, backend.target, True, NoiseModel())
    simulated = runner is BasicSimulator or getattr(backend, "simulator", None) is True
    return Provided(name, backend.target, simulated or None, backend)


@cache
def _named_model(name: str) -> Backend:
    models = ibm.model_classes()
    if name in models:
        return _wrapped(models[name]())
    known, typed = ["aer", ibm.LEAST_BUSY, *models], name[:100].lower()
    close = get_close_matches(typed, known, cutoff=0.8)
    close = close or get_close_matches(f"fake_{typed}", known, cutoff=0.85)
    hint = f"Did you mean {' or '.join(close)}?" if close else _KINDS
    raise InputError(f"There is no backend {shorten(name)!r}. {hint}")


def backend_of_run(name: str, instance: str | None, given: object) -> Backend:
    """The backend that holds a run's jobs. A device's calibration is not fetched."""
    if instance is None:
        return find_backend(name if given is None else given)
    from qsimplex._backends.ibm.device import Device

    return Device.of_run(name, instance, given)
