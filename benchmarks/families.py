"""Five families of games with seeded payoffs, each with a check of an answer that does not use maidlang."""

import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

Json = Mapping[str, Any]
Table = dict[tuple[int, ...], Any]


def _table(chance: random.Random, *sizes: int) -> Table:
    return {cell: chance.randint(0, 99) for cell in product(*map(range, sizes))}


def _cpd(name: str, given: Sequence[str], table: Table) -> str:
    rows = "".join(f"  {', '.join(map(str, cell))} => {result}\n" for cell, result in table.items())
    return f"cpd {name} given {', '.join(given)} {{\n{rows}}}"


def _rule(equilibrium: Json, name: str, size: int) -> Table:
    """By context, the probability of each action."""
    rows = equilibrium["rules"][name]["rows"]
    return {tuple(map(int, row["given"])): [Fraction(row["play"].get(str(a), 0)) for a in range(size)] for row in rows}


def _regret(values: Sequence[Any], play: Sequence[Fraction]) -> Fraction:
    return Fraction(max(values) - sum(p * value for p, value in zip(play, values, strict=True)))


def table_game(players: int, actions: int) -> str:
    """One simultaneous move each."""
    chance, moves = random.Random(0), [f"A{k}" for k in range(players)]
    return "".join(
        f"player P{k}\ndecision A{k} : 0..{actions - 1} by P{k}\nutility U{k} for P{k}\n"
        f"{_cpd(f'U{k}', moves, _table(chance, *[actions] * players))}\n"
        for k in range(players)
    )


class Family:
    def __init__(self, size: int, seed: int = 0) -> None:
        self.size = size
        self.chance = random.Random(seed)
        self.source = "\n".join(self.statements()) + "\n"

    def statements(self) -> Iterator[str]:
        raise NotImplementedError

    def regrets(self, equilibrium: Json) -> Iterator[Fraction]:
        """What could be gained at each decision, in each context."""
        raise NotImplementedError

    def is_right(self, equilibrium: Json) -> bool:
        # Payoffs run from 0 to 99.
        return max(self.regrets(equilibrium)) <= (0 if equilibrium["regret"] == "0" else Fraction(1, 10**6))


class Road(Family):
    """Rows of two simultaneous players, who see their own soil and the row before."""

    def statements(self) -> Iterator[str]:
        self.firm, self.payoffs = {}, {}
        for row, side in product(range(self.size), range(2)):
            at, build = f"[{side},{row}]", f"Build[{side},{row}]"
            firm = self.firm[side, row] = Fraction(self.chance.randint(1, 19), 20)
            yield f"player Owner{at}\nchance Soil{at} : 0..1\ndecision {build} : 0..2 by Owner{at}"
            yield f"cpd Soil{at} = {{0: {firm}, 1: {1 - firm}}}"
            yield f"edge Soil{at}{f', Build[0,{row - 1}], Build[1,{row - 1}]' if row else ''} -> {build}"
            minded = {"Fit": f"Soil{at}", "Across": f"Build[{1 - side},{row}]"}
            minded |= {"Behind": f"Build[{side},{row - 1}]"} if row else {}
            minded |= {"Ahead": f"Build[{side},{row + 1}]"} if row + 1 < self.size else {}
            for name, other in minded.items():
                table = self.payoffs[name, side, row] = _table(self.chance, 3, 2 if name == "Fit" else 3)
                yield f"utility {name}{at} for Owner{at}\n" + _cpd(name + at, [build, other], table)

    def regrets(self, equilibrium: Json) -> Iterator[Fraction]:
        rules = {(side, row): _rule(equilibrium, f"Build[{side},{row}]", 3) for side, row in self.firm}
        chances = {
            (side, row, context[1:]): [
                self.firm[side, row] * firm + (1 - self.firm[side, row]) * soft
                for firm, soft in zip(rule[0, *context[1:]], rule[1, *context[1:]], strict=True)
            ]
            for (side, row), rule in rules.items()
            for context in rule
        }
        for (side, row), rule in rules.items():
            fit, across, behind, ahead = (
                self.payoffs.get((n, side, row)) for n in ("Fit", "Across", "Behind", "Ahead")
            )
            for (soil, *before), play in rule.items():
                values = [fit[own, soil] + (behind[own, before[side]] if behind else 0) for own in range(3)]
                for own, (other, p) in product(range(3), enumerate(chances[1 - side, row, tuple(before)])):
                    later = chances[side, row + 1, (other, own) if side else (own, other)] if ahead and p else ()
                    values[own] += p * (across[own, other] + sum(q * ahead[own, a] for a, q in enumerate(later)))
                yield _regret(values, play)


class Chain(Family):
    """Players in turn, each of whom sees the move before and minds both neighbours."""

    def statements(self) -> Iterator[str]:
        self.payoffs = []
        for turn in range(self.size):
            near = [f"Move[{k}]" for k in (turn - 1, turn, turn + 1) if 0 <= k < self.size]
            self.payoffs.append(_table(self.chance, *[3] * len(near)))
            yield f"player P[{turn}]\ndecision Move[{turn}] : 0..2 by P[{turn}]\nutility U[{turn}] for P[{turn}]"
            yield (f"edge Move[{turn - 1}] -> Move[{turn}]\n" if turn else "") + _cpd(
                f"U[{turn}]", near, self.payoffs[-1]
            )

    def regrets(self, equilibrium: Json) -> Iterator[Fraction]:
        rules = [_rule(equilibrium, f"Move[{turn}]", 3) for turn in range(self.size)]
        for rule, following, payoff in zip(rules, [*rules[1:], None], self.payoffs, strict=True):
            for before, play in rule.items():
                if following is None:
                    yield _regret([payoff[*before, own] for own in range(3)], play)
                else:
                    replies = [enumerate(following[(own,)]) for own in range(3)]
                    yield _regret([sum(p * payoff[*before, own, a] for a, p in replies[own]) for own in range(3)], play)


class Machine(Family):
    """One player who sees the state of a machine in each period."""

    def statements(self) -> Iterator[str]:
        self.payoffs, self.transitions = [], []
        yield "player Operator\ncpd State[0] = uniform"
        for period in range(self.size):
            state, action = f"State[{period}]", f"Action[{period}]"
            self.payoffs.append(_table(self.chance, 6, 3))
            yield f"chance {state} : 0..5\ndecision {action} : 0..2 by Operator\nedge {state} -> {action}"
            yield f"utility U[{period}] for Operator\n" + _cpd(f"U[{period}]", [state, action], self.payoffs[-1])
            if period + 1 < self.size:
                self.transitions.append({cell: self._percentages() for cell in self.payoffs[-1]})
                rows = {
                    cell: "{" + ", ".join(f"{k}: 0.{share:02}" for k, share in enumerate(shares)) + "}"
                    for cell, shares in self.transitions[-1].items()
                }
                yield _cpd(f"State[{period + 1}]", [state, action], rows)

    def _percentages(self) -> list[int]:
        cuts = [0, *sorted(self.chance.sample(range(1, 100), 5)), 100]
        return [later - earlier for earlier, later in zip(cuts, cuts[1:], strict=False)]

    def action_values(self) -> Iterator[tuple[int, list[list[int]], int]]:
        """By dynamic programming, from the last period: the values by state and action, and their denominator."""
        future, scale = [0] * 6, 1
        for period in reversed(range(self.size)):
            shares = self.transitions[period] if period + 1 < self.size else {}
            values = [
                [
                    self.payoffs[period][s, a] * scale + sum(map(int.__mul__, shares.get((s, a), ()), future))
                    for a in range(3)
                ]
                for s in range(6)
            ]
            yield period, values, scale
            future, scale = [max(row) for row in values], 100 * scale

    def value(self) -> Fraction:
        *_, (_, values, scale) = self.action_values()
        return Fraction(sum(map(max, values)), 6 * scale)

    def regrets(self, equilibrium: Json) -> Iterator[Fraction]:
        for period, values, _ in self.action_values():
            yield from (
                _regret(values[state], play) for (state,), play in _rule(equilibrium, f"Action[{period}]", 3).items()
            )
        yield Fraction(
            abs(Fraction(equilibrium["utilities"]["Operator"]) - self.value()) > (0 if equilibrium["exact"] else 1e-6)
        )


class Ring(Family):
    """Simultaneous players in a circle, each of whom minds both neighbours."""

    def statements(self) -> Iterator[str]:
        self.payoffs = [_table(self.chance, 2, 2, 2) for _ in range(self.size)]
        for seat, payoff in enumerate(self.payoffs):
            yield f"player P[{seat}]\ndecision Move[{seat}] : 0..1 by P[{seat}]\nutility U[{seat}] for P[{seat}]"
            yield _cpd(f"U[{seat}]", [f"Move[{(seat + k) % self.size}]" for k in (-1, 0, 1)], payoff)

    def regrets(self, equilibrium: Json) -> Iterator[Fraction]:
        plays = [_rule(equilibrium, f"Move[{seat}]", 2)[()] for seat in range(self.size)]
        for seat, payoff in enumerate(self.payoffs):
            around = list(product(enumerate(plays[seat - 1]), enumerate(plays[(seat + 1) % self.size])))
            yield _regret(
                [sum(p * q * payoff[a, own, b] for (a, p), (b, q) in around) for own in range(2)], plays[seat]
            )

    def pure_count(self) -> int:
        """The closed walks through pairs of neighbouring moves that leave every player content."""
        total = 0
        for start in product(range(2), repeat=2):
            ways = {start: 1}
            for payoff in self.payoffs:
                following: dict[tuple[int, ...], int] = {}
                for ((left, own), count), right in product(ways.items(), range(2)):
                    if payoff[left, own, right] >= payoff[left, 1 - own, right]:
                        following[own, right] = following.get((own, right), 0) + count
                ways = following
            total += ways.get(start, 0)
        return total


class Types(Family):
    """Two simultaneous players with private types, whose payoffs depend on both types and both actions."""

    def statements(self) -> Iterator[str]:
        self.payoffs = [_table(self.chance, self.size, self.size, 4, 4) for _ in range(2)]
        for k in range(2):
            yield f"player P{k}\nchance T{k} : 0..{self.size - 1}\ndecision A{k} : 0..3 by P{k}\nutility U{k} for P{k}"
            yield f"edge T{k} -> A{k}\ncpd T{k} = uniform"
        both = {cell: f"{mine}, {self.payoffs[1][cell]}" for cell, mine in self.payoffs[0].items()}
        yield _cpd("U0, U1", ["T0", "T1", "A0", "A1"], both)

    def regrets(self, equilibrium: Json) -> Iterator[Fraction]:
        rules = [_rule(equilibrium, f"A{k}", 4) for k in range(2)]
        for k, payoff in enumerate(self.payoffs):
            theirs = [(t, a, p) for (t,), play in rules[1 - k].items() for a, p in enumerate(play) if p]
            for (mine,), play in rules[k].items():
                values = [
                    sum(p * payoff[(t, mine, a, own) if k else (mine, t, own, a)] for t, a, p in theirs)
                    for own in range(4)
                ]
                yield _regret(values, play) / self.size


FAMILIES: dict[str, type[Family]] = {each.__name__.lower(): each for each in (Road, Chain, Machine, Ring, Types)}


def parametric_table(actions: int, seed: int = 0, parameters: str = "x") -> str:
    """Two players, whose every payoff is a random line in the parameters, which have one letter each."""
    chance = random.Random(seed)

    def payoff() -> str:
        return " + ".join(
            [str(chance.randint(-99, 99)), *(f"{chance.randint(-99, 99)} * {name}" for name in parameters)]
        )

    rows = [f"  {i}, {j} => {payoff()}, {payoff()}" for i in range(actions) for j in range(actions)]
    head = [
        *(f"param {name} = 0" for name in parameters),
        "players A, B",
        f"decision Row : 0..{actions - 1} by A",
        f"decision Col : 0..{actions - 1} by B",
    ]
    return "\n".join([*head, "utility UA for A", "utility UB for B", "cpd UA, UB given Row, Col {", *rows, "}", ""])


def ladder_game(actions: int, seed: int = 0) -> str:
    """Random payoffs, less a cost that grows with the action. Mixtures dominate many, over several rounds."""
    chance = random.Random(seed)
    first, second = ([[chance.randrange(100) for _ in range(actions)] for _ in range(actions)] for _ in range(2))
    head = f"param a = {first}\nparam b = {second}\nplayers A, B\nutility UA for A\nutility UB for B\n"
    moves = f"decision R : 1..{actions} by A\ndecision C : 1..{actions} by B\n"
    return f"{head}{moves}cpd UA, UB = a[R, C] - R, b[R, C] - C\n"
