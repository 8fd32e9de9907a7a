"""One request on one game. This is where searches meet the judge: every profile that leaves has passed it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

from maidlang.analysis.recall import has_perfect_recall_in_play
from maidlang.analysis.subgames import Subgames
from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.model.model import Model, Rules
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import budgets, limits
from maidlang.runtime.budgets import StepBudget, if_affordable
from maidlang.solve.blocks.plans import Plans
from maidlang.solve.concepts import Concept
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import Runner
from maidlang.solve.findings import Findings, NoteCode, collect, is_complete
from maidlang.solve.induction import counting
from maidlang.solve.induction.backward import Induction
from maidlang.solve.induction.observations import has_more_contexts_than, pruned
from maidlang.solve.induction.teams import are_paid_alike
from maidlang.solve.lazy import Gap
from maidlang.solve.proofs.claims import Claim
from maidlang.solve.proofs.judge import Judge, Solution
from maidlang.solve.proofs.tree_subgames import TreeSubgames
from maidlang.solve.request import Request
from maidlang.solve.responses.best_response import optimal_rules

if TYPE_CHECKING:
    from maidlang.solve.proofs.beliefs import BeliefCheck
    from maidlang.solve.proofs.perfection import TrembleCheck

Cached = TypeVar("Cached")


class Solver:
    """What all the searches on one game share."""

    def __init__(self, model: Model, subgames: Subgames) -> None:
        if not model.diagram.nodes:
            raise QueryError(Code.NOT_APPLICABLE, "this game is empty: it declares no nodes")
        model.require_numbers()
        self.model = model
        self.plans = Plans(model, subgames)
        self.judge = Judge(model, subgames, self.plans.are_in_use)

    # Searches try candidates with the judge's tests, but on tables of their own.

    @cached_property
    def trembles(self) -> "TrembleCheck":
        from maidlang.solve.proofs.perfection import TrembleCheck

        return TrembleCheck(self.plans, self.judge.lone_test)

    @cached_property
    def beliefs(self) -> "BeliefCheck":
        from maidlang.solve.proofs.beliefs import BeliefCheck

        return BeliefCheck(self.plans)

    @cached_property
    def tree(self) -> TreeSubgames:
        return TreeSubgames(self.model)

    @cached_property
    def without_ignorable_observations(self) -> "Solver | None":
        """None unless the game is wide and has some. Players keep those that they can signal by, if there is room."""
        model, diagram = self.model, self.model.diagram
        narrow = pruned(model, groups=[diagram.decisions])
        if has_more_contexts_than(narrow, limits.CELLS.value) and not are_paid_alike(model, diagram.players):
            narrow = pruned(narrow)
        return None if narrow is model else Solver(narrow, subgames_for_equilibria(narrow))

    @property
    def may_lack_tree_subgames(self) -> bool:
        """Of a game with `when` that has lost some observations: whether its SPEs may fail in the whole game's tree."""
        return bool(self.model.diagram.turns and self.beliefs.doubtful)

    def forgetful_players(self) -> list[str]:
        by_the_diagram = self.plans.subgames.relevance.forgetful_players
        return [player for player in by_the_diagram if not has_perfect_recall_in_play(self.model, player)]


@dataclass
class BestSoFar:
    """The rules that do best by the request's goal so far, among the NEs or the SPEs."""

    rules: Rules | None = None
    is_proven: bool = False


@dataclass(frozen=True)
class Search:
    solver: Solver
    request: Request
    log: AttemptLog
    is_detour: bool = False  # whether it seeks one refinement only as a candidate for another
    best: BestSoFar = field(default_factory=BestSoFar)
    undecided: list[Solution] = field(default_factory=list)  # candidates that the test of a refinement left open
    _cache: dict[object, Any] = field(default_factory=dict)

    @property
    def model(self) -> Model:
        return self.solver.model

    @property
    def plans(self) -> Plans:
        return self.solver.plans

    @property
    def judge(self) -> Judge:
        return self.solver.judge

    @property
    def searched_concept(self) -> Concept:
        """A refinement is sought among the SPEs."""
        return Concept.SPE if self.request.concept.is_refinement else self.request.concept

    def asking(self, **changes: Any) -> "Search":
        """A search for something related, which shares this one's record and caches."""
        return replace(self, request=replace(self.request, **changes))

    def on(self, solver: Solver) -> "Search":
        """The same request about a smaller game with the same nodes, which shares this one's record."""
        view = self.request.outcomes
        request = replace(self.request, outcomes=view and view.about(solver.model))
        return Search(solver, request, self.log, self.is_detour)

    @property
    def is_solved_by_context(self) -> bool:
        """Whether SPEs are asked for, and each block is one decision. One with no tie is then the only one."""
        is_spe = self.request.concept is Concept.SPE
        return is_spe and all(len(block.decisions) == 1 for block in self.plans.subgames.diagram_blocks)

    def cached(self, key: object, work: Callable[[], Cached]) -> Cached:
        if key not in self._cache:
            self._cache[key] = work()
        result: Cached = self._cache[key]
        return result

    def runner(self, task: Task, budget: StepBudget | None = None) -> Runner:
        return Runner(self.request, self.log, task, budget or StepBudget(), self.log.of(self.model.diagram.decisions))

    def run(self, task: Task, problem: object = None) -> Any:
        """The result of the first method for the whole game that has one, or None."""
        return self.runner(task).solve_game(self if problem is None else problem)

    def must_finish(self, concept: Concept) -> bool:
        """The blocks of subgames have to be built for any answer, and the whole game as one block does not."""
        return self.plans.of(concept) is self.plans.by_subgames

    def solutions(
        self, concept: Concept, runner: Runner, pure_only: bool = False, must_finish: bool = False
    ) -> Iterator[Solution | Gap]:
        """The NEs or SPEs that backward induction finds, as the runner solves each block."""
        induction = Induction(self.plans.of(concept), runner, must_finish or self.must_finish(concept))
        for found in induction.profiles():
            if isinstance(found, Gap):
                yield found
            elif not pure_only or all(rule.is_whole for rule in found.values()):
                solution = self.judge.certify_or_round(concept, found)
                # A list of mixed equilibria has gaps of its own for what rounding may hide.
                if solution.digits and not runner.lists_mixtures:
                    yield Gap.ROUNDED
                yield solution

    def one(self, concept: Concept) -> Findings:
        """One NE or SPE. An SPE is an NE, and quicker to find. But forgetful players may have an NE and no SPE."""
        if self.plans.lone and self.request.solver in (None, "induction"):
            rules, _ = self.run(Task.BEST_RESPONSE, partial(optimal_rules, self.plans))
            return Findings.any_one(self.judge.certify_or_round(Concept.SPE, rules))
        for each in (Concept.SPE,) if self.must_finish(concept) else (Concept.SPE, Concept.NE):
            runner = self.runner(Task.ONE, StepBudget(budgets.BACKING_OUT_OF_DEAD_ENDS))
            if found := collect(self.solutions(each, runner, must_finish=True), 1, look_further=False).solutions:
                return Findings.any_one(found[0])
        if not (forgetful := self.solver.forgetful_players()):
            raise QueryError(Code.SOLVER_FAILED, "an equilibrium exists, but none was found")
        return Findings([], Gap.NOT_EXHAUSTIVE, is_any_one=True).with_note(NoteCode.NONE_NEED_EXIST, forgetful)

    @property
    def first_spe(self) -> Findings:
        return self.cached("first SPE", lambda: self.one(Concept.SPE))

    def count(self, concept: Concept, task: Task = Task.ALL_PURE, steps: int | None = None) -> counting.Count:
        return counting.count(self.plans.of(concept), self.runner(task, StepBudget(steps)), self.must_finish(concept))

    def _count_on_the_side(self, concept: Concept, task: Task, steps: int) -> counting.Count | None:
        """It is no part of the answer's search, so it stays out of the record."""
        side_search = Search(self.solver, Request(concept), AttemptLog())
        return if_affordable(lambda: side_search.count(concept, task, steps))

    def count_if_quick(self, concept: Concept) -> int | None:
        """The number of pure NEs or SPEs."""
        work = partial(self._count_on_the_side, concept, Task.ALL_PURE, budgets.OPTIONAL_COUNT)
        count = self.cached(("quick count", concept), work)
        return None if count is None or count.gaps else count.number

    def extreme_ones_are_pure(self) -> bool:
        """So it is if each block is one decision, and no tie matters to an earlier one."""
        concept = self.request.concept
        if concept.is_refinement or any(len(block.decisions) > 1 for block in self.plans.of(concept).plan.blocks):
            return False
        count = self._count_on_the_side(concept, Task.ALL_EXTREME, budgets.CHOOSING_BY_BLOCKS)
        return count is not None and is_complete(count.gaps)

    def extreme_spes_at_once(self) -> list[Solution] | None:
        """With bilinear payoffs the SPEs fill faces of the sets of NEs, so their corners are extreme NEs.

        This finds those at which a later player's mixing makes an earlier one indifferent: all of them, or None.
        """
        if not self.plans.is_bilinear:
            return None
        runner = self.runner(Task.ALL_EXTREME, StepBudget(budgets.EXTREME_SPES_AT_ONCE))
        extreme = collect(self.solutions(Concept.NE, runner), None)
        spes = (self.judge.certify(Claim(Concept.SPE, each.rules)) for each in extreme.solutions)
        return list(filter(None, spes)) if extreme.complete else None

    def goal_under(self, rules: Rules) -> Fraction:
        marginals, terms = self.model.marginals(rules), self.request.goal or ()
        return sum(((marginals.joint(term.scope) * term).total() for term in terms), Fraction())

    def equilibria_holding(self, rules: int) -> int:
        """How many equilibria have about so many rules in all."""
        return max(2, rules // max(1, len(self.model.diagram.decisions)))
