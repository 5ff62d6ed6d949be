"""
Generators, checked on linear equations for their components.

EXAMPLES::

    sage: from sage_mfrec import PseudoGroup
    sage: PseudoGroup.from_infinitesimal_equations("X_u = 0, U = 0, (1 - x)*X_x = X", "x", "u"
    ....:     ).infinitesimal_generators()
    -1/(1 - x)*d/dx
"""

from __future__ import annotations

from collections.abc import Sequence

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.symbols import PARAMETER, Symbol

from .balls import Field, Residual, vanish
from .expansions import Assignment, BallExpansion, BallValues
from .fields import Arguments, Fields, combined, imaginary_parts
from .taylor import VALUE, BallSeries, ideal, monomial, variable, weight


def solves(
    equations: Sequence[Expr],
    components: dict[str, Symbol],
    fields: Fields,
    at: Assignment,
    arguments: Arguments,
) -> bool:
    """Whether fields are real solutions. ``components`` names the unknown along each coordinate."""
    unknowns = {s for a in equations for s in a.symbols() if s.kind == PARAMETER}
    shape = ideal([0, *(monomial(s.multi) for s in unknowns)])

    def residuals(field: Field) -> list[Residual]:
        values = BallValues(field, at)
        place = {z: variable(shape, values(z), i) for i, z in enumerate(components.values())}
        series = dict(zip(components, combined(fields, arguments, place, values), strict=True))

        def free(symbol: Symbol) -> BallSeries:
            if symbol not in unknowns:
                return variable(VALUE, values(symbol))
            m = monomial(symbol.multi)
            return variable(VALUE, series[symbol.name][m] * weight(m))

        expansion = BallExpansion(field, VALUE, free)
        return [[expansion(a)[0]] for a in equations] + imaginary_parts(list(series.values()))

    return vanish(residuals)
