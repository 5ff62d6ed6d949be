"""Differential invariants as Sage elements."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sage.rings.rational_field import QQ

from ..jets.expressions import Expression
from ..jets.field import JetFunction, JetFunctionField
from ..jets.kernel import Expr, Ring
from ..jets.kernel.encoding import decode, encode
from ..jets.symbols import Symbol
from ..persistence import reduction
from .compact import CompactForm
from .conditions import Section
from .linearized import LinearRecursion
from .regular import RegularSymbolic
from .strata import Stratum

if TYPE_CHECKING:
    from ..groups.pseudogroup import PseudoGroup
    from .frame import MovingFrame

_SHORT = 150  # the norm of a longer sum is too long to be worth having
_LONG = 200


class Invariant(JetFunction):
    """
    A differential invariant. It coerces into the field of all differential functions.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: F = pseudogroups.running().recursive_frame()
        sage: I = F["u_yyy"]; I.order(), I(u_yy=4, u_yyy=16), SR(I)
        (3, 2, u_yyy/u_yy^(3/2))
        sage: I^2 == F.pseudogroup().jet_space().function_field()("u_yyy^2/u_yy^3")
        True
    """

    _normalized: tuple[MovingFrame, Symbol] | None = None

    def compact(self) -> CompactForm:
        """
        A normalized invariant in terms of the frame's parameters, with their values.

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.navier_stokes().recursive_frame()
            sage: F["p_yy"].number_of_terms(), F["p_yy"].compact().formula.number_of_terms() < 10
            (..., True)
        """
        if self._normalized is None:
            raise ValueError("only a normalized invariant, such as F['u_xx'], has a compact form")
        frame, symbol = self._normalized
        return frame.compact(frame._coordinates.jet_name(symbol))

    def _symbolic_(self, ring: Any) -> Any:
        """
        A normalized invariant is stable near its cross-section if short, and compact if long.
        """
        if self._normalized is None:
            return super()._symbolic_(ring)
        frame, a = self._normalized[0], self._expr
        if a.size() <= _SHORT and not frame._plan.restricted(a.denominator()):
            return RegularSymbolic(frame._plan.section, self.parent()._variable)(a)
        if a.size() > _LONG and (compact := self.compact())._is_shorter_than(a):
            return compact._symbolic_(ring)
        return super()._symbolic_(ring)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._normalized is None:
            return super().__reduce__()
        frame, symbol = self._normalized
        return reduction(
            "normalized invariant", frame, frame._coordinates.jet_name(symbol), encode(self._expr)
        )


def restore_invariant(frame: MovingFrame, name: str, data: tuple[Any, ...]) -> Invariant:
    """Rebuild a saved normalized invariant, without computing it again."""
    return frame._invariant(frame._coordinates.coordinate(name), decode(data, Ring()))


class InvariantField(JetFunctionField):
    """
    The field of the differential invariants of a pseudo-group, possibly on a stratum.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: P = pseudogroups.density().recursive_frame()["u_y"].parent(); P
        Field of differential invariants on Jet space of u(x, y)
        sage: P("u_yy/u_y"), "u_y" in P
        (u_yy/u_y, False)
        sage: TestSuite(P).run()
    """

    Element: type[Expression] = Invariant

    def __init__(self, group: PseudoGroup, stratum: tuple[str, ...]) -> None:
        self._group, self._stratum = group, stratum
        super().__init__(group.jet_space())

    def _preserves(self, a: Expr, relative: bool = False) -> bool:
        stratum = Stratum(self._coordinates, self._stratum)
        return LinearRecursion(
            self._group._definition.generator, Section(self._coordinates), stratum
        ).preserves(a, relative)

    def _read(self, value: Any) -> Expr:
        a = super()._read(value)
        if not self._preserves(a):
            raise ValueError(
                f"{self._wrap(a)} is not invariant; F.invariantize gives the invariant that equals "
                "it on the cross-section"
            )
        return a

    def _coerce_map_from_(self, other: Any) -> Any:
        return QQ.has_coerce_map_from(other) or None

    def _an_element_(self) -> Any:
        return self(2)

    def _repr_(self) -> str:
        where = f" where {', '.join(self._stratum)}" * bool(self._stratum)
        return f"Field of differential invariants on {self._space}{where}"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("invariant field", self._group, self._stratum)
