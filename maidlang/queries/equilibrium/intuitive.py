"""`sequential --intuitive`, and why an equilibrium fails it, in words that a student can follow."""

from typing import TYPE_CHECKING, cast

from maidlang.model.condition import PlayCondition
from maidlang.model.outcome import Outcome
from maidlang.model.values import label
from maidlang.queries.context import QueryContext
from maidlang.render import phrases
from maidlang.render.rules import rule_rows
from maidlang.reporting.wording import conditions, listing
from maidlang.runtime.budgets import if_affordable
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.equilibria import find_equilibria
from maidlang.solve.search import Search

if TYPE_CHECKING:
    from maidlang.solve.refinements.intuitive import Failure, IntuitiveCriterion

_MOST_ROWS = 4
_FEW_OUTCOMES, _MOST_OUTCOMES = 16, 200


def intuitive_criterion(game: QueryContext, where: PlayCondition | None = None) -> "IntuitiveCriterion":
    from maidlang.solve.refinements.intuitive import IntuitiveCriterion

    return IntuitiveCriterion(game.solver.plans, where)


def _reason(criterion: "IntuitiveCriterion", failure: "Failure") -> str:
    model, message, reply = criterion.game, criterion.message, criterion.reply
    sender, receiver = map(model.diagram.owner, (message, reply))

    def type_text(number: int) -> str:
        values = model.labelled(model.observed(message, number))
        return conditions(values) if len(values) == 1 else f"({conditions(values)})"

    sent = label(model.domains[message][criterion.signals[failure.signal][0]])
    left = listing(list(map(type_text, failure.left)), "or")
    replies = listing([label(model.domains[reply][each]) for each in failure.replies], "or")
    amount = f"{'at least ' * (len(failure.replies) > 1)}{phrases.number(failure.at_least)}"
    return (
        f"Only with {left} could {sender} gain by {message} = {sent}; {receiver} would then play {reply} = {replies}, "
        f"and {sender} with {type_text(failure.gainer)} would get {amount} and not {phrases.number(failure.instead_of)}"
    )


def rejections(search: Search) -> list[str]:
    """One sentence for each outcome of a sequential equilibrium that fails."""
    criterion = cast("IntuitiveCriterion", search.request.condition)
    model, message = criterion.game, criterion.message
    view, sentences = OutcomeView.of_everything(model), {}
    # Without a kind, the search may give up.
    kind = "mixed" if search.request.kind == "mixed" else None
    every = search.asking(
        condition=criterion.where,
        outcomes=view,
        goal=None,
        kind=kind,
        limit=max(_FEW_OUTCOMES, search.request.limit or _MOST_OUTCOMES),
    )
    found = if_affordable(lambda: find_equilibria(every))
    for rules in (each.rules for each in (found.solutions if found else ())):
        if failure := criterion.failure(rules):
            rows, hidden = rule_rows(model, message, rules[message], _MOST_ROWS)
            play = listing([*(f"{row.play} {row.when}".strip() for row in rows), *(["so on"] if hidden else [])])
            paid = phrases.payoffs(Outcome(model, rules).utilities)
            sentences[view.key(rules)] = (
                f"This outcome fails: {message} = {play}, which pays {paid}. {_reason(criterion, failure)}."
            )
    return [*sentences.values(), *([] if found and found.complete else ["Further outcomes may fail."])]
