"""Strategies, scenarios and settings."""

import pytest
from helpers import cli, errors, write
from language.small import STILL, close, paying, refusal, run, series, text, totals

import mkvc

VALUES = 'param a = 1\nlet b = 10 * a\nlet c = 0\ndimension dose = "low", "high"\n'


@pytest.mark.parametrize(
    ("strategies", "expected"),
    [
        ("", {"base": 11}),
        ('strategy "Usual care" {}\nstrategy A { a = a * 2 }', {"Usual care": 11, "A": 22}),
        ("strategy A { b = b + 100; a = 2 }", {"A": 122}),
        ("strategy A { c = a; a = a + 1 }", {"A": 24}),
        ("strategy B extends A { a = a * 3 }\nstrategy A { a = a + 1 }", {"B": 66, "A": 22}),
        ("strategy A { c = 100 * a }\nstrategy B extends A { a = 2 }", {"A": 111, "B": 222}),
        (
            "strategy A { a = 2 }\nstrategy B { c = 5 }\nstrategy C extends A, B { c = c + 1 }",
            {"A": 22, "B": 16, "C": 28},
        ),
        ("strategy A { a = 2 }\nstrategy B { a = 3 }\nstrategy C extends A, B { a = 4 }", {"A": 22, "B": 33, "C": 44}),
        (
            "strategy A { a = a * 2 }\nstrategy B extends A {}\nstrategy C extends A {}\n"
            "strategy D extends B, C { a = a + 1 }",
            {"A": 22, "B": 22, "C": 22, "D": 33},
        ),
        (
            'strategy for dose { c = dose == "high" }\nstrategy More extends high { a = 2 }',
            {"low": 11, "high": 12, "More": 23},
        ),
        (
            'strategy A { a = 2 }\nstrategy for dose extends A { a = a + (dose == "high") }',
            {"A": 22, "low": 22, "high": 33},
        ),
        (
            'let e[dose] = 1 + (dose == "high")\nstrategy A { c = e["high"] }\nstrategy B extends A { e = e * 5 }',
            {"A": 13, "B": 21},
        ),
    ],
)
def test_strategies(strategies, expected):
    found = totals(paying("a + b + c", VALUES + strategies))
    assert list(found.items()) == list(expected.items())


@pytest.mark.parametrize(
    ("strategies", "code"),
    [
        ("strategy A { a = 2 }\nstrategy B { a = 3 }\nstrategy C extends A, B {}", "strategy-conflict"),
        ("strategy A { a = 2 }\nstrategy B { a = 3 }\nstrategy C extends A, B { a = a + 1 }", "strategy-conflict"),
        ("strategy A extends B {}\nstrategy B extends A {}", "definition-loop"),
        ("strategy A { a = b }", "definition-loop"),
        ("strategy A { d = 1 }", "unknown-name"),
        ("strategy A extends B {}", "unknown-strategy"),
        ('strategy A { c = dose == "low" }\nstrategy for dose {}', "unbound-dimension"),
    ],
)
def test_error(strategies, code):
    assert refusal(paying("a + b + c", VALUES + strategies)) == code


def test_the_label_of_a_strategy_for_is_known_everywhere():
    body = paying(
        'if strategy == "None" then 0 else 1 + (dose == "high")', VALUES + "strategy None {}\nstrategy for dose {}"
    )
    assert totals(body) == {"None": 0, "low": 1, "high": 2}


def changed(body, scenario=None, values=None, **settings):
    return [each.rewards["x"] for each in mkvc.loads(text(body, **settings), scenario, values).run().strategies]


def test_a_scenario_comes_before_the_strategies_and_set_after_the_scenario():
    body = paying(
        "a + b", VALUES + 'strategy A {}\nstrategy B { a = a + 1 }\nscenario "Twice" { a = a * 2; b = b + 100 }'
    )
    assert changed(body) == [11, 22]
    assert changed(body, "Twice") == [122, 133]
    assert changed(body, None, {"a": 5}) == [55, 66]
    assert changed(body, "Twice", {"a": "a * 3"}) == [166, 177]


def test_a_scenario_changes_a_setting_through_a_let():
    body = f"let span = 2 years\n{STILL}reward x {{ in Here: 1 per year }}\nscenario Long {{ span = 7 years }}"
    assert changed(body, "Long", horizon="span") == [7]


def test_a_param_given_only_a_value_is_fixed():
    body = f"param n ~ normal(3, 1)\n{STILL}reward x {{ in Here: 1 per year }}\nscenario Fixed {{ n = n + 1 }}"
    assert refusal(body, horizon="n") == "not-fixed"
    assert changed(body, "Fixed", horizon="n") == [4]


def test_a_param_that_is_fixed_leaves_its_correlations():
    params = "param a ~ normal(1, 1)\nparam b ~ normal(2, 1)\ncorrelate a, b: 0.5"
    assert changed(paying("a + b", params), None, {"a": 5}) == [7]


def test_a_file_of_another_type_loses_sheet_and_cells(tmp_path):
    body = paying("t[1].v", 'table t = "t.xlsx" sheet "Old" cells "C5:D9" by k\nscenario Plain { t = "t.csv" }')
    assert mkvc.load(write(tmp_path, text(body), t="k,v\n1,10\n"), "Plain").run()["base"].rewards == {"x": 10}


def test_a_scenario_may_give_a_new_distribution():
    assert changed(paying("a", "param a = 1 ~ normal(sd: 1)\nscenario S { a ~ uniform(2, 4) }"), "S") == [3]


def test_a_table_s_file_is_found_beside_the_model_unless_the_command_line_names_it(tmp_path, monkeypatch):
    body = paying("t[1].v", 'table t = "one.csv" by k\nscenario Other { t = "two.csv" }')
    (tmp_path / "model").mkdir()
    path = write(tmp_path / "model", text(body), one="k,v\n1,10\n", two="k,v\n1,20\n")
    (tmp_path / "two.csv").write_text("k,v\n1,30\n", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for options, expected in [((), 10), (("--scenario", "Other"), 20), (("--table", "t=two.csv"), 30)]:
        assert cli("run", path, "--json", *options).json["strategies"][0]["rewards"] == {"x": expected}


@pytest.mark.parametrize(
    ("cycle", "horizon", "cycles", "is_rounded"),
    [
        ("6 months", "30 years", 60, False),
        ("6 months", "60 cycles", 60, False),
        ("1 year / 52", "3 years", 156, False),
        ("0.1", "0.1 + 0.2", 3, False),
        ("1 week", "1 year", 53, True),
        ("1 year", "2.1 cycles", 3, True),
    ],
)
def test_the_horizon_is_rounded_up_with_a_note(cycle, horizon, cycles, is_rounded):
    assert len(series("1", cycle=cycle, horizon=horizon)) == cycles
    notes = [each.code for each in mkvc.loads(text(paying(1), cycle, horizon)).diagnostics if each.severity == "note"]
    assert ("horizon-rounded" in notes) == is_rounded


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"cycle": None}, "missing-setting"),
        ({"horizon": None}, "missing-setting"),
        ({"cycle": "0"}, "bad-setting"),
        ({"horizon": "-1 year"}, "bad-setting"),
        ({"counting": "middle"}, "bad-setting"),
        ({"cycle": "uncertain"}, "not-fixed"),
        ({"threshold": "uncertain"}, "not-fixed"),
        ({"horizon": "replaced"}, "not-fixed"),
        ({"threshold": "time"}, "not-fixed"),
        ({"discount": "replaced / 100"}, "not-fixed"),
        ({"discount": "state_time / 100"}, "not-fixed"),
        ({"comparator": '"C"'}, "unknown-strategy"),
    ],
)
def test_a_bad_setting(settings, code):
    body = paying(1, "param uncertain = 1 range 1 to 2\nlet replaced = 1\nstrategy A {}\nstrategy B { replaced = 2 }")
    assert {each.code for each in errors(text(body, **settings))} == {code}


def test_a_discount_rate_may_be_uncertain():
    body = f"param r = 10% range 0 to 20%\n{STILL}reward x: cost {{ in Here: 1 per year }}"
    assert run(body, discount="r", horizon="2 years")["base"].cost == close(1 + 1 / 1.1)


def test_differences_are_from_the_comparator():
    body = paying("a", "let a = 1\nstrategy A {}\nstrategy B { a = 3 }")
    assert 'from "A"' in repr(run(body))
    assert 'from "B"' in repr(run(body, comparator='"B"'))
