"""Two-qubit gates rewritten exactly: first as CZ and Rzz, then as what each coupler runs."""

import math
from collections.abc import Iterator
from dataclasses import replace

from qsimplex._synthesis.placement.chip import Chip, edge
from qsimplex._synthesis.program import I2, H, Pair, Routed, Step, Turn, X, Z, phase_gate, rz


def diagonal(routed: Routed) -> Routed:
    """With CZ for CX, and each Rzz in the range (0, π/2] that IBM's devices accept."""
    return replace(routed, steps=[new for step in routed.steps for new in _diagonal(step)])


def without_poor_rzz(routed: Routed, chip: Chip) -> Routed:
    """With two CX for each Rzz on a coupler where that gate is poor or missing."""
    steps: list[Step] = []
    for step in routed.steps:
        if (
            isinstance(step, Pair)
            and step.name == "rzz"
            and edge(step.first, step.second) not in chip.rzz_edges
        ):
            cx = Pair("cx", step.first, step.second)
            steps += [cx, Turn(step.second, rz(step.angle)), cx]
        else:
            steps.append(step)
    return replace(routed, steps=steps)


def native(routed: Routed, chip: Chip) -> Routed:
    """With each CZ as its coupler's gate. On a coupler of an unusual kind it stays CZ."""
    return replace(routed, steps=[new for step in routed.steps for new in _native(step, chip)])


def _diagonal(step: Step) -> Iterator[Step]:
    if not isinstance(step, Pair) or step.name == "cz":
        yield step
        return
    a, b = step.first, step.second
    if step.name == "cx":
        yield from (Turn(b, H), Pair("cz", a, b), Turn(b, H))
        return
    halves = round(step.angle / math.pi)
    angle = step.angle - halves * math.pi
    yield phase_gate(a, -halves * math.pi / 2)
    if halves % 2:
        yield from (Turn(a, Z), Turn(b, Z))
    if angle:
        flip = Turn(a, X if angle < 0 else I2)
        yield from (flip, Pair("rzz", a, b, min(abs(angle), math.pi / 2)), flip)


def _native(step: Step, chip: Chip) -> Iterator[Step]:
    if not isinstance(step, Pair):
        yield step
        return
    coupler = chip.couplers[edge(step.first, step.second)]
    a, b = coupler.qubits
    if step.name == "rzz":
        ends = (a, b) if chip.target.instruction_supported("rzz", (a, b)) else (b, a)
        yield Pair("rzz", *ends, step.angle)
    elif coupler.name == "cx":
        yield from (Turn(b, H), Pair("cx", a, b), Turn(b, H))
    elif coupler.name in ("ecr", "rzz"):
        # CZ = exp(-iπ/4) Rzz(π/2) Rz(-π/2) Rz(-π/2), and ECR = X_a exp(-iπ/4 Z_a X_b).
        if coupler.name == "ecr":
            yield from (Turn(b, H), Pair("ecr", a, b), Turn(a, X), Turn(b, H))
        else:
            yield Pair("rzz", a, b, math.pi / 2)
        yield from (Turn(a, rz(-math.pi / 2)), Turn(b, rz(-math.pi / 2)))
        yield phase_gate(a, -math.pi / 4)
    else:
        yield Pair("cz", a, b)
