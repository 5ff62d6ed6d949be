"""An invariant in named parts, as users see it."""

from __future__ import annotations

from typing import Any

from sage.structure.sage_object import SageObject

from sage_mfrec.formats import reduction, restores
from sage_mfrec.interface.jet_spaces.expressions import Expression, unwrap, variable_of
from sage_mfrec.interface.jet_spaces.formulas import Equation
from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.field.length import in_terms, length
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.syntax.display import Listing, Result, flat, lines
from sage_mfrec.syntax.sage_values import Symbolic


@restores("compact form")
class CompactForm(Result, SageObject):
    """
    A short ``formula`` in named quantities, and their ``definitions``, each in the later ones.

    ``SR()`` puts the definitions in, without expanding.

    EXAMPLES::

        sage: from sage_mfrec import pseudogroups
        sage: C = pseudogroups.euclidean_space_curves().recursive_frame().compact("u_xx")
        sage: C.formula
        sqrt(R1)/(1 + u_x^2 + v_x^2)^(3/2)
        sage: C.definitions
        R1 = u_xx^2 + v_xx^2 + u_x^2*v_xx^2 - 2*u_x*v_x*u_xx*v_xx + v_x^2*u_xx^2
        sage: SR(C).subs(u_x=0, v_x=0, u_xx=3, v_xx=4)
        5
    """

    def __init__(self, formula: Expression, definitions: list[Equation]) -> None:
        self.formula, self.definitions = formula, Listing(definitions)

    def _pairs(self) -> list[tuple[Symbol, Expr]]:
        return [(unwrap(d.lhs()).atoms()[0], unwrap(d.rhs())) for d in reversed(self.definitions)]

    def _repr_(self) -> str:
        rows = [f"{'      ' if k else 'where '}{d}" for k, d in enumerate(self.definitions)]
        return "\n".join([str(self.formula), *rows])

    def _latex_(self) -> str:
        return lines(
            [flat(self.formula, True), *(rf"\quad {flat(d, True)}" for d in self.definitions)]
        )

    def _symbolic_(self, ring: Any) -> Any:
        values: dict[Symbol, Any] = {}
        variable = variable_of(self.formula)
        symbolic = Symbolic(lambda s: values[s] if s in values else variable(s), outermost=values)
        for symbol, value in self._pairs():
            values[symbol] = symbolic(value)
        return symbolic(unwrap(self.formula))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduction("compact form", self.formula, list(self.definitions))


def is_shorter(form: CompactForm, a: Expr) -> bool:
    """Whether the compact form, written out, is shorter than the expanded formula."""
    lengths: dict[Symbol, int] = {}
    for symbol, value in form._pairs():
        lengths[symbol] = length(value, in_terms, lengths)
    return length(unwrap(form.formula), in_terms, lengths) < length(a, in_terms, {})
