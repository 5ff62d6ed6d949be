"""
The values of the solver's expressions, from their terms and from the definitions of their symbols.

A *point* gives each free symbol a rational number, a ball, or an expression in other symbols. An
expression or a root is evaluated anew at each precision.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.audit.expansions import BallValues, with_root
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap
    sage: a = unwrap(JetSpace("x", "u").function_field()("u^2 - x")); x, u = sorted(a.symbols())
    sage: BallValues(CBF, with_root({x: 4r}.get, u, a))(u).overlaps(CBF(-2))
    True
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from sage_mfrec.kernel import Expr, Ring, polynomials
from sage_mfrec.kernel.field.given_functions import Given, as_given
from sage_mfrec.kernel.field.integrals import INTEGRAL
from sage_mfrec.kernel.functions.calculus import lawful
from sage_mfrec.kernel.symbols import DEFINED, PART, Symbol

from .balls import Ball, Field, UnfitPoint, roots
from .functions import BallFunctions, root_of, specimen
from .taylor import VALUE, BallSeries, Shape, ideal, multiplied, summed, variable

Assignment = Callable[[Symbol], Any]

_FUNCTIONS = BallFunctions(stay_real=False)


def _ball(field: Field, number: Any) -> Ball:
    if isinstance(number, fmpq):
        return field(int(number.p)) / int(number.q)
    return field(int(number) if isinstance(number, fmpz) else number)


class BallExpansion:
    """The series of expressions of any rings, given those of the free symbols."""

    def __init__(self, field: Field, shape: Shape, free: Callable[[Symbol], BallSeries]) -> None:
        self.field, self.shape, self._free = field, shape, free
        self._powers: dict[tuple[Ring, int, int], BallSeries] = {}

    def __call__(self, a: Expr) -> BallSeries:
        factors = [self._power(a.ring, key, e) for key, e in a.factors.items()]
        return multiplied([self._polynomial(a.ring, a.terms()), *factors]) * _ball(
            self.field, a.scalar
        )

    def _polynomial(self, ring: Ring, terms: Iterable[polynomials.Term]) -> BallSeries:
        summands = []
        for coefficient, powers in terms:
            number = BallSeries(self.shape, {0: _ball(self.field, coefficient)})
            summands.append(multiplied([number, *(self._power(ring, i, e) for i, e in powers)]))
        return summed(summands)

    def _power(self, ring: Ring, key: int, exponent: int) -> BallSeries:
        if (ring, key, exponent) not in self._powers:
            if exponent != 1:
                value = self._power(ring, key, 1) ** int(exponent)
            elif key < 0:
                value = self._polynomial(ring, polynomials.terms(ring.power(key)))
            else:
                value = self._symbol(ring, ring.symbols[key])
            self._powers[ring, key, exponent] = value
        return self._powers[ring, key, exponent]

    def _given(self, given: Given, arguments: list[BallSeries]) -> BallSeries:
        """Past the free derivatives, only the laws give the Taylor coefficients."""
        if not given.laws or self.shape == VALUE:
            return specimen(given.name, given.multi, arguments)
        at = BallExpansion(self.field, VALUE, lambda s: variable(VALUE, self._free(s)[0]))
        jets = (lawful(given._replace(multi=(given.multi[0] + k,))) for k in itertools.count())
        return arguments[0].composed(at(a)[0] / math.factorial(k) for k, a in enumerate(jets))

    def _symbol(self, ring: Ring, symbol: Symbol) -> BallSeries:
        if symbol.kind != DEFINED:
            return self._free(symbol)
        function, given, number = ring.definitions[symbol]
        arguments = list(map(self, given))
        if found := as_given(ring.definitions[symbol]):
            return self._given(found, arguments)
        if function == INTEGRAL:
            raise UnfitPoint
        if function == "root_of":
            return root_of(number, arguments)
        if function == "root":
            return _FUNCTIONS.root(arguments[0], number)
        if function == "pi":
            return arguments[0].constant(self.field.pi())
        return arguments[0] if function == PART else _FUNCTIONS(function, arguments[0])


class _Root(NamedTuple):
    polynomial: Expr
    number: int


def with_root(point: Assignment, leader: Symbol, polynomial: Expr, number: int = 0) -> Assignment:
    """
    The point at which ``leader`` is a root of a polynomial in it, whose roots are simple.

    The real roots are numbered first, from the least.
    """
    return lambda symbol: _Root(polynomial, number) if symbol == leader else point(symbol)


def _degree(a: Expr, symbol: Symbol) -> int:
    ring, i = a.ring, a.ring.numbers[symbol]
    parts = [(a.poly, 1), *((ring.power(key), e) for key, e in a.factors.items())]
    is_inside = any(
        symbol in b.symbols() for s in a.defined() for b in ring.definitions[s].arguments
    )
    if is_inside or any(e < 0 and poly.degrees()[i] for poly, e in parts):
        raise ValueError(f"the expression is no polynomial in {symbol.name}")
    return sum(int(poly.degrees()[i]) * e for poly, e in parts)


class BallValues:
    """The balls of the symbols at a point, in one precision."""

    def __init__(self, field: Field, point: Assignment) -> None:
        self.field, self._point, self._known = field, point, dict[Symbol, Ball]()
        self._expansion = BallExpansion(field, VALUE, lambda s: variable(VALUE, self(s)))

    def __call__(self, symbol: Symbol) -> Ball:
        if symbol not in self._known:
            given = self._point(symbol)
            is_root = isinstance(given, _Root)
            self._known[symbol] = self._root(symbol, *given) if is_root else self.of(given)
        return self._known[symbol]

    def of(self, given: Any) -> Ball:
        """The ball of an expression or of a number."""
        return self._expansion(given)[0] if isinstance(given, Expr) else _ball(self.field, given)

    def _root(self, leader: Symbol, polynomial: Expr, number: int) -> Ball:
        degree = _degree(polynomial, leader)
        shape = ideal([degree])

        def free(s: Symbol) -> BallSeries:
            return (
                variable(shape, self.field.zero(), 0) if s == leader else variable(shape, self(s))
            )

        series = BallExpansion(self.field, shape, free)(polynomial)
        return roots([series[k] for k in range(degree + 1)])[number]
