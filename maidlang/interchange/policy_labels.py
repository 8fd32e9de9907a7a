"""A short name for a policy, from which it can be read back: `go if X=hardworking, else avoid`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Choice(NamedTuple):
    """What a policy plays in one context. Values and actions are spelt as in a game."""

    decision: str
    given: Mapping[str, str]
    action: str


def policy_label(choices: Sequence[Choice], names_decisions: bool) -> str:
    by_decision: dict[str, list[Choice]] = {}
    for choice in choices:
        by_decision.setdefault(choice.decision, []).append(choice)
    rules = [(f"{name}=" if names_decisions else "") + _rule_label(own) for name, own in by_decision.items()]
    return "; ".join(rules) or "none"


def _rule_label(choices: Sequence[Choice]) -> str:
    cases: dict[str, list[dict[str, str]]] = {}
    for choice in choices:
        conditions = cases.setdefault(choice.action, [])
        if not any(each.items() <= choice.given.items() for each in conditions):
            conditions.append(_widest_condition(choice, choices))
    texts = {
        action: " or ".join(" and ".join(f"{name}={value}" for name, value in each.items()) for each in conditions)
        for action, conditions in cases.items()
    }
    # The action with the most cases needs no condition.
    otherwise = max(reversed(cases), key=lambda action: sum(map(len, cases[action])))
    conditional = [f"{action} if {text}" for action, text in texts.items() if action != otherwise]
    return ", ".join([*conditional, f"else {otherwise}"]) if conditional else otherwise


def _widest_condition(choice: Choice, choices: Sequence[Choice]) -> dict[str, str]:
    """Its context, without the observations that are not needed to rule the other actions out."""
    condition, rivals = dict(choice.given), [each.given.items() for each in choices if each.action != choice.action]
    for name in reversed(list(condition)):
        wider = {other: value for other, value in condition.items() if other != name}
        if not any(wider.items() <= rival for rival in rivals):
            condition = wider
    return condition
