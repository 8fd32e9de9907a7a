"""`commit`: the best rules for a leader to announce."""

from dataclasses import replace

from maidlang.model.model import Rules
from maidlang.model.outcome import Outcome
from maidlang.queries.catalogue import SELECTIONS
from maidlang.queries.compatibility import features_of, require_compatible
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.commitment_answer import Brief, Committed, Remarks
from maidlang.queries.equilibrium.deviations import deviation_rows, tied_rows
from maidlang.queries.equilibrium.goals import goal_of, total_of
from maidlang.queries.equilibrium.normal_form import normal_form_for, unconfirmed_error
from maidlang.queries.equilibrium.requirements import Requiring, requirements_in
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.inputs.python_profiles import ProfileLike
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.structure.recall import remember_advice
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing
from maidlang.solve.blocks.design import Design
from maidlang.solve.blocks.normal_form import NormalForm
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import run_task


def _forgetful_leader_error(game: QueryContext, leader: str) -> QueryError:
    can_be_told = leader not in game.loaded.scope.remembering
    advice = " ".join(remember_advice(game.diagram, [leader] if can_be_told else [])) or "`recall` shows who has it"
    return QueryError(Code.NOT_APPLICABLE, f"`commit` needs {leader} to have perfect recall", advice)


def _followers(game: QueryContext, leader: str) -> list[str]:
    return [player for player, own in game.diagram.decisions_of.items() if own and player != leader]


def _followers_rules(game: QueryContext, leader: str, under: ProfileLike | None) -> Profile | None:
    """None if there is one other player, who is to choose."""
    if under is None:
        followers = _followers(game, leader)
        if len(followers) > 1:
            message = f"{listing(followers)} all move, so `commit {leader}` must be told what they are to do"
            raise QueryError(Code.NOT_APPLICABLE, message, "add `under PROFILE`, such as one in which all are truthful")
        return None if followers else Profile(game.model, "", {})
    if isinstance(under, str) and under not in game.model.profiles and (name := under.partition(" ")[0]) in SELECTIONS:
        require_compatible("commit", name)
    profile, diagram = game.profile(under), game.model.diagram
    theirs = [decision for decision in diagram.decisions if diagram.owner(decision) != leader]
    profile.require(theirs)
    profile = replace(profile, rules={decision: profile.rules[decision] for decision in theirs})
    profile.require_in_every_context()
    return profile


def _with_a_reply(game: QueryContext, form: NormalForm, brief: Brief, log: AttemptLog) -> Committed:
    from maidlang.solve.programs.commitment import LeaderProblem, turns_on_the_reply
    from maidlang.solve.programs.conflicts import Conflict

    goal = None if brief.serves_the_leader else brief.goal.to_raise(brief.is_lowest)
    (follower,) = _followers(game, brief.leader)
    problem = LeaderProblem(form, brief.leader, follower, goal, [each.surplus for each in brief.requirements])
    found: Rules | Conflict | None = run_task(Task.COMMITMENT, problem, game.diagram.decisions, log)
    if found is None:
        raise _forgetful_leader_error(game, brief.leader)
    reply_matters = bool(game.model.arrivals and problem.requirements) or any(
        turns_on_the_reply(form, brief.leader, follower, terms) for terms in problem.requirements
    )
    brief = brief._replace(may_gain_by_mixed_replies=reply_matters)
    if isinstance(found, Conflict):
        return Committed.infeasible(game.model, brief, Remarks((), [brief.requirements[k] for k in found.requirements]))
    if not brief.is_met_by(game, found):
        raise unconfirmed_error()
    return Committed.of(game.model, brief, found)


def _designed(game: QueryContext, form: NormalForm, brief: Brief, given: Rules, log: AttemptLog) -> Committed:
    from maidlang.solve.programs.conflicts import Conflict
    from maidlang.solve.programs.design import tied_deviations

    model, judge, required = game.model, game.solver.judge, [each.surplus for each in brief.requirements]
    design = Design(form, brief.leader, given, brief.goal.to_raise(brief.is_lowest), required)
    found, prices = run_task(Task.DESIGN, design, game.diagram.decisions, log)
    rules = None if isinstance(found, Conflict) else design.rules_with(found)
    if not judge.is_best_design(design, rules, prices) or (rules is not None and not brief.is_met_by(game, rules)):
        # A lottery over policies need not be played by any rules.
        raise (
            unconfirmed_error()
            if form.whole.plan.remembers(brief.leader)
            else _forgetful_leader_error(game, brief.leader)
        )
    if rules is None:
        in_conflict = [brief.requirements[number] for number in found.requirements]
        return Committed.infeasible(model, brief, Remarks(deviation_rows(found.deviations, form.whole), in_conflict))
    if model.is_symbolic:
        return Committed.of(model, brief, rules)
    tied = tied_deviations(design, form.whole.strategy(design.actions, rules))
    return Committed.of(model, brief, rules, Remarks(tied_rows(tied, form.whole, Outcome(model, rules))))


def commit(
    game: QueryContext,
    player: str,
    under: ProfileLike | None = None,
    requiring: Requiring | None = None,
    best: str | None = None,
    worst: str | None = None,
    explain: bool = False,
) -> Committed:
    require_compatible(*features_of("commit", {"best": best, "worst": worst}))
    leader, aim = game.player(player), best if worst is None else worst

    def work(log: AttemptLog) -> Committed:
        form = normal_form_for(game, "commit")
        profile = _followers_rules(game, leader, under)
        if not (form.whole.plan.remembers(leader) or game.model.arrivals):
            raise _forgetful_leader_error(game, leader)
        goal = total_of(game, (leader,)) if aim is None else goal_of(game, aim)
        brief = Brief(leader, goal, worst is not None, requirements_in(game, requiring), profile)
        answer = (
            _with_a_reply(game, form, brief, log)
            if profile is None
            else _designed(game, form, brief, profile.rules, log)
        )
        game.last_equilibria = (
            [Equilibrium.of_rules(game.model, "@1", answer._outcome.rules)] if answer.feasible else []
        )
        return answer

    remedies = ["`under PROFILE`, with the replies that the leader wants"] if under is None else []
    return searched(game, work, explain, lambda _: remedies, at_once=True)
