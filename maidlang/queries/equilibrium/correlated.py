"""`correlated` and `commit`: a mediator, and a leader."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from maidlang.exact.numbers import Quantity, reported
from maidlang.model.inference import expectation
from maidlang.model.outcome import Outcome
from maidlang.queries.answer import Answer, Record
from maidlang.queries.frames import Frame
from maidlang.queries.rules import Rule, rule_cells, rule_table, rules_frame, rules_of
from maidlang.queries.subject import Subject
from maidlang.render import phrases
from maidlang.render.document import Block
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import counted
from maidlang.solve.blocks.normal_form import NormalForm

_MOST_DRAWS = 12


@dataclass(frozen=True, repr=False)
class Draw(Record):
    p: Quantity
    rules: Mapping[str, Rule]
    _outcome: Outcome = field(compare=False)


@dataclass(frozen=True, repr=False)
class Correlated(Answer):
    """The mediator makes each of the `draws` with its probability `p`."""

    draws: Sequence[Draw]
    utilities: Mapping[str, Quantity]
    _headline: str = field(compare=False)

    def _frame(self) -> Frame:
        plays = Frame.of([rule_cells(draw.rules) for draw in self.draws])
        return Frame([*plays.columns, "p"], [[*row, draw.p] for row, draw in zip(plays.rows, self.draws, strict=True)])

    def _blocks(self) -> Iterable[Block]:
        yield f"{self._headline} pays {phrases.payoffs(self.utilities)}:"
        for draw in self.draws[:_MOST_DRAWS]:
            yield rule_table(draw.rules, draw._outcome, f"With probability {phrases.number(draw.p)}")
        if hidden := self.draws[_MOST_DRAWS:]:
            yield f"... and {counted(len(hidden), 'more draw')}; --json lists all."


def _normal_form(subject: Subject, query: str) -> NormalForm:
    plan = subject.solver.plans.at_once.plan
    if not subject.diagram.players:
        raise QueryError(Code.NOT_APPLICABLE, f"`{query}` needs players, and the game has none")
    if subject.diagram.sampled:
        message = f"`{query}` works with pure policies, which do not cover a rule that is drawn from with `sample`"
        raise QueryError(Code.NOT_APPLICABLE, message)
    return NormalForm(plan)


def _not_confirmed() -> QueryError:
    return QueryError(Code.SOLVER_FAILED, "the solution of the linear program did not pass the exact check")


def correlated(subject: Subject, best: str | None, worst: str | None, coarse: bool) -> Correlated:
    from maidlang.solve.programs.correlated import best_correlated

    if best is not None and worst is not None:
        raise QueryError(Code.USAGE, "--best and --worst cannot be used together")
    paid, model = subject.goal((best or "total") if worst is None else worst, is_default=best is worst), subject.model
    form = _normal_form(subject, "correlated")
    chances = best_correlated(form, paid, 1 if worst is None else -1, coarse)
    if not subject.solver.judge.is_obeyed(form, chances, coarse):
        raise _not_confirmed()
    draws, utilities = [], dict.fromkeys(form.players, Fraction())
    for policies, p in sorted(chances.items(), key=lambda draw: -float(draw[1])):
        marginals = model.marginals(rules := form.rules(policies))
        draws.append(Draw(reported(p), rules_of(model, rules), Outcome(model, rules)))
        for player, own in model.diagram.utilities_of.items():
            utilities[player] += p * expectation(model, marginals, own, {})
    goal = f"{'best' if worst is None else 'worst'} {f'for {paid[0]}' if len(paid) == 1 else 'in total'}"
    headline = f"A {'coarse ' if coarse else ''}correlated equilibrium that is {goal}"
    return Correlated(draws, {player: reported(payoff) for player, payoff in utilities.items()}, headline)


@dataclass(frozen=True, repr=False)
class Committed(Answer):
    """`rules` holds the leader's, and the follower's best response."""

    rules: Mapping[str, Rule]
    utilities: Mapping[str, Quantity]
    _leader: str = field(compare=False)
    _outcome: Outcome = field(compare=False)

    def _frame(self) -> Frame:
        return rules_frame(self.rules)

    def _blocks(self) -> Iterable[Block]:
        caption = f"The best that {self._leader} can commit to pays {phrases.payoffs(self.utilities)}"
        yield rule_table(self.rules, self._outcome, caption)


def commit(subject: Subject, leader: str) -> Committed:
    from maidlang.solve.programs.commitment import Commitment

    if len(players := subject.diagram.players) != 2:
        raise QueryError(Code.NOT_APPLICABLE, f"`commit` needs two players, and the game has {len(players):,}")
    form, (follower,) = _normal_form(subject, "commit"), (each for each in players if each != leader)
    if not form.whole.plan.remembers(leader):
        raise QueryError(
            Code.NOT_APPLICABLE, f"`commit` needs {leader} to have perfect recall", "`recall` shows who has it"
        )
    rules = Commitment(form, leader, follower).best()
    if not subject.solver.judge.responds_best(follower, rules):
        raise _not_confirmed()
    outcome = Outcome(subject.model, rules)
    return Committed(rules_of(subject.model, rules), outcome.utilities, leader, outcome)
