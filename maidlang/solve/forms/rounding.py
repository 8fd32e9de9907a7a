"""A rule in decimals."""

from fractions import Fraction

import numpy as np

from maidlang.exact.arrays import over_common_denominator
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.solve.forms.polynomial import in_decimals


def rule_in_decimals(model: Model, decision: str, rule: Factor, digits: int) -> Factor:
    if 10**digits % rule.denominator == 0:
        return rule
    rows = model.rows(decision, rule).astype(object)
    mixes = {
        context: {action: Fraction(weight, rule.denominator) for action, weight in enumerate(rows[context]) if weight}
        for context in np.flatnonzero((rows != 0).sum(axis=1) > 1).tolist()
    }
    decimals = in_decimals(mixes, digits)
    places = [(context, action) for context, mix in decimals.items() for action in mix]
    weights, common = over_common_denominator(decimals[context][action] for context, action in places)
    rows = (rows == rule.denominator).astype(object) * common
    for place, weight in zip(places, weights, strict=True):
        rows[place] = weight
    return model.from_rows(decision, rows, common)
