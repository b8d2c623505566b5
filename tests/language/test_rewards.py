"""Reward lines, counting and discounting, on a cohort of which a tenth dies in each cycle."""

import math

import pytest
from language.small import DYING, STILL, close, earned, refusal, run, total, trace

YEARS = DYING + "reward x: utility { in Alive: 1 per year }"
DEATHS = DYING + "reward x: cost { on Dead: 1 }"
PATHWAY = """
    state Well, Sick
    absorbing Dead
    event Stroke, Surgery
    start { -> Well: 0.5; -> Sick: 0.3; -> Stroke: 0.2 }
    from Well { -> Stroke: 0.1; -> Sick: 0.2; -> stay: rest }
    from Sick { -> Stroke: 0.5; -> stay: rest }
    from Stroke { -> Surgery: 0.4; -> Sick: rest }
    from Surgery { -> Dead: 0.25; -> Sick: rest }
"""
FAMILY = """
    dimension grade = 1, 2
    dimension next_grade = grade
    state F[grade]
    start { -> F[1]: 0.25; -> F[2]: rest }
    from F { -> F[3 - grade]: 0.2; -> stay: rest }
"""


@pytest.mark.parametrize(
    ("counting", "weights"),
    [
        ("start", [1, 1, 1, 0]),
        ("end", [0, 1, 1, 1]),
        ("half_cycle", [1 / 2, 1, 1, 1 / 2]),
        (None, [1 / 2, 1, 1, 1 / 2]),
        ("both", [1, 1, 1, 1]),
        ("simpson", [1 / 2, 1 / 2]),
        ("simpson", [1 / 3, 4 / 3, 1 / 3]),
        ("simpson", [3 / 8, 9 / 8, 9 / 8, 3 / 8]),
        ("simpson", [1 / 3, 4 / 3, 2 / 3, 4 / 3, 1 / 3]),
        ("simpson", [1 / 3, 4 / 3, 1 / 3 + 3 / 8, 9 / 8, 9 / 8, 3 / 8]),
    ],
)
def test_each_count_is_weighed_and_discounted_at_its_own_time(counting, weights):
    settings = {"counting": counting, "cycle": "6 months", "horizon": f"{len(weights) - 1} cycles", "discount": "21%"}
    assert total(YEARS, **settings) == close(sum(weight * (0.9 / 1.1) ** k for k, weight in enumerate(weights)) / 2)
    assert trace(YEARS, "Alive", **settings) == close([0.9**k for k in range(len(weights))])


@pytest.mark.parametrize(
    ("counting", "at", "point"),
    [
        ("start", None, 0),
        ("end", None, 1),
        ("half_cycle", None, 0.5),
        ("simpson", None, 0.5),
        ("both", None, 0),
        ("end", "start", 0),
        ("both", "middle", 0.5),
        ("start", "end", 1),
    ],
)
def test_on_lines_are_never_weighed(counting, at, point):
    expected = [0, *(0.1 * 0.9**k / 1.1 ** (k + point) for k in range(3))]
    assert earned(DEATHS, counting=counting, discount="10%", discount_at=at) == close(expected)


def test_discount_at_moves_both_counts_but_not_the_extra_one():
    settings = {"horizon": "1 cycle", "discount": "21%", "discount_at": "middle"}
    assert total(YEARS, counting="half_cycle", **settings) == close(0.95 / 1.1)
    assert total(YEARS, counting="both", **settings) == close(1 / 1.1 + 0.9 / 1.21)


def test_a_stepped_rate_compounds():
    body = STILL + "reward x: cost { in Here: 1 per year }"
    found = earned(body, counting="end", discount="if time < 2 years then 10% else 50%")
    assert found == close([0, 1 / 1.1, 1 / 1.21, 1 / 1.21 / 1.5])


@pytest.mark.parametrize(
    ("head", "settings", "rate"),
    [
        ("x: cost {", {"discount": 0.1, "discount_utility": 0.2}, 0.1),
        ("x: cost {", {"discount": 0.1, "discount_cost": 0.2}, 0.2),
        ("x: utility {", {"discount_cost": 0.1, "discount_utility": 0.2}, 0.2),
        ("x: utility {", {"discount_cost": 0.1}, 0),
        ("x {", {"discount": 0.1}, 0),
        ("x { discount: 30%;", {"discount": 0.1}, 0.3),
        ("x: cost { discount: 0;", {"discount_cost": 0.1}, 0),
    ],
)
def test_which_rate_a_reward_takes(head, settings, rate):
    body = f"{STILL}reward {head} in Here: 1 per year }}"
    assert total(body, counting="end", horizon="1 year", **settings) == close(1 / (1 + rate))


def test_a_reward_s_own_counting():
    body = DYING + "reward x: cost { counting: end; discount_at: start; in Alive: 1 per year }"
    assert total(body, horizon="2 years", discount=0.1, discount_at="end") == close(0.9 + 0.81 / 1.1)


@pytest.mark.parametrize(
    ("unit", "expected"),
    [("year", 1.5), ("month", 18), ("week", 1.5 * 365.25 / 7), ("day", 1.5 * 365.25), ("cycle", 3)],
)
def test_units_of_time_in_a_state(unit, expected):
    assert total(f"{STILL}reward x {{ in Here: 1 per {unit} }}", cycle="6 months") == close(expected)


def test_both_counts_take_the_cycle_s_time_but_their_own_state_time():
    assert earned(STILL + "reward x { in Here: time per cycle }", counting="half_cycle") == [0, 0, 1, 2]
    assert earned(STILL + "reward x { in Here: state_time per cycle }", counting="half_cycle") == [0, 0.5, 1.5, 2.5]


def test_those_who_start_in_a_state_spend_half_a_cycle_at_its_time_zero():
    body = (
        "state A\nabsorbing B\nstart { -> FIRST: 1 }\nfrom A { -> B: 1 }\nreward x { in B: state_time == 0 per cycle }"
    )
    assert total(body.replace("FIRST", "B"), counting="half_cycle") == 0.5
    assert total(body.replace("FIRST", "A"), counting="half_cycle") == 1


# After the start, 0.5 are Well, 0.48 Sick and 0.02 Dead.
@pytest.mark.parametrize(
    ("line", "at_start", "in_cycle"),
    [
        ("at start: 1", 1, 0),
        ("on Stroke: 1", 0.2, 0.05 + 0.24),
        ("on Sick: 1", 0.18, 0.1 + 0.05 * 0.9),
        ("on Well: 1", 0, 0),
        ("on Stroke, Surgery: 1", 0.2 * 1.4, 0.29 * 1.4),
        ("on Well -> Sick: 1", 0, 0.1 + 0.05 * 0.9),
        ("on Well -> Surgery: 1", 0, 0.05 * 0.4),
        ("on Stroke -> Dead: 1", 0.02, 0.029),
        ("on Stroke -> Sick: 1", 0.18, 0.29 * 0.9),
        ("on Surgery -> Stroke: 1", 0, 0),
        ("on Sick -> Sick: 1", 0, 0.48 * 0.95),
        ("on Well -> Dead, Sick -> Dead: 1", 0, 0.029),
        ("in Well, Sick: 1 per year; in Well: 2 per year; at start: 3", 3, 0.98 + 1),
    ],
)
def test_lines(line, at_start, in_cycle):
    assert earned(f"{PATHWAY}reward x {{ {line} }}", horizon="1 cycle") == close([at_start, in_cycle])


def test_what_is_earned_at_the_start_is_neither_weighed_nor_discounted():
    body = PATHWAY + "reward x: cost { at start: 1; on Stroke: 10 }"
    assert earned(body, counting="simpson", discount=0.5, discount_at="end")[0] == close(3)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("in F: grade per year", 1.75),
        ("in F[2]: grade per year", 1.5),
        ("on F: grade", 0.05 * 2 + 0.15),
        ("on F[1] -> F: 1", 0.25),
        ("on F -> F: grade", 1.75),
        ("on F -> F[grade]: 1", 0.8),
        ("on F -> F[next_grade]: next_grade > grade", 0.05),
    ],
)
def test_lines_on_a_family(line, expected):
    assert total(f"{FAMILY}reward x {{ {line} }}", horizon="1 cycle") == close(expected)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("in Well: 1", "missing-per"),
        ("in Stroke: 1 per year", "bad-reward"),
        ("on Well, Sick -> Dead: 1", "bad-reward"),
        ("in Well, Well: 1 per year", "duplicate"),
    ],
)
def test_error(line, code):
    assert refusal(f"{PATHWAY}reward x {{ {line} }}") == code


def test_a_cycle_that_passes_two_members_counts_once():
    body = """
        dimension grade = 1, 2
        state A; absorbing Dead; event G[grade]
        start { -> A: 1 }; from A { -> G[1]: 1 }; from G[1] { -> G[2]: 1 }; from G[2] { -> Dead: 1 }
    """
    assert total(body + "reward x { on A -> G[grade]: 1 }") == 2
    assert total(body + "reward x { on A -> G: 1 }") == 1


def test_an_undefined_amount_matters_only_when_someone_passes():
    body = DYING.replace("0.1", "0.1 * (time > 0)") + "reward x { on Dead: time / time }"
    assert total(body) == close(0.19)


def test_cost_rewards_add_up_and_so_do_utilities():
    kinds = {"a: cost": 1, "b: cost": 2, "c: utility": 4, "d: utility": 8, "e": 16}
    body = STILL + "\n".join(f"reward {head} {{ at start: {amount} }}" for head, amount in kinds.items())
    assert (run(body)["base"].cost, run(body)["base"].effect) == (3, 12)
    assert run(body, effect="e")["base"].effect == 16


@pytest.mark.parametrize(
    ("settings", "life_years"),
    [
        pytest.param({"counting": "start"}, 5.867439, id="heemod beginning, openqaly"),
        pytest.param({"counting": "end", "discount_at": "start"}, 5.280695, id="heemod end, twig"),
        pytest.param({"counting": "half_cycle", "discount_at": "start"}, 5.574067, id="heemod life-table"),
        pytest.param({"counting": "half_cycle", "discount_at": "middle"}, 5.492291, id="rdecision"),
        pytest.param({"counting": "half_cycle"}, 5.497163, id="DARTH half-cycle"),
        pytest.param({"counting": "both"}, 6.126888, id="DARTH none"),
        pytest.param({"counting": "half_cycle", "discount": math.expm1(0.03)}, 5.487751, id="hesim"),
    ],
)
def test_how_other_tools_count(settings, life_years):
    assert round(total(YEARS, **{"horizon": "10 years", "discount": "3%", **settings}), 6) == life_years
