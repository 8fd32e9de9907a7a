"""Backward induction, in which the earlier real moves are symbols.

Where later players are indifferent, it keeps each way in which they may go on, and answers a deviation with the worst
of them (after Harris, 1985). So it finds the path of every SPE. With a `leaning`, it keeps just one way instead.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from maidlang.compiler.pointwise import Values
from maidlang.exact.numbers import ratio
from maidlang.exact.reals.levels import Level, NoClosedForm, Range, Result, lowered, resolved
from maidlang.exact.reals.line import at_a_point, holds_somewhere, sampled
from maidlang.exact.reals.space import Space, is_surely_not_empty
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic
from maidlang.model.values import label
from maidlang.model.when import NONE
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, QueryError
from maidlang.reporting.wording import conditions
from maidlang.solve.real_games.deviations import OpenMoves, deviations, ways_to_play
from maidlang.solve.real_games.game import Move, move_at, outside_the_class
from maidlang.solve.real_games.stages import Infoset, Stage, Stages
from maidlang.solve.reals.candidates import Candidate, Candidates


class Course(NamedTuple):
    """One way for play to go on. `path` has the moves that are made, and `moves` all that were settled for it."""

    payoffs: Mapping[str, Any]
    moves: tuple[Move, ...] = ()
    path: tuple[Move, ...] = ()
    has_ties: bool = False

    def converted(self, convert: Callable[[Any], Any]) -> "Course":
        def changed(value: Any) -> Any:
            return convert(value) if isinstance(value, Symbolic) else value

        def moved(moves: Sequence[Move]) -> tuple[Move, ...]:
            return tuple(
                Move(decision, tuple([(name, changed(value)) for name, value in seen]), changed(action))
                for decision, seen, action in moves
            )

        payoffs = {player: changed(payoff) for player, payoff in self.payoffs.items()}
        return Course(payoffs, moved(self.moves), moved(self.path), self.has_ties)


class NoEquilibriumLater(Exception):
    """A later stage has none in some situation, which `is_certain` to occur unless Z3 could not tell."""

    def __init__(self, stage: Stage, is_certain: bool) -> None:
        self.stage, self.is_certain = stage, is_certain


class Induction:
    """A `leaning` of 1 breaks ties in favour of whoever moved last, and -1 against them. `order` settles the rest."""

    def __init__(self, stages: Stages, leaning: int = 0, order: int = 1) -> None:
        self.stages, self.game, self.leaning, self.order = stages, stages.game, leaning, order
        self.is_exhaustive = True
        self._known: dict[object, list[Course]] = {}
        self._nodes = {stage: self._nodes_for(stage) for stage in stages.every}

    def _last_mover(self, stage: Stage) -> str | None:
        diagram = self.game.diagram
        earlier = diagram.in_order(diagram.names(diagram.upstream_of(stage.given) & diagram.decision_mask))
        others = [player for player in map(diagram.owner, earlier) if player not in self.stages.players_of(stage)]
        return others[-1] if others else None

    def _nodes_for(self, stage: Stage) -> list[str]:
        stages, diagram = self.stages, self.game.diagram
        if stage is stages.first:
            return stages.nodes_for(stage, [*diagram.in_order(diagram.decisions), *diagram.utilities])
        targets = [each for player in stages.players_of(stage) for each in stages.stakes(stage, player)]
        mover = self._last_mover(stage) if self.leaning else None
        for utility in stages.stakes(stage, mover) if mover else ():
            if not diagram.mask(stages.nodes_for(stage, [utility])) & diagram.decision_mask & ~stage.base:
                targets.append(utility)
        return stages.nodes_for(stage, targets)

    def _courses(self, nodes: Sequence[str], values: Values, settled: Sequence[Move]) -> list[Course]:
        """From these values on."""
        game, values = self.game, dict(values)
        path: list[Move] = []
        for place, node in enumerate(nodes):
            if node not in self.stages.of:
                lottery = game.lottery(node, values)
                if len(lottery) > 1:
                    after = [
                        self._courses(nodes[place + 1 :], {**values, node: value}, settled) for value, _ in lottery
                    ]
                    return self._after(path, self._mixtures([chance for _, chance in lottery], after))
                values[node] = lottery[0][0]
            elif not game.has_its_turn(node, values):
                values[node] = NONE
            elif move := move_at((each for each in settled if values.keys() >= dict(each.seen).keys()), node, values):
                values[node] = move.action
                path.append(move)
            else:
                return self._after(path, self._from_a_later_stage(nodes[place:], values, settled))
        return [Course({player: game.paid(player, values) for player in game.diagram.players}, (), tuple(path))]

    @staticmethod
    def _after(path: Sequence[Move], courses: Sequence[Course]) -> list[Course]:
        return [course._replace(path=(*path, *course.path)) for course in courses]

    def _mixtures(self, chances: Sequence[Any], branches: Sequence[Sequence[Course]]) -> list[Course]:
        mixtures = []
        for courses in product(*branches):
            self.game.budget.spend(30 * len(courses))
            payoffs = {
                player: sum(chance * each.payoffs[player] for chance, each in zip(chances, courses, strict=True))
                for player in self.game.diagram.players
            }
            moves = tuple([move for each in courses for move in each.moves])
            path = tuple([move for each in courses for move in each.path])
            mixtures.append(Course(payoffs, moves, path, any(each.has_ties for each in courses)))
        return mixtures

    def _from_a_later_stage(self, nodes: Sequence[str], values: Values, settled: Sequence[Move]) -> list[Course]:
        stage = self.stages.of[nodes[0]]
        if unknown := [name for name in stage.given if name not in values]:
            raise outside_the_class(f"{nodes[0]} does not see {unknown[0]}, on which it depends")
        options = self.equilibria(stage, values)
        return [
            course._replace(moves=(*option.moves, *course.moves), has_ties=course.has_ties or len(options) > 1)
            for option in options
            for course in self._courses(nodes, values, [*option.moves, *settled])
        ]

    def equilibria(self, stage: Stage, values: Values) -> list[Course]:
        """Of a later stage. They are worked out with as few symbols as the situation has, and kept while those last."""
        given = {name: lowered(values[name]) for name in stage.given}
        probes = [value.probe for value in given.values() if isinstance(value, Symbolic)]
        probe = max(probes, key=lambda each: len(each.names), default=self.game.probe)
        known: dict[object, list[Course]] = probe.memory if isinstance(probe, Level) else self._known
        key = self, stage, *(value.key if isinstance(value, Symbolic) else value for value in given.values())
        if key not in known:
            found = list(self.solved(stage, given, probe, self._at_one_point))
            if not found:
                raise NoEquilibriumLater(stage, self.is_exhaustive and is_surely_not_empty(probe))
            known[key] = [self._chosen(stage, found)] if self.leaning else found
        return known[key]

    def _at_one_point(self, candidate: Candidate, course: Course) -> Course:
        if not all(line.cell.is_point for line in candidate.lines):
            self.is_exhaustive = False
        return course.converted(partial(at_a_point, lines=candidate.lines))

    def _chosen(self, stage: Stage, courses: Sequence[Course]) -> Course:
        mover = self._last_mover(stage)
        return max(courses[:: self.order], key=lambda course: self.leaning * course.payoffs[mover] if mover else 0)

    def _in_its_situation(self, moves: Sequence[Move], given: Values) -> list[Move]:
        return [move._replace(seen=(*given.items(), *move.seen)) for move in moves]

    def _payoffs(self, stage: Stage, given: Values, way: OpenMoves, numbers: Sequence[Any]) -> list[list[Any]] | None:
        if (moves := way.filled(numbers, given)) is None:
            return None
        courses = self._courses(self._nodes[stage], given, moves)
        return [[each.payoffs[self.game.diagram.owner(decision)] for each in courses] for decision, _ in way.real]

    def _is_possible(self, probe: Probe, ranges: Sequence[Range], test: Callable[[Sequence[Any], Probe], bool]) -> bool:
        """Lines are slow on curved borders in several unknowns, so there Z3 is asked first."""
        if len(ranges) > 1:
            space = Space(probe, ranges, self.game.solvers)
            with suppress(GameError):
                if not any(space.runs(lambda: test(space.unknowns, space))):
                    return False
                if is_surely_not_empty(space):
                    return True
        return holds_somewhere(probe, ranges, self.game.budget, test)

    def _is_stable(
        self, stage: Stage, given: Values, infosets: Sequence[Infoset], moves: list[Move], course: Course, probe: Probe
    ) -> bool:
        def gains(player: str, change: OpenMoves, numbers: Sequence[Any], _: Probe) -> bool:
            if (changed := change.filled(numbers, given)) is None:
                return False
            courses = self._courses(self._nodes[stage], given, [*changed, *moves])
            return all(each.payoffs[player] > course.payoffs[player] for each in courses)

        return not any(
            self._is_possible(probe, change.ranges, partial(gains, player, change))
            for player in self.stages.players_of(stage)
            for change in deviations(self.game, infosets, player)
        )

    def _require_an_action(self, infosets: Sequence[Infoset], given: Values, probe: Probe) -> None:
        game = self.game

        def is_allowed(way: OpenMoves, numbers: Sequence[Any], _: Probe) -> bool:
            return way.filled(numbers, given) is not None

        for infoset in (each for each in infosets if each.decision in game.scope.restrictions):
            ways = ways_to_play(game, [infoset])
            if not any(holds_somewhere(probe, way.ranges, game.budget, partial(is_allowed, way)) for way in ways):
                when = ""
                with suppress(NoClosedForm):
                    when = conditions({name: label(sampled(value)) for name, value in (*given.items(), *infoset.seen)})
                message = f"{infoset.decision} has no allowed action{when and f' when {when}'}"
                raise QueryError(Code.NO_ALLOWED_ACTION, message, "let `allow` leave it an action there")

    def solved(
        self, stage: Stage, given: Values, probe: Probe, finish: Callable[[Candidate, Course], Result]
    ) -> Iterator[Result]:
        """Each equilibrium of the stage. `finish` takes it while the lines of its candidate stand in their cell."""
        self.stages.require_finite_infosets(stage)
        infosets = list(self.stages.infosets(stage, given))

        def attempt(way: OpenMoves, candidate: Candidate) -> list[Result]:
            top = candidate.lines[-1] if candidate.lines else probe
            if (moves := way.filled(candidate.actions, given)) is None:
                return []
            stable = [
                course._replace(moves=(*self._in_its_situation(moves, given), *course.moves))
                for course in self._courses(self._nodes[stage], given, moves)
                if self._is_stable(stage, given, infosets, moves, course, top)
            ]
            return [finish(candidate, each.converted(lambda number: ratio(resolved(number, top)))) for each in stable]

        self._require_an_action(infosets, given, probe)
        for way in ways_to_play(self.game, infosets):
            payoffs = partial(self._payoffs, stage, given, way)
            yield from Candidates(probe, way.ranges, payoffs, self.game.solvers).tried(partial(attempt, way))
