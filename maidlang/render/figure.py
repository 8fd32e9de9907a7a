"""What a picture shows, before it is laid out. All its text is plain, and each format escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
PALETTE = ("#E69F00", "#56B4E9", "#009E73", "#CC79A7", "#D55E00", "#0072B2", "#999999", "#F0E442")
PLAIN = "#FFFFFF"
PICTURES = ("diagram", "relevance", "condensed", "subgames", "mechanisms", "tree", "matrix", "incentives", "replies")


@dataclass(frozen=True)
class Shape:
    """`form` is a kind of node, state, group or mechanism (rounded boxes), note (a sheet) or text (no outline)."""

    key: str
    lines: Sequence[str]
    form: str
    colour: str = PLAIN
    faded: bool = False


@dataclass(frozen=True)
class Arrow:
    """`form` is cause, observation, reliance (of mechanisms), carry (to the next period), tie (of equals) or note."""

    start: str
    end: str
    form: str = "cause"
    faded: bool = False
    levels: int = 1  # that it goes down by


@dataclass(frozen=True)
class Cluster:
    label: str
    keys: Sequence[str]


@dataclass
class Figure:
    title: str
    shapes: list[Shape] = field(default_factory=list)
    links: list[Arrow] = field(default_factory=list)
    frames: list[Cluster] = field(default_factory=list)
    legend: list[tuple[str, str]] = field(default_factory=list)
    key: str = ""  # explains a mark
    is_tree: bool = False
    is_sideways: bool = False


def tinted(colour: str) -> str:
    """Light enough for black text."""
    return "#" + "".join(f"{round(0.6 * int(colour[k : k + 2], 16) + 0.4 * 255):02X}" for k in (1, 3, 5))


def player_colours(players: Sequence[str]) -> dict[str, str]:
    return {player: tinted(PALETTE[number % len(PALETTE)]) for number, player in enumerate(players)}


def legend_of(players: Sequence[str]) -> list[tuple[str, str]]:
    """Colours repeat after the palette ends, and then an entry names the first few who share one."""
    sharing: dict[str, list[str]] = {}
    for player, colour in player_colours(players).items():
        sharing.setdefault(colour, []).append(player)
    return [(", ".join([*names[:2], *["..."][: len(names) > 2]]), colour) for colour, names in sharing.items()]
