"""The pure equilibrium at which a polynomial is highest, by branch and bound.

Where it can, it takes its bounds from bucket elimination over the goal and those agents whose conditions fit in a
table. If all do, the first branch is the answer, at a cost that is exponential only in the width of the graph of who
minds whom. The other agents are checked on the way down. Otherwise it branches on the path of play, and bounds the
goal by its best case.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from maidlang.exact.arrays import sum_fits_a_word
from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.constraints import EquilibriumConstraints, PieceSearch, choices_of
from maidlang.solve.forms.buckets import Bucket, fill_buckets, order_and_sizes, results
from maidlang.solve.forms.infoset_tables import InfosetTable, as_tables
from maidlang.solve.forms.polynomial import Agent, Polynomial, PolynomialGame, by_infosets, pure, substituted, value
from maidlang.solve.pure.bounds import Bounds, Choices
from maidlang.solve.pure.elimination import best_response_mask
from maidlang.solve.responses.optimum import response

_GOAL = ""  # no player's name
_MOST_CELLS = 40_000_000
_WIDEST_SCOPE = 20


class _Incumbent:
    """The best equilibrium of one piece so far."""

    def __init__(self, goal: Polynomial, choices: Choices | None) -> None:
        self.goal = goal
        self.choices: Choices | None = None
        self.worth: float = -math.inf
        if choices is not None:
            self.offer(choices)

    def offer(self, choices: Choices) -> None:
        if (worth := value(self.goal, pure(choices))) > self.worth:
            self.choices, self.worth = dict(choices), worth


def best_by_bounds(
    constraints: EquilibriumConstraints, terms: Sequence[Factor], known: Rules | None
) -> tuple[Rules | None, bool]:
    """Rules no worse than the known ones, and whether they are proven best, or none proven to exist."""
    whole, rest, budget = constraints.whole, constraints.rest, StepBudget(budgets.CHOOSING_BY_BOUNDS)
    expanded, _ = whole.sums_expanded({_GOAL: terms}, whole.decisions, {}, budget)
    goal = {
        monomial: weight
        for monomial, weight in substituted(expanded[_GOAL], pure(constraints.settled), rest.actions).items()
        if weight and monomial and all(action in rest.actions[infoset] for infoset, action in monomial)
    }
    progress.begin("searching for the best equilibrium")
    start = None if known is None else choices_of(whole.strategy(rest.actions, known))
    choices, is_proven = Choices(), True
    for joined in replace(rest, shapes={**rest.shapes, _GOAL: by_infosets(goal)}).pieces():
        game = replace(joined, shapes={player: each for player, each in joined.shapes.items() if player != _GOAL})
        best = _Incumbent(
            joined.payoffs.get(_GOAL, {}), start and {infoset: start[infoset] for infoset in game.actions}
        )
        is_done = (not best.goal and best.choices is not None) or _search(game, best, budget)
        if best.choices is None:
            return None, is_done
        choices, is_proven = choices | best.choices, is_proven and is_done
    return constraints.rules(choices), is_proven


def _search(game: PolynomialGame, best: _Incumbent, budget: StepBudget) -> bool:
    """Whether it came to an end. Each method gets half of what is left."""
    for method in (_by_buckets, _by_paths):
        share = StepBudget(allowed := budget.left // 2)
        with limits.deeper_recursion():
            has_ended = if_affordable(partial(method, game, best, share))
        budget.left -= allowed - max(0, share.left)
        if has_ended:
            return True
    return False


def _scope(agent: Agent) -> set[int]:
    return {infoset for infosets in agent.shapes for infoset in infosets}


def _buckets(game: PolynomialGame, goal: Polynomial, tight: Sequence[Agent], budget: StepBudget) -> list[Bucket] | None:
    """For each infoset, the most that it and those eliminated before can add; far less if one must be discontent."""
    actions, shapes = game.actions, by_infosets(goal)
    scopes = [*map(_scope, tight), *shapes, *([infoset] for infoset in actions)]
    if max(map(len, scopes)) > _WIDEST_SCOPE:
        return None
    order, cells = [], 0
    for infoset, size in order_and_sizes(scopes, actions):
        order.append(infoset)
        cells += size
        if size > THRESHOLDS.cells_in_a_bound or cells > _MOST_CELLS:
            return None
    kind = np.int64 if sum_fits_a_word(goal.values(), 4 * len(scopes)) else object
    # Whatever else is added, a discontent agent leaves a sum below every true one.
    never = -2 * sum(map(abs, goal.values())) - 1
    budget.spend(cells // (200 if kind is np.int64 else 10) + 50 * len(scopes))
    tables: list[InfosetTable] = [(scope, entries.astype(kind)) for scope, entries in as_tables(shapes, actions)]
    tables += [((infoset,), np.zeros(len(options), dtype=kind)) for infoset, options in actions.items()]
    for scope, fits in (best_response_mask(agent, actions) for agent in tight):
        tables.append((scope, (~fits).astype(kind) * never))
    return fill_buckets(tables, order, actions, np.add, np.maximum)


def _by_buckets(game: PolynomialGame, best: _Incumbent, budget: StepBudget) -> bool:
    """False if the tables would be too large."""
    actions, agents = game.actions, [agent for agent in game.agents if agent.shapes]
    fits = [math.prod(len(actions[each]) for each in _scope(agent)) <= THRESHOLDS.cells_in_a_bound for agent in agents]
    buckets = _buckets(
        game, best.goal, [agent for agent, is_tight in zip(agents, fits, strict=True) if is_tight], budget
    )
    if buckets is None:
        return False
    loose = [
        (agent, Bounds(agent.payoff, agent.actions, actions))
        for agent, is_tight in zip(agents, fits, strict=True)
        if not is_tight
    ]
    least, picks, choices = -sum(map(abs, best.goal.values())), dict[int, int](), Choices()

    def is_doomed(bounds: Bounds) -> bool:
        bounds.choices, bounds.visits = choices, 0
        gains = bounds.guaranteed(bounds.trie, {}) > bounds.most(bounds.trie, may_deviate=False)[0]
        budget.spend(bounds.visits)
        return gains

    def branches(step: int, bound: int) -> Iterator[int]:
        """Makes each choice in turn that could still beat the best, and gives its bound."""
        infoset, worths = buckets[step].infoset, buckets[step].options(picks)
        bound -= max(worths)
        budget.spend(10 + len(worths) // 4)
        ranked = sorted((k for k, worth in enumerate(worths) if worth >= least), key=worths.__getitem__, reverse=True)
        if len(ranked) > 1 and bound + worths[ranked[1]] > best.worth and any(is_doomed(each) for _, each in loose):
            return
        for pick in ranked:
            if bound + worths[pick] <= best.worth:
                break
            picks[infoset], choices[infoset] = pick, actions[infoset][pick]
            yield bound + worths[pick]
        choices.pop(infoset, None)

    stack = [branches(len(buckets) - 1, sum(results(buckets, np.maximum)))]
    while stack:
        if (bound := next(stack[-1], None)) is None:
            stack.pop()
        elif len(stack) < len(buckets):
            stack.append(branches(len(buckets) - 1 - len(stack), bound))
        elif not any(is_doomed(each) for _, each in loose):
            budget.spend(len(best.goal) + sum(len(agent.payoff) for agent, _ in loose))
            if all(response(agent, pure(choices), game.precision).value <= 0 for agent, _ in loose):
                best.offer(choices)
    return True


def _by_paths(game: PolynomialGame, best: _Incumbent, budget: StepBudget) -> bool:
    piece, bounds = PieceSearch(game, budget), Bounds(best.goal, (), game.actions)

    def best_case(forced: Choices) -> tuple[int, int | None]:
        bounds.choices, bounds.visits = forced, 0
        found = bounds.most(bounds.trie, may_deviate=False)
        budget.spend(2 * bounds.visits)
        return found

    stack: list[tuple[tuple[int, int | None], Choices]] = [(best_case({}), {})]
    while stack:
        (bound, infoset), forced = stack.pop()
        if bound > best.worth and (found := piece.first(forced)) is not None:
            best.offer(found)
            if infoset is not None:
                branches = [forced | {infoset: action} for action in game.actions[infoset]]
                stack += sorted(((best_case(each), each) for each in branches), key=lambda branch: branch[0][0])
    return True
