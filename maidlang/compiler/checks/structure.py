"""Checks on the game as a whole: cycles, draws, contexts without an action, and parts that do nothing."""

from collections.abc import Iterable, Mapping

from maidlang.analysis.components import strongly_connected
from maidlang.analysis.separation import shortest_walk
from maidlang.compiler.scope import Scope
from maidlang.compiler.tables.collected import EdgeSource
from maidlang.model.diagram import Diagram
from maidlang.model.missing import contexts_without_a_value
from maidlang.model.model import Model
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.wording import conditions
from maidlang.syntax import tree
from maidlang.syntax.names import mentions


def report_cycles(scope: Scope, parents: Mapping[str, Mapping[str, EdgeSource]]) -> None:
    """One cycle for each tangle: at a `when` or a `remember` in it, or else at the edge that was written last."""

    def blame(edge: tuple[str, str]) -> tuple[bool, bool, int]:
        at = parents[edge[1]][edge[0]].at
        return isinstance(at, tree.Remember), scope.nodes[edge[1]].turn_of is not None, at.start

    for component in strongly_connected(parents):
        members = set(component)
        edges = [(parent, child) for child in component for parent in parents[child] if parent in members]
        if edges:
            parent, child = max(edges, key=blame)
            _report_cycle(scope, parents, parent, child)


def _report_cycle(scope: Scope, parents: Mapping[str, Mapping[str, EdgeSource]], parent: str, child: str) -> None:
    back = shortest_walk(
        [(parent, False)], lambda step: [(each, False) for each in parents[step[0]]], lambda step: step[0] == child
    )
    cycle = [*reversed(back or []), child]
    shown = cycle if len(cycle) < 14 else [*cycle[:6], "...", *cycle[-6:]]
    link = parents[child][parent]
    scope.loop = link.variables
    label, advice = f"the edge {parent} -> {child} closes it", ""
    if isinstance(link.at, tree.Remember):
        label = f"this makes {child} remember {parent}"
        advice = "where no path leads from one decision to another, declare the earlier one first"
    elif decision := scope.nodes[child].turn_of:
        label = f"whether {decision} happens cannot depend on {parent}, which does not come before it"
    scope.report(Problem(Code.CYCLE, f"the diagram has a cycle: {' -> '.join(shown)}", link.at, label, help=advice))


def check_draws(scope: Scope, parents_of: Mapping[str, Mapping[str, EdgeSource]], samples: Mapping[str, str]) -> None:
    sampled = set(samples.values())
    for child, parents in parents_of.items() if sampled else ():
        for parent, link in parents.items():
            if parent in sampled and samples.get(child) != parent:
                scope.loop = link.variables
                message = f"{parent} is sampled, so {child} cannot depend on it directly"
                advice = f"let {child} depend on a chance node whose CPD is `sample({parent})`"
                scope.report(Problem(Code.BAD_SAMPLE, message, link.at, help=advice))


def check_for_an_action(scope: Scope, model: Model, restrictions: Mapping[str, EdgeSource]) -> None:
    """Reports a feasible context with no allowed action."""
    diagram, faulty, is_partial = model.diagram, 0, bool(model.allowed and model.missing_numbers())
    for decision in diagram.in_order(restrictions.keys() & model.allowed.keys()):
        above = diagram.upstream[decision]
        if above & faulty or (is_partial and model.missing_numbers(diagram.names(above))):
            continue
        stuck = contexts_without_a_value(model, model.possible, decision, model.allowed[decision])
        if stuck.count:
            faulty |= diagram.bit(decision)
            context = conditions(model.labelled(stuck.at(0)))
            scope.loop = restrictions[decision].variables
            message = f"{decision} has no allowed action" + (f" when {context}" if context else "")
            advice = "every context that can occur must keep an action"
            scope.report(Problem(Code.NO_ALLOWED_ACTION, message, restrictions[decision].at, help=advice))


def warn_of_idle_parts(scope: Scope, diagram: Diagram, program: Iterable[tree.Statement]) -> None:
    scope.loop = {}
    for player, at in scope.players.items():
        if not diagram.utilities_of[player]:
            advice = f"add `utility U for {scope.source.excerpt(at)}`"
            scope.report(Problem(Code.PLAYER_WITHOUT_UTILITY, f"{player} has no utility", at, help=advice))
    unused = {
        name: constant.definition.name
        for name, constant in scope.constants.items()
        if isinstance(constant.definition, tree.Param) and name not in scope.used_constants
    }
    # A use in a branch that these settings do not take still counts.
    written = {mention.name for mention in mentions(list(program), {}) if mention.role == "term"} if unused else ()
    for name, word in unused.items():
        if name not in written:
            scope.report(Problem(Code.UNUSED_PARAMETER, f"the parameter `{name}` is never used", word))


def warn_of_idle_decisions(scope: Scope, diagram: Diagram) -> None:
    """Not for a game that repeats, in which later periods see every decision."""
    for decision in diagram.decisions:
        player = diagram.owner(decision)
        if diagram.utilities_of[player] and not diagram.downstream_utilities(decision):
            message = f"{decision} cannot affect the payoff of {player}"
            label = f"no path leads from it to a utility of {player}"
            scope.report(Problem(Code.IDLE_DECISION, message, scope.nodes[decision].at, label))
