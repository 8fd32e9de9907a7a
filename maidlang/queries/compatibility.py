"""The one table of what goes together. Two features do, unless the declaration of one excludes the other.

A feature is a query, a flag, the word `under`, or a form of the language that the game uses.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from maidlang.model.model import Model
from maidlang.queries.catalogue import QUERIES
from maidlang.queries.declarations import Exclusion
from maidlang.queries.forms import FORMS, forms_in
from maidlang.queries.options import OPTIONS, options_in
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError


def exclusions() -> Iterator[tuple[str, Exclusion]]:
    """Each with the feature that declares it."""
    for option in OPTIONS.values():
        yield from ((option.flag, exclusion) for exclusion in option.excludes)
    for query in QUERIES.values():
        yield from ((query.name, exclusion) for exclusion in query.excludes)
    for form, own in FORMS.items():
        yield from ((form, exclusion) for exclusion in own)


@cache
def _by_pair() -> dict[tuple[str, str], Exclusion]:
    return {(feature, other): exclusion for feature, exclusion in exclusions() for other in exclusion.others}


def features_of(query: str, arguments: Mapping[str, Any]) -> list[str]:
    return [query, *(option.flag for option in options_in(arguments) if option.flag)]


def quoted_feature(feature: str) -> str:
    """A kind of game is described in words, which start with its article."""
    return feature if feature.startswith(("a ", "an ")) else f"`{feature}`"


def refusal(first: str, second: str, exclusion: Exclusion) -> QueryError:
    code = Code.USAGE if exclusion.is_wrong_usage else Code.NOT_APPLICABLE
    pair = f"{quoted_feature(first)} and {quoted_feature(second)}"
    return QueryError(code, f"{pair} cannot be used together: {exclusion.reason}", exclusion.advice)


def require_compatible(*features: str) -> None:
    for place, first in enumerate(features):
        for second in features[place + 1 :]:
            if exclusion := _by_pair().get((first, second)) or _by_pair().get((second, first)):
                raise refusal(first, second, exclusion)


def require_suited(model: Model, *features: str) -> None:
    """That these go with each other, and with the kind of game."""
    require_compatible(*features, *forms_in(model))


def is_suited(model: Model, feature: str) -> bool:
    return not any({(feature, form), (form, feature)} & _by_pair().keys() for form in forms_in(model))
