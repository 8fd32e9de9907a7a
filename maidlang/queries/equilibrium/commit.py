"""`commit`: the best rules for a leader to announce."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

from maidlang.exact.numbers import Quantity
from maidlang.model.model import Rules
from maidlang.model.outcome import Outcome
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.normal_form import normal_form_for, unconfirmed_error
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.carrying import Carry, carried_rules
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.rules import Rule, rule_table, rules_data_table, rules_of
from maidlang.queries.results.selected import OTHERS_MAY_TIE, Among, Selected, for_certain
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
    _is_also_a_selection = True

    def _selected(self) -> Selected:
        profile = Profile(self._outcome.model, "@1", self._outcome.rules).as_one_of("commit")
        among = Among("commitment", True, f"a best commitment of {self._leader}")
        return Selected([for_certain(profile)], among, [OTHERS_MAY_TIE], self.methods)

    def _rival(self, game: QueryContext, other: "Committed", carry: Carry) -> "Committed | None":
        rules = carried_rules(other._outcome.model, other._outcome.rules, game.model, carry)
        if rules is None or not _is_followed(game, self._leader, rules):
            return None
        rival = _committed(game, self._leader, rules)
        return rival if rival.utilities[self._leader] == self.utilities[self._leader] else None

    def _data_table(self) -> DataTable:
        return rules_data_table(self.rules)

    def _blocks(self) -> Iterable[Element]:
        caption = f"The best that {self._leader} can commit to pays {phrases.payoffs(self.utilities)}"
        yield rule_table(self.rules, self._outcome, caption)


def _follower_of(game: QueryContext, leader: str) -> str:
    (follower,) = (player for player in game.diagram.players if player != leader)
    return follower


def _is_followed(game: QueryContext, leader: str, rules: Rules) -> bool:
    is_playable = game.solver.judge.are_playable(rules)
    return is_playable and not BestResponses(game.model, rules).best(_follower_of(game, leader)).gain


def _committed(game: QueryContext, leader: str, rules: Rules) -> Committed:
    outcome = Outcome(game.model, rules)
    return Committed(rules_of(game.model, rules), outcome.utilities, leader, outcome)


def _best_commitment(game: QueryContext, leader: str, log: AttemptLog) -> Committed:
    from maidlang.solve.programs.commitment import LeaderProblem

    if len(players := game.diagram.players) != 2:
        raise QueryError(Code.NOT_APPLICABLE, f"`commit` needs two players, and the game has {len(players):,}")
    form, rules = normal_form_for(game, "commit"), None
    if form.whole.plan.remembers(leader) or game.model.arrivals:
        problem = LeaderProblem(form, leader, _follower_of(game, leader))
        rules = run_task(Task.COMMITMENT, problem, game.diagram.decisions, log)
    if rules is None:
        advice = " ".join(remember_advice(game.diagram, [leader])) or "`recall` shows who has it"
        raise QueryError(Code.NOT_APPLICABLE, f"`commit` needs {leader} to have perfect recall", advice)
    if not _is_followed(game, leader, rules):
        raise unconfirmed_error()
    game.last_equilibria = [Equilibrium.of_rules(game.model, "@1", rules)]
    return _committed(game, leader, rules)


def commit(game: QueryContext, player: str, explain: bool = False) -> Committed:
    return searched(game, partial(_best_commitment, game, game.player(player)), explain, at_once=True)
