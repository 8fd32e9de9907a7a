"""A utility whose formula mentions other worlds, as a *path-specific objective* does.

The copies of chance nodes that it needs become ordinary nodes of the game, such as `Z1_had`. So the result is a game
like any other, which can be drawn, solved and exported.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from maidlang.compiler.evaluate.kinds import NUMBER
from maidlang.compiler.passes.add_query_formulas import QueryFormulas
from maidlang.compiler.scope import Scope
from maidlang.compiler.terms import Fault
from maidlang.exact.arrays import over_common_denominator
from maidlang.exact.numbers import Number
from maidlang.exact.symbolic import Symbolic
from maidlang.model.changes import as_mechanisms, with_mechanisms
from maidlang.model.diagram import Diagram, Mask, Node
from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.partial_table import PartialTable
from maidlang.model.unknown_cells import original_name, require_known_cells
from maidlang.model.worlds import ACTUAL
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.syntax import tree
from maidlang.syntax.names import subexpressions
from maidlang.syntax.query_parser import parse_query

_WIDEST_TABLE = 4096  # contexts


def reads_other_worlds_or_itself(scope: Scope, model: Model, name: str, text: str) -> bool:
    if model.diagram.nodes[name].kind != "utility":
        return False
    own, source = name.partition("[")[0], f"{scope.source.text}\n{text}"
    return any(
        isinstance(part, tree.Supposition)
        or (isinstance(part, tree.Call) and part.function.text == "actual" and "actual" not in scope.functions)
        or (isinstance(part, tree.Reference) and part.name == own)
        for part in subexpressions(parse_query(source, "formula", len(source) - len(text)))
    )


def _payoff_table(value: str, domain: Sequence[Any]) -> Factor:
    amounts: list[Any] = [each if isinstance(each, Number | Symbolic) else 0 for each in domain]
    cells, denominator = over_common_denominator(amounts)
    return Factor.of([value], [len(domain)], cells, denominator)


def _has_a_value(value: str, domain: Sequence[Any]) -> Factor:
    return Factor.of(
        [value], [len(domain)], np.array([int(not isinstance(each, Fault)) for each in domain], dtype=object)
    )


def _summed_out(joined: Model, nodes: Mask, table: Factor, own: str, chance_of_a_value: Factor) -> Factor:
    """Over the nodes outside. It is known just where no probability is lost to a mistake or a missing cell."""
    inside, outside = joined.ancestry(table.scope_without(own), nodes)
    tables, parents = [joined.cpds[name] for name in inside], joined.diagram.in_order(outside)
    direct = contract([*tables, table], [*parents, own])
    if not chance_of_a_value.has_zeros and joined.partial.isdisjoint(inside):
        return direct
    chance = contract([*tables, chance_of_a_value], parents)
    is_sure = chance.with_cells(np.asarray(chance.cells == chance.denominator, dtype=bool))
    known = joined.where(is_sure, parents)
    return direct if known.is_grid else PartialTable.marking(direct, own, known)


def _new_name(stem: str, ending: str, taken: set[str]) -> str:
    base, bracket, indices = stem.partition("[")
    names = (f"{base}_{ending}{number if number > 1 else ''}{bracket}{indices}" for number in count(1))
    taken.add(name := next(each for each in names if each not in taken))
    return name


def _refuse_a_second_decision(model: Model, joined: Model, needed: Sequence[str]) -> None:
    if copies := [each for each in needed if each not in model.domains and joined.deciding_node(each)]:
        name = original_name(copies[0])
        message = f"{name} would have to be decided again in another world, so this cannot be a utility"
        raise QueryError(Code.NOT_APPLICABLE, message, f"hold it at a value there, as in `had {name} = actual({name})`")


def _steps_to_keep(joined: Model, needed: Sequence[str], kept: Collection[str]) -> list[str]:
    """The further nodes, such as running totals, without which some table would be wide."""
    behind: dict[str, set[str]] = {}  # for a node that is summed out, the kept nodes that it stands for
    steps: list[str] = []
    for name in needed:
        parents = joined.reads(name)
        for parent in sorted(parents, key=lambda each: -len(behind.get(each, ()))):
            read = {source for each in parents for source in behind.get(each, [each])}
            if joined.size(read) > _WIDEST_TABLE and len(behind.get(parent, ())) > 1:
                steps.append(parent)
                del behind[parent]
        if name not in kept:
            behind[name] = {source for each in parents for source in behind.get(each, [each])}
    return steps


def with_path_specific_utility(scope: Scope, model: Model, changes: Mapping[str, str]) -> Model:
    model.require_numbers()
    formulas = QueryFormulas(scope, model)
    formulas.world = ACTUAL
    values = {name: formulas.value(text, NUMBER) for name, text in changes.items()}
    worlds = formulas.joined(formulas.changed_model())
    joined, written = worlds.model, model.diagram.as_written.nodes
    needed = joined.read_by(values.values())
    _refuse_a_second_decision(model, joined, needed)
    require_known_cells(joined, joined.possible, needed, "`announce`")
    formulas.refuse_a_possible_fault(joined)
    # A copy stays, unless it is a constant or only repeats a node. Other added nodes are summed out if that is cheap.
    copies = [name for name in worlds.copy_names if name in needed and original_name(name) in written]
    copies = [name for name in copies if len(joined.reads(name)) > 1 or not joined.cpds[name].is_whole]
    steps = _steps_to_keep(joined, needed, {*written, *copies})
    taken = {*model.diagram.nodes, *scope.constants, *scope.vocabulary}
    names = {copy: _new_name(original_name(copy), "had", taken) for copy in copies}
    names |= {step: _new_name(next(iter(changes)), "part", taken) for step in steps}
    summed_out = joined.diagram.mask(name for name in needed if name not in written and name not in names)

    def direct(own: str, name: str, table: Factor, chance_of_a_value: Factor) -> Factor:
        narrow = _summed_out(joined, summed_out, table, own, chance_of_a_value).with_names(names)
        return replace(narrow, node=name) if isinstance(narrow, PartialTable) else narrow

    tables = {
        name: direct(added, name, joined.cpds[added], joined.cpds[added].summed([added]))
        for added, name in names.items()
    }
    domains = {names[copy]: joined.domains[copy] for copy in copies}
    domains |= {names[step]: tuple(range(joined.sizes[step])) for step in steps}
    nodes = [Node(name, "chance", None, table.scope_without(name)) for name, table in tables.items()]
    larger = replace(
        model,
        diagram=Diagram(model.diagram.players, [*model.diagram.nodes.values(), *nodes]),
        domains={**model.domains, **domains},
        cpds={**model.cpds, **tables},
    )
    payoffs = {
        name: direct(
            name, name, _payoff_table(value, joined.domains[value]), _has_a_value(value, joined.domains[value])
        )
        for name, value in values.items()
    }
    return with_mechanisms(larger, as_mechanisms(payoffs))
