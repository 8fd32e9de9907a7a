"""`correlated`: the best lottery that a mediator can recommend."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from maidlang.exact.numbers import Quantity, reported
from maidlang.model.inference import expectation
from maidlang.model.outcome import Outcome
from maidlang.queries.compatibility import features_of, require_compatible
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.goals import Goal, goal_of, is_games_own, total_of
from maidlang.queries.equilibrium.normal_form import normal_form_for, unconfirmed_error
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.carrying import Carry, carried_lottery
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.record import Record
from maidlang.queries.results.rules import Rule, rule_cells, rule_table, rules_of
from maidlang.queries.results.selected import OTHERS_MAY_TIE, Among, Selected
from maidlang.render import phrases
from maidlang.render.document import Element
from maidlang.reporting.wording import counted
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import run_task
from maidlang.solve.proofs.mediation import Draws

_MOST_DRAWS = 12


class _Wish(NamedTuple):
    """A `goal` of None stands for the least of the players' payoffs."""

    goal: Goal | None
    is_lowest: bool
    is_coarse: bool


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
    _wish: "_Wish" = field(compare=False)
    _actions: object = field(compare=False)  # of the normal form, by which the policies are numbered
    _chances: Draws = field(compare=False)
    _reached: Quantity = field(compare=False)  # the value of the goal

    @property
    def _description(self) -> str:
        goal, is_lowest, is_coarse = self._wish
        return f"{'coarse ' if is_coarse else ''}correlated equilibrium that {_aim_in_words(goal, is_lowest)}"

    def _shown_besides(self) -> object:
        return self._reached

    def _selected(self) -> Selected:
        lottery = [
            (chance, Profile(draw._outcome.model, f"@{number}", draw._outcome.rules))
            for number, (draw, chance) in enumerate(zip(self.draws, self._chances.values(), strict=True), start=1)
        ]
        among = Among("correlated equilibrium", True, f"a {self._description}")
        return Selected([lottery], among, [OTHERS_MAY_TIE], self.methods, ["correlated"])

    def _rival(self, game: QueryContext, other: "Correlated", carry: Carry) -> "Correlated | None":
        chances = carried_lottery(other._chances, carry)
        if other._actions != self._actions or not game.solver.judge.is_obeyed(chances, self._wish.is_coarse):
            return None
        rival = _answer(normal_form_for(game, "correlated"), self._wish, chances)
        return rival if rival._reached == self._reached else None

    def _data_table(self) -> DataTable:
        plays = DataTable.of([rule_cells(draw.rules) for draw in self.draws])
        return DataTable(
            [*plays.columns, "p"], [[*row, draw.p] for row, draw in zip(plays.rows, self.draws, strict=True)]
        )

    def _blocks(self) -> Iterable[Element]:
        is_a_formula = self._wish.goal is not None and self._wish.goal.paid is None
        reached = f", which is {phrases.number(self._reached)}," if is_a_formula else ""
        yield f"A {self._description}{reached} pays {phrases.payoffs(self.utilities)}:"
        most = phrases.room_for(_MOST_DRAWS)
        for number, draw in enumerate(self.draws[:most], start=1):
            yield rule_table(draw.rules, draw._outcome, f"@{number}  with probability {phrases.number(draw.p)}")
        if hidden := self.draws[most:]:
            yield f"... and {counted(len(hidden), 'more draw')}; --json lists all."


def _goal(game: QueryContext, best: str | None, worst: str | None) -> Goal | None:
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


def _answer(form: NormalForm, wish: _Wish, chances: Draws) -> Correlated:
    model, draws = form.model, []
    utilities, reached = dict.fromkeys(form.players, Fraction()), Fraction()
    for policies, p in chances.items():
        marginals = model.marginals(rules := form.rules(policies))
        draws.append(Draw(reported(p), rules_of(model, rules), Outcome(model, rules)))
        for player, own in model.diagram.utilities_of.items():
            utilities[player] += p * expectation(model, marginals, own, {})
        if wish.goal is not None and wish.goal.paid is None:
            reached += p * wish.goal.value(model, rules)
    if wish.goal is None:
        reached = min(utilities.values())
    elif wish.goal.paid is not None:
        reached = sum((utilities[player] for player in wish.goal.paid), Fraction())
    paid = {player: reported(payoff) for player, payoff in utilities.items()}
    return Correlated(draws, paid, wish, form.actions, chances, reported(reached))


def _best_lottery(game: QueryContext, best: str | None, worst: str | None, coarse: bool, log: AttemptLog) -> Correlated:
    from maidlang.solve.programs.correlated import MediatorProblem

    form = normal_form_for(game, "correlated")
    goal, is_lowest = _goal(game, best, worst), worst is not None
    terms = None if goal is None else [term.negated() if is_lowest else term for term in goal.terms]
    chances: Draws = run_task(Task.CORRELATED, MediatorProblem(form, terms, coarse), game.diagram.decisions, log)
    if not game.solver.judge.is_obeyed(chances, coarse):
        raise unconfirmed_error()
    likeliest_first = dict(sorted(chances.items(), key=lambda draw: -draw[1]))
    answer = _answer(form, _Wish(goal, is_lowest, coarse), likeliest_first)
    game.last_equilibria = [
        Equilibrium.of_rules(game.model, f"@{number}", draw._outcome.rules)
        for number, draw in enumerate(answer.draws, start=1)
    ]
    return answer


def correlated(
    game: QueryContext, best: str | None = None, worst: str | None = None, coarse: bool = False, explain: bool = False
) -> Correlated:
    require_compatible(*features_of("correlated", {"best": best, "worst": worst}))
    work = partial(_best_lottery, game, best, worst, coarse)
    return searched(game, work, explain, lambda _: ["`ne --one`"], at_once=True)
