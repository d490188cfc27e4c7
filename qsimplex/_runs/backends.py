"""The list of backends."""

import warnings

from qsimplex._backends import listing
from qsimplex._backends.ibm_errors import NoAccountError
from qsimplex._errors import BackendError


def backends() -> list[listing.Listed]:
    """The backends that can be named: the saved account's devices, Aer, and the device models.

    Without an account there are no devices. If the account cannot be reached, it warns.

    Returns:
        Named tuples of `name`, `kind` ("device", "simulator" or "device model"), `qubits`, and for
        a device its `status` and the length of its `queue`.

    >>> [(one.kind, one.qubits) for one in backends() if one.name == "fake_boston"]
    [('device model', 156)]
    """
    found, fault = listed()
    if fault and not isinstance(fault, NoAccountError):
        warnings.warn(str(fault), stacklevel=2)
    return found


def listed() -> tuple[list[listing.Listed], BackendError | None]:
    try:
        return listing.devices() + listing.simulators(), None
    except BackendError as error:
        return listing.simulators(), error
