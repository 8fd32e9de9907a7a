"""`draw`: pictures of a game."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from maidlang.interchange.trees.model_to_tree import to_tree
from maidlang.queries.compatibility import require_suited
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.beliefs import supporting_trembles
from maidlang.queries.inference.incentives import incentives_in_play
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.answer import Answer
from maidlang.queries.structure.incentives import Incentives, incentives
from maidlang.queries.tools.extensions import wrong_extension
from maidlang.queries.tools.tree_beliefs import about_hidden_nodes, at_nodes, play_out
from maidlang.render import figures
from maidlang.render.document import Element, Listing
from maidlang.render.figure import PICTURES, Figure
from maidlang.render.graphviz import dot_text, inline_svg, rendered
from maidlang.render.latex import missing_glyphs, with_warnings
from maidlang.render.tikz import tikz_text
from maidlang.render.tree_figure import tree_figure
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import did_you_mean, listing
from maidlang.runtime import limits
from maidlang.runtime.files import write_atomically
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.induction.observations import pruned

if TYPE_CHECKING:
    from maidlang.queries.policies.matrix import Matrix

_PICTURE_FILES = (".svg", ".png", ".pdf", ".dot", ".tex")
_MOST_PANELS = 6
_CELLS_A_SHAPE = 4  # of a matrix


@dataclass(frozen=True, repr=False)
class Picture(Answer):
    """`path` is None if no file was asked for; a notebook shows the picture either way."""

    path: str | None
    _figure: Figure
    _latex: str = field(default="", kw_only=True, compare=False)  # what was written, if it was a .tex file
    _plot: str = field(default="", kw_only=True, compare=False)  # as SVG, if it is a plot and no graph

    def _warnings(self) -> list[str]:
        return missing_glyphs(self._latex)

    def _blocks(self) -> Iterable[Element]:
        yield f"Wrote {self.path}." if self.path else Listing(dot_text(self._figure))

    def _repr_html_(self) -> str:
        return inline_svg(self._figure)


@dataclass(frozen=True, repr=False)
class MatrixPicture(Picture):
    _matrix: "Matrix"

    def _blocks(self) -> Iterable[Element]:
        yield f"Wrote {self.path}." if self.path else Listing(self._matrix.to_latex())

    def _repr_html_(self) -> str:
        return self._matrix._repr_html_()


def _matrix_picture(game: QueryContext, profile: Profile | None, path: Path | None) -> Picture:
    from maidlang.queries.policies.matrix import matrix
    from maidlang.render.matrices import latex_document, matrix_dot

    found, latex = matrix(game, profile), ""
    if path and (format := path.suffix.lower()[1:]) == "tex":
        latex = latex_document(found.to_latex())
        write_atomically(path, latex.encode())
    elif path:
        limits.SHAPES.check(found._payoffs[..., 0].size // _CELLS_A_SHAPE, "the picture would have")
        text = matrix_dot(list(found._matrices(is_whole=True)))
        write_atomically(path, text.encode() if format == "dot" else rendered(text, format))
    return MatrixPicture(str(path) if path else None, Figure(game.model.title), found, _latex=latex)


def _figure(game: QueryContext, kind: str, decisions: list[str], profile: Profile | None) -> Figure:
    model, diagram, subgames = game.model, game.diagram, game.subgames
    if kind == "tree":
        tree = to_tree(model, most=limits.SHAPES)
        if profile is None:
            return tree_figure(tree, {}, {})
        play_out(tree, profile)
        trembles = supporting_trembles(game, profile, AttemptLog()) or {}
        return tree_figure(tree, at_nodes(tree, profile, trembles), about_hidden_nodes(tree, profile, trembles))
    limits.SHAPES.check(
        len(diagram.nodes if kind in ("diagram", "subgames", "mechanisms", "incentives") else diagram.decisions),
        "the picture would have",
    )
    if kind == "incentives":
        (decision,) = decisions
        found = incentives_in_play(game, decision, {}, profile, AttemptLog()) if profile else incentives(game, decision)
        kept = found.after_pruning if isinstance(found, Incentives) else found
        return figures.incentives_figure(diagram, model.title, decision, found._by_kind(), kept._by_kind())
    if kind == "subgames":
        proper = (base for base in subgames.bases(every=False) if base != diagram.everything)
        bases = (
            [subgames.holding(decisions)] if decisions else list(islice(proper, _MOST_PANELS)) or [diagram.everything]
        )
        figure = figures.subgames_figure(diagram, model.title, bases)
    elif kind == "diagram":
        model = profile.model if profile else model  # which may have a memory
        diagram = model.diagram.as_written
        figure = figures.diagram_figure(diagram, model.title)
    elif kind == "mechanisms":
        figure = figures.mechanisms_figure(subgames.relevance, model.title)
    else:
        figure = (figures.relevance_figure if kind == "relevance" else figures.condensed_figure)(
            subgames.relevance, model.title
        )
    if profile:
        model.require_numbers(diagram.names(diagram.upstream_of(profile.rules)))
        profile.require_in_every_context()
        figures.add_rules(figure, pruned(model, profile.rules), profile.rules, profile.is_exact)
    return figure


def draw(game: QueryContext, kind: str, decisions: list[str], profile: Profile | None, path: Path | None) -> Picture:
    if kind not in PICTURES:
        advice = did_you_mean(kind, PICTURES) or f"the pictures are {listing(PICTURES)}; a file goes after -o"
        raise QueryError(Code.USAGE, f"unknown picture `{kind}`", advice)
    require_suited(game.model, f"draw {kind}")
    if kind == "incentives" and len(decisions) != 1:
        raise QueryError(
            Code.USAGE, "`draw incentives` takes one decision", "write `draw incentives D [under PROFILE]`"
        )
    if decisions and kind not in ("subgames", "incentives"):
        raise QueryError(
            Code.USAGE, "only `draw subgames` and `draw incentives` take decisions", "a file goes after -o"
        )
    if kind == "replies":
        from maidlang.queries.reals.replies import replies_picture

        return replies_picture(game, path)
    if path and path.suffix.lower() not in _PICTURE_FILES:
        raise wrong_extension(path, _PICTURE_FILES)
    if kind == "matrix":
        return _matrix_picture(game, profile, path)
    figure = _figure(game, kind, decisions, profile)
    format = path.suffix.lower()[1:] if path else "svg"
    if format != "dot":
        limits.SHAPES.check(max(len(figure.shapes), len(figure.links) // 2), "the picture would have")
    latex = with_warnings(tikz_text(figure)) if format == "tex" else ""
    if path:
        text = latex or dot_text(figure)
        write_atomically(path, text.encode() if format in ("dot", "tex") else rendered(text, format))
    return Picture(str(path) if path else None, figure, _latex=latex)
