"""The pure NEs or SPEs of a game with real actions. Each is written as formulas, and those are judged."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from maidlang.compiler.pointwise import Values
from maidlang.exact.numbers import ratio
from maidlang.exact.reals.formula import Formula
from maidlang.exact.reals.irrational import line_at
from maidlang.exact.reals.levels import NoClosedForm, Range, lowered
from maidlang.exact.reals.line import Line
from maidlang.exact.reals.numbers import parts_in, value_at
from maidlang.exact.roots import Root
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic
from maidlang.runtime import progress
from maidlang.solve.proofs.reals import RealJudge
from maidlang.solve.real_games.formulas import FormulaStrategy
from maidlang.solve.real_games.game import Move, RealGame, move_at
from maidlang.solve.real_games.stages import Infoset, Stage, Stages, real_ones, with_numbers
from maidlang.solve.reals.families import Family, family_of, have_one_path, included_ends, joined
from maidlang.solve.reals.induction import Induction, NoEquilibriumLater
from maidlang.solve.reals.ties import has_open_ties
from maidlang.solve.reals.writing import RuleWriter, by_real_nodes


class RealSolution(NamedTuple):
    """The formulas may use names for the family's free actions, and for its irrational ones.

    `names` has one for each symbol that follows the game's parameters.
    """

    family: Family
    formulas: Mapping[str, Formula]
    names: Sequence[str]
    roots: Mapping[str, Root]


@dataclass
class RealFindings:
    """`has_all_paths` says that every pure equilibrium takes the path of one of the solutions."""

    solutions: list[RealSolution] = field(default_factory=list)
    has_all_paths: bool = True
    lacks_a_formula: bool = False
    may_differ_off_the_path: bool = False
    stage_without_any: Stage | None = None


class RealSearch:
    def __init__(self, game: RealGame, is_perfect: bool) -> None:
        self.game, self.stages = game, Stages(game, is_one=not is_perfect)
        self.every_way = Induction(self.stages)
        self.leaning = [Induction(self.stages, leaning, order) for leaning in (1, -1) for order in (1, -1)]

    def _unused_names(self) -> Iterator[str]:
        scope = self.game.scope
        taken = {*scope.nodes, *scope.constants, *scope.vocabulary, *scope.functions, *self.game.probe.names}
        taken |= scope.written_families
        every = (f"t{number}" if number > 1 else "t" for number in count(1))
        return (name for name in every if name not in taken)

    def _first_rules(self, moves: Sequence[Move], names: Sequence[str]) -> dict[str, Formula]:
        rules = {}
        for decision in self.stages.first.decisions:
            writer, observed = RuleWriter(self.game, decision, names), self.game.diagram.observations(decision)
            rows = [(dict(move.seen), writer.value(move.action)) for move in moves if move.decision == decision]
            rules[decision] = writer.by_values(observed, rows)
        return rules

    def _later_rule(self, decision: str, induction: Induction, settled: Sequence[Move]) -> Formula:
        game, stages, stage = self.game, self.stages, self.stages.of[decision]
        observed, rows = game.diagram.observations(decision), []

        def action(situation: Values, infoset: Infoset, numbers: Sequence[Any]) -> Any:
            given = with_numbers(situation, numbers)
            if not stages.can_occur(given):
                return None
            values = {**given, **dict(infoset.seen)}
            move = move_at(settled, decision, values) or move_at(
                induction.equilibria(stage, given)[0].moves, decision, values
            )
            assert move is not None
            return lowered(move.action)

        for situation in stages.situations(stage):
            reals = real_ones(situation)
            writer = RuleWriter(game, decision, reals, [name for name in reals if name not in observed])
            for infoset in (each for each in stages.infosets(stage, situation) if each.decision == decision):
                if (rule := by_real_nodes(game, reals, partial(action, situation, infoset))) is not None:
                    rows.append(({**situation, **dict(infoset.seen)}, writer.formula(rule)))
        writer = RuleWriter(game, decision, ())
        return writer.by_values(observed, rows)

    def _written(self, family: Family, induction: Induction) -> RealSolution:
        game, course, unused = self.game, family.course, self._unused_names()
        known = len(game.probe.names)
        names = [
            next(unused) if symbol in family.free else ""
            for symbol in range(known + 1, max(family.free, default=0) + 1)
        ]
        roots: dict[str, Root] = {}
        first = []
        for move in (each for each in course.moves if each.decision in self.stages.first.decisions):
            if isinstance(move.action, Root):
                name = next((name for name, root in roots.items() if root == move.action), None) or next(unused)
                roots[name], move = move.action, move._replace(action=Formula.of(name))
            first.append(move)
        rules = self._first_rules(first, [*names, *[""] * len(first)])
        # Only ties need the path's own moves, and those must be plain enough to compare with.
        settled = course.moves if course.has_ties and not (family.free or roots) else ()
        for stage in self.stages.later:
            rules |= {decision: self._later_rule(decision, induction, settled) for decision in stage.decisions}
        return RealSolution(family, {name: rules[name] for name in game.diagram.decisions}, names, roots)

    def _is_upheld(self, solution: RealSolution, probe: Probe, variables: Mapping[str, Any]) -> bool:
        """At every value of each name that is not yet among the variables."""
        game, known = self.game, len(self.game.probe.names)

        def here(number: Any) -> Any:
            if not isinstance(number, Symbolic):
                return number
            numbers = [*game.probe.parameters, *(variables.get(name, 0) for name in solution.names)]
            numbers += [0] * (len(number.probe.names) - len(numbers))
            return ratio(
                *(value_at(part, numbers[: len(number.probe.names)]) for part in parts_in(number, number.probe))
            )

        for name in (each for each in (*solution.roots, *solution.names) if each and each not in variables):
            if name in solution.roots:
                line = line_at(solution.roots[name], probe, game.budget)
            else:
                within = solution.family.free[known + 1 + solution.names.index(name)]
                line = Line(probe, Range(here(within.low), here(within.high), *within[2:]), game.budget)
            return all(line.runs(partial(self._is_upheld, solution, line, {**variables, name: line.unknown})))
        strategy = FormulaStrategy(game, solution.formulas, variables)
        for player, payoff in game.payoffs(strategy).items():
            claimed = solution.family.course.payoffs[player]
            if not (claimed.low < payoff < claimed.high if isinstance(claimed, Root) else payoff == here(claimed)):
                return False
        return all(map(RealJudge(self.stages, strategy, probe).upholds, self.stages.every))

    def _certified(self, family: Family) -> RealSolution | None:
        for induction in self.leaning if self.stages.later else self.leaning[:1]:
            try:
                solution = self._written(family, induction)
            except NoEquilibriumLater:
                continue
            if self._is_upheld(solution, self.game.probe, {}):
                return solution
        return None

    def run(self, by_outcome: bool) -> RealFindings:
        game, found = self.game, RealFindings()
        progress.begin("solving for the real actions")
        try:
            parts = list(self.every_way.solved(self.stages.first, {}, game.probe, partial(family_of, game.probe)))
            families = joined(list(filter(None, parts)))
            found.lacks_a_formula = None in parts
            found.has_all_paths = self.every_way.is_exhaustive and not found.lacks_a_formula
            found.may_differ_off_the_path = (
                bool(families) and not by_outcome and has_open_ties(self.every_way, families)
            )
        except NoEquilibriumLater as lack:
            is_certain = lack.is_certain and self.stages.has_only_real_situations(lack.stage)
            return RealFindings(has_all_paths=is_certain, stage_without_any=lack.stage)
        except NoClosedForm:
            return RealFindings(has_all_paths=False, lacks_a_formula=True)
        progress.begin("checking that no deviation gains")
        for family in families:
            if by_outcome and any(have_one_path(family, each.family) for each in found.solutions):
                continue
            if solution := self._certified(family):
                found.solutions.append(solution)
            else:
                found.has_all_paths = False
                found.solutions += filter(None, map(self._certified, included_ends(family)))
        return found
