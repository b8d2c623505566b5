"""Small models whose results have closed forms."""

import pytest
from helpers import errors

import mkvc

STILL = "absorbing Here\nstart { -> Here: 1 }\n"
DYING = "state Alive\nabsorbing Dead\nstart { -> Alive: 1 }\nfrom Alive { -> Dead: 0.1; -> stay: rest }\n"


def close(expected):
    return pytest.approx(expected, rel=1e-12, abs=1e-15)


def text(body, cycle="1 year", horizon="3 cycles", counting="start", **settings):
    settings = {"cycle": cycle, "horizon": horizon, "counting": counting, **settings}
    return f'model "Small" {{ {"; ".join(f"{k}: {v}" for k, v in settings.items() if v is not None)} }}\n{body}\n'


def run(body, **settings):
    return mkvc.loads(text(body, **settings)).run()


def totals(body, **settings):
    """The reward `x` under each strategy."""
    return {each.name: each.rewards["x"] for each in run(body, **settings).strategies}


def total(body, **settings):
    return totals(body, **settings)["base"]


def earned(body, **settings):
    """The reward `x` at the start, then in each cycle."""
    return run(body, **settings).by_cycle.sel(strategy="base", reward="x").sum("stratum").values.tolist()


def trace(body, state, **settings):
    return run(body, **settings).trace.sel(strategy="base", state=state).sum("stratum").values.tolist()


def paying(formula, declarations=""):
    """A model whose reward `x` is the formula, once."""
    return f"{declarations}\n{STILL}reward x {{ at start: {formula} }}"


def value(formula, declarations="", **settings):
    return total(paying(formula, declarations), **settings)


def series(formula, declarations="", **settings):
    """The formula's value in each cycle."""
    return earned(f"{declarations}\n{STILL}reward x {{ in Here: ({formula}) per cycle }}", **settings)[1:]


def refusal(body, **settings):
    """The code of the model's errors, which must all have the same one."""
    (code,) = {each.code for each in errors(text(body, **settings))}
    return code
