"""Trembles as answers give them. Text and JSON both come from the one list that the judge checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from maidlang.exact.numbers import ratio
from maidlang.model.model import Model
from maidlang.model.outcome import Outcome
from maidlang.model.values import label
from maidlang.queries.results.record import Record
from maidlang.render import phrases
from maidlang.reporting.wording import conditions
from maidlang.solve.proofs.claims import ActionInContext, TrembleTerm
from maidlang.solve.proofs.judge import Solution

_MOST_IN_WORDS = 6
_MOST_TERMS_IN_WORDS = 6


@dataclass(frozen=True, repr=False)
class Tremble(Record):
    """In this context the action has probability `coefficient` times epsilon to the `order`.

    Where that will not do, it is also times the `correction`: a ratio of two polynomials in epsilon that tends to 1.
    """

    decision: str
    given: list[str]
    action: str
    coefficient: Fraction
    order: int
    correction: dict[str, list[Fraction]] | None

    def _public(self) -> dict[str, Any]:
        return {key: value for key, value in super()._public().items() if value is not None}


def trembles_of(model: Model, solution: Solution | None, only_on: Outcome | None = None) -> list[Tremble] | None:
    """None unless it is a THPE or a sequential equilibrium. With `only_on`, those in the contexts that it reaches."""
    if solution is None or solution.trembles is None:
        return None
    return [
        _tremble(model, choice, size)
        for choice, size in solution.all_trembles(model)
        if only_on is None or only_on.on_path(choice.decision)[choice.context]
    ]


def _tremble(model: Model, choice: ActionInContext, size: TrembleTerm) -> Tremble:
    given = list(model.labelled(model.observed(choice.decision, choice.context)).values())
    action, correction = label(model.domains[choice.decision][choice.action]), None
    if size.correction:
        above, below = (list(map(Fraction, terms)) for terms in size.correction)
        correction = {"numerator": above, "denominator": below}
    return Tremble(choice.decision, given, action, ratio(size.coefficient), size.order, correction)


def _power(coefficient: Fraction, order: int) -> str:
    factor = "" if coefficient == 1 and order else phrases.bare_number(coefficient)
    power = "" if not order else "e" if order == 1 else f"e^{order}"
    return " * ".join(filter(None, (factor, power)))


def _polynomial(terms: Sequence[Fraction]) -> str:
    signed = [f"{'+' if term > 0 else '-'} {_power(abs(term), order)}" for order, term in enumerate(terms) if term]
    return f"({' '.join(signed).removeprefix('+ ')})"


def _size(tremble: Tremble) -> str:
    power = _power(tremble.coefficient, tremble.order)
    if tremble.correction is None:
        return phrases.formula(power)
    above, below = tremble.correction.values()
    if len(above) + len(below) > _MOST_TERMS_IN_WORDS:
        return f"about {phrases.formula(power)} (--json has it exactly)"
    times, over = (f" {sign} {_polynomial(terms)}" if terms[1:] else "" for sign, terms in (("*", above), ("/", below)))
    return phrases.formula(power + times + over)


def trembles_in_words(model: Model, trembles: Sequence[Tremble]) -> str:
    """Empty if all mistakes are equally likely."""
    uneven = [each for each in trembles if each.coefficient != 1 or each.order != 1 or each.correction]
    if not uneven:
        return ""
    parts = []
    for tremble in uneven[: phrases.room_for(_MOST_IN_WORDS)]:
        when = conditions(dict(zip(model.diagram.observations(tremble.decision), tremble.given, strict=True)))
        parts.append(f"{_size(tremble)} for {tremble.decision} = {tremble.action}" + (f" if {when}" if when else ""))
    if len(uneven) > len(parts):
        parts.append(f"{len(uneven) - len(parts):,} more that --json lists")
    tiny = phrases.formula("e")
    return f"each mistake has a tiny probability {tiny}, except {'; '.join(parts)}"
