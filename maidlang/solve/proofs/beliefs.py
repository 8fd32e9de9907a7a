"""Beliefs as trembles vanish, and whether each action that is played is optimal under them.

Only what a decision relies on can change its expected payoff given a context. So each decision is looked at in a
small game of its own, by variable elimination with epsilon as a symbol. A context's probability has a leading power
of epsilon, and the terms of that power in the actions' values are their values in the limit.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import ratio
from maidlang.exact.series import leading, term_of
from maidlang.model.arrivals import joint_at_turn
from maidlang.model.diagram import Mask
from maidlang.model.factor import ONE, Factor
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import Outcome
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.blocks.whole_game import local_game
from maidlang.solve.proofs.blockwise import with_trembles
from maidlang.solve.proofs.claims import Trembles

Belief = dict[tuple[int, ...], Fraction]  # by the values of the nodes that it is about


def _turn_nodes(model: Model, decision: str) -> list[str]:
    """The other nodes that say whether the turn of a decision that is made in advance has come."""
    return list(
        dict.fromkeys(name for table in model.arrivals.get(decision, ()) for name in table.scope if name != decision)
    )


def _disturbed(model: Model, rules: Rules, trembles: Trembles, decision: str, within: Mask) -> Rules:
    """Trembles matter in the limit only on the way to the decision, and there only by their leading terms."""
    above = model.diagram.upstream_of([decision, *_turn_nodes(model, decision)]) ^ model.diagram.bit(decision)
    disturbed = dict(rules)
    for name in model.diagram.names(above & within & model.diagram.decision_mask):
        own = {choice: size._replace(correction=None) for choice, size in trembles.items() if choice.decision == name}
        disturbed[name] = with_trembles(model, name, rules[name], own)
    return disturbed


def beliefs_at(model: Model, rules: Rules, trembles: Trembles, decision: str, names: Sequence[str]) -> list[Belief]:
    """For each context of the decision."""
    parents, contexts = model.diagram.parents(decision), model.contexts(decision)
    hidden = model.grid(name for name in names if name not in parents)
    marginals = model.marginals(_disturbed(model, rules, trembles, decision, model.diagram.everything))

    def by_context(joint: Factor) -> list[list[Any]]:
        return list(joint.rows(contexts, hidden.sizes).reshape(contexts.count, -1).tolist())

    rows = by_context(marginals.joint([*parents, *names]))
    if turn := model.arrivals.get(decision):
        at_turn = by_context(joint_at_turn(marginals, turn, [*parents, *names]))
        rows = [row if any(row) else whenever for row, whenever in zip(at_turn, rows, strict=True)]
    beliefs = []
    for number, row in enumerate(rows):
        (total, order), seen = leading(sum(row)), dict.fromkeys(names, 0) | model.context(decision, number)
        limits = ((seen | hidden.at(place), term_of(weight, order)) for place, weight in enumerate(row) if weight)
        beliefs.append({tuple([values[name] for name in names]): ratio(p, total) for values, p in limits if p})
    return beliefs


def hidden_nodes_that_matter(model: Model, decision: str) -> list[str]:
    """The nodes that the decision neither observes nor affects, and that are read on the way to its stakes."""
    diagram = model.diagram.as_written
    if decision in model.arrivals:
        return list(diagram.in_order(set(_turn_nodes(model, decision)).difference(diagram.parents(decision))))
    between = diagram.downstream[decision] & diagram.upstream_of(diagram.names(diagram.downstream_utilities(decision)))
    read = {
        parent
        for name in diagram.names(between)
        for parent in (model.axes(diagram.parents(name)) if name in model.formulas else model.reads(name))
    }
    return diagram.names(diagram.mask(read.difference(diagram.parents(decision))) & ~diagram.downstream[decision])


class BeliefCheck:
    """For games without `sample`."""

    def __init__(self, plans: Plans) -> None:
        self.plans = plans
        self.model = plans.model
        self._games: dict[str, BlockGame] = {}

    @cached_property
    def doubtful(self) -> list[str]:
        """The decisions that an SPE need not play optimally in every context: those after another in their subgame."""
        subgames = self.plans.subgames
        return [
            name
            for block in subgames.blocks
            for name in self.model.axes(block.decisions)
            if subgames.comes_after_a_move(name, block) or name in self.model.arrivals
        ]

    def game_of(self, decision: str) -> BlockGame:
        if decision not in self._games:
            base = self.plans.subgames.relevance.reachable(decision) | self.model.diagram.bit(decision)
            if decision in self.model.arrivals:
                base = self.model.diagram.everything
            self._games[decision] = local_game(self.plans.by_subgames.plan, [decision], base)
        return self._games[decision]

    def off_the_path(self, rules: Rules) -> list[str]:
        """The doubtful decisions that have a choice where play does not go. Elsewhere an exact NE is optimal."""
        outcome = Outcome(self.model, rules)
        return [name for name in self.doubtful if (self.model.has_choice(name) & ~outcome.on_path(name)).any()]

    def losses(self, rules: Rules, trembles: Trembles, decisions: Iterable[str]) -> dict[str, Fraction]:
        """For each of the decisions, the most by which an action that it plays falls short, given some context."""
        return {
            name: self._loss(name, _disturbed(self.model, rules, trembles, name, self.game_of(name).block.base))
            for name in decisions
        }

    def _values_and_masses(self, decision: str, rules: Rules) -> tuple[Array, Array, Fraction]:
        """By context and action. A value over its mass, times the unit, is the action's payoff given the context."""
        model, game = self.model, self.game_of(decision)
        values, denominator = game.action_values(decision, rules)
        # Where its turn does not come, all of a decision's actions pay the same, so only the mass needs to know.
        family, turn = model.axes(model.family(decision)), model.arrivals.get(decision, [ONE])
        first, *others = (game.weighted_term(table, family, [decision], rules) for table in turn)
        mass = sum(others, first)
        return values, model.rows(decision, mass), Fraction(mass.denominator, denominator)

    def shortfalls(self, decision: str, rules: Rules) -> dict[int, dict[int, Fraction]]:
        """Under fully mixed rules: given each context with a choice, how much less each action pays than the best."""
        values, masses, unit = self._values_and_masses(decision, rules)
        found = {}
        for context in np.flatnonzero(self.model.has_choice(decision)).tolist():
            actions, worths = (
                np.flatnonzero(self.model.open_actions(decision)[context]).tolist(),
                values[context].tolist(),
            )
            best, reach = max(worths[each] for each in actions), masses[context].tolist()[actions[0]]
            found[context] = {each: unit * (best - worths[each]) / (reach or 1) for each in actions}
        return found

    def _loss(self, decision: str, rules: Rules) -> Fraction:
        model, (values, masses, unit) = self.model, self._values_and_masses(decision, rules)
        played, allowed = model.rows(decision, rules[decision]) != 0, model.open_actions(decision)
        loss = Fraction()
        for context in np.flatnonzero(model.has_choice(decision)).tolist():
            actions = np.flatnonzero(allowed[context]).tolist()
            if not (reach := masses[context].tolist()[actions[0]]):
                continue
            weight, order = leading(reach)
            worths = {action: term_of(worth, order) for action, worth in enumerate(values[context].tolist())}
            shortfall = max(worths[each] for each in actions) - min(
                worths[each] for each in actions if played[context, each]
            )
            loss = max(loss, ratio(shortfall * unit, weight))
        return loss
