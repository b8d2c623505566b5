import math

import pytest
from language.small import STILL, close, paying, refusal, series, total, totals, value

RISK = 'dimension risk = "low", "medium", "high"'


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1e-3", 0.001),
        ("20_000", 20000),
        ("3.5%", 0.035),
        ("50%^2", 0.25),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("(-2)^3", -8),
        ("2 * -3", -6),
        ("10 - 3 - 2", 5),
        ("12 / 3 / 2", 2),
        ("12 / 3 * 2", 8),
        ("1 + 2 * 3", 7),
        ("1 + 1 == 2", 1),
        ("(1 < 2) + (2 <= 2) + (3 > 2) + (2 >= 3) + (1 != 1)", 3),
        ("-(1 < 2)", -1),
        ("(1 < 2) - (1 < 3)", 0),
        ("1 < 2 or 1 < 2 and 2 < 1", 1),
        ("not 1 < 2 or 1 < 2", 1),
        ("not 2 < 1 and 2 < 1", 0),
        ("if 1 > 2 then 1 else if 1 > 0 then 2 else 3", 2),
        ("if 1 < 2 then 1 else 2 + 3", 1),
        ("if 0.5 then 1 else 2", 1),
        ("2 and 3", 1),
        ("6 months", 0.5),
        ("4 weeks", 28 / 365.25),
        ("30 days", 30 / 365.25),
        ("(1 + 2) months", 0.25),
        ("-6 months", -0.5),
        ("6 months^2", 0.25),
        ("2 * 6 months + 1 year", 2),
        ("1 year / 52", 1 / 52),
        ("0.1 / 1 month", 1.2),
        ("(1 / 2) month", 1 / 24),
        ("exp(1) + log(2) + sqrt(9) + abs(-2)", math.e + math.log(2) + 5),
        ("sin(1) + 2 * cos(1)", math.sin(1) + 2 * math.cos(1)),
        ("floor(-1.5)", -2),
        ("ceil(-1.5)", -1),
        ("round(2.5)", 3),
        ("round(-2.5)", -3),
        ("round(0.4)", 0),
        ("round(1.005, digits: 2)", 1.01),
        ("round(1250, digits: -2)", 1300),
        ("mod(7, 3)", 1),
        ("mod(-7, 3)", 2),
        ("mod(7, -3)", -2),
        ("min(3, 1, 2) + 10 * max(3, 5, 4)", 51),
        ("logit(0.2)", math.log(0.25)),
        ("logistic(2)", 1 / (1 + math.exp(-2))),
        ("logistic(-1000) + logistic(1000)", 1),
        ("to_prob(0.3, over: 2 years)", 1 - math.exp(-0.6)),
        ("to_prob(1e-20) * 1e20", 1),
        ("to_rate(0.3)", -math.log(0.7)),
        ("to_rate(0.3, over: 5 years)", -math.log(0.7) / 5),
        ("apply_hr(0.3, 2)", 0.51),
        ("apply_hr(1, 0.5) + apply_hr(0, 2)", 1),
        ("apply_hr(0.3, 0)", 0),
        ("apply_or(0.2, 4)", 0.5),
        ("apply_or(1, 0.5) + apply_or(0, 2)", 1),
    ],
)
def test_value(formula, expected):
    assert value(formula) == close(expected)


def test_units_after_a_name_and_in_cycles():
    assert value("n cycles + n months + cycle_length", "let n = 3", cycle="6 months") == close(1.5 + 0.25 + 0.5)


def test_to_prob_is_for_a_cycle_and_to_rate_from_a_year():
    assert value("to_prob(to_rate(0.19))", cycle="6 months") == close(0.1)


@pytest.mark.parametrize(
    ("formula", "code"),
    [
        ("1/2 month", "unit-fraction"),
        ("1/n months", "unit-fraction"),
        ("1 < n < 3", "syntax"),
        ("1 + if n > 1 then 1 else 2", "syntax"),
        ("min(1)", "arguments"),
        ('sum(risk, match risk { "low": 1, "high": 2 })', "match-incomplete"),
        ('sum(risk, match risk { "lo": 1, else: 2 })', "unknown-label"),
        ('sum(risk, risk == "lo")', "unknown-label"),
        ('sum(risk, "lo" != risk)', "unknown-label"),
        ('strategy == "Drug"', "unknown-label"),
        ('match strategy { "Drug": 1, else: 2 }', "unknown-label"),
        ('risk == "low"', "unbound-dimension"),
    ],
)
def test_error(formula, code):
    assert refusal(paying(formula, f"{RISK}\nlet n = 2")) == code


def test_a_label_is_checked_through_a_let():
    assert (
        refusal(paying("sum(risk, group == chosen)", f'{RISK}\nlet group = risk\nlet chosen = "lo"')) == "unknown-label"
    )


@pytest.mark.parametrize(
    ("arms", "expected"),
    [('"low": 1, "medium", "high": 10', 21), ('"high": 1, else: 10', 21), ('"low": 1\n"medium": 10\n"high": 100', 111)],
)
def test_match(arms, expected):
    assert value(f"sum(risk, match risk {{ {arms} }})", RISK) == expected


def test_the_clocks():
    assert series("cycle", cycle="6 months") == [1, 2, 3]
    assert series("time", cycle="6 months") == [0, 0.5, 1]
    assert series("state_cycle", cycle="6 months") == [1, 2, 3]
    assert series("state_time", cycle="6 months") == [0, 0.5, 1]
    assert value("10 * cycle + time") == 10


def test_strategy_is_its_own_name_and_never_a_parent_s():
    body = paying("a", 'let a = 0\nstrategy A { a = strategy == "A" }\nstrategy B extends A {}')
    assert totals(body) == {"A": 1, "B": 0}


@pytest.mark.parametrize(
    ("formula", "cycle", "cycles"),
    [
        ("every(1 year)", "6 months", [1, 3, 5, 7]),
        ("every(1 cycle)", "1 month", [1, 2, 3, 4, 5, 6, 7, 8]),
        ("every(3 months, first: 2 months)", "1 month", [3, 6]),
        ("every(18 months)", "1 year", [1, 2, 4, 5, 7, 8]),
        ("every(2 years, first: 4.5 years)", "1 year", [5, 7]),
        ("every(3 years, first: -1 year)", "1 year", [3, 6]),
        ("every(0.3)", "0.1", [1, 4, 7]),
        ("every(1 / 0)", "1 year", [1]),
    ],
)
def test_every(formula, cycle, cycles):
    assert series(formula, cycle=cycle, horizon="8 cycles") == [each in cycles for each in range(1, 9)]


def test_every_with_a_period_shorter_than_the_cycle():
    assert refusal(paying("every(6 months)")) == "period-too-short"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("0.1 + 0.2 == 0.3", 1),
        ("0.1 + 0.2 > 0.3", 0),
        ("0.1 + 0.2 <= 0.3", 1),
        ("0.1 + 0.2 != 0.3", 0),
        ("1 + 1e-11 > 1", 1),
        ("1e-20 > 0", 1),
        ("0.1 + 0.2 - 0.3 == 0", 1),
        ("floor(0.3 / 0.1)", 3),
        ("ceil((0.1 + 0.2) * 10)", 3),
        ("floor(3 - 1e-9)", 2),
        ("round(0.285 * 100)", 29),
        ("mod(0.3, 0.1)", 0),
        ("mod(0.1 + 0.2, 0.3)", 0),
        ("1 / 0 > 1e300", 1),
        ("1 / 0 == 1e300", 0),
    ],
)
def test_rounding_error_moves_no_boundary(formula, expected):
    assert value(formula) == expected


@pytest.mark.parametrize(("cycle", "in_a_year"), [("1 month", 12), ("1 year / 52", 52), ("0.1", 10)])
def test_boundaries_over_a_long_horizon(cycle, in_a_year):
    settings, count = {"cycle": cycle, "horizon": "30 years"}, 30 * in_a_year
    assert series("floor(time)", **settings) == [each // in_a_year for each in range(count)]
    assert series("floor(60 + time) - 60", **settings) == [each // in_a_year for each in range(count)]
    assert series("mod(time, 1) == 0", **settings) == [each % in_a_year == 0 for each in range(count)]
    assert series("mod(time, 1) < 0.5", **settings) == [2 * (each % in_a_year) < in_a_year for each in range(count)]
    assert series("every(1 year)", **settings) == [each % in_a_year == 0 for each in range(count)]


def test_five_months_are_five_monthly_cycles():
    assert sum(series("time < 5 months", cycle="1 month", horizon="1 year")) == 5


@pytest.mark.parametrize("bad", ["0 / 0", "p / p"])
@pytest.mark.parametrize(
    "formula",
    [
        "u",
        "0 * u",
        "u^0",
        "1^u",
        "u - u",
        "u < 1",
        "u == u",
        "u != 1",
        "not u",
        "min(u, 1)",
        "max(1, u)",
        "if u > 0 then 1 else 1",
        "u and 0",
        "u or 1",
        "1 and u",
        "0 or u",
        "every(u)",
        "every(1, first: u)",
        "floor(u)",
        "to_prob(u)",
        "apply_hr(0, u)",
        "apply_or(0, u)",
        "mod(0, u)",
        "survival(exponential(rate: u), 0)",
        "survival(exponential(rate: 1), u)",
        "match u { 1: 1, else: 1 }",
    ],
)
def test_an_undefined_number_passes_through(formula, bad):
    assert refusal(paying(formula, f"param p = 0 ~ normal(sd: 1)\nlet u = {bad}")) == "not-finite"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("if 1 < 2 then 3 else 0 / 0", 3),
        ("1 > 2 and 0 / 0 > 1", 0),
        ("1 < 2 or 0 / 0 > 1", 1),
        ("to_prob(to_rate(1))", 1),
        ("min(1 / 0, 2)", 2),
        ("exp(log(0))", 0),
    ],
)
def test_what_stops_an_undefined_or_infinite_number(formula, expected):
    assert value(formula) == expected


@pytest.mark.parametrize("formula", ["1 / 0", "log(0)", "sqrt(-1)", "to_rate(1)", "(-8)^(1 / 3)", "mod(1, 0)"])
def test_an_amount_must_be_finite(formula):
    assert refusal(paying(formula)) == "not-finite"


def test_an_arm_that_is_not_taken_in_some_cycles():
    assert series("if time > 0 then time / time else 5") == [5, 1, 1]


def test_a_stratum_of_size_zero_uses_no_number():
    body = f"dimension n = 0, 2\npopulation[n] = n\n{STILL}reward x {{ at start: n / n; in Here: 1 / n per year }}"
    assert total(body) == 2 + 3
