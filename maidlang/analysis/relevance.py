"""Which nodes a decision relies on: r-reachability (Hammond et al., 2021), and the recall it implies."""

from functools import cached_property

from maidlang.analysis.components import strongly_connected
from maidlang.analysis.separation import active_path
from maidlang.model.diagram import Diagram, Mask

_FEW_UTILITIES = 16


class Relevance:
    """D relies on V if a new parent of V is d-connected to D's stakes, given D and its parents."""

    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        self._reachable: dict[str, Mask] = {}
        self._above_stakes: dict[str, dict[str, Mask]] = {}

    def reachable(self, decision: str) -> Mask:
        if decision not in self._reachable:
            self._reachable[decision] = self._find_reachable(decision)
        return self._reachable[decision]

    def _find_reachable(self, decision: str) -> Mask:
        """Shachter's Bayes-ball, which needs to bounce only among the decision's own ancestors.

        Any other ancestor of the stakes has a directed path to them that nothing observed can block.
        """
        diagram = self.diagram
        above = diagram.upstream[decision]
        observed = {decision, *diagram.parents(decision)}
        reached = self._upstream_of_stakes(decision) & ~above
        entries = diagram.names(reached & self._children_of_upstream[decision])
        pending = [(parent, False) for name in entries for parent in diagram.parents(name)]
        seen = set()
        while pending:
            step = name, from_parent = pending.pop()
            if step in seen or not above & diagram.bit(name) or name == decision:
                continue
            seen.add(step)
            if from_parent == (name in observed):
                reached |= diagram.bit(name)
                pending += [(parent, False) for parent in diagram.parents(name)]
            if name not in observed:
                pending += [(child, True) for child in diagram.children[name]]
        return reached

    @cached_property
    def _children_of_upstream(self) -> dict[str, Mask]:
        return self.diagram.gathered_from_above(lambda name: self.diagram.mask(self.diagram.children[name]))

    def _upstream_of_stakes(self, decision: str) -> Mask:
        diagram, player = self.diagram, self.diagram.owner(decision)
        if min(len(diagram.utilities_of[player]), len(diagram.decisions_of[player])) <= _FEW_UTILITIES:
            return diagram.upstream_of(diagram.names(diagram.downstream_utilities(decision)))
        if player not in self._above_stakes:
            own = set(diagram.utilities_of[player])
            gathered = diagram.gathered_from_below(lambda name: diagram.upstream[name] if name in own else 0)
            self._above_stakes[player] = {name: gathered[name] for name in diagram.decisions_of[player]}
        return self._above_stakes[player][decision]

    def path(self, decision: str, node: str) -> list[str] | None:
        """The active path from the node to one of the decision's stakes that shows the reliance."""
        diagram = self.diagram
        stakes = set(diagram.names(diagram.downstream_utilities(decision)))
        return active_path(diagram, [node], stakes, {decision, *diagram.parents(decision)}, from_above=True)

    def relied_on(self, decision: str, among: Mask | None = None) -> list[str]:
        """The decisions that this one points to in the relevance graph."""
        return self.diagram.names(self.reachable(decision) & (self.diagram.decision_mask if among is None else among))

    def mechanism_edges(self) -> list[tuple[str, str]]:
        """The edges between mechanisms in the mechanised graph: from V to D where D relies on V."""
        diagram = self.diagram
        return [(name, decision) for decision in diagram.decisions for name in diagram.names(self.reachable(decision))]

    def components(self, among: Mask | None = None) -> list[list[str]]:
        """The relevance graph's strongly connected components, in solving order."""
        decisions = self.diagram.names(self.diagram.decision_mask if among is None else among)
        return strongly_connected({decision: self.relied_on(decision, among) for decision in decisions})

    def recall(self, player: str) -> str:
        diagram = self.diagram
        own = diagram.in_order(diagram.decisions_of[player])
        if any(name in diagram.sampled and len(diagram.children[name]) > 1 for name in own):
            return "insufficient"
        pairs = zip(own, own[1:], strict=False)
        if all({earlier, *diagram.parents(earlier)} <= set(diagram.parents(later)) for earlier, later in pairs):
            return "perfect"
        # Decisions that rely on no other that is left can be solved and set aside.
        left = diagram.mask(own)
        while left:
            before = left
            for decision in reversed(diagram.names(left)):
                if not self.reachable(decision) & left:
                    left ^= diagram.bit(decision)
            if left == before:
                return "insufficient"
        return "sufficient"

    @cached_property
    def forgetful_players(self) -> list[str]:
        return [player for player in self.diagram.players if self.recall(player) == "insufficient"]
