"""
Symbolic expressions that keep their digits near the cross-section.

Rationalizing a denominator multiplies it by its conjugates, and one of these may vanish on the
cross-section, where the invariant itself is regular.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: curvature = SR(pseudogroups.euclidean_surfaces().recursive_frame()["u_xx"])
    sage: abs(curvature.subs(u_x=0, u_y=0, u_xx=3, u_xy=0, u_yy=1).n() - 2)
    1.00000000000000
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import fmpq

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.numerical.numerics import Point
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.planning.conditions import Conditions
from sage_mfrec.planning.ranks import near
from sage_mfrec.syntax.sage_values import Symbolic

_DISTANCE = fmpq(1, 2**60)
_SMALL = 2.0**-40


class RegularSymbolic(Symbolic):
    """
    Undoes the rationalization of a denominator where that put a zero on the cross-section.

    A sum with a square root that vanishes there is written as its norm over its conjugate. The
    norm is factored, so that no small difference is taken.
    """

    def __init__(self, section: Conditions, value: Callable[[Symbol], Any]) -> None:
        super().__init__(value)
        self._jet = near(section, _DISTANCE)

    def _is_small(self, a: Expr) -> bool:
        return bool(abs(Point(a.ring, self._jet)(a)) < _SMALL)

    def __call__(self, a: Expr) -> Any:
        ring = a.ring
        roots = [
            i for i in a.poly_variables() if i in ring.relations and ring.relations[i].degree == 2
        ]
        if roots and self._is_small(part := a.parts()[0][0]):
            for i in sorted(roots, reverse=True):
                conjugate = part.cofactor(ring.symbols[i])
                if not self._is_small(conjugate):
                    rest = Expr(ring, a.scalar, ring.unit, a.factors)
                    return self((part * conjugate).factored() * rest) / super().__call__(conjugate)
        return super().__call__(a)
