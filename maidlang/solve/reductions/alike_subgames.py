"""Answers a question about pure SPEs from the sets of payoffs of each kind of subgame.

A goal is one more measure beside the players' payoffs. So is the chance that a condition fails.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.model.condition import PlayCondition
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.reporting.wording import counted
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import StepBudget
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.concepts import Concept
from maidlang.solve.findings import Findings, collect
from maidlang.solve.lazy import Gap
from maidlang.solve.reductions.chain import Step, or_else_a_mixed_one
from maidlang.solve.reductions.payoff_sets import PayoffSet, StageRules, SubgamePlay
from maidlang.solve.reductions.subgame_kinds import Amounts, Stage, StageCutter, rounds_of
from maidlang.solve.search import Search


def _blocks_will_do(search: Search) -> bool:
    if not THRESHOLDS.equilibria_worth_payoff_sets:
        return False
    count = search.count_if_quick(Concept.SPE)
    is_plain = not search.request.is_choosing
    return count is not None and (is_plain or count <= THRESHOLDS.equilibria_worth_payoff_sets)


def by_payoff_sets(search: Search, step: Step) -> Findings | None:
    model, plan, condition = search.model, search.plans.by_subgames.plan, search.request.condition
    failures = condition.failures(model) if isinstance(condition, PlayCondition) else None if condition else []
    rounds = rounds_of(plan)
    if failures is None or rounds is None or len(rounds) < 2 or _blocks_will_do(search):
        return None
    movers = list(dict.fromkeys(map(model.diagram.owner, chain.from_iterable(rounds))))
    payoffs = [[model.cpds[name] for name in model.diagram.utilities_of[player]] for player in movers]
    measures: list[Sequence[Factor]] = [*payoffs, search.request.goal or (), failures]
    budget = StepBudget(budgets.PAYOFF_SETS)
    if (stages := StageCutter(plan, rounds, measures, budget).stages()) is None:
        return None
    subgames, kinds = sum(stage.starts.count for stage in stages), sum(len(stage.kinds) for stage in stages)
    step.record(f"for this question, {subgames:,} subgames are of {counted(kinds, 'kind')}")
    with limits.deeper_recursion():
        whole, scale = _payoff_set(search, stages, movers, budget)
        # A payoff is measured from that of the game's first play.
        least_failure = -stages[0].offsets[-1].tolist()[0] * scale
        passing = [payoff for payoff in whole.supports if payoff[-1] == least_failure]
        if not whole.supports and not condition:
            return or_else_a_mixed_one(search)
        return _answer(search, stages, whole, passing, budget)


def _payoff_set(
    search: Search, stages: Sequence[Stage], movers: Sequence[str], budget: StepBudget
) -> tuple[PayoffSet, int]:
    """That of the whole game, and how many times too large its payoffs are."""
    diagram, blocks = search.model.diagram, search.plans.subgames.blocks
    mover = {
        name: (number, movers.index(diagram.owner(name)))
        for number, block in enumerate(blocks)
        for name in block.decisions
    }
    sets: list[PayoffSet] = []
    scale = 1
    for number, stage in reversed(list(enumerate(stages))):
        progress.begin(f"finding the payoffs of SPEs, in stage {number + 1:,} of {len(stages):,}")
        earlier = {mover[name][1] for each in stages[:number] for name in each.first_infoset}
        rules = StageRules(mover.__getitem__, {*earlier, len(movers), len(movers) + 1}, scale, budget)
        sets = [PayoffSet(kind, [sets[child] for child in kind.children], rules) for kind in stage.kinds]
        scale *= stage.denominator
    return sets[0], scale


def _answer(
    search: Search, stages: Sequence[Stage], whole: PayoffSet, payoffs: list[Amounts], budget: StepBudget
) -> Findings:
    request, view = search.request, search.request.outcomes
    if request.count:
        counts = whole.outcome_counts if view else whole.counts
        return Findings([], Gap.NONE, sum(counts[payoff] for payoff in payoffs))
    if request.goal is not None and payoffs:
        best = whole.equilibria(max(payoffs, key=lambda payoff: payoff[-2]))[0]
        return Findings([search.judge.certify_or_round(Concept.SPE, _rules(search.model, stages, best))], Gap.NONE)
    budget.left = limits.SEARCH.value
    plays = chain.from_iterable(map(whole.outcomes if view else whole.equilibria, payoffs))
    profiles: Iterable[Rules] = (_rules(search.model, stages, play) for play in plays)
    is_coarser = view is not None and not view.sees_every_decision
    if is_coarser:
        profiles = _one_for_each_outcome(search, profiles, budget)
    solutions = (search.judge.certify_or_round(Concept.SPE, rules) for rules in profiles)
    found = collect(solutions, 1 if request.one else request.limit, look_further=not request.one)
    if view and not is_coarser and not request.one and Gap.CUT_SHORT in found.gaps:
        return replace(found, count=sum(whole.outcome_counts[payoff] for payoff in payoffs))
    return found


def _one_for_each_outcome(search: Search, profiles: Iterable[Rules], budget: StepBudget) -> Iterator[Rules]:
    """For a view that tells fewer apart than there are."""
    view, seen = search.request.outcomes, set[Hashable]()
    assert view is not None
    budget.left = budgets.LISTING_OUTCOMES if search.request.limit else budget.left
    for rules in profiles:
        budget.spend(500 * len(rules))
        if (key := view.key(rules)) not in seen:
            seen.add(key)
            yield rules


def _padded(rows: Sequence[Sequence[int]]) -> Array:
    width = max(map(len, rows))
    return np.array([[*row, *[0] * (width - len(row))] for row in rows], dtype=np.intp)


def _rules(model: Model, stages: Sequence[Stage], whole: SubgamePlay) -> Rules:
    """Stage by stage, `played` has each subgame's place among the distinct `plays`."""
    rules, plays, played = {}, [whole], np.zeros(1, dtype=np.intp)
    for stage in stages:
        subgames, infosets, places = stage.infosets
        actions = _padded([play.profile for play in plays])[played[subgames], places]
        for decision, first in stage.first_infoset.items():
            taken = model.open_actions(decision).argmax(axis=1)
            is_own = (first <= infosets) & (infosets < first + len(taken))
            taken[infosets[is_own] - first] = actions[is_own]
            rules[decision] = model.rule_taking(decision, taken)
        numbers: dict[SubgamePlay, int] = {}
        children = _padded([[numbers.setdefault(child, len(numbers)) for child in play.children] for play in plays])
        subgames, following, places = stage.children
        later = np.zeros(following.max(initial=-1) + 1, dtype=np.intp)
        later[following] = children[played[subgames], places]
        plays, played = list(numbers), later
    return rules
