"""The last pass: puts the nodes and tables together as a model, and makes the tables that had to wait for that."""

from collections.abc import Sequence
from dataclasses import replace

from maidlang.compiler.checks import repeating, structure
from maidlang.compiler.passes.build_tables import TableBuilder
from maidlang.compiler.passes.periods import Periods
from maidlang.compiler.passes.repeat import ProfileMemory, RepeatedGame
from maidlang.compiler.scope import Scope
from maidlang.exact.symbolic import Symbolic
from maidlang.model.diagram import Diagram, Node
from maidlang.model.model import Model
from maidlang.model.repetition import Repetition
from maidlang.model.states import in_any_state, in_states, reachable_states
from maidlang.reporting.errors import LimitError
from maidlang.runtime import limits


def _model_of(scope: Scope, builder: TableBuilder) -> Model | None:
    parts, tables = builder.parts, builder.cpds.factors
    hidden = parts.nodes if parts else {}

    def parents(name: str) -> tuple[str, ...]:
        read = tables[name].scope if name in builder.formulas else ()
        return (*builder.parents[name], *(each for each in read if each in hidden))

    nodes = [
        Node(
            name,
            node.kind,
            node.player,
            parents(name),
            builder.samples.get(name),
            turn_of=node.turn_of,
            added_turns=node.added_turns,
            next_of=node.next_of,
        )
        for name, node in scope.nodes.items()
    ]
    try:
        # Declared first, a hidden node comes as early as it can in the order, which keeps eliminations narrow.
        diagram = Diagram(scope.players, [*hidden.values(), *nodes])
    except ValueError:
        structure.report_cycles(scope, builder.parents)
        return None
    if any(node.kind != "chance" and node.player is None for node in nodes):
        return None
    domains = {name: node.domain for name, node in scope.nodes.items() if node.domain}
    if parts:
        domains |= parts.domains
        tables |= parts.tables
    is_symbolic = any(isinstance(each.value, Symbolic) for each in scope.constants.values())
    reals = {name: node.real for name, node in scope.nodes.items() if node.real and not node.domain}
    return Model(
        diagram, domains, tables, builder.allowed, formulas=builder.formulas, is_symbolic=is_symbolic, reals=reals
    )


def _sharing_its_tables(model: Model, builder: TableBuilder) -> Model:
    """The builder takes on the model's tables, and the model sees those that the builder goes on to add."""
    builder.cpds.factors = dict(model.cpds)
    return replace(model, cpds=builder.cpds.factors, allowed=builder.allowed)


def _in_its_reachable_states(model: Model, builder: TableBuilder, periods: Periods) -> Model:
    """Where numbers are missing, the states are left as they are in the first period."""
    scope, diagram = builder.scope, model.diagram
    states = list(diagram.next_nodes)
    first_tables = {name: model.cpds[name] for name in states if name in model.cpds}
    unknown = replace(model, repetition=Repetition(periods.discount, first_tables))
    if scope.has_errors or model.missing_numbers(states):
        return unknown
    # Some tables are made only where they can occur, and that is not known until the states are.
    with builder.on_trial():
        anywhere = _sharing_its_tables(in_any_state(model), builder)
        builder.finish_wide_tables(anywhere)
    if anywhere.missing_numbers(diagram.names(diagram.upstream_of(diagram.next_nodes.values()))):
        return unknown
    scope.loop, scope.here = {}, periods.written
    start = model.marginals({}).joint(states)
    reachable = reachable_states(anywhere, start)
    repetition = Repetition(periods.discount, first_tables, start, reachable)
    return _sharing_its_tables(replace(in_states(model, reachable), repetition=repetition), builder)


def assembled(builder: TableBuilder, periods: Periods | None, first_states: Sequence[str]) -> Model | None:
    scope = builder.scope
    structure.check_draws(scope, builder.parents, builder.samples)
    repeating.check_first_values(scope, builder.parents, first_states)
    model = _model_of(scope, builder)
    if model and periods and periods.count is None:
        model = _in_its_reachable_states(model, builder, periods)
    builder.finish_wide_tables(model)
    if model is None:
        return None
    builder.model = replace(
        model, allowed={name: each for name, each in model.allowed.items() if name in model.domains}
    )
    return builder.model


def _with_memory(game: TableBuilder, periods: Periods, profile: str, memory: ProfileMemory) -> Model | None:
    """The game with a profile's memory as further states, and with that one profile."""
    scope, nodes = game.scope, game.scope.nodes
    scope.nodes = {**nodes, **memory.nodes}
    try:
        builder = game.for_further_nodes()
        if game.model and game.model.repetition:
            builder.cpds.factors |= game.model.repetition.first_tables
        builder.run(memory.statements)
        model = assembled(builder, periods, memory.first_states)
        builder.run(memory.rules)
        builder.finish_wide_tables(model)
    finally:
        scope.nodes = nodes
    rules = builder.profiles[profile].factors if profile in builder.profiles else {}
    return model and replace(model, profiles={profile: rules}, partial_rules=frozenset(builder.partial_rules))


def models_with_memory(game: TableBuilder, repeated: RepeatedGame) -> dict[str, Model | LimitError]:
    """A memory that passes a limit stops only the queries that use it."""
    models: dict[str, Model | LimitError] = {}
    for name, memory in repeated.memories.items():
        try:
            if model := _with_memory(game, repeated.periods, name, memory):
                models[name] = model
        except LimitError as error:
            if not limits.STATES.has_raised(error):
                raise
            models[name] = error.with_traceback(None)
    return models
