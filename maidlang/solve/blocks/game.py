"""The game that one block plays: the blocks in its base follow their rules, and all else is fully mixed.

Nothing outside the base can change which of the block's rules are best, so every feasible setting of the boundary
gets the weight 1. The game can be read as a table of one decision's values, by variable elimination, or as
polynomials in the probabilities of moves, by going through its plays. An infoset's number is that of its context,
counted on from the contexts of the block's earlier decisions.
"""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, cached_property, partial, reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, best_actions, common_factor, minus, plus, times, zeros
from maidlang.exact.numbers import Number, ratio, simplest
from maidlang.model.elimination import contract
from maidlang.model.factor import ALWAYS, ZERO, Factor
from maidlang.model.marginals import Marginals
from maidlang.model.model import Model, Rules
from maidlang.reporting.errors import LimitError
from maidlang.reporting.wording import listing
from maidlang.runtime import budgets, limits
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.plan import Carryover, Plan, PlannedBlock
from maidlang.solve.blocks.stages import LoneProblem, solving_order, suits_dense_tables
from maidlang.solve.forms.expansion import Expander, Step
from maidlang.solve.forms.polynomial import Actions, Polynomial, PolynomialGame, Strategy

# A payoff this many times further from the typical ones than they are from each other is no level to measure from.
_FAR_OFF = 10_000
_WORTH_KEEPING = 5000  # monomials
_SMALL_SUM = 300  # cells
_WIDEST_JOINT = 50_000  # cells


class ActionValues(NamedTuple):
    """For each context and action of a decision, a whole number over the denominator."""

    rows: Array
    denominator: int


def values_in_rows(model: Model, decision: str, worths: Sequence[Factor]) -> ActionValues:
    """The sum of some factors over the decision's family."""
    if not any(worth.listed for worth in worths):
        worths = [sum(worths[1:], worths[0]) if worths else ZERO]
    common = math.lcm(*(worth.denominator for worth in worths))
    return ActionValues(
        reduce(plus, [model.rows(decision, worth.over_denominator(common)) for worth in worths]), common
    )


def values_in_the_whole_game(model: Model, marginals: Marginals, decision: str, rules: Rules) -> ActionValues | None:
    """For a player's only decision. None if the joint distribution of what it cannot affect would be wide.

    The `marginals` are those of the rules, so that the questions about several players share them.
    """
    diagram, family, worths = model.diagram, model.axes(model.family(decision)), []
    allowed = model.allowed.get(decision, ALWAYS)
    for utility in diagram.names(diagram.downstream_utilities(decision)):
        inside, outside = model.ancestry({*model.cpds[utility].scope, *family}, diagram.downstream[decision])
        if model.size(outside) > _WIDEST_JOINT:
            return None
        tables = [allowed if name == decision else model.table(name, rules) for name in inside]
        worths.append(contract([marginals.joint(outside), *tables, model.cpds[utility]], family))
    return values_in_rows(model, decision, worths)


class BlockTooLarge(LimitError):
    """A refusal that already names its block."""


@contextmanager
def naming_the_block(decisions: Sequence[str]) -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        if isinstance(error, BlockTooLarge):
            raise
        raise BlockTooLarge(error.code, f"in the block of {listing(decisions)}, {error.message}", error.help) from None


class BlockGame:
    def __init__(self, plan: Plan, block: PlannedBlock, state: Carryover) -> None:
        self.plan = plan
        self.model = model = plan.model
        self.block = block
        self.state = state
        self.decisions = block.decisions
        self.players = list(dict.fromkeys(map(model.diagram.owner, self.decisions)))
        self.allowed = {name: model.open_actions(name) for name in self.decisions}
        self.offsets = [0, *accumulate(len(allowed) for allowed in self.allowed.values())]
        self.first_infoset = dict(zip(self.decisions, self.offsets, strict=False))
        self.is_absent_minded = not model.diagram.sampled.isdisjoint(self.decisions)
        self.is_simple = len(self.decisions) == 1 and not self.is_absent_minded and not block.tree_subgames
        self._values: ActionValues | None = None
        # The polynomials of all the decisions, if some search needed them and they are small.
        self.expanded: tuple[PolynomialGame, dict[str, int]] | None = None
        self._was_tried_whole = False
        # Profiles that are listed one after another share most of their rules, so each decision's latest is kept.
        self._latest_rule: dict[str, tuple[Strategy, Factor, Factor]] = {}
        self._latest_mixes: dict[str, tuple[Factor, list[dict[int, Number]]]] = {}

    @cached_property
    def decisions_by_player(self) -> dict[str, list[str]]:
        by_player: dict[str, list[str]] = {}
        for decision in self.decisions:
            by_player.setdefault(self.model.diagram.owner(decision), []).append(decision)
        return by_player

    @cached_property
    def decisions_by_term(self) -> list[list[str]]:
        """For each term of each player, the block's decisions that it depends on."""
        scopes = dict.fromkeys(term.scope for player in self.players for term in self.terms(player))
        ancestries = (self.model.ancestry(scope, self.block.base)[0] for scope in scopes)
        return [[name for name in inside if name in self.allowed] for inside in ancestries]

    def locate(self, infoset: int) -> tuple[str, int]:
        """An infoset's decision and context."""
        index = bisect_right(self.offsets, infoset) - 1
        return self.decisions[index], infoset - self.offsets[index]

    def context(self, infoset: int) -> dict[str, int]:
        return self.model.context(*self.locate(infoset))

    def seen_by(self, decisions: Sequence[str]) -> list[str]:
        """What all these decisions observe."""
        first, *others = map(self.model.diagram.parents, decisions)
        common = set(first).intersection(*others)
        return [name for name in first if name in common]

    def seen_boundary(self, decisions: Sequence[str]) -> list[str]:
        seen = set(self.seen_by(decisions))
        return [name for name in self.block.boundary if name in seen]

    def terms(self, player: str) -> list[Factor]:
        return [self.plan.term(number, self.state) for number in self.block.terms.get(player, ())]

    def weights(self, keep: Collection[str] = ()) -> list[Factor]:
        """Their product is 1 for each feasible setting of the boundary, which is for each MAIM subgame of the block.

        A node that is kept needs no axis of its own, since nothing is summed along it.
        """
        feasible = self.model.possible.joint(self.block.boundary)
        unmentioned = [name for name in self.block.boundary if name not in feasible.scope and name not in keep]
        return [feasible.counting(), *(Factor.ones(name, self.model.sizes[name]) for name in unmentioned)]

    def table(self, name: str, rules: Rules) -> Factor:
        return (
            self.model.table(name, rules)
            if self.model.deciding_node(name) in rules
            else self.plan.table(name, self.state)
        )

    def weighted_terms(self, player: str, keep: Sequence[str], free: Collection[str], rules: Rules) -> list[Factor]:
        """Summands of the player's payoff for each setting of the nodes to keep, times its weight."""
        terms = self.terms(player)
        if len(terms) > 1 and self.model.size({name for term in terms for name in term.scope}) <= _SMALL_SUM:
            terms = [sum(terms[1:], terms[0])]
        return [self.weighted_term(term, keep, free, rules) for term in terms]

    def weighted_term(self, term: Factor, keep: Sequence[str], free: Collection[str], rules: Rules) -> Factor:
        """The same for one term. The `free` nodes take each allowed value with weight 1."""
        inside, _ = self.model.ancestry({*term.scope, *keep}, self.block.base)
        tables = [self.model.possible_values(name) if name in free else self.table(name, rules) for name in inside]
        return contract([each for each in (*self.weights(keep), *tables, term) if each.scope or each is term], keep)

    def action_values(self, decision: str, rules: Rules) -> ActionValues:
        """The player's payoff from each action, times the weight of the context, as the others follow `rules`."""
        if self._values is not None:
            return self._values
        diagram = self.model.diagram
        # A rule that is drawn from acts through its draw, of which there must be just one here.
        (acting,) = diagram.children[decision] if decision in diagram.sampled else (decision,)
        family = self.model.axes((*diagram.parents(decision), acting))
        worths = self.weighted_terms(diagram.owner(decision), family, [acting], rules)
        values = values_in_rows(self.model, decision, [worth.renamed(acting, decision) for worth in worths])
        if self.is_simple:
            self._values = values
        return values

    def best_actions(self, decision: str, rules: Rules) -> Array:
        return best_actions(self.action_values(decision, rules).rows, self.allowed[decision])

    def lone_problem(self, own: Sequence[str], rules: Rules) -> LoneProblem | None:
        """One player's problem as the others follow `rules`, if their recall and the game's tables allow it."""
        model, relevance = self.model, self.plan.relevance
        order = solving_order(relevance, own)
        if order is None or not suits_dense_tables(model, self.decisions):
            return None
        if any(relevance.reachable(name) & ~self.block.base for name in own):
            return None  # the decision only in effect observes some node, so no value of that will do for all contexts
        terms, table = self.terms(model.diagram.owner(own[0])), partial(self.table, rules=rules)
        return LoneProblem(model, relevance, order, terms, table, self.block.base)

    def gain_from(self, player: str, changed: Rules, rules: Rules, keep: Sequence[str]) -> Factor:
        """What the player gains by some changed rules, for each setting of the nodes to keep, times its weight."""
        after, before = (self.weighted_terms(player, keep, (), each) for each in ({**rules, **changed}, rules))
        return sum([*after, *(term.negated() for term in before)], ZERO)

    def numbered(self, decision: str) -> Array:
        """For each context its infoset, or -1 if it leaves no choice."""
        numbers = np.arange(len(self.allowed[decision])) + self.first_infoset[decision]
        return np.where(self.model.has_choice(decision), numbers, -1)

    def infosets(self, free: Sequence[str], budget: StepBudget) -> tuple[Actions, dict[int, str]]:
        """The actions and the owner of each infoset of these decisions."""
        actions, owner = {}, {}
        for decision in free:
            infosets, allowed = self.numbered(decision), self.allowed[decision]
            budget.spend(len(infosets))
            for infoset, row in zip(infosets[infosets >= 0].tolist(), allowed[infosets >= 0].tolist(), strict=True):
                actions[infoset] = tuple([action for action, is_open in enumerate(row) if is_open])
                owner[infoset] = self.model.diagram.owner(decision)
        return actions, owner

    def polynomial(
        self, free: Sequence[str], rules: Rules, budget: StepBudget
    ) -> tuple[PolynomialGame, dict[str, int]]:
        """The game in the free decisions as the others follow `rules`, and each payoff's denominator."""
        actions, owner = self.infosets(free, budget)
        terms = {player: self.terms(player) for player in dict.fromkeys(owner.values())}
        payoffs, denominators = self.sums_expanded(terms, free, rules, budget)
        game = PolynomialGame.of(actions, owner, payoffs, self.plan.precision, self.is_absent_minded)
        if len(free) == len(self.decisions) and game.size <= _WORTH_KEEPING:
            self.expanded = game, denominators
        return game, denominators

    def expand_if_small(self) -> None:
        """For a block in which many profiles are to be looked at. It is tried once."""
        has_joint_changes = self.is_absent_minded or len(self.players) < len(self.decisions)
        if has_joint_changes and not self._was_tried_whole:
            self._was_tried_whole = True
            if_affordable(lambda: self.polynomial(self.decisions, {}, StepBudget(budgets.A_FIRST_TRY)))

    def sums_expanded(
        self,
        sums: Mapping[str, Sequence[Factor]],
        free: Sequence[str],
        rules: Rules,
        budget: StepBudget,
        exactly: bool = False,
    ) -> tuple[dict[str, Polynomial], dict[str, int]]:
        """Each sum of terms as a polynomial, and its denominator. A constant may be off, unless it is `exactly`."""
        model, numbering = self.model, {decision: self.numbered(decision) for decision in free}
        expander = Expander(model, model.feasible(self.block.boundary), budget)

        @cache
        def step(name: str) -> Step:
            decision = model.deciding_node(name)
            if decision is None or decision not in numbering:
                return Step(name, self.model.reads(name), self.table(name, rules))
            return Step(name, self.model.reads(name), self.model.possible_values(name), numbering[decision])

        payoffs: dict[str, Polynomial] = {}
        denominators, most = {}, limits.PLAYS.value
        for player, terms in sums.items():
            parts = []
            for term in terms:
                inside, _ = self.model.ancestry(term.scope, self.block.base)
                level = (
                    term if exactly or term.listed or model.is_symbolic else replace(term, cells=centred(term.cells))
                )
                with naming_the_block(self.decisions):
                    # Each combination of unrestricted actions is a play, so there is no need to begin.
                    if model.size(name for name in inside if name in numbering and name not in model.allowed) > most:
                        raise limits.PLAYS.exceeded_error("the game has")
                    parts.append(expander.expand(level, [step(name) for name in inside]))
            common = denominators[player] = math.lcm(*(denominator for _, denominator in parts))
            payoff = payoffs[player] = {}
            for part, denominator in parts:
                scale = common // denominator
                for monomial, weight in part.items():
                    payoff[monomial] = payoff.get(monomial, 0) + weight * scale
        return payoffs, denominators

    @cached_property
    def first_allowed(self) -> Rules:
        return {decision: self.model.pure_rule(decision, allowed) for decision, allowed in self.allowed.items()}

    def rules(self, strategy: Strategy, otherwise: Rules) -> dict[str, Factor]:
        """The rules that follow the strategy in its infosets, and `otherwise` elsewhere."""
        changes: dict[str, Strategy] = {}
        for infoset, mix in strategy.items():
            decision, context = self.locate(infoset)
            changes.setdefault(decision, {})[context] = mix
        rules = {decision: otherwise[decision] for decision in self.decisions}
        for decision, mixes in changes.items():
            latest = self._latest_rule.get(decision)
            if latest is None or latest[:2] != (mixes, rules[decision]):
                latest = self._latest_rule[decision] = (
                    mixes,
                    rules[decision],
                    self._rule(decision, mixes, rules[decision]),
                )
            rules[decision] = latest[2]
        return rules

    def _rule(self, decision: str, mixes: Strategy, otherwise: Factor) -> Factor:
        common = math.lcm(otherwise.denominator, *{p.denominator for mix in mixes.values() for p in mix.values()})
        shape = self.allowed[decision].shape
        rows = np.zeros(shape, dtype=object) if self.model.is_symbolic else zeros(shape, common)
        rows[...] = times(self.model.rows(decision, otherwise), common // otherwise.denominator)
        rows[list(mixes)] = 0
        for context, mix in mixes.items():
            for action, probability in mix.items():
                rows[context, action] = probability.numerator * (common // probability.denominator)
        if common > 1 and (spare := common_factor([common, *rows.ravel().tolist()])) > 1:
            rows, common = rows // spare, common // spare
        return self.model.from_rows(decision, rows, common)

    def strategy(self, infosets: Iterable[int], rules: Rules) -> Strategy:
        """What the rules play in these infosets."""
        places = {infoset: self.locate(infoset) for infoset in infosets}
        mixes = {decision: self._mixes(decision, rules[decision]) for decision in {each for each, _ in places.values()}}
        return {infoset: mixes[decision][context] for infoset, (decision, context) in places.items()}

    def _mixes(self, decision: str, rule: Factor) -> list[dict[int, Number]]:
        latest = self._latest_mixes.get(decision)
        if latest is None or latest[0] is not rule:

            @cache
            def mix(row: tuple[int, ...]) -> dict[int, Number]:
                return {
                    action: simplest(ratio(weight, rule.denominator)) for action, weight in enumerate(row) if weight
                }

            rows = self.model.rows(decision, rule).tolist()
            latest = self._latest_mixes[decision] = rule, [mix(tuple(row)) for row in rows]
        return latest[1]


def centred(payoffs: Array) -> Array:
    """A constant changes no choice, but a large one would drown the floats that guide some searches."""
    sample = sorted(payoffs.ravel()[:: 1 + payoffs.size // 64].tolist())
    low, middle, high = (sample[len(sample) * quarter // 4] for quarter in (1, 2, 3))
    least = payoffs.ravel().min(keepdims=True).item()
    if middle - least > _FAR_OFF * max(1, high - low):
        return minus(payoffs, middle)
    return minus(payoffs, least) if payoffs.ndim and payoffs.all() else payoffs
