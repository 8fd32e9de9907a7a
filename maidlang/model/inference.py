"""Expected payoffs and probabilities under a profile, with evidence and interventions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from maidlang.exact.arrays import magnitude
from maidlang.exact.numbers import Quantity, reported, simplest
from maidlang.model.contexts import Contexts
from maidlang.model.diagram import Diagram, Node
from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.marginals import KEPT_BITS, Marginals
from maidlang.model.model import Model, Rules
from maidlang.model.values import Domain
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import conditions

Assignment = Mapping[str, int]
_LITTLE_EVIDENCE = 64  # settings of its nodes, over all of which a joint is then worked out and kept


def point_mass(name: str, size: int, value: int) -> Factor:
    return Factor.of([name], [size], (np.arange(size) == value).astype(int).astype(object))


def with_tables(model: Model, tables: Mapping[str, Factor]) -> Model:
    """The model in which these nodes are plain chance nodes with these tables."""
    if not tables:
        return model
    nodes = []
    for node in model.diagram.nodes.values():
        if node.name in tables:
            read = [name for name in tables[node.name].scope if name != node.name]
            node = replace(node, kind="chance", player=None, parents=tuple(read), samples=None)
        nodes.append(node)
    allowed = {name: factor for name, factor in model.allowed.items() if name not in tables}
    return Model(Diagram(model.diagram.players, nodes), model.domains, {**model.cpds, **tables}, allowed)


def with_rules_fixed(model: Model, rules: Rules) -> Model:
    names = [name for name in model.diagram.nodes if model.deciding_node(name) in rules]
    return with_tables(model, {name: model.table(name, rules) for name in names})


def intervened(model: Model, tables: Mapping[str, Factor]) -> Model:
    """Setting a sampled decision sets every draw from it."""
    decided = {name: table for name, table in tables.items() if name in model.diagram.sampled}
    draws = {name: model.table(name, decided) for name in model.diagram.nodes if model.deciding_node(name) in decided}
    return with_tables(model, draws | dict(tables))


def payoff_as_value(model: Model, utility: str, name: str) -> tuple[Domain, Factor]:
    """The domain and table of a chance node whose value is the utility's payoff."""
    table = model.cpds[utility]
    contexts = model.feasible(table.scope) if table.listed else model.grid(table.scope)
    payoffs, codes = np.unique(table.rows(contexts, {}), return_inverse=True)
    domain = tuple(simplest(Fraction(payoff, table.denominator)) for payoff in payoffs.tolist())
    own = {name: len(domain)} if len(domain) > 1 else {}
    places = Contexts({**contexts.sizes, **own}, contexts.columns() | dict.fromkeys(own, codes), contexts.count)
    return domain, Factor.at_rows(places, np.ones(contexts.count, dtype=object))


def with_payoff_as_value(model: Model, utility: str) -> tuple[Model, str]:
    """Adds that node, so that the payoff can be observed."""
    name = f"{utility}'"
    domain, cpd = payoff_as_value(model, utility, name)
    node = Node(name, "chance", None, model.cpds[utility].scope)
    diagram = Diagram(model.diagram.players, [*model.diagram.nodes.values(), node])
    return Model(diagram, {**model.domains, name: domain}, {**model.cpds, name: cpd}, model.allowed), name


def conditional(model: Model, marginals: Marginals, names: Sequence[str], evidence: Assignment) -> Factor:
    """The distribution of the nodes, other than those in the evidence, given the evidence."""
    if not evidence:
        return marginals.joint(names)
    if model.size(evidence) <= _LITTLE_EVIDENCE:
        joint = marginals.joint([*names, *evidence]).at(evidence)
    else:
        joint = contract([marginals.table(each).at(evidence) for each in model.read_by([*names, *evidence])], names)
    weight = int(joint.total() * joint.denominator)
    if not weight:
        message = f"{conditions(model.labelled(evidence))} has probability 0 here"
        raise QueryError(Code.IMPOSSIBLE_CONDITION, message, "`do` sets a node whatever its probability")
    return joint.with_cells(joint.cells, weight)


def expectation(model: Model, marginals: Marginals, utilities: Iterable[str], evidence: Assignment) -> Fraction:
    total = Fraction()
    for name in utilities:
        payoffs = model.cpds[name].at(evidence)
        total += (conditional(model, marginals, payoffs.scope, evidence) * payoffs).total()
    return total


def expected_utilities(
    model: Model, rules: Rules, evidence: Assignment | None = None, exact: bool = True
) -> dict[str, Quantity]:
    """Each player's expected payoff: rounded if the rules are not `exact`, or the fraction is too long to print."""
    evidence = evidence or {}
    quick, unrounded = model.marginals(rules, may_round=not evidence), model.marginals(rules)
    conditional(model, quick, (), evidence)
    payoffs: dict[str, Quantity] = {}
    for player, utilities in model.diagram.utilities_of.items():
        payoff = expectation(model, quick, utilities, evidence)
        if quick.has_rounded and _has_cancelled(model, quick, utilities, payoff):
            payoff = expectation(model, unrounded, utilities, evidence)
        payoffs[player] = reported(payoff, exact and not quick.has_rounded)
    return payoffs


def _has_cancelled(model: Model, marginals: Marginals, utilities: Iterable[str], payoff: Fraction) -> bool:
    """Whether gains and losses cancel so nearly that rounded probabilities say little of what is left."""
    tables, stakes = [model.cpds[name] for name in utilities], Fraction()
    if abs(payoff) * (1 << KEPT_BITS // 2) >= sum(magnitude(table.cells) for table in tables):
        return False
    for table in tables:
        stakes += (
            marginals.joint(table.scope) * replace(table, cells=np.asarray(abs(table.cells), table.cells.dtype))
        ).total()
    return abs(payoff) * (1 << KEPT_BITS // 2) < stakes
