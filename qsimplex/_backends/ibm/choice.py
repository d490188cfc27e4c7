"""Which device "least-busy" stands for: free before paid, and then by queue and by cost.

A run's cost on a device is known only after compiling for it, so few devices are priced.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

from qsimplex._backends import limits
from qsimplex._backends.backend import Backend
from qsimplex._backends.ibm import LEAST_BUSY
from qsimplex._backends.ibm.device import Device, Tier
from qsimplex._errors import TooLargeError

_WORTH_A_WAIT = 0.5  # a longer queue is taken for this share of the QPU time, or less
_LONG_SECONDS = 30.0  # beyond these, a larger or quieter chip may save as much


def least_busy(
    qubits: int, cap: float | None = None, seconds: Callable[[Backend], float] | None = None
) -> Device:
    """`seconds` prices the run on a device. Without it, only instances and queues count."""
    tiers = Device.tiers(qubits)
    has_choice = sum(len(tier.devices) for tier in tiers) > 1
    choice = _Choice(cap, seconds if has_choice else None)
    device = choice.among(tiers)
    taken = next(k for k, tier in enumerate(tiers) if device in tier.devices)
    if taken:
        reasons = " ".join(choice.reasons(tier, qubits) for tier in tiers[:taken])
        device.detour = (
            f"{LEAST_BUSY} chose {device.name}, on one of the account's {tiers[taken].name} "
            f"instances. {reasons} To keep to one instance, save the account with it."
        )
    return device


class _Choice:
    def __init__(self, cap: float | None, seconds: Callable[[Backend], float] | None) -> None:
        self.cap, self.seconds = math.inf if cap is None else cap, seconds
        self.state = cache(Device.availability)
        self.needs: dict[str, float] = {}  # by name, since several instances may have a device

    def among(self, tiers: Sequence[Tier]) -> Device:
        for tier in tiers:
            if best := self._best(tier.devices):
                return best

        # Nothing will do. A shortage of time is only warned of, so a device within the cap comes
        # first. Else the cheapest does, so that the refusal names the least cap that works.
        def rank(entry: tuple[int, Device]) -> tuple[float, ...]:
            tier, device = entry
            if self.state(device).spent:
                return 2, tier
            need = self._need(device)
            return (0, tier, need) if need <= self.cap and need < math.inf else (1, need)

        return min(((k, one) for k, tier in enumerate(tiers) for one in tier.devices), key=rank)[1]

    def reasons(self, tier: Tier, qubits: int) -> str:
        """Why no device of the tier will do."""
        flaws = dict.fromkeys(filter(None, map(self._flaw, tier.devices)))
        found = "; ".join(flaws) or f"no device of {qubits} qubits or more is taking jobs"
        return f"On the {tier.name} ones, {found}."

    def _best(self, devices: Sequence[Device]) -> Device | None:
        best = None
        for device in devices:
            if best is None:
                best = None if self._flaw(device) else device
            elif self._is_much_cheaper(device, best) and not self._flaw(device):
                best = device
        return best

    def _is_much_cheaper(self, device: Device, best: Device) -> bool:
        """It is priced only if the run is long, or its delay between shots promises the saving."""
        overhead, need = limits.job_seconds(0, 0), self._need(best)
        promised = overhead + (need - overhead) * device.repetition_delay / best.repetition_delay
        is_worth_pricing = need > _LONG_SECONDS or 0 < promised <= _WORTH_A_WAIT * need
        return need > 0 and is_worth_pricing and self._need(device) <= _WORTH_A_WAIT * need

    def _flaw(self, device: Device) -> str | None:
        if (state := self.state(device)).spent:
            return "the QPU time is spent"
        if (need := self._need(device)) == math.inf:
            return f"the run does not fit {device.name}"
        needs = f"{device.name} needs about {need:.0f} QPU seconds"
        if need > self.cap:
            return f"{needs}, which is over the cap"
        if state.seconds_left is not None and need > state.seconds_left:
            return f"{needs}, and {state.seconds_left:.0f} are left"
        return None

    def _need(self, device: Device) -> float:
        if self.seconds is None:
            return 0.0
        if device.name not in self.needs:
            self.needs[device.name] = math.inf
            with suppress(TooLargeError):
                # A sweep takes no time on a device that can run none of its points.
                self.needs[device.name] = self.seconds(device) or math.inf
        return self.needs[device.name]
