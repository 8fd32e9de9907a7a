"""`verify`, `best` and `utility` for a profile of an endless game. One with a memory brings its own model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from maidlang.exact.numbers import bound_text, is_rounded, reported
from maidlang.model.markov_chain import EndlessOutcome, MarkovChain
from maidlang.model.model import Model
from maidlang.model.states import state_labels
from maidlang.queries.context import QueryContext
from maidlang.queries.equilibrium.best import BestResponse, best_response_of
from maidlang.queries.equilibrium.verify import (
    NashVerification,
    Verification,
    Witness,
    changes_in_words,
    subgame_in_words,
    witness_of,
)
from maidlang.queries.inference.utility import Utilities
from maidlang.queries.inputs.profiles import Profile
from maidlang.render import phrases
from maidlang.solve.checking import recorded
from maidlang.solve.dispatch.attempts import AttemptLog
from maidlang.solve.markov import responses, verification


def _require_rules(profile: Profile, leaving_out: str = "") -> None:
    diagram = profile.model.diagram
    profile.model.require_numbers()
    profile.require(name for name in diagram.decisions if diagram.owner(name) != leaving_out)
    profile.require_in_every_context()


def _says_more_than_the_state(model: Model, name: str) -> bool:
    node = model.diagram.as_written.nodes.get(name)
    return node is not None and not (node.turn_of and set(node.parents).issubset(model.diagram.next_nodes))


def _witnesses(model: Model, verdict: verification.EndlessVerdict) -> dict[str, Witness]:
    witnesses = {"ne": witness_of(model, verdict.against_ne)} if verdict.against_ne else {}
    if verdict.against_spe:
        state, game, deviation = verdict.against_spe
        witness = witness_of(game, deviation)
        later = {name: value for name, value in witness.subgame.items() if _says_more_than_the_state(model, name)}
        witnesses["spe"] = replace(witness, subgame=state_labels(model, state) | later)
    return witnesses


def _reasons(model: Model, verdict: verification.EndlessVerdict, witnesses: Mapping[str, Witness]) -> dict[str, str]:
    def gain_from(witness: Witness, playing: str) -> str:
        return f"{witness.player} gains {phrases.number(witness.gain)} by {playing} {changes_in_words(witness)}"

    is_close = verdict.is_ne and verdict.regret
    reasons = {
        "ne": f"A Nash equilibrium{f' to within a regret of {bound_text(verdict.regret)}' if is_close else ''}.",
        "spe": f"Subgame perfect{' to within the same regret' if is_close else ''}."
        if verdict.is_spe
        else "Subgame perfect: undecided.",
    }
    if witness := witnesses.get("ne"):
        reasons["ne"] = f"Not a Nash equilibrium: {gain_from(witness, 'always playing')}."
    if witness := witnesses.get("spe"):
        where = f"when {subgame_in_words(model, witness.subgame)}, " if witness.subgame else ""
        reasons["spe"] = f"Not subgame perfect: {where}{gain_from(witness, 'once playing')}."
    elif verdict.is_spe is False:
        reasons["spe"] = "Not subgame perfect."
    return reasons


def verify(_: QueryContext, profile: Profile, log: AttemptLog) -> Verification:
    _require_rules(profile)
    model = profile.model
    work = partial(verification.verify, model, profile.rules, not profile.is_exact)
    verdict = recorded(work, model.diagram.decisions, log)
    witnesses = _witnesses(model, verdict)
    regret = reported(verdict.regret, not (verdict.is_ne and verdict.regret))
    reasons, exact = _reasons(model, verdict, witnesses), not is_rounded(regret)
    return NashVerification(verdict.is_ne, verdict.is_spe, None, regret, exact, reasons, witnesses, None, None, [])


def best(_: QueryContext, player: str, profile: Profile, log: AttemptLog) -> BestResponse:
    """The response reads the state and the profile's memory, and is best from each."""
    _require_rules(profile, leaving_out=player)
    model, own = profile.model, profile.model.diagram.decisions_of[player]
    before = MarkovChain(model, {**{name: model.uniform_rule(name) for name in own}, **profile.rules})
    after = recorded(partial(responses.best_response, before, player), own, log)
    utility = reported(after.payoff(player), profile.is_exact)
    has_own_rules = all(name in profile.rules for name in own)
    gain = reported(after.payoff(player) - before.payoff(player), profile.is_exact) if has_own_rules else None
    return best_response_of(player, profile, EndlessOutcome(after), model, utility, gain)


def utility(profile: Profile, _: AttemptLog) -> Utilities:
    _require_rules(profile)
    return Utilities(EndlessOutcome(MarkovChain(profile.model, profile.rules), profile.is_exact).utilities)
