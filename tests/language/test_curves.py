"""The eight survival curves, as flexsurv defines them, against scipy.stats."""

import math

import numpy as np
import pytest
from language.small import close, paying, refusal, series, trace, value
from scipy import stats


def gengamma(mu, sigma, q):
    """Stacy's form of Prentice's distribution."""
    return stats.gengamma(a=1 / q**2, c=q / sigma, scale=math.exp(mu + 2 * sigma * math.log(abs(q)) / q))


CURVES = {
    "exponential(rate: 0.2)": stats.expon(scale=5),
    "weibull(shape: 1.5, scale: 4)": stats.weibull_min(1.5, scale=4),
    "weibull(scale: 4, shape: 0.6)": stats.weibull_min(0.6, scale=4),
    "weibull_ph(shape: 1.5, scale: 0.1)": stats.weibull_min(1.5, scale=0.1 ** (-1 / 1.5)),
    "gompertz(shape: 0.2, rate: 0.05)": stats.gompertz(0.05 / 0.2, scale=1 / 0.2),
    "gompertz(shape: 0, rate: 0.05)": stats.expon(scale=20),
    "lognormal(meanlog: 1, sdlog: 0.7)": stats.lognorm(0.7, scale=math.e),
    "loglogistic(shape: 2.5, scale: 3)": stats.fisk(2.5, scale=3),
    "gamma(shape: 2.5, rate: 0.8)": stats.gamma(2.5, scale=1 / 0.8),
    "gengamma(mu: 1, sigma: 0.7, q: 0.6)": gengamma(1, 0.7, 0.6),
    "gengamma(mu: 1, sigma: 0.7, q: -1.3)": gengamma(1, 0.7, -1.3),
    "gengamma(mu: 1, sigma: 0.7, q: 0)": stats.lognorm(0.7, scale=math.e),
}


@pytest.mark.parametrize(("unit", "in_a_year"), [("", 1), (", unit: 1 month", 12)])
@pytest.mark.parametrize("curve", CURVES)
def test_survival_and_cycle_rate(curve, unit, in_a_year):
    held, length = f"let curve = {curve[:-1]}{unit})", 0.75 / in_a_year
    settings, expected = {"cycle": length, "horizon": "12 cycles"}, CURVES[curve].sf(0.75 * np.arange(13))
    assert series("survival(curve, time)", held, **settings) == pytest.approx(expected[:-1], rel=1e-10)
    rates = -np.diff(np.log(expected)) / length
    assert series("cycle_rate(curve, time)", held, **settings) == pytest.approx(rates, rel=1e-10)


@pytest.mark.parametrize("curve", CURVES)
def test_everyone_survives_until_time_zero(curve):
    assert value(f"survival({curve}, -1) + survival({curve}, 0)") == 2


def test_a_gompertz_with_a_negative_shape_levels_off():
    assert value("survival(gompertz(shape: -0.5, rate: 0.2), 1000)") == close(math.exp(-0.4))


@pytest.mark.parametrize("q", [1e-5, -1e-5, 1e-7, 1e-9, -1e-12])
def test_a_gengamma_tends_to_the_lognormal(q):
    found = value(f"survival(gengamma(mu: 1, sigma: 0.7, q: {q}), 4)")
    assert found == pytest.approx(stats.lognorm(0.7, scale=math.e).sf(4), abs=abs(q))


@pytest.mark.parametrize(
    ("curve", "rate"),
    [
        ("weibull(shape: 2, scale: 1)", 1001**2 - 1000**2),
        ("gamma(shape: 2, rate: 1)", 1 - math.log(1002 / 1001)),
        ("gengamma(mu: 0, sigma: 1, q: 1)", 1),
        ("lognormal(meanlog: 0, sdlog: 0.1)", -np.diff(stats.norm.logsf(10 * np.log([1000, 1001])))[0]),
    ],
)
def test_the_rate_where_survival_is_too_small_to_hold(curve, rate):
    assert value(f"cycle_rate({curve}, 1000)") == pytest.approx(rate, rel=1e-9)


def test_a_cohort_follows_its_curve_from_arrival():
    body = """
        state Waiting, Sick
        absorbing Dead
        start { -> Waiting: 1 }
        from Waiting { -> Sick: 1 }
        from Sick { -> Dead rate: cycle_rate(weibull(shape: 1.5, scale: 4), state_time) per year; -> stay: rest }
    """
    expected = stats.weibull_min(1.5, scale=4).sf(np.arange(20) / 2)
    assert trace(body, "Sick", cycle="6 months", horizon="10 years") == close([0, *expected])


def test_a_curve_may_be_chosen_or_passed_to_a_function():
    declarations = """
        let curve = if time < 1 then exponential(rate: 0.1) else weibull(shape: 2, scale: 1)
        let doubled(c) = 2 * cycle_rate(c, time)
    """
    assert series("doubled(curve)", declarations) == close([0.2, 6, 10])


@pytest.mark.parametrize("curve", ["weibull(1.5, 4)", "gamma(2, 1)"])
def test_arguments_need_names(curve):
    assert refusal(paying(f"survival({curve}, 1)")) == "unnamed-arguments"


@pytest.mark.parametrize(
    "curve", ["exponential(rate: -1)", "weibull(shape: -2, scale: 1)", "lognormal(meanlog: 0, sdlog: -1)"]
)
def test_impossible_arguments_give_no_number(curve):
    assert refusal(paying(f"survival({curve}, 2)")) == "impossible-arguments"
