"""Look-ups from formulas. tests/tables covers the reading of files."""

import pytest
from language.small import close, paying, refusal, series, totals, value

FILES = {
    "ages": "age,q\n40,1\n45,2\n50,4\n",
    "bands": "Age Group,Male qx\n<1,1\n1-4,2\n10 to 14 years,3\n15+,4\n",
    "moves": "from,b,a\nb,1,2\na,,3\n",
    "rates": "A title\n\nsex,age,incidence\n Male ,0,1\nMale,2,2\nFEMALE,0,10\nFEMALE,1,20\n\nSource: made up\n",
    "twice": "age,qx,qx\n0,1,2\n",
    "repeated": "age,q\n0,1\n0,2\n",
    "prices": "strategy,per,if\nA,1,2\nB,3,4\n",
    "draws": "a,b\n1,10\n2,20\n6,60\n",
    "cov": "d,b,a\na,0.5,1\nb,2,0.5\n",
}
MOVES = 'table t = "moves.csv" by from'
BANDS = 'table t = "bands.csv" by "Age Group" step'


@pytest.fixture(autouse=True)
def files(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.getbasetemp() / "tables_in_models"
    if not folder.exists():
        folder.mkdir()
        for name, content in FILES.items():
            (folder / f"{name}.csv").write_text(content, encoding="utf-8")
    monkeypatch.chdir(folder)


def ages(mode=""):
    return f'table t = "ages.csv" by age {mode}'


@pytest.mark.parametrize(
    ("table", "formula", "expected"),
    [
        (ages(), "t[45].q", 2),
        (ages(), "t[0.45 * 100 + 1e-13].q", 2),
        (ages("default 7"), "t[46].q", 7),
        (ages("step"), "t[44.9].q", 1),
        (ages("step"), "t[45 - 1e-13].q", 2),
        (ages("step"), "t[54.9].q", 4),
        (ages("step hold"), "t[500].q", 4),
        (ages("linear"), "t[46].q", 2.4),
        (ages("linear"), "t[50 + 1e-13].q", 4),
        (ages("linear hold"), "t[60].q", 4),
        (ages(), "if 1 > 2 then t[0].q else 5", 5),
        (ages() + "\ndimension band from t.age", "sum(band, band * t[band].q)", 330),
        (BANDS, 't[0.5, "Male qx"] + t[4.9].male_qx + t[10]."male-QX" + t[120].Male_qx', 10),
        (MOVES, 't["b"].a', 2),
        (MOVES + " default 0\ndimension d from t.from\ndimension e = d", 'sum(d, sum(e, t[d, e] * (e == "a")))', 5),
        (MOVES + " default 9", 't["a", "b"] + t["c", "a"]', 18),
        ('table t = "twice.csv" by age', "t[0].qx_1 + 10 * t[0].qx_2", 21),
        ('table t = "draws.csv"\nparam p ~ samples(t.a)', "p", 3),
        ('table t = "draws.csv"\ndimension d = "b", "a"\nparam p[d] ~ samples(t[d])', 'p["b"]', 30),
        ('table t = "cov.csv" by d\ndimension d from t.d\nparam p[d] ~ mvnormal(mean: t[d].a, cov: t)', 'p["b"]', 0.5),
    ],
)
def test_look_up(table, formula, expected):
    assert value(formula, table) == close(expected)


@pytest.mark.parametrize(
    ("table", "formula", "code"),
    [
        (ages(), "t[46].q", "missing-row"),
        (ages(), "min(0, 0 * t[46].q)", "missing-row"),
        (ages(), "if t[46].q > 0 then 1 else 1", "missing-row"),
        (ages("step hold"), "t[39].q", "outside-table"),
        (ages("step"), "t[55].q", "outside-table"),
        (ages("step default 0"), "t[55].q", "outside-table"),
        (ages("linear"), "t[50.1].q", "outside-table"),
        (ages("default 0"), "t[40].p", "unknown-column"),
        (ages("default 0"), "t[0 / 0].q", "not-finite"),
        (BANDS, "t[5].male_qx", "outside-table"),
        (MOVES, 't["a", "b"]', "empty-cell"),
        (MOVES + ' default 0\ndimension d = "a", "c"', 'sum(d, t["a", d])', "unknown-column"),
        ('table t = "twice.csv" by age', "t[0].qx", "ambiguous-column"),
        ('table t = "repeated.csv" by age', "t[0].q", "duplicate-key"),
        ('table t = "absent.csv" by age', "t[0].q", "missing-file"),
    ],
)
def test_error(table, formula, code):
    assert refusal(paying(formula, table)) == code


def test_keys_of_stratum_and_time():
    table = 'table t = "rates.csv" by sex, age step hold\ndimension sex = "male", "female"\npopulation[sex] = 1'
    assert series("t[sex, time].incidence", table) == [11, 21, 22]


def test_a_step_begins_in_the_right_month():
    assert series("t[40 + time].q", ages("step"), cycle="1 month", horizon="15 years") == [1] * 60 + [2] * 60 + [4] * 60


def test_a_column_may_be_a_reserved_word():
    table = 'table t = "prices.csv" by strategy\nstrategy A {}\nstrategy B {}'
    assert totals(paying("t[strategy].per + 10 * t[strategy].if", table)) == {"A": 21, "B": 43}


def test_a_dimension_keeps_the_order_of_its_column():
    assert list(totals(paying(1, MOVES + "\ndimension d from t.from\nstrategy for d {}"))) == ["b", "a"]
