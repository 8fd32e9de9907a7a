"""Chooses how to solve a block or one of its pieces, by what is asked for and by its shape.

Each method yields the strategies that it finds, and with them the gaps that its list may have.
"""

from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import chain, islice

from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import budgets
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.blocks.forgetful import as_chains, most_monomials
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.simultaneous import Simultaneous
from maidlang.solve.blocks.solution import BlockSolution, from_pieces
from maidlang.solve.blocks.teams import team_optimum
from maidlang.solve.blocks.two_players import sparse_form
from maidlang.solve.forms.polynomial import Polynomial, PolynomialGame, Strategy, merged, repeats_an_infoset
from maidlang.solve.forms.sparse_form import SparseForm
from maidlang.solve.lazy import Gap, LazyList, lazy_product, product_count
from maidlang.solve.mixed.dominance import without_dominated_actions
from maidlang.solve.mixed.extreme import extreme_equilibria, simple_first
from maidlang.solve.mixed.gambit import GAMBIT_SOLVERS, gambit_equilibria
from maidlang.solve.mixed.lemke import lemke
from maidlang.solve.mixed.logit import logit
from maidlang.solve.pure.elimination import by_elimination
from maidlang.solve.pure.propagation import by_propagation
from maidlang.solve.pure.search import by_search
from maidlang.solve.pure.tables import by_tables
from maidlang.solve.pure.turns import by_taking_turns
from maidlang.solve.responses.optimum import maximise, response

SOLVERS = ("lemke", "extreme", "logit", "lp", *GAMBIT_SOLVERS)
_TINY = 200  # monomials
_SLOW_TO_EXPAND = 100_000  # monomials
_FEW_MOVES = 60  # up to which Lemke's method is as quick as loading a solver of linear programs


def _is_absent_minded(game: PolynomialGame) -> bool:
    return game.is_absent_minded and any(map(repeats_an_infoset, game.payoffs.values()))


def _under_pure_play(game: PolynomialGame) -> PolynomialGame:
    """A pure rule does the same each time that its infoset is met."""
    payoffs = {}
    for player, payoff in game.payoffs.items():
        reduced: Polynomial = {}
        for monomial, weight in payoff.items():
            moves = tuple(dict.fromkeys(monomial))
            if not repeats_an_infoset([moves]):
                reduced[moves] = reduced.get(moves, 0) + weight
        payoffs[player] = reduced
    return PolynomialGame.of(game.actions, game.owner, payoffs, game.precision)


def _not_exhaustive(strategies: Iterable[Strategy]) -> LazyList[Strategy]:
    return LazyList(chain([Gap.NOT_EXHAUSTIVE], strategies))


def _by_envelopes(game: BlockGame, budget: StepBudget) -> BlockSolution | None:
    """The optima of a block of one player who forgets."""
    subgames = as_chains(game, game.decisions, {}) if len(game.players) == 1 else None
    if subgames is None:
        return None
    return from_pieces(
        game, ((each.infosets[0][0], LazyList(each.optima(), partial(each.chain.count, budget))) for each in subgames)
    )


def _minimax(form: SparseForm | None) -> Strategy | None:
    stakes = form and form.as_zero_sum()
    if not form or not stakes:
        return None
    from maidlang.solve.mixed.zero_sum import by_linear_program

    return by_linear_program(form, stakes, StepBudget())


def _just(game: BlockGame, strategy: Strategy | None) -> BlockSolution | None:
    return (
        None
        if strategy is None
        else BlockSolution(game.rules(strategy, game.first_allowed), [_not_exhaustive([strategy])])
    )


def _as_zero_sum(game: BlockGame) -> BlockSolution | None:
    return _just(game, _minimax(sparse_form(game)))


class PureEquilibria:
    """All pure equilibria."""

    lists_mixtures = False

    def __init__(self, budget: StepBudget) -> None:
        self.budget = budget

    def solve_block(self, game: BlockGame) -> BlockSolution | None:
        form = Simultaneous.of(game)
        return by_tables(form, None) if form else _by_envelopes(game, self.budget) or self._team_optimum_first(game)

    def _team_optimum_first(self, game: BlockGame) -> BlockSolution | None:
        """A large team's polynomials are built only if more than its optimum is asked for."""
        if most_monomials(game, game.decisions) < _SLOW_TO_EXPAND or not (best := team_optimum(game)):
            return None

        @cache
        def pieces() -> list[LazyList[Strategy]]:
            return [self.solve(each) for each in game.polynomial(game.decisions, {}, self.budget)[0].pieces()]

        def equilibria() -> Iterator[Strategy]:
            yield best
            yield from (each for each in map(merged, lazy_product(pieces())) if not each.items() <= best.items())

        return from_pieces(game, iter([(min(best), LazyList(equilibria(), lambda: product_count(pieces())))]))

    def solve(self, game: PolynomialGame) -> LazyList[Strategy]:
        return self.pure(game, self.budget)

    def pure(self, game: PolynomialGame, budget: StepBudget) -> LazyList[Strategy]:
        if _is_absent_minded(game):
            return LazyList(self._proof_against_mixing(game, budget))
        if found := by_elimination(game, budget):
            return found
        if not (found := by_propagation(game, budget)):
            return by_search(game, budget)
        # Propagation counts by listing, which is hopeless where choices off the path multiply.
        return LazyList(found, lambda: by_search(game, budget).count()) if game.can_bypass_an_agent() else found

    def _proof_against_mixing(self, game: PolynomialGame, budget: StepBudget) -> Iterator[Strategy | Gap]:
        """A bound that is not met refutes nothing: only a gain does."""
        for strategy in self.pure(_under_pure_play(game), budget):
            budget.spend(2000)
            responses = [response(agent, strategy, game.precision) for agent in game.agents if agent.payoff]
            if all(each.bound <= 0 for each in responses):
                yield strategy
            elif all(each.value <= 0 for each in responses):
                yield Gap.UNDECIDED


class AnyEquilibrium(PureEquilibria):
    """One equilibrium by the fastest route. More follow only for when that one leads to a dead end."""

    def solve_block(self, game: BlockGame) -> BlockSolution | None:
        if form := Simultaneous.of(game):
            return by_tables(form, self.solve)
        if solved := _by_envelopes(game, self.budget) or _just(game, team_optimum(game)):
            return solved
        if most_monomials(game, game.decisions) > _SLOW_TO_EXPAND and (rules := by_taking_turns(game)):
            return BlockSolution(rules, [_not_exhaustive([{}])])
        is_large = sum(int(allowed.sum()) for allowed in game.allowed.values()) > _FEW_MOVES
        return _as_zero_sum(game) if is_large else None

    def solve(self, game: PolynomialGame) -> LazyList[Strategy]:
        return _not_exhaustive(self._candidates(game))

    def some_pure(self, game: PolynomialGame, steps: int, most: int = 20) -> Iterator[Strategy]:
        try:
            yield from islice(self.pure(game, StepBudget(steps)), most)
        except BudgetExhausted:
            return

    def _candidates(self, game: PolynomialGame) -> Iterator[Strategy]:
        if len(game.players) == 1:
            yield maximise(game.payoffs.get(game.players[0], {}), game.actions, game.precision).strategy
            yield from self.some_pure(game, budgets.PURE_BEFORE_LEMKE)
            return
        steps = budgets.PURE_BEFORE_LEMKE if game.size > _TINY and game.has_sequence_form else budgets.PURE_BEFORE_LOGIT
        yield from self.some_pure(game, game.size + steps)
        is_tiny = game.size <= _TINY and game.has_sequence_form
        if not is_tiny and not _is_absent_minded(game) and (reduced := without_dominated_actions(game)):
            settled, rest = reduced
            parts = lazy_product([LazyList(self._candidates(piece)) for piece in rest.pieces()])
            yield from (settled | merged(strategies) for strategies in islice(parts, 1))
        if game.has_sequence_form:
            yield (len(game.moves) > _FEW_MOVES and _minimax(SparseForm.of(game))) or lemke(game, StepBudget())
            return
        yield from logit(game, StepBudget())
        yield from self.some_pure(game, budgets.PURE_AFTER_LOGIT)


class ExtremeEquilibria(PureEquilibria):
    """Pure and mixed equilibria; of a continuum, its extreme points."""

    lists_mixtures = True

    def solve_block(self, game: BlockGame) -> BlockSolution | None:
        return None

    def solve(self, game: PolynomialGame) -> LazyList[Strategy]:
        players = len(game.players)
        if players == 1 and not _is_absent_minded(game):
            optimal = self.pure(game, self.budget)
            return LazyList(chain([Gap.CONTINUUM], optimal)) if optimal.has(1) else optimal
        if players == 2 and game.recall is not None:
            found, are_isolated = extreme_equilibria(game, self.budget)
            return LazyList([Gap.NONE if are_isolated else Gap.CONTINUUM, *found])
        if players > 2 and game.recall is not None:
            mixed = gambit_equilibria(game, "gambit-enumpoly", "`--mixed` with three or more players in one block")
        else:
            mixed = list(logit(game, self.budget)) if players > 1 else []
        mixed = [*mixed, *islice(AnyEquilibrium(self.budget).solve(game), 0 if mixed else 1)]
        return _not_exhaustive(self._pure_and(game, mixed))

    def _pure_and(self, game: PolynomialGame, others: list[Strategy]) -> Iterator[Strategy]:
        yield from self.pure(game, self.budget)
        yield from _distinct([each for each in others if any(len(mix) > 1 for mix in each.values())])


def _distinct(strategies: list[Strategy]) -> list[Strategy]:
    def rounded(strategy: Strategy) -> frozenset[tuple[int, int, float]]:
        return frozenset((infoset, a, round(float(p), 9)) for infoset, mix in strategy.items() for a, p in mix.items())

    return sorted({rounded(each): each for each in reversed(strategies)}.values(), key=simple_first)


class NamedSolver(PureEquilibria):
    """What one method finds where players interact. A player alone simply optimises."""

    def __init__(self, budget: StepBudget, name: str) -> None:
        super().__init__(budget)
        self.name = name

    def solve_block(self, game: BlockGame) -> BlockSolution | None:
        return _as_zero_sum(game) if self.name == "lp" else _by_envelopes(game, self.budget)

    def solve(self, game: PolynomialGame) -> LazyList[Strategy]:
        return _not_exhaustive(self._found(game))

    def _found(self, game: PolynomialGame) -> Iterable[Strategy]:
        if len(game.players) == 1:
            return AnyEquilibrium(self.budget).solve(game) if _is_absent_minded(game) else self.pure(game, self.budget)
        if self.name == "logit":
            return islice(logit(game, self.budget), 1)
        if self.name in GAMBIT_SOLVERS:
            return _distinct(gambit_equilibria(game, self.name, f"`--solver {self.name}`"))
        if self.name == "lp":
            if (strategy := _minimax(SparseForm.of(game))) is None:
                message = "the solver `lp` needs two players with perfect recall and opposed interests in each block"
                raise QueryError(Code.NOT_APPLICABLE, message, "leave out `--solver`, or try `--solver lemke`")
            return [strategy]
        if not game.has_sequence_form or (self.name == "extreme" and len(game.players) > 2):
            message = f"the solver `{self.name}` needs two players with perfect recall in each block"
            raise QueryError(Code.NOT_APPLICABLE, message, "leave out `--solver`, or try `--solver logit`")
        return [lemke(game, self.budget)] if self.name == "lemke" else extreme_equilibria(game, self.budget)[0]
