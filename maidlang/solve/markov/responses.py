"""A player's best response in an endless game, by policy iteration (Howard, 1960).

Each round takes the exact values of the rules so far, and then a best response in the one-period game that those make.
When that gains nothing, no rules do better from any state. Floats guess first, so one exact round is mostly enough.
"""

from maidlang.model.changes import with_rules_fixed
from maidlang.model.markov_chain import MarkovChain
from maidlang.model.model import Model, Rules
from maidlang.model.states import with_continuation
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.markov.plays import PeriodPlays
from maidlang.solve.markov.turns import settled_rules
from maidlang.solve.responses.best_response import BestResponses, Response, in_every_context


def _guess(model: Model, rules: Rules, player: str) -> Rules:
    if model.is_symbolic:
        return {}
    alone = with_rules_fixed(model, {name: rule for name, rule in rules.items() if model.diagram.owner(name) != player})
    guessed = if_affordable(lambda: settled_rules(PeriodPlays(alone), 1, StepBudget(budgets.GUESSING_A_POLICY)))
    return {name: in_every_context(model, name, rule) for name, rule in (guessed or {}).items()}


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
