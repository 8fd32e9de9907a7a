"""An answer under one profile, which can be set beside those under other equilibria."""

import json
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from maidlang.queries.results.answer import Answer
from maidlang.render.document import Element
from maidlang.reporting.wording import counted, plural


class Among(NamedTuple):
    """The equilibria that were asked, in words. The last two are empty if those are proven to be all."""

    name: str
    found: str
    doubt: str

    @property
    def every(self) -> str:
        return f"every {self.name}{self.found}"

    @property
    def agreeing(self) -> str:
        return f"Every {self.name}{self.found} gives the same answer{self.doubt}:"

    def differing(self, answers: int) -> str:
        return f"The {plural(self.name)} give {counted(answers, 'answer')}{self.doubt}:"


@dataclass(frozen=True, repr=False)
class ProfileAnswer(Answer):
    def _key(self) -> Hashable:
        """Equal for two answers that count as one."""
        return json.dumps(self.to_json())

    def _merged_with(self, alike: Self) -> Self:
        return self

    def _across(self, answers: Sequence[Self], among: Among) -> Iterable[Element]:
        """What holds in every equilibrium, and what in only some. This answer is the first of them."""
        raise NotImplementedError
