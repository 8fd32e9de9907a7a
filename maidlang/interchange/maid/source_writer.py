"""Writes `.maid` source, statement by statement, quoting whatever would be read as something else."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from maidlang.exact.numbers import Number, number_text
from maidlang.model.values import BOOL, QUOTED, Value, quoted, spelling
from maidlang.reporting.diagnostics import display_width
from maidlang.syntax.scanner import first_keywords

SourceRow: TypeAlias = tuple[Sequence[str], str]  # its patterns and its result
_MOST_ALIGNED = 1000


def aligned(rows: Sequence[SourceRow], arrow: str = "=>") -> list[str]:
    """Rows with their patterns in columns, unless they are more than anyone reads."""
    if len(rows) > _MOST_ALIGNED:
        return [f"{', '.join(patterns)} {arrow} {result}" for patterns, result in rows]
    cells = [[*(f"{pattern}," for pattern in patterns[:-1]), *patterns[-1:]] for patterns, _ in rows]
    widths = [max(map(display_width, column)) for column in zip(*cells, strict=True)]
    return [
        " ".join(
            [
                *(cell + " " * (width - display_width(cell)) for cell, width in zip(line, widths, strict=True)),
                arrow,
                result,
            ]
        )
        for line, (_, result) in zip(cells, rows, strict=True)
    ]


class SourceWriter:
    """`nodes` are all the names that a bare value must not be taken for."""

    def __init__(self, title: str, players: Sequence[str], nodes: Iterable[str]) -> None:
        self.nodes = set(nodes)
        self.taken = {*self.nodes, *first_keywords(), "bool"}
        self.heading = [f"game {quoted(' '.join(title.split()))}"] if title.strip() else []
        if players:
            self.heading.append(f"player{'s' if len(players) > 1 else ''} {self.names(players)}")
        self.declarations: list[str] = []
        self.edges: list[str] = []
        self.mechanisms: list[str] = []
        self._spellings: dict[Value, str] = {}
        self._has_bool_as_a_name = any(re.search(r"\bbool\b", name) for name in (*self.nodes, *players))

    def value(self, value: Value) -> str:
        if value not in self._spellings:
            self._spellings[value] = self._spelt(value)
        return self._spellings[value]

    def _spelt(self, value: Value) -> str:
        is_taken = isinstance(value, str) and (value in self.taken or re.fullmatch(r"seen[0-9]+", value))
        return quoted(str(value)) if is_taken else spelling(value)

    def name(self, name: str) -> str:
        base, bracket, indices = name.partition("[")
        tokens = rf'{QUOTED}|[^,\]"]+'
        return base + bracket + re.sub(tokens, lambda each: self._index(each[0]), indices)

    def _index(self, index: str) -> str:
        return quoted(index) if index in self.nodes or index == "bool" else index

    def names(self, names: Iterable[str]) -> str:
        return ", ".join(map(self.name, names))

    def set(self, values: Sequence[Value]) -> str:
        # `bool` is a domain only while no node, index or value has that name.
        if tuple(values) == BOOL and not self._has_bool_as_a_name and "bool" not in self._spellings:
            return "bool"
        if (
            len(values) > 3
            and isinstance(values[0], int)
            and list(values) == list(range(values[0], values[0] + len(values)))
        ):
            return f"{values[0]}..{values[0] + len(values) - 1}"
        return "{" + ", ".join(map(self.value, values)) + "}"

    def distribution(self, chances: Mapping[Value, Number]) -> str:
        positive = {value: p for value, p in chances.items() if p}
        if len(positive) == 1:
            return self.value(next(iter(positive)))
        return "{" + ", ".join(f"{self.value(value)}: {number_text(p)}" for value, p in positive.items()) + "}"

    def declare(
        self, kind: str, name: str, domain: Sequence[Value] | None, player: str | None, note: str = "", when: str = ""
    ) -> None:
        owner = f" {'by' if kind == 'decision' else 'for'} {self.name(player)}" if player else ""
        owner += f" when {when}" if when else ""
        values = f" : {self.set(domain)}" if domain else ""
        self.declarations.append(f"{kind} {self.name(name)}{values}{owner}" + (f"  # {note}" if note else ""))

    def connect(self, parents: Sequence[str], child: str) -> None:
        if parents:
            self.edges.append(f"edge {self.names(parents)} -> {self.name(child)}")

    def cpd(self, targets: Sequence[str], given: Sequence[str], rows: Sequence[SourceRow]) -> str:
        if not given:
            return f"cpd {self.names(targets)} = {rows[0][1]}"
        return block(f"cpd {self.names(targets)} given {self.names(given)}", aligned(rows))

    def table(self, targets: Sequence[str], given: Sequence[str], rows: Sequence[SourceRow]) -> None:
        self.mechanisms.append(self.cpd(targets, given, rows))

    def allow(self, decision: str, given: Sequence[str], rows: Sequence[SourceRow]) -> None:
        """Each row's result is the set of actions that are open."""
        name, actions = self.name(decision), rows[0][1]
        if given:
            function = f"actions{sum(each.startswith('def ') for each in self.mechanisms) + 1}"
            arguments = ", ".join(f"seen{number + 1}" for number in range(len(given)))
            self.mechanisms.append(block(f"def {function}({arguments})", aligned(rows)))
            actions = f"{function}({self.names(given)})"
        self.mechanisms.append(f"allow {name} if {name} in {actions}")

    def text(self) -> str:
        paragraphs = [*self.heading, "\n".join(self.declarations), "\n".join(self.edges), *self.mechanisms]
        return "\n\n".join(filter(None, paragraphs)) + "\n"


def block(head: str, lines: Iterable[str]) -> str:
    return "\n".join([head + " {", *(f"  {line}" for each in lines for line in each.split("\n")), "}"])
