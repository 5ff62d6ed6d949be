"""The numbers and symbols of a user's submanifold, into the kernel and back."""

from __future__ import annotations

import math
import operator
from typing import Any

from flint import fmpq
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField
from sage.structure.element import parent
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

from sage_mfrec.kernel import Expr, Ring, total
from sage_mfrec.kernel.analysis.evaluation import (
    algebraic_number,
    embedded,
    is_algebraic_number,
    tidy,
    vanishes,
)
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.signs import known_sign, reference_sign
from sage_mfrec.kernel.numerical.numerics import (
    REALS,
    Point,
    generic_value,
    is_number,
    to_fmpq,
    to_rational,
)
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.kernel.zero.independence import are_independent
from sage_mfrec.syntax.sage_values import Symbolic, exact
from sage_mfrec.syntax.scope import MAX_EXPONENT
from sage_mfrec.syntax.trees import precision

_GUARD_BITS = 64
_MOST_BITS = 400  # of a result, as the working precision is 500
_SHORT_DENOMINATOR = 2**100
_HIGHEST_DEGREE = 8  # of one radical of a submanifold
_HIGHEST_PRODUCT = 32  # of the degrees of them all
_HIGHEST_MIXED = 4  # of that product, beside transcendental or symbolic constants


def recognized(a: Expr) -> Expr:
    """A short fraction in place of a number that differs from it only in form."""
    if a.is_rational() or not is_number(a):
        return a
    number, error = Point(a.ring).with_error(a)
    nearest = number.nearby_rational(max_denominator=_SHORT_DENOMINATOR)
    if abs(number - nearest) <= error and vanishes(a - to_fmpq(nearest)):
        return a.ring(to_fmpq(nearest))
    return a


def _real(value: Any) -> Any:
    """A symbolic constant in the working precision."""
    try:
        return REALS(value)
    except TypeError:
        pass
    try:
        REALS.complex_field()(value)
    except TypeError:
        raise TypeError(
            f"Sage has no value for {value}; use smooth functions that it can evaluate, or give a "
            "table of derivatives, which may hold symbols"
        ) from None
    raise elementary.NotRealError(f"{value} is not real")


class Constants:
    """
    A ring for the coefficients of series, and what its symbols stand for.

    A float is read as the fraction that it stores, and ``bits`` records the least precision met.
    A constant that the kernel does not know, such as ``erf(1)``, becomes a symbol with that value.
    So does an algebraic one that would raise the degree of the number field too far, and
    any at all without ``radicals``. With ``shake``, each float is changed by about that part of
    itself, to see how far the results depend on its last digits.
    """

    def __init__(self, radicals: bool = True, shake: fmpq | None = None) -> None:
        self._shake = shake
        self.ring, self.bits, self._radicals = Ring(), math.inf, radicals
        self._meanings: dict[Symbol, Any] = {}

    def read(self, value: Any) -> Expr:
        """A number, or a symbolic expression that is constant along the submanifold."""
        if bits := precision(value):
            self.bits = min(self.bits, bits, _MOST_BITS)
        given, value, ring = value, exact(value), self.ring
        if bits and self._shake and parent(value) is QQ:
            size = Symbol(FIXED, str(abs(value)))  # equal floats stay equal
            return ring(to_fmpq(value) * (1 + self._shake * generic_value(size)))
        if parent(value) is not SR:
            if parent(given) is SR and not self._has_room(value.minpoly().degree()):
                return self._named(given)
            return embedded(ring, [value])[0]
        if value.is_symbol():
            return ring(Symbol(FIXED, str(value)))
        if value.is_constant() and str(value) == "pi":
            return elementary.pi(ring)
        head, operands = value.operator(), value.operands()
        if head is add_vararg:
            return total(ring, map(self.read, operands))
        if head is mul_vararg:
            return math.prod(map(self.read, operands), start=ring.one)
        if head is operator.pow and exact(operands[1]) in QQ:
            return self.power(*map(self.read, operands))
        if head is not None and getattr(head, "name", str)() in elementary.FUNCTIONS:
            argument = self.read(operands[0])
            is_power = head.name() == "exp" and any(s.name == "log" for s in argument.defined())
            if self._meanings.keys().isdisjoint(argument.symbols()) and not (
                is_power and is_number(argument)
            ):
                return elementary.FUNCTIONS[head.name()](argument)
        return self._named(value)

    def power(self, base: Expr, exponent: Expr) -> Expr:
        """A rational power, which is real."""
        degree = int(exponent.scalar.q)
        if degree == 1 or not (base and is_number(base)):
            return elementary.power(base, exponent, known_sign)
        sign = reference_sign(base)
        if sign < 0 and degree % 2 == 0:
            raise elementary.NotRealError("an even root of a negative quantity")
        if self._has_room(degree):
            return elementary.power(base, exponent)
        root = self.symbolic(base * sign) ** (1 / QQ(degree))
        if abs(exponent.scalar.p) > MAX_EXPONENT:
            return self._named(root ** int(exponent.scalar.p)) * sign ** int(exponent.scalar.p % 2)
        return (self._named(root) * sign) ** int(exponent.scalar.p)

    def _degree(self) -> int:
        """The product of the degrees of the algebraic numbers met so far."""
        ring = self.ring
        numbers = (i for i in ring.relations if is_algebraic_number(ring(ring.symbols[i])))
        return math.prod(ring.relations[i].degree for i in numbers)

    def _has_room(self, degree: int) -> bool:
        is_low = degree <= _HIGHEST_DEGREE and degree * self._degree() <= _HIGHEST_PRODUCT
        return degree == 1 or (self._radicals and is_low)

    def is_unwieldy(self) -> bool:
        """Whether many radicals meet other symbols, so that rationalizing would take too long."""
        others = (s for s in self.ring.symbols if s.kind == FIXED or s in self.ring.definitions)
        return self._degree() > _HIGHEST_MIXED and not all(
            is_algebraic_number(self.ring(s)) for s in others
        )

    def _named(self, value: Any) -> Expr:
        """A symbol that stands for a symbolic expression."""
        if value.is_numeric() and value.pyobject() in QQ:
            return self.ring(to_fmpq(QQ(value)))
        symbol = Symbol(FIXED, str(value), (0,))
        self._meanings[symbol] = value
        if not value.variables():
            self.ring.reference[symbol] = to_fmpq(_real(value).exact_rational())
        return self.ring(symbol)

    def argument(self, a: Expr) -> Any:
        """``a`` in ``SR``, for a function of Sage; a float if the input is approximate."""
        if self.is_approximate() and is_number(a):
            return SR(Point(a.ring)(a))
        return self.symbolic(a)

    def is_approximate(self) -> bool:
        """Whether any input was a float."""
        return self.bits < math.inf

    def rounded(self, number: Any) -> fmpq:
        """A fraction close enough to a real number for the precision of the input."""
        return to_fmpq(RealField(int(self.bits) + _GUARD_BITS)(number).exact_rational())

    def symbolic(self, a: Expr) -> Any:
        """``a`` in ``SR``."""
        return Symbolic(lambda s: self._meanings[s] if s in self._meanings else SR.symbol(s.name))(
            a
        )

    def write(self, a: Expr) -> Any:
        """``a`` as a rational, an algebraic number, a float or a symbolic expression."""
        if self.is_approximate() and is_number(a):
            return RealField(int(self.bits))(Point(a.ring)(a))
        if a.is_rational():
            return to_rational(a.scalar)
        if not is_algebraic_number(a):
            return self.symbolic(a)
        return algebraic_number(a) if are_independent(a) else tidy(algebraic_number(a))
