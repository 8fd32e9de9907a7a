"""A multi-agent influence model: a diagram with domains and exact tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from maidlang.exact.arrays import Array, in_best_dtype, zeros
from maidlang.exact.numbers import Number, number_text
from maidlang.model.contexts import Contexts, check_cells
from maidlang.model.diagram import Diagram, Mask
from maidlang.model.factor import ALWAYS, Factor
from maidlang.model.marginals import Marginals
from maidlang.model.partial_table import PartialTable
from maidlang.model.repetition import Repetition
from maidlang.model.values import Domain, label
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.reporting.wording import listing
from maidlang.runtime import limits
from maidlang.runtime.thresholds import THRESHOLDS

# Decision rules by decision. Each is a factor over the decision and some of its parents.
# A row of zeros says that the rule does not exist in that context.
Rules: TypeAlias = Mapping[str, Factor]


GRID_ADVICE = "add `--grid 20` to solve the game on 21 evenly spaced values of each real range"


class RealRange(NamedTuple):
    """An end of None is infinitely far."""

    low: Number | None
    high: Number | None

    def __str__(self) -> str:
        low, high = (
            sign + "inf" if end is None else number_text(end) for end, sign in zip(self, ("-", ""), strict=True)
        )
        return f"real {low}..{high}"


class FormulaText(NamedTuple):
    """A CPD as `.maid` text, and the definitions of the functions that it calls."""

    statement: str
    functions: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Model:
    """Any domain or CPD may be missing. `allowed` holds a boolean factor for each restricted decision.

    An infeasible context may allow no action, and has no number: the others are numbered in the order of their parents'
    values. `partial_rules` names the decisions whose `allow`, or rule in some profile, is only known where it can
    occur. `arrivals` says when a decision that is made in advance counts; see `arrivals.py`.
    `formulas` has the text of each CPD whose table is spread over hidden nodes.
    If it `is_symbolic`, cells may be formulas in a parameter, so no method may use floats.
    With a `repetition` it is one period of an endless game. For each profile that has a memory, `memories` has the
    game with that memory as further nodes, and the profile's rules are there.
    The nodes in `reals` have no domain, and so those that read them have no tables; see `compiler/pointwise.py`.
    """

    diagram: Diagram
    domains: Mapping[str, Domain] = field(default_factory=dict)
    cpds: Mapping[str, Factor] = field(default_factory=dict)
    allowed: Mapping[str, Factor] = field(default_factory=dict)
    profiles: Mapping[str, Rules] = field(default_factory=dict)
    title: str = ""
    partial_rules: frozenset[str] = frozenset()
    arrivals: Mapping[str, Sequence[Factor]] = field(default_factory=dict)
    formulas: Mapping[str, FormulaText] = field(default_factory=dict)
    is_symbolic: bool = False
    repetition: Repetition | None = None
    memories: Mapping[str, "Model | LimitError"] = field(default_factory=dict)
    reals: Mapping[str, RealRange] = field(default_factory=dict)

    def __reduce__(self) -> tuple[object, ...]:
        """Without what has been worked out since."""
        return Model, tuple([getattr(self, each.name) for each in fields(self)])

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {name: len(domain) for name, domain in self.domains.items()}

    @cached_property
    def partial(self) -> frozenset[str]:
        """The nodes whose tables or rules are not known everywhere."""
        return self.partial_rules.union(name for name, table in self.cpds.items() if isinstance(table, PartialTable))

    def size(self, names: Iterable[str]) -> int:
        return math.prod(map(self.sizes.__getitem__, names))

    def axes(self, names: Iterable[str]) -> tuple[str, ...]:
        """The nodes that can vary, which are those that factors have axes for."""
        return tuple([name for name in names if self.sizes[name] > 1])

    def family(self, name: str) -> tuple[str, ...]:
        return (*self.diagram.parents(name), name)

    def missing_numbers(self, among: Iterable[str] | None = None) -> str:
        """Which of these nodes lack numbers, in words; empty if none does."""
        nodes = [self.diagram.nodes[name] for name in (self.diagram.nodes if among is None else among)]
        no_domain = [node.name for node in nodes if node.kind != "utility" and node.name not in self.domains]
        no_cpd = [
            node.name for node in nodes if node.kind != "decision" and not node.samples and node.name not in self.cpds
        ]
        return "; ".join(
            f"{listing(names, most=20)} {'has' if len(names) == 1 else 'have'} no {what}"
            for names, what in ((no_domain, "domain"), (no_cpd, "table"))
            if names
        )

    def require_numbers(self, among: Iterable[str] | None = None) -> None:
        among = None if among is None else list(among)
        if reals := [name for name in self.reals if among is None or name in among]:
            message = f"this needs finitely many values, but {listing(reals)} {'are' if reals[1:] else 'is'} real"
            raise QueryError(Code.NOT_APPLICABLE, message, GRID_ADVICE)
        if missing := self.missing_numbers(among):
            advice = "give a node its values with `: {a, b}` and its table with `cpd`"
            raise QueryError(Code.NEEDS_NUMBERS, f"this needs numbers, but {missing}", advice)

    def require_whole_table(self, name: str) -> None:
        """Refuses a table that is spread over hidden nodes, as it is only if it is too large."""
        if name in self.formulas:
            cells = self.size(self.diagram.as_written.parents(name))
            limits.CELLS.check(cells, f"the table of {name} would have")
            raise QueryError(Code.NOT_APPLICABLE, f"the table of {name} is too large to write out")

    def deciding_node(self, name: str) -> str | None:
        """The decision whose rule gives this node its value, if there is one."""
        node = self.diagram.nodes[name]
        return name if node.kind == "decision" else node.samples

    def reads(self, name: str) -> tuple[str, ...]:
        """The nodes that this one's table can depend on."""
        if name not in self._reads:
            decision = self.deciding_node(name)
            scope = self.axes(self.diagram.parents(decision)) if decision else self.cpds[name].scope
            self._reads[name] = tuple([other for other in scope if other != name])
        return self._reads[name]

    @cached_property
    def _reads(self) -> dict[str, tuple[str, ...]]:
        return {}

    def read_by(self, names: Iterable[str]) -> tuple[str, ...]:
        """These nodes and all that their tables can depend on, in topological order."""
        needed = set(names)
        pending = list(needed)
        while pending:
            fresh = set(self.reads(pending.pop())) - needed
            needed |= fresh
            pending += fresh
        return self.diagram.in_order(needed)

    def ancestry(self, starts: Iterable[str], within: Mask) -> tuple[list[str], set[str]]:
        """The nodes that these depend on through `within`, parents first, and the nodes outside that they read."""
        position = self.diagram.position
        inside: list[str] = []
        outside, seen = set(), set()
        pending = [(name, False) for name in sorted(starts, key=position.__getitem__, reverse=True)]
        while pending:
            name, is_ready = pending.pop()
            if is_ready:
                inside.append(name)
            elif name not in seen:
                seen.add(name)
                if within >> position[name] & 1:
                    parents = sorted(self.reads(name), key=position.__getitem__, reverse=True)
                    pending += [(name, True), *[(parent, False) for parent in parents]]
                else:
                    outside.add(name)
        return inside, outside

    def table(self, name: str, rules: Rules) -> Factor:
        decision = self.deciding_node(name)
        if decision is None:
            return self.cpds[name]
        return rules[name] if decision == name else rules[decision].renamed(decision, name)

    def sizes_of(self, names: Iterable[str]) -> dict[str, int]:
        return {name: self.sizes[name] for name in self.axes(names)}

    def grid(self, names: Iterable[str]) -> Contexts:
        """Every combination of these nodes' values."""
        return Contexts(self.sizes_of(names))

    def where(self, support: Factor, names: Iterable[str]) -> Contexts:
        """The combinations of these nodes at which a factor over some of them is not zero, in order."""
        sizes = self.sizes_of(names)
        if not support.has_zeros:
            check_cells(sizes, math.prod(sizes.values()))
            return Contexts(sizes)
        return support.entries_over(sizes)[0].grouped(list(sizes))[0]

    def count_where(self, support: Factor, names: Iterable[str]) -> int:
        return int(np.count_nonzero(support.cells)) * self.size(name for name in names if name not in support.scope)

    def feasible(self, names: Iterable[str]) -> Contexts:
        """The combinations of these nodes' values that some profile reaches."""
        axes = self.axes(names)
        if axes not in self._feasible:
            self._feasible[axes] = self.where(self.possible.joint(axes), axes)
        return self._feasible[axes]

    @cached_property
    def _feasible(self) -> dict[tuple[str, ...], Contexts]:
        return {}

    @cached_property
    def _choices(self) -> dict[str, tuple[Contexts, Array]]:
        return {}

    def _contexts_and_actions(self, decision: str) -> tuple[Contexts, Array]:
        if decision not in self._choices:
            contexts = self.feasible(self.diagram.parents(decision))
            allowed = self.allowed.get(decision, ALWAYS).rows(contexts, {decision: self.sizes[decision]})
            self._choices[decision] = contexts, allowed
        return self._choices[decision]

    def contexts(self, decision: str) -> Contexts:
        return self._contexts_and_actions(decision)[0]

    def open_actions(self, decision: str) -> Array:
        """For each context and action, whether the action is allowed."""
        return self._contexts_and_actions(decision)[1]

    def has_choice(self, decision: str) -> Array:
        """For each context, whether it allows more than one action."""
        choice: Array = self.open_actions(decision).sum(axis=1) > 1
        return choice

    def context(self, decision: str, number: int) -> dict[str, int]:
        return dict.fromkeys(self.diagram.parents(decision), 0) | self.contexts(decision).at(number)

    def observed(self, decision: str, number: int) -> dict[str, int]:
        """The context as answers give it: without turns."""
        context = self.context(decision, number)
        return {name: context[name] for name in self.diagram.observations(decision)}

    def rows(self, decision: str, factor: Factor) -> Array:
        """A factor over a decision's family, with a row for each context and a column for each action."""
        return factor.rows(self.contexts(decision), {decision: self.sizes[decision]})

    def from_rows(self, decision: str, rows: Array, denominator: int = 1) -> Factor:
        contexts = self.contexts(decision)
        sizes = {**contexts.sizes, **self.sizes_of([decision])}
        if contexts.is_grid:
            rule = Factor(tuple(sizes), in_best_dtype(rows).reshape(tuple(sizes.values())), denominator)
            if contexts.count <= THRESHOLDS.contexts_worth_narrowing:
                return rule
            narrow = rule.without_idle_axes()
            return narrow if decision in narrow.scope else narrow * Factor.ones(decision, self.sizes[decision])
        numbers, actions = np.nonzero(rows)
        columns = contexts.taken(numbers).columns() | ({decision: actions} if decision in sizes else {})
        return Factor.at_rows(Contexts(sizes, columns, len(numbers)), rows[numbers, actions], denominator)

    def labelled(self, assignment: Mapping[str, int]) -> dict[str, str]:
        return {name: label(self.domains[name][value]) for name, value in assignment.items()}

    def pure_rule(self, decision: str, preferences: Array) -> Factor:
        """In each context it takes the first of the most preferred actions."""
        return self.rule_taking(decision, preferences.argmax(axis=1))

    def rule_taking(self, decision: str, actions: Array) -> Factor:
        rows = zeros((len(actions), self.sizes[decision]), 1)
        rows[np.arange(len(rows)), actions] = 1
        return self.from_rows(decision, rows)

    def uniform_rule(self, decision: str) -> Factor:
        weights = self.allowed.get(decision, ALWAYS).counting() * Factor.ones(decision, self.sizes[decision])
        counts = weights.summed([decision])
        common = math.lcm(*filter(None, counts.values()))
        shares = (
            np.asarray(common // np.maximum(counts.cells, 1).astype(object), dtype=object)
            if counts.scope
            else np.array(1, dtype=object)
        )
        return weights * counts.with_cells(in_best_dtype(shares), common)

    def possible_values(self, name: str) -> Factor:
        """A table that is zero just where the node cannot take the value, whatever the rules."""
        decision = self.deciding_node(name)
        return self.allowed.get(decision, ALWAYS).renamed(decision, name) if decision else self.cpds[name]

    @cached_property
    def possible(self) -> Marginals:
        """Which values some profile reaches."""
        return Marginals(self.diagram, self.sizes, self.possible_values, self.is_sparse, boolean=True)

    def marginals(self, rules: Rules, boolean: bool = False, may_round: bool = False) -> Marginals:
        is_sparse = self.is_sparse or any(rule.listed for rule in rules.values())
        return Marginals(self.diagram, self.sizes, lambda name: self.table(name, rules), is_sparse, boolean, may_round)

    @cached_property
    def is_sparse(self) -> bool:
        """The zeros of a running total rule out no combination of the game's own nodes, so they do not count."""
        nodes = self.diagram.nodes
        written = (table for name, table in self.cpds.items() if name in nodes and not nodes[name].is_hidden)
        return any(table.listed for table in (*written, *self.allowed.values()))

    @property
    def has_many_zeros(self) -> bool:
        """Whether listing what can occur may take far less room than dense tables do."""
        chances = [self.cpds[name] for name in self.diagram.as_written.of_kind("chance") if name in self.cpds]
        return self.is_sparse or bool(self.allowed) or 4 * sum(table.has_zeros for table in chances) > len(chances)
