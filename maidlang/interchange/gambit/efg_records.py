"""The nodes of an `.efg` file as flat records, by the grammar or, many times faster, by one pattern a node.

The pattern takes only files that are spaced as usual, and keeps few positions. Anything else, and any file with a
fault to point at, goes through the grammar.
"""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from lark import Token

from maidlang.interchange.gambit.syntax import GambitFile

_STRING = r'"(?:[^"\\]|\\.)*+"'
_NUMBER = r"[-+]?(?:[0-9]+/[0-9]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?![^\s,}])"
_WHOLE = r"[0-9]{1,17}(?!\S)"
_LABELS = rf"\{{(?:\s*{_STRING}\s*,?)*+\s*\}}"
_HEAD = re.compile(rf"\s*EFG\s+{_WHOLE}\s+[RD]\s+({_STRING})\s*({_LABELS})\s*(?:{_STRING})?\s*", re.S)
_NODE = re.compile(
    rf"(?:t\s+{_STRING}"
    rf"|p\s+{_STRING}\s+({_WHOLE})\s+({_WHOLE})(?:\s+({_STRING}))?(?:\s*({_LABELS}))?"
    rf"|c\s+{_STRING}\s+({_WHOLE})(?:\s+({_STRING}))?(?:\s*(\{{(?:\s*{_STRING}\s*{_NUMBER}\s*,?)*+\s*\}}))?)"
    rf"\s+({_WHOLE})(?:\s+{_STRING})?(?:\s*(\{{(?:\s*{_NUMBER}\s*,?)*+\s*\}}))?[\s\x1a]*",
    re.S,
)
_ITEM = re.compile(rf"{_STRING}|{_NUMBER}", re.S)


class NodeRecord(NamedTuple):
    """`kind` is p, c or t. A chance move lists each action's label and then its probability."""

    kind: str
    player: str | None
    number: str | None
    label: str | None
    listed: Sequence[str] | None
    outcome: str
    payoffs: Sequence[str] | None


class NodeRecords(NamedTuple):
    title: str
    players: Sequence[str]
    nodes: list[NodeRecord]


def by_grammar(file: GambitFile) -> NodeRecords:
    _, title, players, _, *nodes = file.parts
    return NodeRecords(title, players.children, [_record(node) for node in nodes])


def _record(node: Any) -> NodeRecord:
    outcome, _, payoffs = node.children[-1].children
    number, label, listed = (None, None, None) if node.data == "leaf" else node.children[-4:-1]
    # The grammar drops the letter, so the node's own label stands where it does.
    kind = Token.new_borrow_pos("KIND", {"leaf": "t", "chance": "c", "move": "p"}[node.data], node.children[0])
    player = node.children[1] if node.data == "move" else None
    return NodeRecord(kind, player, number, label, listed and listed.children, outcome, payoffs and payoffs.children)


def by_pattern(text: str) -> NodeRecords | None:
    head = _HEAD.match(text)
    if not head:
        return None
    items = cache(lambda listed: None if listed is None else tuple(_ITEM.findall(listed)))
    nodes, position = [], head.end()
    while match := _NODE.match(text, position):
        player, number, label, actions, lottery, name, chances, outcome, payoffs = match.groups()
        if lottery:
            # These keep their places, since a warning may point at them.
            found = _ITEM.finditer(text, *match.span(7)) if chances else ()
            tokens = [Token("ITEM", each[0], each.start(), end_pos=each.end()) for each in found] if chances else None
            nodes.append(NodeRecord("c", None, lottery, name, tokens, outcome, items(payoffs)))
        else:
            nodes.append(NodeRecord(text[position], player, number, label, items(actions), outcome, items(payoffs)))
        position = match.end()
    return NodeRecords(head[1], items(head[2]) or (), nodes) if nodes and position == len(text) else None
