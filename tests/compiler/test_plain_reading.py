"""The quick routes through a file build the same trees, and give the same messages, as the grammar does."""

import random
from pathlib import Path

import pytest

import maidlang
from benchmarks.families import FAMILIES
from maidlang.reporting.source import Source
from maidlang.syntax import parser
from maidlang.syntax.names import subexpressions
from tests.random_games import random_game
from tests.support import EXAMPLES, seeds
from tests.test_fuzz import mutated

TEXTS = [path.read_text("utf-8", "replace") for path in (*EXAMPLES, *(Path(__file__).parent / "bad").glob("*.maid"))]
TEXTS += [FAMILIES[name](2).source for name in ("road", "machine")] + [random_game(seed).source() for seed in range(5)]
TEXTS += [
    """players A, B[1, "x y"]
chance X : {"a, b", "c: d", -1/2, 0.5, true}
decision D : -1..2 by B[1, "x y"]
utility U, V for A
edge X -> D
def open(x) {
  "a, b" => {0, 1}
  -1/2   => -1..0  # a range
  _      => {2}
}
allow D if D in open(X)
cpd X = {"a, b": 1/2, _: 0.5}
cpd U, V given X, D {
  true, -1 => 1, -2.5
  _, _     => 0, 3/4
}
"""
] * 10


@pytest.fixture(autouse=True)
def quick_for_short_files_too(thresholds):
    thresholds(characters_worth_patterns=0)


def outcome(text):
    program = parser.parse(Source.of(text))
    spans = [
        (type(each), each.start, each.end) for statement in program.statements for each in subexpressions(statement)
    ]
    try:
        game = maidlang.loads(text)
        shown = game.show()
        is_ordinary = not (shown.repeat or any(node.range for node in shown.nodes))
        tables = game.prune().source if is_ordinary else [game.show(node.name).source for node in shown.nodes]
        return program.statements, spans, game.warnings and str(game.warnings), tables
    except maidlang.GameError as error:
        return error.code, error.diagnostics[0].line


@seeds(200)
def test_quick_and_slow_reading_agree(seed, monkeypatch):
    chance = random.Random(seed)
    text = TEXTS[seed] if seed < len(TEXTS) else mutated(chance.choice(TEXTS[-30:]), chance)
    quick = outcome(text)
    for route in ("plain_statements", "whole_table", "plain_rows", "plain_reference"):
        monkeypatch.setattr(parser, route, lambda *_: None)
    assert quick == outcome(text)
