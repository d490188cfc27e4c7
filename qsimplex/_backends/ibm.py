"""The devices of an IBM Quantum account."""

from dataclasses import dataclass
from typing import Any

from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import QiskitRuntimeService

from qsimplex._backends.device import Remote
from qsimplex._backends.find import LEAST_BUSY, calibration_time
from qsimplex._backends.ibm_errors import explained
from qsimplex._backends.ibm_jobs import instance_mark
from qsimplex._errors import BackendError, InputError, TooLargeError, shorten


@dataclass(frozen=True, eq=False)
class Standing:
    """What would keep a job from running now, and the QPU seconds left, if they are known."""

    obstacle: str | None
    seconds_left: float | None


def saved_account() -> Any:
    with explained("open the saved account"):
        return QiskitRuntimeService()


def ibm_device(backend: Any, qubits: int) -> Remote:
    """A device by its name, the least busy one with so many qubits, or an `IBMBackend`."""
    with explained("describe the device"):
        if isinstance(backend, str):
            backend = _named(saved_account(), backend, qubits)
        if backend.is_mock:
            raise InputError(
                f"{backend.name} answers with random data, which would mean nothing here. Use a "
                "device, or a device model such as fake_boston."
            )
        return Remote(
            backend.name,
            backend.target,
            bool(backend.configuration().simulator),
            backend,
            calibrated=calibration_time(backend),
            instance=instance_mark(backend._instance),
        )


def standing(backend: Any) -> Standing:
    with explained(f"give the state of {backend.name}"):
        state = describe_status(backend.status())
        backend.service.backend(backend.name, instance=backend._instance)  # usage is by instance
        usage = backend.service.usage()
    obstacle = None
    if usage.get("usage_limit_reached"):
        obstacle = (
            "The account's QPU time is spent, so a job would not run. Wait until it is renewed, "
            "raise the instance's limit, or save an account with another instance."
        )
    elif state != "active":
        obstacle = (
            f"{backend.name} is not taking jobs now: it is {state}. Try later, or use the backend "
            f"{LEAST_BUSY}."
        )
    return Standing(obstacle, usage.get("usage_remaining_seconds"))


def describe_status(status: Any) -> str:
    if not status.operational:
        return "offline"
    return "paused" if status.status_msg == "internal" else str(status.status_msg)


def _named(service: Any, name: str, qubits: int) -> Any:
    try:
        return service.least_busy(qubits) if name == LEAST_BUSY else service.backend(name)
    except QiskitBackendNotFoundError:
        sizes = {backend.name: backend.configuration().n_qubits for backend in service.backends()}
    listed = ", ".join(f"{name} ({size} qubits)" for name, size in sorted(sizes.items()))
    if not sizes:
        raise BackendError(
            "IBM Quantum listed no devices for the saved account. Check the network, and that "
            "the account has an instance."
        )
    if name != LEAST_BUSY:
        raise InputError(f"The account has no device {shorten(name)!r}. Use one of: {listed}.")
    if max(sizes.values()) < qubits:
        raise TooLargeError(
            f"The circuits need {qubits} qubits, and the account has {listed}. Use a smaller d."
        )
    raise BackendError(f"No device of {qubits} qubits or more is taking jobs now. Try later.")
