"""`mkvc export`."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import click

from .._loading import Project
from ..compiler.pipeline import Compilation
from ..compiler.symbols import Changes
from ..dsl import syntax as s
from ..dsl.diagnostics import Fault
from ..report.files import write_files
from .options import PATH, Answer, change_options, model_argument, respond


@click.command("export")
@model_argument
@click.option("-o", "--output", type=PATH, required=True, metavar="FILE.xlsx", help="The workbook to write.")
@change_options
def command(model: Path, output: Path, changes: Changes) -> int:
    """Write the model as an Excel workbook with live formulas.

    \b
    Example:
      mkvc export model.mkv -o model.xlsx --scenario "Two-yearly"
    """
    return respond(model, lambda: _export(model, output, changes))


def _export(model: Path, output: Path, changes: Changes) -> Answer:
    from ..report.workbook.export import workbook_bytes

    case = Project.read(model).case(changes)
    base = case.sound()
    _refuse_own_file(output, model, case.compilation)
    write_files({output: workbook_bytes(base, changes)})
    return Answer(case.diagnostics, lambda: [f"Wrote {output}"])


def _refuse_own_file(output: Path, model: Path, compilation: Compilation) -> None:
    """A table may well be a workbook too. Those of other scenarios count, and those that `--table` replaces."""
    module = compilation.module
    paths = [table.path.text for table in module.all(s.Table)] if module else []
    for scenario in module.all(s.Scenario) if module else []:
        paths += [change.value.value for change in scenario.changes if isinstance(change.value, s.Text)]
    own = [model, *[model.parent / path for path in paths], *[Path(path) for _, path in compilation.changes.tables]]
    for path in own:
        with suppress(OSError, ValueError):  # a file that is not there cannot be lost
            if output.samefile(path):
                message = f'"{output}" cannot be written: it is the model or one of its tables'
                raise Fault("cannot-write", message, "Choose another name for the workbook.")
