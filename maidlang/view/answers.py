"""What the page shows of equilibria and of typed queries. Nothing here writes a file or reads one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from maidlang.game import Game
from maidlang.interchange.trees.model_to_tree import to_tree
from maidlang.queries.catalogue import SELECTIONS
from maidlang.queries.compatibility import is_suited
from maidlang.queries.equilibrium.correlated import Correlated
from maidlang.queries.parsing.calls import query_named, read_call
from maidlang.queries.parsing.words import split_line, usage_error
from maidlang.queries.regions.answer import Regions
from maidlang.queries.results.answer import ROUNDING_NOTE, Answer, SourceText
from maidlang.queries.results.belief_text import WIDEST_BELIEF, nodes_to_believe_in
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.equilibrium_list import Equilibria
from maidlang.queries.results.plotted import PlottedAnswer
from maidlang.queries.tools.draw import MatrixPicture, Picture
from maidlang.queries.tools.tree_beliefs import play_out
from maidlang.render.document import Element, Listing, TextTable, as_html
from maidlang.render.tree_figure import keys_in
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import LimitError, QueryError
from maidlang.reporting.wording import clipped, counted, listing
from maidlang.runtime import limits, progress
from maidlang.shell.help import Help, help_on
from maidlang.shell.running import run
from maidlang.shell.terminal import json_text
from maidlang.solve.concepts import CONCEPTS
from maidlang.view import panels

Json = dict[str, Any]
_WITH_FILES = ("export", "load", "convert", "fmt", "check")
_MOST_EXTREME_POINTS = 100
_LONGEST_DIFFERENCE = 160  # characters
_MOST_BELIEFS = 12  # decisions


def _refusal(what: str) -> QueryError:
    return QueryError(Code.NOT_APPLICABLE, f"`{what}` is refused: this page writes no file, and reads only its own")


class PageQueries:
    """A `listing` is the query whose equilibria `@N` names. Any process can ask it again, and gets the same list."""

    def __init__(self, game: Game, decimals: int | None) -> None:
        self.game = game
        self.decimals = decimals
        self._listed: tuple[str, Answer] | None = None

    def _answer(self, line: str) -> tuple[Answer, bool]:
        """Also whether it is wanted as JSON."""
        name, *words = split_line(line) or ["help"]
        if name in _WITH_FILES:
            raise _refusal(name)
        if name == "reload":
            raise usage_error("`reload` is refused: this page reads its file again whenever it is saved")
        if name == "set":
            raise usage_error("parameters have their controls on this page", "`--set NAME=VALUE` goes with one query")
        if name in ("help", "?"):
            if words and words[0] in _WITH_FILES:
                raise _refusal(words[0])
            return help_on(words[0] if words else None, {}), False
        call = read_call(query_named(name), words)
        if call.common.get("help"):
            return help_on(name, {}), False
        if "output" in call.arguments:
            raise _refusal("-o")
        if call.query.name == "draw" and call.common.get("json"):
            raise usage_error(
                "`draw --json` names a file, and this page writes none", "leave out --json, and use Download"
            )
        call.arguments.pop("jobs", None)
        call.common.setdefault("decimals", self.decimals)
        before, as_json = self.game._context.last_equilibria, bool(call.common.get("json"))
        with progress.time_limit(call.common.get("timeout")):
            answer = run(self.game, None, call, as_json)
        if self.game._context.last_equilibria is not before:
            self._listed = line, answer
        return answer, as_json

    def _list(self, line: str) -> Answer:
        return self._listed[1] if self._listed and self._listed[0] == line else self._answer(line)[0]

    def query(self, line: str, listing: str) -> Json:
        if listing and "@" in line:
            try:
                self._list(listing)
            except QueryError as error:
                message = f"@N names an equilibrium of `{listing}`, which fails: {error.message}"
                raise QueryError(error.code, message, "choose an equilibrium above, or ask for another list") from None
        before = self._listed
        answer, as_json = self._answer(line)
        html = as_html([Listing(json_text(answer.to_json()))]) if as_json else answer._repr_html_()
        found = getattr(answer, "_answer", answer)
        ends = {"ends": {found._parameter: found._finite_ends}} if isinstance(found, Regions) else {}
        pictures = {} if as_json else _with_its_picture(found, html)
        return {"html": html, "lists": self._listed is not before, **ends, **pictures}

    def _selected(self, line: str) -> Answer:
        found: Answer = getattr(answer := self._list(line), "_answer", answer)
        if (split_line(line) or [""])[0] not in SELECTIONS or isinstance(found, Help | SourceText):
            raise usage_error(f"`{line}` gives no profiles")
        return found

    def equilibria(self, line: str) -> Json:
        model = self.game._context.model
        if not model.reals and (lacking := model.missing_numbers()):
            return {"html": as_html([f"Equilibria need numbers, but {lacking}."]), "choices": []}
        found = self._selected(line)
        rounding = [ROUNDING_NOTE] if found.rounded_tables else []
        if not isinstance(found, Equilibria):
            blocks = list(found._blocks())
            # The first tables are those of its profiles.
            profiles = len(self.game._context.last_equilibria or ())
            tables = [block for block in blocks if isinstance(block, TextTable)][:profiles]
            rest = [block for block in blocks if not any(block is table for table in tables)]
            return {"html": as_html([*rest, *rounding]), "choices": [table.caption for table in tables]}
        advises_an_option = any("`--" in note for note in found.notes)
        remarks = [
            *([f"The query is `{line}`."] if advises_an_option else []),
            *found.notes,
            found._headline(),
            *rounding,
        ]
        if found.undecided:
            remarks.append(f"For {counted(len(found.undecided), 'further SPE')}, this is undecided.")
        return {"html": as_html([*self._components(line), *remarks]), "choices": _choices(found)}

    def _components(self, line: str) -> list[Element]:
        """Of the whole set of mixed equilibria, of which the page lists only the outcomes."""
        concept, *options = line.split()
        if concept not in CONCEPTS or options != ["--outcomes", "--mixed"]:
            return []
        listed = self.game._context.last_equilibria
        try:
            every: Equilibria = getattr(self.game, concept)(mixed=True, limit=_MOST_EXTREME_POINTS)
        finally:
            self.game._context.last_equilibria = listed
        components = every.components or () if every._has_a_continuum else ()
        return [each._described(number, names_its_points=False) for number, each in enumerate(components, start=1)]

    def named(self, line: str, number: str) -> str:
        """Makes `@N` name the equilibria of this list, and returns the name of one."""
        self._selected(line)
        return f"@{number}"

    def equilibrium(self, line: str, number: str) -> Json:
        """`path` holds the keys of the tree's shapes that play reaches."""
        chosen = self.game._context.equilibrium(self.named(line, number))
        return {"html": as_html([replace(_rules(chosen), caption="Rules")]), "path": _path(chosen)}

    def matrix(self, line: str, number: str) -> Json:
        """With the cells marked that the equilibrium plays."""
        drawn = self.game.draw("matrix", under=self.named(line, number))
        return _with_its_picture(drawn, drawn._repr_html_())

    def beliefs(self, line: str, number: str) -> Json:
        """Those under one draw of a mediator, or of lotteries, would not be what the players believe."""
        chosen = self.game._context.equilibrium(self.named(line, number))
        is_a_draw = not isinstance(chosen, Equilibrium) or isinstance(self._selected(line), Correlated)
        has_beliefs = is_suited(self.game._context.model, "beliefs") and not is_a_draw
        return {"html": as_html(self._beliefs(chosen)) if has_beliefs else ""}

    def _beliefs(self, chosen: Equilibrium) -> Iterator[Element]:
        model, sources = self.game._context.model, dict[Element, None]()
        hidden = {
            decision: names for decision in model.diagram.decisions if (names := nodes_to_believe_in(model, decision))
        }
        for decision, names in list(hidden.items())[:_MOST_BELIEFS]:
            if model.size(names) > WIDEST_BELIEF:
                yield f"At {decision}, too much is hidden for one table: {listing(names)}."
                continue
            table, *remarks = self.game.beliefs(names, decision, chosen)._blocks()
            assert isinstance(table, TextTable)
            yield replace(table, caption=f"Beliefs at {decision}")
            sources |= dict.fromkeys(remarks)
        yield from sources
        if len(hidden) > _MOST_BELIEFS:
            yield f"The query `beliefs` gives those at {counted(len(hidden) - _MOST_BELIEFS, 'more decision')}."
        if model.diagram.sampled:
            yield "Which of a sampled decision's draws is being made is no node, so beliefs about that are not shown."
        elif not hidden:
            yield "No beliefs are needed: nothing that matters is hidden from any decision."


def _with_its_picture(answer: Answer, html: str) -> Json:
    """A sweep or regions gains its plot, if it has numbers. Every picture can be downloaded."""
    if isinstance(answer, MatrixPicture):
        return panels.matrix(answer._matrix)
    if isinstance(answer, Picture) and answer._plot:
        return panels.replies(answer)
    if isinstance(answer, Picture):
        return {"html": html, "download": {"ending": "picture.svg"}}
    if isinstance(answer, PlottedAnswer) and answer._svg:
        return {"download": {"ending": "plot.svg", "text": answer._svg.decode()}}
    return {}


def _rules(equilibrium: Equilibrium) -> TextTable:
    (table,) = equilibrium._blocks()
    assert isinstance(table, TextTable)
    return table


def _choices(found: Equilibria) -> list[str]:
    """Those that pay alike also say where their play differs."""
    captions = [_rules(equilibrium).caption for equilibrium in found]
    by_payoffs: dict[str, list[int]] = {}
    for place, caption in enumerate(captions):
        by_payoffs.setdefault(caption.partition(" ")[2], []).append(place)
    for places in (own for own in by_payoffs.values() if len(own) > 1):
        plays = [found[place]._play_in_brief().split("; ") for place in places]
        common = set(plays[0]).intersection(*plays)
        for place, own in zip(places, plays, strict=True):
            if differing := "; ".join(part for part in own if part not in common):
                captions[place] += f"  ({clipped(differing, _LONGEST_DIFFERENCE)})"
    return captions


def _path(equilibrium: Equilibrium) -> list[str]:
    if not isinstance(equilibrium, Equilibrium) or not is_suited(equilibrium._profile.model, "draw tree"):
        return []
    profile = equilibrium._profile
    try:
        tree = to_tree(profile.model, most=limits.SHAPES)
    except LimitError:
        return []
    play_out(tree, profile)
    keys, reached = keys_in(tree), [tree.root]
    for node in reached:
        if node.moves:
            reached += [child for child, p in zip(node.children, node.moves.probabilities, strict=True) if p]
    return [key for node in reached for key in (keys[node], f"to_{keys[node]}")]
