"""Two worlds in one model: the one that happened, and the one in which some nodes had other tables.

Only the nodes downstream of a change get a copy, `V*`. If V is certain given its parents, so is the copy. Otherwise
the copy takes V's value where all its parents agree in both worlds, and elsewhere that of a fresh draw, `V**`. The
model is at most a few times the size of the game's, so ordinary variable elimination answers a counterfactual.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from maidlang.exact.arrays import Array, in_best_dtype
from maidlang.model.changes import draws_that_follow, intervened, point_mass
from maidlang.model.contexts import Contexts, check_cells
from maidlang.model.diagram import Diagram, Node
from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.inference import Assignment
from maidlang.model.model import Model, Rules
from maidlang.model.values import BOOL


def original_name(name: str) -> str:
    return name.rstrip("*")


@dataclass(frozen=True)
class _Marks:
    """Stands for a positive number that some marked cells went into. Its bits say which."""

    bits: int

    def __add__(self, other: object) -> "_Marks":
        return _Marks(self.bits | other.bits) if isinstance(other, _Marks) else self

    def __mul__(self, other: object) -> "_Marks | int":
        return self + other if other else 0

    __radd__, __rmul__ = __add__, __mul__


class TwinNetwork:
    """`copies` names each node's stand-in in the other world. The utilities among the targets are paid there."""

    def __init__(self, happened: Model, changes: Mapping[str, Factor], targets: Iterable[str]) -> None:
        self.happened = happened
        self.other = other = intervened(happened, changes)
        self.copies: dict[str, str] = {}
        # For each node with a fresh draw, the node that says whether it needs none.
        self._agreement: dict[str, str] = {}
        self._domains, self._cpds, self._allowed = dict(happened.domains), dict(happened.cpds), dict(happened.allowed)
        self._redrawn: list[str] = []  # draws from a rule that is changed
        self._added: dict[str, list[Node]] = {}
        nodes = dict(happened.diagram.nodes)
        draws = draws_that_follow(happened.diagram, changes)
        needed = other.diagram.upstream_of(targets)
        for name in other.diagram.names(needed):
            if nodes[name].kind == "utility":
                self._cpds[name] = happened.cpds[name].with_names(self.copies)
                nodes[name] = replace(nodes[name], parents=self._cpds[name].scope)
            elif happened.sizes.get(name, 1) > 1:
                self._copy(name, is_changed=name in changes or name in draws)
                self._redrawn += [name] if name in draws else []
        listed = [each for name, node in nodes.items() for each in (node, *self._added.get(name, ()))]
        diagram = Diagram(happened.diagram.players, listed)
        self.model = Model(diagram, self._domains, self._cpds, self._allowed, is_symbolic=happened.is_symbolic)

    def _add(self, origin: str, name: str, table: Factor) -> None:
        self._cpds[name] = table
        self._domains.setdefault(name, self._domains[origin])
        self._added.setdefault(origin, []).append(
            Node(
                name,
                "chance",
                None,
                tuple([each for each in table.scope if each != name]),
                is_hidden=self.happened.diagram.nodes[origin].is_hidden,
            )
        )

    def _copy(self, name: str, is_changed: bool) -> None:
        other, decision = self.other, self.other.deciding_node(name)
        parents = other.diagram.parents(decision or name)
        differing = [parent for parent in parents if parent in self.copies]
        if not is_changed and not differing:
            return
        if is_changed or (not decision and other.cpds[name].denominator == 1):
            self._add(name, f"{name}*", other.cpds[name].with_names({**self.copies, name: f"{name}*"}))
        else:
            self._add_fresh_draw(name, decision, parents)
            self._add_agreement(name, differing)
            self._add(name, f"{name}*", self._selector(name))
        self.copies[name] = f"{name}*"

    def _add_fresh_draw(self, name: str, decision: str | None, parents: Sequence[str]) -> None:
        fresh = f"{name}**"
        if decision is None:
            self._add(name, fresh, self.other.cpds[name].with_names({**self.copies, name: fresh}))
            return
        seen = tuple([self.copies.get(parent, parent) for parent in parents])
        self._domains[fresh] = self._domains[name]
        self._added.setdefault(name, []).append(Node(fresh, "decision", self.other.diagram.owner(decision), seen))
        if decision in self._allowed:
            self._allowed[fresh] = self._allowed[decision].with_names({**self.copies, decision: fresh})

    def _add_agreement(self, name: str, parents: Sequence[str]) -> None:
        """One node for each parent, which says whether that and all before it agree in both worlds."""
        before: list[str] = []
        for number, parent in enumerate(parents):
            agrees, size = f"{name}={number}", len(self._domains[parent])
            check_cells([parent, parent], 4 * size * size)
            is_so = np.eye(size, dtype=bool)
            is_so = np.stack([np.zeros_like(is_so), is_so]) if before else is_so
            cells = in_best_dtype(np.stack([~is_so, is_so], axis=-1).astype(np.int64))
            self._domains[agrees] = BOOL
            self._add(name, agrees, Factor((*before, parent, self.copies[parent], agrees), cells))
            before = [agrees]
        self._agreement[name] = before[0]

    def _selector(self, name: str) -> Factor:
        size = len(self._domains[name])
        grid = Contexts({self._agreement[name]: 2, name: size, f"{name}**": size})
        check_cells(grid.sizes, grid.count)
        agrees, happened, fresh = (columns := grid.columns()).values()
        places = Contexts({**grid.sizes, f"{name}*": size}, columns | {f"{name}*": np.where(agrees, happened, fresh)})
        return Factor.at_rows(places, in_best_dtype(np.ones(grid.count, dtype=np.int64)))

    def rules(self, rules: Rules) -> Rules:
        """The two worlds share the profile."""
        drawn = ((name, self.other.deciding_node(name)) for name in self._agreement)
        fresh = {
            f"{name}**": rules[decision].with_names({**self.copies, decision: f"{name}**"})
            for name, decision in drawn
            if decision and decision in rules
        }
        return {**rules, **fresh}

    def assumed(self, rules: Rules, targets: Sequence[str], evidence: Assignment) -> list[str]:
        """The nodes that bear on the targets and can be drawn afresh at random, given the evidence.

        It takes one elimination, in which the cells of such a draw carry a mark.
        """
        drawn, tables = self.other.diagram.in_order([*self._agreement, *self._redrawn]), []
        number = {f"{name}**" if name in self._agreement else f"{name}*": index for index, name in enumerate(drawn)}
        for name in filter(self.model.sizes.__contains__, self.model.read_by([*targets, *evidence])):
            table = self.model.table(name, rules).support().counting()
            if name in number:
                table = _marked(table, name, self._agreement.get(original_name(name)), _Marks(1 << number[name]))
            tables.append(table.at(evidence))
        marks = sum(contract(tables).cells.ravel().tolist(), _Marks(0))
        return [name for index, name in enumerate(drawn) if marks.bits >> index & 1]


def _marked(table: Factor, name: str, agreement: str | None, marks: _Marks) -> Factor:
    options = table.summed([name])
    cells: Array = np.where(options.cells > 1, np.array(marks, dtype=object), options.cells.astype(object))
    marked = table * options.with_cells(cells)
    return marked if agreement is None else table * point_mass(agreement, 2, 1) + marked * point_mass(agreement, 2, 0)
