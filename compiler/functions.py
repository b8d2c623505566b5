"""The one table of operators and built-in functions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import kernels as k
from .numeric import snap

# As a default or an implicit argument, a name stands for that built-in value.
Default = float | str


class Function(NamedTuple):
    arguments: tuple[str, ...]
    kernel: k.Kernel
    help: str = ""
    defaults: tuple[Default, ...] = ()  # of the last arguments
    implicit: tuple[str, ...] = ()  # passed to the kernel after the arguments
    variadic: bool = False  # takes any number of arguments, two at a time
    keeps_zero: bool = False  # is 0 wherever its first argument is


_X, _AB = ("x",), ("a", "b")

FUNCTIONS: dict[str, Function] = {
    "exp": Function(_X, np.exp, "e to the power x"),
    "log": Function(_X, np.log, "the natural logarithm"),
    "sqrt": Function(_X, np.sqrt, "the square root"),
    "abs": Function(_X, np.abs, "x without its sign"),
    "sin": Function(_X, np.sin, "the sine of x radians"),
    "cos": Function(_X, np.cos, "the cosine of x radians"),
    "floor": Function(_X, lambda x: np.floor(snap(x)), "x rounded down"),
    "ceil": Function(_X, lambda x: np.ceil(snap(x)), "x rounded up"),
    "round": Function(("x", "digits"), k.round_half_away, "x rounded, halves away from zero", defaults=(0,)),
    "mod": Function(_AB, k.remainder, "the remainder of a / b, with the sign of b"),
    "min": Function(_AB, np.minimum, "the smallest of its arguments", variadic=True),
    "max": Function(_AB, np.maximum, "the largest of its arguments", variadic=True),
    "logit": Function(("p",), k.logit, "the log odds of p"),
    "logistic": Function(_X, k.logistic, "the probability whose log odds are x"),
    "to_prob": Function(
        ("rate", "over"), k.to_prob, "a yearly rate as a probability", defaults=("cycle_length",), keeps_zero=True
    ),
    "to_rate": Function(("p", "over"), k.to_rate, "a probability as a yearly rate", defaults=(1,), keeps_zero=True),
    "apply_hr": Function(("p", "hr"), k.apply_hr, "p with its hazard multiplied by hr", keeps_zero=True),
    "apply_or": Function(("p", "odds_ratio"), k.apply_or, "p with its odds multiplied by odds_ratio", keeps_zero=True),
    "every": Function(
        ("period", "first"),
        k.every,
        "true in the cycles that contain first, first + period, ...",
        defaults=(0,),
        implicit=("time", "cycle_length"),
    ),
}

# Called like functions, but built from other nodes: their arguments, and a line of help.
FORMS = {
    "sum": (("dimension", "x"), "x added over the dimension's labels"),
    "survival": (("curve", "t"), "the share that a curve has left after t years"),
    "cycle_rate": (("curve", "t"), "a curve's mean hazard from t to t + cycle_length"),
}

OPERATORS: dict[str, Function] = {
    "+": Function(_AB, np.add),
    "-": Function(_AB, k.subtract),
    "*": Function(_AB, np.multiply, keeps_zero=True),
    "/": Function(_AB, np.divide, keeps_zero=True),
    "^": Function(_AB, k.power),
    "negate": Function(_X, np.negative),
    "==": Function(_AB, k.comparison(False, True, False)),
    "!=": Function(_AB, k.comparison(True, False, True)),
    "<": Function(_AB, k.comparison(True, False, False)),
    "<=": Function(_AB, k.comparison(True, True, False)),
    ">": Function(_AB, k.comparison(False, False, True)),
    ">=": Function(_AB, k.comparison(False, True, True)),
    "and": Function(_AB, k.both),
    "or": Function(_AB, k.either),
    "not": Function(_X, lambda x: 1 - k.truth(x)),
    "if": Function(("condition", "then", "otherwise"), k.conditional),
    # The compiler writes the rest; a model cannot name them.
    "rest": Function(("others",), lambda others: 1 - others),
    "competing": Function(("rate", "total", "cycle_length"), k.competing, keeps_zero=True),
    "used": Function(_X, k.finite_or_zero),
    "unless_zero": Function(_AB, lambda a, b: np.where(a == 0, 0.0, b)),
    "agreed": Function(("condition", "then", "otherwise"), lambda c, a, b: np.where(a == b, a, k.conditional(c, a, b))),
}

ELEMENTWISE = FUNCTIONS | OPERATORS
