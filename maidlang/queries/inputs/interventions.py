"""What `do`, `had` and `announce` give a node: a value as answers print it, or else a formula."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress

from maidlang.compiler.parameters import read_setting, setting_text
from maidlang.compiler.passes.announce import Announcement, Observation
from maidlang.exact.chances import NoDistribution, normalise_rows, read_probabilities
from maidlang.exact.numbers import number_text
from maidlang.model.values import QUOTED, Domain, label, literal
from maidlang.queries.context import Names, QueryContext
from maidlang.queries.inputs.names import position_of
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError

Values = Mapping[str, object]
_ONE_WORD = re.compile(r"-?[\w./]+")


def is_formula(game: QueryContext, domain: Domain, given: object) -> bool:
    """A value as it prints is meant first, and a lone word that names nothing is taken for a misspelt one."""
    if not isinstance(given, str) or (text := unicodedata.normalize("NFC", given)) in map(label, domain):
        return False
    if re.fullmatch(QUOTED, text):
        return False
    scope, words = game.loaded.scope, re.findall(r"\w+", text)
    is_known = text == "uniform" or any(word in scope.nodes or word in scope.constants for word in words)
    return is_known or not _ONE_WORD.fullmatch(text)


def formula_for(game: QueryContext, node: str, given: object) -> str:
    """`given` may also be a mapping from values to probabilities."""
    if (domain := game.model.domains.get(node)) is None:
        return _as_text(node, given)
    if isinstance(given, Mapping):
        values = (literal(domain, position_of(domain, node, value)) for value in given)
        return "{" + ", ".join(map("{}: {}".format, values, _probabilities(node, list(given.values())))) + "}"
    if is_formula(game, domain, given):
        return str(given)
    return literal(domain, position_of(domain, node, given))


def _probabilities(node: str, given: list[object]) -> list[str]:
    """Floats are read as in a profile. Formulas, and what is no distribution, are left to the compiler."""
    if not any(isinstance(each, str) for each in given):
        with suppress(NoDistribution):
            (row,) = normalise_rows([read_probabilities(list(enumerate(given)))])
            return [number_text(row.get(position, 0)) for position in range(len(given))]
    return [_as_text(node, each) for each in given]


def _as_text(node: str, given: object) -> str:
    return given if isinstance(given, str) else setting_text(read_setting(node, given))


def formulas_for(game: QueryContext, changes: Values) -> dict[str, str]:
    """For each changed node, its new CPD as a formula."""
    if not isinstance(changes, Mapping):
        raise QueryError(Code.USAGE, "expected a mapping from nodes to values or formulas", 'write `{"X": "uniform"}`')
    return {game.node(name): formula_for(game, game.node(name), given) for name, given in changes.items()}


def announcement(
    game: QueryContext, changes: Values | None, sees: Mapping[str, Names] | None, ignores: Mapping[str, Names] | None
) -> Announcement:
    def observations(given: Mapping[str, Names] | None) -> list[Observation]:
        if not isinstance(given or {}, Mapping):
            raise QueryError(Code.USAGE, "expected a mapping from decisions to nodes", 'write `sees={"D": ["X"]}`')
        return [
            Observation(game.decision(name), node)
            for name, nodes in (given or {}).items()
            for node in game.nodes(nodes)
        ]

    added, removed = observations(sees), observations(ignores)
    if both := set(added) & set(removed):
        decision, node = min(both)
        raise QueryError(Code.USAGE, f"{decision} cannot both see and ignore {node}")
    return Announcement(formulas_for(game, {} if changes is None else changes), added, removed)
