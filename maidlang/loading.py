"""The ways to make a `Game`: from a file, from text, from arrays or from Gambit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from maidlang.game import Game
from maidlang.interchange.detect import READ, format_of
from maidlang.interchange.from_arrays import arrays_source
from maidlang.interchange.load import load_any, load_source
from maidlang.queries.argument_types import FilePath, NamedValues
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.source import Source
from maidlang.reporting.wording import listing
from maidlang.runtime.files import read_text
from maidlang.runtime.resources import game_path

if TYPE_CHECKING:
    import pygambit


def load(path: FilePath, params: NamedValues = None) -> Game:
    """Reads a game from a file in any of the formats, or a bundled game by its name.

    Args:
        path: A file, or the name of a bundled game if no file has that name.
        params: Values for the game's parameters, in place of the file's.

    >>> load("hiring", {"p": "2/3"}).params
    {'p': '2/3'}
    """
    file = read_text(path := game_path(path))
    return Game(load_any(file.source, format_of(path), params or {}, file.warnings))


def loads(text: str, params: NamedValues = None, *, format: str = "maid") -> Game:
    """Reads a game from text.

    Args:
        text: The game's source.
        params: Values for the game's parameters, in place of the text's.
        format: "maid", "efg", "nfg", "bifxml" or "xdsl". It counts only if the text itself does not tell.

    >>> loads("player P; decision D : 1..3 by P; utility U for P; cpd U = D").spe()[0].utilities
    {'P': Fraction(3, 1)}
    """
    if format not in READ.values():
        raise QueryError(
            Code.USAGE, f"unknown format `{format}`", f"the formats are {listing(sorted(set(READ.values())))}"
        )
    return Game(load_any(Source.of(text), format, params or {}))


def from_arrays(
    *payoffs: object, players: Sequence[str] | None = None, actions: Sequence[Sequence[object]] | None = None
) -> Game:
    """Makes a game in which each player moves once, and all move at the same time.

    Args:
        payoffs: One array for each player. Each has an axis for each player's action.
        players: Their names. By default they are Player_1, Player_2 and so on.
        actions: Each player's actions. By default they are a `DataFrame`'s labels, or else count from 1.

    >>> from_arrays([[2, 0], [0, 1]], [[1, 0], [0, 2]]).ne().count
    2
    """
    return Game(load_source(Source("<arrays>", arrays_source(payoffs, players, actions)), {}))


def from_gambit(game: "pygambit.Game") -> Game:
    """Converts a `pygambit.Game`, which may be a tree or a table.

    >>> from_gambit(load("taxi").to_gambit()).players  # doctest: +SKIP
    ('Taxi1', 'Taxi2')
    """
    if not hasattr(game, "to_efg"):
        raise QueryError(Code.USAGE, f"expected a pygambit game, found {type(game).__name__}", "`load` reads a file")
    format, text = ("efg", game.to_efg()) if game.is_tree else ("nfg", game.to_nfg())
    return Game(load_any(Source.of(text, "<pygambit>"), format, {}))
