"""One Markov perfect equilibrium as answers give it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from maidlang.exact.numbers import Quantity, is_rounded, reported
from maidlang.model.markov_chain import EndlessOutcome
from maidlang.model.states import state_labels
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.record import Record
from maidlang.queries.results.rules import rules_of
from maidlang.render import phrases
from maidlang.reporting.wording import conditions
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.proofs.endless import MarkovSolution
from maidlang.solve.proofs.judge import Solution

_MOST_STATES = 6


@dataclass(frozen=True, repr=False)
class StateValue(Record):
    """What each player gets from a period on that begins in this state."""

    state: Mapping[str, str]
    utilities: Mapping[str, Quantity]


@dataclass(frozen=True, repr=False)
class MarkovEquilibrium(Equilibrium):
    """`values` has a row for each state that some play reaches. `regret` bounds the gain from any of them."""

    _play: EndlessOutcome = field(kw_only=True, compare=False)  # unlike `_outcome`, it stays as it is in `regions`

    @classmethod
    def upheld(cls, name: str, solution: Solution) -> "MarkovEquilibrium":
        assert isinstance(solution, MarkovSolution)
        model, is_exact = solution.chain.model, not solution.regret
        digits, outcome = None if is_exact else solution.digits, EndlessOutcome(solution.chain, is_exact)
        exact = is_exact and not any(map(is_rounded, outcome.utilities.values()))
        profile = Profile(model, name, solution.rules, solution, digits)
        rules = rules_of(model, solution.rules, is_exact, digits)
        regret = reported(solution.regret, is_exact)
        return cls(rules, dict(outcome.utilities), exact, regret, profile, outcome, _play=outcome)

    @cached_property
    def values(self) -> list[StateValue]:
        outcome = self._play
        chain, by_player = outcome.chain, outcome.chain.all_values()
        return [
            StateValue(
                state_labels(chain.model, state),
                {player: reported(own[state], outcome.exact) for player, own in by_player.items()},
            )
            for state in (chain.on_path.tolist() if self._is_path_only else range(chain.states.count))
        ]

    def _public(self) -> dict[str, Any]:
        return super()._public() | {"values": self.values}

    def _outcome_key(self, view: OutcomeView) -> object:
        return self._play.key

    def _proof(self) -> Iterator[str]:
        """The values, by which the one-shot deviation principle can be checked."""
        shown = self.values[: phrases.room_for(_MOST_STATES)] if self.values[1:] else []
        for row in shown:
            yield f"from {conditions(row.state)} on: {phrases.payoffs(row.utilities)}"
        if shown and len(self.values) > len(shown):
            yield f"... and {len(self.values) - len(shown):,} more states; --json lists all"
