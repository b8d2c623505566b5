"""`mkvc report`."""

from __future__ import annotations

from pathlib import Path

import click

from .._documents import write_report
from .._loading import Project
from ..compiler.symbols import Changes
from .options import PATH, Answer, change_options, model_argument, respond
from .psa import draw_options, progress_bar


@click.command("report")
@model_argument
@click.option("-o", "--output", type=PATH, required=True, metavar="FILE.html", help="The report to write.")
@draw_options
@change_options
def command(model: Path, output: Path, draws: int, seed: int, jobs: int | None, invalid: str, changes: Changes) -> int:
    """Write results, method, inputs and plots as one HTML file.

    \b
    Example:
      mkvc report model.mkv -o report.html --draws 10000
    """

    def find() -> Answer:
        project = Project.read(model)
        case, drop = project.case(changes), invalid == "drop"
        with progress_bar(draws) as progress:
            found = write_report(project, case, output, draws, seed, drop_invalid=drop, jobs=jobs, progress=progress)
        return Answer(found, lambda: [f"Wrote {output}"])

    return respond(model, find)
