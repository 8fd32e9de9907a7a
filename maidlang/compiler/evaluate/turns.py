"""Formulas about a decision that may not happen. They count only where it does."""

from maidlang.compiler.evaluate.context_grid import ContextGrid
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.scope import DeclaredNode
from maidlang.compiler.terms import Term
from maidlang.model.values import BOOL, Truth
from maidlang.model.when import NONE


def rule_at_its_turn(evaluator: Evaluator, grid: ContextGrid, node: DeclaredNode, rule: Term) -> Term:
    if node.turn is None:
        return rule
    return evaluator.branch(grid.read(evaluator.scope.nodes[node.turn], node.at), lambda: rule, lambda: NONE)


def restriction_at_its_turn(evaluator: Evaluator, grid: ContextGrid, node: DeclaredNode, condition: Term) -> Term:
    """An `allow` says nothing of `none`."""
    if node.turn is None:
        return condition
    is_an_action = evaluator.apply(lambda value: BOOL[value != NONE], [grid.term(node)])
    turn = grid.read(evaluator.scope.nodes[node.turn], node.at)
    applies = evaluator.connective(Truth.FALSE, iter([turn, is_an_action]))
    return evaluator.branch(applies, lambda: condition, lambda: Truth.TRUE)
