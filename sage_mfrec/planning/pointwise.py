"""
Plans whose steps normalize one coordinate each, for frames that have no steps on hyperplanes.

:mod:`.orbits` normalizes the coordinates of each order upward in a term order. The invariant
derivations send invariants to invariants, so that from some order on the free coordinates form a
monomial module: that of the leaders of the prolonged symbol (P. J. Olver and J. Pohjanpelto, Adv.
Math. 222 (2009), 1746-1792). Its Janet basis gives the cones, in any coordinates.

The basis is complete by Janet's criterion. Once the parameters that generate all others are linear
combinations of the velocities up to some order, every relation among the velocities follows from
those of an order that is higher by that of the action, or of the determining equations. The orders
are examined up to there, and one past the basis.

EXAMPLES:

The normal form of Chern and Moser has three invariants of order seven::

    sage: from sage_mfrec import PseudoGroup
    sage: G = PseudoGroup(["f", "h", "k", "g"], "x y u", "v", "f(x,v), g(x,v), h(y,u), k(y,u)")
    sage: G.recursive_frame().invariant_counts(8)
    [0, 0, 0, 0, 0, 0, 0, 3, 11]
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from functools import cached_property

from sage_mfrec.groups.equations.definition import Definition
from sage_mfrec.groups.equations.presentation import Presentation
from sage_mfrec.involution.janet import janet_basis
from sage_mfrec.involution.regions import JanetCone, complement, without
from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.symbols import Symbol, indices, support

from .conditions import Condition, Conditions
from .hyperplanes import ORIGIN, Normalization
from .maurer_cartan import MaurerCartan
from .orbits import Orbits
from .plan import QUIET_ORDERS, Plan
from .strata import Stratum

_FAR = 10**6  # an order past all vertices, at which Hilbert polynomials are compared
_MOST_ORDERS = 12  # past the last choice, before the variables are reordered


class PointwisePlan(Plan):
    """Its steps end at ``order``. Past that, each condition is linear in some further parameter."""

    root_degree = 1.0
    definition: Definition

    @cached_property
    def presentation(self) -> Presentation:  # type: ignore[override]
        """That of the user."""
        return self.definition.given.reordered(self.definition.generator.regular_order)

    @cached_property
    def assumptions(self) -> list[Expr]:  # type: ignore[override]
        """The factors of the pivots."""
        return MaurerCartan(self, moving=False).pivots()


class _Pattern:
    """
    The derivatives up to an order that are not ``members``: a monomial module with its ``leaders``,
    and the ``sporadic`` ones that divide a member. Those that are ``ignored`` may count as either.
    """

    def __init__(
        self,
        orders: Sequence[Sequence[Symbol]],
        members: Container[Symbol],
        ignored: Container[Symbol] = (),
    ) -> None:
        below = set[Symbol]()
        for symbols in reversed(orders):
            for s in symbols:
                if s in below or (s in members and s not in ignored):
                    below.update([s], (s.shifted(i, -1) for i in support(s.multi)))
        every = [s for symbols in orders for s in symbols]
        self.sporadic = [s for s in every if s in below and s not in members]
        self.leaders = [
            s
            for s in every
            if s not in below and all(s.shifted(i, -1) in below for i in support(s.multi))
        ]

    def order(self) -> int:
        """The highest order in the Janet basis, or one past the other members."""
        names = {s.name for s in self.leaders}
        bases = [janet_basis(s.multi for s in self.leaders if s.name == name) for name in names]
        orders = [sum(multi) for basis in bases for multi in basis]
        return max(orders + [s.order + 1 for s in self.sporadic], default=0)

    def complement(self, functions: Sequence[Symbol]) -> list[JanetCone]:
        """The cones of the members."""
        return without(complement(functions, self.leaders), map(JanetCone, self.sporadic))


def _size(regions: Iterable[JanetCone], order: int) -> int:
    """The number of members up to an order."""
    return sum(r._replace(variables=r.variables | {-1}).size_at(order) for r in regions)


def _settled(orbits: Orbits) -> int | None:
    """The order at which the vertices of the parameters and their derivatives have vanished."""
    lowest = [piece.vertex for region in orbits.taylor.regions for piece in region.split()]
    orders = [orbits.determined.get(s) for s in lowest]
    if None in orders:
        return None
    order = max(filter(None, orders), default=0)
    return order if all(s.order > orbits.order - order + 1 for s in orbits.isotropy) else None


def cones(orbits: Orbits) -> list[JanetCone] | None:
    """The cones of the normalized derivatives, if the orders so far determine them."""
    coordinates, taylor, order = orbits.coordinates, orbits.taylor, orbits.order
    reach = max([taylor.depth, 1, *(s.order for s in taylor.system.rules)])
    settled, given = _settled(orbits), [c.region for c in orbits.given.conditions]
    if order <= max([orbits.last_choice, *(r.vertex.order for r in given)]):
        return None
    if settled is not None and order < settled + reach:
        return None
    symbols = [[s for s in coordinates.of_order(n) if s.multi] for n in range(order + 1)]
    pattern = _Pattern(symbols, orbits.pivots, orbits.pivots.keys() - orbits.chosen.keys())
    last = pattern.order()
    if settled is None:
        begun = [s.order for s, pivot in orbits.pivots.items() if pivot.order <= reach]
        last = max([last, orbits.last_choice, *begun]) + max(reach, QUIET_ORDERS) - 1
    if order <= last:
        return None
    regions = without(pattern.complement(coordinates.dependent), given)
    regions += [r for r in given if r.vertex.multi]
    return regions if _size(regions, _FAR) <= _size(taylor.regions, _FAR + taylor.depth) else None


def _remaining(orbits: Orbits) -> list[JanetCone]:
    """The cones of the parameters that no order determines."""
    taylor, pivots = orbits.taylor, set(orbits.pivots.values())
    if _settled(orbits) is not None:
        return []
    if taylor.generator.is_finite_dimensional():
        return without(taylor.regions, map(JanetCone, pivots))
    lags = [s.order - t.order for s, t in orbits.pivots.items() if s.order == orbits.order]
    top = orbits.order - max([0, *lags])
    free = {s for n in range(top + 1) for s in taylor.parameters(n) if s not in pivots}
    size, functions = taylor.system.dimension, taylor.system.ranking.functions
    symbols = [[f.at(m) for f in functions for m in indices(size, n)] for n in range(top + 1)]
    return _Pattern(symbols, free).complement(functions)


def _merged(regions: list[JanetCone], joins: Callable[[JanetCone], bool]) -> list[JanetCone]:
    """The same set in fewer cones: a face is joined to the cone above it, if that ``joins``."""
    found = set(regions)
    for region in sorted(regions, key=lambda r: (-r.vertex.order, r.vertex)):
        while region in found and joins(region):
            faces = (
                JanetCone(region.vertex.shifted(i, -1), region.variables - {i})
                for i in sorted(region.variables)
            )
            if (face := next((f for f in faces if f in found), None)) is None:
                break
            found -= {region, face}
            found.add(region := face._replace(variables=region.variables))
    return sorted(
        found, key=lambda r: (r.vertex.order, r.vertex.name, [-k for k in r.vertex.multi])
    )


def _section(orbits: Orbits, regions: list[JanetCone]) -> Conditions:
    """The given conditions, and the chosen ones. A constant other than 0 stands at a vertex."""
    given, zero = orbits.given.conditions, Ring().zero
    regions = without(regions, [c.region for c in given])
    for symbol in [s for s, value in orbits.chosen.items() if value]:
        for region in [r for r in regions if r.holds(symbol) and r.vertex != symbol]:
            regions.remove(region)
            regions += [*region.minus(JanetCone(symbol)), JanetCone(symbol)]
    regions = _merged(regions, lambda region: not orbits.chosen.get(region.vertex))
    base = [JanetCone(x) for x in orbits.coordinates.independent if x in orbits.chosen]
    chosen = [Condition(*r, orbits.chosen.get(r.vertex, zero)) for r in base + regions]
    return Conditions(orbits.coordinates, [*given, *chosen])


def _is_minimal(orbits: Orbits, regions: list[JanetCone]) -> bool:
    """Whether cones that the user has a part in go on to grow as the orbits do."""
    coordinates, stratum = orbits.coordinates, orbits.stratum
    free = without(complement(coordinates.dependent, list(stratum.system.rules)), regions)
    orders = range(orbits.order + 1, orbits.order + 3)
    found = counts(orbits.taylor.generator, stratum, orders[-1])
    return all(found[n] == sum(r.size_at(n) for r in free) for n in orders)


def pointwise_plan(
    definition: Definition, given: Sequence[Condition], stratum: Stratum, priority: Sequence[int]
) -> PointwisePlan:
    """The plan for one order of the variables. Raise ``IllPosedError`` if it does not close."""
    orbits = Orbits(definition.generator.regular(), stratum, given, priority)
    lowest = max((c.coordinate.order for c in given), default=0)
    while (regions := cones(orbits)) is None or (given and not _is_minimal(orbits, regions)):
        last = max(orbits.last_choice, lowest, _settled(orbits) or orbits.order - 1)
        if orbits.order > last + _MOST_ORDERS:
            raise IllPosedError("the cones do not close up")
        orbits.invariants(orbits.order + 1)
    section, depth = _section(orbits, regions), orbits.taylor.depth
    low = [s.order for s, pivot in orbits.pivots.items() if pivot.order <= depth]
    order = max([orbits.last_choice, *low])
    steps = [
        Normalization(Condition(s, ORIGIN, value), pivot, {})
        for s, pivot in orbits.pivots.items()
        if s.order <= order and (value := section.stated(s)) is not None
    ]
    plan = PointwisePlan(orbits.taylor.generator, section, stratum, steps, _remaining(orbits))
    plan.definition = definition
    return plan


def _invariant_cones(orbits: Orbits) -> list[JanetCone] | None:
    """The cones of the invariant derivatives, once a free action is known at all orders."""
    if _settled(orbits) is None or (regions := cones(orbits)) is None:
        return None
    coordinates = orbits.coordinates
    base = [JanetCone(x) for x in coordinates.independent if x not in orbits.pivots]
    free = complement(coordinates.dependent, list(orbits.stratum.system.rules))
    return base + without(free, regions)


def invariant_cones(
    generator: Presentation, stratum: Stratum, order: int
) -> list[JanetCone] | None:
    """The cones of the invariants, if the action is free and they are known by this order."""
    orbits = Orbits(generator.regular(), stratum)
    for n in range(order + 1):
        orbits.invariants(n)
        if (regions := _invariant_cones(orbits)) is not None:
            return regions
        if _settled(orbits) is None and cones(orbits) is not None:
            break
    return None


def counts(
    generator: Presentation, stratum: Stratum, order: int, is_optional: bool = False
) -> list[int]:
    """
    The numbers of invariants of each order. Those of a free action come from its cones.

    If the answer ``is_optional``, there is none where the cones of a partial frame are quicker.
    """
    orbits = Orbits(generator.regular(), stratum)
    for n in range(order):
        orbits.invariants(n)
        if (regions := _invariant_cones(orbits)) is not None:
            return [sum(r.size_at(k) for r in regions) for k in range(order + 1)]
        if is_optional and order > n + 3 and _settled(orbits) is None and cones(orbits) is not None:
            return []
    return [len(orbits.invariants(n)) for n in range(order + 1)]
