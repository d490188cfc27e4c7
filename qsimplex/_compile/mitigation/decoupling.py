"""Idle qubits: dynamical decoupling, and equally long waits in a test and its reference.

The decoupling is an echo of two X pulses: L. Viola and S. Lloyd, Phys. Rev. A 58, 2733 (1998).
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from qiskit import QuantumCircuit
from qiskit.circuit import Qubit
from qiskit.transpiler import Target

from qsimplex._compile import timing
from qsimplex._compile.program import Template
from qsimplex._compile.timing import Wait

# An echo needs a wait of this many pulse lengths, so that its pulses leave half of it free.
_SHORTEST_WAIT = 4


def with_waiting(templates: Sequence[Template], target: Target, decouple: bool) -> list[Template]:
    """The templates of one check, made equally long, and with echo pulses if `decouple`."""
    circuits = [template.circuit for template in templates]
    if target.dt and "delay" in target:
        if len(circuits) > 1:
            circuits = _equally_long(circuits, templates[0].qubits, target)
        if decouple and "x" in target:
            circuits = _decoupled(circuits, target)
    return [replace(old, circuit=new) for old, new in zip(templates, circuits, strict=True)]


def _equally_long(
    circuits: Sequence[QuantumCircuit], qubits: Sequence[int], target: Target
) -> list[QuantumCircuit]:
    """Delay the shorter circuits. Padding has matched their gates, so their waits then match."""

    def delayed(circuit: QuantumCircuit, ticks: int) -> QuantumCircuit:
        first, rest = circuit.copy_empty_like(), []
        prepared: set[Qubit] = set()
        started: set[Qubit] = set()
        for item in circuit.data:  # each qubit's opening single-qubit gates precede the delay
            if item.name == "barrier":
                started |= prepared.intersection(item.qubits)
            elif len(item.qubits) > 1 or item.name == "measure":
                started.update(item.qubits)
            elif item.qubits[0] not in started:
                prepared.update(item.qubits)
                first.append(item, copy=False)
                continue
            rest.append(item)
        first.barrier(qubits)
        if ticks:
            first.delay(ticks, qubits)
            first.barrier(qubits)
        for item in rest:
            first.append(item, copy=False)
        return first

    lengths = [timing.scheduled(delayed(circuit, 0), target).seconds for circuit in circuits]
    ticks = [delay_ticks(max(lengths) - length, target) for length in lengths]
    return list(map(delayed, circuits, ticks))


def _decoupled(circuits: Sequence[QuantumCircuit], target: Target) -> list[QuantumCircuit]:
    """Each qubit gets equally many echoes in every circuit, in its longest waits."""
    waits = [timing.scheduled(circuit, target).waits for circuit in circuits]
    worthwhile: list[dict[int, list[Wait]]] = [defaultdict(list) for _ in circuits]
    for idle, by_qubit in zip(waits, worthwhile, strict=True):
        for wait in sorted(idle, key=lambda wait: -wait.seconds):
            if _echo_pays(wait, target):
                by_qubit[wait.qubit].append(wait)
    fewest = {q: min(len(by_qubit[q]) for by_qubit in worthwhile) for q in list(worthwhile[0])}
    return [
        _with_delays(circuit, idle, {w for q, n in fewest.items() for w in by_qubit[q][:n]}, target)
        for circuit, idle, by_qubit in zip(circuits, waits, worthwhile, strict=True)
    ]


def _echo_pays(wait: Wait, target: Target) -> bool:
    """A target gives only the T2 with an echo. We assume that a wait without one loses double."""
    qubit = (wait.qubit,)
    pulses = 2 * timing.gate_loss(timing.gate_error(target, "x", qubit), 1)
    saved = timing.idle_loss(wait.seconds, *timing.lifetimes(target, wait.qubit))
    pulse = timing.gate_seconds(target, "x", qubit)
    return saved > pulses and wait.seconds >= _SHORTEST_WAIT * pulse > 0


def _with_delays(
    circuit: QuantumCircuit, waits: Sequence[Wait], echoed: set[Wait], target: Target
) -> QuantumCircuit:
    """The circuit with every wait written as a delay, so that the device keeps this schedule.

    An echo is X after a quarter of the free time and X after three quarters.
    """
    before = defaultdict(list)
    for wait in waits:
        before[wait.before].append(wait)
    timed = circuit.copy_empty_like()
    for k, item in enumerate(circuit.data):
        for wait in before[k]:
            pulses = 2 * (wait in echoed)
            free = wait.seconds - pulses * timing.gate_seconds(target, "x", (wait.qubit,))
            quarter, whole = delay_ticks(free / 4, target), delay_ticks(free, target)
            delays = (quarter, whole - 2 * quarter, quarter) if pulses else (whole,)
            for j, ticks in enumerate(delays):
                if j:
                    timed.x(wait.qubit)
                if ticks:
                    timed.delay(ticks, wait.qubit)
        if item.name != "delay":  # an existing delay was rewritten above, as one of the waits
            timed.append(item, copy=False)
    return timed


def delay_ticks(seconds: float, target: Target) -> int:
    """The time in units of dt, rounded down to a delay that the device allows, or to zero."""
    step = math.lcm(target.pulse_alignment, target.acquire_alignment, target.granularity)
    ticks = int(seconds / target.dt / step + 1e-6) * step
    return ticks if ticks >= target.min_length else 0
