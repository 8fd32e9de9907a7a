"""Budgets for searches. They count steps, about a microsecond each, so that every machine gives one answer."""

import threading
from collections.abc import Callable
from typing import TypeVar

from maidlang.reporting.errors import LimitError
from maidlang.runtime import limits, progress

Result = TypeVar("Result")

# Work that a query does without having been asked for it.
OPTIONAL_PURE_SEARCH = 2_500_000
OPTIONAL_COUNT = 400_000
EXTREME_SPES_AT_ONCE = 10_000_000
REMOVING_ACTIONS = 5_000_000
PAYOFF_SETS = 40_000_000
# Exact arithmetic on wide tables, past which floats give a payoff and a list of optima is not begun.
EXACT_PAYOFFS = 800_000
WIDE_INFERENCE = 2_000_000
LISTING_OPTIMA = 10_000_000
# What each equilibrium found adds to its search's budget, which is for searching in vain and not for listing.
LISTING_ONE = 5_000
# Finding one equilibrium.
BACKING_OUT_OF_DEAD_ENDS = 10_000_000
PURE_BEFORE_LEMKE = 10_000
PURE_BEFORE_LOGIT = 300_000
SYMMETRIC_LOGIT = 60_000_000
SECOND_TRY = 3_000_000  # for a method that ran out of its own budget, once the others have failed too
TEAM_OPTIMUM = 3_000_000
# A forgetful player's best response by elimination, before the joint search is left to try.
KEEPING_ENVELOPES = 40_000_000
BRANCHING_WITHOUT_RECALL = 3_000_000
# Trembling hands.
EXPANDING_THE_WHOLE_GAME = 12_000_000
TESTING_BEFORE_BELIEFS = 400_000
BELIEFS_FOR_A_SHORT_LIST = 1_500_000
FINDING_TREMBLES = 6_000_000
CHECKING_TREMBLES = 12_000_000
SHORTENING_TREMBLES = 1_500_000
SIMPLIFYING_TREMBLES = 120_000
PERFECT_CANDIDATES = 12_000_000
ONE_TREMBLING_BLOCK = 200_000
# Choosing among equilibria.
CHOOSING_BY_BLOCKS = 5_000_000
CHOOSING_IN_EACH_BLOCK = 6_000
WRITING_OUT_CONDITIONS = 4_000_000
CHOOSING_BY_BOUNDS = 8_000_000
OUTCOMES_BY_BLOCKS = 6_000_000
ALL_OUTCOMES_BY_BLOCKS = 30_000_000
LISTING_OUTCOMES = 10_000_000
A_FIRST_TRY = 200_000
COUNTING_POLICIES = 3_000_000
COUNT_TABLES = 40_000_000
LOOKING_FOR_SYMMETRY = 3_000_000
COUNTING_PLAYERS = 60_000_000
ANOTHER_RENAMING = 300_000
# Bounding an absent-minded player's payoff.
HALVING_RANGES = 3_000_000
# Making a design easier to read, or a conflict of its conditions smaller.
TIDYING_A_DESIGN = 1_500_000
NARROWING_A_CONFLICT = 5_000_000
# Endless games. Solving or judging one period costs about so much, and so much more for each state.
A_PERIOD, A_STATE = 4000, 40
GUESSING_A_POLICY = 60_000_000
TAKING_TURNS = 2_000_000
MARKOV_SUPPORTS = 8_000_000
ONE_SUPPORT, LEAST_FOR_A_SUPPORT = 50_000, 2000
# Fewer and shorter cases for the regions of several parameters, and the same once the time is up.
SHORTENING_CASES = 40_000_000
SHORTENING_CASES_LATE = 1_000_000


class BudgetExhausted(Exception):
    """Optional work has used up this budget."""

    def __init__(self, budget: "StepBudget | None" = None) -> None:
        self.budget = budget


class _StepCounter(threading.local):
    steps = 0


_COUNTER = _StepCounter()


def steps_so_far() -> int:
    """All that this thread has spent, from any budget."""
    return _COUNTER.steps


class StepBudget:
    """Work with a number of steps is optional, and ends in `BudgetExhausted`. Other work runs to the stated limit."""

    def __init__(self, steps: int | None = None) -> None:
        self.is_optional = steps is not None
        self.left = limits.SEARCH.value if steps is None else steps

    def spend(self, steps: int) -> None:
        if (self.left - steps) >> 20 != self.left >> 20 and not self.is_optional:
            progress.report(f"searching, {(limits.SEARCH.value - self.left) // 10**6} million steps")
        self.left -= steps
        _COUNTER.steps += steps
        if self.left < 0:
            raise BudgetExhausted(self) if self.is_optional else limits.SEARCH.exceeded_error("this search takes")

    def make_optional(self, steps: int) -> None:
        if not self.is_optional:
            self.is_optional, self.left = True, steps


def if_affordable(work: Callable[[], Result]) -> Result | None:
    """For side work that an answer can do without: None if it uses up its budget or passes a limit.

    A method of solving does not call this for its main work. The runner stops it, and records that.
    """
    try:
        return work()
    except (BudgetExhausted, LimitError):
        return None
