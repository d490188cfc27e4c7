"""The data of a `Result`, apart from that class so that its report can be typed without a cycle."""

from dataclasses import InitVar, dataclass, field
from typing import Any, Literal

from qsimplex._notes import Paragraph, as_paragraph


@dataclass(frozen=True, kw_only=True, repr=False)
class ResultFields:
    """The docstring of `Result` describes each field."""

    verdict: Literal["holds", "holds_up_to_phase", "fails", "inconclusive"]
    reason: str
    equation: str
    equation_name: str
    method: str
    procedure: str
    blind_spot: str
    backend: str | None = None
    simulated: bool | None = None
    simulator: str | None = None
    qubits: int | None = None
    layout: tuple[int, ...] | None = None
    two_qubit_gates: int | None = None
    predicted_fidelity: float | None = None
    fidelity: float | None = None
    interval: tuple[float, float] | None = None
    overlap: complex | None = None
    overlap_interval: tuple[float, float] | None = None
    raw: dict[str, float] | None = field(default=None, hash=False)
    raw_intervals: dict[str, tuple[float, float]] | None = field(default=None, hash=False)
    factor: complex | None = None
    residual: float | None = None
    tolerance: float | None = None
    proof: bool = False
    both_sides_zero: bool | None = False
    shots: int | None = None
    inputs: int | None = None
    seed: int | None = None
    notes: tuple[str, ...] = ()
    deciding_intervals: dict[str, tuple[float, float]] | None = field(default=None, hash=False)
    site_fidelities: tuple[float | None, ...] | None = None
    site_intervals: tuple[tuple[float, float], ...] | None = None
    fidelity_bounds: tuple[float, float] | None = None
    differing_sites: tuple[int, ...] | None = None
    lost_sites: tuple[int, ...] | None = None
    site_qubits: tuple[tuple[int, ...], ...] | None = None
    thresholds: dict[str, float] | None = field(default=None, hash=False)
    scope: str | None = None
    given_verdict: str | None = None
    entries: tuple[str, ...] | None = None
    control_shots: int | None = None
    layouts: tuple[tuple[int, ...], ...] | None = None
    copy_scores: tuple[tuple[float, float], ...] | None = None
    disagreeing_copies: tuple[int, ...] | None = None
    weak_copies: tuple[int, ...] | None = None
    # The notes again, with their kinds. An InitVar is kept by `replace`, and left out by `asdict`.
    _paragraphs: InitVar[Any] = ()

    def __post_init__(self, _paragraphs: Any) -> None:
        known = {str(x): x for x in (*_paragraphs, *self.notes) if isinstance(x, Paragraph)}
        paragraphs = tuple(known.get(text) or as_paragraph(text) for text in self.notes)
        self.__setstate__({"notes": tuple(map(str, self.notes)), "_paragraphs": paragraphs})

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """With one copy `layouts` follows from `layout`, also in a pickle of 0.1 or 0.2."""
        vars(self).update(fields)
        if len(self.layouts or ()) < 2:
            vars(self).update(layouts=(self.layout,) if self.layout else None)


def paragraphs_of(result: ResultFields) -> tuple[Paragraph, ...]:
    """The notes with their kinds. A result that 0.1 or 0.2 pickled has only their text."""
    return vars(result).get("_paragraphs") or tuple(map(as_paragraph, result.notes))
