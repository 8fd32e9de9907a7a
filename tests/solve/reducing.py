"""Asks a game many questions, with a reduction and without it."""

from contextlib import contextmanager

import pytest

import maidlang
from maidlang.solve.reductions.chain import REDUCTIONS
from tests.support import ROOT


def textbook(name, **params):
    return maidlang.load(ROOT / "benchmarks" / "games" / f"{name}.maid", params)


@contextmanager
def leaving_out(*names):
    with pytest.MonkeyPatch.context() as patch:
        for reduction in REDUCTIONS:
            if reduction.name in names:
                patch.setitem(vars(reduction), "apply", lambda *_: None)
        yield


def plays(answer):
    return sorted(str(each.to_json()["rules"]) for each in answer)


def payoffs(answer):
    return sorted(tuple(each.utilities.values()) for each in answer)


def used(answer):
    return {attempt.method for attempt in answer.methods if attempt.result == "solved"}


def pure_answers(query, player, formula, condition, most_listed=150):
    """All that does not depend on which of several equilibria is picked."""
    count, passing = query(count=True).count, query(count=True, where=condition).count
    best, worst = query(pure=True, best="total"), query(pure=True, worst=player)
    by_formula = query(pure=True, best=formula, where=condition)
    return {
        "counts": (count, passing),
        "outcome counts": (
            query(count=True, outcomes=True).count,
            query(count=True, outcomes=True, where=condition).count,
        ),
        "list": plays(query(pure=True, all=True)) if count <= most_listed else None,
        "passing": plays(query(pure=True, all=True, where=condition)) if passing <= most_listed else None,
        "outcomes": payoffs(query(pure=True, all=True, outcomes=True)),
        "best": [sum(each.utilities.values()) for each in best],
        "worst": [each.utilities[player] for each in worst],
        "formula": by_formula._goal.reached,
        "one": len(query(pure=True, one=True, where=condition)),
    }
