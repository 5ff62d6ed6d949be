"""Equivalence of two pointed submanifolds, up to an order."""

from __future__ import annotations

import contextlib
import math
from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from ..errors import SingularJetError
from ..frames.domain import branches
from ..groups.transformation import Transformation
from ..jets.display import Typeset
from ..jets.evaluation import equal
from ..jets.kernel import Expr, Ring, adopt
from ..jets.kernel.numerics import Point, is_number
from ..jets.symbols import Symbol
from ..persistence import reduction
from .constants import recognized
from .normal_form import NormalForm, normal_form
from .values import Jet

if TYPE_CHECKING:
    from ..frames.frame import MovingFrame


class Equivalence(Typeset, SageObject):
    """
    The verdict of ``F.equivalence``. It is true if the normal forms agree up to ``order``.

    That says nothing of higher orders. If it is false, ``difference`` is the name of the first
    invariant that differs, and its two values, on the branch that agrees longest.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: F = pseudogroups.euclidean_curves().recursive_frame()
        sage: E = F.equivalence("x^2", 0, "x^2 + x^5", 0, 4); bool(E), E.order
        (True, 4)
        sage: F.equivalence("x^2", 0, "x^2 + x^5", 0, 5).difference
        ('u_xxxxx', 0, 120)
    """

    def __init__(self, first: NormalForm, second: NormalForm, differing: Symbol | None) -> None:
        self._first, self._second, self._differing, self.order = (
            first,
            second,
            differing,
            first._order,
        )
        self.difference: tuple[str, Any, Any] | None = None
        if differing:
            name = first._coordinates.jet_name(differing)
            self.difference = name, first.coefficients()[name], second.coefficients()[name]

    def __bool__(self) -> bool:
        return self.difference is None

    def transformation(self) -> Transformation:
        """
        A transformation that takes the first submanifold to the second, as a series.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.equivalence("x^2", 0, "1 - x^2", 0, 3).transformation()
            (x, u) |--> (-x, 1 - u) + O(4) about (0, 0)
        """
        if not self:
            raise ValueError(f"there is no such transformation. {self}")
        first, second = self._first, self._second
        centre = [first._values[z] for z in first._coordinates.point]
        product = (
            second._element(second._from_normal_form()[2], centre, None) * first.transformation()
        )
        assert product._germ is not None
        product._germ.centre[0].ring.reference |= _references(first._jet, second._jet)
        return product.parent().element_class(product.parent(), product._germ.mapped(recognized))

    def _repr_(self) -> str:
        if self.difference is None:
            return f"Equivalent to order {self.order}"
        return "Not equivalent: the invariant {} is {} on the first and {} on the second".format(
            *self.difference
        )

    def _latex_(self) -> str:
        if self.difference is None or self._differing is None:
            return rf"\text{{{self}}}"
        name = self._first._coordinates.invariant_name(self._differing, True)
        return rf"{name}:\ {latex(self.difference[1])} \neq {latex(self.difference[2])}"

    def __reduce__(self) -> tuple[Any, ...]:
        first, second = self._first._given, self._second._given
        return reduction(
            "equivalence",
            self._first._frame,
            first[:2],
            second[:2],
            self.order,
            first[2] or second[2],
        )


def _references(first: Jet, second: Jet) -> dict[Symbol, Any]:
    return first.constants.ring.reference | second.constants.ring.reference


def _agree(a: Expr, b: Expr, jets: tuple[Jet, Jet]) -> bool:
    """
    Floating-point values agree if they do so to half their digits.

    So do transcendental ones, in the working precision and at generic values of their parameters,
    as the kernel knows few of their identities; and algebraic numbers from large fields.
    """
    bits = min(jet.constants.bits for jet in jets)
    if bits < math.inf and is_number(a) and is_number(b):
        x, y = Point(a.ring)(a), Point(b.ring)(b)
        return bool(abs(x - y) <= max(1, abs(x)) * 2.0 ** (-bits / 2))
    if jets[0].is_decidable(a) and jets[1].is_decidable(b):
        return equal(a, b)
    try:
        (x, error), (y, other_error) = Point(a.ring).with_error(a), Point(b.ring).with_error(b)
        if abs(x - y) > error + other_error:
            return False
        ring = Ring()
        ring.reference |= _references(*jets)
        difference, error = Point(ring).with_error(adopt(ring, a) - adopt(ring, b))
    except ArithmeticError:
        return equal(a, b)
    return bool(abs(difference) <= error)


def _first_difference(first: NormalForm, second: NormalForm) -> Symbol | None:
    jets = first._jet, second._jet
    return next(
        (s for s, a in first._values.items() if not _agree(a, second._values[s], jets)), None
    )


def equivalence(
    frame: MovingFrame, first: tuple[Any, Any], second: tuple[Any, Any], order: Any, parameters: Any
) -> Equivalence:
    """Compare one normal form of the first submanifold with all those of the second."""

    def principal(section: Any, point: Any) -> NormalForm:
        is_graph = not isinstance(section, (list, tuple)) or len(section) == frame._coordinates.q
        return normal_form(frame, section, point, order, None if is_graph else parameters)

    one, other = principal(*first), principal(*second)
    positions = {symbol: k for k, symbol in enumerate(one._values)}
    best = other, _first_difference(one, other)
    for branch in list(branches(frame._recursion.origin))[1:]:
        if best[1] is None:
            break
        with contextlib.suppress(ArithmeticError, SingularJetError):
            candidate = NormalForm(frame, other._given, other._jet, one._order, branch)
            differing = _first_difference(one, candidate)
            if differing is None or positions[differing] > positions[best[1]]:
                best = candidate, differing
    return Equivalence(one, *best)
