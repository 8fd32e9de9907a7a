"""`show`: the game at a glance, one node, or a profile."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from maidlang.exact.numbers import Quantity, bound_text, reported
from maidlang.interchange.maid.model_source import profile_source, write_node, writer_for
from maidlang.interchange.maid.table_rows import table_rows
from maidlang.interchange.names import distinct
from maidlang.model.diagram import Diagram
from maidlang.model.model import Model
from maidlang.model.values import Domain, label, native
from maidlang.queries.inputs.profiles import FROM_PYTHON, Profile
from maidlang.queries.results.answer import Answer, SourceText
from maidlang.queries.results.data_frames import DataTable, by_label
from maidlang.queries.results.record import Record
from maidlang.queries.results.rules import labels_in
from maidlang.render import phrases
from maidlang.render.document import Element, Listing, TextTable, shortened
from maidlang.reporting.wording import counted, listing, settings_in_brief
from maidlang.runtime import limits

_MOST_NODES = 40
_MOST_LINES = 80


@dataclass(frozen=True, repr=False)
class NodeSummary(Record):
    name: str
    kind: str
    player: str | None
    parents: list[str]
    domain: list[str] | None
    when: list[str] | None = field(default=None, kw_only=True)  # the nodes on which a decision's turn depends
    next: list[str] | None = field(default=None, kw_only=True)  # those on which a state's next value depends
    range: str | None = field(default=None, kw_only=True)  # as in `real 0..12`, for a node without a domain

    def _public(self) -> dict[str, Any]:
        keys = super()._public()
        return {key: value for key, value in keys.items() if key not in ("when", "next", "range") or value is not None}


def _summary(model: Model, name: str) -> NodeSummary:
    diagram, values = model.diagram.as_written, [label(value) for value in model.domains.get(name, ())]
    node, turn = diagram.nodes[name], diagram.turns.get(name)
    when = list(diagram.parents(turn)) if turn and node.kind == "decision" else None
    if name in diagram.next_nodes:
        return NodeSummary(
            name, "state", None, [], values or None, next=list(diagram.parents(diagram.next_nodes[name]))
        )
    parents, within = list(diagram.observations(name)), str(model.reals[name]) if name in model.reals else None
    return NodeSummary(name, node.kind, node.player, parents, values or None, when=when, range=within)


def _brief(words: list[str] | None, most: int = 6) -> str:
    shown = words or []
    return ", ".join(shown if len(shown) <= most else [*shown[: most - 2], "...", shown[-1]])


@dataclass(frozen=True, repr=False)
class Endless(Record):
    """`states` is the number that some play reaches."""

    discount: Quantity
    states: int


@dataclass(frozen=True, repr=False)
class Overview(Answer):
    title: str
    players: list[str]
    params: Mapping[str, str]
    profiles: list[str]
    nodes: list[NodeSummary]
    _lacks: str
    _domains: Mapping[str, Domain] = field(compare=False)
    _headline: str
    repeat: Endless | None = field(default=None, kw_only=True)

    def _public(self) -> dict[str, Any]:
        return {key: value for key, value in super()._public().items() if key != "repeat" or value}

    def _data_table(self) -> DataTable:
        values = {name: list(map(native, domain)) for name, domain in self._domains.items()}
        has_when = any(node.when is not None for node in self.nodes)
        records = [node._public() | {"domain": values.get(node.name)} for node in self.nodes]
        return DataTable.of([each | {"when": each.get("when")} for each in records] if has_when else records)

    def _blocks(self) -> Iterable[Element]:
        yield self._headline
        if self.repeat:
            reach = f" Play can reach {counted(self.repeat.states, 'state')}." if self.repeat.states > 1 else ""
            discount = phrases.number(self.repeat.discount)
            yield f"This is one period. It repeats for ever, with the discount {discount}.{reach}"
        if self.params:
            yield f"Parameters: {settings_in_brief(self.params)}"
        if self.profiles:
            yield f"Profiles: {listing(self.profiles)}"
        if self._lacks:
            yield f"Only {'`show` and `draw`' if self.repeat else 'graphical queries'} work, since {self._lacks}."
        rows = [
            [node.name, node.kind, node.player or "", node.range or _brief(node.domain), _brief(node.parents)]
            for node in self.nodes[:_MOST_NODES]
        ]
        header = ["node", "kind", "player", "values", "parents"]
        if any(node.when for node in self.nodes):
            header.append("turn depends on")
            rows = [[*row, _brief(node.when)] for row, node in zip(rows, self.nodes, strict=False)]
        if any(node.next is not None for node in self.nodes):
            header.append("next value depends on")
            rows = [[*row, _brief(node.next)] for row, node in zip(rows, self.nodes, strict=False)]
        if rows:
            yield TextTable(shortened(rows, _MOST_NODES, len(self.nodes)), header)


def _declared(diagram: Diagram) -> list[str]:
    return [name for name, node in diagram.declared.items() if not node.next_of]


def headline(title: str, diagram: Diagram) -> str:
    kinds = ["state" if name in diagram.next_nodes else diagram.nodes[name].kind for name in _declared(diagram)]
    parts = [
        counted(len(diagram.players), "player"),
        *([counted(kinds.count("state"), "state node")] if "state" in kinds else []),
        counted(kinds.count("decision"), "decision"),
        counted(kinds.count("chance"), "chance node"),
        counted(kinds.count("utility"), "utility", "utilities"),
    ]
    return (f"{title}: " if title else "") + ", ".join(parts)


def overview(model: Model, parameters: Mapping[str, str]) -> Overview:
    nodes = [_summary(model, name) for name in _declared(model.diagram.as_written)]
    repetition = model.repetition
    return Overview(
        model.title,
        list(model.diagram.players),
        parameters,
        list(model.profiles),
        nodes,
        "" if model.reals else model.missing_numbers(),
        model.domains,
        headline(model.title, model.diagram.as_written),
        repeat=Endless(reported(repetition.discount), repetition.states.count) if repetition else None,
    )


@dataclass(frozen=True, repr=False)
class NodeDetail(NodeSummary, Answer):
    """Each of `rows` has `given`, the values of `reads`, and then `p` or, for a utility, `value`.

    A formula over very many nodes has no rows, and is in `source`.
    """

    reads: list[str]
    rows: list[dict[str, Any]]
    source: str
    _domains: Sequence[Domain] = field(compare=False)

    def _data_table(self) -> DataTable:
        values = by_label(self._domains)
        if self.kind == "utility":
            return DataTable([*self.reads, self.name], [[*values(row["given"]), row["value"]] for row in self.rows])
        rows = [[*values([*row["given"], text]), p] for row in self.rows for text, p in row["p"].items()]
        return DataTable([*self.reads, self.name, "p"], rows)

    def _blocks(self) -> Iterable[Element]:
        lines = self.source.split("\n")
        yield Listing("\n".join(lines[:_MOST_LINES]))
        if len(lines) > _MOST_LINES:
            yield f"... and {len(lines) - _MOST_LINES:,} more lines; --json has all."


def node_detail(model: Model, name: str) -> NodeDetail:
    node, table = model.diagram.as_written.nodes[name], model.cpds.get(name)
    is_formula = name in model.formulas
    reads = [parent for parent in node.parents if is_formula or (table and parent in table.scope)]
    rows: list[dict[str, object]] = []
    if table and not is_formula:
        limits.LISTED.check(len(table.cells) if table.listed else model.size(reads), f"the table of {name} has")
        contexts, entries = table_rows(model, name, table)
        for given, row in zip(labels_in(model, contexts, reads), entries, strict=True):
            if node.kind == "utility":
                rows.append({"given": list(given), "value": reported(dict(row).get(0, 0))})
            else:
                rows.append({"given": list(given), "p": {label(model.domains[name][k]): reported(p) for k, p in row}})
    writer = writer_for(model)
    writer.heading.clear()
    write_node(model, writer, name)
    domains = [model.domains[each] for each in (*reads, name) if each in model.domains]
    return NodeDetail(
        **_summary(model, name)._public(),
        reads=reads,
        rows=rows,
        source=writer.text().replace("\n\n", "\n"),
        _domains=domains,
    )


def pasteable_name(profile: Profile) -> str:
    name = "mine" if profile.name == FROM_PYTHON else profile.name
    if profile.name not in profile.model.profiles:
        (name,) = distinct([name.replace("@", "equilibrium_").replace("uniform", "uniformly")], profile.model.profiles)
    return name


def profile_text(profile: Profile, game: Model) -> SourceText:
    name = pasteable_name(profile)
    remark = f"# Not exact: a player can gain up to {bound_text(profile.regret)}.\n" if profile.regret else ""
    memory = [state for state in profile.model.diagram.next_nodes if state not in game.diagram.nodes]
    return SourceText(remark + profile_source(profile.model, name, profile.rules, memory) + "\n")
