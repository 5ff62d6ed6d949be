"""The components of a transformation that is known only as a series."""

from __future__ import annotations

from typing import Any

from sage_mfrec.formats import reduction
from sage_mfrec.interface.jet_spaces.function_field import JetFunction, JetFunctionField
from sage_mfrec.kernel import Expr
from sage_mfrec.syntax.display import flat
from sage_mfrec.syntax.layout import Layout


class TaylorPolynomial(JetFunction):
    r"""
    A component of a series: a polynomial that shows and typesets with its remainder.

    In all else it is the polynomial: ``str``, ``SR()``, comparisons and arithmetic drop the
    remainder.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: X = pseudogroups.density()(f="exp(x) - 1").series(2).components()[0]; X
        (2*x + x^2)/2 + O(3) about (0, 0, 0)
        sage: latex(X)
        \frac{2\,x + x^{2}}{2} + O_{3}\left(0, 0, 0\right)
        sage: SR(X)
        1/2*(x + 2)*x
    """

    def __init__(
        self,
        parent: JetFunctionField,
        expr: Expr,
        remainders: tuple[str, str],
        place: tuple[object, int],
    ) -> None:
        """The remainders are text and LaTeX; the place is a transformation and a position."""
        super().__init__(parent, expr)
        self._remainders, self._place = remainders, place

    def _layout_(self) -> Layout:
        layout = super()._layout_()
        return layout._replace(row=lambda texts, as_latex: texts[0] + self._remainders[as_latex])

    def __str__(self) -> str:
        return flat(self._function(self._expr), False)

    def __reduce__(self) -> tuple[Any, ...]:
        transformation, position = self._place
        return reduction("part", transformation, "components", position)
