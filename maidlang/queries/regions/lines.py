"""The numbers of one region's answer that a plot shows, each with the axis and the name of its line."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from maidlang.queries.equilibrium.best import BestResponse
from maidlang.queries.equilibrium.commitment_answer import Committed
from maidlang.queries.equilibrium.correlated import Correlated
from maidlang.queries.inference.expect import Expectation, GroupedExpectation
from maidlang.queries.inference.prob import Distribution
from maidlang.queries.inference.utility import Utilities
from maidlang.queries.inference.voi import ValueOfChange
from maidlang.queries.results.across import AcrossEquilibria
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.reporting.wording import conditions, plural


class Line(NamedTuple):
    axis: str
    name: str
    amount: Any


def _of_one_answer(answer: Answer | None) -> Iterator[Line]:
    match answer:
        case Utilities() | Committed() | Correlated():
            yield from (Line("expected payoff", player, payoff) for player, payoff in answer.utilities.items())
        case ValueOfChange():
            amounts = {"its worth": answer.value, "best with it": answer.with_it, "best without it": answer.without_it}
            yield from (Line(f"payoff of {answer.player}", name, amount) for name, amount in amounts.items())
        case BestResponse():
            yield Line("expected payoff", "best response", answer.utility)
        case GroupedExpectation():
            for row in answer.rows:
                yield Line(f"expectation of {answer._formula}", f"given {_event(answer.nodes, row.values)}", row.value)
        case Expectation():
            yield Line("expectation", answer._formula, answer.value)
        case Distribution():
            yield from (Line("probability", _event(answer.nodes, row.values), row.p) for row in answer.rows)


def _event(nodes: Sequence[str], values: Sequence[str]) -> str:
    return conditions(dict(zip(nodes, values, strict=True)))


def _lines_of(answer: Answer | None, events: Sequence[str]) -> Iterator[Line]:
    if isinstance(answer, Equilibria) and answer._kind == "count":
        yield Line("count", f"pure {plural(answer._concept)}", answer.count)
    elif isinstance(answer, Equilibria):
        for equilibrium in answer:
            name = equilibrium._play_in_brief()
            yield from (Line(f"payoff of {player}", name, payoff) for player, payoff in equilibrium.utilities.items())
    else:
        for own in _parts(answer):
            lines = list(_of_one_answer(own))
            yield from lines
            left_out = [name for name in events if all(line.name != name for line in lines)]
            yield from (Line("probability", name, Fraction()) for name in left_out if isinstance(own, Distribution))


def _parts(answer: Answer | None) -> Sequence[Answer | None]:
    return answer.answers if isinstance(answer, AcrossEquilibria) else [answer]


def lines_by_region(answers: Sequence[Answer | None]) -> list[list[Line]]:
    """A distribution leaves out what has probability 0, and a plot shows it if it is possible somewhere."""
    distributions = (own for answer in answers for own in _parts(answer) if isinstance(own, Distribution))
    events = list(dict.fromkeys(line.name for own in distributions for line in _of_one_answer(own)))
    return [list(_lines_of(answer, events)) for answer in answers]
