"""A game of one simultaneous move each, from an array of payoffs for each player, as `.maid` source."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from maidlang.compiler.parameters import read_setting, setting_text
from maidlang.compiler.terms import ListValue, Scalar
from maidlang.exact.numbers import Number
from maidlang.interchange.maid.source_writer import SourceWriter, aligned, block
from maidlang.interchange.names import player_names
from maidlang.model.values import Value, label
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import clipped, counted


def arrays_source(
    payoffs: Sequence[object], players: Sequence[str] | None, actions: Sequence[Sequence[object]] | None
) -> str:
    """Nodes, players and actions that are not named are called as those of an `.nfg` file are."""
    numbers = range(1, len(payoffs) + 1)
    lists, decisions, utilities = ([f"{stem}{number}" for number in numbers] for stem in ("payoffs", "D", "U"))
    arrays = [read_setting(name, array, as_list=True) for name, array in zip(lists, payoffs, strict=True)]
    shape, actions = _common_shape(arrays), _actions(payoffs, actions)
    names = player_names(map(str, numbers if players is None else players))
    domains = [list(range(1, size + 1)) for size in shape] if actions is None else list(map(_domain, actions))
    if len(names) != len(shape) or tuple(map(len, domains)) != shape:
        found = f"{counted(len(names), 'player')} with {tuple(map(len, domains))} actions"
        raise QueryError(Code.ROW_SHAPE, f"payoffs of shape {shape} do not fit {found}")
    writer = SourceWriter("", names, [*lists, *decisions, *utilities])
    indices = []
    for number, decision, player, domain in zip(numbers, decisions, names, domains, strict=True):
        writer.declare("decision", decision, domain, player)
        indices.append(decision if actions is None else f"place{number}({decision})")
        if actions is not None:
            rows = [([writer.value(action)], str(place)) for place, action in enumerate(domain, start=1)]
            writer.mechanisms.append(block(f"def place{number}(seen1)", aligned(rows)))
    for name, array, utility, player in zip(lists, arrays, utilities, names, strict=True):
        assert isinstance(array, ListValue)
        writer.heading.append(f"param {name} = {array.text}")
        writer.declare("utility", utility, None, player)
        writer.mechanisms.append(f"cpd {utility} = {name}[{', '.join(indices)}]")
    return writer.text()


def _actions(payoffs: Sequence[Any], given: Sequence[Sequence[object]] | None) -> Sequence[Sequence[object]] | None:
    """A pandas table names the actions on its axes, unless pandas has just numbered them."""
    if isinstance(given, Mapping) or any(isinstance(each, str) for each in (() if given is None else given)):
        raise QueryError(Code.USAGE, "`actions` is a list with one list of actions for each player")
    tables = [table for table in payoffs if hasattr(table, "axes")]
    axes = [[list(axis) for axis in table.axes] for table in tables]
    if any(each != axes[0] for each in axes):
        raise QueryError(
            Code.ROW_SHAPE, "the tables label their rows or columns differently", "`reindex_like` aligns them"
        )
    labelled = [
        labels for table, labels in zip(tables, axes, strict=True) if not all(map(_is_default_index, table.axes))
    ]
    return labelled[0] if given is None and labelled else given


def _is_default_index(axis: Any) -> bool:
    """pandas numbers an axis with a `RangeIndex` from 0 when it is given no labels."""
    return type(axis).__name__ == "RangeIndex" and (axis.start, axis.step) == (0, 1)


def _shape(entry: Scalar) -> tuple[int, ...]:
    if isinstance(entry, Number):
        return ()
    if not isinstance(entry, ListValue) or not entry.size:
        raise QueryError(Code.TYPE, f"expected a number or a row of them as a payoff, found `{setting_text(entry)}`")
    if len(inner := set(map(_shape, entry.values))) > 1:
        raise QueryError(Code.ROW_SHAPE, "the rows of these payoffs differ in length")
    return entry.size, *inner.pop()


def _common_shape(arrays: Sequence[Scalar]) -> tuple[int, ...]:
    shapes = list(map(_shape, arrays))
    if len(set(shapes)) != 1 or len(shapes[0]) != len(arrays):
        message = f"the payoffs have the shapes {', '.join(map(str, shapes))}" if shapes else "there are no payoffs"
        advice = "give each player an array of one shape, with an axis for each player; `A, -A` is a zero-sum game"
        raise QueryError(Code.ROW_SHAPE, message, advice)
    return shapes[0]


def _domain(actions: Sequence[object]) -> list[Any]:
    values = [_action(each) for each in actions]
    if len({label(each) for each in values if isinstance(each, Value)}) < len(values):
        raise QueryError(
            Code.BAD_DOMAIN, f"the actions {clipped(repr(list(actions)))} are not single values that differ"
        )
    return values


def _action(given: object) -> object:
    """Text is a label here, whatever it holds."""
    if isinstance(given, str):
        return unicodedata.normalize("NFC", str(given))
    listed = None if given is None else read_setting("actions", [given], as_list=True)
    return listed.values[0] if isinstance(listed, ListValue) else None
