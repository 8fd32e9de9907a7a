"""The methods of the table for `best`, `voi`, `voc` and `verify`. They are the judge's own."""

from fractions import Fraction
from typing import NamedTuple

from maidlang.model.model import Rules
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.proofs import verification
from maidlang.solve.proofs.best_response import BestResponses, Response, optimal_rules
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Judge


class ResponseProblem(NamedTuple):
    responses: BestResponses
    player: str


class ProfileToCheck(NamedTuple):
    """`digits` says that the rules were rounded, and `claim` is what was claimed of them in this game."""

    judge: Judge
    rules: Rules
    digits: int | None
    claim: Claim | None


def best_response(problem: ResponseProblem, _: Runner) -> Response:
    return problem.responses.best(problem.player)


def lone_optimum(plans: Plans, _: Runner) -> tuple[Rules, Fraction]:
    return optimal_rules(plans)


def check_profile(problem: ProfileToCheck, _: Runner) -> verification.Verdict:
    return verification.verify(*problem)
