"""A player's best response in an endless game, by policy iteration (Howard, 1960).

Each round takes the exact values of the rules so far, and then a best response in the one-period game that those make.
When that gains nothing, no rules do better from any state. Floats guess first, so one exact round is mostly enough.
"""

import numpy as np

from maidlang.model.changes import with_rules_fixed
from maidlang.model.markov_chain import MarkovChain
from maidlang.model.model import Model, Rules
from maidlang.model.states import with_continuation
from maidlang.runtime import budgets
from maidlang.runtime.blas import one_blas_thread
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.markov.plays import PeriodPlays
from maidlang.solve.markov.worths import MoveWorths
from maidlang.solve.responses.best_response import BestResponses, Response, in_every_context

_MISTAKE = -40.0  # the log-probability of a move that is not chosen
_CLEARLY = 1e-11
_MOST_ROUNDS = 200


@one_blas_thread()
def _guessed_rules(alone: Model) -> Rules:
    """For a game in which one player moves."""
    if not (plays := PeriodPlays(alone)).size:
        return {}
    worths, budget = MoveWorths(plays), StepBudget(budgets.GUESSING_A_POLICY)
    chosen, values = worths.starts, np.zeros((len(plays.players), worths.count))
    for _ in range(_MOST_ROUNDS):
        budget.spend(worths.cost)
        logs = np.full(plays.size, _MISTAKE)
        logs[chosen] = 0
        found = worths.appraised(logs, values)
        best, values = np.lexsort((-found.worths, worths.infoset_of))[worths.starts], found.values
        is_better = found.worths[best] > found.worths[chosen] + _CLEARLY * np.abs(values).max()
        if not is_better.any():
            break
        chosen = np.where(is_better, best, chosen)
    return plays.pure_rules(chosen.tolist())


def _guess(model: Model, rules: Rules, player: str) -> Rules:
    if model.is_symbolic:
        return {}
    others = {name: rule for name, rule in rules.items() if model.diagram.owner(name) != player}
    try:
        with np.errstate(all="ignore"):
            guessed = if_affordable(lambda: _guessed_rules(with_rules_fixed(model, others))) or {}
    except np.linalg.LinAlgError:
        return {}
    return {name: in_every_context(model, name, rule) for name, rule in guessed.items()}


def _in_one_period(chain: MarkovChain, rules: Rules, player: str) -> Response:
    return BestResponses(with_continuation(chain.model, {player: chain.values(player)}), rules).best(player)


def optimal_chain(model: Model, rules: Rules, player: str) -> MarkovChain:
    """With the player's rules replaced by ones that are best from every state."""
    chain, budget = MarkovChain(model, {**rules, **_guess(model, rules, player)}), StepBudget()
    while (response := _in_one_period(chain, chain.rules, player)).gain:
        budget.spend(budgets.A_PERIOD + budgets.A_STATE * chain.states.count)
        chain = MarkovChain(model, {**rules, **response.rules})
    return chain


def best_response(chain: MarkovChain, player: str) -> MarkovChain:
    """Among equals, it keeps what the chain's own rules play."""
    if (response := _in_one_period(chain, chain.rules, player)).gain:
        response = _in_one_period(optimal_chain(chain.model, chain.rules, player), chain.rules, player)
    return MarkovChain(chain.model, {**chain.rules, **response.rules})
