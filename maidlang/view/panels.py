"""What the page shows of a game itself. Each `html` is made by `render/`, in which users' text stays text."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pygments import highlight
from pygments.formatters import HtmlFormatter

from maidlang.editing.lexers import MaidLexer
from maidlang.game import Game
from maidlang.interchange.maid.table_rows import table_rows
from maidlang.model.model import Model
from maidlang.model.values import label
from maidlang.model.when import is_restricted, restriction
from maidlang.queries.catalogue import SELECTIONS
from maidlang.queries.compatibility import is_suited
from maidlang.queries.policies.matrix import Matrix
from maidlang.queries.results.rules import labels_in
from maidlang.queries.structure.show import NodeDetail, headline
from maidlang.queries.tools.draw import Picture
from maidlang.render import phrases
from maidlang.render.document import Element, Listing, TextTable, as_html, shortened
from maidlang.render.figures import key_of
from maidlang.render.graphviz import inline_svg
from maidlang.render.matrices import latex_document
from maidlang.reporting.diagnostics import Diagnostic
from maidlang.reporting.errors import LimitError
from maidlang.reporting.source import Source
from maidlang.reporting.wording import clipped, listing, printable
from maidlang.syntax import tree
from maidlang.view.controls import control

Json = dict[str, Any]
PICTURES = ("diagram", "relevance", "subgames", "mechanisms", "tree", "replies")
_KINDS = {"chance": "a chance node", "state": "a state, here in the first period"}
_MOST_NODES = 2000
_MOST_ROWS = 200
_MOST_COLUMNS = 8
_MOST_PAYOFFS_IN_LATEX = 5000
_LONGEST_COLOURED = 100_000  # characters


def overview(game: Game) -> Json:
    """`nodes` goes from the key of each node's shape to its name."""
    diagram = game._context.diagram
    return {
        "title": printable(game.title),
        "summary": headline("", diagram),
        "selections": [name for name in SELECTIONS if is_suited(game._context.model, name)],
        "has_replies": bool(game._context.model.reals) and _has_replies(game),
        "nodes": {key_of(diagram, name): name for name in list(diagram.nodes)[:_MOST_NODES]},
        "players": game.players[:_MOST_NODES],
        "decisions": diagram.decisions[:_MOST_NODES],
        "controls": [control(name, text) | {"written": _as_written(game, name)} for name, text in game.params.items()],
        "warnings": "\n\n".join(str(_without_the_folder(each)) for each in game.warnings),
    }


def _has_replies(game: Game) -> bool:
    from maidlang.queries.reals.replies import has_replies

    return has_replies(game._context)


def _as_written(game: Game, parameter: str) -> str:
    scope = game._loaded.scope
    definition = scope.constants[parameter].definition
    return clipped(printable(scope.source.excerpt(definition.value))) if isinstance(definition, tree.Param) else ""


def _without_the_folder(warning: Diagnostic) -> Diagnostic:
    """A saved page goes to other people."""
    return replace(warning, source=Source(Path(warning.source.name).name, warning.source.text))


def picture(game: Game, kind: str, *decisions: str, under: str | None = None) -> Json:
    """A `download` has the ending of the file's name, and its `text` unless that is the `html` itself."""
    if kind == "source":
        return {"html": _source(game._loaded.source.text)}
    if kind == "incentives" and not game._context.diagram.decisions:
        return {"html": as_html(["The game has no decisions."])}
    try:
        if kind == "matrix":
            return matrix(game.matrix())
        if kind == "replies":
            return replies(game.draw(kind))
        svg = inline_svg(replace(game.draw(kind, decisions, under=under)._figure, title=""))
        return {"html": svg, "download": {"ending": f"{kind}.svg"}}
    except LimitError as error:
        advice = f"Its tables and equilibria are still here; {error.help}."
        return {"html": as_html([f"This game is too large to draw: {error.message}.", advice])}


def replies(drawn: Picture) -> Json:
    return {"html": drawn._repr_html_(), "download": {"ending": "replies.svg", "text": drawn._plot}}


def matrix(found: Matrix) -> Json:
    html = found._repr_html_()
    if found._payoffs.size > _MOST_PAYOFFS_IN_LATEX:
        return {"html": html}
    return {"html": html, "download": {"ending": "matrix.tex", "text": latex_document(found.to_latex())}}


def _source(text: str) -> str:
    if len(text) > _LONGEST_COLOURED:
        return as_html([Listing(text)])
    return highlight("\n".join(map(printable, text.split("\n"))), MaidLexer(), HtmlFormatter(cssclass="source"))


def node(game: Game, name: str) -> Json:
    """`relies` holds the keys of the nodes that a decision relies on."""
    subject = game._context
    detail = game.show(name := name if name in subject.diagram.nodes else subject.node(name))
    assert isinstance(detail, NodeDetail)
    if detail.kind != "decision":
        return {"html": as_html(_table(detail)), "relies": []}
    has_relevance = is_suited(subject.model, "relevance")
    reachable = subject.subgames.relevance.reachable(name) if has_relevance else 0
    relied = [each for each in subject.diagram.names(reachable) if each != name]
    actions = [detail.range] if detail.range else (detail.domain or [])[: None if detail.when is None else -1]
    facts = [("chooses", actions, "or"), ("observes", detail.parents, "and")]
    facts += [("relies on", relied, "and")] if has_relevance else []
    facts[1:1] = [("moves depending on", detail.when, "and")] if detail.when else []
    rows = [
        [what, listing(names, joint, most=24) or "nothing"]
        for what, names, joint in facts
        if names or what != "chooses"
    ]
    blocks: list[Element] = [TextTable(rows, caption=f"{name}: a decision of {detail.player}")]
    blocks += (
        [_open_actions(game._loaded.most_complete_model, name)]
        if not detail.range and is_restricted(subject.model, name)
        else []
    )
    return {"html": as_html(blocks), "relies": [key_of(subject.diagram, each) for each in relied]}


def _open_actions(model: Model, decision: str) -> TextTable:
    contexts, entries = table_rows(model, decision, restriction(model, decision))
    reads, actions = list(contexts.sizes), [label(action) for action in model.domains[decision]]
    rows = [
        [*given, listing([actions[k] for k, _ in row], "or", most=24) or "nothing"]
        for given, row in zip(labels_in(model, contexts, reads), entries[:_MOST_ROWS], strict=False)
    ]
    return TextTable(shortened(rows, _MOST_ROWS, len(entries)), [*reads, "allowed"], "Its open actions")


def _table(detail: NodeDetail) -> Iterator[Element]:
    caption = f"{detail.name}: " + (f"a utility of {detail.player}" if detail.player else _KINDS[detail.kind])
    if not detail.rows:
        yield TextTable([], caption=caption)
        yield from detail._blocks()
        return
    values, shown = detail.domain or [], detail.rows[:_MOST_ROWS]
    if detail.kind == "utility":
        header, cells = ["payoff"], [[phrases.number(row["value"])] for row in shown]
    elif len(values) <= _MOST_COLUMNS:
        header = [f"P({value})" for value in values]
        cells = [[phrases.number(row["p"].get(value, 0)) for value in values] for row in shown]
    else:
        header, cells = [detail.name], [[clipped(phrases.mixture(row["p"]), 400)] for row in shown]
    rows = [[*row["given"], *each] for row, each in zip(shown, cells, strict=True)]
    yield TextTable(shortened(rows, _MOST_ROWS, len(detail.rows)), [*detail.reads, *header], caption)
