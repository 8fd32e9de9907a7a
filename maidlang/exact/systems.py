"""Solves polynomial equations whose coefficients are formulas in parameters, under conditions of sign.

It splits the system into simpler ones until each is solved. An equation that factors gives one case for each factor.
One that reads `a * x + b` gives x = -b / a where a is not 0, and a = b = 0 as another case. Two equations in the same
last unknown are reduced by pseudo-division, as in Wu's method. Each step is an identity, and only the signs of
polynomials in the parameters alone are asked of the probe. So the solutions hold wherever those signs do.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from maidlang.exact.numbers import ratio
from maidlang.exact.rationals import as_rational, polynomial_ring
from maidlang.exact.root_signs import RootCounter, Sign, Terms
from maidlang.exact.sign_rules import Probe
from maidlang.exact.symbolic import Symbolic, as_fraction, quotient
from maidlang.reporting.errors import NoFormula
from maidlang.reporting.wording import listing
from maidlang.runtime.budgets import StepBudget

# FLINT's polynomial in several variables. Epsilon and the parameters come first, and the unknowns follow.
Multivariate: TypeAlias = Any
_STEPS_A_TERM = 3


class Condition(NamedTuple):
    polynomial: Multivariate
    sign: Sign


class SolvedUnknown(NamedTuple):
    """The unknown is minus `constant` over `slope`, which hold only unknowns that were solved after it."""

    unknown: int
    slope: Multivariate
    constant: Multivariate


@dataclass(frozen=True)
class SystemCase:
    equations: Sequence[Multivariate]
    conditions: Sequence[Condition]
    solved: Sequence[SolvedUnknown] = ()

    def where_nonzero(self, polynomials: Iterable[Multivariate]) -> "SystemCase":
        return replace(self, conditions=[*self.conditions, *(Condition(each, Sign.NOT_ZERO) for each in polynomials)])


class System:
    """`unknowns` are the symbols from which the caller builds its polynomials."""

    def __init__(self, count: int, probe: Probe, budget: StepBudget) -> None:
        self.probe = probe
        self.budget = budget
        self.ring = polynomial_ring(len(probe.names) + count)
        self._symbols: Sequence[Multivariate] = self.ring.gens()
        self._first_unknown = 1 + len(probe.names)
        self.parameters, self.unknowns = self._symbols[1 : self._first_unknown], self._symbols[self._first_unknown :]

    def _unknowns_in(self, polynomial: Multivariate) -> list[int]:
        degrees = polynomial.degrees()
        return [variable for variable in range(self._first_unknown, len(degrees)) if degrees[variable] > 0]

    def combination(self, terms: Iterable[tuple[Any, Multivariate]]) -> Multivariate:
        """A multiple of the weighted sum that has its sign, and no denominator."""
        listed, common = list(terms), self.probe.one
        for below in (weight.below for weight, _ in listed if isinstance(weight, Symbolic)):
            common = common * below // common.gcd(below)
        total = self.ring.constant(0)
        for weight, term in listed:
            if isinstance(weight, Symbolic):
                whole = weight.above * (common // weight.below)
            else:
                whole = common * as_rational(Fraction(weight))
            total += whole.project_to_context(self.ring) * term
        return total * self.probe.sign(common)

    def _by_power(self, polynomial: Multivariate, variable: int) -> list[Multivariate]:
        parts: list[dict[tuple[int, ...], Any]] = [{} for _ in range(int(polynomial.degrees()[variable]) + 1)]
        for powers, weight in polynomial.terms():
            parts[powers[variable]][(*powers[:variable], 0, *powers[variable + 1 :])] = weight
        return list(map(self.ring.from_dict, parts))

    def _as_number(self, polynomial: Multivariate) -> Any:
        """For one without unknowns."""
        return ratio(quotient(polynomial.project_to_context(self.probe.ring), self.probe.one, self.probe))

    def _sign(self, polynomial: Multivariate) -> int:
        number = self._as_number(polynomial)
        return number.sign() if isinstance(number, Symbolic) else (number > 0) - (number < 0)

    def _reduced(self, polynomial: Multivariate, divisor: Multivariate, unknown: int) -> Multivariate:
        """Of lower degree, and with the same sign wherever the divisor is 0 and its leading coefficient is not."""
        *lower, lead = self._by_power(divisor, unknown)
        times = 0
        while (degree := polynomial.degrees()[unknown]) >= len(lower):
            self.budget.spend(_STEPS_A_TERM * len(polynomial) * len(divisor))
            highest = self._by_power(polynomial, unknown)[-1] * self._symbols[unknown] ** (degree - len(lower))
            polynomial, times = lead * polynomial - highest * divisor, times + 1
        return polynomial * lead if times % 2 else polynomial

    def _factors_that_can_vanish(self, equation: Multivariate, case: SystemCase) -> list[Multivariate] | None:
        """None if the equation holds whatever the unknowns."""
        self.budget.spend(_STEPS_A_TERM * len(equation))
        factors = [factor for factor, _ in equation.factor()[1]]
        if not equation or any(not self._unknowns_in(factor) and not self._sign(factor) for factor in factors):
            return None
        nonzero = [each.polynomial for each in case.conditions if each.sign is not Sign.NOT_NEGATIVE]
        return [factor for factor in factors if self._unknowns_in(factor) and all(other % factor for other in nonzero)]

    def solutions(
        self, equations: Sequence[Multivariate], conditions: Sequence[Condition]
    ) -> Iterator[list[Any] | None]:
        """None stands for a case that could not be decided.

        It raises `NoFormula` if it proves that some solution is no ratio of polynomials.
        """
        for case in self.cases(equations, conditions):
            yield from self._at_the_end(case)

    def cases(self, equations: Sequence[Multivariate], conditions: Sequence[Condition]) -> Iterator[SystemCase]:
        """Those that cannot be split further. They share no solution, and together have all."""
        pending = [SystemCase(equations, conditions)]
        while pending:
            case = pending.pop()
            settled = [each for each in case.conditions if not self._unknowns_in(each.polynomial)]
            if not all(each.sign.allows(self._sign(each.polynomial)) for each in settled):
                continue
            case = replace(case, conditions=[each for each in case.conditions if self._unknowns_in(each.polynomial)])
            if (simpler := self._simpler(case)) is None:
                yield case
            else:
                pending += reversed(simpler)

    def _simpler(self, case: SystemCase) -> list[SystemCase] | None:
        """Cases that share no solution, and together have all of this one's. None if it cannot be split."""
        for place, equation in enumerate(case.equations):
            others = [*case.equations[:place], *case.equations[place + 1 :]]
            factors = self._factors_that_can_vanish(equation, case)
            if factors is None:
                return [replace(case, equations=others)]
            if len(factors) != 1 or factors[0].degrees() != equation.degrees():
                return [
                    replace(case, equations=[*others, factor]).where_nonzero(factors[:number])
                    for number, factor in enumerate(factors)
                ]
        if pivot := self._pivot(case.equations):
            return self._split_on_the_lead(case, *pivot)
        return None

    def _pivot(self, equations: Sequence[Multivariate]) -> tuple[int, int] | None:
        """The place of an equation, and the unknown to divide by. A linear one with a simple slope comes first."""
        linear = []
        for place, equation in enumerate(equations):
            for unknown in (each for each in self._unknowns_in(equation) if equation.degrees()[each] == 1):
                slope = self._by_power(equation, unknown)[1]
                linear.append((len(self._unknowns_in(slope)), len(slope), len(equation), place, unknown))
        if linear:
            return min(linear)[-2:]
        lasts = [self._unknowns_in(equation)[-1] for equation in equations]
        if (shared := max((last for last in lasts if lasts.count(last) > 1), default=None)) is None:
            return None
        rivals = (place for place, last in enumerate(lasts) if last == shared)
        return min(rivals, key=lambda place: equations[place].degrees()[shared]), shared

    def _split_on_the_lead(self, case: SystemCase, place: int, unknown: int) -> list[SystemCase]:
        divisor, others = case.equations[place], [*case.equations[:place], *case.equations[place + 1 :]]
        *lower, lead = self._by_power(divisor, unknown)
        without_its_lead = replace(
            case, equations=[lead, divisor - lead * self._symbols[unknown] ** len(lower), *others]
        )
        if len(lower) > 1:
            reduced = [
                self._reduced(each, divisor, unknown) if self._unknowns_in(each)[-1] == unknown else each
                for each in others
            ]
            return [replace(case, equations=[*reduced, divisor]).where_nonzero([lead]), without_its_lead]
        substituted = SystemCase(
            [self._reduced(equation, divisor, unknown) for equation in others],
            [Condition(self._reduced(polynomial, divisor, unknown), sign) for polynomial, sign in case.conditions],
            [*case.solved, SolvedUnknown(unknown, lead, lower[0])],
        )
        return [substituted.where_nonzero([lead]), without_its_lead]

    def _at_the_end(self, case: SystemCase) -> Iterator[list[Any] | None]:
        left = set(range(self._first_unknown, len(self._symbols))).difference(each.unknown for each in case.solved)
        if not left:
            yield self._point(case.solved)
        elif all(self._has_a_value(case, unknown) for unknown in sorted(left)):
            # At special values of the parameters, an equation may have a root that it lacks in general.
            if len(left) == 1 and case.equations and not self.probe.is_special:
                raise NoFormula(listing(self.probe.names))
            yield None

    def _has_a_value(self, case: SystemCase, unknown: int) -> bool:
        """Whether the equation and the conditions that hold this unknown alone can be met."""

        def terms(polynomial: Multivariate) -> Terms:
            return list(map(self._as_number, self._by_power(polynomial, unknown)))

        own = [each for each in case.conditions if self._unknowns_in(each.polynomial) == [unknown]]
        candidates = [equation for equation in case.equations if self._unknowns_in(equation) == [unknown]]
        if not candidates:
            if not self._is_bounded(own, unknown):
                return True
            # A bounded set holds a root of a condition, or else an interval on which their product has an extreme.
            factors = {
                str(factor): factor
                for each in own
                for factor, _ in each.polynomial.factor()[1]
                if self._unknowns_in(factor)
            }
            whole: Multivariate = math.prod(factors.values())
            candidates = [*factors.values(), whole.derivative(unknown)]
        conditions = [(terms(each.polynomial), each.sign) for each in own]
        return any(RootCounter(terms(each), self.budget).some_root_meets(conditions) for each in candidates)

    def _is_bounded(self, conditions: Sequence[Condition], unknown: int) -> bool:
        """Whether some linear condition gives a lower bound, and another an upper one."""
        slopes = (self._by_power(each.polynomial, unknown)[1:] for each in conditions if each.sign is not Sign.NOT_ZERO)
        return {-1, 1} <= {self._sign(slope[0]) for slope in slopes if len(slope) == 1}

    def _point(self, solved: Sequence[SolvedUnknown]) -> list[Any]:
        values: dict[int, Any] = dict(enumerate(self.probe.parameters, start=1))

        def value_of(polynomial: Multivariate) -> Any:
            return sum(
                as_fraction(weight) * math.prod(values[k] ** int(power) for k, power in enumerate(powers) if power)
                for powers, weight in polynomial.terms()
            )

        for unknown, slope, constant in reversed(solved):
            values[unknown] = ratio(-value_of(constant), value_of(slope))
        return [values[unknown] for unknown in range(self._first_unknown, len(self._symbols))]
