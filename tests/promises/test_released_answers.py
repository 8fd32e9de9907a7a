"""Each released example still opens, and every key of every recorded answer keeps its value.

A folder here holds one release's examples and answers, from `scripts/record_release.py`. Never edit them.
"""

import json
from pathlib import Path

import pytest

from maidlang.shell.session import Session
from tests.support import share_of

GAMES = sorted(Path(__file__).parent.glob("*/*.maid"))
# Sentences are for people, and may be put better.
PROSE = ("notes", "reasons")
# Released results that were wrong, by game and query: the keys' right values.
CORRECTED = {
    # Offer[3] is made whenever its turn comes, and a uniform reply does not react to its amount.
    ("bargaining", "incentives Accept[3] under uniform"): {
        "response": ["Offer[1]", "Accept[1]", "Offer[2]", "Accept[2]"]
    },
    # To accept is strictly better whatever the last offer, so backward induction leaves one SPE.
    ("bargaining", "spe --count announce Accept[3] ignores Offer[3]"): {"count": 1},
}


def as_far_as_released(now, released):
    """Today's answer without the keys that were added since, and with the released wording."""
    if isinstance(now, dict) and isinstance(released, dict):
        kept = [key for key in now if key in released]
        return {key: released[key] if key in PROSE else as_far_as_released(now[key], released[key]) for key in kept}
    if isinstance(now, list) and isinstance(released, list) and len(now) == len(released):
        return list(map(as_far_as_released, now, released))
    return now


@pytest.mark.parametrize("game", share_of(GAMES), ids=lambda game: f"{game.parent.name}-{game.stem}")
def test_the_answers_stay(game, capsys):
    session = Session({"json": True})
    session.open(game, {})
    recorded = game.with_suffix(".jsonl").read_text("utf-8").splitlines()
    assert recorded
    for query, released in map(json.loads, recorded):
        session.execute(query)
        released |= CORRECTED.get((game.stem, query), {})
        assert as_far_as_released(json.loads(capsys.readouterr().out), released) == released, query


def test_a_lost_key_or_another_value_is_noticed():
    released = {"count": 1, "rows": [{"p": "1/2"}]}
    assert as_far_as_released({"count": 1, "rows": [{"p": "1/2", "new": 0}], "new": 0}, released) == released
    for now in ({"rows": [{"p": "1/2"}]}, {"count": 1, "rows": [{"p": "1/3"}]}, {"count": 1, "rows": []}):
        assert as_far_as_released(now, released) != released
