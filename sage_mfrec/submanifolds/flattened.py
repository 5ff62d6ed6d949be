"""
A jet moved by one convenient transformation, so that most of its coordinates vanish.

These are the steps of the recursion that are linear and ask for no choice: geodesic coordinates for
a metric, or ``y'' = 0`` to low order for an equation. The parameters that they leave stay at the
identity. The result is no normal form, but the maps between two such jets are nearly linear, and
their equations are short.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: from sage_mfrec.submanifolds.flattened import Flattened
    sage: from sage_mfrec.submanifolds.notations import read_section
    sage: G = engine(pseudogroups.surface_metrics())
    sage: section = read_section(G, "dx^2 + exp(2*x)*dy^2")
    sage: jet = Flattened(G.unsolved, lambda ring: section.at(ring, {}))
    sage: [sum(bool(jet(s)) for s in G.coordinates.of_order(n)) for n in (1r, 2r)]
    [0, 1]
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable

from sage_mfrec.groups.unsolved import Unsolved, product
from sage_mfrec.involution.varieties import Variety
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute
from sage_mfrec.kernel.assumptions.genericity import is_generic_constant
from sage_mfrec.kernel.functions.elementary import NotRealError
from sage_mfrec.kernel.functions.signs import factors_of, known_sign
from sage_mfrec.kernel.linear import Matrix
from sage_mfrec.kernel.symbols import FIXED, SOURCE_JET, Symbol
from sage_mfrec.syntax.coordinates import Jets

from .matching import POINT, Matching, level

JetIn = Callable[[Ring], Jets]
"""A jet, with its values in whatever ring is given."""


def _can_flatten(group: Unsolved) -> bool:
    """Whether the parameters satisfy no relation, and some are no constants."""
    return bool(group.derivatives(1)) and not group.has_relations


def _is_linear(a: Expr, symbol: Symbol) -> bool:
    """A quick test that spares most of the trials."""
    number = a.ring.numbers[symbol]
    return number not in a.poly_variables() or a.poly.degrees()[number] == 1


def _awkwardness(a: Expr) -> tuple[int, int]:
    return len(a.denominator().symbols()), a.size()


def _root_part(a: Expr, degree: int) -> Expr:
    """The root of the varying factors of ``a`` that have one among the functions at hand."""
    ring, result = a.ring, a.ring.one
    for key, exponent in a.factors.items():
        if key in ring.relations and math.gcd(own := ring.relations[key].degree, degree) == 1:
            result *= ring(ring.symbols[key]) ** (exponent * pow(degree, -1, own) % own)
    result = result if any(s.kind != FIXED for s in result.symbols()) else ring.one
    for factor, exponent in factors_of(a / result**degree):
        if any(s.kind != FIXED for s in factor.symbols()):
            result *= factor ** int(exponent / degree)
    return result


class Flattened:
    """The flattened form of a jet; call it for the value of a coordinate."""

    def __init__(self, group: Unsolved, jet: JetIn) -> None:
        self.group, self.ring = group, Ring()
        self._given = jet(self.ring)
        self._centre = {z: self._given(z) for z in group.coordinates.point}
        self.variety = Variety(self.ring, lambda s: None if s.kind == POINT else level(s))
        action = [adopt(self.ring, a) for a in group.presentation.action]
        start = self._linear_part() | self._start(action)
        self._values = {z: self._at(a, start) for z, a in zip(self._centre, action, strict=True)}
        low = {s: a for s, a in start.items() if s.order <= 1}
        self.matching = Matching(group, self.variety, self._given, self._coordinate, low, 0)
        self.matching.advance(0)

    def _coordinate(self, symbol: Symbol) -> Expr:
        if symbol not in self._values:
            place = self.group.coordinates.of_order(symbol.order).index(symbol)
            self._values[symbol] = self.ring(Symbol(SOURCE_JET, "s", (place,)))
        return self._values[symbol]

    def _at(self, formula: Expr, parameters: dict[Symbol, Expr]) -> Expr:
        return substitute(adopt(self.ring, formula), self._centre | parameters, known_sign)

    def _linear_part(self) -> dict[Symbol, Expr]:
        """The first derivatives that would multiply unknowns, as at the identity."""
        presentation, p = self.group.presentation, self.group.coordinates.p
        system = presentation.system
        horizontal = {s.root() for a in presentation.action[:p] for s in system.unknowns(a)}
        identity = {
            s: self._at(system.at_solution(system.ring(s)), {}) for s in self.group.derivatives(1)
        }
        return {s: a for s, a in identity.items() if a or s.root() in horizontal}

    def _start(self, action: list[Expr]) -> dict[Symbol, Expr]:
        """The jets that act on points: translations and shears, each to clear one coordinate."""
        system = self.group.presentation.system
        acting = sorted({s for a in action for s in a.symbols() if s in system.ranking})
        identity = {s: system.at_solution(system.ring(s)) for s in acting}
        values = {s: self._at(a, {}) for s, a in identity.items()}
        unused = [s for s, a in identity.items() if not (a and a.is_rational())]
        for a in action:
            own = sorted(a.symbols().intersection(unused), key=lambda s: (-s.order, s))
            own = [s for s in own if _is_linear(a, s)] if self._at(a, values) else []
            options = {s: cleared for s in own if (cleared := self._cleared(a, s, values))}
            if options:
                best = min(options, key=lambda s: _awkwardness(options[s][s]))
                values = options[best]
                unused.remove(best)
        positive = self.group.presentation.positive
        for symbol in (s for s, a in identity.items() if not a - 1 and s not in positive):
            values[symbol] = self._scale(action, symbol, values)
        return values

    def _scale(self, action: list[Expr], symbol: Symbol, values: dict[Symbol, Expr]) -> Expr:
        """The value of a scaling that frees a coordinate of the point, as far as no root is new."""
        ring, trial = self.ring, values | {symbol: self.ring(symbol)}
        for a in action if any(c.symbols() for c in self._centre.values()) else ():
            if symbol in a.symbols() and symbol in (moved := self._at(a, trial)).symbols():
                weight = moved.factors.get(ring.numbers[symbol], 0)
                rest = moved / ring(symbol) ** weight
                if symbol in rest.symbols():
                    break
                return _root_part(rest, abs(weight)) ** (-1 if weight > 0 else 1)
        return ring.one

    def _cleared(
        self, a: Expr, symbol: Symbol, values: dict[Symbol, Expr]
    ) -> dict[Symbol, Expr] | None:
        """The values with one changed so that ``a`` vanishes, if they are a transformation."""
        with contextlib.suppress(ZeroDivisionError, NotRealError):
            parts = linear.linear_parts(self._at(a, values | {symbol: self.ring(symbol)}), symbol)
            if parts and not any(map(is_generic_constant, parts[0].symbols())):
                trial = values | {symbol: -parts[1] / parts[0]}
                if all(self._at(unit, trial) for unit in self.group.units):
                    return trial
        return None

    def _advance(self) -> None:
        matching, variety = self.matching, self.variety
        equations = matching.prepare()
        variety.impose(equations.values())
        for symbol in equations:
            variety.solve_free(self._values[symbol])
        # What still moves a coordinate is fixed. The other parameters may serve a later order.
        while moving := variety.bound().union(
            *(variety.unknowns(variety(self._values[s])) for s in equations)
        ):
            symbol = min(moving, key=lambda s: (s.kind == SOURCE_JET, s))
            variety.assign(
                symbol, self.ring.zero if symbol.kind == SOURCE_JET else matching.identity(symbol)
            )
        self._values |= {s: variety(self._values[s]) for s in equations}
        variety.forget({s for s in variety.values if s.kind == SOURCE_JET})

    def __call__(self, symbol: Symbol) -> Expr:
        while self.matching.order < symbol.order:
            self._advance()
        return self._values[symbol]

    def in_ring(self, ring: Ring) -> Jets:
        """The same jet, with values in another ring."""
        return functools.cache(lambda s: adopt(ring, a) if (a := self(s)) else ring.zero)

    def jacobian(self, ring: Ring) -> Matrix:
        """The derivative of the map from the section to this jet, on the independent variables."""
        while self.matching.order < 1:
            self._advance()
        rows = self.matching.jacobian()
        return [[adopt(ring, self.matching.without_isotropy(a)) for a in row] for row in rows]


class AsItIs:
    """A jet that is not moved, with the methods of :class:`Flattened`."""

    def __init__(self, group: Unsolved, jet: JetIn) -> None:
        self.in_ring, self._size = jet, group.coordinates.p

    def jacobian(self, ring: Ring) -> Matrix:
        """The unit matrix."""
        return [[ring(int(i == j)) for j in range(self._size)] for i in range(self._size)]


def flattened(group: Unsolved, jet: JetIn) -> Flattened | AsItIs:
    """The jet in the form that is best for a matching."""
    return Flattened(group, jet) if _can_flatten(group) else AsItIs(group, jet)


def jacobian_through(
    first: Flattened | AsItIs, matching: Matching, second: Flattened | AsItIs
) -> Matrix:
    """The derivative of the map between two jets, from a matching of their flattened forms."""
    ring = matching.ring
    return linear.solve(second.jacobian(ring), product(matching.jacobian(), first.jacobian(ring)))


def matching_with(group: Unsolved, first: JetIn, second: JetIn, jacobian: Matrix) -> Matching:
    """The matching, at order 0, of the maps with this derivative. What follows is mostly linear."""
    ring = Ring()
    matching = Matching(group, Variety(ring, level), first(ring), second(ring))
    equations = matching.prepare().values()
    pairs = zip(itertools.chain(*matching.jacobian()), itertools.chain(*jacobian), strict=True)
    matching.variety.impose(a - adopt(ring, b) for a, b in pairs)
    matching.variety.impose(equations)
    return matching
