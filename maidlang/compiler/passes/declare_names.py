"""The first pass: expands loops and choices, and declares players, nodes, constants and functions."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from maidlang.compiler.checks import table_rows
from maidlang.compiler.evaluate import calls
from maidlang.compiler.evaluate.arithmetic import BUILT_IN, YIELDING
from maidlang.compiler.evaluate.evaluator import Evaluator
from maidlang.compiler.evaluate.kinds import CONDITION, SET, SETTING, needs_plain_number
from maidlang.compiler.parameters import read_setting
from maidlang.compiler.passes.real_ranges import GRID, grid_of, real_range
from maidlang.compiler.passes.repeat import Conditions, RepeatedGame, repeated_game, without_carrying_over
from maidlang.compiler.scope import Constant, DeclaredFunction, DeclaredNode, Variables
from maidlang.compiler.tables.collected import Deferred, EdgeSource, TableStatement
from maidlang.compiler.terms import UNKNOWN, ListValue, Scalar, SetValue
from maidlang.exact.real_functions import RoundingWatch
from maidlang.exact.symbolic import Symbolic
from maidlang.model.model import RealRange
from maidlang.model.values import BOOL, Domain, Truth, Value, label, quoted, spelling
from maidlang.model.when import NONE
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem, replacing
from maidlang.reporting.errors import LimitError
from maidlang.runtime import limits
from maidlang.syntax import tree
from maidlang.syntax.names import mentions, subexpressions
from maidlang.syntax.plain import PlainRows


def _spells_none(syntax: tree.Syntax) -> bool:
    return NONE in (getattr(syntax, "name", None), getattr(syntax, "value", None))


class Declarations:
    def __init__(self, evaluator: Evaluator, settings: Mapping[str, object]) -> None:
        self.evaluator = evaluator
        self.scope = evaluator.scope
        self.settings = settings
        self.title: tree.Title | None = None
        self.profiles: dict[str, tree.Word] = {}
        self.deferred: list[Deferred] = []
        self.remembering: dict[str, EdgeSource] = {}
        self._owners: list[tuple[DeclaredNode, tree.Reference, Variables]] = []
        self._remembered: list[tuple[tree.Remember, Variables]] = []
        self._conditions: Conditions = {}
        self.repeated: RepeatedGame | None = None
        self._repeat_statement: tuple[tree.Repeat, Variables] | None = None
        self._memories: dict[str, dict[str, DeclaredNode]] = {}  # by profile

    def run(self, statements: Iterable[tree.Statement]) -> None:
        self._expand(statements, {}, None)
        for node, reference, variables in self._owners:
            node.player = self._known_player(reference, variables)
        for statement, variables in self._remembered:
            for player in filter(None, (self._known_player(each, variables) for each in statement.players)):
                self.remembering.setdefault(player, EdgeSource(statement, variables))
        self._lay_out_the_periods()
        if self._conditions:
            self._declare_turns()

    def _lay_out_the_periods(self) -> None:
        for memory in self._memories.values():
            for name in memory.keys() & self.scope.nodes.keys():
                self.scope.report_duplicate(f"`{name}`", memory.pop(name).at, self.scope.nodes[name].at)
        if self._repeat_statement is None:
            self.deferred = without_carrying_over(self.evaluator, self.deferred, self._memories)
            return
        game = repeated_game(self.evaluator, self._repeat_statement, self.deferred, self._conditions, self._memories)
        self.repeated, self.deferred, self._conditions = game, game.statements, game.conditions

    def _known_player(self, reference: tree.Reference, variables: Variables) -> str | None:
        self.scope.loop = variables
        player = self._player_name(reference, variables)
        if player is None or player in self.scope.players:
            return player
        advice = f"declare it with `player {self.scope.source.excerpt(reference)}`"
        self.scope.report_unknown("player", player, reference, self.scope.players, advice)
        return None

    def _declare_turns(self) -> None:
        """The turn of `Move[3]` is a chance node `Move_turn[3]`, whose CPD is the condition."""
        scope, nodes, cpds = self.scope, dict[str, DeclaredNode](), []
        if rival := scope.written_constants.get(NONE) or (scope.nodes[NONE].at if NONE in scope.nodes else None):
            message = "`none` is declared here, so in this file it cannot stand for a move that does not happen"
            advice = 'rename it, or write "none" in quotes for such a move'
            scope.report(Problem(Code.SHADOWED_NONE, message, rival, help=advice))
        for name, node in scope.nodes.items():
            if name in self._conditions:
                base, (condition, variables) = node.at.name, self._conditions[name]
                turn = node.turn = scope.turn_stem(base) + name.removeprefix(base)
                at = tree.Reference(node.at.start, node.at.end, turn)
                nodes[turn] = DeclaredNode(turn, "chance", at, BOOL, turn_of=name)
                cpd = tree.FormulaCpd(condition.start, condition.end, (at,), (condition,))
                cpds.append(Deferred(cpd, variables, None))
            nodes[name] = node
        scope.nodes, self.deferred = nodes, cpds + self.deferred

    def _expand(self, statements: Iterable[tree.Statement], variables: Variables, profile: str | None) -> None:
        scope = self.scope
        for statement in statements:
            scope.loop, scope.here = variables, statement
            scope.charge(4)
            if isinstance(statement, tree.Loop):
                self._loop(statement, statement.bindings, variables, profile)
            elif isinstance(statement, tree.IfBlock):
                condition = self.evaluator.constant(CONDITION, statement.condition, variables, "a choice of statements")
                if condition is UNKNOWN:
                    self._doubt(statement)
                else:
                    self._expand(statement.then if condition is Truth.TRUE else statement.otherwise, variables, profile)
            elif profile is not None and isinstance(statement, tree.NodeDeclaration) and statement.kind == "state":
                self._nodes(statement, variables, self._memories.setdefault(profile, {}))
            elif profile is not None and not isinstance(statement, tree.Cpd | tree.Broken):
                message = "a profile holds only `cpd`, `state` and `next` statements, and `for` and `if` around them"
                scope.report(Problem(Code.MISPLACED_STATEMENT, message, statement, help="move this out of the profile"))
                self._doubt(statement)
            elif isinstance(statement, TableStatement):
                self.deferred.append(Deferred(statement, variables, profile))
            else:
                self._declare(statement, variables)

    def _doubt(self, statement: tree.Statement) -> None:
        self.scope.doubtful.update(mention.name for mention in mentions(statement, {}))

    def _loop(
        self, loop: tree.Loop, bindings: Sequence[tree.Binding], variables: Variables, profile: str | None
    ) -> None:
        if not bindings:
            self._expand(loop.body, variables, profile)
            return
        self.scope.loop, self.scope.here = variables, bindings[0]
        over = self.evaluator.constant(SET, bindings[0].over, variables, "a loop")
        if over is UNKNOWN:
            self._doubt(loop)
            return
        self.scope.charge(4 * over.size + 4)
        for value in over.values:
            self._loop(loop, bindings[1:], {**variables, bindings[0].variable.text: value}, profile)

    def _declare(self, statement: tree.Statement, variables: Variables) -> None:
        scope = self.scope
        match statement:
            case tree.Title():
                if self.title:
                    scope.report_duplicate("the title", statement, self.title)
                self.title = self.title or statement
            case tree.Param() | tree.DomainDefinition():
                self._constant(statement, variables)
            case tree.Players():
                for reference in statement.names:
                    self._player(reference, variables)
            case tree.NodeDeclaration():
                self._nodes(statement, variables, scope.nodes)
            case tree.Repeat():
                if self._repeat_statement:
                    scope.report_duplicate("`repeat`", statement, self._repeat_statement[0])
                self._repeat_statement = self._repeat_statement or (statement, variables)
            case tree.Remember():
                self._remembered.append((statement, variables))
            case tree.Function():
                self._function(statement, variables)
            case tree.ProfileBlock(name=name):
                if name.text == "uniform":
                    scope.report(Problem(Code.DUPLICATE_NAME, "the profile `uniform` is built in", name))
                elif name.text in self.profiles:
                    scope.report_duplicate(f"the profile `{name.text}`", name, self.profiles[name.text])
                else:
                    self.profiles[name.text] = name
                    self._expand(statement.body, variables, name.text)

    def _constant(self, statement: tree.Param | tree.DomainDefinition, variables: Variables) -> None:
        scope, name = self.scope, statement.name.text
        value: Scalar
        if isinstance(statement, tree.DomainDefinition) and isinstance(statement.values, tree.RealRange):
            value, scope.real_domains[name] = name, real_range(self.evaluator, statement.values, variables)
        elif isinstance(statement, tree.DomainDefinition):
            value = self._values(statement.values, variables)
        elif name in self.settings:
            given = self.settings[name]
            value = read_setting(name, given, not isinstance(given, str) and self._is_list(statement.value, variables))
        else:
            value = self.evaluator.constant(SETTING, statement.value, variables, "a parameter")
        if isinstance(value, ListValue) and name in scope.written_families:
            message = f"`{name}` is the name of a list and of nodes with indices"
            value = scope.report(Problem(Code.DUPLICATE_NAME, message, statement.name, help="rename one of them"))
        if name in scope.constants:
            scope.report_duplicate(f"`{name}`", statement.name, scope.constants[name].definition.name)
            scope.constants[name] = Constant(scope.constants[name].definition, UNKNOWN)
        elif name in scope.nodes:
            scope.report_duplicate(f"`{name}`", statement.name, scope.nodes[name].at)
            del scope.written_constants[name]
        else:
            scope.constants[name] = Constant(statement, value)

    def _is_list(self, default: tree.Expression, variables: Variables) -> bool:
        """A value that is overridden is only tried, so that its faults and its cost do not count."""
        if isinstance(default, tree.ListLiteral | tree.NumberList):
            return True
        trial = copy.copy(self.scope)
        trial.problems, trial.vocabulary, trial.used_constants = {}, set(trial.vocabulary), set()
        watch = RoundingWatch()
        try:
            return isinstance(
                calls.evaluator_for(trial).constant(SETTING, default, variables, "a parameter"), ListValue
            )
        except LimitError:
            return False
        finally:
            watch.forget()

    def _player_name(self, reference: tree.Reference, variables: Variables) -> str | None:
        value = None if reference.indices else variables.get(reference.name)
        return (
            value if isinstance(value, str) and value.isidentifier() else self.evaluator.name_of(reference, variables)
        )

    def _player(self, reference: tree.Reference, variables: Variables) -> None:
        name, players = self._player_name(reference, variables), self.scope.players
        if name is None:
            self.scope.doubtful.add(reference.name)
        elif name in players:
            self.scope.report_duplicate(f"the player `{name}`", reference, players[name])
            self.scope.doubtful.add(reference.name)
        else:
            players[name] = reference
            if len(players) > limits.NODES.value:
                raise limits.NODES.exceeded_error("the players alone would need")

    def _nodes(self, statement: tree.NodeDeclaration, variables: Variables, nodes: dict[str, DeclaredNode]) -> None:
        scope, is_state = self.scope, statement.kind == "state"
        kind = "chance" if is_state else statement.kind
        real, domain = self._real_range_or_domain(statement.domain, variables) if statement.domain else (None, None)
        if statement.when:
            domain = self._with_none(domain or None, statement)
        for reference in statement.names:
            name = self.evaluator.name_of(reference, variables)
            if name is None:
                scope.doubtful.add(reference.name)
            elif name in nodes:
                scope.report_duplicate(f"`{name}`", reference, nodes[name].at)
                nodes[name].domain = None
                scope.doubtful.add(reference.name)
            else:
                if name in scope.constants:
                    scope.report_duplicate(f"`{name}`", reference, scope.constants[name].definition.name)
                    scope.constants[name] = Constant(scope.constants[name].definition, UNKNOWN)
                node = nodes[name] = DeclaredNode(name, kind, reference, domain or None, is_state=is_state, real=real)
                if statement.when:
                    self._conditions[name] = statement.when, variables
                if statement.player:
                    self._owners.append((node, statement.player, variables))
        if len(nodes) > limits.NODES.value:
            raise limits.NODES.exceeded_error("the game would have")

    def _real_range_or_domain(
        self, written: tree.Expression, variables: Variables
    ) -> tuple[RealRange | None, Domain | None]:
        scope = self.scope
        if isinstance(written, tree.RealRange):
            real = real_range(self.evaluator, written, variables)
        elif isinstance(written, tree.Reference) and written.name in scope.real_domains.keys() - variables.keys():
            real = scope.real_domains[written.name]
        else:
            return None, self._domain(written, variables)
        steps = self.settings.get(GRID)
        return real, grid_of(scope, real, int(steps), written) if real and isinstance(steps, str) else None

    def _with_none(self, actions: Domain | None, statement: tree.NodeDeclaration) -> Domain | None:
        self.scope.vocabulary.add(NONE)
        if actions is None or statement.domain is None:
            return None
        if NONE not in actions:
            return (*actions, NONE)
        at = next((each for each in subexpressions(statement.domain) if _spells_none(each)), statement.domain)
        message = "a decision with `when` is `none` if it does not happen, so that cannot be one of its actions"
        self.scope.report(Problem(Code.VALUE_CLASH, message, at, help="remove this action, or rename it"))
        return None

    def _domain(self, expression: tree.Expression, variables: Variables) -> Domain | None:
        values = self._values(expression, variables)
        if not isinstance(values, SetValue):
            return None
        limits.DOMAIN.check(values.size, "this domain has")
        self.scope.charge(values.size // 4)
        domain = tuple(values.values)
        names = {value for value in domain if isinstance(value, str)}
        alike = [value for value in domain if not isinstance(value, str) and label(value) in names] if names else []
        if alike or not domain:
            message = f'{label(alike[0])} and "{label(alike[0])}" would look alike' if alike else "this domain is empty"
            advice = "rename one of them" if alike else "a node needs at least one value"
            self.scope.report(Problem(Code.BAD_DOMAIN, message, expression, help=advice))
            return None
        return domain

    def _values(self, expression: tree.Expression, variables: Variables) -> Scalar:
        if isinstance(expression, tree.SetLiteral) and not self._are_sound(expression.elements, variables):
            return UNKNOWN
        values: Scalar = self.evaluator.constant(SET, expression, variables, "a domain")
        if not isinstance(values, ListValue):
            return values
        if Symbolic in map(type, values.values):
            return self.scope.report(needs_plain_number(expression))
        distinct = tuple(dict.fromkeys(each for each in values.values if isinstance(each, Value)))
        if len(distinct) < values.size:
            message = "a list can serve as a domain only if it holds single values, each once"
            return self.scope.report(Problem(Code.BAD_DOMAIN, message, expression))
        if isinstance(expression, tree.ListLiteral | tree.NumberList):
            self._warn_of_an_interval(distinct, expression)
        return SetValue(distinct)

    def _warn_of_an_interval(self, values: Sequence[Value], at: tree.Expression) -> None:
        match values:
            case [int() | Fraction() as low, int() | Fraction() as high] if low < high:
                ends = f"{label(low)}, {label(high)}"
                message = f"this is a list of the two values {label(low)} and {label(high)}, and no interval"
                advice = f"write `{{{ends}}}` for just those two, or `real {label(low)}..{label(high)}` for all between"
                self.scope.report(Problem(Code.LIST_FOR_AN_INTERVAL, message, at, help=advice))

    def _are_sound(self, elements: Sequence[tree.Expression], variables: Variables) -> bool:
        """Reports a value written twice, and a bare value that already names something else."""
        scope, sound = self.scope, True
        bare = [each for each in elements if isinstance(each, tree.Reference) and not each.indices]
        bare = [each for each in bare if each.name not in variables]
        has_names = any(each.name not in scope.written_constants for each in bare)
        for element in bare:
            constant, name = scope.constants.get(element.name), element.name
            if constant:
                clashes = isinstance(constant.value, SetValue | ListValue) or (
                    has_names and not isinstance(constant.value, str)
                )
            else:
                clashes = name in scope.written_nodes or (
                    name in scope.written_constants and (has_names or len(bare) > 1)
                )
            if clashes:
                what = "node" if name in scope.written_nodes else "parameter or domain"
                message = f"`{name}` is the name of a {what}, so it cannot be a bare value"
                fix = replacing(element, quoted(name))
                scope.report(Problem(Code.VALUE_CLASH, message, element, help=f"write {quoted(name)}", fix=fix))
                sound = False
            elif name == "bool":
                scope.vocabulary.add(name)
        seen = set()
        for written in elements:
            value = written.value if isinstance(written, tree.Literal) else None
            if isinstance(written, tree.Reference) and not written.indices:
                value = written.name
            if value is not None and value in seen:
                scope.report(Problem(Code.BAD_DOMAIN, f"`{spelling(value)}` is in this domain twice", written))
                sound = False
            seen.add(value)
        return sound

    def _function(self, function: tree.Function, variables: Variables) -> None:
        scope, name = self.scope, function.name.text
        if name in BUILT_IN and name not in YIELDING:
            scope.report(Problem(Code.DUPLICATE_NAME, f"the function `{name}` is built in", function.name))
            return
        if name in scope.functions:
            first = scope.functions[name].definition
            scope.report_duplicate(f"the function `{name}`", function.name, first.name)
            scope.functions[name] = DeclaredFunction(first, variables, usable=False)
            return
        reported = len(scope.problems)
        arguments: dict[str, tree.Word] = {}
        for argument in function.arguments:
            if arguments.setdefault(argument.text, argument) is not argument:
                scope.report(Problem(Code.DUPLICATE_NAME, f"two arguments are called `{argument.text}`", argument))
        usable = True
        is_plain = isinstance(function.body, tree.Table) and isinstance(function.body.rows, PlainRows)
        for part in () if is_plain else subexpressions(function.body):
            if isinstance(part, tree.Call) and part.function.text == name:
                advice = "a `for` loop or an aggregate such as `sum` can repeat things"
                scope.report(Problem(Code.RECURSION, f"`{name}` calls itself", part.function, help=advice))
            elif isinstance(part, tree.Call):
                usable &= calls.is_sound(scope, part)
        if isinstance(function.body, tree.Table):
            usable &= table_rows.has_sound_rows(scope, function.body, list(arguments), [name])
            self._check_patterns(function.body, arguments)
        usable &= len(scope.problems) == reported
        scope.functions[name] = DeclaredFunction(function, variables, usable)
        if usable and isinstance(function.body, tree.Table):
            for row in table_rows.shadowed_rows(function.body):
                table_rows.report_unreachable(scope, row)

    def _check_patterns(self, table: tree.Table, arguments: Mapping[str, tree.Word]) -> None:
        if isinstance(table.rows, PlainRows) and all(map(arguments.keys().isdisjoint, table.rows.patterns)):
            return
        for mention in mentions([row.patterns for row in table.rows], arguments):
            if mention.binder in arguments.values() and not mention.declares:
                message = f"a pattern cannot depend on the argument `{mention.name}`"
                advice = f"`_` matches anything; if you mean a value, write {quoted(mention.name)}"
                self.scope.report(Problem(Code.NOT_CONSTANT, message, mention.span, help=advice), once_for=mention.name)
