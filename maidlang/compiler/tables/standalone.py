"""A CPD's formula as text that means the same in a file of its own."""

from maidlang.compiler.parameters import setting_text
from maidlang.compiler.scope import DeclaredNode, Scope, Variables
from maidlang.compiler.terms import Varying
from maidlang.model.model import FormulaText
from maidlang.syntax import tree
from maidlang.syntax.in_a_period import text_of
from maidlang.syntax.names import mentions


def _with_its_constants(scope: Scope, text: str, syntax: object, variables: Variables) -> str:
    """A loop of one turn gives each parameter and variable its value."""
    known = {name: constant.value for name, constant in scope.constants.items()} | dict(variables)
    free = dict.fromkeys(each.name for each in mentions(syntax, {}) if each.role == "term" and not each.binder)
    values = ((name, known[name]) for name in free if name in known)
    bindings = [f"{name} in [{setting_text(value)}]" for name, value in values if not isinstance(value, Varying)]
    return f"for {', '.join(bindings)} {{\n  {text}\n}}" if bindings else text


def cpd_text(scope: Scope, node: DeclaredNode, head: tree.Reference, cpd: tree.Expression | tree.TableCpd) -> str:
    """`head` is where the node is named with its indices."""
    keyword, text = "next" if node.next_of else "cpd", text_of(scope.source, cpd)
    if isinstance(cpd, tree.TableCpd):
        return f"{keyword} {text.split(maxsplit=1)[1]}"
    indices = "".join(text_of(scope.source, head).partition("[")[1:])
    return f"{keyword} {(node.next_of or node.name).partition('[')[0]}{indices} = {text}"


def standalone(scope: Scope, statement: str, syntax: object, variables: Variables) -> FormulaText:
    """`statement` is the CPD's text, and `syntax` holds the trees in it."""
    called, pending = set(), [syntax]
    while pending:
        for mention in mentions(pending.pop(), {}):
            if mention.role == "function" and mention.name in scope.functions and mention.name not in called:
                called.add(mention.name)
                pending.append(scope.functions[mention.name].definition)
    functions = [
        _with_its_constants(scope, scope.source.excerpt(each.definition), each.definition, each.variables)
        for name, each in scope.functions.items()
        if name in called
    ]
    return FormulaText(_with_its_constants(scope, statement, syntax, variables), tuple(functions))
