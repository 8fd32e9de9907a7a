"""Reads Gambit's `.efg` format into a tree."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from maidlang.exact.numbers import Number, decimal_text
from maidlang.interchange.gambit.efg_records import NodeRecord, NodeRecords, by_grammar, by_pattern
from maidlang.interchange.gambit.syntax import GambitFile, label_of, span_of
from maidlang.interchange.rounding import is_float_noise, is_rounding_error
from maidlang.interchange.trees.game_tree import GameTree, InformationSet, TreeNode
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic, Problem
from maidlang.reporting.errors import GameError
from maidlang.reporting.source import Source
from maidlang.reporting.wording import counted, listing

_MOST_WARNINGS = 100


def read_efg(source: Source) -> tuple[GameTree, list[Diagnostic]]:
    file = GambitFile(source, "efg")
    if records := by_pattern(source.text):
        with suppress(GameError):
            return _EfgReader(file, records).read()
    return _EfgReader(file, by_grammar(file)).read()


class _EfgReader:
    def __init__(self, file: GambitFile, records: NodeRecords) -> None:
        self.file = file
        self.title, self.records = records.title, records.nodes
        self.players = [label_of(token) for token in records.players]
        self.warnings: list[Diagnostic] = []
        self.sets: dict[tuple[int | None, int], InformationSet] = {}
        self.outcomes: dict[int, list[Number]] = {}

    def read(self) -> tuple[GameTree, list[Diagnostic]]:
        for record in self.records:
            self._describe_outcome(record.outcome, record.payoffs)
            if record.number is not None and record.listed is not None:
                self._describe_set(record, record.number, record.listed)
        root = TreeNode()
        pending = [root]
        for record in self.records:
            if not pending:
                raise self.file.error("the tree is complete before this node", record.kind)
            node = pending.pop()
            node.payoffs = self._outcome(record.outcome, record.payoffs)
            if record.number is not None:
                node.moves = self.sets.get(self._key(record.player, record.number))
                if node.moves is None:
                    raise self.file.error("this information set's actions are never listed", record.number)
                node.children = [TreeNode() for _ in node.moves.actions]
                pending += reversed(node.children)
        if pending:
            raise self.file.error(
                f"the file ends with {counted(len(pending), 'branch', 'branches')} left open", self.file.end
            )
        return GameTree(label_of(self.title), self.players, root), self.warnings

    def _key(self, mover: str | None, information_set: str) -> tuple[int | None, int]:
        number = self.file.whole(information_set, "an information set's number")
        if mover is None:
            return None, number
        player = self.file.whole(mover, "a player's number")
        if not 1 <= player <= len(self.players):
            raise self.file.error(f"there is no player {player}; the file names {len(self.players)}", mover)
        return player - 1, number

    def _describe_set(self, record: NodeRecord, number: str, tokens: Sequence[str]) -> None:
        key = self._key(record.player, number)
        if not tokens:
            raise self.file.error("a move needs at least one action", number)
        actions = [label_of(token) for token in (tokens[::2] if key[0] is None else tokens)]
        probabilities = self._probabilities(tokens[1::2], is_new=key not in self.sets) if key[0] is None else ()
        known = self.sets.setdefault(key, InformationSet(key[0], label_of(record.label), actions, probabilities))
        if known.actions == actions and known.probabilities == probabilities:
            return
        span, advice = span_of(tokens[0], tokens[-1]), "list the same actions in the same order at each of its nodes"
        # An empty label names nothing, so it cannot name the wrong action.
        clashes = (before and now and before != now for before, now in zip(known.actions, actions, strict=False))
        if len(known.actions) != len(actions) or any(clashes):
            order = listing([f'"{action}"' for action in known.actions])
            raise self.file.error(f"information set {key[1]} has other actions further up: {order}", span, advice)
        if known.probabilities != probabilities:
            raise self.file.error(f"information set {key[1]} has other probabilities further up", span)

    def _probabilities(self, tokens: Sequence[str], is_new: bool) -> list[Number]:
        numbers, span = [self.file.number(token) for token in tokens], span_of(tokens[0], tokens[-1])
        total = sum(numbers)
        if min(numbers) < 0:
            raise self.file.error("a probability cannot be negative", tokens[numbers.index(min(numbers))])
        if total == 1:
            return numbers
        message = f"these probabilities sum to {decimal_text(total, 25)}"
        if not is_rounding_error(tokens, total):
            raise self.file.error(f"{message}, not 1", span)
        if is_new and len(self.warnings) < _MOST_WARNINGS and not is_float_noise(total, len(numbers)):
            warning = Problem(Code.ROUNDED_PROBABILITIES, f"{message}, so they were scaled to sum to 1", span)
            self.warnings.append(warning.located(self.file.source))
        return [Fraction(number) / total for number in numbers]

    def _describe_outcome(self, token: str, listed: Sequence[str] | None) -> None:
        number = self.file.whole(token, "an outcome's number")
        if listed is not None and number:
            payoffs = self.file.payoffs(listed, len(self.players), token)
            if self.outcomes.setdefault(number, payoffs) != payoffs:
                raise self.file.error(f"outcome {number} has other payoffs further up", token)

    def _outcome(self, token: str, listed: Sequence[str] | None) -> list[Number] | None:
        number = self.file.whole(token, "an outcome's number")
        if not number and listed is not None and any(map(self.file.number, listed)):
            raise self.file.error("outcome 0 stands for no outcome, so it has no payoffs", token, "give it a number")
        if number and number not in self.outcomes:
            raise self.file.error(f"the payoffs of outcome {number} are never listed", token)
        return self.outcomes.get(number)
