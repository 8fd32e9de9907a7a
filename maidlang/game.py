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
from maidlang.interchange.load import LoadedGame, load_any, load_source, recompile
from maidlang.interchange.trees.model_to_tree import to_tree
from maidlang.queries.context import Names, QueryContext
from maidlang.queries.equilibrium import limit_advice
from maidlang.queries.equilibrium.beliefs import Beliefs, beliefs
from maidlang.queries.equilibrium.best import BestResponse, best
from maidlang.queries.equilibrium.commit import Committed, commit
from maidlang.queries.equilibrium.correlated import Correlated, correlated
from maidlang.queries.equilibrium.equilibria import Equilibria, checked_limit, equilibria
from maidlang.queries.equilibrium.verify import Verification, verify
from maidlang.queries.inference import across_equilibria
from maidlang.queries.inference.expect import expect
from maidlang.queries.inference.prob import prob
from maidlang.queries.inference.question import Evidence, Question, unwrapped
from maidlang.queries.inference.utility import utility
from maidlang.queries.inference.voi import ValueOfChange, voc, voi
from maidlang.queries.inputs.interventions import formulas_for
from maidlang.queries.inputs.names import canonical_name, unknown_name_error
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.inputs.python_profiles import ProfileLike
from maidlang.queries.parsing import calls
from maidlang.queries.results import graphs, numpy_arrays
from maidlang.queries.results.answer import SourceText, Written
from maidlang.queries.structure.dsep import Separation, dsep
from maidlang.queries.structure.incentives import Incentives, incentives
from maidlang.queries.structure.patterns import Patterns, patterns
from maidlang.queries.structure.prune import Pruned, prune
from maidlang.queries.structure.recall import Recall, recall
from maidlang.queries.structure.relevance import Mechanisms, RelevanceGraph, Reliance, mechanisms, relevance, relevant
from maidlang.queries.structure.show import NodeDetail, Overview, headline, node_detail, overview, profile_text
from maidlang.queries.structure.subgames import DEFAULT_LIMIT, SubgameList, subgame, subgames
from maidlang.queries.tools import sweep
from maidlang.queries.tools.draw import Picture, draw
from maidlang.queries.tools.export import export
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
    return calls.ask(_recompiled(source, {**settings, **point}, announcements), name, arguments).to_json()


class Game:
    """A compiled game, from `load` or `loads`. It never changes, but for remembering its last equilibria as `@N`.

    A profile is a profile's name, "uniform", "@N", an answer that has rules, or a mapping from decisions to rules.
    Each answer prints as the REPL prints it, and its attributes are the keys of its `to_json()`.
    """

    def __init__(self, loaded: LoadedGame) -> None:
        self._loaded = loaded
        self._context = QueryContext(loaded)

    def __reduce__(self) -> tuple[Any, ...]:
        return _recompiled, (self._loaded.source, self._loaded.settings, self._loaded.announcements)

    @property
    def title(self) -> str:
        return self._loaded.model.title

    @property
    def players(self) -> tuple[str, ...]:
        return self._context.diagram.players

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
        return Game(self._loaded.announcing(formulas_for(self._context, changes)))

    def _profile(self, given: ProfileLike | None) -> Profile:
        return Profile(self._context.model, "", {}) if given is None else self._context.profile(given)

    @overload
    def show(self) -> Overview: ...
    @overload
    def show(self, name: ProfileLike) -> NodeDetail | SourceText: ...
    def show(self, name: ProfileLike | None = None) -> Overview | NodeDetail | SourceText:
        """The game at a glance, a node's table, or a profile as source that loads."""
        model = self._context.model
        if name is None:
            return overview(model, self.params)
        if isinstance(name, str):
            if canonical_name(name) in model.diagram.nodes:
                return node_detail(self._loaded.model_showing(canonical_name(name)), canonical_name(name))
            if canonical_name(name) not in (*model.profiles, "uniform") and not name.startswith("@"):
                raise unknown_name_error("node or profile", name, [*model.diagram.nodes, *model.profiles])
        profile = self._profile(name)
        is_written = profile.name in model.profiles
        return profile_text(profile.with_tables_of(self._loaded.most_complete_model) if is_written else profile)

    def dsep(self, first: Names, second: Names, given: Names = ()) -> Separation:
        """Whether two nodes, or sets of nodes, are d-separated."""
        return dsep(self._context, *map(self._context.nodes, (first, second, given)))

    def relevant(self, decision: str, node: str) -> Reliance:
        """Whether the decision relies on the node."""
        return relevant(self._context, self._context.decision(decision), self._context.node(node))

    def relevance(self) -> RelevanceGraph:
        """The relevance graph and its components, in solving order."""
        return relevance(self._context)

    def mechanisms(self) -> Mechanisms:
        """The edges of the mechanised graph: on whose mechanisms each rule relies."""
        return mechanisms(self._context)

    def recall(self) -> Recall:
        """Who has perfect, sufficient or insufficient recall."""
        return recall(self._context)

    def subgames(self, *, all: bool = False, limit: int | None = None) -> SubgameList:
        """The smallest subgame for each set of decisions; with `all`, every one without idle nodes."""
        return subgames(self._context, all, checked_limit(limit, DEFAULT_LIMIT))

    def subgame(self, decisions: Names, given: Values = None) -> SourceText:
        """The smallest subgame with these decisions, as source that loads."""
        return subgame(self._context, self._context.decisions(decisions), given or {})

    def ne(self, **options: Unpack[EquilibriumOptions]) -> Equilibria:
        """Nash equilibria: the pure ones, or else one of any kind."""
        return equilibria(self._context, Concept.NE, **options)

    def spe(self, *, tree: bool = False, **options: Unpack[EquilibriumOptions]) -> Equilibria:
        """Subgame perfect equilibria: the pure ones, or else one of any kind. With `tree`, those of the tree too."""
        return equilibria(self._context, Concept.TREE if tree else Concept.SPE, **options)

    def sequential(self, **options: Unpack[EquilibriumOptions]) -> Equilibria:
        """Sequential equilibria, each with the trembles that give its beliefs."""
        return equilibria(self._context, Concept.SEQUENTIAL, **options)

    def beliefs(self, nodes: Names, decision: str, under: ProfileLike) -> Beliefs:
        """The distribution of some nodes in each context of the decision, on the path and off it."""
        context = self._context
        return beliefs(context, context.nodes(nodes), context.decision(decision), self._profile(under))

    def thpe(self, **options: Unpack[EquilibriumOptions]) -> Equilibria:
        """Trembling-hand perfect equilibria, each with the trembles that prove it."""
        return equilibria(self._context, Concept.THPE, **options)

    def correlated(self, *, best: str | None = None, worst: str | None = None, coarse: bool = False) -> Correlated:
        """The correlated equilibrium that pays a player, or by default the total, most or least."""
        with limit_advice.explaining(self._context, "`ne --one`", at_once=True):
            return correlated(self._context, best, worst, coarse)

    def commit(self, player: str) -> Committed:
        """The best rules for the player to announce, with the other's best response."""
        with limit_advice.explaining(self._context, at_once=True):
            return commit(self._context, self._context.player(player))

    def verify(self, profile: ProfileLike) -> Verification:
        """Whether the profile is an NE, an SPE, sequential and a THPE, and if not why."""
        with limit_advice.explaining(self._context, "`best` for one player"):
            return verify(self._context, self._profile(profile))

    def best(self, player: str, under: ProfileLike) -> BestResponse:
        """A best response, which may change all the player's decisions at once."""
        with limit_advice.explaining(self._context):
            return best(self._context, self._context.player(player), self._profile(under))

    def utility(
        self,
        under: ProfileLike,
        *,
        given: Evidence | None = None,
        do: Values = None,
        had: Values = None,
        mixed: bool = False,
    ) -> Any:
        """Expected payoffs. Under "ne", "spe" or "thpe", the `answers` that those equilibria give."""
        question = Question(self._context, given, do, had)
        question.targets += self._context.diagram.utilities
        return across_equilibria.answer_question(question, utility, under, mixed)

    def prob(
        self,
        nodes: Names,
        under: ProfileLike | None = None,
        *,
        given: Evidence | None = None,
        do: Values = None,
        had: Values = None,
        mixed: bool = False,
    ) -> Any:
        """The joint distribution of some nodes or formulas."""
        question = Question(self._context, given, do, had)
        names = question.ask_for_values([nodes] if isinstance(nodes, str) else nodes)
        return across_equilibria.answer_question(question, partial(prob, names), under, mixed)

    def expect(
        self,
        formula: str,
        under: ProfileLike | None = None,
        *,
        given: Evidence | None = None,
        do: Values = None,
        had: Values = None,
        mixed: bool = False,
    ) -> Any:
        """The expectation of a formula, in which true counts as 1."""
        question, formula = Question(self._context, given, do, had), unwrapped(str(formula))
        question.targets += question.formulas.summands(formula)
        return across_equilibria.answer_question(question, partial(expect, formula), under, mixed)

    def incentives(self, decision: str) -> Incentives:
        """The nodes on which the decision can have each kind of incentive."""
        return incentives(self._context, self._context.decision(decision))

    def voi(self, node: str, decision: str, under: ProfileLike | None = None) -> ValueOfChange:
        """The value of observing the node at the decision. Other players follow `under`."""
        node, decision = self._context.node(node), self._context.decision(decision)
        with limit_advice.explaining(self._context, "`incentives`, which needs only the diagram"):
            return voi(self._context, node, decision, self._profile(under))

    def voc(self, node: str, player: str | None = None, under: ProfileLike | None = None) -> ValueOfChange:
        """The value of controlling the node. Other players follow `under`."""
        node, player = self._context.node(node), player and self._context.player(player)
        with limit_advice.explaining(self._context, "`incentives`, which needs only the diagram"):
            return voc(self._context, node, player, self._profile(under))

    def patterns(self, decision: str | None = None) -> Patterns:
        """The reasoning patterns of one decision, or of all."""
        return patterns(self._context, decision and self._context.decision(decision))

    def prune(self) -> Pruned:
        """The game without ignorable observations and idle decisions."""
        return prune(self._context)

    def draw(
        self,
        kind: str = "diagram",
        decisions: Names = (),
        *,
        under: ProfileLike | None = None,
        output: FilePath | None = None,
    ) -> Picture:
        """A picture: diagram, relevance, condensed, mechanisms, subgames (of `decisions`, if given) or tree."""
        chosen = self._context.decisions(decisions) if kind == "subgames" else list(decisions)
        profile = None if under is None else self._profile(under)
        return draw(self._context, kind, chosen, profile, None if output is None else Path(output))

    def export(self, path: FilePath, *, full: bool = False) -> Written:
        """Writes `.efg`, `.nfg`, `.bifxml` or `.maid`. With `full`, the tree splits on every chance node."""
        return export(self._loaded, Path(path), full)

    def to_gambit(self, *, full: bool = False) -> Any:
        """The game's tree as a `pygambit.Game`."""
        require_gambit("`to_gambit`")
        return to_pygambit(to_tree(self._context.model, full))

    def to_networkx(self, kind: str = "diagram") -> Any:
        """The diagram, the relevance graph or the mechanised graph ("mechanisms") as a `networkx.DiGraph`."""
        return graphs.network(self._context, kind)

    def to_numpy(self, node: str, *, exact: bool = False) -> Array:
        """A CPD in floats, or `exact` fractions: an axis for each parent, then one for a chance node's values."""
        node = self._context.node(node)
        return numpy_arrays.cpd_array(self._loaded.model_showing(node), node, exact)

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
                raise unknown_name_error("parameter", name, list(self.params))
        texts = {
            name: [setting_text(read_setting(name, each, self.params[name].startswith("["))) for each in values]
            for name, values in ranges.items()
        }
        call = calls.read_inner_query(query, needs_a_profile=under is not None)
        arguments, held = dict(call.arguments), None
        for key in {"under", "profile"} & arguments.keys():
            given = arguments[key] = arguments[key] if under is None else under
            if not isinstance(given, str) or given.startswith("@"):
                arguments[key] = self._context.profile(given)
            if not across_equilibria.concept_named(self._context, given):
                held = f"The profile {given}" if isinstance(given, str) else "The given profile"
        settings = {**self._loaded.settings, **call.common.get("set", {})}
        answer = partial(
            _answer_at, self._loaded.source, settings, self._loaded.announcements, call.query.name, arguments
        )
        return sweep.sweep(texts, answer, jobs, executor, held)

    def __repr__(self) -> str:
        kinds = [node.kind for node in self._context.diagram.nodes.values()]
        return f"<Game {headline(self.title, len(self.players), kinds)}>"

    def _repr_html_(self) -> str:
        picture = ""
        if 0 < len(self._context.diagram.nodes) <= _LARGEST_INLINE_DIAGRAM:
            with suppress(MaidError):
                picture = self.draw()._repr_html_()
        return picture + self.show()._repr_html_()


def _recompiled(source: Source, settings: Mapping[str, object], announcements: Announcements = ()) -> Game:
    return Game(recompile(source, settings, announcements))
