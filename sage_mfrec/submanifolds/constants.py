"""The numbers and symbols of a user's submanifold, into the kernel and back."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from typing import Any

from flint import fmpq
from sage.rings.qqbar import AA, number_field_elements_from_algebraics
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField
from sage.structure.element import parent
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

from ..jets.evaluation import Symbolic, algebraic_value, exact, tidy
from ..jets.kernel import Expr, Ring, elementary, total
from ..jets.kernel.numerics import REALS, Point, to_fmpq, to_rational
from ..jets.symbols import FIXED, Symbol
from ..jets.trees import precision

_GUARD_BITS = 64


def is_algebraic_number(a: Expr) -> bool:
    """Whether ``a`` is a number made of radicals and algebraic roots."""
    return not a.symbols() and all(s.name.startswith("root") for s in a.defined())


def embedded(ring: Ring, numbers: Sequence[Any]) -> list[Expr]:
    """Real algebraic numbers as polynomials in one generator, so that equality stays exact."""
    if all(number in QQ for number in numbers):
        return [ring(to_fmpq(QQ(number))) for number in numbers]
    field, elements, embedding = number_field_elements_from_algebraics(
        list(map(AA, numbers)), minimal=True
    )
    value, polynomial = AA(embedding(field.gen())), field.polynomial().monic()
    lower = [ring(to_fmpq(c)) for c in polynomial.list()[:-1]]
    if len(lower) == 2:
        half = lower[1] / 2
        generator = (
            elementary.root(half * half - lower[0], 2) * int((value + polynomial[1] / 2).sign())
            - half
        )
    else:
        generator = elementary.root_of(
            lower, sorted(polynomial.roots(AA, multiplicities=False)).index(value)
        )
    return [
        total(ring, [generator**k * to_fmpq(c) for k, c in enumerate(e.list())]) for e in elements
    ]


class Constants:
    """
    A ring for the coefficients of series, and what its symbols stand for.

    A float is read as the fraction that it stores, and ``bits`` records the least precision met.
    A constant that the kernel does not know, such as ``pi``, becomes a symbol with that value.
    """

    def __init__(self) -> None:
        self.ring, self.bits = Ring(), math.inf
        self._meanings: dict[Symbol, Any] = {}

    def read(self, value: Any) -> Expr:
        """A number, or a symbolic expression that is constant along the submanifold."""
        self.bits = min(self.bits, precision(value) or math.inf)
        value, ring = exact(value), self.ring
        if parent(value) is not SR:
            return embedded(ring, [value])[0]
        if value.is_symbol():
            return ring(Symbol(FIXED, str(value)))
        head, operands = value.operator(), value.operands()
        if head is add_vararg:
            return total(ring, map(self.read, operands))
        if head is mul_vararg:
            return math.prod(map(self.read, operands), start=ring.one)
        if head is operator.pow and exact(operands[1]) in QQ:
            return elementary.power(*map(self.read, operands))
        if head is not None and getattr(head, "name", str)() in elementary.FUNCTIONS:
            argument = self.read(operands[0])
            if self._meanings.keys().isdisjoint(argument.symbols()):
                return elementary.FUNCTIONS[head.name()](argument)
        symbol = Symbol(FIXED, str(value))
        self._meanings[symbol] = value
        if not value.variables():
            ring.reference[symbol] = to_fmpq(REALS(value).exact_rational())
        return ring(symbol)

    def is_number(self, a: Expr) -> bool:
        """Whether ``a`` holds no symbolic parameter."""
        return a.symbols() <= self.ring.reference.keys()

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
        if self.is_approximate() and self.is_number(a):
            return RealField(int(self.bits))(Point(a.ring)(a))
        if a.is_rational():
            return to_rational(a.scalar)
        return tidy(algebraic_value(a, {})) if is_algebraic_number(a) else self.symbolic(a)
