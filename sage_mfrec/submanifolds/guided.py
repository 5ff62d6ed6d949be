"""
A given frame along one submanifold: the matching, on the branch that the frame's formulas select.

The formulas are evaluated up to the order of the frame, and no further. They give what an adapted
frame cannot: the principal roots, on the whole submanifold and not in one region of it. They also
spare the matching its nonlinear equations, whose bases over a field of functions are slow.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: F = pseudogroups.euclidean_curves().recursive_frame()
    sage: F.signature(["cos(t)", "sin(t)"], "t").invariants()
    u_xx: -sgn(sin(t))
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping
from typing import cast

from sage_mfrec.errors import SingularJetError, TooLargeError
from sage_mfrec.involution.varieties import Inconsistent, Variety
from sage_mfrec.kernel import Expr, Ring, adopt, is_zero, substitute
from sage_mfrec.kernel.analysis.evaluation import RealValues, Violation
from sage_mfrec.kernel.analysis.indeterminate import value_at
from sage_mfrec.kernel.symbols import FIXED, TARGET, Symbol, word
from sage_mfrec.recursion.origin import source
from sage_mfrec.recursion.solved import SolvedFrame
from sage_mfrec.syntax.sage_values import failure

from .matching import Matching, level
from .restriction import Along
from .seeds import seeds

_HIGHEST_DEGREE = 16  # of the radicals of a submanifold, all together


class Guided:
    """The normal form at the general point, with the methods of an adapted frame."""

    def __init__(self, frame: SolvedFrame, along: Along) -> None:
        self._frame, self.coordinates, plan = frame, frame.coordinates, frame.plan
        self._along, self.symbolic = along, along.symbolic
        self._check_domain()
        self.order, self.is_invariant = plan.order, plan.is_invariant
        values = {s: plan.section.value(s) for s in self.coordinates.up_to(plan.order)}
        self.conditions = {s: a for s, a in values.items() if a is not None}
        self._low = {s: self._by_formula(s) for s in plan.invariant_symbols(plan.order)}
        self._matching: Matching | None = None
        with contextlib.suppress(Inconsistent, Violation, ZeroDivisionError):
            self._matching = self._started()

    def _check_domain(self) -> None:
        along, stratum, name = self._along, self._frame.plan.stratum, self.coordinates.jet_name
        if along.is_unwieldy(_HIGHEST_DEGREE):
            raise TooLargeError(
                "the submanifold has too many radicals for an exact rank; give it by parameters "
                "that remove some, or use I.on(section) and normal forms at points"
            )
        for expr, relation, essential in self._frame.requirements:
            value = along.value(expr) if essential else along.ring.one
            if is_zero(value) or (relation == ">" and value.is_rational() and value.scalar < 0):
                raise SingularJetError(
                    f"{failure(Violation(expr, relation), name)} on this submanifold; try "
                    "stratum= or another cross-section"
                )
        if any(not is_zero(along.value(a)) for a in stratum.given):
            raise SingularJetError(f"the submanifold does not satisfy {', '.join(stratum.texts())}")

    def _by_formula(self, symbol: Symbol) -> Expr:
        return self._along.value(self._frame.value(symbol), list)

    def _normal(self, symbol: Symbol) -> Expr:
        """A coordinate of the normal form, in the unknown invariants."""
        ring = self._along.ring
        if self.is_invariant(symbol):
            return self._low[symbol] if symbol in self._low else ring(source(symbol))
        a = adopt(ring, self._frame.plan.restricted(Ring()(symbol)))
        return substitute(a, {s: self._normal(s) for s in a.symbols() if s.kind != FIXED})

    def _evaluate(self, a: Expr, given: Mapping[Symbol, Expr]) -> Expr:
        along = self._along
        if not given:
            return cast(Expr, value_at(a, along, lambda: True))
        at = RealValues(along.ring, lambda s: given[s] if s in given else along.value_of(s))
        return cast(Expr, at(a))

    def _started(self) -> Matching:
        """The matching with the seeds, which may be jets of the components or its own unknowns."""
        group, along = self._frame.group.unsolved, self._along
        known = seeds(self._frame.recursion.origin, self._evaluate)
        system = group.presentation.system
        own = {s: a for s, a in known.items() if s in system.ranking}
        normal = functools.cache(self._normal)
        matching = Matching(group, Variety(along.ring, level), normal, along.value_of, own)
        if not group.derivatives(1) and own.keys() >= set(group.derivatives(0)):
            matching.order = self.order  # the formulas solve all equations so far
            return matching
        action = dict(zip(self.coordinates.target_names, group.presentation.action, strict=True))
        equations = list(matching.prepare().values())
        for s in (s for s in known if s.kind == TARGET and s not in own):
            jet = functools.reduce(system.derivative, word(s.multi), action[s.name])
            equations.append(matching.parameter(jet) - known[s])
        matching.variety.impose(equations)
        return matching

    def advance(self, order: int) -> None:
        """Go up to an order. Where the matching is singular, the formulas serve from then on."""
        self.order, matching, self._matching = max(self.order, order), self._matching, None
        with contextlib.suppress(Inconsistent, ZeroDivisionError):
            if matching:
                matching.advance(order)
            self._matching = matching

    def choose(self) -> None:
        """The formulas have chosen the branch."""

    def value(self, symbol: Symbol) -> Expr:
        """A coordinate of the normal form."""
        self.advance(symbol.order)
        if symbol in self._low:
            return self._low[symbol]
        if self._matching:
            variety = self._matching.variety
            if not variety.unknowns(a := variety.reduce(self._normal(symbol))):
                return a
        return self._by_formula(symbol)
