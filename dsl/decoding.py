"""Files into text, however they were saved. Models and tables share this one way in."""

from __future__ import annotations

from pathlib import Path

from .diagnostics import Fault
from .limits import Limit


def read_bytes(path: Path, shown: str, limit: Limit) -> bytes:
    """A file's content. `shown` is its name as the user wrote it."""
    if not path.is_file():
        raise Fault("missing-file", f'there is no file "{shown}"', "Check its name and folder.")
    limit.enforce(path.stat().st_size)
    return path.read_bytes()


def decode(data: bytes, shown: str) -> str:
    """A file's text, without a byte-order mark."""
    return data.decode("utf-8-sig")
