"""An in-process stand-in for IBM Quantum's HTTP API: its state, and the faults a test can set."""

import io
import json
import math
import re
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import requests
import responses
from ibm_cloud_sdk_core.http_adapter import SSLHTTPAdapter
from qiskit_ibm_runtime import QiskitRuntimeService, runtime_job_v2
from requests.adapters import HTTPAdapter

from qsimplex._backends import deadline
from qsimplex._backends.ibm import waiting
from qsimplex._jobs import tracking
from tests.isolation import use_home
from tests.service.devices import SNAPSHOTS, Device
from tests.service.endpoints import Call, Refusal
from tests.service.jobs import ENDINGS

# The client derives its hosts from the account's URL, and no name under .invalid exists.
CLOUD = "cloud.invalid"


class Killed(BaseException):
    """Stands for the death of the process: no `except Exception` sees it."""


class Trickle(io.RawIOBase):
    """A body that arrives in pieces, each after a pause. JSON may end in any number of spaces."""

    PIECE = 16384

    def __init__(self, text, pauses, closing):
        self.rest = text.encode().ljust(self.PIECE * len(pauses))
        self.pauses, self.closing, self.ready = list(pauses), closing, 0

    def readable(self):
        return True

    def readinto(self, buffer):
        if not self.ready:
            self.closing.wait(self.pauses.pop(0) if self.pauses else 0)
            self.ready = self.PIECE
        size = min(len(buffer), self.ready, len(self.rest))
        buffer[:size], self.rest = self.rest[:size], self.rest[size:]
        self.ready -= size
        return size


class StandIn:
    """The service. Jobs are numbered from 0 in the order in which they are accepted."""

    Killed = Killed
    token = "made-up-token-7Qx2LmZ9"

    def __init__(self, account_file):
        self.account_file = account_file
        self.devices = {name: Device(name, *rest) for name, rest in SNAPSHOTS.items()}
        self.instances = {}
        self.paid = set()  # the CRNs of Pay-As-You-Go instances, which have no limit
        self.instance = self.add_instance("first", *self.devices)
        self.jobs = []
        self.sessions = []
        self.requests = []
        self.noise = 0.0
        self.seed = 0
        self.quota = 600
        self.max_executions = 10_000_000
        self.jobs_per_minute = 5
        self.plan = "Open"
        self.usage_fields = ("seconds", "ru")
        self.results_missing = False
        self.clock = SimpleNamespace(monotonic=lambda: time.monotonic() + self.waited)
        self.clock.sleep = self.sleep
        self.closing = threading.Event()
        self.downloads = []  # the results that were sent as a Trickle
        self._pauses = ()
        self._stalled = None
        self._throttled = SimpleNamespace(requests=0)
        self.page_size = 200
        self.token_rejected = False
        self.before_accept = self.after_accept = lambda job: None
        self.waited = 0.0
        self.while_waiting = lambda: None
        self.hidden = set()  # numbers of jobs that no request can see for now
        self._spent_elsewhere = 0
        self._held = 0
        self._endings = {}
        self._lost = {}
        self._outage = SimpleNamespace(requests=0)

    @property
    def consumed(self):
        free = (job for job in self.jobs if job.instance not in self.paid)
        return self._spent_elsewhere + sum(job.seconds for job in free)

    def save_account(self, **fields):
        """Replace the saved account; `fields` go to QiskitRuntimeService.save_account."""
        self.remove_account()
        account = {"token": self.token, "url": f"https://{CLOUD}", "set_as_default": True} | fields
        QiskitRuntimeService.save_account(filename=str(self.account_file), **account)

    def remove_account(self):
        self.account_file.unlink(missing_ok=True)

    def add_instance(self, name, *devices):
        """Move the named devices to a new instance, and return its CRN."""
        for names in self.instances.values():
            names[:] = [device for device in names if device not in devices]
        crn = f"crn:v1:bluemix:public:quantum-computing:us-east:a/made-up:{name}::"
        self.instances[crn] = list(devices)
        return crn

    def add_paid_instance(self, *devices):
        """Add an instance that is listed first, and shares its devices with the others."""
        crn = self.add_instance("paid")
        self.instances = {crn: []} | self.instances | {crn: list(devices)}
        self.paid.add(crn)
        return crn

    def reject_token(self):
        self.token_rejected = True

    def spend_quota(self):
        """Jobs are still accepted, and stay queued until `quota` is raised."""
        self._spent_elsewhere += self.quota - self.consumed

    def hold(self, polls=math.inf):
        """Answer "queued" to the first `polls` looks at each job."""
        self._held = polls

    def release(self):
        self._held = 0

    def end_job(self, number, ending):
        """Have a job, present or future, end as "failed", "cancelled" or "too long"."""
        if ending not in ENDINGS:
            raise ValueError(f"{ending!r} is not one of {list(ENDINGS)}.")
        self._endings[number] = ending

    def drop_network(self, requests=math.inf, *, only="", after=0):
        """Drop requests whose line, such as "GET /jobs/job-0", matches the pattern `only`.

        The first `after` of them still get through.
        """
        self._outage = SimpleNamespace(requests=requests, only=only, after=after)

    def stall(self, only=""):
        """Leave matching requests unanswered, until their own read timeout if they have one."""
        self._stalled = only

    def trickle(self, pauses):
        """Send each result in pieces, after these pauses in real seconds. None never ends."""
        self._pauses = pauses

    def throttle(self, requests, retry_after=None, *, only=""):
        """Answer 429 to so many matching requests."""
        headers = {} if retry_after is None else {"Retry-After": str(retry_after)}
        self._throttled = SimpleNamespace(requests=requests, only=only, headers=headers)

    def restore_network(self):
        self._stalled, self._pauses = None, ()
        self._outage.requests = 0

    def lose_reply(self, number, status=None):
        """Accept a job, then answer with an HTTP error status or, if None, drop the connection."""
        self._lost[number] = status

    def finish(self):
        """End every queued job now, as if the user had been away for hours."""
        for job in self.jobs:
            self._end(job)

    def sleep(self, seconds):
        """qsimplex's pauses between polls, which only move its clock."""
        self.waited += seconds
        time.sleep(0)
        self.while_waiting()

    def poll(self, job):
        job.polls += 1
        online = self.devices[job.backend].status == "online"
        covered = job.instance in self.paid or self.consumed < self.quota
        if job.polls > self._held and online and covered:
            self._end(job)

    def reply_to(self, job):
        number = self.jobs.index(job)
        if number not in self._lost:
            return {"id": job.id, "backend": job.backend, "session_id": job.session_id}
        if self._lost[number] is None:
            raise requests.ConnectionError("Connection aborted: the remote end closed it.")
        raise Refusal(self._lost[number], "The gateway lost the answer.")

    def _end(self, job):
        if job.status == "queued":
            usual = "too long" if job.cost and job.needed > job.cost else "done"
            job.status = self._endings.get(self.jobs.index(job), usual)

    def _respond(self, request):
        call, outage = Call(self, request), self._outage
        self.requests.append(call.line)
        if outage.requests and re.search(outage.only, call.line):
            outage.after -= 1
            if outage.after < 0:
                outage.requests -= 1
                raise requests.ConnectionError("Network is unreachable.")
        if self._stalled is not None and re.search(self._stalled, call.line):
            timeout = request.req_kwargs["timeout"]
            self.closing.wait(timeout[1] if isinstance(timeout, tuple) else timeout)
            raise requests.ReadTimeout("Read timed out.")
        try:
            if self._throttled.requests and re.search(self._throttled.only, call.line):
                self._throttled.requests -= 1
                raise Refusal(429, "Too many requests.", self._throttled.headers)
            body = call.answer()
        except Refusal as refusal:
            status, message, *headers = refusal.args
            errors = {"errors": [{"code": status, "message": message}]}
            return status, dict(*headers), json.dumps(errors)
        if body is None:
            return 204, {}, ""
        if self._pauses and call.line.endswith("/results"):
            self.downloads.append(Trickle(body, self._pauses, self.closing))
            return 200, {}, io.BufferedReader(self.downloads[-1])
        return 200, {}, body if isinstance(body, str) else json.dumps(body)


@contextmanager
def serving(home):
    """A StandIn that answers in place of `requests`' transport, with its account saved in home."""
    with (
        pytest.MonkeyPatch.context() as patch,
        responses.RequestsMock(assert_all_requests_are_fired=False) as transport,
    ):
        service = StandIn(use_home(patch, home))
        service.save_account()
        patch.setenv("IAM_URL", f"https://iam.{CLOUD}")
        # Otherwise the client walks the call stack on each request.
        patch.setenv("USAGE_DATA_OPT_OUT", "True")
        hurried = SimpleNamespace(time=time.time, sleep=lambda seconds: time.sleep(seconds / 100))
        patch.setattr(runtime_job_v2, "time", hurried)
        for module in (tracking, waiting, deadline):
            patch.setattr(module, "time", service.clock)
        # No connection is made, and loading certificates takes most of a client's start.
        patch.setattr(SSLHTTPAdapter, "init_poolmanager", HTTPAdapter.init_poolmanager)
        hosts = re.compile(rf"https://[\w.-]+\.{re.escape(CLOUD)}/")
        for method in ("GET", "POST", "PATCH", "PUT", "DELETE"):
            transport.add_callback(method, hosts, service._respond, content_type="application/json")
        try:
            yield service
        finally:
            service.closing.set()
