"""A conserved charge's decay as a benchmark of a device (Maruyoshi et al., arXiv:2208.00576)."""

import math
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import Target

from qsimplex._algebra.operators.representation import Matrix
from qsimplex._backends.backend import Backend
from qsimplex._catalog.two_qubits import SWAP
from qsimplex._chain.layout import best_qubits, checked_qubits
from qsimplex._chain.price import Price, price_of
from qsimplex._chain.propagation import noisy_values
from qsimplex._compile.chip import Chip
from qsimplex._display import as_printed, table
from qsimplex._errors import InputError, shorten
from qsimplex._jobs.cost import objections, warn
from qsimplex._methods.options import checked_cap

# Maruyoshi, Okuda, Pedersen, Suzuki, Yamazaki and Yoshida, arXiv:2208.00576: the share of the first
# Q+ that was left in the Néel state, by device, sites and steps.
PUBLISHED_DELTA = math.tan(0.3)
PUBLISHED = {
    ("ibm_kawasaki", 12): {1: 0.77, 4: 0.49, 8: 0.22},
    ("ibm_washington", 84): {1: 0.51, 4: 0.15, 8: 0.05},
}
# A simulation is repeated with a cutoff this many times larger, and a share may move by this much.
_COARSER, _ACCURACY = 4, 5e-3


@dataclass(frozen=True)
class Decay:
    """How much of a conserved charge survives. `ChainBenchmark` makes it.

    Attributes:
        steps: The numbers of steps.
        shares: For each number of steps, the value of the charge divided by its exact value.
        errors: The standard errors of the shares, as the Estimator gave them. A simulation by
            `ChainBenchmark.simulate` has 0, or a rough error for a share that it warns of.
        sites: The length of the chain.
        backend: The name of the backend that the circuits were made for.
        simulated: Whether the values are simulated. None if that is not known.
        as_published: Whether it is a ring with the gate, state and charge of Maruyoshi et al.,
            arXiv:2208.00576, so that `plot_decay` may draw their data beside these.

    >>> import qsimplex as qs
    >>> print(qs.Chain("xxx", sites=4, u=0.3).benchmark(steps=[0, 2]).simulate())
    4 sites, simulated on aer
    steps  share
        0  1.000
        2  1.000
    """

    steps: tuple[int, ...]
    shares: tuple[float, ...]
    errors: tuple[float, ...]
    sites: int
    backend: str
    simulated: bool | None
    as_published: bool

    def __str__(self) -> str:
        verb = {True: "simulated", False: "measured", None: "run"}[self.simulated]
        rows = (
            f"{steps:5}  {share:.3f}" + (f" ± {error:.3f}" if error else "")
            for steps, share, error in zip(self.steps, self.shares, self.errors, strict=True)
        )
        return "\n".join([f"{self.sites} sites, {verb} on {self.backend}", "steps  share", *rows])


@dataclass(frozen=True, eq=False)
class ChainBenchmark:
    """The circuits that measure a charge's decay on one backend. `Chain.benchmark` makes it.

    Print it for a report of what measuring them costs.

    Attributes:
        steps: The numbers of steps.
        qubits: The cycle or line of the chip, site 1 first.
        exact: The value of the charge without noise, which is the same after every step.
        pubs: For each number of steps, a circuit in the chip's own gates, and the charge on the
            chip's qubits. The `run` method of any Qiskit Estimator takes this list.

    >>> import qsimplex as qs
    >>> benchmark = qs.Chain("xxx", sites=4, u=0.5).benchmark(steps=[0, 1, 2])
    >>> round(benchmark.exact, 9), len(benchmark.pubs)
    (-3.5, 3)
    """

    steps: tuple[int, ...]
    qubits: tuple[int, ...]
    exact: float
    pubs: list[tuple[QuantumCircuit, SparsePauliOp]] = field(repr=False)
    _backend: Backend = field(repr=False)
    _as_published: bool = field(repr=False)
    _shots: int | None = field(default=None, repr=False)

    @cached_property
    def _price(self) -> Price:
        return price_of(self.pubs, self._backend, self._shots)

    @cached_property
    def _plan(self) -> str | None:
        return self._backend.availability().plan

    @property
    def shots(self) -> int:
        """The shots that `estimator` takes for each number of steps, in each measurement basis."""
        return self._price.shots

    @property
    def qpu_seconds(self) -> float:
        """The estimated QPU time with those shots. For a simulator, what a device would take."""
        return self._price.seconds

    _repr_pretty_ = as_printed

    def __str__(self) -> str:
        price, backend = self._price, self._backend
        spent = "none; a device would take " if backend.simulated else ""
        time = f"{spent}about {price.seconds:.0f} seconds"
        if price.shots != price.usual.shots:
            time += (
                f", with benchmark.estimator(). An Estimator left at its {price.usual.shots} shots "
                f"would take about {price.usual.seconds:.0f} or more"
            )
        rows = [
            ("Backend", backend.name),
            ("Qubits", f"{len(self.qubits)}, numbered {' '.join(map(str, self.qubits))}"),
            ("Steps", " ".join(map(str, self.steps))),
            ("Circuits", f"about {price.circuits}, one per number of steps and measurement basis"),
            ("Shots", f"{price.shots} of each circuit"),
            ("QPU time", time),
        ]
        return table([*rows, ("Plan", self._plan)] if self._plan else rows)

    def estimator(self, max_qpu_seconds: int | None = None) -> Any:
        """IBM's Estimator for the device, set to this benchmark's shots and without mitigation.

        Nothing is sent until you call its `run`, which spends `qpu_seconds` without asking.

        Args:
            max_qpu_seconds: A cap on the QPU time of each job, at which IBM Quantum stops it.

        Returns:
            A `qiskit_ibm_runtime.Estimator`. Call `run(benchmark.pubs)` on it.

        Raises:
            InputError: The backend is no IBM Quantum device, or the cap is below the estimate.
            BackendError: The device takes no jobs, or the account's time is spent.

        >>> import qsimplex as qs
        >>> benchmark = qs.Chain("xxx", 12, 0.3).benchmark("least-busy")  # doctest: +SKIP
        >>> job = benchmark.estimator(max_qpu_seconds=80).run(benchmark.pubs)  # doctest: +SKIP
        """
        from qsimplex._backends.ibm.device import Device

        cap, device = checked_cap(max_qpu_seconds), self._backend
        if not isinstance(device, Device):
            raise InputError(
                f"{device.name} is no IBM Quantum device. Call simulate(), or give benchmark.pubs "
                "to an Estimator of your own."
            )
        doubts, obstacles = objections([self.qpu_seconds], cap, device.availability())
        if obstacles:
            raise obstacles[0]
        warn(doubts)
        return device.estimator(self.shots, cap)

    def decay(self, result: Any, simulated: bool | None = None) -> Decay:
        """How much of the charge survived, from an Estimator's result.

        Args:
            result: What `estimator.run(benchmark.pubs).result()` gave.
            simulated: Give False if a device ran the circuits, since the result does not say.
                Circuits for a simulator or a device model always count as simulated.

        Returns:
            A `Decay`, with the surviving share of the charge for each number of steps.

        Raises:
            InputError: The result does not hold one value for each number of steps.

        >>> import qsimplex as qs
        >>> from qiskit.primitives import StatevectorEstimator
        >>> benchmark = qs.Chain("xxz", sites=6, u=0.3).benchmark(steps=[3])
        >>> result = StatevectorEstimator().run(benchmark.pubs).result()
        >>> round(benchmark.decay(result).shares[0], 9)
        1.0
        """
        if not isinstance(simulated, bool | np.bool_ | None):
            raise InputError(f"simulated is {shorten(repr(simulated))}. Give True, False or None.")
        try:
            rows = [[np.asarray(x).item() for x in (r.data.evs, r.data.stds)] for r in result]
        except (TypeError, AttributeError, ValueError):
            rows = []
        if len(rows) != len(self.steps):
            raise InputError(
                f"{shorten(repr(result))} does not hold one value for each of the "
                f"{len(self.steps)} circuits. Give estimator.run(benchmark.pubs).result()."
            )
        return self._decay(rows, self._backend.simulated or simulated)

    def simulate(self, cutoff: float = 1e-4) -> Decay:
        """The decay that the backend's reported errors predict. It needs no job, at any size.

        The charge is carried backwards through each circuit, with the twirled noise of its gates,
        its waiting qubits and its readout. Nothing is mitigated, and there is no shot noise.

        Two checks follow: a cutoff four times larger must give the same shares, and the longest
        circuit without noise must give 1. If either is off by more than 0.005, a warning says so.

        Args:
            cutoff: Pauli strings with a smaller coefficient are dropped on the way. If the charge's
                value per two sites is below 1, the cutoff is multiplied by that value.

        Returns:
            A `Decay` that is marked as simulated.

        Raises:
            InputError: The cutoff is not between 0 and 1.
            TooLargeError: The strings do not fit in memory.

        >>> import qsimplex as qs
        >>> benchmark = qs.Chain("xxx", sites=12, u=0.3).benchmark("fake_guadalupe", steps=[0, 1])
        >>> before, after = benchmark.simulate().shares
        >>> 1 > before > after > 0.5
        True
        """
        if not isinstance(cutoff, Real) or not 0 < cutoff < 1:
            raise InputError(f"cutoff is {shorten(repr(cutoff))}. Give a number between 0 and 1.")
        least = cutoff * min(1, abs(self.exact) / (len(self.qubits) / 2))
        target, cutoffs = self._backend.target, (least, _COARSER * least)
        fine, coarse = np.transpose([noisy_values(*pub, target, cutoffs) for pub in self.pubs])
        # This shows what both cutoffs miss alike, and any rounding of the gates by the compiler.
        (noiseless,) = noisy_values(*self.pubs[np.argmax(self.steps)], Target(), [least])
        errors = np.maximum(abs(fine - coarse), abs(noiseless - self.exact))
        errors[errors <= _ACCURACY * abs(self.exact)] = 0
        if errors.any():
            small = (
                f", or a state in which the charge is further from 0: here it is {self.exact:.2g}"
            )
            warnings.warn(
                f"The simulated shares may be off by over {_ACCURACY}. A cutoff {_COARSER} times "
                f"larger moves one by {abs((fine - coarse) / self.exact).max():.2g}, and without "
                f"noise the last is {noiseless / self.exact:.4g}, where it should be 1. Try a "
                f"cutoff below {float(cutoff):g}{small if least < cutoff else ''}.",
                stacklevel=2,
            )
        return self._decay(np.column_stack([fine, errors]).tolist(), True)

    def _decay(self, rows: Sequence[Sequence[float]], simulated: bool | None) -> Decay:
        shares = tuple(value / self.exact for value, _ in rows)
        errors = tuple(error / abs(self.exact) for _, error in rows)
        sites, backend = len(self.qubits), self._backend.name
        return Decay(self.steps, shares, errors, sites, backend, simulated, self._as_published)


def announce(benchmark: ChainBenchmark, backend: Backend, shown: bool) -> None:
    """Tell what a real device would spend. Nothing is sent yet, so an obstacle is a warning."""
    if shown:
        print(benchmark, file=sys.stderr)
    doubts, obstacles = objections([benchmark.qpu_seconds], None, backend.availability())
    warn([*doubts, *map(str, obstacles)])


def on_chip(
    circuits: list[QuantumCircuit],
    charge: SparsePauliOp,
    target: Target,
    steps: int,
    qubits: Any,
    is_open: bool,
) -> tuple[list[int], list[tuple[QuantumCircuit, SparsePauliOp]]]:
    """The qubits chosen for the chain, and each circuit with the charge, compiled for them."""
    sites = charge.num_qubits
    how: dict[str, Any] = {"basis_gates": ["rz", "sx", "cz"]}
    if target.operation_names:
        chip = Chip.of(target)
        if qubits is None:
            layout = best_qubits(chip, sites, steps, is_open)
        else:
            layout = checked_qubits(chip, sites, qubits, is_open)
        how = {"target": target, "initial_layout": layout, "routing_method": "none"}
    elif qubits is None:
        layout = list(range(sites))
    else:
        raise InputError("qubits names a cycle or line of a chip. Give a backend that has one.")
    # Higher levels may turn a gate that is close to SWAP into a relabelling.
    compiled = [transpile(qc, optimization_level=1, seed_transpiler=0, **how) for qc in circuits]
    observable = charge.apply_layout(layout, compiled[0].num_qubits)
    return layout, [(circuit, observable) for circuit in compiled]


def is_published(gate: Matrix, bloch: np.ndarray, order: int, charge: str) -> bool:
    """Whether these are as in PUBLISHED, up to time reversal (δ to -δ) and a flip of all spins."""
    gates = ((np.eye(4) + d * SWAP) / (1 + d) for d in np.array([1j, -1j]) * PUBLISHED_DELTA)
    same_gate = any(np.allclose(gate, gate[0, 0] * xxx, rtol=0, atol=1e-4) for xxx in gates)
    neel = np.allclose(bloch[:, 3] * np.roll(bloch[:, 3], 1), -1)
    return same_gate and neel and (order, charge) == (1, "+")
