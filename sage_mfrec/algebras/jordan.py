"""
The classes of lines in ``sl(3, R)``, by Jordan's form.

In the matrices, ``e, h, f`` span the upper block ``sl(2)``, and ``z`` is ``diag(1, 1, -2)``. The
class of a vector shows in the traces and the rank of its adjoint action, so no matrix is needed.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.linear import determinant
from sage_mfrec.kernel.symbols import Symbol

from .brackets import StructureConstants
from .descent import Leaf
from .quadrics import length, primitive
from .ranges import NONNEGATIVE, Ranges, parameter
from .sparse import (
    Operator,
    Vector,
    combined,
    composed,
    image,
    mixture,
    solutions,
    span,
    times,
    transposed,
)
from .spectra import eigenvalues
from .submodules import eigenvectors

_LEAST_RANK = 4  # that of the adjoint action of e, and of z


def _power(x: Operator, exponent: int) -> Operator:
    return functools.reduce(composed, [x] * exponent)


def _rank(x: Operator) -> int:
    return len(span(x.values()))


class JordanForms:
    """The families, for an algebra of which ``e`` is a nilpotent element of the least rank."""

    is_proved = True

    def __init__(self, algebra: StructureConstants, e: Vector) -> None:
        self.algebra, self.ring, self.ranges = algebra, algebra.ring, Ranges(algebra.generic)
        self.symbol, self.families, raising = parameter(0), list[Leaf](), algebra.action(e)
        j, column = min(_power(raising, 2).items())
        scale = e[min(e)] * -2 / column[min(e)]
        h = times(scale, raising[j])
        (f,) = self._eigenspace([(h, -2)])
        f = times(h[min(h)] / image(raising, f)[min(h)], f)
        (z,) = self._eigenspace([(e, 0), (f, 0)])
        if self.ranges.sign(square := self._trace(z, 2) / 36) < 0:  # the algebra is su(2, 1)
            return
        z, a = times(1 / length(square, self.ranges), z), self.ring(self.symbol)
        (next_root,) = self._eigenspace([(h, -1), (z, 3)])
        ray = self.ranges.restricted([(a, NONNEGATIVE)])
        self.families = [
            Leaf(combined([(1, h), (a, z)]), ray.restricted([(1 - a * 3, NONNEGATIVE)])),
            Leaf(combined([(1, e), (-1, f), (a, z)]), ray),
            Leaf(combined([(1, e), (1, primitive(z))]), self.ranges),
            Leaf(combined([(1, e), (1, primitive(next_root))]), self.ranges),
            Leaf(e, self.ranges),
        ]
        self._assume_regular([e, h, f, z, primitive(z), primitive(next_root)])

    def _assume_regular(self, vectors: list[Vector]) -> None:
        """The constants must keep the algebra simple, and the vectors finite."""
        algebra, zero = self.algebra, self.ring.zero
        rows = [[row.get(j, zero) for j in range(8)] for row in map(algebra.killing, algebra.basis)]
        if any(a.symbols() for row in rows for a in row):
            algebra.generic.nonzero(determinant(rows))
        for a in (a for v in vectors for a in v.values()):
            algebra.generic.nonzero(a.denominator())

    def _eigenspace(self, conditions: Sequence[tuple[Vector, int]]) -> list[Vector]:
        identity = dict(enumerate(self.algebra.basis))
        operators = (mixture([(1, self.algebra.action(v)), (-c, identity)]) for v, c in conditions)
        rows = span(row for x in operators for row in transposed(x).values())
        return list(solutions(self.ring, rows, identity).values())

    def _trace(self, v: Vector, exponent: int) -> Expr:
        power = _power(self.algebra.action(v), exponent)
        return sum((column[j] for j, column in power.items() if j in column), self.ring.zero)

    def locate(self, v: Vector) -> tuple[int, dict[Symbol, Expr]]:
        """The number of the family of a nonzero vector, and the value of its parameter."""
        q = self._trace(v, 2) / 6  # the trace of the square of the matrix
        discriminant = (self._trace(v, 6) - q**3 * 27 / 2) / 6
        if not (side := self.ranges.sign(discriminant)):
            if _rank(self.algebra.action(v)) > _LEAST_RANK:
                return 2 if q else 3, {}
            return (0, {self.symbol: self.ring.one / 3}) if q else (4, {})
        # The square b of the parameter solves d*(6*b + 2*side)^3 = 4*b*(b - side)^2*q^3.
        d, cube = (q**3 / 2 - discriminant) / 27, q**3  # d is the square of the determinant
        lower = [d * 8 * side, d * 72 - cube * 4, (d * 216 + cube * 8) * side]
        cubic = [*(a / discriminant / -8 for a in lower), self.ring.one]
        found, are_all = eigenvalues(cubic, self.ranges.sign)
        roots = [b for (b, imaginary), _ in found if not imaginary and self.ranges.sign(b) >= 0]
        least = (b for b in roots if all(self.ranges.sign(c - b) >= 0 for c in roots))
        b = next(least) if are_all else elementary.root_of(cubic[:3], 0)
        return int(side < 0), {self.symbol: length(b, self.ranges)}


def jordan_forms(algebra: StructureConstants) -> JordanForms | None:
    """The classes, if the algebra is ``sl(3, R)`` and a nilpotent element is found in it."""
    if len(algebra.basis) != 8 or algebra.ideals()[0]:
        return None
    for v in itertools.chain(algebra.basis, eigenvectors(algebra.ad, algebra.basis, None)):
        if not _power(x := algebra.action(v), 5):
            e = v if _rank(x) == _LEAST_RANK else next(iter(_power(x, 4).values()))
            forms = JordanForms(algebra, primitive(e))
            return forms if forms.families else None
    return None
