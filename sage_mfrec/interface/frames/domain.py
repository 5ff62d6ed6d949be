"""The domain and the ambiguity of a frame, as users see them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sage.structure.sage_object import SageObject
from sage.symbolic.ring import SR

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.jet_spaces.expressions import unwrap
from sage_mfrec.syntax.display import InParts, Listing, Typeset, flat
from sage_mfrec.syntax.layout import Layout


@restores("inequality")
class Inequality(InParts, SageObject):
    """
    One condition of a frame's domain: ``expression`` is ``"!="`` or ``">"`` zero, by ``relation``.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: c, = pseudogroups.running().recursive_frame().domain()
        sage: c, c.expression, c.relation, SR(c)
        (u_yy > 0, u_yy, '>', u_yy > 0)
    """

    def __init__(self, expression: Any, relation: str) -> None:
        flip = relation == "!=" and str(expression).startswith("-")
        self.expression, self.relation = -expression if flip else expression, relation

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Inequality) or self.relation != other.relation:
            return False
        if self.expression.parent() is not other.expression.parent():
            return False
        ratio = unwrap(self.expression / other.expression)
        return ratio.is_rational() and (self.relation == "!=" or ratio.scalar > 0)

    def __hash__(self) -> int:
        return hash(self.relation)

    def _layout_(self) -> Layout:
        def row(texts: Sequence[str], as_latex: bool) -> str:
            relation = r"\neq" if as_latex and self.relation == "!=" else self.relation
            return f"{texts[0]} {relation} 0"

        layout: Layout = self.expression._layout_()
        return layout._replace(row=row)

    def _symbolic_(self, ring: Any) -> Any:
        return SR(self.expression) > 0 if self.relation == ">" else SR(self.expression) != 0

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("inequality", self.expression, self.relation)


def _is_angle(element: Any) -> bool:
    return unwrap(element).atoms()[0].name == "arctan"


@restores("ambiguity")
class Ambiguity(Typeset, SageObject):
    """
    The ``radicals`` whose sign, or algebraic roots whose choice, the cross-section leaves open.

    ``affected`` names, for each, the invariants of lowest order that depend on it. The object is
    false if the frame is unique.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: A = pseudogroups.euclidean_curves().recursive_frame().ambiguity()
        sage: A.radicals, A.affected
        (sqrt(1 + u_x^2), (('u_xx',),))
    """

    def __init__(self, radicals: Any, affected: tuple[tuple[str, ...], ...]) -> None:
        self.radicals, self.affected = Listing(radicals), affected

    def __bool__(self) -> bool:
        return bool(self.radicals)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ambiguity) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.affected)

    def _repr_(self) -> str:
        rows = [
            f"{radical} may be "
            + ("changed by a multiple of pi" if _is_angle(radical) else "replaced by a conjugate")
            + f", which changes the invariants {', '.join(names)}" * bool(names)
            for radical, names in zip(self.radicals, self.affected, strict=True)
        ]
        return "\n".join(rows) or "no ambiguity"

    def _latex_(self) -> str:
        return (
            r",\quad ".join(
                rf"{flat(a, True)} + k\pi" if _is_angle(a) else rf"\pm {flat(a, True)}"
                for a in self.radicals
            )
            or r"\text{none}"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("ambiguity", tuple(self.radicals), self.affected)
