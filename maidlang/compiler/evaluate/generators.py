"""Evaluates what has a generator: aggregates, and the sets, lists and distributions that are made from one."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from maidlang.compiler.evaluate import arithmetic
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.kinds import CONDITION, NUMBER, SET, SETTING, VALUE
from maidlang.compiler.scope import Variables
from maidlang.compiler.terms import (
    NOTHING,
    REST,
    UNKNOWN,
    DistributionValue,
    Fault,
    ListValue,
    SetValue,
    Term,
    Varying,
    values_of,
)
from maidlang.model.values import BOOL, Truth
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.syntax import tree
from maidlang.syntax.names import mentions

_PARTS = {"set": (VALUE,), "list": (SETTING,), "distribution": (VALUE, NUMBER)}


class _Generated(NamedTuple):
    written: tree.Syntax  # kept, so that no other tree gets its identity
    names: set[str]
    inputs: object
    result: Term


def generated(evaluator: Evaluator, written: tree.Aggregate | tree.Comprehension, variables: Variables) -> Term:
    """One inside another often reads none of the outer variables, as a total does, and is then worked out once."""
    last = evaluator.last_generated.get(id(written))
    names = last.names if last else {mention.name for mention in mentions(written, {})}
    inputs = evaluator.grid, evaluator.setting, [variables.get(name) for name in names]
    if last and variables and last.inputs == inputs:
        result: Term = last.result
    elif isinstance(written, tree.Aggregate):
        result = _aggregate(evaluator, written, variables)
    else:
        result = _comprehension(evaluator, written, variables)
    evaluator.last_generated[id(written)] = _Generated(written, names, inputs, result)
    return result


def _comprehension(evaluator: Evaluator, written: tree.Comprehension, variables: Variables) -> Term:
    parts: list[Term] = []
    for inner, included in _turns(evaluator, written.clauses, variables, Truth.TRUE, written.kind == "list"):
        for part, kind in zip(written.parts, _PARTS[written.kind], strict=True):
            term = REST if isinstance(part, tree.Wildcard) else evaluator.expect(kind, part, inner)
            parts.append(evaluator.branch(included, partial(_itself, term), lambda: NOTHING))
    evaluator.learn_names(parts)

    def collected(*values: Any) -> Term:
        kept = [value for value in values if value is not NOTHING]
        if written.kind == "distribution":
            return DistributionValue(written, kept[::2], kept[1::2])
        return evaluator.list_of(*kept) if written.kind == "list" else SetValue(tuple(dict.fromkeys(kept)))

    return evaluator.apply(collected, parts)


def _aggregate(evaluator: Evaluator, written: tree.Aggregate, variables: Variables) -> Term:
    name = written.function.text
    if name not in arithmetic.AGGREGATES:
        advice = "only sum, prod, min, max, any and all take a generator"
        return evaluator.scope.report_unknown("aggregate", name, written.function, arithmetic.AGGREGATES, advice)
    turns = _turns(evaluator, written.clauses, variables, Truth.TRUE)
    if name in ("any", "all"):
        conditions = (
            evaluator.branch(
                included, partial(evaluator.expect, CONDITION, written.element, inner), lambda: BOOL[name == "all"]
            )
            for inner, included in turns
        )
        return evaluator.connective(BOOL[name == "any"], conditions)
    total, fold = arithmetic.FOLDS[name]
    for inner, included in turns:
        more = evaluator.apply(fold, [total, evaluator.expect(NUMBER, written.element, inner)])
        total = evaluator.branch(included, partial(_itself, more), partial(_itself, total))
        # Totals that no context has would otherwise double at every turn.
        total = total.compact() if isinstance(total, Varying) and len(total.values) > total.codes.size else total
    result: Term = least_or_greatest(evaluator, written, total) if name in ("min", "max") else total
    return result


def least_or_greatest(evaluator: Evaluator, written: tree.Aggregate, total: Term) -> Term:
    message = f"there is no {written.function.text} of no numbers"
    fault = Fault(Problem(Code.TYPE, message, written, "this generator is empty"))
    return evaluator.apply(lambda value: fault if value is NOTHING else value, [total])


def _itself(term: Term) -> Term:
    return term


def _turns(
    evaluator: Evaluator,
    clauses: Sequence[tree.Binding | tree.Expression],
    variables: Variables,
    included: Term,
    in_order: bool = False,
) -> Iterator[tuple[Variables, Term]]:
    """Each setting of a generator's variables, with the condition under which it counts."""
    if included is Truth.FALSE:
        return
    if not clauses:
        yield variables, included
        return
    clause, rest = clauses[0], clauses[1:]

    def also(condition: Term) -> Term:
        if condition is Truth.FALSE or included is Truth.TRUE:
            return condition
        return evaluator.connective(Truth.FALSE, iter([included, condition]))

    if not isinstance(clause, tree.Binding):
        yield from _turns(evaluator, rest, variables, also(evaluator.expect(CONDITION, clause, variables)), in_order)
        return
    over = evaluator.expect(SET, clause.over, variables)
    if not isinstance(over, SetValue | ListValue | Varying):
        if isinstance(over, Fault):
            evaluator.scope.report(over.problem)
        yield from _turns(evaluator, rest, {**variables, clause.variable.text: UNKNOWN}, UNKNOWN)
        return
    for value, counts in _members(evaluator, clause, over, in_order):
        yield from _turns(evaluator, rest, {**variables, clause.variable.text: value}, also(counts), in_order)


def _members(
    evaluator: Evaluator, binding: tree.Binding, over: SetValue | ListValue | Varying, in_order: bool
) -> Iterator[tuple[Term, Term]]:
    """Each value that a variable takes, and the condition under which it does."""
    wholes = [each for each in values_of(over) if isinstance(each, SetValue | ListValue)]
    evaluator.scope.charge(sum(each.size for each in wholes))
    values: list[Any] = [value for each in wholes for value in each.values]
    evaluator.scope.vocabulary.update(value for value in values if isinstance(value, str))
    if not isinstance(over, Varying):
        yield from ((value, Truth.TRUE) for value in values)
        return
    if evaluator.grid:
        evaluator.grid.has_computed_reads = True
    if not values and Fault in map(type, over.values):
        yield 0, _holds(evaluator, 0, over)
    if not in_order and ListValue not in map(type, wholes):
        yield from ((value, _holds(evaluator, value, over)) for value in dict.fromkeys(values))
        return
    # Repeats and order count, so each turn takes what stands at one position. Past the end, it does not count.
    absent = Fault(Problem(Code.BAD_INDEX, "this has no further entry", binding.over))
    for position in range(max((each.size for each in wholes), default=0)):
        entry = evaluator.apply(lambda whole, k: whole.values[k] if k < whole.size else absent, [over, position])
        yield entry, evaluator.apply(lambda whole, k: BOOL[k < whole.size], [over, position])


def _holds(evaluator: Evaluator, value: Term, collection: Term) -> Term:
    return evaluator.apply(arithmetic.BINARY["in"], [value, collection])
