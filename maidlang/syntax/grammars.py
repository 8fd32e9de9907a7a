"""Loads a Lark grammar, keeping its parse table in the user's cache so that start-up is fast."""

import contextlib
import os
import sys
import zlib
from pathlib import Path
from typing import Any

import lark

from maidlang.runtime.resources import bundled


def cache_folder() -> Path | None:
    """The user's own folder for files that can be made again, if there can be one."""
    try:
        root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folder = Path(root) / "maidlang"
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    except (OSError, RuntimeError):
        return None
    return folder


def load_grammar(name: str, *shared: str, **options: Any) -> lark.Lark:
    """`shared` names the grammars whose rules it also uses."""
    grammar = "".join((bundled("grammar") / f"{each}.lark").read_text(encoding="utf-8") for each in (*shared, name))
    folder = cache_folder()
    if folder:
        versions = f"{sys.implementation.cache_tag}-{lark.__version__}-{zlib.crc32(grammar.encode()):x}"
        with contextlib.suppress(OSError):
            return lark.Lark(grammar, parser="lalr", cache=str(folder / f"{name}-{versions}"), **options)
    return lark.Lark(grammar, parser="lalr", **options)
