"""The files that a model reads."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from ..dsl import syntax as s
from ..dsl.diagnostics import Fault, Findings
from ..dsl.parser import parse
from ..dsl.source import Source
from .symbols import Changes, Symbol, collect, scenarios


def table_files(source: Source, folder: Path, changes: Changes) -> set[Path]:
    """Those of every scenario, and those that a change replaces, whether or not they exist."""
    paths = set()
    with suppress(Fault):
        module = parse(source, Findings())
        for scenario in (None, *scenarios(module, Findings())):
            pending: list[Symbol] = [*collect(module, folder, changes._replace(scenario=scenario), Findings()).values()]
            for symbol in pending:
                pending += [symbol.previous] if symbol.previous else []
                if isinstance(symbol.declaration, s.Table):
                    paths.add(symbol.folder / symbol.declaration.path.text.replace("\\", "/"))
    return paths
