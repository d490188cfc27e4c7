"""Measured values with their intervals: of one result, and along a sweep."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qsimplex._errors import InputError, QsimplexError, shorten
from qsimplex._methods.method import find_method
from qsimplex._result import Result, differences, outcome
from qsimplex._sweep.table import Sweep, theory_of
from qsimplex.plotting._sites import draw_in_order
from qsimplex.plotting._style import GREY, axes, in_legend, origin, plain, series, tidy

_DECIDING = ("fidelity", "overlap_real", "overlap_imag")
_ARMS = ("test", "reference", "control")
_CURVE_POINTS = 61
# Beyond this size an exact fidelity takes too long to be drawn as a smooth curve.
_CURVE_QUBITS = 16


def plot_result(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the fidelity and the overlap of the two sides, with their 95% intervals.

    For a noisy run these are corrected for noise, and the raw scores behind them come first: of the
    test, of the reference that is known to pass, and of the control that has a deliberate error.
    A result of "site-fidelity" shows each site's fidelity; `plot_layout` puts those on the chip.

    Args:
        result: A result of `verify`, `collect` or `report`.
        ax: The matplotlib axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The result has no number to draw.

    >>> import qsimplex as qs
    >>> plot_result(qs.verify("0.6*AA + 0.8j*BB", method="swap-test", seed=1)).get_title()
    'holds_up_to_phase, by swap-test\\nsimulated on aer'
    """
    if not isinstance(result, Result) or not has_scores(result):
        raise InputError(f"{shorten(repr(result))} has no fidelity and no scores to draw.")
    ax = tidy(axes(ax))
    if result.site_fidelities:
        draw_in_order(ax, result)
        ax.set_title(heading(result))
        return ax
    names = list(_ARMS) if result.raw else []
    raw, intervals = result.raw or {}, result.raw_intervals or {}
    signed = "signed_test" in raw
    for k, (prefix, label) in enumerate(
        (("", "raw score"), ("signed_", "raw score, with the sign"))
    ):
        if prefix + "test" in raw:
            points = [(raw[prefix + arm], intervals[prefix + arm]) for arm in _ARMS]
            _points(ax, np.arange(3) + (0.2 * k - 0.1) * signed, points, label, series(k))
    overlap = None if result.overlap is None else result.overlap.real
    final = {"fidelity": (result.fidelity, result.interval)}
    final["overlap\n(real part)"] = overlap, result.overlap_interval
    found = differences(result)
    if result.overlap is not None and "overlap_imag" in found:
        final["overlap\n(imaginary)"] = result.overlap.imag, None
    final = {name: point for name, point in final.items() if point[0] is not None}
    if final:
        label = "corrected for noise" if raw else "sides compared"
        _points(ax, len(names) + np.arange(len(final)), list(final.values()), label, series(2))
    if deciding := found or result.deciding_intervals:
        x = [len(names) + _DECIDING.index(name) for name in deciding]
        style: dict[str, Any] = {"color": GREY, "alpha": 0.4, "linewidth": 10, "zorder": 1}
        lows, highs = zip(*deciding.values(), strict=True)
        ax.vlines(x, lows, highs, label="interval behind the verdict", **style)
    if raw and final:
        ax.axvline(2.5, color=GREY, linewidth=0.8)
    names += final
    ax.axhline(1, color=GREY, linestyle="--", linewidth=1, label="equal sides, no noise", zorder=1)
    ax.set_xticks(range(len(names)), names)
    bars = ", with its 95% interval" if raw or result.interval else ""
    low = min(0.0, ax.get_ylim()[0])
    ax.set(xlim=(-0.5, len(names) - 0.5), ylim=(low - 0.03, 1.07), ylabel=f"value{bars}")
    ax.set(xlabel="scores of the three circuits, then the result" if raw else "quantity")
    ax.set_title(heading(result))
    ax.legend(fontsize="small")
    return ax


def heading(result: Result) -> str:
    """The verdict, with what a fidelity of 1 would hide: a factor, or that both sides are zero."""
    # A measured phase has too large an error for its digits to stand in a title.
    measured = result.shots and result.factor and result.factor.imag
    found = "fails with a phase" if measured else outcome(result).replace("by the", "with the")
    if result.backend is None:
        return f"{found}, by the exact method"
    return f"{found}, by {result.method}\n{origin(result.backend, result.simulated)}"


def has_scores(result: Result) -> bool:
    return bool(result.raw) or result.fidelity is not None


def plot_sweep(sweep: Sweep, ax: Axes | None = None, *, raw: bool = False) -> Axes:
    """Draw a sweep's fidelities with their 95% intervals, beside the exact process fidelity.

    "statevector" and "swap-test" measure the fidelity of states, which lies on or above that
    curve. A point without a fidelity is marked at the foot of the plot. A ring marks sides that
    differ by a factor alone, as for an anti-solution, since their fidelity is 1.

    Args:
        sweep: A result of `sweep`.
        ax: The matplotlib axes to draw on. The default is a new figure.
        raw: Also show the test's uncorrected score on a noisy backend, with hollow markers.

    Returns:
        The axes.

    Raises:
        InputError: The argument is not a `Sweep`.

    >>> import qsimplex as qs
    >>> found = qs.sweep("0.6*AA + 0.8j*BB", "violation", [0, 0.4, 0.8], shots=256, seed=1)
    >>> plot_sweep(found).get_legend_handles_labels()[1]
    ['theory: exact process fidelity', 'simulated on aer']
    """
    if not isinstance(sweep, Sweep):
        raise InputError(
            f"{shorten(repr(sweep))} is not a Sweep. Give what qsimplex.sweep returns."
        )
    ax = tidy(axes(ax))
    if curve := _theory(sweep):
        label = "theory: exact process fidelity"
        ax.plot(*zip(*curve, strict=True), color="black", linewidth=1.2, label=label, zorder=1)
    groups: dict[str, list[dict[str, Any]]] = {}
    for row, result in zip(sweep.rows, sweep.results, strict=True):
        by_factor = result is not None and result.verdict == "fails" and result.factor is not None
        groups.setdefault(row["backend"], []).append(row | {"by_factor": by_factor})
    ringed = []
    values = sorted({row["value"] for row in sweep.rows})
    # Backends stand a little apart, so that their bars do not hide each other.
    step = 0.012 * (values[-1] - values[0])
    for k, (backend, rows) in enumerate(groups.items()):
        shift, style = step * (k - (len(groups) - 1) / 2), series(k)
        name = origin(backend, next((r["simulated"] for r in rows if r["verdict"]), None))
        if known := [row for row in rows if row["fidelity"] is not None]:
            points = [
                (r["fidelity"], None if r["low"] is None else (r["low"], r["high"])) for r in known
            ]
            of_states = any(find_method(row["method"]).of_states for row in known)
            label = name + " (state fidelity)" * of_states
            _points(ax, [row["value"] + shift for row in known], points, label, style)
            ringed += [(r["value"] + shift, r["fidelity"]) for r in known if r["by_factor"]]
        if scores := [row for row in rows if raw and row["raw_test"] is not None]:
            x, y = [r["value"] + shift for r in scores], [r["raw_test"] for r in scores]
            ax.plot(x, y, linestyle="", fillstyle="none", label=f"{name}, raw score", **style)
        unknown = [row for row in rows if row["fidelity"] is None]
        if bounded := [
            (r["value"] + shift, r["low"], r["high"]) for r in unknown if r["high"] is not None
        ]:
            label = f"{name}, bounds from the sites"
            at, low, high = zip(*bounded, strict=True)
            ax.vlines(at, low, high, style["color"], linewidth=5, alpha=0.5, label=label)
        if missing := [row["value"] + shift for row in unknown if row["high"] is None]:
            label = f"{in_legend(backend)}: no fidelity"
            ax.plot(missing, [-0.04] * len(missing), "x", color=style["color"], label=label)
    if ringed:
        label = "fails by a factor, which the fidelity cannot show"
        ax.plot(*zip(*ringed, strict=True), "ko", fillstyle="none", markersize=13, label=label)
    if all(isinstance(value, int) for value in values):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    over = {"violation": "violation ε (radians)", "d": "d (sites of one operator)"}
    bars = ", with its 95% interval" * any(row["low"] is not None for row in sweep.rows)
    ax.set(xlabel=over.get(sweep.over, plain(sweep.over)), ylabel=f"fidelity{bars}")
    kinds = {row["simulated"] for row in sweep.rows if row["verdict"]}
    said = " (simulated)" if kinds == {True} else " (partly simulated)" * (True in kinds)
    ax.set(title=f"Agreement of the two sides{said}", ylim=(min(-0.08, ax.get_ylim()[0]), 1.06))
    ax.legend(fontsize="small")
    return ax


def _theory(sweep: Sweep) -> list[tuple[float, float]]:
    known = {row["value"]: row["exact_fidelity"] for row in sweep.rows}
    small = all((row["qubits"] or 0) <= _CURVE_QUBITS for row in sweep.rows)
    if (theory := theory_of(sweep)) and small and None not in known.values():
        for value in np.linspace(min(known), max(known), _CURVE_POINTS).tolist():
            try:
                known[value] = theory(value)
            except QsimplexError:
                continue  # the family need not be defined between its points
    return sorted((x, y) for x, y in known.items() if y is not None)


def _points(ax: Axes, x: Any, points: list[Any], label: str, style: dict[str, Any]) -> None:
    values = np.array([value for value, _ in points])
    ends = np.array([interval or (value, value) for value, interval in points])
    errors = np.abs(ends.T - values) if any(interval for _, interval in points) else None
    ax.errorbar(x, values, errors, linestyle="", capsize=3, label=label, **style)
