"""
Singular strata: differential equations that the submanifolds are assumed to satisfy.

Where a relative invariant vanishes, the orbits are smaller and need a frame of their own (Section 3
of the paper). The equations are completed, so that each jet has a normal form in the parametric
coordinates.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: G = engine(pseudogroups.running())
    sage: from sage_mfrec.planning.strata import Stratum
    sage: Stratum(G.coordinates, "u_yy = 0").is_principal(G.coordinates.coordinate("u_xyy"))
    True
"""

from __future__ import annotations

from sage_mfrec.involution.completion import CompletionError, complete
from sage_mfrec.involution.regions import JanetCone
from sage_mfrec.involution.systems import Ranking, System
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.symbols import JET, Symbol
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.printing import Printer
from sage_mfrec.syntax.scope import faithful


class Stratum:
    """Equations on the jets, solved for their leaders. With none, it is the whole jet space."""

    def __init__(self, coordinates: Coordinates, conditions: object = None) -> None:
        ring = Ring()
        self.coordinates, self.given = coordinates, coordinates.scope(ring).equations(conditions)
        self.system = System(ring, Ranking(coordinates.dependent), coordinates.image, None)
        try:
            complete(self.system, self.given)
        except CompletionError as error:
            raise ValueError(f"this stratum is not supported: {error}") from None

    def is_principal(self, symbol: Symbol) -> bool:
        """Whether the equations determine a coordinate."""
        return symbol.kind == JET and self.system.reduce.is_principal(symbol)

    def value(self, symbol: Symbol) -> Expr:
        """A coordinate in terms of the parametric ones."""
        return self.system.reduce.value(symbol)

    def reduce(self, a: Expr) -> Expr:
        """``a`` in terms of the parametric coordinates."""
        principal = filter(self.is_principal, a.symbols() if self.given else ())
        return substitute(a, {s: adopt(a.ring, self.value(s)) for s in principal})

    def regions(self) -> list[JanetCone]:
        """The cones of the principal coordinates."""
        return [cone for u in self.coordinates.dependent for cone in self.system.basis(u)]

    def texts(self) -> tuple[str, ...]:
        """The equations as they were given."""
        printer = faithful(Printer(self.coordinates.jet_name), self.coordinates.scope(Ring()))
        return tuple(f"{printer(a)} = 0" for a in self.given)
