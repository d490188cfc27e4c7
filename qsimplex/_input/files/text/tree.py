"""A parsed matrix or entry, the limits on its size, and the errors that point into it."""

from collections.abc import Iterator
from typing import NamedTuple

from qsimplex._errors import InputError, TooLargeError

MAX_ROWS = 1024
MAX_ENTRY = 2000
MAX_ITEMS = 2 * MAX_ROWS**2


class Node(NamedTuple):
    """A piece of the tree.

    Leaves are number, constant, symbol, quoted and blank. The rest are +, *, ^, minus, over (a
    divisor in a product), call, rule, transposed, and list, whose text is its bracket. Only a
    list knows its line, so equal entries are equal nodes.
    """

    kind: str
    text: str = ""
    parts: tuple["Node", ...] = ()
    line: int = 0


ZERO, ONE = Node("number", "0"), Node("number", "1")


def walk(tree: Node) -> Iterator[Node]:
    yield tree
    for part in tree.parts:
        yield from walk(part)


class Misfit(InputError):
    """A fault in an entry. The list around it adds the line and the entry's number."""


def too_many_rows() -> TooLargeError:
    return TooLargeError(
        f"A matrix in text may have {MAX_ROWS} rows and columns, and this has more. Use numpy.save."
    )


def in_entry(line: int, column: int, error: object) -> InputError:
    return InputError(f"Line {line}, entry {column + 1}: {error}")


def quotient(top: Node, bottom: Node) -> Node:
    return Node("*", "", (top, Node("over", "", (bottom,))))
