"""The options of the queries for equilibria, each declared once.

The shell, help, completion, Python's keywords, the checks and the manual's tables all come from `EquilibriumOptions`.
"""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Annotated, Any, TypedDict, cast, get_type_hints

from maidlang.queries.declarations import Exclusion, Option, contradicts
from maidlang.queries.inference.question import Evidence
from maidlang.solve.concepts import CONCEPTS
from maidlang.solve.dispatch.table import SOLVERS

DEFAULT_LIMIT = 10
# The queries in which a player reasons from what they have seen, or that show one rule for each decision.
NEEDING_RULES = ("voi", "voc", "incentives", "intent", "best", "beliefs", "draw")
_HOW_MANY = "each says in its own way how many to list"


def _flag(help: str, value: str = "", *excludes: Exclusion, **details: Any) -> Option:
    """Its name comes from the key that it annotates. A flag without a value is off by default."""
    return Option("--", "", help, value, excludes=excludes, **{"default": None if value else False, **details})


def _keyword(help: str) -> Option:
    """One that has no flag."""
    return Option("", "", help)


def _only_for(query: str, reason: str) -> Exclusion:
    return Exclusion([other for other in CONCEPTS if other != query], reason, f"it goes with `{query}`", True)


class EquilibriumOptions(TypedDict, total=False):
    pure: Annotated[
        bool,
        _flag(
            "pure ones only, even if that is none", "", contradicts("--mixed", reason="they ask for different kinds")
        ),
    ]
    mixed: Annotated[bool, _flag("pure and mixed ones; of a continuum, its extreme points")]
    one: Annotated[
        bool,
        _flag(
            "any one, by the fastest route",
            "",
            contradicts("--limit", "--all", "--best", "--worst", "--outcomes", "--count", reason=_HOW_MANY),
            picks=True,
        ),
    ]
    limit: Annotated[
        int | None,
        _flag(
            f"list at most N ({DEFAULT_LIMIT} unless told)",
            "N",
            contradicts("--all", "--best", "--worst", reason=_HOW_MANY),
            picks=True,
        ),
    ]
    all: Annotated[bool, _flag("list all", "", contradicts("--best", "--worst", reason=_HOW_MANY))]
    count: Annotated[
        bool,
        _flag(
            "only count the pure ones",
            "",
            contradicts("--best", "--worst", reason=_HOW_MANY),
            contradicts("--mixed", reason="the mixed ones can be a continuum, which has no count"),
            Exclusion(["under"], "a count holds no profile to ask about", "leave out `--count`"),
        ),
    ]
    solver: Annotated[
        str | None,
        _flag(
            "use this method wherever it applies; `--explain` shows the names",
            "NAME",
            Exclusion(
                ["mpe"],
                "the kind of game and the other options leave one method for each step",
                "`--explain` shows them",
            ),
            choices=SOLVERS,
            picks=True,
        ),
    ]
    outcomes: Annotated[
        bool,
        _flag(
            "one for each outcome, whatever is played off the path",
            "",
            contradicts("--best", "--worst", reason=_HOW_MANY),
            picks=True,
        ),
    ]
    best: Annotated[
        str | None,
        _flag(
            "one that does best by a player, `total` or a formula",
            "GOAL",
            contradicts("--worst", reason="they ask for opposite ends"),
            picks=True,
        ),
    ]
    worst: Annotated[str | None, _flag("one that does worst by a player, `total` or a formula", "GOAL", picks=True)]
    on_path: Annotated[bool, _flag("leave out the contexts that play never reaches")]
    symmetric: Annotated[bool, _flag("those in which interchangeable players use the same rules, pure or mixed")]
    policies: Annotated[
        bool,
        _flag(
            "in lotteries over policies, drawn once before play",
            "",
            _only_for("ne", "a policy is drawn once before play, so it has no subgames, beliefs or trembles"),
            Exclusion(["--on-path"], "a policy is one choice for the whole game, on the path and off it"),
            Exclusion(
                NEEDING_RULES,
                "a lottery links a player's decisions, so no one rule says how each is made",
                "leave out `--policies`",
            ),
            picks=True,
        ),
    ]
    tree: Annotated[
        bool,
        _flag(
            "only those that are subgame perfect in the game's tree too",
            "",
            _only_for("spe", "an NE asks nothing of subgames, and the refinements hold in those of the tree already"),
        ),
    ]
    intuitive: Annotated[
        bool,
        _flag(
            "only the sequential equilibria that pass the intuitive criterion",
            "",
            _only_for("sequential", "the criterion restricts beliefs, and only a sequential equilibrium has those"),
        ),
    ]
    jobs: Annotated[int, _flag("with --mixed and three or more players, use N processes", "N", default=1)]
    explain: Annotated[bool, _flag("also say which methods were tried, and what became of each")]
    where: Annotated[Evidence | None, _keyword("those under which this condition holds for certain")]
    given: Annotated[Evidence | None, _keyword("evidence that everyone learns before play")]
    executor: Annotated[Executor | None, _keyword("a `concurrent.futures.Executor` to use in place of `jobs`")]


def declared_in(options: type) -> dict[str, Option]:
    declared = {}
    for name, annotation in get_type_hints(options, include_extras=True).items():
        (option,) = annotation.__metadata__
        declared[name] = replace(option, argument=name, flag=option.flag and f"--{name.replace('_', '-')}")
    return declared


OPTIONS = declared_in(EquilibriumOptions)


def with_defaults(options: Mapping[str, Any]) -> EquilibriumOptions:
    if unknown := options.keys() - OPTIONS.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    return cast(EquilibriumOptions, {name: options.get(name, option.default) for name, option in OPTIONS.items()})


def options_in(arguments: Mapping[str, Any]) -> list[Option]:
    """Those that the arguments set."""

    def is_set(option: Option, value: object) -> bool:
        return bool(value) if option.default is False else value is not None and value != option.default

    return [option for name, option in OPTIONS.items() if is_set(option, arguments.get(name))]


def goal_in(options: EquilibriumOptions) -> str | None:
    return options.get("worst") if options.get("best") is None else options.get("best")
