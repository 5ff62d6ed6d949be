"""Differential invariants as Sage elements."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sage.rings.rational_field import QQ

from sage_mfrec.errors import NoMemberError
from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine, owned
from sage_mfrec.interface.jet_spaces.expressions import Expression, variable_of, wrap
from sage_mfrec.interface.jet_spaces.function_field import JetFunction, JetFunctionField
from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.field.encoding import decode, encode
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.planning.linearized import preserves
from sage_mfrec.planning.strata import Stratum
from sage_mfrec.recursion.regular import RegularSymbolic
from sage_mfrec.syntax.sage_values import Units

from .compact import CompactForm, is_shorter

if TYPE_CHECKING:
    from sage_mfrec.interface.pseudogroups.pseudogroup import PseudoGroup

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

        OUTPUT: a :class:`.CompactForm`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: F = pseudogroups.navier_stokes().recursive_frame()
            sage: F["p_yy"].number_of_terms(), F["p_yy"].compact().formula.number_of_terms() < 10
            (..., True)
        """
        if self._normalized is None:
            raise ValueError("only a normalized invariant, such as F['u_xx'], has a compact form")
        frame, symbol = self._normalized
        return frame.compact(engine(frame).coordinates.jet_name(symbol))

    def _hints(self) -> list[Expr]:
        if self._normalized is None:
            return super()._hints()
        frame, symbol = self._normalized
        return super()._hints() + engine(frame).relative_invariants(symbol)

    def _units(self) -> Units | None:
        return engine(self._normalized[0]).units if self._normalized else None

    def _symbolic_(self, ring: Any) -> Any:
        """
        A normalized invariant is stable near its cross-section if short, and compact if long.
        """
        if self._normalized is None or self._expr.is_nested():
            return super()._symbolic_(ring)
        frame, a = self._normalized[0], self._expr
        if a.size() <= _SHORT and not engine(frame).plan.restricted(a.denominator()):
            return RegularSymbolic(engine(frame).plan.section, variable_of(self))(a)
        if a.size() > _LONG and is_shorter(compact := self.compact(), a):
            return ring(compact)
        return super()._symbolic_(ring)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._normalized is None:
            return super().__reduce__()
        frame, symbol = self._normalized
        return reduction(
            "normalized invariant",
            frame,
            engine(frame).coordinates.jet_name(symbol),
            encode(self._expr),
        )


def normalized_invariant(field: InvariantField, frame: MovingFrame, symbol: Symbol) -> Invariant:
    """The invariantization of a coordinate, which remembers its frame."""
    element = wrap(field, engine(frame).value(symbol))
    element._normalized = frame, symbol
    return element


@restores("normalized invariant")
def restore_invariant(frame: MovingFrame, name: str, data: tuple[Any, ...]) -> Invariant:
    """Rebuild a saved normalized invariant, without computing it again."""
    solved = engine(frame)
    solved.values.setdefault(solved.coordinates.coordinate(name), decode(data, Ring()))
    return frame[name]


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

    @staticmethod
    def __classcall_private__(cls: type, group: PseudoGroup, stratum: tuple[str, ...]) -> Any:
        return type.__call__(cls, group, stratum)

    def __init__(self, group: PseudoGroup, stratum: tuple[str, ...]) -> None:
        self._group, self._stratum = group, stratum
        super().__init__(group.jet_space())

    def _read(self, value: Any) -> Expr:
        a = super()._read(value)
        generator = engine(self._group).definition.generator
        if not preserves(generator, a, Stratum(self._coordinates, self._stratum)):
            raise NoMemberError(
                f"{wrap(self, a)} is not invariant; F.invariantize gives the invariant that equals "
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


@restores("invariant field")
def field_of(group: PseudoGroup, stratum: tuple[str, ...]) -> InvariantField:
    """The one field for a stratum. Sage's cache of unique parents would keep the group for ever."""
    views = owned(group)
    if ("field", stratum) not in views:
        views["field", stratum] = InvariantField(group, stratum)
    return views["field", stratum]


def invariant_field(frame: MovingFrame) -> InvariantField:
    """The parent of the invariants of a frame."""
    return field_of(frame.pseudogroup(), engine(frame).plan.stratum.texts())
