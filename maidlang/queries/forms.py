"""The kinds of game that some queries cannot take, as rows of the table of what goes together."""

from maidlang.model.model import GRID_ADVICE, Model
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

REAL = "a real range"
_GRAPHICAL = (
    "show",
    "draw",
    "dsep",
    "relevant",
    "relevance",
    "mechanisms",
    "recall",
    "subgames",
    "patterns",
    "incentives",
)
_FOR_REAL_ACTIONS = (*_GRAPHICAL, "ne", "spe", "verify", "best", "utility", "expect", "sweep", "regions", "mpe")
_NEEDING_A_GRID = [
    *(name for name in QUERIES if name not in _FOR_REAL_ACTIONS),
    *("draw tree", "draw matrix", "given", "do", "had", "announce", "where", "by"),
    *("--mixed", "--solver", "--best", "--worst", "--on-path", "--symmetric", "--policies", "--tree"),
]
_REAL_AND_MORE = "a real range with `repeat forever` or `sample`"

FORMS = {
    REAL: [Exclusion(_NEEDING_A_GRID, "that needs finitely many values for every node", GRID_ADVICE)],
    _REAL_AND_MORE: [
        Exclusion(
            ["ne", "spe", "mpe", "verify", "best", "utility", "expect"],
            "that needs finitely many values for every node",
            GRID_ADVICE,
        )
    ],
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
    reals = [REAL, _REAL_AND_MORE] if model.repetition or model.diagram.sampled else [REAL]
    return [*_forms_of_time(model), *(reals if model.reals else ())]


def _forms_of_time(model: Model) -> list[str]:
    if model.repetition:
        return [ENDLESS, _SAMPLED_FOR_EVER] if model.diagram.sampled else [ENDLESS]
    return [_WITH_AN_END, "sample"] if model.diagram.sampled else [_WITH_AN_END]
