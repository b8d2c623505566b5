"""Where statements end, and what may be a name."""

import pytest
from language.small import DYING, STILL, close, paying, refusal, total, totals, value

WORDS = """
    cost rate year start step effect source event range gamma utility model state absorbing from with again in on at to
    by hold linear default sheet cells table param let dimension population correlate assert reward scenario extends
    months days cycles week exp sum parameter letter states restore iffy order notes
"""
RESERVED = "if then else match and or not rest stay per cycle time cycle_length state_cycle state_time strategy"


@pytest.mark.parametrize(
    "declarations",
    [
        "let a = 1; let b = a + 6",
        "let b = 7 # let b = 8",
        "let b = (1\n\n + 6\n)",
        "let b = max(\n1,\n7\n)",
        "let b = 1 +\n6",
        "let b = 1 + # why\n\n6",
        "let b =\n7",
        "let b = 1\n+ 6",
        "let b = 8\n- 1",
        "let b = 3.5\n# why\n\n* 2",
        "let b = 14\n/ 2",
        "let b = 7\n^ 1",
        "let b = 7 * (2\n> 1)",
        "let b = if 2\n> 1\nand 1 < 2\nor 1 > 2\nthen 7\nelse 0",
        "let b = if 1 < 2 and\n1 < 2 then 7 else 0",
        "param b = 7\n~ normal(sd: 1)",
        "param b ~\nnormal(mean:\n7, sd: 1)",
        "dimension d = 3,\n4\nlet b = sum(d, d)",
        "dimension d = 1, 2\nlet a[d] = 7\nlet b = a[\n1\n]",
        "dimension d = 1, 2\nlet b = sum(d, match d {\n1: 3\nelse: 4\n})",
        "dimension d = 1, 2\nlet b = sum(d, match d {\n1: if d > 5 then 0\nelse 3\nelse:\n4\n})",
        "dimension d = -1, 1\nlet b = sum(d, match d {\n1: 3,\n-1: 4\n})",
        "dimension d = -1, 1\nlet b = sum(d, match d {\n1: 3\n-1: 4\n})",
        "let a = 1\r\nlet b = a +\r\n6\r\n",
        'let b = if "#;" == "#;" then 7 else 0',
        "let b = later + 1\nlet later = 6",
        "let B = 1\nlet b = B + 6",
        "let 年龄 = 3\nlet Größe = 2\nlet δ_1 = 2\nlet b = 年龄 + Größe + δ_1",
        "let आयु = 7\nlet b = आयु",
    ],
)
def test_these_all_give_seven(declarations):
    assert value("b", declarations) == 7


def test_a_branch_does_not_go_on_from_the_line_above():
    assert total(DYING.replace("; ", "\n") + "reward x { on Dead: 1 }") == close(1 - 0.9**3)


@pytest.mark.parametrize("word", WORDS.split())
def test_a_keyword_is_an_ordinary_name(word):
    body = f"""
        param {word} = 0.5 range 0.25 to 0.75 source "a guess"
        let twice = {word} * 2
        state {word}
        absorbing Dead
        start {{ -> {word}: 1 }}
        from {word} {{ -> Dead: {word}; -> {word}: rest }}
        reward {word} {{ on {word} -> Dead: {word} }}
        reward x {{ in {word}: twice per year; at start: {word} years }}
        strategy {word} {{}}
        strategy Other extends {word} {{ {word} = {word} / 2 }}
    """
    assert totals(body, horizon="2 cycles") == close({word: 1.5 + 0.5, "Other": 1.75 * 0.5 + 0.25})


@pytest.mark.parametrize("word", RESERVED.split())
def test_a_reserved_word_is_not(word):
    assert refusal(f"let {word} = 1\n{STILL}") == "reserved-name"


def test_a_function_of_the_model_hides_a_built_in_one():
    assert value("exp(2) + every(1)", "let exp(a) = 10 * a\nlet every(a) = 3") == 23


def test_a_value_leaves_the_function_of_its_name_alone():
    assert value("exp(0) + exp", "let exp = 10") == 11


def test_a_quotation_mark_in_text():
    assert list(totals(paying(1, r'strategy "The \"new\" one \ n" {}'))) == [r'The "new" one \ n']


def test_two_values_may_not_share_a_name():
    assert refusal(paying("a", "let a = 1\nparam a = 2")) == "duplicate"
