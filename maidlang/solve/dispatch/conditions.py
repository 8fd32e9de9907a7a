"""When each method applies, and when others are likely to be quicker. Each condition gives a reason, or "" for none."""

from functools import cached_property
from typing import TYPE_CHECKING

from maidlang.model.factor import Factor
from maidlang.runtime import budgets, limits
from maidlang.runtime.budgets import StepBudget
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.blocks.chains import is_short, most_monomials
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.blocks.stages import suits_dense_tables
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.method import Task
from maidlang.solve.forms.polynomial import PolynomialGame
from maidlang.solve.forms.sparse_form import SparseForm
from maidlang.solve.induction.simultaneous import Simultaneous
from maidlang.solve.induction.teams import common_terms, is_team

if TYPE_CHECKING:
    from maidlang.solve.dispatch.runner import Runner
    from maidlang.solve.programs.commitment import LeaderProblem
    from maidlang.solve.search import Search

_FEW_PLAYERS = 4
_MOST_TYPES = 20
_MOST_AXES = 30
_MOST_MOVES_AT_ONCE = 1500


class BlockProblem:
    """A block's game with the features that decide on its method, each worked out once."""

    def __init__(self, game: BlockGame, building: StepBudget) -> None:
        self.game = game
        self.building = building  # pays for listing the block's plays
        self.players = game.players
        self.is_absent_minded = game.is_absent_minded

    @cached_property
    def arrays(self) -> Simultaneous:
        return Simultaneous(self.game)

    @cached_property
    def common_terms(self) -> list[Factor] | None:
        return common_terms(self.game)

    @cached_property
    def most_monomials(self) -> int:
        return most_monomials(self.game, self.game.decisions)

    @cached_property
    def most_plays(self) -> int:
        """A bound on the plays that any one term tells apart."""
        model = self.game.model
        families = ({name for each in above for name in model.family(each)} for above in self.game.decisions_by_term)
        return max(map(model.size, families), default=1)

    @cached_property
    def is_pairwise(self) -> bool:
        """Whether no term depends on three players."""
        owner = self.game.model.diagram.owner
        return all(len(set(map(owner, above))) < 3 for above in self.game.decisions_by_term)

    @cached_property
    def moves(self) -> int:
        return sum(int(allowed.sum()) for allowed in self.game.allowed.values())

    @cached_property
    def suits_arrays(self) -> bool:
        return not not_simultaneous(self, None) and not arrays_are_slower(self, None)


def _reason_if(holds: object, reason: str) -> str:
    return reason if holds else ""


# Blocks and pieces.


def one_player(problem: BlockProblem | PolynomialGame, _: object) -> str:
    return _reason_if(len(problem.players) == 1, "only one player moves")


def several_players(problem: BlockProblem | PolynomialGame, _: object) -> str:
    return _reason_if(len(problem.players) > 1, "several players move")


def not_two_players(problem: BlockProblem | PolynomialGame, _: object) -> str:
    return _reason_if(len(problem.players) != 2, "it needs two players with opposed interests")


# Blocks.


def mixtures_of_several_decisions(block: BlockProblem, runner: "Runner") -> str:
    return _reason_if(runner.lists_mixtures and not block.game.is_simple, "it finds only pure optima")


def sampled_rule(block: BlockProblem, _: object) -> str:
    return _reason_if(block.is_absent_minded, "a rule is drawn from with `sample`")


def different_payoffs(block: BlockProblem, _: object) -> str:
    return _reason_if(not block.common_terms, "the players' payoffs differ")


def team_optimum_is_slower(block: BlockProblem, runner: "Runner") -> str:
    wants_one = runner.request.one or runner.task is not Task.ALL_PURE
    if wants_one and is_team(block.game):
        return ""
    is_small = not wants_one and block.most_monomials < THRESHOLDS.monomials_slow_to_expand
    return _reason_if(is_small or len(block.game.decisions) < 3 or block.suits_arrays, "other methods are quicker")


def not_simultaneous(block: BlockProblem, _: object) -> str:
    game, diagram = block.game, block.game.model.diagram
    if game.is_absent_minded or len(game.players) < len(game.decisions):
        return "a player moves more than once"
    if len(game.decisions) > _MOST_AXES:
        return "its arrays would be too large"
    own = diagram.mask(game.decisions)
    if any((diagram.upstream[name] & own).bit_count() > 1 for name in game.decisions):
        return "one decision comes before another"
    if any(game.model.sizes[name] == 1 for name in game.decisions):
        return "a decision has only one action"
    return _reason_if(block.arrays.private.count > _MOST_TYPES, "its arrays would be too large")


def arrays_are_slower(block: BlockProblem, _: object) -> str:
    game, arrays = block.game, block.arrays
    strategies, has_types = arrays.joint_strategies, arrays.private.count > 1
    slices = game.model.feasible(arrays.common).count
    if strategies * slices <= THRESHOLDS.strategies_worth_arrays:
        return "the block is too small to gain from arrays"
    if strategies <= THRESHOLDS.strategies_with_types:
        return _reason_if(has_types and slices == 1, "the block is too small to gain from arrays")
    terms = (term for player in game.players for term in game.terms(player))
    widest_term = max((game.model.size(set(term.scope).intersection(game.decisions)) for term in terms), default=1)
    is_dense = strategies <= 8 * widest_term or (len(game.decisions) <= _FEW_PLAYERS and strategies <= 2**22)
    return _reason_if(has_types or not is_dense, "its arrays would be larger than a list of the plays")


def too_small_for_a_chain(block: BlockProblem, _: object) -> str:
    return _reason_if(block.most_monomials <= THRESHOLDS.monomials_worth_a_chain, "listing the plays is quicker")


def branching_is_quicker(block: BlockProblem, runner: "Runner") -> str:
    is_short_enough = runner.task is Task.ONE and is_short(block.game, block.game.decisions)
    return too_small_for_a_chain(block, runner) or _reason_if(is_short_enough, "listing the plays is quicker")


def plays_are_quicker(block: BlockProblem, runner: "Runner") -> str:
    """A list of optima is made from the plays, so it gains only if there are too many of those."""
    if block.game.is_simple:
        return ""
    if runner.task is not Task.ALL_PURE or runner.request.one:
        return too_small_for_a_chain(block, runner)
    return _reason_if(block.moves <= THRESHOLDS.monomials_slow_to_expand // 10, "listing the plays is quicker")


def few_plays(block: BlockProblem, _: object) -> str:
    most = THRESHOLDS.plays_worth_inference
    return _reason_if(block.most_monomials <= most or block.most_plays <= most, "listing the plays is quicker")


def nearly_all_zeros(block: BlockProblem, _: object) -> str:
    game = block.game
    return _reason_if(not suits_dense_tables(game.model, game.decisions), "the tables are nearly all zeros")


def quick_to_expand(block: BlockProblem, runner: "Runner") -> str:
    """Zeros can leave far fewer plays than the bound says, and a list needs those anyway."""
    game = block.game
    if reason := few_plays(block, runner):
        return reason
    if runner.task is Task.ALL_PURE and not runner.request.one:
        return _reason_if(game.model.has_many_zeros or block.most_plays <= limits.PLAYS.value, "a list needs the plays")
    forgets = any(len(own) > 1 and not game.plan.remembers(player) for player, own in game.decisions_by_player.items())
    return _reason_if(block.is_pairwise and not forgets, "`lemke` is sure to find an equilibrium")


def pieces_suit_logit_better(block: BlockProblem, _: object) -> str:
    if block.is_pairwise:
        return "`lemke` is exact"
    return _reason_if(block.moves > _MOST_MOVES_AT_ONCE, "the block has many moves, and may fall into pieces")


def few_moves_in_block(block: BlockProblem, _: object) -> str:
    return _reason_if(block.moves <= THRESHOLDS.moves_for_exact_pivots, "the game is so small that `lemke` is as quick")


# Pieces.


def absent_minded(piece: PolynomialGame, _: object) -> str:
    return _reason_if(piece.meets_an_infoset_twice, "a player is absent-minded")


def nobody_absent_minded(piece: PolynomialGame, _: object) -> str:
    return _reason_if(not piece.meets_an_infoset_twice, "nobody is absent-minded")


def no_sequence_form(piece: PolynomialGame, _: object) -> str:
    return _reason_if(not piece.has_sequence_form, "it needs two players with perfect recall")


def no_vertex_enumeration(piece: PolynomialGame, _: object) -> str:
    is_lone_optimiser = len(piece.players) == 1 and not piece.meets_an_infoset_twice
    is_bimatrix = len(piece.players) == 2 and piece.recall is not None
    return _reason_if(not is_lone_optimiser and not is_bimatrix, "it needs two players with perfect recall")


def tiny_for_lemke(piece: PolynomialGame, _: object) -> str:
    is_tiny = piece.size <= THRESHOLDS.monomials_in_a_tiny_piece and piece.has_sequence_form
    return _reason_if(is_tiny, "the game is so small that `lemke` is as quick")


def few_moves_in_piece(piece: PolynomialGame, _: object) -> str:
    is_small = len(piece.moves) <= THRESHOLDS.moves_for_exact_pivots
    return _reason_if(is_small, "the game is so small that `lemke` is as quick")


def pure_search_budget(piece: PolynomialGame) -> int:
    """Little, where the method that comes next is exact too."""
    is_next_exact = len(piece.players) == 1 or (
        piece.size > THRESHOLDS.monomials_in_a_tiny_piece and piece.has_sequence_form
    )
    return piece.size + (budgets.PURE_BEFORE_LEMKE if is_next_exact else budgets.PURE_BEFORE_LOGIT)


# The whole game.


def uses_sample(search: "Search", _: object) -> str:
    return _reason_if(search.model.diagram.sampled, "a rule is drawn from with `sample`")


def sequential_with_sample(search: "Search", runner: "Runner") -> str:
    """With `sample`, only a THPE is proven sequential."""
    return uses_sample(search, runner) if runner.task is Task.ONE_SEQUENTIAL else ""


def not_pure_sequential(search: "Search", _: object) -> str:
    request = search.request
    is_named_otherwise = request.solver not in (None, "belief-search")
    is_wanted = request.concept is Concept.SEQUENTIAL and request.kind != "mixed" and not is_named_otherwise
    return _reason_if(not is_wanted, "it covers only pure sequential equilibria")


def beliefs_do_not_suffice(search: "Search", _: object) -> str:
    """A forgetful player may gain by several changes at once, so a count would have to test each profile."""
    if search.model.arrivals:
        return "a decision is made before its turn comes"
    return _reason_if(search.request.count and search.solver.forgetful_players(), "a player has insufficient recall")


def not_a_count_of_thpes(search: "Search", _: object) -> str:
    is_wanted = search.request.concept is Concept.THPE and search.request.count
    return _reason_if(not is_wanted, "it only counts THPEs")


def someone_forgets(search: "Search", _: object) -> str:
    return _reason_if(search.solver.forgetful_players(), "a player has insufficient recall")


def counting_budget(_: object) -> int:
    return budgets.PERFECT_CANDIDATES


def leader_forgets(problem: "LeaderProblem", _: object) -> str:
    return _reason_if(not problem.form.whole.plan.remembers(problem.leader), "the diagram does not show perfect recall")


def testing_budget(search: "Search") -> int | None:
    """Little, where `belief-search` comes next and can gain: it cannot if every SPE is sequential."""
    objections = (not_pure_sequential, uses_sample, beliefs_do_not_suffice)
    is_next = not any(each(search, None) for each in objections) and search.solver.beliefs.doubtful
    return budgets.TESTING_BEFORE_BELIEFS if is_next else None


def not_spes(search: "Search", _: object) -> str:
    return _reason_if(search.request.concept is not Concept.SPE, "it covers only SPEs")


def blocks_do_not_help(search: "Search", runner: "Runner") -> str:
    plan = search.plans.by_subgames.plan
    if len(plan.blocks) < 2 or not plan.joint_blocks:
        return "`departures` is quicker with one block, or with one decision in each"
    return few_equilibria(search, runner)


def first_spe_is_unlikely(search: "Search", runner: "Runner") -> str:
    if runner.task is Task.ONE_SEQUENTIAL:
        is_likely = not search.solver.beliefs.doubtful or bool(search.solver.forgetful_players())
    else:
        spes = search.first_spe.solutions
        is_likely = any(not each.regret and search.solver.trembles.support_by_blocks(each.rules, {}) for each in spes)
    return _reason_if(not is_likely, "an SPE taken at random is unlikely to qualify here")


def _has_relevance_cycle(search: "Search") -> bool:
    return any(len(block.decisions) > 1 for block in search.plans.by_relevance.blocks)


def induction_is_quicker(search: "Search", _: object) -> str:
    is_long = len(search.plans.subgames.blocks) > 1 and len(search.model.diagram.players) > 2
    is_acyclic = not search.solver.trembles.whole.forgetful and not _has_relevance_cycle(search)
    return _reason_if(is_long or is_acyclic, "backward induction is likely to be quicker")


def no_induction_with_trembles(search: "Search", runner: "Runner") -> str:
    if runner.task is Task.ONE_SEQUENTIAL:
        return _reason_if(_has_relevance_cycle(search), "some decisions rely on each other")
    return _reason_if(search.solver.trembles.whole.forgetful, "a player has insufficient recall")


def three_players_move(search: "Search", _: object) -> str:
    diagram = search.model.diagram
    return _reason_if(len(set(map(diagram.owner, diagram.decisions))) > 2, "more than two players move")


def perturbed_game_is_slow(search: "Search", _: object) -> str:
    def is_quick(piece: PolynomialGame) -> bool:
        if len(piece.moves) <= THRESHOLDS.moves_for_exact_pivots:
            return True
        form = SparseForm.of(piece)
        return bool(form and form.as_zero_sum())

    pieces = search.solver.trembles.whole.pieces or ()
    return _reason_if(not all(map(is_quick, pieces)), "it is slow for a game of this size")


def already_a_detour(search: "Search", _: object) -> str:
    return _reason_if(search.is_detour, "this search is itself a detour")


def last_resort(search: "Search", runner: "Runner") -> str:
    return _reason_if(runner.task is not Task.ONE_TREE_PERFECT, "it is a last resort")


def mixed_extreme_points(search: "Search", _: object) -> str:
    wants_mixed = search.request.kind == "mixed" and (search.request.condition or not search.extreme_ones_are_pure())
    return _reason_if(wants_mixed, "it covers only pure equilibria")


def outcomes_of_another_game(search: "Search", _: object) -> str:
    view = search.request.outcomes
    return _reason_if(view and not view.goes_by_contexts, "different actions here can give the same outcome")


def only_symmetric(search: "Search", _: object) -> str:
    return _reason_if(search.request.renamings, "it does not keep to symmetric equilibria")


def wants_mixed(search: "Search", _: object) -> str:
    return _reason_if(search.request.kind == "mixed", "it covers only pure equilibria")


def few_equilibria(search: "Search", _: object) -> str:
    count = search.count_if_quick(search.searched_concept)
    is_few = count is not None and count <= search.equilibria_holding(THRESHOLDS.rules_worth_listing)
    return _reason_if(is_few, "the equilibria are few enough to list")


def best_spe_is_known(search: "Search", _: object) -> str:
    return _reason_if(search.best.is_proven, "the best pure SPE is known already")
