"""Checks `repeat`, `state` and `next`, as they are written for one period."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.kinds import NUMBER, VALUE, needs_plain_number
from maidlang.compiler.scope import DeclaredNode, Scope, Variables
from maidlang.compiler.tables.collected import Deferred, EdgeSource
from maidlang.compiler.terms import UNKNOWN
from maidlang.exact.numbers import Number
from maidlang.exact.symbolic import Symbolic
from maidlang.model.repetition import FOREVER
from maidlang.model.values import spelling
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.source import Spanned
from maidlang.syntax import tree
from maidlang.syntax.names import mentions

Nodes = Mapping[str, DeclaredNode]


def _number_of_periods(evaluator: Evaluator, repeat: tree.Repeat, variables: Variables) -> int | None:
    count = evaluator.constant(VALUE, repeat.periods, variables, "the number of periods")
    if isinstance(count, Symbolic):
        evaluator.scope.report(needs_plain_number(repeat.periods))
    elif count == FOREVER:
        return None
    elif isinstance(count, int | Fraction) and count.denominator == 1 and count > 0:
        return int(count)
    elif count is not UNKNOWN:
        message = f"a game cannot have `{spelling(count)}` periods"
        advice = "write a whole number from 1 up, or `forever`"
        evaluator.scope.report(Problem(Code.BAD_REPEAT, message, repeat.periods, help=advice))
    return 1


def periods_and_discount(evaluator: Evaluator, repeat: tree.Repeat, variables: Variables) -> tuple[int | None, Number]:
    """None stands for `forever`. After a mistake, it gives numbers that let the checks go on."""
    count = _number_of_periods(evaluator, repeat, variables)
    discount: Any = 1
    if repeat.discount is not None:
        discount = evaluator.constant(NUMBER, repeat.discount, variables, "the discount")
    if discount is UNKNOWN:
        return count, 0
    if not 0 <= discount <= 1:
        message = "the discount must be between 0 and 1"
        advice = "it is the weight of the next period against this one; an interest rate r gives `1 / (1 + r)`"
    elif count is None and discount == 1:
        message = "with `forever` the discount must be below 1, or the payoffs would have no sum"
        advice = "write `repeat forever discount 9/10`, or give a number of periods"
    else:
        return count, discount
    evaluator.scope.report(Problem(Code.BAD_REPEAT, message, repeat.discount or repeat, help=advice))
    return count, 0


def report_a_missing_repeat(scope: Scope, at: Spanned) -> None:
    message = "nothing can carry over in a game of one period"
    advice = "add `repeat forever discount 9/10`, or `repeat` with a number of periods"
    scope.report(Problem(Code.BAD_REPEAT, message, at, help=advice), once_for="repeat")


class StateChecks:
    """`own` are the nodes that the game or one profile declares, and `known` all that it may speak of."""

    def __init__(self, evaluator: Evaluator, own: Nodes, known: Nodes, memories: Mapping[str, Nodes]) -> None:
        self.evaluator = evaluator
        self.scope = evaluator.scope
        self.own = own
        self.known = known
        known_names = {node.at.name for node in known.values()}
        self._foreign = {
            node.at.name: profile
            for profile, nodes in memories.items()
            for node in nodes.values()
            if node.at.name not in known_names
        }
        self._given: set[tuple[str, bool]] = set()  # a state, and whether the CPD is its `next`

    def sound_ones(self, deferred: Iterable[Deferred]) -> list[Deferred]:
        return [each for each in deferred if self._is_sound(each)]

    def _is_sound(self, deferred: Deferred) -> bool:
        statement, variables, _ = deferred
        self.scope.loop = variables
        has_sound_targets = True
        if isinstance(statement, tree.Edges):
            has_sound_targets = self._lead_to_no_state(statement, variables)
        elif isinstance(statement, tree.Cpd):
            has_sound_targets = self._has_sound_targets(statement, variables)
        return self.reads_no_foreign_memory(statement, variables) and has_sound_targets

    def _report(self, code: Code, message: str, at: Spanned, advice: str) -> bool:
        self.scope.report(Problem(code, message, at, help=advice))
        return False

    def reads_no_foreign_memory(self, syntax: tree.Syntax, variables: Variables) -> bool:
        for mention in mentions(syntax, {}) if self._foreign else ():
            if mention.role in ("node", "term") and mention.name in self._foreign and mention.name not in variables:
                message = f"{mention.name} is a memory of the profile `{self._foreign[mention.name]}`, "
                message += "so only that profile can use it"
                advice = "if the game depends on it, declare the state outside the profile"
                return self._report(Code.FOREIGN_MEMORY, message, mention.span, advice)
        return True

    def _lead_to_no_state(self, edges: tree.Edges, variables: Variables) -> bool:
        for target in (target for layer in edges.layers[1:] for target in layer):
            node = self.known.get(self.evaluator.name_of(target, variables) or "")
            if node and node.is_state:
                message = f"{node.name} is a state, so nothing in its own period comes before it"
                return self._report(Code.BAD_STATE, message, target, f"`next {node.name} = ...` needs no edges")
        return True

    def _has_sound_targets(self, cpd: tree.Cpd, variables: Variables) -> bool:
        names = [self.evaluator.name_of(target, variables) or "" for target in cpd.targets]
        states = [name for name in names if name in self.own and self.own[name].is_state]
        self._given.update((name, cpd.is_next) for name in states)
        for target, name in zip(cpd.targets, names, strict=True):
            is_a_state_of_the_game = name not in self.own and name in self.known and self.known[name].is_state
            if is_a_state_of_the_game:
                message = f"{name} is a state of the game, so a profile cannot say how it starts or changes"
                return self._report(Code.BAD_STATE, message, target, "give the profile a `state` of its own")
            if name in states or not (states or cpd.is_next):
                continue
            if name not in self.known:
                if name and target.name not in self._foreign:
                    self.scope.report_unknown("node", name, target, self.known, "declare it with `state`")
                return False
            if not cpd.is_next:
                message = f"this gives the first value of the state {states[0]}, so it cannot also be for {name}"
                return self._report(Code.BAD_STATE, message, target, f"give {name} a `cpd` of its own")
            advice = f"to carry its value over, write `state Last : ...` and `next Last = {name}`"
            return self._report(Code.BAD_STATE, f"`next` is for a state, and {name} is not one", target, advice)
        return True

    def report_missing_cpds(self) -> None:
        self.scope.loop = {}
        for name, node in self.own.items():
            if not node.is_state or node.at.name in self.scope.doubtful:
                continue
            written = self.scope.source.excerpt(node.at)
            if (name, True) not in self._given:
                advice = f"add `next {written} = ...`; to keep its value, `next {written} = {written}`"
                self._report(Code.BAD_STATE, f"the state {name} has no `next`", node.at, advice)
            elif (name, False) not in self._given:
                message = f"the state {name} has no value in the first period"
                self._report(Code.BAD_STATE, message, node.at, f"add `cpd {written} = ...`")


def check_first_values(scope: Scope, parents: Mapping[str, dict[str, EdgeSource]], states: Sequence[str]) -> None:
    """An edge that it reports is taken out, so that it makes no cycle."""
    for state in states:
        for parent in [parent for parent in parents[state] if parent not in states]:
            link = parents[state].pop(parent)
            scope.loop, name = link.variables, scope.nodes[state].at.name
            message = f"`cpd {name}` gives its value in the first period, which can depend only on other states"
            scope.report(Problem(Code.BAD_STATE, message, link.at, help=f"how it changes goes after `next {name} =`"))
