"""Every query, defined once for the command line, the REPL, help and completion.

A query's name is that of a method of `Game`, and each slot or option fills one of its arguments.
"""

from maidlang.queries.declarations import Exclusion, Option, Query, Slot, contradicts
from maidlang.queries.options import NEEDING_RULES, OPTIONS
from maidlang.render.figure import PICTURES
from maidlang.solve.concepts import CONCEPTS, Concept

JSON = Option("--json", "json", "print one JSON object on one line")
SET = Option("--set", "set", "override a parameter; may be repeated", "NAME=VALUE")
TIMEOUT = Option("--timeout", "timeout", "give up after this long", "SECONDS")
HELP = Option("--help", "help", "show this help")
DECIMALS = Option("--decimals", "decimals", "show numbers with so many decimal places", "PLACES")
LATEX = Option("--latex", "latex", "print a LaTeX fragment, which needs amsmath and booktabs")
GRID = Option("--grid", "grid", "replace each real range by N + 1 evenly spaced values", "N")
EVERYWHERE = (SET, GRID, JSON, LATEX, DECIMALS, TIMEOUT, HELP)
FULL = Option("--full", "full", "let the tree split on every chance node, observed or not")

_EXPLAIN, _BEST, _WORST = (OPTIONS[name] for name in ("explain", "best", "worst"))
_WHERE = Slot("where", "CONDITION", "node", lead="where", optional=True)
_KNOWN = Slot("given", "CONDITION", "node", "values", "given", optional=True)
_UNDER = Slot("under", "PROFILE", "profile", lead="under")
_MAYBE_UNDER = Slot("under", "PROFILE", "profile", lead="under", optional=True)
_REQUIRING = Slot("requiring", "FORMULA >= NUMBER", "node", lead="requiring", optional=True)
_GIVEN = Slot("given", "X=x", "node", "values", "given", optional=True)
_CLAUSES = (
    _KNOWN,
    Slot("do", "X = FORMULA", "node", "values", "do", optional=True),
    Slot("had", "X = FORMULA", "node", "values", "had", optional=True),
)
ANNOUNCE = Slot("announce", "X = FORMULA", "node", "values", "announce", optional=True)
WITH_A_QUERY = ("sweep", "regions")
WITH_FORMULAS = ("utility", "prob", "expect")
_DECISION = Slot("decision", "D", "decision")
_NOT_WITH_SAMPLE = Exclusion(
    ["sample"], "it works with lotteries over pure policies, and a pure policy gives the same action at every `sample`"
)
_NOTHING_TO_REPEAT = contradicts("draw", "export", reason="a picture or a file is no answer to compare across values")


def _for_equilibria(concept: Concept) -> Query:
    flags = [option for option in OPTIONS.values() if option.flag]
    return Query(
        concept.query,
        concept.summary,
        concept.example,
        [_WHERE] if concept is Concept.MPE else [_WHERE, _KNOWN],
        [option for option in flags if option.goes_with(concept.query)],
        selects=True,
        refused_options=[option for option in flags if not option.goes_with(concept.query)],
    )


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
                Option("--actions", "actions", "remove one action in one context at a time, and list no policies"),
            ],
        ),
        *map(_for_equilibria, CONCEPTS.values()),
        Query(
            "beliefs",
            "What a player believes in each context of a decision.",
            "beliefs Unsafe at Approve under @1",
            [Slot("nodes", "X, Y", "node", "list"), Slot("decision", "D", "decision", lead="at"), _UNDER],
            [_EXPLAIN],
        ),
        Query(
            "qre",
            "The logit quantal response equilibrium. At 0 play is uniform, and it sharpens as LAMBDA grows.",
            "qre 1/2",
            [Slot("precision", "LAMBDA", "number")],
            [_EXPLAIN],
            [
                Exclusion(
                    ["sample"], "it needs a payoff for each action, and a rule that is sampled has one only as a whole"
                ),
                Exclusion(
                    ["regions"],
                    "its probabilities are exponentials, and so no ratios of polynomials in the parameter",
                    "`sweep` tries one value after another",
                ),
            ],
            selects=True,
        ),
        Query(
            "correlated",
            "The best correlated equilibrium: what a mediator can recommend.",
            "correlated --worst total",
            [_REQUIRING],
            options=[_BEST, _WORST, Option("--coarse", "coarse", "a player must opt out before being told"), _EXPLAIN],
            excludes=[
                _NOT_WITH_SAMPLE,
                Exclusion(
                    NEEDING_RULES,
                    "each player also acts on the mediator's advice, which is no node of the game",
                    "`utility`, `prob` and `expect` take it",
                ),
            ],
            selects=True,
        ),
        Query(
            "commit",
            "The best rules to commit to, if one other player best responds, or if all others are to follow a profile.",
            "commit Seller under truthful",
            [Slot("player", "PLAYER", "player"), _MAYBE_UNDER, _REQUIRING],
            [_BEST, _WORST, _EXPLAIN],
            [
                _NOT_WITH_SAMPLE,
                Exclusion(
                    [*CONCEPTS, "qre", "correlated", "commit"],
                    "the others' rules must be known before the leader's are, and a selection chooses both at once",
                    "write a profile with their rules, or name one equilibrium as `@N`",
                ),
            ],
            selects=True,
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
        Query("utility", "Expected payoffs.", "utility under spe do D1=expensive", [_UNDER, *_CLAUSES], [_EXPLAIN]),
        Query(
            "prob",
            "The joint distribution of some nodes or formulas.",
            "prob X under @1 given D1=go",
            [Slot("nodes", "A, B", "node", "list"), _MAYBE_UNDER, *_CLAUSES],
            [_EXPLAIN],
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
            [_EXPLAIN],
        ),
        Query(
            "incentives",
            "The nodes on which a decision can have each kind of incentive, or under a profile does.",
            "incentives D1 under spe",
            [_DECISION, _MAYBE_UNDER],
            [_EXPLAIN],
        ),
        Query(
            "intent",
            "What a player acts for, and the side effects.",
            "intent D1 under spe",
            [_DECISION, _UNDER],
            [_EXPLAIN],
        ),
        Query(
            "voi",
            "The value of observing a node at a decision.",
            "voi Oil for Drill",
            [Slot("node", "X", "node"), Slot("decision", "D", "decision", lead="for"), _MAYBE_UNDER],
            [_EXPLAIN],
        ),
        Query(
            "voc",
            "The value of controlling a node.",
            "voc Oil",
            [Slot("node", "X", "node"), Slot("player", "PLAYER", "player", lead="for", optional=True), _MAYBE_UNDER],
            [_EXPLAIN],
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
            [_NOTHING_TO_REPEAT, contradicts("sweep", reason="one sweep takes both ranges, with a comma between them")],
        ),
        Query(
            "regions",
            "For which values of the parameters each answer holds, with exact conditions and formulas.",
            "regions p from 0 to 1 spe",
            [
                Slot("parameter", "P from A to B [, Q from ...]", "parameter", "ranges"),
                Slot("query", "QUERY", "query", "query"),
            ],
            [Option("-o", "output", "write .json, or a plot as .svg, .png or .pdf", "FILE")],
            [
                _NOTHING_TO_REPEAT,
                contradicts("regions", reason="one `regions` takes all the ranges, with commas between them"),
                Exclusion(
                    ["show", "subgame", "prune"],
                    "it gives a game as source, and no result that has cases",
                    "`sweep` tries one value after another",
                ),
            ],
        ),
    )
}
SELECTIONS = {name: query for name, query in QUERIES.items() if query.selects}
