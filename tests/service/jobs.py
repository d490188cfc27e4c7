"""What the stand-in keeps of each job and session."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

# The "state" that the API reports for each way that a job can end.
ENDINGS = {
    "done": {"status": "Completed"},
    "failed": {"status": "Failed", "reason": "Internal error.", "reason_code": 9999},
    "cancelled": {"status": "Cancelled"},
    "too long": {"status": "Cancelled", "reason": "RAN TOO LONG", "reason_code": 1305},
    "too long, in words": {"status": "Cancelled - Ran too long"},
    "cancelled, in words": {"status": "Cancelled - By an administrator"},
    "failed, in words": {"status": "Failed - Calibration"},
    "unheard of": {"status": "Hibernating"},
}


@dataclass
class Session:
    id: str
    instance: str
    backend: str
    mode: str
    max_time: int | None
    closed: bool = False

    def description(self):
        return {
            "id": self.id,
            "backend_name": self.backend,
            "mode": self.mode,
            "max_ttl": self.max_time,
            "state": "closed" if self.closed else "open",
            "accepting_jobs": not self.closed,
        }


@dataclass
class Job:
    """An accepted job. `status` is "queued" or a key of ENDINGS."""

    id: str
    instance: str
    backend: str
    tags: list[str]
    cost: int | None
    session_id: str | None
    program: object = field(repr=False)
    repetition_delay: float = 250e-6
    accepted: float = float("-inf")
    status: str = "queued"
    polls: int = 0
    result: str | None = field(default=None, repr=False)
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat())

    @property
    def shots(self):
        return self.program.shots

    @property
    def circuits(self):
        return [item.circuit for item in self.program.items]

    @property
    def parameter_values(self):
        """An array for each circuit of a job without twirling."""
        return [item.circuit_arguments for item in self.program.items]

    @property
    def options(self):
        """The Sampler's options, which travel as passthrough data."""
        return self.program.passthrough_data["post_processor"]["options"]

    @property
    def executions(self):
        return self.shots * sum(item.size() for item in self.program.items)

    @property
    def seconds(self):
        """The time charged: 3 s a job, and the repetition delay and 6.5 µs for each execution."""
        if self.status == "done":
            return self.needed
        return min(self.needed, self.cost or self.needed) if "too long" in self.status else 0

    @property
    def needed(self):
        return 3 + round((self.repetition_delay + 6.5e-6) * self.executions)

    def description(self):
        state = ENDINGS.get(self.status, {"status": "Queued"})
        return {
            "id": self.id,
            "backend": self.backend,
            "program": {"id": "executor"},
            "state": state,
            "status": state["status"],
            "created": self.created,
            "tags": self.tags,
            "cost": self.cost,
            "session_id": self.session_id,
        }

    def metrics(self):
        ran = {"running": self.created, "finished": self.created} if self.seconds else {}
        return {
            "timestamps": {"created": self.created, **ran},
            "usage": {
                "status": "pending" if self.status == "queued" else "complete",
                "qpu_charge_time_seconds": self.seconds,
            },
        }
