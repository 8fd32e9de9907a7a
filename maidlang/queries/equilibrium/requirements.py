"""`requiring`: bounds on expectations, such as `Useful >= 4/5`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.model.values import QUOTED, is_name
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.goals import Goal, goal_of, is_games_own
from maidlang.queries.inference.question import unwrapped
from maidlang.queries.inputs.names import unknown_name_error
from maidlang.queries.parsing.words import is_outside_brackets, usage_error
from maidlang.render import phrases
from maidlang.reporting.wording import clipped

Requiring: TypeAlias = str | Iterable[str]
Draws: TypeAlias = Sequence[tuple[Fraction, Rules]]
_FORM = "write `FORMULA >= NUMBER` or `FORMULA <= NUMBER`, with commas between several"


@dataclass(frozen=True)
class Requirement:
    """The expectation of the `formula` is at least that of the `bound`, or at most."""

    formula: Goal
    bound: Goal
    is_at_least: bool

    @property
    def text(self) -> str:
        return f"{self.formula.text} {'>=' if self.is_at_least else '<='} {self.bound.text}"

    @property
    def surplus(self) -> list[Factor]:
        """Terms whose expected sum must be at least 0."""
        greater, smaller = (self.formula, self.bound) if self.is_at_least else (self.bound, self.formula)
        return [*greater.terms, *(term.negated() for term in smaller.terms)]

    def reached(self, model: Model, draws: Draws) -> Fraction:
        return sum((p * self.formula.value(model, rules) for p, rules in draws), Fraction())

    def holds(self, model: Model, draws: Draws) -> bool:
        lead = self.reached(model, draws) - sum(p * self.bound.value(model, rules) for p, rules in draws)
        return lead >= 0 if self.is_at_least else lead <= 0

    def in_words(self, reached: Fraction) -> str:
        if self.formula.paid is None:
            what = f"The expectation of {self.formula.text}"
        else:
            what = "The total payoff" if self.formula.paid[1:] else f"The payoff of {self.formula.text}"
        return f"{what} is {phrases.number(reached)}, where {self.text} is required."


def _outside_brackets(pattern: str, text: str) -> list[re.Match[str]]:
    matches = re.finditer(f"{QUOTED}|(?P<wanted>{pattern})", text)
    return [match for match in matches if match["wanted"] and is_outside_brackets([text[: match.start()]])]


def _items(text: str) -> Iterator[str]:
    start = 0
    for comma in _outside_brackets(",", text):
        yield text[start : comma.start()]
        start = comma.end()
    if text[start:].strip() or not start:
        yield text[start:]


def _side(game: QueryContext, text: str) -> Goal:
    if is_name(text) and text != "total" and not is_games_own(game, text):
        raise unknown_name_error("name", text, [*game.diagram.nodes, *game.diagram.players, *game.loaded.parameters])
    return goal_of(game, text)


def _requirement(game: QueryContext, text: str) -> Requirement:
    relations, shown = _outside_brackets("[<>]=", text), clipped(text)
    if not relations:
        is_strict, is_equation = (_outside_brackets(pattern, text) for pattern in ("(?<!=)[<>]", "=(?![<>])"))
        reason = ": with a strict bound there may be no best" if is_strict else ""
        advice = (
            "for an equation, give both bounds, as in `X >= 1/2, X <= 1/2`" if is_equation and not reason else _FORM
        )
        raise usage_error(f"the requirement `{shown}` needs `>=` or `<=`{reason}", advice)
    formula, bound = text[: relations[-1].start()].strip(), text[relations[-1].end() :].strip()
    if not formula or not bound:
        raise usage_error(f"the requirement `{shown}` lacks one of its sides", _FORM)
    is_joined = _outside_brackets(r"\b(?:and|or)\b", text) and _outside_brackets("[<>]", f"{formula} {bound}")
    if relations[1:] or is_joined:
        advice = "put commas between requirements, and parentheses around an event, as in `(X >= 2) >= 1/2`"
        raise usage_error(f"the requirement `{shown}` can be read in several ways", advice)
    left, right, is_at_least = _side(game, formula), _side(game, bound), relations[-1][0] == ">="
    if any(term.scope for term in right.terms) and not any(term.scope for term in left.terms):
        return Requirement(right, left, not is_at_least)
    return Requirement(left, right, is_at_least)


def requirements_in(game: QueryContext, requiring: Requiring | None) -> list[Requirement]:
    if requiring is None:
        return []
    is_several = isinstance(requiring, Iterable) and not isinstance(requiring, str)
    texts: list[Any] = list(requiring) if is_several else [requiring]
    if not all(isinstance(text, str) for text in texts):
        raise usage_error('`requiring` takes text such as "Useful >= 4/5", or a list of such')
    return [_requirement(game, unwrapped(item.strip())) for text in texts for item in _items(text)]
