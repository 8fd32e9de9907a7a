"""Rational numbers, and polynomials in one variable over them: FLINT's, or where it has no wheel slower ones."""

import copyreg
import importlib.util
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or importlib.util.find_spec("flint"):
    from flint import fmpq, fmpq_poly
else:
    from fractions import Fraction as fmpq

    from maidlang.exact.portable import PortablePolynomial as fmpq_poly

__all__ = ["fmpq", "fmpq_poly"]


def _polynomial(terms: list[tuple[int, int]]) -> fmpq_poly:
    return fmpq_poly([fmpq(*term) for term in terms])


def _as_whole_numbers(polynomial: fmpq_poly) -> tuple[Any, ...]:
    return _polynomial, ([(int(term.numerator), int(term.denominator)) for term in polynomial.coeffs()],)


# FLINT's polynomials cannot be pickled by themselves, and the answers of `regions` hold some.
copyreg.pickle(fmpq_poly, _as_whole_numbers)
