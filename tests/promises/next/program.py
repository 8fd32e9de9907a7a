"""Uses each public name that was added since the last release."""

from fractions import Fraction

import maidlang

hiring, persuasion = maidlang.load("hiring"), maidlang.load("persuasion")
assert hiring.utility("spe --best Worker").answers[0].utilities["Worker"] == 4
assert hiring.best("Firm", hiring.spe()).complete and hiring.beliefs("X", "D2", "sequential").answers
assert persuasion.prob("Convict", persuasion.commit("Prosecutor")).answers[0][True] == Fraction(3, 5)
assert hiring.qre(1, explain=True).methods and "tabular" in hiring.spe().to_latex()
in_play = hiring.incentives("D2", "uniform")
assert not in_play.undecided.response and not in_play.notes
hiring.sweep({"p": ["1/2"]}, "utility", under="ne --mixed").save("sweep.csv")
assert maidlang.load("global_game").dominance(actions=True).rounds
mapped = maidlang.load("hawk_dove").regions({"v": (0, "inf"), "c": (0, "v")}, "ne --symmetric")
assert mapped[0].cases == [[]] and mapped[0].example["c"] < mapped[0].example["v"] and mapped[0].result
assert not maidlang.load("trade").commit("Mediator", "truthful", requiring="Gains >= 3/10", best="total").feasible
assert maidlang.load("chicken").correlated(requiring=["A >= 6"]).feasible
endless = maidlang.load("replacement")
assert endless.mpe()[0].values[0].state == {"Wear": "0"} and endless.show().repeat.states == 5
assert endless.show().nodes[0].next
splits = maidlang.load("demands").ne()[0]
assert splits.free[0].name in splits.rules["DA"].formula and not splits.irrational
prices = maidlang.load("prices")
assert not prices.best("A", {"PB": 5}).attained and prices.show("PA").range
assert prices.on_a_grid(4).ne().grid == 4
