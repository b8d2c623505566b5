import math

import pytest
from language.small import close, earned, refusal, run, text, total, trace

import mkvc

GRADES = "dimension grade = 1 to 3\ndimension next_grade = grade\n"
STROKES = """
    state Sick
    event Stroke
    start { -> Sick: 1 }
    from Sick { -> Stroke: 0.25; -> stay: rest }
    from Stroke { -> TARGET: 1 }
"""


def leaving(branches, more=""):
    return f"state A\nabsorbing B, C\nstart {{ -> A: 1 }}\nfrom A {{ {branches} }}\n{more}"


def after(body, **settings):
    """Who is where at the end."""
    found = run(body, **{"horizon": "1 cycle", **settings}).trace.sel(strategy="base").sum("stratum")
    return {state: people for state, people in zip(found.coords["state"], found[-1], strict=True) if people}


@pytest.mark.parametrize(
    ("branches", "expected"),
    [
        ("-> B: 0.2; -> C: 0.3; -> stay: 0.5", {"A": 0.5, "B": 0.2, "C": 0.3}),
        ("-> A: rest; -> B: 0.2; -> B: 0.1", {"A": 0.7, "B": 0.3}),
        ("-> B: 0.2; with rest { -> C: 0.5; with rest { -> B: 0.25; -> stay: rest } }", {"A": 0.3, "B": 0.3, "C": 0.4}),
        ("-> B: 0.3; -> C: 0.7 + 5e-10", {"B": 0.3, "C": 0.7 + 5e-10}),
        ("-> B rate: 0 per year; -> C rate: 0 per day; -> stay: rest", {"A": 1}),
        ("-> B rate: to_rate(1) per year; -> C rate: 3 per year; -> stay: rest", {"B": 1}),
        ("-> B rate: 0.1 per year; -> C: rest", {"B": 1 - math.exp(-0.1), "C": math.exp(-0.1)}),
    ],
)
def test_branches(branches, expected):
    assert after(leaving(branches)) == close(expected)


@pytest.mark.parametrize(("unit", "in_a_year"), [("year", 1), ("month", 12), ("week", 365.25 / 7), ("day", 365.25)])
def test_competing_rates(unit, in_a_year):
    rate = 0.3 + 0.01 * in_a_year
    stay = math.exp(-rate / 2)
    found = after(leaving(f"-> B rate: 0.3 per year; -> C rate: 0.01 per {unit}; -> stay: rest"), cycle="6 months")
    assert found == close({"A": stay, "B": 0.3 / rate * (1 - stay), "C": (1 - 0.3 / rate) * (1 - stay)})


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (leaving("-> B: 0.3; -> C: 0.6"), "block-total"),
        (leaving("-> B: 0.3; -> C: 0.7 + 1e-8"), "block-total"),
        (leaving("-> B: 0.6; -> C: 0.6; -> stay: rest"), "block-total"),
        (leaving("with 0.5 { -> B: 0.5 }; -> stay: rest"), "block-total"),
        (leaving("-> B: -0.1; -> stay: rest"), "probability-range"),
        (leaving("-> B: 0.6 * time; -> stay: rest"), "probability-range"),
        (leaving("-> B: 0.6 * state_time; -> stay: rest"), "probability-range"),
        (leaving("-> B: 0 / 0; -> stay: rest"), "not-finite"),
        (leaving("-> B rate: -0.1 per year; -> C rate: 1 per year; -> stay: rest"), "probability-range"),
        (leaving("-> B: rest; -> C: rest"), "two-rests"),
        (leaving("-> B rate: 1 per year; -> C: 0.1; -> stay: rest"), "rates-and-probabilities"),
        (leaving("-> B rate: 1; -> stay: rest"), "missing-per"),
        (leaving("-> E: 1", "event E, F\nfrom E { -> F: 1 }\nfrom F { -> E: 0.5; -> B: rest }"), "event-loop"),
        (leaving("-> E: 1", "event E"), "missing-from"),
        (leaving("-> B: 1", "from A { -> C: 1 }"), "duplicate"),
        (leaving("-> B: 1", "from B { -> C: 1 }"), "absorbing-from"),
        ("absorbing A\nstart { -> stay: 1 }", "bad-branch"),
        ("absorbing A\nevent E\nstart { -> E: 1 }\nfrom E { -> stay: 0.5; -> A: rest }", "bad-branch"),
        (leaving("-> F[grade]: rest", GRADES + "absorbing F[grade]"), "two-rests"),
        (leaving("-> F[4]: 1", GRADES + "absorbing F[grade]"), "unknown-label"),
        (leaving("-> F[1]: 1", GRADES + "absorbing F[grade]\npopulation[grade] = 1"), "family-dimension"),
        (leaving('-> F["a"]: 1', 'dimension d = "a"\nabsorbing F[d]\nstrategy for d {}'), "family-dimension"),
        (
            leaving(
                "-> F[1]: 1", GRADES + "state F[grade]\nevent E\nfrom F { -> E: 1 }\nfrom E { -> F[grade + 0]: 1 }"
            ),
            "unbound-dimension",
        ),
    ],
)
def test_error(body, code):
    assert refusal(body) == code


def test_a_block_is_checked_in_cycles_when_it_is_empty():
    assert refusal(leaving("-> B: 1 + time; -> stay: rest")) == "probability-range"


def test_a_block_is_checked_if_some_value_of_a_param_leads_there():
    body = leaving("with p { -> B: 2; -> C: rest }; -> stay: rest", "param p = 0 range 0 to 1")
    assert refusal(body) == "probability-range"


def test_only_times_in_a_state_that_can_occur_are_checked():
    assert trace(leaving("-> B: state_time / 2; -> stay: rest"), "A", horizon="9 cycles") == [1, 1, 0.5, *[0] * 7]


def test_an_undefined_number_in_a_nested_block_matters_only_when_someone_passes():
    body = leaving("with time > 0 { -> B: 0.5 * time / time; -> stay: rest }; -> stay: rest")
    assert trace(body, "A") == [1, 1, 0.5, 0.25]


def test_a_stratum_that_never_enters_a_block_does_not_need_its_numbers():
    more = "dimension n = 0, 2\npopulation[n] = 1"
    assert after(leaving("with n > 0 { -> B: 1 / n; -> C: rest }; -> stay: rest", more)) == {"A": 1, "B": 0.5, "C": 0.5}


def test_stay_in_an_event_is_the_state_where_the_cycle_began():
    body = """
        state A, B
        absorbing Dead
        event Fall
        start { -> A: 0.25; -> B: rest }
        from A, B { -> Fall: 1 }
        from Fall { -> Dead: 0.2; -> stay: rest }
    """
    assert after(body) == close({"A": 0.2, "B": 0.6, "Dead": 0.2})


def test_start_may_be_a_decision_tree():
    body = """
        absorbing Treated, Missed, Well
        event Test
        start { with 0.2 { -> Test: 0.5; -> Missed: rest }; -> Well: rest }
        from Test { -> Treated: 0.9; -> Missed: rest }
    """
    assert after(body) == close({"Treated": 0.09, "Missed": 0.11, "Well": 0.8})


@pytest.mark.parametrize(
    ("target", "first_year", "arrivals"),
    [("Sick again", 0.25, 0.25), ("stay again", 0.25, 0.25), ("Sick", 0, 0), ("stay", 0, 0)],
)
def test_only_again_restarts_the_clock(target, first_year, arrivals):
    body = STROKES.replace("TARGET", target)
    assert earned(body + "reward x { in Sick: state_cycle == 1 per cycle }") == close([0, 1, first_year, first_year])
    assert total(body + "reward x { on Sick: 1 }") == close(3 * arrivals)


def test_coming_back_restarts_the_clock():
    body = """
        state A, B
        start { -> A: 1 }
        from A { -> B: state_cycle == 2; -> stay: rest }
        from B { -> A: 1 }
    """
    assert trace(body, "A", horizon="6 cycles") == [1, 1, 0, 1, 1, 0, 1]


def test_an_event_sees_the_clock_of_the_state_where_the_cycle_began():
    body = leaving("-> E: 1", "event E\nfrom E { -> B: state_time >= 2 years; -> stay: rest }")
    assert trace(body, "A", horizon="4 cycles") == [1, 1, 1, 0, 0]


def test_each_member_is_a_state_with_its_own_clock():
    body = GRADES + "state F[grade]\nstart { -> F[1]: 1 }\n"
    body += "from F { -> F[min(grade + 1, 3)]: state_cycle == 2; -> stay: rest }\nreward x { in F: grade per cycle }"
    assert earned(body, horizon="6 cycles") == [0, 1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ("from F { -> F[next_grade]: next_grade / 6 }", [1 / 6, 2 / 6, 3 / 6]),
        ("from F { -> F: 1 }", [0.5, 0.5, 0]),
        ("from F[grade] { -> F[4 - grade]: 1 }", [0, 0.5, 0.5]),
        ("from F { -> F[3]: grade / 10; -> stay: rest }", [0.45, 0.4, 0.15]),
        ("from F[1], F[2] { -> F[3]: grade / 10; -> stay: rest }\nfrom F[3] { -> stay: 1 }", [0.45, 0.4, 0.15]),
        ("from F { -> F[next_grade]: (next_grade > grade) / 4; -> stay: rest }", [0.25, 0.5, 0.25]),
        ("from F { -> F[next_grade] rate: 1000 * next_grade per year; -> stay: rest }", [1 / 6, 2 / 6, 3 / 6]),
        ("from F[next_grade] { -> F[grade]: (grade == next_grade + 1) / 2; -> stay: rest }", [0.25, 0.5, 0.25]),
    ],
)
def test_members_range_or_are_picked(blocks, expected):
    found = after(f"{GRADES}state F[grade]\nstart {{ -> F: (grade < 3) / 2 }}\n{blocks}")
    assert [found.get(f"F[{grade}]", 0) for grade in (1, 2, 3)] == close(expected)


def test_a_pick_may_follow_time_and_need_not_exist_where_nobody_takes_it():
    body = GRADES + "state F[grade]\nstart { -> F[1]: 1 }\nreward x { in F: grade per cycle }\n"
    assert earned(body + "from F { -> F[min(cycle + 1, 3)]: 1 }") == [0, 1, 2, 3]
    assert earned(body + "from F { -> F[grade + 1]: grade < 3; -> stay: rest }") == [0, 1, 2, 3]
    assert refusal(body + "from F { -> F[grade + 1]: 0.5; -> stay: rest }") == "unknown-label"


def test_a_stratum_picks_a_member_through_a_second_axis():
    body = GRADES + "population[grade] = grade\nabsorbing F[next_grade]\nstart { -> F[grade]: 1 }"
    assert after(body) == {"F[1]": 1, "F[2]": 2, "F[3]": 3}


def test_members_that_nobody_can_reach_are_dropped_quietly():
    body = GRADES + "param p = 0 range 0 to 1\nabsorbing F[grade]\nstart { -> F: match grade { 1: 1 - p, 2: p, 3: 0 } }"
    model = mkvc.loads(text(body + "\nreward x { in F: 1 / (3 - grade) per year }"))
    assert model.states == ["F[1]", "F[2]"]
    assert model.diagnostics == []
