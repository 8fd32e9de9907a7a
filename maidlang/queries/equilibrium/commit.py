"""`commit`: the best rules for a leader to announce."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from maidlang.exact.numbers import Quantity
from maidlang.model.outcome import Outcome
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.normal_form import normal_form_for, unconfirmed_error
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.rules import Rule, rule_table, rules_data_table, rules_of
from maidlang.queries.structure.recall import remember_advice
from maidlang.render import phrases
from maidlang.render.document import Element
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import run_task
from maidlang.solve.responses.best_response import BestResponses


@dataclass(frozen=True, repr=False)
class Committed(Answer):
    """`rules` holds the leader's, and the follower's best response."""

    rules: Mapping[str, Rule]
    utilities: Mapping[str, Quantity]
    _leader: str = field(compare=False)
    _outcome: Outcome = field(compare=False)

    def _data_table(self) -> DataTable:
        return rules_data_table(self.rules)

    def _blocks(self) -> Iterable[Element]:
        caption = f"The best that {self._leader} can commit to pays {phrases.payoffs(self.utilities)}"
        yield rule_table(self.rules, self._outcome, caption)


def commit(game: QueryContext, leader: str, log: AttemptLog) -> Committed:
    from maidlang.solve.programs.commitment import LeaderProblem

    if len(players := game.diagram.players) != 2:
        raise QueryError(Code.NOT_APPLICABLE, f"`commit` needs two players, and the game has {len(players):,}")
    form, (follower,) = normal_form_for(game, "commit"), (each for each in players if each != leader)
    rules = None
    if form.whole.plan.remembers(leader) or game.model.arrivals:
        rules = run_task(Task.COMMITMENT, LeaderProblem(form, leader, follower), game.diagram.decisions, log)
    if rules is None:
        advice = " ".join(remember_advice(game.diagram, [leader])) or "`recall` shows who has it"
        raise QueryError(Code.NOT_APPLICABLE, f"`commit` needs {leader} to have perfect recall", advice)
    if not game.solver.judge.are_playable(rules) or BestResponses(game.model, rules).best(follower).gain:
        raise unconfirmed_error()
    game.last_equilibria = [Equilibrium.of_rules(game.model, "@1", rules)]
    outcome = Outcome(game.model, rules)
    return Committed(rules_of(game.model, rules), outcome.utilities, leader, outcome)
