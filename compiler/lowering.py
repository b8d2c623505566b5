"""A model as states, sparse edges between them, and each reward's amount for a person in each state.

Events disappear here: the ways through them are multiplied out, so the engine moves people only from state to state.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from ..dsl.diagnostics import Findings
from ..dsl.source import Span
from .counting import weights
from .graph import CLOCK, CYCLE, Labels, Node, Rewrite
from .model import Block, Family, Member, Model, Pattern, Reward, RewardLine
from .moves import Choice, Moves
from .requirements import Requirement, Use
from .structure import Structure


class Edge(NamedTuple):
    source: int
    target: int
    arrives: bool  # false only for those who stay, whose clocks run on
    probability: Node


@dataclass
class Amounts:
    """One reward, before weights and discounting. The keys are states."""

    at_start: Node
    staying: dict[int, Node]  # from `in` lines, for a person counted in the state for one cycle
    passing: dict[int, Node]  # from `on` lines, for a person who begins the cycle there


@dataclass
class Lowered:
    states: list[Member]
    start: dict[int, Node]  # the share that begins in each state
    edges: list[Edge]
    amounts: list[Amounts]
    requirements: list[Requirement]

    def clocked(self) -> dict[int, list[Node]]:
        """The states that need a tunnel, each with the nodes that use its clock."""
        terms = [(edge.source, edge.probability) for edge in self.edges]
        terms += [term for each in self.amounts for term in (*each.staying.items(), *each.passing.items())]
        found = defaultdict(list)
        for state, node in terms:
            if CLOCK in node.axes:
                found[state].append(node)
        return dict(sorted(found.items()))


class Ending(NamedTuple):
    state: Member | None  # None for `stay`
    again: bool
    through_event: bool


@dataclass
class Journey:
    """What becomes, within the cycle, of those who are at one place."""

    passes: dict[Member, Node] = field(default_factory=dict)
    endings: dict[Ending, Node] = field(default_factory=dict)


class AtStart(Rewrite):
    """A node at time 0, when both clocks are in their first cycle."""

    def affects(self, node: Node) -> bool:
        return CYCLE in node.axes or CLOCK in node.axes

    def replace(self, node: Node, args: list[Node]) -> Node:
        return self.graph.one if node.op == "label" else self.graph.like(node, args)


class Lowering:
    """Origins are where a cycle begins: a state, or None for `start`."""

    def __init__(self, model: Model, structure: Structure, moves: Moves, findings: Findings) -> None:
        self.model, self.graph, self.structure, self.moves, self.findings = (
            model,
            model.graph,
            structure,
            moves,
            findings,
        )
        self.index = {state: at for at, state in enumerate(structure.states)}
        self.origins: list[Member | None] = [None, *structure.states]
        self._at_start = AtStart(self.graph)
        self._journeys: dict[tuple[Member | None, Family | None], Journey] = {}
        self._requirements: dict[tuple[object, ...], Requirement] = {}
        self._named: dict[tuple[object, ...], dict[Member, list[Choice]]] = {}
        # For each place, the origins from which a cycle can pass it or end in it.
        self._comes_from: dict[Member, list[Member | None]] = defaultdict(list)

    def lower(self) -> Lowered:
        edges = []
        for origin in self.origins:
            journey = self._journey(origin)
            for place in {*journey.passes, *[ending.state or origin for ending in journey.endings]}:
                if place is not None:
                    self._comes_from[place].append(origin)
            for member, share in [(origin, self.graph.one), *journey.passes.items()]:
                self._require_blocks(member, origin, share)
            if origin is not None:
                edges += self._edges(origin)
        shares = defaultdict(list)
        for ending, share in self._journey(None).endings.items():
            if ending.state is not None:
                shares[self.index[ending.state]].append(self._at_start(share))
        start = {state: self.graph.total(shares[state]) for state in sorted(shares)}
        amounts = [self._amounts(reward) for reward in self.model.rewards]
        return Lowered(self.structure.states, start, edges, amounts, [*self._general(), *self._requirements.values()])

    def _journey(self, place: Member | None, until: Family | None = None) -> Journey:
        """With `until`, people are followed only as far as the first member of that family of events."""
        if (place, until) in self._journeys:
            return self._journeys[place, until]
        graph, rank = self.graph, self.structure.rank
        journey = self._journeys[place, until] = Journey()
        arriving: dict[Member, list[Node]] = defaultdict(list)
        endings: dict[Ending, list[Node]] = defaultdict(list)
        waiting: list[tuple[int, Member]] = []
        here, share = place, graph.one
        if place is not None and place.family.kind == "absorbing":
            endings[Ending(None, False, False)].append(graph.one)
        while True:
            moves = [] if here and here != place and here.family is until else self.moves.of(here)
            self.moves.count(len(moves) if here != place else 0)
            for target, taken, branch in moves:
                if target in rank and target is not None:
                    if target not in arriving:
                        heapq.heappush(waiting, (rank[target], target))
                    arriving[target].append(graph.times(share, taken))
                elif target is None or target in self.index:
                    endings[Ending(target, branch.again, here != place)].append(graph.times(share, taken))
            if not waiting:
                break
            here = heapq.heappop(waiting)[1]
            share = journey.passes[here] = graph.total(arriving[here])
        journey.endings = {ending: graph.total(shares) for ending, shares in endings.items()}
        return journey

    @staticmethod
    def _arrives(origin: Member | None, ending: Ending) -> bool:
        if origin is None:
            return ending.through_event
        return ending.again or ending.state not in (None, origin)

    def _edges(self, origin: Member) -> list[Edge]:
        shares = defaultdict(list)
        for ending, share in self._journey(origin).endings.items():
            shares[self.index[ending.state or origin], self._arrives(origin, ending)].append(share)
        return [Edge(self.index[origin], *key, self.graph.total(shares[key])) for key in sorted(shares)]

    # Rewards

    def _amounts(self, reward: Reward) -> Amounts:
        graph = self.graph
        staying: dict[Member, list[Node]] = defaultdict(list)
        passing: dict[Member | None, list[Node]] = defaultdict(list)
        counts = weights(graph, self.model.settings, reward, discounted=False)
        named: set[tuple[object, ...]] = set()
        for line in reward.lines:
            if line.first is None:
                passing[None].append(self._earned(line, {}, None, None, graph.one))
                continue
            for first in self._members(line.first, {}):
                for second in self._seconds(line.second, first) if line.second else [None]:
                    picked = graph.times(first.is_picked, second.is_picked if second else graph.one)
                    self._refuse_repeat(line, (first.member, second and second.member, picked), named)
                    labels = (second or first).labels
                    if line.kind == "in":
                        opening, closing = (graph.times(weight, picked) for weight in (counts.opening, counts.closing))
                        self._earned(line, labels, first.member, first.member, opening)
                        self._earned(line, labels, first.member, first.member, closing, at_close=True)
                        staying[first.member].append(graph.times(picked, self.moves.used(line.amount, labels)))
                        continue
                    for origin, share in self._flows(line, first.member, second.member if second else None):
                        passing[origin].append(
                            self._earned(line, labels, first.member, origin, graph.times(share, picked))
                        )
        return Amounts(
            self._at_start(graph.total(passing.pop(None, []))),
            {self.index[state]: graph.total(terms) for state, terms in staying.items()},
            {self.index[state]: graph.total(terms) for state, terms in passing.items() if state is not None},
        )

    def _members(self, pattern: Pattern, labels: Labels) -> list[Choice]:
        """Those that anyone could be in or pass."""
        for position in pattern.positions:
            if _may_miss(position):
                requirement = Requirement("label", self.graph.at(position, labels), pattern.span, position, labels)
                self._require(requirement, None, self.graph.one, during_cycles=True)
        return [choice for choice in self.moves.members(pattern, labels) if choice.member in self.structure.places]

    def _seconds(self, pattern: Pattern, first: Choice) -> list[Choice]:
        """The members after a `->` that anyone could come to from the first. Trying every pair would be quadratic."""
        needed = {axis: first.labels[axis] for node in pattern.positions for axis in node.axes if axis in first.labels}
        key = (id(pattern), *needed.items())
        if key not in self._named:
            self._named[key] = defaultdict(list)
            for choice in self._members(pattern, needed):
                self._named[key][choice.member].append(choice)
        journey = self._journey(first.member)
        stayers = self._comes_from[first.member] if first.member.is_event else [first.member]
        places = [*journey.passes]
        for ending in journey.endings:
            places += [ending.state] if ending.state else [state for state in stayers if state]
        choices = [choice for place in dict.fromkeys(places) for choice in self._named[key].get(place, [])]
        return [choice._replace(labels={**first.labels, **choice.labels}) for choice in choices]

    def _refuse_repeat(self, line: RewardLine, key: tuple[object, ...], named: set[tuple[object, ...]]) -> None:
        if (line.span, *key) in named and line.first and isinstance(key[0], Member):
            message = f"this line names `{self.model.name(key[0])}` twice"
            self.findings.error(
                "duplicate", message, "Name it once. To add two amounts, write two lines.", line.first.span
            )
        named.add((line.span, *key))

    def _flows(self, line: RewardLine, first: Member, second: Member | None) -> list[tuple[Member | None, Node]]:
        """For each origin, the share that arrives in or passes `first`; or that goes from there to `second`."""
        flows = []
        for origin in [first] if second and not first.is_event else self._comes_from[first]:
            journey = self._journey(origin)
            if not first.is_event and second is None:
                share = self._ending_in(first, journey, origin, only_arrivals=True)
            else:
                share = journey.passes[first] if first.is_event else self.graph.one
            if second is not None:
                # A cycle that passes several members of a family has still passed `any member` only once.
                is_any = line.second and line.second.any_member and second.is_event and second.positions
                onward = self._journey(first, second.family if is_any else None)
                reached = onward.passes.get(second) or self._ending_in(second, onward, origin)
                share = self.graph.zero if reached is self.graph.zero else self.graph.times(share, reached)
            if share is not self.graph.zero:
                flows.append((origin, share))
        return flows

    def _ending_in(self, state: Member, journey: Journey, origin: Member | None, only_arrivals: bool = False) -> Node:
        targets = (state, None) if state == origin else (state,)
        endings = [
            Ending(target, again, through) for target in targets for again in (False, True) for through in (False, True)
        ]
        wanted = [e for e in endings if e in journey.endings and (not only_arrivals or self._arrives(origin, e))]
        return self.graph.total([journey.endings[ending] for ending in wanted])

    def _earned(
        self,
        line: RewardLine,
        labels: Labels,
        member: Member | None,
        origin: Member | None,
        share: Node,
        at_close: bool = False,
    ) -> Node:
        requirement = Requirement("amount", self.graph.at(line.amount, labels), line.span, line.amount, labels, member)
        self._require(requirement, origin, share, at_close)
        return self.graph.times(share, self.moves.used(line.amount, labels))

    # Requirements

    def _require(
        self, new: Requirement, origin: Member | None, share: Node, at_close: bool = False, during_cycles: bool = False
    ) -> None:
        if origin is None and not during_cycles:
            new.node, share = self._at_start(new.node), self._at_start(share)
        requirement = self._requirements.setdefault((new.rule, new.node, new.span, new.member), new)
        if requirement.uses is None:
            requirement.uses = []
        requirement.uses.append(Use(None if origin is None else self.index[origin], share, at_close))

    def _require_blocks(self, member: Member | None, origin: Member | None, share: Node) -> None:
        graph = self.graph
        for block, labels, within in self.moves.visits(member):
            reach = graph.times(share, within)
            for rule, node, span, taken in self._rules(block):
                requirement = Requirement(rule, graph.at(node, labels), span, node, labels, member, block)
                self._require(requirement, origin, graph.times(reach, self.moves.used(taken, labels)))

    def _rules(self, block: Block) -> list[tuple[str, Node, Span, Node]]:
        """What must hold in a block: each rule, of which node, written where, and for what share of its people."""
        one, rules = self.graph.one, []
        for branch in block.branches:
            if not branch.is_rest:
                rules.append(
                    ("rate", branch.rate, branch.span, one)
                    if branch.rate
                    else ("probability", branch.probability, branch.span, one)
                )
            for position in branch.target.positions if branch.target else ():
                if _may_miss(position) and branch.target:
                    rules.append(("label", position, branch.target.span, branch.probability))
        if block.is_whole:
            has_rest = any(branch.is_rest for branch in block.branches)
            rules.append(("total before rest" if has_rest else "total", block.total, block.span, one))
        return rules

    def _general(self) -> list[Requirement]:
        model, graph = self.model, self.graph
        found = [Requirement("population", model.population, model.population_span, model.population)]
        rates = dict.fromkeys(reward.discount for reward in model.rewards if reward.discount)
        found += [Requirement("discount", rate, rate.span, rate) for rate in rates]
        for assertion in model.assertions:
            holds = graph.node("!=", assertion.condition, graph.zero)
            found.append(Requirement("assert", holds, assertion.declaration.condition.span, holds, subject=assertion))
        return found


def _may_miss(position: Node) -> bool:
    """Whether a position is anything but a dimension's own current label, or a label that was checked as written."""
    label = position.args[0]
    return position.op != "position" or not (
        label.op in ("text", "number") or (label.op, label.data) == ("label", position.data)
    )
