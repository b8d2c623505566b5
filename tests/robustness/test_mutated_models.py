"""Whatever happens to a shipped model or its tables, the outcome is a result or a diagnostic."""

import math
import os
import re
import shutil

from helpers import ROOT, SHIPPED, cli
from hypothesis import given, settings
from hypothesis import strategies as st

from mkvc.dsl.tokens import DECLARATION_WORDS

MODELS = [*SHIPPED.values(), ROOT / "cli/starter/model.mkv"]
EXAMPLES = int(os.environ.get("MKVC_EXAMPLES", "120"))
PIECE = re.compile(r'"[^"\n]*"|[\w.]+|->|\s+|.')
VALUES = [
    *("0", "1", "2", "-1", "0.5", "1e308", "1e999", "1e-320", "(0/0)", "(1/0)", "1000000", '""', '"x"'),
    *("time", "cycle", "state_time", "state_cycle", "strategy", "cycle_length", "exponential(1)", "every(0)"),
]
STRANGE = [
    *("(", ")", "[", "]", "{", "}", ",", ";", ":", "=", "~", "\n", "-", "*", "^", "%", ".", "if", "else", "years"),
    *("rest", "stay", "again", "rate", "state", "event", "absorbing", "let", "param", "5,000", "£", "\0", "\u202e"),
]


def mutated(text, random):
    """A few pieces dropped, repeated or replaced. Most replacements still parse, so that the later passes are tried."""
    text = re.sub("#.*", "", text)
    pieces = text.splitlines(keepends=True) if random.random() < 0.15 else PIECE.findall(text)
    solid = [at for at, piece in enumerate(pieces) if piece.strip()]
    numbers = [at for at in solid if pieces[at][0].isdigit()] or solid
    names = [at for at in solid if pieces[at][0].isalpha() and pieces[at] not in DECLARATION_WORDS] or solid
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        at, name, number = random.choice(solid), random.choice(names), random.choice(numbers)
        other = pieces[random.choice(names)]
        at, pieces[at] = random.choice(
            [
                (at, random.choice(["", pieces[at] * 2, other, *random.sample(STRANGE, 2)])),
                (name, random.choice([other, random.choice(VALUES)])),
                (number, random.choice([other, *random.sample(VALUES, 4)])),
                (number, f"({pieces[number]} {random.choice('+-*/^<')} {random.choice([other, *VALUES])})"),
            ]
        )
    return "".join(pieces)


def assert_result_or_diagnostic(model):
    finished = cli("run", model, "--json")
    document = finished.json
    errors = [each for each in document["diagnostics"] if each["severity"] == "error"]
    assert finished.code == (1 if errors else 0)
    assert ("strategies" in document) == (not errors)
    assert all(error["message"] and error["help"] and error["file"] for error in errors)
    for strategy in document.get("strategies", []):
        assert all(math.isfinite(total) for total in strategy["rewards"].values())


@settings(max_examples=EXAMPLES)
@given(st.sampled_from(MODELS), st.randoms(use_true_random=True))
def test_mutated_model(tmp_path_factory, model, random):
    folder = shutil.copytree(model.parent, tmp_path_factory.mktemp("model"), dirs_exist_ok=True)
    (folder / "model.mkv").write_text(mutated(model.read_text("utf-8"), random), "utf-8")
    assert_result_or_diagnostic(folder / "model.mkv")


@settings(max_examples=EXAMPLES // 2)
@given(
    st.sampled_from([table for model in MODELS for table in sorted(model.parent.glob("*.csv"))]),
    st.randoms(use_true_random=True),
)
def test_mutated_table(tmp_path_factory, table, random):
    folder = shutil.copytree(table.parent, tmp_path_factory.mktemp("table"), dirs_exist_ok=True)
    (folder / table.name).write_text(mutated(table.read_text("utf-8"), random), "utf-8")
    assert_result_or_diagnostic(folder / "model.mkv")
