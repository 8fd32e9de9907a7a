"""A profile with a memory, in a game with a number of periods. Its rules become functions of what has happened."""

from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError


def _require_certainty(profile: str, name: str, table: Factor) -> None:
    counts = table.support().counting().summed([name])
    if counts.highest > 1:
        message = f"the memory of `{profile}` is random at {name}, and with a number of periods it cannot be"
        advice = "make the lottery a chance node of the game, and let the memory read that"
        raise QueryError(Code.NOT_APPLICABLE, message, advice)


def _without_memory(model: Model, with_memory: Model, profile: str, rule: Factor) -> Factor:
    """The latest memory is replaced by its table, until none is left."""
    position = with_memory.diagram.position
    while unknown := [name for name in rule.scope if name not in model.diagram.as_written.nodes]:
        latest = max(unknown, key=position.__getitem__)
        _require_certainty(profile, latest, with_memory.cpds[latest])
        rule = (rule * with_memory.cpds[latest]).summed([latest])
    return rule


def rules_of_profile(model: Model, profile: str) -> Rules:
    """They are worked out only when asked for, since they grow with the number of histories.

    A rule is left out if an announcement has taken away its decision, or something that it reads.
    """
    if profile not in model.memories:
        return model.profiles[profile]
    with_memory, rules = model.memories[profile], {}
    for decision, rule in with_memory.profiles[profile].items():
        if decision in model.diagram.decisions:
            plain = _without_memory(model, with_memory, profile, rule)
            for unseen in set(plain.scope).difference(model.family(decision)):
                plain = plain.without_idle_axis(unseen)
            if set(plain.scope).issubset(model.family(decision)):
                rules[decision] = plain
    return rules
