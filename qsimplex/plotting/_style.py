"""What the pictures share."""

from typing import Any

from matplotlib.axes import Axes

from qsimplex._errors import InputError, shorten

# Okabe and Ito's palette for colour-blind readers, without its yellow, which white paper hides.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
GREY = "#777777"


def axes(given: Axes | None, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    if given is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=size, layout="constrained")[1]
    if not isinstance(given, Axes):
        raise InputError(f"{shorten(repr(given))} is not a matplotlib Axes. Give one, or None.")
    return given


def series(k: int) -> dict[str, Any]:
    return {"color": COLOURS[k % len(COLOURS)], "marker": MARKERS[k % len(MARKERS)]}


def plain(text: object) -> str:
    """Text that matplotlib will not take for mathematics."""
    return shorten(text, 70).replace("$", r"\$")


def in_legend(text: object) -> str:
    """Plain text that a legend keeps: it drops a label that starts with an underscore."""
    label = plain(text)
    return f" {label}" if label.startswith("_") else label


def origin(backend: str | None, simulated: bool | None) -> str:
    if backend in (None, "none"):
        return "computed exactly"
    verb = {True: "simulated", False: "measured", None: "run"}[simulated]
    return f"{verb} on {plain(backend)}"


def legend_below(ax: Axes, columns: int = 1, lines: float = 4.5, **options: Any) -> None:
    """Under the axes, where it covers no data. It leaves so many lines for the axis's labels."""
    options |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": lines}
    ax.legend(ncols=columns, fontsize="small", frameon=False, **options)


def tidy(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#E5E5E5", linewidth=0.8)
    ax.set_axisbelow(True)
    return ax
