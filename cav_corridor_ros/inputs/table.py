"""Reads a table of numbers, as programs and spreadsheets write one."""

from __future__ import annotations

import csv
import re
from typing import NamedTuple

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs.spelling import number_in

MAX_ROWS = 100_000
MAX_LINE_LENGTH = 10_000

_DELIMITERS = (";", "\t", ",", "|", " ")
# A spreadsheet's error values, such as #N/A and #DIV/0!, are cells and not comments.
_COMMENT = re.compile(r'(?:^[\s"]*(?:#|%|//|```)|\s#)(?![A-Z/0]+[!?]|N/A|##+[,;\t])')


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    preamble: list[Row]  # what stands above the numbers: titles, comments and the header
    rows: list[Row]  # all of one width


def parse_table(text: str, source: str) -> Table:
    if text.count("\n") > 3 * MAX_ROWS:
        raise InputError(f"{source}: over the limit of {MAX_ROWS:,} rows; keep every tenth")
    lines = [
        (number, line) for number, line in enumerate(text.split("\n"), 1) if re.search(r"[^\s,;\"]", line)
    ]
    for number, line in lines:
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(
                f"{source}, line {number}: over the limit of {MAX_LINE_LENGTH:,} characters; give each row "
                "a line"
            )
    sample = [_without_comment(line) for _, line in lines[-200:]]
    delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(sample, delimiter))

    table = Table([], [])
    for number, line in lines:
        row = Row(number, _split(_without_comment(line), delimiter))
        if _is_data(row.cells):
            table.rows.append(row)
        elif not table.rows:
            table.preamble.append(Row(number, _names(line, delimiter)))
        elif any(row.cells) and row.cells not in (above.cells for above in table.preamble[-5:]):
            raise InputError(
                f"{source}, line {number}: {line.strip()[:60]!r} is not a row of numbers; mend it, or put # "
                f"before it{_if_title(table, number)}"
            )
    return _checked(table, source)


def _checked(table: Table, source: str) -> Table:
    if not table.rows:
        raise InputError(
            f"{source}: no rows of numbers; give at least two columns, parted by commas or semicolons"
        )
    if len(table.rows) > MAX_ROWS:
        raise InputError(f"{source}: over the limit of {MAX_ROWS:,} rows; keep every tenth")
    first = table.rows[0]
    # Spreadsheets pad rows with empty cells, and some programs leave the empty cells at the end out.
    width = max(_filled_width(row) for row in table.rows)
    for header in table.preamble:
        if len(header.cells) <= len(first.cells):
            del header.cells[width:]  # the names of empty columns
    for row in table.rows:
        if len(row.cells) != len(first.cells) and _filled_width(row) != _filled_width(first):
            raise InputError(
                f"{source}, line {row.line}: {len(row.cells)} columns, but line {first.line} has "
                f"{len(first.cells)}; mend the row, or part the columns by semicolons if commas mark decimals"
                f"{_if_title(table, row.line)}"
            )
        row.cells[:] = (row.cells + [""] * width)[:width]
    return table


def _if_title(table: Table, line: int) -> str:
    """A title with two numbers in it passes for the first row, and the line after it takes the blame."""
    if len(table.rows) > 1 and table.rows[1].line < line:
        return ""
    return f"; if line {table.rows[0].line} is a title, put # before that"


def _filled_width(row: Row) -> int:
    return max(index for index, cell in enumerate(row.cells, 1) if cell)


def _without_comment(line: str) -> str:
    return _COMMENT.split(line, maxsplit=1)[0]


def _is_data(cells: list[str]) -> bool:
    """Two numbers make a row, unless they are a small part of a title."""
    numbers = sum(number_in(cell) is not None for cell in cells)
    return numbers >= 2 and 3 * numbers >= sum(map(bool, cells))


def _split(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == " " else line
    return [
        cell.strip().strip("'")
        for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    ]


def _fit(lines: list[str], delimiter: str) -> float:
    """How well a delimiter parts the lines into numbers."""
    rows = [[cell for cell in _split(line, delimiter) if cell] for line in lines]
    return sum(sum(number_in(cell) is not None for cell in row) / len(row) for row in rows if _is_data(row))


def _names(line: str, delimiter: str) -> list[str]:
    """A header that is written as a comment may have a delimiter of its own."""
    delimiter = next(
        (other for other in (delimiter.strip(" ") or ";", *_DELIMITERS) if other in line), delimiter
    )
    names = _split(re.sub(r'^(\s*"?)[#%/]+ *', r"\1", line), delimiter)
    while names and not names[-1]:
        names.pop()
    return names
