"""Checks on the rows of a table that need no values."""

from collections.abc import Sequence

from maidlang.compiler.evaluate.matching import options_of
from maidlang.compiler.scope import Scope
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem
from maidlang.reporting.source import Span
from maidlang.reporting.wording import counted, listing
from maidlang.syntax import tree
from maidlang.syntax.mistakes import decimal_comma_advice
from maidlang.syntax.plain import PlainRows, literal_value


def has_sound_rows(scope: Scope, table: tree.Table, columns: Sequence[str], results: Sequence[str]) -> bool:
    rows, sound = table.rows, not table.broken
    if isinstance(rows, PlainRows) and (len(rows.patterns), len(rows.results)) == (len(columns), len(results)):
        return True
    for row in rows:
        for parts, names, what in ((row.patterns, columns, "pattern"), (row.results, results, "result")):
            if len(parts) != len(names):
                sound = False
                message = f"this row has {counted(len(parts), what)}, but needs {len(names)}"
                span = Span(parts[0].start, parts[-1].end)
                label = f"one for {'each of ' if len(names) > 1 else ''}{listing(names)}"
                advice = decimal_comma_advice(scope.source.excerpt(span)) if len(parts) > len(names) else ""
                scope.report(Problem(Code.ROW_SHAPE, message, span, label, help=advice))
    return sound


def shadowed_rows(table: tree.Table) -> list[tree.TableRow]:
    """The rows that one earlier row covers as written. A function's arguments have no domains to go by."""
    if isinstance(table.rows, PlainRows) and _are_plainly_distinct(table.rows):
        return []
    general: list[tree.TableRow] = []
    seen, shadowed = set(), []
    for row in table.rows:
        if repr(row.patterns) in seen or any(all(map(_covers, each.patterns, row.patterns)) for each in general):
            shadowed.append(row)
        seen.add(repr(row.patterns))
        if len(general) < 100 and any(len(options_of(pattern)) != 1 for pattern in row.patterns):
            general.append(row)
    return shadowed


def _are_plainly_distinct(rows: PlainRows) -> bool:
    """Whether no two rows are written alike, and only the last has a wildcard."""
    written = [
        [text if (value := literal_value(text)) is None else value for text in column] for column in rows.patterns
    ]
    return len(set(zip(*written, strict=True))) == len(rows) and not any("_" in column[:-1] for column in rows.patterns)


def _covers(earlier: tree.Pattern, later: tree.Pattern) -> bool:
    options = options_of(earlier)
    return not options or (bool(options_of(later)) and all(option in options for option in options_of(later)))


def report_unreachable(scope: Scope, row: tree.TableRow) -> None:
    span = Span(row.start, row.patterns[-1].end)
    advice = "the first row that matches wins: move this one up, or remove it"
    scope.report(Problem(Code.UNREACHABLE_ROW, "this row can never match", span, help=advice))
