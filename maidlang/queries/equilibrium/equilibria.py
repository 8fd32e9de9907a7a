"""`ne`, `spe`, `sequential` and `thpe`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from maidlang.exact.numbers import number_text
from maidlang.model.factor import Factor
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium import limit_advice
from maidlang.queries.equilibrium.tree_note import tree_perfection_notes
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.rules import Equilibrium, rule_cells
from maidlang.render.document import Element, TextTable
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import amount, counted, did_you_mean, listing, plural
from maidlang.runtime.memory import less_garbage_collection
from maidlang.solve.blocks.plans import Concept
from maidlang.solve.choosing.chooser import Chooser
from maidlang.solve.choosing.outcomes import OutcomeView
from maidlang.solve.findings import Findings, Request
from maidlang.solve.methods import SOLVERS

_DEFAULT_LIMIT = 10
_LONG_TABLE = 25


@dataclass(frozen=True, repr=False)
class Equilibria(Answer):
    """Also a sequence of its `equilibria`. `complete` is true only if they are proven to be all that was asked for."""

    equilibria: Sequence[Equilibrium]
    complete: bool
    count: int | None
    notes: Sequence[str] = ()
    undecided: Sequence[Equilibrium] | None = None
    optimal: bool | None = None
    _concept: str = field(default="", compare=False)
    _kind: str = field(default="", compare=False)
    _choice: str = field(default="", compare=False)  # "outcomes", or in words what the one equilibrium does best

    def __len__(self) -> int:
        return len(self.equilibria)

    def __bool__(self) -> bool:
        return bool(self.equilibria or self.count)

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __getitem__(self, index: int) -> Equilibrium:
        return self.equilibria[index]

    def _public(self) -> dict[str, Any]:
        return {key: value for key, value in super()._public().items() if value is not None}

    def _headline(self) -> str:
        listed, kind = len(self.equilibria), self._kind
        name = f"{'pure ' if kind in ('pure', 'count') else ''}{self._concept}"
        names = plural(name)
        if kind == "count":
            return f"{number_text(self.count or 0)} {name if self.count == 1 else names}."
        if not listed:
            return f"There is no {name}." if self.complete else f"No {name} was found."
        if kind == "one":
            return f"One {name}:"
        if self.optimal:
            return f"{'An extreme' if kind == 'mixed' else 'A'} {name} that pays {self._choice}:"
        if self.optimal is not None:
            return f"Of the {names} that were found, one that pays {self._choice}; that none does better is not proven:"
        if self._choice:
            return self._outcomes_headline(f"{'extreme ' if kind == 'mixed' else ''}{names}")
        if self.complete and listed == 1:
            return f"The only {name}:"
        if self.complete:
            return f"All {listed:,} {names}{', or of a continuum its extreme points' if kind == 'mixed' else ''}:"
        if self.count is not None:
            return f"The first {listed:,} of {amount(self.count)} {names} (--limit N or --all lists more):"
        return f"{listed:,} {names if listed > 1 else name}; there may be more:"

    def _outcomes_headline(self, names: str) -> str:
        if self.complete:
            return f"The {names} have {counted(len(self), 'outcome')}{', with one for each' if len(self) > 1 else ''}:"
        if self.count is not None:
            return f"The first {len(self):,} of {amount(self.count)} outcomes (--limit N or --all lists more):"
        return f"{counted(len(self), 'outcome')} of {names}; there may be more:"

    def _data_table(self) -> DataTable:
        if self._kind == "count":
            return DataTable(["count"], [[self.count]])
        records = [
            {"equilibrium": number}
            | {f"{player} payoff": payoff for player, payoff in each.utilities.items()}
            | rule_cells(each.rules)
            | {"regret": each.regret, "complete": self.complete}
            for number, each in enumerate(self.equilibria, start=1)
        ]
        return DataTable.of(records, ["equilibrium"])

    def _blocks(self) -> Iterable[Element]:
        yield from (*self.notes, self._headline()) if self.equilibria else (self._headline(), *self.notes)
        yield from _listed(self.equilibria)
        if len(self) > 1 and not self.complete and not self._choice:
            yield "`--outcomes` lists one for each outcome; `--best GOAL` and `--worst GOAL` pick one by a payoff."
        if self.undecided:
            yield f"Of these SPEs, it could not be decided whether each is a {self._concept}:"
            yield from _listed(self.undecided)


def _listed(equilibria: Sequence[Equilibrium]) -> Iterator[Element]:
    for number, equilibrium in enumerate(equilibria, start=1):
        (table,) = equilibrium._blocks()
        yield table
        if isinstance(table, TextTable) and len(table.rows) > _LONG_TABLE and 1 < number < len(equilibria):
            yield f"... and {len(equilibria) - number:,} more; `show @N` or --json gives any of them in full."
            return


def checked_limit(limit: int | None, default: int) -> int:
    if limit is not None and limit < 1:
        raise QueryError(Code.USAGE, "--limit must be at least 1")
    return default if limit is None else limit


@less_garbage_collection()
def equilibria(
    game: QueryContext,
    concept: Concept,
    *,
    pure: bool = False,
    mixed: bool = False,
    one: bool = False,
    limit: int | None = None,
    all: bool = False,
    count: bool = False,
    solver: str | None = None,
    outcomes: bool = False,
    best: str | None = None,
    worst: str | None = None,
    on_path: bool = False,
) -> Equilibria:
    given = {
        "pure": pure,
        "mixed": mixed,
        "one": one,
        "limit": limit is not None,
        "all": all,
        "count": count,
        "solver": solver,
        "outcomes": outcomes,
        "best": best is not None,
        "worst": worst is not None,
    }
    for group in (
        ("pure", "mixed"),
        ("one", "limit", "all", "best", "worst"),
        ("outcomes", "best", "worst", "one"),
        ("outcomes", "best", "worst", "solver"),
        ("count", "best", "worst"),
        ("count", "one"),
        ("count", "mixed"),
        ("count", "solver"),
    ):
        if len(clash := [f"--{name}" for name in group if given[name]]) > 1:
            raise QueryError(Code.USAGE, f"{listing(clash)} cannot be used together")
    if solver is not None and solver not in SOLVERS:
        advice = did_you_mean(solver, SOLVERS) or f"the solvers are {listing(SOLVERS, most=20)}"
        raise QueryError(Code.USAGE, f"unknown solver `{solver}`", advice)
    kind = "pure" if pure else "mixed" if mixed else None
    request = Request(kind, one, None if all else checked_limit(limit, _DEFAULT_LIMIT), solver)
    with limit_advice.explaining(game, *_easier(game, concept, request), at_once=concept is Concept.NE and not one):
        chooser = Chooser(game.solver, concept)
        if count:
            return _counted(chooser, outcomes)
        if (goal := worst if best is None else best) is not None:
            terms, choice = _goal(game, goal, is_best=best is not None)
            found = chooser.best(kind, terms)
            answer = _answer(game, concept, request, found, on_path)
            return replace(answer, optimal=found.complete and bool(found.solutions), _choice=choice)
        found = (
            chooser.outcomes(request, OutcomeView.of_everything(game.model))
            if outcomes
            else chooser.find_equilibria(request)
        )
        return replace(_answer(game, concept, request, found, on_path), _choice="outcomes" if outcomes else "")


def _counted(chooser: Chooser, outcomes: bool) -> Equilibria:
    concept = chooser.concept
    if not outcomes:
        total = chooser.refiner.count() if chooser.refines else chooser.solver.count(concept)
        return Equilibria([], True, total, _concept=concept.short, _kind="count")
    found = chooser.outcomes(Request("pure", limit=None), OutcomeView.of_everything(chooser.model))
    if not found.complete:
        raise QueryError(Code.SOLVER_FAILED, "the number of outcomes is undecided", "leave out `--count` to see why")
    return Equilibria([], True, found.count, _concept=f"{concept.short} outcome", _kind="count")


def _goal(game: QueryContext, goal: str, is_best: bool) -> tuple[list[Factor], str]:
    """The terms whose sum is to be highest, and that in words."""
    paid, extreme = game.goal(goal), "most" if is_best else "least"
    tables = (game.model.cpds[name] for player in paid for name in game.diagram.utilities_of[player])
    choice = f"{paid[0]} {extreme}" if len(paid) == 1 else f"{extreme} in total"
    return [table if is_best else table.negated() for table in tables], choice


def _easier(game: QueryContext, concept: Concept, request: Request) -> Iterator[str]:
    """Queries that ask for less."""
    name = concept.query
    if request.solver or request.kind or not request.one:
        yield f"`{name} --one`"
    if concept.adjective or (concept is Concept.NE and not request.one):
        yield "`spe --one`" if request.one else "`spe`"
    elif request.one and not request.solver and not request.kind and len(game.diagram.players) > 1:
        yield "another `--solver`"


def _answer(game: QueryContext, concept: Concept, request: Request, found: Findings, on_path: bool) -> Equilibria:
    listed: list[Equilibrium] = []
    for number, solution in enumerate([*found.solutions, *found.undecided], start=1):
        listed.append(Equilibrium.of(game.model, f"@{number}", solution, listed[-1] if listed else None))
    game.last_equilibria = listed
    notes = [
        *found.notes,
        *(tree_perfection_notes(game, [each._profile for each in listed]) if concept is Concept.SPE else []),
    ]
    listed = [each._on_its_path() for each in listed] if on_path else listed
    kind = "one" if found.is_any_one else request.kind or ("" if request.solver else "pure")
    certain, undecided = listed[: len(found.solutions)], listed[len(found.solutions) :]
    shown = undecided if concept.adjective else None
    return Equilibria(certain, found.complete, found.count, notes, shown, _concept=concept.short, _kind=kind)
