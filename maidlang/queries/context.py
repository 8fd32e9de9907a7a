"""The game that a query is about: finds what the query names, and keeps what queries share."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from maidlang.analysis.subgames import Subgames
from maidlang.analysis.textbook_subgames import subgames_for_equilibria
from maidlang.interchange.load import LoadedGame
from maidlang.queries.inputs.names import canonical_name, unknown_name_error
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.inputs.python_profiles import ProfileLike, given_profile
from maidlang.queries.inputs.synonyms import ADVICE_BY_PROFILE_NAME
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import counted, listing
from maidlang.solve.search import Solver

if TYPE_CHECKING:
    from maidlang.solve.markov.search import EndlessSolver
    from maidlang.solve.real_games.game import RealGame

Names: TypeAlias = str | Iterable[str]


class QueryContext:
    def __init__(self, loaded: LoadedGame) -> None:
        self.loaded = loaded
        self.model = loaded.model
        self.diagram = loaded.model.diagram.as_written
        self.announced = loaded.announced
        self.last_equilibria: Sequence[Equilibrium] | None = None

    @cached_property
    def subgames(self) -> Subgames:
        return Subgames(self.diagram)

    @cached_property
    def model_subgames(self) -> Subgames:
        """Those that the solver goes by: with any hidden nodes, and with what `when` adds."""
        is_as_drawn = self.diagram is self.model.diagram and not self.diagram.turns
        return self.subgames if is_as_drawn else subgames_for_equilibria(self.model)

    @property
    def has_the_subgames_of_its_tree(self) -> bool:
        """Then every SPE is one of the tree too. An endless or a real game has no tree to compare with."""
        return bool(self.diagram.turns or self.model.repetition or self.model.reals) or self.loaded.is_an_imported_tree

    @cached_property
    def solver(self) -> Solver:
        assert not self.model.repetition, "one period alone is not the game"
        return Solver(self.model, self.model_subgames)

    @cached_property
    def endless_solver(self) -> "EndlessSolver":
        from maidlang.solve.markov.search import EndlessSolver

        return EndlessSolver(self.model)

    def real_game(self) -> "RealGame":
        """Each has its own count of steps."""
        from maidlang.solve.real_games.game import RealGame

        return RealGame(self.model, self.loaded.scope)

    def node(self, name: str) -> str:
        if canonical_name(name) not in self.diagram.nodes:
            raise unknown_name_error("node", name, list(self.diagram.nodes))
        return canonical_name(name)

    def nodes(self, names: Names) -> list[str]:
        return list(dict.fromkeys(map(self.node, [names] if isinstance(names, str) else names)))

    def decision(self, name: str) -> str:
        if canonical_name(name) not in self.diagram.nodes:
            raise unknown_name_error("decision", name, self.diagram.decisions)
        node = self.diagram.nodes[canonical_name(name)]
        if node.kind != "decision":
            advice = f"the decisions are {listing(self.diagram.decisions)}" if self.diagram.decisions else ""
            raise QueryError(Code.NOT_APPLICABLE, f"{node.name} is a {node.kind} node, not a decision", advice)
        return node.name

    def decisions(self, names: Names) -> list[str]:
        return list(dict.fromkeys(map(self.decision, [names] if isinstance(names, str) else names)))

    def player(self, name: str) -> str:
        if canonical_name(name) not in self.diagram.players:
            raise unknown_name_error("player", name, self.diagram.players)
        return canonical_name(name)

    def profile(self, given: ProfileLike) -> Profile:
        if self.model.reals and (
            not isinstance(given, str) or canonical_name(given) in (*self.model.profiles, "uniform")
        ):
            from maidlang.queries.reals.profiles import formula_profile

            return formula_profile(self.model, self.loaded.scope, given)
        if not isinstance(given, str):
            return given_profile(self.model, given, self.announced)
        name = canonical_name(given)
        if name == "uniform":
            self.model.require_numbers(self.diagram.decisions)
            return Profile.written(
                self.model, name, {each: self.model.uniform_rule(each) for each in self.diagram.decisions}
            )
        if name in self.model.profiles:
            return Profile.named(self.model, name)
        return self.equilibrium(name)._profile.on(self.model, self.announced)

    def profile_or_no_rules(self, given: ProfileLike | None) -> Profile:
        return Profile(self.model, "", {}) if given is None else self.profile(given)

    def equilibrium(self, name: str) -> Equilibrium:
        if not re.fullmatch("@[0-9]{1,9}", name):
            error = unknown_name_error("profile", name, [*self.model.profiles, "uniform"])
            raise QueryError(error.code, error.message, ADVICE_BY_PROFILE_NAME.get(name.lower(), error.help))
        if self.last_equilibria is None:
            advice = "ask `ne`, `spe` or another query for equilibria first, in the same REPL"
            raise QueryError(
                Code.UNKNOWN_IN_QUERY, f"{name} is an equilibrium of the last answer, and there is none yet", advice
            )
        if not 1 <= int(name[1:]) <= len(self.last_equilibria):
            listed = counted(len(self.last_equilibria), "equilibrium", "equilibria")
            message = f"there is no {name}: the last answer listed {listed}"
            raise QueryError(Code.UNKNOWN_IN_QUERY, message)
        return self.last_equilibria[int(name[1:]) - 1]
