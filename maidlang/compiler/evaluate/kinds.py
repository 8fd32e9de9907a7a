"""The kinds of value that each place in a formula takes, and what to say of another."""

from dataclasses import dataclass
from fractions import Fraction

from maidlang.compiler.scope import domain_advice
from maidlang.compiler.terms import DistributionValue, Fault, ListValue, Marker, SetValue, Term, Varying, values_of
from maidlang.exact.symbolic import Symbolic
from maidlang.model.values import Truth, Value, spelling
from maidlang.model.when import NONE
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.source import Spanned


@dataclass(frozen=True)
class Kind:
    name: str
    types: frozenset[type]


def _kind(name: str, *types: type) -> Kind:
    return Kind(name, frozenset({*types, Fault, Marker}))


NUMBER = _kind("a number", int, Fraction, Symbolic)
PLAIN_NUMBER = _kind("a number", int, Fraction)
CONDITION = _kind("a condition", Truth)
AMOUNT = _kind("a number or a condition", int, Fraction, Symbolic, Truth)
VALUE = _kind("a single value", int, Fraction, str, Truth)
COMPARED = _kind("a single value", int, Fraction, str, Truth, Symbolic)
SET = _kind("a set or a range", SetValue, ListValue)
LIST = _kind("a list", ListValue)
WEIGHTS = _kind("weights", DistributionValue)
CHANCES = _kind("a value or a distribution", int, Fraction, str, Truth, DistributionValue)
PATTERN = _kind("a value or a set", int, Fraction, str, Truth, SetValue)
SETTING = _kind("a value, a set or a list", int, Fraction, str, Truth, SetValue, ListValue, Symbolic)
_FOUND = {
    int: "a number",
    Fraction: "a number",
    Symbolic: "a number",
    str: "a name",
    Truth: "a truth value",
    SetValue: "a set",
    ListValue: "a list",
    DistributionValue: "a distribution",
}
_BY_POSITION = "give each value its number, as in `{i: numbers[i] for i in 1..len(numbers)}`"
_ADVICE = {
    ("a number", "a list"): "pick an entry, with one index for each level, as in `pay[Row, Column]`",
    ("a list", "a set"): "a list is written in square brackets, as in `[3, 5]`",
    ("weights", "a list"): _BY_POSITION,
    ("weights", "a set"): "give each value its weight, as in `{a: 2, b: 3}`",
    (CHANCES.name, "a list"): _BY_POSITION,
    ("a number", "a truth value"): "to count it, write `if ... then 1 else 0`",
    ("a number", "a distribution"): "a utility is a number; put the randomness in a chance node that it reads",
    ("a condition", "a number"): "compare it, as in `... > 0`",
    ("a condition", "a name"): "compare it, as in `... == value`",
    (CHANCES.name, "a set"): "give each value its probability, as in `{a: 1/2, b: 1/2}`",
}


def needs_plain_number(at: Spanned) -> Problem:
    """For a parameter that `regions` keeps as a symbol."""
    message = "`regions` cannot keep its parameter as a symbol here"
    label = "this depends on the parameter, and must be one fixed value"
    note = "it may enter CPDs and utilities through arithmetic, whole powers, `min`, `max`, `abs` and comparisons"
    return Problem(Code.NOT_APPLICABLE, message, at, label, (note,), help="`sweep` tries one value after another")


def wrong_kind(kind: Kind, found: type, at: Spanned, term: Term) -> Problem:
    if found is Symbolic and int in kind.types:
        return needs_plain_number(at)
    label = f"this is `{spelling(term)}`" if isinstance(term, Value) else ""
    if isinstance(term, Varying) and term.node:
        label = domain_advice(term.node, tuple(term.values))
    advice = _ADVICE.get((kind.name, _FOUND[found]), "")
    if found is str and [each for each in values_of(term) if isinstance(each, str)] == [NONE]:
        advice = "a move that does not happen is `none`; test for that first, as in `if D == none then ... else ...`"
        return Problem(Code.TYPE, f"expected {kind.name}, found `none`", at, help=advice)
    return Problem(Code.TYPE, f"expected {kind.name}, found {_FOUND[found]}", at, label, help=advice)
