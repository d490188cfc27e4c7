"""How many inputs and shots a sampled run takes, and what so many can show."""

import math
from dataclasses import dataclass, replace

from qsimplex._errors import TooLargeError

TEST, IMAGINARY, REFERENCE, CONTROL = "test", "imaginary", "reference", "control"

DEFAULT_SHOTS = 4096
MAX_SHOTS = 10**8
MAX_INPUTS = 100_000
WEAKEST_TOLERANCE = 0.4
"""A run that could not catch this loss of fidelity accepts nothing, unless the user says so."""

_FEWEST_INPUTS = 16
_SHOTS_AN_INPUT = 16


@dataclass(frozen=True)
class Plan:
    """All that the circuits and the analysis need to know of a sampled run."""

    method: str
    ancilla: bool
    qubits_a_side: int
    sign: int
    seed: int
    tolerance: float = WEAKEST_TOLERANCE
    inputs: int = 1
    shots_an_input: int = 1
    noisy: bool = False
    flips: bool = True
    """Whether the reference is the test without its flips, as against one side and its inverse."""

    @property
    def tests(self) -> tuple[str, ...]:
        return (TEST, IMAGINARY) if self.method == "hadamard-test" else (TEST,)

    @property
    def arms(self) -> tuple[str, ...]:
        return (*self.tests, REFERENCE, CONTROL) if self.noisy else self.tests

    @property
    def shots(self) -> int:
        return self.inputs * self.shots_an_input

    @property
    def detection(self) -> float:
        """κ: an input shows a wrong outcome with probability at least κ (1 - fidelity).

        A wrong outcome lowers the mirror circuit's score by at most 3/2. The swap test and the
        Hadamard test show a difference in half of their shots; the latter has two circuits.
        """
        if self.method == "swap-test":
            return 1 - 0.5**self.shots_an_input
        return 2 / 3 * (1 - 0.25**self.shots_an_input if self.method == "hadamard-test" else 1)

    @property
    def unseen(self) -> float:
        """The loss of fidelity that escapes all the inputs in at most 5% of runs."""
        return float((1 - 0.05 ** (1 / self.inputs)) / self.detection)

    def inputs_to_see(self, loss: float) -> int:
        return math.ceil(math.log(0.05) / math.log1p(-self.detection * loss))


def sized(
    plan: Plan, shots: int | None, inputs: int | None, tolerance: float | None, affordable: int
) -> Plan:
    """The plan with the user's numbers, and defaults for the rest.

    Most of the variance comes from the choice of inputs, so the default is many inputs with few
    shots each: as many as the backend can afford, or as the tolerance needs.
    """
    plan = replace(plan, tolerance=tolerance or WEAKEST_TOLERANCE)
    needed = plan.inputs_to_see(tolerance) if tolerance else 1
    if needed > MAX_INPUTS:
        raise TooLargeError(
            f"Sampling to a tolerance of {tolerance:g} needs {needed:.3g} inputs, and the limit is "
            f"{MAX_INPUTS}. Use a larger tolerance, or a method that does not sample."
        )
    total = shots or max(DEFAULT_SHOTS, inputs or needed)
    if inputs is None:
        usual = max(_FEWEST_INPUTS, min(total // _SHOTS_AN_INPUT, affordable))
        inputs = inputs_near(max(usual, needed), total)
    return replace(plan, inputs=inputs, shots_an_input=-(-total // inputs))


def inputs_near(wanted: int, shots: int) -> int:
    """A divisor of the shots, if there is one near, so that exactly those shots run."""
    wanted = min(shots, wanted)
    near = range(wanted, min(shots, 2 * wanted, MAX_INPUTS) + 1)
    return next((count for count in near if shots % count == 0), wanted)
