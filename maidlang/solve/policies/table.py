"""The payoffs of every profile of reduced policies."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from maidlang.exact.arrays import Array, as_int64_if_exact, over_common_denominator
from maidlang.exact.numbers import ratio
from maidlang.model.diagram import Diagram, Node
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.model.values import Domain
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError
from maidlang.reporting.wording import amount, counted, listing
from maidlang.runtime import budgets, limits, progress
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.forms.polynomial import Monomial, Polynomial, pure
from maidlang.solve.policies.reduced import Choices, ReducedPolicies


def _listed_policies(form: NormalForm) -> dict[str, list[Choices]]:
    """It refuses before listing any, if the table would be too large."""

    def counted_for(player: str) -> tuple[ReducedPolicies, int]:
        policies = ReducedPolicies(form.whole, player, budget)
        return policies, policies.count()

    progress.begin("counting policies")
    budget = StepBudget(budgets.COUNTING_POLICIES)
    found = {player: if_affordable(lambda player=player: counted_for(player)) for player in form.players}  # type: ignore[misc]
    counts = {player: each[1] if each else form.policies(player) for player, each in found.items()}
    if None in found.values() or math.prod(counts.values()) > limits.PROFILES.value:
        sizes = [
            f"{player} has {'' if found[player] else 'up to '}{counted(count, 'policy', 'policies')}"
            for player, count in counts.items()
        ]
        total = f"{'up to ' * (None in found.values())}{amount(math.prod(counts.values()))}"
        message = (
            f"{listing(sizes)}, so the table would have {total} cells; the limit is {amount(limits.PROFILES.value)}"
        )
        raise LimitError(Code.LIMIT, message, f"the environment variable {limits.PROFILES.variable} raises this limit")
    return {player: list(each[0]) for player, each in found.items() if each}


class PolicyTable:
    """Each of the `tables` has an axis for each player. It ranks the profiles as that player's payoff does."""

    def __init__(self, form: NormalForm) -> None:
        self.form = form
        self.model = form.model
        self.players = form.players
        self.policies = _listed_policies(form)
        self.shape = tuple(map(len, self.policies.values()))
        self._making = cache(self._policies_making)

    def _policies_making(self, player: str, moves: Monomial) -> Array:
        columns = self._actions_by_infoset[player]
        fits = np.ones(len(self.policies[player]), dtype=bool)
        for infoset, action in moves:
            fits &= columns[infoset] == action
        return np.flatnonzero(fits)

    @cached_property
    def _actions_by_infoset(self) -> dict[str, dict[int, Array]]:
        return {
            player: {
                infoset: np.array([each.get(infoset, actions[0]) for each in own])
                for infoset, actions in self.form.actions[player].items()
            }
            for player, own in self.policies.items()
        }

    def _tabulated(self, payoff: Polynomial) -> Array:
        table = np.zeros(self.shape, dtype=object)
        for monomial, weight in payoff.items():
            places = (
                self._making(player, tuple([move for move in monomial if move[0] in own]))
                for player, own in self.form.actions.items()
            )
            table[np.ix_(*places)] += weight
        return as_int64_if_exact(table)

    @cached_property
    def tables(self) -> list[Array]:
        progress.begin("working out the payoff table")
        return [self._tabulated(self.form.payoffs[0][player]) for player in self.players]

    def _in_fractions(self, table: Array, denominator: int, terms: Sequence[Factor]) -> Array:
        """The table holds the numerators of the terms' expected sum, give or take a constant."""
        table, first = table.astype(object), self.model.marginals(self.rules([0] * len(self.players)))
        at_first = sum(((first.joint(term.scope) * term).total() for term in terms), Fraction())
        value_of = cache(lambda cell: ratio(at_first + ratio(cell - table.flat[0], denominator)))
        return np.array(list(map(value_of, table.flat)), dtype=object).reshape(self.shape)

    def payoffs(self, seat: int) -> Array:
        """The player's own payoffs, as fractions."""
        player = self.players[seat]
        terms = [self.model.cpds[name] for name in self.model.diagram.utilities_of[player]]
        return self._in_fractions(self.tables[seat], self.form.payoffs[1][player], terms)

    def expected(self, terms: Sequence[Factor]) -> Array:
        """The same for the sum of any terms."""
        whole = self.form.whole
        sums, denominators = whole.sums_expanded({"": terms}, whole.decisions, {}, StepBudget())
        return self._in_fractions(self._tabulated(sums[""]), denominators[""], terms)

    def as_factor(self, amounts: Array) -> Factor:
        """A table of the game that `as_game` gives."""
        return Factor.of(self.players, self.shape, *over_common_denominator(amounts.flat))

    def as_game(self, domains: Mapping[str, Domain] | None = None) -> Model:
        """Each player has one decision, of their own name, whose actions are their policies: by number, unless told."""
        players, nodes, cpds = self.players, [], {}
        for seat, player in enumerate(players):
            utility = f"payoff of {player}"
            nodes += [Node(player, "decision", player), Node(utility, "utility", player, players)]
            cpds[utility] = self.as_factor(self.payoffs(seat))
        numbers: Mapping[str, Domain] = {player: tuple(range(len(own))) for player, own in self.policies.items()}
        return Model(Diagram(players, nodes), domains or numbers, cpds, is_symbolic=self.model.is_symbolic)

    def own_rules(self, player: str, number: int) -> dict[str, Factor]:
        """Where the policy never leads, a rule takes the first action."""
        whole = self.form.whole
        rules = whole.rules(pure(self.policies[player][number]), whole.first_allowed)
        return {name: rules[name] for name in self.model.diagram.decisions_of[player]}

    def where_it_chooses(self, player: str, number: int, decision: str) -> Factor:
        """The policy's rule, without the contexts in which it has a choice but never leads."""
        model, first = self.model, self.form.whole.first_infoset[decision]
        rows = model.rows(decision, self.own_rules(player, number)[decision]).copy()
        with_a_choice = np.flatnonzero(model.has_choice(decision)).tolist()
        rows[[context for context in with_a_choice if first + context not in self.policies[player][number]]] = 0
        return model.from_rows(decision, rows)

    def rules(self, numbers: Sequence[int]) -> Rules:
        each_players = map(self.own_rules, self.players, numbers)
        return {name: rule for own in each_players for name, rule in own.items()}

    def played_under(self, player: str, rules: Rules) -> list[int]:
        """The policies that have a positive probability under these rules."""
        strategy = self.form.whole.strategy(self.form.actions[player], rules)
        own = enumerate(self.policies[player])
        return [number for number, choices in own if all(a in strategy[infoset] for infoset, a in choices.items())]
