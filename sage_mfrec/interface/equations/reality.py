"""The signs without which a result is not real, although its equations are."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sage_mfrec.errors import UndecidedError, tolerating
from sage_mfrec.kernel import Expr, Ring, adopt
from sage_mfrec.kernel.field.integrals import INTEGRAL, integrand
from sage_mfrec.kernel.functions.signs import known_sign
from sage_mfrec.kernel.numerical.cells import Cells, boundaries
from sage_mfrec.kernel.numerical.numerics import reference_point
from sage_mfrec.resources import SECOND, attempt
from sage_mfrec.solutions.confirmation import Validity, positive_arguments


def _follows(a: Expr, positive: list[Expr]) -> bool:
    """Whether ``a`` is proved not to be negative where the others are positive."""
    if known_sign(a * a.denominator() ** 2) > 0 or any(not a - b for b in positive):
        return True
    with attempt(SECOND // 4), tolerating(ArithmeticError, UndecidedError):
        cells = Cells([], [*positive, -a])
        return next(iter(cells), None) is None and cells.is_complete
    return False


def where_real(holds: Validity, values: Iterable[Expr], equations: Iterable[Expr]) -> Validity:
    """With the signs that the values need to be real, unless the equations need them too."""
    ring, needed = Ring(), list[Expr]()
    with ring.formally():
        known = positive_arguments(adopt(ring, a) for a in equations)
        known += [adopt(ring, a) for a in holds.signs]
        for a in positive_arguments(adopt(ring, a) for a in values):
            if not _follows(a, known + needed):
                needed.append(a)
        for a in needed[:]:
            if _follows(a, known + (others := [b for b in needed if b is not a])):
                needed = others
    return holds.needing(needed)


def near_integrals(holds: Validity, values: Sequence[Expr]) -> Validity:
    """With the point, if an integral may meet a pole or a branch point elsewhere."""
    point = dict(holds.point)
    for a in values:
        for s in (s for s in a.defined() if s.name == INTEGRAL):
            inner, at = integrand(a.ring.definitions[s]), reference_point(a.ring.region)
            walls = [*boundaries([inner]), *(f for f, _ in inner.denominator().parts())]
            if not all(map(known_sign, walls)):
                point |= {z: at(z) for z in sorted(a.ring(s).symbols())}
    return holds._replace(point=point)
