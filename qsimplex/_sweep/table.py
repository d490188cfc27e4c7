"""`Sweep`, the outcome of a sweep: its rows, its printed table and its CSV file."""

import csv
import io
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from qsimplex import _files
from qsimplex._display import as_printed, grid, html_grid
from qsimplex._errors import InputError
from qsimplex._files import checked_path
from qsimplex._methods.method import find_method
from qsimplex._result import Result
from qsimplex._result.report import instead_of_interval, qualified
from qsimplex._sweep.variation import VIOLATION

_HEAD = "parameter,value,backend,"  # how a sweep's CSV file begins
_OF_STATES = (
    "* The mean fidelity of the output states. On average it is above the process fidelity, which\n"
    "  the column 'exact' gives, unless both are 1."
)


@dataclass(frozen=True, repr=False)
class Sweep:
    """The results of `sweep`, with a row for each value on each backend. Print it for a table.

    Attributes:
        over: The name of what was varied.
        rows: A dict for each row, with the columns of `to_csv` as its keys.
            ``pandas.DataFrame(sweep.rows)`` makes a data frame of them.
        results: The `Result` of each row, or None where the row's `note` says why there is none.
        records: The folder of the run records, if any were kept.
        seed: The seed that repeats the sweep. Each row has a seed of its own, made from this one.

    >>> from qsimplex import sweep
    >>> table = sweep("0.6*AA + 0.8j*BB", "violation", [0, 0.4], method="exact")
    >>> [result.verdict for result in table.results]
    ['holds', 'fails']
    """

    over: str
    rows: list[dict[str, Any]]
    results: list[Result | None]
    records: Path | None
    seed: int
    _theory: Callable[[float], float | None] | None = field(default=None, compare=False)

    def to_csv(self, path: str | PathLike[str] | None = None) -> str:
        """The table as CSV text, also written to a path if one is given.

        Text that a spreadsheet would run as a formula, such as =1+1, gets an apostrophe in front.

        Args:
            path: A new file, or an earlier sweep's table.

        Returns:
            The text, with a header line.

        Raises:
            InputError: The path holds a file that is not a sweep's table.

        >>> from qsimplex import sweep
        >>> table = sweep("0.6*AA + 0.8j*BB", "violation", [0, 0.4], method="exact")
        >>> table.to_csv().split(",")[:3]
        ['parameter', 'value', 'backend']
        """
        text = io.StringIO()
        writer = csv.DictWriter(text, list(self.rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows({name: _as_text(cell) for name, cell in row.items()} for row in self.rows)
        if path is not None:
            _files.write(table_path(path), text.getvalue())
        return text.getvalue()

    def to_json(self) -> str:
        """One JSON object with `over`, `records`, `seed` and `rows`."""
        records = self.records and str(self.records)
        return json.dumps(
            {"over": self.over, "records": records, "seed": self.seed, "rows": self.rows}
        )

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_theory": None}

    def _cells(self) -> list[list[str]]:
        def digits(value: float | None) -> str:
            return "" if value is None else f"{value:.3f}"

        headings = ["backend", "verdict", "fidelity", "95% interval", "exact", "decided by"]
        cells = [[self.over, *headings]]
        for row, result in zip(self.rows, self.results, strict=True):
            decided = instead_of_interval(result)
            ends = () if decided or row["low"] is None else (row["low"], row["high"])
            where = row["backend"] + " (simulated)" * bool(row["simulated"])
            value, verdict = f"{row['value']:.4g}", row["verdict"] or "no result"
            verdict = qualified(verdict, result) if row.get("scope") else verdict
            fidelity = digits(row["fidelity"]) + "*" * _of_states(row)
            interval, exact = " to ".join(map(digits, ends)), digits(row["exact_fidelity"])
            cells.append([value, where, verdict, fidelity, interval, exact, decided])
        return cells if any(row[-1] for row in cells[1:]) else [row[:-1] for row in cells]

    def _footnote(self) -> str:
        return _OF_STATES if any(map(_of_states, self.rows)) else ""

    _repr_pretty_ = as_printed

    def __str__(self) -> str:
        return f"{grid(self._cells())}\n{self._footnote()}".rstrip()

    def _repr_html_(self) -> str:
        table, footnote = html_grid(self._cells()), self._footnote()
        return f"<div>{table}<p>{footnote}</p></div>" if footnote else table

    def __repr__(self) -> str:
        return f"<Sweep over {self.over}: {len(self.rows)} rows>"


def _of_states(row: dict[str, Any]) -> bool:
    """Whether the row shows a fidelity of states next to the exact process fidelity."""
    both = row["fidelity"] is not None and row["exact_fidelity"] is not None
    return both and find_method(row["method"]).of_states


def _as_text(cell: Any) -> Any:
    """Guard a cell of text, so that a spreadsheet reads no formula and no new row in it."""
    if not isinstance(cell, str):
        return cell
    # Before Python 3.13 the writer may leave a lone carriage return unquoted, which starts a row.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def theory_of(sweep: Sweep) -> Callable[[float], float | None] | None:
    """The exact fidelity at any value, if the operators are defined between the points."""
    return sweep._theory


def table_path(requested: object) -> Path:
    """Check a path for the CSV file. It may hold an earlier sweep's table, but no other file."""
    path = checked_path(requested, "The CSV file")
    if path.exists():
        try:
            with path.open("rb") as file:
                head = file.read(len(_HEAD))
        except OSError as error:
            raise InputError(f"Cannot use {path} for the table: {error.strerror}.") from None
        if head not in (b"", _HEAD.encode()):
            raise InputError(f"{path} exists, and is not a sweep's table. Choose another path.")
    elif not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} for the table does not exist. Create it.")
    return path


def scope_columns(over: str, results: list[Result | None]) -> list[dict[str, Any]]:
    """Two more cells for each row, if any verdict is about other operators than the given ones.

    A violation alone does not count, since the column "value" shows it.
    """
    cells = [{name: getattr(x, name, None) for name in ("scope", "given_verdict")} for x in results]
    is_needed = any(x["scope"] and (over != VIOLATION or x["given_verdict"]) for x in cells)
    return cells if is_needed else [{} for _ in cells]


def copies_column(results: list[Result | None]) -> list[dict[str, Any]]:
    """One more cell for each row, if any point ran as several copies."""
    counts = [None if x is None else len(x.layouts or [()]) for x in results]
    is_needed = any(count and count > 1 for count in counts)
    return [{"copies": count} if is_needed else {} for count in counts]


def columns(result: Result | None, exact: float | None) -> dict[str, Any]:
    """A row's cells between the columns "backend" and "record"."""

    def of(name: str) -> Any:
        return getattr(result, name, None)

    low, high = of("interval") or (None, None)
    return {
        **{name: of(name) for name in ("simulated", "method", "verdict", "fidelity")},
        "low": low,
        "high": high,
        "exact_fidelity": exact,
        "overlap_real": getattr(of("overlap"), "real", None),
        "overlap_imag": getattr(of("overlap"), "imag", None),
        **{f"raw_{arm}": (of("raw") or {}).get(arm) for arm in ("test", "reference", "control")},
        **{name: of(name) for name in ("tolerance", "predicted_fidelity", "qubits")},
        **{name: of(name) for name in ("two_qubit_gates", "inputs", "shots", "seed")},
    }
