"""A result in words: the rows of its printed report, and the phrases that tables and plots use.

A verdict from shots rests on deciding intervals, which are not the 95% intervals; see `Result`.
"""

import cmath
import math
from collections.abc import Sequence
from itertools import chain
from typing import TypeAlias

from qsimplex._display import counted, number, under
from qsimplex._notes import SPECTRAL_FORM, Paragraph
from qsimplex._result.fields import ResultFields, paragraphs_of

_Interval: TypeAlias = tuple[float, float]
_SMALLEST_SHOWN_LOSS = 1e-14  # a value nearer to 1 than this differs only by rounding
_MOST_NAMED_SITES, _LONGEST_EQUATION = 8, 220
_PLURALS = {"site": "sites", "copy": "copies"}
# What a verdict may rest on: its name in a report, and its value for equal sides.
_DECIDING = {
    "fidelity": ("fidelity", 1),
    "overlap_real": ("real part of the overlap", 1),
    "overlap_imag": ("imaginary part of the overlap", 0),
}


def outcome(result: ResultFields | None) -> str:
    """An exact verdict in a few words."""
    if result is None:
        return "not decided"
    if result.both_sides_zero:
        return "holds as 0 = 0"
    if result.both_sides_zero is None and result.verdict == "holds":
        return "holds, perhaps as 0 = 0"
    if result.verdict == "fails" and result.factor is not None:
        return f"fails by the factor {number(result.factor, 4)}"
    return result.verdict


def qualified(verdict: str, result: ResultFields | None, gap: str = " ") -> str:
    """A verdict in words and, after the gap, what it is about if that is not what was given."""
    if result is None or not result.scope:
        return verdict
    given = f" (as given: {result.given_verdict})" if result.given_verdict else ""
    return f"{verdict}{gap}{result.scope}{given}"


def report_rows(result: ResultFields) -> list[tuple[str, str]]:
    """The label and the text of each row. A row without text is left out."""
    fidelity, overlap, bounds = _fidelity(result), _overlap(result), result.fidelity_bounds
    residual, tolerance = result.residual, result.tolerance
    corrected = ", corrected for noise" if result.raw else ""
    equation, notes = _equation_and_notes(result)
    unentangled = "Nothing was entangled: this check ran single-qubit gates alone."
    rows = [
        ("Equation", result.equation_name),
        ("", equation),
        *under("Entries", list(result.entries or ())),
        ("Method", f"{result.method}: {result.procedure}"),
        ("Run", _run(result)),
        ("", unentangled if result.two_qubit_gates == 0 else ""),
        ("Layout", _layout(result)),
        *_copies(result),
        *_raw(result),
        *_sites(result),
        ("Fidelity", fidelity and fidelity + corrected),
        ("Bounds", f"the sites put the process fidelity at {_span(bounds)}" if bounds else ""),
        ("Overlap", overlap and overlap + corrected),
        ("Factor", _factor(result)),
        ("Residual", "" if residual is None else f"{residual:.2g} (tolerance {tolerance:.2g})"),
        # Site by site, the rows "Sites" have already said what decided.
        *([] if bounds else under("Decided by", _distances(result))),
        ("Verdict", f"{result.verdict}: {result.reason}"),
        ("Cannot see", _blind_spot(result)),
        *(("Note", note) for note in notes),
    ]
    return [(label, text) for label, text in rows if text]


def _equation_and_notes(result: ResultFields) -> tuple[str, Sequence[str]]:
    """The equation to show, and the notes. A note with its spectral form replaces the equation."""
    paragraphs = [paragraph.notes for paragraph in paragraphs_of(result)]
    for form in chain(*paragraphs):
        if form.kind == SPECTRAL_FORM and len(form.data["equation"]) <= _LONGEST_EQUATION:
            others = [Paragraph(note for note in notes if note != form) for notes in paragraphs]
            return form.data["equation"], others
    if len(result.equation) <= _LONGEST_EQUATION:
        return result.equation, result.notes
    return " = ".join(_ends(side.split()) for side in result.equation.split(" = ")), result.notes


def _ends(factors: list[str]) -> str:
    """Abridge a product to its first and last operators, each with its first and last sites."""

    def brief(factor: str) -> str:
        sites = factor.split(",")
        return ",".join([*sites[:2], "...", sites[-1]]) if len(sites) > 4 else factor

    return " ".join(map(brief, [factors[0], "...", factors[-1]] if len(factors) > 2 else factors))


def _blind_spot(result: ResultFields) -> str:
    """A blind spot qualifies agreement, so a failure shows none, and nor do inconclusive shots."""
    undecided = result.verdict == "inconclusive" and result.shots
    return "" if result.verdict == "fails" or undecided else result.blind_spot


def _differences(result: ResultFields) -> dict[str, _Interval]:
    """The deciding intervals that leave out the value for equal sides."""
    intervals = (result.deciding_intervals or {}).items()
    return {name: ends for name, ends in intervals if not ends[0] <= _DECIDING[name][1] <= ends[1]}


def named(noun: str, numbers: Sequence[int]) -> str:
    """Such as "sites 1, 2 and 5", or "copy 3". Only the first few are named."""
    *first, last = map(str, numbers[:_MOST_NAMED_SITES])
    if more := len(numbers) - len(first) - 1:
        first, last = [*first, last], f"{more} more"
    return f"{_PLURALS[noun]} {', '.join(first)} and {last}" if first else f"{noun} {last}"


def named_sites(sites: Sequence[int]) -> str:
    return named("site", sites)


def _copies(result: ResultFields) -> list[tuple[str, str]]:
    """Rows on the copies that ran side by side, naming any that are out of line."""
    layouts, scores = result.layouts or (), result.copy_scores
    if scores is None:
        return []
    qubits = len(set(chain(*layouts)))
    lines = [f"{len(layouts)} on {qubits} qubits, each with its own inputs, pooled"]
    remarks = (
        (result.disagreeing_copies, "disagrees with the others"),
        (result.weak_copies, "is far noisier than predicted, and has little weight"),
    )
    lines += [
        f"copy {j} (qubits {' '.join(map(str, layouts[j - 1]))}) {remark}: its test scores "
        f"{scores[j - 1][0]:.3f} and its reference {scores[j - 1][1]:.3f}"
        for numbers, remark in remarks
        for j in numbers or ()
    ]
    return under("Copies", lines)


def _sites(result: ResultFields) -> list[tuple[str, str]]:
    """Rows for the sites that differ, the lowest of the other sites, and those lost in noise."""
    if result.site_fidelities is None or result.site_intervals is None:
        return []
    known = {j: x for j, x in enumerate(result.site_fidelities, start=1) if x is not None}
    differing = sorted(result.differing_sites or (), key=known.__getitem__)
    lines = [
        f"site {j} differs: {_estimate(result, known[j], result.site_intervals[j - 1])}"
        for j in differing[:_MOST_NAMED_SITES]
    ]
    if more := differing[_MOST_NAMED_SITES:]:
        lines.append(f"also differing: {named_sites(sorted(more))}")
    if rest := [j for j in known if j not in differing]:
        j = min(rest, key=known.__getitem__)
        lowest = _estimate(result, known[j], result.site_intervals[j - 1])
        share = f"{len(rest)} of {len(result.site_fidelities)}"
        lines.append(f"no difference seen on {share}; the lowest fidelity is on site {j}: {lowest}")
    if result.lost_sites:
        lines.append(f"lost in noise: {named_sites(result.lost_sites)}")
    return under("Sites", lines)


def _distances(result: ResultFields) -> list[str]:
    """A sentence for each deciding interval that shows a difference, or for all if none does."""
    intervals = _differences(result) or result.deciding_intervals or {}
    return [_distance(result, name, *interval) for name, interval in intervals.items()]


def _distance(result: ResultFields, name: str, low: float, high: float) -> str:
    """A deciding interval as a distance and a threshold: its ends would look like an error bar."""
    words, equal = _DECIDING[name]
    value = _estimated(result, name)
    gap = max(low - equal, equal - high)
    digits = _digits(gap if result.raw else abs(value - equal))
    where = f"{abs(value - equal):.{digits}f} {'below' if value < equal else 'above'}"
    claim = f"the {words} is {'not below' if value == equal == 1 else where} {equal}"
    if not result.raw:
        return f"{claim}; without noise, equal sides give exactly {equal}"
    if (threshold := shown_thresholds(result).get(name)) is None:
        return f"{claim}; equal sides {'would be closer' if gap > 0 else 'could give that too'}"
    return f"{claim}; equal sides would be within {threshold:.{digits}f}"


def _estimated(result: ResultFields, name: str) -> float:
    value = result.fidelity if name == "fidelity" else result.overlap
    assert value is not None
    return value.imag if name == "overlap_imag" else value.real


def shown_thresholds(result: ResultFields) -> dict[str, float]:
    """The thresholds that agree with the verdict when a reader compares them with the estimates.

    An estimate is clipped to its range. Under heavy noise that can bring it back within a threshold
    that it had passed, and such a threshold is left out.
    """
    return {
        name: threshold
        for name, threshold in (result.thresholds or {}).items()
        if name not in _differences(result)
        or abs(_estimated(result, name) - _DECIDING[name][1]) > threshold
    }


def instead_of_interval(result: ResultFields | None) -> str:
    """For a table: what decided, if the fidelity's 95% interval would suggest another verdict."""
    if result is None or result.interval is None or not result.deciding_intervals:
        return ""
    return "" if (result.interval[1] < 1) == (result.verdict == "fails") else _distances(result)[0]


def _unless_overruled(result: ResultFields, name: str, ends: _Interval | None) -> _Interval | None:
    """The 95% interval, or None if it would suggest another verdict than the deciding interval."""
    if ends is None or name not in (result.deciding_intervals or {}):
        return ends
    return ends if (ends[1] < 1) == (name in _differences(result)) else None


def _digits(gap: float) -> int:
    """Enough decimals that two numbers `gap` apart do not round to the same."""
    return max(3, math.ceil(-math.log10(gap))) if gap > 0 else 3


def _span(interval: _Interval) -> str:
    """The interval as text, with enough decimals that an upper end below 1 is not shown as 1."""
    digits = _digits(1 - interval[1])
    return f"{interval[0]:.{digits}f} to {interval[1]:.{digits}f}"


def _fidelity(result: ResultFields) -> str:
    shown = _unless_overruled(result, "fidelity", result.interval)
    return _short_of_one(result, result.fidelity, _estimate(result, result.fidelity, shown))


def _short_of_one(result: ResultFields, value: complex | None, text: str) -> str:
    """The text of an estimate, but never a plain 1 for sides that differ by more than a factor."""
    differ = result.verdict == "fails" and result.factor is None and not result.raw
    if value is None or not differ or text.split()[0] != "1":
        return text
    if 1 - value.real > _SMALLEST_SHOWN_LOSS:
        return f"1 - {1 - value.real:.2g}{text[1:]}"
    return text if result.shots else "too near 1 to show the difference; see the residual"


def _overlap(result: ResultFields) -> str:
    """A sampled overlap shows its imaginary part only if that is larger than the noise."""
    value, interval = result.overlap, result.overlap_interval
    if value is not None and interval is not None and result.shots:
        signal = (result.raw or {}).get("signed_reference", 1.0)
        noise = max(3 / (signal * math.sqrt(result.shots)), (interval[1] - interval[0]) / 2)
        clear = abs(value.imag) > noise
        if "overlap_imag" in (result.deciding_intervals or {}):
            clear = "overlap_imag" in _differences(result)
        value = complex(value.real, value.imag if clear else 0)
    shown = _unless_overruled(result, "overlap_real", interval)
    return _short_of_one(result, value, _estimate(result, value, shown, " of the real part"))


def _factor(result: ResultFields) -> str:
    if result.factor is None:
        return ""
    if result.shots and result.factor.imag:  # a measured angle, whose error the reason gives
        digits = max(2, round(math.log10(result.shots) / 2))
        return f"about exp({cmath.phase(result.factor):.{digits}f}i) (LHS = factor * RHS)"
    measured = "consistent with " if result.raw else ""
    return f"{measured}{number(result.factor)} (LHS = factor * RHS)"


def _run(result: ResultFields) -> str:
    how = f" by the {result.simulator.replace('_', '-')} simulator" if result.simulator else ""
    where = f"simulated on {result.backend}{how}" if result.simulated else None
    sizes = result.qubits, result.two_qubit_gates, result.inputs
    nouns = "qubit", "two-qubit gate", "input"
    parts = [where or result.backend]
    parts += [counted(n, noun) for n, noun in zip(sizes, nouns, strict=True) if n is not None]
    parts += [_shots(result), None if result.seed is None else f"seed {result.seed}"]
    return ", ".join(filter(None, parts))


def _shots(result: ResultFields) -> str:
    """The total counts the reference, the control and the overlap's imaginary part, if they ran."""
    if result.shots is None:
        return ""
    has_overlap = result.overlap is not None or "signed_test" in (result.raw or {})
    arms, of_test = 1 + 2 * bool(result.raw) + has_overlap, counted(result.shots, "shot")
    spared = 0 if result.control_shots is None else result.shots - result.control_shots
    return f"{of_test} of the test ({arms * result.shots - spared} in all)" if arms > 1 else of_test


def _layout(result: ResultFields) -> str:
    if result.layout is None:
        return ""
    qubits, fidelity = " ".join(map(str, result.layout)), result.predicted_fidelity
    best = " for the best copy" if result.copy_scores else ""
    return f"qubits {qubits}{best}; their error rates predict a circuit fidelity of {fidelity:.3g}"


def _raw(result: ResultFields) -> list[tuple[str, str]]:
    raw, intervals = result.raw or {}, result.raw_intervals or {}
    lines = [
        f"{name.replace('_', ' ')} {_estimate(result, x, intervals[name])}"
        for name, x in raw.items()
    ]
    if "signed_test" in raw:
        lines.append("a signed score reverses the sign of each shot in which the ancilla reads 1")
    return under("Raw scores", lines)


def _estimate(
    result: ResultFields, value: complex | None, interval: _Interval | None, part: str = ""
) -> str:
    if value is None or interval is None:
        return "" if value is None else number(value, 3) if result.shots else number(value)
    return f"{number(value, 3)} (95% interval{part} {_span(interval)})"
