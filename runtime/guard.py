"""Tests each draw against the requirements that the compiler tested for the base case."""

from __future__ import annotations

import threading

import numpy as np

from ..compiler.frames import Frame
from ..compiler.graph import CYCLE, DRAW, Node
from ..compiler.numeric import Mask
from ..compiler.pipeline import Program
from ..compiler.requirements import Requirement
from ..compiler.support import Support
from ..compiler.violations import Violations, within
from .factoring import Factoring

_GRAPH_LOCK = threading.Lock()  # finding who relies on a number may add nodes to the graph, which threads share


class Guard:
    def __init__(self, program: Program, factoring: Factoring) -> None:
        model = program.model
        self._violations = Violations(model, program.lowered, Support(factoring.frame))
        self._narrowed: dict[Requirement, Node] = {}
        for requirement in program.lowered.requirements:
            relied_on_by = self._violations.needs(requirement) if requirement.is_suspect else [requirement.node]
            if any(map(factoring.varies, relied_on_by)):
                self._narrowed[requirement] = factoring.narrowed(requirement.node)
        self.nodes = [*self._narrowed.values(), *[n for each in self._narrowed for n in self._violations.needs(each)]]

    def doubtful(self, chunk: Frame) -> list[Requirement]:
        """The requirements that a chunk's stretches must still look at."""
        return [
            each
            for each, node in self._narrowed.items()
            if CYCLE in node.axes or not within(each.rule, chunk.value(node))
        ]

    def mark(self, doubtful: list[Requirement], chunk: Frame, frame: Frame, invalid: Mask) -> None:
        """Call this after the stretch's rewards are counted, which shows at no cost whether all amounts are finite."""
        all_finite = not (chunk.met_undefined or frame.met_undefined)
        for requirement in doubtful:
            node = self._narrowed[requirement]
            if requirement.rule == "amount" and all_finite and not requirement.is_suspect:
                continue
            if not within(requirement.rule, frame.value(node)):
                with _GRAPH_LOCK:
                    where = self._violations.find(requirement, frame)
                invalid |= where.along((DRAW,)) if DRAW in where.axes else np.any(where.mask)
