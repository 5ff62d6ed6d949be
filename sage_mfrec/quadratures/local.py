"""New coordinates near the point of a local ring, and attempts that may fail there."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, TypeVar

from flint import fmpq

from sage_mfrec.errors import TooLargeError, UndecidedError, tolerating
from sage_mfrec.kernel import Derivation, Expr, is_zero, polynomials, substitute
from sage_mfrec.kernel.field.expr import normal
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import product_of
from sage_mfrec.kernel.numerical.numerics import Point, reference_point, to_fmpq
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol
from sage_mfrec.resources import SECOND, attempt

Found = TypeVar("Found")
Velocities = dict[Symbol, Expr]
"""A vector field, by the velocity of each coordinate."""

_BITS = 160


def tried(way: Callable[[], Found | None], seconds: float) -> Found | None:
    """What a way finds within the counted work of about so many seconds."""
    failures = ArithmeticError, NotRealError, UndecidedError, TooLargeError
    with tolerating(*failures), attempt(seconds * SECOND):
        return way()
    return None


def value_of(a: Expr) -> Any:
    """The approximate value at the point. It raises ``ArithmeticError`` if there is none."""
    value = Point(a.ring, bits=_BITS)(a)
    if value.is_NaN() or value.is_infinity():
        raise ArithmeticError("the function has no real value at the point")
    return value


def is_near(a: Expr, b: Expr) -> bool:
    """Whether the values agree at the point. This chooses among branches, and proves nothing."""
    first, second = value_of(a), value_of(b)
    return bool(abs(first - second) << 50 <= abs(first) + abs(second))


def coordinate(value: Expr, symbol: Symbol | None = None) -> Symbol:
    """A new symbol, which at the point has the value of a function."""
    ring = value.ring
    symbol = symbol or Symbol(AUXILIARY, "coordinate", (len(ring.symbols),))
    ring.region[symbol] = to_fmpq(value_of(value).exact_rational())
    ring.number(symbol)
    return symbol


def put(a: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """A substitution that leaves no absolute value."""
    return localized(substitute(a, values))


def along(field: Mapping[Symbol, Expr]) -> Derivation:
    """A vector field as a derivation. Other symbols are constant."""
    ring = next(iter(field.values())).ring
    return Derivation(ring, lambda s: field.get(s, ring.zero))


def bracket(v: Velocities, w: Velocities) -> Velocities:
    """The Lie bracket."""
    first, second = along(v), along(w)
    return {z: first(w[z]) - second(v[z]) for z in v}


def varies(a: Expr, symbols: Collection[Symbol]) -> bool:
    """Whether one of the symbols occurs."""
    return not a.symbols().isdisjoint(symbols)


def split(a: Expr) -> list[tuple[Expr, int]]:
    """The factors, for which a root or a sine counts as a variable."""
    found = []
    for part, exponent in a.factored().parts():
        polys = polynomials.factors(part.poly) if part.poly_variables() else []
        own = [(normal(a.ring, fmpq(1), f, {}), e) for f, e in polys]
        found += own if len(own) > 1 or (own and own[0][1] > 1) else [(part, exponent)]
    return found


def varying_part(a: Expr, symbols: Collection[Symbol]) -> Expr:
    """The product of the factors in which one of the symbols occurs."""
    return product_of(a.ring, [(f, e) for f, e in split(a) if varies(f, symbols)])


def simple_values(a: Expr, symbol: Symbol) -> Iterator[fmpq]:
    """Short numbers, and then ever nearer ones to the value of a symbol at the point."""
    value = reference_point(a.ring.region)(symbol)
    sign = -1 if value < 0 else 1
    near = (fmpq((value * 2**k + fmpq(1, 2)).floor(), 2**k) for k in (0, 1, 2, 4, 7, 12, 20, 40))
    return iter(dict.fromkeys([fmpq(0), fmpq(sign), *near]))


def without(a: Expr, symbols: Collection[Symbol]) -> Expr | None:
    """The same function in a form that is free of the symbols, if it does not depend on them."""
    for symbol in sorted(a.symbols().intersection(symbols)):
        if not is_zero(along({symbol: a.ring.one})(a)):
            return None
        forms = (_at(a, symbol, value) for value in simple_values(a, symbol))
        if (found := next((b for b in forms if b is not None), None)) is None:
            return None
        a = found
    return a


def _at(a: Expr, symbol: Symbol, value: fmpq) -> Expr | None:
    with tolerating(ArithmeticError, NotRealError, UndecidedError):
        b = put(a, {symbol: a.ring(value)})
        return b if is_near(a, b) and is_zero(a - b) else None
    return None
