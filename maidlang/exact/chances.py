"""Turns probabilities from Python, which may be floats, into exact ones.

A float means the simple fraction that rounds to it, if there is one, and otherwise the decimal that it prints as. A row
of floats is then scaled to sum to 1. A table has one denominator, which a learned policy of many rows would make
enormous; such rows keep their decimals, and the largest entry takes up the rounding.
"""

import math
import numbers
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maidlang.exact.numbers import bits, decimal_text, fraction_near, number_text, rounded
from maidlang.reporting.wording import clipped

_SIMPLE = 10**6  # the largest denominator that a float may stand for
_ROUNDING, _MOST_ROUNDING = Fraction(5, 10**5), Fraction(1, 1000)  # of one entry, and of a row's sum
_BELOW_ZERO = Fraction(1, 10**12)  # what a solver in floats may leave of a zero
_LONGEST_DENOMINATOR = 1024  # bits


class NoDistribution(Exception):
    """Says why."""


class ProbabilityRow(NamedTuple):
    """The entries that are not zero, by position. Unless they are `exact`, their sum may miss 1 by rounding."""

    weights: dict[int, Fraction]
    exact: bool


def read_probabilities(entries: Sequence[tuple[int, object]]) -> ProbabilityRow:
    """All zeros give no weights."""
    weights: dict[int, Fraction] = {}
    exact = True
    for position, entry in entries:
        weight, is_exact = _read(entry)
        if weight < (0 if is_exact else -_BELOW_ZERO):
            raise NoDistribution(f"the probability {entry} is negative")
        if weight > 0:
            weights[position], exact = weights.get(position, 0) + weight, exact and is_exact
    total = sum(weights.values(), Fraction())
    if weights and abs(total - 1) > (0 if exact else min(len(weights) * _ROUNDING, _MOST_ROUNDING)):
        shown = number_text(total) if exact and bits(total) < 50 else decimal_text(total, 9)
        raise NoDistribution(f"the probabilities sum to {shown}, not 1")
    return ProbabilityRow(weights, exact)


def _read(entry: object) -> tuple[Fraction, bool]:
    if isinstance(entry, numbers.Rational):
        return Fraction(int(entry.numerator), int(entry.denominator)), True
    if isinstance(entry, np.bool_):
        return Fraction(int(entry)), True
    text = str(entry)
    if isinstance(entry, numbers.Real | Decimal | str) and len(text) < 4000 and len(text.lower().partition("e")[2]) < 5:
        try:
            return (Fraction(text), True) if "/" in text else (Fraction(Decimal(text)), False)
        except (ArithmeticError, ValueError):
            pass
    raise NoDistribution(f"`{clipped(text)}` is not a probability")


def normalise_rows(rows: Sequence[ProbabilityRow]) -> list[dict[int, Fraction]]:
    scaled, common = [], 1
    for weights, exact in rows:
        scaled.append(weights if exact else _scaled({position: _simple(each) for position, each in weights.items()}))
        common = common if exact else math.lcm(common, *(each.denominator for each in scaled[-1].values()))
        if common.bit_length() > _LONGEST_DENOMINATOR:
            return [weights if exact else _in_decimals(weights) for weights, exact in rows]
    return scaled


def _simple(decimal: Fraction) -> Fraction:
    return Fraction(fraction_near(float(decimal), _SIMPLE) or decimal)


def _scaled(weights: dict[int, Fraction]) -> dict[int, Fraction]:
    total = sum(weights.values())
    return {position: weight / total for position, weight in weights.items()}


def _in_decimals(weights: dict[int, Fraction]) -> dict[int, Fraction]:
    shares = {position: rounded(share, 17) for position, share in _scaled(weights).items()}
    shares[max(shares, key=shares.__getitem__)] += 1 - sum(shares.values())
    return shares
