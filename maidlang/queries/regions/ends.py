"""What changes at the end of a region, in words. Each reason is a formula that is 0 just there."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice

import numpy as np

from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.exact.numbers import ratio
from maidlang.exact.probes import value_at
from maidlang.exact.roots import End
from maidlang.exact.symbolic import Symbolic
from maidlang.model.factor import ONE, Factor
from maidlang.model.markov_chain import MarkovChain
from maidlang.model.memory import model_with_memory
from maidlang.model.model import Model, Rules
from maidlang.model.states import are_the_same_states
from maidlang.model.values import label
from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.regions.findings import Finding, as_formula
from maidlang.reporting.wording import conditions
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.concepts import CONCEPTS, Concept
from maidlang.solve.proofs.endless import one_period_of

_MOST_REASONS = 2
_MOST_PROFILES = 8


def _vanishes(number: object, end: End) -> bool:
    return isinstance(number, Symbolic) and value_at(number, end) == 0


def reasons_at(end: End, sides: Sequence[Finding], point: Finding, query: str, is_a_choice: bool) -> list[str]:
    """`sides` are the findings on the intervals that touch the end, and `point` is the one at the end itself."""
    if changed := _table_that_changes(sides):
        return [f"the table of {changed} changes its formula"]
    if is_a_choice and _best_ones_meet(sides, point):
        return ["two equilibria become equally good"]
    is_about_play = query in (*CONCEPTS, "verify") or any(each.error for each in (*sides, point))
    return (_about_play(end, sides, point, query) or _about_chance(end, sides)) if is_about_play else []


def _table_that_changes(sides: Sequence[Finding]) -> str | None:
    """As it does where a comparison, `min`, `max` or `abs` goes the other way."""
    if len(games := [side.game for side in sides if side.game]) < 2:
        return None
    for name in (name for name in games[0].diagram.nodes if name not in games[0].diagram.next_nodes):
        before, after = (game.model.cpds.get(name) for game in games)
        if before and after and _formulas(before) != _formulas(after):
            return name
    return None


def _formulas(table: Factor) -> list[Hashable]:
    return [as_formula(ratio(cell, table.denominator)) for cell in table.cells.ravel().tolist()]


def _best_ones_meet(sides: Sequence[Finding], point: Finding) -> bool:
    """Whether the best on the two sides differ, and each still exists on the other side, where it is worse."""
    if len(sides) < 2 or not all(side.places for side in sides) or not point.places:
        return False
    return all(own.listed[0].play in other.passed_over for own, other in zip(sides, reversed(sides), strict=True))


def _about_chance(end: End, sides: Sequence[Finding]) -> list[str]:
    for game in (side.game for side in sides if side.game):
        for name in game.diagram.of_kind("chance"):
            table = game.model.cpds.get(name)
            for value in range(game.model.sizes[name]) if table and name in table.scope else ():
                if table and any(_vanishes(cell, end) for cell in table.at({name: value}).cells.flat):
                    event, where = (
                        conditions(game.model.labelled({name: value})),
                        " in some context" * (len(table.scope) > 1),
                    )
                    return [f"the probability of {event} reaches 0{where}"]
    return []


def _changing_profiles(sides: Sequence[Finding], point: Finding) -> Iterator[tuple[QueryContext, Profile]]:
    """Those that one side has and the other lacks, and then those of the point. Each comes with a symbolic game."""
    for side in sides:
        if side.game and side.profile:
            yield side.game, side.profile
        others = {each.play for other in sides if other is not side for place in other.places for each in place}
        for candidate in side.listed:
            if side.game and candidate.profile and candidate.play not in others:
                yield side.game, candidate.profile
    games = [each.game for each in (point, *sides) if each.game and each.game.model.is_symbolic]
    if not games or not point.game or games[0].model.domains != point.game.model.domains:
        return
    if games[0].model.repetition and not are_the_same_states(games[0].model, point.game.model):
        return
    yield from ((games[0], candidate.profile) for candidate in point.listed if candidate.profile)


def _plans_for(game: QueryContext, profile: Profile) -> Plans:
    """Of an endless game, those of one period, after which the profile is played."""
    if not game.model.repetition:
        return game.solver.plans
    model = model_with_memory(game.model, profile.name)
    period = one_period_of(MarkovChain(model, profile.rules))
    return Plans(period, subgames_for_equilibria(period))


def _about_play(end: End, sides: Sequence[Finding], point: Finding, query: str) -> list[str]:
    for game, profile in islice(_changing_profiles(sides, point), _MOST_PROFILES):
        if game.model.diagram.sampled:
            continue
        blocks = _plans_for(game, profile).of(Concept.NE if query == "ne" else Concept.SPE).under(profile.rules)
        found = (each for block, own in blocks for name in own for each in _at_a_decision(block, name, own, end))
        if reasons := list(islice(found, _MOST_REASONS)):
            return reasons
    return []


def _action_prefix(model: Model, decision: str) -> str:
    """An action is named with its decision if it would say too little alone."""
    has_several = len(model.diagram.decisions_of[model.diagram.owner(decision)]) > 1
    return f"{decision} = " if has_several or not isinstance(model.domains[decision][0], str) else ""


def _at_a_decision(block: BlockGame, decision: str, rules: Rules, end: End) -> Iterator[str]:
    model, player = block.model, block.model.diagram.owner(decision)
    actions = [_action_prefix(model, decision) + label(each) for each in model.domains[decision]]
    values, played = block.action_values(decision, rules).rows, model.rows(decision, rules[decision])
    reach = model.rows(decision, block.weighted_term(ONE, model.axes(model.family(decision)), [decision], rules))
    for context in np.flatnonzero(model.has_choice(decision)).tolist():
        seen = " and ".join(
            f"{name} = {value}" for name, value in model.labelled(model.observed(decision, context)).items()
        )
        where = f" if {seen}" if seen else ""
        allowed = np.flatnonzero(block.allowed[decision][context]).tolist()
        support = [action for action in allowed if played[context, action]]
        for action in support:
            if _vanishes(played[context, action], end):
                yield f"{player}'s probability of {actions[action]}{where} reaches 0"
        for rival in (each for each in allowed if support and each not in support and reach[context, each]):
            lead = ratio(values[context, support[0]] - values[context, rival], reach[context, rival])
            if _vanishes(lead, end):
                first, second = (actions[each] for each in sorted((support[0], rival)))
                yield f"{player} becomes indifferent between {first} and {second}{where}"
