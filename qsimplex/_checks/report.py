"""A result in words."""

import cmath
import math
import textwrap
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qsimplex._checks.result import Result

_LABEL_WIDTH = 13
_ROUNDING = 1e-14


def as_printed(shown: object, printer: Any, cycle: bool) -> None:
    """A `_repr_pretty_` by which IPython shows what `print` gives, where it shows no table."""
    printer.text(str(shown))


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


def under(label: str, lines: list[str]) -> list[tuple[str, str]]:
    """Rows of which only the first shows the label."""
    return [("" if k else label, line) for k, line in enumerate(lines)]


def rows(result: "Result") -> list[tuple[str, str]]:
    fidelity, overlap = _fidelity(result), _overlap(result)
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
        ("Factor", _factor(result)),
        ("Residual", _residual(result)),
        ("Verdict", f"{result.verdict}: {result.reason}"),
        # A blind spot qualifies agreement, and casts no doubt on a difference that was seen.
        ("Cannot see", "" if result.verdict == "fails" else result.blind_spot),
        *(("Note", note) for note in result.notes),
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
    return " = ".join(_ends(side.split()) for side in equation.split(" = "))


def _ends(factors: list[str]) -> str:
    """The first and last operators of a product, each with its first and last sites."""

    def brief(factor: str) -> str:
        sites = factor.split(",")
        return ",".join([*sites[:2], "...", sites[-1]]) if len(sites) > 4 else factor

    return " ".join(map(brief, [factors[0], "...", factors[-1]] if len(factors) > 2 else factors))


def _fidelity(result: "Result") -> str:
    return _short_of_one(result, result.fidelity, _estimate(result.fidelity, result.interval))


def _short_of_one(result: "Result", value: complex | None, text: str) -> str:
    """Never a plain 1 for sides that were found to differ by more than a factor."""
    differ = result.verdict == "fails" and result.factor is None and not result.raw
    if value is None or not differ or text.split()[0] != "1":
        return text
    if 1 - value.real > _ROUNDING:
        return f"1 - {1 - value.real:.2g}{text[1:]}"
    return text if result.shots else "too near 1 to show the difference; see the residual"


def _overlap(result: "Result") -> str:
    """A sampled overlap shows its imaginary part only where that stands clear of the noise."""
    value, interval = result.overlap, result.overlap_interval
    if value is not None and interval is not None and result.shots:
        signal = (result.raw or {}).get("signed_reference", 1.0)
        noise = max(3 / (signal * math.sqrt(result.shots)), (interval[1] - interval[0]) / 2)
        value = complex(value.real, value.imag if abs(value.imag) > noise else 0)
    return _short_of_one(result, value, _estimate(value, interval, " of the real part"))


def _factor(result: "Result") -> str:
    if result.factor is None:
        return ""
    if result.shots and result.factor.imag:  # a measured angle, whose error the reason gives
        digits = max(2, round(math.log10(result.shots) / 2))
        return f"about exp({cmath.phase(result.factor):.{digits}f}i) (LHS = factor * RHS)"
    return f"{number(result.factor)} (LHS = factor * RHS)"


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
    lines = [f"{name.replace('_', ' ')} {_estimate(x, intervals[name])}" for name, x in raw.items()]
    return under("Raw scores", lines)


def _estimate(value: complex | None, interval: tuple[float, float] | None, part: str = "") -> str:
    if value is None or interval is None:
        return "" if value is None else number(value)
    return f"{number(value, 3)} (95% interval{part} {interval[0]:.3f} to {interval[1]:.3f})"


def _residual(result: "Result") -> str:
    if result.residual is None:
        return ""
    return f"{result.residual:.2g} (tolerance {result.tolerance:.2g})"
