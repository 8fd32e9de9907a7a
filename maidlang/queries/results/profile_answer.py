"""An answer under one profile, which can be set beside those under other equilibria."""

import json
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Self

from maidlang.queries.results.answer import Answer
from maidlang.queries.results.selected import Among
from maidlang.render import phrases
from maidlang.render.document import Element, Section

_MOST_ANSWERS = 10


@dataclass(frozen=True, repr=False)
class ProfileAnswer(Answer):
    _is_under_a_selection: bool = field(default=False, kw_only=True, compare=False)

    @property
    def answers(self) -> list[Self]:
        """The answer of `commit` or `qre` is both a profile and a selection. So an answer under it reads as either."""
        if not self._is_under_a_selection:
            raise AttributeError("an answer under one profile has no `answers`")
        return [self]

    def _key(self) -> Hashable:
        """Equal for two answers that count as one."""
        return json.dumps(self.to_json())

    def _merged_with(self, alike: Self) -> Self:
        return self

    def _one_by_one(self, answers: Sequence[Self]) -> Iterable[Element]:
        """Several answers, without comparing their numbers. This answer is the first of them."""
        shown = answers[: phrases.room_for(_MOST_ANSWERS)]
        for number, answer in enumerate(shown, start=1):
            yield Section(f"Answer {number}", list(answer._blocks()))
        if len(answers) > len(shown):
            yield f"... and {len(answers) - len(shown):,} more; --json lists all."

    def _across(self, answers: Sequence[Self], among: Among) -> Iterable[Element]:
        """Of several answers, what holds in every equilibrium, and what in only some."""
        yield among.differing(len(answers))
        yield from self._one_by_one(answers)
