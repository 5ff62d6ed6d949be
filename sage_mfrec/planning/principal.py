"""
The values of the principal derivatives of a nonlinear system at one point, from power series.

The prolongations of a nonlinear equation have exponentially many terms (Faà di Bruno's formula).
But its Taylor expansion at a point takes polynomial time, and each homogeneous part is linear in
the highest derivatives. So the values follow an order at a time, with no prolongation written out.

EXAMPLES:

This gives normal forms under the maps that keep area::

    sage: from sage_mfrec import pseudogroups
    sage: F = pseudogroups.area_preserving().recursive_frame()
    sage: F.normal_form(["x + y^2", "y + x^3"], (0, 0), 9).coefficients()["u"]
    0
"""

from __future__ import annotations

import functools
from collections.abc import Callable

from sage_mfrec.involution.rewriting import Rewriting
from sage_mfrec.involution.systems import System
from sage_mfrec.kernel import Expr, Ring, substitute
from sage_mfrec.kernel.analysis.series import Expansion, Series, SeriesAlgebra
from sage_mfrec.kernel.symbols import Index, Symbol, indices, support

_PRINCIPAL = "principal"  # the kind of a derivative whose value is not yet known


def is_nonlinear(system: System) -> bool:
    """Whether some rule holds a product or a quotient of unknown functions."""
    for rule in [a for s, a in system.rules.items() if s.order]:
        varying = [s for s in system.unknowns(rule) if system.arguments(s.root())]
        if varying and (rule.defined() or system.unknowns(rule.denominator())):
            return True
        if varying and max(map(sum, rule.collect(varying))) > 1:
            return True
    return False


class PrincipalValues:
    """
    The derivatives at the point, in ``ring``.

    ``parameter`` gives a formula in the parametric derivatives and the coordinates there, and
    ``solved`` puts in the unknowns that have been found meanwhile.
    """

    def __init__(
        self,
        system: System,
        point: list[Symbol],
        ring: Ring,
        parameter: Callable[[Expr], Expr],
        solved: Callable[[Expr], Expr],
    ) -> None:
        self.system, self.point, self.ring = system, point, ring
        self._parameter, self._solved = parameter, solved
        self._arguments = {f.name: system.arguments(f) for f in system.ranking.functions}
        self._functions = {f.name: f for f in system.ranking.functions}
        self._algebra = SeriesAlgebra(ring, system.dimension, self._known)
        self._expansion = Expansion(self._algebra, self._leaf)
        self._series = functools.cache(lambda s: self._expansion(system.reduce.value(s)))
        self._values: dict[Symbol, Expr] = {}
        self._level = -1

    def _known(self, a: Expr) -> Expr:
        found = {s: self._values[s] for s in a.symbols() if s in self._values}
        return self._solved(substitute(a, found) if found else a)

    def _jet(self, symbol: Symbol) -> Expr:
        system = self.system
        if not set(support(symbol.multi)).issubset(self._arguments[symbol.name]):
            return self.ring.zero
        if system.reduce.is_principal(symbol):
            key = symbol.as_kind(_PRINCIPAL)
            return self._values[key] if key in self._values else self.ring(key)
        return self._parameter(system.ring(symbol))

    def _leaf(self, symbol: Symbol) -> Series:
        if symbol in self.system.ranking:
            return self._algebra.taylor(
                lambda multi: self._jet(symbol.at(tuple(map(int.__add__, symbol.multi, multi)))),
                self._arguments[symbol.name],
            )
        centre = self._parameter(self.system.ring(symbol))
        if symbol in self.point:
            return self._algebra.coordinate(self.point.index(symbol), centre)
        return self._algebra.constant(centre)

    def _advance(self) -> None:
        """Solve for all principal derivatives of the next weighted order."""
        system, level = self.system, self._level + 1
        table = functools.cache(lambda leader, n: self._series(leader).nonzero_derivatives(n))

        def rule(key: Symbol) -> Expr:
            symbol = self._functions[key.name].at(key.multi)
            if symbol in system.rules or symbol in system.point_rules:
                return self._parameter(system.reduce.value(symbol))
            leader = min(
                (s for s in system.rules if s.divides(symbol)), key=lambda s: system.rules[s].size()
            )
            multi: Index = tuple(map(int.__sub__, symbol.multi, leader.multi))
            return table(leader, sum(multi)).get(multi, self.ring.zero)

        self._algebra.refresh()
        rewriting, found = Rewriting(self.ring, lambda s: s.kind == _PRINCIPAL, rule), {}
        for f in [f for f in system.ranking.functions if f not in system.rules]:
            order = level - system.ranking.weights.get(f, 0)
            for multi in (
                indices(system.dimension, order, self._arguments[f.name]) if order >= 0 else ()
            ):
                if system.reduce.is_principal(f.at(multi)):
                    key = f.at(multi).as_kind(_PRINCIPAL)
                    found[key] = rewriting.value(key)
        self._values |= found
        self._level = level

    def __call__(self, symbol: Symbol) -> Expr:
        while (
            self.system.reduce.is_principal(symbol)
            and self._level < self.system.ranking.level(symbol)[2]
        ):
            self._advance()
        return self._solved(self._jet(symbol))
