"""The solution concepts, each declared once. The queries, their help and the page's menu come from this list."""

from enum import Enum
from typing import NamedTuple


class ConceptNames(NamedTuple):
    query: str
    title: str
    short: str
    adjective: str  # for a profile that meets it
    summary: str = ""  # only if it has a query of its own
    example: str = ""


class Concept(Enum):
    NE = ConceptNames(
        "ne", "Nash equilibrium", "NE", "Nash", "Nash equilibria: the pure ones, or else one of any kind.", "ne --mixed"
    )
    SPE = ConceptNames(
        "spe",
        "subgame perfect equilibrium",
        "SPE",
        "subgame perfect",
        "Subgame perfect equilibria: the pure ones, or else one of any kind.",
        "spe --one",
    )
    SEQUENTIAL = ConceptNames(
        "sequential",
        "sequential equilibrium",
        "sequential equilibrium",
        "sequential",
        "Sequential equilibria, each with its beliefs.",
        "sequential --one",
    )
    THPE = ConceptNames(
        "thpe",
        "trembling-hand perfect equilibrium",
        "THPE",
        "trembling-hand perfect",
        "Trembling-hand perfect equilibria, each with its trembles.",
        "thpe",
    )
    MPE = ConceptNames(
        "mpe",
        "Markov perfect equilibrium",
        "MPE",
        "Markov perfect",
        "Markov perfect equilibria of an endless game: the pure ones, or else one of any kind.",
        "mpe --best total",
    )
    TREE = ConceptNames("spe --tree", "SPE that is one of the game's tree too", "tree SPE", "perfect in the tree")

    def __init__(self, query: str, title: str, short: str, adjective: str, summary: str, example: str) -> None:
        self.query = query
        self.title = title
        self.short = short
        self.adjective = adjective
        self.summary = summary
        self.example = example

    @property
    def is_refinement(self) -> bool:
        """Whether it is sought among the SPEs."""
        return self not in (Concept.NE, Concept.SPE, Concept.MPE)


# Those that have a query of their own, by its name.
CONCEPTS = {concept.query: concept for concept in Concept if concept.summary}
