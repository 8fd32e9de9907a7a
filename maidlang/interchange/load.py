"""From a file in any of our formats to a model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

from maidlang.compiler.parameters import ParsedSetting
from maidlang.compiler.passes.add_query_formulas import changes_in_terms
from maidlang.compiler.passes.announce import Announcement, announced
from maidlang.compiler.passes.real_ranges import GRID
from maidlang.compiler.pipeline import compile_program, compile_source
from maidlang.compiler.scope import Scope
from maidlang.compiler.tables.wide import Coverage
from maidlang.exact.real_functions import RoundingWatch
from maidlang.interchange.detect import format_in
from maidlang.interchange.translation import Arrivals, Translation
from maidlang.model.arrivals import arrival_tables
from maidlang.model.blanks import BlankRows, first_reached, require_unreached
from maidlang.model.changes import draws_that_follow
from maidlang.model.model import Model
from maidlang.model.states import in_the_first_period
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic, Problem
from maidlang.reporting.errors import GameError, GameTooLarge, QueryError
from maidlang.reporting.source import Source
from maidlang.runtime import limits, progress
from maidlang.runtime.memory import less_garbage_collection
from maidlang.syntax.parser import Program

_LARGEST_WRITTEN = limits.CELLS.default


@dataclass(frozen=True)
class _Translated(Source):
    """Source that was translated from another format, with what the text could not say."""

    blanks: BlankRows = field(compare=False)
    turns: Mapping[str, Arrivals] = field(compare=False)
    is_a_tree: bool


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
        announcement = replace(
            announcement, supposed=changes_in_terms(self.model.diagram, announcement.changes.values())
        )
        changed = replace(self, model=self.model_for_changes(announcement.all_changes))._after(announcement)
        require_unreached(changed.model, changed.model.possible, changed.blanks, changed.blanks, "`announce`")
        return changed

    def _after(self, announcement: Announcement) -> "LoadedGame":
        watch, model = RoundingWatch(), announced(self.scope, self.model, announcement)
        is_rounded = self.is_rounded or watch.has_rounded
        return replace(self, model=model, announcements=(*self.announcements, announcement), is_rounded=is_rounded)

    @property
    def grid(self) -> int | None:
        """The number of steps into which its real ranges were divided, if it has any."""
        has_reals = GRID in self.settings and any(node.real for node in self.scope.nodes.values())
        return int(str(self.settings[GRID])) if has_reals else None

    @property
    def announced(self) -> set[str]:
        """The nodes that have been given other tables."""
        return {name for each in self.announcements for name in each.changes}

    @property
    def is_an_imported_tree(self) -> bool:
        return isinstance(self.source, _Translated) and self.source.is_a_tree and not self.announcements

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
        return self._compiled_for(Coverage(changes=tuple(formulas), keeps_faults=True))

    def _compiled_for(self, coverage: Coverage) -> Model:
        announced = (change for announcement in self.announcements for change in announcement.all_changes)
        coverage = replace(coverage, changes=(*coverage.changes, *announced))
        loaded = load_source(self.source, self.settings, coverage=coverage)
        return reduce(LoadedGame._after, self.announcements, loaded).model

    def model_showing(self, node: str, most_rows: int = _LARGEST_WRITTEN) -> Model:
        """The model in which this node's table is known most widely. A formula with more rows stays a formula."""
        if node in self.model.diagram.next_nodes:
            return in_the_first_period(self.most_complete_model)
        is_short_formula = node in self.model.formulas and self._rows_of(node) <= most_rows
        return self.most_complete_model if node in self.model.partial or is_short_formula else self.model

    def _rows_of(self, node: str) -> int:
        return self.model.size(each for each in self.model.diagram.as_written.parents(node) if each in self.model.sizes)

    @cached_property
    def most_complete_model(self) -> Model:
        """The model for showing. A table is whole unless it is too large to write, or some formula fails."""
        if self._is_as_whole_as_can_be:
            return self.model
        try:
            return self._compiled_for(Coverage(_LARGEST_WRITTEN))
        except GameError:
            # A formula that fails only where play cannot go has no whole table.
            return self.model

    @cached_property
    def model_for_writing(self) -> Model:
        """The same, but a formula that fails somewhere has a table for all other contexts, which `do` may reach."""
        if self._is_as_whole_as_can_be:
            return self.model
        return self._compiled_for(Coverage(_LARGEST_WRITTEN, keeps_faults=True))

    @property
    def _is_as_whole_as_can_be(self) -> bool:
        nodes = self.model.diagram.nodes
        written = (nodes[name].summand_of or name for name in self.model.partial)
        return all(self._rows_of(name) > _LARGEST_WRITTEN for name in (*written, *self.model.formulas))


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
    translated = _Translated(f"{source.name} (as .maid)", text, rows, turns, is_a_tree=format == "efg")
    loaded = load_source(translated, settings, (*warnings, *found))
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
    program: Program | None = None,
) -> LoadedGame:
    """`program` is the source as parsed, if that was done before."""
    watch = RoundingWatch()
    compilation = (
        compile_program(source, program, settings, coverage) if program else compile_source(source, settings, coverage)
    )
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
        model = replace(
            model, arrivals={name: arrival_tables(model.sizes, each) for name, each in source.turns.items()}
        )
    return LoadedGame(
        model, source, read, compilation.parameters, diagnostics, compilation.scope, (), watch.has_rounded
    )


def recompile(
    source: Source,
    settings: Mapping[str, object],
    announcements: tuple[Announcement, ...],
    program: Program | None = None,
) -> LoadedGame:
    loaded = load_source(source, settings, program=program)
    for announcement in announcements:
        if gone := [name for name in announcement.nodes if name not in loaded.model.diagram.nodes]:
            raise QueryError(Code.UNKNOWN_IN_QUERY, f"with these parameters there is no {gone[0]} to announce")
        loaded = loaded.announcing(announcement)
    return loaded
