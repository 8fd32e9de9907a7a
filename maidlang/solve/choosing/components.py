"""Groups a complete list of extreme equilibria into connected components, where that can be proven.

If no equilibrium lies in a continuum, each is a component. With two players who remember, the NEs are a union of convex
parts, each of which pairs every strategy in one set with every strategy in another. A refinement holds
on a whole part if it holds at the part's centre, provided that each player moves once.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from maidlang.analysis.components import connected
from maidlang.exact.arrays import Array
from maidlang.exact.numbers import ratio
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import Outcome
from maidlang.solve.concepts import Concept
from maidlang.solve.findings import Findings
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.search import Search

_MOST_EQUILIBRIA = 500
_MOST_PARTS = 200


class Component(NamedTuple):
    """Positions in the list of equilibria: all of its own, and those of each maximal convex part."""

    members: list[int]
    convex_parts: list[list[int]]


def contexts_left_open(model: Model, rules: Rules) -> dict[str, Array]:
    """For each decision, the contexts that its own player's moves do not rule out."""
    diagram = model.diagram
    found: dict[str, Array] = {}
    uniform = {name: model.uniform_rule(name) for name in diagram.decisions}
    for own in diagram.decisions_of.values():
        outcome = Outcome(model, uniform | {name: rules[name] for name in own})
        found |= {name: outcome.on_path(name) for name in own}
    return found


def _plans(model: Model, rules: Rules, sides: Sequence[Sequence[str]]) -> tuple[Hashable, ...]:
    """For each player a key, which is equal for rules that differ only where the player never leads."""
    is_open = contexts_left_open(model, rules)

    def key(name: str) -> Hashable:
        weights = model.rows(name, rules[name])[is_open[name]].ravel().tolist()
        return is_open[name].tobytes(), *(ratio(each, rules[name].denominator) for each in weights)

    return tuple([tuple(map(key, own)) for own in sides])


def _convex_parts(pairs: Sequence[tuple[Hashable, ...]]) -> list[list[int]] | None:
    """The maximal sets of pairs that hold every first strategy of theirs with every second."""
    answers: dict[Hashable, frozenset[Hashable]] = {}
    for first, second in pairs:
        answers[first] = answers.get(first, frozenset()) | {second}
    shared: set[frozenset[Hashable]] = set()
    for seconds in answers.values():
        shared |= {seconds, *filter(None, (seconds & each for each in shared))}
        if len(shared) > _MOST_PARTS:
            return None
    parts = (
        [number for number, (first, second) in enumerate(pairs) if second in seconds and seconds <= answers[first]]
        for seconds in shared
    )
    return sorted(parts)


def _centre(members: Sequence[Rules]) -> Rules:
    totals = {name: sum((each[name] for each in members[1:]), members[0][name]) for name in members[0]}
    return {name: total.with_cells(total.cells, total.denominator * len(members)) for name, total in totals.items()}


def _holds_throughout(search: Search, members: Sequence[Rules]) -> bool:
    spe = search.judge.certify(Claim(Concept.SPE, _centre(members)))
    if spe is None or not search.request.concept.is_refinement:
        return spe is not None
    from maidlang.solve.refinements.concept_tests import refinement_test

    return bool(refinement_test(search).of(spe).certified)


def components(search: Search, found: Findings) -> list[Component] | None:
    """None unless the grouping is proven."""
    model, profiles = search.model, [each.rules for each in found.solutions]
    if not found.complete or not profiles:
        return None
    if Gap.CONTINUUM not in found.gaps:
        return [Component([number], [[number]]) for number in range(len(profiles))]
    sides = [own for own in model.diagram.decisions_of.values() if own]
    is_ne = search.request.concept is Concept.NE
    remember = all(search.plans.at_once.plan.remembers(model.diagram.owner(own[0])) for own in sides)
    is_polytope = len(sides) <= 2 and not model.diagram.sampled and not model.arrivals and remember
    if not is_polytope or not (is_ne or search.plans.is_bilinear) or len(profiles) > _MOST_EQUILIBRIA:
        return None
    parts = _convex_parts([_plans(model, rules, [*sides, ()][:2]) for rules in profiles])
    if parts is None:
        return None
    if not is_ne and not all(_holds_throughout(search, [profiles[k] for k in part]) for part in parts):
        return None
    groups = sorted(map(sorted, connected(range(len(profiles)), parts)))
    return [Component(group, [part for part in parts if part[0] in group]) for group in groups]
