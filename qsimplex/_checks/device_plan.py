"""A sampled run as plain data, and its analysis, which needs no backend and no circuit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from qsimplex._checks import noiseless, noisy, power
from qsimplex._checks.plan import Plan
from qsimplex._checks.scores import Reading


@dataclass(frozen=True)
class DevicePlan:
    """All that is known before a run.

    Row r of template t is the arm arms[t][r % len(arms[t])] of input r // len(arms[t]), and its
    outcomes are read with the bits of readout_flips[t][r] turned over.
    """

    sampling: Plan
    backend: str
    simulated: bool | None
    simulator: str | None
    qubits: int
    layout: tuple[int, ...] | None
    two_qubit_gates: int
    predicted_fidelity: float
    arms: tuple[tuple[str, ...], ...]
    readout_flips: tuple[tuple[int, ...], ...]
    note: str = ""

    @property
    def expected_tolerance(self) -> float:
        """The least loss of fidelity that the run should catch, by the device's error rates."""
        plan = self.sampling
        return (
            power.forecast(plan, self.predicted_fidelity) if plan.noisy else min(1.0, plan.unseen)
        )

    @property
    def looks_inconclusive(self) -> bool:
        """Whether a solution is likely to get no verdict."""
        return self.expected_tolerance > power.NARROW_MARGIN * self.sampling.tolerance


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
    fields = _describe(plan.sampling) | {name: getattr(plan, name) for name in names}
    if not plan.sampling.noisy:
        return {**fields, **noiseless.judge(plan.sampling, found)}
    fields["procedure"] += f", beside a reference and a control{plan.note}"
    return {
        **fields,
        "predicted_fidelity": plan.predicted_fidelity,
        **noisy.judge(plan.sampling, found, plan.predicted_fidelity),
    }


def _describe(plan: Plan) -> dict[str, Any]:
    """The fields of a Result that the plan alone decides."""
    blind_spot = "a violation below the stated size"
    if plan.method == "hadamard-test":
        procedure = "LHS, then RHS backwards, under one ancilla"
    else:
        blind_spot = f"a global phase, so an anti-solution passes too; nor {blind_spot}"
        procedure = "mirror circuits: LHS, then RHS backwards"
    if plan.method == "swap-test":
        how = "by an ancilla" if plan.ancilla else "by Bell measurements"
        procedure = f"the sides on two registers, compared {how}"
    return {
        "method": plan.method,
        "procedure": f"{procedure}, on random product states",
        "blind_spot": f"{blind_spot}.",
        "shots": plan.shots,
        "inputs": plan.inputs,
        "seed": plan.seed,
    }
