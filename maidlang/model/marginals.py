"""Joint distributions of a few nodes at a time, sharing the work between questions."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from maidlang.exact.numbers import PRINTABLE_BITS
from maidlang.model.contexts import check_cells
from maidlang.model.diagram import Diagram
from maidlang.model.elimination import cells_over, contract, product, steps_for
from maidlang.model.factor import ALWAYS, ONE, Factor
from maidlang.runtime.budgets import StepBudget
from maidlang.runtime.thresholds import THRESHOLDS

KEPT_BITS = 256
Nodes = frozenset[str]


def _used(factor: Factor) -> int:
    return int(np.count_nonzero(factor.cells))


class Marginals:
    """The joint of some nodes is the table of a last one times the joint of the others and its parents.

    Remembering each such joint makes all the questions about a chain cost one pass along it. If the tables
    are dense and such a joint would be wide, variable elimination takes over.
    With `boolean` tables it finds supports. With `may_round`, once numbers grow unprintable it keeps only the
    leading bits of each probability, however small that is. A `budget` pays for large dense products.
    """

    def __init__(
        self,
        diagram: Diagram,
        sizes: Mapping[str, int],
        table: Callable[[str], Factor],
        is_sparse: bool,
        boolean: bool = False,
        may_round: bool = False,
    ) -> None:
        self.diagram = diagram
        self.sizes = sizes
        self.source = table
        self.is_sparse = is_sparse
        self.boolean = boolean
        self.may_round = may_round
        self.has_rounded = False
        self.budget: StepBudget | None = None
        self.tables: dict[str, Factor] = {}
        self.known: dict[Nodes, Factor] = {frozenset(): ALWAYS if boolean else ONE}

    def table(self, name: str) -> Factor:
        if name not in self.tables:
            table = self.source(name)
            if self.boolean:
                table = table.support()
                table = table if table.has_zeros else ALWAYS
            self.tables[name] = table
        return self.tables[name]

    def joint(self, names: Iterable[str]) -> Factor:
        wanted = frozenset([name for name in names if self.sizes[name] > 1])
        pending = [wanted]
        recipes: dict[Nodes, tuple[list[Factor], list[Nodes]]] = {}
        while pending:
            nodes = pending[-1]
            if nodes in self.known:
                pending.pop()
                continue
            if nodes not in recipes:
                recipes[nodes] = self._recipe(nodes)
                pending.extend(recipes[nodes][1])
                continue
            tables, parts = recipes.pop(nodes)
            factors = [*tables, *(self.known[part] for part in parts)]
            if len(tables) > 1:
                joint = contract(factors, nodes, self.budget)
            else:
                if not tables:
                    check_cells(self.diagram.in_order(nodes), math.prod(_used(each) for each in factors))
                self._pay_for(factors)
                joint = product(factors)
                joint = joint.summed(set(joint.scope) - nodes)
            self.known[nodes] = self._shortened(joint)
        return self.known[wanted]

    def _pay_for(self, factors: Sequence[Factor]) -> None:
        if self.budget and not any(each.listed for each in factors):
            cells = cells_over({name for each in factors for name in each.scope}, self.sizes)
            self.budget.spend(steps_for(cells, factors) if cells > THRESHOLDS.cells_worth_int64 else 0)

    def _recipe(self, nodes: Nodes) -> tuple[list[Factor], list[Nodes]]:
        """Tables and smaller questions whose product, summed over other nodes, is the answer."""
        groups = self._independent_groups(nodes)
        if len(groups) > 1:
            return [], groups
        diagram, mask = self.diagram, self.diagram.mask(nodes)
        options = []
        for name in nodes:
            if (diagram.downstream[name] & mask).bit_count() == 1:
                before = nodes.union(self.table(name).scope) - {name}
                size = 0 if before in self.known else math.prod(map(self.sizes.__getitem__, before))
                options.append((size, -diagram.position[name], name, before))
        size, _, last, before = min(options)
        if diagram.has_hidden_nodes and size > cells_over(nodes, self.sizes):
            # Running totals must be unwound together. The smallest next step would unwind just one of them.
            size, _, last, before = min(options, key=lambda option: option[1])
        if size <= THRESHOLDS.cells_in_a_kept_joint or before < nodes or self.is_sparse:
            return [self.table(last)], [before]
        needed, pending = set(nodes), list(nodes)
        while pending:
            fresh = set(self.table(pending.pop()).scope) - needed
            needed |= fresh
            pending.extend(fresh)
        return [self.table(name) for name in diagram.in_order(needed)], []

    def _independent_groups(self, nodes: Nodes) -> list[Nodes]:
        groups: list[tuple[int, Nodes]] = []
        for name in self.diagram.in_order(nodes):
            above, members, apart = self.diagram.upstream[name], frozenset([name]), []
            for other_above, others in groups:
                if above & other_above:
                    above, members = above | other_above, members | others
                else:
                    apart.append((other_above, others))
            groups = [*apart, (above, members)]
        return [members for _, members in groups]

    def _shortened(self, joint: Factor) -> Factor:
        length = joint.denominator.bit_length()
        if not self.may_round or length <= (2 * KEPT_BITS if self.has_rounded else PRINTABLE_BITS):
            return joint
        cells = joint.cells.astype(object)
        if not self.has_rounded:
            common = math.gcd(joint.denominator, *cells.ravel().tolist())
            if 4 * (length - common.bit_length()) < 3 * PRINTABLE_BITS:
                return joint.with_cells(np.asarray(cells // common, dtype=object), joint.denominator // common)
        self.has_rounded = True
        places = KEPT_BITS + length - min(filter(None, cells.ravel().tolist()), default=1).bit_length()
        return joint.with_cells(np.asarray((cells << places) // joint.denominator, dtype=object), 1 << places)
