"""Tells a file's format: by its content where that is plain, and otherwise by its extension."""

import re
from pathlib import Path

from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.errors import GameError
from maidlang.reporting.source import Source, Span
from maidlang.syntax.mistakes import STATEMENTS

WRITTEN = {".maid": "maid", ".efg": "efg", ".nfg": "nfg", ".bifxml": "bifxml", ".xmlbif": "bifxml", ".xml": "bifxml"}
READ = WRITTEN | {".xdsl": "xdsl"}

# No `.maid` file can start as any of these do.
_OPENINGS = {"efg": r"EFG\s", "nfg": r"NFG\s", "bifxml": "(?i:<BIF)\\b", "xdsl": r"<smile\b"}
_BY_PYAGRUM = 'convert it with `pyagrum.saveBN(pyagrum.loadBN("old{}"), "new.bifxml")`'
_BY_GENIE = "open it in GeNIe, and save it as .xdsl"
_BY_PYGAMBIT = 'convert it with `maidlang.from_gambit(pygambit.read_gbt("old.gbt")).export("new.maid")`'
# By extension: how such a file opens, what it is, and a way to convert it.
_UNREAD = {
    ".bif": (r"network\b[^\n{]*\s*\{", "a Bayesian network in the .bif format", _BY_PYAGRUM.format(".bif")),
    ".net": (
        r"net\s*\{|class\s+\w+\s*\{",
        "a Hugin .net file",
        f"{_BY_GENIE}; without decisions, {_BY_PYAGRUM.format('.net')}",
    ),
    ".dsl": (r"net\s+\w+\s*\{", "in GeNIe's older .dsl format", _BY_GENIE),
    ".dne": (r"bnet\s", "a Netica .dne file", _BY_GENIE),
    ".uai": (r"BAYES\s", "a Bayesian network in the .uai format", _BY_PYAGRUM.format(".uai")),
    ".gbt": (r"<gambit\b", "a .gbt file of Gambit's editor", _BY_PYGAMBIT),
}
_PREAMBLE = re.compile(r"(?:\s++|(?://|%)[^\n]*+|/\*.*?\*/|<!--.*?-->|<[?!][^<>\[]*+(?:\[.*?\]\s*+)?>)*+", re.S)


def format_of(path: Path) -> str | None:
    """Going by the name alone."""
    return READ.get(path.suffix.lower())


def format_in(source: Source, named: str | None) -> str:
    """`named` is the format that the extension or the caller gives. One that cannot be read is refused."""
    text, preamble = source.text, _PREAMBLE.match(source.text)
    start = preamble.end() if preamble else 0
    for format, opening in _OPENINGS.items():
        if re.compile(opening).match(text, start):
            return format
    if re.match(rf"[\s;]*+(?:#|(?:{'|'.join(STATEMENTS)})\b)", text):
        return "maid"
    for suffix, (opening, what, advice) in _UNREAD.items():
        if (source.name.lower().endswith(suffix) and text.strip()) or re.compile(opening).match(text, start):
            raise _refusal(source, start, f"this is {what}, which cannot be read", advice)
    if tag := re.compile(r"<[\w:]{1,60}").match(text, start):
        advice = "the XML formats that can be read are BIFXML, which starts with <BIF>, and GeNIe's, with <smile>"
        raise _refusal(source, start, f"this is XML that starts with {tag[0]}>, which cannot be read", advice)
    return named or "maid"


def _refusal(source: Source, start: int, message: str, advice: str) -> GameError:
    return GameError([Problem(Code.BAD_IMPORT, message, Span(start, start + 1), help=advice).located(source)])
