"""Solves one game with one tool, and prints the seconds that solving took and whether the answer is right.

Usage: python -m benchmarks.solve_once TOOL FAMILY SIZE SEED
"""

import json
import math
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import maidlang
from benchmarks.families import FAMILIES, Family, Machine, Ring


def timed(solve: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = solve()
    return time.perf_counter() - start, result


def ours(family: Family) -> tuple[float, bool]:
    seconds, answer = timed(partial(maidlang.loads(family.source).spe, one=True))
    return seconds, family.is_right(answer.to_json()["equilibria"][0])


def our_count(family: Ring) -> tuple[float, bool]:
    seconds, answer = timed(partial(maidlang.loads(family.source).spe, count=True))
    return seconds, answer.count == family.pure_count()


def gambit(method: str, family: Family) -> tuple[float, bool]:
    """On the game's tree. It is right if Gambit's own measure of regret is small."""
    import pygambit

    tree = maidlang.loads(family.source).to_gambit()
    options = {"rational": True} if method == "lcp" else {}
    seconds, result = timed(lambda: getattr(pygambit.nash, f"{method}_solve")(tree, **options))
    return seconds, result.equilibria[0].agent_max_regret() < 1e-4


def agrum(family: Machine) -> tuple[float, bool]:
    import pyagrum

    with tempfile.TemporaryDirectory() as folder:
        diagram = pyagrum.loadID(maidlang.loads(family.source).export(Path(folder) / "machine.bifxml").path)

    def solve() -> float:
        engine = pyagrum.ShaferShenoyLIMIDInference(diagram)
        engine.makeInference()
        return float(engine.MEU()["mean"])

    seconds, value = timed(solve)
    return seconds, math.isclose(value, family.value())


TOOLS: dict[str, Callable[[Any], tuple[float, bool]]] = {
    "maid": ours,
    "maid --count": our_count,
    "gambit lcp": partial(gambit, "lcp"),
    "gambit logit": partial(gambit, "logit"),
    "pyagrum": agrum,
}

if __name__ == "__main__":
    tool, name, size, seed = sys.argv[1:]
    print(json.dumps(TOOLS[tool](FAMILIES[name](int(size), int(seed)))))
