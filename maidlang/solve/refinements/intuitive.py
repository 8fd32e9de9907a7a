"""The intuitive criterion of Cho and Kreps (1987), for signalling games.

For an unused message, set aside each type whose equilibrium payoff is more than the message could bring under any
reply that is best for some belief. The equilibrium fails if some type is left, and some type strictly gains from the
message under every reply that is best for some belief on the types that are left.

A *type* is a context of the sender, and a *signal* one of the receiver: the message, with whatever both can see.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.linear import maximise_strict_rows
from maidlang.exact.numbers import ratio
from maidlang.model.condition import PlayCondition
from maidlang.model.factor import ONE, ZERO, Factor
from maidlang.model.model import Model, Rules
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import counted, listing
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.normal_form import whole_game_block
from maidlang.solve.blocks.plans import Plans


class Failure(NamedTuple):
    """After the `signal`, only the `left` types could gain. The `gainer` gets `at_least` after any of the `replies`."""

    signal: int
    left: Sequence[int]
    replies: Sequence[int]
    gainer: int
    at_least: Fraction
    instead_of: Fraction


def _is_fixed_by(model: Model, name: str, others: Sequence[str]) -> bool:
    """As a turn is by the message that its condition reads."""
    with_it, without_it = (model.where(model.possible.joint(each), each) for each in ([*others, name], others))
    return with_it.count == without_it.count


def _objection(model: Model) -> str:
    diagram = model.diagram.as_written
    if len(diagram.decisions) != 2:
        return f"this game has {counted(len(diagram.decisions), 'decision')}"
    message, reply = diagram.in_order(diagram.decisions)
    known, seen = set(diagram.parents(message)), set(diagram.parents(reply))
    if diagram.owner(message) == diagram.owner(reply):
        return "one player makes both decisions"
    if diagram.sampled or model.arrivals:
        return "a move is drawn with `sample`, or the moves have no fixed order"
    if message not in seen:
        return f"{reply} does not observe {message}"
    unknown = diagram.in_order(seen - known - {message})
    if further := [name for name in unknown if not _is_fixed_by(model, name, model.family(message))]:
        return f"{reply} observes {listing(further)}, which {message} does not"
    return "" if known - seen else f"{message} observes nothing that {reply} does not"


class IntuitiveCriterion:
    """A condition on play, as `PlayCondition` is. An equilibrium must also meet the condition `where`, if given."""

    def __init__(self, plans: Plans, where: PlayCondition | None) -> None:
        game = self.game = plans.model
        if objection := _objection(game):
            needs = (
                "it needs two decisions: a sender who observes a type, "
                "and a receiver who observes the sender's move but not the type"
            )
            raise QueryError(Code.NOT_APPLICABLE, f"`--intuitive` is for signalling games, but {objection}", needs)
        self.where = where
        self.is_always_met = where is None
        self.model = where.model if where else game
        self.decisions = self.message, self.reply = game.diagram.in_order(game.diagram.decisions)
        self._whole = whole_game_block(plans.at_once.plan)
        chances = self._by_type([ONE])
        # By type, message and reply.
        self.sender, self.receiver = (
            np.frompyfunc(lambda paid, chance: chance and ratio(paid, chance), 2, 1)(self._payoffs(each), chances)
            for each in self.decisions
        )
        self.signals = self._signals()
        self._best_replies = cache(self._replies_for)

    def _payoffs(self, decision: str) -> Array:
        diagram = self.game.diagram
        return self._by_type(self.game.cpds[name] for name in diagram.utilities_of[diagram.owner(decision)])

    def _by_type(self, terms: Iterable[Factor]) -> Array:
        """The expectation of their sum, times the chance of the type."""
        game = self.game
        kept = game.axes([*game.family(self.message), self.reply])
        total = sum((self._whole.weighted_term(term, kept, self.decisions, {}) for term in terms), ZERO)
        cells = total.rows(game.contexts(self.message), {name: game.sizes[name] for name in self.decisions})
        return np.asarray(np.frompyfunc(ratio, 2, 1)(cells.astype(object), total.denominator))

    def _signals(self) -> dict[int, tuple[int, tuple[int, ...]]]:
        """For each, its message and the types that can send it."""
        game = self.game
        nodes = list(dict.fromkeys([*game.family(self.message), *game.diagram.parents(self.reply)]))
        plays = game.where(game.possible.joint(nodes), nodes)
        types, signals = (game.contexts(each).find(plays.columns(), plays.count) for each in self.decisions)
        messages = plays.column(self.message)
        return {
            signal: (int(messages[signals == signal][0]), tuple(sorted(types[signals == signal].tolist())))
            for signal in np.unique(signals).tolist()
        }

    def _replies_for(self, signal: int, types: tuple[int, ...]) -> list[int]:
        """Those that are best for some belief on these types."""
        allowed = np.flatnonzero(self.game.open_actions(self.reply)[signal]).tolist()
        payoffs = self.receiver[list(types), self.signals[signal][0]].T

        def is_best_somewhere(reply: int) -> bool:
            leads = [(payoffs[reply] - payoffs[rival]).tolist() for rival in allowed]
            return 0 in maximise_strict_rows([[1] * len(types), *leads], StepBudget())[1]

        return list(filter(is_best_somewhere, allowed))

    def _under(self, rules: Rules) -> tuple[list[Any], set[int]]:
        """Each type's payoff, and the unused signals."""
        sent, replies = (self.game.rows(name, rules[name]).astype(object) for name in self.decisions)
        payoffs: list[Any] = [0] * len(sent)
        unused = set(self.signals)
        for signal, (message, types) in self.signals.items():
            for each in (each for each in types if sent[each, message]):
                unused.discard(signal)
                payoffs[each] += sent[each, message] * self.sender[each, message].dot(replies[signal])
        scale = rules[self.message].denominator * rules[self.reply].denominator
        return [ratio(each, scale) for each in payoffs], unused

    def _left(self, signal: int, payoffs: Sequence[Any]) -> tuple[int, ...]:
        message, types = self.signals[signal]
        replies = self._best_replies(signal, types)
        return tuple([each for each in types if payoffs[each] <= max(self.sender[each, message, replies])])

    def _gains(self, signal: int, left: tuple[int, ...], payoffs: Sequence[Any]) -> Iterator[Failure]:
        message, types = self.signals[signal]
        replies = self._best_replies(signal, left) if left else []
        for each in types if left else ():
            if (at_least := min(self.sender[each, message, replies])) > payoffs[each]:
                yield Failure(signal, left, replies, each, at_least, payoffs[each])

    def failure(self, rules: Rules) -> Failure | None:
        payoffs, unused = self._under(rules)
        failures = (
            each for signal in sorted(unused) for each in self._gains(signal, self._left(signal, payoffs), payoffs)
        )
        return next(failures, None)

    def holds(self, rules: Rules) -> bool:
        return (self.where is None or self.where.holds(rules)) and self.failure(rules) is None

    def has_one_verdict(self, corners: Collection[Rules]) -> bool:
        """Whether it is proven that the mixtures of these equilibria all pass, or all fail."""
        payoffs, unused = zip(*map(self._under, corners), strict=True)
        least, most = ([extreme(each) for each in zip(*payoffs, strict=True)] for extreme in (min, max))

        def can_fail(signal: int) -> bool:
            # Fewer types leave fewer replies, which makes a gain easier.
            surely_left = self._left(signal, most)
            smallest = [surely_left] if surely_left else [(each,) for each in self._left(signal, least)]
            return any(any(self._gains(signal, left, least)) for left in smallest)

        def must_fail(signal: int) -> bool:
            return bool(self._left(signal, most)) and any(self._gains(signal, self._left(signal, least), most))

        return not any(map(can_fail, set.union(*unused))) or any(map(must_fail, set.intersection(*unused)))
