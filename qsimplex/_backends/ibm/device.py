"""A device of an IBM Quantum account: finding it, sending it Sampler jobs, and following them."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit.transpiler import Target
from qiskit_ibm_runtime import Batch, Estimator, QiskitRuntimeService, Sampler, exceptions

from qsimplex._backends import ibm, limits
from qsimplex._backends.backend import Availability, Backend, Status, Submission
from qsimplex._backends.counts import Counts, Outcomes
from qsimplex._backends.ibm import LEAST_BUSY, private, waiting
from qsimplex._backends.ibm.errors import http_response, unless_not_found
from qsimplex._backends.ibm.waiting import T, ask, patiently
from qsimplex._errors import BackendError, InputError, TooLargeError, shorten

# A job's state by the client's status. The client passes on an unknown status in capitals.
_STATES = dict.fromkeys(["INITIALIZING", "VALIDATING", "QUEUED"], "queued")
_STATES |= {"RUNNING": "running", "CANCELLED": "cancelled"}
_RAN_TOO_LONG = "it reached its limit of QPU time"


class Tier(NamedTuple):
    """Instances that are equally welcome, and their devices that could run a job, by queue."""

    name: str
    devices: list["Device"]


class Device(Backend):
    """An IBM device. Its jobs are followed through the account, even after the device retires."""

    detour: str | None = None  # as in `Availability`

    def __init__(self, service: Any, name: str, instance: str) -> None:
        self.name, self.instance, self.simulated = name, instance, False
        self.service = service
        self._mode: Any = None  # the open Batch, if any
        self._done: dict[str, Status] = {}
        self._known: dict[str, Any] = {}  # the client's job objects, by id
        self._backend: Any = None
        self._instance_details: dict[str, Any] = {}

    @classmethod
    def find(cls, backend: Any, instance: str | None = None) -> "Device":
        """A device by its name, or an `IBMBackend`. A name is sought in `instance` first."""
        if not isinstance(backend, str):
            crn = private.instance_of(backend)
            return ask("describe the device", lambda: cls._described(backend, crn))
        service = saved_account()
        return ask(
            "describe the device", lambda: cls._described(_named(service, backend, instance))
        )

    @classmethod
    def tiers(cls, qubits: int) -> list[Tier]:
        """The devices with enough qubits that take jobs, once for each instance that has them."""
        service = saved_account()
        return ask("list the devices", lambda: cls._tiers(service, qubits))

    @classmethod
    def _tiers(cls, service: Any, qubits: int) -> list[Tier]:
        """Free instances come first, unless the account was saved with its own order of plans."""
        details = {entry["crn"]: entry for entry in service.instances()}
        by_plan = bool(service.active_account().get("plans_preference"))
        queues: dict[str, list[tuple[int, Device]]] = {}
        for crn in private.usable_instances(service):  # in the order of the plans, if it has one
            name = _plan(details[crn]) if by_plan else "free" if _is_free(details[crn]) else "paid"
            queue = queues.setdefault(name, [])
            for backend in service.backends(min_num_qubits=qubits, instance=crn):
                if describe_status(status := backend.status()) == "active":
                    device = cls._described(backend, private.instance_of(backend))
                    queue.append((status.pending_jobs, device))
        if not any(queues.values()):
            raise _none_found(service, LEAST_BUSY, qubits)
        return [
            Tier(name, [device for _, device in sorted(queue, key=lambda entry: entry[0])])
            for name, queue in sorted(queues.items(), key=lambda tier: tier[0] == "paid")
        ]

    @classmethod
    def _described(cls, backend: Any, crn: str | None = None) -> "Device":
        """`crn` names the instance. The default is the active one, which a look-up has just set."""
        if backend.is_mock:
            raise InputError(
                f"{backend.name} answers with random data, which would mean nothing here. Use "
                "a device, or a device model such as fake_boston."
            )
        instance = _digest(crn or backend.service.active_instance())
        device = cls(backend.service, backend.name, instance)
        device._backend, device.calibrated = backend, ibm.calibration_time(backend)
        device.simulated = bool(backend.configuration().simulator)
        device.repetition_delay = ibm.repetition_delay(backend)
        return device

    @classmethod
    def of_run(cls, name: str, instance: str, given: Any) -> "Device":
        """The device of a stored run, in the account of `given` or else in the saved one.

        It can find, collect and cancel jobs. Only a device from `find` can send them.
        """
        if isinstance(given, cls) and given.instance == instance:
            return given
        has_account = isinstance(given, cls) or (ibm.is_ibm(given) and not isinstance(given, str))
        return cls(given.service if has_account else saved_account(), name, instance)

    def _ask(self, doing: str, request: Callable[[], T]) -> T:
        with private.without_pauses(self.service), private.with_hook(self.service, waiting.listen):
            return ask(doing, request)

    @property
    def _crn(self) -> str:
        """The Cloud Resource Name of the instance, of which a run stores only the digest."""
        if not self._instance_details:
            listed = self._ask("list the account's instances", self.service.instances)
            matches = (entry for entry in listed if _digest(str(entry["crn"])) == self.instance)
            self._instance_details = next(matches, {})
        if not self._instance_details:
            raise BackendError(
                "The jobs were sent from an instance that the saved account does not have. Save "
                "the account that sent them as the default, and try again."
            )
        return str(self._instance_details["crn"])

    @property
    def target(self) -> Target:
        return self._ask("describe the device", lambda: self._backend.target)

    def availability(self) -> Availability:
        return self._ask(f"give the state of {self.name}", self._availability)

    def _availability(self) -> Availability:
        state = describe_status(self._backend.status())
        self.service.backend(self.name, instance=self._crn)  # so that usage() is this instance's
        usage = self.service.usage()
        obstacle, spent = None, bool(usage.get("usage_limit_reached"))
        if spent:
            obstacle = (
                "The account's QPU time is spent, so a job would not run. Wait until it is "
                "renewed, raise the instance's limit, or save an account with another instance."
            )
        elif state != "active":
            obstacle = (
                f"{self.name} is not taking jobs now: it is {state}. Try later, or use the backend "
                f"{LEAST_BUSY}."
            )
        plan = _plan(self._instance_details)
        return Availability(
            obstacle,
            seconds_left=usage.get("usage_remaining_seconds"),
            batch_seconds=limits.OPEN_BATCH_SECONDS
            if plan == "Open"
            else limits.PAID_BATCH_SECONDS,
            units_left=usage.get("usage_remaining_ru"),
            units_in_all=usage.get("usage_limit_ru") or usage.get("usage_allocation_ru"),
            spent=spent,
            plan=plan,
            detour=self.detour,
        )

    def estimator(self, shots: int, cap: int | None) -> Any:
        """IBM's Estimator for this device and instance. Mitigation is off: it would add shots."""
        options = {"default_shots": shots, "resilience_level": 0, "max_execution_time": cap}
        return Estimator(private.pinned(self._backend), options)

    @contextmanager
    def batch(self) -> Iterator[None]:
        private.session_of(self.service, self._crn)  # raises now if jobs could not be sent
        self._mode = self._ask("open a batch", lambda: Batch(self._backend))
        try:
            yield
        finally:
            batch, self._mode = self._mode, None
            # Closing does not stop the jobs. If it fails, the batch closes by itself later.
            with suppress(BackendError):
                self._ask("close the batch", batch.close)

    def submit(self, job: Submission, progress: bool) -> Status:
        """The circuits are twirled and decoupled already, so the service must do neither."""
        options = {
            "environment": {"job_tags": list(job.tags)},
            "max_execution_time": job.max_seconds,
            "dynamical_decoupling": {"enable": False},
            "twirling": {"enable_gates": False, "enable_measure": False},
        }
        pubs = [
            (job.batches[b].circuit, job.batches[b].values[[row for _, row in rows]])
            for b, rows in groupby(job.order, key=lambda circuit: circuit[0])
        ]
        mode = self._mode or private.pinned(self._backend)
        session, tried = private.session_of(self.service, self._crn), False

        def post() -> str:
            nonlocal tried
            # The service may have accepted the last attempt before it asked for a pause.
            if tried and job.tags and (taken := self.tagged(*job.tags)):
                return taken[0]
            tried = True
            # Not through `ask`, which abandons a slow request: that could still send the job later.
            with private.without_repeats(session, waiting.STALL_SECONDS):
                return str(Sampler(mode, options).run(pubs, shots=job.shots).job_id())

        return Status(patiently("take the job", post), "queued")

    def tagged(self, tag: str, *others: str) -> list[str]:
        tags = [tag, *others]
        search = partial(self.service.jobs, job_tags=tags, instance=self._crn, descending=False)
        jobs = self._ask("search the jobs", search)
        matches = {job.job_id(): job for job in jobs if set(tags) <= set(job.tags or ())}
        self._known |= matches
        return list(matches)

    def collect(self, job_id: str, tag: str) -> Status:
        """The points of a sweep share jobs, whose counts are fetched once."""
        if (known := self._done.get(job_id)) is None:
            known = self._ask(f"report on the job {job_id}", lambda: self._collect(job_id, tag))
        if known.counts is not None:
            self._done[job_id] = known
        return known

    def _collect(self, job_id: str, tag: str) -> Status:
        job = status = None
        with unless_not_found():
            status = _status(job := self._job(job_id, tag))
        if job is None or status is None:
            return Status(job_id, "lost", "IBM Quantum does not know its id")
        if status not in ("DONE", "ERROR"):
            return Status(job_id, *_without_result(status))
        try:
            # The search for the job may have opened a connection, which needs the hook too.
            with unless_not_found(), private.with_hook(self.service, waiting.listen):
                if (result := job.result()) is not None:
                    return Status(job_id, "done", counts=_counts(result))
        except exceptions.RuntimeJobMaxTimeoutError:
            return Status(job_id, "timed out", _RAN_TOO_LONG)
        except exceptions.RuntimeJobFailureError as error:
            reason = error.message.removeprefix("Unable to retrieve job result. ")
            return Status(job_id, "failed", "" if reason == "None" else shorten(reason, 300))
        return Status(job_id, "lost", "IBM Quantum has no result for it")

    def cancel(self, job_id: str, tag: str) -> None:
        def request() -> None:
            # A job that has just ended cannot be cancelled, and its counts are worth having.
            with suppress(exceptions.RuntimeInvalidStateError), unless_not_found():
                self._job(job_id, tag).cancel()

        self._ask(f"cancel the job {job_id}", request)
        self._known.pop(job_id, None)

    def _job(self, job_id: str, tag: str) -> Any:
        # Unlike a look-up by id, a search reaches any instance.
        if job_id not in self._known and job_id not in self.tagged(tag):
            self._known[job_id] = self.service.job(job_id)
        return self._known[job_id]


def saved_account() -> Any:
    return ask("open the saved account", QiskitRuntimeService)


def describe_status(status: Any) -> str:
    if not status.operational:
        return "offline"
    return "paused" if status.status_msg == "internal" else str(status.status_msg)


def _plan(instance: dict[str, Any]) -> str:
    return str(instance.get("plan") or "unknown").title()


def _is_free(instance: dict[str, Any]) -> bool:
    return instance.get("pricing_type") in ("free", "trial") or _plan(instance) == "Open"


def _named(service: Any, name: str, instance: str | None) -> Any:
    """Of several instances with the device, the client takes a free one or the preferred plan."""
    try:
        backend = service.backend(name)
    except QiskitBackendNotFoundError:
        raise _none_found(service, name, 1) from None
    if instance in (None, _digest(service.active_instance())):
        return backend
    for crn in private.usable_instances(service):
        if _digest(crn) == instance:
            with suppress(QiskitBackendNotFoundError):
                return service.backend(name, instance=crn)
    return service.backend(name)  # again, to make its instance the active one


def _none_found(service: Any, name: str, qubits: int) -> Exception:
    sizes = {backend.name: backend.configuration().n_qubits for backend in service.backends()}
    listed = ", ".join(f"{name} ({size} qubits)" for name, size in sorted(sizes.items()))
    if not sizes:
        return BackendError(
            "IBM Quantum listed no devices for the saved account. Check the network, and that "
            "the account has an instance."
        )
    if name != LEAST_BUSY:
        return InputError(
            f"IBM Quantum lists no device {shorten(name)!r} for the saved account. Use one of: "
            f"{listed}. If the device is in another instance, save the account with that one."
        )
    if max(sizes.values()) < qubits:
        return TooLargeError(
            f"The circuits need {qubits} qubits, and the account has {listed}. Use a smaller d."
        )
    return BackendError(f"No device of {qubits} qubits or more is taking jobs now. Try later.")


def _digest(crn: str) -> str:
    """Tells instances apart without revealing the account number, which a CRN contains."""
    return hashlib.sha256(crn.encode()).hexdigest()[:16]


def _status(job: Any) -> str:
    try:
        return str(job.status())
    except Exception as error:
        # The client stores a failed job's status, then fetches its results, which may fail.
        if not getattr(http_response(error), "url", "").endswith("/results"):
            raise
    return str(job.status())


def _without_result(status: str) -> tuple[str, str]:
    """The state and the message of a job that is neither DONE nor in ERROR."""
    if status in _STATES:
        return _STATES[status], ""
    if "RAN TOO LONG" in status:
        return "timed out", _RAN_TOO_LONG
    message = f"IBM Quantum gives its status as {shorten(status)!r}"
    if status.startswith("CANCELLED"):
        return "cancelled", message
    if status.startswith(("FAILED", "ERROR")):
        return "failed", message
    # "lost" is safe: such a job is polled at every collect, and is cancelled if it is resubmitted.
    message += ", which qsimplex does not know. If it may yet run, collect again later"
    return "lost", message


def _counts(result: Any) -> list[Counts]:
    counts: list[Counts] = []
    for pub in result:
        (bits,) = pub.data.values()
        counts += map(Outcomes.of_shots, bits.array.reshape(-1, *bits.array.shape[-2:]))
    return counts
