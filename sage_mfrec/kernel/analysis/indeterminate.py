"""
The value of a formula that reads 0/0 at a point.

A rationalized denominator also vanishes where only a conjugate has a pole. For surfaces under
rigid motions, that happens wherever a principal direction lies over a coordinate axis. There are
two ways out, and :func:`value_at` is the one rule that chooses between them.

- Any formula may be multiplied by a conjugate that does not vanish. If that cancels the
  denominator, the formula is continuous at the point, and this is the proof.
- A formula of a frame is continuous at each regular jet, up to the frame's ambiguity, by the
  implicit function theorem. So its limit along one line is its value.

Limits along lines prove nothing by themselves: those of ``u^2/x`` at the origin all agree.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: K = JetSpace("x", "u").function_field()
    sage: a = K("1/(1 + sqrt(1 + x))"); a, a(x=0)
    (-(1 - sqrt(1 + x))/x, 1/2)
    sage: K("sqrt(2)*u^2/x")(x=0, u=0)
    Traceback (most recent call last):
    ...
    SingularJetError: the condition x != 0 fails at this jet
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

from flint import fmpq
from sage.structure.element import parent
from sage.symbolic.ring import SR

from sage_mfrec.kernel import linear, polynomials
from sage_mfrec.kernel.field.expr import Expr, total
from sage_mfrec.kernel.field.ring import Meaning, Ring
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.calculus import substitute
from sage_mfrec.kernel.numerical.numerics import generic_value, is_number
from sage_mfrec.kernel.symbols import DEFINED, FIXED, PART, Symbol
from sage_mfrec.kernel.zero.identities import simplest

from .evaluation import Evaluator, KernelValues, Violation, embedded, lent
from .series import Expansion, Series, SeriesAlgebra

_LONG = 60  # terms from which FLINT restricts a polynomial to the line
# Past these, the point is refused.
_MOST_TERMS = 3000  # of a numerator that is multiplied by its conjugates
_HIGHEST_VALUATION = 24


def value_at(a: Expr, at: Evaluator, is_regular: Callable[[], bool] = bool) -> Any:
    """
    The value of ``a``, also where it reads 0/0; otherwise raise :class:`Violation`.

    ``is_regular`` tells whether ``a`` is a formula of a frame, and the point a regular jet.
    """
    try:
        return at(a)
    except Violation as violation:
        if violation.relation == "!=" and (a.is_algebraic() or a.is_nested()):
            value = _along_line(a, at) if is_regular() else None
            value = _by_conjugates(lent(a), at) if value is None else value
            if value is not None:
                return value
        raise


def _by_conjugates(a: Expr, at: Evaluator) -> Any:
    try:
        return at(a)
    except Violation as violation:
        if violation.relation != "!=" or len(a.poly) > _MOST_TERMS:
            return None
        pole = violation.expr
    for multiplier in _multipliers(a, pole):
        with contextlib.suppress(Violation):
            value = at(multiplier)
            if not at.vanishes(value) and _order(b := a * multiplier, pole) < _order(a, pole):
                rest = _by_conjugates(b, at)
                return None if rest is None else rest / value
    return None


def _order(a: Expr, pole: Expr) -> int:
    return -a.factors.get(min(pole.factors), 0)


def _multipliers(a: Expr, pole: Expr) -> Iterator[Expr]:
    """The conjugates of the numerator; for a square root, also its own value where both vanish."""
    ring, top = a.ring, a.parts()[0][0]
    if a.ring is not pole.ring or not a.poly_variables():
        return
    for i in sorted(a.poly_variables().intersection(ring.relations), reverse=True):
        root = ring.symbols[i]
        yield top.cofactor(root)
        value = linear.solve_for(top, root) if ring.relations[i].degree == 2 else None
        for symbol in [] if value is None else sorted(pole.symbols()):
            with contextlib.suppress(ZeroDivisionError):
                if value is not None and (zero := linear.solve_for(pole, symbol)) is not None:
                    yield (substitute(value, {symbol: zero}) + ring(root)).numerator()


def _along_line(a: Expr, at: Evaluator) -> Any:
    """The limit in the field of ``at``. Its numbers pass through the kernel, which is exact."""
    if isinstance(at, KernelValues):
        return _limit(a, at)
    symbols, ring = sorted(a.symbols()), Ring()
    numbers = list(map(at.value_of, symbols))
    if any(parent(number) is SR for number in numbers):
        return None
    values = dict(zip(symbols, embedded(ring, numbers), strict=True))
    result = _limit(a, KernelValues(ring, values.__getitem__, at.branch))
    return None if result is None else at(result)


class _Line(Expansion):
    """Power series on a line through the point of an evaluator, from one side."""

    def __init__(self, at: KernelValues) -> None:
        super().__init__(SeriesAlgebra(at.ring, 1), self._coordinate)
        self.at, self.t = at, at.ring(self.algebra.displacements[0])

    def _slope(self, symbol: Symbol) -> int:
        return 0 if symbol.kind == FIXED else int((1024 * generic_value(symbol, "off")).floor())

    def polynomial(self, a: Expr, scalar: fmpq) -> Series:
        ring, algebra = a.ring, self.algebra
        free = {i: s for i in a.poly_variables() if (s := ring.symbols[i]).kind != DEFINED}
        centre = {i: self.at.value_of(s) for i, s in free.items()}
        if len(a.poly) < _LONG or not all(map(Expr.is_rational, centre.values())):
            return super().polynomial(a, scalar)
        line = {i: (centre[i].scalar, self._slope(s)) for i, s in free.items()}

        def in_t(coefficients: dict[int, fmpq]) -> Series:
            return Series(algebra, lambda d: self.t**d * coefficients.get(d, 0))

        pieces = polynomials.on_line(a.poly, line).items()
        terms = [algebra.product(in_t(c), self.monomial(ring, m)) for m, c in pieces]
        return algebra.combination(terms, [scalar] * len(terms))

    def _coordinate(self, symbol: Symbol) -> Series:
        parts = {0: self.at.value_of(symbol), 1: self.t * self._slope(symbol)}
        return Series(self.algebra, lambda d: parts.get(d, self.algebra.ring.zero))

    def leading(self, a: Series, highest: int = _HIGHEST_VALUATION) -> tuple[int, Expr] | None:
        """The degree and the coefficient of the first term, if it comes so soon."""
        terms = ((d, a[d] / self.t**d) for d in range(highest + 1))
        return next((term for term in terms if not self.at.vanishes(term[1])), None)

    def _shifted(self, a: Series, by: int) -> Series:
        return Series(self.algebra, lambda d: a[d + by] / self.t**by) if by else a

    def _quotient(self, a: Expr) -> Series:
        """The series of a formula that may read 0/0."""
        algebra, pole = self.algebra, 0
        result = algebra.combination([self(a.numerator())], [fmpq(1, a.scalar.q)])
        for part, exponent in a.denominator().parts():
            if (first := self.leading(series := self(part))) is None:
                raise ArithmeticError("a denominator vanishes on the line")
            start = functools.partial(first[1].__pow__, -exponent)
            inverse = algebra.power(self._shifted(series, first[0]), fmpq(-exponent), start)
            result, pole = algebra.product(result, inverse), pole + first[0] * exponent
        if pole and self.leading(result, pole - 1):
            raise ArithmeticError("a pole")
        return self._shifted(result, pole)

    def _simple_root(self, definition: Meaning) -> Series:
        """Each term of a simple root enters that of the same degree of its polynomial linearly."""
        algebra, ring = self.algebra, self.algebra.ring
        monic = [*map(self._quotient, definition.arguments), algebra.constant(ring.one)]
        start = self.at.defined(definition, [c[0] for c in monic[:-1]])
        start = simplest(start)
        slope = total(ring, [c[0] * start ** (k - 1) * k for k, c in enumerate(monic) if k])
        if self.at.vanishes(slope):
            raise ArithmeticError("a multiple root")

        def component(d: int) -> Expr:
            if not d:
                return start
            lower, value = Series(algebra, lambda k: result[k] if k < d else ring.zero), monic[-1]
            for c in reversed(monic[:-1]):
                value = algebra.combination([algebra.product(value, lower), c], [1, 1])
            return -value[d] / slope

        result = Series(algebra, component)
        return result

    def defined(self, ring: Ring, symbol: Symbol) -> Series:
        definition, algebra, t = ring.definitions[symbol], self.algebra, self.t
        if definition.function == "root_of":
            return self._simple_root(
                definition._replace(number=self.at.branch.get(symbol, definition.number))
            )
        if definition.function == PART:
            return self._quotient(definition.arguments[0])
        if definition.function != "root":
            return super().defined(ring, symbol)
        radicand = self._quotient(definition.arguments[0])
        first = self.leading(radicand)
        if first is None or first[0] % definition.number:
            raise ArithmeticError("a branch point")
        low, k = first[0], first[0] // definition.number
        if low and not is_number(first[1]):
            start = elementary.root(first[1], definition.number)  # its sign is that of the side
        else:
            start = self.at.defined(definition, [first[1]])
        start *= self.at.branch.get(symbol, 1)
        unit = Series(algebra, lambda d: radicand[d + low] / t**low)
        root = algebra.power(unit, fmpq(1, definition.number), lambda: start)
        return Series(algebra, lambda d: root[d - k] * t**k if d >= k else algebra.ring.zero)


def _limit(a: Expr, at: KernelValues) -> Expr | None:
    ring = at.ring
    line, result, pole = _Line(at), ring(a.scalar), 0
    try:
        for part, exponent in sorted(a.parts(), key=lambda part: part[1]):
            if exponent < 0:
                first = line.leading(line(part))
                if first is None:
                    return None
            elif (first := line.leading(line(part), pole // exponent)) is None:
                return ring.zero
            result, pole = result * first[1] ** exponent, pole - first[0] * exponent
    except (ArithmeticError, elementary.NotRealError):
        return None
    return None if pole else result
