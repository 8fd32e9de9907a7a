"""Walks the table of methods for one problem, and records each attempt.

A method that `--solver` names comes first, then those that apply in the table's order, and last those that were
postponed as slower. When one runs out of its budget or passes a limit, the runner stops it and goes on to the next.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from maidlang.exact.symbolic import NeedsPlainNumber
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import MaidError, QueryError, TooManyToList
from maidlang.runtime import budgets
from maidlang.runtime.budgets import BudgetExhausted, StepBudget
from maidlang.solve.blocks.game import BlockGame
from maidlang.solve.dispatch.attempts import Attempt, AttemptLog, AttemptResult, BlockLog, Obstacle
from maidlang.solve.dispatch.conditions import BlockProblem
from maidlang.solve.dispatch.method import Level, Method, NotApplicable, Task
from maidlang.solve.dispatch.table import EXPAND, SUBGAMES, methods_for, methods_named
from maidlang.solve.forms.polynomial import PolynomialGame, Strategy, strategy_key
from maidlang.solve.induction.solution import BlockSolution
from maidlang.solve.lazy import Gap, LazyList
from maidlang.solve.request import Request

Result = TypeVar("Result")
_MOST_CANDIDATES = 20  # from one method, where one equilibrium is wanted and the first may lead to a dead end


class _Turn(NamedTuple):
    method: Method
    attempt: Attempt
    is_named: bool = False  # whether `--solver` asks for it here
    is_postponed: bool = False


class _Walk:
    """What has become of the methods for one problem so far."""

    def __init__(self) -> None:
        self.groups_run: set[str] = set()
        self.is_over = False
        self.lacked_plain_numbers = False
        self.error: MaidError | None = None  # what stopped the last method of the usual order
        self.out_of_budget: list[_Turn] = []


@dataclass(frozen=True)
class Runner:
    """Each method is handed one, from which it takes the request and its budget, and has smaller problems solved."""

    request: Request
    log: AttemptLog
    task: Task
    budget: StepBudget
    block_log: BlockLog
    # Whether this is the only problem of the query on which the named method could be used.
    is_last_chance: bool = False

    @classmethod
    def on_the_side(cls, task: Task, budget: StepBudget) -> "Runner":
        """For work that is no part of a query's record."""
        log = AttemptLog()
        return cls(Request(), log, task, budget, log.of(()))

    @property
    def lists_mixtures(self) -> bool:
        return self.task is Task.ALL_EXTREME

    def for_task(self, task: Task, budget: StepBudget) -> "Runner":
        return Runner(self.request, self.log, task, budget, self.block_log)

    def solve_game(self, problem: object) -> Any:
        """The result of the first method that has one, or None."""
        return self._first_result(Level.GAME, problem)

    def solve_block(self, game: BlockGame, building: StepBudget) -> BlockSolution:
        """`building` pays for listing the block's plays."""
        is_last_chance = bool(self.request.solver) and game.plan.joint_blocks <= 1
        runner = Runner(self.request, self.log, self.task, self.budget, self.log.of(game.decisions), is_last_chance)
        return runner._first_result(Level.BLOCK, BlockProblem(game, building)) or BlockSolution.undecided()

    def solve_piece(self, piece: PolynomialGame) -> LazyList[Strategy]:
        if self._task_for(piece) is Task.ONE:
            return LazyList(self._candidates(piece))
        found: LazyList[Strategy] = self._first_result(Level.PIECE, piece)
        return found

    def require_named_method_was_used(self) -> None:
        name = self.request.solver
        if name and not self.log.named_method_runs:
            if self.log.named_method_objection:
                raise self._named_method_error(self.log.named_method_objection)
            if methods_named(name)[0].level is Level.GAME:
                raise self._named_method_error("it is not among the methods for this query with these options")

    def _named_method_error(self, reason: str) -> QueryError:
        message = f"the solver `{self.request.solver}` does not apply: {reason}"
        return QueryError(
            Code.NOT_APPLICABLE, message, "leave out `--solver`; `--explain` shows the methods that apply"
        )

    def _task_for(self, problem: Any) -> Task:
        if self.task is not Task.AS_NAMED:
            return self.task
        is_alone = len(problem.players) == 1 and not problem.is_absent_minded
        return Task.ALL_PURE if is_alone and methods_named(self.request.solver or "")[0].needs_rivals else Task.ONE

    def _named(self, level: Level, problem: Any) -> list[Method]:
        """The rows to try first. For a block that is `expand`, if the named method works on the block's pieces."""
        if not self.request.solver or (level is Level.BLOCK and problem.game.is_simple):
            return []
        named = [each for each in methods_named(self.request.solver) if self.task in (Task.AS_NAMED, *each.tasks)]
        if level is not Level.GAME and len(problem.players) == 1:
            named = [each for each in named if not each.needs_rivals]
        has_piece_row = level is Level.BLOCK and any(each.level is Level.PIECE for each in named)
        return [*(each for each in named if each.level is level), *([EXPAND] if has_piece_row else [])]

    def _turns(self, level: Level, problem: Any, walk: _Walk) -> Iterator[_Turn]:
        if level is Level.BLOCK and problem.game.block.tree_subgames:
            yield _Turn(SUBGAMES, Attempt(self.block_log, SUBGAMES.name))
            return
        named, postponed = self._named(level, problem), []
        usual = methods_for(level, self._task_for(problem))
        for method in [*named, *(each for each in usual if each not in named)] if named else usual:
            if walk.is_over:
                return
            if method.group in walk.groups_run:
                continue
            is_named = method in named and method.name == self.request.solver
            turn = _Turn(method, Attempt(self.block_log, method.name), is_named)
            if objection := self._objection(method, problem):
                self._skip(turn, objection)
            elif method.postponed_if and method not in named and (reason := method.postponed_if(problem, self)):
                turn.attempt.record("skipped", reason)
                postponed.append(turn._replace(is_postponed=True))
            else:
                yield turn
        yield from (turn for turn in postponed if not walk.is_over and turn.method.group not in walk.groups_run)

    def _objection(self, method: Method, problem: object) -> str:
        for condition in method.objections:
            if reason := condition(problem, self):
                return reason
        return ""

    def _skip(self, turn: _Turn, reason: str) -> None:
        turn.attempt.record("skipped", reason)
        if turn.is_named and turn.method is methods_named(turn.method.name)[-1]:
            self.log.named_method_objection = reason
            if self.is_last_chance and not self.log.named_method_runs:
                raise self._named_method_error(reason)

    def _recording(self, turn: _Turn, problem: object, work: Callable[[], Result]) -> Result:
        """Does some of a method's work, and records its steps and how it ended."""
        log = self.log
        unclaimed_before = budgets.steps_so_far() - log.claimed_steps
        result: AttemptResult = "stopped"
        reason = "it ran out of time, or was interrupted"
        try:
            outcome = work()
            result, reason = "solved", ""
            return outcome
        except BudgetExhausted:
            reason = "it ran out of its budget"
            raise
        except (NotApplicable, NeedsPlainNumber):
            raise
        except BaseException as error:
            reason = error.message if isinstance(error, MaidError) else reason
            log.obstacle = log.obstacle or self._obstacle(turn.method, problem)
            raise
        finally:
            steps = budgets.steps_so_far() - log.claimed_steps - unclaimed_before
            log.claimed_steps += steps
            turn.attempt.record(result, reason, steps)

    def _obstacle(self, method: Method, problem: object) -> Obstacle:
        def was_tried(other: Method) -> bool:
            return other.name in self.block_log.first_tried or bool(other.group and other.group in groups_tried)

        others = methods_for(method.level, Task.ONE)
        groups_tried = {each.group for each in others if each.budget and each.name in self.block_log.first_tried}
        untried = [each.name for each in others if not was_tried(each) and not self._objection(each, problem)]
        was_listing = self.task in (Task.ALL_PURE, Task.ALL_EXTREME) and method is not EXPAND
        return Obstacle(method.level, self.block_log.decisions, method.name, untried, was_listing)

    def _start(self, turn: _Turn, problem: object, budget: StepBudget) -> Any:
        runner = self if budget is self.budget else replace(self, budget=budget)
        return self._recording(turn, problem, lambda: turn.method.solve(problem, runner))

    @contextmanager
    def _trying(self, turn: _Turn, walk: _Walk) -> Iterator[None]:
        """Ends a method that does not apply or cannot finish, so that the walk can go on."""
        self.log.named_method_runs += turn.is_named
        error = None
        try:
            yield
        except (NotApplicable, NeedsPlainNumber) as objection:
            self.log.named_method_runs -= turn.is_named
            walk.lacked_plain_numbers |= isinstance(objection, NeedsPlainNumber)
            self._skip(turn, str(objection) or "it needs plain numbers")
            return
        except BudgetExhausted as exhausted:
            # The budget of the whole search is not this method's alone, so no other may go on either.
            if exhausted.budget is self.budget:
                raise
            walk.out_of_budget.append(turn)
        except MaidError as caught:
            if isinstance(caught, TooManyToList) or caught.code not in (Code.LIMIT, Code.SOLVER_FAILED):
                raise
            error = caught
        walk.groups_run |= {turn.method.group} - {""}
        if self.task is Task.AS_NAMED:
            walk.is_over = turn.method in (EXPAND, methods_named(self.request.solver or "")[-1])
        else:
            walk.is_over = turn.is_named and turn.method.level is Level.GAME
        walk.error = walk.error if turn.is_postponed else error

    def _with_budgets(self, level: Level, problem: object, walk: _Walk) -> Iterator[tuple[_Turn, StepBudget]]:
        """A piece's method has its own budget only when it is after one equilibrium; see `_found_by_each`."""
        for turn in self._turns(level, problem, walk):
            steps = turn.method.budget(problem) if turn.method.budget and level is Level.GAME else None
            yield turn, self.budget if steps is None else StepBudget(steps)
        if level is Level.GAME and not walk.is_over:
            yield from [(turn, self.budget) for turn in walk.out_of_budget if turn.method.budget]

    def _first_result(self, level: Level, problem: object) -> Any:
        walk, obstacle = _Walk(), self.log.obstacle
        for turn, budget in self._with_budgets(level, problem, walk):
            with self._trying(turn, walk):
                result = self._start(turn, problem, budget)
                if result is None:
                    turn.attempt.record("stopped", "it found nothing that it could prove")
                    continue
                self.log.obstacle = obstacle
                return self._recorded_list(turn, problem, result) if level is Level.PIECE else result
        if walk.error:
            raise walk.error
        if walk.lacked_plain_numbers:
            raise NeedsPlainNumber
        return None

    def _recorded_items(self, turn: _Turn, problem: object, found: Iterable[Strategy]) -> Iterator[Strategy]:
        next_item = partial(next, iter(found), None)
        while (item := self._recording(turn, problem, next_item)) is not None:
            yield item

    def _recorded_list(self, turn: _Turn, problem: object, found: LazyList[Strategy]) -> LazyList[Strategy]:
        def items() -> Iterator[Strategy | Gap]:
            yield from self._recorded_items(turn, problem, found)
            yield found.gaps

        return LazyList(items(), found.counter and partial(self._recording, turn, problem, found.counter))

    def _candidates(self, piece: PolynomialGame) -> Iterator[Strategy | Gap]:
        """One equilibrium by the fastest route. More follow only in case that one leads to a dead end."""
        yield Gap.NOT_EXHAUSTIVE
        seen: set[Hashable] = set()
        for strategy in self._found_by_each(piece):
            if (key := strategy_key(strategy)) not in seen:
                seen.add(key)
                yield strategy

    def _found_by_each(self, piece: PolynomialGame) -> Iterator[Strategy]:
        walk = _Walk()
        for turn in self._turns(Level.PIECE, piece, walk):
            steps = turn.method.budget(piece) if turn.method.budget else None
            yield from self._candidates_of(turn, piece, StepBudget(steps), walk)
        for turn in [] if walk.is_over else list(walk.out_of_budget):
            yield from self._candidates_of(
                turn._replace(is_postponed=True), piece, StepBudget(budgets.SECOND_TRY), walk
            )
        if walk.error:
            raise walk.error

    def _candidates_of(self, turn: _Turn, piece: PolynomialGame, budget: StepBudget, walk: _Walk) -> Iterator[Strategy]:
        with self._trying(turn, walk):
            found = self._recorded_items(turn, piece, self._start(turn, piece, budget))
            if (first := next(found, None)) is not None:
                self.log.obstacle = None
                yield first
                yield from found if turn.is_named else islice(found, _MOST_CANDIDATES - 1)
            elif Task.ALL_PURE in turn.method.tasks:
                turn.attempt.record("skipped", "it finds only pure equilibria, and there is none")
            else:
                turn.attempt.record("stopped", "it found no equilibrium")


def run_task(task: Task, problem: object, decisions: Sequence[str], log: AttemptLog) -> Any:
    """For a query that lists no equilibria, such as `commit`."""
    return Runner(Request(), log, task, StepBudget(), log.of(tuple(decisions))).solve_game(problem)
