"""Builds the syntax tree as Lark reduces: one method per rule of grammar/maid.lark."""

import unicodedata
from fractions import Fraction
from typing import Any

from lark import Token

from maidlang.exact.numbers import Number, simplest
from maidlang.model.values import Truth, unquoted
from maidlang.syntax import tree
from maidlang.syntax.plain import PlainRows

Children = list[Any]


def _extent(first: Any, last: Any) -> tuple[Any, Any]:
    return (
        first.start_pos if isinstance(first, Token) else first.start,
        last.end_pos if isinstance(last, Token) else last.end,
    )


def _word(token: Token) -> tree.Word:
    return tree.Word(*_extent(token, token), token.value)


def _subtrees(children: Children) -> tuple[Any, ...]:
    return tuple([child for child in children if not isinstance(child, Token)])


def _text(token: Token) -> str:
    return unicodedata.normalize("NFC", unquoted(token.value))


def _numeral(expression: tree.Expression) -> Number | None:
    """The value of `3`, `-0.5` or `-1/3`."""
    match expression:
        case tree.Literal(value=int() | Fraction() as number):
            return number
        case tree.Unary(operator="-", operand=tree.Literal(value=int() | Fraction() as number)):
            return -number
        case tree.Chain(first=first, rest=(("/", tree.Literal(value=int() | Fraction() as below)),)) if below:
            above = _numeral(first)
            return None if above is None else simplest(Fraction(above, below))
    return None


class SyntaxTreeBuilder:
    def start(self, children: Children) -> tuple[tree.Statement, ...]:
        return tuple(children[0])

    def body(self, children: Children) -> Children:
        """Every left-recursive list: the items so far, a separator, and perhaps one more."""
        if not children or not isinstance(children[0], list):
            items, last = [], children
        else:
            items, last = children[0], children[2:]
        items += last[0].value if last and isinstance(last[0], Token) else last
        return items

    rows = patterns = expressions = body

    def block(self, children: Children) -> tuple[tuple[tree.Statement, ...], Token]:
        return tuple(children[1]), children[2]

    def title(self, children: Children) -> tree.Title:
        return tree.Title(*_extent(*children), _text(children[1]))

    def param(self, children: Children) -> tree.Param:
        keyword, name, _, value = children
        return tree.Param(*_extent(keyword, value), _word(name), value)

    def players(self, children: Children) -> tree.Players:
        keyword, names = children
        return tree.Players(*_extent(keyword, names[-1]), names)

    def domain(self, children: Children) -> tree.DomainDefinition:
        keyword, name, _, values = children
        return tree.DomainDefinition(*_extent(keyword, values), _word(name), values)

    def chance(self, children: Children) -> tree.NodeDeclaration:
        keyword, names, _, domain = children
        return tree.NodeDeclaration(*_extent(keyword, domain or names[-1]), keyword.value, names, domain, None)

    state = chance

    def repeat(self, children: Children) -> tree.Repeat:
        keyword, periods, _, discount = children
        return tree.Repeat(*_extent(keyword, discount or periods), periods, discount)

    def decision(self, children: Children) -> tree.NodeDeclaration:
        keyword, names, _, domain, _, player, _, when = children
        return tree.NodeDeclaration(*_extent(keyword, when or player), "decision", names, domain, player, when)

    def real_range(self, children: Children) -> tree.RealRange:
        keyword, low, _, high = children
        return tree.RealRange(*_extent(keyword, high), low, high)

    def remember(self, children: Children) -> tree.Remember:
        keyword, players = children
        return tree.Remember(*_extent(keyword, players[-1]), players)

    def utility(self, children: Children) -> tree.NodeDeclaration:
        keyword, names, _, player = children
        return tree.NodeDeclaration(*_extent(keyword, player), "utility", names, None, player)

    def edge(self, children: Children) -> tree.Edges:
        return tree.Edges(*_extent(children[0], children[-1][-1]), _subtrees(children))

    def formula_cpd(self, children: Children) -> tree.FormulaCpd:
        keyword, targets, _, formulas = children
        return tree.FormulaCpd(*_extent(keyword, formulas[-1]), targets, tuple(formulas), keyword == "next")

    def table_cpd(self, children: Children) -> tree.TableCpd:
        keyword, targets, _, given, table = children
        return tree.TableCpd(*_extent(keyword, table), targets, given, table, keyword == "next")

    def function(self, children: Children) -> tree.Function:
        keyword, name, _, arguments, *_, body = children
        return tree.Function(*_extent(keyword, body), _word(name), arguments or (), body)

    def loop(self, children: Children) -> tree.Loop:
        body, closer = children[-1]
        return tree.Loop(*_extent(children[0], closer), _subtrees(children[:-1]), body)

    def choice(self, children: Children) -> tree.IfBlock:
        keyword, condition, (then, last), _, alternative = children
        otherwise: tuple[tree.Statement, ...] = ()
        if isinstance(alternative, tree.IfBlock):
            otherwise, last = (alternative,), alternative
        elif alternative:
            otherwise, last = alternative
        return tree.IfBlock(*_extent(keyword, last), condition, then, otherwise)

    def allow(self, children: Children) -> tree.Allow:
        keyword, decision, _, condition = children
        return tree.Allow(*_extent(keyword, condition), decision, condition)

    def profile(self, children: Children) -> tree.ProfileBlock:
        keyword, name, (body, closer) = children
        return tree.ProfileBlock(*_extent(keyword, closer), _word(name), body)

    def broken(self, children: Children) -> tree.Broken:
        return tree.Broken(*_extent(children[0], children[0]), children[0].value)

    def arguments(self, children: Children) -> tuple[tree.Word, ...]:
        return tuple(_word(token) for token in children if token.type == "NAME")

    def binding(self, children: Children) -> tree.Binding:
        name, _, over = children
        return tree.Binding(*_extent(name, over), _word(name), over)

    def references(self, children: Children) -> tuple[Any, ...]:
        return _subtrees(children)

    generator = outcome = references

    def reference(self, children: Children) -> tree.Reference:
        name = children[0]
        if isinstance(name.value, tree.Reference):
            return name.value
        indices = tuple(children[2]) if len(children) > 1 else ()
        return tree.Reference(name.start_pos, children[-1].end_pos, name.value, indices)

    def table(self, children: Children) -> tree.Table:
        opener, items, closer = children
        if items and isinstance(items[0], PlainRows):
            return tree.Table(*_extent(opener, closer), items[0], False)
        rows = tuple([row for row in items if isinstance(row, tree.TableRow)])
        return tree.Table(*_extent(opener, closer), rows, len(rows) < len(items))

    def row(self, children: Children) -> tree.TableRow:
        patterns, _, results = children
        return tree.TableRow(patterns[0].start, results[-1].end, tuple(patterns), tuple(results))

    def alternatives(self, children: Children) -> tree.Alternatives:
        return tree.Alternatives(children[0].start, children[-1].end, _subtrees(children))

    def wildcard(self, children: Children) -> tree.Wildcard:
        return tree.Wildcard(*_extent(children[0], children[0]))

    def conditional(self, children: Children) -> tree.Conditional:
        return tree.Conditional(children[0].start_pos, children[-1].end, *children[1::2])

    def chain(self, children: Children) -> tree.Chain:
        rest = tuple([(children[k].value, children[k + 1]) for k in range(1, len(children), 2)])
        return tree.Chain(children[0].start, children[-1].end, children[0], rest)

    def absence(self, children: Children) -> tree.Unary:
        element, _, _, collection = children
        membership = tree.Chain(element.start, collection.end, element, (("in", collection),))
        return tree.Unary(element.start, collection.end, "not", membership)

    def unary(self, children: Children) -> tree.Unary:
        operator, operand = children
        return tree.Unary(operator.start_pos, operand.end, operator.value, operand)

    def number(self, children: Children) -> tree.Literal:
        (token,) = children
        return tree.Literal(token.start_pos, token.end_pos, token.value)

    def string(self, children: Children) -> tree.Literal:
        (token,) = children
        return tree.Literal(token.start_pos, token.end_pos, _text(token))

    def boolean(self, children: Children) -> tree.Literal:
        (token,) = children
        return tree.Literal(token.start_pos, token.end_pos, Truth(token.value))

    def group(self, children: Children) -> Any:
        opener, inner, closer = children
        if not isinstance(inner, tree.Reference | tree.Literal):
            inner.start, inner.end = _extent(opener, closer)
        return inner

    def call(self, children: Children) -> tree.Call:
        arguments = tuple(children[2]) if len(children) > 3 else ()
        return tree.Call(*_extent(children[0], children[-1]), _word(children[0]), arguments)

    def aggregate(self, children: Children) -> tree.Aggregate:
        name, _, element, clauses, closer = children
        return tree.Aggregate(*_extent(name, closer), _word(name), element, clauses)

    def set(self, children: Children) -> tree.SetLiteral:
        elements = tuple(children[1]) if len(children) > 2 else ()
        return tree.SetLiteral(*_extent(children[0], children[-1]), elements)

    def distribution(self, children: Children) -> tree.DistributionLiteral:
        return tree.DistributionLiteral(*_extent(children[0], children[-1]), _subtrees(children))

    def list_of(self, children: Children) -> tree.ListLiteral | tree.NumberList:
        elements = tuple(children[1]) if len(children) > 2 else ()
        numbers = [number for number in map(_numeral, elements) if number is not None]
        if elements and len(numbers) == len(elements):
            return tree.NumberList(*_extent(children[0], children[-1]), numbers)
        return tree.ListLiteral(*_extent(children[0], children[-1]), elements)

    def plain_list(self, children: Children) -> Any:
        return children[0].value

    def comprehension(self, children: Children) -> tree.Comprehension:
        opener, element, clauses, closer = children
        if isinstance(element, tuple):
            return tree.Comprehension(*_extent(opener, closer), "distribution", element, clauses)
        return tree.Comprehension(*_extent(opener, closer), "list" if opener == "[" else "set", (element,), clauses)
