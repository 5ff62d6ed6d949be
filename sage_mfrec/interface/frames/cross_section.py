"""The cross-section of a frame, as users see it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.structure.sage_object import SageObject
from sage.symbolic.ring import SR

from sage_mfrec.formats import reduction
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import wrap
from sage_mfrec.kernel.numerical.numerics import to_rational
from sage_mfrec.syntax.display import Listing, Result

from .steps import prescription

if TYPE_CHECKING:
    from .frame import MovingFrame


class CrossSection(Result, SageObject):
    r"""
    The conditions on the normal form, in the order in which they are imposed.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: K = pseudogroups.running().recursive_frame().cross_section(); K
        x = 0, y = 0, u(x,0) = 0, u_y(x,0) = 0, u_yy(0,0) = 1
        sage: latex(K)
        x = 0,\quad y = 0,\quad u(x,0) = 0,\quad u_{y}(x,0) = 0,\quad u_{yy}(0,0) = 1
    """

    def __init__(self, frame: MovingFrame) -> None:
        self._frame, self._section = frame, engine(frame).plan.section

    def values(self, order: int) -> dict[str, Any]:
        """
        The value of each normalized coordinate up to an order.

        INPUT:

        - ``order`` -- a non-negative integer

        OUTPUT: a dictionary from the names of coordinates to their values

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().recursive_frame().cross_section().values(2)
            {'u': 1, 'u_x': 0, 'u_xx': 0, 'x': 0}
        """
        space, coordinates = self._frame.pseudogroup().jet_space(), self._section.coordinates
        values = (
            (s, self._section.value(s)) for s in coordinates.up_to(coordinates.checked(order))
        )
        return {
            coordinates.jet_name(s): to_rational(a.scalar)
            if a.is_rational()
            else SR(wrap(space.function_field(), a))
            for s, a in values
            if a is not None
        }

    def conditions(self) -> dict[str, str]:
        """
        The argument of ``recursive_frame`` that gives this cross-section.

        OUTPUT: a dictionary of strings, which ``recursive_frame`` accepts

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().recursive_frame().cross_section().conditions()
            {'u(x,y0)': '1', 'x': '0'}
        """
        return self._section.as_dict()

    def _entries(self) -> Listing:
        plan = engine(self._frame).plan
        return Listing(
            prescription(plan, c) for c in sorted(self._section.conditions, key=plan.position)
        )

    def _content(self) -> object:
        return self._section.coordinates, self.conditions()

    def _repr_(self) -> str:
        return ", ".join(map(repr, self._entries())) or "no condition"

    def _latex_(self) -> str:
        return r",\quad ".join(map(latex, self._entries())) or r"\emptyset"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("part", self._frame, "cross_section")
