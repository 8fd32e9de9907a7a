"""The GOAL of `--best` and `--worst`: a player, `total`, or a formula whose expectation is meant."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from maidlang.compiler.passes.add_query_formulas import QueryFormulas
from maidlang.exact.numbers import reported
from maidlang.model.elimination import contract
from maidlang.model.factor import Factor
from maidlang.model.inference import expected_sum
from maidlang.model.markov_chain import MarkovChain
from maidlang.model.model import Model, Rules
from maidlang.model.values import is_name
from maidlang.queries.context import QueryContext
from maidlang.queries.inference.question import unwrapped
from maidlang.queries.inputs.names import canonical_name, unknown_name_error
from maidlang.queries.results.aim import Aim
from maidlang.queries.results.equilibrium import Equilibrium
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.syntax import tree
from maidlang.syntax.names import subexpressions
from maidlang.syntax.query_parser import parse_query


@dataclass(frozen=True)
class Goal:
    """The expected sum of the `terms`. `paid` are the players whose payoffs those are, or None for a formula."""

    terms: Sequence[Factor]
    paid: tuple[str, ...] | None
    text: str

    def value(self, model: Model, rules: Rules) -> Fraction:
        """In an endless game, the discounted sum over all periods."""
        if model.repetition:
            chain = MarkovChain(model, rules)
            return chain.from_the_start(chain.sums(self.terms))
        return expected_sum(model, rules, self.terms)

    def to_raise(self, is_lowest: bool) -> Sequence[Factor]:
        return [term.negated() for term in self.terms] if is_lowest else self.terms

    def aim(self, model: Model, best: Sequence[Equilibrium], is_lowest: bool) -> Aim:
        """`best` holds the equilibrium that was chosen, if there is one."""
        if self.paid is not None or not best:
            return Aim(self.text, self.paid, is_lowest)
        reached = reported(self.value(model, best[0]._profile.rules), best[0].exact)
        return Aim(self.text, None, is_lowest, reached, bool(model.repetition))


def aim_in_words(goal: Goal, is_lowest: bool) -> str:
    if goal.paid is None:
        return f"has the {'lowest' if is_lowest else 'highest'} expectation of {goal.text}"
    for_whom = f"for {goal.text}" if len(goal.paid) == 1 else "in total"
    return f"is {'worst' if is_lowest else 'best'} {for_whom}"


def paid_players(game: QueryContext, text: str) -> tuple[str, ...] | None:
    """A player who is called `total` is meant before the sum, and the sum before a node of that name."""
    if canonical_name(text) in game.diagram.players:
        return (canonical_name(text),)
    return game.diagram.players if text == "total" else None


def total_of(game: QueryContext, players: tuple[str, ...]) -> Goal:
    model = game.model
    terms = [model.cpds[name] for player in players for name in model.diagram.utilities_of[player]]
    return Goal(terms, players, players[0] if len(players) == 1 else "total")


def is_games_own(game: QueryContext, name: str) -> bool:
    return name in game.diagram.nodes or name in game.diagram.players or name in game.loaded.scope.constants


def goal_of(game: QueryContext, text: str) -> Goal:
    game.model.require_numbers()
    if not isinstance(text, str):
        raise QueryError(Code.USAGE, f"a goal is text, such as a player's name, and not {type(text).__name__}")
    if (players := paid_players(game, text)) is not None:
        return total_of(game, players)
    stem = text.partition("[")[0]
    if (
        stem in (each.partition("[")[0] for each in game.diagram.players)
        and canonical_name(text) not in game.diagram.nodes
        and re.fullmatch(r"[^\[\]]*(\[[^\[\]]*\])?", text)
    ):
        raise unknown_name_error("player", text, [*game.diagram.players, "total"])
    if is_name(text) and not is_games_own(game, text):
        if text == "least":
            raise QueryError(Code.USAGE, "`least` is a goal only of `correlated --best`")
        error = unknown_name_error("player", text, [*game.diagram.players, "total"])
        advice = f"{error.help}; a goal may also be a formula, such as `payoff(P) - 2 * X`"
        raise QueryError(error.code, error.message, advice)
    return Goal(_terms(game, _with_payoffs(game, unwrapped(text))), None, unwrapped(text))


def _with_payoffs(game: QueryContext, formula: str) -> str:
    """A player's name stands for their payoff, unless the game uses that name for something else too."""
    scope, places = game.loaded.scope, list[tree.Reference]()
    players = {player.partition("[")[0] for player in game.diagram.players}
    taken = {*scope.written_nodes, *scope.written_families, *scope.constants, *scope.vocabulary}
    if not (players - taken).intersection(re.findall(r"\w+", formula)):
        return formula
    parts = [part for whole in parse_query(formula, "formulas") for part in subexpressions(whole)]
    taken |= {part.variable.text for part in parts if isinstance(part, tree.Binding)}
    calls = [part for part in parts if isinstance(part, tree.Call) and part.function.text == "payoff"]
    for part in parts:
        is_inside_another = any(whole.start <= part.start < whole.end for whole in (*calls, *places))
        if isinstance(part, tree.Reference) and part.name in players - taken and not is_inside_another:
            places.append(part)
    for part in reversed(places):
        formula = f"{formula[: part.start]}payoff({formula[part.start : part.end]}){formula[part.end :]}"
    return formula


def _terms(game: QueryContext, formula: str) -> list[Factor]:
    """Over the game's own nodes. Those that the formula adds are summed out."""
    formulas = QueryFormulas(game.loaded.scope, game.model)
    summands, _ = formulas.summands(formula)
    model = formulas.model()
    formulas.refuse_a_possible_fault()
    terms = []
    for summand in summands:
        added, own = model.ancestry(model.cpds[summand].scope, model.diagram.mask(formulas.added()))
        terms.append(contract([*(model.cpds[name] for name in added), model.cpds[summand]], own))
    return terms
