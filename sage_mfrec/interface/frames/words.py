"""Formulas in the invariant derivatives of generating invariants."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.engines import engine
from sage_mfrec.interface.jet_spaces.expressions import (
    Expression,
    ExpressionField,
    coordinates_of,
    unwrap,
    wrap,
)
from sage_mfrec.invariants.formal_words import replaced
from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.symbols import WORD, Symbol
from sage_mfrec.syntax.parsing import Node

from .invariant import invariant_field

if TYPE_CHECKING:
    from .algebra import InvariantAlgebra


class GeneratorFormula(Expression):
    """
    A formula in symbols such as ``D_x(D_y(I_yyy))``, which are independent here.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
        sage: b = A.rewrite(A["u_yyyy"]); b
        (2*D_y(I_yyy) + 3*I_yyy^2)/2
        sage: SR(b)
        3/2*I_yyy^2 + Dy_I_yyy
    """

    def expand(self) -> Any:
        """
        The element of the algebra that this denotes, by the recurrence formulas.

        OUTPUT: an :class:`.AbstractInvariant`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
            sage: A.syzygies(4)[0].expand()
            0
        """
        algebra = self.parent().algebra()
        names = coordinates_of(self).variables
        return wrap(
            algebra,
            replaced(
                self._expr,
                algebra.__getitem__,
                lambda a, i: a.derivative(names[i]),
                unwrap,
            ),
        )

    def explicit(self) -> Any:
        """
        The invariant that this denotes, by the explicit derivations and generators.

        OUTPUT: an :class:`.Invariant`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
            sage: A.syzygies(4)[0].explicit()
            0
        """
        frame = self.parent().algebra().frame()
        derivations = list(frame.derivations().values())
        return wrap(
            invariant_field(frame),
            replaced(self._expr, frame.__getitem__, lambda a, i: derivations[i](a), unwrap),
        )


@restores("generator field")
class WordField(ExpressionField):
    """
    The parent of the results of ``A.rewrite`` and ``A.syzygies``.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
        sage: P = A.syzygies(4)[0].parent(); P
        Field of formulas in the derivatives of generating invariants
        sage: TestSuite(P).run()
    """

    Element = GeneratorFormula

    def __init__(self, algebra: InvariantAlgebra) -> None:
        self._algebra = algebra
        super().__init__(engine(algebra.frame()).coordinates)

    def _parts(self, symbol: Symbol, latex: bool) -> tuple[list[str], str]:
        coordinates = self._coordinates
        letters = [coordinates.jet_name(coordinates.independent[i], latex) for i in symbol.multi]
        return letters, coordinates.invariant_name(coordinates.coordinate(symbol.name), latex)

    def _name(self, symbol: Symbol, latex: bool) -> str:
        if symbol.kind != WORD:
            return super()._name(symbol, latex)
        letters, generator = self._parts(symbol, latex)
        if latex:
            return "".join(rf"\mathcal{{D}}_{{{x}}}" for x in letters) + generator
        return "".join(f"D_{x}(" for x in letters) + generator + ")" * len(letters)

    def _identifier(self, symbol: Symbol) -> str:
        if symbol.kind != WORD:
            return super()._identifier(symbol)
        letters, coordinates = self._parts(symbol, False)[0], self._coordinates
        generator = coordinates.invariant_identifier(coordinates.coordinate(symbol.name))
        return "".join(f"D{x}_" for x in letters) + generator

    def _word_in(self, node: Node) -> Symbol | None:
        coordinates = self._coordinates
        if symbol := coordinates.invariant_in(node):
            return Symbol(WORD, coordinates.jet_name(symbol))
        operators = [f"D_{x}" for x in coordinates.variables]
        if node.kind == "call" and node.value in operators and len(node.children) == 1:
            inner = self._word_in(node.children[0])
            return inner and inner.at((operators.index(node.value), *inner.multi))
        return None

    def _read(self, value: Any) -> Expr:
        scope = self._coordinates.scope(Ring())
        a = scope.with_names(self._word_in, value) if isinstance(value, str) else None
        return super()._read(value) if a is None else a

    def algebra(self) -> InvariantAlgebra:
        """
        The algebra of the invariants that the formulas denote.

        OUTPUT: an :class:`.InvariantAlgebra`

        EXAMPLES::

            sage: from sage_mfrec import pseudogroups
            sage: A = pseudogroups.running().recursive_frame().invariant_algebra()
            sage: A.syzygies(4)[0].parent().algebra() is A
            True
        """
        return self._algebra

    def _repr_(self) -> str:
        return "Field of formulas in the derivatives of generating invariants"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("generator field", self._algebra)
