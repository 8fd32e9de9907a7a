"""Bounds on what one agent can get while some infosets are still open, each from one walk over its payoff."""

from collections.abc import Collection

from maidlang.solve.forms.polynomial import Actions, Polynomial
from maidlang.solve.forms.trie import NOTHING, Trie

Choices = dict[int, int]


class Bounds:
    """`own` are the agent's infosets. `choices` is what is settled, and `visits` counts the steps taken."""

    def __init__(self, payoff: Polynomial, own: Collection[int], actions: Actions) -> None:
        self.trie = Trie.of(payoff)
        self.own = own
        self.actions = actions
        self.choices: Choices = {}
        self.visits = 0

    def most(self, node: Trie, may_deviate: bool) -> tuple[int, int | None]:
        """A bound from above, and the first open infoset on the way to it."""
        self.visits += 1
        total, pending = node.weight, None
        for infoset, options in node.branches.items():
            is_free = may_deviate and infoset in self.own
            if infoset in self.choices and not is_free:
                worth, opened = self.most(options.get(self.choices[infoset], NOTHING), may_deviate)
            else:
                outcomes = [self.most(options.get(action, NOTHING), may_deviate) for action in self.actions[infoset]]
                worth, opened = max(outcomes, key=lambda outcome: outcome[0])
                opened = opened if is_free else infoset
            total += worth
            if opened is not None and (pending is None or opened < pending):
                pending = opened
        return total, pending

    def guaranteed(self, node: Trie, plan: Choices) -> int:
        """What one deviation gets whatever the open infosets hold. `plan` keeps it the same at every meeting."""
        self.visits += 1
        total = node.weight
        for infoset, options in node.branches.items():
            is_own = infoset in self.own
            settled = plan if is_own else self.choices
            if infoset in settled:
                total += self.guaranteed(options.get(settled[infoset], NOTHING), plan)
                continue
            worths = [self.guaranteed(options.get(action, NOTHING), plan) for action in self.actions[infoset]]
            total += max(worths) if is_own else min(worths)
            if is_own:
                plan[infoset] = self.actions[infoset][worths.index(max(worths))]
        return total
