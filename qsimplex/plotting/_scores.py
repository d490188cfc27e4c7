"""Measured values with their intervals: of one result, and along a sweep."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qsimplex._errors import InputError, QsimplexError, shorten
from qsimplex._methods.method import find_method
from qsimplex._result import Result, outcome, shown_thresholds
from qsimplex._sweep.table import Sweep, theory_of
from qsimplex.plotting._sites import draw_in_order
from qsimplex.plotting._style import (
    GREY,
    axes,
    in_legend,
    legend_below,
    origin,
    plain,
    series,
    tidy,
)

_TICKS = {
    "fidelity": "fidelity",
    "overlap_real": "overlap\n(real)",
    "overlap_imag": "overlap\n(imaginary)",
}
_VERDICTS = {
    "holds_up_to_phase": "The equation holds up to a phase",
    "inconclusive": "The check is inconclusive",
}
_ARMS = ("test", "reference", "control")
_CURVE_POINTS = 61
# Beyond this size an exact fidelity takes too long to be drawn as a smooth curve.
_CURVE_QUBITS = 16


def plot_result(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the fidelity and the overlap of the two sides, with their 95% intervals.

    For a noisy run these are corrected for noise, and the raw scores behind them come first: of the
    test, of the reference that is known to pass, and of the control that has a deliberate error.
    A grey band holds the values that noise could give for equal sides, and the verdict is "fails"
    exactly when a point lies outside its band. Without noise, equal sides give exactly 1.

    A result of "site-fidelity" shows each site's fidelity; `plot_layout` puts those on the chip.

    Args:
        result: A result of `verify`, `collect` or `report`.
        ax: The matplotlib axes to draw on. The default is a new figure.

    Returns:
        The axes.

    Raises:
        InputError: The result has no number to draw.

    >>> import qsimplex as qs
    >>> result = qs.verify("0.6*AA + 0.8j*BB", method="swap-test", seed=1)
    >>> print(plot_result(result).get_title())
    The equation holds up to a phase
    (swap test, simulated on aer)
    """
    if not isinstance(result, Result) or not has_scores(result):
        raise InputError(f"{shorten(repr(result))} has no fidelity and no scores to draw.")
    ax = tidy(axes(ax, (6.4, 4.4)))
    if result.site_fidelities:
        draw_in_order(ax, result)
        ax.set_title(heading(result))
        return ax
    names = list(_ARMS) if result.raw else []
    raw, intervals = result.raw or {}, result.raw_intervals or {}
    signed = "signed_test" in raw
    for k, (prefix, label) in enumerate((("", "raw score"), ("signed_", "signed score"))):
        if prefix + "test" in raw:
            points = [(raw[prefix + arm], intervals[prefix + arm]) for arm in _ARMS]
            _points(ax, np.arange(3) + (0.2 * k - 0.1) * signed, points, label, series(k))
    final, bands = _estimates(result), _allowed(result)
    if final:
        label = "corrected for noise" if raw else "sides compared"
        _points(ax, len(names) + np.arange(len(final)), list(final.values()), label, series(2))
    if bands:
        x = [len(names) + list(final).index(name) for name in bands]
        lows, highs = np.transpose(list(bands.values()))
        style: dict[str, Any] = {"color": GREY, "alpha": 0.35, "linewidth": 0, "zorder": 1}
        ax.bar(x, highs - lows, 0.5, lows, label="allowed for equal sides", **style)
    if raw and final:
        ax.axvline(2.5, color=GREY, linewidth=0.8)
    names += [_TICKS[name] for name in final]
    # The imaginary part comes last, and is 0 for equal sides.
    end = 1 - ("overlap_imag" in final) / len(names)
    label = "equal sides, no noise"
    ax.axhline(1, xmax=end, color=GREY, linestyle="--", linewidth=1, label=label, zorder=1)
    if end < 1:
        ax.axhline(0, xmin=end, color=GREY, linestyle="--", linewidth=1, zorder=1)
    ax.set_xticks(range(len(names)), names)
    bars = ", with its 95% interval" if raw or result.interval else ""
    low = min(0.0, ax.dataLim.ymin)
    ax.set(xlim=(-0.5, len(names) - 0.5), ylim=(low - 0.07, 1.07), ylabel=f"value{bars}")
    ax.set(xlabel="scores of the three circuits, then the result" if raw else "quantity")
    ax.set_title(heading(result))
    legend_below(ax, 3 if signed else 2, 5.8 if "overlap_real" in final else 4.5)
    return ax


def _estimates(result: Result) -> dict[str, tuple[float, tuple[float, float] | None]]:
    """Each value with its 95% interval, under the keys of `Result.deciding_intervals`."""
    found = {} if result.fidelity is None else {"fidelity": (result.fidelity, result.interval)}
    if result.overlap is not None:
        found["overlap_real"] = result.overlap.real, result.overlap_interval
        if "overlap_imag" in (result.deciding_intervals or {}):
            found["overlap_imag"] = result.overlap.imag, None
    return found


def _allowed(result: Result) -> dict[str, tuple[float, float]]:
    """The values that equal sides could give under the noise of this run."""
    return {
        name: (-threshold, threshold) if name == "overlap_imag" else (1 - threshold, 1.0)
        for name, threshold in shown_thresholds(result).items()
    }


def heading(result: Result) -> str:
    """The verdict, with what a fidelity of 1 would hide: a factor, or that both sides are zero."""
    # A measured phase has too large an error for its digits to stand in a title.
    measured = result.shots and result.factor and result.factor.imag
    found = "fails by a phase" if measured else outcome(result)
    verdict = _VERDICTS.get(found, f"The equation {found}")
    if result.backend is None:
        return f"{verdict}\n(exact method)"
    method = result.method.replace("-", " ").replace("hadamard", "Hadamard")
    return f"{verdict}\n({method}, {origin(result.backend, result.simulated)})"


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
    ax = tidy(axes(ax, (6.4, 4.8)))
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
    legend_below(ax)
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
    ends = np.array([interval or (np.nan, np.nan) for _, interval in points])
    errors = np.abs(ends.T - values) if any(interval for _, interval in points) else None
    ax.errorbar(x, values, errors, linestyle="", capsize=3, label=label, **style)
