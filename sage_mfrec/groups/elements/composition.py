"""
The composite of two transformations in closed form.

Degrees multiply under composition, so that the expansion of a power can be exponentially long.
Such a composite stays nested in named parts, whose number only adds up.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: g = pseudogroups.density()(f="x + x^2")^40
    sage: g(-1, 0, 1)
    (0, 0, -1)
"""

from __future__ import annotations

from collections.abc import Sequence

from sage_mfrec.kernel import Expr, Ring, adopt, substitute
from sage_mfrec.kernel.field import parts
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.resources import attempt

_EXPANSION = 10**8  # the effort, about a second
_LONG = 250  # terms of two formulas that are not put into one another


def composed(outer: Sequence[Expr], inner: Sequence[Expr], point: Sequence[Symbol]) -> list[Expr]:
    """The components of ``inner`` followed by ``outer``."""
    ring = Ring()
    outer, inner = ([adopt(ring, a) for a in formulas] for formulas in (outer, inner))
    values = dict(zip(point, inner, strict=True))
    is_long = all(max(a.size() for a in formulas) > _LONG for formulas in (outer, inner))
    if not (is_long or any(a.is_nested() for a in (*outer, *inner))):
        with attempt(_EXPANSION):
            return [substitute(a, values, known_sign) for a in outer]
    atoms = {z: parts.named(a) for z, a in values.items()}
    return [adopt(ring, a, lambda s: atoms[s].atoms()[0] if s in atoms else s) for a in outer]
