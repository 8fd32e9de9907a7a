"""Uses the public names that were added since the last release. It moves to that of the next one."""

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
