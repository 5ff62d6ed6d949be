"""
Taylor series in several variables, with balls for coefficients.

A series is kept on a *shape*: an order ideal of monomials, outside which all terms are dropped.
A monomial is an integer with one byte for each exponent, so that a product of monomials is a sum.

EXAMPLES::

    sage: from sage_mfrec.audit.taylor import BallSeries, ideal, monomial
    sage: x, y = monomial([1r]), monomial([0r, 1r])
    sage: a = BallSeries(ideal([2r*x, y]), {0r: CBF(1), x: CBF(1), y: CBF(1)})
    sage: (a^3r)[2r*x], (a^3r)[x + y]
    (3.000000000000000, 0)
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Sequence

from sage_mfrec.kernel.symbols import Index

from .balls import Ball, reciprocal

Shape = frozenset[int]

VALUE: Shape = frozenset([0])


def monomial(exponents: Sequence[int]) -> int:
    """The monomial with these exponents."""
    return int.from_bytes(bytes(exponents), "little")


def unit(i: int) -> int:
    """The variable number ``i``."""
    return 1 << 8 * i


def exponents_of(m: int, count: int = 0) -> Index:
    """The exponents of a monomial, in at least so many variables."""
    return tuple(m.to_bytes(max(count, (m.bit_length() + 7) // 8), "little"))


@functools.lru_cache(4096)
def weight(m: int) -> int:
    """The ratio of a derivative to its Taylor coefficient."""
    return math.prod(map(math.factorial, exponents_of(m)))


def ideal(corners: Iterable[int]) -> Shape:
    """The shape of all divisors of some monomials."""
    boxes = (itertools.product(*(range(e + 1) for e in exponents_of(m))) for m in corners)
    return VALUE.union(*(map(monomial, box) for box in boxes))


@functools.lru_cache(256)
def widened(shape: Shape, by: int) -> Shape:
    """The shape on which a series is needed, for this derivative to be known on ``shape``."""
    return ideal(m + by for m in shape)


@functools.lru_cache(256)
def depth(shape: Shape) -> int:
    """The highest degree."""
    return max(sum(exponents_of(m)) for m in shape)


class BallSeries:
    """
    The ``terms`` of a series on a shape, which include the constant one.

    A coefficient is absent only if it is zero by the form of the expression.
    """

    __slots__ = ("shape", "terms")

    def __init__(self, shape: Shape, terms: dict[int, Ball]) -> None:
        self.shape, self.terms = shape, terms

    def __getitem__(self, m: int) -> Ball:
        return self.terms[m] if m in self.terms else self.terms[0].parent().zero()

    def constant(self, value: Ball) -> BallSeries:
        """A number, on the same shape."""
        return BallSeries(self.shape, {0: self.terms[0].parent()(value)})

    def is_constant(self) -> bool:
        """Whether no variable occurs."""
        return len(self.terms) == 1

    def __add__(self, other: BallSeries | Ball) -> BallSeries:
        terms = self.terms.copy()
        for m, c in other.terms.items() if isinstance(other, BallSeries) else [(0, other)]:
            terms[m] = terms[m] + c if m in terms else c
        return BallSeries(self.shape, terms)

    def __neg__(self) -> BallSeries:
        return BallSeries(self.shape, {m: -c for m, c in self.terms.items()})

    def __sub__(self, other: BallSeries | Ball) -> BallSeries:
        return self + -other

    def __mul__(self, other: BallSeries | Ball) -> BallSeries:
        shape, terms = self.shape, dict[int, Ball]()
        if not isinstance(other, BallSeries):
            return BallSeries(shape, {m: c * other for m, c in self.terms.items()})
        for m, a in self.terms.items():
            for n, b in other.terms.items():
                if (k := m + n) in shape:
                    terms[k] = terms[k] + a * b if k in terms else a * b
        return BallSeries(shape, terms)

    def __truediv__(self, other: BallSeries) -> BallSeries:
        return self * other**-1

    def __pow__(self, n: int) -> BallSeries:
        if n == 1:
            return self
        a = self[0] if n >= 0 else reciprocal(self[0])
        if n < 0:
            binomials = (math.comb(k - n - 1, k) * (-1) ** k for k in itertools.count())
            return self.composed(a ** (k - n) * c for k, c in enumerate(binomials))
        return self.composed(a ** (n - k) * math.comb(n, k) for k in range(n + 1))

    def composed(self, coefficients: Iterable[Ball]) -> BallSeries:
        """The function of this series that has these Taylor coefficients at its value."""
        rest = BallSeries(self.shape, {m: c for m, c in self.terms.items() if m})
        given, power = iter(coefficients), rest
        result = BallSeries(self.shape, {0: next(given)})
        while power.terms and (c := next(given, None)) is not None:
            result, power = result + power * c, power * rest
        return result

    def derivative(self, by: int, shape: Shape) -> BallSeries:
        """A derivative, on a shape that the present one is :func:`widened` from."""
        kept = (m for m in shape if not m or m + by in self.terms)
        return BallSeries(shape, {m: self[m + by] * (weight(m + by) // weight(m)) for m in kept})


def variable(shape: Shape, value: Ball, *directions: int) -> BallSeries:
    """A number, plus those of the variables with these numbers that the shape holds."""
    one = value.parent().one()
    return BallSeries(shape, {0: value} | {unit(i): one for i in directions if unit(i) in shape})


def summed(parts: Iterable[BallSeries]) -> BallSeries:
    """The sum of at least one series."""
    return functools.reduce(BallSeries.__add__, parts)


def multiplied(parts: Iterable[BallSeries]) -> BallSeries:
    """The product of at least one series."""
    return functools.reduce(BallSeries.__mul__, parts)
