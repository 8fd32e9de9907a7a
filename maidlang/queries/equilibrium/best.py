"""`best`: a player's best response."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial

from maidlang.exact.numbers import Quantity, is_rounded
from maidlang.model.inference import Payoff, Payoffs
from maidlang.model.model import Model
from maidlang.model.outcome import Outcome
from maidlang.queries.context import QueryContext
from maidlang.queries.inputs.profiles import FROM_PYTHON, Profile
from maidlang.queries.results.data_frames import DataTable
from maidlang.queries.results.profile_answer import ProfileAnswer
from maidlang.queries.results.rules import Rule, model_for_rows, rule_table, rules_data_table, rules_of
from maidlang.render import phrases
from maidlang.render.document import Element, TextTable
from maidlang.solve.checking import recorded
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.induction.observations import pruned
from maidlang.solve.responses.best_response import BestResponses


@dataclass(frozen=True, repr=False)
class BestResponse(ProfileAnswer):
    """`gain` is None if the profile has no rules for the player to compare with.

    As a profile, it is the one that was asked about, with this response put in.
    """

    rules: Mapping[str, Rule]
    utility: Quantity
    gain: Quantity | None
    exact: bool
    _table: TextTable = field(compare=False)
    _profile: Profile = field(compare=False)

    def _data_table(self) -> DataTable:
        return rules_data_table(self.rules)

    def _blocks(self) -> Iterable[Element]:
        yield self._table


def best(game: QueryContext, player: str, profile: Profile, log: AttemptLog) -> BestResponse:
    model, own = game.model, game.diagram.decisions_of[player]
    model.require_numbers()
    profile.require(decision for decision in model.diagram.decisions if model.diagram.owner(decision) != player)
    targets = [*own, *model.diagram.utilities_of[player]]
    for following in (profile.rules.keys() - own, profile.rules):
        profile.require_where_played(model, following, targets)
    rules = {**{decision: model.uniform_rule(decision) for decision in own}, **profile.rules}
    narrow = pruned(model, rules, [own])
    response = recorded(partial(BestResponses(narrow, rules).best, player), own, log)
    exact, rules = profile.is_exact and not response.doubt, {**rules, **response.rules}
    utility = Payoffs(narrow, rules).of(player).reported(exact)
    has_own_rules = all(decision in profile.rules for decision in own)
    gain = Payoff(response.gain, response.error).reported(exact) if has_own_rules else None
    outcome, rows = Outcome(narrow, rules), model_for_rows(model, narrow)
    return best_response_of(player, profile, outcome, rows, utility, gain, is_close=bool(response.doubt))


def best_response_of(
    player: str,
    profile: Profile,
    outcome: Outcome,
    rows: Model,
    utility: Quantity,
    gain: Quantity | None,
    is_close: bool = False,
) -> BestResponse:
    """`outcome` has the profile with the response put in, and the rules are listed by the contexts of `rows`."""
    own = outcome.model.diagram.decisions_of[player]
    caption = f"{player} can get {phrases.number(utility)}"
    caption += "" if gain is None else f", a gain of {phrases.number(gain)}" if gain else f", as under {profile.called}"
    shown = rules_of(rows, {decision: outcome.rules[decision] for decision in own}, not is_close)
    table = rule_table(shown, outcome, caption + (", by" if own else "."))
    kept = {decision: extension for decision, extension in profile.extensions.items() if decision not in own}
    ignored = {decision: parents for decision, parents in profile.ignored.items() if decision not in own}
    whole = Profile(profile.model, FROM_PYTHON, outcome.rules, None, profile.digits, kept, ignored)
    return BestResponse(shown, utility, gain, not is_rounded(utility), table, whole)
