"""The syntax tree. Two trees are equal when they differ only in layout."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from maidlang.exact.numbers import Number
from maidlang.model.values import Value


@dataclass(slots=True)
class Syntax:
    start: int = field(compare=False, repr=False)
    end: int = field(compare=False, repr=False)


@dataclass(slots=True)
class Word(Syntax):
    """A name where it is declared or called, or an operator."""

    text: str


@dataclass(slots=True)
class Literal(Syntax):
    value: Value


@dataclass(slots=True)
class Reference(Syntax):
    name: str
    indices: tuple["Expression", ...] = ()


@dataclass(slots=True)
class Unary(Syntax):
    operator: str
    operand: "Expression"


@dataclass(slots=True)
class Chain(Syntax):
    """Operators of one precedence, applied from the left. Flat, so that a long sum is not a deep tree."""

    first: "Expression"
    rest: tuple[tuple[str, "Expression"], ...]


@dataclass(slots=True)
class Conditional(Syntax):
    condition: "Expression"
    then: "Expression"
    otherwise: "Expression"


@dataclass(slots=True)
class Call(Syntax):
    function: Word
    arguments: tuple["Expression", ...]


@dataclass(slots=True)
class Binding(Syntax):
    variable: Word
    over: "Expression"


@dataclass(slots=True)
class Aggregate(Syntax):
    """`sum(element for ... if ...)`: a clause is a binding or a condition."""

    function: Word
    element: "Expression"
    clauses: tuple["Binding | Expression", ...]


@dataclass(slots=True)
class SetLiteral(Syntax):
    elements: tuple["Expression", ...]


@dataclass(slots=True)
class Wildcard(Syntax):
    pass


@dataclass(slots=True)
class DistributionLiteral(Syntax):
    outcomes: tuple[tuple["Expression | Wildcard", "Expression"], ...]


@dataclass(slots=True)
class ListLiteral(Syntax):
    elements: tuple["Expression", ...]


@dataclass(slots=True)
class NumberList(Syntax):
    """A list of nothing but numerals. They get no trees of their own, since there may be very many."""

    numbers: list[Number]


@dataclass(slots=True)
class Comprehension(Syntax):
    """A set, a list or a distribution from a generator. `parts` is the element, or a key and its probability."""

    kind: str
    parts: tuple["Expression | Wildcard", ...]
    clauses: tuple["Binding | Expression", ...]


@dataclass(slots=True)
class Setting(Syntax):
    node: Reference
    value: "Expression"


@dataclass(slots=True)
class Supposition(Syntax):
    """`(formula had X = G, ...)`, which only a query can hold. Without settings it is `actual(formula)`."""

    formula: "Expression"
    settings: tuple[Setting, ...]


@dataclass(slots=True)
class RealRange(Syntax):
    """`real low..high`, which can stand only as a domain."""

    low: "Expression"
    high: "Expression"


Expression: TypeAlias = (
    Literal
    | Reference
    | Unary
    | Chain
    | Conditional
    | Call
    | Aggregate
    | SetLiteral
    | DistributionLiteral
    | ListLiteral
    | NumberList
    | Comprehension
    | Supposition
    | RealRange
)


@dataclass(slots=True)
class Alternatives(Syntax):
    options: tuple[Expression, ...]


Pattern: TypeAlias = Expression | Wildcard | Alternatives


@dataclass(slots=True)
class Broken(Syntax):
    """A statement or row with a syntax error, and the words in it, which it may have declared."""

    words: frozenset[str]


@dataclass(slots=True)
class TableRow(Syntax):
    patterns: tuple[Pattern, ...]
    results: tuple[Expression, ...]


@dataclass(slots=True)
class Table(Syntax):
    rows: Sequence[TableRow]
    broken: bool


@dataclass(slots=True)
class Title(Syntax):
    text: str


@dataclass(slots=True)
class Param(Syntax):
    name: Word
    value: Expression


@dataclass(slots=True)
class Players(Syntax):
    names: tuple[Reference, ...]


@dataclass(slots=True)
class DomainDefinition(Syntax):
    name: Word
    values: Expression


@dataclass(slots=True)
class NodeDeclaration(Syntax):
    """`kind` is chance, decision, utility or state."""

    kind: str
    names: tuple[Reference, ...]
    domain: Expression | None
    player: Reference | None
    when: Expression | None = None


@dataclass(slots=True)
class Remember(Syntax):
    players: tuple[Reference, ...]


@dataclass(slots=True)
class Repeat(Syntax):
    periods: Expression
    discount: Expression | None


@dataclass(slots=True)
class Edges(Syntax):
    layers: tuple[tuple[Reference, ...], ...]


@dataclass(slots=True)
class FormulaCpd(Syntax):
    targets: tuple[Reference, ...]
    formulas: tuple[Expression, ...]
    is_next: bool = False


@dataclass(slots=True)
class TableCpd(Syntax):
    targets: tuple[Reference, ...]
    given: tuple[Reference, ...]
    table: Table
    is_next: bool = False


Cpd: TypeAlias = FormulaCpd | TableCpd


@dataclass(slots=True)
class Function(Syntax):
    name: Word
    arguments: tuple[Word, ...]
    body: Expression | Table


@dataclass(slots=True)
class Loop(Syntax):
    bindings: tuple[Binding, ...]
    body: tuple["Statement", ...]


@dataclass(slots=True)
class IfBlock(Syntax):
    condition: Expression
    then: tuple["Statement", ...]
    otherwise: tuple["Statement", ...]


@dataclass(slots=True)
class Allow(Syntax):
    decision: Reference
    condition: Expression


@dataclass(slots=True)
class ProfileBlock(Syntax):
    name: Word
    body: tuple["Statement", ...]


Statement: TypeAlias = (
    Title
    | Param
    | Players
    | DomainDefinition
    | NodeDeclaration
    | Edges
    | FormulaCpd
    | TableCpd
    | Function
    | Loop
    | IfBlock
    | Allow
    | Remember
    | Repeat
    | ProfileBlock
    | Broken
)
