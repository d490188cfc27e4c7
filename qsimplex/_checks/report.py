"""A result in words."""

import textwrap
from typing import TYPE_CHECKING

from qsimplex._errors import shorten

if TYPE_CHECKING:
    from qsimplex._checks.result import Result

_LABEL_WIDTH = 13


def report(result: "Result") -> str:
    return table(rows(result))


def table(labelled: list[tuple[str, str]]) -> str:
    """Labels on the left, and text wrapped beside them."""
    return "\n".join(
        textwrap.fill(
            text,
            width=92,
            initial_indent=label.ljust(_LABEL_WIDTH),
            subsequent_indent=" " * _LABEL_WIDTH,
            break_on_hyphens=False,
        )
        for label, text in labelled
    )


def rows(result: "Result") -> list[tuple[str, str]]:
    fidelity = _estimate(result.fidelity, result.interval)
    overlap = _estimate(result.overlap, result.overlap_interval, " of the real part")
    corrected = ", corrected for noise" if result.raw else ""
    found = [
        ("Equation", result.equation_name),
        ("", _abridged(result.equation)),
        ("Method", f"{result.method}: {result.procedure}"),
        ("Run", _run(result)),
        ("Layout", _layout(result)),
        *_raw(result),
        ("Fidelity", fidelity and fidelity + corrected),
        ("Overlap", overlap and overlap + corrected),
        (
            "Factor",
            "" if result.factor is None else f"{number(result.factor)} (LHS = factor * RHS)",
        ),
        ("Residual", _residual(result)),
        ("Verdict", f"{result.verdict}: {result.reason}"),
        ("Cannot see", result.blind_spot),
    ]
    return [(label, text) for label, text in found if text]


def number(value: complex, digits: int = 6) -> str:
    real, imag = (round(x, digits) + 0.0 for x in (value.real, value.imag))
    if not imag:
        return f"{real:.{digits}g}"
    return f"{real:.{digits}g}{imag:+.{digits}g}i" if real else f"{imag:.{digits}g}i"


def _abridged(equation: str) -> str:
    if len(equation) <= 220:
        return equation
    sides = [side.split() for side in equation.split(" = ")]
    return " = ".join(f"{shorten(side[0], 32)} ... {shorten(side[-1], 32)}" for side in sides)


def _run(result: "Result") -> str:
    how = f" ({result.simulator})" if result.simulator else ""
    where = f"simulated on {result.backend}{how}" if result.simulated else None
    counted = (
        (result.qubits, "qubit"),
        (result.two_qubit_gates, "two-qubit gate"),
        (result.inputs, "input"),
        (result.shots, "shot"),
    )
    parts = [where or result.backend]
    parts += [f"{n} {noun}{'s' * (n != 1)}" for n, noun in counted if n is not None]
    parts.append(None if result.seed is None else f"seed {result.seed}")
    return ", ".join(filter(None, parts))


def _layout(result: "Result") -> str:
    if result.layout is None:
        return ""
    qubits = " ".join(map(str, result.layout))
    return (
        f"qubits {qubits}; their error rates predict a fidelity of {result.predicted_fidelity:.3g}"
    )


def _raw(result: "Result") -> list[tuple[str, str]]:
    raw, intervals = result.raw or {}, result.raw_intervals or {}
    return [
        ("" if k else "Raw scores", f"{name.replace('_', ' ')} {_estimate(x, intervals[name])}")
        for k, (name, x) in enumerate(raw.items())
    ]


def _estimate(value: complex | None, interval: tuple[float, float] | None, part: str = "") -> str:
    if value is None or interval is None:
        return "" if value is None else number(value)
    return f"{number(value, 3)} (95% interval{part} {interval[0]:.3f} to {interval[1]:.3f})"


def _residual(result: "Result") -> str:
    if result.residual is None:
        return ""
    return f"{result.residual:.2g} (tolerance {result.tolerance:.2g})"
