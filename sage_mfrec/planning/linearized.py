"""
The normal form equation, linearized at the identity.

A generator with components ``xi``, ``phi`` changes the normal form by the total derivatives of
``phi - (xi - e) . Du``, where ``e`` is the shift of the base point. With the point of the
submanifold held, this plans the recursion; with the point moved by ``omega``, it gives the
recurrence formulas. Compare the normal form equation in Section 4 of the paper.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.density())
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.planning.linearized import preserves
    sage: read = G.coordinates.scope(Ring()).expression
    sage: [preserves(G.definition.generator, read(a)) for a in ("u_y/u", "u_y")]
    [True, False]
"""

from __future__ import annotations

from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.groups.infinitesimal.prolonged_field import characteristic
from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr, adopt, is_zero, total
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.linear import solve_for
from sage_mfrec.kernel.symbols import AUXILIARY, Symbol

from .conditions import Condition, Conditions
from .hyperplanes import ORIGIN, Hyperplane, Hyperplanes, Normalization
from .strata import Stratum


class LinearRecursion(Hyperplanes):
    """The recursion on the infinitesimal action; ``moving`` includes the terms in ``omega``."""

    def __init__(
        self, generator: Presentation, section: Conditions, stratum: Stratum, moving: bool = False
    ) -> None:
        super().__init__(generator, section, stratum)
        coordinates, ring = self.coordinates, self.ring
        self.shifts = [Symbol(AUXILIARY, "e", (k,)) for k in range(coordinates.p)]
        self.motions = [Symbol(AUXILIARY, "omega", (k,)) for k in range(coordinates.p)]
        field = [self.lift(a) for a in generator.action]
        self._at_origin = {}
        for x, xi, e, omega in zip(
            coordinates.independent, field, self.shifts, self.motions, strict=False
        ):
            self.seeds[x] = ring(e)
            self.seeds[self.horizontal(x)] = xi
            self._at_origin[e] = xi + ring(omega) if moving else xi
        drift = [xi - ring(e) for xi, e in zip(field, self.shifts, strict=False)]
        for u, phi in zip(coordinates.dependent, field[coordinates.p :], strict=True):
            self.seeds[u] = characteristic(u, phi, drift, ring)

    def horizontal(self, x: Symbol) -> Symbol:
        """The seed of the component of the generator along ``x``."""
        return Symbol(AUXILIARY, x.name, (0,) * self.coordinates.p)

    def is_principal(self, symbol: Symbol, free: Hyperplane) -> bool:
        return (not free and symbol in self._at_origin) or super().is_principal(symbol, free)

    def rule(self, symbol: Symbol, free: Hyperplane) -> Expr:
        return self._at_origin[symbol] if symbol in self._at_origin else super().rule(symbol, free)

    def equation(self, condition: Condition) -> Expr:
        """What vanishes on the hyperplane of a condition if a generator preserves it."""
        coordinate, free, ring = condition.coordinate, condition.variables, self.ring
        along = [ring(self.shifts[k]) * ring(coordinate.shifted(k)) for k in free]
        return self.on(free)(self.jet(coordinate, free) - total(ring, along))

    def impose(self, step: Normalization) -> None:
        """Solve for the pivot; the section must hold the condition already."""
        value = solve_for(self.equation(step.condition), step.pivot)
        if value is None:
            raise IllPosedError("the pivot has dropped out of its equation")
        self.add(step, value)

    def preserves(self, a: Expr, relative: bool = False) -> bool:
        """Whether all generators leave a function, or its zero set, unchanged on the stratum."""
        a, on = adopt(self.ring, a.numerator() if relative else a), self.on(ORIGIN)
        moved = [s for s in sorted(a.symbols()) if self.coordinate_of(s)]
        change = total(self.ring, [on(partial(a, s)) * self.jet(s, ORIGIN) for s in moved])
        if relative and change:
            poles = (change / on(a)).denominator() / change.denominator()
            return poles.numerator().is_rational()
        return is_zero(change)


def preserves(
    generator: Presentation, a: Expr, stratum: Stratum | None = None, relative: bool = False
) -> bool:
    """Whether a function, or with ``relative`` its zero set, is invariant on a stratum."""
    coordinates = generator.coordinates
    recursion = LinearRecursion(generator, Conditions(coordinates), stratum or Stratum(coordinates))
    return recursion.preserves(a, relative)
