"""The best pure strategy of a player who forgets, by branch and bound.

With perfect recall the player could act on all their earlier moves, and backward induction says what that is worth.
That is an upper bound. If the plan does the same wherever it meets one infoset, it is a strategy, and so the best.
Otherwise one such infoset is fixed in each way in turn. The cost follows how much the player loses by forgetting.
"""

from typing import Any

from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Actions, Polynomial
from maidlang.solve.forms.trie import NOTHING, Trie

# For each infoset that a plan meets: each action that it takes there, with what is lost if another must be taken.
_Wishes = dict[int, dict[int, Any]]


class _PerfectRecall:
    """The best plan that keeps to the `fixed` actions."""

    def __init__(self, actions: Actions, fixed: dict[int, int]) -> None:
        self.actions = actions
        self.fixed = fixed
        self.visits = 0

    def worth(self, node: Trie) -> tuple[Any, list[tuple[int, int, Any]]]:
        """Also each infoset that the plan meets from here on, its action, and its lead over the next best."""
        self.visits += 1
        total, plan = node.weight, []
        for infoset, options in node.branches.items():
            allowed = [self.fixed[infoset]] if infoset in self.fixed else self.actions[infoset]
            ranked = sorted(
                ((*self.worth(options.get(action, NOTHING)), action) for action in allowed),
                key=lambda option: option[0],
                reverse=True,
            )
            most, later, action = ranked[0]
            total += most
            plan += later
            if len(ranked) > 1:
                plan.append((infoset, action, most - ranked[1][0]))
        return total, plan


def best_by_branching(payoff: Polynomial, actions: Actions, budget: StepBudget) -> dict[int, int]:
    """An action for each infoset that matters. No infoset may be met twice in a play."""
    trie, best, best_worth = Trie.of(payoff), dict[int, int](), None
    pending: list[dict[int, int]] = [{}]
    while pending:
        relaxed = _PerfectRecall(actions, pending.pop())
        bound, plan = relaxed.worth(trie)
        budget.spend(3 * relaxed.visits)
        if best_worth is not None and bound <= best_worth:
            continue
        wishes: _Wishes = {}
        for infoset, action, lead in plan:
            own = wishes.setdefault(infoset, {})
            own[action] = own.get(action, 0) + lead
        torn = {infoset: sum(own.values()) - max(own.values()) for infoset, own in wishes.items() if len(own) > 1}
        if not torn:
            best, best_worth = relaxed.fixed | {infoset: min(own) for infoset, own in wishes.items()}, bound
            continue
        infoset = max(torn, key=torn.__getitem__)
        likeliest_last = sorted(actions[infoset], key=lambda action: wishes[infoset].get(action, -1))
        pending += [relaxed.fixed | {infoset: action} for action in likeliest_last]
    return best
