"""A model or a profile as `.maid` source that loads."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from maidlang.exact.numbers import number_text
from maidlang.interchange.maid.merged_rows import merged_rows, used_axes
from maidlang.interchange.maid.source_writer import SourceRow, SourceWriter, block
from maidlang.interchange.maid.table_rows import Entries, table_rows
from maidlang.model.factor import Factor
from maidlang.model.memory import rules_of_profile
from maidlang.model.model import Model, Rules
from maidlang.model.partial_table import PartialTable, with_zeros_for_missing
from maidlang.model.states import in_the_first_period
from maidlang.model.when import actions_of, is_restricted, restriction, when_moving
from maidlang.reporting.errors import MaidError

_MOST_ROWS_SPELT_OUT = 12
_LARGEST_CONDITION = 10_000  # contexts
_NO_RULE = ""
# For the cases that a partial table lacks. A file may hold such a formula where play cannot go.
_NO_VALUE = "sqrt(-1)  # no value in any other case"


def writer_for(model: Model) -> SourceWriter:
    return SourceWriter(model.title, model.diagram.players, model.diagram.as_written.nodes)


def _rows(
    model: Model, writer: SourceWriter, given: Sequence[str], results: Sequence[str]
) -> tuple[list[str], list[SourceRow]]:
    """The nodes that matter, and rows that cover every context but those in which there is no rule."""
    merged = merged_rows(results, [model.sizes[name] for name in given])
    axes = used_axes(merged)
    rows: list[SourceRow] = [
        (
            [
                " | ".join(writer.value(model.domains[given[axis]][k]) for k in patterns[axis] or ()) or "_"
                for axis in axes
            ],
            result,
        )
        for patterns, result in merged
    ]
    ((commonest, times),) = Counter(result for _, result in rows).most_common(1)
    if _NO_RULE in results:
        rows = [row for row in rows if row[1] != _NO_RULE]
    elif times > 1 and len(rows) > _MOST_ROWS_SPELT_OUT:
        rows = [*(row for row in rows if row[1] != commonest), (["_"] * len(axes), commonest)]
    return [given[axis] for axis in axes], rows


def _written(
    model: Model, writer: SourceWriter, name: str, table: Factor, text: Callable[[Entries], str]
) -> tuple[list[str], list[SourceRow]]:
    contexts, entries = table_rows(model, name, table)
    given, results = list(contexts.sizes), list(map(cache(text), entries))
    if contexts.is_grid:
        return _rows(model, writer, given, results)
    spellings = [np.array([writer.value(value) for value in model.domains[each]], dtype=object) for each in given]
    patterns = zip(*(words[contexts.column(each)] for each, words in zip(given, spellings, strict=True)), strict=True)
    return given, list(zip(patterns, results, strict=True))


def cpd_source(model: Model, writer: SourceWriter, name: str, table: Factor) -> str:
    """The CPD of a chance or utility node, or a decision's rule."""
    kind = model.diagram.nodes[name].kind

    def text(entries: Entries) -> str:
        if kind == "utility":
            return number_text(dict(entries).get(0, 0))
        if kind == "decision" and not entries:
            return _NO_RULE
        # A chance node has an empty row only in a context that cannot occur, where a small table still needs one.
        return writer.distribution({model.domains[name][value]: p for value, p in entries or [(0, 1)]})

    given, rows = _written(model, writer, name, when_moving(model, name, table) if kind == "decision" else table, text)
    if isinstance(table, PartialTable) and kind != "decision":
        rows = [*rows, (["_"] * len(given), _NO_VALUE)]
    # A decision whose turn never comes has no rule.
    statement = writer.cpd([name], given, rows) if rows else writer.cpd([name], [], [([], "uniform")])
    # The name of such a node starts with its keyword.
    return statement.removeprefix("cpd ") if model.diagram.nodes[name].next_of else statement


def profile_source(model: Model, name: str, rules: Rules, memory: Sequence[str] = ()) -> str:
    """`memory` are the state nodes that belong to the profile."""
    writer = writer_for(model)
    for state in memory:
        write_node(in_the_first_period(model), writer, state)
    own = [cpd_source(model, writer, each, rules[each]) for each in model.diagram.decisions if each in rules]
    return block(f"profile {name}", [*writer.declarations, *writer.mechanisms, *own])


def _write_mechanism(model: Model, writer: SourceWriter, name: str) -> None:
    if decision := model.diagram.nodes[name].samples:
        writer.mechanisms.append(f"cpd {writer.name(name)} = sample({writer.name(decision)})")
    elif formula := model.formulas.get(name):
        writer.mechanisms += [*(each for each in formula.functions if each not in writer.mechanisms), formula.statement]
    elif name in model.cpds:
        writer.mechanisms.append(cpd_source(model, writer, name, model.cpds[name]))
    elif is_restricted(model, name):
        actions, table = model.domains[name], restriction(model, name)
        rows = _written(model, writer, name, table, lambda row: writer.set([actions[k] for k, _ in row]))
        writer.allow(name, *rows)


def _condition(model: Model, writer: SourceWriter, turn: str) -> str | None:
    """A turn's table as a short formula over just its parents, if it is certain given those."""
    table, parents = model.cpds.get(turn), model.diagram.parents(turn)
    if table is None or not table.is_whole or turn in model.formulas or model.size(parents) > _LARGEST_CONDITION:
        return None
    # A context that cannot occur may be unknown, and then counts as false.
    holds = with_zeros_for_missing(table).at({turn: 1}).rows(model.grid(parents), {}).astype(bool).tolist()
    cases = [patterns for patterns, is_true in merged_rows(holds, [model.sizes[name] for name in parents]) if is_true]
    mentioned = {name for patterns in cases for name, values in zip(parents, patterns, strict=True) if values}
    if mentioned != set(parents) or len(cases) > _MOST_ROWS_SPELT_OUT:
        return None

    def test(name: str, values: Sequence[int]) -> str:
        chosen = [model.domains[name][value] for value in values]
        return writer.name(name) + (f" in {writer.set(chosen)}" if chosen[1:] else f" == {writer.value(chosen[0])}")

    conjunctions = (
        " and ".join(test(name, values) for name, values in zip(parents, patterns, strict=True) if values) or "true"
        for patterns in cases
    )
    return " or ".join(conjunctions) or "false"


def write_node(model: Model, writer: SourceWriter, name: str) -> None:
    """A turn that has no short condition is written as a chance node, which the `when` then reads."""
    diagram = model.diagram.as_written
    node, domain, when = diagram.nodes[name], model.domains.get(name), ""
    if node.next_of:
        _write_mechanism(model, writer, name)
        return
    if name in diagram.next_nodes:
        writer.declare("state", name, domain, None)
        _write_mechanism(model, writer, name)
        _write_mechanism(model, writer, diagram.next_nodes[name])
        return
    if node.kind == "decision" and (turn := diagram.turns.get(name)):
        domain, when = domain and actions_of(model, name), _condition(model, writer, turn) or writer.name(turn)
        if when == writer.name(turn):
            write_node(model, writer, turn)
    writer.declare(node.kind, name, domain, node.player, when=when)
    writer.connect(diagram.written_parents(name), name)
    _write_mechanism(model, writer, name)


def model_source(model: Model) -> str:
    writer = writer_for(model)
    for name in model.diagram.as_written.declared:
        write_node(model, writer, name)
    for name in model.profiles:
        try:
            writer.mechanisms.append(profile_source(model, name, rules_of_profile(model, name)))
        except MaidError as error:
            if name not in model.memories:
                raise
            writer.mechanisms.append(f"# The profile {name} is left out: {error.message}.")
    return writer.text()
