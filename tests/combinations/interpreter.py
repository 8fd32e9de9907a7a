"""A reference interpreter: it evaluates the syntax tree play by play, and world by world, as the manual says.

It shares the parser with maidlang, and nothing else. A turn is a chance node, and `none` is the text "none".
"""

import math
import operator
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product

from maidlang.model.values import Truth
from maidlang.reporting.source import Source
from maidlang.syntax import tree
from maidlang.syntax.parser import parse
from maidlang.syntax.query_parser import parse_query

NONE = "none"


class Undefined(Exception):
    """A formula or a rule has no value where play has come."""


def _number(value):
    if isinstance(value, bool | str):
        raise Undefined(f"{value} is no number")
    return value


def _arithmetic(function):
    return lambda first, second: function(_number(first), _number(second))


OPERATORS = {
    "+": _arithmetic(operator.add),
    "-": _arithmetic(operator.sub),
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(Fraction),
    "%": _arithmetic(operator.mod),
    "<": _arithmetic(operator.lt),
    "<=": _arithmetic(operator.le),
    ">": _arithmetic(operator.gt),
    ">=": _arithmetic(operator.ge),
    "==": operator.eq,
    "!=": operator.ne,
    "in": lambda value, values: value in values,
    "..": lambda first, last: tuple(range(first, last + 1)),
}
AGGREGATES = {"sum": sum, "prod": math.prod, "min": min, "max": max, "any": any, "all": all}


def formula(text):
    (parsed,) = parse_query(text, "formulas")
    return parsed


@dataclass(frozen=True)
class Cpd:
    """`body` is a formula, or a table over the nodes `given`."""

    body: object
    variables: dict = field(default_factory=dict)
    given: tuple = ()
    column: int = 0


@dataclass(frozen=True)
class Node:
    kind: str
    domain: tuple = ()
    player: str | None = None
    parents: tuple = ()  # of a decision, without its own turn
    turn: str | None = None
    cpd: Cpd | None = None
    allows: tuple = ()
    samples: str | None = None
    follows: str | None = None  # the decision that it sampled, before a CPD was announced for that
    replaced: Cpd | None = None  # what a utility's own name means in the formula that was announced for it


class Program:
    """The nodes are declared parents first."""

    def __init__(self, text, **params):
        self.nodes, self.constants, self.functions, self.profiles = {}, {}, {}, {}
        self.players, self.remembering, self._params, self._later = [], [], params, []
        self._run(parse(Source.of(text)).statements, {}, None)
        for statement, variables, profile in self._later:
            self._connect(statement, variables, profile)
        for name, node in self.nodes.items():
            if node.cpd and not node.parents:
                self._change(name, parents=self.mentioned(node.cpd))
        for player in self.remembering:
            memory = ()
            for name in self.decisions(player):
                self._change(name, parents=tuple(dict.fromkeys([*memory, *self.nodes[name].parents])))
                memory = (*self.nodes[name].parents, name)

    def _change(self, name, **changes):
        self.nodes[name] = replace(self.nodes[name], **changes)

    def _run(self, statements, variables, profile):
        for statement in statements:
            match statement:
                case tree.Param():
                    name = statement.name.text
                    self.constants[name] = self._params.get(name, self.constant(statement.value, variables))
                case tree.Players():
                    self.players += [self.name(each, variables) for each in statement.names]
                case tree.Remember():
                    self.remembering += [self.name(each, variables) for each in statement.players]
                case tree.Function():
                    self.functions[statement.name.text] = statement
                case tree.NodeDeclaration():
                    for reference in statement.names:
                        self._declare(self.name(reference, variables), statement, variables)
                case tree.Loop():
                    (binding,) = statement.bindings
                    for value in self.constant(binding.over, variables):
                        self._run(statement.body, variables | {binding.variable.text: value}, profile)
                case tree.ProfileBlock():
                    self._run(statement.body, variables, self.profiles.setdefault(statement.name.text, {}))
                case tree.Edges() | tree.FormulaCpd() | tree.TableCpd() | tree.Allow():
                    self._later.append((statement, variables, profile))
                case _:
                    assert isinstance(statement, tree.Title), statement

    def _declare(self, name, statement, variables):
        domain = self.constant(statement.domain, variables) if statement.domain else ()
        player, turn = statement.player and self.name(statement.player, variables), None
        if statement.when:
            turn, domain = f"{name}_turn", (*domain, NONE)
            self.nodes[turn] = Node("chance", (False, True), cpd=Cpd(statement.when, variables))
        self.nodes[name] = Node(statement.kind, domain, player, turn=turn)

    def _connect(self, statement, variables, profile):
        def names(references):
            return tuple(self.name(each, variables) for each in references)

        if isinstance(statement, tree.Edges):
            sources, targets = map(names, statement.layers)
            for target in targets:
                self._change(target, parents=(*self.nodes[target].parents, *sources))
        elif isinstance(statement, tree.Allow):
            name = self.name(statement.decision, variables)
            self._change(name, allows=(*self.nodes[name].allows, Cpd(statement.condition, variables)))
        else:
            for column, name in enumerate(names(statement.targets)):
                if isinstance(statement, tree.TableCpd):
                    cpd = Cpd(statement.table, variables, names(statement.given), column)
                else:
                    cpd = Cpd(statement.formulas[min(column, len(statement.formulas) - 1)], variables)
                if profile is not None:
                    profile[name] = cpd
                elif isinstance(cpd.body, tree.Call) and cpd.body.function.text == "sample":
                    self._change(name, samples=self.name(cpd.body.arguments[0], variables))
                else:
                    self._change(name, cpd=cpd)

    def decisions(self, player=None):
        own = (name for name, node in self.nodes.items() if node.kind == "decision")
        return [name for name in own if player in (None, self.nodes[name].player)]

    def utilities(self, player):
        return [name for name, node in self.nodes.items() if node.kind == "utility" and node.player == player]

    @property
    def sampled(self):
        return {node.samples for node in self.nodes.values() if node.samples}

    def constant(self, expression, variables):
        return Evaluator(self, None).value(expression, variables)

    def name(self, reference, variables):
        return reference.name + "".join(f"[{self.constant(each, variables)}]" for each in reference.indices)

    def mentioned(self, cpd):
        """The nodes that a CPD reads, with every branch taken."""
        found = dict.fromkeys(cpd.given)

        def visit(part, variables):
            if isinstance(part, tree.Reference):
                if part.name not in variables and (name := self.name(part, variables)) in self.nodes:
                    found[name] = None
            elif isinstance(part, tree.Aggregate):
                binding, *conditions = part.clauses
                for value in self.constant(binding.over, variables):
                    visit((part.element, *conditions), variables | {binding.variable.text: value})
            elif isinstance(part, tree.Syntax) and not isinstance(part, tree.Table) and not is_a_term(part):
                visit(tuple(getattr(part, slot) for slot in part.__slots__), variables)
            elif isinstance(part, tuple):
                for each in part:
                    visit(each, variables)

        visit(cpd.body, cpd.variables)
        return tuple(found)

    def copy(self):
        other = object.__new__(Program)
        other.__dict__.update(self.__dict__, nodes=dict(self.nodes))
        return other

    def announced(self, changes):
        other = self.copy()
        for name, text in changes.items():
            node, cpd = self.nodes[name], Cpd(formula(text))
            parents = self.mentioned(cpd)
            if node.kind == "utility":
                other._change(name, cpd=cpd, replaced=node.cpd, parents=tuple(set(parents) - {name}))
                continue
            draws = [each for each in self.nodes if self.nodes[each].samples == name]
            for each in (name, *draws):
                other.nodes[each] = Node("chance", node.domain, parents=parents, turn=node.turn, cpd=cpd, follows=name)
        return other

    def observing(self, decision, parents):
        other = self.copy()
        other._change(decision, parents=tuple(dict.fromkeys(parents)))
        return other

    def controlling(self, name, player):
        other = self.copy()
        other._change(name, kind="decision", player=player, cpd=None)
        return other

    def allowed(self, decision, seen):
        node = self.nodes[decision]

        def is_allowed(action):
            evaluator = Evaluator(self, (seen | {decision: action}).__getitem__)
            return all(evaluator.value(each.body, each.variables) for each in node.allows)

        return list(filter(is_allowed, node.domain[:-1] if node.turn else node.domain))


class Evaluator:
    """`read` gives a node's value, and `world` is where terms about other worlds start from."""

    def __init__(self, program, read, world=None):
        self.program, self.read, self.world = program, read, world

    def value(self, part, variables):
        match part:
            case tree.Literal():
                return part.value is Truth.TRUE if isinstance(part.value, Truth) else part.value
            case tree.Reference():
                return self._reference(part, variables)
            case tree.Unary():
                operand = self.value(part.operand, variables)
                return not operand if part.operator == "not" else -_number(operand)
            case tree.Chain():
                return self._chain(part, variables)
            case tree.Conditional():
                return self.value(part.then if self.value(part.condition, variables) else part.otherwise, variables)
            case tree.SetLiteral():
                return tuple(self.value(each, variables) for each in part.elements)
            case tree.DistributionLiteral():
                chances = Counter()
                for outcome, chance in part.outcomes:
                    chances[self.value(outcome, variables)] += self.value(chance, variables)
                return dict(chances)
            case tree.Aggregate():
                binding, *conditions = part.clauses
                settings = (variables | {binding.variable.text: each} for each in self.value(binding.over, variables))
                kept = [each for each in settings if all(self.value(test, each) for test in conditions)]
                return AGGREGATES[part.function.text]([self.value(part.element, each) for each in kept])
            case tree.Supposition():
                changes = {
                    self.program.name(each.node, variables): Cpd(each.value, variables) for each in part.settings
                }
                return self.world.supposing(changes).evaluator.value(part.formula, variables)
        return self._call(part.function.text, part.arguments, variables)

    def _reference(self, part, variables):
        name = self.program.name(part, variables)
        for known in (variables, self.program.constants, {"bool": (False, True)}):
            if name in known:
                return known[name]
        return self.read(name) if name in self.program.nodes else name

    def _chain(self, part, variables):
        result = self.value(part.first, variables)
        for word, operand in part.rest:
            if word not in ("and", "or"):
                result = OPERATORS[word](result, self.value(operand, variables))
            elif result == (word == "and"):
                result = self.value(operand, variables)
        return result

    def _call(self, name, arguments, variables):
        if name == "actual":
            return self.world.actual.evaluator.value(arguments[0], variables)
        if name == "payoff":
            return sum(map(self.read, self.program.utilities(arguments[0].name)))
        values = [self.value(each, variables) for each in arguments]
        if name == "bernoulli":
            return {False: 1 - values[0], True: values[0]}
        if function := self.program.functions.get(name):
            inner = {word.text: value for word, value in zip(function.arguments, values, strict=True)}
            is_table = isinstance(function.body, tree.Table)
            return self.value(self._row(function.body, values)[0] if is_table else function.body, inner)
        return {"abs": abs, "min": min, "max": max}[name](*map(_number, values))

    def _row(self, table, values):
        def matches(pattern, value):
            if isinstance(pattern, tree.Alternatives):
                return any(matches(each, value) for each in pattern.options)
            wanted = value if isinstance(pattern, tree.Wildcard) else self.value(pattern, {})
            return value in wanted if isinstance(wanted, tuple) else value == wanted

        return next(row.results for row in table.rows if all(map(matches, row.patterns, values)))

    def result(self, cpd):
        if not isinstance(cpd.body, tree.Table):
            return self.value(cpd.body, cpd.variables)
        return self.value(self._row(cpd.body, list(map(self.read, cpd.given)))[cpd.column], cpd.variables)

    def distribution(self, cpd, choices):
        """`uniform` ranges over the choices."""
        result = self.result(cpd)
        if result == "uniform":
            return dict.fromkeys(choices, Fraction(1, len(choices)))
        return result if isinstance(result, dict) else {result: 1}


def is_a_term(part):
    return isinstance(part, tree.Supposition) or (isinstance(part, tree.Call) and part.function.text == "actual")


def mentions_a_world(part):
    if is_a_term(part):
        return True
    if isinstance(part, tree.Syntax):
        return any(mentions_a_world(getattr(part, slot)) for slot in part.__slots__)
    return isinstance(part, tuple) and any(map(mentions_a_world, part))


class Luck:
    """One draw for each node and each setting of its parents, which all worlds share."""

    def __init__(self, picks):
        self.picks, self.counts, self.drawn, self.chance = picks, [], {}, 1

    def draw(self, key, chances):
        options = [(value, p) for value, p in chances.items() if p]
        if len(options) == 1:
            return options[0][0]
        if key not in self.drawn:
            if len(self.counts) == len(self.picks):
                self.picks.append(0)
            self.drawn[key], p = options[self.picks[len(self.counts)]]
            self.counts.append(len(options))
            self.chance *= p
        return self.drawn[key]


def each_luck(observe):
    """What `observe` gives for each way that the draws which it asks for can fall, with the chance of that."""
    picks = []
    while True:
        luck = Luck(picks)
        yield observe(luck), luck.chance
        while picks and picks[-1] + 1 == luck.counts[len(picks) - 1]:
            picks.pop()
        if not picks:
            return
        picks[-1] += 1


class World:
    """`rule` gives a decision's chances from what it sees. `changes` holds CPDs, each with the world of its terms."""

    def __init__(self, program, rule, luck, changes=None, actual=None):
        self.program, self.rule, self.luck = program, rule, luck
        self.changes, self.actual = changes or {}, actual or self
        self.values, self._others = {}, {}
        self.evaluator = Evaluator(program, self.value, self)

    def supposing(self, changes, is_actual=False):
        key = tuple((name, id(cpd.body), *cpd.variables.items()) for name, cpd in changes.items())
        if key not in self._others:
            more = {name: (cpd, self) for name, cpd in changes.items()}
            actual = None if is_actual else self.actual
            self._others[key] = World(self.program, self.rule, self.luck, self.changes | more, actual)
        return self._others[key]

    def value(self, name):
        if name not in self.values:
            self.values[name] = self._worked_out(name)
        return self.values[name]

    def seen(self, decision):
        return {parent: self.value(parent) for parent in self.program.nodes[decision].parents}

    def _worked_out(self, name):
        program, node = self.program, self.program.nodes[name]
        change, outside = self.changes.get(name) or self.changes.get(node.samples or node.follows) or (None, None)
        cpd, evaluator = change or node.cpd, Evaluator(program, self.value, outside or self)
        if node.kind == "utility":
            if node.replaced and not change:
                return self._announced_utility(name)
            # A parent that has no value makes the answer undefined, even if the formula would not look at it.
            list(map(self.value, node.parents))
            return _number(evaluator.result(cpd))
        if node.turn and not (change and mentions_a_world(change.body)) and not self.value(node.turn):
            list(map(self.value, () if change else node.parents))
            return NONE
        if cpd is None:
            decision = node.samples or name
            seen = self.seen(decision)
            return self.luck.draw((name, *seen.values()), self.rule(decision, seen))
        parents = program.mentioned(cpd) if change else node.parents
        choices = node.domain[:-1] if node.turn else node.domain
        return self.luck.draw((name, id(cpd.body), *map(self.value, parents)), evaluator.distribution(cpd, choices))

    def _announced_utility(self, name):
        node, before = self.program.nodes[name], self.program.copy()
        before.nodes[name] = replace(node, cpd=node.replaced, replaced=None, parents=())
        unannounced = World(before, self.rule, self.luck, self.changes)
        unannounced.values = {each: self.value(each) for each in node.parents}
        return _number(unannounced.evaluator.result(node.cpd))


def written_rule(program, profile):
    """A profile of the file, or "uniform"."""
    cpds = program.profiles.get(profile, {})
    uniform = Cpd(formula("uniform"))

    def rule(decision, seen):
        evaluator = Evaluator(program, seen.__getitem__)
        return evaluator.distribution(cpds.get(decision, uniform), program.allowed(decision, seen))

    return rule


def distribution(program, rule, formulas, given=None, do=None, had=None):
    """Of the formulas' values, without its zeros. It is empty if the condition cannot hold."""
    asked, condition = list(map(formula, formulas)), formula(given or "true")
    done, supposed = ({name: Cpd(formula(text)) for name, text in (each or {}).items()} for each in (do, had))

    def observe(luck):
        actual = World(program, rule, luck).supposing(done, is_actual=True)
        other = actual.supposing(supposed) if supposed else actual
        return actual.evaluator.value(condition, {}), tuple(other.evaluator.value(each, {}) for each in asked)

    chances = Counter()
    for (holds, values), chance in each_luck(observe):
        if holds:
            chances[values] += chance
    total = sum(chances.values())
    return {values: Fraction(chance) / total for values, chance in chances.items()}


def expectations(program, rule, formulas, **clauses):
    """None if the condition cannot hold."""
    chances = distribution(program, rule, formulas, **clauses)
    means = [sum(values[k] * p for values, p in chances.items()) for k in range(len(formulas))]
    return means if chances else None


def settings(domains):
    return [dict(zip(domains, values, strict=True)) for values in product(*domains.values())]
