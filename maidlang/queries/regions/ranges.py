"""The ranges of the parameters. A bound is a number, `inf`, `-inf`, or a formula in the parameters before it."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import count, islice
from numbers import Real
from typing import Any

from maidlang.compiler.parameters import read_setting, setting_formula, setting_text
from maidlang.compiler.scope import Variables
from maidlang.exact.numbers import as_float, simplest
from maidlang.exact.probes import Values
from maidlang.exact.symbolic import Symbolic
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import clipped, listing
from maidlang.syntax.mistakes import decimal_comma_advice

_INFINITE = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}


def _infinite(given: object, earlier: Sequence[str]) -> float | None:
    """A parameter that is called `inf` keeps that name."""
    if isinstance(given, str):
        return None if "inf" in earlier else _INFINITE.get(given.replace(" ", ""))
    return next((end for end in _INFINITE.values() if isinstance(given, Real) and given == end), None)


class _Bound:
    def __init__(self, parameter: str, given: object, names: Sequence[str], fixed: Variables) -> None:
        self.parameter, self.fixed = parameter, fixed
        self.earlier = names[: names.index(parameter)]
        self.infinite = _infinite(given, [*self.earlier, *fixed])
        if self.infinite is not None:
            self.text = str(self.infinite)
            return
        self.text = given.strip() if isinstance(given, str) else setting_text(read_setting(parameter, given))
        if too_early := [name for name in re.findall(r"\w+", self.text) if name in names and name not in self.earlier]:
            message = f"the range of `{parameter}` uses `{too_early[0]}`, whose range does not come before it"
            raise QueryError(Code.USAGE, message, self._advice)
        with self._as_a_bound():
            self._formula = setting_formula(parameter, self.text)

    @property
    def _advice(self) -> str:
        formulas = f", or a formula in {listing(self.earlier)}" if self.earlier else ""
        return f"a bound is a number such as 0.3 or 1/3, `inf` or `-inf`{formulas}"

    @contextmanager
    def _as_a_bound(self) -> Iterator[None]:
        try:
            yield
        except QueryError as error:
            if error.code is not Code.BAD_SETTING:
                raise
            message = error.message.replace("as the value of", "as a bound of", 1)
            raise QueryError(error.code, message, decimal_comma_advice(self.text) or self._advice) from None

    def at(self, values: Values) -> Any:
        if self.infinite is not None:
            return self.infinite
        numbers = (value if isinstance(value, Symbolic) else simplest(value) for value in values)
        with self._as_a_bound():
            bound = self._formula({**self.fixed, **dict(zip(self.earlier, numbers, strict=False))})
        if isinstance(bound, int | Fraction | Symbolic):
            return bound if isinstance(bound, Symbolic) else Fraction(bound)
        message = f"a range goes from a number to a number, and `{clipped(self.text)}` is not one"
        raise QueryError(Code.USAGE, message, self._advice)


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
    """A bound may also use the `fixed` parameters of the game."""

    def __init__(self, given: Mapping[str, Sequence[object]], fixed: Variables) -> None:
        self.names = names = list(given)
        if not names or not all(isinstance(ends, tuple | list) and len(ends) == 2 for ends in given.values()):
            raise QueryError(Code.USAGE, "each parameter needs two bounds", 'write them as in {"p": (0, 1)}')
        fixed = {name: value for name, value in fixed.items() if name not in given}
        self._bounds = [[_Bound(name, end, names, fixed) for end in given[name]] for name in names]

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

    def texts(self, as_formula: Callable[[str], str]) -> Iterator[str]:
        for name, (low, high) in zip(self.names, self._bounds, strict=True):
            low_text, high_text = (f"({end.text})" if " if " in f" {end.text}" else end.text for end in (low, high))
            if high.infinite is None:
                yield as_formula(f"{name} < {high_text}" if low.infinite else f"{low_text} < {name} < {high_text}")
            else:
                yield f"any {as_formula(name)}" if low.infinite else as_formula(f"{name} > {low_text}")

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
