"""Uses the public names that this release added."""

from fractions import Fraction

import maidlang

hiring, breakfast = maidlang.load("hiring"), maidlang.load("beer_quiche")
hiring.sweep({"p": ["1/4", "1/2"]}, "spe --count").save("sweep.csv")

assert hiring.spe(explain=True).methods[0].method
assert len(breakfast.sequential(where="Breakfast == beer")) == 1
assert len(breakfast.sequential(mixed=True, jobs=1, executor=None).components) == 2
assert len(maidlang.load("odd_one").ne(symmetric=True)) == 1

regions = hiring.regions("p", start=0, stop="1/2", query="spe")
assert regions.complete and not regions.notes and len(regions.regions) == 4
point = regions[2]
assert point.from_ == point.to == Fraction(1, 3) and point.from_included and point.to_included
assert point.result["count"] == 4 and point.error is point.from_polynomial is point.to_polynomial is None
regions.save("regions.json")

burn = maidlang.load("burn")
matrix, dominance = burn.matrix(), burn.dominance(weak=True, pure=True)
assert len(matrix.policies["P1"]) == len(matrix.labels["P2"]) == len(matrix.payoffs) == 4 and matrix.to_latex()
assert dominance.one_outcome and len(dominance.left["P1"]) == 1 and dominance.rounds[0][0].by[0].p == 1
assert maidlang.load("no_equilibrium").ne(policies=True)[0].lotteries["Guesser"][0].rules
assert len(breakfast.sequential(intuitive=True).rejected) == len(breakfast.utility("sequential", intuitive=True)) == 1
response = hiring.qre(precision=1)
assert response.precision == 1 and hiring.utility(response).utilities == response.utilities

garage, spy = maidlang.load("garage"), maidlang.load("spy")
intent = garage.intent("Fire", under="burn")
assert intent.complete and not intent.parents and not intent.notes and len(garage.intent("Fire", "spe").answers) == 1
assert (intent.rows[0].given, intent.rows[0].action, intent.rows[0].side_effects) == ([], "true", ["Car"])
assert intent.rows[0].sets == [["Insurance"]]
assert "Car" in garage.incentives("Fire", under="burn").instrumental
assert "Car" in garage.incentives("Fire").after_pruning.instrumental
assert garage.voi("Covered", "Fire", "spe", mixed=True).complete and garage.voc("Covered", under="spe").answers
assert garage.spe(given={"Covered": False})[0].utilities["Bob"] == 0
by_cover = garage.expect("Money", "burn", by=["Covered"])
assert by_cover.nodes == ["Covered"] and by_cover.rows[1].values == ["true"]
assert (by_cover.rows[1].p, by_cover.rows[1].value) == (Fraction(9, 10), 100)
assert spy.announce(sees={"Follow": "Lead"}).announce(ignores={"Follow": ["Lead"]}).spe().count == 1

assert maidlang.load("moral_hazard").utility("uniform").rounded_tables and not garage.spe().rounded_tables
assert maidlang.load("bargaining").show("Accept[1]").when == ["Offer[1]"]
