"""`mkvc lsp`."""

from __future__ import annotations

import click


@click.command("lsp")
@click.option("--stdio", is_flag=True, expose_value=False, help="Changes nothing: some editors always pass it.")
def command() -> int:
    """Serve an editor over standard input and output, in the Language Server Protocol.

    The editor starts this itself. In its settings, name it as the server for .mkv files.

    \b
    Example:
      mkvc lsp
    """
    from .server.app import serve

    return serve()
