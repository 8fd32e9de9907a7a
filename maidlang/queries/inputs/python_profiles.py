"""A profile that is given as Python objects, and not by name."""

from collections.abc import Collection, Iterable, Mapping
from functools import partial
from typing import Any, Protocol, TypeAlias

from maidlang.model.factor import Factor
from maidlang.model.memory import with_the_memory_of
from maidlang.model.model import Model
from maidlang.queries.inputs.names import canonical_name, unknown_name_error
from maidlang.queries.inputs.profiles import FROM_PYTHON, Profile
from maidlang.queries.inputs.python_rules import RuleReader
from maidlang.queries.results.rules import Rule
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError


class HasRules(Protocol):
    """An equilibrium, a best response, a commitment, or one of a mediator's draws."""

    @property
    def rules(self) -> Mapping[str, Rule]: ...


ProfileLike: TypeAlias = str | HasRules | Mapping[str, Any]


def given_profile(model: Model, given: object, announced: Collection[str]) -> Profile:
    """A rule for a decision that was `announced` is left out."""
    if isinstance(whole := getattr(given, "_profile", given), Profile):
        return whole.on(model, announced)
    rules = getattr(given, "rules", given)
    if not isinstance(rules, Mapping):
        advice = "give a name, one equilibrium such as `answer[0]`, or a mapping from decisions to rules"
        raise QueryError(Code.USAGE, f"expected a profile, found {type(given).__name__}", advice)
    model = _with_any_memory(model, [rule._model for rule in rules.values() if isinstance(rule, Rule)])
    tables, extensions, ignored, digits = {}, {}, {}, []
    for key, rule in rules.items():
        if (decision := canonical_name(key)) in announced:
            continue
        if decision not in model.diagram.decisions:
            raise unknown_name_error("decision", key, model.diagram.decisions)
        if isinstance(rule, Rule):
            tables[decision] = _carried_over(model, decision, rule)
            digits += [rule._digits] if rule._digits else []
            continue
        reader = RuleReader(model, decision)
        tables[decision] = reader.table(rule)
        ignored[decision] = reader.ignored_by(rule)
        if callable(rule):
            extensions[decision] = partial(reader.extended, rule)
    return Profile(model, FROM_PYTHON, tables, None, min(digits, default=None), extensions, ignored)


def _with_any_memory(model: Model, sources: Iterable[Model]) -> Model:
    """In an endless game, a rule that reads a profile's memory brings that memory along."""
    with_memory = {id(each): each for source in sources if (each := with_the_memory_of(source, model)) is not model}
    if len(with_memory) > 1:
        advice = "write one profile in the file that has both memories"
        raise QueryError(Code.NOT_APPLICABLE, "these rules read the memories of different profiles", advice)
    return next(iter(with_memory.values()), model)


def _carried_over(model: Model, decision: str, rule: Rule) -> Factor:
    """Another decision's rule will do if the two have the same actions and, parent by parent, see the same values."""
    if rule._decision == decision:
        return Profile(rule._model, FROM_PYTHON, {decision: rule._table}).on(model).rules[decision]
    theirs = [rule._model.domains[name] for name in (*rule.parents, rule._decision)]
    if theirs != [model.domains.get(name) for name in (*model.diagram.observations(decision), decision)]:
        raise QueryError(Code.NOT_APPLICABLE, f"the rule for {rule._decision} does not fit {decision}")
    return RuleReader(model, decision).table(rule.to_numpy(exact=True))
