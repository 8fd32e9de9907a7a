"""The Markov chain that some rules make of an endless game, and the exact discounted sums along it."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from maidlang.exact.arrays import Array
from maidlang.exact.numbers import Number, Quantity, ratio, reported
from maidlang.exact.symbolic import Symbolic, as_fraction, off_the_record, probe_in
from maidlang.model.contexts import Contexts
from maidlang.model.diagram import reached_from
from maidlang.model.factor import Factor
from maidlang.model.marginals import Marginals
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import Outcome
from maidlang.model.repetition import next_name
from maidlang.model.states import in_states, next_state_numbers, repetition_of, state_numbers
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget

Steps = Sequence[Mapping[int, Number]]  # for each state, the probabilities of the next


def discounted_sums(steps: Steps, amounts: Sequence[Number], discount: Number) -> list[Fraction]:
    """The solution of V = amounts + discount * steps * V."""
    from maidlang.exact.rationals import as_rational
    from maidlang.exact.sparse import solve_sparse

    numbers = (discount, *amounts, *(chance for row in steps for chance in row.values()))
    is_rational = Symbolic not in map(type, numbers)
    convert: Any = as_rational if is_rational else ratio
    factor, rows = -convert(discount), []
    for state, chances in enumerate(steps):
        row = {successor: factor * convert(chance) for successor, chance in chances.items()} if discount else {}
        row[state] = row.get(state, 0) + convert(1)
        rows.append(row)
    # The solution is the same formula whichever pivots are taken, so their signs divide no range.
    with off_the_record(probe_in(numbers)):
        solution = solve_sparse(rows, list(map(convert, amounts)), StepBudget(), is_rational)
    assert solution is not None, "a discount below 1 leaves just one solution"
    return [(as_fraction if is_rational else ratio)(solution[state]) for state in range(len(steps))]


class MarkovChain:
    """States are given by their numbers."""

    def __init__(self, model: Model, rules: Rules) -> None:
        self.model = model
        self.rules = rules
        self.repetition = repetition_of(model)
        self.states = self.repetition.states
        self._marginals = model.marginals(rules)
        self._values: dict[str, list[Fraction]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return MarkovChain, (self.model, self.rules)

    @cached_property
    def steps(self) -> Steps:
        names = list(self.states.sizes)
        joint = self._marginals.joint([*names, *map(next_name, names)])
        pairs, weights = joint.entries()
        sources, successors = state_numbers(self.model, pairs).tolist(), next_state_numbers(self.model, pairs).tolist()
        steps: list[dict[int, Number]] = [{} for _ in range(self.states.count)]
        for state, successor, weight in zip(sources, successors, weights.tolist(), strict=True):
            steps[state][successor] = ratio(weight * self.states.count, joint.denominator)
        return steps

    @cached_property
    def _start(self) -> dict[int, Fraction]:
        start = self.repetition.start
        rows, weights = start.entries()
        chances = (ratio(weight, start.denominator) for weight in weights.tolist())
        return dict(zip(state_numbers(self.model, rows).tolist(), chances, strict=True))

    @cached_property
    def on_path(self) -> Array:
        """The states that play reaches."""
        return np.array(sorted(reached_from(self._start, dict(enumerate(self.steps)))))

    def _in_one_period(self, terms: Iterable[Factor]) -> list[Fraction]:
        states, amounts = self.states, [Fraction()] * self.states.count
        for term in terms:
            weighted = self._marginals.joint([*states.sizes, *term.scope]) * term
            by_state = weighted.summed(set(weighted.scope).difference(states.sizes))
            for state, weight in enumerate(by_state.rows(states, {}).tolist()):
                amounts[state] += ratio(weight * states.count, by_state.denominator)
        return amounts

    def sums(self, terms: Iterable[Factor]) -> list[Fraction]:
        """From each state on, the expected discounted sum of the terms."""
        progress.report(f"working out the values of {self.states.count:,} states")
        return discounted_sums(self.steps, self._in_one_period(terms), self.repetition.discount)

    def values(self, player: str) -> list[Fraction]:
        if player not in self._values:
            self._values[player] = self.sums(self.model.cpds[name] for name in self.model.diagram.utilities_of[player])
        return self._values[player]

    def all_values(self) -> dict[str, list[Fraction]]:
        return {player: self.values(player) for player in self.model.diagram.players}

    def from_the_start(self, values: Sequence[Fraction]) -> Fraction:
        return ratio(sum(chance * values[state] for state, chance in self._start.items()))

    def payoff(self, player: str) -> Fraction:
        return self.from_the_start(self.values(player))

    @property
    def states_on_path(self) -> Contexts:
        return self.states.taken(self.on_path)


class EndlessOutcome(Outcome):
    """Its payoffs are those of all periods, and its path is all that play reaches in some period."""

    def __init__(self, chain: MarkovChain, exact: bool = True) -> None:
        super().__init__(chain.model, chain.rules, exact)
        self.chain = chain

    def __reduce__(self) -> tuple[object, ...]:
        return EndlessOutcome, (self.chain, self.exact)

    @cached_property
    def utilities(self) -> dict[str, Quantity]:
        return {player: reported(self.chain.payoff(player), self.exact) for player in self.model.diagram.players}

    @cached_property
    def _reached(self) -> Marginals:
        return in_states(self.model, self.chain.states_on_path).marginals(self.rules, boolean=True)

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for two outcomes just if they are the same."""
        model, parts = self.model, list[object]()
        for decision in model.diagram.decisions:
            rule, on_path = self.rules[decision], self.on_path(decision)
            weights = model.rows(decision, rule)[on_path].ravel().tolist()
            parts += [on_path.tobytes(), tuple([ratio(weight, rule.denominator) for weight in weights])]
        return tuple(parts)
