"""A part of an answer, whose public attributes are its JSON keys."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

from maidlang.exact.numbers import quantity_text
from maidlang.exact.reals.formula import Formula
from maidlang.exact.symbolic import Symbolic
from maidlang.model.values import FormulaLabel


def json_value(value: Any) -> Any:
    """Fractions and floats become strings; counts stay integers."""
    if isinstance(value, Symbolic | FormulaLabel | Formula):
        return str(value)
    if value is None or isinstance(value, str | int):
        return value
    if type(value) is float and math.isinf(value):
        return str(value)
    if isinstance(value, Fraction | float):
        return quantity_text(value)
    if isinstance(value, Record):
        return value.to_json()
    if isinstance(value, Mapping):
        return {key: json_value(each) for key, each in value.items()}
    return [json_value(each) for each in value]


@dataclass(frozen=True, repr=False)
class Record:
    """Attributes that start with `_` are private."""

    def _public(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("_")}

    def to_json(self) -> dict[str, Any]:
        """Gives the object that `--json` prints. Probabilities and payoffs are strings in it, so they stay exact.

        >>> load("taxi").utility("threat").to_json()
        {'utilities': {'Taxi1': '3', 'Taxi2': '5'}}
        """
        return {name: json_value(value) for name, value in self._public().items()}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._public().items())})"
