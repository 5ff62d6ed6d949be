"""
Case (i) of the paper: the normalization equations at the origin.

The steps of Section 4 that are no cones, and the vertices of the cones, are finitely many algebraic
equations for the jets of the transformation at one point. Their solution is the moving frame.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: F = engine(pseudogroups.running().recursive_frame())
    sage: sorted(map(F.coordinates.jet_name, F.recursion.origin.final.chain))
    ['X_x']
"""

from __future__ import annotations

import math

from sage_mfrec.involution.completion import local_factor
from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.linear import Triangular, linear_parts
from sage_mfrec.kernel.symbols import (
    BASE,
    JET,
    PARAMETER,
    SOURCE_BASE,
    SOURCE_JET,
    TARGET,
    UNIT,
    Symbol,
)
from sage_mfrec.planning.plan import Plan

from .algebraic import AlgebraicSolver, is_monomial
from .witness import Witness

_LONG = 4  # a scaling whose value has more terms is left symbolic until the end
_SOURCES = {BASE: SOURCE_BASE, JET: SOURCE_JET}
_COORDINATES = {source: kind for kind, source in _SOURCES.items()}
_UNKNOWN = {PARAMETER, TARGET, UNIT, *_COORDINATES}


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
    partial frame that stay free take their values at the identity. If the plan is a stage of
    another, the branch is that of the identity on the ``whole`` cross-section.
    """

    def __init__(
        self, plan: Plan, ring: Ring, staged: bool = True, whole: Plan | None = None
    ) -> None:
        self.whole = whole or plan
        self.plan, self.ring, self.system = plan, ring, plan.presentation.system
        self.early, self.final = Triangular(staged), Triangular()
        self.solved_at_first: list[Symbol] = []
        self._units: dict[Symbol, Expr] = {}
        self.pending: list[tuple[Expr, int]] = []
        self.constraints = [self.lift(a) for a in self.system.constraints + self.system.implied]
        self._jacobian = self.lift(plan.presentation.jacobian_determinant())

    def __call__(self, a: Expr) -> Expr:
        return self.final(self.early(a))

    def value(self, a: Expr) -> Expr:
        """``a`` as a function of the jet alone."""
        result = self(a)
        if self.unknowns(result):
            raise IllPosedError("a parameter stays undetermined")
        return result

    def is_unknown(self, symbol: Symbol) -> bool:
        """Whether a symbol belongs to the transformation or to the normal form."""
        return symbol.kind in _UNKNOWN

    def unknowns(self, a: Expr) -> list[Symbol]:
        """The unknowns of ``a``."""
        return sorted([s for s in a.symbols() if s.kind in _UNKNOWN])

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
        if symbol.kind == UNIT:
            return self._units[symbol]
        value = self.system.ring(coordinate_of(symbol) or symbol)
        return self.whole.restricted(adopt(self.ring, self.system.at_solution(value)))

    def vanishes(self, a: Expr) -> bool:
        """Whether ``a`` is zero at the identity, on the cross-section."""
        return not self._at_identity(a)

    def _at_identity(self, a: Expr) -> Expr:
        return substitute(
            self.whole.restricted(a), {s: self.identity_value(s) for s in self.unknowns(a)}
        )

    def linear_form(self, equation: Expr, pivot: Symbol) -> Expr | None:
        """The value of ``pivot``, if the equation is linear in it near the identity."""
        for candidate in (lambda: equation, lambda: local_factor(equation, self.vanishes)):
            parts = linear_parts(candidate(), pivot)
            if parts and not self.vanishes(parts[0]):
                return -parts[1] / parts[0]
        return None

    def define(self, symbol: Symbol, value: Expr) -> None:
        """Impose ``symbol = value``, with no computation if that closes no cycle."""
        bound = any(symbol in a.symbols() for a in self.constraints)
        if bound or symbol in self.early or symbol in self.early.reach(value):
            self.add(self.ring(symbol) - value, symbol)
        else:
            self.early.assign(symbol, value)
            self._revisit()

    def add(self, equation: Expr, pivot: Symbol) -> None:
        """Impose an equation, solving it for ``pivot`` or another unknown if that is rational."""
        value, constant = self._as_ratio(equation)
        if not self._solve(value, constant, pivot):
            self.pending.append((value, constant))
        self._revisit()

    def _revisit(self) -> None:
        while True:
            self._name_units()
            stale = [
                k
                for k, (a, _) in enumerate(self.pending)
                if any(s in self.early for s in a.symbols())
            ]
            if not stale:
                return
            value, constant = self.pending.pop(stale[0])
            value = self.early(value)
            value = value.factored() if constant else value
            if not self._solve(value, constant, None):
                self.pending.append((value, constant))

    def _as_ratio(self, equation: Expr) -> tuple[Expr, int]:
        """The form ``a == 1``, in which ``a`` stays factored as values go into it."""
        top = self.early.shortened(equation).numerator()
        unknowns = self.unknowns(top)
        parts = {} if top.defined() else top.collect(unknowns)
        if (
            len(parts) == 2
            and not any(self.vanishes(self.ring(s)) for s in unknowns)
            and not any(map(self.vanishes, parts.values()))
        ):
            a, b = (
                math.prod(map(pow, map(self.ring, unknowns), m), start=c) for m, c in parts.items()
            )
            return self.early(-a.factored() / b), 1
        free = parts.get((0,) * len(unknowns))
        if free and free.is_rational() and unknowns:
            return self.early(((free - top) / free).factored()).factored(), 1
        return self.early(equation), 0

    def _solve(self, value: Expr, constant: int, pivot: Symbol | None) -> bool:
        if constant and value.size() > _LONG and is_monomial(value, self.is_unknown):
            return False
        equation = value - constant
        if not equation:
            return True
        parts = [f for f, e in equation.parts() if e > 0]
        top = (
            math.prod(filter(self.vanishes, parts), start=self.ring.one)
            if len(parts) > 1
            else parts[0]
        )
        return self._solve_linear(top, pivot) or self._solve_linear(
            local_factor(top, self.vanishes), pivot
        )

    def _solve_linear(self, top: Expr, pivot: Symbol | None) -> bool:
        """A constrained parameter is solved for only where the constraints keep their degree."""
        unknowns = self.unknowns(top)
        self.constraints = [self.early(a) for a in self.constraints]
        bound = {s for a in self.constraints for s in a.symbols()}
        if bound and max(map(sum, top.collect(unknowns))) == 1:
            bound = set()
        options = [
            (s, parts) for s in unknowns if s not in bound and (parts := linear_parts(top, s))
        ]
        for symbol, (a, b) in sorted(options, key=lambda o: (o[0] != pivot, o[1][0].size())):
            if not self.vanishes(a):
                self.early.assign(symbol, -b / a)
                return True
        return False

    def _name_units(self) -> None:
        """
        Make a new unknown of a factor of the Jacobian that is a sum of unknowns.

        Such a unit, like ``Y_y - p*X_y``, occurs to high powers. As a symbol it keeps formulas
        short, and the equations for the scalings become binomial.
        """
        jacobian = self.early.shortened(self._jacobian)
        if self.constraints or jacobian is self._jacobian:
            return
        self._jacobian = jacobian = jacobian.factored()
        for unit, _ in jacobian.parts():
            unknowns = self.unknowns(unit)
            if len(unknowns) < 2 or unit.defined() or max(map(sum, unit.collect(unknowns))) > 1:
                continue
            for s in [] if any(s in self.early for s in unknowns) else unknowns:
                a, b = linear_parts(unit, s) or (unit, unit)
                if a.is_rational() and s.kind != UNIT and not self.vanishes(self.ring(s)):
                    new = Symbol(UNIT, f"w{len(self._units) + 1}")
                    self._units[new] = self._at_identity(unit / a)
                    self.early.assign(s, self.ring(new) - b / a)
                    return

    def _is_determined(self, symbol: Symbol) -> bool:
        reached = filter(self.is_unknown, self.early.reach(self.ring(symbol)))
        return all(s in self.early or s in self.final for s in reached)

    def finish(self) -> None:
        """Solve what is left."""
        equations = [
            (self.early(a), c) for a, c in [(a, 0) for a in self.constraints] + self.pending
        ]
        equations = [(a, c) for a, c in equations if self.unknowns(a)]
        if equations:
            identity = {s: self.identity_value(s) for a, _ in equations for s in self.unknowns(a)}
            witness = Witness(equations, identity, self.whole.section)
            solver = AlgebraicSolver(
                equations, self.is_unknown, witness, self.whole is not self.plan
            )
            solver.run()
            self.final = solver.solution
        self.pending, self.constraints = [], []
        self.solved_at_first = [
            s for s in (*self.early.chain, *self.final.chain) if self._is_determined(s)
        ]
