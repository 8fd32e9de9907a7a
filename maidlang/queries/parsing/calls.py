"""Reads a query, from a line of the REPL or from the words that a shell has split."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from maidlang.compiler.parameters import read_setting, setting_text
from maidlang.compiler.terms import ListValue, SetValue
from maidlang.exact.numbers import Number, number_text
from maidlang.interchange.detect import format_of
from maidlang.model.values import QUOTED, is_name
from maidlang.queries.catalogue import EVERYWHERE, QUERIES, SELECTIONS, WITH_A_QUERY, WITH_FORMULAS
from maidlang.queries.compatibility import require_compatible
from maidlang.queries.declarations import Query, Slot
from maidlang.queries.inputs.synonyms import ADVICE_BY_WORD
from maidlang.queries.parsing.clauses import read_with_formulas
from maidlang.queries.parsing.region_ranges import read_ranges
from maidlang.queries.parsing.selection import Selection
from maidlang.queries.parsing.words import TOKEN, is_outside_brackets, path_from, split_line, split_options, usage_error
from maidlang.reporting.errors import FormulaError, QueryError
from maidlang.reporting.wording import did_you_mean
from maidlang.runtime import limits

_NODE = re.compile(r"[^\[]+(\[.*\])?")
_WORDS_OF_FORMULAS = frozenset({"and", "or", "in"})
_ANNOUNCED_OBSERVATION = re.compile(r"(?:^| )announce .+ (?:sees|ignores) ")
_AWAITS_AN_OPERAND = re.compile(
    r"where|given|requiring|announce|sees|ignores|and|or|not|in|if|then|else|.*[-+*/%^<>=,]"
)


@dataclass(frozen=True)
class QueryCall:
    """`common` holds the options that every query has."""

    query: Query
    arguments: dict[str, Any]
    common: dict[str, Any] = field(default_factory=dict)


def query_named(name: str, others: Iterable[str] = ()) -> Query:
    if name not in QUERIES:
        advice = (
            ADVICE_BY_WORD.get(name.lower()) or did_you_mean(name, [*QUERIES, *others]) or "`help` lists the queries"
        )
        raise usage_error(f"unknown query `{name}`", advice)
    return QUERIES[name]


def read_call(query: Query, words: Sequence[str]) -> QueryCall:
    """A shell's quotes may hold a label or a formula together, or else a whole clause or query."""
    unquoted = [part for word in words for part in (split_line(word) if _holds_a_clause(query, word) else [word])]
    if unquoted == list(words):
        return _read_call(query, words)
    if query.name in WITH_FORMULAS:
        with suppress(QueryError):
            return _read_call(query, words)
        return _read_call(query, unquoted)
    with suppress(QueryError):
        return _read_call(query, unquoted)
    return _read_call(query, words)


def _holds_a_clause(query: Query, word: str) -> bool:
    """A label with spaces has quotes of its own, and a file's name has no clauses."""
    parts = re.sub(QUOTED, '""', word).split()
    if len(parts) < 2 or (query.name in ("export", "draw") and Path(word).suffix):
        return False
    leads = {"announce", *(slot.lead for slot in query.slots)}
    if query.name in WITH_A_QUERY:
        return parts[0] in QUERIES or parts[1] in ("from", "in") or parts[0] in ("from", "in")
    return any(part in leads or part.startswith("--") for part in parts)


def _read_call(query: Query, words: Sequence[str]) -> QueryCall:
    if query.takes_under and (found := _without_its_selection(query, words)):
        selection, values, rest = found
        chosen = {"under": selection}
    else:
        # In a formula, a word may start with a minus.
        has_formulas = query.name in WITH_FORMULAS or not {"announce", "where", "given", "requiring"}.isdisjoint(words)
        options = [*query.options, *query.refused_options, *EVERYWHERE]
        if query.takes_under:
            _refuse_a_selections_option(query, words)
        elif query.has_clause("under"):
            _refuse_a_selection(query, words)
        values, rest = split_options(words, options, query.name in WITH_A_QUERY, leave_signed=has_formulas)
        chosen = {}
    common = {option.argument: values.pop(option.argument) for option in EVERYWHERE if option.argument in values}
    if common.get("help"):
        return QueryCall(query, {}, common)
    read = {"sweep": _sweep, "regions": _regions}.get(query.name, _arguments)
    return QueryCall(query, values | read(query, rest) | chosen, common)


def _refuse_a_selections_option(query: Query, words: Sequence[str]) -> None:
    flags = {option.flag for each in SELECTIONS.values() for option in each.options if option not in query.options}
    if stray := [word for word in words if word in flags]:
        raise usage_error(f"`{stray[0]}` goes with a query for equilibria after `under`")


def _refuse_a_selection(query: Query, words: Sequence[str]) -> None:
    """A bare name such as `spe` may be a profile of the game, so that is left to the query."""
    own = {"announce", *(slot.lead for slot in query.slots), *(each.flag for each in (*query.options, *EVERYWHERE))}
    for lead, name, following in zip(words, words[1:], words[2:], strict=False):
        if lead == "under" and name in SELECTIONS and following.partition("=")[0] not in own:
            require_compatible(query.name, name)


def _clause_end(words: Sequence[str], start: int, leads: Collection[str]) -> int:
    """The place of the next word that starts a clause. Inside a formula, such a word is a node's name."""
    for place in range(start + 1, len(words)):
        if words[place] in leads and is_outside_brackets(words[max(start, 0) : place]):
            awaits_an_operand = place and _AWAITS_AN_OPERAND.fullmatch(words[place - 1])
            if not awaits_an_operand:
                return place
    return len(words)


def _without_its_selection(query: Query, words: Sequence[str]) -> tuple[Selection, dict[str, Any], list[str]] | None:
    """The selection after `under`, the outer options and the other words. Its options and `where` may stand anywhere.

    None for a bare name such as `spe`, since that may be a profile of the game.
    """
    unders = [k for k in range(len(words) - 1) if words[k] == "under" and is_outside_brackets(words[:k])]
    first_words = [(place + 1, words[place + 1].partition(" ")[0]) for place in unders]
    if not (selections := [(place, SELECTIONS[word]) for place, word in first_words if word in SELECTIONS]):
        return None
    # A selection may have an `under` of its own.
    place, inner = next((pair for pair in selections if pair[1].has_clause("under")), selections[-1])
    words = [*words[:place], *split_line(words[place]), *words[place + 1 :]]
    own_options = [option for option in (*inner.options, *inner.refused_options) if option not in query.options]
    options, words = split_options(words, own_options, leave_unknown=True)
    outer_options, words = split_options(words, [*query.options, *EVERYWHERE], leave_unknown=True)
    if unknown := [word for word in words if re.match("--[A-Za-z]", word)]:
        split_options(
            unknown, [*(each for each in inner.options if each not in query.options), *query.options, *EVERYWHERE]
        )
    start = 1 + max(k for k in range(len(words) - 1) if words[k : k + 2] == ["under", inner.name])
    leads = {"announce", "where", *(slot.lead for slot in query.slots if slot.lead)}
    end = _clause_end(words, start, leads - {"under"} if inner.has_clause("under") else leads)
    own, others = words[start + 1 : end], [*words[: start + 1], *words[end:]]
    if (where := _clause_end(others, start, ["where"])) < len(others):
        end = _clause_end(others, where, leads)
        own, others = [*own, *others[where:end]], [*others[:where], *others[end:]]
    if not own and not options:
        return None
    return Selection(inner.name, options | _arguments(inner, own)), outer_options, others


def read_selection(text: str) -> Selection:
    """One that Python passes as `under=`."""
    name, *words = split_line(text)
    call = read_call(SELECTIONS[name], words)
    if stray := [word for word in ("given", "announce") if word in call.arguments] + [
        f"--{key}" for key in call.common
    ]:
        advice = "pass it to the query as an argument of its own, or pass that query's answer as `under=`"
        raise usage_error(f"`{stray[0]}` is no part of a selection", advice)
    return Selection(name, call.arguments)


def _arguments(query: Query, words: Sequence[str]) -> dict[str, Any]:
    """Plain names and values are read as such, since a label need not be a formula. The grammar reads other lines."""
    plain_slots = sum(not slot.lead for slot in query.slots)
    if query.has_clause("requiring") and (start := _clause_end(words, plain_slots - 1, ["requiring"])) < len(words):
        end = _clause_end(words, start, ["under", "announce", "requiring"])
        if end == start + 1:
            raise _misuse(query, "expected a bound on a formula after `requiring`")
        if "requiring" in (others := _arguments(query, [*words[:start], *words[end:]])):
            raise _misuse(query, "did not expect `requiring` twice; separate its items with commas")
        return others | {"requiring": " ".join(words[start + 1 : end])}
    if query.has_clause("where") and (starts := _condition_starts(words)):
        start = starts[0]
        end = next((k for k in range(start + 1, len(words)) if words[k] == "announce" or k in starts), len(words))
        if end == start + 1:
            raise _misuse(query, f"expected a condition after `{words[start]}`")
        others = _arguments(query, [*words[:start], *words[end:]])
        if words[start] in others:
            raise _misuse(query, f"did not expect `{words[start]}` twice; separate its items with commas")
        return others | {words[start]: " ".join(words[start + 1 : end])}
    try:
        plain = None if _ANNOUNCED_OBSERVATION.search(" ".join(words)) else _plainly(query, words)
    except QueryError:
        if query.name not in WITH_FORMULAS and "announce" not in words:
            raise
        plain = None
    if query.name not in WITH_FORMULAS:
        return _with_announcement(query, words) if plain is None else plain
    names = [name for slot in ("nodes", "given", "do") for name in (plain or {}).get(slot, ())]
    if plain is not None and not all(is_name(name.partition("[")[0]) and _NODE.fullmatch(name) for name in names):
        plain = None
    if plain is not None and _WORDS_OF_FORMULAS.isdisjoint(names):
        return plain
    try:
        return _complete(query, read_with_formulas(query, words))
    except FormulaError:
        if plain is None:
            raise
        return plain


def _condition_starts(words: Sequence[str]) -> list[int]:
    """The places of `where` and `given`. Inside a formula, such a word is a node's name."""
    return [
        k
        for k, word in enumerate(words)
        if word in ("where", "given")
        and is_outside_brackets(words[:k])
        and not (k and _AWAITS_AN_OPERAND.fullmatch(words[k - 1]))
    ]


def _plainly(query: Query, words: Sequence[str]) -> dict[str, Any]:
    if query.name == "expect":
        raise _misuse(query, "`expect` takes a formula")
    if query.name == "qre" and words and "announce" not in words:
        return {"precision": " ".join(words)}
    if query.name == "export" and words and ("announce" not in words or format_of(Path(path_from(words)))):
        return {"path": path_from(words)}
    return _complete(query, _Slots(query, words).read())


def _with_announcement(query: Query, words: Sequence[str]) -> dict[str, Any]:
    """The clause runs up to the next of the query's own."""
    start, leads = len(words) - 1 - words[::-1].index("announce"), {slot.lead for slot in query.slots}
    end = next(
        (k for k in range(start + 1, len(words)) if words[k] in leads and is_outside_brackets(words[start:k])),
        len(words),
    )
    if any(
        word == "announce" and words[k + 2] in ("=", "sees", "ignores")
        for k, word in enumerate(words[: max(0, start - 1)])
    ):
        raise _misuse(query, "did not expect `announce` twice; separate its items with commas")
    return _plainly(query, [*words[:start], *words[end:]]) | read_with_formulas(query, words[start:end])


def _complete(query: Query, arguments: dict[str, Any]) -> dict[str, Any]:
    for slot in query.slots:
        if not slot.optional and slot.argument not in arguments:
            raise _misuse(query, f"`{query.name}` needs `{slot.usage}`")
    return arguments


def _tokens(words: Sequence[str]) -> list[str]:
    """Joins what a shell has split inside brackets, and splits at commas and `=`."""
    joined: list[str] = []
    for word in words:
        bare = re.sub(QUOTED, "", joined[-1]) if joined else ""
        if bare.count("[") > bare.count("]") or bare.count("{") > bare.count("}"):
            joined[-1] += " " + word if "{" in bare else word
        else:
            joined.append(word)
    return [token.strip() for word in joined for token in TOKEN.findall(word) if token.strip()]


def _misuse(query: Query, message: str) -> QueryError:
    return usage_error(message, f"the form is `{query.usage}`, as in `{query.example}`")


class _Slots:
    def __init__(self, query: Query, words: Sequence[str]) -> None:
        self.query = query
        self.tokens = _tokens(words)[::-1]
        self.led = {slot.lead: slot for slot in query.slots if slot.lead not in ("", "had")}

    def _next_is_name(self) -> bool:
        return bool(self.tokens) and self.tokens[-1] not in (*self.led, ",", "=")

    def _skip(self, token: str) -> bool:
        return self.tokens[-1:] == [token] and bool(self.tokens.pop())

    def _name(self, what: str) -> str:
        if not self.tokens or self.tokens[-1] in (",", "="):
            raise _misuse(self.query, f"expected {what}" + (f", found `{self.tokens[-1]}`" if self.tokens else ""))
        return self.tokens.pop()

    def _fill(self, slot: Slot, is_last: bool) -> Any:
        what = f"a {slot.takes}" + (f" after `{slot.lead}`" if slot.lead else "")
        if slot.form == "one":
            return self._name(what)
        items: list[tuple[str, str]] = []
        while True:
            name = self._name(what)
            if slot.form == "values" and not self._skip("="):
                raise _misuse(self.query, f"expected `{name}=VALUE`")
            if slot.form == "values":
                self._skip("=")
            items.append((name, self._name(f"a value of {name}") if slot.form == "values" else ""))
            if not (self._skip(",") or is_last) or not self._next_is_name():
                break
        if slot.form == "list":
            return [name for name, _ in items]
        if len(dict(items)) < len(set(items)):
            raise _misuse(self.query, f"a node has two values after `{slot.lead}`")
        return dict(items)

    def read(self) -> dict[str, Any]:
        arguments: dict[str, Any] = {}
        plain = [slot for slot in self.query.slots if not slot.lead]
        for slot in plain:
            if not slot.optional or self._next_is_name():
                arguments[slot.argument] = self._fill(slot, slot is plain[-1] and self.query.name != "dsep")
                self._skip(",")
        while self.tokens:
            word = self.tokens.pop()
            if word not in self.led or self.led[word].argument in arguments:
                raise _misuse(self.query, f"did not expect `{word}`" + (" twice" if word in self.led else ""))
            arguments[self.led[word].argument] = self._fill(self.led[word], True)
        return arguments


def _sweep(query: Query, words: Sequence[str]) -> dict[str, Any]:
    ranges: dict[str, list[str]] = {}
    rest, without_a_step = list(words), []
    while rest[1:2] in (["from"], ["in"]) and rest[0] not in ranges:
        if rest[1] == "in" and len(rest) > 2:
            end = next((k for k in range(2, len(rest)) if is_outside_brackets(rest[2 : k + 1])), 2) + 1
            ranges[rest[0]] = _members(rest[0], " ".join(rest[2:end]).rstrip(","))
        elif rest[3:4] == ["to"] and len(rest) > 4:
            end = 7 if rest[5:6] == ["step"] and len(rest) > 6 else 5
            ranges[rest[0]] = _steps(rest[0], *(word.rstrip(",") for word in rest[2:end:2]))
            without_a_step += [rest[0]] if end == 5 else []
        else:
            raise _misuse(query, f"expected `{rest[0]} from A to B step S`")
        rest = rest[end + (rest[end : end + 1] in ([","], ["and"])) :]
    if not ranges or not rest:
        raise _misuse(query, "`sweep` needs a parameter's range, and then a query")
    return {"ranges": ranges, "query": rest, "without_a_step": without_a_step}


def _regions(query: Query, words: Sequence[str]) -> dict[str, Any]:
    ranges, inner = read_ranges(words)
    return {"parameter": ranges, "query": inner}


def _members(name: str, text: str) -> list[str]:
    values = read_setting(name, text)
    if not isinstance(values, SetValue | ListValue):
        raise usage_error(f"expected a set, a range or a list after `{name} in`, found `{text}`")
    limits.LISTED.check(values.size, "the sweep would have")
    return [setting_text(value) for value in values.values]


def _steps(name: str, start: str, stop: str, step: str = "1") -> list[str]:
    values = [read_setting(name, text) for text in (start, stop, step)]
    numbers = [Fraction(each) for each in values if isinstance(each, Number)]
    if len(numbers) < len(values) or not numbers[-1]:
        raise usage_error("a sweep goes from a number to a number, by a step that is not 0")
    first, last, size = numbers
    size = abs(size) if last >= first else -abs(size)
    count = (last - first) // size + 1
    limits.LISTED.check(count, "the sweep would have")
    return [number_text(first + k * size) for k in range(count)]


def read_inner_query(outer: str, query: str | Sequence[str], needs_a_profile: bool = False) -> QueryCall:
    """The query that `sweep` or `regions` repeats. If its profile is to come from elsewhere, it gets a stand-in."""
    if not isinstance(query, Iterable):
        raise usage_error(f'expected a query as text, such as "spe", found {type(query).__name__}')
    words = split_line(query) if isinstance(query, str) else list(query)
    inner = query_named(words[0] if words else "")
    require_compatible(outer, inner.name)
    if (outer, inner.name) == ("regions", "sweep"):
        raise usage_error("`sweep` goes first, as in `sweep q from 0 to 2 regions p from 0 to 1 spe`")
    if needs_a_profile:
        leads = [slot.lead for slot in inner.slots if slot.takes == "profile"]
        if not leads or "under" in words:
            raise usage_error(f"`{' '.join(words)}` has no place for the profile that is given as `under=`")
        words += [*filter(None, leads), "uniform"]
    return read_call(inner, words[1:])


def ask(game: Any, name: str, arguments: Mapping[str, Any]) -> Any:
    own = dict(arguments)
    return getattr(game.announce(**own.pop("announce")) if "announce" in own else game, name)(**own)
