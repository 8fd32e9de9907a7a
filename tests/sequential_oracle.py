"""The definition of a sequential equilibrium, with a tiny epsilon in place of the limit."""

import math
from fractions import Fraction

TINY, CLOSE = Fraction(1, 10**14), Fraction(1, 10**7)


def with_trembles(profile, size_of):
    disturbed = {}
    for cell, chances in profile.items():
        slips = [0 if p else size_of(cell, action) for action, p in enumerate(chances)]
        disturbed[cell] = [p * (1 - sum(slips)) + slip for p, slip in zip(chances, slips, strict=True)]
    return disturbed


def as_printed(oracle, equilibrium):
    answer = equilibrium.to_json()
    sizes = {
        ((each["decision"], tuple(int(value[1:]) for value in each["given"])), int(each["action"][1:])): Fraction(
            each["coefficient"]
        )
        * TINY ** each["order"]
        for each in answer["trembles"]
    }
    profile = oracle.read(answer["rules"])
    return profile, with_trembles(profile, lambda cell, action: sizes.get((cell, action), 0))


def plays_through(oracle, disturbed, cell):
    """Each play that meets the cell, its action there, and its chance but for that action."""
    for values, moves, p in oracle.all_plays:
        if cell in dict(moves):
            yield values, dict(moves)[cell], p * math.prod(disturbed[each][a] for each, a in moves if each != cell)


def action_values(oracle, disturbed, cell):
    """What each allowed action pays its player, given that the cell is met."""
    allowed = oracle.cells[cell]
    own = [node for node in oracle.game.of_kind("utility") if node.player == oracle.nodes[cell[0]].player]
    worth, mass = dict.fromkeys(allowed, 0), 0
    for values, action, p in plays_through(oracle, disturbed, cell):
        worth[action] += p * sum(node.table[tuple(values[each] for each in node.parents)] for node in own)
        mass += p * (action == allowed[0])
    return {action: each / mass for action, each in worth.items()}


def largest_loss(oracle, profile, disturbed):
    loss = 0
    for cell, allowed in oracle.cells.items():
        worth = action_values(oracle, disturbed, cell)
        loss = max(loss, max(worth.values()) - min(worth[a] for a in allowed if profile[cell][a]))
    return loss
