"""The words for what the solver notes about a search."""

from maidlang.model.diagram import Diagram
from maidlang.queries.structure.recall import remember_advice
from maidlang.reporting.wording import listing
from maidlang.solve.concepts import Concept
from maidlang.solve.findings import Findings, Note, NoteCode
from maidlang.solve.lazy import Gap

_TOO_CLOSE = "a rule of an absent-minded player is too close to optimal to tell"
_SENTENCES = {
    NoteCode.NO_PURE: "There is no pure {name}.",
    NoteCode.NO_PURE_PROVEN: "No pure one was proven {concept.adjective}.",
    NoteCode.PURE_UNDECIDED: f"Some pure profile is undecided: {_TOO_CLOSE}.",
    NoteCode.PURE_SEARCH_TOO_LONG: "Searching for pure ones would take long; `--pure` does.",
    NoteCode.MORE_WOULD_TAKE_LONG: "Finding more would take long; `--pure` goes on.",
    NoteCode.SPES_IN_PLACE_OF_NES: "Searching the whole game for NEs would take long. These are subgame perfect ones.",
    NoteCode.METHOD_NOT_EXHAUSTIVE: (
        "There may be more: the method is not proven to find all mixed equilibria of this game."
    ),
    NoteCode.SUPPORT_UNDECIDED: (
        "There may be more: for some choice of which actions are played, the equations could not be solved for certain."
    ),
    NoteCode.STOPPED_AT_THE_LIMIT: "There may be more: the search stopped at its limit, which MAID_MAX_SEARCH raises.",
    NoteCode.FRACTIONS_ROUNDED: (
        "There may be more: fractions grew so long that they were rounded, which can hide a tie."
    ),
    NoteCode.NAMED_METHOD_FOUND_NONE: "The solver `{detail}` found none that passed the check.",
    NoteCode.NONE_PROVEN: "None could be proven {concept.adjective}.",
    NoteCode.EXISTS_BUT_NOT_FOUND: (
        "One exists, but it was not found: no candidate could be proven {concept.adjective}."
    ),
    NoteCode.SOME_UNDECIDED_HIDDEN: "Only {detail:,} of the undecided SPEs are shown.",
    NoteCode.OUTCOME_UNDECIDED: "Of some outcome of an SPE, it is not known whether it can be {concept.adjective}.",
    NoteCode.OUTCOMES_OF_THE_FIRST: "These are the outcomes of the first {detail:,} equilibria; `--all` goes on.",
    NoteCode.OBSERVATIONS_IGNORED: "Only rules that skip ignorable observations were searched; `prune` names those.",
    NoteCode.SIFTED_THE_FIRST: "The condition was tested on only the first {detail:,} equilibria; `--all` goes on.",
    NoteCode.MIXED_MAY_PASS: "Mixed ones were not searched; `--mixed` includes them.",
    NoteCode.CONTINUUM_MAY_BE_CUT: (
        "There may be more: the intuitive criterion was tested on the extreme points of a continuum, "
        "and may pass only a part of it."
    ),
    NoteCode.TEAM_OPTIMUM_NOT_FOUND: "Finding the team's optimum would take long, so another equilibrium may pay more.",
}
_GAVE_UP = "The search gave up before it had tried every profile, so there may be one."


def notes_on(found: Findings, concept: Concept, name: str, diagram: Diagram) -> list[str]:
    """A search that gave up must not read like a proof that there is none."""
    notes = [_note_text(note, concept, name, diagram) for note in found.notes]
    if Gap.OUT_OF_BUDGET in found.gaps and not found.solutions and not notes:
        return [f"{_GAVE_UP} `--pure` goes on."]
    return notes


def _note_text(note: Note, concept: Concept, name: str, diagram: Diagram) -> str:
    """`name` is what the equilibria that were asked for are called, if that is more than their concept."""
    if note.code is NoteCode.NONE_NEED_EXIST:
        verb = "has" if len(note.detail) == 1 else "have"
        other_kind = " `ne --policies` always finds one in lotteries over policies." * (concept is Concept.NE)
        sentence = f"None need exist: {listing(note.detail)} {verb} insufficient recall.{other_kind}"
        return " ".join([sentence, *remember_advice(diagram, note.detail)])
    return _SENTENCES[note.code].format(concept=concept, name=name or concept.short, detail=note.detail)
