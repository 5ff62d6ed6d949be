"""
Formulas that are nested in named parts, because their expansion would not fit.

A *part* is a defined symbol that stands for its argument. A formula is then a straight-line
program: it is evaluated, restricted and differentiated part by part, at a cost that is linear in
the total length. Sums of such formulas are not tested for cancellation until a test for zero is
asked for.

EXAMPLES::

    sage: from sage_mfrec.kernel import Ring, is_zero
    sage: from sage_mfrec.kernel.field import parts
    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: R = Ring(); x = R(Symbol("base", "x"))
    sage: a = parts.named(x + 1r)^2r - x^2r - 2r*x - 1r
    sage: bool(a), is_zero(a)
    (True, True)
"""

from __future__ import annotations

from sage_mfrec.kernel.symbols import PART, Symbol

from .expr import Expr
from .ring import Meaning


def named(a: Expr, longest: int = 0) -> Expr:
    """A symbol for ``a``, unless that is a number or a symbol, or has at most so many terms."""
    is_symbol = a.scalar == 1 and not a.poly_variables() and list(a.factors.values()) == [1]
    if a.is_rational() or a.size() <= longest or (is_symbol and min(a.factors) >= 0):
        return a
    return a.ring.define(Meaning(PART, (a,)))


def definitions(a: Expr) -> dict[Symbol, Expr]:
    """The parts of ``a`` at any depth, each in terms of later ones."""
    return {s: a.ring.definitions[s].arguments[0] for s in a.defined()[::-1] if s.name == PART}
