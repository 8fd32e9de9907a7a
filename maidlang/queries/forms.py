"""The kinds of game that some queries cannot take, as rows of the table of what goes together."""

from maidlang.model.model import Model
from maidlang.queries.catalogue import QUERIES
from maidlang.queries.declarations import Exclusion
from maidlang.render.figure import PICTURES

ENDLESS = "repeat forever"
_WITH_AN_END = "a game with an end"
_SAMPLED_FOR_EVER = "a `sample` in an endless game"
_FOR_ENDLESS_GAMES = ("show", "draw", "verify", "best", "utility", "mpe", "sweep", "regions")
_NEEDING_AN_END = [
    *(name for name in QUERIES if name not in _FOR_ENDLESS_GAMES),
    *(f"draw {kind}" for kind in PICTURES if kind != "diagram"),
    *("given", "do", "had", "announce"),
]

FORMS = {
    ENDLESS: [
        Exclusion(
            _NEEDING_AN_END,
            "it needs a number of periods",
            "give `repeat` a number, or `--set` it; an endless game takes `mpe`, `verify`, `best` and `utility`",
        )
    ],
    _WITH_AN_END: [Exclusion(["mpe"], "it is for games with `repeat forever`", "`spe` solves this one")],
    _SAMPLED_FOR_EVER: [
        Exclusion(
            ["mpe", "verify", "best"],
            "an absent-minded player's best rule is only known closely, and that error would come back in every period",
            "give the game a number of periods",
        )
    ],
}


def forms_in(model: Model) -> list[str]:
    if model.repetition:
        return [ENDLESS, _SAMPLED_FOR_EVER] if model.diagram.sampled else [ENDLESS]
    return [_WITH_AN_END, "sample"] if model.diagram.sampled else [_WITH_AN_END]
