"""Where the table is in its grid: the header under the titles, and the rows above the notes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...dsl.diagnostics import Fault
from ...dsl.limits import TABLE_CELLS, TABLE_COLUMNS
from .bands import read_band
from .grid import Cell, Grid, Row, letters, quoted, written
from .header import Header
from .keys import Key, fold, fold_name
from .numerals import is_gap, is_number

_SAMPLE = 50  # rows that show what a column holds
_SEARCH = 1000  # rows in which a header is looked for
_NOTE = r"(?i)(?:(?:data )?sources?|(?:foot)?notes?|nb|abbreviations?|(?:last )?updated|copyright)\b[^:]{0,20}:|©"
_TOTAL = r"(?:grand |sub-? ?)?totals?(?:[ ,:(].*)?|sum|all(?: ages)?|overall"


class Layout(NamedTuple):
    header: Header
    key_columns: list[int]
    rows: list[int]  # of the grid


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and re.fullmatch(_TOTAL, fold(cell)) is not None


def find_layout(grid: Grid, keys: Sequence[Key]) -> Layout:
    filled = [number for number, row in enumerate(grid.rows) if row.count("") < len(row)]
    if not filled:
        raise Fault("table-layout", f'"{grid.shown}" is empty', "Check the file, and its `sheet` and `cells` if any.")
    TABLE_COLUMNS.enforce(max(len(grid.rows[number]) for number in filled))
    if not keys:  # Stan writes comments, with numbers in them, between its draws
        filled = [number for number in filled if not written(grid.rows[number][0]).startswith("# ")] or filled
    rows = [grid.rows[number] for number in filled]
    key_names = {fold_name(key.column) for key in keys}
    last = _header_with_keys(rows, keys) if keys else None
    if last is None:
        last = _header_by_shape(rows, grid.shown)
    names = rows[last]
    adjacent = last > 0 and filled[last - 1] == filled[last] - 1
    above = rows[last - 1] if adjacent and _heads_columns(rows[last - 1], names, key_names, grid.separator) else []
    below = filled[last + 1 :]

    header = _header(grid, names, above, below, key_names)
    key_places = [header.places[header.find(key.column)] for key in keys]
    body = _Body(grid, below, keys, key_places).rows()
    if not body:
        message = f'"{grid.shown}" has no rows under its header in row {grid.top + filled[last] + 1}'
        raise Fault("table-layout", message, "Add the data under the names of the columns.")
    if grid.separator is not None:
        _check_lengths(grid, body, max(len(names), len(above)), max(_extent(names), _extent(above)))
    if len(body) < len(below):
        header = _header(grid, names, above, body, key_names)
    key_columns = [header.find(key.column) for key in keys]
    if len(set(key_columns)) < len(key_columns):
        raise Fault("duplicate-key", f'one column of "{grid.shown}" is named twice after `by`', "Name each key once.")
    return Layout(header, key_columns, body)


def _at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def _extent(row: Row) -> int:
    return next((length for length in range(len(row), 0, -1) if row[length - 1] != ""), 0)


def _count(row: Row) -> int:
    return len(row) - row.count("")


def _has_number(row: Row) -> bool:
    return any(is_number(cell) for cell in row)


def _is_name(cell: Cell) -> bool:
    """Not a number, nor an attempt at one such as NA or 0.5*."""
    return isinstance(cell, str) and cell != "" and not (cell[0].isdigit() or is_gap(cell) or is_number(cell))


def _number_columns(rows: Sequence[Row]) -> set[int]:
    found: set[int] = set()
    for row in rows[:_SAMPLE]:
        found.update([column for column, cell in enumerate(row) if column not in found and is_number(cell)])
    return found


def _header_with_keys(rows: list[Row], keys: Sequence[Key]) -> int | None:
    """The last row of the header that names all the keys."""
    wanted = [fold_name(key.column) for key in keys]
    found: tuple[int, list[int]] | None = None
    for number, row in enumerate(rows[:_SEARCH]):
        names = [fold_name(written(cell)) for cell in row]
        # A title may name the keys too, so the search goes on until the data begin.
        if all(name in names for name in wanted) and (found is None or _count(row) >= _count(rows[found[0]])):
            if found is not None and _count(row) == _count(rows[found[0]]) and _has_number(row):
                break
            found = number, [names.index(name) for name in wanted]
        elif found is not None and (_has_number(row) or number > found[0] + _SAMPLE):
            break
    if found is None:
        return None
    first, places = found
    more = first + 2 < len(rows) and _is_second_row(rows[first], rows[first + 1], rows[first + 2 :], keys, places)
    return first + more


def _is_second_row(upper: Row, row: Row, data: list[Row], keys: Sequence[Key], places: list[int]) -> bool:
    """Whether the row under the keys' names is more of the header. In doubt it is data, where a mistake shows."""
    values = _number_columns(data) - set(places)
    headings = [written(_at(upper, column)) for column in values if _at(row, column) != ""]
    incomplete = "" in headings or len(set(headings)) < len(headings)
    key_cells = [_at(row, place) for place in places]
    no_key = all(cell == "" for cell in key_cells)
    if _has_number(row):
        return no_key and incomplete
    if not headings or not (no_key or all(_at(row, column) == "" or _is_name(row[column]) for column in values)):
        return False
    graded = [cell for cell, key in zip(key_cells, keys, strict=True) if key.mode != "exact"]
    if any(read_band(written(cell)) for cell in graded):
        return False
    return no_key or incomplete or bool(graded) or any(is_number(_at(data[0], place)) for place in places)


def _header_by_shape(rows: list[Row], shown: str) -> int:
    """The first row of names that is about as wide as the data, or the last of several such rows."""
    sample = rows[: 2 * _SAMPLE]
    counts = Counter(_count(row) for row in sample if _has_number(row)) or Counter(map(_count, sample))
    width = counts.most_common(1)[0][0]
    wide = [number for number, row in enumerate(sample) if _count(row) >= width - (row[0] == "" or width > 2)]
    first = wide[0]
    if _has_number(rows[first]):
        narrow = [number for number in range(first) if not _has_number(rows[number])]
        if narrow and (_count(rows[narrow[-1]]) > 1 or all(cell == "" or is_number(cell) for cell in rows[first])):
            return narrow[-1]
        if all(is_number(cell) for cell in rows[first]):
            raise Fault("table-layout", f'"{shown}" has no header', "Put a row with the columns' names above the data.")
        return first
    values = _number_columns(rows[first + 1 :])
    while values and first + 1 in wide and all(cell == "" or _is_name(cell) for cell in rows[first + 1]):
        if not any(_at(rows[first + 1], column) != "" for column in values):
            break
        first += 1
    return first


def _heads_columns(row: Row, names: Row, key_names: set[str], separator: str | None) -> bool:
    """Whether the row above the names is part of the header rather than a title."""
    if separator is not None and len(row) != len(names) and (separator == " " or len(row) > len(names)):
        return False
    if any(fold_name(written(cell)) in key_names for cell in row) or row[0] == "":
        return True
    counts = Counter(fold_name(written(cell)) for cell in names if cell != "")
    return _count(row) > 1 and len(counts) < counts.total()


def _header(grid: Grid, names: Row, above: Row, rows: list[int], key_names: set[str]) -> Header:
    """Of the columns that have a name or hold anything."""
    width = max([len(names), len(above), *(len(grid.rows[number]) for number in rows)])
    TABLE_CELLS.enforce(width * len(rows))
    places = [
        place
        for place in range(width)
        if _at(names, place) != "" or any(_at(grid.rows[number], place) != "" for number in rows)
    ]
    own, over = ([written(_at(row, place)) for place in places] for row in (names, above))
    return Header(grid.shown, own, over, [grid.left + place for place in places], key_names)


class _Body:
    """Tells the rows of data from notes, and from a second table."""

    def __init__(self, grid: Grid, below: list[int], keys: Sequence[Key], key_places: list[int]) -> None:
        self.grid, self.below = grid, below
        self.key_names = {fold_name(key.column) for key in keys}
        self.key_places = [place - grid.left for place in key_places]
        sample = [grid.rows[number] for number in below[:_SAMPLE]]
        self.values = sorted(_number_columns(sample) - set(self.key_places))
        self.number_keys = [
            place
            for key, place in zip(keys, self.key_places, strict=True)
            if key.mode != "exact" or all(is_number(_at(row, place)) for row in sample[:3])
        ]

    def rows(self) -> list[int]:
        kept: list[int] = []
        notes: list[int] = []  # since the last row of data
        previous = self.below[0] - 1 if self.below else 0
        for number in self.below:
            row = self.grid.rows[number]
            set_apart, previous = number > previous + 1 or bool(notes), number
            if self._is_note(row, set_apart):
                notes.append(number)
                continue
            if kept and (notes or set_apart):
                self._refuse_second_table(notes, number)
            # Between rows of data, only what is marked as a note is one.
            kept += [note for note in notes if not self._is_marked(self.grid.rows[note])]
            kept.append(number)
            notes = []
        return kept

    def _is_marked(self, row: Row) -> bool:
        first = next(cell for cell in row if cell != "")
        if not isinstance(first, str) or first[0].isdigit():
            return False
        if first[0] in "#*†‡" and not is_gap(first):
            return not _has_number(row)
        # "Source: ONS, 2019" has a number in a comma file, but not a row's worth of them.
        marked = (":" in first or "©" in first) and re.match(_NOTE, first) is not None
        return marked and all(written(cell).isdigit() and len(written(cell)) == 4 for cell in row if is_number(cell))

    def _is_note(self, row: Row, set_apart: bool) -> bool:
        if self._is_marked(row):
            return True
        words = [cell for cell in row if isinstance(cell, str) and cell[:1].isalpha() and not is_gap(cell)]
        if self.grid.separator == " " and set_apart and sum(_is_name(_at(row, place)) for place in self.values) > 1:
            return True
        if any(_at(row, place) != "" and not _is_name(row[place]) for place in self.values):
            return False
        prose = any(len(text.split()) > 3 or text.endswith((".", ":")) for text in words)
        if not self.key_places:
            return bool(self.values) and bool(words) and (set_apart or prose or _count(row) == 1)
        if self.number_keys:
            cells = [_at(row, place) for place in self.number_keys]
            if any(is_number(cell) or read_band(written(cell)) for cell in cells):
                return set_apart and prose and any(_at(row, place) != "" for place in self.values)
            return _count(row) == 1 or set_apart or prose or not self.values
        if _count(row) == 1:
            return set_apart or len(self.key_places) > 1 or _at(row, self.key_places[0]) == "" or self._is_long(row)
        return set_apart and bool(self.values)

    def _is_long(self, row: Row) -> bool:
        """Whether a lone cell reads as a sentence, and not as a key whose row is empty."""
        place = self.key_places[0]
        text = written(row[place])
        keys = [written(_at(self.grid.rows[number], place)) for number in self.below[:3]]
        return bool(self.values) and len(text.split()) > 1 + max(2, len(keys[0].split()))

    def _refuse_second_table(self, notes: list[int], number: int) -> None:
        for candidate in (*notes, number):
            row = self.grid.rows[candidate]
            names_keys = bool(self.key_names) and self.key_names <= {fold_name(written(cell)) for cell in row}
            names = candidate != number and not self._is_marked(row) and any(_at(row, v) != "" for v in self.values)
            if names_keys or names:
                top = self.grid.top
                right = letters(self.grid.left + max(len(self.grid.rows[self.below[0]]), 1) - 1)
                last = max(before for before in self.below if before < (*notes, number)[0])
                area = f"{letters(self.grid.left)}{top + self.below[0]}:{right}{top + last + 1}"
                raise Fault(
                    "table-layout",
                    f'a second table seems to start in row {top + candidate + 1} of "{self.grid.shown}"',
                    f'Choose one table with its header, as in `cells "{area}"`, or give each a file of its own.',
                )


def _check_lengths(grid: Grid, body: list[int], length: int, named: int) -> None:
    """Refuse a row of a text file whose cells may have slipped into other columns."""
    rows = [grid.rows[number] for number in body]
    usual = max(length, min(map(len, rows)))  # some programs end each row of data with a separator
    # A file that shows its empty cells may leave out those at the end of a row.
    sparse = grid.separator != " " and any("" in row[: _extent(row)] for row in rows)
    values = _number_columns(rows)
    for number, row in zip(body, rows, strict=True):
        if len(row) == named:
            continue
        if len(row) < named:
            lacks_numbers = not sparse and any(place >= len(row) for place in values)
            slipped = _has_number(row) and (lacks_numbers or grid.separator == " ")
        elif _extent(row) > length:
            slipped = True
        else:
            spare = len(row) > usual or written(_at(row, named)).isdigit()
            slipped = spare and grid.separator == "," and _split_number(row) is not None
        if slipped:
            raise _ragged(grid, number, named)


def _split_number(row: Row) -> str | None:
    """Two cells that may be one number with a comma in it."""
    cells = [written(cell) for cell in row]
    pairs = [
        f"{before},{after}"
        for before, after in zip(cells, cells[1:], strict=False)
        if before[-1:].isdigit() and after[:1].isdigit() and is_number(f"{before},{after}")
    ]
    return pairs[-1] if pairs else None


def _ragged(grid: Grid, number: int, named: int) -> Fault:
    row = grid.rows[number]
    split = _split_number(row) if grid.separator == "," else None
    if len(row) < named:
        help = "Give the row a cell for each column, even an empty one, so that it is clear which is missing."
    elif split is not None:
        help = f"If {quoted(split)} is one number, write it without the comma or put it in quotation marks."
    else:
        help = "Put quotation marks around a cell with a separator in it, or give every column a name."
        help += " From R, save with `row.names = FALSE`."
    message = f'row {grid.top + number + 1} of "{grid.shown}" has {len(row)} cells, but its header has {named}'
    return Fault("ragged-row", message, help)
