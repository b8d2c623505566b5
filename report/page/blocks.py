"""What a page is made of. All text is plain: only the template turns it into markup."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..layout import Table
from ..plots.chart import Chart

_MOST_ROWS = 300


class Heading(NamedTuple):
    text: str


class Lead(NamedTuple):
    """The answer, and then how sure it is."""

    answer: str
    support: Sequence[str]


class Caution(NamedTuple):
    text: str


class Facts(NamedTuple):
    rows: Sequence[tuple[str, str]]


class Command(NamedTuple):
    text: str


class Listing(NamedTuple):
    """A model's text."""

    text: str


class Prose(NamedTuple):
    """A table of words, not figures. On a phone each row becomes a card."""

    table: Table


Block = str | Table | Chart | Heading | Lead | Caution | Facts | Command | Listing | Prose


class Section(NamedTuple):
    anchor: str
    title: str
    blocks: Sequence[Block]


def prose(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> Prose:
    """Without the columns that are empty."""
    used = [at for at in range(len(header)) if any(row[at] for row in rows)]
    kept = [[row[at] for at in used] for row in rows]
    return Prose(shortened(Table(title, [header[at] for at in used], kept, len(used), note)))


def shortened(table: Table, most: int = _MOST_ROWS) -> Table:
    if len(table.rows) <= most:
        return table
    note = f"These are the first {most:,} of {len(table.rows):,} rows.\n{table.note}"
    return table._replace(rows=table.rows[:most], note=note.strip())


def quoted(names: Sequence[str]) -> list[str]:
    return [f'"{name}"' for name in names]


def one_line(text: str) -> str:
    """A comment or a piece of the model, without its line ends and indents."""
    return " ".join(line.strip() for line in text.split("\n"))
