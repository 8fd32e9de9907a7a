"""Followers' deviations as a table, such as `Bidder[1]  Report[1] = 0 | 2  if Value[1] = 3`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from maidlang.model.outcome import Outcome
from maidlang.model.values import label
from maidlang.reporting.wording import conditions, listing
from maidlang.solve.blocks.game import BlockGame

if TYPE_CHECKING:
    from maidlang.solve.programs.conflicts import Deviation


def _move(whole: BlockGame, infoset: int, actions: Iterable[int]) -> str:
    decision, _ = whole.locate(infoset)
    return f"{decision} = {' | '.join(label(whole.model.domains[decision][action]) for action in sorted(actions))}"


def _when(whole: BlockGame, infoset: int) -> str:
    seen = conditions(whole.model.labelled(whole.model.observed(*whole.locate(infoset))))
    return seen and f"if {seen}"


def tied_rows(deviations: Iterable["Deviation"], whole: BlockGame, outcome: Outcome) -> list[list[str]]:
    """Each by where it first leaves the path of play, with the decisions at which it must change more."""

    def is_on_path(infoset: int) -> bool:
        decision, context = whole.locate(infoset)
        return bool(outcome.on_path(decision)[context])

    needs: dict[tuple[str, int, int], tuple[str, ...]] = {}
    for player, choices in deviations:
        if (first := next(filter(is_on_path, sorted(choices)), None)) is not None:
            others = tuple(dict.fromkeys(whole.locate(at)[0] for at in sorted(choices) if at != first))
            step = player, first, choices[first]
            needs[step] = min(needs.get(step, others), others, key=len)
    actions: dict[tuple[str, int, tuple[str, ...]], list[int]] = {}
    for (player, infoset, action), others in sorted(needs.items(), key=lambda item: item[0][1]):
        actions.setdefault((player, infoset, others), []).append(action)
    rows = []
    for (player, infoset, others), own in actions.items():
        together = f"together with a change at {listing(others)}" if others else ""
        rows.append([player, _move(whole, infoset, own), ", ".join(filter(None, (_when(whole, infoset), together)))])
    return sorted(rows, key=lambda row: whole.model.diagram.players.index(row[0]))


def deviation_rows(deviations: Iterable["Deviation"], whole: BlockGame) -> list[list[str]]:
    """Those in one context share a row."""

    def joint_move(choices: Mapping[int, int]) -> str:
        return "; ".join(f"{_move(whole, at, [action])} {_when(whole, at)}".strip() for at, action in choices.items())

    single: dict[tuple[str, int], set[int]] = {}
    joint = []
    for player, choices in deviations:
        if len(choices) > 1:
            joint.append([player, joint_move(choices)])
        else:
            ((infoset, action),) = choices.items()
            single.setdefault((player, infoset), set()).add(action)
    return [
        *([player, _move(whole, at, actions), _when(whole, at)] for (player, at), actions in single.items()),
        *joint,
    ]
