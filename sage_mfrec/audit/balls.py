"""
Verdicts from complex balls.

A sum is not zero if its ball excludes 0. It is taken for zero if the ball contains 0 and half of
all digits have cancelled. Otherwise the precision is raised; a point at which none suffices is
singular.

EXAMPLES::

    sage: from sage_mfrec.audit.balls import vanish
    sage: vanish(lambda C: [[C(2).sqrt()^2, C(-2)]])
    True
    sage: vanish(lambda C: [[(C(10)^400 + 1/3) - C(10)^400, C(-1/4)]])
    False
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from sage.rings.complex_arb import ComplexBallField

Ball: TypeAlias = Any
Field: TypeAlias = Any
Residual = Sequence[Ball]
"""The terms of a sum that should vanish."""

_PRECISIONS = (512, 2048, 8192)


class UnfitPoint(ArithmeticError):
    """Nothing can be checked at this point: it is singular, or a formula is not real there."""


class Imprecise(UnfitPoint):
    """A ball is too wide, or the point is singular."""


def vanish(residuals: Callable[[Field], Sequence[Residual]]) -> bool:
    """Whether all sums are zero, which a function gives for any field of balls."""
    radii: dict[int, Any] = {}
    for bits in _PRECISIONS:
        field = ComplexBallField(bits)
        try:
            sums = [(sum(terms, field.zero()), terms) for terms in residuals(field)]
        except Imprecise:
            continue
        if not all(a.contains_zero() for a, _ in sums):
            return False
        if all(_is_tiny(a, terms, radii.get(k, 1)) for k, (a, terms) in enumerate(sums)):
            return True
        radii = {k: size(a) for k, (a, _) in enumerate(sums) if is_finite(a)}
    raise UnfitPoint("the point is singular")


def _is_tiny(total: Ball, terms: Residual, earlier: Any) -> bool:
    """If each term may be zero itself, the measure is the radius at the precision before."""
    scale = max((size(a) for a in terms if not a.contains_zero()), default=earlier)
    return is_finite(total) and size(total) * 2 ** (total.parent().precision() // 2) <= scale


def is_finite(a: Ball) -> bool:
    """Whether a ball says anything."""
    return bool(a.real().is_finite() and a.imag().is_finite())


def size(a: Ball) -> Ball:
    """An upper bound of the modulus, as a real ball, whose exponent cannot overflow."""
    return a.above_abs().squash()


def is_real(a: Ball) -> bool:
    """Whether a ball meets the real axis."""
    return bool(a.imag().contains_zero())


def reciprocal(a: Ball) -> Ball:
    """That of a ball which excludes 0."""
    if a.contains_zero():
        raise Imprecise("a denominator may vanish")
    return ~a


def roots(coefficients: Sequence[Ball]) -> list[Ball]:
    """Those of a polynomial, lowest coefficient first. The real ones lead, from the least."""
    field, scale = coefficients[0].parent(), reciprocal(coefficients[-1])
    monic = [c * scale for c in coefficients[:-1]]
    if not all(map(is_finite, monic)):
        raise Imprecise("a coefficient may be infinite")
    try:
        found = field["t"]([*monic, 1]).roots(multiplicities=False)
    except ValueError:
        raise Imprecise("two roots may be equal") from None
    return sorted(found, key=lambda r: (not is_real(r), _rounded(r.real()), _rounded(r.imag())))


def _rounded(a: Ball) -> Any:
    """A number that does not show the rounding, which differs between conjugate roots."""
    return 0 if a.contains_zero() else a.mid().n(min(a.parent().precision(), _PRECISIONS[0]) // 2)
