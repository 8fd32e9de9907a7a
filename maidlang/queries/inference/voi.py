"""`voi` and `voc`."""

import operator
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import compress
from typing import Self

import numpy as np

from maidlang.analysis.subgames import Subgames
from maidlang.compiler.passes.add_memories import decisions_that_would_see, decisions_that_would_stop_seeing
from maidlang.compiler.tables.wide import ANY_VALUE
from maidlang.exact.numbers import Number, Quantity, ratio
from maidlang.exact.symbolic import Symbolic
from maidlang.model.blanks import require_unreached
from maidlang.model.changes import (
    intervened,
    required_observations,
    with_node,
    with_observation,
    with_payoff_as_value,
    with_rules_fixed,
    without_observation,
)
from maidlang.model.factor import ALWAYS, Factor
from maidlang.model.inference import Payoff, Payoffs, payoff_difference
from maidlang.model.marginals import Marginals
from maidlang.model.model import Model
from maidlang.model.partial_table import PartialTable
from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.profile_answer import ProfileAnswer
from maidlang.queries.results.selected import Among
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.reporting.wording import listing
from maidlang.runtime.budgets import if_affordable
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.checking import recorded
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.induction.observations import pruned
from maidlang.solve.responses.best_response import judged_optimum

_MOST_ROWS = 20


@dataclass(frozen=True, repr=False)
class ValueOfChange(ProfileAnswer):
    """`value` is the player's best payoff `with_it`, less that `without_it`."""

    value: Quantity
    player: str
    with_it: Quantity
    without_it: Quantity
    _what: str
    _remarks: Sequence[str] = ()

    def _data_table(self) -> DataTable:
        return DataTable.of([{key: getattr(self, key) for key in ("value", "player", "with_it", "without_it")}])

    def _blocks(self) -> Iterable[Element]:
        value, more, less = map(phrases.number, (self.value, self.with_it, self.without_it))
        yield f"{self._what} is worth {value} to {self.player}, whose best payoff is {more} with it and {less} without."
        yield from self._remarks

    def _across(self, answers: Sequence[Self], among: Among) -> Iterable[Element]:
        least, most = (phrases.number(extreme(each.value for each in answers)) for extreme in (min, max))
        amount = (
            f"{least} to {self.player} in {among.every}"
            if least == most
            else f"from {least} up to {most} to {self.player}"
        )
        yield f"{self._what} is worth {amount}."
        yield among.differing(len(answers))
        rows = [[phrases.number(amount) for amount in (each.value, each.with_it, each.without_it)] for each in answers]
        yield TextTable(shortened(rows, _MOST_ROWS), ["worth", "best payoff with it", "without it"])


def _alone(model: Model, player: str, profile: Profile, cause: str = "") -> Model:
    """The game of one player, with the others following the profile."""
    model.require_numbers()
    diagram = model.diagram
    others = {decision for decision in diagram.decisions if diagram.owner(decision) != player}
    profile.require(decision for decision in diagram.decisions if decision in others)
    profile.require_where_played(model, others, diagram.utilities_of[player], cause=cause)
    return with_rules_fixed(model, {decision: profile.rules[decision] for decision in others})


def _play_alike(first: Payoffs, second: Payoffs) -> bool:
    """Whether the two have the same tables and rules. Floats could not prove that their payoffs are equal."""
    if first.model.cpds != second.model.cpds or first.rules.keys() != second.rules.keys():
        return False
    differences = (
        if_affordable(partial(operator.add, rule, second.rules[name].negated())) for name, rule in first.rules.items()
    )
    return all(each is not None and not each.cells.any() for each in differences)


def _compared(richer: Model, poorer: Model, player: str, profile: Profile, what: str, log: AttemptLog) -> ValueOfChange:
    optima, doubts = [], Fraction()
    for model in map(pruned, (richer, poorer)):
        plans = Plans(model, Subgames(model.diagram))
        rules, doubt = recorded(partial(judged_optimum, plans), model.diagram.decisions, log)
        optima.append(Payoffs(model, rules))
        doubts += doubt
    more, less = optima
    value = Payoff(Fraction()) if _play_alike(more, less) else payoff_difference(more, less, player)
    value = value if abs(value.value) > doubts else Payoff(Fraction())
    exact = not doubts and profile.is_exact
    with_it, without_it = (each.of(player).reported(exact) for each in optima)
    return ValueOfChange(value.reported(exact), player, with_it, without_it, what)


def voi(game: QueryContext, node: str, decision: str, profile: Profile, log: AttemptLog) -> ValueOfChange:
    diagram, player = game.diagram, game.diagram.owner(decision)
    what = f"Seeing {node} at {decision}"
    if diagram.downstream[decision] & diagram.bit(node):
        raise QueryError(Code.NOT_APPLICABLE, f"{decision} cannot observe {node}, which does not come before it")
    if node in diagram.sampled or node in required_observations(game.model).get(decision, ()):
        reason = f"an `allow` condition of {decision} reads it"
        if node in diagram.sampled:
            reason = "only its draws can be observed"
        elif node == diagram.turns.get(decision):
            reason = "a player always knows their turn"
        raise QueryError(Code.NOT_APPLICABLE, f"the value of seeing {node} is not defined: {reason}")
    model = _alone(game.model, player, profile)
    if diagram.nodes[node].kind == "utility":
        model, node = with_payoff_as_value(model, node)
    informed, blind = with_observation(model, decision, node), without_observation(model, decision, node)
    found = _compared(informed, blind, player, profile, what, log)
    is_seen, scope = node in diagram.parents(decision), game.loaded.scope
    _, *later = (
        decisions_that_would_stop_seeing(scope, diagram, decision, node)
        if is_seen
        else decisions_that_would_see(scope, diagram, decision)
    )
    if not (remembering := [each for each in later if (node in diagram.parents(each)) == is_seen]):
        return found
    change = f"`announce {decision} {'ignores' if is_seen else 'sees'} {node}`"
    return replace(
        found,
        _remarks=[f"That is for {decision} alone. {change} also changes what is remembered at {listing(remembering)}."],
    )


def _greatest_payoff(game: QueryContext, utility: str) -> Number:
    """For any values of the utility's parents, whether or not they can occur together."""
    model = game.loaded.model_for_changes((parent, ANY_VALUE) for parent in game.diagram.parents(utility))
    table = model.cpds[utility]
    if utility in model.formulas:
        # A sum whose running totals take too many values may still fit in a table.
        with suppress(LimitError):
            return _greatest_total(model, utility)
        model = game.loaded.model_for_writing
        model.require_whole_table(utility)
        table = model.cpds[utility]
    highest = (
        table.rows(table.known, {}).max(keepdims=True).item() if isinstance(table, PartialTable) else table.highest
    )
    return ratio(highest, table.denominator)


def _greatest_total(model: Model, utility: str) -> Number:
    model, total = with_payoff_as_value(model, utility)
    nodes = model.diagram.nodes
    free = Marginals(
        model.diagram,
        model.sizes,
        lambda name: model.cpds[name] if nodes[name].is_hidden else ALWAYS,
        False,
        boolean=True,
    )
    can_occur = free.joint([total]).rows(model.grid([total]), {})
    return max(value for value in compress(model.domains[total], can_occur) if isinstance(value, Number | Symbolic))


def voc(game: QueryContext, name: str, player: str | None, profile: Profile, log: AttemptLog) -> ValueOfChange:
    """To control a node is to choose its value, seeing its parents. A utility is set to the most it can be."""
    diagram, node = game.diagram, game.diagram.nodes[name]
    if game.model.deciding_node(name):
        raise QueryError(
            Code.NOT_APPLICABLE, f"{name} is already chosen by a player", "`voc` takes a chance or utility node"
        )
    if player is None and len(diagram.players) != 1:
        advice = f"write `voc {name} for PLAYER under PROFILE`" if diagram.players else ""
        raise QueryError(
            Code.NOT_APPLICABLE,
            f"control is valued for one player, and the game has {listing(diagram.players) or 'none'}",
            advice,
        )
    player = player or diagram.players[0]
    model = _alone(game.model, player, profile)
    if node.kind == "utility":
        most = _greatest_payoff(game, name)
        controlled = intervened(model, {name: Factor((), np.array(most.numerator, dtype=object), most.denominator)})
    else:
        profile = profile.with_tables_of(game.loaded.model_for_changes([(name, "uniform")]))
        chosen = with_node(profile.model, replace(node, kind="decision", player=player))
        paying = set(diagram.names(diagram.upstream_of(diagram.utilities_of[player]))) - {name}
        require_unreached(chosen, chosen.possible, game.loaded.blanks, paying, f"control of {name}")
        controlled = _alone(chosen, player, profile.reaching(chosen), f"control of {name}")
    return _compared(controlled, model, player, profile, f"Control of {name}", log)
