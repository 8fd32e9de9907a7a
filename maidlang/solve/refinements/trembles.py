"""Looks for trembles, each a coefficient times a power of epsilon, under which a strategy stays optimal.

It tries equal ones, then a linear program on the conditions' linear parts, and then a seeded local search over
coefficients and orders. For two players with one decision each the linear program always decides. In general the
question is NP-hard, and the search may miss trembles that exist.
"""

import random
from fractions import Fraction
from functools import partial
from itertools import product

from maidlang.exact.linear import maximise_strict_rows
from maidlang.exact.numbers import Number, ratio, simplest
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.proofs.claims import TrembleTerm
from maidlang.solve.proofs.support import MoveTrembles, TrembleTrial

_COEFFICIENTS = (1, 2, 3, 4, 6, 10, 30, 100)
_DEEPEST_ORDER = 6
_MOST_SIMPLIFIED = 40


def unequal_trembles(support: TrembleTrial, guess: MoveTrembles) -> MoveTrembles | None:
    """`guess` holds any trembles that are known to come close."""
    guessed = {move: guess.get(move, size) for move, size in support.equal.items()}
    if guess and support.holds(guessed):
        return guessed
    linear = _first_order(support)
    starts = [linear, *([guessed] if guess else []), support.equal]
    trembles = linear if support.holds(linear) else next(filter(None, (_climb(support, each) for each in starts)), None)
    if trembles is None:
        return None
    quick = type(support)(support.conditions, support.forgetful, StepBudget(budgets.SIMPLIFYING_TREMBLES))
    return _simplified(quick, _simplified(quick, trembles))


def _first_order(support: TrembleTrial) -> MoveTrembles:
    conditions = support.conditions
    columns = [*((move, 1) for move in conditions.trembles), *product(conditions.drifts, (1, -1))]
    rows: list[list[Number]] = [[int(column == (move, 1)) for column in columns] for move in conditions.trembles]
    for condition in conditions.all:
        row = [sign * condition.lead.get((move,), 0) for move, sign in columns]
        rows += [row, [-entry for entry in row]] if condition.is_tie else [row]
    point, _ = maximise_strict_rows(rows, support.budget)
    speeds = dict.fromkeys(support.equal, Fraction())
    for (move, sign), speed in zip(columns, point, strict=True):
        speeds[move] += sign * speed
    unit = min(filter(None, (speeds[move] for move in conditions.trembles)), default=1)
    return {
        move: TrembleTerm(simplest(ratio(speed, unit)), 1) if speed else TrembleTerm(support.equal[move].coefficient, 2)
        for move, speed in speeds.items()
    }


def _climb(support: TrembleTrial, trembles: MoveTrembles) -> MoveTrembles | None:
    """Changes one tremble at a time in a condition that fails, as long as no more then fail."""
    chance, unplayed = random.Random(0), set(support.conditions.trembles)
    failing = support.failing(trembles)
    for _ in range(600 + 100 * len(unplayed)):
        if not failing:
            break
        suspects = sorted({move for each in chance.choice(failing).lead for move in each if move in unplayed})
        if not suspects:
            return None
        trial = dict(trembles)
        for move in chance.sample(suspects, min(len(suspects), chance.choice((1, 1, 2)))):
            order = min(max(1, trembles[move].order + chance.choice((-1, 0, 0, 1))), _DEEPEST_ORDER)
            trial[move] = TrembleTerm(chance.choice(_COEFFICIENTS), order)
        if len(after := support.failing(trial)) <= len(failing) or chance.random() < 0.05:
            trembles, failing = trial, after
    return trembles if support.holds(trembles) else None


def _simplified(support: TrembleTrial, trembles: MoveTrembles) -> MoveTrembles:
    """As many plain trembles as can be, since people have to read them."""
    for move in support.conditions.trembles[:_MOST_SIMPLIFIED]:
        for coefficient in (1, 2, 3):
            plainer = {**trembles, move: TrembleTerm(coefficient, 1)}
            if plainer == trembles or if_affordable(partial(support.holds, plainer)):
                trembles = plainer
                break
    return trembles
