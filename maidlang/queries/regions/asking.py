"""Puts the query of `regions` to the game at one value of the parameter, which may be a symbol."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from maidlang.compiler.parameters import ParsedSetting
from maidlang.exact.numbers import simplest
from maidlang.exact.probes import IntervalProbe
from maidlang.exact.symbolic import Symbolic
from maidlang.interchange.load import LoadedGame
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.equilibria import checked_limit
from maidlang.queries.equilibrium.goals import goal_of
from maidlang.queries.equilibrium.tree_note import FAILS_IN_THE_TREE, notes_on_all_spes, notes_on_these_spes
from maidlang.queries.inference.across_equilibria import concept_named
from maidlang.queries.regions.findings import Candidate, Data, Finding, as_formula, data_of, key_of
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.queries.tools.repeated import RepeatedQuery
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, LimitError, MaidError, QueryError
from maidlang.reporting.wording import listing
from maidlang.solve.choosing.outcomes import OutcomeView

EQUILIBRIUM_QUERIES = ("ne", "spe", "sequential")
COVERED = (*EQUILIBRIUM_QUERIES, "verify", "voi", "voc", "utility", "prob", "expect")
_OPTIONS_NOT_COVERED = ("one", "solver", "symmetric", "explain", "policies")
_MOST_LISTED = 100
# These are about the game at some values. Any other error is about the query, wherever it is asked.
_ERRORS_OF_A_REGION = ("E2", "E3", "E4", Code.IMPOSSIBLE_CONDITION, Code.PARTIAL_PROFILE)
_TRY_SWEEP = "`sweep` tries one value after another"


def _objection(game: QueryContext, query: str, arguments: Mapping[str, Any]) -> QueryError | None:
    """Why `regions` does not cover this query, if it does not."""
    if query not in COVERED:
        message = f"`regions` covers {listing([f'`{each}`' for each in COVERED], most=len(COVERED))}, not `{query}`"
        return QueryError(Code.NOT_APPLICABLE, message, _TRY_SWEEP)
    if options := [f"--{name}" for name in _OPTIONS_NOT_COVERED if arguments.get(name)]:
        return QueryError(Code.USAGE, f"`regions` does not take {listing(options, 'or')}", _TRY_SWEEP)
    if concept_named(game, under := arguments.get("under")):
        advice = f"name one profile after `under`, or ask `{under} --outcomes`, which gives each outcome's payoffs"
        return QueryError(Code.NOT_APPLICABLE, f"`regions` takes `{query}` only under one profile", advice)
    if query in EQUILIBRIUM_QUERIES and arguments.get("mixed"):
        blocks = game.subgames.whole_game() if query == "ne" else game.model_subgames.blocks
        if any(len(set(map(game.diagram.owner, block.decisions))) > 2 for block in blocks):
            return QueryError(Code.NOT_APPLICABLE, "`regions` covers `--mixed` only for two players", _TRY_SWEEP)
    return None


@dataclass(frozen=True)
class RegionQuery:
    """`as_game` makes the `Game` whose method answers it."""

    repeated: RepeatedQuery
    parameter: str
    as_game: Callable[[LoadedGame], Any]

    @property
    def name(self) -> str:
        return self.repeated.name

    @property
    def arguments(self) -> Mapping[str, Any]:
        return self.repeated.arguments

    def compiled(self, value: Fraction | Symbolic) -> Any:
        game = self.as_game(
            self.repeated.loaded_at(
                {self.parameter: ParsedSetting(value if isinstance(value, Symbolic) else simplest(value))}
            )
        )
        game = game.announce(**self.arguments["announce"]) if "announce" in self.arguments else game
        return game._knowing(self.arguments.get("given")) if self.name in EQUILIBRIUM_QUERIES else game

    def refusal(self, game: QueryContext, start: Fraction) -> MaidError | None:
        """Why `regions` does not cover the query, or cannot keep the parameter as a symbol, if that is so."""
        if found := _objection(game, self.name, self.arguments):
            return found
        try:
            self.compiled(IntervalProbe(self.parameter, start).parameter)
        except MaidError as error:
            return error if isinstance(error, LimitError) else _refusal_in(error)
        return None

    def range_in_place_of(self, game: QueryContext, values: Sequence[str]) -> tuple[Fraction, Fraction] | None:
        """The range that these values of a sweep span, if `regions` covers it."""
        numbers = [Fraction(each) for each in values if re.fullmatch("-?[0-9]{1,99}(/[0-9]{1,99})?", each)]
        if len(numbers) < max(2, len(values)) or self.refusal(game, min(numbers)):
            return None
        return min(numbers), max(numbers)

    def find(self, value: Fraction | Symbolic) -> Finding:
        try:
            game = self.compiled(value)
            return replace(self._answered(game), game=game._context)
        except TypeError:
            # Not only `NeedsPlainNumber`: `Fraction` and numpy refuse a symbol in their own words.
            if not isinstance(value, Symbolic):
                raise
            return Finding()
        except LimitError:
            raise
        except MaidError as error:
            if refusal := _refusal_in(error):
                raise refusal from None
            if error.code is Code.SOLVER_FAILED:
                return Finding()
            is_about_the_query = isinstance(error, QueryError) and error.code is Code.UNKNOWN_NAME
            if is_about_the_query or not error.code.startswith(_ERRORS_OF_A_REGION):
                raise
            return Finding(error=error)

    def fails_in_the_tree(self, value: Fraction) -> bool:
        """Whether the answer at this value rests on an SPE that is none of the game's tree."""
        is_about_spes = self.name == "verify" or (self.name == "spe" and not self.arguments.get("tree"))
        if not is_about_spes:
            return False
        game = self.compiled(value)._context
        if self.name == "verify":
            profile = game.profile(self.arguments["profile"])
            return bool(notes_on_these_spes(game, [profile]))
        return bool(notes_on_all_spes(game))

    def _answered(self, game: Any) -> Finding:
        arguments = {key: value for key, value in self.arguments.items() if key not in ("announce", "jobs")}
        ask = getattr(game, self.name)
        if self.name in EQUILIBRIUM_QUERIES:
            arguments.pop("given", None)
            return _equilibria(game._context, ask, arguments)
        data = data_of(ask(**arguments))
        if self.name != "verify":
            return Finding(data)
        del data["regret"]
        reasons = {concept: reason.partition(" Trembles: ")[0] for concept, reason in data["reasons"].items()}
        return Finding(data | {"reasons": reasons, "notes": []}, profile=game._context.profile(arguments["profile"]))


def _refusal_in(error: MaidError) -> GameError | None:
    """Where the file needs the parameter as a plain number. Other mistakes may only follow from that."""
    places = error.diagnostics if isinstance(error, GameError) else ()
    refusals = [each for each in places if each.code is Code.NOT_APPLICABLE]
    return type(error)(refusals[:1]) if refusals and isinstance(error, GameError) else None


def _equilibria(game: QueryContext, ask: Callable[..., Equilibria], options: dict[str, Any]) -> Finding:
    options["pure"] = options.get("pure") or not options.get("mixed")
    choosing = {key: options.pop(key) for key in ("outcomes", "best", "worst") if key in options}
    if not choosing or options.get("count"):
        if not options.get("all"):
            options["limit"] = checked_limit(options.get("limit"), _MOST_LISTED)
        found = ask(**options, **choosing)
        return _listed(found, [[each] for each in found])
    # Any equilibrium can stand for its outcome, or for the best. From a list, a region can keep one that lasts.
    length = {key: options.pop(key) for key in ("all", "limit") if key in options}
    if len(choosing) == 1 and not (length and "outcomes" not in choosing):
        every = ask(**options, **({"all": True} if options.get("mixed") else {"limit": _MOST_LISTED}))
        if every.complete or options.get("mixed"):
            return _by_outcome(game, every) if "outcomes" in choosing else _best(game, every, **choosing)
    found = ask(**options, **choosing, **(length or ({"limit": _MOST_LISTED} if "outcomes" in choosing else {})))
    return replace(_listed(found, [[each] for each in found]), has_all_candidates=False)


def _listed(found: Equilibria, places: Sequence[Sequence[Equilibrium]], **changes: Any) -> Finding:
    # Notes that name an equilibrium by its number do not carry over to a region.
    notes = [note for note in found.notes if "@" not in note and not note.endswith(FAILS_IN_THE_TREE)]
    data: Data = data_of(replace(found, equilibria=[], notes=notes, rejected=None, **changes))
    candidates = [[Candidate(data_of(each), each._profile) for each in place] for place in places]
    return Finding(data, equilibria=candidates)


def _by_outcome(game: QueryContext, every: Equilibria) -> Finding:
    view = OutcomeView.of_everything(game.model)
    outcomes: list[tuple[object, list[Equilibrium]]] = []
    for equilibrium in every:
        key = view.key(equilibrium._profile.rules)
        # Only `==` proves that two formulas differ throughout a cell, so this is no dictionary.
        if (alike := next((members for other, members in outcomes if other == key), None)) is None:
            outcomes.append((key, alike := []))
        alike.append(equilibrium)
    count = len(outcomes) if every.complete else None
    return _listed(every, [members for _, members in outcomes], count=count, components=None)


def _best(game: QueryContext, every: Equilibria, best: str | None = None, worst: str | None = None) -> Finding:
    goal = goal_of(game, best or worst or "")
    values = [goal.value(game.model, each._profile.rules) for each in every]
    extreme = (min if worst else max)(values, default=None)
    chosen = [each for each, value in zip(every, values, strict=True) if value == extreme]
    count = None if chosen or not every.complete else 0
    is_optimal = every.complete and bool(chosen)
    finding = _listed(every, [chosen] if chosen else [], count=count, components=None, optimal=is_optimal)
    others = (each for each, value in zip(every, values, strict=True) if value != extreme)
    return replace(finding, passed_over={key_of(data_of(each.rules), as_formula) for each in others})
