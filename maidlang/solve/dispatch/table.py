"""Every method of solving, in the order in which they are tried.

To find the methods for a query, take its task from `solve/equilibria.py`, and read down the rows that serve that task.
`ne --one` and `spe --one` ask each block for ONE. The block methods come first. The last of those, `expand`, splits the
block into pieces and hands each to the piece methods.
A row is skipped if one of its `objections` holds, and tried last if `postponed_if` does; see `conditions.py`.
Of the rows of one `group`, only the first that applies is run. `method.py` describes each field.
"""

from functools import cache

from maidlang.solve.dispatch import conditions as when
from maidlang.solve.dispatch.method import Level, Method, Task

GAME, BLOCK, PIECE = Level.GAME, Level.BLOCK, Level.PIECE
ONE, ALL_PURE, ALL_EXTREME = Task.ONE, Task.ALL_PURE, Task.ALL_EXTREME
_GAMBIT_METHODS = ("enumpure", "enummixed", "enumpoly", "lcp", "lp", "logit", "simpdiv", "gnm", "ipa", "liap")

EXPAND = Method(
    "expand",
    BLOCK,
    (ONE, ALL_PURE, ALL_EXTREME),
    "What the methods for the block's pieces guarantee.",
    "block_methods:by_pieces",
)

# The only method for a block that has subgames of the tree inside it, and for no other.
SUBGAMES = Method(
    "subgames", BLOCK, (), "What the methods for the pieces of each subgame guarantee.", "block_methods:by_subgames"
)

METHODS = (
    # One block of decisions.
    SUBGAMES,
    Method(
        "induction",
        BLOCK,
        (ONE, ALL_PURE, ALL_EXTREME),
        "The optimum of one player with sufficient recall, exactly. In a list, the other pure optima follow it.",
        "block_methods:by_induction",
        objections=(when.several_players, when.sampled_rule, when.mixtures_of_several_decisions),
        postponed_if=when.plays_are_quicker,
    ),
    Method(
        "team",
        BLOCK,
        (ONE, ALL_PURE),
        "The optimum of players with equal payoffs. In a list, the other pure equilibria follow it.",
        "block_methods:by_team_optimum",
        objections=(when.one_player, when.sampled_rule, when.different_payoffs),
        postponed_if=when.team_optimum_is_slower,
        needs_rivals=True,
    ),
    Method(
        "arrays",
        BLOCK,
        (ONE, ALL_PURE),
        "All pure equilibria of simultaneous moves. For one, a slice that has none goes to the piece methods.",
        "block_methods:by_arrays",
        objections=(when.not_simultaneous,),
        postponed_if=when.arrays_are_slower,
    ),
    Method(
        "envelope",
        BLOCK,
        (ONE, ALL_PURE),
        "All pure optima of one player who forgets, exactly.",
        "block_methods:by_envelopes",
        objections=(when.several_players, when.sampled_rule),
        postponed_if=when.branching_is_quicker,
    ),
    Method(
        "lp",
        BLOCK,
        (ONE,),
        "An exact equilibrium of two players with perfect recall and opposed interests.",
        "block_methods:by_linear_program",
        objections=(when.not_two_players, when.sampled_rule),
        postponed_if=when.few_moves_in_block,
        needs_rivals=True,
    ),
    Method(
        "turns",
        BLOCK,
        (ONE, ALL_PURE),
        "An exact pure equilibrium, if best responses in turn reach one. In a list, the others follow it.",
        "block_methods:by_turns",
        objections=(when.one_player, when.sampled_rule),
        postponed_if=when.quick_to_expand,
        needs_rivals=True,
    ),
    Method(
        "logit",
        BLOCK,
        (ONE,),
        "An equilibrium of any number of players, exact if it is recognised as rational. It can fail.",
        "block_methods:by_logit",
        objections=(when.one_player, when.sampled_rule, when.few_plays, when.nearly_all_zeros),
        postponed_if=when.pieces_suit_logit_better,
        needs_rivals=True,
    ),
    EXPAND,
    # One piece of a block.
    Method(
        "optimum",
        PIECE,
        (ONE,),
        "One player's best rules. For an absent-minded player they may be only close.",
        "piece_methods:by_optimum",
        objections=(when.several_players,),
    ),
    Method(
        "absent-minded",
        PIECE,
        (ONE, ALL_PURE),
        "The pure profiles that no mixing improves on. One that is too close to tell is undecided.",
        "piece_methods:pure_for_the_absent_minded",
        objections=(when.nobody_absent_minded,),
        budget=when.pure_search_budget,
        group="pure",
    ),
    Method(
        "elimination",
        PIECE,
        (ONE, ALL_PURE),
        "All pure equilibria, by bucket elimination.",
        "piece_methods:pure_by_elimination",
        objections=(when.absent_minded,),
        budget=when.pure_search_budget,
        group="pure",
    ),
    Method(
        "propagation",
        PIECE,
        (ONE, ALL_PURE),
        "All pure equilibria where payoffs are sums over pairs, by striking out dominated actions.",
        "piece_methods:pure_by_propagation",
        objections=(when.absent_minded,),
        budget=when.pure_search_budget,
        group="pure",
    ),
    Method(
        "path-search",
        PIECE,
        (ONE, ALL_PURE),
        "All pure equilibria, by branching on the path of play.",
        "piece_methods:pure_by_path_search",
        objections=(when.absent_minded,),
        budget=when.pure_search_budget,
        group="pure",
    ),
    Method(
        "dominance",
        PIECE,
        (ONE,),
        "An equilibrium of what iterated dominance leaves, by the other methods.",
        "piece_methods:after_dominance",
        objections=(when.one_player, when.absent_minded),
        postponed_if=when.tiny_for_lemke,
        needs_rivals=True,
    ),
    Method(
        "lp",
        PIECE,
        (ONE,),
        "An exact equilibrium of two players with perfect recall and opposed interests.",
        "piece_methods:by_linear_program",
        objections=(when.not_two_players,),
        postponed_if=when.few_moves_in_piece,
        group="mixed",
        needs_rivals=True,
    ),
    Method(
        "lemke",
        PIECE,
        (ONE,),
        "An exact equilibrium of two players with perfect recall.",
        "piece_methods:by_lemke",
        objections=(when.one_player, when.no_sequence_form),
        group="mixed",
        needs_rivals=True,
    ),
    Method(
        "logit",
        PIECE,
        (ONE,),
        "An equilibrium of any number of players, exact if it is recognised as rational. It can fail.",
        "piece_methods:by_logit",
        objections=(when.one_player,),
        group="mixed",
        needs_rivals=True,
    ),
    Method(
        "extreme",
        PIECE,
        (ALL_EXTREME,),
        "All extreme equilibria of one player, or of two with perfect recall, exactly.",
        "piece_methods:by_vertex_enumeration",
        objections=(when.no_vertex_enumeration,),
        needs_rivals=True,
    ),
    Method(
        "supports",
        PIECE,
        (ALL_EXTREME,),
        "Every isolated equilibrium of any number of players, with a proof that there are no others.",
        "piece_methods:by_supports",
        objections=(when.absent_minded, when.one_player),
        needs_rivals=True,
    ),
    Method(
        "pure-and-mixed",
        PIECE,
        (ALL_EXTREME,),
        "All pure equilibria, and some mixed ones from logit paths.",
        "piece_methods:pure_and_some_mixed",
    ),
    # These serve no task, so they run only when they are named.
    *(
        Method(
            f"gambit-{name}",
            PIECE,
            (),
            "Those of Gambit's answers that pass our check.",
            "piece_methods:by_gambit",
            needs_rivals=True,
        )
        for name in _GAMBIT_METHODS
    ),
    # Refinements of the SPE.
    Method(
        "count-by-pieces",
        GAME,
        (Task.REFINED_LIST,),
        "The number of pure THPEs, as the product of those of the game's pieces.",
        "refinements.count_by_pieces:count_by_pieces",
        objections=(when.not_a_count_of_thpes, when.someone_forgets),
        budget=when.counting_budget,
    ),
    Method(
        "test-each-spe",
        GAME,
        (Task.REFINED_LIST,),
        "Each SPE in turn is proven to pass the test, proven to fail it, or listed as undecided.",
        "refinements.listing:by_testing_each_spe",
        budget=when.testing_budget,
    ),
    Method(
        "belief-search",
        GAME,
        (Task.REFINED_LIST,),
        "The pure sequential equilibria, by ruling out each action that no belief supports.",
        "refinements.listing:by_belief_search",
        objections=(when.not_pure_sequential, when.uses_sample, when.beliefs_do_not_suffice),
    ),
    Method(
        "first-spe",
        GAME,
        (Task.ONE_SEQUENTIAL, Task.ONE_PERFECT),
        "The first SPE, if it passes the test.",
        "refinements.detours:by_first_spe",
        objections=(when.sequential_with_sample,),
        postponed_if=when.first_spe_is_unlikely,
    ),
    Method(
        "tremble-search",
        GAME,
        (Task.ONE_PERFECT,),
        "A THPE of the whole game's pieces. With two players and perfect recall it always finds one.",
        "refinements.one_perfect:by_pieces",
        postponed_if=when.induction_is_quicker,
    ),
    Method(
        "equal-trembles",
        GAME,
        (Task.ONE_SEQUENTIAL, Task.ONE_PERFECT),
        "Backward induction against equal trembles. It always succeeds if the relevance graph is acyclic.",
        "refinements.by_blocks:by_equal_trembles",
        objections=(when.sequential_with_sample, when.no_induction_with_trembles),
    ),
    Method(
        "perturbed",
        GAME,
        (Task.ONE_SEQUENTIAL,),
        "An exact sequential equilibrium of two players with perfect recall.",
        "refinements.one_sequential:by_perturbed_game",
        objections=(when.uses_sample, when.three_players_move),
        postponed_if=when.perturbed_game_is_slow,
    ),
    Method(
        "belief-logit",
        GAME,
        (Task.ONE_SEQUENTIAL,),
        "A sequential equilibrium as the limit of logit equilibria. It may be inexact, and can fail.",
        "refinements.one_sequential:by_logit_limit",
        objections=(when.uses_sample,),
    ),
    Method(
        "via-another",
        GAME,
        (Task.ONE_SEQUENTIAL, Task.ONE_PERFECT, Task.ONE_TREE_PERFECT),
        "One sequential equilibrium or one THPE, if it passes the test.",
        "refinements.detours:via_another",
        objections=(when.already_a_detour,),
        postponed_if=when.last_resort,
    ),
    # Choosing among equilibria.
    Method(
        "outcomes-by-blocks",
        GAME,
        (Task.OUTCOMES,),
        "Every outcome of the pure SPEs, by backward induction and then one pass forwards.",
        "choosing.outcome_methods:by_blocks",
        objections=(when.not_spes, when.uses_sample, when.mixed_extreme_points),
        postponed_if=when.blocks_do_not_help,
    ),
    Method(
        "departures",
        GAME,
        (Task.OUTCOMES, Task.WHERE),
        "Every outcome of the pure equilibria, by one search for each departure from a known one.",
        "choosing.outcome_methods:by_departures",
        objections=(when.uses_sample, when.only_symmetric, when.outcomes_of_another_game, when.mixed_extreme_points),
        postponed_if=when.few_equilibria,
    ),
    Method(
        "best-by-blocks",
        GAME,
        (Task.BEST,),
        "The best equilibrium, by backward induction that keeps every undominated choice.",
        "choosing.best_methods:by_blocks",
    ),
    Method(
        "branch-and-bound",
        GAME,
        (Task.BEST,),
        "The best pure equilibrium.",
        "choosing.best_methods:by_branch_and_bound",
        objections=(when.wants_mixed, when.uses_sample, when.best_spe_is_known),
    ),
    Method(
        "from-a-list",
        GAME,
        (Task.OUTCOMES, Task.BEST, Task.WHERE),
        "What is asked for, from a list of the equilibria. It covers all if that list is complete.",
        "choosing.best_methods:from_a_list",
    ),
    Method(
        "symmetric",
        GAME,
        (Task.SYMMETRIC,),
        "Every isolated equilibrium in which interchangeable players use the same rules.",
        "symmetric.search:symmetric_equilibria",
    ),
    # Other queries.
    Method(
        "correlated-lp",
        GAME,
        (Task.CORRELATED,),
        "The optimal correlated equilibrium, exactly.",
        "programs.correlated:best_correlated",
    ),
    Method(
        "commitment-lp",
        GAME,
        (Task.COMMITMENT,),
        "The optimal commitment, exactly.",
        "programs.commitment:best_commitment",
        objections=(when.leader_forgets,),
    ),
    Method(
        "commitment-table",
        GAME,
        (Task.COMMITMENT,),
        "The optimal commitment, exactly, if some rules play as the best lottery over policies does.",
        "programs.commitment_to_policies:commitment_to_policies",
    ),
    Method(
        "design-lp",
        GAME,
        (Task.DESIGN,),
        "The best rules under which a profile is an NE for the others, or a proof that there are none.",
        "programs.design:best_design",
    ),
    Method(
        "logit-branch",
        GAME,
        (Task.QUANTAL,),
        "The first point of the principal branch with that lambda, in decimals. It can fail.",
        "quantal:quantal_response",
    ),
    Method(
        "induction",
        GAME,
        (Task.BEST_RESPONSE,),
        "A player's best rules in the whole game, exactly. For an absent-minded player they may be only close.",
        "checking:by_best_responses",
    ),
    Method(
        "test-spe",
        GAME,
        (Task.REFINEMENT_TEST,),
        "Trembles that support one SPE, or a proof that none do, or neither.",
        "refinements.concept_tests:decide_one_spe",
    ),
    # An endless game.
    Method(
        "one-period",
        GAME,
        (Task.MPES_AS_SPES,),
        "What the methods for the SPEs of one period guarantee.",
        "markov.methods:as_one_period",
    ),
    Method(
        "policy-iteration",
        GAME,
        (Task.MPES_AS_SPES,),
        "The optimal policies of one player, exactly.",
        "markov.methods:by_policy_iteration",
    ),
    Method("markov-pure", GAME, (Task.PURE_MPES,), "All pure MPEs.", "markov.methods:by_courses"),
    Method(
        "markov-supports",
        GAME,
        (Task.MIXED_MPES,),
        "All MPEs, if the players move at once and the equations of each support can be solved exactly.",
        "markov.methods:by_supports",
    ),
    Method("markov-turns", GAME, (Task.ONE_MPE,), "One pure MPE. It can fail.", "markov.methods:by_turns"),
    Method(
        "markov-logit",
        GAME,
        (Task.ONE_MPE,),
        "One MPE, exact or with a proven regret. It can fail.",
        "markov.methods:by_logit",
    ),
)

SOLVERS = tuple(dict.fromkeys(method.name for method in METHODS if method is not SUBGAMES))


@cache
def methods_for(level: Level, task: Task) -> tuple[Method, ...]:
    return tuple(method for method in METHODS if method.level is level and task in method.tasks)


@cache
def methods_named(name: str) -> tuple[Method, ...]:
    """A method that works on both blocks and pieces has a row for each."""
    return tuple(method for method in METHODS if method.name == name)
