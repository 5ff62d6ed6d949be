"""
Values modulo a prime.

What is not zero modulo a prime is not zero, so a residue can prove a rank or an inequality.

EXAMPLES::

    sage: from flint import fmpq
    sage: from sage_mfrec.kernel.numerical.modular import residue
    sage: residue(fmpq(1r, 2r), 7r)
    4
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from typing import Any

from flint import nmod_mpoly, nmod_mpoly_ctx
from sage.libs.pari import pari

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.expr import Expr
from sage_mfrec.kernel.field.given_functions import as_given
from sage_mfrec.kernel.field.integrals import INTEGRAL
from sage_mfrec.kernel.field.ring import Ring
from sage_mfrec.kernel.symbols import DEFINED, PART, Symbol, shifted

PRIME = 2**61 - 1
_LONG = 200


def residue(q: Any, prime: int = PRIME) -> int:
    """A fraction modulo the prime. Raise ``ZeroDivisionError`` if that divides its denominator."""
    return int(q.p) * reciprocal(int(q.q), prime) % prime


def reciprocal(n: int, prime: int = PRIME) -> int:
    """The inverse of a residue."""
    if not n % prime:
        raise ZeroDivisionError("a denominator vanishes modulo the prime")
    return pow(n, -1, prime)


def drawn(key: object, prime: int = PRIME) -> int:
    """A nonzero residue that looks random, and depends on the text of ``key`` alone."""
    digest = hashlib.shake_128(str(key).encode()).digest(prime.bit_length() // 8 + 8)
    return int.from_bytes(digest, "big") % (prime - 1) + 1


class Residues:
    """
    A homomorphism from the expressions of a ring to the integers modulo a prime.

    Free and transcendental symbols get the residues that ``label`` draws, and an algebraic one a
    simple root of its polynomial. ``ArithmeticError`` is raised if there is none, or at a pole.
    """

    def __init__(self, ring: Ring, prime: int = PRIME, label: object = 0) -> None:
        self.ring, self.prime, self.label = ring, prime, label
        self.known: dict[int, int] = {}

    def __call__(self, a: Expr) -> int:
        prime = self.prime
        result = residue(a.scalar, prime)
        for key, exponent in a.factors.items():
            value = self.factor(key)
            result *= pow(value if exponent > 0 else reciprocal(value, prime), abs(exponent), prime)
        return result * (self.polynomial(a.poly) if a.poly_variables() else 1) % prime

    def polynomial(self, poly: polynomials.Poly) -> int:
        """The residue of a polynomial in the ring's variables."""
        point = [0] * poly.context().nvars()
        for i in polynomials.variables(poly):
            point[i] = self.factor(i)
        return int(self._reduced(poly)(*point)) % self.prime

    def _reduced(self, poly: polynomials.Poly) -> Any:
        """A long polynomial is evaluated much faster in machine words."""
        if len(poly) < _LONG or self.prime >> 63:
            return poly
        context = nmod_mpoly_ctx.get(("z", poly.context().nvars()), self.prime, "lex")
        return nmod_mpoly(str(poly), context)

    def factor(self, key: int) -> int:
        """The residue of a variable, or of another factor of the ring."""
        if key not in self.known:
            ring = self.ring
            if key < 0:
                value = self.polynomial(ring.power(key))
            elif key in ring.relations:
                value = self._root(ring.symbols[key])
            elif ring.symbols[key][:2] == (DEFINED, PART):
                value = self(ring.definitions[ring.symbols[key]].arguments[0])
            else:
                value = drawn((self._name(ring.symbols[key]), self.label), self.prime)
            self.known[key] = value
        return self.known[key]

    def _name(self, symbol: Symbol) -> object:
        if symbol.kind != DEFINED:
            return tuple(symbol)
        meaning = self.ring.definitions[symbol]
        orders = [given.multi] if (given := as_given(meaning)) else []
        orders += [meaning.number] * (symbol.name == INTEGRAL)
        return symbol.name, *orders, *map(self, meaning.arguments)

    def equation(self, symbol: Symbol) -> Any:
        """The polynomial of an algebraic symbol, in PARI."""
        ring = self.ring
        degree, value, _ = ring.relations[ring.numbers[symbol]]
        if symbol.name == "root_of":
            lower = [self(c) for c in ring.definitions[symbol].arguments]
        else:
            lower = [-self(value)] + [0] * (degree - 1)
        return pari([*lower, 1]).Polrev() * pari(1).Mod(self.prime)

    def _root(self, symbol: Symbol) -> int:
        equation = self.equation(symbol)
        for root in equation.polrootsmod(self.prime):
            if equation.deriv()(root):
                return int(root.lift())
        raise ArithmeticError("there is no simple root modulo the prime")


class Tangents(Residues):
    """The same, with the derivatives along a vector field whose components are ``speed``."""

    def __init__(
        self, ring: Ring, speed: Callable[[Symbol], Expr], prime: int = PRIME, label: object = 0
    ) -> None:
        super().__init__(ring, prime, label)
        self._speed, self._slopes = speed, dict[int, int]()

    def slope(self, a: Expr) -> int:
        """The residue of the derivative."""
        value, result = self(a), 0
        for key, exponent in a.factors.items():
            result += (
                value * exponent * self._of_factor(key) * reciprocal(self.factor(key), self.prime)
            )
        if a.poly_variables():
            result += self(Expr(a.ring, a.scalar, a.ring.unit, a.factors)) * self._of_polynomial(
                a.poly
            )
        return result % self.prime

    def _of_polynomial(self, poly: polynomials.Poly) -> int:
        variables, point = polynomials.variables(poly), [0] * poly.context().nvars()
        for i in variables:
            point[i] = self.factor(i)
        reduced = self._reduced(poly)
        return sum(int(reduced.derivative(i)(*point)) * self._of_factor(i) for i in variables)

    def _of_factor(self, key: int) -> int:
        if key not in self._slopes:
            ring = self.ring
            if key < 0:
                value = self._of_polynomial(ring.power(key))
            elif ring.symbols[key].kind == DEFINED:
                value = self._chain_rule(ring.symbols[key])
            else:
                value = self(self._speed(ring.symbols[key]))
            self._slopes[key] = value % self.prime
        return self._slopes[key]

    def _chain_rule(self, symbol: Symbol) -> int:
        ring, prime = self.ring, self.prime
        function, arguments, number = definition = ring.definitions[symbol]
        value, inner = self.factor(ring.numbers[symbol]), list(map(self.slope, arguments))
        if given := as_given(definition):
            if given.laws:
                raise ArithmeticError("the laws of a function are not known modulo a prime")
            slopes = (given._replace(multi=shifted(given.multi, i)) for i in range(len(inner)))
            return sum(c * self(slope.symbol()) for c, slope in zip(inner, slopes, strict=True))
        if function == INTEGRAL:
            raise ArithmeticError("an integral has no derivative modulo a prime")
        if function == "root_of":
            steepness = int(self.equation(symbol).deriv()(value).lift())
            return -sum(c * value**k for k, c in enumerate(inner)) * reciprocal(steepness, prime)
        if function in ("cos", "sin"):
            other = ring.define(definition._replace(function="sin" if function == "cos" else "cos"))
            return inner[0] * self(-other if function == "cos" else other)
        x = self(arguments[0])
        divisor = {"root": number * x, "log": x, "arctan": 1 + x * x}.get(function, 1)
        return inner[0] * (value if function in ("root", "exp") else 1) * reciprocal(divisor, prime)
