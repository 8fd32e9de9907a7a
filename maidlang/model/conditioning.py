"""The game after everyone has learnt something about its chance nodes.

From the last node upstream of the evidence to the first, each takes in the likelihoods that mention it. Scaled to sum
to 1, that is its new table, and the sum is a likelihood for earlier nodes. Causes of one effect become linked.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from maidlang.exact.arrays import in_best_dtype, over_common_denominator
from maidlang.exact.numbers import ratio
from maidlang.model.changes import Mechanism, point_mass, with_mechanisms
from maidlang.model.diagram import Diagram
from maidlang.model.elimination import product
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.partial_table import at_values
from maidlang.reporting.wording import counted
from maidlang.runtime import limits


def _normalised(model: Model, name: str, joint: Factor) -> Factor:
    """A context that the evidence rules out keeps its old row."""
    contexts, own = model.grid(joint.scope_without(name)), {name: model.sizes[name]}
    rows, before = (each.rows(contexts, own).astype(object) for each in (joint, model.cpds[name]))
    rows = np.where((rows.sum(axis=1) != 0)[:, None], rows, before)
    shares = (
        ratio(cell, total or 1) for row, total in zip(rows.tolist(), rows.sum(axis=1), strict=True) for cell in row
    )
    cells, denominator = over_common_denominator(shares)
    sizes = {**contexts.sizes, **own}
    return Factor.of(list(sizes), list(sizes.values()), in_best_dtype(cells), denominator)


def _written_sources(model: Model, names: Collection[str]) -> list[str]:
    """The game's own nodes that the hidden ones among these read."""
    diagram = model.diagram
    hidden = diagram.mask(name for name, node in diagram.nodes.items() if node.is_hidden)
    return list(diagram.in_order(model.ancestry(names, hidden)[1]))


def _require_small_tables(model: Model, order: Sequence[str], likelihoods: Sequence[Factor]) -> None:
    scopes = [set(each.scope) for each in likelihoods]
    for name in order:
        if own := [each for each in scopes if name in each]:
            linked = set(model.cpds[name].scope).union(*own)
            written = [each for each in linked if not model.diagram.nodes[each].is_hidden]
            subject = f"this evidence links {counted(len(written), 'node')}, and their table would have at least"
            limits.LISTED.check(model.size(written), subject)
            scopes = [*(each for each in scopes if name not in each), linked - {name}]


def _with_certain_values_filled_in(model: Model, names: Iterable[str]) -> Model:
    """Everyone knows a node that can take only one value. Without edges for it, the subgames show that too."""
    nodes, cpds, known = dict(model.diagram.nodes), dict(model.cpds), dict[str, int]()
    for name in (each for each in names if not nodes[each].is_hidden):
        if (values := model.feasible([name])).count == 1:
            known |= values.at(0)
    for name, table in model.cpds.items():
        if name in known:
            cpds[name] = point_mass(name, model.sizes[name], known[name])
            nodes[name] = replace(nodes[name], parents=())
        elif not known.keys().isdisjoint(nodes[name].parents):
            cpds[name] = at_values(table, known)
            nodes[name] = replace(
                nodes[name], parents=tuple([each for each in nodes[name].parents if each not in known])
            )
    return replace(model, diagram=Diagram(model.diagram.players, nodes.values()), cpds=cpds)


def conditioned(game: Model, with_conditions: Model, holding: Collection[str]) -> Model | None:
    """The second model adds nodes to the first, of which those `holding` are true. None if that has probability 0."""
    whole, changes = with_conditions, {}
    likelihoods = [whole.cpds[name].at({name: 1}) for name in holding]
    above = whole.read_by(holding)
    # The added nodes go first, so that no new table reads one.
    order = [name for is_own in (False, True) for name in reversed(above) if (name in game.domains) == is_own]
    order = [name for name in order if name not in holding]
    _require_small_tables(whole, order, likelihoods)
    for name in order:
        if not (own := [each for each in likelihoods if name in each.scope]):
            continue
        joint = product([whole.cpds[name], *own])
        likelihoods = [*(each for each in likelihoods if name not in each.scope), joint.summed([name])]
        # A node that is certain given its parents stays so.
        if name in game.domains and not whole.cpds[name].is_whole:
            read = joint.scope_without(name)
            parents = dict.fromkeys([*game.diagram.parents(name), *read, *_written_sources(game, read)])
            changes[name] = Mechanism(_normalised(game, name, joint), tuple(parents))
    if not all(each.cells.any() for each in likelihoods):
        return None
    return _with_certain_values_filled_in(
        with_mechanisms(game, changes, "this evidence"), [each for each in above if each in game.domains]
    )
