"""Puts the query of `regions` to the game at one value of each parameter, which may be a symbol."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from maidlang.compiler.parameters import ParsedSetting
from maidlang.exact.numbers import simplest
from maidlang.exact.probes import Values, carried_to
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import NeedsPlainNumber, RoundedFormula, Symbolic
from maidlang.interchange.load import LoadedGame
from maidlang.queries.equilibrium.selections import answer_of
from maidlang.queries.equilibrium.tree_note import notes_on_all_spes, notes_on_these_spes
from maidlang.queries.equilibrium.verify import Verification
from maidlang.queries.parsing.selection import Selection
from maidlang.queries.regions.findings import Candidate, Finding, data_of, verdict_alone
from maidlang.queries.regions.lists import (
    equilibria_in,
    mixed_if_none_is_pure,
    of_one_kind,
    without_notes_on_single_equilibria,
)
from maidlang.queries.results.across import AcrossEquilibria
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.queries.tools.repeated import RepeatedQuery
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, LimitError, MaidError, NoFormula, NotSymmetric, QueryError
from maidlang.reporting.wording import listing
from maidlang.runtime import budgets
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.concepts import CONCEPTS, Concept

# These are about the game at some values. Any other error is about the query, wherever it is asked.
_ERRORS_OF_A_REGION = ("E2", "E3", "E4", Code.IMPOSSIBLE_CONDITION, Code.PARTIAL_PROFILE)
# One run must see every sign that is used, so none of it goes to another process.
_NOT_PASSED_ON = ("announce", "jobs")
_STEPS_A_RUN, _STEPS_A_SIGN = 20_000, 300


@dataclass(frozen=True)
class RegionQuery:
    """`as_game` makes the `Game` whose method answers it."""

    repeated: RepeatedQuery
    parameters: Sequence[str]
    as_game: Callable[[LoadedGame], Any]

    @property
    def name(self) -> str:
        return self.repeated.name

    @property
    def arguments(self) -> Mapping[str, Any]:
        return self.repeated.arguments

    @property
    def selection(self) -> Selection | None:
        """The query itself if it lists equilibria, or else any that it is asked under."""
        if self.name in CONCEPTS:
            return Selection(self.name, {key: value for key, value in self.arguments.items() if key != "given"})
        return under if isinstance(under := self.arguments.get("under"), Selection) else None

    def compiled(self, values: Values) -> Any:
        settings = (ParsedSetting(value if isinstance(value, Symbolic) else simplest(value)) for value in values)
        game = self.as_game(self.repeated.loaded_at(dict(zip(self.parameters, settings, strict=True))))
        game = game.announce(**self.arguments["announce"]) if "announce" in self.arguments else game
        return game._knowing(self.arguments.get("given")) if self.name in CONCEPTS else game

    def refusal(self, probe: Probe) -> MaidError | None:
        """Why the parameters cannot be kept as symbols, if that is so."""
        try:
            self.compiled(probe.parameters)
        except MaidError as error:
            return error if isinstance(error, LimitError) else _refusal_in(error)
        return None

    def find(self, values: Values) -> Finding:
        def answered() -> Finding:
            game = self.compiled(values)
            finding = replace(self._answered(game), game=game._context)
            if isinstance(values[0], Symbolic) and _has_an_inexact_equilibrium(finding.result()):
                raise NoFormula(listing(self.parameters))
            return finding

        return self._or_its_error(answered)

    def with_choice(self, finding: Finding, choice: Answer, values: Values) -> Finding | None:
        """The finding at those values, had it made a choice from elsewhere. None unless that is just as good there."""
        if finding.choice is None or finding.game is None:
            return None
        try:
            rival = finding.choice._rival(finding.game, choice, partial(carried_to, values))
        except ZeroDivisionError:
            return None
        if rival is None:
            return None
        game = self.as_game(finding.game.loaded)
        return self._or_its_error(lambda: replace(self._resting_on(game, rival), game=finding.game))

    def _or_its_error(self, find: Callable[[], Finding]) -> Finding:
        try:
            return find()
        except RoundedFormula:
            return Finding(error=NoFormula(listing(self.parameters)), parameters=self.parameters)
        except NeedsPlainNumber:
            return Finding()
        except LimitError:
            raise
        except MaidError as error:
            if refusal := _refusal_in(error):
                raise refusal from None
            if error.code is Code.SOLVER_FAILED:
                return Finding()
            is_about_the_query = isinstance(error, QueryError) and error.code is Code.UNKNOWN_NAME
            is_about_the_region = isinstance(error, NoFormula | NotSymmetric) or error.code.startswith(
                _ERRORS_OF_A_REGION
            )
            if is_about_the_query or not is_about_the_region:
                raise
            return Finding(error=error, parameters=self.parameters)

    @property
    def is_about_spes_of_the_diagram(self) -> bool:
        selection = self.selection
        return self.name == "verify" or bool(
            selection and selection.name == "spe" and not selection.arguments.get("tree")
        )

    def fails_in_the_tree(self, values: Sequence[Fraction]) -> bool:
        """Whether the answer at these values rests on an SPE that is none of the game's tree."""
        game = self.compiled(values)._context
        if self.name == "verify":
            return bool(notes_on_these_spes(game, [game.profile(self.arguments["profile"])]))
        return bool(notes_on_all_spes(game))

    def _ask(self, game: Any, **changes: Any) -> Any:
        return getattr(game, self.name)(**{**_passed_on(self.arguments), **changes})

    def _answered(self, game: Any) -> Finding:
        if (selection := self.selection) is None:
            answer = self._ask(game)
            if isinstance(answer, Verification):
                has_tables = not game._context.model.reals
                return _verdicts(answer, game._context.profile(self.arguments["profile"]) if has_tables else None)
            return _across(answer) if isinstance(answer, AcrossEquilibria) else self._resting_on(game, answer)
        if selection.concept is None:
            return self._resting_on(game, answer_of(game._context, selection))
        options = _passed_on(selection.arguments)
        if selection.concept is Concept.MPE:
            options = mixed_if_none_is_pure(game.mpe, options)
        if self.name not in CONCEPTS and selection.is_every_equilibrium:
            return _across(self._ask(game, under=Selection(selection.name, of_one_kind(options))))
        listed = equilibria_in(game._context, getattr(game, selection.name), options)
        return listed if self.name in CONCEPTS else self._under_each(game, listed)

    def _resting_on(self, game: Any, choice: Answer) -> Finding:
        """`choice` is the query's own answer, or that of the selection that it is asked under."""
        if self.selection is None:
            return Finding.of(choice, choice=choice)
        return replace(_across(self._ask(game, under=choice._selected())), choice=choice)

    def _under_each(self, game: Any, listed: Finding) -> Finding:
        """Each candidate gives way to the answer under it."""
        frame = listed.answer
        assert isinstance(frame, Equilibria)
        places, impossible = [], None
        for candidates in listed.places:
            answers = []
            for candidate in candidates:
                try:
                    answers += self._ask(game, under=replace(frame, equilibria=[candidate.item])).answers
                except QueryError as error:
                    if error.code is not Code.IMPOSSIBLE_CONDITION:
                        raise
                    impossible = error
            if answers:
                places.append(list(map(Candidate.of, answers)))
        if impossible and not places:
            raise impossible
        selected = replace(frame, equilibria=[each.item for each in listed.listed])._selected()
        across = AcrossEquilibria[Any](
            [], selected.among.is_complete, selected.notes, selected.among, methods=frame.methods
        )
        return replace(listed, answer=across, data=data_of(across), places=places, passed_over=())


def charged(budget: StepBudget, find: Callable[[Values], Finding], values: Values) -> Finding:
    """One run, whose steps count against a budget that many runs share."""
    before = budgets.steps_so_far()
    finding = find(values)
    signs = len(values[0].probe.signs) if isinstance(values[0], Symbolic) else 0
    budget.spend(_STEPS_A_RUN + _STEPS_A_SIGN * signs + budgets.steps_so_far() - before)
    return finding


def _passed_on(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in arguments.items() if key not in _NOT_PASSED_ON}


def _across(answer: AcrossEquilibria[Any]) -> Finding:
    frame = replace(answer, answers=[], notes=without_notes_on_single_equilibria(answer.notes))
    return Finding.of(frame, [[Candidate.of(each)] for each in answer])


def _verdicts(answer: Verification, profile: Any) -> Finding:
    """Trembles that support the profile at one value need not do so at the next."""
    reasons = dict(answer.reasons) | ({"thpe": verdict_alone(answer.reasons["thpe"])} if answer.thpe else {})
    data = data_of(replace(answer, reasons=reasons, notes=[]))
    del data["regret"]
    return Finding(answer, data, profile=profile)


def _has_an_inexact_equilibrium(data: Any) -> bool:
    return any(equilibrium["regret"] for equilibrium in (data or {}).get("equilibria", ()))


def _refusal_in(error: MaidError) -> GameError | None:
    """Where the file needs the parameter as a plain number. Other mistakes may only follow from that."""
    places = error.diagnostics if isinstance(error, GameError) else ()
    refusals = [each for each in places if each.code is Code.NOT_APPLICABLE]
    return type(error)(refusals[:1]) if refusals and isinstance(error, GameError) else None
