"""Beliefs for the picture of a tree: among an information set's nodes, and about what it does not split on."""

from fractions import Fraction

from maidlang.exact.numbers import Quantity, reported
from maidlang.interchange.trees.game_tree import GameTree, InformationSet, TreeNode
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.belief_text import beliefs_in_words
from maidlang.solve.proofs.claims import EQUAL, ActionInContext, Trembles, TrembleTerm


def play_out(tree: GameTree, profile: Profile) -> None:
    """Gives the tree's information sets the probabilities of the profile's rules."""
    model = profile.model
    profile.require_in_every_context()
    for moves in tree.information_sets():
        if moves.origin and (rule := profile.rules.get(moves.origin[0])):
            decision, context = moves.origin
            row = model.rows(decision, rule)[context][model.open_actions(decision)[context]]
            moves.probabilities = [Fraction(weight, rule.denominator) for weight in row.tolist()]


def at_nodes(tree: GameTree, profile: Profile, trembles: Trembles) -> dict[TreeNode, Quantity]:
    """For the nodes of each information set that has several, if the profile has rules for all that leads there."""
    model = profile.model
    # The leading term of each node's probability.
    reach: dict[TreeNode, TrembleTerm | None] = {tree.root: TrembleTerm(1, 0)}
    members: dict[InformationSet, list[TreeNode]] = {}
    for node in tree.root.preorder():
        if not (moves := node.moves):
            continue
        members.setdefault(moves, []).append(node)
        for position, child in enumerate(node.children):
            step = TrembleTerm(moves.probabilities[position], 0) if moves.probabilities else None
            if step and not step.coefficient and moves.origin:
                action = int(model.open_actions(moves.origin[0])[moves.origin[1]].nonzero()[0][position])
                step = trembles.get(ActionInContext(*moves.origin, action), EQUAL)
            before = reach[node]
            reach[child] = (
                before and step and TrembleTerm(before.coefficient * step.coefficient, before.order + step.order)
            )
    beliefs: dict[TreeNode, Quantity] = {}
    for moves, nodes in members.items():
        known = [size for size in map(reach.get, nodes) if size]
        if moves.player is not None and 1 < len(nodes) == len(known):
            weights = [size.coefficient * (size.order == min(each.order for each in known)) for size in known]
            beliefs |= {
                node: reported(Fraction(weight, sum(weights)), profile.is_exact)
                for node, weight in zip(nodes, weights, strict=True)
            }
    return beliefs


def about_hidden_nodes(tree: GameTree, profile: Profile, trembles: Trembles) -> dict[InformationSet, str]:
    from maidlang.solve.proofs.beliefs import hidden_nodes_that_matter

    model, diagram = profile.model, profile.model.diagram
    drawn = {name for decision in diagram.decisions for name in model.family(decision)}
    sets = {moves.origin: moves for moves in tree.information_sets() if moves.origin}
    words: dict[InformationSet, str] = {}
    for decision in diagram.decisions if profile.rules.keys() >= set(diagram.decisions) else ():
        if not drawn.issuperset(hidden_nodes_that_matter(model, decision)) and decision not in diagram.sampled:
            contexts = [context for name, context in sets if name == decision]
            beliefs = beliefs_in_words(model, profile.rules, trembles, decision, contexts, profile.is_exact)
            words |= {sets[decision, context]: belief for context, belief in zip(contexts, beliefs, strict=False)}
    return words
