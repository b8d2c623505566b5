"""Published costs, effects and ICERs, to every digit given. Each model's README names the source."""

from decimal import Decimal

import pytest
from helpers import SHIPPED

import mkvc

PUBLISHED = {
    "sick_sicker": {
        "Standard care": ("152281.754738", "21.0318903681", None),
        "A": ("285889.452912", "21.8259368701", "dominated"),
        "B": ("260222.079374", "22.5049038291", "73278.5731"),
        "A and B": ("380377.893552", "23.4638309628", "125302.3405"),
    },
    "hiv": {
        "One drug": ("44663.4535637", "7.9912066", None),
        "Two drugs": ("50601.6513312", "8.9373889", "6275.9556"),
    },
    "hip_replacement": {
        "Standard": ("512.434658", "14.6531896", None),
        "New": ("610.311818", "14.69770986", "2198.486665"),
    },
}


def to_digits_of(printed, value):
    return str(Decimal(value).quantize(Decimal(printed)))


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_results(name):
    result = mkvc.load(SHIPPED[name]).run()
    assert [each.name for each in result.strategies] == list(PUBLISHED[name])
    for strategy, (cost, effect, icer) in PUBLISHED[name].items():
        found = result[strategy]
        assert (to_digits_of(cost, found.cost), to_digits_of(effect, found.effect)) == (cost, effect)
        assert found.status == ("dominated" if icer == "dominated" else "frontier")
        if icer in (None, "dominated"):
            assert found.icer is None
        else:
            assert to_digits_of(icer, found.icer) == icer


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_readme_gives_these_figures(name):
    readme = SHIPPED[name].with_name("README.md").read_text(encoding="utf-8")
    for strategy, (cost, effect, icer) in PUBLISHED[name].items():
        assert f"| {strategy} | {cost} | {effect} | {icer + ' ' if icer else ''}|" in readme
