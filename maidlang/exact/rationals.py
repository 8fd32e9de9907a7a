"""Rational numbers, and polynomials in one variable over them: FLINT's, or where it has no wheel slower ones."""

import importlib.util
from typing import TYPE_CHECKING

if TYPE_CHECKING or importlib.util.find_spec("flint"):
    from flint import fmpq, fmpq_poly
else:
    from fractions import Fraction as fmpq

    from maidlang.exact.portable import PortablePolynomial as fmpq_poly

__all__ = ["fmpq", "fmpq_poly"]
