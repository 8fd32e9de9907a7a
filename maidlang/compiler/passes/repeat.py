"""Turns the declarations of one period into those of the whole game, with each profile's memory set apart."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from maidlang.compiler.checks import repeating
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.passes.periods import Nodes, Periods
from maidlang.compiler.scope import DeclaredNode, Variables
from maidlang.compiler.tables.collected import Deferred
from maidlang.syntax import tree

Conditions = dict[str, tuple[tree.Expression, Variables]]  # by decision, its `when`


class ProfileMemory(NamedTuple):
    """`statements` add the nodes to the game, and `first_states` are all states, as they are in the first period."""

    nodes: dict[str, DeclaredNode]
    first_states: list[str]
    statements: list[Deferred]
    rules: list[Deferred]


@dataclass
class RepeatedGame:
    periods: Periods
    statements: list[Deferred]
    conditions: Conditions
    memories: dict[str, ProfileMemory]

    @property
    def first_states(self) -> list[str]:
        return self.periods.first_copies(self.periods.nodes)


def _is_next(deferred: Deferred) -> bool:
    return isinstance(deferred.statement, tree.Cpd) and deferred.statement.is_next


def without_carrying_over(
    evaluator: Evaluator, deferred: list[Deferred], memories: Mapping[str, Nodes]
) -> list[Deferred]:
    """For a file without `repeat`, in which a state is a mistake."""
    scope = evaluator.scope
    states = [node.at for nodes in (scope.nodes, *memories.values()) for node in nodes.values() if node.is_state]
    scope.loop = {}
    for at in [*states, *(each.statement for each in deferred if _is_next(each))][:1]:
        repeating.report_a_missing_repeat(scope, at)
    return [each for each in deferred if not _is_next(each) and each.profile not in memories]


def _sampled(evaluator: Evaluator, deferred: Iterable[Deferred]) -> set[str]:
    names = set()
    for statement, variables, _ in deferred:
        for formula in statement.formulas if isinstance(statement, tree.FormulaCpd) else ():
            match formula:
                case tree.Call(function=tree.Word(text="sample"), arguments=(tree.Reference() as decision,)):
                    names.add(evaluator.name_of(decision, variables) or "")
    return names


def _memory(periods: Periods, own: Nodes, deferred: list[Deferred]) -> ProfileMemory:
    def is_about_the_memory(each: Deferred) -> bool:
        return isinstance(each.statement, tree.Cpd) and (
            periods.evaluator.name_of(each.statement.targets[0], each.variables) in own
        )

    known = {**periods.nodes, **own}
    changes = [each._replace(profile=None) for each in deferred if is_about_the_memory(each)]
    rules = [each for each in deferred if not is_about_the_memory(each)]
    statements = [*periods.seeing_the_states(own), *periods.statements(changes, known)]
    return ProfileMemory(
        periods.copies_of(own), periods.first_copies(known), statements, periods.statements(rules, known)
    )


def repeated_game(
    evaluator: Evaluator,
    repeat: tuple[tree.Repeat, Variables],
    deferred: list[Deferred],
    conditions: Conditions,
    memories: Mapping[str, Nodes],
) -> RepeatedGame:
    """It also puts the nodes of all periods into the scope."""
    scope, nodes = evaluator.scope, evaluator.scope.nodes
    scope.loop, scope.here, scope.is_repeated = repeat[1], repeat[0], True
    periods = Periods(
        evaluator, repeat[0], *repeating.periods_and_discount(evaluator, *repeat), nodes, list(conditions)
    )
    scope.nodes = periods.copies_of(nodes)

    def checked(own: Nodes, statements: Iterable[Deferred]) -> list[Deferred]:
        checks = repeating.StateChecks(evaluator, own, {**nodes, **own}, memories)
        sound = checks.sound_ones(statements)
        checks.report_missing_cpds()
        return sound

    of_the_game = checked(nodes, (each for each in deferred if each.profile is None))
    plain_rules = checked({}, (each for each in deferred if each.profile is not None and each.profile not in memories))
    seeing = [*periods.seeing_the_past(_sampled(evaluator, of_the_game)), *periods.seeing_the_states(nodes)]
    game = RepeatedGame(periods, [*seeing, *periods.statements([*of_the_game, *plain_rules], nodes)], {}, {})
    for decision, (condition, variables) in conditions.items():
        if repeating.StateChecks(evaluator, {}, nodes, memories).reads_no_foreign_memory(condition, variables):
            copies = periods.conditions(decision, condition, variables)
            game.conditions |= {name: (copy, variables) for name, copy in copies.items()}
    for profile, own in memories.items():
        game.memories[profile] = _memory(
            periods, own, checked(own, (each for each in deferred if each.profile == profile))
        )
    if periods.count is not None:
        scope.written_families |= scope.written_nodes
    return game
