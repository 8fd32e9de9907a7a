"""`correlated`: the best lottery that a mediator can recommend."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from maidlang.exact.numbers import Quantity, reported
from maidlang.model.inference import expectation
from maidlang.model.model import Rules
from maidlang.model.outcome import Outcome
from maidlang.queries.compatibility import features_of, require_compatible
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.goals import Goal, aim_in_words, goal_of, is_games_own, total_of
from maidlang.queries.equilibrium.normal_form import normal_form_for, unconfirmed_error
from maidlang.queries.equilibrium.requirements import Requirement, Requiring, requirements_in
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.carrying import Bridge, Carry, are_one_formula, carried_lottery
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.record import Record
from maidlang.queries.results.rules import Rule, rule_cells, rule_table, rules_of
from maidlang.queries.results.selected import OTHERS_MAY_TIE, Among, Selected
from maidlang.render import phrases
from maidlang.render.document import Element
from maidlang.reporting.wording import counted, listing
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
    requirements: Sequence[Requirement]


@dataclass(frozen=True, repr=False)
class Draw(Record):
    p: Quantity
    rules: Mapping[str, Rule]
    _outcome: Outcome = field(compare=False)


@dataclass(frozen=True, repr=False)
class Correlated(Answer):
    """The mediator makes each of the `draws` with its probability `p`. There are none unless it is `feasible`."""

    draws: Sequence[Draw]
    utilities: Mapping[str, Quantity]
    feasible: bool
    _wish: "_Wish" = field(compare=False)
    _actions: object = field(compare=False)  # of the normal form, by which the policies are numbered
    _chances: Draws = field(compare=False)
    _reached: Quantity = field(compare=False)  # the value of the goal
    _required: Sequence[Fraction] = field(default=(), compare=False)  # the value of each requirement's formula
    _conflict: Sequence[Requirement] = field(default=(), compare=False)

    @property
    def _kind(self) -> str:
        return f"{'coarse ' if self._wish.is_coarse else ''}correlated equilibrium"

    @property
    def _description(self) -> str:
        goal, is_lowest = self._wish.goal, self._wish.is_lowest
        aim = "is best for the player who is worst off" if goal is None else aim_in_words(goal, is_lowest)
        return f"{self._kind} that {aim}"

    def _shown_besides(self) -> object:
        return [self._reached, *self._required]

    def _for_a_whole_region(self) -> "Correlated":
        return replace(super()._for_a_whole_region(), _conflict=self._wish.requirements)

    def _selected(self) -> Selected:
        if not self.feasible:
            return Selected([], Among(self._kind, True, has_condition=True), (), self.methods, ["correlated"])
        lottery = [
            (chance, Profile(draw._outcome.model, f"@{number}", draw._outcome.rules))
            for number, (draw, chance) in enumerate(zip(self.draws, self._chances.values(), strict=True), start=1)
        ]
        among = Among("correlated equilibrium", True, f"a {self._description}", bool(self._wish.requirements))
        return Selected([lottery], among, [OTHERS_MAY_TIE], self.methods, ["correlated"])

    def _rival(self, game: QueryContext, other: "Correlated", carry: Carry) -> "Correlated | None":
        if not (self.feasible and other.feasible) or other._actions != self._actions:
            return None
        chances, form = carried_lottery(other._chances, carry), normal_form_for(game, "correlated")
        if not _meets_all(game, form, self._wish, chances):
            return None
        rival = _answer(form, self._wish, chances)
        return rival if rival._reached == self._reached else None

    def _bridged_from(self, earlier: "Correlated", bridge: Bridge) -> "Correlated | None":
        if not (self.feasible and earlier.feasible and are_one_formula(self._reached, earlier._reached)):
            return None
        first, last = (
            carried_lottery(earlier._chances, bridge.to_the_start),
            carried_lottery(self._chances, bridge.to_the_end),
        )
        mixed = {
            each: (1 - bridge.share) * first.get(each, 0) + bridge.share * last.get(each, 0) for each in first | last
        }
        return replace(self, _chances=mixed)

    def _data_table(self) -> DataTable:
        plays = DataTable.of([rule_cells(draw.rules) for draw in self.draws])
        return DataTable(
            [*plays.columns, "p"], [[*row, draw.p] for row, draw in zip(plays.rows, self.draws, strict=True)]
        )

    def _blocks(self) -> Iterable[Element]:
        if not self.feasible:
            texts = [requirement.text for requirement in self._conflict]
            yield f"Not feasible: no {self._kind} meets {listing(texts)}{' together' if texts[1:] else ''}."
            return
        is_a_formula = self._wish.goal is not None and self._wish.goal.paid is None
        reached = f", which is {phrases.number(self._reached)}," if is_a_formula else ""
        yield f"A {self._description}{reached} pays {phrases.payoffs(self.utilities)}:"
        most = phrases.room_for(_MOST_DRAWS)
        for number, draw in enumerate(self.draws[:most], start=1):
            yield rule_table(draw.rules, draw._outcome, f"@{number}  with probability {phrases.number(draw.p)}")
        if hidden := self.draws[most:]:
            yield f"... and {counted(len(hidden), 'more draw')}; --json lists all."
        yield from map(Requirement.in_words, self._wish.requirements, self._required)


def _goal(game: QueryContext, best: str | None, worst: str | None) -> Goal | None:
    if best == "least" and not is_games_own(game, best):
        return None
    text = best if worst is None else worst
    return total_of(game, game.diagram.players) if text is None else goal_of(game, text)


def _draws(form: NormalForm, chances: Draws) -> list[tuple[Fraction, Rules]]:
    return [(p, form.rules(policies)) for policies, p in chances.items()]


def _meets_all(game: QueryContext, form: NormalForm, wish: _Wish, chances: Draws) -> bool:
    is_obeyed = game.solver.judge.is_obeyed(chances, wish.is_coarse)
    return is_obeyed and all(requirement.holds(game.model, _draws(form, chances)) for requirement in wish.requirements)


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
    required = [requirement.reached(model, _draws(form, chances)) for requirement in wish.requirements]
    return Correlated(draws, paid, True, wish, form.actions, chances, reported(reached), required)


def _best_lottery(
    game: QueryContext, best: str | None, worst: str | None, coarse: bool, requiring: Requiring | None, log: AttemptLog
) -> Correlated:
    from maidlang.solve.programs.conflicts import Conflict
    from maidlang.solve.programs.correlated import MediatorProblem

    form = normal_form_for(game, "correlated")
    wish = _Wish(_goal(game, best, worst), worst is not None, coarse, requirements_in(game, requiring))
    goals = (
        [wish.goal.to_raise(wish.is_lowest)] if wish.goal else [total_of(game, (each,)).terms for each in form.players]
    )
    required = [requirement.surplus for requirement in wish.requirements]
    found, prices = run_task(
        Task.CORRELATED, MediatorProblem(form, goals, coarse, required), game.diagram.decisions, log
    )
    chances: Draws | None = None if isinstance(found, Conflict) else found
    if prices and not game.solver.judge.is_best_mediation(prices, chances, goals, required, coarse):
        raise unconfirmed_error()
    if chances is None:
        conflict = [wish.requirements[number] for number in found.requirements]
        answer = Correlated([], {}, False, wish, form.actions, {}, Fraction(), (), conflict)
    elif _meets_all(game, form, wish, chances):
        answer = _answer(form, wish, dict(sorted(chances.items(), key=lambda draw: -draw[1])))
    else:
        raise unconfirmed_error()
    game.last_equilibria = [
        Equilibrium.of_rules(game.model, f"@{number}", draw._outcome.rules)
        for number, draw in enumerate(answer.draws, start=1)
    ]
    return answer


def correlated(
    game: QueryContext,
    best: str | None = None,
    worst: str | None = None,
    coarse: bool = False,
    explain: bool = False,
    requiring: Requiring | None = None,
) -> Correlated:
    require_compatible(*features_of("correlated", {"best": best, "worst": worst}))
    work = partial(_best_lottery, game, best, worst, coarse, requiring)
    return searched(game, work, explain, lambda _: ["`ne --one`"], at_once=True)
