"""Asks Z3 whether polynomial inequalities have a real solution. No other module knows Z3.

Z3's `nlsat` decides such questions exactly. It is limited by its own count of work and not by the clock, so
that every run gives one answer.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from maidlang.exact.algebraic_points import AlgebraicPoint
from maidlang.exact.one_symbol_text import whole_scale
from maidlang.exact.plane import MayHold, Plane
from maidlang.exact.probes import Point, RationalPoint
from maidlang.exact.rationals import as_rational, fmpq_mpoly, fmpq_poly
from maidlang.exact.roots import Real, roots_between
from maidlang.exact.symbolic import as_fraction
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.runtime import progress
from maidlang.runtime.budgets import StepBudget

Relation: TypeAlias = Literal["<", "<=", "=", ">=", ">", "distinct"]

# The work of each attempt at one question, by Z3's count, whose unit takes about as long as a step. A question that is
# hard in one order of the parameters is often easy in another, so each attempt has its own.
ATTEMPTS = (20_000, 20_000, 20_000, 20_000, 20_000, 20_000, 35_000, 35_000)
# Z3 can spend minutes on two curves of degree 4, and hardly count that. In the plane there is a quicker way for those.
_ATTEMPTS_IN_A_PLANE = 2
_SIGNS: dict[Relation, tuple[int, ...]] = {
    "<": (-1,),
    "<=": (-1, 0),
    "=": (0,),
    ">=": (0, 1),
    ">": (1,),
    "distinct": (-1, 1),
}
_STEPS_A_QUESTION = 1_000
_DIGITS = 30  # of an irrational coordinate, to tell it from the other roots of its polynomial
_BETWEEN_INTERRUPTS = 0.02  # seconds


class Unknown(Exception):
    """Z3 gave up."""


class Statement(NamedTuple):
    """About the signs of some irreducible polynomials."""

    for_z3: Any
    polynomials: Mapping[str, Any]
    may_hold: MayHold


def _z3() -> Any:
    try:
        import z3
    except ImportError:
        message = "several parameters, and real actions, need Z3, which is not installed"
        raise QueryError(Code.MISSING_EXTRA, message, "`pip install z3-solver`, or use `sweep`") from None
    return z3


def _term_text(powers: Sequence[int], weight: Fraction) -> str:
    """In SMT-LIB, which has no negative numerals. The first power is that of epsilon."""
    number = f"{weight}.0" if weight > 0 else f"(- {-weight}.0)"
    symbols = [f"x{place}" for place, power in enumerate(powers[1:]) for _ in range(int(power))]
    return f"(* {number} {' '.join(symbols)})" if symbols else number


class RealSolver:
    """For polynomials in so many parameters. Each has a context of its own, so threads do not disturb each other."""

    def __init__(self, parameters: int, budget: StepBudget) -> None:
        self.budget = budget
        self._z3 = _z3()
        self._context = self._z3.Context()
        self._symbols = {f"x{place}": self._z3.Real(f"x{place}", self._context) for place in range(parameters)}
        self._solver = self._z3.Then("simplify", "tseitin-cnf", "nlsat", ctx=self._context).solver()
        self._plane = Plane() if parameters == 2 and hasattr(fmpq_mpoly, "resultant") else None
        self._attempts = ATTEMPTS[:_ATTEMPTS_IN_A_PLANE] if self._plane else ATTEMPTS
        self._attempt_set_up: int | None = None
        self._thread = ThreadPoolExecutor(1)
        self._work_so_far = 0

    def comparison(self, polynomial: Any, relation: Relation) -> Statement:
        """Of the polynomial with 0."""
        terms = [(powers, as_fraction(weight)) for powers, weight in polynomial.terms()]
        scale = whole_scale([weight for _, weight in terms])
        text = " ".join(_term_text(powers, weight * scale) for powers, weight in terms)
        source = f"(assert ({relation} (+ 0.0 {text}) 0.0))"
        for_z3 = self._z3.parse_smt2_string(source, decls=self._symbols, ctx=self._context)[0]
        key, fitting = str(polynomial), _SIGNS[relation]
        return Statement(for_z3, {key: polynomial}, lambda signs: key not in signs or signs[key] in fitting)

    def _joined(self, connective: Any, quantifier: Callable[..., bool], statements: Iterable[Statement]) -> Statement:
        """Z3's own `And` and `Or` check the sort of each part, which takes longer than most questions do."""
        parts = list(statements)
        array = (self._z3.Ast * len(parts))(*(part.for_z3.as_ast() for part in parts))
        for_z3 = self._z3.BoolRef(connective(self._context.ref(), len(parts), array), self._context)
        polynomials = {key: polynomial for part in parts for key, polynomial in part.polynomials.items()}
        return Statement(for_z3, polynomials, lambda signs: quantifier(part.may_hold(signs) for part in parts))

    def all_of(self, statements: Iterable[Statement]) -> Statement:
        return self._joined(self._z3.Z3_mk_and, all, statements)

    def any_of(self, statements: Iterable[Statement]) -> Statement:
        return self._joined(self._z3.Z3_mk_or, any, statements)

    def point_where(self, statements: Iterable[Statement], tries_once: bool = False) -> Point | None:
        """None if it is proven that they hold nowhere. It raises `Unknown` if Z3 gives up."""
        self._solver.reset()
        question = self.all_of(statements)
        self._solver.add(question.for_z3)
        for attempt in range(1 if tries_once else len(self._attempts)):
            if (verdict := self._attempted(attempt)) != self._z3.unknown:
                return self._point_of(self._solver.model()) if verdict == self._z3.sat else None
        if self._plane is None or tries_once:
            raise Unknown
        return self._plane.point_where(question.polynomials, question.may_hold, self.budget)

    def is_satisfiable(self, statements: Iterable[Statement]) -> bool:
        """One attempt, and no point. It raises `Unknown` if Z3 gives up."""
        self._solver.reset()
        self._solver.add(self.all_of(statements).for_z3)
        if (verdict := self._attempted(0)) == self._z3.unknown:
            raise Unknown
        return bool(verdict == self._z3.sat)

    def _attempted(self, attempt: int) -> Any:
        self._set_up(attempt)
        verdict = self._checked()
        work_before, self._work_so_far = self._work_so_far, self._solver.statistics().get_key_value("rlimit count")
        self.budget.spend(_STEPS_A_QUESTION + max(self._work_so_far - work_before, 0))
        return verdict

    def _set_up(self, attempt: int) -> None:
        if attempt != self._attempt_set_up:
            self._attempt_set_up = None
            order = {"shuffle_vars": attempt > 0, "reorder": attempt == 0, "seed": attempt}
            self._solver.set(rlimit=self._attempts[attempt], ctrl_c=False, **order)
            self._attempt_set_up = attempt

    def _checked(self) -> Any:
        """Z3 works in another thread, so that a time-out or Ctrl-C reaches this one."""
        future: Future[Any] = Future()

        def check() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(self._solver.check())
                except self._z3.Z3Exception:
                    future.set_result(self._z3.unknown)

        try:
            self._thread.submit(check)
            return progress.wait_interruptibly(future)
        finally:
            while not (future.cancel() or future.done()):
                self._context.interrupt()
                wait([future], _BETWEEN_INTERRUPTS)

    def _point_of(self, model: Any) -> Point:
        """Z3 could give the signs at its point too, but that can take minutes, and cannot be limited."""
        values = (model.eval(symbol, model_completion=True) for symbol in self._symbols.values())
        coordinates = list(map(self._real_number, values))
        rational = [coordinate for coordinate in coordinates if isinstance(coordinate, Fraction)]
        return (
            RationalPoint(rational) if len(rational) == len(coordinates) else AlgebraicPoint(coordinates, self.budget)
        )

    def _real_number(self, value: Any) -> Real:
        if not self._z3.is_algebraic_value(value):
            return Fraction(value.as_string())
        polynomial = fmpq_poly([as_rational(Fraction(weight.as_string())) for weight in value.poly()])
        near, error = Fraction(value.approx(_DIGITS).as_string()), Fraction(2, 10**_DIGITS)
        roots = list(roots_between(polynomial, near - error, near + error))
        if len(roots) != 1:
            raise Unknown
        return roots[0]
