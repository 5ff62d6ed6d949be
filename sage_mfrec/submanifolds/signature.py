"""The signature of a submanifold: its classifying invariants, as functions on it."""

from __future__ import annotations

import contextlib
import functools
from typing import TYPE_CHECKING, Any

from sage.rings.infinity import infinity
from sage.structure.sage_object import SageObject

from ..errors import SingularJetError, TooLargeError
from ..involution.rewriting import IllPosedError
from ..jets.display import Table, Typeset
from ..jets.evaluation import Violation
from ..jets.kernel import Expr, is_zero, linear
from ..jets.symbols import Symbol
from ..persistence import reduction
from .concrete import ConcreteRecursion
from .reading import Submanifold
from .restriction import Along
from .values import GeneralJet

if TYPE_CHECKING:
    from ..frames.frame import MovingFrame

_HIGHEST_DEGREE = 16  # of the radicals of a submanifold, all together
_SINGULAR = Violation, IllPosedError, ZeroDivisionError


class Signature(Typeset, SageObject):
    """
    The invariants along a submanifold, up to the first order that adds no independent one.

    Two submanifolds of constant rank are locally equivalent where their signatures overlap.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: F = pseudogroups.euclidean_curves().recursive_frame()
        sage: F.signature("x^2/2")
        Signature of rank 1
        u_xx: (x^2 + 1)^(-3/2)
        u_xxx: -3*x/(x^2 + 1)^3
    """

    def __init__(self, frame: MovingFrame, section: Any, parameters: Any) -> None:
        self._frame, self._given = frame, (section, parameters)
        self._along = along = Along(Submanifold(frame._coordinates, section, parameters))
        if along.is_unwieldy(_HIGHEST_DEGREE):
            raise TooLargeError(
                "the submanifold has too many radicals for an exact rank; give it by parameters "
                "that remove some, or use I.on(section) and normal forms at points"
            )
        plan, name = frame._plan, frame._coordinates.jet_name
        for expr, relation, essential in frame._requirements:
            value = along.value(expr) if essential else along.ring.one
            if is_zero(value) or (relation == ">" and value.is_rational() and value.scalar < 0):
                raise SingularJetError(
                    f"{Violation(expr, relation).describe(name)} on this submanifold; try "
                    "stratum= or another cross-section"
                )
        if any(not is_zero(along.value(a)) for a in plan.stratum.given):
            raise SingularJetError(
                f"the submanifold does not satisfy {', '.join(plan.stratum.texts())}"
            )
        self._values: dict[Symbol, Expr] = {}
        self._gradients, self._independent = linear.Echelon[int](), list[Symbol]()
        order = plan.order
        self._extend(order)
        while self._extend(order := order + 1):
            pass

    @functools.cached_property
    def _recursion(self) -> ConcreteRecursion | None:
        """The steps on series at the general point, unless they are singular there."""
        with contextlib.suppress(*_SINGULAR):
            return ConcreteRecursion(self._frame, GeneralJet(self._along), {})
        return None

    def _value(self, symbol: Symbol) -> Expr:
        """Past the order of the frame, the steps on series spare us the explicit invariants."""
        frame, along = self._frame, self._along
        if symbol.order > frame._plan.order and self._recursion is not None:
            with contextlib.suppress(*_SINGULAR):
                return along.simplified(self._recursion.value(symbol))
        return along.value(frame._value(symbol), "a")

    def _extend(self, order: int) -> bool:
        """Add the invariants up to an order, and tell whether the rank has grown."""
        along, before, p = self._along, self.rank(), self._frame._coordinates.p
        for symbol in self._frame._plan.invariant_symbols(order):
            if symbol not in self._values:
                self._values[symbol] = a = self._value(symbol)
                gradient = {i: along.derivative(a, i) for i in range(p)} if self.rank() < p else {}
                row = self._gradients.reduce(gradient)
                if row := {i: b for i, b in row.items() if not is_zero(along.simplified(b))}:
                    self._gradients.add(row, min(row))
                    self._independent.append(symbol)
        return self.rank() > before

    def invariants(self) -> Table:
        """
        The classifying invariants, as symbolic functions of the parameters of the submanifold.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.signature("sqrt(25 - x^2)").invariants()
            u_xx: -1/5
        """
        coordinates = self._frame._coordinates
        labels = {
            coordinates.jet_name(s): coordinates.invariant_name(s, True) for s in self._values
        }
        return Table(
            dict(zip(labels, map(self._along.symbolic, self._values.values()), strict=True)), labels
        )

    def rank(self) -> int:
        """
        The number of functionally independent invariants on the submanifold.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.equi_affine_curves().recursive_frame()
            sage: F.signature("-sqrt(4 - x^2/9)").rank()
            0
        """
        return len(self._independent)

    def symmetry_dimension(self) -> Any:
        """
        The dimension of the symmetry group: the corank, plus the isotropy of a partial frame.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.signature("3*x").symmetry_dimension(), F.signature("x^3").symmetry_dimension()
            (1, 0)
        """
        isotropy = self._frame.isotropy()
        return (
            infinity
            if isotropy.cones()
            else self._frame._coordinates.p - self.rank() + len(isotropy.finite_part())
        )

    def plot(self, *ranges: Any, invariants: Any = None) -> Any:
        """
        The signature curve or surface, over a range ``(low, high)`` for each parameter.

        ``invariants`` names the two or three axes; by default the independent invariants come
        first.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.signature("x^2/2").plot((-3, 3))
            Graphics object consisting of 1 graphics primitive
        """
        from .plots import signature_plot

        return signature_plot(self, ranges, invariants)

    def _repr_(self) -> str:
        return f"Signature of rank {self.rank()}\n{self.invariants()!r}"

    def _latex_(self) -> str:
        return self.invariants()._latex_()

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("part", self._frame, "signature", None, self._given)
