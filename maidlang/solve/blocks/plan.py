"""The order of backward induction, and what each block hands on to those solved after it.

A *term* is part of one player's expected payoff, as a function of a few nodes. It starts as a utility's
table. Once no unsolved decision lies downstream of a node, the node is summed out of the terms that mention
it, so a block sees the whole future as a table or two. None of this depends on the rules chosen, so it is
planned once.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, count
from typing import TypeAlias

from maidlang.analysis.recall import has_perfect_recall_in_play
from maidlang.analysis.relevance import Relevance
from maidlang.analysis.subgames import Block
from maidlang.analysis.tree_subgames import Infoset, TreeSubgame
from maidlang.model.diagram import Mask, union
from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.model import Model, Rules
from maidlang.reporting.errors import LimitError
from maidlang.runtime import progress
from maidlang.solve.forms.precision import Precision

# What depends on the rules chosen so far and is still needed: terms by number, and rules by decision.
Carryover: TypeAlias = dict[int | str, Factor]
_WIDEST_TERM = 50_000


def fingerprint(state: Carryover) -> tuple[object, ...]:
    return tuple([factor.fingerprint() for factor in state.values()])


@dataclass(frozen=True)
class _Update:
    """A new term: the sum of some terms, with some nodes summed out."""

    result: int
    addends: tuple[int, ...]
    through: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Term:
    player: str
    scope: frozenset[str]


@dataclass
class PlannedBlock:
    """`boundary` holds the nodes outside the base that its tables read. `Block` describes the first three."""

    decisions: tuple[str, ...]
    base: Mask
    tree_subgames: Mapping[Infoset, TreeSubgame] | None = None
    terms: dict[str, list[int]] = field(default_factory=dict)
    boundary: tuple[str, ...] = ()
    updates: list[_Update] = field(default_factory=list)
    expired: list[int | str] = field(default_factory=list)
    # Whether the rules chosen here can change a later block.
    matters: bool = False


class Plan:
    def __init__(self, model: Model, blocks: Sequence[Block]) -> None:
        progress.begin("planning the order of the blocks")
        self.model = model
        self.precision = Precision(model)
        self.blocks = [PlannedBlock(block.decisions, block.base, block.tree_subgames) for block in blocks]
        self.fixed_terms: dict[int, Factor] = {}
        self.term_of = {utility: number for number, utility in enumerate(model.diagram.utilities)}
        self._remembers: dict[str, bool] = {}
        self.payoff_keys: dict[str, object] = {}  # equal for players who are paid alike; `teams.py` fills it in
        self.joint_blocks = sum(
            len(block.decisions) > 1 or block.decisions[0] in model.diagram.sampled for block in blocks
        )
        planner = _Planner(self)
        planner.run()
        # For each node, the block after which no unsolved decision lies downstream of it.
        self.release = planner.release
        self.parts = self._independent_parts()

    @cached_property
    def relevance(self) -> Relevance:
        return Relevance(self.model.diagram)

    def remembers(self, player: str) -> bool:
        """Whether the edges or the numbers show perfect recall."""
        if player not in self._remembers:
            by_the_numbers = has_perfect_recall_in_play(self.model, player)
            if by_the_numbers is None:
                by_the_numbers = Relevance(self.model.diagram).recall(player) == "perfect"
            self._remembers[player] = by_the_numbers
        return self._remembers[player]

    def term(self, number: int, state: Carryover) -> Factor:
        return self.fixed_terms.get(number) or state[number]

    def table(self, name: str, state: Carryover) -> Factor:
        decision = self.model.deciding_node(name)
        return self.model.table(name, {decision: state[decision]} if decision else {})

    def updated(self, update: _Update, state: Carryover) -> Factor:
        first, *others = (self.term(number, state) for number in update.addends)
        total = sum(others, first)
        return self.averaged(total, update.through, state)

    def averaged(self, term: Factor, through: Sequence[str], state: Carryover) -> Factor:
        """The term with these nodes summed out."""
        if not through:
            return term
        factors = [*(self.table(name, state) for name in through), term]
        keep = {name for factor in factors for name in factor.scope}.difference(through)
        if any(factor.listed for factor in factors):
            factors.insert(0, self.model.possible.joint(keep).counting())
        return contract(factors, keep)

    def advance(self, block: PlannedBlock, state: Carryover, rules: Rules) -> Carryover:
        after: Carryover = dict(state)
        after.update(rules.items())
        for update in block.updates:
            after[update.result] = self.updated(update, after)
        for slot in block.expired:
            del after[slot]
        return after

    def _independent_parts(self) -> list[range]:
        """Runs of blocks between which nothing is handed on."""
        changes = (len(each.decisions) + len(each.updates) - len(each.expired) for each in self.blocks)
        ends = [index + 1 for index, live in enumerate(accumulate(changes)) if not live]
        return [range(start, end) for start, end in zip([0, *ends], ends, strict=False)]


class _Planner:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.model = model = plan.model
        diagram = model.diagram
        turns = [(name, index) for index, block in enumerate(plan.blocks) for name in block.decisions]
        self.block_of = dict(turns)
        # Sets of decisions, one bit each in solving order.
        rank = {name: index for index, (name, _) in enumerate(turns)}
        self.block_at_rank = [index for _, index in turns]
        self.solved_after = [0, *accumulate(len(block.decisions) for block in plan.blocks)]
        self.above = diagram.gathered_from_above(lambda name: 1 << rank[name] if name in rank else 0)
        self.own = {player: union(1 << rank[name] for name in own) for player, own in diagram.decisions_of.items()}
        self.release: dict[str, int] = {}
        self.released_at: dict[int, list[str]] = {}
        for name in reversed(diagram.order):
            own_block = self.block_of.get(model.deciding_node(name) or "", -1)
            self.release[name] = max([own_block, *map(self.release.__getitem__, diagram.children[name])])
            self.released_at.setdefault(self.release[name], []).append(name)
        self.released: Mask = 0
        self.numbers = count(len(diagram.utilities))
        self.live: dict[_Term, int] = {}
        self.waking: dict[int, dict[_Term, None]] = {}
        self.last_use: dict[int | str, int] = {}

    def run(self) -> None:
        diagram = self.model.diagram
        self.released = diagram.mask(self.released_at.get(-1, ()))
        for name, number in self.plan.term_of.items():
            self.plan.fixed_terms[number] = table = self.model.cpds[name]
            self._hand_on(_Term(diagram.owner(name), frozenset(table.scope)), number, -1)
        for index, block in enumerate(self.plan.blocks):
            awake = [(term, self.live.pop(term)) for term in self.waking.pop(index, {})]
            needed = [(term, number) for term, number in awake if self._next_need(term, index - 1) == index]
            starts = set(self.model.axes(name for each in block.decisions for name in self.model.family(each)))
            for term, number in needed:
                block.terms.setdefault(term.player, []).append(number)
                starts |= term.scope
            inside, outside = self.model.ancestry(starts, block.base)
            block.boundary = diagram.in_order(outside)
            self._use(index, [number for _, number in needed], [*inside, *block.decisions])
            self.released |= diagram.mask(self.released_at.get(index, ()))
            for term, number in awake:
                self._hand_on(term, number, index)
        for slot, index in self.last_use.items():
            self.plan.blocks[index].expired.append(slot)
        for index, block in enumerate(self.plan.blocks):
            through = (self.model.deciding_node(name) for update in block.updates for name in update.through)
            is_kept = any(self.last_use[name] > index for name in block.decisions)
            block.matters = is_kept or any(self.block_of.get(name or "") == index for name in through)

    def _use(self, index: int, terms: Iterable[int], nodes: Iterable[str]) -> bool:
        """Notes what a block reads, and says whether any of it depends on rules."""
        slots: list[int | str] = [number for number in terms if number not in self.plan.fixed_terms]
        slots += filter(None, map(self.model.deciding_node, nodes))
        self.last_use.update(dict.fromkeys(slots, index))
        return bool(slots)

    def _next_need(self, term: _Term, after: int) -> int | None:
        """The next block with a decision of the term's player upstream of the term."""
        solved = self.solved_after[after + 1]
        ahead = (union(map(self.above.__getitem__, term.scope)) & self.own[term.player]) >> solved
        return self.block_at_rank[solved + (ahead & -ahead).bit_length() - 1] if ahead else None

    def _derive(self, index: int, addends: tuple[int, ...], through: Sequence[str] = ()) -> int:
        update = _Update(next(self.numbers), addends, tuple(through))
        if self._use(index, addends, through):
            self.plan.blocks[index].updates.append(update)
            self.last_use[update.result] = index
        else:
            self.plan.fixed_terms[update.result] = self.plan.updated(update, {})
        return update.result

    def _hand_on(self, term: _Term, number: int, index: int) -> None:
        if self._next_need(term, index) is None:
            return
        through, scope = self.model.ancestry(term.scope, self.released)
        is_narrow = self._is_narrow(scope, term, through)
        if through and is_narrow:
            term, number = _Term(term.player, frozenset(scope)), self._derive(index, (number,), through)
        need = self._next_need(term, index)
        if need is None:
            return
        if term in self.live:
            self.live[term] = self._derive(index, (self.live[term], number))
            return
        self.live[term] = number
        self.waking.setdefault(min([need, *self._releases(term, is_narrow)]), {})[term] = None

    def _is_narrow(self, scope: set[str], term: _Term, through: Sequence[str]) -> bool:
        """Whether a term over this scope is small, or no larger than a table that is there anyway."""
        model = self.model
        if model.size(scope) <= max(_WIDEST_TERM, model.size(term.scope)):
            return True
        if any(scope <= set(self.model.reads(name)) for name in through):
            return True
        if not model.is_sparse:
            return False
        try:
            now, then = (model.feasible(model.diagram.in_order(each)).count for each in (term.scope, scope))
        except LimitError:
            return False
        return then <= max(_WIDEST_TERM, 4 * now)

    def _releases(self, term: _Term, is_narrow: bool) -> Iterator[int]:
        # A term that was too wide to simplify waits until it is needed.
        return map(self.release.__getitem__, term.scope if is_narrow else ())
