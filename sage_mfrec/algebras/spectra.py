"""
Eigenvalues and exponentials of operators, in real form.

Both come from the polynomial of least degree that kills one vector. Its roots are found if its
factors have at most the degree 2, or the degree 3 and rational coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from sage_mfrec.errors import UndecidedError
from sage_mfrec.kernel import Expr, linear, total
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.signs import Sign, integer_factors, reference_sign
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol

from .sparse import Operator, Vector, combined, image

Polynomial = list[Expr]  # monic, from the constant term on

_UNKNOWN = Symbol(AUXILIARY, "eigenvalue")


class SpectrumError(UndecidedError):
    """Eigenvalues have no closed form."""


class Eigenvalue(NamedTuple):
    """A real root, or a pair of complex ones."""

    real: Expr
    imaginary: Expr

    def polynomial(self) -> Polynomial:
        """The real polynomial with just these roots."""
        real, imaginary = self
        lower = [real * real + imaginary * imaginary, real * -2] if imaginary else [-real]
        return [*lower, real.ring.one]


def square_root(a: Expr, sign: Sign = reference_sign) -> Expr:
    """That of a fraction is made of the roots of primes, so that frequencies and times cancel."""
    if not (a and a.is_rational()):
        return elementary.root(a, 2, sign)
    powers = (a.ring(p) ** e for p, e in integer_factors(a.ring, a.scalar.p * a.scalar.q))
    return math.prod((elementary.root(b, 2) for b in powers), start=a.ring.one / a.scalar.q)


def krylov(operator: Operator, vector: Vector) -> tuple[list[Vector], Polynomial]:
    """The independent images of a nonzero vector under the powers, and their next relation."""
    ring = next(iter(vector.values())).ring
    echelon, powers = linear.Echelon[tuple[int, int], Expr](), list[Vector]()
    while vector:
        row = echelon.reduce({(0, i): a for i, a in vector.items()} | {(1, len(powers)): ring.one})
        if (pivot := min(row))[0]:
            return powers, [row.get((1, k), ring.zero) for k in range(len(powers) + 1)]
        echelon.add(row, pivot)
        powers.append(vector)
        vector = image(operator, vector)
    return powers, [ring.zero] * len(powers) + [ring.one]


def quotient(p: Polynomial, q: Polynomial) -> Polynomial | None:
    """``p/q``, if that is a polynomial."""
    rest, result = p[:], list[Expr]()
    while len(rest) >= len(q):
        result.insert(0, top := rest.pop())
        for k, a in enumerate(q[:-1], len(rest) - len(q) + 1):
            rest[k] -= top * a
    return None if any(rest) else result


def factors(p: Polynomial) -> list[Polynomial]:
    """The irreducible factors of the norm, which has no algebraic coefficient."""
    ring = p[0].ring
    norm = total(ring, [a * ring(_UNKNOWN) ** k for k, a in enumerate(p)]).numerator()
    while roots := norm.poly_variables().intersection(ring.relations):
        norm = Expr(ring, ring.one.scalar, norm.poly, {})
        norm *= norm.cofactor(ring.symbols[max(roots)])
    found = []
    for factor, _ in norm.factored().parts():
        parts = {k: a for (k,), a in factor.collect([_UNKNOWN]).items()}
        if top := max(parts):
            found.append([parts.get(k, ring.zero) / parts[top] for k in range(top + 1)])
    return sorted(found, key=len)


def _of_factor(p: Polynomial, sign: Sign) -> Iterator[Eigenvalue]:
    zero = p[0].ring.zero
    if len(p) == 2:
        yield Eigenvalue(-p[0], zero)
    elif len(p) == 3:
        middle, square = p[1] / -2, p[1] * p[1] / 4 - p[0]
        if square and sign(square) < 0:
            yield Eigenvalue(middle, square_root(-square))
        else:
            gap = square_root(square)
            yield from (Eigenvalue(middle + gap, zero), Eigenvalue(middle - gap, zero))
    elif len(p) == 4 and all(a.is_rational() for a in p):
        first = elementary.root_of(p[:3], 0) if p[1] or p[2] else elementary.root(-p[0], 3)
        yield Eigenvalue(first, zero)
        yield from _of_factor(quotient(p, [-first, p[3]]) or [], sign)


def eigenvalues(p: Polynomial, sign: Sign) -> tuple[list[tuple[Eigenvalue, int]], bool]:
    """The roots that are found, with their multiplicities, and whether these are all."""
    zero, nullity = p[0].ring.zero, next(k for k, a in enumerate(p) if a)
    found, p = [(Eigenvalue(zero, zero), nullity)] * bool(nullity), p[nullity:]
    is_plain = len(p) < 3 or (len(p) == 3 and any(a.is_algebraic() for a in p))
    for factor in [*([] if is_plain else factors(p)), None]:
        for value in _of_factor(factor or p, sign) if len(p) > 1 else ():
            count = 0
            while rest := quotient(p, value.polynomial()):
                p, count = rest, count + 1
            found += [(value, count)] * bool(count)
    return found, len(p) == 1


class Mode(NamedTuple):
    """The real or the imaginary part of the function ``t^power * exp(value*t)``."""

    value: Eigenvalue
    power: int
    is_imaginary: bool

    def derivatives(self, count: int) -> list[Expr]:
        """Those at 0."""
        ring = self.value.real.ring
        found, z = [ring.zero] * self.power, (ring.one, ring.zero)
        for k in range(self.power, count):
            found.append(z[self.is_imaginary] * math.perm(k, self.power))
            z = elementary.turned(*z, *self.value, 1)
        return found

    def at(self, time: Expr) -> Expr:
        """The value."""
        wave = elementary.cos_sin(self.value.imaginary * time)[self.is_imaginary]
        return elementary.exp(self.value.real * time) * wave * time**self.power


def expansion(operator: Operator, vector: Vector, sign: Sign) -> list[tuple[Mode, Vector]]:
    """``exp(t*operator)`` applied to a nonzero vector, as a sum of functions times vectors."""
    powers, p = krylov(operator, vector)
    found, are_all = eigenvalues(p, sign)
    if not are_all:
        raise SpectrumError(
            "the adjoint action has eigenvalues with no closed form here; give generators that "
            "are closer to a Jordan basis"
        )
    modes = [
        Mode(value, j, is_imaginary)
        for value, count in found
        for is_imaginary in ((False, True) if value.imaginary else (False,))
        for j in range(count)
    ]
    weights = zip(*linear.inverse([mode.derivatives(len(powers)) for mode in modes]), strict=True)
    return [(m, combined(zip(w, powers, strict=True))) for m, w in zip(modes, weights, strict=True)]


def exponential(operator: Operator, time: Expr, vector: Vector, sign: Sign) -> Vector:
    """``exp(time*operator)`` applied to a vector."""
    if not (time and vector):
        return vector
    return combined((mode.at(time), v) for mode, v in expansion(operator, vector, sign))
