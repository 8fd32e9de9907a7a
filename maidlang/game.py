"""`Game`, which has a method for each query that the REPL takes."""

# A selection's text is a string too, so its overloads overlap with those for a profile.
# mypy: disable-error-code="overload-overlap"

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, Unpack, cast, overload

from maidlang.compiler.parameters import read_setting, setting_text
from maidlang.compiler.passes.announce import Announcement
from maidlang.compiler.passes.real_ranges import GRID
from maidlang.exact.arrays import Array
from maidlang.exact.real_functions import RoundingWatch
from maidlang.interchange.load import LoadedGame, recompile
from maidlang.interchange.trees.model_to_tree import to_tree
from maidlang.queries.argument_types import AcrossArguments, Clauses, FilePath, NamedValues, Several
from maidlang.queries.catalogue import QUERIES
from maidlang.queries.compatibility import require_suited
from maidlang.queries.context import Names, QueryContext
from maidlang.queries.equilibrium.beliefs import Beliefs, beliefs
from maidlang.queries.equilibrium.best import BestResponse
from maidlang.queries.equilibrium.commit import commit
from maidlang.queries.equilibrium.commitment_answer import Committed
from maidlang.queries.equilibrium.correlated import Correlated, correlated
from maidlang.queries.equilibrium.equilibria import equilibria
from maidlang.queries.equilibrium.requests import checked_limit
from maidlang.queries.equilibrium.requirements import Requiring
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.equilibrium.selections import Under, one_profile
from maidlang.queries.equilibrium.verify import Verification
from maidlang.queries.inference.across_equilibria import AcrossOptions, answer_question, answer_under
from maidlang.queries.inference.expect import Expectation
from maidlang.queries.inference.incentives import IncentivesInPlay, incentives_in_play
from maidlang.queries.inference.intent import Intent, intent
from maidlang.queries.inference.prob import Distribution, prob
from maidlang.queries.inference.question import Evidence, Question, unwrapped
from maidlang.queries.inference.utility import Utilities
from maidlang.queries.inference.voi import ValueOfChange, voc, voi
from maidlang.queries.inputs.interventions import announcement
from maidlang.queries.inputs.names import canonical_name, unknown_name_error
from maidlang.queries.inputs.python_profiles import ProfileLike
from maidlang.queries.kinds import answers_for
from maidlang.queries.options import OPTIONS, EquilibriumOptions
from maidlang.queries.parsing import calls
from maidlang.queries.results import graphs, numpy_arrays
from maidlang.queries.results.across import AcrossEquilibria
from maidlang.queries.results.answer import Answer, SourceText, Written
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.queries.structure.dsep import Separation, dsep
from maidlang.queries.structure.incentives import Incentives, incentives
from maidlang.queries.structure.patterns import Patterns, patterns
from maidlang.queries.structure.prune import Pruned, prune
from maidlang.queries.structure.recall import Recall, recall
from maidlang.queries.structure.relevance import Mechanisms, RelevanceGraph, Reliance, mechanisms, relevance, relevant
from maidlang.queries.structure.show import NodeDetail, Overview, headline, overview
from maidlang.queries.structure.subgames import DEFAULT_LIMIT, SubgameList, subgame, subgames
from maidlang.queries.tools import sweep
from maidlang.queries.tools.draw import Picture, draw
from maidlang.queries.tools.export import export
from maidlang.queries.tools.repeated import RepeatedQuery
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic
from maidlang.reporting.errors import MaidError, QueryError
from maidlang.reporting.source import Source
from maidlang.solve.concepts import Concept
from maidlang.solve.mixed.gambit import require_gambit, to_pygambit

if TYPE_CHECKING:
    import networkx
    import pygambit

    from maidlang.queries.equilibrium.qre import QuantalResponse
    from maidlang.queries.policies.action_dominance import DominatedActions
    from maidlang.queries.policies.dominance import Dominance
    from maidlang.queries.policies.matrix import Matrix
    from maidlang.queries.regions.answer import Regions
    from maidlang.queries.regions.region_list import RegionList

Announcements: TypeAlias = tuple[Announcement, ...]
_LARGEST_INLINE_DIAGRAM = 80


Method = TypeVar("Method", bound=Callable[..., Answer])


def _answer_at(query: RepeatedQuery, point: Mapping[str, str]) -> Any:
    return calls.ask(Game(query.loaded_at(point)), query.name, query.arguments_at(point)).to_json()


def _numeric(method: Method) -> Method:
    """Makes a query's answer say so if the game's formulas, or the query's own, were rounded."""

    @wraps(method)
    def marking(game: "Game", *arguments: Any, **options: Any) -> Answer:
        watch, answer = RoundingWatch(), method(game, *arguments, **options)
        if (game._loaded.is_rounded or watch.has_rounded) and not isinstance(answer, Incentives):
            answer._mark_as_rounded()
        if (steps := game._loaded.grid) is not None:
            answer._mark_as_on_a_grid(steps)
        return answer

    return cast(Method, marking)


def _listing_its_options(method: Method) -> Method:
    """Puts the options' own descriptions into the docstring."""
    lines = [f"{name}: {option.help[0].upper()}{option.help[1:]}." for name, option in OPTIONS.items()]
    method.__doc__ = (method.__doc__ or "").replace("{options}", f"\n{' ' * 12}".join(lines))
    return method


def _refusing_unsuited_queries(game_class: type["Game"]) -> type["Game"]:
    """Lets the table of what goes together refuse a query on a kind of game, before the query's own code sees it."""

    def checked(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def checking(game: "Game", *arguments: Any, **options: Any) -> Any:
            clauses = [clause for clause in ("given", "do", "had") if options.get(clause)]
            require_suited(game._context.model, name, *clauses)
            return method(game, *arguments, **options)

        return checking

    for name in (*QUERIES, "announce"):
        setattr(game_class, name, checked(name, getattr(game_class, name)))
    return game_class


@_refusing_unsuited_queries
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
        """The title that the file gives, or "".

        >>> load("taxi").title
        'Taxi competition'
        """
        return self._loaded.model.title

    @property
    def players(self) -> tuple[str, ...]:
        """The players' names, in the order of their declaration.

        >>> load("taxi").players
        ('Taxi1', 'Taxi2')
        """
        return self._context.diagram.players

    @property
    def params(self) -> dict[str, str]:
        """Each parameter's value, as it would be written in a file.

        >>> load("hiring").params
        {'p': '1/2'}
        """
        return dict(self._loaded.parameters)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What the checker found doubtful in the file.

        >>> [each.code.value for each in loads("param unused = 1").warnings]
        ['W101']
        """
        return self._loaded.warnings

    def with_params(self, params: Mapping[str, object]) -> "Game":
        """Returns the same game with other values for some parameters.

        >>> load("hiring").with_params({"p": "1/4"}).spe().count
        1
        """
        return _recompiled(self._loaded.source, {**self._loaded.settings, **params}, self._loaded.announcements)

    def on_a_grid(self, steps: int) -> "Game":
        """Gives the finite game in which each real range is `steps` + 1 evenly spaced values.

        >>> game = loads("player P; decision X : real 0..1 by P; utility U for P; cpd U = X * (1 - X)")
        >>> game.on_a_grid(3).ne().count
        2
        """
        if isinstance(steps, bool) or not isinstance(steps, int) or steps < 1:
            raise QueryError(Code.USAGE, "a grid needs a whole number of steps, from 1 up")
        return self.with_params({GRID: str(steps)})

    def announce(
        self,
        changes: NamedValues = None,
        *,
        sees: Mapping[str, Names] | None = None,
        ignores: Mapping[str, Names] | None = None,
    ) -> "Game":
        """Returns the game in which everyone knows that some nodes have been changed, and chooses afresh.

        Args:
            changes: For each node, a value, a formula, or a mapping from values to probabilities.
            sees: For each decision, further nodes that it observes.
            ignores: For each decision, nodes that it no longer observes.

        >>> load("taxi").announce({"D1": "cheap"}).spe()[0].utilities
        {'Taxi1': Fraction(3, 1), 'Taxi2': Fraction(5, 1)}
        """
        return Game(self._loaded.announcing(announcement(self._context, changes, sees, ignores)))

    def _knowing(self, given: Evidence | None) -> "Game":
        """The game in which everyone has learnt this before play."""
        if not given:
            return self
        conditions = Question(self._context, given, None, None).condition_formulas
        return Game(self._loaded.announcing(Announcement(evidence=conditions)))

    def _equilibria(self, concept: Concept, options: EquilibriumOptions) -> Equilibria:
        known = self._knowing(options.pop("given", None))._context
        found = equilibria(concept, known, options)
        if known is not self._context and known.last_equilibria is not None:
            self._context.last_equilibria = known.last_equilibria
        return found

    @overload
    def show(self) -> Overview: ...
    @overload
    def show(self, name: ProfileLike) -> NodeDetail | SourceText: ...
    @_numeric
    def show(self, name: ProfileLike | None = None) -> Overview | NodeDetail | SourceText:
        """Describes the game, one node or a profile.

        Args:
            name: A node, to get its table. Or a profile, to get it as source that loads. Or nothing, for an overview.

        >>> load("taxi").show("D2").parents
        ['D1']
        """
        model = self._context.model
        if name is None:
            return overview(model, self.params)
        if isinstance(name, str):
            canonical = name if name in self._context.diagram.nodes else canonical_name(name)
            if canonical in self._context.diagram.nodes:
                return answers_for(self._context).node(self._context, canonical)
            if canonical not in (*model.profiles, "uniform") and not name.startswith("@"):
                raise unknown_name_error("node or profile", name, [*self._context.diagram.nodes, *model.profiles])
        return answers_for(self._context).profile(self._context, self._context.profile(name))

    def dsep(self, first: Names, second: Names, given: Names = ()) -> Separation:
        """Says whether two nodes, or sets of nodes, are d-separated, and gives an active path if they are not.

        Args:
            first: A node or several.
            second: A node or several.
            given: The nodes that are observed.

        >>> load("hiring").dsep("X", "D2", given="D1").separated
        True
        """
        return dsep(self._context, *map(self._context.nodes, (first, second, given)))

    def relevant(self, decision: str, node: str) -> Reliance:
        """Says whether a decision relies on a node: whether its best rule can change with that node's table or rule.

        >>> load("taxi").relevant("D1", "D2").relies
        True
        """
        return relevant(self._context, self._context.decision(decision), self._context.node(node))

    def relevance(self) -> RelevanceGraph:
        """Gives the relevance graph, and its components in the order of solving. `[D, E]` says that D relies on E.

        >>> load("taxi").relevance().edges
        [['D1', 'D2']]
        """
        return relevance(self._context)

    def mechanisms(self) -> Mechanisms:
        """Gives the edges of the mechanised graph. `[V, D]` says that D's best rule can change with V's table or rule.

        >>> load("taxi").mechanisms().edges
        [['D2', 'D1'], ['U1', 'D1'], ['U2', 'D2']]
        """
        return mechanisms(self._context)

    def recall(self) -> Recall:
        """Says for each player whether their recall is perfect, sufficient or insufficient.

        >>> load("driver").recall().players
        {'Driver': 'insufficient'}
        """
        return recall(self._context)

    def subgames(self, *, all: bool = False, limit: int | None = None) -> SubgameList:
        """Lists the smallest subgame for each set of decisions that a subgame can have.

        Args:
            all: List every subgame that has no idle node.
            limit: List at most so many. The default is 200.

        >>> [each.decisions for each in load("taxi").subgames().subgames]
        [['D2'], ['D1', 'D2']]
        """
        return subgames(self._context, all, checked_limit(limit, DEFAULT_LIMIT))

    @_numeric
    def subgame(self, decisions: Names, given: NamedValues = None) -> SourceText:
        """Gives the smallest subgame that has some decisions, as source that loads.

        Args:
            decisions: A decision or several.
            given: Values for the nodes on the subgame's boundary.

        >>> part = loads(load("taxi").subgame("D2", {"D1": "cheap"}).source)
        >>> part.spe()[0].utilities["Taxi2"]
        Fraction(5, 1)
        """
        return subgame(self._context, self._context.decisions(decisions), given or {})

    @_numeric
    def matrix(self) -> "Matrix":
        """Gives the payoff table over policies.

        Policies that differ only where a player's own moves never lead count as one.

        >>> answer = load("chicken").matrix()
        >>> answer.labels["A"], answer.payoffs[0][1]
        (['dare', 'chicken'], [Fraction(7, 1), Fraction(2, 1)])
        """
        from maidlang.queries.policies.matrix import matrix

        return matrix(self._context)

    @overload
    def dominance(self, *, weak: bool = ..., pure: bool = ..., actions: Literal[False] = ...) -> "Dominance": ...

    @overload
    def dominance(self, *, weak: bool = ..., pure: bool = ..., actions: Literal[True]) -> "DominatedActions": ...

    @_numeric
    def dominance(
        self, *, weak: bool = False, pure: bool = False, actions: bool = False
    ) -> "Dominance | DominatedActions":
        """Removes all dominated policies at once, round by round, and says what dominates each.

        Args:
            weak: Remove weakly dominated policies too.
            pure: Let only a pure policy dominate, and no mixture.
            actions: Remove one action in one context at a time. Each player must decide once, and see no other.

        >>> load("prisoners_dilemma").dominance().one_outcome
        True
        """
        from maidlang.queries.policies.action_dominance import dominated_actions
        from maidlang.queries.policies.dominance import dominance

        return (dominated_actions if actions else dominance)(self._context, weak, pure)

    @_numeric
    @_listing_its_options
    def ne(self, **options: Unpack[EquilibriumOptions]) -> Equilibria:
        """Finds Nash equilibria. By default it lists the pure ones, or one of any kind if there is no pure one.

        Args:
            {options}

        Returns:
            A sequence of equilibria. Its `complete` is true only if they are proven to be all that was asked for.

        >>> answer = load("battle_of_the_sexes").ne(mixed=True)
        >>> len(answer), answer.complete
        (3, True)
        """
        return self._equilibria(Concept.NE, options)

    @_numeric
    def spe(self, **options: Unpack[EquilibriumOptions]) -> Equilibria:
        """Finds subgame perfect equilibria. It takes the options of `ne`, and `tree`.

        >>> load("taxi").spe()[0].utilities
        {'Taxi1': Fraction(5, 1), 'Taxi2': Fraction(3, 1)}
        """
        return self._equilibria(Concept.SPE, options)

    @_numeric
    def sequential(self, **options: Unpack[EquilibriumOptions]) -> Equilibria:
        """Finds sequential equilibria, each with the trembles that give its beliefs.

        It takes the options of `ne`, and in a signalling game `intuitive`, for Cho and Kreps's criterion.

        >>> load("horse").sequential().count
        1
        """
        return self._equilibria(Concept.SEQUENTIAL, options)

    @_numeric
    def thpe(self, **options: Unpack[EquilibriumOptions]) -> Equilibria:
        """Finds trembling-hand perfect equilibria, each with the trembles that prove it. It takes the options of `ne`.

        >>> game = load("cyberwar")
        >>> game.spe().count, game.thpe().count
        (2, 1)
        """
        return self._equilibria(Concept.THPE, options)

    @_numeric
    def mpe(self, **options: Unpack[EquilibriumOptions]) -> Equilibria:
        """Finds Markov perfect equilibria of a game with `repeat forever`. It takes most options of `ne`.

        Each equilibrium also has `values`: for each `state`, the `utilities` from there on.

        >>> load("replacement").mpe()[0].values[0].utilities
        {'Owner': Fraction(940, 13)}
        """
        return self._equilibria(Concept.MPE, options)

    @overload
    def beliefs(
        self, nodes: Names, decision: str, under: Several, *, explain: bool = False
    ) -> AcrossEquilibria[Beliefs]: ...
    @overload
    def beliefs(self, nodes: Names, decision: str, under: ProfileLike, *, explain: bool = False) -> Beliefs: ...
    @_numeric
    def beliefs(self, nodes: Names, decision: str, under: Under, *, explain: bool = False) -> Answer:
        """Gives what a player believes in each context of a decision, on the path of play and off it.

        Args:
            nodes: The node or nodes that the beliefs are about.
            decision: The decision at which they are held.
            under: The profile that is played, or a selection.
            explain: As for `ne`.

        >>> first_context = load("hiring").beliefs("X", "D2", "uniform").rows[0]
        >>> first_context.given, first_context.rows[0].p
        (['go'], Fraction(1, 2))
        """
        context = self._context
        work = partial(beliefs, context, context.nodes(nodes), context.decision(decision))
        return answer_under(context, "beliefs", work, under, AcrossOptions(explain=explain))

    @_numeric
    def qre(self, precision: object, *, explain: bool = False) -> "QuantalResponse":
        """Finds the logit quantal response equilibrium on the branch that starts at uniform play. It is a profile.

        Args:
            precision: Lambda, as a number or as a formula in the parameters. At 0, play is uniform.
            explain: As for `ne`.

        >>> round(load("uneven_pennies").qre("1/2").rules["R"]({})["top"], 9)
        0.817987859
        """
        from maidlang.queries.equilibrium.qre import qre

        return qre(self._context, precision, explain)

    @_numeric
    def correlated(
        self,
        *,
        best: str | None = None,
        worst: str | None = None,
        coarse: bool = False,
        requiring: Requiring | None = None,
        explain: bool = False,
    ) -> Correlated:
        """Finds a correlated equilibrium: a lottery over pure profiles that every player is willing to obey.

        Args:
            best: The goal to make highest, as for `ne`, or "least" for the least payoff. The default is "total".
            worst: The goal to make lowest.
            coarse: Let players opt out only before they are told what to do.
            requiring: As for `commit`.
            explain: As for `ne`.

        >>> load("chicken").correlated().utilities
        {'A': Fraction(21, 4), 'B': Fraction(21, 4)}
        """
        return correlated(self._context, best, worst, coarse, explain, requiring)

    @_numeric
    def commit(
        self,
        player: str,
        under: ProfileLike | None = None,
        *,
        requiring: Requiring | None = None,
        best: str | None = None,
        worst: str | None = None,
        explain: bool = False,
    ) -> Committed:
        """Finds the best rules for a leader to announce.

        Args:
            player: The leader, who needs perfect recall.
            under: A profile that is to be an NE for all the others. Without it, the one other player best responds.
            requiring: Bounds on expectations, such as "Useful >= 4/5". If they cannot be met, `feasible` is False.
            best: A goal to make highest in place of the leader's payoff, as for `ne`.
            worst: A goal to make lowest.
            explain: As for `ne`.

        >>> load("trade").commit("Mediator", "truthful").utilities["Mediator"]
        Fraction(9, 32)
        >>> load("security").commit("Defender").utilities["Defender"]
        Fraction(-8, 9)
        """
        return commit(self._context, player, under, requiring, best, worst, explain)

    @_numeric
    def verify(self, profile: ProfileLike, *, explain: bool = False) -> Verification:
        """Says whether a profile is an NE, an SPE, sequential and a THPE, and why it fails any of those.

        Each verdict is True, False, or None for undecided. `explain` is as for `ne`.

        >>> verdict = load("taxi").verify("threat")
        >>> verdict.ne, verdict.spe
        (True, False)
        """
        work = partial(answers_for(self._context).verify, self._context, self._context.profile_or_no_rules(profile))
        return searched(self._context, work, explain, lambda _: ["`best` for one player"])

    @overload
    def best(self, player: str, under: Several, *, explain: bool = False) -> AcrossEquilibria[BestResponse]: ...
    @overload
    def best(self, player: str, under: ProfileLike, *, explain: bool = False) -> BestResponse: ...
    @_numeric
    def best(self, player: str, under: Under, *, explain: bool = False) -> Answer:
        """Finds a player's best response, which may change all of their decisions at once.

        Args:
            player: The player who responds.
            under: The profile that the others follow, or a selection.
            explain: As for `ne`.

        >>> load("taxi").best("Taxi2", "uniform").gain
        Fraction(5, 4)
        """
        work = partial(answers_for(self._context).best, self._context, self._context.player(player))
        return answer_under(self._context, "best", work, under, AcrossOptions(explain=explain))

    @overload
    def utility(self, under: Several, **clauses: Unpack[Clauses]) -> AcrossEquilibria[Utilities]: ...
    @overload
    def utility(self, under: ProfileLike, **clauses: Unpack[Clauses]) -> Utilities: ...
    @_numeric
    def utility(
        self,
        under: Under,
        *,
        given: Evidence | None = None,
        do: NamedValues = None,
        had: NamedValues = None,
        mixed: bool = False,
        intuitive: bool = False,
        explain: bool = False,
    ) -> Utilities | AcrossEquilibria[Utilities]:
        """Gives each player's expected payoff.

        Args:
            under: A profile. Or a selection, as text such as "spe --best Firm" or as the answer of such a query.
                Each of its profiles is then asked, and the result has their distinct `answers`.
            given: What was observed: a condition, a list of them, or a mapping from nodes to values.
            do: Nodes that are set from outside, each to a value, a formula or a mapping from values to probabilities.
            had: The same for a counterfactual: what would have happened, had these nodes been set so.
            mixed: Ask the extreme equilibria, and not only the pure ones.
            explain: As for `ne`.

        >>> load("taxi").utility("threat", do={"D1": "expensive"}).utilities
        {'Taxi1': Fraction(2, 1), 'Taxi2': Fraction(2, 1)}
        """
        options = AcrossOptions(mixed, intuitive, explain)
        return answers_for(self._context).utility(self._context, (given, do, had), under, options)

    @overload
    def prob(self, nodes: Names, under: Several, **clauses: Unpack[Clauses]) -> AcrossEquilibria[Distribution]: ...
    @overload
    def prob(self, nodes: Names, under: ProfileLike | None = None, **clauses: Unpack[Clauses]) -> Distribution: ...
    @_numeric
    def prob(
        self,
        nodes: Names,
        under: Under | None = None,
        *,
        given: Evidence | None = None,
        do: NamedValues = None,
        had: NamedValues = None,
        mixed: bool = False,
        intuitive: bool = False,
        explain: bool = False,
    ) -> Distribution | AcrossEquilibria[Distribution]:
        """Gives the joint distribution of some nodes or formulas, as a mapping from their values to probabilities.

        The other arguments are those of `utility`. No profile is needed if no decision bears on the answer.

        >>> load("monty_hall").prob("Prize", "stay", given={"Opened": 3})[2]
        Fraction(2, 3)
        """
        texts = [nodes] if isinstance(nodes, str) else list(nodes)
        question = Question(self._context, given, do, had, texts)
        names = question.ask_for_values(texts)
        return answer_question(question, partial(prob, names), under, AcrossOptions(mixed, intuitive, explain))

    @overload
    def expect(
        self, formula: str, under: Several, *, by: Names = (), **clauses: Unpack[Clauses]
    ) -> AcrossEquilibria[Expectation]: ...
    @overload
    def expect(
        self, formula: str, under: ProfileLike | None = None, *, by: Names = (), **clauses: Unpack[Clauses]
    ) -> Expectation: ...
    @_numeric
    def expect(
        self,
        formula: str,
        under: Under | None = None,
        *,
        by: Names = (),
        given: Evidence | None = None,
        do: NamedValues = None,
        had: NamedValues = None,
        mixed: bool = False,
        intuitive: bool = False,
        explain: bool = False,
    ) -> Expectation | AcrossEquilibria[Expectation]:
        """Gives the expectation of a formula, in which true counts as 1. The other arguments are those of `utility`.

        Args:
            by: Nodes or formulas. The answer then has a row for each of their values.

        >>> load("monty_hall").expect("Final == Prize", "stay").value
        Fraction(1, 3)
        """
        formula, groups = unwrapped(str(formula)), [by] if isinstance(by, str) else list(by)
        options = AcrossOptions(mixed, intuitive, explain)
        return answers_for(self._context).expect(self._context, (given, do, had), formula, groups, under, options)

    @overload
    def incentives(self, decision: str) -> Incentives: ...
    @overload
    def incentives(
        self, decision: str, under: Several, **options: Unpack[AcrossArguments]
    ) -> "AcrossEquilibria[IncentivesInPlay]": ...
    @overload
    def incentives(self, decision: str, under: ProfileLike, **options: Unpack[AcrossArguments]) -> IncentivesInPlay: ...
    @_numeric
    def incentives(self, decision: str, under: Under | None = None, **options: Unpack[AcrossArguments]) -> Answer:
        """Lists the nodes on which a decision has each kind of incentive.

        Without `under`, those are the ones that the diagram allows, and it needs no numbers. With a profile or a
        selection, they are the ones that the numbers give.

        >>> "Oil" in load("oil_wildcatter").incentives("Drill").information
        True
        """
        context, decision = self._context, self._context.decision(decision)
        if under is None and not any(options.values()):
            return incentives(context, decision)
        if under is None:
            raise QueryError(Code.USAGE, "`incentives` takes options only with `under`")
        context.model.require_numbers(context.model.reals)
        return answer_under(
            context, "incentives", partial(incentives_in_play, context, decision, {}), under, AcrossOptions(**options)
        )

    @overload
    def intent(self, decision: str, under: Several, **options: Unpack[AcrossArguments]) -> AcrossEquilibria[Intent]: ...
    @overload
    def intent(self, decision: str, under: ProfileLike, **options: Unpack[AcrossArguments]) -> Intent: ...
    @_numeric
    def intent(self, decision: str, under: Under, **options: Unpack[AcrossArguments]) -> Answer:
        """Finds what a player acts for: the smallest sets of later nodes that explain each action on the path.

        >>> load("garage").intent("Fire", "burn").rows[0].sets
        [['Insurance']]
        """
        context = self._context
        return answer_under(
            context, "intent", partial(intent, context, context.decision(decision)), under, AcrossOptions(**options)
        )

    @overload
    def voi(
        self, node: str, decision: str, under: Several, **options: Unpack[AcrossArguments]
    ) -> AcrossEquilibria[ValueOfChange]: ...
    @overload
    def voi(
        self, node: str, decision: str, under: ProfileLike | None = None, **options: Unpack[AcrossArguments]
    ) -> ValueOfChange: ...
    @_numeric
    def voi(self, node: str, decision: str, under: Under | None = None, **options: Unpack[AcrossArguments]) -> Answer:
        """Gives the value of information: how much more a player can get if a decision observes a node.

        Args:
            node: The node to observe.
            decision: The decision that observes it.
            under: The profile that any other players follow, or a selection. The options are as for `utility`.

        >>> load("oil_wildcatter").voi("Oil", "Drill").value
        Fraction(65, 2)
        """
        context = self._context
        work = partial(voi, context, context.node(node), context.decision(decision))
        return answer_under(context, "voi", work, under, AcrossOptions(**options))

    @overload
    def voc(
        self, node: str, player: str | None = None, *, under: Several, **options: Unpack[AcrossArguments]
    ) -> AcrossEquilibria[ValueOfChange]: ...
    @overload
    def voc(
        self, node: str, player: str | None = None, under: ProfileLike | None = None, **options: Unpack[AcrossArguments]
    ) -> ValueOfChange: ...
    @_numeric
    def voc(
        self, node: str, player: str | None = None, under: Under | None = None, **options: Unpack[AcrossArguments]
    ) -> Answer:
        """Gives the value of control: how much more a player can get if they choose a node's value.

        Args:
            node: A chance node, which the player then sets on seeing its parents. Or a utility, which they set to
                its greatest value.
            player: Who controls it. A game of one player needs none.
            under: As for `voi`.

        >>> load("oil_wildcatter").voc("Oil").value
        Fraction(355, 2)
        """
        context = self._context
        work = partial(voc, context, context.node(node), player and context.player(player))
        return answer_under(context, "voc", work, under, AcrossOptions(**options))

    def patterns(self, decision: str | None = None) -> Patterns:
        """Gives the reasoning patterns of one decision, or of all: the ways in which each can matter to its player.

        >>> load("pattern_direct").patterns().patterns
        {'Umbrella': ['direct']}
        """
        return patterns(self._context, decision and self._context.decision(decision))

    @_numeric
    def prune(self) -> Pruned:
        """Gives the game without its ignorable observations and idle decisions, as source that loads.

        Each equilibrium of that game is one of this game, which may have more.

        >>> load("taxi").prune().removed
        []
        """
        return prune(self._context)

    def draw(
        self,
        kind: str = "diagram",
        decisions: Names = (),
        *,
        under: Under | None = None,
        output: FilePath | None = None,
    ) -> Picture:
        """Draws a picture, which a notebook shows.

        Args:
            kind: "diagram", "relevance", "condensed", "mechanisms", "subgames", "tree", "matrix" or "incentives".
            decisions: For "subgames", the decisions whose subgame is to be shown. For "incentives", one decision.
            under: A profile, or a selection that gives just one. Its rules are written into the picture.
            output: A file to write: .svg, .png, .pdf, .dot or .tex.

        >>> load("taxi").draw("relevance", output="taxi.dot").path
        'taxi.dot'
        """
        chosen = self._context.decisions(decisions) if kind in ("subgames", "incentives") else list(decisions)
        self._context.model.require_numbers(() if under is None else self._context.model.reals)
        profile = None if under is None else one_profile(self._context, "draw", under)
        return draw(self._context, kind, chosen, profile, None if output is None else Path(output))

    def export(self, path: FilePath, *, full: bool = False) -> Written:
        """Writes the game in another format.

        Args:
            path: The file, whose extension gives the format: .efg, .nfg, .bifxml or .maid.
            full: Let the tree split on every chance node, whether or not it is observed.

        >>> load(load("taxi").export("taxi.efg").path).ne().count
        3
        """
        return export(self._loaded, Path(path), full)

    def to_gambit(self, *, full: bool = False) -> "pygambit.Game":
        """Gives the game's tree as a `pygambit.Game`. With `full`, it splits on every chance node.

        >>> load("taxi").to_gambit().is_tree  # doctest: +SKIP
        True
        """
        require_gambit("`to_gambit`")
        require_suited(self._context.model, "export")
        return to_pygambit(to_tree(self._context.model, full))

    def to_networkx(self, kind: str = "diagram") -> "networkx.DiGraph[str]":
        """Gives one of the game's graphs as a `networkx.DiGraph`.

        Args:
            kind: "diagram", "relevance" or "mechanisms".

        >>> list(load("taxi").to_networkx("relevance").edges)
        [('D1', 'D2')]
        """
        require_suited(self._context.model, f"draw {kind}")
        return graphs.network(self._context, kind)

    def to_numpy(self, node: str, *, exact: bool = False) -> Array:
        """Gives a node's table as an array, with an axis for each parent and, for a chance node, one for its values.

        Args:
            node: A chance or utility node.
            exact: Give fractions, and not floats.

        >>> load("taxi").to_numpy("U1").tolist()
        [[2.0, 5.0], [3.0, 1.0]]
        """
        node = self._context.node(node)
        return numpy_arrays.cpd_array(self._loaded.model_showing(node), node, exact)

    @_numeric
    def sweep(
        self,
        ranges: Mapping[str, Iterable[object]],
        query: str | Sequence[str],
        *,
        under: Under | None = None,
        jobs: int = 1,
        executor: Executor | None = None,
    ) -> sweep.Sweep:
        """Asks one query at each value of one or two parameters.

        Args:
            ranges: The values of each parameter.
            query: The query as the REPL takes it, such as "spe --mixed".
            under: The profile or the selection, for a query that does not name its own.
            jobs: The number of processes to use.
            executor: A `concurrent.futures` executor to use in their place.

        >>> answer = load("hiring").sweep({"p": ["1/4", "1/2"]}, "spe --count")
        >>> [point.result["count"] for point in answer.rows]
        [1, 3]
        """
        from maidlang.queries.regions.asking import RegionQuery
        from maidlang.queries.regions.suggestion import regions_in_place_of

        repeated = RepeatedQuery.of("sweep", self._context, query, under, ranges)
        is_list = {name: self.params.get(name, "").startswith("[") for name in ranges}
        texts = {
            name: [setting_text(read_setting(name, each, is_list[name])) for each in values]
            for name, values in ranges.items()
        }
        answer = sweep.sweep(texts, partial(_answer_at, repeated), jobs, executor, repeated.held)
        name, *others = texts
        if others or under is not None:
            return answer
        return replace(answer, _exact_query=regions_in_place_of(answer, RegionQuery(repeated, [name], Game), query))

    @overload
    def regions(
        self, parameter: str, start: object, stop: object, query: str | Sequence[str], *, under: Under | None = None
    ) -> "Regions": ...

    @overload
    def regions(
        self, parameter: Mapping[str, tuple[object, object]], *, query: str | Sequence[str], under: Under | None = None
    ) -> "RegionList[Any]": ...

    @overload
    def regions(
        self,
        parameter: Mapping[str, tuple[object, object]],
        query: str | Sequence[str],
        /,
        *,
        under: Under | None = None,
    ) -> "RegionList[Any]": ...

    @_numeric
    def regions(
        self,
        parameter: str | Mapping[str, tuple[object, object]],
        start: Any = None,
        stop: object = None,
        query: str | Sequence[str] | None = None,
        *,
        under: Under | None = None,
    ) -> "RegionList[Any]":
        """Divides the ranges of parameters into regions, and gives the query's answer in each as formulas.

        Args:
            parameter: The name of one parameter. Or a mapping from several to their two bounds, and then the query
                comes next.
            start: The least value, as a number or as text such as "1/3" or "-inf".
            stop: The greatest value.
            query: The query as the REPL takes it, such as "spe --mixed".
            under: The profile or the selection, for a query that does not name its own.

        >>> answer = load("oil_wildcatter").regions("price", 0, 30, "spe")
        >>> answer[0].to, answer[0].result["equilibria"][0]["utilities"]
        (Fraction(25, 2), {'Wildcatter': '65/2 - price'})
        >>> answer = load("hawk_dove").regions({"v": (0, "inf"), "c": (0, "inf")}, "ne --symmetric")
        >>> sorted(region.cases for region in answer)
        [[['c < v']], [['v < c']]]
        """
        from maidlang.queries.regions.asking import RegionQuery
        from maidlang.queries.regions.ranges import Ranges
        from maidlang.queries.regions.regions import regions

        if isinstance(parameter, str):
            parameter = {parameter: (start, stop)}
        elif not isinstance(parameter, Mapping) or stop is not None or (start is None) == (query is None):
            raise TypeError(
                'regions() takes a name, two bounds and a query; or a mapping such as {"p": (0, 1)} and a query'
            )
        elif query is None:
            query = start
        if query is None:
            raise TypeError("regions() needs a query")
        repeated = RepeatedQuery.of("regions", self._context, query, under, list(parameter))
        ranges = Ranges(parameter, repeated.plain_parameters(self._context))
        return regions(self._context, RegionQuery(repeated, ranges.names, Game), ranges)

    def __repr__(self) -> str:
        return f"<Game {headline(self.title, self._context.diagram)}>"

    def _repr_html_(self) -> str:
        picture = ""
        if 0 < len(self._context.diagram.nodes) <= _LARGEST_INLINE_DIAGRAM:
            with suppress(MaidError):
                picture = self.draw()._repr_html_()
        return picture + self.show()._repr_html_()


def _recompiled(source: Source, settings: Mapping[str, object], announcements: Announcements = ()) -> Game:
    return Game(recompile(source, settings, announcements))
