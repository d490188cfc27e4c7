"""The run record: all that is known of one check. docs/run-record.md describes its JSON."""

import json
import platform
import secrets
from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Annotated, Any, Final, Literal, Self, TypeAlias

import pydantic
from pydantic import Field, NonNegativeInt, PositiveInt, StringConstraints, model_validator

from qsimplex._algebra.equations.problem import Problem, Scope
from qsimplex._backends.counts import Counts, Outcomes
from qsimplex._errors import BackendError
from qsimplex._jobs.records.operators import problem_from_json, problem_to_json, stored_notes
from qsimplex._methods import CONTROL, TEST
from qsimplex._methods.method import Copy, Plan, SiteScoring, Tally, find_sampled
from qsimplex._methods.options import Options
from qsimplex._notes import Paragraph
from qsimplex._result import Result
from qsimplex._verify.scope import scope_of
from qsimplex._version import __version__

State: TypeAlias = Literal[
    "done", "queued", "running", "unsent", "sending", "lost", "failed", "cancelled", "timed out"
]
PENDING: Final = ("queued", "running")
# "sending" is written just before a job is sent, and a "lost" job is one that the service did not
# know when asked. Either may yet turn up.
UNCERTAIN: Final = ("sending", "lost")
MISSING: Final = ("unsent", *UNCERTAIN, "failed", "cancelled", "timed out")

_PLAN_FIELDS = {field.name for field in fields(Plan)} - {"method", "sites"}
_MOST_LISTED_BITS, _MOST_EXCESS = 12, 16
_RESULT = pydantic.TypeAdapter(Result)
_PACKAGES = ("qiskit", "qiskit-aer", "qiskit-ibm-runtime", "numpy", "scipy")


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _result(stored: dict[str, Any]) -> Result:
    pairs = {x: complex(*stored[x]) for x in ("overlap", "factor") if stored.get(x) is not None}
    result = _RESULT.validate_python(stored | pairs)
    str(result)  # fail here if the fields do not fit together, not when the user prints it
    return result


Bits: TypeAlias = Annotated[str, StringConstraints(pattern="^[01]+$")]
StoredResult: TypeAlias = Annotated[
    Result,
    pydantic.PlainValidator(_result),
    pydantic.PlainSerializer(lambda result: json.loads(result.to_json())),
]


class _Stored(pydantic.BaseModel):
    """A field's alias is its key in the file. Keys that a user has added are kept."""

    model_config = pydantic.ConfigDict(
        frozen=True,
        extra="allow",
        defer_build=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    def changed(self, **fields: Any) -> Self:
        return self.model_copy(update=fields)


class StoredEquation(_Stored):
    name: str
    text: str
    lhs: list[int]
    rhs: list[int]
    grading: list[list[int]] | None = Field(default=None, exclude_if=lambda rows: rows is None)


class StoredOptions(_Stored):
    method: str
    shots: int | None
    inputs: int | None
    tolerance: float | None
    ancilla: bool
    seed: int
    max_qpu_seconds: int | None
    dynamical_decoupling: bool | None
    tags: tuple[str, ...] | None
    copies: int | None

    def restored(self, progress: bool) -> Options:
        known = self.model_dump(include=set(StoredOptions.model_fields))
        return Options.checked(**known, progress=progress)


class SweepPoint(_Stored):
    over: str
    value: int | float
    seed: int


class StoredBackend(_Stored):
    name: str
    simulated: bool | None


class SamplingBackend(StoredBackend):
    simulator: str | None
    calibrated: str | None = None
    instance: str | None


class StoredSites(_Stored):
    qubits: PositiveInt
    axes: tuple[Annotated[str, StringConstraints(pattern="^[XYZ]+$")], ...]
    rotation_share: float = Field(ge=0, le=1)


class StoredPlan(_Stored):
    method: str
    ancilla: bool
    qubits_per_side: int = Field(alias="qubits_a_side")
    sign: int
    seed: int
    tolerance: float
    inputs: int
    shots_per_input: int = Field(alias="shots_an_input")
    noisy: bool
    has_flips: bool = Field(alias="flips")
    arms: tuple[str, ...]
    qubits: int
    note: str
    copies: PositiveInt
    control_every: PositiveInt
    tight_bound: bool
    sites: StoredSites | None = Field(default=None, exclude_if=lambda sites: sites is None)

    @model_validator(mode="after")
    def _has_its_axes(self) -> Self:
        if self.sites is not None:
            whole = list(map(len, self.sites.axes)) == [self.qubits * self.copies] * self.inputs
            _require(whole and self.qubits % self.sites.qubits == 0, "its inputs' axes do not fit")
        return self

    def restored(self) -> Plan:
        method, stored = find_sampled(self.method, self.ancilla), self.sites
        _require(method.by_site == (stored is not None), "its sites do not fit its method")
        sites = SiteScoring(stored.qubits, stored.axes, stored.rotation_share) if stored else None
        return Plan(method, sites=sites, **self.model_dump(by_alias=False, include=_PLAN_FIELDS))


class StoredCircuit(_Stored):
    """The counts are as the device read them, so the bits set in `readout_mask` are inverted.

    A circuit of many bits has them as `packed_counts`.
    """

    arm: str
    input: int
    readout_mask: Bits = Field(alias="flips")
    counts: dict[Bits, Annotated[int, Field(ge=0, lt=2**32)]] | None = None
    packed_counts: str | None = Field(default=None, exclude_if=lambda text: text is None)

    def with_counts(self, counts: Counts) -> Self:
        if (width := len(self.readout_mask)) > _MOST_LISTED_BITS:
            return self.changed(packed_counts=Outcomes.of(counts, width).to_text())
        return self.changed(counts={f"{x:0{width}b}": int(counts[x]) for x in sorted(counts)})

    def outcomes(self, shots: int) -> Outcomes:
        width = len(self.readout_mask)
        if self.packed_counts is not None:
            # A provider's backend may give more shots than it was asked for.
            return Outcomes.from_text(self.packed_counts, width, _MOST_EXCESS * shots)
        return Outcomes.of({int(x, 2): n for x, n in (self.counts or {}).items()}, width)

    def has_counts(self, shots: int) -> bool:
        if self.packed_counts is not None:
            return bool(self.outcomes(shots).shots.any())
        counts = self.counts or {}
        return set(map(len, counts)) == {len(self.readout_mask)} and any(counts.values())


class StoredCopy(_Stored):
    layout: tuple[int, ...]
    predicted_fidelity: float


class Job(_Stored):
    """One attempt at one part of the run: all the circuits of a range of inputs, in running order.

    If the service's job holds circuits of other records too, `shared` gives the index of this
    record's first circuit in that job, and the job's number of circuits.
    """

    part: int
    tag: str
    id: str | None = None
    state: State = "unsent"
    message: str = ""
    submitted: str | None = None
    calibrated: str | None = None
    inputs: tuple[int, int]
    shots: int
    shared: tuple[NonNegativeInt, NonNegativeInt] | None
    layout: tuple[int, ...] | None
    measured: tuple[int, ...] | None = Field(default=None, exclude_if=lambda read: read is None)
    two_qubit_gates: int
    predicted_fidelity: float
    copies: tuple[StoredCopy, ...] = Field(default=(), exclude_if=lambda copies: not copies)
    circuits: tuple[StoredCircuit, ...]

    @model_validator(mode="after")
    def _has_its_counts(self) -> Self:
        for circuit in self.circuits if self.state == "done" else ():
            _require(circuit.has_counts(self.shots), f"job {self.part} has bad counts")
        return self

    @property
    def placed(self) -> list[Copy]:
        alone = [Copy(self.layout or (), self.predicted_fidelity)]
        return [Copy(copy.layout, copy.predicted_fidelity) for copy in self.copies] or alone

    def with_counts(self, counts: Sequence[Counts]) -> Self:
        first, expected = self.shared or (0, len(self.circuits))
        returned, counts = len(counts), counts[first : first + len(self.circuits)]
        if returned != expected:
            message = f"it returned counts for {returned} circuits, not {expected}"
            return self.changed(state="failed", message=message)
        if not all(map(len, counts)):
            return self.changed(state="failed", message="it returned no shots for a circuit")
        circuits = tuple(map(StoredCircuit.with_counts, self.circuits, counts))
        return self.changed(state="done", message="", circuits=circuits)


class Record(_Stored):
    """The whole file. For a method without shots it has a result, but no plan and no jobs."""

    id: str
    created: str
    versions: dict[str, str]
    equation: StoredEquation
    operators: list[dict[str, Any]]
    scope: Scope = Field(default=Scope(), exclude_if=lambda scope: scope == Scope())
    options: StoredOptions = Field(alias="request")
    sweep: SweepPoint | None = None
    backend: SamplingBackend | StoredBackend = Field(union_mode="left_to_right")
    plan: StoredPlan | None
    result: StoredResult | None = None
    jobs: tuple[Job, ...]

    @classmethod
    def new(
        cls,
        problem: Problem,
        options: Options,
        backend: StoredBackend,
        plan: Plan | None = None,
        result: Result | None = None,
    ) -> Self:
        """A record with a new id. If there is a plan, the caller has yet to add its jobs."""
        versions = {"qsimplex": __version__, **{name: version(name) for name in _PACKAGES}}
        stored = problem_to_json(problem)
        return cls.model_construct(
            id=secrets.token_hex(8),
            created=now(),
            versions={**versions, "python": platform.python_version()},
            equation=StoredEquation(**stored["equation"]),
            operators=stored["operators"],
            scope=scope_of(problem),
            options=StoredOptions.model_validate(options, from_attributes=True),
            backend=backend,
            plan=plan and _stored(plan),
            result=result,
            jobs=(),
        )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        _require(bool(self.jobs) == (self.plan is not None), "its jobs or its plan are gone")
        if self.plan is None:
            _require(self.result is not None, "it has neither jobs nor a result")
            return self
        _require(isinstance(self.backend, SamplingBackend), "its backend is incomplete")
        parts = [job.part for job in self.current]
        _require(parts == list(range(1, len(parts) + 1)), "one of its jobs is gone")
        arms, every = self.plan.arms, self.plan.control_every
        for job in self.jobs:
            present = sorted((circuit.arm, circuit.input) for circuit in job.circuits)
            inputs = range(*job.inputs)[: len(present) + 1]
            due = sorted((x, k) for x in arms for k in inputs if x != CONTROL or k % every == 0)
            _require(present == due, f"job {job.part} lacks some of its circuits")
        return self

    @pydantic.field_validator("result")
    @classmethod
    def _with_notes(cls, result: Result | None, info: pydantic.ValidationInfo) -> Result | None:
        """A stored result has its notes as text. Their kinds are stored with the operators."""
        if result is None:
            return None
        paragraphs = (Paragraph(stored_notes(R)) for R in info.data.get("operators", ()))
        known: dict[str, str] = {paragraph: paragraph for paragraph in paragraphs}
        return replace(result, notes=tuple(known.get(text, text) for text in result.notes))

    @property
    def instance(self) -> str | None:
        """Identifies the IBM Quantum instance that queues the jobs; None if there is no queue."""
        return self.backend.instance if isinstance(self.backend, SamplingBackend) else None

    @property
    def stored_problem(self) -> dict[str, Any]:
        return {"equation": self.equation.model_dump(), "operators": self.operators}

    @property
    def problem(self) -> Problem:
        return problem_from_json(self.stored_problem, self.scope)

    @property
    def current(self) -> list[Job]:
        """The latest attempt at each part."""
        return sorted({job.part: job for job in self.jobs}.values(), key=lambda job: job.part)

    def having(self, *states: str) -> list[Job]:
        return [job for job in self.current if job.state in states]

    def next_tag(self, part: int) -> str:
        """A unique tag for the next attempt at a part."""
        return f"qsimplex-{self.id}-{part}.{1 + sum(job.part == part for job in self.jobs)}"

    def with_job(self, job: Job) -> Self:
        """The record with this job replacing the one that has the same tag."""
        return self.changed(jobs=tuple(job if j.tag == job.tag else j for j in self.jobs))

    def with_latest(self, job: Job) -> Self:
        """The record with this job as its part's latest attempt. An unsent attempt is replaced."""
        last = self.current[job.part - 1]
        if last.state == "unsent" or last.tag == job.tag:
            return self.changed(jobs=tuple(job if j is last else j for j in self.jobs))
        return self.changed(jobs=(*(j for j in self.jobs if j.tag != job.tag), job))

    def counted(self) -> tuple[Plan, list[Tally]]:
        """The plan, cut down to the jobs that are done, and the counts of those jobs."""
        if not (done := self.having("done")):
            raise BackendError("The record holds no counts yet. Fetch them with collect.")
        assert self.plan is not None and isinstance(self.backend, SamplingBackend)
        planned, tallies = self.plan.restored(), []
        # A job that was sent again may have moved. With several copies, each layout is one.
        placed = {copy.layout: copy for job in done for copy in job.placed if planned.copies > 1}
        for job in done:
            copies = [list(placed).index(copy.layout) for copy in job.placed] if placed else [0]
            for c in job.circuits:
                fits = len(c.readout_mask) == planned.bits * len(copies)
                _require(fits, f"the bits of job {job.part} do not fit its copies")
                counts, mask = c.outcomes(job.shots), int(c.readout_mask, 2)
                tallies.append(Tally.read(c.arm, c.input, counts, mask, copies))
        inputs = len({tally.input for tally in tallies})
        shots = sum(job.shots for job in done for c in job.circuits if c.arm == TEST)
        reads = {job.measured for job in done}
        plan = replace(
            planned,
            measured=reads.pop() if len(reads) == 1 else None,
            inputs=inputs,
            shots_per_input=shots // inputs,
            backend=self.backend.name,
            simulated=self.backend.simulated,
            simulator=self.backend.simulator,
            layout=tuple(sorted({qubit for job in done for qubit in job.layout or ()})) or None,
            two_qubit_gates=max(job.two_qubit_gates for job in done),
            predicted_fidelity=min(job.predicted_fidelity for job in done),
        )
        if placed:
            best = done[0].placed[0]
            plan = replace(plan, layout=best.layout, predicted_fidelity=best.predicted_fidelity)
            plan = plan.on_copies(list(placed.values()))
        return plan, tallies


def _stored(plan: Plan) -> StoredPlan:
    values = {name: getattr(plan, name, None) for name in StoredPlan.model_fields}
    values["sites"] = plan.sites and StoredSites.model_validate(plan.sites, from_attributes=True)
    values |= {"method": plan.method.name, "ancilla": plan.method.ancilla}
    return StoredPlan.model_validate(values)


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise ValueError(fault)
