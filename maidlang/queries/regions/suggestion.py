"""The `regions` query that covers the range of a sweep, where it would give what the sweep gave."""

import re
import shlex
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from maidlang.exact.probes import IntervalProbe
from maidlang.queries.compatibility import features_of, require_compatible
from maidlang.queries.regions.asking import RegionQuery
from maidlang.queries.tools.sweep import Sweep
from maidlang.reporting.errors import QueryError

_NEEDS_A_PLAIN_NUMBER = re.compile(r"\b(sqrt|exp|log|floor|ceil) *\(|//|%|\^")


def _quoted(word: str) -> str:
    return shlex.quote(word) if re.search(r"[ ()<>*|&;]", word) else word


def _values_under(key: str, data: Any) -> Iterator[Any]:
    if isinstance(data, dict) and key in data:
        yield data[key]
    for part in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from _values_under(key, part)


def _goes_with_regions(query: RegionQuery) -> bool:
    try:
        require_compatible(
            "regions", *features_of(query.name, query.arguments), *(query.selection.features if query.selection else ())
        )
    except QueryError:
        return False
    return True


def regions_in_place_of(sweep: Sweep, query: RegionQuery, words: str | Sequence[str]) -> str:
    """Empty if there is none."""
    (parameter,) = query.parameters
    values = [point.params[parameter] for point in sweep.rows]
    if len(values) < 2 or not all(re.fullmatch("-?[0-9]{1,99}(/[0-9]{1,99})?", value) for value in values):
        return ""
    results = [point.result for point in sweep.rows if point.result]
    is_exact = all(_values_under("exact", results))
    start, stop = min(map(Fraction, values)), max(map(Fraction, values))
    if len(results) < len(values) or not is_exact or not _goes_with_regions(query):
        return ""
    if query.refusal(IntervalProbe(parameter, start)):
        return ""
    text = words if isinstance(words, str) else " ".join(map(_quoted, words))
    if _NEEDS_A_PLAIN_NUMBER.search(text):
        return ""
    # Where there is no pure equilibrium a query falls back on a mixed one, and `regions` does not.
    options = query.selection.arguments if query.selection and query.selection.concept else {"pure": True}
    has_a_kind = any(options.get(name) for name in ("pure", "mixed", "symmetric", "count", "one"))
    fell_back = any(
        note.startswith(("There is no pure", "No pure one")) for result in results for note in result.get("notes", ())
    )
    adds_mixed = fell_back and not has_a_kind
    # With three players, a probability can be the root of an equation.
    may_mix = adds_mixed or options.get("mixed") or options.get("symmetric")
    if may_mix and len(query.compiled([start])._context.diagram.players) > 2:
        return ""
    return f"regions {parameter} from {start} to {stop} {text}{' --mixed' if adds_mixed else ''}"
