"""A game tree as `.maid` source (after Hammond et al., 2021, appendix A).

Each layer of the tree becomes one variable, which is `none` in the plays that it does not concern. A decision
observes the earlier variables that are constant on each of its information sets, which include all that
identify its subgame; so every subgame of the tree is one of the model. Where tables over all earlier
variables would be mostly empty, one `State` variable replaces them.

If information sets come in different orders on different branches, no diagram can let each observe that its turn has
come. Each of those is decided in advance, and the histories that lead to it are handed on beside the source.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

from maidlang.exact.numbers import Number, number_text
from maidlang.interchange.maid.source_writer import SourceRow, SourceWriter
from maidlang.interchange.names import action_values, distinct, player_names
from maidlang.interchange.translation import Translation
from maidlang.interchange.trees.game_tree import GameTree, InformationSet, TreeNode
from maidlang.interchange.trees.layers import Layer, Layers
from maidlang.model.values import Value, is_name, label
from maidlang.runtime import limits
from maidlang.runtime.thresholds import THRESHOLDS

# A wide tree is summed up less often, since each summary has a row for every node.
_NARROW_SUMMARY = 5_000_000
_WIDEST_TABLE = 20_000_000
_MOST_LABELS = 64
# The values of the variables on the way to a node. One that is left out may be anything.
History = dict[str, Value]
Result = Value | Mapping[Value, Number] | list[Value]


@dataclass
class _LayerVariable:
    kind: str
    name: str
    domain: Sequence[Value]
    player: int | None = None
    given: Sequence[str] = ()
    # A chance node's distribution, or a decision's open actions, for each history; and for all others.
    rows: list[tuple[History, Result]] = field(default_factory=list)
    otherwise: Result = ""
    samples: str = ""
    note: str = ""


def translate_tree(tree: GameTree) -> Translation:
    translator = _TreeTranslator(tree)
    return Translation(translator.source(), turns=translator.turns)


class _TreeTranslator:
    def __init__(self, tree: GameTree) -> None:
        self.tree = tree
        self.layers = Layers(tree)
        self.payoffs = tree.leaf_payoffs()
        self.variables: dict[str, _LayerVariable] = {}
        self.counts: Counter[str] = Counter()
        self.payments: list[tuple[list[str], list[tuple[History, Sequence[Number]]]]] = []
        # Where play may stand; None gathers the plays that are over and paid.
        self.frontier: dict[TreeNode | None, History] = {tree.root: {}}
        self.keys: list[str] = []  # the variables that tell the frontier's histories apart
        self.public: list[str] = []  # those among them that identify the subgame
        self.plans: dict[InformationSet, str] = {}
        self.turns: dict[str, list[dict[str, int]]] = {}

    def _add(
        self, stem: str, make: Callable[[str], _LayerVariable], sets: Iterable[InformationSet] = ()
    ) -> _LayerVariable:
        """A variable takes the name that all its information sets start with, as they do in our own exports."""
        self.counts[stem] += 1
        own = {each.label.partition(" (")[0].partition(" #")[0] for each in sets}
        name = own.pop() if len(own) == 1 else ""
        if not (is_name(name) and name.isascii() and name[0].isupper()) or name in self.variables:
            name = f"{stem}{self.counts[stem]}"
        while name in self.variables:
            name += "_"
        self.variables[name] = make(name)
        limits.NODES.check(len(self.variables), "the game would have at least")
        return self.variables[name]

    def _size(self, names: Iterable[str]) -> int:
        return math.prod(len(self.variables[name].domain) for name in names)

    def source(self) -> str:
        for layer in self.layers:
            if layer.starts_level:
                self._summarise(
                    keep=[], must=any(name in self.plans.values() or self.variables[name].samples for name in self.keys)
                )
                self.public = list(self.keys)
            else:
                self._summarise(keep=self.public, must=False)
            self._play(layer)
        self._pay()
        return self._written()

    def _pay(self) -> None:
        ended = [(history, self.payoffs[node]) for node, history in self.frontier.items() if node and not node.moves]
        self.payments.append((list(self.keys), [(history, payoffs) for history, payoffs in ended if any(payoffs)]))

    def _numbered(
        self, stem: str, word: str, things: Mapping[TreeNode, Hashable], apart: bool, note: str
    ) -> dict[TreeNode | None, Value]:
        """Adds a variable that tells the things apart, within each subgame if `apart`, and is `none` elsewhere."""
        numbers: dict[Hashable, dict[Hashable, int]] = {}
        values: dict[TreeNode | None, Value] = {}
        for node, thing in things.items():
            local = numbers.setdefault(
                tuple(self.frontier[node].get(name) for name in self.public) if apart else (), {}
            )
            values[node] = f"{word}{local.setdefault(thing, len(local) + 1)}"
        domain: list[Value] = list(dict.fromkeys(values.values()))
        if len(values) < len(self.frontier):
            domain.append("none")
        rows: list[tuple[History, Result]] = [(self.frontier[node], value) for node, value in values.items()]
        given = list(self.keys)
        self._add(stem, lambda name: _LayerVariable("chance", name, domain, None, given, rows, domain[-1], note=note))
        return values

    def _summarise(self, keep: list[str], must: bool) -> None:
        going = [node for node in self.frontier if node and node.moves]
        size = self._size(self.keys)
        is_wasteful = (
            size > max(THRESHOLDS.histories_in_a_small_table, 4 * len(self.frontier))
            and 2 * self._size(keep) * min(len(going), 8) < size
        )
        is_due = size * len(going) < _NARROW_SUMMARY or size > _WIDEST_TABLE
        if not must and not (is_wasteful and is_due):
            return
        self._pay()
        values = self._numbered(
            "State", "node", {node: node for node in going}, bool(keep), "where in the tree play stands"
        )
        state = next(reversed(self.variables))
        frontier: dict[TreeNode | None, History] = {
            node: {**{name: self.frontier[node][name] for name in keep}, state: values[node]} for node in going
        }
        if len(going) < len(self.frontier):
            frontier[None] = {state: "none"}
        self.frontier, self.keys = frontier, [*keep, state]

    def _play(self, layer: Layer) -> None:
        sets = {node: node.moves for node in layer.nodes if node.moves}
        values_of = cache(action_values)
        actions = {moves: values_of(tuple(moves.actions)) for moves in sets.values()}
        domain = list(dict.fromkeys(value for values in actions.values() for value in values))
        if len(domain) > max(_MOST_LABELS, *map(len, actions.values())):
            actions = {moves: values_of(("",) * len(moves.actions)) for moves in actions}
            domain = max(actions.values(), key=len)
        idle = distinct(["none"], taken=[label(value) for value in domain])[0]
        if layer.plan:
            name = self._planned(layer.plan, layer.nodes[0], domain)
            if layer.plan not in self.layers.absent_minded:
                self.turns.setdefault(name, []).extend(self._positions(self.frontier[node]) for node in layer.nodes)
        else:
            domain = [*domain, idle] if len(sets) < len(self.frontier) else domain
            is_chance = next(iter(actions)).player is None
            name = (self._chance if is_chance else self._decision)(sets, actions, domain)
        frontier: dict[TreeNode | None, History] = {}
        for node, history in self.frontier.items():
            if node is not None and node in sets:
                for child, action in zip(node.children, actions[sets[node]], strict=True):
                    frontier[child] = {**history, name: action}
            else:
                frontier[node] = history if layer.plan else {**history, name: idle}
        self.frontier, self.keys = frontier, list(dict.fromkeys([*self.keys, name]))

    def _positions(self, history: History) -> dict[str, int]:
        return {name: self.variables[name].domain.index(value) for name, value in history.items()}

    def _chance(
        self,
        sets: Mapping[TreeNode, InformationSet],
        actions: Mapping[InformationSet, list[Value]],
        domain: list[Value],
    ) -> str:
        rows: list[tuple[History, Result]] = [
            (self.frontier[node], dict(zip(actions[moves], moves.probabilities, strict=True)))
            for node, moves in sets.items()
        ]
        is_plain = len(sets) == len(self.frontier) and all(row[1] == rows[0][1] for row in rows)
        given, rows = ([], rows[:1]) if is_plain else (list(self.keys), rows)
        return self._add(
            "X", lambda name: _LayerVariable("chance", name, domain, None, given, rows, domain[-1]), actions
        ).name

    def _decision(
        self,
        sets: Mapping[TreeNode, InformationSet],
        actions: Mapping[InformationSet, list[Value]],
        domain: list[Value],
    ) -> str:
        histories = {moves: self.frontier[node] for node, moves in sets.items()}
        unseen = {*self.plans.values(), *(name for name in self.keys if self.variables[name].samples)}
        seen = [
            name
            for name in self.keys
            if name not in unseen
            and all(self.frontier[node][name] == histories[moves][name] for node, moves in sets.items())
        ]
        contexts = {tuple(history[name] for name in seen) for history in histories.values()}
        resting = (history for node, history in self.frontier.items() if node not in sets)
        if len(contexts) < len(histories) or any(_may_be_one_of(history, seen, contexts) for history in resting):
            values = self._numbered("Info", "set", sets, True, "the information set that is to move")
            seen = [*self.public, next(reversed(self.variables))]
            histories = {moves: {**self.frontier[node], seen[-1]: values[node]} for node, moves in sets.items()}
        rows: list[tuple[History, Result]] = [(history, actions[moves]) for moves, history in histories.items()]
        make = partial(
            _LayerVariable, "decision", domain=domain, player=next(iter(actions)).player, given=seen, rows=rows
        )
        return self._add("D", lambda name: make(name, otherwise=domain[-1:]), actions).name

    def _planned(self, moves: InformationSet, node: TreeNode, actions: list[Value]) -> str:
        """The rule is chosen when its subgame starts. An absent-minded player draws from it anew at each visit."""
        if moves not in self.plans:
            rows: list[tuple[History, Result]] = [(self.frontier[node], actions)]
            make = partial(
                _LayerVariable, "decision", domain=actions, player=moves.player, given=self.public, rows=rows
            )
            self.plans[moves] = self._add("D", lambda name: make(name, otherwise=actions[:1]), [moves]).name
        rule = self.plans[moves]
        if moves not in self.layers.absent_minded:
            return rule
        return self._add("Draw", lambda name: _LayerVariable("chance", name, actions, samples=rule)).name

    def _written(self) -> str:
        players = player_names(self.tree.players)
        payments = [payment for payment in self.payments if payment[1]] or [([], [])]
        stems = distinct((f"U{number + 1}" for number in range(len(players))), taken=self.variables)
        utilities = [
            [stem + (f"[{k + 1}]" if len(payments) > 1 else "") for stem in stems] for k in range(len(payments))
        ]
        writer = SourceWriter(self.tree.title, players, [*self.variables, *stems])
        for each in self.variables.values():
            writer.declare(
                each.kind, each.name, each.domain, None if each.player is None else players[each.player], each.note
            )
        for each in self.variables.values():
            if each.samples:
                writer.mechanisms.append(f"cpd {each.name} = sample({each.samples})")
                continue
            results = [(history, _text(writer, result)) for history, result in each.rows]
            rows = self._rows(writer, each.given, results, _text(writer, each.otherwise))
            if each.kind == "chance":
                writer.table([each.name], each.given, rows)
                continue
            writer.connect(each.given, each.name)
            is_always_open = all(len(_listed(result)) == len(each.domain) for _, result in each.rows)
            if not is_always_open or (len(rows) > len(results) and each.name in self.plans.values()):
                writer.allow(each.name, each.given, rows)
        for names, (given, paid) in zip(utilities, payments, strict=True):
            for name, player in zip(names, players, strict=True):
                writer.declare("utility", name, None, player)
            results = [(history, ", ".join(map(number_text, payoffs))) for history, payoffs in paid]
            if names:
                writer.table(names, given, self._rows(writer, given, results, ", ".join("0" * len(names))))
        return writer.text()

    def _rows(
        self, writer: SourceWriter, given: Sequence[str], results: list[tuple[History, str]], otherwise: str
    ) -> list[SourceRow]:
        rows: list[SourceRow] = [
            ([writer.value(history[name]) if name in history else "_" for name in given], result)
            for history, result in results
        ]
        covered = sum(self._size(name for name in given if name not in history) for history, _ in results)
        return rows if covered == self._size(given) else [*rows, (["_"] * len(given), otherwise)]


def _may_be_one_of(history: History, seen: list[str], contexts: set[tuple[Value, ...]]) -> bool:
    if all(name in history for name in seen):
        return tuple(history[name] for name in seen) in contexts
    return any(
        all(history.get(name, value) == value for name, value in zip(seen, context, strict=True))
        for context in contexts
    )


def _listed(result: Result) -> list[Value]:
    return result if isinstance(result, list) else []


def _text(writer: SourceWriter, result: Result) -> str:
    if isinstance(result, list):
        return writer.set(result)
    return writer.distribution(result) if isinstance(result, Mapping) else writer.value(result)
