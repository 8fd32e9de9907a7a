"""Solves one game with another program, and prints the seconds that solving took and the first player's payoff.

Usage: python -m benchmarks.peers PEER GAME [NAME=VALUE ...]
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import maidlang
from benchmarks.plain_elimination import Diagram
from benchmarks.solve_once import timed

Settings = Mapping[str, str]


def openspiel(path: str, settings: Settings) -> tuple[float, float]:
    import pyspiel
    from open_spiel.python.algorithms.sequence_form_lp import solve_zero_sum_game

    game = pyspiel.load_efg_game(_tree_text(path, settings))
    seconds, (value, *_) = timed(lambda: solve_zero_sum_game(game))
    return seconds, float(value)


def _tree_text(path: str, settings: Settings) -> str:
    if path.endswith(".efg"):
        return Path(path).read_text()
    with tempfile.TemporaryDirectory() as folder:
        return Path(maidlang.load(path, settings).export(Path(folder) / "game.efg").path).read_text()


def gambit(path: str, settings: Settings) -> tuple[float, float]:
    import io

    import pygambit

    tree = pygambit.read_efg(io.StringIO(_tree_text(path, settings)))
    seconds, result = timed(lambda: pygambit.nash.lp_solve(tree, rational=True))
    return seconds, float(result.equilibria[0].payoff(next(iter(tree.players))))


def enumpoly(path: str, _: Settings) -> tuple[float, float]:
    """It gives the number of equilibria."""
    import pygambit

    seconds, result = timed(lambda: pygambit.nash.enumpoly_solve(pygambit.read_nfg(path)))
    return seconds, len(result.equilibria)


def _gambit_table(path: str, settings: Settings) -> Any:
    import pygambit

    with tempfile.TemporaryDirectory() as folder:
        return pygambit.read_nfg(str(maidlang.load(path, settings).export(Path(folder) / "game.nfg").path))


def enumpure(path: str, settings: Settings) -> tuple[float, float]:
    """It gives the number of pure equilibria."""
    import pygambit

    table = _gambit_table(path, settings)
    seconds, result = timed(lambda: pygambit.nash.enumpure_solve(table))
    return seconds, len(result.equilibria)


def logit(path: str, settings: Settings) -> tuple[float, float]:
    import pygambit

    table = _gambit_table(path, settings)
    seconds, result = timed(lambda: pygambit.nash.logit_solve(table))
    return seconds, float(result.equilibria[0].payoff(next(iter(table.players))))


def agrum(path: str, settings: Settings) -> tuple[float, float]:
    import pyagrum

    with tempfile.TemporaryDirectory() as folder:
        diagram = pyagrum.loadID(maidlang.load(path, settings).export(Path(folder) / "game.bifxml").path)
    engine = pyagrum.ShaferShenoyLIMIDInference(diagram)
    return timed(engine.makeInference)[0], float(engine.MEU()["mean"])


def plain_numpy(path: str, settings: Settings) -> tuple[float, float]:
    return timed(Diagram(maidlang.load(path, settings)).best_payoff)


def lrsnash(path: str, settings: Settings) -> tuple[float, float]:
    """It gives the number of extreme equilibria."""
    game = maidlang.load(path, settings)
    tables = [game.to_numpy(node.name, exact=True) for node in game.show().nodes if node.kind == "utility"]
    lines = [tables[0].shape, *(row for table in tables for row in table)]
    with tempfile.TemporaryDirectory() as folder:
        (written := Path(folder) / "game").write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
        seconds, output = timed(lambda: subprocess.check_output(["lrsnash", written], text=True))
    return seconds, int(output.partition("equilibria found:")[2].split()[0])


PEERS: dict[str, Callable[[str, Settings], tuple[float, float]]] = {
    "openspiel": openspiel,
    "gambit": gambit,
    "pyagrum": agrum,
    "numpy": plain_numpy,
    "lrsnash": lrsnash,
    "enumpoly": enumpoly,
    "enumpure": enumpure,
    "logit": logit,
}

if __name__ == "__main__":
    peer, game_path, *pairs = sys.argv[1:]
    print(json.dumps(PEERS[peer](game_path, dict(pair.split("=") for pair in pairs))))
