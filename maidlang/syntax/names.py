"""Walks a syntax tree for every use of a name, minding which variables are in scope."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from maidlang.reporting.source import Span
from maidlang.syntax import tree
from maidlang.syntax.plain import PlainRows

Variables = Mapping[str, tree.Word]


@dataclass(frozen=True)
class Mention:
    """`role` is term (in a formula), node, player, function, param, domain, profile or variable."""

    name: str
    span: Span
    role: str
    declares: bool = False
    binder: tree.Word | None = None  # the loop variable or argument that this name means
    indexed: bool = False


def statements(body: Iterable[tree.Statement]) -> Iterator[tree.Statement]:
    """Every statement, at any depth."""
    for statement in body:
        yield statement
        if isinstance(statement, tree.Loop | tree.ProfileBlock):
            yield from statements(statement.body)
        elif isinstance(statement, tree.IfBlock):
            yield from statements((*statement.then, *statement.otherwise))


def subexpressions(syntax: tree.Syntax) -> Iterator[tree.Syntax]:
    """The tree itself and everything in it."""
    pending: list[object] = [syntax]
    while pending:
        item = pending.pop()
        if isinstance(item, tuple | PlainRows):
            pending.extend(reversed(item))
        elif isinstance(item, tree.Syntax):
            yield item
            pending.extend(_parts(item)[::-1])


def _parts(syntax: tree.Syntax) -> list[object]:
    fields: tuple[str, ...] = syntax.__match_args__
    return [getattr(syntax, name) for name in fields[2:]]


def _word(word: tree.Word, role: str, declares: bool = True) -> Mention:
    return Mention(word.text, Span(word.start, word.end), role, declares, word if role == "variable" else None)


def _references(
    references: Iterable[tree.Reference], role: str, scope: Variables, declares: bool = False
) -> Iterator[Mention]:
    for each in references:
        # With indices, a term is either a node or an entry of a list, which a variable may hold.
        binder = scope.get(each.name) if role == "term" or (role != "node" and not each.indices) else None
        span, meant = Span(each.start, each.start + len(each.name)), "variable" if binder and not each.indices else role
        yield Mention(each.name, span, meant, declares and not binder, binder, bool(each.indices))
        yield from mentions(each.indices, scope)


def _bound(clauses: Iterable[tree.Syntax], inner: object, scope: Variables) -> Iterator[Mention]:
    for clause in clauses:
        if isinstance(clause, tree.Binding):
            yield _word(clause.variable, "variable")
            yield from mentions(clause.over, scope)
            scope = {**scope, clause.variable.text: clause.variable}
        else:
            yield from mentions(clause, scope)
    yield from mentions(inner, scope)


def mentions(syntax: object, scope: Variables) -> Iterator[Mention]:
    """The names in a tree, or in a tuple of trees."""
    match syntax:
        case tuple() | list() | PlainRows():
            for part in syntax:
                yield from mentions(part, scope)
        case tree.Reference():
            yield from _references([syntax], "term", scope)
        case tree.Call():
            yield _word(syntax.function, "function", declares=False)
            yield from mentions(syntax.arguments, scope)
        case tree.Aggregate():
            yield from _bound(syntax.clauses, syntax.element, scope)
        case tree.Comprehension():
            yield from _bound(syntax.clauses, syntax.parts, scope)
        case tree.NumberList():
            pass
        case tree.Loop():
            yield from _bound(syntax.bindings, syntax.body, scope)
        case tree.Function():
            yield _word(syntax.name, "function")
            yield from (_word(argument, "variable") for argument in syntax.arguments)
            yield from mentions(syntax.body, {**scope, **{each.text: each for each in syntax.arguments}})
        case tree.Param() | tree.DomainDefinition() | tree.ProfileBlock():
            roles = {tree.Param: "param", tree.DomainDefinition: "domain", tree.ProfileBlock: "profile"}
            yield _word(syntax.name, roles[type(syntax)])
            yield from mentions(_parts(syntax)[1], scope)
        case tree.Players():
            yield from _references(syntax.names, "player", scope, declares=True)
        case tree.NodeDeclaration():
            yield from _references(syntax.names, "node", scope, declares=True)
            yield from mentions(syntax.domain, scope)
            yield from _references([syntax.player] if syntax.player else [], "player", scope)
            yield from mentions(syntax.when, scope)
        case tree.Remember():
            yield from _references(syntax.players, "player", scope)
        case tree.Edges():
            yield from _references([each for layer in syntax.layers for each in layer], "node", scope)
        case tree.FormulaCpd():
            yield from _references(syntax.targets, "node", scope)
            yield from mentions(syntax.formulas, scope)
        case tree.TableCpd():
            yield from _references((*syntax.targets, *syntax.given), "node", scope)
            yield from mentions(syntax.table, scope)
        case tree.Allow():
            yield from _references([syntax.decision], "node", scope)
            yield from mentions(syntax.condition, scope)
        case tree.Syntax():
            yield from mentions(_parts(syntax), scope)
