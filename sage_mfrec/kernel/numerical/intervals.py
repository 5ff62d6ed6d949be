"""
Rigorous enclosures of the real value of an expression at a rational point.

An interval that leaves out zero proves a sign. One that holds zero proves nothing, and then the
precision is raised or an exact argument takes over.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from flint import fmpq
from sage.rings.integer import Integer
from sage.rings.real_mpfi import RealIntervalField
from sage.rings.real_mpfr import RealField

from sage_mfrec.errors import UndecidedError
from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.expr import Expr
from sage_mfrec.kernel.field.given_functions import as_given
from sage_mfrec.kernel.field.integrals import INTEGRAL, bound, integrand, lower_limit
from sage_mfrec.kernel.field.ring import Meaning, Ring
from sage_mfrec.kernel.symbols import DEFINED, PART, Symbol
from sage_mfrec.resources import spend

from .numerics import generic_value, real_roots, reference_point, to_rational
from .specimens import specimen

Values = Callable[[Symbol], fmpq]

PRECISIONS = (128, 1024, 16384)
_PIECES, _FINEST = 3, 9  # an integral is cut in 2^3 pieces, and a hard part of it in 2^9ths
_LONG = 40  # terms from which FLINT puts in the rational values


class Enclosure:
    """
    Evaluation in intervals. It raises ``ArithmeticError`` where a value is not certainly real.

    EXAMPLES::

        sage: from sage_mfrec.kernel import Ring
        sage: from sage_mfrec.kernel.functions import elementary
        sage: from sage_mfrec.kernel.numerical import intervals
        sage: R = Ring()
        sage: intervals.Enclosure(R, bits=30)(elementary.root(R(2r), 2r))
        1.41421357?
    """

    def __init__(self, ring: Ring, value: Values | None = None, bits: int = 128) -> None:
        self.ring, self.field = ring, RealIntervalField(bits)
        self._value = value or reference_point(ring.region)
        self._known: dict[int, Any] = {}

    def __call__(self, a: Expr) -> Any:
        result = self.field(to_rational(a.scalar))
        for key, exponent in a.factors.items():
            value = self._factor(key)
            if exponent < 0 and value.contains_zero():
                raise ZeroDivisionError("a denominator may vanish")
            result *= value**exponent
        return result * self._polynomial(a.poly) if a.poly_variables() else result

    def assume(self, values: Mapping[Symbol, Any]) -> Enclosure:
        """Take intervals for some free symbols."""
        self._known.update({self.ring.number(s): value for s, value in values.items()})
        return self

    def _rational(self, symbol: Symbol) -> fmpq:
        return self.ring.reference.get(symbol) or fmpq(self._value(symbol))

    def _factor(self, key: int) -> Any:
        if key not in self._known:
            ring = self.ring
            if key < 0:
                value = self._polynomial(ring.power(key))
            elif (symbol := ring.symbols[key]).kind == DEFINED:
                definition = ring.definitions[symbol]
                value = enclosed(definition, [self(b) for b in definition.arguments])
            else:
                value = self.field(to_rational(self._rational(symbol)))
            self._known[key] = value
        return self._known[key]

    def _polynomial(self, poly: polynomials.Poly) -> Any:
        symbols, denominator = self.ring.symbols, 1
        if len(poly) > _LONG:
            free = polynomials.variables(poly) - self.ring.defined_numbers - self._known.keys()
            values = {i: self._rational(symbols[i]) for i in free}
            poly, denominator = polynomials.specialized(poly, values)
        return self._sum(polynomials.terms(poly)) / Integer(int(denominator))

    def is_real(self, atoms: Iterable[Symbol]) -> bool:
        """Whether some defined symbols are certainly real."""
        try:
            for atom in atoms:
                self._factor(self.ring.numbers[atom])
        except ArithmeticError:
            return False
        return True

    def excludes_zero(self, terms: Iterable[polynomials.Term]) -> bool:
        """Whether a sum of terms is certainly real and not zero."""
        try:
            return not self._sum(terms).contains_zero()
        except ArithmeticError:
            return False

    def _sum(self, terms: Iterable[polynomials.Term]) -> Any:
        result = self.field.zero()
        for coefficient, powers in terms:
            spend((len(powers) + 1) * (200 + self.field.precision() // 4))
            term = self.field(Integer(int(coefficient)))
            for i, exponent in powers:
                term *= self._factor(i) ** exponent
            result += term
        return result


def enclosed(definition: Meaning, arguments: list[Any]) -> Any:
    """The value of a defined symbol, from intervals for its arguments."""
    function, _, number = definition
    x, field = arguments[0], arguments[0].parent()
    if function == PART:
        return x
    if given := as_given(definition):
        return specimen(given.name, given.multi, arguments, lambda q: field(to_rational(q)))
    if function == "pi":
        return field.pi()
    if function == INTEGRAL:
        start = field(to_rational(lower_limit(definition)))
        return _enclosed_integral(integrand(definition), start, x, arguments[1:], 0)
    if function == "root_of":
        return _enclosed_root(arguments, number)
    if function == "root" and x.is_exact() and x.contains_zero():
        return x
    if function == "root" and number % 2 and x < 0:
        return -((-x).log() / number).exp()
    if function in ("root", "log") and not x > 0:
        raise ArithmeticError(f"this {function} may not be real")
    if function == "exp" and abs(x).upper() > 2**40:
        raise OverflowError("the exponential is out of range")
    return (x.log() / number).exp() if function == "root" else getattr(x, function)()


def _enclosed_integral(a: Expr, start: Any, end: Any, parameters: list[Any], depth: int) -> Any:
    """Riemann's sums. They are wide, but prove that the integrand is real and finite."""
    if depth >= _PIECES:
        values = {bound(k): b for k, b in enumerate([start.union(end), *parameters])}
        try:
            return Enclosure(a.ring, bits=start.precision()).assume(values)(a) * (end - start)
        except ArithmeticError:
            if depth >= _FINEST:
                raise
    middle = (start + end) / 2
    halves = (start, middle), (middle, end)
    return sum(_enclosed_integral(a, *half, parameters, depth + 1) for half in halves)


def _enclosed_root(lower: list[Any], number: int) -> Any:
    """A polynomial of degree ``n`` has a root within ``n*|f/f'|`` of any point."""
    field, degree = lower[0].parent(), len(lower)
    roots = real_roots([RealField(field.precision())(c.center()) for c in lower])
    if number >= len(roots):
        raise ArithmeticError("this root is not real here")
    x, monic = field(roots[number]), [*lower, 1]
    slope: Any = sum(k * c * x ** (k - 1) for k, c in enumerate(monic) if k)
    if slope.contains_zero():
        raise ArithmeticError("this root may be a multiple one")
    radius = abs(degree * sum(c * x**k for k, c in enumerate(monic)) / slope).upper()
    return x + field(-radius, radius)


def sample(label: int) -> Values:
    """Point number ``label``: the reference point, then others of all signs and sizes."""

    def value(symbol: Symbol) -> fmpq:
        draw = zlib.crc32(f"{label}{symbol}{label}".encode()) * 2654435761 >> 20
        spread = 1 + label // 4 if label < 48 else label
        scale = fmpq(2) ** (draw % (2 * spread + 1) - spread - (label % 4 == 1) * spread)
        sign = -1 if label % 2 == 0 and draw >> 12 & 1 else 1
        return sign * scale * generic_value(symbol, str(label))

    return value if label else generic_value


def certain_sign(
    a: Expr, point: Values | None = None, precisions: tuple[int, ...] = PRECISIONS
) -> int:
    """The sign at a point if intervals of one of these precisions prove it, and otherwise 0."""
    for bits in precisions:
        try:
            value = Enclosure(a.ring, point, bits)(a)
        except ArithmeticError:
            continue
        if not value.contains_zero():
            return 1 if value > 0 else -1
    return 0


def sign_of_number(a: Expr) -> int:
    """The sign of a nonzero number."""
    if a.is_rational():
        return 1 if a.scalar > 0 else -1
    if sign := certain_sign(a):
        return sign
    raise UndecidedError(
        f"the sign of a number does not show in {PRECISIONS[-1]} bits; simplify the constants"
    )
