"""Reads the part of a line that holds formulas, into the same arguments that Python passes."""

from collections.abc import Sequence
from typing import Any

from maidlang.queries.catalogue import ANNOUNCE
from maidlang.queries.declarations import Query
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.source import Source, Spanned
from maidlang.syntax.query_parser import QUERY, Clause, ObservationChange, parse_query, refusal
from maidlang.syntax.tree import Setting


def read_with_formulas(query: Query, words: Sequence[str]) -> dict[str, Any]:
    """For `utility`, `prob` and `expect`; or for another query, its `announce` clause."""
    line = _QueryLine(query, words)
    asked = query.slots[0] if query.name in ("prob", "expect") else None
    parsed = parse_query(line.text, "asking" if asked else "clauses", advice=line.advice)
    formulas, clauses = parsed if asked else ([], parsed)
    arguments: dict[str, Any] = {}
    for clause in clauses:
        line.take(clause, arguments)
    if asked and asked.form == "one" and formulas[1:]:
        line.refuse(f"`{query.name}` takes one formula", formulas[1])
    if asked:
        texts = list(map(line.excerpt, formulas))
        arguments[asked.argument] = texts[0] if asked.form == "one" else texts
    return arguments


class _QueryLine:
    def __init__(self, query: Query, words: Sequence[str]) -> None:
        self.query = query
        self.text = " ".join(words)
        self.excerpt = Source(QUERY, self.text).excerpt
        self.advice = f"the form is `{query.usage}`, as in `{query.example}`"

    def refuse(self, message: str, at: Spanned) -> None:
        raise refusal([Problem(Code.USAGE, message, at, help=self.advice)], self.text)

    def take(self, clause: Clause, arguments: dict[str, Any]) -> None:
        lead = clause.lead.text
        if lead not in [slot.lead for slot in (*self.query.slots, ANNOUNCE)]:
            self.refuse(f"`{self.query.name}` takes no `{lead}`", clause.lead)
        if lead in arguments:
            self.refuse(f"did not expect `{lead}` twice; separate its items with commas", clause.lead)
        if lead == "under":
            arguments[lead] = clause.items[0].text
        elif lead in ("given", "by"):
            arguments[lead] = list(map(self.excerpt, clause.items))
        elif lead == "announce":
            arguments[lead] = self._announcement(clause)
        else:
            arguments[lead] = self._changes(lead, clause.items)

    def _changes(self, lead: str, settings: Sequence[Setting]) -> dict[str, str]:
        changes: dict[str, str] = {}
        for setting in settings:
            value = self.excerpt(setting.value)
            if changes.setdefault(self.excerpt(setting.node), value) != value:
                self.refuse(f"a node has two values after `{lead}`", setting)
        return changes

    def _announcement(self, clause: Clause) -> dict[str, Any]:
        """The arguments of `Game.announce`."""
        settings = [each for each in clause.items if isinstance(each, Setting)]
        arguments: dict[str, Any] = {"changes": self._changes("announce", settings), "sees": {}, "ignores": {}}
        for each in (each for each in clause.items if isinstance(each, ObservationChange)):
            arguments[each.verb].setdefault(self.excerpt(each.decision), []).append(self.excerpt(each.node))
        return arguments
