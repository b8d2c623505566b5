"""The figures that the R replication published, and the mistakes of its drafts. See the model's README."""

import math

import pytest
from helpers import SHIPPED, errors

import mkvc

PATH = SHIPPED["cvd_screening"]
TEXT = PATH.read_text(encoding="utf-8")
TOTALS = {
    "first_events": [764.0602, 574.9988, 543.4373, 633.1974],
    "cvd_deaths": [266.7988, 195.5202, 164.3328, 171.5336],
    "deaths": [594.7304, 526.7278, 497.1540, 504.2270],
    "qaly": [59118.8895, 59531.0867, 59693.8639, 59621.0039],  # the last as corrected
    "life_years": [59488.8178, 59807.0821, 59953.8289, 59924.6633],
}


@pytest.fixture(scope="module")
def result():
    return mkvc.load(PATH).run()


@pytest.mark.parametrize("reward", TOTALS)
def test_totals(result, reward):
    assert result.totals.coords["strategy"] == ("No screening", "Strategy 1", "Strategy 2", "Strategy 3")
    assert [round(each.rewards[reward], 4) for each in result.strategies] == TOTALS[reward]


@pytest.mark.parametrize(
    ("strategy", "stratum", "events"),
    [
        ("No screening", {"sex": "male", "band": 40}, 10.20),
        ("No screening", {"sex": "male", "band": 70}, 31.64),
        ("No screening", {"sex": "female", "band": 55}, 108.29),
        ("No screening", {"sex": "female", "band": 70}, 44.12),
        ("Strategy 1", {"risk": "low"}, 259.31),
        ("Strategy 1", {"risk": "medium"}, 161.07),
        ("Strategy 1", {"risk": "high"}, 154.62),
        ("Strategy 1", {"sex": "male", "band": 45, "risk": "high"}, 10.77),
        ("Strategy 2", {"risk": "low"}, 94.47),
        ("Strategy 2", {"risk": "medium"}, 161.58),
        ("Strategy 2", {"risk": "high"}, 287.38),
        ("Strategy 2", {"sex": "female", "band": 65, "risk": "high"}, 56.55),
        ("Strategy 3", {"risk": "low"}, 53.20),
        ("Strategy 3", {"risk": "medium"}, 164.12),
        ("Strategy 3", {"risk": "high"}, 287.37),
        ("Strategy 3", {"sex": "female", "band": 55, "risk": "medium"}, 40.00),
    ],
)
def test_first_events_by_stratum(result, strategy, stratum, events):
    assert round(result.by(*stratum).sel(stratum, strategy=strategy, reward="first_events"), 2) == events


def codes(text):
    return {each.code for each in errors(text, folder=PATH.parent)}


def test_a_matrix_without_stay_or_other_deaths_is_refused():
    assert codes(TEXT.replace("  -> OtherDeath: p_other_death\n  -> stay: rest\n", "")) == {"block-total"}


def test_dead_states_with_rows_of_zero_are_refused():
    draft = TEXT.replace("absorbing CVDDeath", "state CVDDeath") + "from CVDDeath, OtherDeath { -> stay: 0 }"
    assert codes(draft) == {"block-total"}


def test_dead_states_without_rows_are_refused():
    assert codes(TEXT.replace("absorbing CVDDeath", "state CVDDeath")) == {"missing-from"}


def other_deaths(model, band, cycle):
    """The probability for unscreened men who are well."""
    matrix = model.transition_matrices().sel(strategy="No screening", stratum=f"male, {band}, unscreened", cycle=cycle)
    return matrix.sel({"from": "Well", "to": "OtherDeath"})


@pytest.mark.parametrize(("cycle", "years"), [("1 year", 1), ("3 years", 3), ("6 months", 0.5)])
def test_a_probability_follows_the_length_of_the_cycle(cycle, years):
    model = mkvc.loads(TEXT.replace("cycle: 1 year", f"cycle: {cycle}"), folder=PATH.parent)
    assert other_deaths(model, band=40, cycle=1) == pytest.approx(-math.expm1(-0.002494 * years), rel=1e-12)


def test_old_men_keep_the_last_male_row_and_do_not_run_on_into_the_women():
    assert other_deaths(mkvc.load(PATH), band=70, cycle=8) == pytest.approx(-math.expm1(-0.026305), rel=1e-12)


def test_running_off_the_table_needs_hold():
    assert codes(TEXT.replace("age step hold", "age step")) == {"outside-table"}
