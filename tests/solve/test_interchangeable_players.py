"""Symmetries that are found without whole tables, and the equilibria of games that have them."""

import math
import random
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from maidlang.analysis.decision_diagram import diagram_of
from maidlang.analysis.symmetry import symmetries
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.concepts import Concept
from tests.solve.reducing import leaving_out, plays, pure_answers, textbook, used
from tests.support import seeds

SPLIT = {"contexts_in_a_whole_table": 6, "nodes_worth_splitting": 3, "contexts_in_a_part": 8}
_TOTALS = [
    "sum(D[j] for j in 1..n)",
    "sum(D[j] for j in 1..n if j != i)",
    "sum(1 for j in 1..n if D[j] == D[i])",
    "max(D[j] for j in 1..n) + sum(D[j] for j in 1..n if j % 2 == i % 2)",
    "sum(D[j] * (if j == 2 then 2 else 1) for j in 1..n)",
    "sum(D[j] * D[j % n + 1] for j in 1..n)",
    "sum(1 for j in 1..n if D[j] == T[j])",
]


def crowd(seed):
    """Some of these players have a private type, are paid otherwise than the rest, or stand in a ring."""
    rng = random.Random(seed)
    total = _TOTALS[seed % len(_TOTALS)]
    has_types = "T[j]" in total
    players, top = (3, 1) if has_types else rng.choice([(4, 1), (5, 1), (4, 2)])
    tables = [[[rng.randint(0, 2) for _ in range(17)] for _ in range(3)] for _ in range(2)]
    odd_one = rng.choice([0, 0, 1, players])
    types = "chance T[i] : 0..1; cpd T[i] = {0: 1/3, 1: 2/3}; edge T[i] -> D[i]" if has_types else ""
    return f"""param n = {players}; param pay = {tables}
    for i in 1..n {{
      player P[i]; decision D[i] : 0..{top} by P[i]; utility U[i] for P[i]; {types}
      cpd U[i] = pay[if i == {odd_one} then 2 else 1, D[i] + 1, {total} + 1]
    }}"""


def model_of(source):
    return maidlang.loads(source)._context.model


def classes_of(model, found):
    group = {name: {name} for name in model.diagram.decisions}
    for name, renaming in product(model.diagram.decisions, found.renamings):
        joined = group[name] | group[renaming[name]]
        group |= dict.fromkeys(joined, joined)
    return group


@seeds(70)
def test_running_totals_have_the_symmetries_of_their_whole_tables(seed):
    whole = model_of(crowd(seed))
    with THRESHOLDS.changed(**SPLIT):
        split = model_of(crowd(seed))
    assert split.formulas and not whole.formulas
    found = symmetries(split)
    # A ring, and a count of matching pairs, depend on more than how many nodes take each value.
    assert found or "j % n" in crowd(seed) or "T[j]" in crowd(seed)
    assert not found or classes_of(split, found) == classes_of(whole, symmetries(whole))


@seeds(28)
def test_a_decision_diagram_has_the_values_of_its_formula(seed):
    table = model_of(crowd(seed)).cpds["U[2]"]
    with THRESHOLDS.changed(**SPLIT):
        split = model_of(crowd(seed))
    terms = [split.cpds[name] for name in split.diagram.summands("U[2]")]
    diagram = diagram_of(split, terms, split.diagram.as_written.parents("U[2]")).reduced()
    for values in product(*(range(split.sizes[name]) for name in diagram.inputs)):
        state = 0
        for step, value in zip(diagram.steps, values, strict=True):
            state = step[state, value]
        assert diagram.values[state] == table.at(dict(zip(diagram.inputs, values, strict=True))).total()


@seeds(56)
def test_counting_players_keeps_every_pure_equilibrium(seed, thresholds):
    thresholds(profiles_worth_counts=0, players_worth_comparing=0, **(SPLIT if seed % 2 else {}))
    game = maidlang.loads(crowd(seed))
    formula = ["D[1] - D[3]", "sum(D[j] for j in 1..n)", "D[2] + sum(D[j] for j in 1..n)"][seed % 3]
    questions = "P[2]", formula, f"{formula} != 1"
    reduced = pure_answers(game.spe if seed % 5 == 0 else game.ne, *questions)
    with leaving_out("interchangeable-players"), THRESHOLDS.changed(players_worth_comparing=math.inf):
        assert reduced == pure_answers(game.ne, *questions)


def test_most_of_those_crowds_are_counted(thresholds):
    thresholds(profiles_worth_counts=0)
    answers = [maidlang.loads(crowd(seed)).ne(count=True, explain=True) for seed in range(14)]
    assert sum("interchangeable-players" in used(answer) for answer in answers) >= 10


@seeds(14)
def test_the_judge_checks_each_player_whose_rule_differs(seed, thresholds):
    thresholds(players_worth_comparing=0)
    game, rng = maidlang.loads(crowd(seed)), random.Random(seed)
    model, judge = game._context.model, game._context.solver.judge
    for _ in range(8):
        rules = {
            name: model.rule_taking(name, model.open_actions(name).argmax(axis=1) + (rng.random() < 0.3))
            for name in model.diagram.decisions
        }
        with THRESHOLDS.changed(players_worth_comparing=math.inf):
            expected = list(maidlang.loads(crowd(seed))._context.solver.judge.gains(Concept.NE, rules))
        symmetries(model)
        assert list(judge.gains(Concept.NE, rules)) == expected


@seeds(30)
def test_symmetric_spes_by_blocks_are_those_of_the_whole_game(seed):
    rng = random.Random(seed)
    first, second = ([[rng.randint(0, 9) for _ in "12"] for _ in "12"] for _ in "ab")
    rival = "D[t, 3 - i]" if seed % 3 else "1"
    source = f"""param pay = {[first, second]}; players P[1], P[2]
    for i in 1..2 {{
      decision D[1, i] : 1..2 by P[i]; decision D[2, i] : 1..2 by P[i] when D[1, 1] == D[1, 2]; utility U[i] for P[i]
      cpd U[i] = pay[1, D[1, i], D[1, 3 - i]] + sum(if D[t, i] == none then 0 else pay[t, D[t, i], {rival}] for t in 2..2)
    }}"""
    answers = []
    for most in (0, math.inf):
        with THRESHOLDS.changed(infosets_solved_at_once=most):
            answers.append(maidlang.loads(source).spe(symmetric=True, all=True))
    by_blocks, at_once = answers
    if by_blocks.complete and at_once.complete:
        assert plays(by_blocks) == plays(at_once)
    for complete, other in ((by_blocks, at_once), (at_once, by_blocks)):
        assert not complete.complete or set(plays(other)) <= set(plays(complete))


def test_the_war_of_attrition():
    answer = textbook("attrition").spe(symmetric=True)
    moves = [row.play for each in answer for rule in each.rules.values() for row in rule.rows]
    assert answer.complete and moves == [{"stay": Fraction(4, 5), "quit": Fraction(1, 5)}] * 30


def test_congestion():
    game = textbook("congestion")
    best = game.ne(best="total")
    assert game.ne(count=True).count == 42_325_920 and best.optimal and sum(best[0].utilities.values()) == -219


def test_the_bar_of_el_farol():
    game = textbook("el_farol")
    (found,) = game.ne(symmetric=True)
    assert found.rules["Go[7]"].rows[0].play["true"] == pytest.approx(0.602250728, abs=1e-9)
    assert game.ne(count=True).count == math.comb(30, 18)


@pytest.mark.slow
def test_a_hundred_callers():
    answer = textbook("callers", n=100).ne(symmetric=True)
    calls = [rule.rows[0].play["true"] for each in answer for rule in each.rules.values()]
    assert answer.complete and calls == pytest.approx([1 - 0.25 ** (1 / 99)] * 100, abs=1e-12)


@pytest.mark.parametrize("crowd_size", [12, 30])
def test_two_kinds_of_entrant(crowd_size):
    """The keener third enter while at most 9 are in, and the others while at most 8 are."""
    keen = crowd_size // 3
    game = maidlang.loads(f"""for i in 1..{crowd_size} {{
      player P[i]; decision X[i] : 0..1 by P[i]; utility U[i] for P[i]
      cpd U[i] = X[i] * ((if i <= {keen} then 9 else 8) - sum(X[j] for j in 1..{crowd_size}))
    }}""")

    def is_content(bound, inside, outside, total):
        return (not inside or total <= bound) and (not outside or total + 1 >= bound)

    others = crowd_size - keen
    expected = sum(
        math.comb(keen, a) * math.comb(others, b)
        for a, b in product(range(keen + 1), range(others + 1))
        if is_content(9, a, keen - a, a + b) and is_content(8, b, others - b, a + b)
    )
    assert game.ne(count=True).count == expected
