"""
Lie's criterion on the equations as they were typed.

To first order in ``eps``, a field ``xi d/dx + phi d/du`` moves the point ``x0`` to
``x0 + eps*xi0``, and the function ``u(x0 + h)`` to ``u + eps*(phi - (xi - xi0) . Du)``, as a series
in ``h``. Since ``xi - xi0`` vanishes at ``h = 0``, a derivative of that needs no jet of a higher
order. The field is a symmetry if the equations have no term in ``eps`` on the moved function.

EXAMPLES::

    sage: from sage_mfrec.audit import TypedEquations
    sage: from sage_mfrec.kernel import Ring
    sage: from sage_mfrec.syntax import coordinates, trees
    sage: space = coordinates.declared("x", "y"); read = space.scope(Ring()).expression
    sage: equation = TypedEquations([trees.sides("y'' = y^2")], space)
    sage: point = lambda s: read("y^2") if s.order == 2 else 3r
    sage: [equation.admits([[read("x"), read(phi)]], point) for phi in ("-2*y", "-y")]
    [True, False]
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence

from sage_mfrec.kernel import Ring
from sage_mfrec.kernel.symbols import BASE, JET, Symbol
from sage_mfrec.syntax.coordinates import Coordinates
from sage_mfrec.syntax.parsing import Node

from .balls import Ball, Field, Residual, vanish
from .expansions import Assignment, BallValues
from .fields import Arguments, Fields, combined, imaginary_parts
from .taylor import VALUE, BallSeries, Shape, exponents_of, ideal, monomial, unit, variable, weight
from .typed import Reader, differences, leaves

Velocity = Callable[[Symbol], Ball]


class TypedEquations:
    """Equations, each as the trees of its sides. A check may raise ``UnfitPoint``."""

    def __init__(self, chains: Sequence[Sequence[Node]], coordinates: Coordinates) -> None:
        self.coordinates, self._sums = coordinates, list(differences(chains))
        self._declared = {*coordinates.names, *coordinates.declared[2]}
        self._symbol = functools.cache(coordinates.scope(Ring()).symbol)
        self._epsilon = unit(coordinates.p)

    def holds_at(self, point: Assignment) -> bool:
        """Whether a jet lies on the equations."""
        return vanish(lambda field: self._residuals(BallValues(field, point), None))

    def admits(
        self,
        fields: Fields,
        point: Assignment,
        arguments: Arguments | None = None,
        real: bool = True,
    ) -> bool:
        """Whether the fields are tangent to the equations at a jet on them, and ``real`` there."""

        def residuals(field: Field) -> list[Residual]:
            values, shape = BallValues(field, point), ideal(self._orders())
            place = {z: self._series(z, shape, values, None) for z in self.coordinates.point}
            components = combined(fields, arguments or {}, place, values)
            found = self._residuals(values, self._velocity(components, values))
            return found + (imaginary_parts(components) if real else [])

        return vanish(residuals)

    def _orders(self) -> Iterator[int]:
        """The derivatives that the equations take."""
        for tree in self._sums:
            for node, by in leaves(tree, self.coordinates.variables, self._declared):
                if (symbol := self._symbol(node)).kind == JET:
                    yield monomial(symbol.multi) + by

    def _residuals(self, values: BallValues, velocity: Velocity | None) -> list[Residual]:
        """The terms of the equations, or their variations."""

        def leaf(node: Node, shape: Shape) -> BallSeries:
            return self._series(self._symbol(node), shape, values, velocity)

        reader = Reader(values.field, leaf, self.coordinates.variables, self._declared)
        m = self._epsilon if velocity else 0
        return [[reader(term, VALUE | {m})[m] for term in tree.children] for tree in self._sums]

    def _series(
        self, symbol: Symbol, shape: Shape, values: BallValues, velocity: Velocity | None
    ) -> BallSeries:
        if symbol.kind == JET:
            jets = {m: self._shifted(symbol, m) for m in shape if m < self._epsilon}
            terms = {m: values(s) / weight(m) for m, s in jets.items()}
            if velocity:
                terms |= {m + self._epsilon: velocity(s) / weight(m) for m, s in jets.items()}
            return BallSeries(shape, terms)
        if symbol.kind != BASE:
            return variable(shape, values(symbol))
        series = variable(shape, values(symbol), self.coordinates.independent.index(symbol))
        return series + BallSeries(shape, {self._epsilon: velocity(symbol)}) if velocity else series

    def _shifted(self, symbol: Symbol, by: int) -> Symbol:
        return symbol.at(exponents_of(monomial(symbol.multi) + by, self.coordinates.p))

    def _velocity(self, components: Sequence[BallSeries], values: BallValues) -> Velocity:
        """The prolongation of a field, whose components are expanded along the jet."""
        by_name = dict(zip(self.coordinates.point, components, strict=True))

        @functools.cache
        def velocity(symbol: Symbol) -> Ball:
            m, root = monomial(symbol.multi), symbol.root()
            result, divisors = by_name[root][m], ideal([m])
            for i, xi in enumerate(components[: self.coordinates.p]):
                for n in sorted(divisors.intersection(xi.terms) - VALUE):
                    result -= xi[n] * values(self._shifted(root, m - n + unit(i))) / weight(m - n)
            return result * weight(m)

        return velocity
