"""Values for parameters that come from outside the file."""

import numbers
import re
import unicodedata
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

import numpy as np

from maidlang.compiler.evaluate.calls import evaluator_for
from maidlang.compiler.evaluate.kinds import SETTING
from maidlang.compiler.scope import Scope, Variables
from maidlang.compiler.terms import ListValue, Scalar, SetValue
from maidlang.exact.numbers import FLOAT_DIGITS, fraction_near, read_number, simplest
from maidlang.model.values import BOOL, Value, spelling
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.errors import LimitError, MaidError, QueryError, UnknownParameter
from maidlang.reporting.source import Source
from maidlang.reporting.wording import clipped
from maidlang.runtime import limits
from maidlang.syntax import tree
from maidlang.syntax.mistakes import decimal_comma_advice
from maidlang.syntax.parser import parse

_NUMERAL = re.compile(r"(-?)([0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?)")
_SPELT = re.compile(r"true|false|-?(?:0|[1-9][0-9]*)(?:\.[0-9]+|/[1-9][0-9]*)?")
_SIMPLE = 1000  # the largest denominator that a float in a list may stand for
_Loaded = TypeVar("_Loaded")


@dataclass(frozen=True)
class ParsedSetting:
    """A setting that was read before. Unlike a list or an array, it cannot have changed since."""

    value: Scalar


def read_setting(name: str, given: object, as_list: bool = False) -> Scalar:
    """Text is read as the language reads a constant. A float means the decimal that it prints as.

    A sequence of single values is a set, unless it is wanted `as_list`.
    """
    if isinstance(given, ParsedSetting):
        return given.value
    if isinstance(given, bool | np.bool_):
        return BOOL[bool(given)]
    if isinstance(given, numbers.Rational):
        return simplest(Fraction(int(given.numerator), int(given.denominator)))
    if isinstance(given, numbers.Real | Decimal):
        if numeral := _NUMERAL.fullmatch(str(given)):
            return -read_number(numeral[2]) if numeral[1] else read_number(numeral[2])
    elif isinstance(given, str):
        return _constant(name, given)
    elif isinstance(given, list | tuple | range) or (hasattr(given, "__array__") and not np.isscalar(given)):
        with limits.deeper_recursion():
            return _sequence(name, given, as_list)
    raise QueryError(Code.BAD_SETTING, f"the parameter `{name}` cannot be set to {clipped(repr(given))}")


def _sequence(name: str, given: Any, as_list: bool) -> Scalar:
    if hasattr(given, "columns") and hasattr(given, "iloc"):
        # As one array, a pandas table would have one type for all its columns, which can change their numbers.
        limits.DOMAIN.check(given.size, f"the value of `{name}` has")
        given = list(zip(*(_column_values(column) for _, column in given.items()), strict=True))
    elif hasattr(given, "iloc"):
        given = _column_values(given)
    elif not isinstance(given, list | tuple | range):
        if np.ma.is_masked(given):
            raise QueryError(Code.BAD_SETTING, f"the parameter `{name}` cannot be set to an array with masked entries")
        given = np.asarray(given)
        limits.DOMAIN.check(given.size, f"the value of `{name}` has")
        if not given.ndim:
            return read_setting(name, given[()])
    limits.DOMAIN.check(len(given), f"the value of `{name}` has")
    as_list = as_list or not all(isinstance(each, str) or not hasattr(each, "__len__") for each in given)
    values: list[Any] = [] if as_list else [read_setting(name, each) for each in given]
    if as_list or not all(isinstance(each, Value) for each in values):
        return ListValue([_entry(name, each) for each in given])
    return SetValue(tuple(dict.fromkeys(values)))


def _column_values(column: Any) -> list[Any]:
    """Each entry of a pandas column in the column's own type."""
    return list(column.array)


def _entry(name: str, given: object) -> Any:
    """A list holds data: text is a label unless it spells one value, and a float may be a fraction such as 1/3."""
    if type(given) is int:
        return given
    if isinstance(given, str):
        return _constant(name, given) if _SPELT.fullmatch(given) else unicodedata.normalize("NFC", str(given))
    if isinstance(given, float) and abs(given) < _SIMPLE**2 and len(str(given)) > FLOAT_DIGITS:
        return fraction_near(given, _SIMPLE) or read_setting(name, given)
    return read_setting(name, given, as_list=True)


def _constant(name: str, text: str) -> Scalar:
    return setting_formula(name, text)({})


def setting_formula(name: str, text: str) -> Callable[[Variables], Scalar]:
    """Reads the text once, and gives what works it out for some values of the names in it."""
    source = Source.of(f"param setting = {text}")
    with limits.deeper_recursion():
        program = parse(source)
    match program.statements:
        case [tree.Param(value=expression)] if not program.problems:
            return partial(_worked_out, name, text, source, expression)
    raise _unreadable(name, text, program.problems)


def _worked_out(name: str, text: str, source: Source, expression: tree.Expression, variables: Variables) -> Scalar:
    with limits.deeper_recursion():
        scope = Scope(source, ())
        value: Scalar = evaluator_for(scope).constant(SETTING, expression, variables, "a parameter")
    if scope.problems:
        raise _unreadable(name, text, list(scope.problems.values()))
    return value


def _unreadable(name: str, text: str, problems: Sequence[Problem]) -> MaidError:
    message = f"cannot read `{text[:60]}` as the value of `{name}`" + "".join(
        f": {each.message}" for each in problems[:1]
    )
    if problems and problems[0].code is Code.LIMIT:
        return LimitError(Code.LIMIT, message, problems[0].help)
    advice = decimal_comma_advice(text) or "write a number such as 0.3 or 1/3, a name, a {set} or a [list]"
    if problems and problems[0].code is Code.STRAY_CHARACTER:
        advice = problems[0].help
    return QueryError(Code.BAD_SETTING, message, advice)


def setting_text(value: Scalar) -> str:
    if isinstance(value, SetValue | ListValue):
        return value.text
    return spelling(value) if isinstance(value, Value) else "?"


def with_known_settings(
    load: Callable[[dict[str, str]], _Loaded], settings: Mapping[str, str], required: Container[str] = ()
) -> _Loaded:
    """Drops those whose parameter has left the file, one at a time, since a parameter may exist only under another."""
    remaining = dict(settings)
    while True:
        try:
            return load(remaining)
        except UnknownParameter as error:
            if error.name in required:
                raise
            del remaining[error.name]
