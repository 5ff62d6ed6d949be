"""
The data of a transformation that is known as a truncated series.

Jets of transformations at a point compose and invert like the transformations themselves: they form
the groupoid of Section 2 of the paper.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.density()(f="exp(x)").series(2).components()[0]
    (2 + 2*x + x^2)/2 + O(3) about (0, 0, 0)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq
from sage.misc.latex import latex
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.analysis.evaluation import Evaluator, equal
from sage_mfrec.kernel.analysis.series import Series
from sage_mfrec.kernel.symbols import Index
from sage_mfrec.syntax.coordinates import Coordinates


class Germ(NamedTuple):
    """
    The nonzero derivatives of each component at ``centre``, up to ``order``.

    If they come from floating-point input, they are fractions that hold to so many ``bits``.
    """

    centre: list[Expr]
    order: int
    derivatives: list[dict[Index, Expr]]
    bits: float = math.inf

    def mapped(self, function: Callable[[Expr], Expr]) -> Germ:
        """The germ with a function applied to its centre and its derivatives."""
        tables = [{m: b for m, c in t.items() if (b := function(c))} for t in self.derivatives]
        return self._replace(centre=list(map(function, self.centre)), derivatives=tables)


def germ_of(series: Sequence[Series], centre: Sequence[Expr], order: int) -> Germ:
    """Truncate series."""
    tables = [
        {m: c for n in range(order + 1) for m, c in a.derivatives(n).items() if c} for a in series
    ]
    return Germ(list(centre), order, tables)


def same(
    first: Sequence[Expr], second: Sequence[Expr], bits: float = math.inf, size: fmpq | int = 0
) -> bool:
    """
    Equality. Fractions that stand for floats need only agree to half the digits of the largest, or
    of ``size``.
    """
    size = max([size, *(abs(a.scalar) for a in (*first, *second) if a.is_rational())])
    return all(
        abs(a.scalar - b.scalar) * 2 ** int(bits // 2) <= size
        if bits < math.inf and a.is_rational() and b.is_rational()
        else equal(a, b)
        for a, b in zip(first, second, strict=True)
    )


def same_derivatives(
    pairs: Sequence[tuple[Mapping[Index, Expr], Mapping[Index, Expr]]],
    centre: Sequence[Expr],
    bits: float,
) -> bool:
    """
    Equality of tables of derivatives, each of one order.

    For floats, the centre and its image give the unit of length, and so a size for each order.
    """
    orders = [sum(next(iter(a))) for a, _ in pairs]
    images = [c for (a, _), n in zip(pairs, orders, strict=True) if not n for c in a.values()]
    length = max(abs(c.scalar) for c in (*centre, *images))
    return all(
        same(list(a.values()), list(b.values()), bits, length ** (1 - n) if length else 0)
        for (a, b), n in zip(pairs, orders, strict=True)
    )


def in_decimals(coordinates: Coordinates, bits: int, as_latex: bool, a: Expr) -> str:
    """A polynomial in the coordinates, printed with floating-point coefficients."""
    ring = PolynomialRing(QQ, coordinates.names)
    variables = dict(zip(coordinates.point, ring.gens(), strict=True))
    polynomial = Evaluator(ring, variables.__getitem__)(a).change_ring(RealField(bits))
    return str(latex(polynomial) if as_latex else polynomial)
