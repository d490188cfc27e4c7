"""The qubits in use, on a map of the device."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from matplotlib.transforms import Bbox
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from qsimplex._backends.find import find_backend
from qsimplex._backends.simulators.aer import busy_qubits
from qsimplex._compile.chip import Chip, Edge, edge
from qsimplex._errors import InputError, shorten
from qsimplex.plotting._sites import draw_on_chip
from qsimplex.plotting._style import COLOURS, GREY, axes, legend_below, plain

_MAJORISATION_ROUNDS = 200
# The margin of the map around the qubits in use, in lengths of a coupler.
_AROUND = 1.6
# Marker sizes in points: the largest, and the smallest with room for the qubit's number.
_LARGEST_DOT, _LEAST_NUMBERED = 20.0, 8.0
# The kinds of copy, each with its words in the legend and its colour.
_SOUND = "copy, with its number", "#BFDCF0"
_WEAK = "copy far noisier than predicted", "#F0E442"
_DISAGREEING = "copy that disagrees", "#CC79A7"

_Points = NDArray[np.float64]  # a row (x, y) for each point


def plot_layout(run: Any, backend: Any = None, ax: Axes | None = None) -> Axes:
    """Draw a map of a chip, with the qubits that a run uses marked.

    The map is schematic, and shows the part of the chip around those qubits. Its lines join the
    qubits that can share a two-qubit gate, and are thick between qubits in use. They are coloured
    by that gate's error as the backend reports it now. For a result of "site-fidelity", each site
    is shown instead on the qubit where it was measured, coloured by its fidelity. Copies of
    a check are numbered as in its report, and any that the report names stand out.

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
    copies = [busy_qubits(run)] if is_circuit else list(getattr(run, "layouts", None) or ())
    used = [qubit for copy in copies for qubit in copy]
    device = find_backend(getattr(run, "backend", None) if backend is None else backend)
    if not device.noisy or not used or max(used) >= (device.target.num_qubits or 0):
        raise InputError(
            f"{shorten(repr(run))} has no layout on this backend. Give a result, a cost or a "
            "circuit from a device or a device model, and for a circuit give that backend too."
        )
    chip, size = Chip.of(device.target), device.target.num_qubits
    coupling = chip.target.build_coupling_map()  # this has the broken couplers too
    edges = sorted({edge(*ends) for ends in coupling.get_edges()} if coupling else chip.couplers)
    points = _positions(chip.num_qubits, tuple(edges))
    window = np.array([points[used].min(0) - _AROUND, points[used].max(0) + _AROUND])
    width, height = np.ptp(window, axis=0)
    ax = axes(ax, (8.5, min(height_for(len(used)), 2 + 7 * height / width)))
    dot = _marker_size(ax, points[used])
    widths = {ends: dot / 3 if set(ends) <= set(used) else dot / 12 for ends in edges}
    ax.plot(*points.T, "o", color="white", mec=GREY, markersize=dot / 3, label="other qubit")
    if getattr(run, "site_qubits", None):
        _add_lines(ax, points, widths, colors="#AAAAAA")
        draw_on_chip(ax, run, points, dot)
        if further := used[len(copies[0]) :]:
            ax.plot(*points[further].T, "o", color=GREY, markersize=dot / 2, label="further copy")
    else:
        _draw_couplers(ax, chip, widths, points, window)
        _draw_qubits(ax, used, points, dot)
    if len(copies) > 1:
        _draw_copies(ax, run, points, edges, dot)
    kind = "\n(a device model, for simulation)" if device.simulated else ""
    several = f"{len(copies)} copies on " if len(copies) > 1 else ""
    ax.set_title(f"{several}{len(set(used))} of the {size} qubits of {plain(device.name)}{kind}")
    ax.set(xticks=[], yticks=[], xlabel="schematic map around the qubits in use")
    # The window is set as the data limits, not the view limits, so that it can widen to fill `ax`.
    ax.dataLim.set_points(window)
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")
    ax.spines[:].set_color("#CCCCCC")
    legend_below(ax, 4, 2.4, markerscale=min(1, 12 / dot))
    return ax


def height_for(qubits: int) -> float:
    """The height in inches at which a map with this many qubits in use is legible."""
    return float(np.clip(3 + 0.6 * np.sqrt(qubits), 4.2, 8))


def _marker_size(ax: Axes, used: _Points) -> float:
    """The size of a qubit's marker in points, small enough to leave the couplers visible."""
    # The colour bar will take a fifth of the width.
    room = np.multiply(ax.bbox.size, (0.8, 1)) * 72 / ax.figure.dpi
    coupler = (room / (np.ptp(used, axis=0) + 2 * _AROUND)).min()
    return float(min(_LARGEST_DOT, 0.7 * coupler))


def _draw_copies(ax: Axes, run: Any, points: _Points, edges: list[Edge], dot: float) -> None:
    """A band behind each copy, with its number beside it."""
    kinds = dict.fromkeys(getattr(run, "weak_copies", None) or (), _WEAK)
    kinds |= dict.fromkeys(getattr(run, "disagreeing_copies", None) or (), _DISAGREEING)
    shown, taken = set(), points
    around = 0.85 * np.exp(2j * np.pi * np.arange(12) / 12).view(float).reshape(-1, 2)
    for number, copy in enumerate(run.layouts, start=1):
        label, colour = kinds.get(number, _SOUND)
        if label not in shown:
            ax.plot([], [], color=colour, linewidth=8, label=label)
            shown.add(label)
        inside = dict.fromkeys((ends for ends in edges if set(ends) <= set(copy)), 1.75 * dot)
        _add_lines(ax, points, inside, colors=colour, capstyle="round").set_zorder(0.5)
        ax.plot(*points[list(copy)].T, "o", color=colour, markersize=1.7 * dot, zorder=0.5)
        # The number goes where it is furthest from other qubits and from the other numbers.
        spots = (points[list(copy), None] + around).reshape(-1, 2)
        others = np.delete(taken, copy, axis=0)
        room = np.minimum(
            cdist(spots, others).min(1), 1.3 * cdist(spots, points[list(copy)]).min(1)
        )
        x, y = spots[room.argmax()]
        taken = np.vstack([taken, (x, y)])
        ax.text(
            x, y, str(number), ha="center", va="center", color=COLOURS[0], size=8, weight="bold"
        )


def _draw_qubits(ax: Axes, used: list[int], points: _Points, dot: float) -> None:
    ax.plot(*points[used].T, "o", color=COLOURS[1], mec="black", markersize=dot, label="in use")
    style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "color": "white"}
    for qubit in used if dot >= _LEAST_NUMBERED else ():
        x, y = points[qubit]
        ax.text(x, y, str(qubit), fontweight="bold", fontsize=0.42 * dot, **style)


def _add_lines(
    ax: Axes, points: _Points, widths: dict[Edge, float], **style: Any
) -> LineCollection:
    segments = [points[list(ends)] for ends in widths]
    lines = LineCollection(segments, linewidths=list(widths.values()), zorder=1, **style)
    ax.add_collection(lines)
    return lines


def _draw_couplers(
    ax: Axes, chip: Chip, widths: dict[Edge, float], points: _Points, window: _Points
) -> None:
    """Colour the working couplers by their error, and dot the broken ones within the window."""
    errors = {
        ends: getattr(chip.target[c.name].get(c.qubits), "error", None) or 0.0
        for ends, c in chip.couplers.items()
    }
    # A broken coupler elsewhere would have an entry in the legend, and nothing to show for it.
    middles = {ends: points[list(ends)].mean(0) for ends in widths if ends not in errors}
    if dead := {ends: 1.5 for ends, xy in middles.items() if Bbox(window).contains(*xy)}:
        _add_lines(ax, points, dead, colors=GREY, linestyles=":", label="out of order")
    if not errors:
        return
    working = _add_lines(ax, points, {ends: widths[ends] for ends in errors}, colors=GREY)
    values = np.array(list(errors.values()))
    if values.min() > 0 and values.max() > values.min():
        working.set(array=values, cmap="cividis", norm=LogNorm(), color=None)
        bar = ax.figure.colorbar(working, ax=ax, shrink=0.8, label="error of the two-qubit gate")
        wide = values.max() > 4 * values.min()
        bar.locator = LogLocator(subs=(1, 2, 5) if wide else (1, 1.2, 1.5, *range(2, 10)))
        bar.formatter = FuncFormatter(lambda value, _: f"{100 * value:g}%")
        bar.ax.yaxis.set_minor_formatter(NullFormatter())


@lru_cache(maxsize=8)
def _positions(size: int, edges: tuple[Edge, ...]) -> _Points:
    """A position for each qubit, by stress majorisation: distances follow the coupling graph's."""
    coupled = np.zeros((size, size))
    coupled[tuple(np.array(edges, dtype=int).reshape(-1, 2).T)] = 1
    distances = shortest_path(coupled, directed=False, unweighted=True)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 2
    # Start from classical multidimensional scaling, which does not fold the chip over itself.
    centring = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    points = (vectors * np.sqrt(np.abs(values)))[:, :-3:-1]
    weights = (1 - np.eye(size)) / (distances + np.eye(size)) ** 2
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_MAJORISATION_ROUNDS):
        apart = np.linalg.norm(points[:, None] - points, axis=-1)
        pull = weights * distances / np.maximum(apart, 1e-9)
        points = solve @ (np.diag(pull.sum(axis=1)) - pull) @ points
    return np.asarray(points)
