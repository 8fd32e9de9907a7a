"""From a file in any of our formats to a model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from maidlang.compiler.parameters import ParsedSetting
from maidlang.compiler.passes.announce import Announcement, announced
from maidlang.compiler.pipeline import compile_source
from maidlang.compiler.scope import Scope
from maidlang.compiler.tables.wide import Coverage
from maidlang.exact.real_functions import RoundingWatch
from maidlang.interchange.detect import format_in
from maidlang.interchange.translation import Arrivals, Translation
from maidlang.model.blanks import BlankRows, first_reached, require_unreached
from maidlang.model.changes import draws_that_follow
from maidlang.model.model import Model
from maidlang.model.turns import turn_tables
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic, Problem
from maidlang.reporting.errors import GameError, GameTooLarge, QueryError
from maidlang.reporting.source import Source
from maidlang.reporting.wording import listing
from maidlang.runtime import limits, progress
from maidlang.runtime.memory import less_garbage_collection

_LARGEST_WRITTEN = limits.CELLS.default


@dataclass(frozen=True)
class _Translated(Source):
    """Source that was translated from another format, with what the text could not say."""

    blanks: BlankRows = field(compare=False)
    turns: Mapping[str, Arrivals] = field(compare=False)


@dataclass(frozen=True)
class LoadedGame:
    """`source` is `.maid` text: the file's own, or its translation. The model is that after any `announcements`."""

    model: Model
    source: Source
    settings: Mapping[str, object]
    parameters: Mapping[str, str]
    warnings: tuple[Diagnostic, ...]
    scope: Scope
    announcements: tuple[Announcement, ...] = ()
    is_rounded: bool = False  # whether some formula had an irrational value

    def announcing(self, announcement: Announcement) -> "LoadedGame":
        changed = replace(self, model=self.model_for_changes(announcement.changes.items()))._after(announcement)
        require_unreached(changed.model, changed.model.possible, changed.blanks, changed.blanks, "`announce`")
        return changed

    def _after(self, announcement: Announcement) -> "LoadedGame":
        watch, model = RoundingWatch(), announced(self.scope, self.model, announcement)
        is_rounded = self.is_rounded or watch.has_rounded
        return replace(self, model=model, announcements=(*self.announcements, announcement), is_rounded=is_rounded)

    @property
    def announced(self) -> set[str]:
        """The nodes that have been given other tables."""
        return {name for each in self.announcements for name in each.changes}

    @property
    def blanks(self) -> BlankRows:
        rows = self.source.blanks if isinstance(self.source, _Translated) else {}
        return {name: each for name, each in rows.items() if name not in self.announced}

    def model_for_changes(self, changes: Iterable[tuple[str, str]]) -> Model:
        """The model, with its tables known also wherever these changes can lead. Each is a node and a formula."""
        diagram, formulas = self.model.diagram, list(changes)
        draws = draws_that_follow(diagram, dict(formulas))
        formulas += [
            (draw, formula) for draw, decision in draws.items() for name, formula in formulas if name == decision
        ]
        changed = {name for name, _ in formulas}
        if not any(diagram.upstream[name] & diagram.mask(changed - {name}) for name in self.model.partial):
            return self.model
        try:
            return recompile(self.source, self.settings, self.announcements, Coverage(changes=tuple(formulas))).model
        except GameError as error:
            note = f"that cannot occur in the game itself, but this query changes {listing(sorted(changed))}"
            first = next(each for each in error.diagnostics if each.severity == "error")
            raise type(error)([replace(first, notes=(*first.notes, note))]) from None

    def model_showing(self, node: str, most_rows: int = _LARGEST_WRITTEN) -> Model:
        """The model in which this node's table is known most widely. A formula with more rows stays a formula."""
        is_short_formula = node in self.model.formulas and self._rows_of(node) <= most_rows
        return self.most_complete_model if node in self.model.partial or is_short_formula else self.model

    def _rows_of(self, node: str) -> int:
        return self.model.size(each for each in self.model.diagram.as_written.parents(node) if each in self.model.sizes)

    @cached_property
    def most_complete_model(self) -> Model:
        """The model for writing out. A table is whole unless it is too large to write, or some formula fails."""
        if all(self._rows_of(name) > _LARGEST_WRITTEN for name in (*self.model.partial, *self.model.formulas)):
            return self.model
        try:
            return recompile(self.source, self.settings, self.announcements, Coverage(_LARGEST_WRITTEN)).model
        except GameError:
            # A formula that fails only where play cannot go has no whole table.
            return self.model


def _translated(source: Source, format: str) -> Translation:
    if format == "bifxml":
        from maidlang.interchange.xml.bifxml_reader import bifxml_source

        return bifxml_source(source)
    if format == "xdsl":
        from maidlang.interchange.xml.xdsl_reader import xdsl_source

        return xdsl_source(source)
    from maidlang.interchange.gambit.syntax import read_ignoring_trailing_notes

    if format == "nfg":
        from maidlang.interchange.gambit.nfg_reader import nfg_source

        return Translation(*read_ignoring_trailing_notes(source, nfg_source))
    from maidlang.interchange.gambit.efg_reader import read_efg
    from maidlang.interchange.trees.tree_to_source import translate_tree

    (tree, warnings), ignored = read_ignoring_trailing_notes(source, read_efg)
    return translate_tree(tree)._replace(warnings=[*warnings, *ignored])


def _imported(
    source: Source, format: str, settings: Mapping[str, object], warnings: Sequence[Diagnostic]
) -> LoadedGame:
    progress.begin(f"reading the .{format} file")
    with less_garbage_collection():
        text, found, blanks, turns = _translated(source, format)
    rows = {name: each.rows for name, each in blanks.items()}
    loaded = load_source(_Translated(f"{source.name} (as .maid)", text, rows, turns), settings, (*warnings, *found))
    if rows and (reached := first_reached(loaded.model, loaded.model.possible, rows)):
        message = f"the probabilities of {reached[1]} are all zero, though that can occur"
        raise GameError([Problem(Code.BAD_IMPORT, message, blanks[reached[0]].at).located(source)])
    return loaded


def load_any(
    source: Source, named: str | None, settings: Mapping[str, object], warnings: Sequence[Diagnostic] = ()
) -> LoadedGame:
    """`named` is the format that the extension or the caller gives."""
    format = format_in(source, named)
    return (
        load_source(source, settings, warnings) if format == "maid" else _imported(source, format, settings, warnings)
    )


def load_source(
    source: Source,
    settings: Mapping[str, object],
    warnings: Sequence[Diagnostic] = (),
    coverage: Coverage | None = None,
) -> LoadedGame:
    watch, compilation = RoundingWatch(), compile_source(source, settings, coverage)
    # A translation's warnings would point at text that nobody wrote.
    diagnostics = (
        *warnings,
        *(each for each in compilation.diagnostics if not isinstance(source, _Translated) or each.severity == "error"),
    )
    if compilation.model is None:
        is_too_large = next(each for each in diagnostics if each.severity == "error").code is Code.LIMIT
        raise (GameTooLarge if is_too_large else GameError)(diagnostics)
    read = {
        name: given if isinstance(given, str) else ParsedSetting(compilation.scope.constants[name].value)
        for name, given in settings.items()
    }
    model = compilation.model
    if isinstance(source, _Translated) and source.turns:
        model = replace(model, turns={name: turn_tables(model.sizes, each) for name, each in source.turns.items()})
    return LoadedGame(
        model, source, read, compilation.parameters, diagnostics, compilation.scope, (), watch.has_rounded
    )


def recompile(
    source: Source,
    settings: Mapping[str, object],
    announcements: tuple[Announcement, ...],
    coverage: Coverage | None = None,
) -> LoadedGame:
    coverage = coverage or Coverage()
    all_changes = (*coverage.changes, *(change for each in announcements for change in each.changes.items()))
    loaded = load_source(source, settings, coverage=replace(coverage, changes=all_changes))
    for announcement in announcements:
        if gone := [name for name in announcement.nodes if name not in loaded.model.diagram.nodes]:
            raise QueryError(Code.UNKNOWN_IN_QUERY, f"with these parameters there is no {gone[0]} to announce")
        loaded = loaded._after(announcement)
    return loaded
