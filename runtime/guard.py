"""Tests each draw against the requirements that the compiler tested for the base case."""

from __future__ import annotations

import threading

import numpy as np

from ..compiler.frames import Frame
from ..compiler.graph import CYCLE, DRAW, Axes, Node
from ..compiler.numeric import Array, Mask
from ..compiler.pipeline import Program
from ..compiler.requirements import Requirement
from ..compiler.support import Support
from ..compiler.violations import Violations, within
from .factoring import Factoring, Terms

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
        self._terms = {
            requirement: factoring.terms(requirement.node)
            for requirement, node in self._narrowed.items()
            if CYCLE in node.axes and requirement.rule != "amount"
        }
        self._left_out = list(factoring.left_out)
        self.nodes = [*self._narrowed.values(), *self._left_out]
        self.nodes += [node for requirement in self._narrowed for node in self._violations.needs(requirement)]
        self.nodes += [node for terms in self._terms.values() for term in terms.items() for node in term]

    def doubtful(self, chunk: Frame, streamed: set[Node]) -> list[Requirement]:
        """The requirements that a chunk's stretches must still look at."""
        for factor in self._left_out:
            chunk.value(factor)  # so that the frame meets it if it is undefined
        doubtful = []
        for requirement, node in self._narrowed.items():
            terms = self._terms.get(requirement)
            if CYCLE not in node.axes:
                holds = within(requirement.rule, chunk.value(node))
            elif terms and streamed.isdisjoint(terms) and streamed.isdisjoint(terms.values()):
                holds = within(requirement.rule, _bounds(terms, node.axes, chunk))
            else:
                holds = False
            if not holds:
                doubtful.append(requirement)
        return doubtful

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


def _bounds(terms: Terms, axes: Axes, chunk: Frame) -> Array:
    """Two values that no draw goes beyond, from each factor's extremes. Most often they settle the whole chunk."""
    low = high = np.zeros(())
    for factor, coefficient in terms.items():
        value, scale = chunk.over(factor, axes), chunk.over(coefficient, axes)
        ends = scale * value.min(axis=-1, keepdims=True), scale * value.max(axis=-1, keepdims=True)
        low, high = low + np.minimum(*ends), high + np.maximum(*ends)
    return np.array([low.min(), high.max()])
