"""Tells a file's format: by its content where that is plain, and otherwise by its extension."""

import re
from pathlib import Path
from typing import NamedTuple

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
_NO_KNOWN_OPENING = "(?!)"
_BY_HAND = "write it as a .maid file, or save it as .xdsl or .bifxml if its tool can"
_AS_A_TABLE = "write it as a .maid file, or have Gambit save it as .nfg"


class _UnreadFormat(NamedTuple):
    suffix: str
    opening: str  # a pattern for how such a file starts
    description: str
    advice: str


_UNREAD = (
    _UnreadFormat(
        ".bif", r"network\b[^\n{]*\s*\{", "a Bayesian network in the .bif format", _BY_PYAGRUM.format(".bif")
    ),
    _UnreadFormat(
        ".net",
        r"net\s*\{|class\s+\w+\s*\{",
        "a Hugin .net file",
        f"{_BY_GENIE}; without decisions, {_BY_PYAGRUM.format('.net')}",
    ),
    _UnreadFormat(".dsl", r"net\s+\w+\s*\{", "in GeNIe's older .dsl format", _BY_GENIE),
    _UnreadFormat(".dne", r"bnet\s", "a Netica .dne file", _BY_GENIE),
    _UnreadFormat(".uai", r"BAYES\s", "a Bayesian network in the .uai format", _BY_PYAGRUM.format(".uai")),
    _UnreadFormat(".uai", r"MARKOV\s", "a Markov network in the .uai format", _BY_HAND),
    _UnreadFormat(".uai", r"ID\s+[0-9]", "an influence diagram in the .uai format", _BY_HAND),
    _UnreadFormat(".pgmx", r"<ProbModelXML\b", "a .pgmx file of OpenMarkov", _BY_HAND),
    _UnreadFormat(".elv", _NO_KNOWN_OPENING, "an Elvira .elv file", _BY_HAND),
    _UnreadFormat(".agg", r"#AGG\b", "an action-graph game in Gambit's .agg format", _AS_A_TABLE),
    _UnreadFormat(".bagg", r"#BAGG\b", "a Bayesian action-graph game in Gambit's .bagg format", _AS_A_TABLE),
    _UnreadFormat(".gbt", r"<gambit\b", "a .gbt file of Gambit's editor", _BY_PYGAMBIT),
)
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
    by_opening = [each for each in _UNREAD if re.compile(each.opening).match(text, start)]
    by_suffix = [each for each in _UNREAD if source.name.lower().endswith(each.suffix) and text.strip()]
    # `#AGG` could also be a comment, so there the extension must agree.
    looks_like_maid = re.match(rf"[\s;]*+(?:#|(?:{'|'.join(STATEMENTS)})\b)", text)
    if looks_like_maid and not set(by_opening) & set(by_suffix):
        return "maid"
    for unread in by_opening or by_suffix:
        raise _refusal(source, start, f"this is {unread.description}, which cannot be read", unread.advice)
    if tag := re.compile(r"<[\w:]{1,60}").match(text, start):
        advice = "the XML formats that can be read are BIFXML, which starts with <BIF>, and GeNIe's, with <smile>"
        raise _refusal(source, start, f"this is XML that starts with {tag[0]}>, which cannot be read", advice)
    return named or "maid"


def _refusal(source: Source, start: int, message: str, advice: str) -> GameError:
    return GameError([Problem(Code.BAD_IMPORT, message, Span(start, start + 1), help=advice).located(source)])
