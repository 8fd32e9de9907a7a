"""Seeded games that mix all the forms of the language, with questions and changes to go with them."""

import random
from dataclasses import dataclass

PLAYERS = ("A", "B")


@dataclass(frozen=True)
class Variable:
    name: str
    values: tuple
    is_decision: bool = False
    may_not_happen: bool = False

    def number(self):
        if self.values[0] == "false":
            return f"(if {self.name} == true then 1 else 0)"
        return f"(if {self.name} == none then 2 else {self.name})" if self.may_not_happen else self.name


class RandomSource:
    """`width` is the number of nodes in the family W, if the game has it. They hold little luck, so plays stay few."""

    def __init__(self, seed, width):
        self.random = chance = random.Random(seed)
        self.lines, self.rules = ["param p = 1/2", "param q = 0", "players A, B"], []
        self.variables, self.sampled, self.observed, self.totals = [], [], {}, []
        self.width = 0
        self.is_a_tree = chance.random() < 0.2
        self.has_when = self.is_a_tree or chance.random() < 0.7
        kinds = ["decision"] * chance.randint(2, 4 if self.is_a_tree else 3) + ["chance"] * chance.randint(1, 2)
        kinds += ["family"] * (chance.random() < 0.5)
        chance.shuffle(kinds)
        self._branches = []
        for number, kind in enumerate(kinds):
            if kind == "chance" or (kind == "family" and not self.variables):
                self._add_chance(f"X{number}")
            if kind == "family":
                self._add_family(width)
            elif kind == "decision":
                self._add_decision(f"D{number}")
        self.utilities = [f"U{player}{k}" for player in PLAYERS for k in range(chance.randint(1, 2))]
        for name in self.utilities:
            self._add_utility(name)
        self.remembering = [player for player in PLAYERS if chance.random() < 0.35 and not self.sampled]
        self.lines += [f"remember {player}" for player in self.remembering]
        self.text = "\n".join([*self.lines, "profile written {", *self.rules, "}"]) + "\n"

    def condition(self, among):
        chance = self.random
        tests = [
            f"{each.name} {chance.choice(['==', '!='])} {chance.choice(each.values)}"
            for each in chance.sample(among, min(len(among), chance.choice([1, 1, 2])))
        ]
        return "(" + f" {chance.choice(['and', 'or'])} ".join(tests) + ")"

    def number(self, among, depth=2):
        chance = self.random
        if not among:
            return str(chance.randint(0, 2))
        if not depth or chance.random() < 0.25:
            return chance.choice(among).number()
        first, second = (self.number(among, depth - 1) for _ in range(2))
        return chance.choice(
            [
                f"({first} + {second})",
                f"({chance.randint(2, 3)} * {first} - {second})",
                f"max({first}, {second})",
                f"abs({first} - {second})",
                f"(if {self.condition(among)} then {first} else {chance.randint(-1, 3)})",
            ]
        )

    def value(self, variable, among):
        """A formula for one of its values."""
        first, second = self.random.sample(variable.values, 2)
        return f"(if {self.condition(among)} then {first} else {second})" if among else str(first)

    def lottery(self, variable, among):
        """Some have zeros."""
        first, second = self.random.sample(variable.values, 2)
        mixed = self.random.choice(["uniform", f"{{{first}: 1/3, {second}: 2/3}}", f"{{{first}: 3/4, {second}: 1/4}}"])
        if not among:
            return mixed
        other = self.random.choice([first, f"{{{first}: 1/2, {second}: 1/2}}"])
        return f"(if {self.condition(among)} then {mixed} else {other})"

    def _some(self, most):
        return self.random.sample(self.variables, min(len(self.variables), self.random.randint(0, most)))

    def _domain(self):
        return self.random.choice(
            [("bool", ("false", "true")), ("0..1", (0, 1)), ("0..1", (0, 1)), ("0..2", (0, 1, 2))]
        )

    def _add_chance(self, name):
        (domain, values), parents = self._domain(), self._some(2)
        variable = Variable(name, values)
        cpd = (self.value if parents and self.random.random() < 0.3 else self.lottery)(variable, parents)
        self.lines += [f"chance {name} : {domain}", f"cpd {name} = {cpd}"]
        self.variables.append(variable)

    def _add_family(self, width):
        source, self.width = self.random.choice(self.variables), width
        self.lines += [
            f"for i in 1..{width} {{",
            "  chance W[i] : 0..1",
            f"  cpd W[i] = if ({source.number()} + i) % 3 == 0 then 1 else 0",
            "}",
        ]
        self.totals = [
            f"sum(W[i] for i in 1..{width})",
            f"sum(i * W[i] for i in 1..{width} if i % 2 == 1)",
            f"sum(1 for i in 1..{width} if W[i] == 0)",
        ]
        self.variables.append(Variable("W[1]", (0, 1)))

    def _turn(self):
        if self.is_a_tree and self._branches:
            return self._branches.pop(self.random.randrange(len(self._branches)))
        has_one = self.has_when and self.variables and self.random.random() < 0.6
        return self.condition(self.variables) if has_one and not self.is_a_tree else ""

    def _add_decision(self, name):
        chance, (domain, values), when = self.random, self._domain(), self._turn()
        seen = [] if self.is_a_tree and chance.random() < 0.8 else self._some(2)
        variable = Variable(name, values, True, bool(when))
        self.lines.append(f"decision {name} : {domain} by {chance.choice(PLAYERS)}" + f" when {when}" * bool(when))
        self.lines += [f"edge {each.name} -> {name}" for each in seen]
        self.lines += [f"edge {each.name}_turn -> {name}" for each in self._some(1) if each.may_not_happen]
        self.observed[name], rule = [each.name for each in seen], self.lottery(variable, seen)
        if seen and chance.random() < 0.3:
            is_free = self.condition(seen)
            self.lines.append(f"allow {name} if {is_free} or {name} != {values[-1]}")
            rule = f"if {is_free} then {rule} else {values[0]}"
        self.rules.append(f"  cpd {name} = {rule}")
        if not when and not self.is_a_tree and not self.sampled and chance.random() < 0.08:
            self.sampled.append(variable)
            for draw in (f"{name}a", f"{name}b"):
                self.lines += [f"chance {draw} : {domain}", f"cpd {draw} = sample({name})"]
                self.variables.append(Variable(draw, values, True))
            return
        self.variables.append(variable)
        self._branches += [f"{name} == {value}" for value in values]

    def _add_utility(self, name):
        chance, decisions = self.random, [each for each in self.variables if each.is_decision]
        terms = [f"{chance.choice([-2, -1, 1, 2])} * {self.number(self.variables)}", self.number(decisions, 1)]
        if self.totals and chance.random() < 0.6:
            terms.append(chance.choice(["{}", "max(1, {})", "2 * {}"]).format(chance.choice(self.totals)))
        if chance.random() < 0.3:
            terms.append(f"3 * p * {chance.choice(decisions).number()}")
        # It is 0 as the file stands, and draws no random number.
        terms.append(f"2 * q * {decisions[len(self.lines) % len(decisions)].number()}")
        later = [each for each in decisions if each.may_not_happen and each.values[0] == 0]
        if later and chance.random() < 0.4:
            # It has no value where the turn comes and the move does not, which no play of the game itself can lead to.
            terms.append("(if {0}_turn then {0} else 0)".format(chance.choice(later).name))
        self.lines += [f"utility {name} for {name[1]}", f"cpd {name} = {' + '.join(terms)}"]

    def before(self, variable):
        """The nodes that a new CPD for it may read."""
        return [] if variable in self.sampled else self.variables[: self.variables.index(variable)]

    def change(self, is_random=False):
        variable = self.random.choice([*self.variables, *self.sampled])
        among = self.before(variable) if self.random.random() < 0.4 else []
        is_lottery = is_random and self.random.random() < 0.3
        cpd = self.lottery(variable, among) if is_lottery else self.value(variable, among)
        # In a change, `uniform` has a meaning of its own for each kind of node, which other tests cover.
        return {variable.name: cpd.replace("uniform", str(variable.values[0]))}

    def amount(self):
        chance = self.random
        options = [self.number(self.variables), chance.choice(self.utilities), f"payoff({chance.choice(PLAYERS)})"]
        return chance.choice([*options, *self.totals[:2]])

    def setting(self):
        chance, variable = self.random, self.random.choice(self.variables)
        if chance.random() < 0.7:
            return "{} = {}".format(*self.change().popitem())
        other = "({} had {} = {})".format(variable.name, *self.change().popitem())
        return f"{variable.name} = {chance.choice([f'actual({variable.name})', other])}"

    def question(self):
        """A formula for a number, which may compare worlds."""
        chance, amount = self.random, self.amount()
        term = f"({amount} had {self.setting()})"
        options = [
            amount,
            f"{amount} - {self.amount()}",
            term,
            f"max(0, {amount} - {term})",
            f"({term} + {self.amount()} had {self.setting()})",
            f"(abs(actual({term}) - {amount}) had {self.setting()})",
        ]
        if self.width:
            total = f"max(0, sum(1 for i in 1..{self.width} if (W[i] had {self.setting()}) == 1))"
            options.append(f"({total} had {self.setting()}) - {total}")
        return chance.choice(options)

    def evidence(self):
        utility = self.random.choice(self.utilities)
        return self.random.choice([self.condition(self.variables), f"{utility} >= {self.random.randint(-1, 2)}"])

    def clauses(self):
        chance = self.random
        clauses = {"given": self.evidence(), "do": self.change(is_random=True), "had": self.change()}
        return {name: clause for name, clause in clauses.items() if chance.random() < 0.35}

    def announcement(self):
        chance, utility = self.random, self.random.choice(self.utilities)
        paid = [self.number(self.variables), f"{utility} + 1", f"2 * {utility} - {self.number(self.variables, 1)}"]
        return self.change(is_random=True) if chance.random() < 0.6 else {utility: chance.choice([*paid, *self.totals])}
