"""
The plan of a frame: a cross-section of minimal order, and the parameter of each condition.

The normalized coordinates form finitely many cones (Section 4 of the paper). The others give the
invariants, so that their numbers are read off the complement.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: plan = engine(pseudogroups.running().recursive_frame()).plan
    sage: plan.order, plan.counts(4r)
    (2, [0, 0, 0, 2, 3])
"""

from __future__ import annotations

from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.involution.regions import JanetCone, complement, without
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.symbols import FIXED, Symbol

from .conditions import Condition, Conditions
from .hyperplanes import Normalization
from .strata import Stratum

QUIET_ORDERS = 2  # the orbit dimension can stall for one order and then grow again


class Plan:
    """
    The steps of a frame, the parameters that they leave, and the invariants that must not vanish.

    ``presentation`` is the one whose parameters the steps name, and ``order`` the highest at which
    a step begins. ``root_degree`` estimates the highest degree of an equation that is no pure
    power.
    """

    presentation: Presentation
    assumptions: list[Expr]
    root_degree: float

    def __init__(
        self,
        generator: Presentation,
        section: Conditions,
        stratum: Stratum,
        steps: list[Normalization],
        remaining: list[JanetCone],
    ) -> None:
        self.generator, self.section, self.stratum = generator, section, stratum
        self.steps, self.remaining = steps, remaining
        self.order = max((step.condition.coordinate.order for step in steps), default=0)
        self.positions = {step.condition.coordinate: k for k, step in enumerate(steps)}

    def position(self, condition: Condition) -> int:
        """The number of the step that begins to impose a condition; past the steps, by order."""
        coordinate = condition.coordinate
        return self.positions.get(coordinate, len(self.steps) + coordinate.order)

    def describe(self) -> str:
        """The conditions, in the order of the steps."""
        conditions = sorted(self.section.conditions, key=self.position)
        return ", ".join(map(self.section.describe, conditions))

    def restricted(self, a: Expr) -> Expr:
        """``a`` with the values of the coordinates that the stratum and the cross-section fix."""
        return self.section.restricted(self.stratum.reduce(a))

    def pivot(self, coordinate: Symbol) -> Symbol | None:
        """The parameter that a normalized coordinate determines, if a step names it."""
        for condition, pivot, directions in self.steps:
            if condition.region.holds(coordinate):
                for m, i in directions.items():
                    pivot = pivot.shifted(m, coordinate.multi[i] - condition.coordinate.multi[i])
                return pivot
        return None

    def invariant_symbols(self, order: int) -> list[Symbol]:
        """The coordinates up to an order that give invariants."""
        return list(filter(self.is_invariant, self.section.coordinates.up_to(order)))

    def is_invariant(self, symbol: Symbol) -> bool:
        """Whether a symbol is a coordinate that neither the cross-section nor the stratum fixes."""
        return not (
            symbol.kind == FIXED
            or self.section.condition(symbol)
            or self.stratum.is_principal(symbol)
        )

    def invariant_regions(self) -> list[JanetCone]:
        """The cones of the coordinates that give invariants."""
        coordinates = self.section.coordinates
        free = complement(coordinates.dependent, list(self.stratum.system.rules))
        whole = [*map(JanetCone, coordinates.independent), *free]
        return without(whole, [c.region for c in self.section.conditions])

    def counts(self, order: int) -> list[int]:
        """The number of invariant coordinates of each order."""
        regions = self.invariant_regions()
        return [sum(region.size_at(n) for region in regions) for n in range(order + 1)]
