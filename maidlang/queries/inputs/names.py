"""Finds a name or a value as the user gave it."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import numpy as np

from maidlang.compiler.parameters import read_setting
from maidlang.compiler.scope import domain_advice
from maidlang.exact.numbers import as_float
from maidlang.model.model import Model
from maidlang.model.values import QUOTED, Domain, Value, is_name, label, unquoted
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import clipped, did_you_mean, listing


def canonical_name(name: str) -> str:
    """A name as answers print it: in NFC, with no spaces between its indices and no needless quotes."""

    def tidy(match: re.Match[str]) -> str:
        return match[0].strip() and (match[0][1:-1] if is_name(match[0][1:-1]) else match[0])

    return re.sub(rf"{QUOTED}|\s+", tidy, unicodedata.normalize("NFC", str(name)))


def unknown_name_error(what: str, name: str, known: Sequence[str]) -> QueryError:
    choices = f"the game has {listing(known)}" if known else f"the game has no {what}s"
    return QueryError(
        Code.UNKNOWN_IN_QUERY, f"unknown {what} `{name}`", did_you_mean(str(name), islice(known, 3000)) or choices
    )


def position_of(domain: Domain, name: str, given: object) -> int:
    """Where a value stands in a node's domain. It may be given as it prints, or as it is written."""
    labels = [label(value) for value in domain]
    if isinstance(given, str):
        text = unicodedata.normalize("NFC", given)
        for candidate in (text, unquoted(text) if re.fullmatch(QUOTED, text) else text):
            if candidate in labels:
                return labels.index(candidate)
    with suppress(QueryError):
        value = read_setting(name, given)
        if isinstance(value, Value) and value in domain:
            return domain.index(value)
    if len(near := [k for k, value in enumerate(domain) if _stands_for(given, value)]) == 1:
        return near[0]
    advice = did_you_mean(str(given), labels[:3000]) or domain_advice(name, domain)
    raise QueryError(Code.UNKNOWN_IN_QUERY, f"`{clipped(str(given))}` is not a value of {name}", advice)


def _stands_for(given: object, value: Value) -> bool:
    """A float for the fraction that rounds to it; a float or a boolean for another format's `0.5` or `True`."""
    if isinstance(given, bool | np.bool_ | float) and isinstance(value, str):
        return value.lower() == str(given).lower()
    return isinstance(given, float) and isinstance(value, Fraction) and as_float(value) == given


def assignment(model: Model, values: Mapping[str, object]) -> dict[str, int]:
    if missing := [name for name in values if name not in model.domains]:
        model.require_numbers(missing)
    return {name: position_of(model.domains[name], name, value) for name, value in values.items()}
