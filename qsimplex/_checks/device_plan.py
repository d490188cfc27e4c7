"""A run on a device as plain data, and its analysis, which needs no backend and no circuit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qsimplex._checks import noisy, power
from qsimplex._checks.plan import Plan
from qsimplex._checks.sampled import describe
from qsimplex._checks.scores import Reading


@dataclass(frozen=True)
class DevicePlan:
    """All that is known before a run. `dataclasses.asdict` of it is fit for JSON.

    Row r of template t is the arm arms[t][r % len(arms[t])] of input r // len(arms[t]), and its
    outcomes are read with the bits of readout_flips[t][r] turned over.
    """

    sampling: Plan
    backend: str
    simulated: bool | None
    simulator: str | None
    qubits: int
    layout: tuple[int, ...]
    two_qubit_gates: int
    predicted_fidelity: float
    arms: tuple[tuple[str, ...], ...]
    readout_flips: tuple[tuple[int, ...], ...]
    note: str = ""

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "DevicePlan":
        nested = {name: tuple(map(tuple, fields[name])) for name in ("arms", "readout_flips")}
        own = {"sampling": Plan(**fields["sampling"]), "layout": tuple(fields["layout"])}
        return cls(**{**fields, **nested, **own})

    @property
    def circuits(self) -> int:
        return sum(map(len, self.readout_flips))

    @property
    def expected_tolerance(self) -> float:
        """The least loss of fidelity that the run should catch, by the device's error rates."""
        return power.forecast(self.sampling, self.predicted_fidelity)

    @property
    def looks_inconclusive(self) -> bool:
        """Whether a solution is expected to get no verdict."""
        return self.expected_tolerance > self.sampling.tolerance


def readings(plan: DevicePlan, counts: Sequence[Sequence[Mapping[int, int]]]) -> list[Reading]:
    """The counts of each row of each template, labelled and with the readout flips undone."""
    return [
        Reading(arms[row % len(arms)], row // len(arms), {x ^ flip: n for x, n in one.items()})
        for arms, flips, own in zip(plan.arms, plan.readout_flips, counts, strict=True)
        for row, (flip, one) in enumerate(zip(flips, own, strict=True))
    ]


def analyse(plan: DevicePlan, found: Sequence[Reading]) -> dict[str, Any]:
    """Fields of a Result."""
    names = ("backend", "simulated", "simulator", "qubits", "layout", "two_qubit_gates")
    fields = describe(plan.sampling)
    fields["procedure"] += f", beside a reference and a control{plan.note}"
    return {
        **fields,
        **{name: getattr(plan, name) for name in names},
        "method": plan.sampling.method,
        "predicted_fidelity": plan.predicted_fidelity,
        **noisy.judge(plan.sampling, found, plan.predicted_fidelity),
    }
