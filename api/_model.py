"""Loading a model, and what can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from ._errors import faults_as_errors
from ._loading import Project
from ._run import RunResult
from .compiler.symbols import Changes
from .dsl.diagnostics import Diagnostic
from .dsl.source import Source
from .runtime.labelled import LabelledArray

FilePath = str | os.PathLike[str]
Values = Mapping[str, float | str]


class Model:
    """A checked model. Make one with `load` or `loads`."""

    def __init__(self, project: Project, changes: Changes) -> None:
        self._project, self._case = project, project.case(changes)
        self._base = self._case.sound()

    def __repr__(self) -> str:
        return f"<mkvc.Model {self.title!r}: {len(self.states)} states, {len(self.strategies)} strategies>"

    @property
    def title(self) -> str:
        return self._base.model.settings.title

    @property
    def strategies(self) -> list[str]:
        return list(self._base.model.strategies)

    @property
    def states(self) -> list[str]:
        return list(self._base.states)

    @property
    def scenarios(self) -> list[str]:
        return self._case.scenarios

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """Its warnings and notes."""
        return list(self._case.diagnostics)

    def run(self) -> RunResult:
        """The base case."""
        return RunResult(self._base)

    def transition_matrices(self) -> LabelledArray:
        """The dense tensor: strategy, stratum, cycle (from 1), from, to.

        A clocked state's row is the mean over the people in it, so the trace is the start pushed through this.
        """
        base = self._base
        with faults_as_errors(self._project.source.name):
            values = base.transition_matrices()
        cycles = range(1, values.shape[2] + 1)
        return LabelledArray(
            values,
            {
                "strategy": self.strategies,
                "stratum": base.stratum_names,
                "cycle": cycles,
                "from": base.states,
                "to": base.states,
            },
        )


def load(
    path: FilePath, scenario: str | None = None, set: Values | None = None, tables: Mapping[str, FilePath] | None = None
) -> Model:
    """Read and check a model. Raises ModelError if it has errors.

    `set` gives params and lets a number, or a formula as text, such as `"2 years"`. `tables` gives tables other files.
    A string of several lines is taken as the model's text, as by `loads`.
    """
    if isinstance(path, str) and "\n" in path:
        return loads(path, scenario, set, tables)
    return Model(Project.read(Path(path)), _changes(scenario, set, tables))


def loads(
    text: str,
    scenario: str | None = None,
    set: Values | None = None,
    tables: Mapping[str, FilePath] | None = None,
    *,
    folder: FilePath = ".",
) -> Model:
    """The same as `load`, from a model's text. The paths of its tables start at `folder`."""
    return Model(Project(Source("<text>", text), Path(folder)), _changes(scenario, set, tables))


def _changes(scenario: str | None, values: Values | None, tables: Mapping[str, FilePath] | None) -> Changes:
    written = [
        f"{name} = {value if isinstance(value, str) else float(value)}" for name, value in (values or {}).items()
    ]
    return Changes(scenario, tuple(written), tuple((name, os.fspath(path)) for name, path in (tables or {}).items()))
