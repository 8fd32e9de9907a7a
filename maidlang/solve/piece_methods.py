"""The methods of the table that work on one piece of a block. Each takes the piece and a runner.

Each gives the strategies that it finds, and with them the gaps that its list may have.
"""

import math
from collections.abc import Iterator
from itertools import chain, islice

from maidlang.runtime import limits
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.dispatch.method import NotApplicable, Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import Polynomial, PolynomialGame, Strategy, merged, repeats_an_infoset
from maidlang.solve.forms.sparse_form import SparseForm
from maidlang.solve.lazy import Gap, LazyList, lazy_product
from maidlang.solve.mixed.dominance import without_dominated_actions
from maidlang.solve.mixed.extreme import extreme_equilibria, simple_first
from maidlang.solve.mixed.gambit import gambit_equilibria
from maidlang.solve.mixed.lemke import lemke
from maidlang.solve.mixed.logit import logit
from maidlang.solve.mixed.supports import mixed_equilibria
from maidlang.solve.pure.elimination import by_elimination
from maidlang.solve.pure.propagation import by_propagation
from maidlang.solve.pure.search import by_search
from maidlang.solve.responses.optimum import maximise, response

_MOST_PURE_PROFILES = 2**16


def by_optimum(piece: PolynomialGame, _: Runner) -> list[Strategy]:
    return [maximise(piece.payoffs.get(piece.players[0], {}), piece.actions, piece.precision).strategy]


def _all_pure(piece: PolynomialGame, runner: Runner) -> LazyList[Strategy]:
    return runner.for_task(Task.ALL_PURE, runner.budget).solve_piece(piece)


def _under_pure_play(piece: PolynomialGame) -> PolynomialGame:
    """A pure rule does the same each time that its infoset is met."""
    payoffs = {}
    for player, payoff in piece.payoffs.items():
        reduced: Polynomial = {}
        for monomial, weight in payoff.items():
            moves = tuple(dict.fromkeys(monomial))
            if not repeats_an_infoset([moves]):
                reduced[moves] = reduced.get(moves, 0) + weight
        payoffs[player] = reduced
    return PolynomialGame.of(piece.actions, piece.owner, payoffs, piece.precision)


def pure_for_the_absent_minded(piece: PolynomialGame, runner: Runner) -> LazyList[Strategy]:
    def not_improved_by_mixing() -> Iterator[Strategy | Gap]:
        for strategy in _all_pure(_under_pure_play(piece), runner):
            runner.budget.spend(2000)
            responses = [response(agent, strategy, piece.precision) for agent in piece.agents if agent.payoff]
            if all(each.bound <= 0 for each in responses):
                yield strategy
            elif all(each.value <= 0 for each in responses):
                # A bound that is not met refutes nothing: only a gain does.
                yield Gap.UNDECIDED

    return LazyList(not_improved_by_mixing())


def pure_by_elimination(piece: PolynomialGame, runner: Runner) -> LazyList[Strategy]:
    if (found := by_elimination(piece, runner.budget)) is None:
        raise NotApplicable("its tables would be too large")
    return found


def pure_by_propagation(piece: PolynomialGame, runner: Runner) -> LazyList[Strategy]:
    if (found := by_propagation(piece, runner.budget)) is None:
        raise NotApplicable("the payoffs are not small sums over pairs of single moves")
    # Propagation counts by listing, which is hopeless where choices off the path multiply.
    return LazyList(found, lambda: by_search(piece, runner.budget).count()) if piece.can_bypass_an_agent() else found


def pure_by_path_search(piece: PolynomialGame, runner: Runner) -> LazyList[Strategy]:
    return by_search(piece, runner.budget)


def after_dominance(piece: PolynomialGame, runner: Runner) -> Iterator[Strategy]:
    if (reduced := without_dominated_actions(piece)) is None:
        raise NotApplicable("no action is dominated")
    settled, rest = reduced
    smaller = runner.for_task(Task.ONE, runner.budget)
    parts = lazy_product([smaller.solve_piece(each) for each in rest.pieces()])
    return (settled | merged(strategies) for strategies in islice(parts, 1))


def minimax(form: SparseForm | None, budget: StepBudget) -> Strategy:
    stakes = form and form.as_zero_sum()
    if not form or not stakes:
        raise NotApplicable("it needs two players with perfect recall and opposed interests")
    from maidlang.solve.mixed import zero_sum

    return zero_sum.by_linear_program(form, stakes, budget)


def by_linear_program(piece: PolynomialGame, runner: Runner) -> list[Strategy]:
    return [minimax(SparseForm.of(piece), runner.budget)]


def by_lemke(piece: PolynomialGame, runner: Runner) -> list[Strategy]:
    return [lemke(piece, runner.budget)]


def by_logit(piece: PolynomialGame, runner: Runner) -> Iterator[Strategy]:
    return islice(logit(piece, runner.budget), 1 if runner.task is Task.AS_NAMED else None)


def by_vertex_enumeration(piece: PolynomialGame, runner: Runner) -> LazyList[Strategy]:
    if len(piece.players) == 1:
        optimal = _all_pure(piece, runner)
        return LazyList(chain([Gap.CONTINUUM], optimal)) if optimal.has(1) else optimal
    found, are_isolated = extreme_equilibria(piece, runner.budget)
    return LazyList([Gap.NONE if are_isolated else Gap.CONTINUUM, *found])


def by_supports(piece: PolynomialGame, runner: Runner) -> LazyList[Strategy]:
    if math.prod(map(len, piece.actions.values())) > _MOST_PURE_PROFILES:
        raise NotApplicable("it has too many pure profiles")

    def until_the_limit() -> Iterator[Strategy | Gap]:
        yield from _all_pure(piece, runner)
        options = runner.request.options
        # Its own budget leaves the search enough to finish with what has been found.
        budget = runner.budget if runner.budget.is_optional else StepBudget(limits.SEARCH.value)
        try:
            yield from mixed_equilibria(piece, budget, options.get("jobs", 1), options.get("executor"))
        except BudgetExhausted:
            if budget is runner.budget:
                raise
            yield Gap.OUT_OF_BUDGET

    def with_at_least_one() -> Iterator[Strategy | Gap]:
        found = LazyList(until_the_limit())
        yield from found
        if found.gaps and not found.known:
            yield from islice(runner.for_task(Task.ONE, runner.budget).solve_piece(piece), 1)
        yield found.gaps

    return LazyList(with_at_least_one())


def pure_and_some_mixed(piece: PolynomialGame, runner: Runner) -> LazyList[Strategy]:
    others = list(logit(piece, runner.budget)) if len(piece.players) > 1 else []
    others = others or list(islice(runner.for_task(Task.ONE, runner.budget).solve_piece(piece), 1))
    mixed = _distinct([each for each in others if any(len(mix) > 1 for mix in each.values())])
    return LazyList(chain([Gap.NOT_EXHAUSTIVE], _all_pure(piece, runner), mixed))


def by_gambit(piece: PolynomialGame, runner: Runner) -> list[Strategy]:
    name = runner.request.solver or ""
    return _distinct(gambit_equilibria(piece, name, f"`--solver {name}`"))


def _distinct(strategies: list[Strategy]) -> list[Strategy]:
    def rounded(strategy: Strategy) -> frozenset[tuple[int, int, float]]:
        return frozenset((infoset, a, round(float(p), 9)) for infoset, mix in strategy.items() for a, p in mix.items())

    return sorted({rounded(each): each for each in reversed(strategies)}.values(), key=simple_first)
