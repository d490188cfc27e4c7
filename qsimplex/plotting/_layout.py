"""The qubits in use, on a map of the device."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from scipy.sparse.csgraph import shortest_path

from qsimplex._backends.aer import busy_qubits
from qsimplex._backends.find import find_backend
from qsimplex._compile.placement.chip import Chip, Edge, edge
from qsimplex._errors import InputError, shorten
from qsimplex.plotting._sites import draw_on_chip
from qsimplex.plotting._style import COLOURS, GREY, axes, plain

_ROUNDS = 200
_MOST_NUMBERED = 40


def plot_layout(run: Any, backend: Any = None, ax: Axes | None = None) -> Axes:
    """Draw a map of a chip, with the qubits that a run uses marked.

    The map is schematic. Its lines join the qubits that can share a two-qubit gate, and are
    coloured by that gate's error as the backend reports it now. For a result of "site-fidelity",
    each site is shown instead on the qubit where it was measured, coloured by its fidelity.

    Args:
        run: A `Result` or a `Cost` from a device, or a circuit that is compiled for one.
        backend: The backend. It is needed for a circuit, and for a run on a backend object.
        ax: The matplotlib axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: There is no device, or it lacks these qubits.

    >>> import qsimplex as qs
    >>> lhs, _ = qs.side_circuits("0.6*AA + 0.8j*BB", backend="fake_manila")
    >>> plot_layout(lhs, "fake_manila").get_title()
    '3 of the 5 qubits of fake_manila\\n(a device model, for simulation)'
    """
    is_circuit = isinstance(run, QuantumCircuit)
    used = busy_qubits(run) if is_circuit else list(getattr(run, "layout", None) or ())
    device = find_backend(getattr(run, "backend", None) if backend is None else backend)
    if not device.noisy or not used or max(used) >= (device.target.num_qubits or 0):
        raise InputError(
            f"{shorten(repr(run))} has no layout on this backend. Give a result, a cost or a "
            "circuit from a device or a device model, and for a circuit give that backend too."
        )
    chip, size = Chip.of(device.target), device.target.num_qubits
    edges, points = _chip_map(chip)
    ax = axes(ax, (8.5, 6.0) if size > 30 else (7.0, 3.6))
    if getattr(run, "site_qubits", None):
        draw_on_chip(ax, run, edges, points)
    else:
        _draw_couplers(ax, chip, edges, points)
        _draw_qubits(ax, used, points)
    kind = "\n(a device model, for simulation)" if device.simulated else ""
    ax.set_title(f"{len(used)} of the {size} qubits of {plain(device.name)}{kind}")
    ax.set(xticks=[], yticks=[], xlabel="schematic position", ylabel="schematic position")
    ax.set_aspect("equal", adjustable="datalim")
    ax.spines[:].set_visible(False)
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.07), ncols=3, fontsize="small", frameon=False
    )
    return ax


def _chip_map(chip: Chip) -> tuple[list[Edge], NDArray[np.float64]]:
    """The couplers, working or not, and a schematic position for each qubit."""
    coupling = chip.target.build_coupling_map()
    edges = sorted({edge(*ends) for ends in coupling.get_edges()} if coupling else chip.couplers)
    return edges, _positions(chip.num_qubits, tuple(edges))


def _draw_qubits(ax: Axes, used: list[int], points: NDArray[np.float64]) -> None:
    dot = 15 if len(points) <= 40 else 14 if len(used) <= _MOST_NUMBERED else 6
    ax.plot(*points.T, "o", color="white", mec=GREY, markersize=4, label="other qubit")
    ax.plot(*points[used].T, "o", color=COLOURS[1], mec="black", markersize=dot, label="in use")
    for qubit in used if len(used) <= _MOST_NUMBERED else ():
        style = {"ha": "center", "va": "center_baseline", "fontsize": dot / 2, "color": "white"}
        ax.annotate(str(qubit), tuple(points[qubit]), fontweight="bold", **style)  # type: ignore[arg-type]


def _draw_couplers(ax: Axes, chip: Chip, edges: list[Edge], points: NDArray[np.float64]) -> None:
    errors = {
        ends: getattr(chip.target[c.name].get(c.qubits), "error", None) or 0.0
        for ends, c in chip.couplers.items()
    }
    if dead := [ends for ends in edges if ends not in errors]:
        lines = points[np.array(dead)].tolist()
        ax.add_collection(LineCollection(lines, colors=GREY, linestyles=":", label="out of order"))
    if not errors:
        return
    working = LineCollection(points[np.array(list(errors))].tolist(), linewidths=3, colors=GREY)
    values = np.array(list(errors.values()))
    if values.min() > 0 and values.max() > values.min():
        working.set(array=values, cmap="cividis", norm=LogNorm(), color=None)
        bar = ax.figure.colorbar(working, ax=ax, shrink=0.8, label="error of the two-qubit gate")
        wide = values.max() > 4 * values.min()
        bar.locator = LogLocator(subs=(1, 2, 5) if wide else (1, 1.2, 1.5, *range(2, 10)))
        bar.formatter = FuncFormatter(lambda value, _: f"{100 * value:g}%")
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    ax.add_collection(working)


@lru_cache(maxsize=8)
def _positions(size: int, edges: tuple[Edge, ...]) -> NDArray[np.float64]:
    """Points whose distances follow those along the couplers, by stress majorisation."""
    coupled = np.zeros((size, size))
    coupled[tuple(np.array(edges, dtype=int).reshape(-1, 2).T)] = 1
    distances = shortest_path(coupled, directed=False, unweighted=True)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 2
    # Classical scaling gives a start that is free of folds.
    centring = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    points = (vectors * np.sqrt(np.abs(values)))[:, :-3:-1]
    weights = (1 - np.eye(size)) / (distances + np.eye(size)) ** 2
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ROUNDS):
        apart = np.linalg.norm(points[:, None] - points, axis=-1)
        pull = weights * distances / np.maximum(apart, 1e-9)
        points = solve @ (np.diag(pull.sum(axis=1)) - pull) @ points
    return np.asarray(points)
