"""The HTTP endpoints that the client calls, answered from the state of a StandIn."""

import json
import math
import re
import time
from urllib.parse import parse_qs, urlsplit

import jwt
import numpy as np

from tests.service.execution import decode, execute
from tests.service.jobs import Job, Session


class Refusal(Exception):
    """An HTTP error: its status, its message, and perhaps its headers."""


class Call:
    """One request. Each endpoint returns the body of the answer, or raises Refusal."""

    def __init__(self, service, request):
        url = urlsplit(request.url)
        self.service = service
        self.request = request
        self.line = f"{request.method} {url.path.removeprefix('/api/v1')}"
        self.query = parse_qs(url.query)
        self.instance = request.headers.get("Service-CRN")

    def answer(self):
        if self.line == "POST /identity/token":
            return self.token()
        bearer = self.request.headers.get("Authorization", "").startswith("Bearer ")
        if self.service.token_rejected or not bearer:
            raise Refusal(401, "Error authenticating user.")
        for pattern, endpoint in ROUTES.items():
            if match := re.fullmatch(pattern, self.line):
                return endpoint(self, *match.groups())
        raise NotImplementedError(f"The stand-in has no endpoint {self.line}.")

    def parameter(self, name, default=None):
        return self.query.get(name, [default])[0]

    def visible(self, kept):
        """The jobs or sessions of the calling instance, which sees no others."""
        hidden = {f"job-{number}" for number in self.service.hidden}
        return [one for one in kept if one.instance == self.instance and one.id not in hidden]

    def find(self, kept, wanted):
        for one in self.visible(kept):
            if one.id == wanted:
                return one
        raise Refusal(404, f"{wanted} not found.")

    def device(self, name):
        if name not in self.service.instances.get(self.instance, ()):
            raise Refusal(404, f"Backend {name} not found.")
        return self.service.devices[name]

    def token(self):
        if self.service.token_rejected or parse_qs(self.request.body)["apikey"] != [
            self.service.token
        ]:
            raise Refusal(400, "Provided API key could not be found.")
        now = int(time.time())
        return {"access_token": jwt.encode({"iat": now, "exp": now + 3600}, "made up " * 4)}

    def instances(self):
        items = [
            {
                "crn": crn,
                "name": crn.split(":")[7],
                "service_plan_unique_id": "paygo" if crn in self.service.paid else "open",
                "tags": [],
                "doc": {"extensions": {"backends": names}},
            }
            for crn, names in self.service.instances.items()
        ]
        return {"items": items}

    def plan(self, plan):
        name = self.service.plan if plan == "open" else "Pay-As-You-Go"
        return {
            "overview_ui": {"en": {"display_name": name}},
            "metadata": {"pricing": {"type": "free" if name == "Open" else "paygo"}},
        }

    def usage(self):
        service, usage = self.service, {"instance_id": self.instance}
        if self.instance in service.paid:
            return usage | {"usage_limit_reached": False}
        for unit in service.usage_fields:
            rate = {"seconds": 1, "ru": 1 / 50}[unit]  # made up: IBM has no fixed rate
            usage[f"usage_limit_{unit}"] = rate * service.quota
            usage[f"usage_consumed_{unit}"] = rate * service.consumed
        return usage | {"usage_limit_reached": service.consumed >= service.quota}

    def backends(self):
        names = self.service.instances.get(self.instance, ())
        return {"devices": [self.device(name).listing() for name in names]}

    def backend(self, name, part):
        device = self.device(name)
        return device.state() if part == "status" else getattr(device, part)

    def open_session(self):
        body = json.loads(self.request.body)
        if body["mode"] != "batch":
            raise Refusal(400, "The open plan allows job and batch mode only.")
        session = Session(
            id=f"session-{len(self.service.sessions)}",
            instance=self.instance,
            backend=self.device(body["backend"]).name,
            mode=body["mode"],
            max_time=body.get("max_ttl"),
        )
        self.service.sessions.append(session)
        return session.description()

    def session(self, name):
        return self.find(self.service.sessions, name).description()

    def close_session(self, name):
        self.find(self.service.sessions, name).closed = True

    def cancel_session(self, name):
        self.close_session(name)
        for job in self.service.jobs:
            if job.session_id == name and job.status == "queued":
                job.status = "cancelled"

    def submit(self):
        service, body = self.service, json.loads(self.request.body)
        if body["program_id"] != "executor":
            raise Refusal(404, f"Program {body['program_id']} not found.")
        now = service.clock.monotonic()
        recent = [job.accepted for job in service.jobs if job.accepted > now - 60]
        if len(recent) >= service.jobs_per_minute:
            pause = str(math.ceil(recent[0] + 60 - now))
            raise Refusal(429, "Too many jobs in a minute.", {"Retry-After": pause})
        job = Job(
            id=f"job-{len(service.jobs)}",
            instance=self.instance,
            backend=body["backend"],
            tags=body.get("tags", []),
            cost=body.get("cost"),
            session_id=body.get("session_id"),
            program=decode(body["params"]),
            repetition_delay=self.device(body["backend"]).repetition_delay,
            accepted=now,
        )
        if objection := self.objection(job):
            raise Refusal(400, objection)
        service.before_accept(job)
        service.jobs.append(job)
        service.after_accept(job)
        return service.reply_to(job)

    def objection(self, job):
        """Why the service would refuse the job, or None."""
        if len(job.tags) > 8 or any(len(tag) > 86 for tag in job.tags):
            return "A job takes at most 8 tags of at most 86 characters."
        if job.executions > self.service.max_executions:
            return f"{job.executions} executions exceed the limit of {self.service.max_executions}."
        if job.session_id:
            session = self.find(self.service.sessions, job.session_id)
            if session.closed or session.backend != job.backend:
                return "The session is closed, or is for another backend."
        return next(filter(None, map(self.device(job.backend).objection, job.circuits)), None)

    def jobs(self):
        pending = self.parameter("pending")
        matches = [
            job
            for job in self.visible(self.service.jobs)
            if set(self.query.get("tags", ())) <= set(job.tags)
            and self.parameter("backend") in (None, job.backend)
            and self.parameter("session_id") in (None, job.session_id)
            and pending in (None, "true" if job.status == "queued" else "false")
        ]
        if self.parameter("sort") != "ASC":
            matches.reverse()
        offset = int(self.parameter("offset", 0))
        limit = min(int(self.parameter("limit", 200)), self.service.page_size)
        page = [job.description() for job in matches[offset : offset + limit]]
        return {"jobs": page, "count": len(matches), "offset": offset, "limit": limit}

    def job(self, name):
        job = self.find(self.service.jobs, name)
        self.service.poll(job)
        return job.description()

    def results(self, name):
        job = self.find(self.service.jobs, name)
        if self.service.results_missing:
            raise Refusal(404, f"{name} has no results.")
        if job.status == "done" and job.result is None:
            rng = np.random.default_rng([self.service.seed, self.service.jobs.index(job)])
            job.result = execute(job.program, self.service.noise, rng)
        return job.result

    def cancel(self, name):
        job = self.find(self.service.jobs, name)
        if job.status not in ("queued", "unheard of"):
            raise Refusal(409, "The job has already ended.")
        job.status = "cancelled"

    def metrics(self, name):
        return self.find(self.service.jobs, name).metrics()


ROUTES = {
    "POST /v3/resources/search": Call.instances,
    "GET /(open|paygo)": Call.plan,
    "GET /instances/usage": Call.usage,
    "GET /backends": Call.backends,
    "GET /backends/([^/]+)/(configuration|properties|status)": Call.backend,
    "POST /sessions": Call.open_session,
    "GET /sessions/([^/]+)": Call.session,
    "PATCH /sessions/([^/]+)": Call.close_session,
    "DELETE /sessions/([^/]+)/close": Call.cancel_session,
    "POST /jobs": Call.submit,
    "GET /jobs": Call.jobs,
    "GET /jobs/([^/]+)": Call.job,
    "GET /jobs/([^/]+)/results": Call.results,
    "POST /jobs/([^/]+)/cancel": Call.cancel,
    "GET /jobs/([^/]+)/metrics": Call.metrics,
}
