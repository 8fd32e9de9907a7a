"""The Python interface: load a game, and ask it the same queries that the REPL takes."""

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack, overload

from maidlang.compiler.parameters import read_setting, setting_text
from maidlang.exact.arrays import Array
from maidlang.interchange.detect import READ, format_of
from maidlang.interchange.from_arrays import arrays_source
from maidlang.interchange.load import Loaded, load_any, load_source, reloaded
from maidlang.interchange.trees.model_to_tree import to_tree
from maidlang.queries import (
    across,
    arrays,
    beliefs,
    equilibria,
    graph,
    leading,
    networks,
    numbers,
    outputs,
    overview,
    reading,
    reasons,
    stalls,
    subgames,
    sweep,
    verdicts,
    worth,
)
from maidlang.queries.answer import SourceText, Written
from maidlang.queries.changes import formulas_for
from maidlang.queries.given import ProfileLike
from maidlang.queries.naming import canonical, unknown
from maidlang.queries.profiles import Profile
from maidlang.queries.questions import Conditions, Question, unwrapped
from maidlang.queries.subject import Names, Subject
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic
from maidlang.reporting.errors import MaidError, QueryError
from maidlang.reporting.source import Source
from maidlang.reporting.wording import listing
from maidlang.runtime.files import read_text
from maidlang.runtime.resources import game_path
from maidlang.solve.blocks.plans import Concept
from maidlang.solve.mixed.gambit import require_gambit, to_pygambit

Values: TypeAlias = Mapping[str, object] | None
Announcements: TypeAlias = tuple[Mapping[str, str], ...]
FilePath: TypeAlias = str | os.PathLike[str]
_LARGEST_INLINE_DIAGRAM = 80


class EquilibriumOptions(TypedDict, total=False):
    pure: bool
    mixed: bool
    one: bool
    limit: int | None
    all: bool
    count: bool
    solver: str | None
    outcomes: bool
    best: str | None
    worst: str | None
    on_path: bool


def load(path: FilePath, params: Values = None) -> "Game":
    """Reads a file in any of the formats, or a bundled game by its name. `params` overrides its parameters."""
    file = read_text(path := game_path(path))
    return Game(load_any(file.source, format_of(path), params or {}, file.warnings))


def loads(text: str, params: Values = None, *, format: str = "maid") -> "Game":
    """Reads a game from text, in the format `maid`, `efg`, `nfg`, `bifxml` or `xdsl`."""
    if format not in READ.values():
        raise QueryError(
            Code.USAGE, f"unknown format `{format}`", f"the formats are {listing(sorted(set(READ.values())))}"
        )
    return Game(load_any(Source.of(text), format, params or {}))


def from_arrays(
    *payoffs: object, players: Sequence[str] | None = None, actions: Sequence[Sequence[object]] | None = None
) -> "Game":
    """A game of one simultaneous move each. Each player has an array of payoffs, with an axis for each player."""
    return Game(load_source(Source("<arrays>", arrays_source(payoffs, players, actions)), {}))


def from_gambit(game: Any) -> "Game":
    """From a `pygambit.Game`, a tree or a table."""
    if not hasattr(game, "to_efg"):
        raise QueryError(Code.USAGE, f"expected a pygambit game, found {type(game).__name__}", "`load` reads a file")
    format, text = ("efg", game.to_efg()) if game.is_tree else ("nfg", game.to_nfg())
    return Game(load_any(Source.of(text, "<pygambit>"), format, {}))


def _answer_at(
    source: Source,
    settings: Mapping[str, object],
    announcements: Announcements,
    name: str,
    arguments: dict[str, Any],
    point: Mapping[str, str],
) -> Any:
    return reading.ask(_recompiled(source, {**settings, **point}, announcements), name, arguments).to_json()


class Game:
    """A compiled game, from `load` or `loads`. It never changes, but for remembering its last equilibria as `@N`.

    A profile is a profile's name, "uniform", "@N", an answer that has rules, or a mapping from decisions to rules.
    Each answer prints as the REPL prints it, and its attributes are the keys of its `to_json()`.
    """

    def __init__(self, loaded: Loaded) -> None:
        self._loaded = loaded
        self._subject = Subject(loaded)

    def __reduce__(self) -> tuple[Any, ...]:
        return _recompiled, (self._loaded.source, self._loaded.settings, self._loaded.announcements)

    @property
    def title(self) -> str:
        return self._loaded.model.title

    @property
    def players(self) -> tuple[str, ...]:
        return self._subject.diagram.players

    @property
    def params(self) -> dict[str, str]:
        """Each parameter's value, as it would be written."""
        return dict(self._loaded.parameters)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._loaded.warnings

    def with_params(self, params: Mapping[str, object]) -> "Game":
        """The same game with some parameters changed."""
        return _recompiled(self._loaded.source, {**self._loaded.settings, **params}, self._loaded.announcements)

    def announce(self, changes: Mapping[str, object]) -> "Game":
        """The game in which everyone knows that these nodes have these values or CPDs."""
        return Game(self._loaded.announcing(formulas_for(self._subject, changes)))

    def _profile(self, given: ProfileLike | None) -> Profile:
        return Profile(self._subject.model, "", {}) if given is None else self._subject.profile(given)

    @overload
    def show(self) -> overview.Overview: ...
    @overload
    def show(self, name: ProfileLike) -> overview.NodeDetail | SourceText: ...
    def show(self, name: ProfileLike | None = None) -> overview.Overview | overview.NodeDetail | SourceText:
        """The game at a glance, a node's table, or a profile as source that loads."""
        model = self._subject.model
        if name is None:
            return overview.overview(model, self.params)
        if isinstance(name, str):
            if canonical(name) in model.diagram.nodes:
                return overview.node_detail(self._loaded.model_showing(canonical(name)), canonical(name))
            if canonical(name) not in (*model.profiles, "uniform") and not name.startswith("@"):
                raise unknown("node or profile", name, [*model.diagram.nodes, *model.profiles])
        profile = self._profile(name)
        is_written = profile.name in model.profiles
        return overview.profile_text(profile.with_tables_of(self._loaded.whole_model) if is_written else profile)

    def dsep(self, first: Names, second: Names, given: Names = ()) -> graph.Separation:
        """Whether two nodes, or sets of nodes, are d-separated."""
        return graph.dsep(self._subject, *map(self._subject.nodes, (first, second, given)))

    def relevant(self, decision: str, node: str) -> graph.Reliance:
        """Whether the decision relies on the node."""
        return graph.relevant(self._subject, self._subject.decision(decision), self._subject.node(node))

    def relevance(self) -> graph.RelevanceGraph:
        """The relevance graph and its components, in solving order."""
        return graph.relevance(self._subject)

    def mechanisms(self) -> graph.Mechanisms:
        """The edges of the mechanised graph: on whose mechanisms each rule relies."""
        return graph.mechanisms(self._subject)

    def recall(self) -> graph.Recall:
        """Who has perfect, sufficient or insufficient recall."""
        return graph.recall(self._subject)

    def subgames(self, *, all: bool = False, limit: int | None = None) -> subgames.Subgames:
        """The smallest subgame for each set of decisions; with `all`, every one without idle nodes."""
        return subgames.subgames(self._subject, all, equilibria.checked_limit(limit, subgames.DEFAULT_LIMIT))

    def subgame(self, decisions: Names, given: Values = None) -> SourceText:
        """The smallest subgame with these decisions, as source that loads."""
        return subgames.subgame(self._subject, self._subject.decisions(decisions), given or {})

    def ne(self, **options: Unpack[EquilibriumOptions]) -> equilibria.Equilibria:
        """Nash equilibria: the pure ones, or else one of any kind."""
        return equilibria.equilibria(self._subject, Concept.NE, **options)

    def spe(self, *, tree: bool = False, **options: Unpack[EquilibriumOptions]) -> equilibria.Equilibria:
        """Subgame perfect equilibria: the pure ones, or else one of any kind. With `tree`, those of the tree too."""
        return equilibria.equilibria(self._subject, Concept.TREE if tree else Concept.SPE, **options)

    def sequential(self, **options: Unpack[EquilibriumOptions]) -> equilibria.Equilibria:
        """Sequential equilibria, each with the trembles that give its beliefs."""
        return equilibria.equilibria(self._subject, Concept.SEQUENTIAL, **options)

    def beliefs(self, nodes: Names, decision: str, under: ProfileLike) -> beliefs.Beliefs:
        """The distribution of some nodes in each context of the decision, on the path and off it."""
        subject = self._subject
        return beliefs.beliefs(subject, subject.nodes(nodes), subject.decision(decision), self._profile(under))

    def thpe(self, **options: Unpack[EquilibriumOptions]) -> equilibria.Equilibria:
        """Trembling-hand perfect equilibria, each with the trembles that prove it."""
        return equilibria.equilibria(self._subject, Concept.THPE, **options)

    def correlated(
        self, *, best: str | None = None, worst: str | None = None, coarse: bool = False
    ) -> leading.Correlated:
        """The correlated equilibrium that pays a player, or by default the total, most or least."""
        with stalls.explaining(self._subject, "`ne --one`", at_once=True):
            return leading.correlated(self._subject, best, worst, coarse)

    def commit(self, player: str) -> leading.Committed:
        """The best rules for the player to announce, with the other's best response."""
        with stalls.explaining(self._subject, at_once=True):
            return leading.commit(self._subject, self._subject.player(player))

    def verify(self, profile: ProfileLike) -> verdicts.Verification:
        """Whether the profile is an NE, an SPE, sequential and a THPE, and if not why."""
        with stalls.explaining(self._subject, "`best` for one player"):
            return verdicts.verify(self._subject, self._profile(profile))

    def best(self, player: str, under: ProfileLike) -> verdicts.BestResponse:
        """A best response, which may change all the player's decisions at once."""
        with stalls.explaining(self._subject):
            return verdicts.best(self._subject, self._subject.player(player), self._profile(under))

    def utility(
        self,
        under: ProfileLike,
        *,
        given: Conditions | None = None,
        do: Values = None,
        had: Values = None,
        mixed: bool = False,
    ) -> Any:
        """Expected payoffs. Under "ne", "spe" or "thpe", the `answers` that those equilibria give."""
        question = Question(self._subject, given, do, had)
        question.targets += self._subject.diagram.utilities
        return across.answered(question, numbers.utility, under, mixed)

    def prob(
        self,
        nodes: Names,
        under: ProfileLike | None = None,
        *,
        given: Conditions | None = None,
        do: Values = None,
        had: Values = None,
        mixed: bool = False,
    ) -> Any:
        """The joint distribution of some nodes or formulas."""
        question = Question(self._subject, given, do, had)
        names = question.ask_for_values([nodes] if isinstance(nodes, str) else nodes)
        return across.answered(question, partial(numbers.prob, names), under, mixed)

    def expect(
        self,
        formula: str,
        under: ProfileLike | None = None,
        *,
        given: Conditions | None = None,
        do: Values = None,
        had: Values = None,
        mixed: bool = False,
    ) -> Any:
        """The expectation of a formula, in which true counts as 1."""
        question, formula = Question(self._subject, given, do, had), unwrapped(str(formula))
        question.targets += question.formulas.summands(formula)
        return across.answered(question, partial(numbers.expect, formula), under, mixed)

    def incentives(self, decision: str) -> reasons.Incentives:
        """The nodes on which the decision can have each kind of incentive."""
        return reasons.incentives(self._subject, self._subject.decision(decision))

    def voi(self, node: str, decision: str, under: ProfileLike | None = None) -> worth.Worth:
        """The value of observing the node at the decision. Other players follow `under`."""
        node, decision = self._subject.node(node), self._subject.decision(decision)
        with stalls.explaining(self._subject, "`incentives`, which needs only the diagram"):
            return worth.voi(self._subject, node, decision, self._profile(under))

    def voc(self, node: str, player: str | None = None, under: ProfileLike | None = None) -> worth.Worth:
        """The value of controlling the node. Other players follow `under`."""
        node, player = self._subject.node(node), player and self._subject.player(player)
        with stalls.explaining(self._subject, "`incentives`, which needs only the diagram"):
            return worth.voc(self._subject, node, player, self._profile(under))

    def patterns(self, decision: str | None = None) -> reasons.Patterns:
        """The reasoning patterns of one decision, or of all."""
        return reasons.patterns(self._subject, decision and self._subject.decision(decision))

    def prune(self) -> reasons.Pruned:
        """The game without ignorable observations and idle decisions."""
        return reasons.prune(self._subject)

    def draw(
        self,
        kind: str = "diagram",
        decisions: Names = (),
        *,
        under: ProfileLike | None = None,
        output: FilePath | None = None,
    ) -> outputs.Picture:
        """A picture: diagram, relevance, condensed, mechanisms, subgames (of `decisions`, if given) or tree."""
        chosen = self._subject.decisions(decisions) if kind == "subgames" else list(decisions)
        profile = None if under is None else self._profile(under)
        return outputs.draw(self._subject, kind, chosen, profile, None if output is None else Path(output))

    def export(self, path: FilePath, *, full: bool = False) -> Written:
        """Writes `.efg`, `.nfg`, `.bifxml` or `.maid`. With `full`, the tree splits on every chance node."""
        return outputs.export(self._loaded, Path(path), full)

    def to_gambit(self, *, full: bool = False) -> Any:
        """The game's tree as a `pygambit.Game`."""
        require_gambit("`to_gambit`")
        return to_pygambit(to_tree(self._subject.model, full))

    def to_networkx(self, kind: str = "diagram") -> Any:
        """The diagram, the relevance graph or the mechanised graph ("mechanisms") as a `networkx.DiGraph`."""
        return networks.network(self._subject, kind)

    def to_numpy(self, node: str, *, exact: bool = False) -> Array:
        """A CPD in floats, or `exact` fractions: an axis for each parent, then one for a chance node's values."""
        node = self._subject.node(node)
        return arrays.cpd_array(self._loaded.model_showing(node), node, exact)

    def sweep(
        self,
        ranges: Mapping[str, Iterable[object]],
        query: str | Sequence[str],
        *,
        under: ProfileLike | None = None,
        jobs: int = 1,
        executor: Executor | None = None,
    ) -> sweep.Sweep:
        """A query, such as "spe --mixed", across one or two parameters, in `jobs` processes or on an executor.

        `under` is the profile of a query that does not name its own.
        """
        for name in ranges:
            if name not in self.params:
                raise unknown("parameter", name, list(self.params))
        texts = {
            name: [setting_text(read_setting(name, each, self.params[name].startswith("["))) for each in values]
            for name, values in ranges.items()
        }
        call = reading.read_inner_query(query, needs_a_profile=under is not None)
        arguments, held = dict(call.arguments), None
        for key in {"under", "profile"} & arguments.keys():
            given = arguments[key] = arguments[key] if under is None else under
            if not isinstance(given, str) or given.startswith("@"):
                arguments[key] = self._subject.profile(given)
            if not across.concept_named(self._subject, given):
                held = f"The profile {given}" if isinstance(given, str) else "The given profile"
        settings = {**self._loaded.settings, **call.common.get("set", {})}
        answer = partial(
            _answer_at, self._loaded.source, settings, self._loaded.announcements, call.query.name, arguments
        )
        return sweep.sweep(texts, answer, jobs, executor, held)

    def __repr__(self) -> str:
        kinds = [node.kind for node in self._subject.diagram.nodes.values()]
        return f"<Game {overview.headline(self.title, len(self.players), kinds)}>"

    def _repr_html_(self) -> str:
        picture = ""
        if 0 < len(self._subject.diagram.nodes) <= _LARGEST_INLINE_DIAGRAM:
            with suppress(MaidError):
                picture = self.draw()._repr_html_()
        return picture + self.show()._repr_html_()


def _recompiled(source: Source, settings: Mapping[str, object], announcements: Announcements = ()) -> Game:
    return Game(reloaded(source, settings, announcements))
