"""What could be typed at a place in a file. It reads tokens, since the line being typed seldom parses."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from maidlang.compiler.evaluate.arithmetic import BUILT_IN
from maidlang.editing.summary import Json
from maidlang.editing.symbols import Symbols
from maidlang.model.values import spelling
from maidlang.syntax.mistakes import CLOSERS, STATEMENTS
from maidlang.syntax.scanner import lexemes

_CPDS = ("cpd", "next")
_GOING_ON = (",", "=", "=>", "->")


class Suggestion(NamedTuple):
    text: str
    kind: str
    detail: str = ""


@dataclass
class _Place:
    """`line` holds the statement or row so far, without what is in closed brackets; `head` is its table's."""

    head: list[str] | None = None
    line: list[str] = field(default_factory=list)
    brackets: list[int] = field(default_factory=list)


def _place(before: str) -> _Place | None:
    """None inside a comment."""
    found = list(lexemes(before))
    if found and found[-1].end == len(before):
        if found[-1].kind == "COMMENT":
            return None
        found = found[: -1 if found[-1].kind == "NAME" else None]
    place = _Place()
    for previous, lexeme, following in zip([None, *found], found, [*found[1:], None], strict=False):
        text, line = lexeme.text, place.line
        is_keyword = text in STATEMENTS and text not in ("if", "for") and following and following.kind == "NAME"
        # A new statement ends whatever was left open above it.
        if is_keyword and previous and previous.kind == "END":
            place = _Place(line=[text])
        elif lexeme.kind == "END":
            if not place.brackets and not (line and line[-1] in _GOING_ON and place.head is None):
                line.clear()
        elif text == "{" and not place.brackets and place.head is None and _opens_lines(line):
            place = _Place(line if line[0] in (*_CPDS, "def") else None)
        elif text in CLOSERS:
            place.brackets.append(len(line))
            line.append(text)
        elif text in CLOSERS.values() and place.brackets:
            del line[place.brackets.pop() :]
        elif text == "}":
            place = _Place()
        elif lexeme.kind != "COMMENT":
            line.append(text)
    return place


def _opens_lines(line: list[str]) -> bool:
    return (
        bool(line)
        and line[0] in (*_CPDS, "def", "for", "if", "else", "profile")
        and "=" not in line
        and line[-1] != "in"
    )


def _plain(texts: Iterable[str], kind: str, detail: str = "") -> list[Suggestion]:
    return [Suggestion(text, kind, detail) for text in dict.fromkeys(texts)]


def suggestions(symbols: Symbols, summary: Json, offset: int) -> list[Suggestion]:
    place = _place(symbols.source.text[:offset])
    if place is None:
        return []
    families, line, head = summary.get("nodes", {}), place.line, place.head

    def values_of(names: list[str]) -> list[Suggestion]:
        values = (value for name in names for node in families.get(name, ()) for value in node["values"] or ())
        return _plain(values, "value", f"a value of {''.join(names)}")

    def declared(*kinds: str) -> list[Suggestion]:
        return [each for kind in kinds for each in _plain(map(spelling, symbols.names(kind)), kind, kind)]

    terms = declared("variable", "node", "param", "function", "domain") + _plain((*BUILT_IN, "uniform"), "function")
    if place.brackets and line[place.brackets[-1]] == "[":
        is_a_node = line[place.brackets[-1] - 1] in symbols.names("node")
        return declared("variable", "param", "value") if is_a_node else terms + _plain(("for", "in", "if"), "keyword")
    if len(line) > 1 and line[-1] in ("==", "!=") and (compared := values_of([line[-2]])):
        return compared + declared("node", "param")
    if head is not None:
        names = [word for word in head[1:] if word != ","]
        split = names.index("given") if "given" in names else 0
        arrow = line.index("=>") + 1 if "=>" in line else 0
        column = line[arrow : (place.brackets or [len(line)])[0]].count(",")
        if not arrow:
            patterns = values_of(names[split + 1 :][column : column + 1]) if head[0] in _CPDS else declared("value")
            return [*patterns, Suggestion("_", "keyword", "anything")]
        return values_of(names[:split][column : column + 1]) + terms
    if not line:
        return [Suggestion(word, "keyword", form.partition("`")[0]) for word, form in STATEMENTS.items()]
    if (line[0], line[-1]) in (("decision", "by"), ("utility", "for")) or line[0] == "remember":
        return declared("player")
    is_in_a_when = line[0] == "decision" and "by" in line and "when" in line[line.index("by") + 2 :]
    if line[0] in ("chance", "state", "decision", "utility", "player", "players") and not is_in_a_when:
        following = {"decision": ["when" if "by" in line else "by"], "utility": ["for"]}.get(line[0], [])
        following = following if len(line) > 1 else []
        return (
            declared("domain") + _plain(["bool", "real"], "domain") if line[-1] == ":" else _plain(following, "keyword")
        )
    if line[0] == "repeat":
        words = [] if "discount" in line else ["discount"] if line[1:] else ["forever"]
        return _plain(words, "keyword") + declared("param")
    if line[0] == "edge" or (line[0] in _CPDS and "=" not in line) or line == ["allow"]:
        is_after_targets = line[0] in _CPDS and "given" not in line and line[-1] not in (*_CPDS, ",")
        return _plain(["given"], "keyword") if is_after_targets else declared("node")
    own = values_of(line[1:2]) if line[0] in (*_CPDS, "allow") else []
    return (
        own
        + terms
        + ([] if own else declared("value"))
        + _plain(("if", "then", "else", "and", "or", "not", "in", "for"), "keyword")
    )
