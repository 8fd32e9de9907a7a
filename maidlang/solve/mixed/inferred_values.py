"""What each move of a block is worth, from inference on the diagram (Blum, Shelton and Koller, 2006).

No play is listed. The worth of all of a decision's moves is one elimination, and their derivatives by all other moves
cost about two more. This serves the logit path and Newton's method, as the polynomials of a small block do.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from maidlang.exact.arrays import Array, minus
from maidlang.exact.numbers import Number
from maidlang.model.circuit import Circuit, Wire
from maidlang.model.contexts import Contexts
from maidlang.model.factor import Factor
from maidlang.model.lookahead import dense
from maidlang.model.model import Rules
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.forms.polynomial import Actions, Strategy
from maidlang.solve.mixed.move_values import MoveValues
from maidlang.solve.mixed.newton import FloatStrategy
from maidlang.solve.responses.deviation import deviations

# A rarer move counts as this likely, so that the chance of a context behind several of them stays a float.
_LEAST_LOG = -60
_NOISE = 1e-5  # of a worth, below which a slope is no scale for its equation


class _Rule(NamedTuple):
    """A decision's rule as an input. `columns` holds the values of its family at each of its `moves`."""

    wire: Wire
    forced: Array
    moves: Array
    columns: Mapping[str, Array]


class _Reading(NamedTuple):
    """Some cells of a wire, and the places in an array to which they add."""

    wire: Wire
    cells: Array
    places: Array


class _Sums:
    """One number for each move, and its derivatives by the probabilities of all moves."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.values: list[_Reading] = []
        self.slopes: list[_Reading] = []

    def read(self, values: Sequence[Array]) -> tuple[Array, Array]:
        totals = np.zeros(self.size), np.zeros(self.size**2)
        for total, readings in zip(totals, (self.values, self.slopes), strict=True):
            for wire, cells, places in readings:
                total[places] += values[wire.number].ravel()[cells]
        return totals[0], totals[1].reshape(self.size, self.size)


class InferredValues(MoveValues):
    """A move's worth is its player's payoff given its context, as a share of their range of payoffs."""

    def __init__(self, game: BlockGame) -> None:
        self.game, self.model = game, game.model
        self.actions, _ = game.infosets(game.decisions, StepBudget())
        super().__init__(self.actions)
        self.circuit = Circuit(game.model.sizes)
        self._rules = {decision: self._rule(decision) for decision in game.decisions}
        self._rule_of = {rule.wire: rule for rule in self._rules.values()}
        self._table = cache(self._node_wire)
        self._weights = [self._constant(each) for each in game.weights() if each.scope]
        self._payoffs, self._chances = _Sums(self.size), _Sums(self.size)
        self.spreads = {player: self._spread(player) for player in game.players}
        for decision, rule in self._rules.items():
            if len(rule.moves):
                self._add_worths(decision)
        self.steps = self.circuit.steps + 5 * len(self._payoffs.slopes)

    def _rule(self, decision: str) -> _Rule:
        model, allowed = self.model, self.game.allowed[decision]
        family, has_choice = model.grid(model.family(decision)), model.has_choice(decision)[:, None]

        def columns(where: Array) -> dict[str, Array]:
            contexts, actions = np.nonzero(where)
            return model.contexts(decision).taken(contexts).columns() | {decision: actions}

        forced, is_forced, is_move = np.zeros(family.count), allowed & ~has_choice, allowed & has_choice
        forced[family.find(columns(is_forced), int(is_forced.sum()))] = 1
        first = self.game.first_infoset[decision]
        moves = [self.index[first + context, action] for context, action in np.argwhere(is_move).tolist()]
        wire, shape = self.circuit.input(tuple(family.sizes)), tuple(family.sizes.values())
        return _Rule(wire, forced.reshape(shape), np.array(moves, dtype=np.intp), columns(is_move))

    def _constant(self, table: Factor, unit: Fraction = Fraction(1)) -> Wire:
        table = dense(table)
        cells = table.cells.astype(object) * unit.denominator / (table.denominator * unit.numerator)
        return self.circuit.constant(table.scope, np.asarray(cells, dtype=float))

    def _node_wire(self, name: str) -> Wire:
        return self._rules[name].wire if name in self._rules else self._constant(self.game.table(name, {}))

    def _spread(self, player: str) -> Fraction:
        terms = map(dense, self.game.terms(player))
        return sum((Fraction(each.highest - each.lowest, each.denominator) for each in terms), Fraction()) or Fraction(
            1
        )

    def _add_worths(self, decision: str) -> None:
        diagram = self.model.diagram
        player = diagram.owner(decision)
        self._add(self._chances, decision, ())
        for term in map(dense, self.game.terms(player)):
            if diagram.mask(term.scope) & diagram.downstream[decision]:
                shifted = term.with_cells(minus(term.cells, term.lowest), term.denominator)
                self._add(self._payoffs, decision, [self._constant(shifted, self.spreads[player])])

    def _add(self, sums: _Sums, decision: str, terms: Sequence[Wire]) -> None:
        rule = self._rules[decision]
        read = {*rule.wire.scope, *(name for term in terms for name in term.scope)}
        inside, _ = self.model.ancestry(read, self.game.block.base)
        tables = [self._table(name) for name in inside if name != decision]
        result = self.circuit.contracted([*self._weights, *tables, *terms], rule.wire.scope)
        sums.values.append(_Reading(result, self._cells(result, rule.columns, len(rule.moves)), rule.moves))
        for wire, derivative in self.circuit.derivatives(result):
            other = self._rule_of[wire]
            agree = np.ones((len(rule.moves), len(other.moves)), dtype=bool)
            for name in rule.columns.keys() & other.columns.keys():
                agree &= rule.columns[name][:, None] == other.columns[name]
            own, theirs = np.nonzero(agree)
            columns = {name: column[theirs] for name, column in other.columns.items()}
            columns |= {name: column[own] for name, column in rule.columns.items()}
            places = rule.moves[own] * self.size + other.moves[theirs]
            sums.slopes.append(_Reading(derivative, self._cells(derivative, columns, len(own)), places))

    def _cells(self, wire: Wire, columns: Mapping[str, Array], count: int) -> Array:
        return Contexts(self.model.sizes_of(wire.scope)).find(columns, count)

    def _run(self, probabilities: Array) -> list[Array]:
        inputs = {}
        for rule in self._rules.values():
            table = inputs[rule.wire] = rule.forced.copy()
            if len(rule.moves):
                table[tuple([rule.columns[name] for name in rule.wire.scope])] = probabilities[rule.moves]
        return self.circuit.run(inputs)

    def weighted_payoffs(self, probabilities: Array) -> tuple[Array, Array]:
        """Each move's worth times the weight of its context, and the derivatives by the probabilities."""
        return self._payoffs.read(self._run(probabilities))

    def _worths(self, logs: Array) -> tuple[Array, Array]:
        logs = logs[:-1]
        probabilities = np.exp(np.maximum(logs, _LEAST_LOG))
        values = self._run(probabilities)
        (payoffs, by_move), (chances, chance_by_move) = self._payoffs.read(values), self._chances.read(values)
        chances[chances == 0] = 1
        worth = payoffs / chances
        slopes = (by_move - worth[:, None] * chance_by_move) / chances[:, None]
        return worth, slopes * np.where(logs > _LEAST_LOG, probabilities, 0)


class _OnASupport(MoveValues):
    """The worths of the moves that mix, as all other infosets play `settled`. Each infoset has a scale of its own."""

    def __init__(self, whole: InferredValues, mixing: Actions, settled: Strategy, rough: FloatStrategy) -> None:
        super().__init__(mixing)
        self.whole = whole
        self.settled = settled
        self.places = np.array([whole.index[move] for move in self.moves])
        self.others = np.zeros(whole.size)
        self.others[[whole.index[infoset, action] for infoset, mix in settled.items() for action in mix]] = 1
        self.scales = np.ones(self.size)
        worth, slopes = self._worths(np.log([*(rough[infoset][action] for infoset, action in self.moves), 1]))
        sizes = np.maximum(np.abs(slopes - slopes[self.first_of]).max(axis=1), _NOISE * np.abs(worth))
        self.scales = np.maximum.reduceat(sizes, self.starts)[self.infoset_of]
        self.scales[self.scales == 0] = 1

    def _worths(self, logs: Array) -> tuple[Array, Array]:
        probabilities = self.others.copy()
        probabilities[self.places] = own = np.exp(logs[:-1])
        worth, slopes = self.whole.weighted_payoffs(probabilities)
        return worth[self.places] / self.scales, slopes[np.ix_(self.places, self.places)] * own / self.scales[:, None]

    def exact_advantages(self, strategy: Strategy) -> list[Number]:
        game = self.whole.game
        rules = game.rules(self.settled | strategy, game.first_allowed)
        values_of = cache(lambda decision: game.action_values(decision, rules))
        advantages: list[Number] = []
        for (infoset, action), first, scale in zip(
            self.moves, self.first_of.tolist(), self.scales.tolist(), strict=True
        ):
            decision, context = game.locate(infoset)
            rows, denominator = values_of(decision)
            lead = int(rows[context, action]) - int(rows[context, self.moves[first][1]])
            unit = self.whole.spreads[game.model.diagram.owner(decision)] * Fraction(scale)
            advantages.append(Fraction(lead, denominator) / unit)
        return advantages


class BlockEquations:
    """A block as Newton's method sees it."""

    def __init__(self, values: InferredValues) -> None:
        self.values = values
        self.game = values.game
        self.precision = values.game.plan.precision

    def parts(self, mixing: Actions, settled: Strategy, rough: FloatStrategy) -> Iterator[MoveValues]:
        yield _OnASupport(self.values, mixing, settled, rough)

    def rules(self, strategy: Strategy) -> Rules:
        return self.game.rules(strategy, self.game.first_allowed)

    def is_equilibrium(self, strategy: Strategy) -> bool:
        return not deviations(self.game, self.rules(strategy))

    def is_close(self, strategy: Strategy) -> bool:
        found = deviations(self.game, self.rules(strategy))
        return all(100 * each.bound <= self.precision.bound(each.player) for each in found)
