"""Pure profiles, best responses and equilibria by brute force, from the interpreter's list of plays."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from tests.combinations.interpreter import Undefined, World, each_luck, settings

TREMBLE, TOLERANCE = Fraction(1, 10**12), Fraction(1, 10**7)


class Play(NamedTuple):
    """`moves` are pairs of an infoset and an action, in order. `chance` is that of the chance moves alone."""

    chance: Fraction
    values: dict
    moves: list
    payoffs: dict


class Strategies:
    """An infoset is a decision with what it sees. A profile maps each infoset to its actions' chances."""

    def __init__(self, program):
        self.program, self.actions = program, {}
        self.plays = [play._replace(chance=chance) for play, chance in each_luck(self._play)]

    def _play(self, luck):
        program, moves = self.program, []

        def any_action(decision, seen):
            allowed = program.allowed(decision, seen)
            self.actions[decision, *seen.items()] = allowed
            return dict.fromkeys(allowed, 1)

        world = World(program, any_action, luck)
        values = {name: world.value(name) for name in program.nodes if name not in program.sampled}
        for name, value in values.items():
            node = program.nodes[name]
            if (node.kind == "decision" or node.samples) and (not node.turn or values[node.turn]):
                moves.append(((node.samples or name, *world.seen(node.samples or name).items()), value))
        payoffs = {player: sum(map(values.get, program.utilities(player))) for player in program.players}
        return Play(1, values, moves, payoffs)

    def owner(self, infoset):
        return self.program.nodes[infoset[0]].player

    def count(self, player=None):
        return math.prod(len(own) for infoset, own in self.actions.items() if player in (None, self.owner(infoset)))

    def pure(self, infosets=None):
        chosen = {each: self.actions[each] for each in (self.actions if infosets is None else infosets)}
        return [{infoset: {action: 1} for infoset, action in each.items()} for each in settings(chosen)]

    def own(self, player):
        return [infoset for infoset in self.actions if self.owner(infoset) == player]

    def of_rule(self, rule):
        return {infoset: rule(infoset[0], dict(infoset[1:])) for infoset in self.actions}

    def of_answer(self, rules):
        """From the rules of one of maidlang's answers."""
        return self.of_rule(lambda decision, seen: rules[decision](seen))

    def as_rule(self, profile):
        def rule(decision, seen):
            if (decision, *seen.items()) not in profile:
                raise Undefined(f"no rule for {decision}")
            return profile[decision, *seen.items()]

        return rule

    def as_mapping(self, profile):
        """For maidlang, which leaves a turn out of what is seen if the move itself is."""

        def rule_of(decision):
            own = [(dict(infoset[1:]), mix) for infoset, mix in profile.items() if infoset[0] == decision]
            return lambda seen: next((mix for known, mix in own if seen.items() <= known.items()), None)

        return {decision: rule_of(decision) for decision in self.program.decisions()}

    def chance(self, play, profile, after=0):
        chance = play.chance
        for infoset, action in play.moves[after:]:
            if not (chance := chance * profile[infoset].get(action, 0)):
                break
        return chance

    def payoff(self, player, profile, plays=None, after=0):
        """Times the chance of reaching the plays, whose first moves count as made."""
        return sum(self.chance(play, profile, after) * play.payoffs[player] for play in plays or self.plays)

    def payoffs(self, profile):
        return {player: self.payoff(player, profile) for player in self.program.players}

    def outcome(self, profile):
        return frozenset(number for number, play in enumerate(self.plays) if self.chance(play, profile))

    def best_payoff(self, player, profile):
        return max(self.payoff(player, profile | each) for each in self.pure(self.own(player)))

    def is_nash(self, profile, plays=None, after=0):
        inside = {infoset for play in plays or self.plays for infoset, _ in play.moves[after:]}
        for player in self.program.players:
            now = self.payoff(player, profile, plays, after)
            changes = self.pure([each for each in self.own(player) if each in inside])
            if any(self.payoff(player, profile | each, plays, after) > now for each in changes):
                return False
        return True

    @cached_property
    def nash(self):
        profiles = self.pure()
        paid = list(map(self.payoffs, profiles))
        stable = set(range(len(profiles)))
        for player in self.program.players:
            others = [each for each in self.actions if self.owner(each) != player]
            against = [tuple(next(iter(profile[each])) for each in others) for profile in profiles]
            best = {}
            for rivals, payoffs in zip(against, paid, strict=True):
                best[rivals] = max(best.get(rivals, payoffs[player]), payoffs[player])
            stable = {number for number in stable if paid[number][player] == best[against[number]]}
        return [profiles[number] for number in sorted(stable)]

    def _tree_order(self):
        """The moves as declared, each after the chance nodes that it sees."""
        program, order = self.program, {}
        observed = {each for name in program.decisions() for each in self._known_at(name)}

        def add(name):
            if name not in order:
                for parent in self._known_at(name):
                    add(parent)
                order[name] = None

        for decision in program.decisions():
            before = set(order)
            add(decision)
            added = [name for name in program.nodes if name in order and name not in before]
            order = {name: None for name in order if name in before} | dict.fromkeys(added)
        return [name for name in order if name in observed or program.nodes[name].kind == "decision"]

    def _known_at(self, name):
        node = self.program.nodes[name]
        return (*node.parents, *filter(None, [node.turn]))

    @cached_property
    def subgames(self):
        """The textbook's: the plays after a history that has all the later infosets to itself; and its moves' number."""
        order, found = self._tree_order(), []
        for length in range(1, len(order)):
            by_history, histories_of = defaultdict(list), defaultdict(set)
            for play in self.plays:
                history = tuple(play.values[name] for name in order[:length])
                by_history[history].append(play)
                for infoset, _ in play.moves:
                    if infoset[0] not in order[:length] and self.actions[infoset][1:]:
                        histories_of[infoset].add(history)
            shared = {history for each in histories_of.values() if len(each) > 1 for history in each}
            for history in by_history.keys() - shared:
                made = sum(infoset[0] in order[:length] for infoset, _ in by_history[history][0].moves)
                found.append((by_history[history], made))
        return found

    def is_perfect_in_the_tree(self, profile):
        return all(self.is_nash(profile, plays, made) for plays, made in self.subgames)

    def remembers(self, player):
        before = {}
        for play in self.plays:
            own = [move for move in play.moves if self.owner(move[0]) == player and self.actions[move[0]][1:]]
            if any(before.setdefault(move[0], own[:k]) != own[:k] for k, move in enumerate(own)):
                return False
        return True

    def is_rational_under_equal_trembles(self, profile):
        """With perfect recall, that makes a pure profile sequential."""
        trembling = {
            infoset: {action: profile[infoset].get(action, TREMBLE) for action in own}
            for infoset, own in self.actions.items()
        }
        worths, masses = defaultdict(Counter), Counter()
        for play in self.plays:
            reach = play.chance
            for place, (infoset, action) in enumerate(play.moves):
                onwards = self.chance(play._replace(chance=reach), profile, place + 1)
                worths[infoset][action] += onwards * play.payoffs[self.owner(infoset)]
                masses[infoset] += onwards * profile[infoset].get(action, 0)
                reach *= trembling[infoset][action]
        return all(
            max(own.values()) - own[next(iter(profile[infoset]))] <= TOLERANCE * masses[infoset]
            for infoset, own in worths.items()
        )
