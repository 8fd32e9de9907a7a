"""A polynomial as a tree of its moves."""

from dataclasses import dataclass, field

from maidlang.solve.forms.polynomial import Polynomial


@dataclass(slots=True)
class Trie:
    """A polynomial by its first moves: a constant, and for each infoset what follows each of its actions."""

    weight: int = 0
    branches: dict[int, dict[int, "Trie"]] = field(default_factory=dict)

    @classmethod
    def of(cls, polynomial: Polynomial) -> "Trie":
        root = cls()
        for monomial, weight in polynomial.items():
            node = root
            for infoset, action in monomial:
                options = node.branches.setdefault(infoset, {})
                node = options.get(action) or options.setdefault(action, cls())
            node.weight += weight
        return root


NOTHING = Trie()
