"""The formulas of a query, as further nodes of a game's model."""

from itertools import compress

from maidlang.compiler.evaluate.kinds import CONDITION, NUMBER, VALUE, Kind
from maidlang.compiler.passes.query_nodes import QueryNodes
from maidlang.compiler.passes.read_query_formula import FormulaReader
from maidlang.exact.numbers import Number
from maidlang.model.changes import Mechanism
from maidlang.model.factor import ALWAYS, Factor
from maidlang.model.marginals import Marginals
from maidlang.runtime import limits


class QueryFormulas(QueryNodes):
    """Each method reads one text."""

    def value(self, text: str, kind: Kind = VALUE) -> str:
        with limits.deeper_recursion():
            reading = FormulaReader(self, text)
            return reading.node(reading.formula, {}, kind)

    def condition(self, text: str) -> str:
        """A node whose second value says that it holds."""
        return self.value(text, CONDITION)

    def summands(self, text: str) -> list[str]:
        """Utilities whose sum is the formula, where true counts as 1."""
        with limits.deeper_recursion():
            reading = FormulaReader(self, text)
            return [reading.utility(part, sign) for part, sign in reading.summands(reading.formula, {})]

    def cpd(self, name: str, text: str, allowed: Factor | None = None) -> Mechanism:
        """A new table for a node. `uniform` and `_` range over the `allowed` actions, if those are given."""
        with limits.deeper_recursion():
            reader = FormulaReader(self, text)
            return reader.cpd(self.declared[name], allowed, reader.formula, {})

    def greatest_payoff(self, utility: str) -> Number:
        """The most that a utility's formula gives for any values of its parents, without tabulating it."""
        formula, variables = self.scope.utility_formulas[utility]
        with limits.deeper_recursion():
            reader = FormulaReader(self, self.scope.source.excerpt(formula))
            payoff = reader.node(reader.formula, variables, NUMBER)
        model = self.model()
        possible = Marginals(
            model.diagram, model.sizes, lambda name: self.tables.get(name, ALWAYS), False, boolean=True
        )
        can_occur = possible.joint([payoff]).rows(model.grid([payoff]), {})
        return max(value for value in compress(self.domains[payoff], can_occur) if isinstance(value, Number))
