"""Whether a profile of an endless game is an NE and an SPE, with a witness for each "no".

Its memory is a part of the state. So an SPE is a profile from which no deviation gains in one period. An NE is one
whose players do as well from the first period as their best responses do.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.exact.numbers import ratio
from maidlang.model.markov_chain import EndlessOutcome, MarkovChain
from maidlang.model.model import Model, Rules
from maidlang.model.states import in_states, state_numbers
from maidlang.solve import verification
from maidlang.solve.markov.responses import best_response
from maidlang.solve.proofs.endless import EndlessJudge, one_period_of
from maidlang.solve.responses.best_response import ProfitableDeviation, changes_on_the_path
from maidlang.solve.search import Solver


class DeviationInAState(NamedTuple):
    """`game` is one period from that state, by whose contexts the deviation goes."""

    state: int
    game: Model
    deviation: ProfitableDeviation


class EndlessVerdict(NamedTuple):
    is_ne: bool
    is_spe: bool | None
    regret: Fraction
    against_ne: ProfitableDeviation | None = None
    against_spe: DeviationInAState | None = None


def _verdict_on(game: Model, rules: Rules) -> verification.Verdict:
    return verification.verify(Solver(game, subgames_for_equilibria(game)), rules)


def _in_its_state(chain: MarkovChain, game: Model, found: ProfitableDeviation) -> DeviationInAState | None:
    """The deviation is sought again in just one state, so that its gain is that from there on."""
    change = found.changes[0]
    state = int(state_numbers(chain.model, game.contexts(change.decision))[change.context])
    alone = in_states(game, chain.states.taken(np.array([state])))
    deviation = _verdict_on(alone, chain.rules).against_spe
    return DeviationInAState(state, alone, deviation) if deviation else None


def _greatest_gain(chain: MarkovChain) -> ProfitableDeviation | None:
    movers = [player for player, own in chain.model.diagram.decisions_of.items() if own]
    responses = {player: best_response(chain, player) for player in movers}
    gains = {player: responses[player].payoff(player) - chain.payoff(player) for player in movers}
    if not (gainers := [player for player in movers if gains[player]]):
        return None
    player = max(gainers, key=gains.__getitem__)
    changes = changes_on_the_path(EndlessOutcome(responses[player]), chain.rules)
    return ProfitableDeviation(player, gains[player], changes, {})


def verify(model: Model, rules: Rules, is_rounded: bool) -> EndlessVerdict:
    """If the rules were rounded, a "yes" holds to within the regret."""
    chain, judge = MarkovChain(model, rules), EndlessJudge(model)
    if is_rounded and (regret := judge.regret(chain)) is not None:
        return EndlessVerdict(True, True, regret)
    game = one_period_of(chain)
    if (verdict := _verdict_on(game, rules)).is_spe:
        return EndlessVerdict(True, True, Fraction())
    against_spe = _in_its_state(chain, game, verdict.against_spe) if verdict.against_spe else None
    if (against_ne := _greatest_gain(chain)) is None:
        return EndlessVerdict(True, verdict.is_spe, Fraction(), None, against_spe)
    if is_rounded and against_ne.gain < ratio(judge.precision.bound(against_ne.player), 1 - chain.repetition.discount):
        return EndlessVerdict(True, verdict.is_spe, against_ne.gain, None, against_spe)
    return EndlessVerdict(False, False, against_ne.gain, against_ne, against_spe)
