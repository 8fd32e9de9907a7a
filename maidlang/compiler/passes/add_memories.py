"""The observations that a file implies: those of `remember`, and the turns of a player's own earlier moves."""

from collections.abc import Mapping
from itertools import combinations, takewhile

from maidlang.compiler.scope import Scope
from maidlang.compiler.tables.collected import EdgeSource
from maidlang.model.diagram import Diagram, Node

Parents = dict[str, dict[str, EdgeSource]]


def _diagram_of(scope: Scope, parents: Parents) -> Diagram | None:
    """None if it has a cycle, which is reported later."""
    nodes = (Node(name, node.kind, node.player, tuple(parents[name])) for name, node in scope.nodes.items())
    try:
        return Diagram(scope.players, nodes)
    except ValueError:
        return None


def _decisions_of(scope: Scope, player: str) -> list[str]:
    return [name for name, node in scope.nodes.items() if node.kind == "decision" and node.player == player]


def remember(scope: Scope, parents: Parents, remembering: Mapping[str, EdgeSource]) -> None:
    """Each decision of these players comes to observe their earlier ones, and all that those observe."""
    if not remembering or (written := _diagram_of(scope, parents)) is None:
        return
    for player, link in remembering.items():
        decisions = _decisions_of(scope, player)
        scope.charge(len(decisions) ** 2)
        scope.remembering[player] = {name: tuple(parents[name]) for name in decisions}
        for first, second in combinations(decisions, 2):
            earlier, later = (second, first) if written.upstream[first] & written.bit(second) else (first, second)
            parents[later].setdefault(earlier, link)
    if (ordered := _diagram_of(scope, parents)) is None:
        return
    for player, link in remembering.items():
        memory: list[str] = []
        for name in ordered.in_order(scope.remembering[player]):
            scope.charge(len(memory))
            if not set(memory).issubset(scope.remembering[player][name]):
                parents[name] = dict.fromkeys(memory, link) | parents[name]
            memory = [*(each for each in parents[name] if each != scope.nodes[name].turn), name]


def observe_earlier_turns(scope: Scope, parents: Parents) -> None:
    """A player who sees their own move knows whether it happened. The edge lets graphical criteria tell that too."""
    for name, node in scope.nodes.items():
        for parent, link in list(parents[name].items()) if node.kind == "decision" else ():
            turn = scope.nodes[parent].turn
            if turn and turn not in parents[name] and scope.nodes[parent].player == node.player:
                parents[name][turn] = link
                node.added_turns |= {turn}


def decisions_that_would_see(scope: Scope, diagram: Diagram, decision: str) -> list[str]:
    """The decision, and the later ones that remember whatever it comes to observe."""
    own = scope.remembering.get(diagram.nodes[decision].player or "", {})
    later = (each for each in own if each in diagram.decisions and decision in diagram.parents(each))
    return [decision, *diagram.in_order(later)]


def decisions_that_would_stop_seeing(scope: Scope, diagram: Diagram, decision: str, name: str) -> list[str]:
    """The decision, and the later ones that know the node only because they remember what it observed."""
    written = scope.remembering.get(diagram.nodes[decision].player or "", {})
    earlier = (each for each in written if each in diagram.parents(decision))
    if name in written or any(name in diagram.parents(each) for each in earlier):
        return [decision]
    _, *later = decisions_that_would_see(scope, diagram, decision)
    return [decision, *takewhile(lambda each: name not in written[each], later)]
