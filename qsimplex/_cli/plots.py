"""``--plot FILE``: the pictures of a command, in one file."""

import argparse
import io
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qsimplex._errors import InputError, QsimplexError, shorten

if TYPE_CHECKING:
    from qsimplex._jobs.cost import Cost
    from qsimplex._result import Result
    from qsimplex._sweep.table import Sweep

_FORMATS = (".png", ".pdf", ".svg")
# The width and the height of a panel in inches, and its height with a legend under it.
_WIDTH, _HEIGHT, _WITH_LEGEND = 7.5, 4.2, 4.8


def add_plot(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--plot", metavar="FILE", type=_picture, help=f"draw {what} ({', '.join(_FORMATS)})"
    )


def draw_result(
    result: "Result", path: Path | None, offline: bool = False, backend: object = None
) -> None:
    """Draw the equation, and the scores and the map of qubits if the result has them.

    With `offline`, the map of a real device is left out, since drawing it needs the network.
    """
    if path is None:
        return
    from qsimplex import plotting
    from qsimplex._algebra.equations.equation import Equation, renamed
    from qsimplex.plotting._result import has_scores, heading

    equation = renamed(Equation.parse(result.equation), result.equation_name)

    def wiring(ax: Any) -> Any:
        plotting.plot_equation(equation, ax)
        if not has_scores(result):  # no other panel gives the verdict
            ax.set_title(f"{ax.get_title()}\n{heading(result)}")
        return ax

    panels: dict[Callable[..., Any], float] = {wiring: _HEIGHT}
    if has_scores(result):
        panels[partial(plotting.plot_result, result)] = _WITH_LEGEND
    if result.layout and (result.simulated or not offline):
        panels |= _map_of(result, backend)
    _save(panels, path)


def draw_cost(cost: "Cost", path: Path | None, backend: object) -> None:
    if path is None:
        return
    if not cost.layout:
        raise InputError(
            f"A dry run draws its qubits on a chip, and {cost.backend} has none. Add a backend "
            "such as fake_boston, or leave --plot out."
        )
    _save(_map_of(cost, backend), path)


def _map_of(run: "Result | Cost", backend: object) -> dict[Callable[..., Any], float]:
    """The panel with the run's qubits on the chip, and its height."""
    from qsimplex import plotting
    from qsimplex.plotting._layout import height_for

    qubits = sum(map(len, run.layouts or ()))
    return {partial(plotting.plot_layout, run, backend): height_for(qubits)}


def draw_sweep(sweep: "Sweep", path: Path | None) -> None:
    if path is not None:
        from qsimplex import plotting

        _save({partial(plotting.plot_sweep, sweep): _WITH_LEGEND}, path)


def draw_gate_counts(d: int, gates: int | None, path: Path | None) -> None:
    if path is None:
        return
    from qsimplex import plotting
    from qsimplex.plotting._style import legend_below

    def counts(ax: Any) -> None:
        plotting.plot_gate_counts("one operator", ax)
        if gates:
            ax.plot(d, gates, "k*", markersize=13, zorder=4, label=f"this gate: {gates}")
        elif gates == 0:
            ax.plot([], [], " ", label="this gate: 0, below the scale")
        legend_below(ax, 3)

    _save({counts: _WITH_LEGEND}, path)


def _picture(text: str) -> Path:
    """The path after --plot. It is checked at once, since the run may be long or cost money."""
    path = Path(os.path.expanduser(text.strip()))
    if path.suffix.lower() not in _FORMATS:
        raise argparse.ArgumentTypeError(f"{shorten(path)} must end in {', '.join(_FORMATS)}")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"the folder {shorten(path.parent)} does not exist")
    return path


def _save(panels: dict[Callable[..., Any], float], path: Path) -> None:
    """Stack the panels, each a drawing function with its height. One that fails is left out."""
    from matplotlib.figure import Figure

    from qsimplex import _files

    figure = Figure((_WIDTH, sum(panels.values())), layout="constrained")
    subfigures = figure.subfigures(len(panels), squeeze=False, height_ratios=list(panels.values()))
    for panel, subfigure in zip(panels, subfigures.flat, strict=True):
        try:
            panel(ax=subfigure.subplots())
        except QsimplexError:
            if len(panels) == 1:  # nothing else is left to draw
                raise
            return _save({other: panels[other] for other in panels if other is not panel}, path)
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    _files.write(path, picture.getvalue())
