"""The backends that can be named."""

import warnings
from typing import NamedTuple

from qsimplex._backends.find import model_classes
from qsimplex._backends.ibm import describe_status, saved_account
from qsimplex._backends.ibm_errors import explained


class Listed(NamedTuple):
    name: str
    kind: str
    qubits: int | None
    status: str | None = None
    queue: int | None = None


def simulators() -> list[Listed]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a model's caveats are for those who use it
        sizes = {name: model().configuration().n_qubits for name, model in model_classes().items()}
    largest_first = sorted(sizes, key=lambda name: (-sizes[name], name))
    models = [Listed(name, "device model", sizes[name]) for name in largest_first]
    return [Listed("aer", "simulator", None), *models]


def devices() -> list[Listed]:
    found = []
    with explained("list the devices"):
        for backend in saved_account().backends():
            size, status = backend.configuration().n_qubits, backend.status()
            state = describe_status(status)
            found.append(Listed(backend.name, "device", size, state, status.pending_jobs))
    return sorted(found)
