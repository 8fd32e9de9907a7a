"""Pure rules from which no single move seems to gain, found in floats by changing to better moves.

For one player this is policy iteration, and it ends at the optimum. With several it can go round in circles, so only
some of the better moves are taken in each round, at random (after Pakes and McGuire, 1994).
"""

import numpy as np

from maidlang.model.model import Rules
from maidlang.runtime.blas import one_blas_thread
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.markov.plays import PeriodPlays
from maidlang.solve.markov.worths import MoveWorths

_MISTAKE = -40.0  # the log-probability of a move that is not chosen
_CLEARLY = 1e-11
_MOST_ROUNDS = 300


@one_blas_thread()
def settled_rules(plays: PeriodPlays, share: float, budget: StepBudget) -> Rules | None:
    """`share` is the chance that a decision changes to better moves in a state. None if play does not settle."""
    if not plays.size:
        return plays.pure_rules([])
    worths, chance = MoveWorths(plays), np.random.default_rng(0)
    chosen, values = worths.starts, np.zeros((len(plays.players), worths.count))
    moments = [
        infoset.state * len(plays.decisions) + plays.decisions.index(infoset.decision) for infoset in plays.infosets
    ]
    for _ in range(_MOST_ROUNDS):
        logs = np.full(plays.size, _MISTAKE)
        logs[chosen] = 0
        try:
            with np.errstate(all="ignore"):
                found = worths.appraised(logs, values)
        except np.linalg.LinAlgError:
            return None
        budget.spend(worths.cost * found.sweeps)
        best, values = np.lexsort((-found.worths, worths.infoset_of))[worths.starts], found.values
        is_better = found.worths[best] > found.worths[chosen] + _CLEARLY * np.abs(values).max()
        if not is_better.any():
            return plays.pure_rules(chosen.tolist())
        may_change = chance.random(worths.count * len(plays.decisions)) < share
        chosen = np.where(is_better & may_change[moments], best, chosen)
    return None
