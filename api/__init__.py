"""A language and compiler for cohort Markov models in health economics.

The names in `__all__` are the public interface, which docs/python.md describes. Everything else may change.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._errors import ModelError as ModelError
    from ._model import Model as Model
    from ._model import load as load
    from ._model import loads as loads
    from ._run import RunResult as RunResult
    from .dsl.diagnostics import Diagnostic as Diagnostic
    from .runtime.decision import StrategyResult as StrategyResult
    from .runtime.labelled import LabelledArray as LabelledArray

__version__ = "0.1.0"

# Each is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "Diagnostic": ".dsl.diagnostics",
    "LabelledArray": ".runtime.labelled",
    "Model": "._model",
    "ModelError": "._errors",
    "RunResult": "._run",
    "StrategyResult": ".runtime.decision",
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
