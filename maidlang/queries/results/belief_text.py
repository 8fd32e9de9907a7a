"""Beliefs in words: under a sequential equilibrium, and in the reason why a profile is none."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from maidlang.exact.numbers import reported
from maidlang.model.model import Model, Rules
from maidlang.model.outcome import Outcome
from maidlang.model.values import label
from maidlang.render import phrases
from maidlang.reporting.wording import conditions, listing
from maidlang.solve.proofs.claims import Preference, Trembles

if TYPE_CHECKING:
    from maidlang.solve.refinements.belief_ranges import BeliefRange, BeliefRanges

MOST_BELIEFS = 16
_MOST_CASES = 4
WIDEST_BELIEF = 10_000  # settings of the nodes that it is about


def nodes_to_believe_in(model: Model, decision: str) -> list[str]:
    """The hidden nodes that matter. A turn, which nobody wrote, gives way to the nodes that its condition reads."""
    from maidlang.solve.proofs.beliefs import hidden_nodes_that_matter

    diagram, hidden = model.diagram, hidden_nodes_that_matter(model, decision)
    written, pending, names = diagram.as_written, list(hidden), set[str]()
    while pending:
        if not diagram.nodes[name := pending.pop()].turn_of:
            names.add(name)
        elif diagram.nodes[name].turn_of not in (*names, *pending):
            pending += [each for each in written.parents(name) if each not in diagram.parents(decision)]
    in_order = [name for name in hidden if name in names]
    return [*in_order, *model.axes(names.difference(in_order))]


def _chance_in_words(least: Fraction, greatest: Fraction, exact: bool) -> str:
    return " to ".join(phrases.number(reported(p, exact)) for p in dict.fromkeys((least, greatest)))


def _in_words(model: Model, names: Sequence[str], belief: "BeliefRange", exact: bool) -> str:
    cases = [
        (conditions(model.labelled(dict(zip(names, values, strict=True)))), p) for values, p in sorted(belief.items())
    ]
    if len(cases) == 1:
        return cases[0][0]
    words = [f"{case} with {_chance_in_words(*ends, exact)}" for case, ends in cases]
    return "; ".join(
        [*words[:_MOST_CASES], *([f"{len(words) - _MOST_CASES:,} more cases"] if words[_MOST_CASES:] else [])]
    )


def ranges_in_words(ranges: "BeliefRanges", rules: Rules) -> dict[tuple[str, int], str]:
    """For the first contexts off the path in which the range of supporting beliefs is proven."""
    model, words = ranges.solver.model, {}
    for decision, context in islice(_off_the_path(Outcome(model, rules)), MOST_BELIEFS):
        names = nodes_to_believe_in(model, decision)
        if (
            names
            and model.size(names) <= WIDEST_BELIEF
            and (found := ranges.at(model, rules, decision, context, names))
        ):
            words[decision, context] = _in_words(model, names, found, exact=True)
    return words


def _off_the_path(outcome: Outcome) -> Iterator[tuple[str, int]]:
    for decision in outcome.model.diagram.decisions:
        contexts = np.flatnonzero(outcome.model.has_choice(decision) & ~outcome.on_path(decision))
        yield from ((decision, context) for context in contexts.tolist())


def beliefs_in_words(
    model: Model, rules: Rules, trembles: Trembles, decision: str, contexts: Sequence[int], exact: bool
) -> list[str]:
    """Empty if nothing that matters is hidden."""
    from maidlang.solve.proofs.beliefs import beliefs_at

    names = nodes_to_believe_in(model, decision)
    if not names or not contexts or model.size(names) > WIDEST_BELIEF:
        return []
    beliefs = beliefs_at(model, rules, trembles, decision, names)
    return [
        _in_words(model, names, {values: (p, p) for values, p in beliefs[context].items()}, exact)
        for context in contexts
    ]


def _where(model: Model, decision: str, context: int) -> str:
    return conditions(model.labelled(model.observed(decision, context)))


def beliefs_off_the_path(outcome: Outcome, trembles: Trembles, ranges: Mapping[tuple[str, int], str]) -> Iterator[str]:
    """A context with no proven range gets the one belief that the trembles give."""
    model = outcome.model
    for decision in model.diagram.decisions:
        contexts = np.flatnonzero(model.has_choice(decision) & ~outcome.on_path(decision)).tolist()
        for context, words in zip(
            contexts, beliefs_in_words(model, outcome.rules, trembles, decision, contexts, outcome.exact), strict=False
        ):
            when = _where(model, decision, context)
            yield f"belief at {decision}{when and f' if {when}'}: {ranges.get((decision, context), words)}"


def why_not_sequential(model: Model, rules: Rules, conflict: Sequence[Preference]) -> str:
    def action(need: Preference, position: int) -> str:
        return label(model.domains[need.decision][position])

    first = conflict[0]
    if any((need.decision, need.context) != (first.decision, first.context) for need in conflict):
        needs = [
            f"{action(need, need.played)} as good as {action(need, need.rival)} at {need.decision}"
            + (f" if {when}" if (when := _where(model, need.decision, need.context)) else "")
            for need in conflict
        ]
        return f"it takes different beliefs to make {listing(needs, most=5)}, and no trembles give them at once"
    seen = _where(model, first.decision, first.context)
    opening = f"{f'after {seen}' if seen else 'on being asked to move'}, {model.diagram.owner(first.decision)}"
    need = next((each for each in conflict if each.gain), None)
    if need is None or need.gain is None:
        rivals = listing(list(dict.fromkeys(action(each, each.rival) for each in conflict)), "or")
        return f"{opening} does better by {rivals} at {first.decision}, whatever they believe"
    change = f"{phrases.number(need.gain)} by playing {action(need, need.rival)} at {need.decision}"
    if not need.is_forced:
        return f"{opening} gains at least {change}, whatever they believe"
    belief = beliefs_in_words(model, rules, {}, need.decision, [need.context], exact=True)
    return f"{opening} must believe {belief[0]}, and then gains {change}" if belief else f"{opening} gains {change}"
