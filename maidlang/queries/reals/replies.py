"""`draw replies`: best responses and equilibria, for two players with one real action each."""

from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from maidlang.exact.reals.levels import NoClosedForm
from maidlang.exact.reals.numbers import substituted
from maidlang.exact.roots import Root
from maidlang.exact.symbolic import Symbolic
from maidlang.queries.context import QueryContext
from maidlang.queries.tools.draw import Picture
from maidlang.queries.tools.extensions import wrong_extension
from maidlang.render.document import Element
from maidlang.render.figure import Figure
from maidlang.render.reply_plots import Point, Reply, Side, replies_plot
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime.files import write_atomically
from maidlang.solve.real_games.game import Lottery, RealGame
from maidlang.solve.reals.families import Family
from maidlang.solve.reals.responses import moves_of
from maidlang.solve.reals.search import RealSearch
from maidlang.solve.reals.verification import best_response

_FILES = (".svg", ".png", ".pdf")
_FARTHEST = 10**100
_STEPS = 120
_FAR = Fraction(10)  # how much of an endless range is shown, at the least


@dataclass(frozen=True, repr=False)
class RepliesPicture(Picture):
    def _blocks(self) -> Iterable[Element]:
        yield f"Wrote {self.path}." if self.path else "A plot of the best responses; give `output` to save it."

    def _repr_html_(self) -> str:
        address = f"data:image/svg+xml;base64,{b64encode(self._plot.encode()).decode()}"
        return f'<img class="plot" alt="A plot of the best responses" src="{address}">'


def has_replies(game: QueryContext) -> bool:
    diagram, decisions = game.diagram, game.diagram.decisions
    is_plain = not (game.model.repetition or diagram.sampled) and not any(map(diagram.parents, decisions))
    return (
        is_plain
        and set(decisions) == set(game.model.reals)
        and len(set(map(diagram.owner, decisions))) == len(decisions) == 2
    )


def _plain(number: Any) -> Fraction:
    number = number.constant if isinstance(number, Symbolic) else number
    return number.rounded(60) if isinstance(number, Root) else Fraction(number)


def _steps(low: Fraction, high: Fraction) -> list[Fraction]:
    return [low + (high - low) * Fraction(step, _STEPS) for step in range(_STEPS + 1)]


def _points(game: RealGame, family: Family) -> list[Point]:
    actions = {move.decision: move.action for move in family.course.moves}
    pairs = [[actions[name] for name in game.diagram.decisions]]
    for symbol, (low, high, _, _) in family.free.items():
        start = _plain(low) if low is not None else -_FAR if high is None else _plain(high) - _FAR
        inside = _steps(start, start + 2 * _FAR if high is None else _plain(high))[1:-1]
        pairs = [[substituted(action, symbol, value) for action in pairs[0]] for value in inside]
    return [(float(_plain(first)), float(_plain(second))) for first, second in pairs]


def _window(game: RealGame, decision: str, marked: Sequence[float]) -> tuple[Fraction, Fraction]:
    low, high, _, _ = game.ranges[decision]
    known = [*marked, *(end for end in (low, high) if end is not None)]
    farthest = max((abs(float(each)) for each in known), default=0)
    reach = max(_FAR, Fraction(3 * round(farthest)))
    return -reach if low is None else Fraction(low), reach if high is None else Fraction(high)


def _always(action: Fraction, *_: object) -> Lottery:
    return [(action, 1)]


def _replies(game: RealGame, decision: str, others: Sequence[Fraction]) -> Iterator[Reply]:
    for other in others:
        with suppress(NoClosedForm):
            best = best_response(game, partial(_always, other), game.diagram.owner(decision))
            (move,) = moves_of(best)
            yield Reply(float(other), float(move.action), best.is_attained)


def replies_picture(context: QueryContext, path: Path | None) -> Picture:
    if not has_replies(context):
        message = "`draw replies` is for two players who each choose one real action, and observe nothing"
        raise QueryError(Code.NOT_APPLICABLE, message, "for a finite game, `draw matrix` marks the best responses")
    if path and path.suffix.lower() not in _FILES:
        raise wrong_extension(path, _FILES)
    if any(max(end, -end) > _FARTHEST for ends in context.model.reals.values() for end in ends if end is not None):
        raise QueryError(Code.NOT_APPLICABLE, "a range is too long to plot", "write `inf` for an end that is that far")
    game = context.real_game()
    found, decisions = RealSearch(game, is_perfect=False).run(by_outcome=False), game.diagram.decisions
    families = [each.family for each in found.solutions]
    equilibria = [_points(game, family) for family in families if len(family.free) < 2]
    remarks = ["Where several actions are best, one is drawn."]
    if not found.has_all_paths or len(equilibria) < len(families):
        remarks.append("There are equilibria that may not be marked; see `ne`.")
    windows = [_window(game, name, [points[0][axis] for points in equilibria]) for axis, name in enumerate(decisions)]
    sides = [
        Side(game.diagram.owner(name), name, (float(own[0]), float(own[1])), list(_replies(game, name, _steps(*other))))
        for name, own, other in zip(decisions, windows, reversed(windows), strict=True)
    ]
    if path:
        write_atomically(path, replies_plot(sides, equilibria, remarks, path.suffix.lower()[1:]))
    svg = replies_plot(sides, equilibria, remarks, "svg").decode()
    return RepliesPicture(str(path) if path else None, Figure(game.model.title), _plot=svg)
