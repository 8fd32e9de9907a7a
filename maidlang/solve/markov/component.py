"""States that can all lead to each other, once the values of all later states are known. All here is exact."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import product

from maidlang.exact.numbers import Number
from maidlang.exact.symbolic import off_the_record, probe_in
from maidlang.model.markov_chain import discounted_sums
from maidlang.solve.markov.courses import Course, Courses

Choice = Sequence[int]  # for each state, one of its courses
Values = Sequence[Number]  # of one player by state, or of one state by player


class Component:
    """It numbers its states from 0. The payoffs of its `courses` include what follows on leaving it."""

    def __init__(self, every: Courses, states: Sequence[int], later: Mapping[int, Values]) -> None:
        self.plays, self.budget = every.plays, every.budget
        self.states = states
        self.discount = every.plays.discount
        self.players = range(len(every.plays.players))
        place = {state: number for number, state in enumerate(states)}

        def inside(course: Course) -> Course:
            self.budget.spend(5 + 3 * len(course.steps) * len(self.players))
            leaving = [(chance, later[target]) for target, chance in course.steps.items() if target not in place]
            payoffs = [
                paid + self.discount * sum(chance * values[player] for chance, values in leaving)
                for player, paid in enumerate(course.payoffs)
            ]
            steps = {place[target]: chance for target, chance in course.steps.items() if target in place}
            return course._replace(payoffs=payoffs, steps=steps)

        self.courses = [list(map(inside, every.of(state))) for state in states]

    def values(self, choice: Choice, player: int) -> Values:
        chosen = [own[number] for own, number in zip(self.courses, choice, strict=True)]
        self.budget.spend(30 + sum(10 + 5 * len(course.steps) for course in chosen))
        return discounted_sums(
            [each.steps for each in chosen], [each.payoffs[player] for each in chosen], self.discount
        )

    def _worth(self, course: Course, player: int, values: Values) -> Number:
        self.budget.spend(5 + 4 * len(course.steps))
        later = sum(chance * values[target] for target, chance in course.steps.items())
        return course.payoffs[player] + self.discount * later

    def values_if_stable(self, choice: Choice) -> list[Values] | None:
        """For each state, every player's value. None if some threat shows that a player would deviate."""
        values = cache(lambda player: self.values(choice, player))
        for state, (own, number) in enumerate(zip(self.courses, choice, strict=True)):
            for player, others in own[number].threats:
                if all(self._worth(own[other], player, values(player)) > values(player)[state] for other in others):
                    return None
        return list(zip(*map(values, self.players), strict=True))

    def _menus(self, state: int, player: int) -> list[list[int]]:
        """The courses in groups, within which the player can choose alone."""
        own, plays = self.courses[state], self.plays
        if not plays.is_simultaneous(self.states[state]):
            return [[number] for number in range(len(own))]
        theirs = {move for at in plays.infosets_in[self.states[state]] if at.player == player for move in at.moves}
        menus: dict[frozenset[int], list[int]] = {}
        for number, course in enumerate(own):
            menus.setdefault(course.moves - theirs, []).append(number)
        return list(menus.values())

    def _best_in(self, menus: Sequence[Sequence[int]], player: int, values: Values) -> list[list[int]]:
        best = []
        for own, menu in zip(self.courses, menus, strict=True):
            worths = [self._worth(own[number], player, values) for number in menu]
            most = max(worths)
            best.append([number for number, worth in zip(menu, worths, strict=True) if worth == most])
        return best

    def _optimal_values(self, menus: Sequence[Sequence[int]], player: int) -> Values:
        """By policy iteration."""
        choice = [menu[0] for menu in menus]
        while True:
            best = self._best_in(menus, player, values := self.values(choice, player))
            if all(number in own for number, own in zip(choice, best, strict=True)):
                return values
            choice = [number if number in own else own[0] for number, own in zip(choice, best, strict=True)]

    def best_responses(self) -> Iterator[Choice]:
        """The choices in which one player does best against the others. No other can be stable."""
        infosets = [at for state in self.states for at in self.plays.infosets_in[state]]
        player = max(self.players, key=lambda each: sum(len(at.moves) - 1 for at in infosets if at.player == each))
        numbers = (each for own in self.courses for course in own for each in (*course.payoffs, *course.steps.values()))
        probe = probe_in([self.discount, *numbers])
        for menus in product(*(self._menus(state, player) for state in range(len(self.states)))):
            if all(len(menu) == 1 for menu in menus):
                yield [menu[0] for menu in menus]
                continue
            with off_the_record(probe):
                values = self._optimal_values(menus, player)
            yield from product(*self._best_in(menus, player, values))
