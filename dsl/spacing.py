"""Where the formatter puts a space between two tokens of a line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from . import syntax as s
from .tokens import Token

_NONE_AFTER = ("(", "[", ".", "^")
_NONE_BEFORE = (")", "[", "]", ".", "^", ",", ":", ";", "%")


class Spacing:
    def __init__(self, nodes: Sequence[s.Syntax]) -> None:
        """`nodes` are all those of the model's tree."""
        self._starts_of_signed = {node.span.start for node in nodes if isinstance(node, s.Prefix | s.Number)}
        self._ends_of_called = {node.name.span.end for node in nodes if isinstance(node, s.Call | s.Function)}
        self._doubtful_commas = {comma for node in nodes for comma in _doubtful_commas(node)}

    def join(self, tokens: Sequence[Token]) -> str:
        return "".join(
            [token.text for token in tokens[:1]]
            + [after.text if self._touch(before, after) else f" {after.text}" for before, after in pairwise(tokens)]
        )

    def _touch(self, before: Token, after: Token) -> bool:
        return (
            before.text in _NONE_AFTER
            or after.text in _NONE_BEFORE
            or (before.text, after.text) == ("{", "}")
            or (before.text in ("+", "-") and before.span.start in self._starts_of_signed)
            or before.span.end in self._ends_of_called
            or before.span.start in self._doubtful_commas
        )


def _doubtful_commas(node: s.Syntax) -> Iterator[int]:
    """Commas that may be part of a number, as in `max(x, 5,500)`. A space would hide them from the compiler's check.

    In a list with no space at all, such as `beta(130,45)`, they are ordinary commas.
    """
    items: Sequence[s.Syntax]
    match node:
        case s.Call(arguments=items) | s.Match(arms=items):
            pass
        case s.Dimension():
            items = node.labels or []
        case _:
            return
    text = node.span.source.text
    has_spaces = any(after.span.start - before.span.end > 1 for before, after in pairwise(items))
    for before, after in pairwise(items):
        comma = before.span.end
        is_between_digits = text[comma] == "," and (text[comma - 1] + text[comma + 1]).isdigit()
        if is_between_digits and _ends_in_whole_number(before) and _is_doubtful(before, after, has_spaces):
            yield comma


def _ends_in_whole_number(item: s.Syntax) -> bool:
    numbers = [part.span for part in s.walk(item) if isinstance(part, s.Number)]
    return any(span.end == item.span.end and span.text.isdigit() for span in numbers)


def _is_doubtful(before: s.Syntax, after: s.Syntax, has_spaces: bool) -> bool:
    if isinstance(after, s.Arm):
        return len(after.labels) > 1
    return has_spaces or (isinstance(before, s.Argument) and before.name is not None)
