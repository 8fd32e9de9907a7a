"""Reads the commonest statements in one piece each, where they hold nothing but names and literals.

Each comes out exactly as the grammar would build it. A line that is anything else, or has a keyword for a name, is
left to the grammar.
"""

import re
from functools import cache

from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.syntax import tree
from maidlang.syntax.plain import ATOM, GAP, LINE_END, LONGEST_RUN, RESULT, plain_reference, plain_result, whole_table
from maidlang.syntax.scanner import keywords

_END = re.compile(LINE_END + GAP)
_REFERENCE = re.compile(rf"([A-Za-z_][A-Za-z0-9_]*+)(\[{ATOM}(?:, *{ATOM})*\])?")


@cache
def _patterns() -> dict[str, re.Pattern[str]]:
    one = rf"(?!(?:{'|'.join([*keywords(), '_'])})\b)[A-Za-z_][A-Za-z0-9_]*+(?:\[{ATOM}(?:, *{ATOM})*\])?"
    names = rf"{one}(?: *, *{one})*"
    formula = rf"(?!(?:{'|'.join(keywords())})\b){RESULT}"
    forms = {
        "player": rf"players? +({names})",
        "chance": rf"chance +({names}) *: *({formula})",
        "decision": rf"decision +({names}) *: *({formula}) +by +({one})",
        "utility": rf"utility +({names}) +for +({one})",
        "edge": rf"edge +({names}) *-> *({names})",
        "cpd": rf"cpd +({names})(?: *= *({formula})| +given +({names}) *(\{{){GAP})",
    }
    return {word[:3]: re.compile(form) for word, form in forms.items()}


def plain_statements(text: str, start: int) -> list[tree.Statement]:
    """As many as follow each other from here."""
    found: list[tree.Statement] = []
    while len(text) >= THRESHOLDS.characters_worth_patterns and len(found) < LONGEST_RUN:
        pattern = _patterns().get(text[start : start + 3])
        statement = _statement(match) if pattern and (match := pattern.match(text, start)) else None
        end = _END.match(text, statement.end) if statement else None
        if not statement or not end or text.startswith(("then", "else", "when"), start := end.end()):
            break
        found.append(statement)
    return found


def _references(match: re.Match[str], group: int) -> tuple[tree.Reference, ...]:
    return tuple(
        [
            (each[2] and plain_reference(match.string, *each.span(1), each[1])) or tree.Reference(*each.span(), each[1])
            for each in _REFERENCE.finditer(match.string, *match.span(group))
        ]
    )


def _statement(match: re.Match[str]) -> tree.Statement | None:
    text, (start, end), names = match.string, match.span(), _references(match, 1)
    match text[start : start + 3]:
        case "pla":
            return tree.Players(start, end, names)
        case "cha":
            return tree.NodeDeclaration(start, end, "chance", names, plain_result(text, *match.span(2)), None)
        case "dec":
            domain, (player,) = plain_result(text, *match.span(2)), _references(match, 3)
            return tree.NodeDeclaration(start, end, "decision", names, domain, player)
        case "uti":
            return tree.NodeDeclaration(start, end, "utility", names, None, _references(match, 2)[0])
        case "edg":
            return tree.Edges(start, end, (names, _references(match, 2)))
    if match[2]:
        return tree.FormulaCpd(start, end, names, (plain_result(text, *match.span(2)),))
    rows = whole_table(text, end)
    if rows is None:
        return None
    end = rows.closer + 1
    return tree.TableCpd(start, end, names, _references(match, 3), tree.Table(match.start(4), end, rows, False))
