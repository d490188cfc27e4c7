"""The brickwork circuit of a regular R(u) on a ring (Vanicat et al., arXiv:1712.00431)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import SparsePauliOp, Statevector

from qsimplex._algebra.arguments import whole_number
from qsimplex._algebra.memory import require_memory
from qsimplex._algebra.operators.representation import Matrix
from qsimplex._backends import limits
from qsimplex._backends.backend import Backend
from qsimplex._backends.find import find_within_cap
from qsimplex._chain.benchmark import ChainBenchmark, announce, is_published, on_ring
from qsimplex._chain.charges import around_ring, density, in_product_state
from qsimplex._chain.price import price_of
from qsimplex._chain.solution import MAX_ORDER, regular_solution
from qsimplex._errors import InputError, shorten

_MAX_SITES, _MAX_GATES = 1_000_000, 10_000_000
# Measured bytes, rounded up. They are checked first, since Qiskit aborts if an allocation fails.
_SITE_BYTES, _GATE_BYTES, _COMPILED_GATE_BYTES = 400, 500, 12_000
_SHORTER = "Use fewer sites or steps."


class Chain:
    """An integrable circuit: the gate SWAP·R(u), laid like bricks on a ring of qubits.

    R(u) must be a regular solution of the Yang-Baxter equation, which means that R(0) is a multiple
    of SWAP. The circuit then conserves sums of local terms, which are called its charges.

    Args:
        R: "xxx", "xxz", "xxz(eta=0.4)", or a 4×4 R(u) as `verify` takes it: a function, or an
            operator with symbols. It need not be normalised.
        sites: The number of qubits: even, and at least 4. Site k is qubit k - 1.
        u: The value of the spectral parameter, or a pair of values for an R(u, v).
        equation: "vertex", or "braid" if what is given is SWAP·R(u) already.
        spectral: The name of the spectral parameter, or two names, if R has several symbols.
        multiplicative: Whether spectral parameters multiply, as in R(zw), rather than add.
        at: Values for the other symbols, by name.

    Raises:
        InputError: R is constant, does not solve the Yang-Baxter equation as given, or is not
            regular at 0. Its circuit may be integrable all the same.
        NotUnitaryError: R(u) is not a multiple of a unitary matrix.

    >>> chain = Chain("xxx", sites=12, u=0.3)
    >>> chain.circuit(5).size(), len(chain.charges(1)[0])
    (60, 90)
    """

    def __init__(
        self,
        R: Any,
        sites: int,
        u: complex | Sequence[complex],
        *,
        equation: str = "vertex",
        spectral: Any = None,
        multiplicative: bool = False,
        at: Mapping[Any, Any] | None = None,
    ) -> None:
        self._sites = whole_number(sites, "sites", 4, _MAX_SITES)
        if sites % 2:
            raise InputError(f"sites is {sites}. Bricks close into a ring only on an even number.")
        self._solution = regular_solution(R, u, equation, spectral, multiplicative, at)
        self._gate = self._solution.gate()
        self._densities: dict[tuple[int, int], dict[str, float]] = {}
        self._shown = f"Chain({shorten(repr(R))}, sites={sites}, u={u})"

    def __repr__(self) -> str:
        return self._shown

    @property
    def sites(self) -> int:
        """The number of qubits."""
        return self._sites

    def circuit(self, steps: int) -> QuantumCircuit:
        """The time evolution as a circuit, which prepares no state and measures nothing.

        Args:
            steps: The number of time steps. A step has gates on the qubits (0, 1), (2, 3), ...,
                and then on (1, 2), ..., (n - 1, 0). The first qubit of a pair is R's first site.

        Returns:
            A circuit with one `UnitaryGate` per site and step.

        Raises:
            InputError: The number of steps is negative or not whole.
            TooLargeError: The circuit would have more than 10 million gates, or not fit in memory.

        >>> Chain("xxz", sites=6, u=0.3).circuit(2).depth()
        4
        """
        steps = whole_number(steps, "steps", 0, _MAX_GATES // self.sites)
        needed = self.sites * (_SITE_BYTES + steps * _GATE_BYTES)
        require_memory(needed, f"A circuit of {self.sites * steps:,} gates", _SHORTER)
        circuit, gate = QuantumCircuit(self.sites), UnitaryGate(self._gate, label="Ř")
        for j in [*range(0, self.sites, 2), *range(1, self.sites, 2)] * steps:
            # Qiskit's first qubit is the right-hand factor of a matrix.
            circuit.append(gate, [(j + 1) % self.sites, j], copy=False)
        return circuit

    def charges(self, order: int) -> tuple[SparsePauliOp, SparsePauliOp]:
        """The two conserved charges of an order, Q+ and Q-.

        Each is Hermitian and traceless. It is scaled so that the largest coefficient of a Pauli
        string within order + 1 neighbouring sites is 1.

        Args:
            order: Which logarithmic derivative of the transfer matrix, from 1 to 4. Its terms
                span 2·order + 1 sites, and the ring must be longer than that.

        Returns:
            Q+ and Q-, as sums of Pauli strings on the qubits of `circuit`.

        Raises:
            InputError: The ring is too short, or this R has no charge of that order.
            TooLargeError: The order is above 4, or the strings do not fit in memory.

        >>> plus, minus = Chain("xxx", sites=4, u=0.5).charges(1)
        >>> round(dict(plus.to_list())["IZYX"].real, 9)
        0.5
        """
        plus, minus = (around_ring(self._density(order, k), k, self.sites) for k in (0, 1))
        return plus, minus

    def expectation(self, state: Any = "neel", order: int = 1) -> tuple[float, float]:
        """The exact values of Q+ and Q- in a product state, before and after any number of steps.

        Args:
            state: "neel", which is "01"; a text of Qiskit's labels 0, 1, +, -, r and l; or a list
                with two amplitudes per site. Site 1 comes first, and a short pattern is repeated.
            order: The order of the charges, as for `charges`.

        Returns:
            The expectation values of Q+ and Q-.

        Raises:
            InputError: The state is malformed, its pattern does not fit the ring, or there is no
                charge of that order.

        >>> round(Chain("xxx", sites=1000, u=0.5).expectation("neel")[0], 6)
        -875.0
        """
        bloch = _bloch(_product_state(state, self.sites))
        plus, minus = (in_product_state(self._density(order, k), k, bloch) for k in (0, 1))
        return plus, minus

    def benchmark(
        self,
        backend: Any = None,
        steps: Iterable[int] = (0, 1, 2, 4, 8),
        *,
        state: Any = "neel",
        order: int = 1,
        charge: str = "+",
        qubits: Sequence[int] | None = None,
        shots: int | None = None,
        progress: bool = True,
    ) -> ChainBenchmark:
        """Circuits that measure how much of a charge survives on a backend. Nothing is run.

        Args:
            backend: As for `verify`. The default has no noise, and couples every pair of qubits.
            steps: The numbers of steps after which the charge is measured.
            state: The product state to start from, as for `expectation`.
            order: The order of the charge, as for `charges`.
            charge: "+" for Q+, or "-" for Q-.
            qubits: A cycle of coupled qubits of the chip, site 1 first. The default is the cycle
                with the least predicted error.
            shots: For each number of steps, in each measurement basis. The default is 4096, or as
                many as fit in a minute of QPU time. `ChainBenchmark.estimator` uses them.
            progress: Show on standard error what an IBM Quantum device would spend.

        Returns:
            A `ChainBenchmark`, which holds the circuits and their cost, and analyses their results.

        Raises:
            InputError: The chip has no cycle of this length, or the charge is 0 in this state.
            TooLargeError: The circuits or the charge do not fit in memory.

        >>> benchmark = Chain("xxx", sites=12, u=0.3).benchmark("fake_guadalupe", steps=[2])
        >>> benchmark.pubs[0][0].count_ops()["cx"]
        72
        """
        listed = steps if np.iterable(steps) else ()
        counts = tuple(whole_number(count, "A number of steps", 0) for count in listed)
        if not counts:
            raise InputError(f"steps is {shorten(repr(steps))}. Give a list, such as [0, 1, 4].")
        if not isinstance(charge, str) or charge not in ("+", "-"):
            raise InputError(f"charge is {shorten(repr(charge))}. Give '+' or '-'.")
        if shots is not None:
            shots = whole_number(shots, "shots", 1, limits.MAX_EXECUTIONS)
        first, spins = "+-".index(charge), _product_state(state, self.sites)
        terms, bloch = self._density(order, first), _bloch(spins)
        exact = in_product_state(terms, first, bloch)
        if abs(exact) < 1e-8 * self.sites * max(map(abs, terms.values())):
            raise InputError(
                f"Q{charge} of order {order} is 0 in this state, or too close to 0 for the "
                f"precision of its terms: it comes out as {exact:.2g}. So no share of it can be "
                "measured. Choose another state, such as '0', 'neel' or '0+'."
            )
        observable = around_ring(terms, first, self.sites)
        gates = self.sites * sum(counts)
        needed = (gates + self.sites * len(counts)) * _COMPILED_GATE_BYTES
        require_memory(needed, f"Compiling {gates:,} gates", _SHORTER)
        prepared = QuantumCircuit(self.sites)
        for qubit, (up, down) in enumerate(spins):
            prepared.u(2 * np.arctan2(abs(down), abs(up)), np.angle(down) - np.angle(up), 0, qubit)
        circuits = [prepared.compose(self.circuit(count)) for count in counts]

        @cache
        def compiled(device: Backend) -> tuple[list[int], list[tuple[QuantumCircuit, Any]]]:
            return on_ring(circuits, observable, device.target, max(1, *counts), qubits)

        def seconds(device: Backend) -> float:
            try:
                return price_of(compiled(device)[1], device, shots).seconds
            except InputError:  # the chip has no such cycle
                return math.inf

        device = find_within_cap(backend, self.sites, None, seconds)
        ring, pubs = compiled(device)
        published = is_published(self._gate, bloch, order, charge)
        benchmark = ChainBenchmark(counts, tuple(ring), exact, pubs, device, published, shots)
        if device.instance:
            announce(benchmark, device, progress)
        return benchmark

    def _density(self, order: int, first: int) -> dict[str, float]:
        order = whole_number(order, "order", 1, MAX_ORDER)
        if self.sites < 2 * order + 2:
            raise InputError(
                f"A charge of order {order} has terms on {2 * order + 1} sites, so it needs a ring "
                f"of at least {2 * order + 2}. This one has {self.sites}."
            )
        if (order, first) not in self._densities:
            self._densities[order, first] = density(self._solution, order, first)
        return self._densities[order, first]


def _product_state(state: Any, sites: int) -> Matrix:
    """The two amplitudes of each site."""
    rows = state
    if isinstance(state, str):
        pattern = "01" if state.lower() in ("neel", "néel") else state
        known = {letter: Statevector.from_label(letter).data for letter in "01+-rl"}
        rows = [known.get(letter, [0, 0]) for letter in pattern]
    try:
        spins = np.array(rows, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        spins = np.zeros(0, dtype=complex)
    if spins.shape[1:] != (2,) or not (np.isfinite(spins).all() and spins.any(axis=1).all()):
        raise InputError(
            f"state is {shorten(repr(state))}. Give 'neel', a text of 0, 1, +, -, r and l, or a "
            "list with two amplitudes for each site."
        )
    if not len(spins) or sites % len(spins):
        raise InputError(f"A pattern of {len(spins)} sites does not repeat on a ring of {sites}.")
    require_memory(128 * sites, f"A state of {sites:,} sites", "Use fewer sites.")
    lengths = np.hypot(*np.abs(spins).T)  # a sum of squares could overflow or vanish
    return np.tile(spins / lengths[:, None], (sites // len(spins), 1))


def _bloch(spins: Matrix) -> np.ndarray:
    """<I>, <X>, <Y> and <Z> of each site."""
    up, down = spins.T
    xy, z = 2 * up.conj() * down, abs(up) ** 2 - abs(down) ** 2
    return np.column_stack([np.ones(len(up)), xy.real, xy.imag, z])
