"""Reads Gambit's `.nfg` format, as `.maid` source with one simultaneous decision for each player."""

import math
from itertools import product

from lark import Token

from maidlang.exact.numbers import Number, number_text
from maidlang.interchange.gambit.syntax import GambitFile, label_of
from maidlang.interchange.maid.source_writer import SourceWriter
from maidlang.interchange.names import action_values, player_names
from maidlang.reporting.source import Source
from maidlang.reporting.wording import amount, counted


def nfg_source(source: Source) -> str:
    file = GambitFile(source, "nfg")
    _, title, labels, strategies, _, outcomes, entries = file.parts
    players = player_names(label_of(token) for token in labels.children)
    if not players or len(strategies.children) != len(players):
        message = f"there are strategies for {len(strategies.children)} of {counted(len(players), 'player')}"
        raise file.error(message, title)
    counts = [
        file.whole(each, "a count of strategies") if isinstance(each, Token) else len(each.children)
        for each in strategies.children
    ]
    if not all(counts):
        raise file.error(f"{players[counts.index(0)]} has no strategy", title)
    tokens, width = entries.children, 1 if outcomes else len(players)
    if len(tokens) != (wanted := math.prod(counts) * width):
        message = (
            f"the game needs {amount(wanted)} {'outcome numbers' if outcomes else 'payoffs'}, but has {len(tokens):,}"
        )
        surplus = tokens[wanted] if len(tokens) > wanted else None
        advice = next(filter(None, map(file.comma_advice, tokens[:1000:10])), "") if surplus else ""
        raise file.error(message, surplus or file.end, advice)
    if outcomes:
        listed: list[list[Number]] = [[0] * len(players)]
        listed += [file.payoffs(each.children[1:], len(players), each.children[0]) for each in outcomes.children]
        for token in tokens:
            if file.whole(token, "an outcome's number") >= len(listed):
                raise file.error(f"there is no outcome {token}; the file lists {len(listed) - 1}", token)
        payoffs = [listed[int(file.number(token))] for token in tokens]
    else:
        payoffs = [[file.number(token) for token in tokens[start : start + width]] for start in range(0, wanted, width)]
    domains = [
        action_values(map(str, range(1, count + 1)) if isinstance(each, Token) else map(label_of, each.children))
        for each, count in zip(strategies.children, counts, strict=True)
    ]
    decisions, utilities = ([f"{letter}{number + 1}" for number in range(len(players))] for letter in "DU")
    writer = SourceWriter(label_of(title), players, [*decisions, *utilities])
    for decision, domain, player in zip(decisions, domains, players, strict=True):
        writer.declare("decision", decision, domain, player)
    for utility, player in zip(utilities, players, strict=True):
        writer.declare("utility", utility, None, player)
    strides = [math.prod(counts[:position]) for position in range(len(counts))]
    rows = [
        (
            [writer.value(domain[pick]) for domain, pick in zip(domains, picks, strict=True)],
            ", ".join(map(number_text, payoffs[sum(map(int.__mul__, picks, strides))])),
        )
        for picks in product(*map(range, counts))
    ]
    writer.table(utilities, decisions, rows)
    return writer.text()
