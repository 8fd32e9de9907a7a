"""Followers' deviations as a table, such as `Bidder[1]  Report[1] = 0 | 2  if Value[1] = 3`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from maidlang.model.outcome import Outcome
from maidlang.model.values import label
from maidlang.reporting.wording import conditions
from maidlang.solve.blocks.game import BlockGame

if TYPE_CHECKING:
    from maidlang.solve.programs.conflicts import Deviation


def first_steps(deviations: Iterable["Deviation"], whole: BlockGame, outcome: Outcome) -> Iterator["Deviation"]:
    """Where each first leaves the path of play. One that never does is left out."""
    for deviation in deviations:
        for infoset, action in sorted(deviation.choices.items()):
            decision, context = whole.locate(infoset)
            if outcome.on_path(decision)[context]:
                yield deviation._replace(choices={infoset: action})
                break


def deviation_rows(deviations: Iterable["Deviation"], whole: BlockGame) -> list[list[str]]:
    """Those in one context share a row."""
    model = whole.model

    def when(infoset: int) -> str:
        seen = conditions(model.labelled(model.observed(*whole.locate(infoset))))
        return seen and f"if {seen}"

    def move(infoset: int, actions: Iterable[int]) -> str:
        decision, _ = whole.locate(infoset)
        return f"{decision} = {' | '.join(label(model.domains[decision][action]) for action in sorted(actions))}"

    def joint_move(choices: Mapping[int, int]) -> str:
        return "; ".join(f"{move(infoset, [action])} {when(infoset)}".strip() for infoset, action in choices.items())

    single: dict[tuple[str, int], set[int]] = {}
    joint = []
    for player, choices in deviations:
        if len(choices) > 1:
            joint.append([player, joint_move(choices)])
        else:
            ((infoset, action),) = choices.items()
            single.setdefault((player, infoset), set()).add(action)
    return [*([player, move(infoset, actions), when(infoset)] for (player, infoset), actions in single.items()), *joint]
