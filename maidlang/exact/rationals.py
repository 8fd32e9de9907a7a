"""Rational numbers, and polynomials over them: FLINT's, or where it has no wheel slower ones."""

import copyreg
import importlib.util
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or importlib.util.find_spec("flint"):
    from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly
else:
    from fractions import Fraction as fmpq

    from maidlang.exact.portable import PortableMultivariate as fmpq_mpoly
    from maidlang.exact.portable import PortablePolynomial as fmpq_poly
    from maidlang.exact.portable import PortableRing as fmpq_mpoly_ctx

__all__ = ["as_rational", "fmpq", "fmpq_mpoly", "fmpq_poly", "polynomial_ring"]
_WholeNumbers = tuple[int, int]  # above and below the line


def as_rational(number: int | Fraction) -> Any:
    return fmpq(number.numerator, number.denominator)


@cache
def polynomial_ring(symbols: int) -> Any:
    """In epsilon, and then so many further symbols. Terms come in order, from the highest power of epsilon down."""
    return fmpq_mpoly_ctx.get(("e", *(f"x{number}" for number in range(symbols))), "lex")


def _whole_numbers(rational: Any) -> _WholeNumbers:
    return int(rational.numerator), int(rational.denominator)


def _polynomial(terms: list[_WholeNumbers]) -> fmpq_poly:
    return fmpq_poly([fmpq(*term) for term in terms])


def _multivariate(symbols: int, terms: dict[tuple[int, ...], _WholeNumbers]) -> Any:
    return polynomial_ring(symbols).from_dict({powers: fmpq(*weight) for powers, weight in terms.items()})


def _pickled_multivariate(polynomial: Any) -> tuple[Any, ...]:
    terms = {tuple(map(int, powers)): _whole_numbers(weight) for powers, weight in polynomial.terms()}
    return _multivariate, (len(polynomial.degrees()) - 1, terms)


# FLINT's polynomials cannot be pickled by themselves, and the answers of `regions` hold some.
copyreg.pickle(fmpq_poly, lambda polynomial: (_polynomial, (list(map(_whole_numbers, polynomial.coeffs())),)))
copyreg.pickle(fmpq_mpoly, _pickled_multivariate)
