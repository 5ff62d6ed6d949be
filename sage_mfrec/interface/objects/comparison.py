"""Equivalence of two pointed submanifolds, up to an order."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.pseudogroups.transformation import Transformation, germ_of_element
from sage_mfrec.submanifolds.branch_comparison import references
from sage_mfrec.submanifolds.choice import compared
from sage_mfrec.submanifolds.constants import recognized
from sage_mfrec.submanifolds.pointed import PointedMatch
from sage_mfrec.syntax.display import Result

from .normal_form import provisos

if TYPE_CHECKING:
    from sage_mfrec.interface.frames.frame import MovingFrame


@restores("equivalence")
class Equivalence(Result, SageObject):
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

    def __init__(
        self,
        frame: MovingFrame,
        first: tuple[Any, Any],
        second: tuple[Any, Any],
        order: Any,
        parameters: Any,
    ) -> None:
        self._frame, self._given = frame, (first, second, order, parameters)
        solved = engine(frame)
        self.order, self._coordinates = solved.coordinates.checked(order), solved.coordinates
        self._engine = compared(solved, first, second, self.order, parameters)
        self._differing, self.difference = None, None
        if difference := self._engine.difference():
            self._differing, one, other = difference
            self.difference = self._coordinates.jet_name(self._differing), one, other

    def __bool__(self) -> bool:
        return self.difference is None

    def transformation(self) -> Transformation:
        """
        A transformation that takes the first submanifold to the second, as a series.

        OUTPUT: an element of the pseudo-group

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.euclidean_curves().recursive_frame()
            sage: F.equivalence("x^2", 0, "1 - x^2", 0, 3).transformation()
            (x, u) |--> (-x, 1 - u) + O(4) about (0, 0)
        """
        if not self:
            raise ValueError(f"there is no such transformation. {self}")
        group, found = self._frame.pseudogroup(), self._engine
        if isinstance(found, PointedMatch):
            return group.element_class(group, found.germ())
        first, second = found.first, found.second
        centre = [first.values[z] for z in first.coordinates.point]
        there = group.element_class(group, second.from_normal_form()._replace(centre=centre))
        germ = germ_of_element(there * group.element_class(group, first.to_normal_form(None)))
        assert germ is not None
        germ.centre[0].ring.reference |= references(first.jet, second.jet)
        return group.element_class(group, germ.mapped(recognized))

    def _repr_(self) -> str:
        if self.difference is None:
            return f"Equivalent to order {self.order}{self._provisos()}"
        name, one, other = self.difference
        return (
            f"Not equivalent: the invariant {name} is {one} on the first and {other} on the "
            f"second{self._provisos()}"
        )

    def _provisos(self) -> str:
        found = self._engine
        text = provisos(found.constants(), found.assumed)
        if found.is_approximate:
            text += ", if numbers that agree to 110 digits are equal"
        return text

    def _latex_(self) -> str:
        if self.difference is None or self._differing is None:
            return rf"\text{{{self}}}"
        name = self._coordinates.invariant_name(self._differing, True)
        return rf"{name}:\ {latex(self.difference[1])} \neq {latex(self.difference[2])}"

    def __reduce__(self) -> tuple[Any, ...]:
        first, second, _, parameters = self._given
        return reduction("equivalence", self._frame, first, second, self.order, parameters)
