"""Times endless games beside sgamesolver and QuantEcon, and checks each answer in floats with code of its own.

The peers run in the interpreter that MAID_PEER_PYTHON names, or else in this one.
"""

import json
import os
import statistics
import sys
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.running import MAID, run

DISCOUNT = Fraction(19, 20)
_ACTIONS, _SEEDS = 4, 5
_PEERS = [os.environ.get("MAID_PEER_PYTHON", sys.executable), str(Path(__file__).with_name("endless_peers.py"))]


class RandomGame(NamedTuple):
    """`payoffs` goes by player, state and actions, and `weights` by state, actions and next state."""

    payoffs: np.ndarray
    weights: np.ndarray

    @classmethod
    def drawn(cls, states: int, players: int, seed: int) -> "RandomGame":
        chance, cells = np.random.default_rng(seed), (states, *[_ACTIONS] * players)
        return cls(chance.integers(0, 1000, (players, *cells)), chance.integers(1, 100, (*cells, states)))

    @property
    def steps(self) -> np.ndarray:
        return self.weights / self.weights.sum(axis=-1, keepdims=True)

    def source(self) -> str:
        players, states = self.payoffs.shape[:2]
        moves = ", ".join(f"D[{player + 1}]" for player in range(players))
        return f"""param pay = {self.payoffs.tolist()}
param weight = {self.weights.tolist()}
repeat forever discount {DISCOUNT}
state S : 1..{states}
cpd S = 1
next S = proportional({{t: weight[S, {moves}, t] for t in 1..{states}}})
for i in 1..{players} {{
  player P[i]
  decision D[i] : 1..{_ACTIONS} by P[i]
  utility U[i] for P[i]
  cpd U[i] = pay[i, S, {moves}]
}}
"""

    def greatest_gain(self, equilibrium: dict) -> float:
        """By one deviation in one state."""
        players, states = self.payoffs.shape[:2]
        rules = np.zeros((players, states, _ACTIONS))
        for player, rule in enumerate(equilibrium["rules"].values()):
            for row in rule["rows"]:
                for action, p in row["play"].items():
                    rules[player, int(row["given"][0]) - 1, int(action) - 1] = Fraction(p)

        def averaged(table: np.ndarray, but: int = -1) -> np.ndarray:
            for player in reversed([each for each in range(players) if each != but]):
                table = np.einsum("sa...,sa->s...", np.moveaxis(table, 1 + player, 1), rules[player])
            return table

        system, gains = np.eye(states) - float(DISCOUNT) * averaged(self.steps), []
        for player, payoffs in enumerate(self.payoffs):
            values = np.linalg.solve(system, averaged(payoffs))
            worths = averaged(payoffs + float(DISCOUNT) * self.steps @ values, but=player)
            gains.append((worths.max(axis=1) - values).max())
        return max(gains)


def _peer(cap: float, *arguments: object) -> float:
    """Infinite if it fails or is stopped."""
    done = run([*_PEERS, *map(str, arguments)], cap)
    return float(done.output.split()[-1]) if done.output else np.inf


def _spread(seconds: list[float]) -> str:
    return f"{statistics.median(seconds):.2g} s ({min(seconds):.2g} to {max(seconds):.2g})"


def measure_endless_games(cap: float, folder: Path) -> None:
    print("\n| Game | `mpe --one`, whole process | Peak memory | Peer, solving only |\n| --- | --- | --- | --- |")
    for players, states, peer in ((2, 20, "sgamesolver"), (2, 50, "sgamesolver"), (1, 50, "quantecon")):
        ours, theirs = [], []
        for seed in range(_SEEDS):
            game = RandomGame.drawn(states, players, seed)
            (folder / "endless.maid").write_text(game.source())
            ours.append(done := run([*MAID, "mpe", str(folder / "endless.maid"), "--one", "--json"], cap))
            if done.output is None or game.greatest_gain(json.loads(done.output)["equilibria"][0]) > 1e-7:
                sys.exit(f"the random game of {states} states with seed {seed} got no right answer")
            np.savez(folder / "endless.npz", payoffs=game.payoffs / 1000, steps=game.steps, discount=float(DISCOUNT))
            theirs.append(_peer(cap, peer, folder / "endless.npz"))
        times, megabytes = _spread([each.seconds for each in ours]), max(each.megabytes for each in ours)
        print(
            f"| random, {players} by {states} | {times} | {megabytes:.0f} MB | {peer}: {_spread(theirs)} |", flush=True
        )
    for top in (200, 2000, 19_999):
        done = run([*MAID, "mpe", "replacement", "--one", "--set", f"top={top}"], cap)
        if "940/13" not in (done.output or ""):
            sys.exit(f"replacement with top={top} got no right answer")
        theirs = f"quantecon: {_peer(cap, 'replacement', top):.2g} s"
        print(f"| replacement, top={top} | {done.seconds:.2g} s | {done.megabytes:.0f} MB | {theirs} |", flush=True)
