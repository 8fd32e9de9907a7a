"""Uses the public names that this release added."""

import importlib.util
from fractions import Fraction

import maidlang

game = maidlang.loads("""
param p = 1/2
player P
chance X : bool
decision D : bool by P
utility U for P
cpd X = bernoulli(p)
cpd U = if D and X then 4 else 1
""")
assert game.mechanisms().edges == [["X", "D"], ["U", "D"]]
assert (
    game.spe(outcomes=True, on_path=True).count == 1 and game.spe(best="P").optimal and game.spe(worst="total").optimal
)
assert [each.value for each in game.expect("payoff(P)", "spe", mixed=True).answers] == [Fraction(5, 2)]
assert game.announce({"X": True}).utility("spe").answers[0].utilities == {"P": 4}
assert game.prob("U > 1", "uniform", given="D and not X", had={"X": True}).assumed == []
game.sweep({"p": [0, 1]}, "utility under spe").save("sweep.csv")
assert game.sequential().count == game.spe(tree=True).count == 1 and game.verify("@1").sequential
assert game.beliefs("X", "D", "@1").rows[0].on_path
assert game.correlated(best="P", coarse=True).utilities == {"P": Fraction(5, 2)} and game.correlated(worst="P").draws
duel = maidlang.loads("players A, B\ndecision D : 0..1 by A\nutility U for A\nutility V for B\ncpd U, V = D")
assert duel.commit("A").utilities == {"A": 1, "B": 1}
assert game.utility(game.best("P", {"D": lambda seen: False})).utilities == {"P": Fraction(5, 2)}
assert game.prob("X")[True] == Fraction(1, 2) and dict(game.prob("X").items()) == dict(game.prob("X"))
rule = game.spe()[0].rules["D"]
assert rule({}) == {True: 1} and rule.to_numpy(exact=True).tolist() == [0, 1] and len(rule.to_pandas()) == 1
assert game.to_numpy("X", exact=True).shape == (2,) and game.to_networkx("relevance").number_of_nodes() == 1
assert list(game.sweep({"p": [1]}, "utility", under={"D": True}).to_pandas(exact=True)["P payoff"]) == [4]
assert maidlang.from_arrays([1, 2], players=["P"], actions=[["a", "b"]]).ne()[0].utilities == {"P": 2}
assert maidlang.load("taxi").players == ("Taxi1", "Taxi2")
if importlib.util.find_spec("pygambit"):
    assert maidlang.from_gambit(game.to_gambit()).players == ("P",)
