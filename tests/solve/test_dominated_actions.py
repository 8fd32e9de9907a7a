"""`dominance --actions` against its definition, and the answers with and without that reduction."""

import random
from fractions import Fraction
from itertools import product

import pytest

import maidlang
from tests.support import example, seeds

ACTIONS = range(3)
SECOND_PRICE = """for i in 1..2 {
  player B[i]; chance V[i] : 0..10; decision Bid[i] : 0..10 by B[i]; utility U[i] for B[i]
  edge V[i] -> Bid[i]; cpd V[i] = uniform
  cpd U[i] = if Bid[i] > Bid[3-i] then V[i] - Bid[3-i] else if Bid[i] == Bid[3-i] then (V[i] - Bid[i]) / 2 else 0
}"""


class Bayesian:
    """Each player sees their own type. Types are correlated, some combinations cannot occur, and ties are common."""

    def __init__(self, seed, players=2):
        rng = random.Random(seed)
        self.seats = range(players)
        self.states = rng.sample(list(product(range(2), repeat=players)), rng.randint(1, 4))
        self.weights = [rng.randint(1, 3) for _ in self.states]
        plays = list(product(range(len(self.states)), *[ACTIONS] * players))
        bias = [[[rng.randint(0, 2) for _ in ACTIONS] for _ in range(2)] for _ in self.seats]
        self.pay = [
            {play: rng.randint(0, 3) + bias[i][self.states[play[0]][i]][play[i + 1]] for play in plays}
            for i in self.seats
        ]

    def game(self):
        chances = ", ".join(f"{state}: {weight}/{sum(self.weights)}" for state, weight in enumerate(self.weights))
        lines = [f"chance S : 0..{len(self.states) - 1}", f"cpd S = {{{chances}}}"]
        for i in self.seats:
            types = "; ".join(f"{number} => {state[i]}" for number, state in enumerate(self.states))
            cells = "; ".join(f"{', '.join(map(str, play))} => {paid}" for play, paid in self.pay[i].items())
            lines += [f"player P{i}; chance T{i} : 0..1; decision D{i} : 0..2 by P{i}; utility U{i} for P{i}"]
            lines += [f"edge T{i} -> D{i}", f"cpd T{i} given S {{ {types} }}"]
            lines += [f"cpd U{i} given S, {', '.join(f'D{j}' for j in self.seats)} {{ {cells} }}"]
        return maidlang.loads("\n".join(lines))

    def everything(self):
        return {(i, state[i]): list(ACTIONS) for i in self.seats for state in self.states}

    def worths(self, left, seat, own_type):
        """For each pure policy of the others, what each action pays this type."""
        others = [agent for agent in left if agent[0] != seat]
        for picks in product(*(left[agent] for agent in others)):
            played, worth = dict(zip(others, picks, strict=True)), [0, 0, 0]
            for (number, state), action in product(enumerate(self.states), ACTIONS):
                if state[seat] == own_type:
                    moves = [action if i == seat else played[i, state[i]] for i in self.seats]
                    worth[action] += self.weights[number] * self.pay[seat][number, *moves]
            yield worth

    def dominates(self, left, agent, action, mixture, is_weak):
        leads = [sum(p * worth[k] for k, p in mixture.items()) - worth[action] for worth in self.worths(left, *agent)]
        return min(leads) >= 0 and max(leads) > 0 if is_weak else min(leads) > 0

    def is_dominated(self, left, agent, action, is_weak, only_pure):
        rivals = [each for each in left[agent] if each != action]
        mixtures = [{rival: 1} for rival in rivals]
        if len(rivals) == 2 and not only_pure:
            # A lead changes its sign only at these weights, so they and the points between them cover every case.
            first, second = rivals
            worths = [each for each in self.worths(left, *agent) if each[first] != each[second]]
            ties = {Fraction(each[action] - each[second], each[first] - each[second]) for each in worths}
            ends = sorted({Fraction(0), Fraction(1), *(tie for tie in ties if 0 < tie < 1)})
            between = [(low + high) / 2 for low, high in zip(ends, ends[1:], strict=False)]
            mixtures += [{first: p, second: 1 - p} for p in (*ends, *between)]
        return any(self.dominates(left, agent, action, mixture, is_weak) for mixture in mixtures)


def checked_rounds(random_game, is_weak, only_pure):
    """Each round with the actions that it starts from, and then an empty one. Every mixture is checked."""
    answer, left = random_game.game().dominance(actions=True, weak=is_weak, pure=only_pure), random_game.everything()
    for removals in [*answer.rounds, []]:
        removed = set()
        for each in removals:
            agent, mixture = (int(each.decision[1]), int(each.given[0])), {int(k): p for k, p in each.by.items()}
            assert sum(mixture.values()) == 1 and random_game.dominates(left, agent, int(each.action), mixture, is_weak)
            removed.add((agent, int(each.action)))
        yield answer, left, removed
        left = {agent: [each for each in own if (agent, each) not in removed] for agent, own in left.items()}
    rows = ((name, row) for name, own in answer.left.items() for row in own)
    assert left == {(int(name[1]), int(row.given[0])): list(map(int, row.actions)) for name, row in rows}


@seeds(60)
@pytest.mark.parametrize(("is_weak", "only_pure"), list(product([False, True], repeat=2)))
def test_each_round_removes_just_the_dominated_actions(seed, is_weak, only_pure):
    game = Bayesian(seed)
    for _, left, removed in checked_rounds(game, is_weak, only_pure):
        moves = [(agent, action) for agent, own in left.items() for action in own]
        assert removed == {move for move in moves if game.is_dominated(left, *move, is_weak, only_pure)}


@seeds(30)
@pytest.mark.parametrize("is_weak", [False, True])
def test_three_players_keep_a_dominated_action_only_with_a_note(seed, is_weak):
    game = Bayesian(seed, players=3)
    *_, (answer, left, _) = checked_rounds(game, is_weak, only_pure=False)
    is_one_kept = any(game.is_dominated(left, agent, each, is_weak, False) for agent in left for each in left[agent])
    assert not is_one_kept or "More actions may be dominated" in str(answer)


def test_the_global_game():
    answer = example("global_game").dominance(actions=True)
    assert len(answer.rounds) == 5
    for rows in answer.left.values():
        assert [row.given for row in rows if len(row.actions) == 2] == [["14"], ["15"], ["16"]]
    with pytest.raises(maidlang.MaidError) as refusal:
        example("global_game").dominance()
    assert "`dominance --actions`" in refusal.value.help


def test_only_the_truthful_bid_is_left():
    answer = maidlang.loads(SECOND_PRICE).dominance(actions=True, weak=True)
    assert [row.actions for row in answer.left["Bid[1]"]] == [[str(value)] for value in range(11)]


def test_one_mixture_serves_a_whole_region():
    source = """param x = 1
    players A, B; decision X : 1..3 by A; decision Y : 1..2 by B; utility U for A
    cpd U = if X == 3 then x else if X == Y then 3 else 0"""
    regions = maidlang.loads(source).regions("x", 1, 2, "dominance --actions")
    left = [(each.from_, each.to, each.result["left"]["X"][0]["actions"]) for each in regions]
    assert left == [(1, Fraction(3, 2), ["1", "2"]), (Fraction(3, 2), 2, ["1", "2", "3"])]


@pytest.mark.parametrize(
    ("name", "reason"), [("burn", "2 decisions"), ("stackelberg", "observes"), ("driver", "sample")]
)
def test_other_games_are_refused(name, reason):
    with pytest.raises(maidlang.MaidError, match=reason):
        example(name).dominance(actions=True)
