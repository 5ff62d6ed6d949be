"""Case (i) of the paper: the normalization equations at the origin."""

from __future__ import annotations

import math

from ..involution.completion import local_factor
from ..jets.kernel import Expr, Ring, adopt, substitute
from ..jets.kernel.linear import Triangular, linear_parts
from ..jets.symbols import BASE, JET, SOURCE_BASE, SOURCE_JET, Symbol
from .algebraic import AlgebraicSolver
from .planning import Plan
from .verification import near
from .witness import DISTANCE, Witness

_SOURCES = {BASE: SOURCE_BASE, JET: SOURCE_JET}
_COORDINATES = {source: kind for kind, source in _SOURCES.items()}


def source(symbol: Symbol) -> Symbol:
    """The symbol for a coordinate of the normal form, as opposed to the given submanifold."""
    return symbol.as_kind(_SOURCES.get(symbol.kind, symbol.kind))


def coordinate_of(symbol: Symbol) -> Symbol | None:
    """The inverse of :func:`source`."""
    return symbol.as_kind(_COORDINATES[symbol.kind]) if symbol.kind in _COORDINATES else None


class Origin:
    """
    The values at the origin of the parameters and of the invariants of order 0.

    An equation that is linear in an unknown is solved as it comes, into ``early``. The others
    wait for :meth:`finish`, whose radicals go into a formula last of all. The parameters of a
    partial frame that stay free take their values at the identity.
    """

    def __init__(self, plan: Plan, ring: Ring) -> None:
        self.plan, self.ring, self.system = plan, ring, plan.presentation.system
        self.early, self.final = Triangular(), Triangular()
        self.chain: dict[Symbol, Expr] = {}
        self.pending: list[Expr] = []
        self.constraints = [self.lift(a) for a in self.system.constraints]

    def __call__(self, a: Expr) -> Expr:
        return self.final(self.early(a))

    def is_unknown(self, symbol: Symbol) -> bool:
        """Whether a symbol belongs to the transformation or to the normal form."""
        return symbol.kind in _COORDINATES or symbol in self.system.ranking

    def unknowns(self, a: Expr) -> list[Symbol]:
        """The unknowns of ``a``."""
        return sorted(filter(self.is_unknown, a.symbols()))

    def lift(self, a: Expr) -> Expr:
        """A formula of the presentation, at the base point of the normal form."""
        return self.gauged(adopt(self.ring, a, source))

    def gauged(self, a: Expr) -> Expr:
        """``a``, with the prescribed coordinates and the free parameters put in."""
        values, plan = {}, self.plan
        for symbol in self.unknowns(a):
            if coordinate := coordinate_of(symbol):
                value = plan.section.value(coordinate)
                if plan.stratum.is_principal(coordinate):
                    value = plan.stratum.value(coordinate)
            elif any(region.holds(symbol) for region in plan.remaining):
                value = self.system.at_solution(self.system.ring(symbol))
            else:
                value = None
            if value is not None:
                values[symbol] = self.lift(value)
        return substitute(a, values) if values else a

    def identity_value(self, symbol: Symbol) -> Expr:
        """The value of an unknown when the given jet lies on the cross-section."""
        value = self.system.ring(coordinate_of(symbol) or symbol)
        return self._on_section(adopt(self.ring, self.system.at_solution(value)))

    def _on_section(self, a: Expr) -> Expr:
        values = {s: self.plan.section.value(s) for s in a.symbols()}
        return substitute(a, {s: adopt(self.ring, v) for s, v in values.items() if v is not None})

    def vanishes(self, a: Expr) -> bool:
        """Whether ``a`` is zero at the identity, on the cross-section."""
        return not substitute(self._on_section(a), {s: self.identity_value(s) for s in self.unknowns(a)})

    def linear_form(self, equation: Expr, pivot: Symbol) -> Expr | None:
        """The value of ``pivot``, if the equation is linear in it near the identity."""
        for candidate in (lambda: equation, lambda: local_factor(equation, self.vanishes)):
            parts = linear_parts(candidate(), pivot)
            if parts and not self.vanishes(parts[0]):
                return -parts[1] / parts[0]
        return None

    def add(self, equation: Expr, pivot: Symbol) -> None:
        """Impose an equation, solving it for ``pivot`` or another unknown if that is rational."""
        equation = self.early(equation)
        if not self._solve(equation, pivot):
            self.pending.append(equation)
            return
        while True:
            self.pending = [self.early(a) for a in self.pending]
            solved = next((a for a in self.pending if self._solve(a, None)), None)
            if solved is None:
                return
            self.pending.remove(solved)

    def _solve(self, equation: Expr, pivot: Symbol | None) -> bool:
        if not equation:
            return True
        parts = [f for f, e in equation.parts() if e > 0]
        top = math.prod(filter(self.vanishes, parts), start=self.ring.one) if len(parts) > 1 else parts[0]
        return self._solve_linear(top, pivot) or self._solve_linear(local_factor(top, self.vanishes), pivot)

    def _solve_linear(self, top: Expr, pivot: Symbol | None) -> bool:
        """A constrained parameter is solved for only where the constraints keep their degree."""
        unknowns = self.unknowns(top)
        self.constraints = [self.early(a) for a in self.constraints]
        bound = {s for a in self.constraints for s in a.symbols()}
        if bound and max(map(sum, top.collect(unknowns))) == 1:
            bound = set()
        options = [(s, parts) for s in unknowns if s not in bound and (parts := linear_parts(top, s))]
        for symbol, (a, b) in sorted(options, key=lambda o: (o[0] != pivot, o[1][0].size())):
            if not self.vanishes(a):
                value = -b / a
                self.early.assign(symbol, value)
                self.chain[symbol] = value
                return True
        return False

    def finish(self) -> None:
        """Solve what is left."""
        equations = [self.early(a).numerator() for a in self.constraints + self.pending]
        equations = [a for a in equations if self.unknowns(a)]
        if equations:
            identity = {s: self.identity_value(s) for a in equations for s in self.unknowns(a)}
            witness = Witness(equations, identity, near(self.plan.section, DISTANCE))
            solver = AlgebraicSolver(equations, self.is_unknown, witness)
            solver.run()
            self.final = solver.solution
            self.chain.update(solver.chain)
        self.pending, self.constraints = [], []
