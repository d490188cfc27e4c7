"""What a reader finds in a file, before it is given sites."""

from dataclasses import dataclass
from typing import Any

from qsimplex._errors import InputError

# Stands where a statement was continued on the next line: it ends no row, but counts as a line.
CONTINUED = "\v"


@dataclass(frozen=True)
class Content:
    """What every reader returns.

    Attributes:
        value: An array, a circuit, or words as text or as a mapping.
        format: The format, as the report names it.
        remarks: What was skipped or applied.
        typed: The array before its factor was applied.
        header: The row that was skipped above a table, cell by cell.
        not_square: The message to raise, unless the array turns out to be a listing.

    The other fields are what the file declares. `read_as` is one of `listings.READINGS`.
    """

    value: Any
    format: str
    remarks: tuple[str, ...] = ()
    levels: Any = None
    order: Any = None
    representation: str | None = None
    typed: Any = None
    header: tuple[str, ...] = ()
    not_square: str = ""
    spectral: tuple[str, ...] = ()
    read_as: str | None = None

    @property
    def is_words(self) -> bool:
        return isinstance(self.value, str | dict)


def line_at(text: str, position: int) -> int:
    return 1 + text.count("\n", 0, position) + text.count(CONTINUED, 0, position)


def fault(line: int, message: object) -> InputError:
    return InputError(f"Line {line}: {message}")
