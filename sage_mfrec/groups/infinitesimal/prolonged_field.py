"""
The prolongation of a vector field to the jet coordinates.

The velocity of ``u_Ji`` is ``D_i(phi_J) - sum(D_i(xi^k) u_Jk)``: P. J. Olver, *Applications of Lie
Groups to Differential Equations*, Section 2.3. Seen from a fixed point of the base, ``u_J`` changes
by the *characteristic* ``phi_J - sum(xi^k u_Jk)``.

EXAMPLES:

A rotation changes the slope of a curve at the rate ``1 + u_x^2``::

    sage: from functools import partial
    sage: from sage_mfrec.groups.infinitesimal.prolonged_field import Prolongation
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.syntax.coordinates import declared
    sage: R, J = Ring(), declared("x", "u")
    sage: (x, u), u_x = J.point, J.coordinate("u_x")
    sage: velocity = Prolongation(R, [x], {x: -R(u), u: R(x)}, partial(J.image, R))
    sage: bool(velocity(u_x) - 1r - R(u_x)^2r)
    False
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence

from sage_mfrec.involution.linear.system import LinearSystem
from sage_mfrec.kernel import Derivation, Expr, Ring, total
from sage_mfrec.kernel.symbols import Symbol, support

Image = Callable[[Symbol, int], Expr]


def characteristic(u: Symbol, phi: Expr, xi: Sequence[Expr], jet: Callable[[Symbol], Expr]) -> Expr:
    """That of a coordinate with the velocity ``phi``, at a jet."""
    return total(phi.ring, [phi, *(-jet(u.shifted(k)) * a for k, a in enumerate(xi))])


class Prolongation:
    """
    The velocities of jet coordinates, from the ``components`` along those of order 0.

    ``image`` gives the total derivatives of the coordinates, and of all symbols in the components.
    """

    def __init__(
        self,
        ring: Ring,
        independent: Sequence[Symbol],
        components: Mapping[Symbol, Expr],
        image: Image,
    ) -> None:
        self._ring, self._image, self._known = ring, image, dict(components)
        self._derivations = [
            Derivation(ring, functools.partial(lambda i, s: image(s, i), i))
            for i in range(len(independent))
        ]
        self._slopes = [[D(components[x]) for x in independent] for D in self._derivations]

    @classmethod
    def of_unknowns(
        cls,
        ring: Ring,
        system: LinearSystem,
        independent: Sequence[Symbol],
        unknowns: Mapping[Symbol, Symbol],
        image: Image,
    ) -> Prolongation:
        """That of a field whose components are unknowns of ``system``, by the chain rule."""

        def chained(symbol: Symbol, i: int) -> Expr:
            if not system.is_unknown(symbol):
                return image(symbol, i)
            variables, own = system.variables, system.arguments[symbol.root()]
            return total(ring, [ring(symbol.shifted(k)) * image(variables[k], i) for k in own])

        return cls(ring, independent, {z: ring(f) for z, f in unknowns.items()}, chained)

    def __call__(self, symbol: Symbol) -> Expr:
        if symbol not in self._known:
            i = support(symbol.multi)[0]
            lower = symbol.shifted(i, -1)
            drift = [-a * self._image(lower, k) for k, a in enumerate(self._slopes[i])]
            self._known[symbol] = total(self._ring, [self._derivations[i](self(lower)), *drift])
        return self._known[symbol]
