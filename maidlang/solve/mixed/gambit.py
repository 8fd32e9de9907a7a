"""The one place that touches Gambit. Its solvers run in a process of their own, which can crash or be killed."""

import importlib.util
import io
from contextlib import suppress
from fractions import Fraction
from typing import Any

from maidlang.exact.numbers import simplest
from maidlang.interchange.gambit.writer import efg_text
from maidlang.interchange.trees.game_tree import GameTree, InformationSet, TreeNode
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget
from maidlang.runtime.subprocesses import ChildFailed, run_in_subprocess
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy
from maidlang.solve.forms.trie import Trie
from maidlang.solve.mixed import gambit_worker
from maidlang.solve.mixed.newton import PieceEquations, likely_actions, refine_by_newton
from maidlang.solve.responses.optimum import is_close, is_equilibrium


def require_gambit(purpose: str) -> None:
    if importlib.util.find_spec("pygambit") is None:
        advice = (
            "install the extra `maidlang[gambit]`, or `pip install pygambit`; on Linux it compiles for some minutes"
        )
        raise QueryError(Code.MISSING_EXTRA, f"{purpose} needs Gambit, which is not installed", advice)


def to_pygambit(tree: GameTree) -> Any:
    require_gambit("a pygambit game")
    import pygambit

    return pygambit.read_efg(io.StringIO(efg_text(tree)))


def as_tree(game: PolynomialGame) -> GameTree:
    """A sum of monomials that start in different infosets becomes a fair lottery, with the stakes raised to match."""
    sets = {
        infoset: InformationSet(
            game.players.index(game.owner[infoset]), str(infoset), [str(action) for action in options]
        )
        for infoset, options in game.actions.items()
    }
    root, nothing = TreeNode(), Trie()
    pending = [(root, [Trie.of(game.payoffs.get(player, {})) for player in game.players], [0] * len(game.players), 1)]
    while pending:
        node, tries, earned, stake = pending.pop()
        earned = [so_far + stake * trie.weight for so_far, trie in zip(earned, tries, strict=True)]
        infosets = sorted({infoset for trie in tries for infoset in trie.branches})
        if not infosets:
            node.payoffs = list(earned)
        elif len(infosets) > 1:
            node.moves = InformationSet(
                None, "", [str(infoset) for infoset in infosets], [Fraction(1, len(infosets))] * len(infosets)
            )
            node.children = [TreeNode() for _ in infosets]
        for infoset, mover in zip(infosets, node.children or [node], strict=False):
            mover.moves, mover.children = sets[infoset], [TreeNode() for _ in game.actions[infoset]]
            for action, child in zip(game.actions[infoset], mover.children, strict=True):
                following = [trie.branches.get(infoset, {}).get(action, nothing) for trie in tries]
                pending.append((child, following, earned, stake * len(infosets)))
    # Several of Gambit's methods work in floats, and expect payoffs of ordinary size.
    leaves = [node.payoffs for node in root.preorder() if node.payoffs]
    largest = max(abs(Fraction(payoff)) for payoffs in leaves for payoff in payoffs) or 1
    for payoffs in leaves:
        payoffs[:] = [Fraction(10 * payoff, largest) for payoff in payoffs]
    return GameTree("block", game.players, root)


def gambit_equilibria(game: PolynomialGame, solver: str, purpose: str) -> list[Strategy]:
    """Those of Gambit's answers that pass our own check, made exact where they can be."""
    require_gambit(purpose)
    progress.report(f"waiting for {solver}")
    try:
        profiles = _solved(efg_text(as_tree(game)), solver.removeprefix("gambit-"))
    except ChildFailed as error:
        raise QueryError(Code.SOLVER_FAILED, f"{solver} failed: {error}") from None
    found = (_accepted(game, profile) for profile in profiles)
    return [strategy for strategy in found if strategy]


def _solved(efg: str, method: str) -> Any:
    """A method that follows a ray need not end, so it gets other rays and ever more time, within the search's limit."""
    if method not in ("gnm", "ipa"):
        return run_in_subprocess(gambit_worker.solve, efg, method, 0)
    attempt, seconds, budget = 0, THRESHOLDS.gambit_first_seconds, StepBudget()
    while True:
        with suppress(TimeoutError):
            return run_in_subprocess(gambit_worker.solve, efg, method, attempt := attempt + 1, patience=seconds)
        budget.spend(seconds * 10**6)
        seconds *= 2


def _accepted(game: PolynomialGame, profile: dict[str, list[str]]) -> Strategy | None:
    strategy: Strategy = {}
    for infoset, options in game.actions.items():
        weights = {
            a: Fraction(p) for a, p in zip(options, profile.get(str(infoset), ()), strict=False) if Fraction(p) > 0
        }
        total = sum(weights.values())
        strategy[infoset] = {action: simplest(weight / total) for action, weight in weights.items()} or {options[0]: 1}
    if is_equilibrium(game, strategy):
        return strategy
    rough = {infoset: {action: float(p) for action, p in mix.items()} for infoset, mix in strategy.items()}
    refined = (refine_by_newton(PieceEquations(game), rough, likely_actions(rough, least)) for least in (1e-7, 1e-3))
    found = next(filter(None, refined), None)
    return found or (strategy if is_close(game, strategy) else None)
