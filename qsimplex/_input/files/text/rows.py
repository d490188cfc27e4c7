"""The rows of a matrix: entries between brackets, or in one of TeX's environments.

What an entry may be is the grammar's matter, so each function takes its rule as `item`.
"""

import re
from collections.abc import Callable

from qsimplex._input.files.content import fault
from qsimplex._input.files.text.tokenizer import (
    CLOSING,
    COMPLEX,
    NUMERAL,
    PLAIN,
    Cursor,
    Token,
    unexpected,
)
from qsimplex._input.files.text.tree import (
    MAX_ENTRY,
    MAX_ITEMS,
    Misfit,
    Node,
    in_entry,
    too_many_rows,
)

Rule = Callable[[], Node]

# Most entries are plain numbers, and one match takes each of them whole.
_BEFORE_COMMA = re.compile(rf"\s*+({PLAIN})(?=\s*+[,\]}}])")
_BEFORE_SPACE = re.compile(
    rf"\s*+([-+]?{NUMERAL}(?:(?:[-+]| [-+] ){NUMERAL}[ij]|[ij])?)(?=[,;\]]|\s++[-+]?[0-9])"
)
_PADDED = re.compile(rf"\s*+({COMPLEX})")
_COLUMNS = re.compile(r"\s*(?:\[[tbc]\])?\s*\{(?:[^{}]|\{[^{}]*\})*+\}")
_ALIGNMENT = re.compile(r"\[[lcr]\]")
_ROW_SPACE = re.compile(r"\[[^\]\n]{1,20}\]")


def in_brackets(cursor: Cursor, item: Rule) -> Node:
    """A list node: a row, a list of rows, or the arguments of a call."""
    line, opening = cursor.line(), cursor.next.kind
    closing, start = CLOSING[opening], cursor.entry_start
    by_lines = cursor.spaced and cursor.dialect.lines
    is_row = opening != "(" and cursor.last.kind != "name" and not cursor.dialect.tex
    cursor.take()
    rows: list[Node] = []
    items: list[Node] = []
    row_line, marks = cursor.line() if by_lines else line, set()
    while cursor.next.kind != closing:
        if by_lines and (cursor.next.kind == ";" or (items and "\n" in cursor.next.gap)):
            rows += [Node("list", opening, tuple(items), row_line)] * bool(items)
            if cursor.next.kind == ";":
                cursor.separator()
            items, row_line = [], cursor.line()
            continue
        _require_open(cursor, opening, line)
        if is_row:
            _plain_numbers(cursor, item, items)
        else:
            _add_item(cursor, item, items, row_line, in_row=False)
        mark = cursor.next.kind
        if mark == "," or (mark in ";|" and not by_lines and items[-1:] and opening != "("):
            if mark != "," and opening != "<" and (mark == "|" or items[-1].kind != "list"):
                raise in_entry(row_line, len(items) - 1, unexpected(cursor.next))
            marks.add(mark)
            cursor.separator()
            if mark == ";" and opening == "<":
                rows.append(Node("list", "[", tuple(items), row_line))
                items, row_line = [], cursor.line()
        elif mark != closing and not (by_lines and mark == ";"):
            _require_open(cursor, opening, line)
            if not (cursor.spaced and cursor.next.gap) and not _is_next_row(cursor, items):
                error = unexpected(cursor.next)
                raise in_entry(row_line, len(items) - 1, error) if is_row else error
            cursor.entry_start = cursor.next.start
    if rows:
        rows += [Node("list", "[", tuple(items), row_line)] * bool(items)
        items, opening = rows, "["
    elif "|" in marks:
        if "," in marks:
            raise fault(line, "Both , and | part these entries. Put each column in < >.")
        opening = "|"
    # Brackets around a single item belong to an entry, whose length goes on counting.
    is_entry = not (marks or len(items) > 1 or any(x.kind == "list" for x in items))
    cursor.entry_start = (
        start if is_entry and cursor.next.end - start <= MAX_ENTRY else cursor.next.end
    )
    cursor.take()
    return Node("list", opening, tuple(items), line)


def _plain_numbers(cursor: Cursor, item: Rule, items: list[Node]) -> None:
    """The next entry, and with it all the plain numbers that follow in its row."""
    pattern = _BEFORE_SPACE if cursor.spaced else _BEFORE_COMMA
    pattern = _PADDED if cursor.dialect.padded and cursor.spaced else pattern
    text, at, end, before = cursor.text, cursor.next.start, 0, len(items)
    while (found := pattern.match(text, at)) and len(found[0]) < MAX_ENTRY:
        if cursor.dialect.lines and "\n" in found[0]:
            break
        items.append(Node("number", found[1]))
        end = found.end()
        at = end + (text[end : end + 1] == ",")
        if len(items) > MAX_ITEMS:
            raise too_many_rows()
    if not end:
        return _add_item(cursor, item, items, cursor.line())
    cursor.spend(len(items) - before)
    cursor.last = Token("numeral", "", end, end, "")
    return cursor.skip_to(end)


def _add_item(
    cursor: Cursor, item: Rule, items: list[Node], line: int, in_row: bool = True
) -> None:
    cursor.spend(1)
    try:
        items.append(item())
    except Misfit as error:
        if not in_row:
            raise
        raise in_entry(line, len(items), error) from None


def _require_open(cursor: Cursor, opening: str, line: int) -> None:
    if cursor.next.kind == "end":
        raise fault(line, f"{opening!r} is never closed. Is the file cut short?")
    if cursor.next.kind in (")", "]", "}"):
        problem = f"{cursor.next.text!r} does not close the {opening!r} of line {line}."
        raise fault(cursor.line(), problem)


def _is_next_row(cursor: Cursor, items: list[Node]) -> bool:
    """Rows in brackets need no comma between them if each has its own line."""
    if items[-1].kind != "list" or cursor.next.kind != items[-1].text:
        return False
    if "\n" not in cursor.next.gap and not cursor.spaced:
        problem = "No comma parts these lists, so they may be columns. Add the commas."
        raise fault(items[-1].line, problem)
    return True


def tex_matrix(cursor: Cursor, item: Rule) -> Node:
    line, begin = cursor.line(), cursor.next
    cursor.separator()
    if begin.kind == "plain":
        if cursor.separator().kind != "{":
            raise fault(line, f"{begin.text} needs its rows in braces.")
    elif "array" in begin.text or "*" in begin.text:
        options = _COLUMNS if "array" in begin.text else _ALIGNMENT
        if found := options.match(cursor.text, begin.end):
            cursor.skip_to(found.end())
    closing = "}" if begin.kind == "plain" else "stop"
    rows: list[Node] = []
    while cursor.next.kind != closing:
        row_line = cursor.line()
        cells: list[Node] = []
        while True:
            cells.append(
                _tex_cell(cursor, item, row_line, len(cells), ("&", "row", closing, "end"))
            )
            if cursor.next.kind != "&":
                break
            cursor.separator()
        if cursor.next.kind == "end":
            raise fault(line, f"{begin.text} has no \\end. Is the file cut short?")
        if cells != [Node("blank")]:
            rows.append(Node("list", "[", tuple(cells), row_line))
        ends_row = cursor.next.kind == "row"
        if ends_row and (found := _ROW_SPACE.match(cursor.text, cursor.separator().end)):
            cursor.skip_to(found.end())
    if begin.kind == "begin" and begin.text.partition("{")[2] != cursor.next.text.partition("{")[2]:
        raise fault(line, f"{begin.text} has no \\end of its own. Is the file cut short?")
    cursor.separator()
    return Node("list", "[", tuple(rows), line)


def _tex_cell(cursor: Cursor, item: Rule, line: int, column: int, ends: tuple[str, ...]) -> Node:
    """Papers leave the zeros of a sparse matrix out, or print dots for them."""
    cursor.spend(1)
    if cursor.next.text in (".", "\\cdot") and cursor.after(cursor.next.end).kind in ends:
        cursor.take()
        return Node("blank", ".")
    if cursor.next.kind in ends:
        return Node("blank")
    try:
        tree = item()
        if cursor.next.kind not in ends:
            raise unexpected(cursor.next)
    except Misfit as error:
        raise in_entry(line, column, error) from None
    return tree
