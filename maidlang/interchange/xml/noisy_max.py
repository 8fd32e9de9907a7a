"""A noisy-MAX node as ordinary tables.

Each parent, and a leak, causes some state of the node independently of the others, and the node takes the strongest.
States go from the strongest to the weakest, so the chance of a state or a weaker one is the product of those chances.
The whole table is exponential in the parents. A large one becomes a chain of nodes, each of which takes in one cause.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from maidlang.interchange.names import distinct, identifier
from maidlang.interchange.xml.influence_diagram import InfluenceDiagram, NumberRow, Variable
from maidlang.runtime import limits
from maidlang.runtime.thresholds import THRESHOLDS


def _strongest(first: NumberRow, second: NumberRow) -> NumberRow:
    tails = [
        mine * theirs for mine, theirs in zip(accumulate(reversed(first)), accumulate(reversed(second)), strict=True)
    ]
    return [more - less for less, more in pairwise([0, *tails])][::-1]


def _with_cause(rows: Sequence[NumberRow], effects: Sequence[NumberRow]) -> list[NumberRow]:
    limits.LISTED.check(len(rows) * len(effects) * len(effects[0]), "the table of a noisy-MAX node would have")
    return [_strongest(row, effect) for row in rows for effect in effects]


def tabulate(
    diagram: InfluenceDiagram, node: Variable, effects: Sequence[Sequence[NumberRow]], leak: NumberRow
) -> None:
    """`effects` gives, for each parent and each of its values, the chances of what it alone would cause."""
    causes, size = node.parents, len(node.domain)
    is_large = size * math.prod(len(each.domain) for each in causes) > THRESHOLDS.cells_in_a_noisy_max
    node.parents, node.rows = [], [leak]
    for cause, effect in zip(causes, effects, strict=True):
        if is_large and node.parents:
            stem = identifier(f"{node.name}_before_{cause.name}", "V", "V")
            (name,) = distinct([stem], {each.name for each in diagram.variables.values()})
            note = f"the strongest effect on {node.name} so far"
            so_far = diagram.variables[f" {name}"] = Variable(
                name, "chance", node.domain, node.at, node.parents, node.rows, note
            )
            limits.NODES.check(len(diagram.variables), "the diagram would have")
            node.parents, node.rows = (
                [so_far],
                [[int(state == other) for other in range(size)] for state in range(size)],
            )
        node.parents, node.rows = [*node.parents, cause], _with_cause(node.rows, effect)
