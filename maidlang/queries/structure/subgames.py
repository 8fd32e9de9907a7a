"""`subgames` and `subgame`."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from maidlang.interchange.maid.model_source import model_source
from maidlang.model.changes import submodel
from maidlang.model.diagram import Mask
from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.names import assignment
from maidlang.queries.results.answer import Answer, SourceText
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.lost_turns import lost_turn_notes
from maidlang.queries.results.record import Record
from maidlang.queries.structure.relevance import MOST_ROWS
from maidlang.render.document import Element, TextTable, shortened
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.reporting.wording import amount, conditions, counted, listing, printable
from maidlang.runtime import limits

DEFAULT_LIMIT = 200
_WIDEST_LIST = 40


@dataclass(frozen=True, repr=False)
class Subgame(Record):
    """`count` is its number of feasible MAIM subgames, or None if numbers are lacking."""

    nodes: list[str]
    decisions: list[str]
    boundary: list[str]
    proper: bool
    count: int | None


@dataclass(frozen=True, repr=False)
class SubgameList(Answer):
    subgames: list[Subgame]
    complete: bool

    def _data_table(self) -> DataTable:
        return DataTable.of([each._public() for each in self.subgames])

    def _blocks(self) -> Iterable[Element]:
        total, proper = counted(len(self.subgames), "subgame"), sum(each.proper for each in self.subgames)
        yield (
            f"{total}, {proper or 'none'} of them proper."
            if self.complete
            else f"The smallest {total}; --limit N lists more."
        )
        rows = [
            [
                listing(each.decisions, most=3),
                _short(each.nodes) if each.proper else "the whole game",
                listing(each.boundary, most=4),
                "" if each.count is None else amount(each.count),
            ]
            for each in self.subgames[:MOST_ROWS]
        ]
        if rows:
            counts = ["MAIM subgames"] if any(row[-1] for row in rows) else []
            yield TextTable(shortened(rows, MOST_ROWS, len(self.subgames)), ["decisions", "nodes", "boundary", *counts])


def _short(nodes: list[str]) -> str:
    return text if len(text := listing(nodes)) <= _WIDEST_LIST else counted(len(nodes), "node")


def _described(game: QueryContext, base: Mask, lacking: Mask) -> Subgame:
    model, diagram = game.model, game.diagram
    boundary, count = game.subgames.boundary(base), None
    if not diagram.upstream_of(boundary) & lacking and not any(
        diagram.nodes[name].kind == "utility" for name in boundary
    ):
        with suppress(LimitError):
            count = model.count_where(model.possible.joint(boundary), boundary)
    nodes = diagram.names(base)
    return Subgame(nodes, diagram.names(base & diagram.decision_mask), boundary, base != diagram.everything, count)


def _lacking(game: QueryContext) -> Mask:
    model = game.model
    return (
        game.diagram.mask(name for name in game.diagram.nodes if model.missing_numbers([name]))
        if model.missing_numbers()
        else 0
    )


def subgames(game: QueryContext, every: bool, limit: int) -> SubgameList:
    bases = list(islice(game.subgames.bases(every), min(limit, limits.LISTED.value) + 1))
    limits.LISTED.check(min(len(bases), limit), "the list of subgames has at least")
    lacking = _lacking(game)
    return SubgameList([_described(game, base, lacking) for base in bases[:limit]], len(bases) <= limit)


def subgame(game: QueryContext, decisions: list[str], given: Mapping[str, object]) -> SourceText:
    model, diagram = game.model, game.diagram
    base = game.subgames.holding(decisions)
    inside, boundary = set(diagram.names(base)), game.subgames.boundary(base)
    named = {game.node(name): value for name, value in given.items()}
    if wrong := [name for name in named if name in inside or diagram.nodes[name].kind == "utility"]:
        advice = f"its boundary is {listing(boundary)}" if boundary else "it has no boundary"
        raise QueryError(Code.NOT_APPLICABLE, f"{wrong[0]} is not on the boundary of this subgame", advice)
    values = assignment(model, named)
    # Unless it is told otherwise, a decision's turn has come if it can have.
    for turn in (each for each in boundary if diagram.nodes[each].turn_of in inside and each not in values):
        is_known = not diagram.upstream_of([*values, turn]) & _lacking(game)
        moving = values | {turn: 1}
        values = moving if not is_known or model.possible.joint(moving).at(moving).cells.any() else values | {turn: 0}
    if not diagram.upstream_of(values) & _lacking(game) and not model.possible.joint(values).at(values).cells.any():
        message = f"no profile reaches {conditions(model.labelled(values))}, so this subgame is not feasible"
        raise QueryError(Code.IMPOSSIBLE_CONDITION, message)
    part = submodel(game.loaded.model_for_writing, inside, values)
    after = f", after {conditions(model.labelled(values))}" if values else ""
    remarks = [f"The subgame of {listing(decisions)}{after}.", *lost_turn_notes(model)]
    if left_out := [
        name
        for name in (*model.cpds, *model.allowed)
        if name in inside and name not in {*part.cpds, *part.allowed, *part.formulas}
    ]:
        for name in left_out if values.keys() >= set(boundary) else ():
            game.loaded.model_for_writing.require_whole_table(name)
        unset = ", ".join(f"{name}=..." for name in boundary if name not in values)
        if any(name in model.allowed for name in left_out):
            raise QueryError(
                Code.NOT_APPLICABLE,
                "the actions allowed in this subgame depend on its boundary",
                f"add `given {unset}`",
            )
        remarks.append(f"For the tables of {listing(left_out)}, ask again with `given {unset}`.")
    return SourceText("".join(f"# {printable(remark)}\n" for remark in remarks) + model_source(part))
