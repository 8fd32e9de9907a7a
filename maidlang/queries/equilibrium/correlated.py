"""`correlated`: the best lottery that a mediator can recommend."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from maidlang.exact.numbers import Quantity, reported
from maidlang.model.inference import expectation
from maidlang.model.outcome import Outcome
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.goals import Goal, goal_of, is_games_own, total_of
from maidlang.queries.equilibrium.normal_form import normal_form_for, unconfirmed_error
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.record import Record
from maidlang.queries.results.rules import Rule, rule_cells, rule_table, rules_of
from maidlang.render import phrases
from maidlang.render.document import Element
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import counted
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import run_task
from maidlang.solve.proofs.mediation import Draws

_MOST_DRAWS = 12


@dataclass(frozen=True, repr=False)
class Draw(Record):
    p: Quantity
    rules: Mapping[str, Rule]
    _outcome: Outcome = field(compare=False)


@dataclass(frozen=True, repr=False)
class Correlated(Answer):
    """The mediator makes each of the `draws` with its probability `p`."""

    draws: Sequence[Draw]
    utilities: Mapping[str, Quantity]
    _headline: str = field(compare=False)

    def _data_table(self) -> DataTable:
        plays = DataTable.of([rule_cells(draw.rules) for draw in self.draws])
        return DataTable(
            [*plays.columns, "p"], [[*row, draw.p] for row, draw in zip(plays.rows, self.draws, strict=True)]
        )

    def _blocks(self) -> Iterable[Element]:
        yield f"{self._headline} pays {phrases.payoffs(self.utilities)}:"
        for number, draw in enumerate(self.draws[:_MOST_DRAWS], start=1):
            yield rule_table(draw.rules, draw._outcome, f"@{number}  with probability {phrases.number(draw.p)}")
        if hidden := self.draws[_MOST_DRAWS:]:
            yield f"... and {counted(len(hidden), 'more draw')}; --json lists all."


def _goal(game: QueryContext, best: str | None, worst: str | None) -> Goal | None:
    """None stands for the least of the players' payoffs."""
    if best == "least" and not is_games_own(game, best):
        return None
    text = best if worst is None else worst
    return total_of(game, game.diagram.players) if text is None else goal_of(game, text)


def _aim_in_words(goal: Goal | None, is_lowest: bool) -> str:
    if goal is None:
        return "is best for the player who is worst off"
    if goal.paid is None:
        return f"has the {'lowest' if is_lowest else 'highest'} expectation of {goal.text}"
    for_whom = f"for {goal.text}" if len(goal.paid) == 1 else "in total"
    return f"is {'worst' if is_lowest else 'best'} {for_whom}"


def correlated(game: QueryContext, best: str | None, worst: str | None, coarse: bool, log: AttemptLog) -> Correlated:
    from maidlang.solve.programs.correlated import MediatorProblem

    if best is not None and worst is not None:
        raise QueryError(Code.USAGE, "--best and --worst cannot be used together")
    model, form = game.model, normal_form_for(game, "correlated")
    goal, is_lowest = _goal(game, best, worst), worst is not None
    terms = None if goal is None else [term.negated() if is_lowest else term for term in goal.terms]
    chances: Draws = run_task(Task.CORRELATED, MediatorProblem(form, terms, coarse), game.diagram.decisions, log)
    if not game.solver.judge.is_obeyed(chances, coarse):
        raise unconfirmed_error()
    draws, utilities = [], dict.fromkeys(form.players, Fraction())
    for policies, p in sorted(chances.items(), key=lambda draw: -float(draw[1])):
        marginals = model.marginals(rules := form.rules(policies))
        draws.append(Draw(reported(p), rules_of(model, rules), Outcome(model, rules)))
        for player, own in model.diagram.utilities_of.items():
            utilities[player] += p * expectation(model, marginals, own, {})
    game.last_equilibria = [
        Equilibrium.of_rules(model, f"@{number}", each._outcome.rules) for number, each in enumerate(draws, start=1)
    ]
    aim = _aim_in_words(goal, is_lowest)
    if goal is not None and goal.paid is None:
        reached = sum(p * goal.value(model, form.rules(policies)) for policies, p in chances.items())
        aim += f", which is {phrases.number(reached)},"
    headline = f"A {'coarse ' if coarse else ''}correlated equilibrium that {aim}"
    return Correlated(draws, {player: reported(payoff) for player, payoff in utilities.items()}, headline)
