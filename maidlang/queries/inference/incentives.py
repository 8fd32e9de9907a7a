"""`incentives D under PROFILE`: the incentives that the numbers give."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from maidlang.exact.arrays import in_best_dtype
from maidlang.exact.numbers import Quantity
from maidlang.model.changes import required_observations
from maidlang.model.contexts import Contexts
from maidlang.model.diagram import Diagram
from maidlang.model.factor import Factor
from maidlang.model.model import Model
from maidlang.model.when import actions_of
from maidlang.queries.context import QueryContext
from maidlang.queries.inference.other_worlds import DecisionInPlay, Supposed, what_is_missing
from maidlang.queries.inference.voi import ValueOfChange, voc, voi
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.profile_answer import ProfileAnswer
from maidlang.queries.results.selected import Among
from maidlang.queries.structure.incentives import KINDS, MOST_LISTED, IncentiveLists, observable
from maidlang.render.document import Element, TextTable
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, MaidError, QueryError
from maidlang.reporting.wording import listing
from maidlang.runtime import progress
from maidlang.solve.dispatch.attempts import AttemptLog


@dataclass(frozen=True, repr=False)
class IncentivesInPlay(IncentiveLists, ProfileAnswer):
    """The nodes on which the decision has each incentive, with these numbers and this profile.

    A test that needs a rule or a formula where none is given is `undecided`. `notes` says what is missing.
    """

    undecided: IncentiveLists
    notes: Sequence[str]
    _decision: str = field(compare=False)
    _diagram: Diagram = field(compare=False)

    def _data_table(self) -> DataTable:
        return self._table_of(self._diagram)

    def _blocks(self) -> Iterable[Element]:
        decision, player = self._decision, self._diagram.owner(self._decision)
        meanings = {
            "information": f"{player} can get more if {decision} sees it than if not",
            "response": f"{decision}'s rule reacts to a change in it",
            "control": f"setting it raises {player}'s best payoff",
            "instrumental": f"what {decision} does to it changes {player}'s payoff",
        }
        rows = [[kind, _listed(names), meanings[kind]] for kind, names in self._by_kind().items()]
        yield TextTable(rows, ["incentive", "on", "what it would mean"])
        yield from self._open_tests([self])

    def _key(self) -> Hashable:
        return repr([self._by_kind(), self.undecided._by_kind()])

    @staticmethod
    def _open_tests(answers: Sequence["IncentivesInPlay"]) -> Iterator[str]:
        by_kind = {
            kind: list(dict.fromkeys(name for each in answers for name in getattr(each.undecided, kind)))
            for kind in KINDS
        }
        if tests := [f"{kind} on {_listed(names)}" for kind, names in by_kind.items() if names]:
            yield f"Undecided: {'; '.join(tests)}."
            yield next(note for each in answers for note in each.notes)

    def _across(self, answers: Sequence[Self], among: Among) -> Iterable[Element]:
        yield among.differing(len(answers))
        rows = []
        for kind in KINDS:
            times = {name: sum(name in getattr(each, kind) for each in answers) for name in self._diagram.nodes}
            always = [name for name, count in times.items() if count == len(answers)]
            rows.append(
                [kind, _listed(always), _listed([name for name, count in times.items() if 0 < count < len(answers)])]
            )
        yield TextTable(rows, ["incentive", f"in {among.every}", "in only some"])
        yield from self._open_tests(answers)


def _listed(names: Sequence[str]) -> str:
    return listing(names, most=MOST_LISTED) or "no node"


def _any_of(findings: Iterable[bool | MaidError]) -> bool | MaidError:
    """A world with a missing rule leaves the test undecided only if no other world passes it."""
    errors = []
    for finding in findings:
        if finding is True:
            return True
        errors += [finding] if isinstance(finding, MaidError) else []
    return errors[0] if errors else False


def _prescriptions(play: DecisionInPlay, name: str) -> tuple[Factor, int]:
    """The table of a node that numbers the distinct rows of the rule, and how many such rows there are."""
    decision, rule = play.decision, play.profile.rules[play.decision]
    parents = rule.scope_without(decision)
    contexts = play.model.where(rule.support().summed([decision]), parents)
    numbers: dict[tuple[int, ...], int] = {}
    rows = rule.rows(contexts, {decision: play.model.sizes[decision]}).tolist()
    codes = np.array([numbers.setdefault(tuple(row), len(numbers)) for row in rows], dtype=np.intp)
    size = max(2, len(numbers))
    places = Contexts({**contexts.sizes, name: size}, contexts.columns() | {name: codes}, contexts.count)
    return Factor.at_rows(places, in_best_dtype(np.ones(contexts.count, dtype=np.int64))), size


def _any_value(model: Model, name: str) -> Factor:
    """As with `do`, a move that is changed still happens just when it is its turn."""
    size, turn = model.sizes[name], model.diagram.turns.get(name)
    if turn is None:
        return Factor.of([name], [size], np.ones(size, dtype=object), size)
    without_a_move, with_a_move = [0] * (size - 1) + [size - 1], [1] * (size - 1) + [0]
    return Factor.of([turn, name], [2, size], np.array(without_a_move + with_a_move, dtype=object), size - 1)


def _responds_to(play: DecisionInPlay, name: str) -> Iterator[bool | MaidError]:
    """One world in which the node takes each value stands for all the worlds in which it takes one."""
    formulas = play.formulas()
    table, kinds = _prescriptions(play, formulas.new_name())
    prescription = formulas.want(formulas.add(formulas.new_name(), table, range(kinds)))
    supposed = Supposed(play, formulas, {name: _any_value(play.model, name)}, [prescription, play.decision])
    yield bool(supposed.differs(prescription).cells.any())
    yield supposed.missing_rule(f"testing {play.decision} for a response to {name}") or False


def _is_instrumental(play: DecisionInPlay, name: str) -> Iterator[bool | MaidError]:
    model = play.model
    for action in np.flatnonzero(play.allowed[:, : len(actions_of(model, play.decision))].any(axis=0)).tolist():
        formulas = play.formulas()
        instead = {play.decision: play.playing(formulas, action)}
        if model.diagram.nodes[name].kind == "utility":
            summands = model.diagram.summands(name)
            supposed = Supposed(play, formulas, instead, summands)
            before = play.payoffs(play.actual, (model.cpds[each] for each in summands))
        else:
            supposed = Supposed(play, formulas, {name: play.held(formulas, name, instead)}, play.utilities)
            before = play.actual_payoffs
        changes = (supposed.payoffs() - before).sum(axis=1)
        differing = np.flatnonzero(abs(changes) > play.noise * play.chances.sum(axis=1)).tolist()
        test = f"testing for an instrumental incentive on {name}"
        if (error := supposed.missing_rule(test)) is None:
            yield bool(differing)
        else:
            yield any(supposed.missing_rule(test, play.context(number)) is None for number in differing) or error


def incentives_in_play(
    game: QueryContext, decision: str, values: dict[Hashable, Quantity], profile: Profile, log: AttemptLog
) -> IncentivesInPlay:
    """`values` keeps those of information and control, which profiles share if only the player's own rules differ."""
    diagram, player = game.diagram, game.diagram.owner(decision)
    paying = diagram.upstream_of(diagram.utilities_of[player])
    before, after = (each[decision] ^ diagram.bit(decision) for each in (diagram.upstream, diagram.downstream))
    changed = [
        name for name in diagram.names(diagram.upstream[decision] | (after & paying)) if name in game.model.domains
    ]
    play = DecisionInPlay(game, decision, profile, changed, "incentives")
    unvalued = {decision, *diagram.sampled, *required_observations(game.model).get(decision, ())}
    found: dict[str, list[str]] = {kind: [] for kind in KINDS}
    undecided: dict[str, list[str]] = {kind: [] for kind in KINDS}
    notes, nodes = [], observable(diagram, decision)
    others = tuple([rule.fingerprint() for name, rule in profile.rules.items() if diagram.owner(name) != player])

    def has_value(query: Callable[..., ValueOfChange], name: str, whose: str) -> bool | MaidError:
        try:
            if (key := (query, name, others)) not in values:
                values[key] = query(game, name, whose, profile, log).value
            return values[key] > play.noise
        except (QueryError, GameError) as error:
            if isinstance(error, QueryError) and error.code is not Code.PARTIAL_PROFILE:
                raise
            return error

    for number, name in enumerate(nodes, start=1):
        progress.begin(f"testing node {number:,} of {len(nodes):,}")
        bit, varies = diagram.bit(name), game.model.sizes.get(name) != 1
        can_inform = not bit & after and name not in unvalued and diagram.upstream[name] & paying and varies
        can_change = varies and name in diagram.declared
        can_be_set = bit & paying and not game.model.deciding_node(name) and can_change
        findings = {
            "information": can_inform and has_value(voi, name, decision),
            "response": bit & before and can_change and _any_of(_responds_to(play, name)),
            "control": can_be_set and has_value(voc, name, player),
            "instrumental": bit & after & paying and can_change and _any_of(_is_instrumental(play, name)),
        }
        for kind, finding in findings.items():
            if isinstance(finding, MaidError):
                undecided[kind].append(name)
                notes.append(what_is_missing(finding))
            elif finding:
                found[kind].append(name)
    information, response, control, instrumental = found.values()
    left_open = IncentiveLists(**undecided)
    return IncentivesInPlay(information, response, control, instrumental, left_open, notes, decision, diagram)
