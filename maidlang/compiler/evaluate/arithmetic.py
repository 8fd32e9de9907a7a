"""Exact operations on single values."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from maidlang.compiler.terms import NOTHING, ListValue, SetValue
from maidlang.exact import real_functions
from maidlang.exact.numbers import Number, bits, number_text, ratio
from maidlang.exact.symbolic import NeedsPlainNumber, Symbolic
from maidlang.model.values import BOOL, Truth, Value
from maidlang.reporting.codes import Code
from maidlang.runtime import limits

_SURELY_SHORT = 1000  # bits


class Undefined(Exception):
    """Carries a code and a message."""


def _check_length(length: int) -> None:
    if length > _SURELY_SHORT and length * math.log10(2) > limits.DIGITS.value + 1:
        raise limits.DIGITS.exceeded_error("this number has")


def _tidy(number: Number) -> Number:
    if isinstance(number, Symbolic):
        limits.DEGREE.check(number.degree, "this formula multiplies")
        return number
    above, below = number.as_integer_ratio()
    if below.bit_length() > _SURELY_SHORT or above.bit_length() > _SURELY_SHORT:
        _check_length(bits(number))
    return above if below == 1 else number


def _divisor(number: Number) -> Number:
    if not number:
        raise Undefined(Code.DIVISION_BY_ZERO, "division by zero")
    return number


def _whole(number: Number, role: str) -> int:
    if isinstance(number, Symbolic):
        raise NeedsPlainNumber
    if not isinstance(number, int):
        raise Undefined(Code.TYPE, f"{role} must be a whole number, not {number_text(number)}")
    return number


def _power(base: Number, exponent: Number) -> Number:
    if not isinstance(exponent, int):
        if isinstance(base, Symbolic) or isinstance(exponent, Symbolic):
            raise NeedsPlainNumber
        return _fractional_power(base, exponent)
    if exponent < 0:
        base, exponent = ratio(1, _divisor(base)), -exponent
    if isinstance(base, Symbolic):
        limits.DEGREE.check(base.degree * exponent, "this formula multiplies")
        return base**exponent
    if base in (-1, 0, 1):
        exponent = exponent and 2 - exponent % 2
    _check_length((bits(base) - 1) * min(exponent, 10**30))
    return _tidy(base**exponent)


def _fractional_power(base: Number, exponent: Fraction) -> Number:
    if base < 0:
        raise Undefined(Code.NO_REAL_VALUE, "this is the root of a negative number")
    root = real_functions.exact_root(base, exponent.denominator)
    return real_functions.irrational_power(base, exponent) if root is None else _power(root, exponent.numerator)


def _log(number: Number) -> Number:
    if number <= 0:
        raise Undefined(Code.NO_REAL_VALUE, f"this is the logarithm of {'a negative number' if number else '0'}")
    return real_functions.log(number)


def _range(low: Number, high: Number) -> SetValue:
    return SetValue(range(_whole(low, "the start of a range"), _whole(high, "the end of a range") + 1))


def contains(collection: SetValue | ListValue, value: Value) -> bool:
    if isinstance(value, Symbolic):
        return any(value == each for each in collection.values)
    # A range would otherwise compare a name or a fraction with each of its numbers.
    return (isinstance(value, int) or not isinstance(collection.values, range)) and value in collection.values


def _test(comparison: Callable[[Any, Any], bool]) -> Callable[[Any, Any], Value]:
    return lambda left, right: BOOL[comparison(left, right)]


BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": lambda left, right: _tidy(left + right),
    "-": lambda left, right: _tidy(left - right),
    "*": lambda left, right: _tidy(left * right),
    "/": lambda left, right: _tidy(ratio(left, _divisor(right))),
    "//": lambda left, right: left // _divisor(right),
    "%": lambda left, right: _tidy(left % _divisor(right)),
    "^": _power,
    "..": _range,
    "==": _test(operator.eq),
    "!=": _test(operator.ne),
    "<": _test(operator.lt),
    "<=": _test(operator.le),
    ">": _test(operator.gt),
    ">=": _test(operator.ge),
    "in": lambda value, collection: BOOL[contains(collection, value)],
}
UNARY: dict[str, Callable[[Any], Any]] = {
    "-": operator.neg,
    "+": operator.pos,
    "not": lambda truth: BOOL[truth is Truth.FALSE],
}
NUMERIC: dict[str, Callable[..., Any]] = {"abs": abs, "floor": math.floor, "ceil": math.ceil, "min": min, "max": max}
REAL: dict[str, Callable[[Number], Number]] = {
    "sqrt": partial(_fractional_power, exponent=Fraction(1, 2)),
    "exp": real_functions.exp,
    "log": _log,
}
# How each numeric aggregate starts, and takes in one more number.
FOLDS: dict[str, tuple[Any, Callable[[Any, Any], Any]]] = {
    "sum": (0, BINARY["+"]),
    "prod": (1, BINARY["*"]),
    "min": (NOTHING, lambda least, number: number if least is NOTHING else min(least, number)),
    "max": (NOTHING, lambda most, number: number if most is NOTHING else max(most, number)),
}
AGGREGATES = (*FOLDS, "any", "all")
# A file's own function of one of these names is meant first, since files had such names before they were built in.
YIELDING = ("len", "proportional", *REAL)
BUILT_IN = tuple(dict.fromkeys([*NUMERIC, *AGGREGATES, "bernoulli", "sample", *YIELDING]))
