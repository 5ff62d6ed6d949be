"""
The prolonged action, by implicit differentiation. Frames do not use it.

The total derivatives in the target variables are combinations of those in the source variables, by
the inverse of the total Jacobian matrix (Section 2 of the paper).

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.density().prolong(1)["u_y"]
    u_y/f_x
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

from sage_mfrec.kernel import Derivation, Expr, Ring, adopt, linear
from sage_mfrec.kernel.symbols import Symbol, support
from sage_mfrec.syntax.coordinates import Coordinates

from .presentation import Presentation


def prolonged(
    coordinates: Coordinates, action: Sequence[Expr], total_derivative: Callable[[Expr, int], Expr]
) -> Callable[[Symbol], Expr]:
    """The transformed value of each jet coordinate, computed on demand."""
    p, start = coordinates.p, dict(zip(coordinates.point, action, strict=True))

    @functools.cache
    def operators() -> list[list[Expr]]:
        return linear.inverse([[total_derivative(a, i) for a in action[:p]] for i in range(p)])

    @functools.cache
    def gradient(symbol: Symbol) -> list[Expr]:
        return [total_derivative(jet(symbol), i) for i in range(p)]

    @functools.cache
    def jet(symbol: Symbol) -> Expr:
        if not symbol.order:
            return start[symbol]
        j = support(symbol.multi)[0]
        return linear.dot(operators()[j], gradient(symbol.shifted(j, -1)))

    return jet


def along_sections(presentation: Presentation, ring: Ring) -> Callable[[Expr, int], Expr]:
    """The total derivatives, in ``ring``, of formulas in the jets of a section and of the group."""
    coordinates, system = presentation.coordinates, presentation.system

    def image(symbol: Symbol, i: int) -> Expr:
        if symbol not in system.ranking:
            return coordinates.image(ring, symbol, i)
        slopes = [ring.one, *(ring(u.shifted(i)) for u in coordinates.dependent)]
        directions = [i, *range(coordinates.p, len(coordinates.point))]
        return linear.dot(slopes, [adopt(ring, system.image(symbol, k)) for k in directions])

    derivations = [Derivation(ring, functools.partial(image, i=i)) for i in range(coordinates.p)]
    return lambda a, i: derivations[i](a)
