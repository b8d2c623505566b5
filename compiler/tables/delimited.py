"""Text into a grid: finds what sets the cells apart, and splits the rows."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from ...dsl.diagnostics import Fault
from ...dsl.limits import TABLE_CELLS
from .grid import Grid, Row, written
from .keys import INVISIBLE, fold_name
from .numerals import is_number

_WIDE_GAP = "  "  # columns that are lined up, whose cells may hold single spaces
_ONE_COLUMN = "\x1f"  # never in decoded text
# In order of preference: a comma or a space is likelier than the others to stand inside a cell.
_SEPARATORS = ("\t", ";", ",", "|", _WIDE_GAP, " ")
_SAMPLE_ROWS = 100
_SAMPLE_LETTERS = 1_000_000


def read_text(text: str, shown: str, key_names: Sequence[str]) -> Grid:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        for mark in INVISIBLE:
            text = text.replace(mark, "")
    first, _, rest = text.partition("\n")
    declared = first.strip('"')
    if declared[:4].lower() == "sep=" and declared[4:5] in _SEPARATORS and not declared[5:].strip(declared[4]):
        separator, text = declared[4], rest  # Excel hides this line, so rows are counted without it
    else:
        separator = _find_separator(text[:_SAMPLE_LETTERS], {fold_name(name) for name in key_names})
    lines = text.count("\n")
    TABLE_CELLS.enforce(lines + (0 if separator in (" ", _WIDE_GAP) else text.count(separator)))
    rows = _all_rows(text, separator, shown)
    return Grid(shown, rows, None if separator == _ONE_COLUMN else separator[0])


def _find_separator(text: str, key_names: set[str]) -> str:
    """The separator that shows a header with the keys, and under it the most rows of the header's length."""
    best, best_merit = _ONE_COLUMN, (False, 0)
    for separator in _SEPARATORS:
        spaces = separator in (" ", _WIDE_GAP)
        if spaces and best_merit[0] and (best_merit[1] or best != _WIDE_GAP) and best not in ("\t", _WIDE_GAP):
            break
        if separator not in text:
            continue
        try:
            rows = [row for row in islice(_rows(text, separator, strict=False), _SAMPLE_ROWS) if any(row)]
        except csv.Error:
            continue
        merit = _merit(rows, key_names)
        if spaces and best == "\t" and best_merit[0] and best_merit[1]:
            break
        if merit > best_merit and (merit[1] or not spaces or not best_merit[1]):
            best, best_merit = separator, merit
    if not best_merit[0] and len(key_names) == 1:
        lines = text.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS]
        if any(fold_name(line.strip('" ')) in key_names for line in lines):
            return _ONE_COLUMN
    return best


def _merit(rows: list[Row], key_names: set[str]) -> tuple[bool, int]:
    lengths = Counter(len(row) for row in rows)
    for row in rows if key_names else ():
        if len(row) > 1 and key_names <= {fold_name(written(cell)) for cell in row}:
            return True, lengths[len(row)] - 1
    named = {len(row) for row in rows if len(row) > 1 and not all(is_number(cell) for cell in row)}
    numbered = Counter(len(row) for row in rows if len(row) in named and any(is_number(cell) for cell in row))
    return False, max(numbered.values(), default=0)


def _rows(text: str, separator: str, strict: bool) -> Iterator[Row]:
    lines = io.StringIO(text)
    if separator not in (" ", _WIDE_GAP):
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
            yield list(map(str.strip, row))
        return
    cell = r'"([^"]*)"(?!\S)|([^ \t\n]+)' if separator == " " else r'"([^"]*)"(?!\S)|([^ \t\n]+(?: [^ \t\n]+)*)'
    cells = 0
    for line in lines:
        found: Row = [(inner or bare).strip() for inner, bare in re.findall(cell, line)]
        cells += len(found)
        TABLE_CELLS.enforce(cells)
        yield found


def _all_rows(text: str, separator: str, shown: str) -> list[Row]:
    strict = True
    try:
        rows = list(_rows(text, separator, strict))
    except csv.Error:  # harmless if it is text after a closing quote, as in a title
        rows, strict = [], False
        try:
            rows.extend(_rows(text, separator, strict))
        except csv.Error:
            raise _open_quote(shown, len(rows), "has a very long cell, or a quotation mark that is left open") from None
    if '"' in text and len(rows) < text.count("\n") + (not text.endswith("\n")):
        for number, row in enumerate(rows):
            for cell in row:
                if isinstance(cell, str) and "\n" in cell and (not strict or _holds_rows(cell, separator, len(row))):
                    raise _open_quote(shown, number, "has a quotation mark that takes in the rows below it")
    return rows


def _holds_rows(cell: str, separator: str, length: int) -> bool:
    """Whether two stray quotation marks, such as ditto marks, have made one cell of several rows."""
    parts = cell.replace("\n", separator).split(separator)
    return cell.count(separator) >= max(1, length - 1) and any(is_number(part.strip()) for part in parts)


def _open_quote(shown: str, row: int, what: str) -> Fault:
    return Fault("table-layout", f'row {row + 1} of "{shown}" {what}', "Close or remove the quotation mark.")
