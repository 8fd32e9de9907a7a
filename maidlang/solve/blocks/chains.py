"""Lays one player's decisions in a block out as a chain of stages, so that their best rules need no joint search.

The nodes are put in a line, and it is cut between each two decisions where the fewest combinations of values reach
across. Those are the states of the chain. It pays if the cuts are narrow, as where a hidden state is handed from
period to period. Otherwise, or if the player forgets nothing, the payoff's polynomial serves better.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import ratio
from maidlang.model.changes import point_mass
from maidlang.model.contexts import Contexts
from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.blocks.game import BlockGame

_WIDEST_CUT = 256
_LARGEST_STAGE = 2_000_000  # cells
_MOST_SUBGAMES = 500
_FEW_STAGES, _SHORT = 4, 50


@dataclass
class _StageLayout:
    """The nodes of one stage, the terms that are settled by its end, and the nodes that reach across that."""

    decision: str
    nodes: list[str]
    handed_on: list[str]
    terms: list[Factor] = field(default_factory=list)


@dataclass(frozen=True)
class Stage:
    """`chances` is by state, context, action and next state; `pay` by the first three, times the chance of the context.

    Each is over its own denominator.
    """

    chances: Array
    chance_denominator: int
    pay: Array
    pay_denominator: int
    allowed: Array


@dataclass(frozen=True)
class Chain:
    """The player's problem under one setting of the boundary that they see. `contexts` are those of each stage.

    Play starts in each state of the first stage with weight 1.
    """

    setting: Mapping[str, int]
    decisions: Sequence[str]
    contexts: Sequence[Array]
    infosets: Sequence[list[int]]
    stages: Sequence[Stage]

    def rows(self, model: Model, rules: Rules) -> Iterator[Array]:
        """Each stage's rule, by context and action, over that rule's denominator."""
        for name, contexts in zip(self.decisions, self.contexts, strict=True):
            yield model.rows(name, rules[name])[contexts].astype(object)

    def value(self, model: Model, rules: Rules) -> Fraction:
        weights, denominator, total = np.ones(len(self.stages[0].pay), dtype=object), 1, Fraction()
        for name, stage, rule in zip(self.decisions, self.stages, self.rows(model, rules), strict=True):
            denominator *= rules[name].denominator
            total += ratio((np.tensordot(weights, stage.pay, 1) * rule).sum(), denominator * stage.pay_denominator)
            weights = np.tensordot(rule, np.tensordot(weights, stage.chances, 1), 2)
            denominator *= stage.chance_denominator
        return total


def is_large(game: BlockGame, own: Sequence[str]) -> bool:
    """Whether these decisions have too many plays together to be worth listing."""
    return most_monomials(game, own) > THRESHOLDS.monomials_worth_a_chain


def is_short(game: BlockGame, own: Sequence[str]) -> bool:
    """Whether these decisions are so few that their plays can be listed, however wide their chain is."""
    return len(own) <= _FEW_STAGES and most_monomials(game, own) <= _SHORT * THRESHOLDS.monomials_worth_a_chain


def most_monomials(game: BlockGame, decisions: Sequence[str]) -> int:
    return math.prod(game.allowed[name].size for name in decisions)


def chains_for(
    game: BlockGame, own: Sequence[str], terms: Sequence[Factor], rules: Rules, budget: StepBudget
) -> list[Chain] | None:
    """For maximising the sum of the terms over some decisions, whoever owns them."""
    model, own = game.model, game.model.axes(own)
    if len(own) < 2 or game.is_absent_minded:
        return None
    seen, (player, *team_mates) = game.seen_boundary(own), set(map(model.diagram.owner, own))
    inside, _ = game.model.ancestry({*own, *(name for term in terms for name in term.scope)}, game.block.base)
    layouts = [_cut(game, order, own, terms, seen) for order in _orders(game, inside, terms)]
    widest, stretches = min(layouts, key=lambda layout: layout[0])
    subgames = model.feasible(seen)
    if widest > _WIDEST_CUT or subgames.count > _MOST_SUBGAMES or (not team_mates and game.plan.remembers(player)):
        return None
    return [_subgame(game, stretches, subgames.at(number), rules, budget) for number in range(subgames.count)]


def _orders(game: BlockGame, inside: Sequence[str], terms: Sequence[Factor]) -> Iterator[Sequence[str]]:
    """Ways to line the nodes up. A node that many terms read keeps them all waiting, unless it comes early."""
    yield game.model.diagram.in_order(inside)
    yield inside
    readers = Counter(name for term in terms for name in term.scope)
    early, _ = game.model.ancestry([name for name, count in readers.items() if count > 2], game.block.base)
    if early:
        yield list(dict.fromkeys([*early, *inside]))


def _cut(
    game: BlockGame, order: Sequence[str], own: Collection[str], terms: Sequence[Factor], seen: Collection[str]
) -> tuple[int, list[_StageLayout]]:
    """The widest cut, and the stretches between the cuts."""
    model, turn = game.model, {name: index for index, name in enumerate(order)}
    due = [max([turn.get(name, 0) for name in term.scope], default=0) for term in terms]
    last = {parent: index for index, name in enumerate(order) for parent in game.model.reads(name)}
    for index, term in zip(due, terms, strict=True):
        last |= {name: index for name in term.scope if last.get(name, -1) < index}
    alive, across = list(game.block.boundary), []
    for index, name in enumerate(order):
        alive = [each for each in (*alive, name) if last.get(each, -1) > index]
        across.append(alive)
    widths = [model.size(name for name in each if name not in seen) for each in across]
    moves = [index for index, name in enumerate(order) if name in own]
    ends = [
        *(min(range(move, following), key=widths.__getitem__) for move, following in pairwise(moves)),
        len(order) - 1,
    ]
    stretches = [
        _StageLayout(order[move], list(order[start + 1 : end + 1]), across[end])
        for move, start, end in zip(moves, [-1, *ends], ends, strict=False)
    ]
    for index, term in zip(due, terms, strict=True):
        stretches[bisect_left(ends, index)].terms.append(term)
    return max(widths[end] for end in ends), stretches


def _subgame(
    game: BlockGame, stretches: Sequence[_StageLayout], setting: Mapping[str, int], rules: Rules, budget: StepBudget
) -> Chain:
    model = game.model
    # The states that play can be in, each with weight 1.
    reach = contract(
        [*game.weights(), *(point_mass(name, model.sizes[name], value) for name, value in setting.items())],
        game.block.boundary,
    )
    stages, chosen, infosets = [], [], []
    for stretch in stretches:
        contexts = model.contexts(stretch.decision)
        is_here = np.ones(contexts.count, dtype=bool)
        for name, value in setting.items():
            is_here &= contexts.column(name) == value
        chosen.append(np.flatnonzero(is_here))
        infosets.append((game.first_infoset[stretch.decision] + chosen[-1]).tolist())
        stage, reach = _stage(game, stretch, reach, chosen[-1], rules, budget)
        stages.append(stage)
    return Chain(setting, [stretch.decision for stretch in stretches], chosen, infosets, stages)


def _stage(
    game: BlockGame, stretch: _StageLayout, reach: Factor, numbers: Array, rules: Rules, budget: StepBudget
) -> tuple[Stage, Factor]:
    """The stage for these contexts of its decision, and the states that it can lead to."""
    model, decision = game.model, stretch.decision
    tables = [model.possible_values(name) if name == decision else game.table(name, rules) for name in stretch.nodes]
    keep = dict.fromkeys([*reach.scope, *model.axes(model.family(decision))])
    moving = contract([reach, *tables], keep | dict.fromkeys(stretch.handed_on))
    states, contexts = model.where(reach, reach.scope), model.contexts(decision).taken(numbers)
    onward = moving.support().summed(set(moving.scope).difference(stretch.handed_on))
    following = model.where(onward, stretch.handed_on)
    shape = (states.count, contexts.count, model.sizes[decision], following.count)
    if math.prod(shape) > _LARGEST_STAGE:
        raise BudgetExhausted
    budget.spend(300 + math.prod(shape) // 10)

    def scattered(factor: Factor, axes: Sequence[Contexts]) -> Array:
        rows, cells = factor.entries_over({name: size for axis in axes for name, size in axis.sizes.items()})
        places = np.array([axis.find(rows.columns(), rows.count) for axis in axes])
        is_inside, table = (places >= 0).all(axis=0), np.zeros(shape[: len(axes)], dtype=object)
        table[tuple(places[:, is_inside])] = cells[is_inside].astype(object)
        return table

    axes = (states, contexts, model.grid([decision]), following)
    worths = [contract([reach, *tables, term], keep) for term in stretch.terms]
    common, pay = math.lcm(*(worth.denominator for worth in worths)), np.zeros(shape[:3], dtype=object)
    for worth in worths:
        pay += scattered(worth, axes[:3]) * (common // worth.denominator)
    stage = Stage(scattered(moving, axes), moving.denominator, pay, common, game.allowed[decision][numbers])
    return stage, Factor.at_rows(following, np.ones(following.count, dtype=object))
