"""Differential invariants as Sage elements."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.rings.rational_field import QQ
from sage.structure.sage_object import SageObject
from sage.symbolic.ring import SR

from ..jets.display import Listing, Typeset, lines
from ..jets.expressions import Expression
from ..jets.field import JetFunction, JetFunctionField
from ..jets.formulas import Equation
from ..jets.kernel import Expr, Ring
from ..jets.kernel.encoding import decode, encode
from ..jets.symbols import Symbol
from ..persistence import reduction
from .conditions import Section
from .linearized import LinearRecursion
from .strata import Stratum

if TYPE_CHECKING:
    from ..groups.pseudogroup import PseudoGroup
    from .frame import MovingFrame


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
            sage: pseudogroups.running().recursive_frame()["u_yyy"].compact()
            u_yyy*X_x^3
            where X_x = 1/sqrt(u_yy)
        """
        if self._normalized is None:
            raise ValueError("only a normalized invariant, such as F['u_xx'], has a compact form")
        frame, symbol = self._normalized
        return frame.compact(frame._coordinates.jet_name(symbol))

    def __reduce__(self) -> tuple[Any, ...]:
        if self._normalized is None:
            return super().__reduce__()
        frame, symbol = self._normalized
        return reduction("normalized invariant", frame, frame._coordinates.jet_name(symbol), encode(self._expr))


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

    def _preserves(self, a: Expr) -> bool:
        stratum = Stratum(self._coordinates, self._stratum)
        return LinearRecursion(self._group._definition.generator, Section(self._coordinates), stratum).preserves(a)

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


class CompactForm(Typeset, SageObject):
    """
    A short ``formula`` in named quantities, and their ``definitions``, each in the later ones.

    ``SR()`` puts the definitions in, without expanding.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: C = pseudogroups.euclidean_curves().recursive_frame().compact("u_xx")
        sage: C.formula, C.definitions
        (u_xx*cos_theta/(1 + u_x^2), cos_theta = 1/sqrt(1 + u_x^2))
        sage: SR(C)
        u_xx/(u_x^2 + 1)^(3/2)
    """

    def __init__(self, formula: Expression, definitions: list[Equation]) -> None:
        self.formula, self.definitions = formula, Listing(definitions)

    def _repr_(self) -> str:
        rows = [f"{'      ' if k else 'where '}{d}" for k, d in enumerate(self.definitions)]
        return "\n".join([repr(self.formula), *rows])

    def _latex_(self) -> str:
        return lines([latex(self.formula), *(rf"\quad {latex(d)}" for d in self.definitions)])

    def _symbolic_(self, ring: Any) -> Any:
        result = SR(self.formula)
        for definition in self.definitions:
            result = result.subs({SR(definition.lhs()): SR(definition.rhs())})
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("compact form", self.formula, list(self.definitions))
