"""Which thing each name in a file means, from the syntax alone: for going to it, finding it and renaming it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from maidlang.compiler.evaluate.arithmetic import BUILT_IN
from maidlang.model.values import is_name
from maidlang.reporting.source import Source, Span
from maidlang.runtime import limits
from maidlang.syntax import tree
from maidlang.syntax.names import Mention, mentions, statements, subexpressions
from maidlang.syntax.parser import parse
from maidlang.syntax.scanner import Lexeme, keywords, lexemes

# Things of these kinds can stand in the same places, so no two of them may share a name.
_TERMS = ("node", "param", "domain", "value", "variable")


class Symbol(NamedTuple):
    """`binder` tells apart loop variables and arguments of the same name."""

    kind: str
    name: str
    binder: int = -1


@dataclass(frozen=True)
class Occurrence:
    symbol: Symbol
    span: Span
    declares: bool = False


class Symbols:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.program = parse(source)
        with limits.deeper_recursion():
            found = list(mentions(self.program.statements, {}))
        self._declared = {
            (each.name, each.indexed): each.role for each in found if each.declares and each.role in _TERMS[:3]
        }
        self._in_domains = {part.start for part in self._domain_parts()}
        words = {lexeme.start: lexeme for lexeme in lexemes(source.text) if lexeme.kind == "NAME"}
        # A name is longer in the text than in the tree if its accents are decomposed.
        self.occurrences = [
            self._occurrence(each, words.pop(each.span.start)) for each in found if each.span.start in words
        ]
        self.occurrences += self._quoted_values()
        if self.program.problems:
            self.occurrences += self._in_broken_text(list(words.values()))
        self.occurrences.sort(key=lambda each: each.span.start)

    def _domain_parts(self) -> Iterator[tree.Syntax]:
        for statement in statements(self.program.statements):
            if isinstance(statement, tree.DomainDefinition):
                yield from subexpressions(statement.values)
            elif isinstance(statement, tree.NodeDeclaration) and statement.domain:
                yield from subexpressions(statement.domain)

    def _occurrence(self, mention: Mention, word: Lexeme) -> Occurrence:
        kind = mention.role
        if kind == "term":
            kind = self._declared.get((mention.name, mention.indexed)) or self._undeclared(mention)
        symbol = Symbol(kind, mention.name, mention.binder.start if mention.binder and kind == "variable" else -1)
        return Occurrence(
            symbol, Span(word.start, word.end), mention.declares or (kind == "value" and word.start in self._in_domains)
        )

    def _undeclared(self, term: Mention) -> str:
        """With indices that no node has, it is an entry of a list."""
        if not term.indexed:
            return "value"
        return "variable" if term.binder else self._declared.get((term.name, False), "node")

    def _quoted_values(self) -> Iterator[Occurrence]:
        for part in (part for statement in self.program.statements for part in subexpressions(statement)):
            if isinstance(part, tree.Literal) and isinstance(part.value, str):
                yield Occurrence(
                    Symbol("value", part.value), Span(part.start + 1, part.end - 1), part.start in self._in_domains
                )

    def _in_broken_text(self, words: Sequence[Lexeme]) -> list[Occurrence]:
        """Words that the parser could not place go by their spelling."""
        known = {each.symbol.name: each.symbol for each in self.occurrences if each.symbol.kind != "variable"}
        return [
            Occurrence(known[w.text], Span(w.start, w.end))
            for w in words
            if w.text in known and w.text not in keywords()
        ]

    def at(self, offset: int) -> Occurrence | None:
        return next((each for each in self.occurrences if each.span.start <= offset <= each.span.end), None)

    def uses(self, symbol: Symbol) -> list[Occurrence]:
        return [each for each in self.occurrences if each.symbol == symbol]

    def names(self, kind: str) -> list[str]:
        return list(
            dict.fromkeys(each.symbol.name for each in self.occurrences if each.symbol.kind == kind and each.declares)
        )

    def objection(self, symbol: Symbol, new_name: str) -> str:
        """Why renaming would break the file or change its meaning; empty if it would not."""
        built_in = BUILT_IN if symbol.kind == "function" else ("uniform", "bool")
        if symbol.name in built_in and not any(each.declares for each in self.uses(symbol)):
            return f"`{symbol.name}` is built in"
        if not is_name(new_name) or new_name in (*keywords(), *built_in):
            return f"`{new_name}` cannot be a name"
        kinds = _TERMS if symbol.kind in _TERMS else (symbol.kind,)
        taken = (each.symbol for each in self.occurrences if each.symbol.name == new_name and each.symbol != symbol)
        return next((f"`{new_name}` is already the name of a {each.kind}" for each in taken if each.kind in kinds), "")
