"""What must hold of a model's numbers, and who has to rely on a number for that to matter."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from typing import NamedTuple

from ..dsl.source import Span
from .graph import CYCLE, Labels, Node
from .model import Assertion, Block, Member

SLACK = 1e-9
_FINITE = sys.float_info.max

# The lowest and the highest value that each rule allows.
RULES = {
    "probability": (-SLACK, 1 + SLACK),
    "rate": (-SLACK, float("inf")),
    "total": (1 - SLACK, 1 + SLACK),
    "total before rest": (-_FINITE, 1 + SLACK),
    "label": (0, _FINITE),
    "amount": (-_FINITE, _FINITE),
    "population": (0, _FINITE),
    "discount": (-1 + SLACK, _FINITE),
    "assert": (1, 1),
    "utility": (-_FINITE, 1 + SLACK),
}


class Use(NamedTuple):
    """Some of the people in a state rely on a number."""

    state: int | None  # None for everyone at the start
    share: Node
    at_close: bool = False  # they are counted at the end of the cycle


@dataclass(eq=False)
class Requirement:
    rule: str
    node: Node  # for one member
    span: Span | None
    written: Node  # for all members; requirements that share it share a mistake
    labels: Labels = field(default_factory=dict)
    member: Member | None = None
    subject: Block | Assertion | None = None
    uses: list[Use] | None = None  # None if it must hold everywhere
    is_suspect: bool = False  # set once it has been seen to hold only because nobody relies on it

    @property
    def is_timed(self) -> bool:
        """Whether it is tested cycle by cycle."""
        return CYCLE in self.node.axes or any(use.state is not None for use in self.uses or [])
