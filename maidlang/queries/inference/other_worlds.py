"""Questions about other worlds that a query puts by itself, as `incentives` and `intent` do."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from maidlang.compiler.passes.add_query_formulas import QueryFormulas
from maidlang.compiler.tables.wide import ANY_VALUE
from maidlang.exact.arrays import Array, in_best_dtype
from maidlang.model.blanks import require_unreached
from maidlang.model.changes import intervened, point_mass
from maidlang.model.factor import ALWAYS, ZERO, Factor
from maidlang.model.marginals import Marginals
from maidlang.model.partial_table import PartialTable
from maidlang.model.worlds import Changes, JoinedWorlds, identity
from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.profiles import Profile
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import GameError, QueryError
from maidlang.reporting.wording import conditions
from maidlang.solve.forms.precision import Precision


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
        try:
            widened = game.loaded.model_for_changes(formulas)
        except GameError:
            # Some formula fails where a change might lead. Whether one really does is found out world by world.
            widened = game.model
        tables = ((name, widened.cpds.get(name)) for name in widened.diagram.in_order(widened.partial))
        self.partial_tables = {name: table for name, table in tables if isinstance(table, PartialTable)}
        self.model = model = replace(widened, partial=frozenset()) if widened.partial else widened
        self.profile = profile.with_tables_of(model)
        loose = {name: Factor.ones(name, model.sizes[name]) for name in changed if profile.extensions}
        self.profile = self.profile.reaching(intervened(model, loose))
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

    def held(self, formulas: QueryFormulas, name: str, changes: Changes) -> Factor:
        """A table that holds the node at its value in the world with these changes."""
        return identity(name, formulas.term(name, changes), self.model.sizes[name])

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

    def __init__(self, play: DecisionInPlay, formulas: QueryFormulas, changes: Changes, asked: Sequence[str]) -> None:
        self.play = play
        self.joined = JoinedWorlds(formulas.model(), formulas.terms, changes, asked)
        self.model = self.joined.model
        self.asked = [self.joined.copies.get(name, name) for name in asked]
        self.profile = replace(play.profile, rules=self.joined.rules(play.profile.rules))

    def missing_rule(self, cause: str, evidence: dict[str, int] | None = None) -> QueryError | None:
        """The error to give if the answer depends on a context in which some rule or table is not known."""
        blanks = self.play.game.loaded.blanks
        try:
            self._require_known_cells(cause, evidence or {})
            self.profile.require_where_played(self.model, self.profile.rules, self.asked, evidence, cause)
            for world, changes, needed in self.joined.others if blanks else ():
                reach = world.marginals(self.play.profile.rules, boolean=True)
                require_unreached(world, reach, blanks, set(world.read_by(needed)) - changes.keys(), cause)
        except QueryError as error:
            return error
        return None

    def _require_known_cells(self, cause: str, evidence: dict[str, int]) -> None:
        copies = self.joined.copies
        for name, table in self.play.partial_tables.items():
            if name not in copies and name not in self.asked:
                continue
            parents = {each: copies.get(each, each) for each in table.known.sizes}
            names = list(dict.fromkeys([*parents.values(), *evidence]))
            reached = self.model.where(self.support.joint(names), names)
            is_unknown = (
                table.known.find({each: reached.column(copy) for each, copy in parents.items()}, reached.count) < 0
            )
            for each, value in evidence.items():
                is_unknown &= reached.column(each) == value if each in reached.sizes else True
            if is_unknown.any():
                row = int(is_unknown.argmax())
                when = conditions(self.model.labelled({each: reached.at(row)[copy] for each, copy in parents.items()}))
                message = f"the formula of {name} has no value when {when}, and {cause} can lead there"
                raise QueryError(Code.PARTIAL_PROFILE, message, "let the formula cover that case too")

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
