"""XML as other tools write it, as a tree with positions. No entity is expanded, and nothing is fetched.

pyAgrum's parser forgives much that XML forbids, and its writer has relied on that. Such text is mended before expat
sees it, always by text of the same length, so that messages point at the right place.
"""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic, Problem
from maidlang.reporting.errors import GameError
from maidlang.reporting.source import Source, Span
from maidlang.runtime import progress

_AMPERSAND = "\U0010fffd"  # a private character, which stands in for a bare `&`
_LOOSE = re.compile(
    r"(?P<kept><!\[CDATA\[.*?(?:\]\]>|\Z))"
    r"|<!--.*?(?:-->|(?P<open>\Z))|<!-[^<]*?->|<!-[^<>]*+>|<\?xml\s[^<>]*+>|[\x00-\x08\x0b-\x1f\ufffe\uffff]"
    r"|(?P<ampersand>&(?!#?\w{1,40};))"
    r"|(?P<tag><\w++\s++\w++=(?![\"'\s])[\w.]++>)",
    re.S,
)


@dataclass
class XmlElement:
    """Tags and the names of attributes are in lower case."""

    tag: str
    attributes: dict[str, str]
    at: Span
    children: list["XmlElement"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join("".join(self.pieces).replace(_AMPERSAND, "&").split())

    def all(self, *tags: str) -> list["XmlElement"]:
        return [child for child in self.children if child.tag in tags]


class _RootClosed(Exception):
    """Carries the place where the rest of the text starts."""


class XmlFile:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.warnings: list[Diagnostic] = []

    def error(self, message: str, at: Span, help: str = "") -> GameError:
        return GameError([Problem(Code.BAD_IMPORT, message, at, help=help).located(self.source)])

    def warn(self, code: Code, message: str, at: Span, help: str = "") -> None:
        """Only the first of each kind is kept."""
        if all(each.code is not code for each in self.warnings):
            self.warnings.append(Problem(code, message, at, help=help).located(self.source))

    def first(self, parent: XmlElement, tag: str) -> XmlElement:
        if not (found := parent.all(tag)):
            raise self.error(f"expected <{tag}> in this element", parent.at)
        return found[0]

    def root(self, tag: str) -> XmlElement:
        parser, stack = expat.ParserCreate(), [XmlElement("", {}, Span(0, 0))]
        text, unquoted = _mended(self.source.text)

        def here(length: int) -> Span:
            starts = self.source.line_starts
            start = min(starts[min(parser.CurrentLineNumber, len(starts)) - 1] + parser.CurrentColumnNumber, len(text))
            return Span(start, start + length)

        def opened(name: str, attributes: dict[str, str]) -> None:
            at = here(len(name) + 1)
            pairs = (attributes | unquoted.get(at.start, {})).items()
            element = XmlElement(
                name.lower(), {key.lower(): value.replace(_AMPERSAND, "&") for key, value in pairs}, at
            )
            stack[-1].children.append(element)
            stack.append(element)

        def closed(_: str) -> None:
            stack.pop()
            if len(stack) == 1:
                raise _RootClosed(text.find(">", here(0).start) + 1)

        def refuse_entities(*_: object) -> None:
            raise self.error("entities are not expanded; write their text in their place", here(1))

        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
        parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entities
        progress.report("parsing XML")
        try:
            parser.Parse(text.encode("utf-8", "replace").decode(), True)
        except _RootClosed as end:
            if notes := re.compile(r"\S+").search(text, end.args[0]):
                self.warn(
                    Code.IGNORED_TEXT, "the diagram ends before this, so the rest is ignored", Span(*notes.span())
                )
        except expat.ExpatError as error:
            raise self.error(f"this is not sound XML: {expat.ErrorString(error.code)}", here(1)) from None
        (root,) = stack[0].children
        if root.tag != tag:
            raise self.error(f"expected <{tag}> here", root.at)
        return root


def _mended(text: str) -> tuple[str, dict[int, dict[str, str]]]:
    """The text; and by the start of its tag, each attribute that had no quotes and was taken out."""
    unquoted = {}

    def mend(match: re.Match[str]) -> str:
        if match["kept"] or match["open"] is not None:
            return match[0]
        if match["tag"]:
            name, key, value = re.findall(r"[\w.]+", match[0])
            unquoted[match.start()] = {key: value}
            return f"<{name}{_blank(match[0][len(name) + 1 : -1])}>"
        return _AMPERSAND if match["ampersand"] else _blank(match[0])

    return _LOOSE.sub(mend, text), unquoted


def _blank(text: str) -> str:
    return re.sub(".", " ", text)
