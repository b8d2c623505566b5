"""The frontier, from costs and effects that are given outright."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from language.small import STILL, close, run

FIRST, DOMINATED, EXTENDED = ("frontier", None), ("dominated", None), ("extended", None)


def decide(points, **settings):
    body = (
        f"let c = 0\nlet e = 0\n{STILL}reward spent: cost {{ at start: c }}\nreward qaly: utility {{ at start: e }}\n"
    )
    body += "\n".join(
        f"strategy S{index} {{ c = {cost}; e = {effect} }}" for index, (cost, effect) in enumerate(points)
    )
    return run(body, **settings)


def icer(value):
    return ("frontier", close(value))


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        pytest.param([(5, 1)], [FIRST], id="alone"),
        pytest.param([(30, 3), (0, 1), (10, 2)], [icer(20), FIRST, icer(10)], id="in the model's order"),
        pytest.param([(10, 1), (5, 3), (7, 2)], [DOMINATED, FIRST, DOMINATED], id="one dominates all"),
        pytest.param([(0, 0), (30, 1), (40, 2)], [FIRST, EXTENDED, icer(20)], id="extended"),
        pytest.param([(0, 0), (10, 1), (25, 2), (27, 3)], [FIRST, EXTENDED, EXTENDED, icer(9)], id="extended twice"),
        pytest.param(
            [(0, 0), (30, 1), (35, 0.5), (40, 2)], [FIRST, EXTENDED, DOMINATED, icer(20)], id="by an extended"
        ),
        pytest.param([(0, 0), (10, 1), (20, 2)], [FIRST, icer(10), icer(10)], id="in a line"),
        pytest.param([(5, 1), (5, 2)], [DOMINATED, FIRST], id="equal costs"),
        pytest.param([(6, 1), (5, 1)], [DOMINATED, FIRST], id="equal effects"),
        pytest.param([(5, 1), (5, 1)], [FIRST, FIRST], id="tied"),
        pytest.param([(0, 0), (5, 1), (5, 1), (15, 2)], [FIRST, icer(5), icer(5), icer(10)], id="tied on the frontier"),
        pytest.param([(5, 0.3), (6, "0.1 + 0.2")], [FIRST, DOMINATED], id="no gain but rounding error"),
        pytest.param([(0.3, 1), ("0.1 + 0.2", 2)], [DOMINATED, FIRST], id="no cost but rounding error"),
        pytest.param([(-10, -2), (-4, -1)], [FIRST, icer(6)], id="negative"),
    ],
)
def test_status_and_icer(points, expected):
    assert [(each.status, each.icer) for each in decide(points).strategies] == expected


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=7))
def test_against_the_definitions(points):
    def is_dominated(point):
        return any(cost <= point[0] and effect >= point[1] for cost, effect in set(points) - {point})

    def is_beaten_by_a_mix(cost, effect):
        pairs = [(low, high) for low in points for high in points if low[1] < effect < high[1]]
        return any(a[0] + Fraction(effect - a[1], b[1] - a[1]) * (b[0] - a[0]) < cost for a, b in pairs)

    frontier = sorted({point for point in points if not is_dominated(point) and not is_beaten_by_a_mix(*point)})
    for point, found in zip(points, decide(points).strategies, strict=True):
        if point not in frontier:
            expected = DOMINATED if is_dominated(point) else EXTENDED
        elif point == frontier[0]:
            expected = FIRST
        else:
            cost, effect = frontier[frontier.index(point) - 1]
            expected = icer((point[0] - cost) / (point[1] - effect))
        assert (found.status, found.icer) == expected


def test_net_benefit_needs_a_threshold():
    points = [(100, 2), (500, 1)]
    assert [each.net_benefit for each in decide(points, threshold=300).strategies] == [500, -200]
    assert [each.net_benefit for each in decide(points, threshold=0).strategies] == [-100, -500]
    assert [each.net_benefit for each in decide(points).strategies] == [None, None]


@pytest.mark.parametrize(("kind", "has"), [(": utility", "effect"), (": cost", "cost"), ("", None)])
def test_no_icer_without_both_a_cost_and_an_effect(kind, has):
    result = run(f"let a = 1\n{STILL}reward x{kind} {{ at start: a }}\nstrategy A {{}}\nstrategy B {{ a = 2 }}")
    for each, amount in zip(result.strategies, [1, 2], strict=True):
        assert (each.cost, each.effect) == (amount if has == "cost" else None, amount if has == "effect" else None)
        assert each.icer is None
    assert "ICER" not in repr(result)
