"""`qre`: the logit quantal response equilibrium."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

from maidlang.compiler.evaluate.kinds import NUMBER
from maidlang.compiler.parameters import read_setting
from maidlang.compiler.passes.add_query_formulas import QueryFormulas
from maidlang.exact.arrays import magnitude
from maidlang.exact.numbers import FLOAT_DIGITS, Quantity, reported
from maidlang.model.model import Model
from maidlang.model.outcome import Outcome
from maidlang.model.partial_table import with_zeros_for_missing
from maidlang.queries.compatibility import require_suited
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.searching import searched
from maidlang.queries.inference.question import unwrapped
from maidlang.queries.inputs.profiles import Profile
from maidlang.queries.results.answer import Answer
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.queries.results.rules import Rule, rule_table, rules_data_table, rules_of
from maidlang.queries.results.selected import Among, Selected, for_certain
from maidlang.render import phrases
from maidlang.render.document import Element
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.reporting.wording import listing
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.dispatch.method import Task
from maidlang.solve.dispatch.runner import run_task
from maidlang.solve.forms.rounding import rule_in_decimals
from maidlang.solve.quantal import QuantalPoint, QuantalProblem

_FINEST_TOLD_APART = 10**5


@dataclass(frozen=True, repr=False)
class QuantalResponse(Answer):
    """`precision` is lambda. It can stand for a profile."""

    precision: Quantity
    rules: Mapping[str, Rule]
    utilities: Mapping[str, Quantity]
    notes: Sequence[str]
    _profile: Profile = field(compare=False)
    _outcome: Outcome = field(compare=False)
    _is_also_a_selection = True

    def _selected(self) -> Selected:
        name = "logit quantal response equilibrium"
        among = Among(name, True, f"the {name} at lambda = {phrases.number(self.precision)}")
        return Selected([for_certain(self._profile)], among, self.notes, self.methods)

    def _data_table(self) -> DataTable:
        return rules_data_table(self.rules)

    def _blocks(self) -> Iterable[Element]:
        yield f"The logit quantal response equilibrium at lambda = {phrases.number(self.precision)}:"
        yield rule_table(self.rules, self._outcome, f"@1  pays {phrases.payoffs(self.utilities)}")
        yield from self.notes


def _precision(game: QueryContext, given: object) -> Fraction:
    value: object
    if isinstance(given, str):
        formulas = QueryFormulas(game.loaded.scope, game.model)
        node = formulas.value(unwrapped(given), NUMBER)
        value = None if formulas.node(node).parents else (formulas.declared[node].domain or ())[0]
    else:
        value = read_setting("lambda", given)
    if not isinstance(value, int | Fraction) or value < 0:
        message = f"lambda must be a number of at least 0, or a formula in the parameters that gives one, not `{given}`"
        raise QueryError(Code.USAGE, message)
    return Fraction(value)


def _has_fine_numbers(model: Model) -> bool:
    """Whether two of its numbers, or of their differences, can be too close for the branch to show it."""
    tables = map(with_zeros_for_missing, model.cpds.values())
    return any(max(magnitude(each.cells), each.denominator) > _FINEST_TOLD_APART for each in tables)


def _notes(model: Model, point: QuantalPoint) -> list[str]:
    def near(precisions: Sequence[float]) -> str:
        return f"near lambda = {listing(list(dict.fromkeys(f'{each:.4g}' for each in precisions)))}"

    notes = []
    if point.splits and _has_fine_numbers(model):
        notes.append(
            f"The branch splits or turns sharply {near(point.splits)}: floats cannot tell which. This point goes "
            "straight on. If the game is only nearly symmetric, the true branch turns, and this point is not on it."
        )
    elif point.splits:
        notes.append(
            f"The branch splits {near(point.splits)}. "
            "This point is on the part that goes straight on, which keeps any symmetry."
        )
    if point.folds or point.comes_back:
        where = near(point.folds) if point.folds else "further on, and comes to this lambda again"
        notes.append(f"The branch folds back {where}. This is its first point with this lambda.")
    return notes


def qre(game: QueryContext, precision: object, explain: bool = False) -> QuantalResponse:
    require_suited(game.model, "qre")
    return searched(game, partial(_at_precision, game, _precision(game, precision)), explain, at_once=True)


def _at_precision(game: QueryContext, precision: Fraction, log: AttemptLog) -> QuantalResponse:
    model = game.model
    point: QuantalPoint = run_task(Task.QUANTAL, QuantalProblem(game.solver, precision), game.diagram.decisions, log)
    tables = (
        point.rules
        if precision
        else {name: rule_in_decimals(model, name, rule, FLOAT_DIGITS) for name, rule in point.rules.items()}
    )
    profile, outcome = Profile(model, "@1", tables, None, FLOAT_DIGITS), Outcome(model, tables, exact=False)
    rules = rules_of(model, tables, exact=False, digits=FLOAT_DIGITS)
    game.last_equilibria = [replace(Equilibrium.of_rules(model, "@1", tables), _profile=profile)]
    return QuantalResponse(reported(precision), rules, outcome.utilities, _notes(model, point), profile, outcome)
