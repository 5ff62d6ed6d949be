"""
The components of a presentation along a section, as power series.

Their coefficients are the reduced jets of Section 2 of the paper. For a generator they give the
prolongation formula, here with no use of the recursion.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.density())
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.planning.prolongation import Velocities
    sage: R = Ring(); speeds = Velocities(G.definition.generator, R, R).of_order(1r)
    sage: sorted(map(G.coordinates.jet_name, speeds[G.coordinates.coordinate("u_y")].symbols()))
    ['f_x', 'u_y']
"""

from __future__ import annotations

from collections.abc import Callable

from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.analysis.series import Expansion, Monomials, Series, SeriesAlgebra
from sage_mfrec.kernel.symbols import Index, Symbol

from .principal import PrincipalValues, is_nonlinear


def components(
    presentation: Presentation,
    algebra: SeriesAlgebra,
    point: list[Series],
    parameter: Callable[[Expr], Expr],
    is_short: bool = False,
) -> list[Series]:
    """
    The components, with ``point`` in place of the coordinates of the total space.

    ``parameter`` gives the value at the centre of a formula in the parametric derivatives. If each
    value ``is_short``, as for a concrete submanifold, the principal ones are found from series.
    """
    system, monomials = presentation.system, Monomials(algebra, point)
    coordinates = dict(zip(presentation.coordinates.point, point, strict=True))
    principal = None
    if is_short and is_nonlinear(system):
        principal = PrincipalValues(
            system, list(coordinates), algebra.ring, parameter, algebra.solved
        )

    def leaf(symbol: Symbol) -> Series | None:
        if symbol not in system.ranking:
            return coordinates.get(symbol) or algebra.constant(parameter(system.ring(symbol)))

        def derivative(multi: Index) -> Expr:
            higher = symbol.at(tuple(map(sum, zip(symbol.multi, multi, strict=True))))
            return principal(higher) if principal else parameter(system.reduce.value(higher))

        return monomials.composed(derivative, system.arguments(symbol.root()))

    return list(map(Expansion(algebra, leaf), presentation.action))


class Velocities:
    """
    The prolonged general generator at one jet: a linear form in the parameters.

    Only the checks of invariants and of ranks use it, and it shares no prolongation with a planner.
    """

    def __init__(self, generator: Presentation, ring: Ring, jet: Callable[[Symbol], Expr]) -> None:
        self.coordinates, self.ring = generator.coordinates, ring
        coordinates, p = self.coordinates, self.coordinates.p
        algebra = SeriesAlgebra(ring, p)

        def taylor(u: Symbol) -> Series:
            return algebra.taylor(lambda multi: jet(u.at(tuple(map(int.__add__, u.multi, multi)))))

        def at_jet(a: Expr) -> Expr:
            a = adopt(ring, a)
            return substitute(
                a, {s: jet(s) for s in a.symbols() if s not in generator.system.ranking}
            )

        point = [algebra.coordinate(i, jet(x)) for i, x in enumerate(coordinates.independent)]
        field = components(
            generator, algebra, point + [taylor(u) for u in coordinates.dependent], at_jet
        )
        self._horizontal = {x: xi[0] for x, xi in zip(coordinates.independent, field, strict=False)}
        self._vertical = []
        for u, phi in zip(coordinates.dependent, field[p:], strict=True):
            drifts = [algebra.product(field[i], taylor(u.shifted(i)), 1) for i in range(p)]
            self._vertical.append(algebra.combination([phi, *drifts], [1] + [-1] * p))

    def of_order(self, order: int) -> dict[Symbol, Expr]:
        """The velocities of the coordinates of exactly this order."""
        result = {} if order else dict(self._horizontal)
        for u, series in zip(self.coordinates.dependent, self._vertical, strict=True):
            result.update({u.at(multi): a for multi, a in series.derivatives(order).items()})
        return result
