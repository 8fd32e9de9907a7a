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
    return f"{factor} {'' if not order else 'eps' if order == 1 else f'eps^{order}'}".strip()


def _polynomial(terms: Sequence[Fraction]) -> str:
    signed = [f"{'+' if term > 0 else '-'} {_power(abs(term), order)}" for order, term in enumerate(terms) if term]
    return f"({' '.join(signed).removeprefix('+ ')})"


def _size(tremble: Tremble) -> str:
    power = _power(tremble.coefficient, tremble.order)
    if tremble.correction is None:
        return power
    above, below = tremble.correction.values()
    if len(above) + len(below) > _MOST_TERMS_IN_WORDS:
        return f"{power} (1 + terms that --json lists)"
    return power + (f" {_polynomial(above)}" if above[1:] else "") + (f" / {_polynomial(below)}" if below[1:] else "")


def trembles_in_words(model: Model, trembles: Sequence[Tremble]) -> str:
    uneven = [each for each in trembles if each.coefficient != 1 or each.order != 1 or each.correction]
    if not uneven:
        return "eps for every unplayed action"
    parts = []
    for each in uneven[:_MOST_IN_WORDS]:
        when = conditions(dict(zip(model.diagram.observations(each.decision), each.given, strict=True)))
        parts.append(f"{_size(each)} for {each.decision} = {each.action}" + (f" if {when}" if when else ""))
    if len(uneven) > len(parts):
        parts.append(f"{len(uneven) - len(parts):,} more, which --json lists")
    return "; ".join([*parts, "eps for every other unplayed action"])
