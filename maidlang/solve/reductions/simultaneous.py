"""Whether all the moves of a game are made at once."""

from maidlang.model.model import Model


def why_not_simultaneous(model: Model) -> str:
    """Empty if each player has at most one decision, and no decision bears on what another observes."""
    diagram = model.diagram
    if diagram.sampled:
        return "a rule is drawn from by `sample`"
    if model.arrivals:
        return "the game is a tree with no one order of play"
    for player, own in diagram.decisions_of.items():
        if len(own) > 1:
            return f"{player} has {len(own):,} decisions"
    for decision in diagram.decisions:
        above = model.read_by(model.reads(decision))
        if earlier := [name for name in above if model.deciding_node(name)]:
            return f"what {decision} observes depends on {earlier[0]}"
    return ""
