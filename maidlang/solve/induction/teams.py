"""Players who are paid alike are solved as one player who forgets.

It is enough that each term is paid to every player of the block who can affect it. Whatever one of them gains by a
change, the sum of the terms then gains too, so an optimum of that sum is an equilibrium.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from maidlang.exact.arrays import common_factor
from maidlang.exact.numbers import ratio
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.forms.polynomial import Strategy, merged
from maidlang.solve.responses.forgetful import solved_chains
from maidlang.solve.responses.optimum import maximise

_CELLS_SAMPLED = 3


def _canonical(term: Factor) -> Hashable:
    """Equal for equal tables, whatever the order of their nodes or their denominators."""
    scope = tuple(sorted(term.scope))
    if term.listed:
        columns = [term.listed.column(name) for name in scope]
        order = np.lexsort(columns)
        places, cells = tuple([column[order].tobytes() for column in columns]), term.cells[order].tolist()
    else:
        places, cells = (), term.over(scope).ravel().tolist()
    divisor = common_factor([term.denominator, *cells]) if term.denominator > 1 else 1
    return (
        scope,
        places,
        term.denominator // divisor,
        tuple(cells if divisor == 1 else [each // divisor for each in cells]),
    )


def _sample(term: Factor) -> Hashable:
    """A few cells, which tell most unequal tables apart without reading them whole."""
    sizes = dict(sorted(term.sizes.items()))
    turns = np.arange(1, _CELLS_SAMPLED + 1)
    places = {name: turns * (2 * axis + 1) * (axis + turns) % size for axis, (name, size) in enumerate(sizes.items())}
    return tuple(sizes), *(ratio(cell, term.denominator) for cell in term.look_up(places, len(turns)).tolist())


def is_team(game: BlockGame) -> bool:
    """Whether all the block's players have the same utility tables."""
    model, seen = game.model, game.plan.payoff_keys
    for player in game.players:
        if player not in seen:
            seen[player] = _payoff_key(model, player)
    return all(seen[player] == seen[game.players[0]] for player in game.players)


def are_paid_alike(model: Model, players: Iterable[str]) -> bool:
    first, *others = (_payoff_key(model, player) for player in players)
    return all(other == first for other in others)


def _payoff_key(model: Model, player: str) -> object:
    return Counter(_canonical(model.cpds[name]) for name in model.diagram.utilities_of[player])


def common_terms(game: BlockGame) -> list[Factor] | None:
    """The block's terms, each once. None unless each is paid to just the players who can affect it."""
    return _common_terms(game, _sample) and _common_terms(game, _canonical)


def _common_terms(game: BlockGame, key_of: Callable[[Factor], Hashable]) -> list[Factor] | None:
    diagram = game.model.diagram
    deciding = diagram.mask(game.decisions)
    paid: dict[str, Counter[Hashable]] = {}

    def terms_of(player: str) -> Counter[Hashable]:
        if player not in paid:
            paid[player] = Counter(map(key_of, game.terms(player)))
        return paid[player]

    terms: dict[Hashable, list[Factor]] = {}
    for player in game.players:
        for term in game.terms(player):
            key, times_paid = key_of(term), terms_of(player)
            affecting = set(map(diagram.owner, diagram.names(diagram.upstream_of(term.scope) & deciding)))
            if any(terms_of(other)[key] != times_paid[key] for other in affecting):
                return None
            terms[key] = [term] * times_paid[key]
    return [term for copies in terms.values() for term in copies]


def optimum_along_a_chain(game: BlockGame, terms: Sequence[Factor], steps: int) -> Strategy | None:
    """None unless the decisions can be laid out as a narrow chain."""
    chains = if_affordable(lambda: solved_chains(game, game.decisions, terms, {}, steps))
    return None if chains is None else merged(next(each.optima()) for each in chains)


def optimum_by_elimination(game: BlockGame, terms: Sequence[Factor], budget: StepBudget) -> Strategy:
    """For any team, at a cost that is exponential in the number of infosets that the terms tie together."""
    payoffs, _ = game.sums_expanded({"": terms}, game.decisions, {}, budget)
    actions, _ = game.infosets(game.decisions, budget)
    return maximise(payoffs[""], actions, game.plan.precision, budget).strategy
