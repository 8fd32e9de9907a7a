"""The ranges of the parameters. A bound is a number, `inf`, `-inf`, or a formula in the parameters before it."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count, islice
from numbers import Real
from typing import Any

from maidlang.compiler.parameters import read_setting, setting_formula, setting_text
from maidlang.exact.numbers import as_float, simplest
from maidlang.exact.probes import Values
from maidlang.exact.symbolic import Symbolic
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import clipped, listing

_INFINITE = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}


def _infinite(given: object, earlier: Sequence[str]) -> float | None:
    """A parameter that is called `inf` keeps that name."""
    if isinstance(given, str):
        return None if "inf" in earlier else _INFINITE.get(given.replace(" ", ""))
    return next((end for end in _INFINITE.values() if isinstance(given, Real) and given == end), None)


class _Bound:
    def __init__(self, parameter: str, given: object, earlier: Sequence[str], later: Sequence[str]) -> None:
        self.parameter, self.earlier = parameter, earlier
        self.infinite = _infinite(given, earlier)
        if self.infinite is not None:
            self.text = str(self.infinite)
            return
        self.text = given.strip() if isinstance(given, str) else setting_text(read_setting(parameter, given))
        if too_early := [name for name in re.findall(r"\w+", self.text) if name in (parameter, *later)]:
            message = f"the range of `{parameter}` uses `{too_early[0]}`, whose range does not come before it"
            raise QueryError(Code.USAGE, message, "a bound may use only the parameters before it")
        self._formula = setting_formula(parameter, self.text)

    def at(self, values: Values) -> Any:
        if self.infinite is not None:
            return self.infinite
        numbers = (value if isinstance(value, Symbolic) else simplest(value) for value in values)
        bound = self._formula(dict(zip(self.earlier, numbers, strict=False)))
        if isinstance(bound, int | Fraction | Symbolic):
            return bound if isinstance(bound, Symbolic) else Fraction(bound)
        formulas = f", or a formula in {listing(self.earlier)}" if self.earlier else ""
        message = f"a range goes from a number to a number, and `{clipped(self.text)}` is none"
        raise QueryError(Code.USAGE, message, f"a bound may also be `inf` or `-inf`{formulas}")


def _is_below(low: Any, high: Any) -> bool:
    if isinstance(low, float) or isinstance(high, float):
        return not (isinstance(low, float) and low > 0) and not (isinstance(high, float) and high < 0)
    return bool(low < high)


def _spread(low: Any, high: Any, part: Fraction) -> Fraction:
    """From a part of the way between 0 and 1, to a value of the range."""
    if not isinstance(low, float):
        return Fraction(low + (part / (1 - part) if isinstance(high, float) else part * (high - low)))
    return (2 * part - 1) / min(part, 1 - part) / 2 if isinstance(high, float) else Fraction(high - (1 - part) / part)


def _mirrored(number: int, base: int) -> Fraction:
    """Its digits, mirrored at the point. With a prime base for each parameter, that is Halton's sequence."""
    above, below = 0, 1
    while number:
        number, digit = divmod(number, base)
        above, below = above * base + digit, below * base
    return Fraction(above, below)


def _primes() -> Iterator[int]:
    return (number for number in count(2) if all(number % divisor for divisor in range(2, number)))


class Ranges:
    def __init__(self, given: Mapping[str, Sequence[object]]) -> None:
        self.names = names = list(given)
        if not names or not all(isinstance(ends, tuple | list) and len(ends) == 2 for ends in given.values()):
            raise QueryError(Code.USAGE, "each parameter needs two bounds", 'write them as in {"p": (0, 1)}')
        self._bounds = [
            [_Bound(name, end, names[:place], names[place + 1 :]) for end in given[name]]
            for place, name in enumerate(names)
        ]

    def ends(self, place: int, values: Values) -> tuple[Any, Any]:
        """Of one parameter, for these values of those before it. An infinite end is a float."""
        low, high = (bound.at(values) for bound in self._bounds[place])
        return low, high

    def hold(self, values: Values) -> bool:
        """Whether each value is strictly between its bounds."""
        for place, value in enumerate(values):
            low, high = self.ends(place, values)
            if not (_is_below(low, value) and _is_below(value, high)):
                return False
        return True

    def texts(self) -> Iterator[str]:
        """As inequalities. A parameter without bounds has none."""
        for name, (low, high) in zip(self.names, self._bounds, strict=True):
            low_text, high_text = (f"({end.text})" if " if " in f" {end.text}" else end.text for end in (low, high))
            if high.infinite is None:
                yield f"{name} < {high_text}" if low.infinite else f"{low_text} < {name} < {high_text}"
            elif low.infinite is None:
                yield f"{name} > {low_text}"

    def samples(self, how_many: int) -> Iterator[tuple[list[Fraction], float]]:
        """Evenly spread points, each with the volume that it stands for. An infinite range counts as of length 1."""
        bases = list(islice(_primes(), len(self.names)))
        for number in range(1, how_many + 1):
            values, volume = list[Fraction](), 1.0
            for place, base in enumerate(bases):
                try:
                    low, high = self.ends(place, values)
                except QueryError:
                    break
                if not _is_below(low, high):
                    break
                values.append(_spread(low, high, _mirrored(number, base)))
                volume *= 1 if isinstance(low, float) or isinstance(high, float) else as_float(high - low)
            else:
                yield values, volume
