"""What one Sampler job may hold, and the QPU time that it takes.

The figures are from IBM's guides "Job limits", "Workload usage" and "Maximum execution time".
The overheads and the margin are from the logs of real jobs that docs/hardware.md cites.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from qsimplex._backends.backend import USUAL_REPETITION_DELAY, Part
from qsimplex._errors import TooLargeError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

MAX_EXECUTIONS = 10_000_000
MAX_INSTRUCTIONS_PER_QUBIT = 26_800_000
MAX_TWO_QUBIT_GATES = 5_000_000
# Our own bound, which keeps the upload of a job near 20 MB.
MAX_PARAMETER_VALUES = 2_000_000
MAX_JOB_SECONDS = 3 * 3600
OPEN_BATCH_SECONDS, PAID_BATCH_SECONDS = 600, 8 * 3600
JOBS_PER_MINUTE = 5

Circuits = Sequence[tuple[int, "QuantumCircuit"]]  # how often each circuit is in a job

_INSTRUCTIONS = {"rz": 1, "delay": 1, "sx": 2, "x": 2, "measure": 10, "reset": 17, "barrier": 0}
_OTHER_GATE, _INIT = 5, 50
_JOB_OVERHEAD, _SHOT_OVERHEAD = 3.0, 6.5e-6  # IBM's guide has 2 s, and nothing per shot
# Large jobs were charged 7.5 s each on average, rather than 3 s.
# The share is for an error in the time of a shot.
_SPARE_SECONDS, _SPARE_SHARE = 5.0, 0.1


def parts(one_input: Circuits, inputs: int, shots: int, seconds_per_shot: float) -> list[Part]:
    """The fewest jobs, of nearly equal size, that keep within the limits."""
    circuits, instructions, gates, values = _totals(one_input)
    if instructions > MAX_INSTRUCTIONS_PER_QUBIT or gates > MAX_TWO_QUBIT_GATES:
        excess = f"{instructions} control instructions on one qubit"
        if gates > MAX_TWO_QUBIT_GATES:
            excess = f"{gates} two-qubit gates"
        raise TooLargeError(
            f"The circuits of one input have {excess}, which is past what an IBM job may hold. "
            "Use a smaller d, or an operator of fewer words."
        )
    executions = min(MAX_EXECUTIONS, int(0.5 * MAX_JOB_SECONDS / seconds_per_shot))
    jobs = []
    for first, last in _evenly(shots, executions // circuits):
        most = min(
            executions // (circuits * (last - first)),
            MAX_INSTRUCTIONS_PER_QUBIT // instructions,
            MAX_TWO_QUBIT_GATES // max(gates, 1),
            MAX_PARAMETER_VALUES // max(values, 1),
        )
        jobs += [Part(start, stop, last - first) for start, stop in _evenly(inputs, most)]
    return jobs


def fullness(circuits: Circuits, shots: int, per_shot: float) -> float:
    """The largest share of any limit of a job that these circuits take."""
    count, instructions, gates, values = _totals(circuits)
    executions = shots * count
    return max(
        executions / MAX_EXECUTIONS,
        executions * per_shot / (0.5 * MAX_JOB_SECONDS),
        instructions / MAX_INSTRUCTIONS_PER_QUBIT,
        gates / MAX_TWO_QUBIT_GATES,
        values / MAX_PARAMETER_VALUES,
    )


def seconds_per_shot(
    circuit: "QuantumCircuit", target: "Target", delay: float = USUAL_REPETITION_DELAY
) -> float:
    """The reset of the qubits, the circuit, the delay before the next shot, and an overhead."""
    from qsimplex._backends.simulators.aer import busy_qubits
    from qsimplex._compile.timing import gate_seconds, scheduled

    resets = (gate_seconds(target, "reset", (qubit,)) for qubit in busy_qubits(circuit))
    return max(resets, default=0.0) + scheduled(circuit, target).seconds + delay + _SHOT_OVERHEAD


def job_seconds(executions: int, seconds_per_shot: float) -> float:
    return _JOB_OVERHEAD + executions * seconds_per_shot


def least_cap(seconds: float) -> int:
    """The smallest cap under which a job of this estimate should finish. Caps are whole seconds."""
    return math.ceil(seconds - 1e-9)


def advised_cap(seconds: float) -> int:
    """A cap with a margin, since a job that reaches its cap is charged and gives no counts."""
    return least_cap((1 + _SPARE_SHARE) * seconds + _SPARE_SECONDS)


def batch_doubts(jobs: int, seconds: float, limit: float | None) -> list[str]:
    """A warning, if jobs that take `seconds` of QPU time in all would outlast their batch."""
    lasting = max(seconds, 60 * ((jobs - 1) // JOBS_PER_MINUTE))
    if jobs < 2 or limit is None or lasting < limit:
        return []
    return [
        f"Sending and running the {jobs} jobs takes {lasting / 60:.0f} minutes or more, and the "
        f"account's plan ends a batch after {limit / 60:.0f}. Jobs that have not started by then "
        "do not run. Use fewer shots or points, or send the rest later with --resubmit."
    ]


def _totals(circuits: Circuits) -> tuple[int, int, int, int]:
    """The numbers of circuits, control instructions, two-qubit gates and parameter values."""
    return (
        sum(n for n, _ in circuits),
        sum(n * _instructions(circuit) for n, circuit in circuits),
        sum(n * circuit.num_nonlocal_gates() for n, circuit in circuits),
        sum(n * circuit.num_parameters for n, circuit in circuits),
    )


def _instructions(circuit: "QuantumCircuit") -> int:
    """Control-system instructions on the busiest qubit."""
    counts: Counter[object] = Counter()
    for item in circuit.data:
        for qubit in item.qubits:
            counts[qubit] += _INSTRUCTIONS.get(item.name, _OTHER_GATE)
    return _INIT + max(counts.values())


def _evenly(total: int, most: int) -> list[tuple[int, int]]:
    count = -(-total // max(most, 1))
    return [(total * k // count, total * (k + 1) // count) for k in range(count)]
