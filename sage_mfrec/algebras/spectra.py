"""
Eigenvalues and exponentials of operators, in real form.

Both come from the polynomial of least degree that kills one vector. Its roots are found if its
factors have at most the degree 2, or the degree 3 and rational coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.errors import UndecidedError
from sage_mfrec.kernel import Expr, linear, total
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.functions.signs import Sign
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
            yield Eigenvalue(middle, elementary.root(-square, 2))
        else:
            gap = elementary.root(square, 2)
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


def _modes(value: Eigenvalue, count: int, size: int, time: Expr) -> Iterator[list[Expr]]:
    """For each real function ``t^j exp(value*t)``, its derivatives at 0, and last its value."""
    ring, (real, imaginary) = time.ring, value
    powers = [(ring.one, ring.zero)]
    for _ in range(size - 1):
        powers.append(elementary.turned(*powers[-1], real, imaginary, 1))
    growth = elementary.exp(real * time)
    for part, wave in enumerate(elementary.cos_sin(imaginary * time) if imaginary else [ring.one]):
        for j in range(count):
            derivatives = [powers[k - j][part] * math.perm(k, j) for k in range(j, size)]
            yield [*[ring.zero] * j, *derivatives, growth * wave * time**j]


def _weights(p: Polynomial, time: Expr, sign: Sign) -> Sequence[Expr]:
    """The coefficients of ``exp(time*z)`` modulo ``p(z)``."""
    size = len(p) - 1
    if not any(p[:-1]):
        return [time**k / math.factorial(k) for k in range(size)]
    found, are_all = eigenvalues(p, sign)
    if not are_all:
        raise SpectrumError(
            f"the adjoint action has eigenvalues of degree {size} or less with no closed form "
            "here; give generators that are closer to a Jordan basis"
        )
    modes = [mode for value, count in found for mode in _modes(value, count, size, time)]
    return [row[0] for row in linear.solve([m[:-1] for m in modes], [m[-1:] for m in modes])]


def exponential(operator: Operator, time: Expr, vector: Vector, sign: Sign) -> Vector:
    """``exp(time*operator)`` applied to a vector."""
    if not (time and vector):
        return vector
    powers, p = krylov(operator, vector)
    return combined(zip(_weights(p, time, sign), powers, strict=True))
