"""The best strategies of a player who forgets, where their decisions can be laid out as a chain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from maidlang.model.factor import Factor
from maidlang.model.model import Rules
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.chains import Chain, chains_for, is_large
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.forms.polynomial import Strategy
from maidlang.solve.responses.envelope import StageChain


@dataclass(frozen=True)
class SolvedChain:
    chain: Chain
    envelopes: StageChain

    def optima(self) -> Iterator[Strategy]:
        for picks in self.envelopes.optima():
            yield {
                infoset: {action: 1}
                for infosets, actions in zip(self.chain.infosets, picks, strict=True)
                for infoset, action in zip(infosets, actions, strict=True)
            }


def solved_chains(
    game: BlockGame, own: Sequence[str], terms: Sequence[Factor], rules: Rules, steps: int = budgets.KEEPING_ENVELOPES
) -> list[SolvedChain] | None:
    """One for each subgame. None if the decisions form no narrow chain."""
    budget = StepBudget(steps)
    chains = chains_for(game, own, terms, rules, budget)
    return None if chains is None else [SolvedChain(chain, StageChain(chain.stages, budget)) for chain in chains]


def chains_if_suitable(game: BlockGame, own: Sequence[str], rules: Rules) -> list[SolvedChain] | None:
    """For one player's decisions, as the others follow `rules`. None if this does not suit them, or takes too long."""
    terms = game.terms(game.model.diagram.owner(own[0]))
    return if_affordable(lambda: solved_chains(game, own, terms, rules)) if is_large(game, own) else None
