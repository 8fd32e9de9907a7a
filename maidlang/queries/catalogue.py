"""Every query, defined once for the command line, the REPL, help and completion.

A query's name is that of a method of `Game`, and each slot or option fills one of its arguments.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from maidlang.queries.tools.draw import PICTURES
from maidlang.solve.dispatch.table import SOLVERS


@dataclass(frozen=True)
class Slot:
    """`takes` says what can fill it: node, decision, player, profile, anything (to show), picture or file.

    `form` is one, list or values (`X=x, Y=y`). A slot with a `lead` word can stand anywhere after those without.
    """

    argument: str
    shown: str
    takes: str
    form: str = "one"
    lead: str = ""
    optional: bool = False

    @property
    def usage(self) -> str:
        text = f"{self.lead} {self.shown}".strip()
        return f"[{text}]" if self.optional else text


@dataclass(frozen=True)
class Option:
    """`value` names what follows the flag, if anything does."""

    flag: str
    argument: str
    help: str
    value: str = ""
    choices: Sequence[str] = ()

    @property
    def usage(self) -> str:
        return f"{self.flag} {self.value}".strip()


@dataclass(frozen=True)
class Query:
    name: str
    summary: str
    example: str
    slots: Sequence[Slot] = ()
    options: Sequence[Option] = ()

    @property
    def usage(self) -> str:
        return " ".join([self.name, *(slot.usage for slot in self.slots)])


JSON = Option("--json", "json", "print one JSON object on one line")
SET = Option("--set", "set", "override a parameter; may be repeated", "NAME=VALUE")
TIMEOUT = Option("--timeout", "timeout", "give up after this long", "SECONDS")
HELP = Option("--help", "help", "show this help")
DECIMALS = Option("--decimals", "decimals", "show numbers with so many decimal places", "PLACES")
EVERYWHERE = (SET, JSON, DECIMALS, TIMEOUT, HELP)
FULL = Option("--full", "full", "let the tree split on every chance node, observed or not")

_EXPLAIN = Option("--explain", "explain", "also say which methods were tried, and what became of each")
_LIMIT = Option("--limit", "limit", "list at most N (10 unless told)", "N")
_BEST = Option("--best", "best", "one that does best by a player, `total` or a formula", "GOAL")
_WORST = Option("--worst", "worst", "one that does worst by a player, `total` or a formula", "GOAL")
_EQUILIBRIA = (
    Option("--pure", "pure", "pure ones only, even if that is none"),
    Option("--mixed", "mixed", "pure and mixed ones; of a continuum, its extreme points"),
    Option("--one", "one", "any one, by the fastest route"),
    _LIMIT,
    Option("--all", "all", "list all"),
    Option("--count", "count", "only count the pure ones"),
    Option("--solver", "solver", "use this method wherever it applies; `--explain` shows the names", "NAME", SOLVERS),
    Option("--outcomes", "outcomes", "one for each outcome, whatever is played off the path"),
    _BEST,
    _WORST,
    Option("--on-path", "on_path", "leave out the contexts that play never reaches"),
    Option("--symmetric", "symmetric", "those in which interchangeable players use the same rules, pure or mixed"),
    Option("--jobs", "jobs", "with --mixed and three or more players, use N processes", "N"),
    _EXPLAIN,
)
_INTUITIVE = Option("--intuitive", "intuitive", "only the sequential equilibria that pass the intuitive criterion")
_WHERE = Slot("where", "CONDITION", "node", lead="where", optional=True)
_KNOWN = Slot("given", "CONDITION", "node", "values", "given", optional=True)
_UNDER = Slot("under", "PROFILE", "profile", lead="under")
_MAYBE_UNDER = Slot("under", "PROFILE", "profile", lead="under", optional=True)
_GIVEN = Slot("given", "X=x", "node", "values", "given", optional=True)
_CLAUSES = (
    _KNOWN,
    Slot("do", "X = FORMULA", "node", "values", "do", optional=True),
    Slot("had", "X = FORMULA", "node", "values", "had", optional=True),
)
_ACROSS = (
    Option("--mixed", "mixed", "under ne, spe and the like: the extreme equilibria, and not just the pure ones"),
    _INTUITIVE,
    _EXPLAIN,
)
ANNOUNCE = Slot("announce", "X = FORMULA", "node", "values", "announce", optional=True)
ACROSS_EQUILIBRIA = ("utility", "prob", "expect", "incentives", "intent", "voi", "voc")
WITH_A_QUERY = ("sweep", "regions")
WITH_FORMULAS = ("utility", "prob", "expect")
_DECISION = Slot("decision", "D", "decision")

QUERIES = {
    query.name: query
    for query in (
        Query(
            "show",
            "The game at a glance, a node's table, or a profile as source.",
            "show U1",
            [Slot("name", "NODE or PROFILE", "anything", optional=True)],
        ),
        Query(
            "dsep",
            "Whether nodes are d-separated, with an active path if they are not.",
            "dsep U1 U2 given X, D2",
            [
                Slot("first", "A", "node", "list"),
                Slot("second", "B", "node", "list"),
                Slot("given", "C, D", "node", "list", "given", True),
            ],
        ),
        Query(
            "relevant",
            "Whether a decision relies on a node, with the path that shows it.",
            "relevant D1 D2",
            [_DECISION, Slot("node", "V", "node")],
        ),
        Query("relevance", "The relevance graph and its components, in solving order.", "relevance"),
        Query("mechanisms", "The mechanised graph: on whose mechanisms each rule relies.", "mechanisms"),
        Query("recall", "Who has perfect, sufficient or insufficient recall.", "recall"),
        Query(
            "subgames",
            "The smallest subgame for each set of decisions that one can have.",
            "subgames --all",
            options=[
                Option("--all", "all", "every subgame without idle nodes"),
                Option("--limit", "limit", "list at most N (200 unless told)", "N"),
            ],
        ),
        Query(
            "subgame",
            "The smallest subgame with these decisions, as source that loads.",
            "subgame D2 given D1=cheap",
            [Slot("decisions", "D, E", "decision", "list"), _GIVEN],
        ),
        Query("matrix", "The payoff table over policies, with best replies marked.", "matrix"),
        Query(
            "dominance",
            "Removes dominated policies, round by round.",
            "dominance --weak",
            options=[
                Option("--weak", "weak", "weak dominance, and not only strict"),
                Option("--pure", "pure", "only a pure policy may dominate, and no mixture"),
            ],
        ),
        Query(
            "ne",
            "Nash equilibria: the pure ones, or else one of any kind.",
            "ne --mixed",
            [_WHERE, _KNOWN],
            options=[
                *_EQUILIBRIA,
                Option("--policies", "policies", "in lotteries over policies, drawn once before play"),
            ],
        ),
        Query(
            "spe",
            "Subgame perfect equilibria: the pure ones, or else one of any kind.",
            "spe --one",
            [_WHERE, _KNOWN],
            options=[
                *_EQUILIBRIA,
                Option("--tree", "tree", "only those that are subgame perfect in the game's tree too"),
            ],
        ),
        Query(
            "sequential",
            "Sequential equilibria, each with its beliefs.",
            "sequential --one",
            [_WHERE, _KNOWN],
            options=[*_EQUILIBRIA, _INTUITIVE],
        ),
        Query(
            "beliefs",
            "What a player believes in each context of a decision.",
            "beliefs Unsafe at Approve under @1",
            [Slot("nodes", "X, Y", "node", "list"), Slot("decision", "D", "decision", lead="at"), _UNDER],
            [_EXPLAIN],
        ),
        Query(
            "thpe",
            "Trembling-hand perfect equilibria, each with its trembles.",
            "thpe",
            [_WHERE, _KNOWN],
            options=_EQUILIBRIA,
        ),
        Query(
            "qre",
            "The logit quantal response equilibrium. At 0 play is uniform, and it sharpens as LAMBDA grows.",
            "qre 1/2",
            [Slot("precision", "LAMBDA", "number")],
        ),
        Query(
            "correlated",
            "The best correlated equilibrium: what a mediator can recommend.",
            "correlated --worst total",
            options=[_BEST, _WORST, Option("--coarse", "coarse", "a player must opt out before being told"), _EXPLAIN],
        ),
        Query(
            "commit",
            "The best rules for one of two players to commit to.",
            "commit Leader",
            [Slot("player", "PLAYER", "player")],
            [_EXPLAIN],
        ),
        Query(
            "verify",
            "Whether a profile is an NE, an SPE, sequential and a THPE, and if not why.",
            "verify @1",
            [Slot("profile", "PROFILE", "profile")],
            [_EXPLAIN],
        ),
        Query(
            "best",
            "A player's best response and its gain.",
            "best Taxi2 under threat",
            [Slot("player", "PLAYER", "player"), _UNDER],
            [_EXPLAIN],
        ),
        Query("utility", "Expected payoffs.", "utility under spe do D1=expensive", [_UNDER, *_CLAUSES], _ACROSS),
        Query(
            "prob",
            "The joint distribution of some nodes or formulas.",
            "prob X under @1 given D1=go",
            [Slot("nodes", "A, B", "node", "list"), _MAYBE_UNDER, *_CLAUSES],
            _ACROSS,
        ),
        Query(
            "expect",
            "The expectation of a formula, in which true counts as 1.",
            "expect payoff(Firm) > 0 under spe",
            [
                Slot("formula", "FORMULA", "node"),
                Slot("by", "X, Y", "node", "list", "by", optional=True),
                _MAYBE_UNDER,
                *_CLAUSES,
            ],
            _ACROSS,
        ),
        Query(
            "incentives",
            "The nodes on which a decision can have each kind of incentive, or under a profile does.",
            "incentives D1 under spe",
            [_DECISION, _MAYBE_UNDER],
            _ACROSS,
        ),
        Query(
            "intent",
            "What a player acts for, and the side effects.",
            "intent D1 under spe",
            [_DECISION, _UNDER],
            _ACROSS,
        ),
        Query(
            "voi",
            "The value of observing a node at a decision.",
            "voi Oil for Drill",
            [Slot("node", "X", "node"), Slot("decision", "D", "decision", lead="for"), _MAYBE_UNDER],
            _ACROSS,
        ),
        Query(
            "voc",
            "The value of controlling a node.",
            "voc Oil",
            [Slot("node", "X", "node"), Slot("player", "PLAYER", "player", lead="for", optional=True), _MAYBE_UNDER],
            _ACROSS,
        ),
        Query(
            "patterns",
            "The reasoning patterns of each decision, with their paths.",
            "patterns D1",
            [Slot("decision", "D", "decision", optional=True)],
        ),
        Query("prune", "The game without ignorable observations and idle decisions.", "prune"),
        Query(
            "draw",
            f"A picture: {', '.join(PICTURES)}.",
            "draw diagram under @1 -o taxi.svg",
            [
                Slot("kind", "PICTURE", "picture", optional=True),
                Slot("decisions", "D, E", "decision", "list", optional=True),
                _MAYBE_UNDER,
            ],
            [Option("-o", "output", "the file: .svg, .png, .pdf, .dot or .tex", "FILE")],
        ),
        Query(
            "export",
            "The game as .efg, .nfg, .bifxml or .maid.",
            "export taxi.efg",
            [Slot("path", "FILE", "file")],
            [FULL],
        ),
        Query(
            "sweep",
            "A query across one or two parameters.",
            "sweep p from 0 to 1 step 1/10 spe",
            [
                Slot("ranges", "P from A to B step S [, Q from ...]", "parameter", "ranges"),
                Slot("query", "QUERY", "query", "query"),
            ],
            [
                Option("--csv", "csv", "print CSV"),
                Option("-o", "output", "write .csv, .json, or a plot as .svg, .png or .pdf", "FILE"),
                Option("--jobs", "jobs", "use N processes", "N"),
            ],
        ),
        Query(
            "regions",
            "For which values of a parameter each answer holds, with exact ends and formulas.",
            "regions p from 0 to 1 spe",
            [Slot("parameter", "P from A to B", "parameter", "ranges"), Slot("query", "QUERY", "query", "query")],
            [Option("-o", "output", "write .json, or a plot as .svg, .png or .pdf", "FILE")],
        ),
    )
}
