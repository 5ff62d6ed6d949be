"""
The signs of the factors that leave a root or a logarithm.

A *sign rule* gives 1, -1, or 0 for a factor whose sign it does not know. :func:`known_sign` says
only what holds everywhere, which keeps a formula true wherever it is real. :func:`reference_sign`
always answers, and so selects the branch near one point.

EXAMPLES::

    sage: from sage_mfrec import JetSpace
    sage: from sage_mfrec.interface.jet_spaces.expressions import unwrap, wrap
    sage: K = JetSpace("x", "u").function_field()
    sage: from sage_mfrec.kernel.functions.signs import known_sign
    sage: [known_sign(unwrap(K(a))) for a in ("1 + x^2", "1 + x")]
    [1, 0]
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from flint import fmpz
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

from sage_mfrec.kernel import polynomials
from sage_mfrec.kernel.field.expr import Expr
from sage_mfrec.kernel.field.ring import Ring
from sage_mfrec.kernel.numerical.cells import real_points
from sage_mfrec.kernel.numerical.intervals import PRECISIONS, certain_sign, sign_of_number
from sage_mfrec.kernel.numerical.numerics import is_number

Sign = Callable[[Expr], int]

_QUICK_TO_FACTOR = 2**100


def reference_sign(a: Expr) -> int:
    """The sign at the point of the ring's region; if ``a`` is not real there, where it is."""
    precisions = PRECISIONS if is_number(a) else PRECISIONS[:2]
    if sign := certain_sign(a, None, precisions):
        return sign
    elsewhere = next(real_points(a), None) if a.defined() else None
    return (elsewhere and certain_sign(a, elsewhere, precisions)) or 1


def known_sign(a: Expr, of_variables: Mapping[int, int] | None = None) -> int:
    """
    The sign of a factor if it plainly never changes, and otherwise 0.

    ``of_variables`` gives the signs that some variables are taken to have.
    """
    if is_number(a):
        return sign_of_number(a)
    terms = list(polynomials.terms(a.expanded()))
    for sign in (1, -1):
        bounds = [_least(a.ring, sign * c, powers, of_variables or {}) for c, powers in terms]
        if None not in bounds and sum(filter(None, bounds)) >= 0:
            return sign
    if len(a.atoms()) == 1 and not a.defined() and not univariate(a).number_of_real_roots():
        return reference_sign(a)
    return 0


def univariate(a: Expr) -> Any:
    """The numerator of a function of one symbol, as Sage's polynomial."""
    terms = polynomials.terms(a.expanded())
    return PolynomialRing(QQ, "t")({sum(e for _, e in m): int(c) for c, m in terms})


def _least(
    ring: Ring, coefficient: fmpz, powers: list[tuple[int, int]], signs: Mapping[int, int]
) -> int | None:
    """A lower bound for one term, if it has one."""
    sign, is_bounded = 1 if coefficient > 0 else -1, True
    for i, exponent in powers:
        function, _, degree = ring.definitions.get(ring.symbols[i], ("", (), 0))
        is_bounded &= function in ("cos", "sin")
        if exponent % 2 and function not in ("exp", "pi") and (function != "root" or degree % 2):
            sign *= signs.get(i, 0)
    if not powers:
        return int(coefficient)
    return 0 if sign > 0 else -abs(int(coefficient)) if is_bounded else None


def is_positive(factor: Expr) -> bool:
    """Whether a factor is plainly positive: an exponential, an even root, or 1 plus squares."""
    if len(poly := factor.expanded()) > 1:
        terms = list(polynomials.terms(poly)) if min(poly.coeffs()) > 0 else []
        return bool(terms) and not terms[-1][1] and all(e % 2 == 0 for _, m in terms for _, e in m)
    function, _, number = factor.ring.definitions.get(factor.atoms()[0], ("", (), 0))
    return function in ("exp", "pi") or (function == "root" and number % 2 == 0)


def integer_factors(ring: Ring, n: Any) -> list[tuple[Any, int]]:
    """Prime factors, but for a large cofactor, which is split by those met before."""
    n = abs(fmpz(n))
    if n < _QUICK_TO_FACTOR:
        return [(p, int(e)) for p, e in n.factor()]
    if divisor := next((d for m in ring.cofactors if 1 < (d := n.gcd(m)) < n), None):
        found = Counter(dict(integer_factors(ring, divisor)))
        return list((found + Counter(dict(integer_factors(ring, n // divisor)))).items())
    factors = [(p, int(e)) for p, e in n.factor_smooth(20)]
    ring.cofactors += [p for p, _ in factors if p > 2**20 and p not in ring.cofactors]
    return factors


def factors_of(a: Expr) -> list[tuple[Expr, int]]:
    """The factors of ``a`` but for its number, with the sines that ``1 - cos^2`` hides."""
    a, sines = _with_sines(a.factored())
    return a.parts() + sines


def _with_sines(a: Expr) -> tuple[Expr, list[tuple[Expr, int]]]:
    ring, sines = a.ring, []
    for symbol in [s for s in ring.definitions if s.name == "sin"]:
        sine, square = ring(symbol), ring.relations[ring.numbers[symbol]].value.factored()
        odd = a.poly_variables() == sine.variables() and len(a.poly) == 1
        half = min((a.factors.get(key, 0) for key in square.factors), key=abs)
        if half:
            a = Expr(ring, a.scalar, ring.unit if odd else a.poly, a.factors) / square**half
            sines.append((sine, 2 * half + odd))
    return a, sines


def signed_parts(a: Expr, sign_of: Sign = reference_sign) -> tuple[int, list[tuple[Expr, int]]]:
    """A sign, and primes and factors; those whose sign is known are made positive."""
    sign, known, unknown = sorted_by_sign(a, sign_of)
    return sign, known + unknown


def sorted_by_sign(
    a: Expr, sign_of: Sign
) -> tuple[int, list[tuple[Expr, int]], list[tuple[Expr, int]]]:
    """A sign, the primes and factors that are positive, and the factors of unknown sign."""
    a, sines = _with_sines(a.factored())
    sign, unknown = 1 if a.scalar > 0 else -1, []
    known = [(a.ring(p), e) for p, e in integer_factors(a.ring, a.scalar.p)]
    known += [(a.ring(p), -e) for p, e in integer_factors(a.ring, a.scalar.q)]
    for part, exponent in a.parts() + sines:
        if own := sign_of(part):
            known.append((part * own, exponent))
            sign *= own ** (exponent % 2)
        else:
            unknown.append((part, exponent))
    return sign, known, unknown


def product_of(ring: Ring, parts: list[tuple[Expr, int]]) -> Expr:
    """The product of powers."""
    return math.prod((f**e for f, e in parts), start=ring.one)
