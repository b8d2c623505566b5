"""A language and compiler for cohort Markov models in health economics.

The names in `__all__` are the public interface, which docs/python.md describes. Everything else may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._dsa import DsaResult as DsaResult
    from ._dsa import ThresholdResult as ThresholdResult
    from ._dsa import TwoWayResult as TwoWayResult
    from ._errors import ModelError as ModelError
    from ._model import Model as Model
    from ._model import load as load
    from ._model import loads as loads
    from ._psa import PsaResult as PsaResult
    from ._run import RunResult as RunResult
    from .dsl.diagnostics import Diagnostic as Diagnostic
    from .runtime.decision import StrategyResult as StrategyResult
    from .runtime.dsa import OneWay as OneWay
    from .runtime.labelled import LabelledArray as LabelledArray
    from .runtime.psa import PsaStrategy as PsaStrategy
    from .runtime.summaries import Summary as Summary
    from .runtime.threshold import Switch as Switch

__version__ = "0.1.0"

# Each is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "Diagnostic": ".dsl.diagnostics",
    "DsaResult": "._dsa",
    "LabelledArray": ".runtime.labelled",
    "Model": "._model",
    "ModelError": "._errors",
    "OneWay": ".runtime.dsa",
    "PsaResult": "._psa",
    "PsaStrategy": ".runtime.psa",
    "RunResult": "._run",
    "StrategyResult": ".runtime.decision",
    "Summary": ".runtime.summaries",
    "Switch": ".runtime.threshold",
    "ThresholdResult": "._dsa",
    "TwoWayResult": "._dsa",
    "load": "._model",
    "loads": "._model",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
