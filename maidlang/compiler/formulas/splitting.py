"""Takes a formula over many nodes apart, so that every table is small.

A sum of 50 terms becomes a chain of 50 running totals, each a new node that is certain given what it reads. So do
products, `any`, `all`, `min`, `max` and long runs of operators. The formula is then rewritten over the new nodes.
A fault, such as a division by zero, is a value of a new node like any other, and counts only if it reaches the whole.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from maidlang.compiler.evaluate import arithmetic
from maidlang.compiler.evaluate.context_grid import ContextGrid, TooWide
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.generators import least_or_greatest
from maidlang.compiler.evaluate.kinds import CONDITION, NUMBER
from maidlang.compiler.formulas.formula import Formula, free_names
from maidlang.compiler.formulas.nodes import FormulaNodes
from maidlang.compiler.scope import Variables
from maidlang.compiler.terms import ListValue, SetValue, Term, Varying, values_of
from maidlang.model.values import BOOL, Truth
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.syntax import tree


class _Turn(NamedTuple):
    """One setting of a generator's variables, and those of its conditions that depend on nodes."""

    variables: Variables
    guards: tuple[tree.Expression, ...] = ()


def _constant(at: tree.Syntax, value: Any) -> tree.Literal:
    return tree.Literal(at.start, at.end, value)


class FormulaSplitter:
    """`new_grid` makes a grid of at most so many contexts. New nodes have this `owner`, and the `target`'s name.

    A table of more than `widest` contexts raises `TooWide`. `expanded` may spell a formula out, before it is split.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        nodes: FormulaNodes,
        new_grid: Callable[[float], ContextGrid],
        owner: str,
        target: str,
        widest: float,
        expanded: Callable[[tree.Expression, Variables], tree.Expression] = lambda formula, _: formula,
    ) -> None:
        self.evaluator = evaluator
        self.new_grid = new_grid
        self.nodes = nodes
        self.owner = owner
        self.target = target
        self.widest = widest
        self.expanded = expanded

    def _on_a_grid(self, work: Callable[[], Term], widest: float) -> tuple[Term, ContextGrid]:
        before = self.evaluator.grid
        try:
            grid = self.evaluator.grid = self.new_grid(widest)
            return work(), grid
        finally:
            self.evaluator.grid = before

    def _value(self, formula: tree.Expression, variables: Variables) -> Term:
        return self._on_a_grid(partial(self.evaluator.evaluate, formula, variables), self.widest)[0]

    def fits(self, formula: tree.Expression, variables: Variables) -> bool:
        try:
            self._on_a_grid(partial(self.evaluator.evaluate, formula, variables), THRESHOLDS.contexts_in_a_part)
        except TooWide:
            return False
        return True

    def _node_for(self, at: tree.Syntax, work: Callable[[], Term]) -> tree.Expression:
        term, grid = self._on_a_grid(work, self.widest)
        if not isinstance(term, Varying):
            return _constant(at, term)
        return tree.Reference(at.start, at.end, self.nodes.node_for(term.compact(), grid, self.owner, self.target))

    def _standing_for(self, formula: tree.Expression, variables: Variables) -> tree.Expression:
        """A constant, or a reference to one node."""
        if isinstance(formula, tree.Literal) or (isinstance(formula, tree.Reference) and not formula.indices):
            return formula
        return self._node_for(formula, partial(self.evaluator.evaluate, formula, variables))

    def narrowed(self, formula: tree.Expression, variables: Variables) -> tree.Expression:
        """The same formula, over few nodes if that can be done."""
        formula = self.expanded(formula, variables)
        if self.fits(formula, variables):
            return formula
        match formula:
            case tree.Aggregate():
                return self._total(formula, variables)
            case tree.Chain(rest=rest) if len(rest) > 1 or rest[0][0] in ("and", "or"):
                return self._left_to_right(formula, variables)
            case tree.Call(function=tree.Word(text="min" | "max"), arguments=arguments) if len(arguments) > 2:
                return self._pairwise(formula, variables)
            case tree.Conditional():
                condition = self.narrowed(formula.condition, variables)
                if isinstance(known := self._value(condition, variables), Truth):
                    return self.narrowed(formula.then if known is Truth.TRUE else formula.otherwise, variables)
                formula = replace(formula, condition=condition)
        inlined = _with_operands(formula, partial(self.narrowed, variables=variables))
        if self.fits(inlined, variables):
            return inlined
        return _with_operands(inlined, partial(self._standing_for, variables=variables))

    def _one_node(self, formula: tree.Expression, variables: Variables) -> tree.Expression:
        return self._standing_for(self.narrowed(formula, variables), variables)

    def _left_to_right(self, chain: tree.Chain, variables: Variables) -> tree.Expression:
        total = self.narrowed(chain.first, variables)
        for operator, operand in chain.rest:
            total = self._standing_for(total, variables)
            if operator in ("and", "or") and self._value(total, variables) is BOOL[operator == "or"]:
                break
            total = replace(chain, first=total, rest=((operator, self._small(operand, variables)),))
        return total

    def _pairwise(self, call: tree.Call, variables: Variables) -> tree.Expression:
        total = self.narrowed(call.arguments[0], variables)
        for argument in call.arguments[1:]:
            total = replace(call, arguments=(self._standing_for(total, variables), self._small(argument, variables)))
        return total

    def _small(self, formula: tree.Expression, variables: Variables) -> tree.Expression:
        """For what joins a running total."""
        return formula if self.fits(formula, variables) else self._one_node(formula, variables)

    def _total(self, whole: tree.Aggregate, variables: Variables) -> tree.Expression:
        def chain() -> tree.Expression:
            turns = self._turns(whole, variables)
            is_known = turns is not None and whole.function.text in arithmetic.AGGREGATES
            return self._running_total(whole, turns or ()) if is_known else whole

        identity = Formula(whole, variables).identity(self.evaluator.scope, self.nodes.world)
        return self.nodes.once((self.owner, identity), chain)

    def _running_total(self, whole: tree.Aggregate, turns: Sequence[_Turn]) -> tree.Expression:
        name = whole.function.text
        is_logical = name in ("any", "all")
        total: tree.Expression = _constant(whole, BOOL[name == "all"] if is_logical else arithmetic.FOLDS[name][0])
        for turn in turns:
            guards = [self._small(guard, turn.variables) for guard in turn.guards]
            element = self._small(whole.element, turn.variables)
            total = self._node_for(whole, partial(self._next_total, name, total, element, guards, turn.variables))
            if is_logical and isinstance(total, tree.Literal) and total.value is BOOL[name == "any"]:
                break
        if name in ("min", "max"):
            return self._node_for(
                whole, lambda: least_or_greatest(self.evaluator, whole, self.evaluator.evaluate(total, {}))
            )
        return total

    def _next_total(
        self,
        name: str,
        total: tree.Expression,
        element: tree.Expression,
        guards: Sequence[tree.Expression],
        variables: Variables,
    ) -> Term:
        evaluator = self.evaluator
        before = evaluator.evaluate(total, {})
        counts = evaluator.connective(Truth.FALSE, (evaluator.expect(CONDITION, each, variables) for each in guards))
        if name in ("any", "all"):
            holds = partial(evaluator.expect, CONDITION, element, variables)
            this_one = evaluator.branch(counts, holds, lambda: BOOL[name == "all"])
            return evaluator.connective(BOOL[name == "any"], iter([before, this_one]))
        after = evaluator.apply(arithmetic.FOLDS[name][1], [before, evaluator.expect(NUMBER, element, variables)])
        return evaluator.branch(counts, lambda: after, lambda: before)

    def _turns(self, whole: tree.Aggregate, variables: Variables) -> list[_Turn] | None:
        """None if the generator cannot be spelt out."""
        turns = [_Turn(variables)]
        for clause in whole.clauses:
            following: list[_Turn] = []
            for turn in turns:
                more = self._bound(clause, turn) if isinstance(clause, tree.Binding) else self._guarded(clause, turn)
                if more is None:
                    return None
                following += more
            turns = following
        return turns

    def _guarded(self, condition: tree.Expression, turn: _Turn) -> list[_Turn]:
        condition = self.narrowed(condition, turn.variables)
        known = self._value(condition, turn.variables)
        if known is Truth.FALSE:
            return []
        return [turn if known is Truth.TRUE else _Turn(turn.variables, (*turn.guards, condition))]

    def _bound(self, binding: tree.Binding, turn: _Turn) -> list[_Turn] | None:
        """A set that depends on nodes gives each value that it can hold, on the condition that it does."""
        name, guards = binding.variable.text, turn.guards
        over = self.narrowed(binding.over, turn.variables)
        known = self._value(over, turn.variables)
        if isinstance(known, SetValue | ListValue):
            self.evaluator.scope.charge(known.size)
            values: Sequence[Any] = known.values
        elif isinstance(known, Varying) and all(isinstance(each, SetValue) for each in known.values):
            self.evaluator.scope.charge(sum(each.size for each in known.values))
            values = list(dict.fromkeys(value for each in values_of(known) for value in each.values))
            guards += (tree.Chain(binding.start, binding.end, tree.Reference(0, 0, name), (("in", over),)),)
        else:
            return None
        if name in free_names((turn.guards, over if isinstance(known, Varying) else ())):
            return None
        return [_Turn({**turn.variables, name: value}, guards) for value in values]

    def summands(self, formula: tree.Expression, variables: Variables) -> Iterator[Formula]:
        """Formulas that add up to this one. A sum is split even if it is multiplied, or is a branch of an `if`."""
        formula = self.expanded(formula, variables)
        if self.fits(formula, variables):
            yield Formula(formula, variables)
        else:
            yield from self._split(formula, variables) or [Formula(formula, variables)]

    def _split(self, formula: tree.Expression, variables: Variables) -> list[Formula] | None:
        zero = _constant(formula, 0)
        match formula:
            case tree.Aggregate() if elements := self.elements(formula, variables):
                return [part for element in elements for part in self.summands(*element)]
            case tree.Unary(operator="-"):
                return self._within(formula.operand, variables, (), lambda each: replace(formula, operand=each))
            case tree.Chain(rest=((("+" | "-"), _), *_)):
                signed = [
                    operand if operator == "+" else tree.Unary(operand.start, operand.end, "-", operand)
                    for operator, operand in formula.rest
                ]
                return [part for each in (formula.first, *signed) for part in self.summands(each, variables)]
            case tree.Chain() if all(operator in ("*", "/") for operator, _ in formula.rest):
                return self._multiplied_out(formula, variables)
            case tree.Conditional(condition=condition) if not isinstance(
                self._value(self.narrowed(condition, variables), variables), Truth
            ):
                then, otherwise = replace(formula, otherwise=zero), replace(formula, then=zero)
                first = self._within(formula.then, variables, condition, lambda each: replace(then, then=each))
                second = self._within(
                    formula.otherwise, variables, condition, lambda each: replace(otherwise, otherwise=each)
                )
                return first + second if first and second and len(first + second) > 2 else None
        return None

    def elements(self, whole: tree.Aggregate, variables: Variables) -> list[Formula]:
        """The terms of a sum, each zero where it does not count. There are none if it is no sum that can be split."""
        elements = []
        for turn in (self._turns(whole, variables) if whole.function.text == "sum" else None) or ():
            element = whole.element
            for guard in reversed(turn.guards):
                element = tree.Conditional(whole.start, whole.end, guard, element, _constant(whole, 0))
            elements.append(Formula(element, turn.variables))
        return elements

    def _multiplied_out(self, chain: tree.Chain, variables: Variables) -> list[Formula] | None:
        """If just one factor is wide, and it is no divisor."""
        factors = [("*", chain.first), *chain.rest]
        wide = [index for index, (_, factor) in enumerate(factors) if not self.fits(factor, variables)]
        if len(wide) != 1 or factors[wide[0]][0] == "/":
            return None
        before, (_, factor), after = factors[: wide[0]], factors[wide[0]], factors[wide[0] + 1 :]

        def product(summand: tree.Expression) -> tree.Expression:
            changed = [*before, ("*", summand), *after]
            return replace(chain, first=changed[0][1], rest=tuple(changed[1:]))

        return self._within(factor, variables, [each for _, each in (*before, *after)], product)

    def _within(
        self,
        inner: tree.Expression,
        variables: Variables,
        around: object,
        wrapped: Callable[[tree.Expression], tree.Expression],
    ) -> list[Formula] | None:
        """The inner formula's summands, each put back among what was `around` it. None if their variables clash."""
        parts, names = list(self.summands(inner, variables)), free_names(around)
        if any(part.variables.get(name) is not variables.get(name) for part in parts for name in names):
            return None
        return [Formula(wrapped(part.syntax), part.variables) for part in parts]


def _with_operands(formula: tree.Expression, changed: Callable[[tree.Expression], tree.Expression]) -> tree.Expression:
    match formula:
        case tree.Unary():
            return replace(formula, operand=changed(formula.operand))
        case tree.Chain():
            first = changed(formula.first)
            return replace(formula, first=first, rest=tuple([(sign, changed(each)) for sign, each in formula.rest]))
        case tree.Conditional(condition=condition, then=then, otherwise=otherwise):
            return replace(formula, condition=changed(condition), then=changed(then), otherwise=changed(otherwise))
        case tree.Call():
            return replace(formula, arguments=tuple(map(changed, formula.arguments)))
        case tree.Reference():
            return replace(formula, indices=tuple(map(changed, formula.indices)))
        case tree.SetLiteral() | tree.ListLiteral():
            return replace(formula, elements=tuple(map(changed, formula.elements)))
        case tree.DistributionLiteral():
            outcomes = [
                (key if isinstance(key, tree.Wildcard) else changed(key), changed(weight))
                for key, weight in formula.outcomes
            ]
            return replace(formula, outcomes=tuple(outcomes))
    return formula
