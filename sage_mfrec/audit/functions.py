"""
Elementary functions of Taylor series.

An odd root and an absolute value follow the sign of the real part. Even roots and logarithms are
the principal ones, with the negative axis on the upper side, so that the root of -1 is ``i``.

EXAMPLES::

    sage: from sage_mfrec.audit.functions import BallFunctions
    sage: from sage_mfrec.audit.taylor import VALUE, variable
    sage: a = variable(VALUE, CBF(-8))
    sage: BallFunctions(True).root(a, 3r)[0r].overlaps(CBF(-2))
    True
    sage: BallFunctions(True).root(a, 2r)
    Traceback (most recent call last):
    ...
    UnfitPoint: a formula is not real at the point
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sage_mfrec.kernel.numerical.specimens import derived_waves

from .balls import Ball, Imprecise, UnfitPoint, is_real, reciprocal, roots
from .taylor import BallSeries, depth, summed


def exp(a: BallSeries) -> BallSeries:
    """The exponential."""
    value = a[0].exp()
    return a.composed(value / math.factorial(k) for k in itertools.count())


def _wave(a: BallSeries, start: int) -> BallSeries:
    """A derivative of the sine."""
    c, s = a[0].cos(), a[0].sin()
    cycle = s, c, -s, -c
    return a.composed(cycle[(start + k) % 4] / math.factorial(k) for k in itertools.count())


def _arctan_coefficients(a: Ball) -> Iterator[Ball]:
    yield a.arctan()
    scale = reciprocal(a * a + 1)
    before, slope = 0, scale
    for k in itertools.count(1):
        yield slope / k
        before, slope = slope, -(a * slope * 2 + before) * scale


def _root_coefficients(a: Ball, value: Ball, degree: int) -> Iterator[Ball]:
    for k in itertools.count():
        yield value
        value = value * reciprocal(a) * (1 - k * degree) / (degree * (k + 1))


def root_of(number: int, lower: Sequence[BallSeries]) -> BallSeries:
    """A real root, from the least, of the monic polynomial with these lower coefficients."""
    values = [c[0] for c in lower]
    real = [r for r in roots([*values, values[0].parent().one()]) if is_real(r)]
    if number >= len(real):
        raise UnfitPoint("a root of a polynomial is not real at the point")
    r, result = real[number], lower[0].constant(real[number])
    scale = reciprocal(sum(c * k * r ** (k - 1) for k, c in enumerate([*values, 1]) if k))
    for _ in range(depth(result.shape)):
        defect = result.constant(1)
        for c in reversed(lower):
            defect = defect * result + c
        result = result - defect * scale
        result.terms[0] = r
    return result


class BallFunctions:
    """If ``stay_real``, a point is unfit where a real argument has no real root or logarithm."""

    def __init__(self, stay_real: bool) -> None:
        self.stay_real = stay_real

    def __call__(self, name: str, a: BallSeries) -> BallSeries:
        """The function with this name in Sage."""
        if name in _OF_RECIPROCALS:
            return self(_OF_RECIPROCALS[name], a**-1)
        if name in _QUOTIENTS:
            top, bottom = (self(f, a) if f else a.constant(1) for f in _QUOTIENTS[name])
            return top / bottom
        return _FORMULAS[name](self, a)

    def _is_on_cut(self, a: Ball) -> bool:
        if a.contains_zero():
            raise Imprecise("the point may be a branch point")
        is_negative = is_real(a) and a.real() < 0
        if is_negative and self.stay_real:
            raise UnfitPoint("a formula is not real at the point")
        return is_negative

    def log(self, a: BallSeries) -> BallSeries:
        """The logarithm."""
        x, field = a[0], a[0].parent()
        value = (-x).log() + field.pi() * field.gen(0) if self._is_on_cut(x) else x.log()
        higher = (-((-x) ** -k) / k for k in itertools.count(1))
        return a.composed(itertools.chain([value], higher))

    def root(self, a: BallSeries, degree: int) -> BallSeries:
        """The root of this degree."""
        x, field = a[0], a[0].parent()
        if degree == 1 or (a.is_constant() and x.is_zero()):
            return a
        if degree % 2 and x.real() < 0:
            return -self.root(-a, degree)
        value = -x if (is_turned := self._is_on_cut(x)) else x
        value = value.sqrt() if degree == 2 else (value.log() / degree).exp()
        if is_turned:
            value *= (field.one() / degree).exppii()
        return a.composed(_root_coefficients(x, value, degree))

    def absolute(self, a: BallSeries) -> BallSeries:
        """The series or its negative."""
        if a[0].real().contains_zero() and not (a.is_constant() and a[0].is_zero()):
            raise Imprecise("the point may be a corner")
        return -a if a[0].real() < 0 else a


_OF_RECIPROCALS = {
    "arccot": "arctan",
    "arcsec": "arccos",
    "arccsc": "arcsin",
    "arccoth": "arctanh",
    "arcsech": "arccosh",
    "arccsch": "arcsinh",
}
_QUOTIENTS = {
    "tan": ("sin", "cos"),
    "cot": ("cos", "sin"),
    "sec": ("", "cos"),
    "csc": ("", "sin"),
    "tanh": ("sinh", "cosh"),
    "coth": ("cosh", "sinh"),
    "sech": ("", "cosh"),
    "csch": ("", "sinh"),
}
_FORMULAS: dict[str, Callable[[BallFunctions, BallSeries], BallSeries]] = {
    "sqrt": lambda f, a: f.root(a, 2),
    "abs": BallFunctions.absolute,
    "log": BallFunctions.log,
    "ln": BallFunctions.log,
    "exp": lambda f, a: exp(a),
    "sin": lambda f, a: _wave(a, 0),
    "cos": lambda f, a: _wave(a, 1),
    "sinh": lambda f, a: (exp(a) - exp(-a)) / a.constant(2),
    "cosh": lambda f, a: (exp(a) + exp(-a)) / a.constant(2),
    "arctan": lambda f, a: a.composed(_arctan_coefficients(a[0])),
    "arcsin": lambda f, a: f("arctan", a / (f.root(-a * a + 1, 2) + 1)) * 2,
    "arccos": lambda f, a: -f("arcsin", a) + a[0].parent().pi() / 2,
    "arcsinh": lambda f, a: f.log(a + f.root(a * a + 1, 2)),
    "arccosh": lambda f, a: f.log(a + f.root(a * a - 1, 2)),
    "arctanh": lambda f, a: (f.log(a + 1) - f.log(-a + 1)) / a.constant(2),
}


def specimen(name: str, multi: Sequence[int], arguments: Sequence[BallSeries]) -> BallSeries:
    """A derivative of the function that stands for a given one."""
    field = arguments[0][0].parent()

    def ball(q: Any) -> Ball:
        return field(int(q.p)) / int(q.q)

    terms = []
    for amplitude, rates, phase in derived_waves(name, tuple(multi)):
        steps = (z * ball(c) for z, c in zip(arguments, rates, strict=True))
        angle = summed([arguments[0].constant(ball(phase)), *steps])
        terms.append(_wave(angle, 1 + sum(multi)) * ball(amplitude))
    return summed(terms)
