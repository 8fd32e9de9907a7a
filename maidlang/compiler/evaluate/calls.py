"""Evaluates calls of functions, built in or defined."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from maidlang.compiler.evaluate import arithmetic
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.generators import generated
from maidlang.compiler.evaluate.kinds import NUMBER, PLAIN_NUMBER, SET, WEIGHTS
from maidlang.compiler.evaluate.matching import function_table
from maidlang.compiler.scope import DeclaredFunction, Scope, Variables
from maidlang.compiler.terms import UNKNOWN, DistributionValue, Fault, Term, values_of
from maidlang.exact.numbers import number_text, ratio, simplest
from maidlang.exact.real_functions import RoundingWatch, note_rounding
from maidlang.model.values import BOOL
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.wording import counted
from maidlang.syntax import tree
from maidlang.syntax.mistakes import decimal_comma_advice

# Up to this many combinations of arguments, times rows, remembered results beat evaluating on arrays.
_LITTLE_WORK = 256
_CALL_COST = 40  # steps


def evaluator_for(scope: Scope) -> Evaluator:
    return Evaluator(scope, call, generated)


def _is_built_in(scope: Scope, name: str) -> bool:
    return name in arithmetic.BUILT_IN and not (name in arithmetic.YIELDING and name in scope.written_functions)


def is_sound(scope: Scope, call: tree.Call) -> bool:
    """Whether the function exists and takes that many arguments. Reports it if not."""
    name, given = call.function.text, len(call.arguments)
    function = scope.functions.get(name)
    declaration = function.definition.name if function else scope.written_functions.get(name)
    wanted = ""
    if name in ("min", "max"):
        wanted = "" if given > 1 else "2 or more arguments, or a generator"
    elif name in arithmetic.AGGREGATES:
        wanted = f"a generator, as in `{name}(X[i] for i in 1..n)`"
    elif _is_built_in(scope, name):
        wanted = "" if given == 1 else "1 argument"
    elif declaration and declaration.start > call.start:
        scope.report_too_early(call.function, declaration)
        return False
    elif function is None and name == "ln":
        scope.report_unknown("function", name, call.function, (), "the natural logarithm is `log`")
        return False
    elif function is None:
        scope.report_unknown("function", name, call.function, [*scope.functions, *arithmetic.BUILT_IN])
        return False
    elif given != len(function.definition.arguments):
        wanted = counted(len(function.definition.arguments), "argument")
    if wanted:
        advice = decimal_comma_advice(scope.source.excerpt(call))
        label = f"this call has {counted(given, 'argument')}"
        scope.report(Problem(Code.ARGUMENT_COUNT, f"`{name}` takes {wanted}", call, label, help=advice))
    return not wanted


def call(evaluator: Evaluator, written: tree.Call, variables: Variables) -> Term:
    name, scope = written.function.text, evaluator.scope
    if name == "sample":
        message = "`sample(D)` must be the whole CPD of a chance node"
        return scope.report(Problem(Code.BAD_SAMPLE, message, written))
    if not is_sound(scope, written):
        return UNKNOWN
    if not _is_built_in(scope, name):
        arguments = [evaluator.evaluate(argument, variables) for argument in written.arguments]
        return _defined(evaluator, scope.functions[name], arguments)
    if name == "len":
        return evaluator.apply(lambda whole: whole.size, [evaluator.expect(SET, written.arguments[0], variables)])
    if name == "proportional":
        return evaluator.apply(_scaled, [evaluator.expect(WEIGHTS, written.arguments[0], variables)])
    kind = PLAIN_NUMBER if name in ("floor", "ceil", *arithmetic.REAL) else NUMBER
    numbers = [evaluator.expect(kind, argument, variables) for argument in written.arguments]
    if name == "bernoulli":
        return evaluator.apply(
            lambda chance: DistributionValue(written, BOOL, (1 - chance, chance), is_coin=True), numbers
        )
    if name in arithmetic.REAL:
        return evaluator.apply_partial(arithmetic.REAL[name], numbers, written)
    return evaluator.apply(arithmetic.NUMERIC[name], numbers)


def _scaled(weighted: DistributionValue) -> DistributionValue | Fault:
    weights = weighted.weights
    if (least := min(weights, default=0)) < 0:
        message = f"one of these weights is {number_text(least)}, which is negative"
        return Fault(Problem(Code.NEGATIVE_PROBABILITY, message, weighted.written))
    if not (total := reduce(arithmetic.BINARY["+"], weights, 0)):
        return Fault(Problem(Code.PROBABILITY_SUM, "none of these weights is above 0", weighted.written))
    return replace(weighted, weights=[simplest(ratio(weight, total)) for weight in weights])


def _defined(evaluator: Evaluator, function: DeclaredFunction, arguments: Sequence[Term]) -> Term:
    def remembered(*values: Term) -> Term:
        if values not in function.results:
            watch = RoundingWatch()
            function.results[values] = _body(evaluator, function, values), watch.has_rounded
        result, is_rounded = function.results[values]
        if is_rounded:
            note_rounding()
        return result

    if not function.usable:
        return UNKNOWN
    cases, body = math.prod(len(values_of(argument)) for argument in arguments), function.definition.body
    if cases == 1 or cases * (len(body.rows) if isinstance(body, tree.Table) else 4) <= _LITTLE_WORK:
        return evaluator.apply(remembered, arguments)
    result = _body(evaluator, function, arguments)
    faulty = [argument for argument in arguments if Fault in map(type, values_of(argument))]
    return evaluator.apply(lambda *values: values[-1], [*faulty, result]) if faulty else result


def _body(evaluator: Evaluator, function: DeclaredFunction, arguments: Sequence[Term]) -> Term:
    definition = function.definition
    names = [argument.text for argument in definition.arguments]
    variables = {**function.variables, **dict(zip(names, arguments, strict=True))}
    before = evaluator.grid, evaluator.setting
    evaluator.grid, evaluator.setting = None, "a function"
    evaluator.scope.charge(_CALL_COST)
    if isinstance(definition.body, tree.Table):
        result = function_table(evaluator, function, definition.body, arguments, variables)
    else:
        result = evaluator.evaluate(definition.body, variables)
    evaluator.grid, evaluator.setting = before
    return result
