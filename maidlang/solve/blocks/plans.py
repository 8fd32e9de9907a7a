"""The ways to cut one game into blocks, each planned when it is first needed."""

from functools import cached_property, partial

from maidlang.analysis.subgames import Subgames
from maidlang.model.model import Model
from maidlang.runtime.thresholds import THRESHOLDS
from maidlang.solve.blocks.game_cache import BlockGameCache
from maidlang.solve.blocks.plan import Plan
from maidlang.solve.blocks.stages import LoneProblem, solving_order, suits_dense_tables
from maidlang.solve.concepts import Concept


class Plans:
    def __init__(self, model: Model, subgames: Subgames) -> None:
        self.model = model
        self.subgames = subgames

    @cached_property
    def by_subgames(self) -> BlockGameCache:
        """A profile is an SPE if it is an equilibrium of each of these blocks."""
        return BlockGameCache(Plan(self.model, self.subgames.blocks))

    @cached_property
    def at_once(self) -> BlockGameCache:
        """An equilibrium of the whole game as one block is an NE."""
        blocks = self.subgames.diagram_blocks
        if len(blocks) < 2 and self.subgames.blocks is blocks:
            return self.by_subgames
        return BlockGameCache(Plan(self.model, self.subgames.whole_game()))

    @cached_property
    def by_relevance(self) -> Plan:
        """The relevance graph's own components, which are enough where every rule is fully mixed."""
        return Plan(self.model, self.subgames.relevance_blocks())

    @cached_property
    def lone(self) -> LoneProblem | None:
        """A large game in which one player moves, with sufficient recall. It needs no blocks."""
        model, diagram, relevance = self.model, self.model.diagram, self.subgames.relevance
        movers = {diagram.owner(name) for name in diagram.decisions}
        if len(movers) != 1 or model.size(model.domains) <= THRESHOLDS.plays_worth_floats:
            return None
        order = solving_order(relevance, diagram.decisions)
        if order is None or not self.subgames.is_optimum_perfect or not suits_dense_tables(model, order):
            return None
        terms = [model.cpds[name] for name in diagram.utilities_of[movers.pop()]]
        return LoneProblem(model, relevance, order, terms, partial(model.table, rules={}), diagram.everything)

    def are_in_use(self, concept: Concept) -> bool:
        """Whether the games of the concept's blocks have been built. Asking does not plan them."""
        planned = vars(self).get("at_once" if concept is Concept.NE else "by_subgames")
        return planned is not None and planned.is_in_use

    def of(self, concept: Concept) -> BlockGameCache:
        return self.at_once if concept is Concept.NE else self.by_subgames

    @property
    def is_bilinear(self) -> bool:
        """Whether at most two players move, once each."""
        diagram = self.model.diagram
        movers = {diagram.owner(name) for name in diagram.decisions}
        return len(movers) == len(diagram.decisions) < 3 and not diagram.sampled
