"""Formulas that involve the jets of a pseudo-group, and equations between formulas."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sage.structure.sage_object import SageObject
from sage.symbolic.ring import SR

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine
from sage_mfrec.kernel.symbols import BASE, JET, SOURCE_BASE, SOURCE_JET, WORD, Symbol
from sage_mfrec.syntax.display import InParts
from sage_mfrec.syntax.layout import Layout
from sage_mfrec.syntax.sage_values import in_sympy

from .expressions import ExpressionField

if TYPE_CHECKING:
    from .space import JetSpace


@restores("formula field")
class FormulaField(ExpressionField):
    """
    The parent of the formulas in determining equations, prolongations and steps.

    In the style ``"steps"``, the given submanifold is written in capitals. In the style
    ``"compact"``, the coordinates of the normal form are written as invariants.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: P = pseudogroups.running().recursive_frame().steps()[0].value.parent(); P
        Field of formulas in pseudo-group jets on Jet space of u(x, y)
        sage: TestSuite(P).run()
    """

    def __init__(self, space: JetSpace, style: str) -> None:
        self._space, self._style = space, style
        super().__init__(engine(space))

    def _name(self, symbol: Symbol, latex: bool) -> str:
        coordinates = self._coordinates
        if self._style == "compact" and symbol.kind in (SOURCE_BASE, SOURCE_JET):
            return coordinates.invariant_name(
                symbol.as_kind(BASE if symbol.kind == SOURCE_BASE else JET), latex
            )
        return (coordinates.step_name if self._style == "steps" else coordinates.jet_name)(
            symbol, latex
        )

    def _identifier(self, symbol: Symbol) -> str:
        if self._style == "compact" and symbol.kind in (SOURCE_BASE, SOURCE_JET):
            kind = BASE if symbol.kind == SOURCE_BASE else JET
            return self._coordinates.invariant_identifier(symbol.as_kind(kind))
        return super()._identifier(symbol)

    def _repr_(self) -> str:
        return f"Field of formulas in pseudo-group jets on {self._space}"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("formula field", self._space, self._style)


@restores("equation")
class Equation(InParts, SageObject):
    """
    An equation between two formulas. ``SR()`` gives the symbolic equation.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: E = pseudogroups.density().reduced_determining_equations(1)[-1]; E
        U_y = u_y/X_x
        sage: SR(E)
        U_y == u_y/X_x
    """

    def __init__(self, lhs: Any, rhs: Any, is_reduced: bool = False) -> None:
        self._sides, self._is_reduced = (lhs, rhs), is_reduced

    def lhs(self) -> Any:
        """
        The left-hand side.

        OUTPUT: a formula

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().reduced_determining_equations(1)[0].lhs()
            Y
        """
        return self._sides[0]

    def rhs(self) -> Any:
        """
        The right-hand side.

        OUTPUT: a formula

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: pseudogroups.density().reduced_determining_equations(1)[0].rhs()
            y
        """
        return self._sides[1]

    def _layout_(self) -> Layout:
        left, right = (side._layout_() for side in self._sides)

        def name(symbol: Symbol, latex: bool) -> str:
            is_left = symbol.kind == WORD or not any(symbol in a.symbols() for a in right.formulas)
            return (left if is_left else right).name(symbol, latex)

        return Layout([*left.formulas, *right.formulas], name, lambda texts, _: " = ".join(texts))

    def _symbolic_(self, ring: Any) -> Any:
        return SR(self.lhs()) == SR(self.rhs())

    def _sympy_(self) -> Any:
        return in_sympy(SR(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Equation) and self._sides == other._sides

    def __hash__(self) -> int:
        return hash(self._sides)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("equation", *self._sides, *[True] * self._is_reduced)


def is_reduced(equation: object) -> bool:
    """Whether this is a determining equation along a submanifold, where ``u`` is a function."""
    return isinstance(equation, Equation) and equation._is_reduced
