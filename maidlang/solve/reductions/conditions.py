"""When a reduction is worth a look. These tests are quick, so that a small game does not even load the reduction."""

import math
from collections import Counter

from maidlang.model.model import Model
from maidlang.runtime import budgets
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.concepts import Concept
from maidlang.solve.search import Search

_LEAST_SAVING = 100  # profiles for each tally


def may_gain_from_payoff_sets(search: Search) -> bool:
    """A short plain list needs no more than the first few equilibria of each block."""
    request, model = search.request, search.model
    if request.concept is not Concept.SPE or request.kind == "mixed" or not (request.kind or request.is_choosing):
        return False
    if request.renamings or model.diagram.sampled or model.arrivals or len(search.plans.subgames.blocks) < 2:
        return False
    if request.one and not request.is_choosing and not search.plans.by_subgames.plan.joint_blocks:
        return False
    return request.outcomes is None or request.outcomes.sees_only_the_outcome


def may_gain_from_dominance(search: Search) -> bool:
    """The searches for pure equilibria, and for one, strike such actions out by themselves once they have the plays."""
    request, model, diagram = search.request, search.model, search.model.diagram
    is_by_classes = request.renamings and len(diagram.decisions) > THRESHOLDS.players_worth_comparing
    # Trembles can use a dominated action, so a refinement may depend on it.
    if request.concept.is_refinement or is_by_classes or (request.one and not request.is_choosing):
        return False
    if request.kind == "mixed":
        return sum(model.size(model.family(name)) for name in diagram.decisions) > THRESHOLDS.moves_worth_removing
    wide = (name for name in diagram.utilities if name in model.formulas or not THRESHOLDS.plays_worth_removing)
    above = (diagram.names(diagram.upstream[name] & diagram.decision_mask) for name in wide)
    return any(model.size(decisions) > THRESHOLDS.plays_worth_removing for decisions in above)


def may_gain_from_counts(search: Search) -> bool:
    request, view = search.request, search.request.outcomes
    wants_any_one = request.one and not request.kind and not request.is_choosing
    if request.concept.is_refinement or request.kind == "mixed" or request.renamings or wants_any_one:
        return False
    sees_each_profile = view is None or (view.sees_only_the_outcome and view.sees_every_decision)
    return sees_each_profile and _has_few_tallies(search.model)


def _has_few_tallies(model: Model) -> bool:
    """Two players can only swap if their moves bear on the same others."""
    diagram = model.diagram
    most = THRESHOLDS.profiles_worth_counts
    if len(diagram.decisions) < 3 or any(len(own) > 1 for own in diagram.decisions_of.values()):
        return False
    if any((diagram.upstream[name] & diagram.decision_mask).bit_count() > 1 for name in diagram.decisions):
        return False
    paid = diagram.mask(diagram.utilities)
    classes = Counter[tuple[int, frozenset[str]]]()
    for name in diagram.decisions:
        affected = map(diagram.owner, diagram.names(diagram.downstream[name] & paid))
        policies = math.prod(model.open_actions(name).sum(axis=1).tolist())
        classes[policies, frozenset([diagram.owner(name), *affected])] += 1
    profiles = math.prod(policies**players for (policies, _), players in classes.items())
    tallies = math.prod(math.comb(players + policies - 1, players) for (policies, _), players in classes.items())
    is_affordable = tallies * 10 < budgets.COUNTING_PLAYERS
    return is_affordable and profiles > most and (not most or profiles > _LEAST_SAVING * tallies)
