"""An answer that has a plot, which a notebook and the page show above its text."""

from base64 import b64encode
from dataclasses import dataclass
from functools import cached_property

from maidlang.queries.results.answer import Answer
from maidlang.reporting.errors import QueryError


@dataclass(frozen=True, repr=False)
class PlottedAnswer(Answer):
    def _plot(self, format: str) -> bytes:
        raise NotImplementedError

    @cached_property
    def _svg(self) -> bytes | None:
        """None if it has no numbers to plot, or matplotlib is missing."""
        try:
            return self._plot("svg")
        except QueryError:
            return None

    def _repr_html_(self) -> str:
        if (svg := self._svg) is None:
            return super()._repr_html_()
        address = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
        return f'<img class="plot" alt="A plot of this answer" src="{address}">{super()._repr_html_()}'
