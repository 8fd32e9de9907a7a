"""Puts printed trembles into a game at one tiny epsilon, and asks the oracle whether the profile survives."""

from fractions import Fraction
from itertools import product

EPSILON = Fraction(1, 10**12)
NEGLIGIBLE = Fraction(1, 10**200)


def _at_epsilon(terms):
    return sum(Fraction(term) * EPSILON**order for order, term in enumerate(terms))


def trembles_of(answer):
    """From the JSON, by cell and action."""
    trembles = {}
    for each in answer.to_json()["trembles"]:
        cell = each["decision"], tuple(int(value.removeprefix("v")) for value in each["given"])
        above, below = map(_at_epsilon, each.get("correction", {"numerator": [1], "denominator": [1]}).values())
        size = Fraction(each["coefficient"]) * EPSILON ** each["order"] * above / below
        trembles[cell, int(each["action"].removeprefix("v"))] = size
    return trembles


def _gains(oracle, play, floors):
    """What each player gets more from each corner of their perturbed rules."""

    def corner(cell, action):
        others = [floors.get((cell, each), 0) * (each != action) for each in range(len(play[cell]))]
        return [1 - sum(others) if each == action else floor for each, floor in enumerate(others)]

    for player, payoff in oracle.whole_game.items():
        own = [cell for cell in oracle.cells if oracle.nodes[cell[0]].player == player]
        now = oracle.value(payoff, play)
        for picks in product(*(oracle.cells[cell] for cell in own)):
            yield oracle.value(payoff, play | dict(zip(own, map(corner, own, picks), strict=True))) - now


def _disturbed(profile, trembles):
    play = {}
    for cell, chances in profile.items():
        slips = [trembles.get((cell, action), 0) for action in range(len(chances))]
        play[cell] = [p * (1 - sum(slips)) + slip for p, slip in zip(chances, slips, strict=True)]
    return play


def _floors(profile, trembles):
    """A perturbed game has a floor under every action. That under a played one does not bind, and is epsilon."""
    played = {(cell, action): EPSILON for cell, chances in profile.items() for action, p in enumerate(chances) if p}
    return played | trembles


def is_optimal_when_perturbed(oracle, profile, trembles):
    """Whether a pure profile, with these floors under its other actions, is an NE of the perturbed game."""
    return max(_gains(oracle, _disturbed(profile, trembles), _floors(profile, trembles))) <= 0


def _shifted(play, cell, source, target, amount):
    chances = list(play[cell])
    chances[source] -= amount
    chances[target] += amount
    return play | {cell: chances}


def _solved(rows):
    """A solution of the linear system whose last column is its right side, by the largest pivots. The rest are 0."""
    rows, solution = [[entry / (max(map(abs, row[:-1])) or 1) for entry in row] for row in rows], {}
    taken = []
    while places := [
        (abs(row[k]), i, k) for i, row in enumerate(rows) for k in range(len(row) - 1) if abs(row[k]) > NEGLIGIBLE
    ]:
        _, i, k = max(places)
        pivot = rows.pop(i)
        rows = [[entry - row[k] / pivot[k] * each for entry, each in zip(row, pivot, strict=True)] for row in rows]
        taken.append((k, pivot))
    for k, row in reversed(taken):
        solution[k] = (row[-1] - sum(row[other] * value for other, value in solution.items())) / row[k]
    return solution


def is_supported(oracle, profile, trembles):
    """The same for any profile. Newton's method lets its mixed rules adjust a little, to keep their ties."""
    unplayed = {
        (cell, action) for cell, actions in oracle.cells.items() for action in actions if not profile[cell][action]
    }
    if set(trembles) != unplayed or not all(0 < size < Fraction(1, 10**6) for size in trembles.values()):
        return False
    played = {cell: [action for action, p in enumerate(chances) if p] for cell, chances in profile.items()}
    drifts = [(cell, actions[0], other) for cell, actions in played.items() for other in actions[1:]]

    def ties(play):
        payoffs = [oracle.whole_game[oracle.nodes[cell[0]].player] for cell, _, _ in drifts]
        return [
            oracle.value(payoff, _shifted(play, *drift, 1)) - oracle.value(payoff, play)
            for payoff, drift in zip(payoffs, drifts, strict=True)
        ]

    play = _disturbed(profile, trembles)
    for _ in range(7):
        if not any(errors := ties(play)):
            break
        columns = [ties(_shifted(play, *drift, 1)) for drift in drifts]
        rows = [[*(column[k] - error for column in columns), -error] for k, error in enumerate(errors)]
        for k, step in _solved(rows).items():
            play = _shifted(play, *drifts[k], Fraction(round(step * 10**400), 10**400))
    is_near = all(abs(play[cell][action] - profile[cell][action]) < 1e-6 for cell in played for action in played[cell])
    return is_near and max(_gains(oracle, play, _floors(profile, trembles))) <= (NEGLIGIBLE if drifts else 0)
