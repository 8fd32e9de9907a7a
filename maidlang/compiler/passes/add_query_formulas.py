"""The formulas of a query, as further nodes of a game's model."""

from collections.abc import Iterable
from contextlib import suppress

from maidlang.compiler.evaluate.kinds import COMPARED, CONDITION, Kind
from maidlang.compiler.passes.query_nodes import QueryNodes
from maidlang.compiler.passes.read_query_formula import FormulaReader
from maidlang.compiler.tables.wide import ANY_VALUE
from maidlang.model.changes import Mechanism
from maidlang.model.diagram import Diagram
from maidlang.model.factor import Factor
from maidlang.reporting.errors import FormulaError
from maidlang.runtime import limits
from maidlang.syntax import tree
from maidlang.syntax.names import subexpressions
from maidlang.syntax.query_parser import parse_query


class QueryFormulas(QueryNodes):
    """Each method reads one text."""

    def value(self, text: str, kind: Kind = COMPARED) -> str:
        with limits.deeper_recursion():
            reading = FormulaReader(self, text)
            return reading.node(reading.formula, {}, kind)

    def condition(self, text: str) -> str:
        """A node whose second value says that it holds."""
        return self.value(text, CONDITION)

    def summands(self, text: str) -> tuple[list[str], list[str]]:
        """Utilities whose sum is the formula, where true counts as 1; and the nodes whose `faults` are its mistakes."""
        with limits.deeper_recursion():
            reading = FormulaReader(self, text)
            summands = [reading.utility(part, sign) for part, sign in reading.summands(reading.formula, {})]
            return summands, reading.faulty_nodes

    def cpd(self, name: str, text: str, allowed: Factor | None = None) -> Mechanism:
        """A new table for a node. `uniform` and `_` range over the `allowed` actions, if those are given."""
        with limits.deeper_recursion():
            reader = FormulaReader(self, text)
            return reader.cpd(self.declared[name], allowed, reader.formula, {})


def changes_in_terms(diagram: Diagram, texts: Iterable[str]) -> list[tuple[str, str]]:
    """Every node that a term in these formulas may set, with its value where that is written out.

    An index may be a variable, so whole families count.
    """
    values: dict[str, set[str]] = {}
    for text in (text for text in texts if "had" in text):
        # Whoever reads the formula reports any mistake in it.
        with suppress(FormulaError):
            parts = [part for whole in parse_query(text, "conditions") for part in subexpressions(whole)]
            has_variables = any(isinstance(part, tree.Binding) for part in parts)
            for setting in (each for part in parts if isinstance(part, tree.Supposition) for each in part.settings):
                is_plain = isinstance(setting.value, tree.Literal | tree.Reference) and not has_variables
                written = text[setting.value.start : setting.value.end]
                values.setdefault(setting.node.name, set()).add(written if is_plain else ANY_VALUE)
    changeable = (name for name, node in diagram.as_written.nodes.items() if node.kind != "utility")
    return [(name, value) for name in changeable for value in sorted(values.get(name.partition("[")[0], ()))]
