"""Imports a folder of Gambit's games, and compares our answers with those in its `expected.json`.

Usage: python scripts/check_gambit_games.py FOLDER
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import maidlang
from maidlang.model.inference import expected_utilities
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.forms.polynomial import pure
from maidlang.solve.pure.off_path import OffPathCompletions
from maidlang.solve.pure.search import paths

MOST_LISTED = 300


def pure_payoffs(game: maidlang.Game) -> set[tuple[Any, ...]]:
    if (game.ne(count=True).count or 0) <= MOST_LISTED:
        return {tuple(each.utilities.values()) for each in game.ne(pure=True, all=True)}
    # Too many to list. Those that differ only where nobody can lead the play pay alike.
    plan = game._context.solver.plans.at_once.plan
    block = BlockGame(plan, plan.blocks[0], {})
    whole, _ = block.polynomial(block.decisions, {}, StepBudget())
    completions = OffPathCompletions(whole, StepBudget())
    viable = (path.choices for path in paths(whole, completions, {}) if completions.count(path.groups, whole.actions))
    profiles = (block.rules(pure(choices), block.first_allowed) for choices in viable)
    return {tuple(expected_utilities(plan.model, rules).values()) for rules in profiles}


def distinct_extreme_equilibria(path: Path) -> int:
    """In a degenerate game Gambit can list an equilibrium several times, and `expected.json` counts each."""
    import pygambit

    game = pygambit.read_nfg(str(path))
    profiles = pygambit.nash.enummixed_solve(game).equilibria
    return len({tuple(profile[strategy] for strategy in game.strategies) for profile in profiles})


def faults(path: Path, expected: dict[str, Any], scratch: Path) -> Iterator[str]:
    game = maidlang.load(path)
    uniform = list(game.utility("uniform").utilities.values())
    if "uniform_payoffs" in expected and uniform != list(map(Fraction, expected["uniform_payoffs"])):
        yield f"uniform play pays {uniform}"
    if "pure_ne_payoffs" in expected:
        found = pure_payoffs(game)
        if found != {tuple(map(Fraction, each)) for each in expected["pure_ne_payoffs"]}:
            yield f"the pure NEs pay {sorted(found)}"
    if "extreme_ne" in expected:
        count = game.ne(mixed=True, all=True).count
        if count != expected["extreme_ne"] and count != distinct_extreme_equilibria(path):
            yield f"{count} extreme NEs"
    if expected.get("perfect_recall") and not game.spe(one=True):
        yield "no SPE was found"
    for suffix in (".maid", ".efg"):
        again = maidlang.load(game.export(scratch / f"copy{suffix}").path)
        if list(again.utility("uniform").utilities.values()) != uniform:
            yield f"uniform play pays otherwise after a trip through {suffix}"


def main(folder: Path) -> int:
    answers = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    files = sorted(path for path in folder.iterdir() if path.suffix in (".efg", ".nfg"))
    failed = 0
    for path in files:
        start = time.perf_counter()
        with tempfile.TemporaryDirectory() as scratch:
            try:
                found = list(faults(path, answers.get(path.name, {}), Path(scratch)))
            except maidlang.MaidError as error:
                found = [str(error)]
        failed += bool(found)
        if found or time.perf_counter() - start > 2:
            print(f"{path.name} ({time.perf_counter() - start:.1f} s): {'; '.join(found) or 'ok'}", flush=True)
    print(f"{len(files) - failed} of {len(files)} games agree")
    return int(bool(failed) or not files)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
