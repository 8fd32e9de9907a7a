"""`show` for the nodes and profiles of a game with real actions, which have formulas and no tables."""

from dataclasses import replace

from maidlang.compiler.scope import Scope, WrittenCpd
from maidlang.compiler.tables.standalone import cpd_text, standalone
from maidlang.queries.context import QueryContext
from maidlang.queries.reals.profiles import FormulaProfile
from maidlang.queries.results.answer import SourceText
from maidlang.queries.structure.show import NodeDetail, node_detail, pasteable_name
from maidlang.syntax import tree


def _statement(scope: Scope, node: str, cpd: WrittenCpd) -> str:
    statement, position, variables = cpd
    if isinstance(statement, tree.TableCpd):
        return standalone(scope, scope.source.excerpt(statement), statement, variables).statement
    head, formula = statement.targets[position], statement.formulas[position if statement.formulas[1:] else 0]
    head = scope.nodes[mover].at if (mover := scope.nodes[node].turn_of) else head
    return standalone(scope, cpd_text(scope, scope.nodes[node], head, formula), (head, formula), variables).statement


def real_node_detail(game: QueryContext, name: str) -> NodeDetail:
    detail, scope = node_detail(game.model, name), game.loaded.scope
    if within := game.model.reals.get(name):
        return replace(detail, source=detail.source.replace(name, f"{name} : {within}", 1))
    if name in game.model.cpds or (cpd := scope.cpds.get((None, name))) is None:
        return detail
    return replace(detail, source=f"{detail.source.rstrip()}\n{_statement(scope, name, cpd)}\n")


def formulas_text(game: QueryContext, profile: FormulaProfile) -> SourceText:
    statements = [
        f"cpd {decision} = {formula}" if isinstance(formula, str) else _statement(game.loaded.scope, decision, formula)
        for decision, formula in profile.formulas.items()
    ]
    body = "".join(f"  {statement}\n" for statement in dict.fromkeys(statements))
    remarks = [f"# Give {name} a value.\n" for name in profile.free]
    remarks += [f"# {name} is irrational.\nparam {name} = {root.decimal()}\n" for name, root in profile.roots.items()]
    return SourceText(f"{''.join(remarks)}profile {pasteable_name(profile)} {{\n{body}}}\n")
