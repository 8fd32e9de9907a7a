"""A region as people read it: a heading such as `1/10 <= p < 1/2`, over the query's ordinary text."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from maidlang.queries.equilibrium.verify import concepts_judged_by
from maidlang.queries.regions.asking import RegionQuery
from maidlang.queries.regions.findings import Finding
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.render import phrases
from maidlang.render.document import Element, Hint, Paragraph, Section
from maidlang.reporting.errors import FormulaError, GameError, MaidError, NoFormula
from maidlang.reporting.wording import conditions, counted
from maidlang.solve.concepts import CONCEPTS, Concept


class CaseEnd(NamedTuple):
    """`change` says what happens there, and `root_of` is the polynomial of an end that has no closed form."""

    text: str
    is_included: bool
    change: str = ""
    root_of: str = ""

    @property
    def is_infinite(self) -> bool:
        return self.text in ("inf", "-inf")


def _clauses_in_words(arguments: Mapping[str, Any]) -> str:
    def in_words(given: Any) -> str:
        if isinstance(given, Mapping):
            return conditions(given)
        return given if isinstance(given, str) else ", ".join(given)

    leads = {"do": "with do", "given": "given", "had": "had"}
    text = "; ".join(f"{words} {in_words(arguments[key])}" for key, words in leads.items() if arguments.get(key))
    return text and f"{text[0].upper()}{text[1:]}:"


@dataclass(frozen=True)
class Body:
    """What stands under a heading. Without an `answer` or an `error` it is undecided.

    It may be copied by itself, so it repeats the query's `given`, `do` and `had` as its `clauses`.
    """

    answer: Answer | None
    error: MaidError | None
    clauses: str

    @classmethod
    def of(cls, query: RegionQuery, finding: Finding) -> "Body":
        return cls(finding.shown(), finding.error, _clauses_in_words(query.arguments))

    def elements(self) -> Iterator[Element]:
        error = self.error
        if isinstance(error, NoFormula):
            yield f"There is no formula: {error.message}. {error.help}."
        elif isinstance(error, GameError) and not isinstance(error, FormulaError):
            line = next(each.line for each in error.diagnostics if each.severity == "error")
            yield f"There is no valid game: {error.message} (line {line})."
        elif error:
            yield f"There is no answer: {error.message}."
        elif self.answer is None:
            yield "The answer is undecided: no formulas were proven here. `sweep` tries one value after another."
        else:
            yield from [self.clauses] if self.clauses else []
            yield from (block for block in self.answer._blocks() if not isinstance(block, Hint))


@dataclass(frozen=True)
class Case:
    parameter: str
    low: CaseEnd
    high: CaseEnd
    is_point: bool
    body: Body
    only_joins: bool  # whether it is a point whose list is just those of its two sides

    @property
    def heading(self) -> str:
        return _inequality(self.parameter, self.low, self.high, self.is_point)

    def _remarks(self) -> Iterator[str]:
        """What changes at an end is said in the case that holds it."""
        for end in dict.fromkeys(end for end in (self.low, self.high) if end.is_included):
            place, root = (
                phrases.formula(f"{self.parameter} = {end.text}"),
                end.root_of and phrases.formula(end.root_of),
            )
            if end.change:
                yield f"At {place}{root and f' (a root of {root})'}, {end.change}."
            elif root:
                yield f"The end {phrases.formula(end.text)} is a root of {root}."

    def element(self) -> Element:
        if not self.only_joins:
            return Section(self.heading, [*self.body.elements(), *map(Paragraph, self._remarks())])
        joined = "the answers of both sides hold"
        if isinstance(self.body.answer, Equilibria):
            joined = "the equilibria of both sides hold"
            if self.body.answer._has_a_continuum_of_outcomes:
                joined += ", with a continuum of outcomes between them"
            elif self.body.answer._has_a_continuum:
                joined += f", as the extreme points of {counted(len(self.body.answer.components or ()), 'component')}"
        root = f" (a root of {phrases.formula(self.low.root_of)})" if self.low.root_of else ""
        change = f" At this value, {self.low.change}." if self.low.change else ""
        return Paragraph(f"{self.heading}{root}: {joined}.{change}")


def _inequality(parameter: str, low: CaseEnd | None, high: CaseEnd | None, is_point: bool) -> str:
    """An end that is None is that of the whole range, and goes without saying."""
    if is_point and (end := low or high):
        return phrases.formula(f"{parameter} = {end.text}")
    if low and high and low.is_infinite != high.is_infinite:
        low, high = (None, high) if low.is_infinite else (low, None)
    if high is None:
        assert low is not None
        return phrases.formula(f"{parameter} {'>=' if low.is_included else '>'} {low.text}")
    lower = f"{low.text} {'<=' if low.is_included else '<'} " if low else ""
    return phrases.formula(f"{lower}{parameter} {'<=' if high.is_included else '<'} {high.text}")


def _where(cases: Sequence[Case], verdicts: Sequence[bool | None], wanted: bool | None, is_cut: bool) -> str:
    """The values at which the verdict is the wanted one."""
    parts = []
    for verdict, pairs in groupby(zip(cases, verdicts, strict=True), lambda pair: pair[1]):
        run = [case for case, _ in pairs]
        first, last = run[0], run[-1]
        if verdict is wanted:
            is_last = last is cases[-1] and not is_cut and first is not cases[0]
            low, high = None if first is cases[0] else first.low, None if is_last else last.high
            parts.append(_inequality(first.parameter, low, high, first is last and first.is_point))
    return " or ".join(parts)


def quality_of(concept: Concept) -> tuple[str, str]:
    """As in "not subgame perfect", and as the start of a sentence."""
    quality = f"a {concept.title}" if concept is Concept.NE else concept.adjective
    return quality, quality[0].upper() + quality[1:]


def conditions_for_each_concept(cases: Sequence[Case], is_cut: bool) -> Iterator[str]:
    """For `verify`. `is_cut` says that the cases end before the range does."""
    if not (concepts := concepts_judged_by(case.body.answer for case in cases)):
        return
    is_one_point = len(cases) == 1 and cases[0].is_point
    whole_range = _inequality(cases[0].parameter, cases[0].low, cases[-1].high, is_one_point)
    for name in concepts:
        verdicts = [getattr(case.body.answer, name, None) for case in cases]
        quality, opening = quality_of(CONCEPTS[name])
        holds, fails, open_ = (_where(cases, verdicts, wanted, is_cut) for wanted in (True, False, None))
        if not fails and not open_:
            yield f"{opening} {'at' if is_one_point else 'throughout'} {whole_range}."
        elif not holds and not open_:
            yield f"Not {quality} {'at' if is_one_point else 'anywhere in'} {whole_range}."
        elif not open_ and not is_cut:
            yield f"{opening} if and only if {holds}."
        else:
            parts = [holds and f"yes if {holds}", fails and f"no if {fails}", open_ and f"no verdict if {open_}"]
            yield f"{opening}: {'; '.join(filter(None, parts))}."
