"""All that is used of the IBM client's private parts, which any release of it may change."""

import copy
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from requests.adapters import HTTPAdapter
from urllib3.util import Retry

from qsimplex._errors import BackendError


def instance_of(backend: Any) -> str:
    with _guarded("tell the instance of an IBMBackend object", "Pass the device's name"):
        return str(backend._instance)


def pinned(backend: Any) -> Any:
    """A copy of an `IBMBackend` whose jobs go to its own instance.

    Outside a batch the client looks the device up again by name, and takes the first instance of
    the account that has it. That may be another, with another plan.
    """
    with _guarded("send a job and be sure which instance pays for it", "Upgrade qsimplex"):
        twin, service = copy.copy(backend), copy.copy(backend._service)
        twin._service, service.backend = service, lambda name: twin
        return twin


def usable_instances(service: Any) -> list[str]:
    """The CRNs that the saved account allows: its instance, or else those that pass its filters."""
    with _guarded("list the instances that the account allows", "Name a device"):
        return [crn for crn, _ in service._resolve_cloud_instances(None)]


def session_of(service: Any, crn: str) -> Any:
    """The `requests` session through which jobs are posted."""
    with _guarded("send a job and be sure that it goes out only once", "Upgrade qsimplex"):
        session = service._get_api_client(crn)._session
        session.get_adapter("https://")
        return session


@contextmanager
def without_repeats(session: Any, timeout: float) -> Iterator[None]:
    """Keeps the client from posting a job again after a server error: it might then run twice.

    A request is given up once nothing has been sent or received for `timeout` seconds.
    """
    before = session.get_adapter("https://")
    retries = before.max_retries
    # Unlike the client's subclass, urllib3's Retry repeats only requests that are safe to repeat.
    safe = Retry(
        retries.total,
        retries.connect,
        read=False,
        backoff_factor=retries.backoff_factor,
        status_forcelist=retries.status_forcelist,
        respect_retry_after_header=False,
    )

    class WithTimeout(HTTPAdapter):
        def send(self, request: Any, *args: Any, **options: Any) -> Any:
            if isinstance(request.body, str):
                # The timeout is for one write. A text takes a single write, and a file takes many.
                request = request.copy()
                request.body = io.BytesIO(request.body.encode())
            return super().send(request, *args, **options | {"timeout": timeout})

    session.mount("https://", adapter := WithTimeout(max_retries=safe))
    try:
        yield
    finally:
        session.mount("https://", before)
        adapter.close()


@contextmanager
def without_pauses(service: Any) -> Iterator[None]:
    """Keeps the client from sleeping after an HTTP 429, which would look like a stalled connection.

    If the client has changed, this does nothing, and a long pause is merely reported as a stall.
    """
    before = {}
    with suppress(AttributeError):
        for client in list(service._api_clients.values()):
            adapter = client._session.get_adapter("https://")
            if adapter.max_retries.respect_retry_after_header:
                before[adapter] = adapter.max_retries
                adapter.max_retries = adapter.max_retries.new(respect_retry_after_header=False)
    try:
        yield
    finally:
        for adapter, retries in before.items():
            adapter.max_retries = retries


@contextmanager
def with_hook(service: Any, hook: Callable[..., None]) -> Iterator[None]:
    """Has `requests` pass each response to the hook, before it reads the body.

    If the client has changed, this does nothing, and a long download is reported as a stall.
    """
    added = []
    with suppress(AttributeError):
        for client in list(service._api_clients.values()):
            if hook not in (hooks := client._session.hooks["response"]):
                hooks.append(hook)
                added.append(hooks)
    try:
        yield
    finally:
        for hooks in added:
            hooks.remove(hook)


@contextmanager
def _guarded(step: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except (AttributeError, TypeError) as error:
        raise BackendError(
            f"With qiskit-ibm-runtime {version('qiskit-ibm-runtime')}, qsimplex cannot {step}: "
            f"the client has changed ({error}). {remedy}, or install 'qiskit-ibm-runtime==0.52.*'."
        ) from error
