"""Polynomials that can be the cells of a table, so that ordinary inference works out the worth of a move."""

from collections.abc import Iterable
from typing import Any

from maidlang.exact.symbolic import Symbolic
from maidlang.runtime.budgets import StepBudget
from maidlang.solve.forms.polynomial import Monomial, Move, Polynomial

# A monomial is one number, with a few bits for the power of each unknown. To multiply two is then to add them.
_Terms = dict[int, Any]


class _PolynomialCell:
    def __init__(self, terms: _Terms, budget: StepBudget) -> None:
        self.terms = {monomial: weight for monomial, weight in terms.items() if weight}
        self.budget = budget

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Any) -> "_PolynomialCell":
        if not other:
            return self
        total, more = dict(self.terms), _terms(other)
        self.budget.spend(1 + (len(total) + len(more)) // 5)
        for monomial, weight in more.items():
            total[monomial] = total.get(monomial, 0) + weight
        return _PolynomialCell(total, self.budget)

    def __mul__(self, other: Any) -> "_PolynomialCell | int":
        product: _Terms = {}
        factors = _terms(other)
        self.budget.spend(1 + len(factors) * len(self.terms) // 4)
        for more, factor in factors.items():
            for monomial, weight in self.terms.items():
                product[monomial + more] = product.get(monomial + more, 0) + weight * factor
        return _PolynomialCell(product, self.budget) if product else 0

    __radd__, __rmul__ = __add__, __mul__


def _terms(cell: Any) -> _Terms:
    if isinstance(cell, _PolynomialCell):
        return cell.terms
    if not cell:
        return {}
    return {0: cell if isinstance(cell, Symbolic) else int(cell)}


class PolynomialCells:
    """For polynomials in these unknowns, none of which has more than this power."""

    def __init__(self, unknowns: Iterable[Move], highest_power: int, budget: StepBudget) -> None:
        self.unknowns = sorted(unknowns)
        self.bits = highest_power.bit_length()
        self.budget = budget
        self._unit = {unknown: 1 << number * self.bits for number, unknown in enumerate(self.unknowns)}

    def cell(self, polynomial: Polynomial) -> Any:
        packed = {sum(map(self._unit.__getitem__, monomial)): weight for monomial, weight in polynomial.items()}
        return _PolynomialCell(packed, self.budget)

    def polynomial(self, cell: Any) -> Polynomial:
        return {self._monomial(packed): weight for packed, weight in _terms(cell).items()}

    def _monomial(self, packed: int) -> Monomial:
        moves: list[Move] = []
        while packed:
            number = (packed.bit_length() - 1) // self.bits
            power, packed = divmod(packed, 1 << number * self.bits)
            moves += [self.unknowns[number]] * power
        return tuple(moves[::-1])
