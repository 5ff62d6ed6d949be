"""
The same steps on power series at the origin.

This is the recursion where no cone needs a hyperplane, as for Lie groups, and the one for a
concrete submanifold. The coefficients of each order are normalized before the next is computed. It
is Section 4 of the paper with case (i) alone.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: F = engine(pseudogroups.euclidean_curves().recursive_frame())
    sage: from sage_mfrec.recursion.on_series import SymbolicSeriesRecursion
    sage: recursion = SymbolicSeriesRecursion(F.plan)
    sage: curvature = recursion.origin.value(recursion.coordinate(F.coordinates.coordinate("u_xx")))
    sage: sorted(map(F.coordinates.jet_name, curvature.symbols()))
    ['u_x', 'u_xx']
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable

from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, substitute
from sage_mfrec.kernel.analysis.series import Monomials, Series, SeriesAlgebra, by_horner
from sage_mfrec.kernel.linear import linear_parts
from sage_mfrec.kernel.symbols import FIXED, Index, Symbol, indices
from sage_mfrec.planning.conditions import Conditions
from sage_mfrec.planning.hyperplanes import ORIGIN, Hyperplane, Normalization
from sage_mfrec.planning.plan import Plan
from sage_mfrec.planning.prolongation import components

from .on_hyperplanes import Recursion
from .origin import Origin, source

_MOST_RESERVED = 600


def _of(value: Callable[[Symbol], Expr], u: Symbol) -> Callable[[Index], Expr]:
    """The values of the derivatives of one function."""
    return lambda multi: value(u.at(multi))


class SeriesRecursion:
    """
    The Taylor coefficients of the normal form equation, solved order by order.

    ``jet`` gives the coordinates of the given submanifold. The unknowns that ``origin`` has
    values for already are taken as known.
    """

    is_concrete = False

    def __init__(self, plan: Plan, origin: Origin, jet: Callable[[Symbol], Expr]) -> None:
        self.plan, self.origin, self.ring, self._jet = plan, origin, origin.ring, jet
        self.coordinates = coordinates = plan.presentation.coordinates
        self.algebra = algebra = SeriesAlgebra(self.ring, coordinates.p, origin.early.shortened)
        self.order = -1
        point = [
            algebra.coordinate(i, self._unknown(x)) for i, x in enumerate(coordinates.independent)
        ]
        point += [self.normal_form(u) for u in coordinates.dependent]
        is_short = self.is_concrete or origin.whole is not plan
        self.action = components(plan.presentation, algebra, point, self.lift, is_short)
        horizontal = self.action[: coordinates.p]
        composed: Callable[[Callable[[Index], Expr]], Series] = Monomials(
            algebra, horizontal
        ).composed
        if self.is_concrete and coordinates.q == 1:
            composed = functools.partial(by_horner, algebra, horizontal)
        self.differences = [
            algebra.combination([a, composed(_of(jet, u))], [1, -1])
            for u, a in zip(coordinates.dependent, self.action[coordinates.p :], strict=True)
        ]

    def normal_form(self, u: Symbol) -> Series:
        """The series of a dependent variable of the normal form, in its unknown coefficients."""
        return self.algebra.taylor(_of(self._unknown, u))

    def lift(self, a: Expr) -> Expr:
        """A formula of the presentation, at the origin."""
        return self.origin.early.shortened(self.origin.lift(a))

    def _unknown(self, coordinate: Symbol) -> Expr:
        return self.origin.gauged(self.ring(source(coordinate)))

    def reserve(self, order: int) -> None:
        """Make room for the unknowns up to an order: the invariants and the pivots."""
        p, q = self.coordinates.p, self.coordinates.q
        size = q * math.comb(order + p, p) + sum(
            s.cone.size_at(order + 2) * (order + 2) for s in self.plan.steps
        )
        if self.order <= self.plan.order:
            self.ring.reserve(len(self.ring.symbols) + min(size, _MOST_RESERVED))

    def advance(self, order: int) -> None:
        """Solve the equations up to this order. An interrupted order is taken again."""
        while self.order < order:
            self.algebra.refresh()
            self.solve_order(self.order + 1)
            self.order += 1

    def solve_order(self, order: int) -> None:
        """Solve the equations of exactly this order."""
        coordinates, stratum = self.coordinates, self.plan.stratum
        derivatives = [series.derivatives(order) for series in self.differences]
        normalized = []
        if not order:
            normalized = [
                (x, a[0] - self._jet(x))
                for x, a in zip(coordinates.independent, self.action, strict=False)
            ]
        for multi in indices(coordinates.p, order):
            equations = {
                u.at(multi): d[multi]
                for u, d in zip(coordinates.dependent, derivatives, strict=True)
            }
            for symbol in list(equations):
                if stratum.is_principal(symbol):
                    del equations[symbol]
                elif order and self.plan.is_invariant(symbol):
                    self._solve_invariant(symbol, equations)
            normalized += equations.items()
        places = {step.condition.coordinate: k for k, step in enumerate(self.plan.steps)}
        for symbol, equation in sorted(
            normalized, key=lambda pair: places.get(pair[0], -bool(order))
        ):
            self.impose(equation, self.plan.pivot(symbol) or source(symbol))

    def _solve_invariant(self, symbol: Symbol, equations: dict[Symbol, Expr]) -> None:
        """Solve for a coefficient of the normal form, by its own equation if that holds it."""
        unknown, early = source(symbol), self.origin.early
        if unknown in early:
            return
        for key in sorted(equations, key=lambda s: s != symbol):
            if parts := linear_parts(early.shortened(equations[key]), unknown):
                value = {unknown: -parts[1] / parts[0]}
                early.assign(unknown, value[unknown])
                equations.update(
                    {s: substitute(a, value) for s, a in equations.items() if s != key}
                )
                equations[key] = equations[symbol]
                del equations[symbol]
                return
        raise IllPosedError("the normal form is no graph")

    def impose(self, equation: Expr, pivot: Symbol) -> None:
        """Solve an equation that is linear in the parameters that are still unknown."""
        origin = self.origin
        equation = origin.early(equation)
        unknowns = [s for s in origin.unknowns(equation) if s not in origin.final]
        for symbol in sorted(unknowns, key=lambda s: (s != pivot, -s.order)):
            if parts := linear_parts(equation, symbol):
                origin.early.assign(symbol, -parts[1] / parts[0])
                return
        if not self.is_satisfied(equation):
            raise IllPosedError("a normalization has no solution")

    def is_satisfied(self, equation: Expr) -> bool:
        """Whether an equation that has no unknown left holds."""
        return is_zero(self.origin(equation))

    def settled(self, a: Expr) -> Expr:
        """``a``, after as many orders as it takes to determine the parameters in it."""
        origin = self.origin
        horizon = max((s.order for s in origin.unknowns(a)), default=0) + self.plan.order + 1
        while True:
            unknowns = filter(origin.is_unknown, origin.early.reach(origin.early.shortened(a)))
            if all(s in origin.early or s in origin.final for s in unknowns):
                return a
            if self.order >= self.plan.order and not origin.unknowns(origin(a)):
                return a
            if self.order >= horizon:
                raise IllPosedError("a parameter stays undetermined")
            self.advance(self.order + 1)

    def coordinate(self, symbol: Symbol) -> Expr:
        """A coordinate of the normal form, in the parameters that :attr:`origin` gives."""
        self.advance(symbol.order)
        return self.settled(self._unknown(symbol))

    def reduced_jet(self, k: int, multi: Index, free: Hyperplane = ORIGIN) -> Expr:
        """A derivative of a component along the normal form, in those parameters."""
        self.advance(sum(multi))
        return self.settled(self.action[k].derivatives(sum(multi))[multi])

    def parameter(self, a: Expr) -> Expr:
        """A formula of the presentation, in those parameters."""
        return self.settled(self.lift(a))


class SymbolicSeriesRecursion(SeriesRecursion):
    """
    The recursion on series for the general submanifold, with the interface of ``Recursion``.

    For a stage of a ``whole`` plan, the submanifold satisfies the conditions ``before``.
    """

    def __init__(
        self, plan: Plan, whole: Plan | None = None, before: Conditions | None = None
    ) -> None:
        ring = Ring(is_kept=True)

        def jet(symbol: Symbol) -> Expr:
            a = adopt(ring, plan.stratum.value(symbol))
            return before.restricted(a) if before else a

        super().__init__(plan, Origin(plan, ring, whole=whole), jet)
        self._is_open = True
        self.advance(plan.order)
        self.origin.finish()
        self._is_open = False
        chain = self.origin.early.chain
        self.steps: list[tuple[Normalization, Expr]] = [
            (step, chain.get(step.pivot, ring(step.pivot))) for step in plan.steps
        ]

    def impose(self, equation: Expr, pivot: Symbol) -> None:
        if self._is_open:
            self.origin.add(equation, pivot)
        else:
            super().impose(equation, pivot)

    def denominators(self) -> list[Expr]:
        """The series divide by nothing beyond the units of the presentation and the pivots."""
        return []


AnyRecursion = Recursion | SymbolicSeriesRecursion


def in_parameters(recursion: AnyRecursion, a: Expr) -> Expr:
    """A function of the invariant coordinates of the normal form, in the frame's parameters."""
    a = adopt(recursion.ring, a)
    return substitute(
        a, {s: recursion.coordinate(s) for s in sorted(a.symbols()) if s.kind != FIXED}
    )


def solve_plan(plan: Plan) -> AnyRecursion:
    """The recursion for a plan: on hyperplanes if it has cones and they are well posed."""
    if any(step.directions for step in plan.steps):
        with contextlib.suppress(IllPosedError):
            return Recursion(plan)
    return SymbolicSeriesRecursion(plan)
