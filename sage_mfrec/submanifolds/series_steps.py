"""
The steps of a frame, run on the Taylor coefficients of one submanifold at a point.

Floats need them. Rounded seeds satisfy no equation exactly, so a matching, which tests each pivot
and each equation, would find no solution. Here the plan names the pivots, and nothing is tested.
"""

from __future__ import annotations

import functools

from sage_mfrec.kernel import Expr, adopt, linear, substitute
from sage_mfrec.kernel.analysis.evaluation import Branch, Violation
from sage_mfrec.kernel.analysis.series import Series
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.symbols import FIXED, Symbol
from sage_mfrec.recursion.on_series import SeriesRecursion
from sage_mfrec.recursion.origin import Origin
from sage_mfrec.recursion.requirements import ambiguous_angles, positive_values
from sage_mfrec.recursion.solved import SolvedFrame

from .arithmetics import Jet
from .seeds import seeds

_MOST_RESERVED = 600


class ConcreteRecursion(SeriesRecursion):
    """
    The recursion on series with given coefficients.

    The finitely many parameters that the nonlinear equations at the origin give are evaluated from
    the frame, on the chosen branch. Every further equation is linear in its pivot.
    """

    is_concrete = True

    def __init__(self, frame: SolvedFrame, jet: Jet, branch: Branch) -> None:
        symbolic = frame.recursion
        self.assumed: list[Expr] = []
        self._given = jet if branch and ambiguous_angles(symbolic.origin) else None
        for a in positive_values(symbolic):
            sign = jet.sign(value := jet.value(a, branch, {}))
            if sign == -1:
                raise Violation(a, ">")
            self.assumed += [value] * (sign is None)
        known = seeds(symbolic.origin, lambda a, given: jet.value(a, branch, given))
        ring, values, target = jet.in_one_ring(known.values())
        origin = Origin(frame.plan, ring, staged=False)
        for symbol, value in zip(known, values, strict=True):
            origin.early.assign(symbol, value)
        self._last = max(frame.plan.order, 1)  # past this order, whole forms are the unknowns
        self._coefficients: dict[Symbol, Expr] = {}
        super().__init__(frame.plan, origin, functools.cache(target))

    def normal_form(self, u: Symbol) -> Series:
        low = super().normal_form(u)
        return Series(self.algebra, lambda d: self.ring(_form(u, d)) if d > self._last else low[d])

    def reserve(self, order: int) -> None:
        pivots = sum(s.cone.size_at(n) for s in self.plan.steps for n in range(order + 3))
        self.ring.reserve(
            len(self.ring.symbols) + min(pivots + self.coordinates.q * (order + 8), _MOST_RESERVED)
        )

    def solve_order(self, order: int) -> None:
        """The highest terms of the normal form enter through one matrix, and need no names."""
        if order <= self._last:
            super().solve_order(order)
            return
        ring, early, dependent = self.ring, self.origin.early, self.coordinates.dependent
        forms, found = [_form(u, order) for u in dependent], dict[Symbol, Expr]()
        if forms[-1] not in early:
            equations = [series[order] for series in self.differences]
            matrix = [[partial(a, form) for form in forms] for a in equations]
            right = [[-substitute(a, dict.fromkeys(forms, ring.zero))] for a in equations]
            for form, (value,) in zip(forms, linear.solve(matrix, right), strict=True):
                early.assign(form, value)
        for u, form in zip(dependent, forms, strict=True):
            table = Series(self.algebra, lambda _, form=form: ring(form)).derivatives(order)  # type: ignore[misc]
            found |= {u.at(multi): a for multi, a in table.items()}
        for symbol, a in found.items():
            if (given := self.plan.section.value(symbol)) is not None:
                value = self.plan.stratum.reduce(adopt(ring, given))
                others = {
                    s: self.coordinate(s) for s in value.symbols() - found.keys() if s.kind != FIXED
                }
                self.impose(
                    a - substitute(value, found | others), self.plan.pivot(symbol) or symbol
                )
        self.algebra.refresh()
        self._coefficients |= found

    def coordinate(self, symbol: Symbol) -> Expr:
        if symbol.order <= self._last:
            return super().coordinate(symbol)
        self.advance(symbol.order)
        return self.settled(self._coefficients[symbol])

    def is_satisfied(self, equation: Expr) -> bool:
        """It holds through the seeds, unless an angle and a root took branches that do not fit."""
        return self._given is None or self._given.satisfies(equation)

    def value(self, symbol: Symbol) -> Expr:
        """A coordinate of the normal form."""
        return self.origin.value(self.coordinate(symbol))


def _form(u: Symbol, degree: int) -> Symbol:
    """The homogeneous part of a dependent variable of the normal form."""
    return Symbol("form", u.name, (degree,))
