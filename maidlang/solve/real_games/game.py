"""A game with real actions, as plays that are walked node by node. A real value may be a formula in symbols."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from maidlang.compiler.pointwise import Pointwise, Values
from maidlang.compiler.scope import Scope
from maidlang.exact.numbers import ratio
from maidlang.exact.reals.irrational import as_real, line_at
from maidlang.exact.reals.levels import NoClosedForm, Range
from maidlang.exact.reals.line import Line, sampled
from maidlang.exact.reals.numbers import moved_to
from maidlang.exact.reals.space import Solvers
from maidlang.exact.roots import Root
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic, probe_in
from maidlang.model.model import GRID_ADVICE, Model
from maidlang.model.values import Truth
from maidlang.model.when import NONE
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, QueryError
from maidlang.reporting.wording import listing
from maidlang.runtime.budgets import StepBudget

_BITS = 200
Lottery: TypeAlias = list[tuple[Any, Any]]  # each value, with its chance
Strategy: TypeAlias = Callable[[str, Values], Lottery]  # for a decision that has its turn


class Play(NamedTuple):
    chance: Any
    values: Values


class Move(NamedTuple):
    """An action where the nodes in `seen` have those values."""

    decision: str
    seen: tuple[tuple[str, Any], ...]
    action: Any

    def applies_at(self, values: Values) -> bool:
        """Names and truth values are compared first, since that asks for no sign."""
        in_turn = sorted(self.seen, key=lambda pair: not isinstance(pair[1], str | Truth | int))
        return all(values[name] == value for name, value in in_turn)


def move_at(moves: Iterable[Move], decision: str, values: Values) -> Move | None:
    return next((move for move in moves if move.decision == decision and move.applies_at(values)), None)


def outside_the_class(reason: str) -> QueryError:
    return QueryError(Code.NOT_APPLICABLE, f"this cannot be solved for exactly: {reason}", GRID_ADVICE)


def with_plain_errors(work: Strategy, node: str, values: Values) -> Lottery:
    """What goes wrong for some symbols is tried again at numbers, which its message can then name."""
    try:
        return work(node, values)
    except (GameError, QueryError) as error:
        if error.code is Code.NOT_APPLICABLE:
            raise
        with suppress(NoClosedForm):
            work(node, {name: sampled(value) for name, value in values.items()})
        raise


class RealGame:
    """`probe` gives the signs of formulas in the parameters of `regions`, if there are any."""

    def __init__(self, model: Model, scope: Scope) -> None:
        self.model, self.scope, self.diagram = model, scope, model.diagram.as_written
        self.budget = StepBudget()
        self.solvers = Solvers(self.budget)
        self.pointwise = Pointwise(scope, self.budget)
        self.ranges = {name: Range(*ends) for name, ends in model.reals.items()}
        self.probe = probe_in(each.value for each in scope.constants.values()) or Probe(())
        self._roots: list[Line] = []
        self._require_numbers()

    def _require_numbers(self) -> None:
        nodes = self.diagram.nodes
        if chances := [name for name in self.ranges if nodes[name].kind != "decision"]:
            raise outside_the_class(f"{listing(chances)} would be a real chance node, and only decisions may be real")
        without_values = [name for name, node in nodes.items() if node.kind != "utility" and name not in self.ranges]
        without_cpd = [name for name, node in nodes.items() if node.kind != "decision"]
        self.model.require_numbers(
            [
                *(name for name in without_values if name not in self.model.domains),
                *(name for name in without_cpd if (None, name) not in self.scope.cpds),
            ]
        )

    def symbol_for(self, root: Root) -> Any:
        """From now on the probe has one more symbol, which stands for this number."""
        self._roots.append(line := line_at(root, self.probe, self.budget))
        self.probe = line
        return line.unknown

    def close_to(self, number: Any) -> Any:
        """A formula in such symbols as a fraction, with far more digits than are shown."""
        if not (self._roots and isinstance(number, Symbolic)):
            return number
        real = as_real(moved_to(number, self.probe), self._roots)
        return real.rounded(_BITS) if isinstance(real, Root) else real

    def has_its_turn(self, decision: str, values: Values) -> bool:
        turn = self.diagram.turns.get(decision)
        return turn is None or values[turn] is Truth.TRUE

    def allows(self, decision: str, action: Any, values: Values) -> bool:
        return self.pointwise.allows(decision, {**values, decision: action})

    def actions(self, decision: str) -> Sequence[Any]:
        """Of a decision with a domain, when it has its turn."""
        return self.model.domains[decision][: -1 if decision in self.diagram.turns else None]

    def lottery(self, node: str, values: Values) -> Lottery:
        """For a chance node or a utility."""
        return with_plain_errors(self._lottery, node, values)

    def _lottery(self, node: str, values: Values) -> Lottery:
        value = self.pointwise.of_cpd(self.scope.cpds[None, node], node, values)
        if self.diagram.nodes[node].kind == "utility":
            return [(value, 1)]
        return self.pointwise.lottery(node, value, self.model.domains[node])

    def step(self, node: str, play: Play, strategy: Strategy) -> list[Play]:
        chance, values = play
        if self.diagram.nodes[node].kind != "decision":
            lottery = self.lottery(node, values)
        else:
            lottery = strategy(node, values) if self.has_its_turn(node, values) else [(NONE, 1)]
        return [Play(chance * share, {**values, node: value}) for value, share in lottery]

    def plays(self, nodes: Iterable[str], strategy: Strategy, given: Values) -> list[Play]:
        plays = [Play(1, given)]
        for node in nodes:
            plays = [longer for play in plays for longer in self.step(node, play, strategy)]
        return plays

    def paid(self, player: str, values: Values) -> Any:
        """By those of the player's utilities that have been worked out."""
        return sum(values.get(name, 0) for name in self.diagram.utilities_of[player])

    def expected(self, player: str, plays: Iterable[Play]) -> Any:
        return ratio(sum((chance * self.paid(player, values) for chance, values in plays), Fraction()))

    def payoffs(self, strategy: Strategy) -> Mapping[str, Any]:
        plays = self.plays(self.diagram.order, strategy, {})
        return {player: self.expected(player, plays) for player in self.diagram.players}
