"""The methods of the table that work on a whole block. Each takes the block and a runner."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import repeat

from maidlang.model.model import Rules
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.chains import is_short
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.inner_subgames import inner_subgames
from maidlang.solve.dispatch.conditions import BlockProblem
from maidlang.solve.dispatch.method import NotApplicable, Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy, merged
from maidlang.solve.induction.by_subgames import SubgameInduction
from maidlang.solve.induction.solution import BlockSolution, by_best_actions, from_pieces, solve_pieces
from maidlang.solve.induction.teams import is_team, optimum_along_a_chain, optimum_by_elimination
from maidlang.solve.induction.two_players import sparse_form
from maidlang.solve.lazy import Gap, LazyList, lazy_product, product_count
from maidlang.solve.mixed.inferred_values import BlockEquations, InferredValues
from maidlang.solve.mixed.logit import ends_of_paths
from maidlang.solve.piece_methods import minimax
from maidlang.solve.pure.tables import by_tables, team_optimum_by_arrays
from maidlang.solve.pure.turns import by_taking_turns
from maidlang.solve.responses.forgetful import solved_chains
from maidlang.solve.responses.lone import lone_optimum


def _only(rules: Rules) -> BlockSolution:
    return BlockSolution(rules, [LazyList([Gap.NOT_EXHAUSTIVE, {}])])


def by_induction(block: BlockProblem, runner: Runner) -> BlockSolution:
    game = block.game
    if game.is_simple:
        return by_best_actions(game)
    problem = game.lone_problem(game.decisions, {})
    if problem is None:
        raise NotApplicable("the player has insufficient recall, or the tables are nearly all zeros")
    rules = lone_optimum(problem).rules
    return _first_and_the_rest(game, rules, runner) if runner.task is Task.ALL_PURE else _only(rules)


def _pieces(game: BlockGame, building: StepBudget) -> list[PolynomialGame]:
    whole, _ = game.polynomial(game.decisions, {}, building)
    building.spend(15 * whole.size)
    return whole.pieces()


def by_pieces(block: BlockProblem, runner: Runner) -> BlockSolution:
    pieces = _pieces(block.game, block.building)
    runner = replace(runner, is_last_chance=runner.is_last_chance and len(pieces) == 1)
    return from_pieces(block.game, solve_pieces(pieces, runner.solve_piece))


def by_subgames(block: BlockProblem, runner: Runner) -> BlockSolution:
    piece_runner = replace(runner, is_last_chance=False)
    induction = SubgameInduction(inner_subgames(block.game, block.building), piece_runner.solve_piece, runner.budget)
    return from_pieces(block.game, induction.pieces())


def by_arrays(block: BlockProblem, runner: Runner) -> BlockSolution:
    piece_runner = replace(runner, is_last_chance=False)
    return by_tables(block.arrays, None if runner.task is Task.ALL_PURE else piece_runner.solve_piece)


def by_envelopes(block: BlockProblem, runner: Runner) -> BlockSolution:
    game = block.game
    # A short list can begin with the one optimum that branch and bound finds.
    can_do_without = runner.task is Task.ALL_PURE and runner.request.may_give_up and is_short(game, game.decisions)
    steps = budgets.OPTIONAL_PURE_SEARCH if can_do_without else budgets.KEEPING_ENVELOPES
    chains = solved_chains(game, game.decisions, game.terms(game.players[0]), {}, steps)
    if chains is None:
        raise NotApplicable("the player forgets nothing, or the decisions form no narrow chain")
    optima = (LazyList(each.optima(), partial(each.envelopes.count, runner.budget)) for each in chains)
    return from_pieces(game, zip((each.chain.infosets[0][0] for each in chains), optima, strict=True))


def by_team_optimum(block: BlockProblem, runner: Runner) -> BlockSolution:
    game, terms = block.game, block.common_terms or []
    wants_one = runner.request.one or runner.task is not Task.ALL_PURE
    # The more players there are, the sooner `turns` is the better way to some equilibrium.
    is_worth_waiting = runner.request.solver == "team" or len(game.players) == 2
    steps = budgets.KEEPING_ENVELOPES if is_worth_waiting else budgets.TEAM_OPTIMUM
    if wants_one and block.suits_arrays:
        rules = team_optimum_by_arrays(block.arrays, terms)
    elif best := optimum_along_a_chain(game, terms, steps):
        rules = game.rules(best, game.first_allowed)
    elif runner.request.solver == "team" or (wants_one and is_team(game)):
        rules = game.rules(optimum_by_elimination(game, terms, StepBudget(budgets.TEAM_OPTIMUM)), game.first_allowed)
    else:
        raise NotApplicable("the decisions form no narrow chain")
    return _first_and_the_rest(game, rules, runner) if runner.task is Task.ALL_PURE else _only(rules)


def _first_and_the_rest(game: BlockGame, first: Rules, runner: Runner) -> BlockSolution:
    """The block's plays are listed only if more than its first equilibrium is asked for."""
    best = game.strategy(range(game.offsets[-1]), first)
    piece_runner = replace(runner, is_last_chance=False)

    @cache
    def pieces() -> list[LazyList[Strategy]]:
        return [piece_runner.solve_piece(piece) for piece in _pieces(game, runner.budget)]

    def equilibria() -> Iterator[Strategy]:
        yield best
        yield from (each for each in map(merged, lazy_product(pieces())) if not each.items() <= best.items())

    return from_pieces(game, iter([(0, LazyList(equilibria(), lambda: product_count(pieces())))]))


def by_turns(block: BlockProblem, runner: Runner) -> BlockSolution | None:
    if (rules := by_taking_turns(block.game)) is None:
        return None
    return _first_and_the_rest(block.game, rules, runner) if runner.task is Task.ALL_PURE else _only(rules)


def by_logit(block: BlockProblem, _: Runner) -> BlockSolution | None:
    equations = BlockEquations(InferredValues(block.game))
    paths = ends_of_paths(equations, repeat(equations.values), StepBudget())
    strategy = next(paths, None) if equations.values.size else {}
    return None if strategy is None else _only(equations.rules(strategy))


def by_linear_program(block: BlockProblem, _: Runner) -> BlockSolution:
    game = block.game
    return _only(game.rules(minimax(sparse_form(game), StepBudget()), game.first_allowed))
