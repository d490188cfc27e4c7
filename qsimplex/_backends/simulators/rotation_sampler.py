"""Sampling Clifford gates and rotations under Pauli faults.

Moved to the circuit's start through the Clifford gates, each rotation is about a Pauli string. A
fault only changes the signs of later rotations and flips bits of the outcome, and Stim samples both
(Gidney, arXiv:2103.02202). The rotations keep |0...0> within the span over GF(2) of their strings'
X parts, so the state needs only as many qubits as that span has dimensions. A layer of commuting
rotations is applied as one diagonal between Walsh transforms.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.linalg import hadamard

from qsimplex._algebra.matrices import gf2
from qsimplex._algebra.memory import describe_shortage, memory_limit
from qsimplex._backends.backend import Advance
from qsimplex._backends.counts import Counts, Outcomes, as_octets
from qsimplex._backends.simulators.pauli_faults import CUT, Floats, StimCircuit
from qsimplex._errors import TooLargeError

States = NDArray[np.complex64]
BYTES_PER_AMPLITUDE = 128
_SHOTS_AT_ONCE = 8192
_AMPLITUDES_AT_ONCE = 1 << 16
_BITS_PER_PASS = 5
_HAS_X, _HAS_Z = str.maketrans("_XYZ", "0110"), str.maketrans("_XYZ", "0011")
_POWERS_OF_I = np.array([1, 1j, -1, -1j], dtype=np.complex64)
_hadamard = cache(hadamard)


class _Pauli(NamedTuple):
    """The Pauli string i^power X^x Z^z, where x and z have one bit per qubit."""

    x: int
    z: int
    power: int

    @classmethod
    def of(cls, string: stim.PauliString) -> "_Pauli":
        text = str(string)
        letters = text[:0:-1]
        x, z = int(letters.translate(_HAS_X), 2), int(letters.translate(_HAS_Z), 2)
        return cls(x, z, (x & z).bit_count() + 2 * (text[0] == "-"))

    def times(self, other: "_Pauli") -> "_Pauli":
        power = self.power + other.power + 2 * (self.z & other.x).bit_count()
        return _Pauli(self.x ^ other.x, self.z ^ other.z, power % 4)


def sample(row: StimCircuit, shots: int, rng: np.random.Generator, advance: Advance) -> Counts:
    """The counts of one circuit. Here `advance` is given numbers of shots."""
    circuit, read = stim.Circuit(row.noisy), []
    reduced, angles, inverted = reduced_form(row) if row.rotations else (None, 0.0, False)
    most = _SHOTS_AT_ONCE if reduced is None else max(1, min(_SHOTS_AT_ONCE, 2**25 // reduced.work))
    for done in range(0, shots, most):
        now, seed = min(most, shots - done), int(rng.integers(2**63))
        if reduced is None:
            bits = circuit.compile_sampler(seed=seed).sample(now)
        else:
            # With randomisation off, each measurement tells just whether the faults flip it.
            frames = stim.FlipSimulator(
                batch_size=now, disable_stabilizer_randomization=True, seed=seed
            )
            frames.do(circuit)
            flips, count = frames.get_measurement_flips().T, len(row.rotations)
            bits = reduced.outcomes(angles * (1 - 2 * flips[:, :count]), rng)
            bits ^= flips[:, count:] ^ inverted
        read.append(as_octets(bits))
        advance(now)
    return Outcomes.of_shots(np.vstack(read))


def too_large(qubits: int, need: int) -> TooLargeError:
    return TooLargeError(f"A noisy state of {qubits} qubits needs {describe_shortage(need)}.")


class ReducedCircuit:
    """A circuit without its faults, as layers of commuting rotations on `qubits` qubits."""

    def __init__(self, strings: Sequence[_Pauli], readouts: Sequence[_Pauli]) -> None:
        basis, xs = gf2.coordinates(string.x for string in strings)
        self.qubits = size = len(basis)

        @cache
        def within(z: int) -> int:
            return sum((z & x).bit_count() % 2 << k for k, x in enumerate(basis))

        self.strings = [_Pauli(x, within(s.z), s.power) for x, s in zip(xs, strings, strict=True)]
        self.layers = _layers(self.strings)
        self.work = len(self.layers) << size  # the amplitudes that one shot takes, over all layers
        # A readout whose X part is independent of the span and of earlier readouts is a coin toss.
        # Any other, multiplied by some tossed readouts (its partners), is measured within the span.
        self.tossed: list[int] = []
        self.readouts, partners = [], []
        steps = list(gf2.eliminate([*basis, *(readout.x for readout in readouts)]))[size:]
        for bit, (readout, (new, coords)) in enumerate(zip(readouts, steps, strict=True)):
            self.tossed += [bit] * new
            others = (readouts[self.tossed[k]] for k in gf2.bits(coords >> size))
            product = reduce(_Pauli.times, others, readout)
            self.readouts.append(_Pauli(coords % (1 << size), within(product.z), product.power))
            partners.append(coords >> size)
        self.partners = gf2.to_array(partners, len(self.tossed)).T

    @cached_property
    def _bases(self) -> list["_Eigenbasis"]:
        """Those of the layers, and last that of the readouts."""
        need = BYTES_PER_AMPLITUDE << self.qubits
        if 1 << self.qubits > _AMPLITUDES_AT_ONCE and need > memory_limit():
            raise too_large(self.qubits, need)
        layers = [[self.strings[k] for k in layer] for layer in self.layers]
        return [_Eigenbasis(strings, self.qubits) for strings in (*layers, self.readouts)]

    def outcomes(self, signed: Floats, rng: np.random.Generator) -> NDArray[np.bool_]:
        """The bits of each shot, given its angle of each rotation, which a fault may reverse."""
        *bases, last = self._bases
        merged = [basis.merged(signed[:, ks]) for basis, ks in zip(bases, self.layers, strict=True)]
        # Shots whose angles agree up to some layer share their state up to there. A random
        # projection of the angles is their key, and new[layer, shot] marks where a state branches.
        keys = np.array([layer @ rng.normal(size=layer.shape[1]) for layer in merged]).round(10)
        order = np.lexsort(keys[::-1])
        new = np.ones(keys.shape, dtype=bool)
        new[:, 1:] = np.logical_or.accumulate(np.diff(keys[:, order]) != 0)
        starts, step = np.flatnonzero(new[-1]), max(1, _AMPLITUDES_AT_ONCE >> self.qubits)
        edges = [*starts[::step], len(order)]
        read = np.empty(len(order), dtype=np.int64)
        for start, stop in pairwise(edges):
            shots, which = order[start:stop], np.zeros(stop - start, dtype=int)
            states = np.eye(1 << self.qubits, 1, dtype=np.complex64)
            new[:, start] = True
            for basis, angles, first in zip(bases, merged, new[:, start:stop], strict=True):
                states = basis.into(states).take(which[first], axis=1)
                states *= basis.phases(angles[shots[first]])
                states, which = basis.out_of(states), np.cumsum(first) - 1
            read[shots] = _measured(last.into(states), which, rng)
        tosses = rng.integers(2, size=(len(order), len(self.tossed)))
        return (last.bits(read) ^ gf2.times(tosses, self.partners)).astype(bool)


# The test and the reference of one input follow each other, and differ only in their signs.
_reduced = lru_cache(maxsize=1)(ReducedCircuit)


def reduced_form(row: StimCircuit) -> tuple[ReducedCircuit, Floats, NDArray[np.bool_]]:
    """The circuit with no minus signs, the angles that make up for them, and the bits to invert."""
    strings = _at_the_start(row)
    unsigned = (tuple(_Pauli(x, z, power % 2) for x, z, power in part) for part in strings)
    reversed_, inverted = (np.array([s.power % 4 > 1 for s in part], bool) for part in strings)
    angles = np.array([angle for _, _, angle in row.rotations])
    return _reduced(*unsigned), np.where(reversed_, -angles, angles), inverted


def _at_the_start(row: StimCircuit) -> tuple[list[_Pauli], list[_Pauli]]:
    """The strings of the rotations and of the readouts, moved back through the Clifford gates."""
    simulator, strings = stim.TableauSimulator(), []
    simulator.set_num_qubits(row.qubits)
    *stretches, last = row.cliffords.split(CUT)
    for stretch, (axis, qubits, _) in zip(stretches, row.rotations, strict=True):
        simulator.do_circuit(stim.Circuit(stretch))
        back = simulator.current_inverse_tableau()
        image = (back.x_output, back.y_output, back.z_output)[axis]
        strings.append(reduce(_Pauli.times, [_Pauli.of(image(qubit)) for qubit in qubits]))
    simulator.do_circuit(stim.Circuit(last))
    back = simulator.current_inverse_tableau()
    return strings, [_Pauli.of(back.z_output(qubit)) for qubit in row.measured]


def _layers(strings: Sequence[_Pauli]) -> list[list[int]]:
    """Layers of commuting strings. Each string goes as late as it can: shots share early states."""
    layers: list[list[int]] = []
    spans: list[dict[int, int]] = []
    width = max((max(x, z).bit_length() for x, z, _ in strings), default=0)
    for k in reversed(range(len(strings))):
        x, z, _ = strings[k]
        vector, dual, depth = x << width | z, z << width | x, len(layers)
        while depth and not any((dual & v).bit_count() % 2 for v in spans[depth - 1].values()):
            depth -= 1
        if depth == len(layers):
            layers.append([])
            spans.append({})
        layers[depth].append(k)
        while pivot := spans[depth].get(vector.bit_length()):
            vector ^= pivot
        spans[depth][vector.bit_length()] = vector
    return layers[::-1]


class _Eigenbasis:
    """A basis in which commuting string k has the value (-1)^(negative[k] + masks[k]·index).

    Take strings g whose X parts are independent, and one basis state b from each orbit of the g.
    Among the states g^a|b>, string g_i flips bit i of a, so a Walsh transform over a makes it
    diagonal. States are the columns of an array.
    """

    def __init__(self, strings: Sequence[_Pauli], qubits: int) -> None:
        units = [1 << k for k in range(qubits)]
        steps = list(gf2.eliminate([*(string.x for string in strings), *units]))
        generators = [g for g, (new, _) in zip(strings, steps, strict=False) if new]
        others = [unit for unit, (new, _) in zip(units, steps[len(strings) :], strict=True) if new]
        self.qubits, self.flipped = qubits, len(generators)
        self.index, powers = np.zeros(1, dtype=np.int32), np.zeros(1, dtype=np.uint8)
        for x, z, power in [*(_Pauli(unit, 0, 0) for unit in others), *generators]:
            shifted = powers + power % 4 + 2 * np.bitwise_count(self.index & z)
            powers = np.concatenate([powers, shifted % 4])
            self.index = np.concatenate([self.index, self.index ^ x])
        self.factors = _POWERS_OF_I[powers, None]

        @cache
        def value(string: _Pauli, coords: int) -> tuple[int, int]:
            rest = reduce(_Pauli.times, (generators[k] for k in gf2.bits(coords)), string)
            low = sum(bool(rest.z & unit) << k for k, unit in enumerate(others))
            return coords << len(others) | low, rest.power % 4 // 2

        values = [value(s, coords) for s, (_, coords) in zip(strings, steps, strict=False)]
        self.masks, self.negative = np.array(values).T
        self.distinct, self.slots = np.unique(self.masks, return_inverse=True)

    def into(self, states: States) -> States:
        return self._transformed(states.take(self.index, axis=0) * self.factors.conj())

    def out_of(self, states: States) -> States:
        out = np.empty_like(states)
        out[self.index] = self._transformed(states) * (self.factors * 0.5**self.flipped)
        return out

    def merged(self, angles: Floats) -> Floats:
        """The angle about each distinct string, for each row of angles."""
        weights = np.zeros((len(self.masks), len(self.distinct)))
        weights[np.arange(len(self.masks)), self.slots] = 1 - 2 * self.negative
        return angles @ weights

    def phases(self, merged: Floats) -> NDArray[np.complex64]:
        spectrum = np.zeros((1 << self.qubits, len(merged)), dtype=np.float32)
        spectrum[self.distinct] = -merged.T / 2
        angles = _walsh(spectrum, self.qubits)
        phases = np.empty(angles.shape, dtype=np.complex64)
        phases.real, phases.imag = np.cos(angles), np.sin(angles)
        return phases

    def bits(self, indices: NDArray[np.int64]) -> NDArray[Any]:
        return (np.bitwise_count(indices[:, None] & self.masks) + self.negative) % 2

    def _transformed(self, states: States) -> States:
        return _walsh(states.view(np.float32), self.flipped).view(np.complex64)


def _walsh(columns: NDArray[np.float32], bits: int) -> NDArray[np.float32]:
    """The Walsh transform over the highest bits of the row index, as matrix products for BLAS."""
    out, done = columns, 0
    for passes in range(math.ceil(bits / _BITS_PER_PASS), 0, -1):
        now = (bits - done) // passes
        out = _hadamard(1 << now, np.float32) @ out.reshape(1 << done, 1 << now, -1)
        done += now
    return out.reshape(columns.shape)


def _measured(states: States, which: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
    """Measure column which[k] for each shot k. The states need not be normalised."""
    size = len(states)
    sums = np.cumsum((states.real**2 + states.imag**2).T, dtype=float)
    ends = np.concatenate([[0.0], sums[size - 1 :: size]])
    points = rng.uniform(ends[which], ends[which + 1])
    return np.minimum(np.searchsorted(sums, points, side="right") - which * size, size - 1)
