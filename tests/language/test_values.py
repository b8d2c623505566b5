"""Lets, functions, params, asserts and dimensions."""

import math

import pytest
from language.small import STILL, close, paying, refusal, run, series, totals, value

RANK = "dimension rank = 1 to 3\n"


@pytest.mark.parametrize(
    ("declarations", "formula", "expected"),
    [
        ("let f(p, ratio) = min(1, p * ratio)", "f(0.4, 2) + f(0.4, 3)", 1.8),
        ("let f(a, b) = a - b", "f(b: 1, a: 3) + f(10, b: 5)", 7),
        ("let a = 100\nlet g = a\nlet f(a) = a + g", "f(1)", 101),
        ("let f(a) = a * a", "f(f(1 + 1))", 16),
        ("let f(a) = sum(rank, a)", "sum(rank, f(rank))", 18),
        ("let f(a) = a * rank", "sum(rank, f(2))", 12),
        ("let f(rank) = rank * 2", "f(10)", 20),
        ("let square[rank] = rank^2", "square[3] + square[1 + 1]", 13),
        ("let square[rank] = rank^2", "sum(rank, square)", 14),
        ("let cum[rank] = rank^2", "sum(rank, rank * (cum - (if rank > 1 then cum[rank - 1] else 0)))", 22),
        ("let inner = 10 * rank\nlet outer[rank] = inner", "sum(rank, outer[2] + inner)", 120),
        ("dimension other = rank\nlet a[rank, other] = 10 * rank + other", "a[1, 3]", 13),
        (
            "dimension other = rank\nlet a[rank, other] = 10 * rank + other",
            "sum(rank, sum(other, rank * a[other, rank]))",
            402,
        ),
        ("dimension other = rank\nlet cum[rank] = sum(other, other * (other <= rank))", "cum[2] + cum[3]", 9),
        ("", "sum(rank, 1)", 3),
        ("", "sum(rank, rank * sum(rank, rank))", 36),
        ("let share = rank / sum(rank, rank)", "sum(rank, share^2)", 14 / 36),
        ("dimension band = 40 to 70 by 5", "sum(band, band)", 385),
        ("dimension band = 40 to 49 by 5", "sum(band, band)", 85),
        ("dimension dose = 0 to 0.3 by 0.1", "sum(dose, 1 + (dose == 0.3))", 5),
        ("dimension dose = 0 to 0.3 by 0.1\nlet a[dose] = dose", "a[0.1 + 0.2]", 0.3),
        ("param n = 4\ndimension more = 1 to n", "sum(more, more)", 10),
        ("param a = 2\nparam b = 3 * a", "b", 6),
    ],
)
def test_value(declarations, formula, expected):
    assert value(formula, RANK + declarations) == close(expected)


def test_a_pick_may_change_with_time():
    assert series("square[min(cycle, 3)]", RANK + "let square[rank] = rank^2", horizon="4 cycles") == [1, 4, 9, 9]


@pytest.mark.parametrize(
    ("declaration", "base"),
    [
        ("= 0.7 ~ beta(1, 9)", 0.7),
        ("~ normal(2, 1)", 2),
        ("~ normal(low: 1, high: 4)", 2.5),
        ("~ lognormal(meanlog: 1, sdlog: 2)", math.e),
        ("~ lognormal(low: 0.5, high: 8)", 2),
        ("~ lognormal(mean: 3, sd: 2)", 3),
        ("~ beta(1, 3)", 0.25),
        ("~ beta(mean: 0.3, sd: 0.1)", 0.3),
        ("~ gamma(shape: 3, scale: 2)", 6),
        ("~ gamma(shape: 3, rate: 2)", 1.5),
        ("~ gamma(mean: 3, sd: 2)", 3),
        ("~ uniform(1, 4)", 2.5),
        ("~ triangular(1, 2, 6)", 3),
        ("= 5 ~ gamma(sd: 2)", 5),
        ('= 5 ~ normal(sd: 2) range 1 to 9 source "Smith 2019"', 5),
    ],
)
def test_base_value(declaration, base):
    assert value("p", f"param p {declaration}") == close(base)


def test_a_dirichlet_is_over_the_last_dimension():
    declarations = RANK + "dimension other = rank\nparam p[rank, other] ~ dirichlet(rank * (other - 1) + (rank == 3))"
    assert value("p[2, 1]", declarations) == 0
    assert value("p[2, 3]", declarations) == close(4 / 6)
    assert value("p[3, 2]", declarations) == close(4 / 12)


@pytest.mark.parametrize(
    ("declarations", "code"),
    [
        ("let f(a) = f(a)\nlet p = f(1)", "definition-loop"),
        ("let p = q\nlet q = p", "definition-loop"),
        ("let a[rank] = if rank > 1 then a[rank - 1] else 0\nlet p = a[2]", "definition-loop"),
        ("let a[rank] = rank\nlet p = a[4]", "unknown-label"),
        ("let a[rank] = rank\nlet p = a", "unbound-dimension"),
        ("param p = time", "param-depends"),
        ("let age = state_time\nparam p = age", "param-depends"),
        ('param p = strategy == "base"', "param-depends"),
        ("population[rank] = 1\nparam p = rank", "unbound-dimension"),
        ("let a = 1\nparam p = a\nstrategy S { a = 2 }", "param-depends"),
        ("param a ~ normal(0, 1)\nparam p = a", "param-depends"),
        ("param a = 1 range 0 to 2\nparam p ~ normal(a, 1)", "param-depends"),
        ("param p ~ lognormal(1, 2)", "unnamed-arguments"),
        ("param p ~ gamma(1, 2)", "unnamed-arguments"),
        ("param p ~ beta(mean: 0.5, sd: 0.6)", "impossible-arguments"),
        (
            "param p ~ normal(0, 1)\nparam q ~ normal(0, 1)\nparam r ~ normal(0, 1)\n"
            "correlate p, q: 0.9\ncorrelate q, r: 0.9",
            "correlation",
        ),
        ('param p = 2\nassert p < 1, "too large"', "assert"),
        ("let p = time\nassert p < 2", "assert"),
        ("population[rank] = 1\nlet p = rank\nassert p < 3", "assert"),
        ("let p = 1\nassert p < 2\nstrategy A {}\nstrategy B { p = 2 }", "assert"),
        ("param a[rank] = rank\nlet p = 1\nassert a < 3", "assert"),
        ("let p = 1\nassert 0 / 0 < 1", "not-finite"),
        ("param p = 3 range 2 to 4\ndimension more = 1 to p", "not-fixed"),
    ],
)
def test_error(declarations, code):
    assert refusal(paying("p", RANK + declarations)) == code


def test_an_assert_that_holds_in_every_cycle():
    assert value("1", "assert time < 3 and cycle >= 1") == 1


def test_totals_are_sums_over_strata():
    result = run(
        paying("rank", RANK + 'dimension sex = "f", "m"\npopulation[sex, rank] = if sex == "f" then rank else 10')
    )
    assert result["base"].rewards["x"] == 14 + 60
    assert result.by("sex").values.ravel().tolist() == [14, 60]
    assert result.by("rank", "sex").values.ravel().tolist() == [1, 10, 4, 20, 9, 30]


def test_a_sum_hides_the_stratum():
    assert value("rank * sum(rank, rank)", RANK + "population[rank] = 1") == 36


def test_the_population_may_differ_by_strategy():
    assert totals(paying(1, "let n = 1000\npopulation = n\nstrategy A {}\nstrategy B { n = 5 }")) == {"A": 1000, "B": 5}


def test_a_population_may_not_be_negative():
    assert refusal(f"population = -1\n{STILL}") == "population"
