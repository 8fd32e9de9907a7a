"""What a file has declared so far, and what has gone wrong in it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count, islice
from typing import NamedTuple, TypeAlias

from maidlang.compiler.terms import UNKNOWN, Marker, Scalar, Term, Varying
from maidlang.model.model import RealRange
from maidlang.model.values import Domain, Truth, Value, spelling
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Problem, misspelt
from maidlang.reporting.source import Source, Span, Spanned
from maidlang.reporting.wording import conditions, listing
from maidlang.runtime import limits
from maidlang.syntax import tree
from maidlang.syntax.names import statements

Variables: TypeAlias = Mapping[str, Term]
_MOST_CANDIDATES = 3000


@dataclass
class DeclaredNode:
    name: str
    kind: str
    at: tree.Reference
    domain: Domain | None
    player: str | None = None
    turn: str | None = None  # of a decision with a `when`
    turn_of: str | None = None
    added_turns: frozenset[str] = frozenset()
    is_state: bool = False
    next_of: str | None = None
    real: RealRange | None = None  # on a grid, it has a domain too


class WrittenCpd(NamedTuple):
    """It is for the statement's target at this `position`."""

    statement: tree.Cpd
    position: int
    variables: Variables


@dataclass(frozen=True)
class Constant:
    """A parameter or a named domain."""

    definition: tree.Param | tree.DomainDefinition
    value: Scalar


@dataclass(frozen=True)
class DeclaredFunction:
    definition: tree.Function
    variables: Variables
    usable: bool
    # By its arguments, each result so far and whether it was rounded.
    results: dict[tuple[Term, ...], tuple[Term, bool]] = field(default_factory=dict)


def domain_advice(name: str, domain: Domain) -> str:
    shown = [spelling(value) for value in domain[:9]]
    return f"{name} takes {listing(shown + [''] * (len(domain) - len(shown)), 'or')}"


def conditions_text(values: Mapping[str, Term]) -> str:
    plain = {name: value for name, value in values.items() if not isinstance(value, Varying)}
    return conditions({name: spelling(value) for name, value in plain.items() if isinstance(value, Value)})


class Scope:
    def __init__(self, source: Source, program: Iterable[tree.Statement]) -> None:
        self.source = source
        self.nodes: dict[str, DeclaredNode] = {}
        self.players: dict[str, tree.Reference] = {}
        self.constants: dict[str, Constant] = {}
        self.functions: dict[str, DeclaredFunction] = {}
        self.samples: dict[str, str] = {}  # for each draw, its decision
        # For each player who remembers, what each of their decisions observes by the file's own edges.
        self.remembering: dict[str, dict[str, tuple[str, ...]]] = {}
        self.is_repeated = False
        # For formulas that read real nodes, and so have no table. The CPDs go by profile, or None, and by node.
        self.cpds: dict[tuple[str | None, str], WrittenCpd] = {}
        self.restrictions: dict[str, list[tuple[tree.Expression, Variables]]] = {}
        self.real_domains: dict[str, RealRange | None] = {}
        self.used_constants: set[str] = set()
        # The names among the values of all sets.
        self.vocabulary: set[str] = set()
        self.problems: dict[tuple[object, ...], Problem] = {}
        self.missing_cases: dict[int, Spanned] = {}  # the tables reported as incomplete
        self.blank_results: dict[int, str] = {}  # by table, what a quick fix puts in a new row
        self.loop: Variables = {}
        self.here: Spanned = Span(0, 0)
        self.steps_left = limits.STEPS.value
        # What the text declares anywhere, known before any of it is evaluated.
        self.written_nodes: set[str] = set()
        self.written_families: set[str] = set()  # the names of nodes that have indices
        self.written_constants: dict[str, tree.Word] = {}
        self.written_functions: dict[str, tree.Word] = {}
        # Names that a faulty statement may have meant to declare or connect.
        self.doubtful: set[str] = set()
        for statement in statements(program):
            if isinstance(statement, tree.NodeDeclaration):
                self.written_nodes.update(each.name for each in statement.names if not each.indices)
                self.written_families.update(each.name for each in statement.names if each.indices)
            elif isinstance(statement, tree.Param | tree.DomainDefinition):
                self.written_constants.setdefault(statement.name.text, statement.name)
            elif isinstance(statement, tree.Function):
                self.written_functions.setdefault(statement.name.text, statement.name)
            elif isinstance(statement, tree.Broken):
                self.doubtful |= statement.words

    def charge(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            raise limits.STEPS.exceeded_error("working this out takes")

    def report(self, problem: Problem, *notes: str, once_for: str = "") -> Marker:
        """Keeps the first problem of its kind at each place, or with `once_for` the first about that name."""
        place = (problem.code, problem.at.start, problem.at.end)
        subject = (problem.code, once_for) if once_for else place
        if place not in self.problems and subject not in self.problems:
            if loop := conditions_text(self.loop):
                notes += (f"in the loop, with {loop}",)
            self.problems[place] = self.problems[subject] = replace(problem, notes=(*problem.notes, *notes))
        return UNKNOWN

    @property
    def has_errors(self) -> bool:
        return any(problem.code.startswith("E") for problem in self.problems.values())

    def turn_stem(self, decision: str) -> str:
        """The name of its turn, without indices. It is one that the file uses for nothing else."""
        taken = (self.written_nodes, self.written_families, self.written_constants, self.vocabulary)
        stems = (f"{decision}_turn{number if number > 1 else ''}" for number in count(1))
        return next(stem for stem in stems if not any(stem in names for names in taken))

    def line_of(self, at: Spanned) -> int:
        return self.source.position(at.start)[0]

    def report_duplicate(self, what: str, at: Spanned, first: Spanned) -> None:
        again = "each turn of the loop declares it; give it an index" if at.start == first.start else ""
        label = again or f"first declared on line {self.line_of(first)}"
        self.report(Problem(Code.DUPLICATE_NAME, f"{what} is declared twice", at, label))

    def report_too_early(self, at: Spanned, declaration: tree.Word) -> Marker:
        message = f"`{declaration.text}` is used before it is declared"
        advice = f"move its declaration, on line {self.line_of(declaration)}, above this line"
        return self.report(Problem(Code.DECLARED_LATER, message, at, help=advice), once_for=declaration.text)

    def report_unknown(self, what: str, name: str, at: Spanned, known: Iterable[str], advice: str = "") -> Marker:
        base = name.partition("[")[0]
        if base in self.doubtful or (Code.UNKNOWN_NAME, at.start, at.end) in self.problems:
            return UNKNOWN
        message, known = f"unknown {what} `{name}`", list(known)
        if relatives := [each for each in known if each.partition("[")[0] == base]:
            problem = Problem(Code.UNKNOWN_NAME, message, at, f"declared are {listing(relatives, most=5)}")
            nearest = misspelt(Code.UNKNOWN_NAME, message, at, name, relatives[:_MOST_CANDIDATES])
            if not name.replace(",", "").rstrip("]").partition("[")[2].lstrip("-").isdigit():
                problem = replace(problem, help=nearest.help)
        else:
            bases = list(islice(dict.fromkeys(each.partition("[")[0] for each in known), _MOST_CANDIDATES))
            problem = misspelt(Code.UNKNOWN_NAME, message, at, base, bases, help=advice)
            if problem.fix and base != name:
                problem = replace(problem, fix=replace(problem.fix, span=Span(at.start, at.start + len(base))))
        return self.report(problem, once_for=f"{what} {name}")

    def outside_domain(self, value: Value, node: str, at: Spanned) -> Problem:
        domain = self.nodes[node].domain or ()
        message = f"`{spelling(value)}` is not a value of {node}"
        names = [spelling(each) for each in domain[:_MOST_CANDIDATES] if isinstance(each, str | Truth)]
        if isinstance(value, str) and self.source.excerpt(at) in (value, spelling(value)):
            others = [*self.constants, *islice(self.nodes, _MOST_CANDIDATES), "uniform"]
            problem = misspelt(Code.OUTSIDE_DOMAIN, message, at, value, names, domain_advice(node, domain))
            if problem.fix or len(value) < 3:
                return problem
            return misspelt(Code.OUTSIDE_DOMAIN, message, at, value, others, domain_advice(node, domain))
        is_a_step_too_far = self.nodes[node].next_of and isinstance(value, int)
        advice = "to stop at an end of its range, use `min` or `max`" if is_a_step_too_far else ""
        return Problem(Code.OUTSIDE_DOMAIN, message, at, domain_advice(node, domain), help=advice)
