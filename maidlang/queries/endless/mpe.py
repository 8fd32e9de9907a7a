"""`mpe`: Markov perfect equilibria."""

import re
from dataclasses import replace

from maidlang.queries.context import QueryContext
from maidlang.queries.endless.equilibrium import MarkovEquilibrium
from maidlang.queries.equilibrium.notes import notes_on
from maidlang.queries.equilibrium.requests import Asked
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.findings import Findings
from maidlang.solve.markov.methods import markov_equilibria
from maidlang.solve.markov.search import MarkovSearch


def _reads_a_payoff(game: QueryContext, where: object) -> bool:
    return "payoff" not in game.loaded.scope.functions and re.search(r"\bpayoff\s*\(", str(where)) is not None


def found_for(game: QueryContext, asked: Asked, log: AttemptLog, by_payoffs: bool = False) -> Findings:
    if asked.has_condition and _reads_a_payoff(game, asked.options["where"]):
        message = "`where` is about each period by itself, so in an endless game it cannot read `payoff`"
        raise QueryError(Code.NOT_APPLICABLE, message, "name a utility node, or use `--best PLAYER`")
    return markov_equilibria(MarkovSearch(game.endless_solver, asked.request, log, by_payoffs))


def _answer(game: QueryContext, asked: Asked, found: Findings) -> Equilibria:
    request, options = asked.request, asked.options
    notes = [*notes_on(found, Concept.MPE, asked.name, game.diagram), *asked.notes]
    answer = Equilibria([], found.complete, found.count, notes, _concept=asked.name, _has_condition=asked.has_condition)
    if request.count:
        if not found.complete:
            raise QueryError(Code.SOLVER_FAILED, "the count is undecided", "leave out `--count` to see why")
        return replace(answer, _kind="count", _concept=f"{asked.name} outcome" if request.outcomes else asked.name)
    listed = [MarkovEquilibrium.upheld(f"@{number}", each) for number, each in enumerate(found.solutions, start=1)]
    game.last_equilibria = listed
    return replace(
        answer,
        equilibria=[each._on_its_path() for each in listed] if options["on_path"] else listed,
        optimal=None if request.goal is None else found.complete and bool(listed),
        _kind="one" if found.is_any_one else request.kind or "pure",
        _is_by_outcome=bool(request.outcomes),
        _goal=asked.goal.aim(game.model, listed[:1], options["worst"] is not None) if asked.goal else None,
        _lists_components=False,
    )


def mpe(game: QueryContext, asked: Asked) -> Equilibria:
    def work(log: AttemptLog) -> Equilibria:
        return _answer(game, asked, found_for(game, asked, log))

    remedies = [] if asked.request.one else ["`mpe --one`"]
    return searched(game, work, asked.options["explain"], lambda _: remedies)
