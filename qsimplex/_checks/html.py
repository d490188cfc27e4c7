"""Reports as HTML tables, for notebooks."""

from collections.abc import Sequence
from html import escape

# Each verdict is told by its word. The colours only repeat it, and suit a dark page too.
_COLOURS = {"holds": "#0072B2", "holds_up_to_phase": "#0072B2", "fails": "#B34700"}
_CELL = 'style="text-align:left;vertical-align:top"'


def labelled(rows: Sequence[tuple[str, str]], verdict: str | None = None) -> str:
    """Labels on the left. A row without one continues the row above, and the verdict leads."""
    merged: dict[str, list[str]] = {"Verdict": []} if verdict else {}
    lines: list[str] = []
    for label, text in rows:
        lines = merged.setdefault(label, []) if label else lines
        lines.append(_text(text))
    if verdict:
        merged["Verdict"][0] = badge(verdict) + merged["Verdict"][0].removeprefix(f"{verdict}:")
    cells = (
        f"<tr><th {_CELL}>{_text(label)}</th><td {_CELL}>{'<br>'.join(lines)}</td></tr>"
        for label, lines in merged.items()
    )
    return f'<table style="max-width:56em">{"".join(cells)}</table>'


def grid(cells: Sequence[Sequence[str]]) -> str:
    """The first row is the heading."""
    rows = (
        "".join(f"<{tag} {_CELL}>{_text(cell)}</{tag}>" for cell in row)
        for tag, row in zip(["th", *["td"] * (len(cells) - 1)], cells, strict=True)
    )
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def badge(verdict: str) -> str:
    style = f"background:{_COLOURS.get(verdict, '#666666')};color:white;padding:0 .4em"
    return f'<b style="{style};border-radius:.3em">{_text(verdict)}</b>'


def _text(text: str) -> str:
    return escape(text).replace("$", "<span>$</span>")  # a bare $ would start mathematics
