"""`--symmetric`: the renamings that an equilibrium must respect, and what the answer says of them."""

from collections.abc import Mapping, Sequence

from maidlang.analysis.components import connected
from maidlang.model.diagram import Diagram
from maidlang.queries.context import QueryContext
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import NotSymmetric, QueryError
from maidlang.reporting.wording import listing


def _shared_rules(diagram: Diagram, renamings: Sequence[Mapping[str, str]]) -> list[str]:
    """Where a player has several decisions, it is not plain which are paired."""
    if all(len(own) < 2 for own in diagram.decisions_of.values()):
        return []
    groups = connected(diagram.decisions, ((name, each[name]) for each in renamings for name in diagram.decisions))
    return [f"These decisions share a rule: {'; '.join(listing(group) for group in groups if len(group) > 1)}."]


def _choice_note(diagram: Diagram, used: Mapping[str, str], other: Mapping[str, str]) -> str:
    differing = [name for name in diagram.declared if used[name] != other[name] and name not in diagram.utilities]

    def described(renaming: Mapping[str, str]) -> str:
        moved = [f"{name} into {renaming[name]}" for name in differing if renaming[name] != name]
        return f"turns {listing(moved)}" if moved else f"leaves {listing(differing)} alone"

    return (
        f"More than one renaming swaps the players. This answer is for the one that {described(used)}. "
        f"Another {described(other)}, and other equilibria may be symmetric under it."
    )


def renamings_and_notes(game: QueryContext) -> tuple[list[dict[str, str]], list[str]]:
    from maidlang.analysis.symmetry import symmetries
    from maidlang.analysis.symmetry_of_states import keeps_the_states, with_states_linked

    game.model.require_numbers()
    model = game.model
    # A partial table may lack a cell in one place and have it in another, so a whole one is the better to compare.
    if model.repetition:
        model = with_states_linked(game.loaded.most_complete_model)
        found = symmetries(model)
    elif not model.formulas or model.partial or (found := symmetries(model)) is None:
        model = game.loaded.most_complete_model
        found = symmetries(model)
    if found is None:
        message = (
            f"it cannot be told which players are interchangeable: the table of {min(model.formulas)} is too large"
        )
        advice = "a formula over many nodes may depend only on how many nodes of each kind take each value"
        raise QueryError(Code.LIMIT, message, advice)
    renamings, choice = found
    if not renamings:
        advice = (
            "no renaming of players and nodes swaps two players and leaves the game as it was; values keep their names"
        )
        raise NotSymmetric(Code.NOT_APPLICABLE, "no two players of this game are interchangeable", advice)
    if game.model.repetition and not all(keeps_the_states(game.model, renaming) for renaming in renamings):
        message = "the players are interchangeable, but the states that play can reach are not"
        raise NotSymmetric(Code.NOT_APPLICABLE, message, "let the game begin in a symmetric state")
    notes = _shared_rules(game.diagram, renamings)
    return renamings, [*notes, _choice_note(model.diagram.as_written, *choice)] if choice else notes
