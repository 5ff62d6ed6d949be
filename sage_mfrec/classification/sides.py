"""
The sides of an equation: the signs that its absolute values, roots and logarithms leave open.

Its symmetries are those of one side. A case has a dimension only if all sides agree on it.

EXAMPLES::

    sage: from sage_mfrec import DifferentialEquation
    sage: DifferentialEquation("y'' = y*abs(y)").classify()
    Dimension 2
    sage: DifferentialEquation("y'' = y*abs(y) - y^2").classify()
    Open, as the dimension is 8 where y > 0, and 2 where -y > 0
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.assumptions.exponents import variables_of
from sage_mfrec.kernel.functions.calculus import localized
from sage_mfrec.kernel.functions.elementary import NotRealError, radical
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.numerical.cells import Cells
from sage_mfrec.kernel.zero.untangling import sign_assumptions
from sage_mfrec.symmetries.criterion import Posed
from sage_mfrec.syntax.printing import Printer

from .loci import primitive
from .splitting import OutOfReach, Size

_MOST_SIGNS = 5


class Side(NamedTuple):
    """Where the ``signs`` are positive, the symmetries have this size if no pivot vanishes."""

    signs: Sequence[Expr]
    size: Size
    pivots: list[Expr]


def other_signs(signs: Sequence[Expr]) -> list[list[Expr]]:
    """All choices but this one."""
    if len(signs) > _MOST_SIGNS:
        raise OutOfReach(f"its formulas depend on more than {_MOST_SIGNS} signs")
    return list(map(list, itertools.product(*((a, -a) for a in signs))))[1:]


def restricted(equations: Posed, signs: Sequence[Expr]) -> Posed | None:
    """The equations where some factors are positive; ``None`` if they are nowhere real there."""
    ring = equations.given[0].ring
    positive = [adopt(ring, a) for a in signs]
    cells = Cells([*equations.given, *equations.domain], positive)
    if next(iter(cells), None) is not None:
        return equations._replace(domain=[*equations.domain, *(radical(a, 2) for a in positive)])
    if cells.is_complete:
        return None

    def sign_of(factor: Expr) -> int:  # another given function may have these signs
        pairs = itertools.product(positive, (1, -1))
        return next((s for a, s in pairs if not factor - a * s), 0) or known_sign(factor)

    try:
        return equations._replace(given=[localized(a, sign_of) for a in equations.given])
    except NotRealError:
        return None


def common(sides: Sequence[Side], printer: Printer) -> tuple[Size, list[Expr]]:
    """The size on all sides, and its pivots. These exclude other signs of constants that matter."""
    (own, *others), ring = sides, Ring()
    if not own.signs:
        return own.size, own.pivots

    def keys(values: Sequence[Expr]) -> set[object]:
        return {primitive(adopt(ring, a)).fingerprint() for a in values}

    constants = [k for k, a in enumerate(own.signs) if not variables_of(a)]
    unneeded = keys([a for side in sides for a in sign_assumptions(side.signs)])
    if any(side.size != own.size for side in others):
        sides = [s for s in sides if not any(s.signs[k] - own.signs[k] for k in constants)]
        unneeded = set()
    if any(side.size != own.size for side in sides):
        pair = own, next(side for side in sides if side.size != own.size)
        raise OutOfReach("the dimension is " + ", and ".join(_text(s, printer) for s in pair))
    return own.size, [a for side in sides for a in side.pivots if not keys([a]) & unneeded]


def _text(side: Side, printer: Printer) -> str:
    dimension = "+Infinity" if side.size[0] == math.inf else side.size[0]
    return f"{dimension} where " + ", ".join(f"{printer.summary(a)} > 0" for a in side.signs)
