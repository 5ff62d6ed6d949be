"""
A frame as a composite of partial frames, for invariants whose expansion would not fit.

The conditions are imposed in stages. A stage starts from a submanifold that satisfies the earlier
conditions, whose other coordinates are independent symbols, and solves for one more parameter. So
its equations are as short as those of a calculation by hand, and its tests for zero are exact. Its
result is a map from one partial cross-section to the next, and the invariants are the composite of
these maps, kept in named parts. For Lie groups this is the recursive construction of I. A. Kogan,
Canad. J. Math. 55 (2003), 266-291.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: from sage_mfrec.kernel.analysis.evaluation import equal
    sage: from sage_mfrec.recursion.staged import Staged
    sage: F = engine(pseudogroups.similarity_curves().recursive_frame())
    sage: u_xxx = F.coordinates.coordinate("u_xxx")
    sage: nested = Staged(F.plan).value(u_xxx)
    sage: nested.is_nested(), equal(nested, F.value(u_xxx))
    (True, True)
"""

from __future__ import annotations

import copy
import functools
from collections.abc import Iterator

from sage_mfrec.involution.regions import JanetCone, without
from sage_mfrec.kernel import Expr, Ring, adopt, linear, substitute
from sage_mfrec.kernel.field import parts
from sage_mfrec.kernel.symbols import BASE, FIXED, PART, Symbol, indices
from sage_mfrec.planning.conditions import Condition, Conditions
from sage_mfrec.planning.hyperplanes import ORIGIN, Normalization
from sage_mfrec.planning.lie_matrix import Expressions, LieMatrix, Taylor
from sage_mfrec.planning.orbits import StratumJet
from sage_mfrec.planning.plan import Plan

from .on_series import SymbolicSeriesRecursion
from .requirements import Requirement, ambiguous_roots, requirements

_SHORT = 6  # terms of an entry of a matrix that needs no name


def _single_steps(plan: Plan) -> Iterator[Normalization]:
    """One step for each normalized coordinate up to the order of the plan."""
    symbols = filter(plan.section.condition, plan.section.coordinates.up_to(plan.order))
    for symbol in sorted(symbols, key=lambda s: (s.order, plan.positions.get(s, -1))):
        value, pivot = plan.section.stated(symbol), plan.pivot(symbol)
        assert value is not None and pivot is not None
        yield Normalization(Condition(symbol, ORIGIN, value), pivot, {})


def _partial_plans(plan: Plan) -> Iterator[Plan]:
    """A stage begins with each order, and with each pivot that is more than a translation."""
    numbers, steps = Expressions(), list(_single_steps(plan))
    point = StratumJet(numbers, plan.stratum, plan.section, {})
    matrix = LieMatrix(Taylor(plan.generator), numbers, point)
    kinds = [
        (c.coordinate.order, c.coordinate.kind == BASE, matrix.is_steady(pivot) or pivot)
        for c, pivot, _ in steps
    ]
    remaining = plan.generator.system.parametric()
    for k, step in enumerate(steps, 1):
        remaining = without(remaining, [JanetCone(step.pivot)])
        if kinds[k - 1 : k] != kinds[k : k + 1]:
            section = Conditions(plan.section.coordinates, [s.condition for s in steps[:k]])
            stage = Plan(plan.generator, section, plan.stratum, steps[:k], remaining)
            stage.presentation, stage.assumptions = plan.presentation, []
            yield stage


class _Stage:
    """The map from the submanifolds of the stage ``before`` to those of the plan."""

    def __init__(self, plan: Plan, whole: Plan, before: _Stage | None, ring: Ring) -> None:
        self.plan, self.before, self.ring = plan, before, ring
        self.recursion = SymbolicSeriesRecursion(
            plan, whole, before.plan.section if before else None
        )
        self.value = functools.cache(self._value)
        self._symbol, self._solved = functools.cache(self._carrier), functools.cache(self._solution)

    def _solution(self, unknown: Symbol) -> Expr:
        """The value of an unknown in terms of others. One that has none cancels in the end."""
        origin = self.recursion.origin
        value = origin.early.chain.get(unknown, origin.final.chain.get(unknown))
        return origin.identity_value(unknown) if value is None else self._shortened(value)

    def _shortened(self, a: Expr) -> Expr:
        """``a`` with the unknowns whose values are monomials put in."""
        values = {s: self._solved(s) for s in self.recursion.origin.unknowns(a)}
        return substitute(a, {s: b for s, b in values.items() if b.size() == 1 and not b.defined()})

    def _carrier(self, symbol: Symbol) -> Symbol:
        """The symbol of the common ring for an unknown, or for a coordinate of the stage before."""
        if self.recursion.origin.is_unknown(symbol):
            value = adopt(self.ring, self._solved(symbol), self._symbol)
        elif self.before and symbol.kind != FIXED:
            value = self.before.value(symbol)
        else:
            return symbol
        (atom,) = parts.named(value).atoms()
        return atom

    def nested(self, a: Expr) -> Expr:
        """A formula of this stage, as a function of the given jet."""
        return adopt(self.ring, self._shortened(a), self._symbol)

    def _value(self, symbol: Symbol) -> Expr:
        return parts.named(self.nested(self.recursion.coordinate(symbol)))

    def tangents(self) -> list[list[Expr]]:
        """The total derivatives of the new submanifold, in those of the given one."""
        p, recursion = self.plan.section.coordinates.p, self.recursion
        rows = [[self.nested(recursion.reduced_jet(k, m)) for k in range(p)] for m in indices(p, 1)]
        if self.before is None:
            return rows
        columns = list(zip(*self.before.tangents(), strict=True))
        return [[parts.named(linear.dot(a, b), _SHORT) for b in columns] for a in rows]


class Staged:
    """The stages of a plan. The last one imposes the conditions past its order."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.ring, self.stages = plan, Ring(is_kept=True), list[_Stage]()
        for stage in [*_partial_plans(plan), copy.copy(plan)]:
            before = self.stages[-1] if self.stages else None
            self.stages.append(_Stage(stage, plan, before, self.ring))

    def value(self, symbol: Symbol) -> Expr:
        """A normalized invariant."""
        a = self.stages[-1].value(symbol)
        return next(iter(parts.definitions(a).values())) if a.atoms()[0].name == PART else a

    def tangents(self) -> list[list[Expr]]:
        """The coefficients of the invariant derivations, by rows."""
        return self.stages[-1].tangents()

    @functools.cached_property
    def requirements(self) -> list[Requirement]:
        """The conditions under which the formulas of all stages hold."""
        found = [
            r._replace(expr=stage.nested(r.expr))
            for stage in self.stages
            for r in requirements(stage.recursion)
        ]
        return list({(r.expr.factored().fingerprint(), r.relation): r for r in found}.values())

    def roots(self) -> list[Expr]:
        """The roots that have other real values."""
        return [
            stage.nested(stage.recursion.ring(root))
            for stage in self.stages
            for root in ambiguous_roots(stage.recursion.origin)
        ]
