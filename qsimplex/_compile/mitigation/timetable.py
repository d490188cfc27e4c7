"""When each gate runs, and along which axis each qubit waits, so that the weakest site loses least.

In a Clifford circuit it is known which letter each site's Pauli operators have on each qubit. An
operator loses nothing where its letter is I, decays with T1 where it is Z, and with T2 where it is
X or Y. That leaves two choices, neither of which changes what the circuit does:

- A gate with time to spare may run early or late. It is best run at the end of that time on which
  the operators are spread over fewer qubits. The losses are linear in the gates' times.
- A pulse before a wait can turn X or Y to Z, and another after it turns the qubit back. On many
  qubits one of T1 and T2 is several times the other.

Times are in microseconds, which suits the solver's tolerances.
"""

import math
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.transpiler import Target
from scipy.optimize import linprog
from scipy.sparse import coo_array

from qsimplex._compile.mitigation.decoupling import delay_ticks
from qsimplex._compile.polarisation import Trace, decay_rates, traced
from qsimplex._compile.program import Template
from qsimplex._compile.timing import gate_error, gate_seconds, with_indices

FloatArray: TypeAlias = NDArray[np.float64]

_MICROSECOND = 1e-6
# Row k says what I, X, Y and Z become with no turn, when X is turned to Z, and when Y is.
_TURNED = np.array([[0, 1, 2, 3], [0, 3, 1, 2], [0, 1, 3, 2]])
_NO_TURN, _X_TO_Z = 0, 1
# Shots go as 1/p² of the weakest site. This higher power, summed over the sites, is a smooth
# stand-in for that maximum.
_SHARPNESS = 8
# A calibration misses some errors, so the pulses of a turn are charged this many times their loss.
_CAUTION = 1.5
# A circuit is left alone if no operator loses this much by waiting.
_NEGLIGIBLE = 0.05
_LINEAR_PROGRAMS, _STEPS = 4, (0.0, 0.05, 0.15, 0.3, 0.5, 0.7, 1.0)


def for_weakest_site(template: Template, target: Target, site_size: int) -> Template:
    """The template with the delays and turns that pay. It has none unless it is Clifford."""
    if not (target.dt and all(name in target for name in ("delay", "sx", "rz"))):
        return template
    # Apart from each qubit's first and last pulses, a template's circuits differ only by Pauli
    # gates. So a site's operators have the same letters in all of them.
    trace = traced(template.circuit.assign_parameters(template.values[0]), target, site_size)
    if trace is None or not trace.letters:
        return template
    table = _Timetable(template.circuit, target, trace)
    if (table.losses(table.waits) - table.gate_losses).max() < _NEGLIGIBLE:
        return template
    table.turn()
    table.retime()
    table.turn()
    rests: dict[int, list[tuple[int, int, float]]] = {}
    for gap, turn, wait in zip(table.gaps, table.turns, table.waits, strict=True):
        rests.setdefault(gap.after, []).append((gap.qubit, turn, wait * _MICROSECOND))
    circuit = template.circuit.copy_empty_like()
    for k, item in enumerate(template.circuit.data):
        circuit.append(item, copy=False)
        for qubit, turn, seconds in rests.get(k, ()) if item.name != "barrier" else ():
            _rest(circuit, qubit, turn, seconds, target)
    return replace(template, circuit=circuit)


def weakest_loss(losses: FloatArray) -> FloatArray:
    """About the largest, over the sites, of ln Σ 1/p. The last two axes are site and operator.

    If a site's axes get inputs in proportion to 1/p, the shots that it needs go as (Σ 1/p)².
    """
    worst = losses.max()
    sums = np.exp(losses - worst).sum(axis=-1)
    return np.asarray(worst + np.log((sums**_SHARPNESS).mean(axis=-1)) / _SHARPNESS)


class _Gap(NamedTuple):
    """A qubit between two *meetings*: instructions on several qubits, numbered from the last.

    The first is instruction number `after`. Meeting 0 is the end of the circuit. The two start at
    least `busy` apart, which is the time of the first and of the qubit's pulses.
    """

    after: int
    qubit: int
    first: int
    second: int
    busy: float


def _gaps(circuit: QuantumCircuit, target: Target) -> tuple[list[_Gap], FloatArray]:
    """The gaps, and how long before the end each meeting starts if it is as late as possible."""
    gaps, starts = [], [0.0]
    following, busy = [0] * circuit.num_qubits, [0.0] * circuit.num_qubits
    for k, (item, qubits) in reversed(list(enumerate(with_indices(circuit)))):
        length = gate_seconds(target, item.name, qubits) / _MICROSECOND
        if len(qubits) == 1:
            busy[qubits[0]] += length
            continue
        gaps += [_Gap(k, q, len(starts), following[q], busy[q] + length) for q in qubits]
        starts.append(length + max(starts[following[q]] + busy[q] for q in qubits))
        for q in qubits:
            following[q], busy[q] = len(starts) - 1, 0.0
    return gaps, np.array(starts)


class _Timetable:
    """The wait and the turn of each gap. A wait includes the time of its turn's pulses."""

    def __init__(self, circuit: QuantumCircuit, target: Target, trace: Trace) -> None:
        self.gaps, starts = _gaps(circuit, target)
        after, qubits, first, second, self.busy = map(np.array, zip(*self.gaps, strict=True))
        self.rows = rows = np.arange(len(self.gaps))
        signs = np.repeat([1.0, -1.0], len(rows))
        self.apart = coo_array((signs, (np.tile(rows, 2), np.r_[first, second]))).tocsr()
        self.waits = self.apart @ starts - self.busy
        self.turns = np.full(len(rows), _NO_TURN)

        # Each site's operators are sorted, so that nothing depends on which input was traced.
        self.shape = sites, paulis = trace.losses.shape
        order = np.argsort(trace.losses, axis=1) + paulis * np.arange(sites)[:, None]
        self.letters = np.array([trace.letters[gap[:2]] for gap in self.gaps])[:, order.ravel()]
        chip = range(circuit.num_qubits)
        rates = np.array([decay_rates(target, q)[_TURNED] for q in chip])
        self.rates = rates[qubits] * _MICROSECOND  # by gap, turn and letter
        # Each of a turn's two pulses takes twice its average infidelity from a polarisation.
        pulses = np.array([4 * _CAUTION * gate_error(target, "sx", (q,)) for q in chip])
        self.pulses = pulses[qubits, None, None] * (_TURNED > 0) * np.sign(range(3))[:, None]
        # A turn needs time for its pulses, and for a delay that keeps them apart.
        turning = np.array([3 * gate_seconds(target, "sx", (q,)) for q in chip])
        self.turning = turning[qubits] / _MICROSECOND
        self.turning[[circuit.data[k].name == "barrier" for k in after]] = np.inf
        self.gate_losses = np.zeros(self.shape)
        self.gate_losses = np.sort(trace.losses, axis=1) - self.losses(self.waits)

    def losses(self, waits: FloatArray) -> FloatArray:
        by_letter = (waits[:, None, None] * self.rates + self.pulses)[self.rows, self.turns]
        summed = np.take_along_axis(by_letter, self.letters, axis=1).sum(axis=0)
        return np.asarray(self.gate_losses + summed.reshape(self.shape))

    def retime(self) -> None:
        """Lower `weakest_loss`, which is convex in the times, by Frank and Wolfe's method.

        Each step solves the linear program that its gradient gives, and goes part of the way there.
        """
        least = self.busy + np.where(self.turns == _NO_TURN, 0, self.turning)
        rates = np.take_along_axis(self.rates[self.rows, self.turns], self.letters, axis=1)
        bounds = [(0, 0)] + [(0, None)] * (self.apart.shape[1] - 1)
        losses = self.losses(self.waits)
        for _ in range(_LINEAR_PROGRAMS):
            inverse = np.exp(losses - losses.max())
            prices = rates @ (inverse * inverse.sum(axis=1)[:, None] ** (_SHARPNESS - 1)).ravel()
            # The least price keeps a gate that no site feels from making the circuit longer.
            prices = np.round(prices / prices.max(), 6) + 1e-4
            solved = linprog(prices @ self.apart, -self.apart, -least, bounds=bounds)
            if not solved.success:
                return
            change = self.apart @ solved.x - self.busy - self.waits
            tried = losses + np.multiply.outer(_STEPS, (change @ rates).reshape(self.shape))
            if not (best := int(weakest_loss(tried).argmin())):
                return
            self.waits, losses = self.waits + _STEPS[best] * change, tried[best]

    def turn(self) -> None:
        """Give each gap the turn that is best, given the others. The longest waits choose first."""
        by_letter = self.waits[:, None, None] * self.rates + self.pulses
        pays = (by_letter < by_letter[:, :1]).any(axis=(1, 2)) & (self.waits >= self.turning)
        self.turns[~pays] = _NO_TURN
        losses = self.losses(self.waits)
        for k in sorted(np.flatnonzero(pays), key=lambda k: -round(self.waits[k], 6)):
            added = (by_letter[k] - by_letter[k, self.turns[k]])[:, self.letters[k]]
            tried = losses + added.reshape(-1, *self.shape)
            self.turns[k] = weakest_loss(tried).round(12).argmin()
            losses = tried[self.turns[k]]


def _rest(circuit: QuantumCircuit, qubit: int, turn: int, seconds: float, target: Target) -> None:
    """Append a wait, with the pulses of its turn."""
    if turn == _NO_TURN:
        if ticks := delay_ticks(seconds, target):
            circuit.delay(ticks, qubit)
    elif ticks := delay_ticks(seconds - 2 * gate_seconds(target, "sx", (qubit,)), target):
        # sx turns Y to Z. It is undone by sx between two rz(π).
        if turn == _X_TO_Z:
            circuit.rz(math.pi / 2, qubit)
        circuit.sx(qubit)
        circuit.delay(ticks, qubit)
        circuit.rz(math.pi, qubit)
        circuit.sx(qubit)
        circuit.rz(math.pi / 2 if turn == _X_TO_Z else math.pi, qubit)
