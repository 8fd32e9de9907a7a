"""The answer in one region, as sentences that can be copied into a paper."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from maidlang.exact.numbers import Quantity
from maidlang.model.model import Model
from maidlang.model.outcome import Outcome
from maidlang.queries.inference.numeric_answer import assumption
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.regions.findings import Candidate, Data, Finding
from maidlang.render import phrases
from maidlang.render.rules import rule_rows
from maidlang.reporting.errors import FormulaError, GameError
from maidlang.reporting.wording import conditions, counted, listing, plural

_ORDINALS = ("first", "second", "third", "fourth")
_CONCEPTS = {"ne": "NE", "spe": "SPE", "sequential": "sequential equilibrium"}
_FEW_DECISIONS = 6
_MOST_ROWS = 6


def subject(query: str, arguments: Mapping[str, Any]) -> str:
    """What an equilibrium query lists, in the singular."""
    concept = "tree SPE" if arguments.get("tree") else _CONCEPTS[query]
    intuitive = "intuitive " if arguments.get("intuitive") else ""
    return f"{'' if arguments.get('mixed') else 'pure '}{intuitive}{concept}"


def described(finding: Finding, before: Finding | None, query: str, arguments: Mapping[str, Any]) -> str:
    """It goes on from "For 0 < p < 1, ". `before` is the finding of the last region that is an interval."""
    data = finding.data
    if isinstance(finding.error, GameError) and not isinstance(finding.error, FormulaError):
        line = next(each.line for each in finding.error.diagnostics if each.severity == "error")
        return f"there is no valid game: {finding.error.message} (line {line})."
    if finding.error:
        return f"there is no answer: {finding.error.message}."
    if data is None:
        return "the answer is undecided."
    if "equilibria" in data:
        return " ".join([*_equilibria(finding, data, before, subject(query, arguments), arguments), *data["notes"]])
    if query == "verify":
        return f"the profile gets these verdicts. {' '.join(data['reasons'].values())}"
    assumed = "".join(f" {each}" for each in assumption(data.get("assumed", ())))
    return f"{_amounts(data, query, arguments)}.{assumed}"


def _amounts(data: Data, query: str, arguments: Mapping[str, Any]) -> str:
    if query == "utility":
        return f"the profile pays {_payoffs(data['utilities'])}"
    if query == "expect" and "rows" in data:
        cases = (
            (conditions(dict(zip(data["nodes"], row["values"], strict=True))), row["value"]) for row in data["rows"]
        )
        by_case = listing([f"{phrases.number(value)} given {case}" for case, value in cases])
        return f"the expectation of {arguments['formula']} is {by_case}"
    if query == "expect":
        return f"the expectation of {arguments['formula']} is {phrases.number(data['value'])}"
    if query == "prob":
        events = ((conditions(dict(zip(data["nodes"], row["values"], strict=True))), row["p"]) for row in data["rows"])
        return listing([f"P({event}) is {phrases.number(chance)}" for event, chance in events])
    value, more, less = (phrases.number(data[key]) for key in ("value", "with_it", "without_it"))
    what = (
        f"seeing {arguments['node']} at {arguments['decision']}"
        if query == "voi"
        else f"control of {arguments['node']}"
    )
    return f"{what} is worth {value} to {data['player']}, whose best payoff is {more} with it and {less} without"


def _equilibria(
    finding: Finding, data: Data, before: Finding | None, name: str, arguments: Mapping[str, Any]
) -> Iterator[str]:
    listed = [candidates[0] for candidates in finding.equilibria]
    yield _how_many(data, len(listed), name, arguments)
    earlier = before.equilibria[0][0].profile if before and len(before.equilibria) == 1 else None
    for ordinal, each in zip(_ORDINALS, listed, strict=False):
        play, payoffs = _play(each, earlier, bool(arguments.get("on_path"))), _payoffs(each.data["utilities"])
        yield f"In {'it' if data.get('count', len(listed)) == 1 else f'the {ordinal}'}, {play}. It pays {payoffs}."
    if len(listed) > len(_ORDINALS):
        yield "--json has the others, in order."
    for component in data.get("components", ()):
        if len(members := component["equilibria"]) > 1:
            yield f"Equilibria {listing(list(map(str, members)))} are the extreme points of one connected set."


def _how_many(data: Data, listed: int, name: str, arguments: Mapping[str, Any]) -> str:
    count = data.get("count", listed) if not data["complete"] or arguments.get("count") else listed
    condition = " under the condition" if arguments.get("where") else ""
    if goal := listed and (arguments.get("best") or arguments.get("worst")):
        proven = "" if data["complete"] else ", of those that were found"
        aim = "in total" if goal == "total" else f"for {goal}"
        return f"take a {name} that is {'best' if arguments.get('best') else 'worst'} {aim}{condition}{proven}."
    if not count:
        return f"there is no {name}{condition}." if data["complete"] else f"no {name} was found{condition}."
    bound = "" if data["complete"] or "count" in data else "at least "
    if arguments.get("outcomes"):
        return f"the {plural(name)}{condition} have {bound}{counted(count, 'outcome')}."
    is_extreme = arguments.get("mixed") and count > 1 and len(data.get("components", ())) < count
    things = f"one {name}" if count == 1 else counted(count, "", f"{'extreme ' if is_extreme else ''}{plural(name)}")
    return f"there {'is' if count == 1 else 'are'} {bound}{things}{condition}."


def action_prefix(model: Model, decision: str) -> str:
    """An action is named with its decision if it would say too little alone."""
    has_several = len(model.diagram.decisions_of[model.diagram.owner(decision)]) > 1
    return f"{decision} = " if has_several or not isinstance(model.domains[decision][0], str) else ""


def _mixture(prefix: str, play: Mapping[str, Quantity]) -> str:
    *others, last = play
    parts = [f"{prefix}{action} with probability {phrases.number(play[action])}" for action in others]
    return f"{listing(parts, most=len(parts))} (otherwise {last})" if parts else prefix + last


def _rule_texts(profile: Profile, only_on_path: bool) -> dict[str, str]:
    model, texts = profile.model, {}
    outcome = Outcome(model, profile.rules)
    for decision in model.diagram.decisions:
        on_path = outcome.on_path(decision) if only_on_path else None
        in_words = partial(_mixture, action_prefix(model, decision))
        rule = profile.rules[decision]
        rows, hidden = rule_rows(model, decision, rule, _MOST_ROWS, on_path, True, only_on_path, in_words)
        cases = [row.play + (f" if {' and '.join(row.conditions)}" if row.conditions else "") for row in rows]
        cases += [f"so on in {counted(hidden, 'more case')}"] if hidden else []
        if cases:
            texts[decision] = f"{model.diagram.owner(decision)} plays {_joined(cases)}"
    return texts


def _payoffs(utilities: Mapping[str, Quantity]) -> str:
    return listing([f"{player} {phrases.number(payoff)}" for player, payoff in utilities.items()])


def _joined(cases: Sequence[str]) -> str:
    return cases[0] if len(cases) == 1 else f"{', '.join(cases[:-1])}, and {cases[-1]}"


def _play(equilibrium: Candidate, earlier: Profile | None, only_on_path: bool) -> str:
    """In a long game, only what differs from the last interval."""
    texts, opening = _rule_texts(equilibrium.profile, only_on_path), ""
    if earlier and len(texts) > _FEW_DECISIONS:
        same = _rule_texts(earlier, only_on_path)
        texts = {decision: text for decision, text in texts.items() if same.get(decision) != text}
        opening = "play is as in the last interval" + (", except that " if texts else "")
    shown = list(texts.values())[: 2 * _FEW_DECISIONS]
    more = f"; and --json has {counted(len(texts) - len(shown), 'more decision')}" if len(texts) > len(shown) else ""
    return opening + "; ".join(shown) + more or "nobody has a choice"
