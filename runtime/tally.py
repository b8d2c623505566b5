"""The one routine that turns counts into rewards, for every analysis."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..compiler.counting import weights
from ..compiler.frames import Frame
from ..compiler.graph import CLOCK, CYCLE, DRAW, Node
from ..compiler.numeric import Array
from ..compiler.pipeline import Program
from .cohort import Stretch, over_clock
from .factoring import Factoring
from .matrices import Matrix


class Output(NamedTuple):
    reward: int
    discounted: bool


class Count(NamedTuple):
    """What is earned on the cycles' opening counts, or on their closing ones."""

    offset: int  # of its boundary from the cycle's start
    matrix: Matrix  # from states to groups
    groups: list[tuple[int, Node]]  # each an output, and the factor that the group's sum is still to be multiplied by
    clocked: dict[tuple[int, Node], list[tuple[int, Node]]]  # by state and amount: each output with its weight


class Tally:
    def __init__(self, program: Program, factoring: Factoring, outputs: list[Output]) -> None:
        model, graph = program.model, program.model.graph
        self.outputs, self.lanes, self._one = outputs, model.lanes, graph.one
        self._at_start = [graph.times(model.population, program.lowered.amounts[o.reward].at_start) for o in outputs]
        terms: tuple[list[tuple[int, int, Node, Node]], ...] = ([], [])  # on opening counts, and on closing ones
        for at, output in enumerate(outputs):
            amounts = program.lowered.amounts[output.reward]
            weight = weights(graph, model.settings, model.rewards[output.reward], output.discounted)
            terms[0].extend((at, state, amount, weight.opening) for state, amount in amounts.staying.items())
            terms[0].extend((at, state, amount, weight.passing) for state, amount in amounts.passing.items())
            terms[1].extend((at, state, amount, weight.closing) for state, amount in amounts.staying.items())
        kept = [[term for term in each if term[3] is not graph.zero] for each in terms]
        self.counts = [self._count(offset, each, program, factoring) for offset, each in enumerate(kept) if each]

    def _count(
        self, offset: int, terms: list[tuple[int, int, Node, Node]], program: Program, factoring: Factoring
    ) -> Count:
        graph = factoring.graph
        groups: dict[tuple[int, Node], int] = {}
        entries: dict[tuple[int, int], Node] = {}
        clocked = defaultdict(list)
        for output, state, amount, weight in terms:
            if CLOCK in amount.axes:
                clocked[state, factoring.narrowed(amount)].append((output, weight))
                continue
            for factor, coefficient in factoring.terms(graph.times(amount, weight)).items():
                key = (groups.setdefault((output, factor), len(groups)), state)
                entries[key] = graph.total([entries.get(key, graph.zero), coefficient])
        return Count(
            offset, Matrix(entries, (len(groups), len(program.lowered.states)), self.lanes), list(groups), dict(clocked)
        )

    @property
    def nodes(self) -> list[Node]:
        nodes = list(self._at_start)
        for count in self.counts:
            nodes += [
                *count.matrix.nodes,
                *[factor for _, factor in count.groups],
                *[amount for _, amount in count.clocked],
            ]
            nodes += [weight for outputs in count.clocked.values() for _, weight in outputs]
        return nodes

    @property
    def groups(self) -> int:
        return max([len(count.groups) for count in self.counts], default=0)

    def add_start(self, chunk: Frame, into: Array) -> None:
        """`into` has the axes output, lanes, draw."""
        for output, node in enumerate(self._at_start):
            into[output] += chunk.over(node, (*self.lanes, DRAW))

    def add(self, stretch: Stretch, into: Array, scratch: Array) -> None:
        """`into` has the axes cycle, output, lanes, draw; `scratch` has groups in place of outputs."""
        frame, length = stretch.frame, len(stretch.frame.cycles)
        by_cycle, by_clock = (CYCLE, *self.lanes, DRAW), (CYCLE, CLOCK, *self.lanes, DRAW)
        for offset, matrix, groups, clocked in self.counts:
            sums = scratch[:length, : len(groups)]
            matrix.apply(matrix.values(frame), stretch.counts[offset : offset + length], sums)
            for group, (output, factor) in enumerate(groups):
                earned, total = sums[:, group], into[:, output]
                if factor is not self._one:
                    np.multiply(earned, frame.over(factor, by_cycle), out=earned)
                np.add(total, earned, out=total)
            for (state, amount), outputs in clocked.items():
                earned = over_clock(stretch.cells[state][offset : offset + length], frame.over(amount, by_clock))
                for output, weight in outputs:
                    into[:, output] += earned * frame.over(weight, by_cycle)
