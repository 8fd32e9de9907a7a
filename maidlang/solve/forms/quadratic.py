"""Where a polynomial of degree two can be greatest over mixed strategies: a player who forgets between two visits.

Some maximum lies inside a face of the strategies on which the gradient vanishes at just one point. Were there a
line of such points, the payoff would be constant along it, up to a smaller face. So it is enough to solve one
linear system for each face, of which there are exponentially many in the number of actions.
"""

import math
from itertools import combinations, product

from maidlang.exact.linear import integer_rows, solve_square
from maidlang.exact.numbers import Number, ratio, simplest
from maidlang.solve.forms.polynomial import Actions, Move, Polynomial, Strategy

_MOST_FACES = 2000


def stationary_points(payoff: Polynomial, actions: Actions) -> list[Strategy] | None:
    """Those of the smallest faces first. None if the degree is higher, or the faces are too many."""
    if max(map(len, payoff)) > 2 or math.prod(2 ** len(options) - 1 for options in actions.values()) > _MOST_FACES:
        return None
    supports = [
        [support for size in range(len(options)) for support in combinations(options, size + 1)]
        for options in actions.values()
    ]
    faces = sorted(product(*supports), key=lambda face: sum(map(len, face)))
    points = (_stationary_point(payoff, dict(zip(actions, face, strict=True))) for face in faces)
    return list(filter(None, points))


def _stationary_point(payoff: Polynomial, face: Actions) -> Strategy | None:
    """The unknowns are the probabilities, and then what the played actions of each infoset are all worth."""
    moves = [(infoset, action) for infoset, support in face.items() for action in support]

    def curvature(move: Move, other: Move) -> Number:
        weight: Number = payoff.get((min(move, other), max(move, other)), 0)
        return 2 * weight if move == other else weight

    rows = [
        [*(curvature(move, other) for other in moves), *(-(move[0] == each) for each in face), -payoff.get((move,), 0)]
        for move in moves
    ]
    rows += [[*(int(move[0] == infoset) for move in moves), *[0] * len(face), 1] for infoset in face]
    system = integer_rows(rows)
    solution = solve_square(system[:, :-1], system[:, -1])
    if solution is None or min(solution[0][: len(moves)]) <= 0:
        return None
    strategy: Strategy = {infoset: {} for infoset in face}
    for (infoset, action), numerator in zip(moves, solution[0], strict=False):
        strategy[infoset][action] = simplest(ratio(numerator, solution[1]))
    return strategy
