"""`verify`: which solution concepts a profile meets, and why it fails the others."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.exact.numbers import Quantity, bound_text, is_rounded, reported
from maidlang.model.inference import Payoff
from maidlang.model.model import Model
from maidlang.model.values import label
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.searching import run_refinement_test
from maidlang.queries.equilibrium.tree_note import notes_on_these_spes
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.belief_text import why_not_sequential
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.record import Record
from maidlang.queries.results.trembles import Tremble, trembles_in_words, trembles_of
from maidlang.render import phrases
from maidlang.render.document import Element
from maidlang.reporting.wording import conditions, listing
from maidlang.solve import verification
from maidlang.solve.checking import recorded
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.induction.observations import can_list_contexts, pruned
from maidlang.solve.proofs.claims import Claim, Preference
from maidlang.solve.responses import best_response
from maidlang.solve.search import Solver

_MOST_CHANGES = 5
_DENIALS = {"ne": "Not a Nash equilibrium", "spe": "Not subgame perfect"}
_UNDECIDED = {
    "sequential": "Sequential: undecided. Neither supporting beliefs nor a refutation was found.",
    "thpe": "Trembling-hand perfect: undecided. Neither supporting trembles nor a refutation was found.",
}


@dataclass(frozen=True, repr=False)
class Change(Record):
    decision: str
    given: dict[str, str]
    play: dict[str, Quantity]


@dataclass(frozen=True, repr=False)
class Witness(Record):
    """`player` gains `gain` by the `changes`, in the subgame whose boundary has the values in `subgame`."""

    player: str
    gain: Quantity
    subgame: dict[str, str]
    changes: list[Change]


def witness_of(model: Model, found: best_response.ProfitableDeviation) -> Witness:
    changes = [
        Change(
            each.decision,
            model.labelled(model.observed(each.decision, each.context)),
            {label(model.domains[each.decision][action]): reported(p) for action, p in each.play.items()},
        )
        for each in found.changes
    ]
    return Witness(found.player, Payoff(found.gain, found.error).reported(), model.labelled(found.subgame), changes)


def subgame_in_words(model: Model, boundary: Mapping[str, str]) -> str:
    def in_words(name: str, value: str) -> str:
        if move := model.diagram.nodes[name].turn_of:
            return f"{move} {'gets' if value == 'true' else 'misses'} its turn"
        return f"{name} = {value}"

    return ", ".join(in_words(name, value) for name, value in boundary.items())


def changes_in_words(witness: Witness, is_alone: bool = False) -> str:
    """A decision that `is_alone` among its player's need not be named."""
    moves = []
    for change in witness.changes[:_MOST_CHANGES]:
        when = conditions({name: value for name, value in change.given.items() if name not in witness.subgame})
        play = phrases.mixture(change.play)
        moves.append((play if is_alone else f"{change.decision} = {play}") + (f" if {when}" if when else ""))
    if len(witness.changes) > len(moves):
        moves.append(f"{len(witness.changes) - len(moves):,} more changes")
    return (", and " if any(" if " in move for move in moves) else " and ").join(moves)


def _in_words(model: Model, witness: Witness) -> str:
    after = f"after {subgame_in_words(model, witness.subgame)}, " if witness.subgame else ""
    gain, is_alone = phrases.number(witness.gain), len(model.diagram.decisions_of[witness.player]) == 1
    return f"{after}{witness.player} gains {gain} by playing {changes_in_words(witness, is_alone)}"


def _conflict_in_words(model: Model, conflict: tuple[Preference, ...]) -> str:
    def where(need: Preference) -> str:
        when = conditions(model.labelled(model.observed(need.decision, need.context)))
        return f"at {need.decision}" + (f" if {when}" if when else "")

    def action(need: Preference, position: int) -> str:
        return label(model.domains[need.decision][position])

    if len(conflict) == 1:
        (need,) = conflict
        change = f"{action(need, need.rival)} in place of {action(need, need.played)}"
        return f"under any small trembles, {model.diagram.owner(need.decision)} gains by {change} {where(need)}"
    needs = [f"{action(need, need.played)} as good as {action(need, need.rival)} {where(need)}" for need in conflict]
    return f"no small trembles keep {listing(needs, most=5)} at once"


@dataclass(frozen=True, repr=False)
class Verification(Answer):
    """None stands for undecided. If not `exact`, `ne` and `spe` hold only to within `regret`."""

    ne: bool | None
    spe: bool | None
    thpe: bool | None
    regret: Quantity
    exact: bool
    reasons: Mapping[str, str]
    witnesses: Mapping[str, Witness]
    trembles: list[Tremble] | None
    sequential: bool | None
    notes: Sequence[str]

    def __bool__(self) -> bool:
        return self.ne is True

    def _data_table(self) -> DataTable:
        rows = [[concept, getattr(self, concept), reason] for concept, reason in self.reasons.items()]
        return DataTable(["concept", "holds", "reason"], rows)

    def _blocks(self) -> Iterable[Element]:
        return [*self.reasons.values(), *self.notes]


@dataclass(frozen=True, repr=False)
class NashVerification(Verification):
    """For an endless game, or one with real actions. It has verdicts only on `ne` and `spe`."""

    def _public(self) -> dict[str, Any]:
        return {key: value for key, value in super()._public().items() if key not in ("sequential", "thpe", "trembles")}


def concepts_judged_by(answers: Iterable[Answer | None]) -> list[str]:
    """Empty unless they are answers of `verify`."""
    return next((list(answer.reasons) for answer in answers if isinstance(answer, Verification)), [])


def verify(game: QueryContext, profile: Profile, log: AttemptLog) -> Verification:
    model, solver = game.model, game.solver
    profile.require(model.diagram.decisions)
    profile.require_in_every_context()
    if (narrow := pruned(model, profile.rules)) is not model:
        found = _without_ignorable_observations(game, narrow, profile, log)
        is_decided = None not in (found.spe, found.sequential, found.thpe)
        if is_decided or not can_list_contexts(model):
            return found
    return _described(game, solver, profile, _verdict(solver, profile, log), log)


def _verdict(solver: Solver, profile: Profile, log: AttemptLog) -> verification.Verdict:
    work = partial(verification.verify, solver, profile.rules, profile.digits, profile.solution)
    return recorded(work, solver.model.diagram.decisions, log)


def _without_ignorable_observations(
    game: QueryContext, narrow: Model, profile: Profile, log: AttemptLog
) -> Verification:
    """Every verdict carries over to the whole game, but for a gain in a subgame that only the narrower game has."""
    solver = Solver(narrow, subgames_for_equilibria(narrow))
    if profile.solution:
        profile = replace(profile, solution=replace(profile.solution, trembles=None))
    verdict = _verdict(solver, profile, log)
    if verdict.is_spe and solver.may_lack_tree_subgames:
        verdict = replace(verdict, is_spe=None)
    elif verdict.is_spe is False and (
        narrow.diagram.turns or solver.plans.subgames.blocks != game.model_subgames.blocks
    ):
        verdict = replace(verdict, is_spe=False if verdict.against_ne else None, against_spe=verdict.against_ne)
    found = _described(game, solver, profile, verdict, log)
    # In the whole game trembles may depend on more, so a refutation does not carry over.
    if verdict.is_spe and found.sequential is False:
        found = replace(found, sequential=None, reasons={**found.reasons, "sequential": _UNDECIDED["sequential"]})
    if verdict.is_spe and found.thpe is False:
        found = replace(found, thpe=None, reasons={**found.reasons, "thpe": _UNDECIDED["thpe"]})
    return found


def _described(
    game: QueryContext, solver: Solver, profile: Profile, verdict: verification.Verdict, log: AttemptLog
) -> Verification:
    model = solver.model
    found = {"ne": verdict.against_ne, "spe": verdict.against_spe}
    witnesses = {concept: witness_of(model, witness) for concept, witness in found.items() if witness}
    is_close = bool(verdict.is_ne and verdict.regret)
    reasons = {
        "ne": f"A Nash equilibrium{f' to within a regret of {bound_text(verdict.regret)}' if is_close else ''}.",
        "spe": f"Subgame perfect{', as closely' if is_close else ''}.",
    }
    if verdict.is_ne is None:
        doubt = "No gain was found, but an absent-minded player's best rule is only known closely"
        reasons["ne"] = f"Nash equilibrium: undecided. {doubt}."
    if verdict.is_spe is None:
        reasons["spe"] = "Subgame perfect: undecided."
    for concept, witness in witnesses.items():
        reasons[concept] = f"{_DENIALS[concept]}: {_in_words(model, witness)}."
    is_perfect, reason, trembles = _perfection(solver, profile, verdict, log)
    is_sequential, reasons["sequential"] = (
        (True, "Sequential.") if is_perfect else _sequentiality(solver, profile, verdict, log)
    )
    if is_sequential is False and is_perfect is None:
        is_perfect, reason = False, "Not trembling-hand perfect: it is not sequential."
    reasons["thpe"] = reason
    notes = notes_on_these_spes(game, [profile]) if verdict.is_spe and model is game.model else []
    error = verdict.against_ne.error if verdict.against_ne else Fraction()
    regret = Payoff(verdict.regret, error).reported(verdict.is_ne is not None and not is_close)
    exact = not is_rounded(regret)
    return Verification(
        verdict.is_ne, verdict.is_spe, is_perfect, regret, exact, reasons, witnesses, trembles, is_sequential, notes
    )


def _sequentiality(
    solver: Solver, profile: Profile, verdict: verification.Verdict, log: AttemptLog
) -> tuple[bool | None, str]:
    if verdict.is_spe is False:
        return False, "Not sequential: it is not subgame perfect."
    if verdict.is_spe:
        is_close = bool(verdict.regret)
        trembles = profile.solution.trembles if profile.solution else None
        regret = max(verdict.regret, profile.regret) if is_close else Fraction()
        result = run_refinement_test(
            solver, Concept.SEQUENTIAL, Claim(Concept.SPE, profile.rules, regret, profile.digits, trembles), log
        )
        if result.certified:
            return True, f"Sequential{', as closely' if is_close else ''}."
        if result.conflict and profile.is_exact:
            return False, f"Not sequential: {why_not_sequential(solver.model, profile.rules, result.conflict)}."
    return None, _UNDECIDED["sequential"]


def _perfection(
    solver: Solver, profile: Profile, verdict: verification.Verdict, log: AttemptLog
) -> tuple[bool | None, str, list[Tremble] | None]:
    """The answer, the sentence that gives it, and the trembles."""
    if verdict.is_spe is False:
        return False, "Not trembling-hand perfect: it is not subgame perfect.", None
    if verdict.is_ne and verdict.regret:
        regret = max(verdict.regret, profile.regret)
        if run_refinement_test(
            solver, Concept.THPE, Claim(Concept.SPE, profile.rules, regret, profile.digits), log
        ).certified:
            return True, "Trembling-hand perfect: it stands for an equilibrium that plays every action.", []
        return None, "Trembling-hand perfect: undecided, as it is not exact.", None
    if verdict.is_spe:
        spe = Claim(Concept.SPE, profile.rules, trembles=profile.solution.trembles if profile.solution else None)
        result = run_refinement_test(solver, Concept.THPE, spe, log)
        if (trembles := trembles_of(solver.model, result.certified)) is not None:
            mistakes = trembles_in_words(solver.model, trembles)
            return True, f"Trembling-hand perfect{mistakes and f': it stays best if {mistakes}'}.", trembles
        if result.conflict:
            return False, f"Not trembling-hand perfect: {_conflict_in_words(solver.model, result.conflict)}.", None
    return None, _UNDECIDED["thpe"], None
