"""What all plots share: settings that do not depend on the user's, and a key whose text stays inside the figure."""

import io
import textwrap
import threading
import warnings
from collections.abc import Callable, Sequence
from string import ascii_lowercase
from typing import Any, TypeVar

from matplotlib import rc_context
from matplotlib.figure import Figure

from maidlang.reporting.wording import printable

Item = TypeVar("Item")
WIDTH = 7.0  # inches, as of a journal's page
_CHARACTERS_A_LINE = 92
_MOST_LINES = 4  # of one entry in a key
_LINE_HEIGHT = 0.19  # inches
_SETTINGS: Any = {
    # No text goes to TeX, and no tick is written as a formula.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "svg.fonttype": "none",
    # Journals reject the Type 3 fonts that are the default.
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# The settings and the filter of warnings are the whole interpreter's. Two threads would restore each other's.
_ONE_AT_A_TIME = threading.Lock()


def letter(number: int) -> str:
    """In brackets, so that it is not taken for a player. There are 26."""
    return f"({ascii_lowercase[number]})"


def wrapped(text: str, width: int = _CHARACTERS_A_LINE, most_lines: int = _MOST_LINES) -> str:
    return textwrap.fill(printable(text), width, max_lines=most_lines, placeholder=" ...")


def add_key(figure: Figure, handles: Sequence[Any], names: Sequence[str]) -> None:
    """Below the plot, which grows to make room for it."""
    # A label that starts with an underscore would be left out.
    labels = [" " + wrapped(name).replace("\n", "\n ") for name in names]
    columns = max(1, min(len(labels), _CHARACTERS_A_LINE // (max(map(len, labels), default=0) + 8)))
    lines = -(-sum(label.count("\n") + 1 for label in labels) // columns)
    figure.set_figheight(figure.get_figheight() + _LINE_HEIGHT * lines)
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)


def add_remarks(figure: Figure, remarks: Sequence[str]) -> None:
    if text := "\n".join(wrapped(remark, _CHARACTERS_A_LINE + 10) for remark in dict.fromkeys(remarks)):
        figure.set_figheight(figure.get_figheight() + _LINE_HEIGHT * (text.count("\n") + 1))
        figure.suptitle(text, fontsize=8)


def first_of(names: Sequence[Item], most: int, what: str, remarks: list[str]) -> Sequence[Item]:
    if len(names) > most:
        remarks.append(f"Only {most} of {len(names):,} {what} are drawn.")
    return names[:most]


def plot_bytes(draw: Callable[[], Figure], format: str) -> bytes:
    """Users' text stays text in it: a dollar sign starts no formula."""
    content = io.BytesIO()
    with _ONE_AT_A_TIME, rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs that a font lacks
        draw().savefig(content, format=format, dpi=150)
    return content.getvalue()
