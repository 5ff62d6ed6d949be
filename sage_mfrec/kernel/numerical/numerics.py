"""
Approximate values, as long dyadic fractions.

They choose among exact alternatives: a factor or a branch. Proofs use :mod:`.intervals`.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: K = JetSpace("x", "u").function_field()
    sage: from sage_mfrec.kernel.numerical.numerics import Point
    sage: a = unwrap(K("sqrt(1 + x)"))
    sage: Point(a.ring, lambda symbol: 1r, bits=20r)(a)
    1.4142
"""

from __future__ import annotations

import itertools
import warnings
import zlib
from collections.abc import Callable, Mapping
from typing import Any

from flint import fmpq
from sage.rings.integer import Integer
from sage.rings.qqbar import AA
from sage.rings.rational import Rational
from sage.rings.real_mpfr import RealField, RealNumber

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.expr import Expr
from sage_mfrec.kernel.field.given_functions import as_given, is_given
from sage_mfrec.kernel.field.integrals import INTEGRAL, bound, integrand, lower_limit
from sage_mfrec.kernel.field.ring import Meaning, Region, Ring
from sage_mfrec.kernel.symbols import DEFINED, PART, Symbol
from sage_mfrec.optional import require

from .specimens import specimen

BITS = 500
REALS = RealField(BITS)
_PANELS = 4
_GAUSS = [(0.0, 128 / 225)] + [
    (side * (5 + 2 * sign * (10 / 7) ** 0.5) ** 0.5 / 3, (322 - 13 * sign * 70**0.5) / 900)
    for sign in (1, -1)
    for side in (1, -1)
]  # the five nodes and weights on [-1, 1]


def to_rational(q: fmpq) -> Rational:
    """A FLINT fraction as a Sage rational."""
    return Rational((Integer(int(q.p)), Integer(int(q.q))))


def to_fmpq(q: Rational) -> fmpq:
    """A Sage rational as a FLINT fraction."""
    return fmpq(int(q.numerator()), int(q.denominator()))


def generic_value(symbol: Symbol, salt: str = "") -> fmpq:
    """A number between 1 and 2 that depends on the name alone: the reference point."""
    digest = zlib.crc32(f"{symbol.name}{symbol.multi}{salt}".encode())
    return 1 + fmpq(pow(digest + 2, 65537, 1048573) + 1, 2**20)


def reference_point(region: Region) -> Callable[[Symbol], fmpq]:
    """The point of a region."""
    return lambda symbol: region[symbol] if symbol in region else generic_value(symbol)


def algebraic_roots(polynomial: Any) -> list[Any]:
    """The real roots of a polynomial over the rationals, from the least, with repetitions."""
    require("sage.rings.polynomial.real_roots", "passagemath-flint")  # which loads NumPy
    with warnings.catch_warnings():  # Sage 9.5 passes its own integers to randrange
        warnings.filterwarnings("ignore", ".*randrange", DeprecationWarning)
        return sorted(r for r, times in polynomial.roots(AA) for _ in range(times))


def real_roots(lower: list[Any]) -> list[Any]:
    """
    Those of a monic polynomial, from the least, each as often as its multiplicity.

    So a simple root keeps its number where two others meet. Rounding may move these off the axis.
    """
    field = lower[0].parent()
    polynomial = field["t"]([*lower, 1])
    if field.is_exact():
        return sorted(r for r, times in polynomial.roots() for _ in range(times))
    roots = [r for r, times in polynomial.roots(field.complex_field()) for _ in range(times)]
    small = max(map(abs, roots)) >> (2 * field.precision() // 5)
    return sorted(r.real() for r in roots if abs(r.imag()) <= small)


def defined_value(definition: Meaning, arguments: list[Any]) -> Any:
    """The value of a defined symbol at real arguments, in their own field."""
    function, _, number = definition
    x = arguments[0]
    if function == PART:
        return x
    if given := as_given(definition):
        return specimen(given.name, given.multi, arguments, lambda q: x.parent()(to_rational(q)))
    if function == "pi":
        return x.parent().pi()
    if function == INTEGRAL:
        return _by_gauss(definition, arguments)
    if function == "root_of":
        roots = real_roots(arguments)
        if number >= len(roots):
            raise ArithmeticError("this root is not real here")
        return roots[number]
    if (function == "log" and x <= 0) or (function == "root" and number % 2 == 0 and x < 0):
        raise ArithmeticError(f"this {function} is not real here")
    if function == "root":
        return x.nth_root(number) if x >= 0 else -(-x).nth_root(number)
    return getattr(x, function)()


def _by_gauss(definition: Meaning, arguments: list[Any]) -> Any:
    """An integral to some digits, whatever the precision."""
    (end, *parameters), a = arguments, integrand(definition)
    field, result = end.parent(), end.parent().zero()
    start = field(to_rational(lower_limit(definition)))
    half = (end - start) / (2 * _PANELS)
    for k, (node, weight) in itertools.product(range(_PANELS), _GAUSS):
        point = [start + half * (2 * k + 1 + field(node)), *parameters]
        values = {bound(j): to_fmpq(b.exact_rational()) for j, b in enumerate(point)}
        result += field(weight) * half * Point(a.ring, None, values, field.precision())(a)
    return result


class Point:
    """Rational values for the free symbols of a ring, and approximations for the others."""

    def __init__(
        self,
        ring: Ring,
        value: Callable[[Symbol], fmpq] | None = None,
        exceptions: Mapping[Symbol, fmpq] | None = None,
        bits: int = BITS,
    ) -> None:
        self.ring, self.field = ring, RealField(bits)
        self._value = value or reference_point(ring.region)
        self._known = {ring.number(s): v for s, v in (exceptions or {}).items()}

    def __call__(self, a: Expr) -> RealNumber:
        result = self.field(to_rational(a.scalar))
        for i in a.variables():
            if i not in self._known:
                self._known[i] = self._of_symbol(self.ring.symbols[i])
        zero = fmpq(0)
        values = [self._known.get(i, zero) for i in range(self.ring.context.nvars())]
        for part, exponent in a.parts():
            number = self.field(to_rational(polynomials.value(part.expanded(), values)))
            if exponent < 0 and not number:
                raise ZeroDivisionError("a denominator vanishes")
            result *= number**exponent
        return result

    def with_error(self, a: Expr) -> tuple[RealNumber, RealNumber]:
        """The value, and a generous bound for its error, from the terms that may cancel in it."""
        value, bound = self(a), abs(self.field(to_rational(a.scalar)))
        bound >>= 3 * self.field.precision() // 4
        sizes = [abs(self._known.get(i, fmpq(0))) for i in range(self.ring.context.nvars())]
        for part, exponent in a.parts():
            poly = part.expanded()
            absolute = poly.context().from_dict({m: abs(c) for m, c in poly.terms()})
            size = self.field(to_rational(polynomials.value(absolute, sizes)))
            bound *= (size if exponent > 0 else abs(self(part))) ** exponent
        return value, bound

    def _of_symbol(self, symbol: Symbol) -> fmpq:
        if symbol.kind != DEFINED:
            return self.ring.reference.get(symbol) or fmpq(self._value(symbol))
        definition = self.ring.definitions[symbol]
        value = defined_value(definition, [self(b) for b in definition.arguments])
        return to_fmpq(value.exact_rational())


def is_number(a: Expr) -> bool:
    """Whether every free symbol of ``a`` stands for a number."""
    return a.symbols() <= a.ring.reference.keys() and not any(map(is_given, a.defined()))
