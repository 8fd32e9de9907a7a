"""A profile with a memory. In a game with a number of periods, its rules become functions of what has happened."""

from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.model.when import without_turns
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError


def model_with_memory(model: Model, profile: str) -> Model:
    """The game with the profile's memory as further nodes, if it has one."""
    found = model.memories.get(profile, model)
    if isinstance(found, LimitError):
        raise LimitError(found.code, f"with the memory of `{profile}`, {found.message}", found.help)
    return found


def with_the_memory_of(source: Model, model: Model) -> Model:
    """If `source` is an endless game with some profile's memory, then `model` with that profile's memory."""
    if source.repetition and model.repetition and not source.memories:
        for profile in source.profiles.keys() & model.memories.keys():
            if source.diagram.next_nodes.keys() - model.diagram.next_nodes.keys():
                return model_with_memory(model, profile)
    return model


def _require_certainty(profile: str, name: str, table: Factor) -> None:
    counts = table.support().counting().summed([name])
    if counts.highest > 1:
        message = f"the memory of `{profile}` is random at {name}, and with a number of periods it cannot be"
        advice = "make the lottery a chance node of the game, and let the memory read that"
        raise QueryError(Code.NOT_APPLICABLE, message, advice)


def _without_memory(model: Model, with_memory: Model, profile: str, decision: str) -> Factor:
    """The latest memory is replaced by its table, until none is left."""
    rule = with_memory.profiles[profile][decision]
    position = with_memory.diagram.position
    while unknown := [name for name in rule.scope if name not in model.diagram.as_written.nodes]:
        latest = max(unknown, key=position.__getitem__)
        _require_certainty(profile, latest, with_memory.cpds[latest])
        try:
            rule = (rule * with_memory.cpds[latest]).summed([latest])
        except LimitError as error:
            message = f"with a number of periods, `{profile}` needs a rule for each history, and {error.message}"
            raise LimitError(error.code, message, "take fewer periods, or `forever`") from None
    turns = [name for name in rule.scope if model.diagram.nodes[name].turn_of]
    return without_turns(model, [name for name in turns if name not in model.family(decision)], rule)


def rules_of_profile(model: Model, profile: str) -> Rules:
    """They are worked out only when asked for, since they grow with the number of histories.

    A rule is left out if an announcement has taken away its decision, or something that it reads.
    """
    if profile not in model.memories:
        return model.profiles[profile]
    with_memory, rules = model_with_memory(model, profile), {}
    for decision in with_memory.profiles[profile]:
        if decision in model.diagram.decisions:
            plain = _without_memory(model, with_memory, profile, decision)
            for unseen in set(plain.scope).difference(model.family(decision)):
                plain = plain.without_idle_axis(unseen)
            if set(plain.scope).issubset(model.family(decision)):
                rules[decision] = plain
    return rules
