"""Totals from independent implementations, and the report's own figures from the model's inputs and formulas."""

import json

import pytest
from helpers import SHIPPED

import mkvc

PATH = SHIPPED["retinopathy"]
TEXT = PATH.read_text(encoding="utf-8")
EXPECTED = json.loads(PATH.with_name("expected.json").read_text(encoding="utf-8"))["run"]
RELATIVE_RISKS = {
    None: "0.95 1.24 1.17 1.07 0.95 0.89 1.15 0.91 0.85 0.82 0.85 1.27 0.81 0.96 0.95 1.13 0.98",
    "Quality improvement": "0.99 0.87 1.14 1.01 1.06 1.08 1.09 1.12 1.02",
}
SHARES = {  # antiangiogenic therapy alone, both, laser alone
    "proliferative one": [0.5714, 0.1429, 0.2857],
    "proliferative both": [0.0777, 0.0222, 0.9000],
    "maculopathy one": [0.3269, 0.1443, 0.5288],
    "maculopathy both": [0.4885, 0.2047, 0.3068],
}


def test_size():
    model = mkvc.load(PATH)
    assert model.transition_matrices().shape == (18, 1, 74, 16, 16)
    assert ["base", *model.scenarios] == list(EXPECTED)


@pytest.mark.parametrize("scenario", EXPECTED)
def test_totals(scenario):
    result = mkvc.load(PATH, scenario=None if scenario == "base" else scenario).run()
    assert [each.name for each in result.strategies] == list(EXPECTED[scenario])
    for each in result.strategies:
        assert each.rewards == pytest.approx(EXPECTED[scenario][each.name], rel=1e-9, abs=0)


@pytest.mark.parametrize("scenario", RELATIVE_RISKS)
def test_published_relative_risks_of_attending(scenario):
    # The report gives each technique's own effect, without the regression's constant.
    probe = "reward relative_risk { at start: uptake / usual_uptake }"
    result = mkvc.loads(TEXT + probe, scenario, {"constant": 0}, folder=PATH.parent).run()
    published = [float(each) for each in RELATIVE_RISKS[scenario].split()]
    assert [each.rewards["relative_risk"] for each in result.strategies[1:]] == pytest.approx(published, abs=0.012)


def test_published_shares_of_treatments():
    # Those given both count in the model's share of each treatment.
    shares = ["1 - share_laser", "share_drug + share_laser - 1", "1 - share_drug"]
    probes = [f'sum(grade, (grade == "{grade}") * ({share}))' for grade in SHARES for share in shares]
    text = TEXT + "\n".join(f"reward share_{index} {{ at start: {probe} }}" for index, probe in enumerate(probes))
    rewards = mkvc.loads(text, folder=PATH.parent).run()["Usual care"].rewards
    found = [round(rewards[f"share_{index}"], 4) for index in range(len(probes))]
    assert found == [share for row in SHARES.values() for share in row]
