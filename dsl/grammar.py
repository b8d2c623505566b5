"""Lark's parser for grammar.lark."""

from __future__ import annotations

import os
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import lark

from .builder import Builder

_GRAMMAR = Path(__file__).with_name("grammar.lark")


class _NoLexer(lark.lexer.Lexer):
    """Lark insists on a lexer, but the tokens are fed to it one by one."""

    def __init__(self, _: object) -> None:
        pass

    def lex(self, *_: Any) -> Any:
        return iter(())


class _Callbacks:
    """Gives the builder our tokens, which ride through Lark as the values of its own."""

    def __getattr__(self, rule: str) -> Callable[[list[Any]], Any]:
        build = getattr(Builder(), rule)
        return lambda parts: build(*[part.value if isinstance(part, lark.Token) else part for part in parts])


def build_parser(**options: Any) -> lark.Lark:
    fixed = {"parser": "lalr", "lexer": _NoLexer, "keep_all_tokens": True, "transformer": _Callbacks()}
    return lark.Lark(_GRAMMAR.read_text(encoding="utf-8"), start=["declaration"], **fixed, **options)


@cache
def load_grammar() -> tuple[lark.Lark, dict[str, str]]:
    """The parser, and the name that it gives each keyword and symbol."""
    parser = _cached_parser()
    return parser, {terminal.pattern.value: terminal.name for terminal in parser.terminals}


def _cached_parser() -> lark.Lark:
    """Building Lark's tables would be a fifth of a short run, so they are kept.

    They are a pickle, so they go beside our own bytecode and never into Lark's default, the shared temporary folder.
    """
    version = f"{zlib.crc32(_GRAMMAR.read_bytes()):08x}-{lark.__version__}-{sys.implementation.cache_tag}"
    kept = _GRAMMAR.with_name("__pycache__") / f"grammar-{version}.tables"
    with suppress(OSError):
        if kept.exists():
            return build_parser(cache=str(kept))
        kept.parent.mkdir(exist_ok=True)
    draft = kept.with_suffix(f".{os.getpid()}")
    parser = build_parser(cache=str(draft))  # Lark carries on if it cannot write there
    with suppress(OSError):
        draft.replace(kept)
    return parser
