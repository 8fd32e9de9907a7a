"""The sizes at which one way of working gives way to another. They change the speed, and never what is guaranteed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(slots=True)
class Thresholds:
    # The choice of method; see solve/dispatch/conditions.py.
    strategies_worth_arrays: int = 200  # joint strategies in all of a block's slices
    strategies_with_types: int = 2000  # joint strategies in one slice, up to which private types go in arrays too
    monomials_worth_a_chain: int = 4096  # beyond which one player's decisions are not solved from a list of plays
    plays_worth_floats: int = 1_000_000  # beyond which a game of one player is solved in one pass, with floats
    contexts_worth_pruning: int = 100_000  # of one decision, beyond which ignorable observations are left out
    monomials_slow_to_expand: int = 100_000
    plays_worth_inference: int = 10_000  # in one term, beyond which several players are solved without a list of plays
    monomials_in_a_tiny_piece: int = 200
    moves_for_exact_pivots: int = 60  # up to which Lemke's method is as quick as loading a solver of linear programs
    moves_worth_removing: int = 40  # beyond which dominated ones are removed before all mixed equilibria are sought
    plays_worth_removing: int = 2**22  # in one payoff, beyond which they are removed for any other search too
    equilibria_worth_payoff_sets: int = 1000  # beyond which SPEs are chosen by the sets of payoffs of subgames
    profiles_worth_removing: int = 1000  # the same for dominated policies, before a correlated equilibrium is sought
    symmetric_profiles_worth_trying: int = 20_000  # pure ones, beyond which a list of all equilibria is sifted first
    profiles_worth_counts: int = 4000  # pure ones, beyond which interchangeable players are only counted
    players_worth_comparing: int = 12  # beyond which one player of each class is checked, and paid, for all
    infosets_solved_at_once: int = 4  # beyond which symmetric SPEs are found block by block
    supports_worth_trying: int = 50  # symmetric ones, beyond which `--one` follows the logit path
    rules_worth_listing: int = 200  # in all the equilibria together

    # Within a method.
    pieces_worth_comparing: int = 16  # beyond which equal pieces are looked for, and solved once
    profiles_in_one_table: int = 2000  # up to which pure equilibria need no elimination order
    cells_worth_branching: int = 100_000  # beyond which a forgetful player's optimum is sought by branch and bound
    sequences_worth_floats: int = 30  # beyond which floats guide Lemke's method
    steps_before_pivoting: int = 100_000  # for all equilibria of a table, by the double description method
    equilibria_worth_keeping: int = 64  # of one piece, up to which a search for outcomes simply keeps them all
    cells_in_a_bound: int = 2**20  # beyond which branch and bound leaves a condition out of its tables
    gambit_first_seconds: int = 8  # that `gambit-gnm` and `gambit-ipa` get for their first ray

    # Tables and inference.
    choices_worth_bounds: int = 64  # of pure play in some states, beyond which floats rule most out
    cells_worth_int64: int = 500  # below which checking for overflow costs more than it saves
    cells_always_dense: int = 4096
    cells_per_nonzero: int = 8  # beyond which a large table lists only its nonzero cells
    contexts_worth_narrowing: int = 1000  # beyond which a rule drops the parents that it ignores
    cells_in_a_kept_joint: int = 50_000
    settings_of_little_evidence: int = 64  # up to which a joint over the evidence's nodes is kept
    work_worth_a_process: int = 400_000_000  # beyond which a linear system is solved where it can be stopped

    # Compiling and importing.
    characters_worth_patterns: int = 20_000  # below which regular expressions take longer to compile than they save
    contexts_in_a_whole_table: int = 50_000  # beyond which a table is worked out only where it can occur
    contexts_in_a_question: int = 20_000  # beyond which a query's formula is taken apart
    nodes_worth_splitting: int = 6  # from which the formula of such a table is taken apart instead
    contexts_in_a_part: int = 256  # of a formula that is taken apart
    listing_pays_from: int = 4  # such a table is listed if at most one context in so many can occur
    histories_in_a_small_table: int = 32  # beyond which an imported tree's history may be summed up in one node
    cells_in_a_noisy_max: int = 20_000  # beyond which a noisy-MAX node becomes a chain

    @contextmanager
    def changed(self, **values: float) -> Iterator[None]:
        """For tests and benchmarks, which send small games down the routes of large ones."""
        before = {name: getattr(self, name) for name in values}
        try:
            for name, value in values.items():
                setattr(self, name, value)
            yield
        finally:
            for name, value in before.items():
                setattr(self, name, value)


THRESHOLDS = Thresholds()
