"""Small random games that repeat, as plain tables, with their equilibria by brute force from the definitions.

In a period, chance draws Z, which only A sees. A picks X, and B picks Y, in some games after seeing X.
"""

import random
from fractions import Fraction
from functools import cached_property
from itertools import product


def solved(rows, right):
    """Gaussian elimination, for a matrix whose diagonal dominates."""
    table = [[*row, last] for row, last in zip(rows, right, strict=True)]
    for k in range(len(table)):
        table[k] = [entry / table[k][k] for entry in table[k]]
        table = [
            row if j == k else [mine - row[k] * other for mine, other in zip(row, table[k], strict=True)]
            for j, row in enumerate(table)
        ]
    return [row[-1] for row in table]


def _lottery(chance, values):
    weights = {value: chance.randint(1, 3) for value in chance.sample(values, chance.randint(1, min(2, len(values))))}
    return {value: Fraction(weight, sum(weights.values())) for value, weight in weights.items()}


def lottery_text(lottery):
    return "{" + ", ".join(f"{value}: {p}" for value, p in lottery.items()) + "}"


def table_text(head, given, rows):
    cells = (f"{', '.join(map(str, key))} => {result}" for key, result in rows.items())
    return f"{head} given {', '.join(given)} {{ {'; '.join(cells)} }}"


class RandomEndless:
    """A policy maps what a player sees, the state first, to a lottery over actions. None is a move that is not made."""

    def __init__(self, seed, states=None, alone=False, spread=None):
        chance = self.chance = random.Random(seed)
        self.signals = range(2 if seed % 4 == 1 else 1)
        self.is_seen = seed % 3 == 1
        self.states = list(range(states or (2 if self.is_seen or len(self.signals) > 1 else chance.randint(2, 4))))
        self.discount = chance.choice([Fraction(0), Fraction(1, 2), Fraction(2, 3), Fraction(9, 10), Fraction(99, 100)])
        self.resting = self.states[-1] if seed % 5 == 2 else None  # where B has no turn
        self.barred = 0 if seed % 7 == 3 else None  # where A may not play 0
        self.alone, spread = alone, spread or chance.choice([1, 2, 9])
        self.cells = [(s, z, x, y) for s, z, x in product(self.states, self.signals, (0, 1)) for y in self.replies(s)]
        self.pay = {cell: [chance.randint(-spread, spread) for _ in "AB"] for cell in self.cells}
        self.step = {cell: _lottery(chance, self.states[cell[0] * (seed % 6 == 5) :]) for cell in self.cells}
        self.start = _lottery(chance, self.states)

    def actions(self, state):
        return (1,) if state == self.barred else (0, 1)

    def replies(self, state):
        return ("none",) if state == self.resting else (0,) if self.alone else (0, 1)

    def period_source(self, mark="", weight=1):
        """All but the state's own statements. `mark` follows each node's name."""
        nodes = s, z, x, y = [name + mark for name in "SZXY"]
        when = "" if self.resting is None else f" when {s} != {self.resting}"
        pay = {cell: f"{weight} * {a}, {weight} * {b}" for cell, (a, b) in self.pay.items()} | {("_",) * 4: "0, 0"}
        return f"""
chance {z} : 0..{len(self.signals) - 1}; cpd {z} = uniform
decision {x} : 0..1 by A; edge {z} -> {x}
{f"chance {y} : 0..0; cpd {y} = 0" if self.alone else f"decision {y} : 0..1 by B{when}"}
{f"edge {x} -> {y}" if self.is_seen else ""}
{f"edge {z} -> {y}" if len(self.signals) == 1 else ""}
{"" if self.barred is None else f"allow {x} if {s} != 0 or {x} == 1"}
utility UA{mark} for A; utility UB{mark} for B
{table_text(f"cpd UA{mark}, UB{mark}", nodes, pay)}
"""

    def steps_text(self, head, mark=""):
        rows = {cell: lottery_text(own) for cell, own in self.step.items()} | {("_",) * 4: 0}
        return table_text(head, [name + mark for name in "SZXY"], rows)

    def source(self, periods="forever"):
        return f"""param delta = {self.discount}
repeat {periods} discount delta
players A, B
state S : 0..{len(self.states) - 1}
cpd S = {lottery_text(self.start)}
{self.steps_text("next S")}{self.period_source()}"""

    def with_loops(self, periods):
        """The same game, with every period written out."""
        lines, past = ["players A, B"], []
        for t in range(1, periods + 1):
            lines.append(f"chance S[{t}] : 0..{len(self.states) - 1}")
            lines.append(
                self.steps_text(f"cpd S[{t}]", f"[{t - 1}]") if past else f"cpd S[1] = {lottery_text(self.start)}"
            )
            lines.append(f"edge {', '.join([*past, f'S[{t}]'])} -> X[{t}], Y[{t}]")
            lines.append(self.period_source(f"[{t}]", self.discount ** (t - 1)))
            past += [f"{name}[{t}]" for name in "SZXY"]
        return "\n".join(lines)

    # A memory makes other states, with the game's own as their first part.

    def own(self, state):
        return state

    def after(self, state, z, x, y):
        return self.step[state, z, x, y]

    @cached_property
    def reached(self):
        reached = list(self.start)
        for state in reached:
            for z, x, y in product(self.signals, self.actions(self.own(state)), self.replies(self.own(state))):
                reached += [each for each in self.after(state, z, x, y) if each not in reached]
        return sorted(reached)

    def infosets(self, player):
        """With their actions."""
        if player == 0:
            return {(s, z): self.actions(self.own(s)) for s in self.reached for z in self.signals}
        seen = ((s, x) for s in self.reached for x in (self.actions(self.own(s)) if self.is_seen else [None]))
        return {(s, x): self.replies(self.own(s)) for s, x in seen}

    def policies(self, player):
        infosets = self.infosets(player)
        return [dict(zip(infosets, ({a: 1} for a in own), strict=True)) for own in product(*infosets.values())]

    def _plays(self, profile, state, forced=None):
        for z in self.signals:
            for x, p in profile[0][state, z].items() if forced is None else [(forced, 1)]:
                for y, q in profile[1][state, x if self.is_seen else None].items():
                    yield Fraction(p * q, len(self.signals)), (z, x, y)

    def values(self, profile, player):
        rows, right = [], []
        for state in self.reached:
            row, paid = {each: Fraction(each == state) for each in self.reached}, 0
            for p, play in self._plays(profile, state):
                paid += p * self.pay[self.own(state), *play][player]
                for following, q in self.after(state, *play).items():
                    row[following] -= self.discount * p * q
            rows.append(list(row.values()))
            right.append(paid)
        return dict(zip(self.reached, solved(rows, right), strict=True))

    def payoff(self, profile, player):
        values = self.values(profile, player)
        return sum(p * values[state] for state, p in self.start.items())

    def _worths(self, profile, player):
        """In every subgame that starts in a first period of its kind: at each state, and after a move that B sees."""
        values = self.values(profile, player)
        worths = list(values.values())
        if player == 1 and self.is_seen and len(self.signals) == 1:
            for state, x in self.infosets(1):
                plays = list(self._plays(profile, state, x))
                now = sum(p * self.pay[self.own(state), *play][1] for p, play in plays)
                later = sum(p * q * values[each] for p, play in plays for each, q in self.after(state, *play).items())
                worths.append(now + self.discount * later)
        return worths

    def deviations(self, profile, player):
        """Against stationary rules, some stationary pure policy is a best response."""
        return ([own if k == player else profile[k] for k in (0, 1)] for own in self.policies(player))

    def gain(self, profile, player):
        return max(self.payoff(each, player) for each in self.deviations(profile, player)) - self.payoff(
            profile, player
        )

    def gains_in_subgames(self, profile):
        for player in (0, 1):
            worths = self._worths(profile, player)
            for other in self.deviations(profile, player):
                yield max(new - old for new, old in zip(self._worths(other, player), worths, strict=True))

    def is_spe(self, profile):
        return all(gain <= 0 for gain in self.gains_in_subgames(profile))

    @cached_property
    def pure_mpes(self):
        return [list(profile) for profile in product(self.policies(0), self.policies(1)) if self.is_spe(profile)]

    def profile_of(self, equilibrium):
        def play(decision, actions, **seen):
            if len(actions) == 1:
                return {actions[0]: 1}
            return {action: Fraction(p) for action, p in equilibrium.rules[decision](seen).items()}

        return [
            {(s, z): play("X", actions, S=s, Z=z) for (s, z), actions in self.infosets(0).items()},
            {(s, x): play("Y", actions, S=s, X=x, Z=0) for (s, x), actions in self.infosets(1).items()},
        ]


class WithMemory(RandomEndless):
    """With the profile `tried`, whose memory M reads the period's moves."""

    def __init__(self, seed, may_be_random=True):
        super().__init__(seed, states=1 + (seed % 12 in (0, 2, 3, 8)), spread=1 + seed % 3)
        chance = self.chance

        def draw(values, is_mixed):
            return _lottery(chance, list(values)) if is_mixed else {chance.choice(values): 1}

        keys = [
            (m, x, y) for m, x, y in product((0, 1), (0, 1), (0, 1, "none")) if y != "none" or self.resting is not None
        ]
        self.memory = {key: draw((0, 1), may_be_random and seed % 5 == 4) for key in keys}
        self.first, self.start = self.start, {(state, 0): p for state, p in self.start.items()}
        self.tried = [{seen: draw(own, seed % 8 == 7) for seen, own in self.infosets(k).items()} for k in (0, 1)]

    def own(self, state):
        return state[0]

    def after(self, state, z, x, y):
        pairs = product(self.step[state[0], z, x, y].items(), self.memory[state[1], x, y].items())
        return {(following, m): p * q for (following, p), (m, q) in pairs}

    def source(self, periods="forever"):
        start, self.start = self.start, self.first
        game, self.start = super().source(periods), start
        first = {(*state, z): lottery_text(own) for (state, z), own in self.tried[0].items()} | {("_",) * 3: 1}
        second = {
            (*state, "_" if x is None else x)[: 2 + self.is_seen]: lottery_text(own)
            for (state, x), own in self.tried[1].items()
            if "none" not in own
        } | {("_",) * (2 + self.is_seen): 0}
        return f"""{game}
profile tried {{
  state M : 0..1
  cpd M = 0
  {table_text("next M", "MXY", {key: lottery_text(own) for key, own in self.memory.items()})}
  {table_text("cpd X", "SMZ", first)}
  {table_text("cpd Y", "SMX"[: 2 + self.is_seen], second)}
}}"""
