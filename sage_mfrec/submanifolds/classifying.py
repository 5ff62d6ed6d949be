"""
The classifying invariants of a submanifold, for a given frame.

Their number stops growing at some order. Two submanifolds are equivalent where the images of those
of one order more overlap: M. Fels and P. J. Olver, Acta Appl. Math. 55 (1999), 127-208.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.euclidean_curves().recursive_frame().signature("x^3").rank()
    1
"""

from __future__ import annotations

import contextlib
import functools
from typing import Any

from sage_mfrec.errors import SingularJetError, TooLargeError
from sage_mfrec.involution.rewriting import IllPosedError
from sage_mfrec.kernel import Expr, is_zero, linear
from sage_mfrec.kernel.analysis.evaluation import Violation
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.kernel.zero.identities import simplest
from sage_mfrec.recursion.solved import SolvedFrame
from sage_mfrec.syntax.sage_values import failure

from .adapted_signature import AdaptedSignature, NamedByCoordinates
from .arithmetics import GeneralJet
from .given import GivenSubmanifold
from .restriction import Along
from .series_steps import ConcreteRecursion

_HIGHEST_DEGREE = 16  # of the radicals of a submanifold, all together

_SINGULAR = Violation, IllPosedError, ZeroDivisionError


class Classifying(NamedByCoordinates):
    """The invariants along a submanifold: ``values`` in its parameters, some ``independent``."""

    def __init__(self, frame: SolvedFrame, section: Any, parameters: Any) -> None:
        self.frame, self.coordinates = frame, frame.coordinates
        submanifold = GivenSubmanifold(frame.coordinates, section, parameters)
        self.constants, self.along = submanifold.constants, (along := Along(submanifold))
        self.parameters = along.parameters
        if along.is_unwieldy(_HIGHEST_DEGREE):
            raise TooLargeError(
                "the submanifold has too many radicals for an exact rank; give it by parameters "
                "that remove some, or use I.on(section) and normal forms at points"
            )
        plan, name = frame.plan, frame.coordinates.jet_name
        for expr, relation, essential in frame.requirements:
            value = along.value(expr) if essential else along.ring.one
            if is_zero(value) or (relation == ">" and value.is_rational() and value.scalar < 0):
                raise SingularJetError(
                    f"{failure(Violation(expr, relation), name)} on this submanifold; try "
                    "stratum= or another cross-section"
                )
        if any(not is_zero(along.value(a)) for a in plan.stratum.given):
            raise SingularJetError(
                f"the submanifold does not satisfy {', '.join(plan.stratum.texts())}"
            )
        self.values: dict[Symbol, Expr] = {}
        self._gradients, self.independent = linear.Echelon[int, Expr](), list[Symbol]()
        order = plan.order
        self._extend(order)
        while self._extend(order := order + 1):
            pass

    @functools.cached_property
    def _recursion(self) -> ConcreteRecursion | None:
        """The steps on series at the general point, unless they are singular there."""
        with contextlib.suppress(*_SINGULAR):
            return ConcreteRecursion(self.frame, GeneralJet(self.along), {})
        return None

    def _value(self, symbol: Symbol) -> Expr:
        """Past the order of the frame, the steps on series spare us the explicit invariants."""
        frame, along = self.frame, self.along
        if symbol.order > frame.plan.order and self._recursion is not None:
            with contextlib.suppress(*_SINGULAR):
                return simplest(self._recursion.value(symbol))
        return along.value(frame.value(symbol), list)

    def _extend(self, order: int) -> bool:
        """Add the invariants up to an order, and tell whether the rank has grown."""
        along, before, p = self.along, len(self.independent), self.frame.coordinates.p
        for symbol in self.frame.plan.invariant_symbols(order):
            if symbol not in self.values:
                self.values[symbol] = a = self._value(symbol)
                gradient = (
                    {i: along.derivative(a, i) for i in range(p)}
                    if len(self.independent) < p
                    else {}
                )
                row = self._gradients.reduce(gradient)
                if row := {i: b for i, b in row.items() if not is_zero(b)}:
                    self._gradients.add(row, min(row))
                    self.independent.append(symbol)
        return len(self.independent) > before

    def candidates(self) -> list[Symbol]:
        """Coordinates that give invariants, enough for a picture."""
        return self.frame.plan.invariant_symbols(self.frame.plan.order + 3)

    def value(self, symbol: Symbol) -> Expr:
        """An invariant along the submanifold."""
        return self.along.value(self.frame.value(symbol), list)

    def symbolic(self, a: Expr) -> Any:
        """The same in ``SR``."""
        return self.along.symbolic(a)


AnySignature = Classifying | AdaptedSignature
