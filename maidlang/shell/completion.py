"""Completes a line of the REPL from the query's definition and the loaded game."""

import re
from collections.abc import Iterable, Iterator

from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document

from maidlang.game import Game
from maidlang.model.values import spelling
from maidlang.queries.catalogue import ANNOUNCE, EVERYWHERE, QUERIES, SELECTIONS, WITH_A_QUERY
from maidlang.queries.declarations import Query
from maidlang.queries.inputs.names import canonical_name
from maidlang.render.figure import PICTURES
from maidlang.runtime.resources import examples
from maidlang.shell.help import REPL_COMMANDS
from maidlang.shell.session import Session

_PIECE = r"(?:\[[^\]]*\]?|[^\s,=\[])"
_MOST_SHOWN = 200


def _names(game: Game | None, takes: str) -> list[str]:
    if takes == "picture":
        return list(PICTURES)
    if game is None:
        return []
    model, last = game._context.model, game._context.last_equilibria or ()
    profiles = [*model.profiles, "uniform", *(f"@{number + 1}" for number in range(len(last)))]
    known = {
        "node": model.diagram.as_written.nodes,
        "decision": model.diagram.decisions,
        "player": model.diagram.players,
        "profile": profiles,
        "goal": [*model.diagram.players, "total"],
        "anything": [*model.diagram.as_written.nodes, *profiles],
        "parameter": game.params,
    }
    return list(known.get(takes, ()))


def _in_query(game: Game | None, query: Query, tokens: list[str], word: str) -> list[str]:
    after_under = tokens[tokens.index("under") + 1 :] if query.takes_under and "under" in tokens else []
    selection = SELECTIONS.get(after_under[0]) if after_under else None
    own = (*query.options, *(selection.options if selection else ()), *EVERYWHERE)
    options = {option.flag: option for option in own}
    last = tokens[-1] if tokens else ""
    if selection and len(after_under) == 1 and selection.slots[:1] and selection.slots[0].takes == "player":
        return _names(game, "player")
    if word.startswith("-"):
        return list(options)
    if last in options and options[last].value:
        takes = {"NAME=VALUE": "parameter", "GOAL": "goal"}.get(options[last].value)
        return _names(game, takes) if takes else list(options[last].choices)
    if last == "=" and game and len(tokens) > 1:
        return [spelling(value) for value in game._context.model.domains.get(canonical_name(tokens[-2]), ())]
    if query.name in WITH_A_QUERY:
        inner = next(
            (k for k, token in enumerate(tokens) if k > 2 and token in QUERIES and token not in WITH_A_QUERY), None
        )
        if inner is not None:
            return _in_query(game, QUERIES[tokens[inner]], tokens[inner + 1 :], word)
        words = {0: _names(game, "parameter"), 1: ["from"], 3: ["to"]}
        words |= {1: ["from", "in"], 5: ["step"]} if query.name == "sweep" else {}
        return words.get(len(tokens), list(QUERIES))
    led = {slot.lead: slot for slot in (*query.slots, ANNOUNCE) if slot.lead}
    leads = [lead for lead in led if lead not in tokens]
    if clause := next((led[token] for token in reversed(tokens) if token in led), None):
        selections = list(SELECTIONS) if clause.lead == "under" and query.takes_under else []
        return [*_names(game, clause.takes), *selections] if last in (clause.lead, ",") else leads
    plain = [slot for slot in query.slots if not slot.lead]
    filled = sum(token != "," and not token.startswith("-") for token in tokens) - tokens.count(",")
    return _names(game, plain[filled].takes) if 0 <= filled < len(plain) else leads


def candidates(game: Game | None, before: str, word: str) -> list[str]:
    name, *tokens = re.findall(rf"[,=]|{_PIECE}+", before) or [""]
    if name in ("", "help"):
        known = [*QUERIES, *REPL_COMMANDS]
    elif name == "set":
        known = _names(game, "parameter") if tokens[-1:] != ["="] else []
    elif name == "load":
        known = list(examples())
    else:
        known = _in_query(game, QUERIES[name], tokens, word) if name in QUERIES else []
    return [each for each in known if each.casefold().startswith(word.replace(" ", "").casefold())][:_MOST_SHOWN]


class QueryCompleter(Completer):
    def __init__(self, session: Session) -> None:
        self.session = session

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterable[Completion]:
        line = document.text_before_cursor
        if path := re.match(r"\s*(?:load|export)\s+(.*)|.*\s-o\s+(.*)", line):
            yield from self._paths(path[1] or path[2] or "", complete_event)
        pieces = list(re.finditer(f"{_PIECE}+", line))
        word = pieces[-1][0] if pieces and pieces[-1].end() == len(line) else ""
        for candidate in candidates(self.session.game, line[: len(line) - len(word)], word):
            yield Completion(candidate, -len(word))

    def _paths(self, typed: str, event: CompleteEvent) -> Iterator[Completion]:
        yield from PathCompleter(expanduser=True).get_completions(Document(typed.lstrip("\"'")), event)
