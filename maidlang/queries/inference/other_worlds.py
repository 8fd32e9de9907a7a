"""Questions about other worlds that a query puts by itself, as `incentives` and `intent` do."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from maidlang.compiler.passes.add_query_formulas import QueryFormulas
from maidlang.compiler.tables.wide import ANY_VALUE
from maidlang.exact.arrays import Array, in_best_dtype
from maidlang.model.blanks import require_unreached
from maidlang.model.changes import as_mechanisms, for_one_profile, point_mass
from maidlang.model.factor import ALWAYS, ZERO, Factor
from maidlang.model.marginals import Marginals
from maidlang.model.unknown_cells import require_known_cells
from maidlang.model.worlds import World, identity
from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.profiles import Profile
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, MaidError, QueryError
from maidlang.solve.forms.precision import Precision


def what_is_missing(error: MaidError) -> str:
    """The error of a test that could not be made, as a note beside the other tests' results."""
    details = error.diagnostics[0].notes if isinstance(error, GameError) else ()
    text = "; ".join([error.message, *details])
    return f"{text[0].upper()}{text[1:]}."


class DecisionInPlay:
    """One decision under a profile. Arrays have a row for each of its contexts, and a column for each action.

    `changed` are the nodes that other worlds may set, so tables must be known wherever those can lead.
    """

    def __init__(self, game: QueryContext, decision: str, profile: Profile, changed: Sequence[str], query: str) -> None:
        if decision in game.diagram.sampled:
            message = f"`{query}` with numbers needs one action in each play, and {decision} is sampled"
            raise QueryError(Code.NOT_APPLICABLE, message)
        game.model.require_numbers()
        profile.require(game.diagram.decisions)
        self.game, self.decision = game, decision
        formulas = ((name, "uniform" if name == decision else ANY_VALUE) for name in changed)
        self.model = model = game.loaded.model_for_changes(formulas)
        self.profile = profile.with_tables_of(model)
        loose = {name: Factor.ones(name, model.sizes[name]) for name in changed if profile.extensions}
        self.profile = self.profile.reaching(for_one_profile(model, as_mechanisms(loose)))
        self.profile.require_where_played(model, self.profile.rules, model.diagram.nodes)
        self.player = model.diagram.owner(decision)
        self.utilities = model.diagram.utilities_of[self.player]
        self.family = model.axes(model.family(decision))
        self.allowed = model.open_actions(decision)
        self.actual = model.marginals(self.profile.rules)
        # Rounded rules leave a difference that should be 0 a little off.
        self.noise = Fraction() if profile.is_exact else Precision(model).bound(self.player)

    def rows(self, factor: Factor) -> Array:
        return np.asarray(self.model.rows(self.decision, factor).astype(object) * Fraction(1, factor.denominator))

    @cached_property
    def chances(self) -> Array:
        """Of each context and action."""
        return self.rows(self.actual.joint(self.family))

    def payoffs(self, marginals: Marginals, tables: Iterable[Factor]) -> Array:
        """The sum of the tables, given each context and action, times their chance."""
        total = ZERO
        for table in tables:
            weighted = marginals.joint([*table.scope, *self.family]) * table
            total += weighted.summed(set(weighted.scope) - set(self.family))
        return self.rows(total)

    @cached_property
    def actual_payoffs(self) -> Array:
        return self.payoffs(self.actual, (self.model.cpds[name] for name in self.utilities))

    def context(self, number: int) -> dict[str, int]:
        """As evidence."""
        return self.model.contexts(self.decision).at(number)

    def formulas(self) -> QueryFormulas:
        return QueryFormulas(self.game.loaded.scope, self.model)

    def held(self, formulas: QueryFormulas, name: str, changes: Mapping[str, Factor]) -> Factor:
        """A table that holds the node at its value in the world with these changes."""
        return identity(name, formulas.want(formulas.term(name, World.of(changes))), self.model.sizes[name])

    def playing(self, formulas: QueryFormulas, action: int) -> Factor:
        """A table by which the decision takes this action wherever it is allowed, and elsewhere the actual one."""
        decision, size = self.decision, self.model.sizes[self.decision]
        may = self.model.allowed.get(decision, ALWAYS).at({decision: action})
        if not may.has_zeros:
            return point_mass(decision, size, action)
        contexts = self.model.grid(may.scope)
        is_allowed = may.rows(contexts, {}).astype(np.int64)
        where, elsewhere = (
            Factor.of(list(contexts.sizes), list(contexts.sizes.values()), in_best_dtype(each))
            for each in (is_allowed, 1 - is_allowed)
        )
        return where * point_mass(decision, size, action) + elsewhere * self.held(formulas, decision, {})


class Supposed:
    """The actual world beside the one with the `changes`, in which the `asked` nodes are wanted."""

    def __init__(
        self, play: DecisionInPlay, formulas: QueryFormulas, changes: Mapping[str, Factor], asked: Sequence[str]
    ) -> None:
        self.play = play
        self.joined = formulas.joined(formulas.changed_model(), World.of(changes), asked)
        self.model = self.joined.model
        self.asked = [self.joined.copies.get(name, name) for name in asked]
        self.profile = replace(play.profile, rules=self.joined.rules(play.profile.rules))

    def missing_rule(self, cause: str, evidence: dict[str, int] | None = None) -> MaidError | None:
        """The error to give if the answer depends on a context in which some rule or table is not known."""
        blanks = self.play.game.loaded.blanks
        try:
            require_known_cells(self.model, self.support, self.model.read_by(self.asked), cause, evidence)
            self.profile.require_where_played(self.model, self.profile.rules, self.asked, evidence, cause)
            for model, world, needed in self.joined.others if blanks else ():
                reach = model.marginals(self.play.profile.rules, boolean=True)
                require_unreached(model, reach, blanks, set(model.read_by(needed)) - world.changes.keys(), cause)
        except (QueryError, GameError) as error:
            return error
        return None

    def payoffs(self) -> Array:
        """Of the utilities that were asked for, by the actual context and action."""
        return self.play.payoffs(
            self.model.marginals(self.profile.rules), (self.model.cpds[name] for name in self.asked)
        )

    @cached_property
    def support(self) -> Marginals:
        return self.model.marginals(self.profile.rules, boolean=True)

    def differs(self, name: str, keep: Sequence[str] = ()) -> Factor:
        """For each setting of the nodes to keep, whether the node can have another value than it actually has."""
        if (copy := self.joined.copies.get(name)) is None:
            return ZERO.support()
        rows, _ = self.support.joint([name, copy, *keep]).entries_over(self.model.sizes_of([name, copy, *keep]))
        unequal = Factor.sparse(rows, rows.column(name) != rows.column(copy))
        return unequal.summed({name, copy})
