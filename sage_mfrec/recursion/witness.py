"""
A numerical solution of the equations at the origin, on the branch of the identity.

On the cross-section the frame is the identity, and by the implicit function theorem one solution
continues it. Newton's method finds that one.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: pseudogroups.euclidean_curves().recursive_frame()["u_xx"](u_x=0, u_xx=-3)
    -3
"""

from __future__ import annotations

import contextlib
import operator
from collections.abc import Callable, Mapping, Sequence

from flint import fmpq
from sage.rings.real_mpfr import RealNumber

from sage_mfrec.kernel import Expr, linear
from sage_mfrec.kernel.functions.calculus import partial
from sage_mfrec.kernel.numerical.numerics import BITS, Point, to_fmpq
from sage_mfrec.kernel.symbols import Symbol
from sage_mfrec.planning.conditions import Conditions
from sage_mfrec.planning.ranks import near

_DISTANCE_BITS = 24
_ORDINARY_HEIGHT = 12  # bits of a coefficient
_ITERATIONS = 12
_ATTEMPTS = 3


class Witness:
    """
    A point at which all the equations ``a == c`` hold, for a jet just off the cross-section.

    On the cross-section itself, elimination produces spurious zeros; just off it there are none,
    and Newton's method from the identity still finds the right branch. The distance, the precision
    and what counts as small are all powers of one unit, which shrinks as the coefficients grow. The
    witness only guides: the solver confirms its equations exactly.
    """

    def __init__(
        self,
        equations: Sequence[tuple[Expr, int]],
        identity: Mapping[Symbol, Expr],
        section: Conditions,
    ) -> None:
        self.identity = identity
        data = [*(a for a, _ in equations), *identity.values()]
        height = max(map(_height, data + [c.value for c in section.conditions]))
        self._scale = 1 if height <= _ORDINARY_HEIGHT else 1 + height // 6
        for _ in range(_ATTEMPTS):
            jet = near(section, fmpq(1, 2 ** (_DISTANCE_BITS * self._scale)), self._bits)
            with contextlib.suppress(ArithmeticError):
                if self._converges(equations, identity, jet):
                    return
            self._scale *= 3
        raise NotImplementedError(
            "the normalization equations are singular at the identity, or not real near the "
            "cross-section; try another cross-section"
        )

    @property
    def _bits(self) -> int:
        return BITS * self._scale

    def _is_below(self, number: RealNumber, bits: int) -> bool:
        return bool(abs(number) << (bits * self._scale) < 1)

    def _converges(
        self,
        equations: Sequence[tuple[Expr, int]],
        identity: Mapping[Symbol, Expr],
        jet: Callable[[Symbol], fmpq],
    ) -> bool:
        ring, unknowns = equations[0][0].ring, list(identity)
        start = Point(ring, jet, bits=self._bits)
        position = [start(identity[s]) for s in unknowns]
        slopes = [[partial(a, s) for a, _ in equations] for s in unknowns]
        for _ in range(_ITERATIONS):
            values = {
                s: to_fmpq(x.exact_rational()) for s, x in zip(unknowns, position, strict=True)
            }
            self.value = Point(ring, jet, values, self._bits)
            columns = [[self.value(a) for a in column] for column in slopes]
            residual = [self.value(a) - c for a, c in equations]
            correction = _least_squares(columns, residual)
            if all(self._is_below(dx, BITS - 60) for dx in correction):
                return all(self._is_below(error, BITS * 3 // 5) for error in residual)
            position = [x - dx for x, dx in zip(position, correction, strict=True)]
        return False

    def vanishes(self, a: Expr) -> bool:
        """Whether ``a`` is zero on this branch."""
        return self._is_below(self.value(a), BITS * 3 // 5)

    def is_small(self, a: Expr) -> bool:
        """Whether ``a`` is zero on the cross-section."""
        return self._is_below(self.value(a), _DISTANCE_BITS // 2)

    def sign(self, a: Expr) -> int:
        """The sign of ``a`` on this branch."""
        return -1 if self.value(a) < 0 else 1


def _height(a: Expr) -> int:
    """The most bits in a coefficient, also inside the definitions."""
    inner = [b for s in a.defined() for b in a.ring.definitions[s].arguments]
    polynomials = [f.expanded() for b in (a, *inner) for f, _ in b.parts()]
    sizes = [c.bit_length() for f in polynomials for c in f.coeffs()]
    return int(max(sizes + [b.scalar.height_bits() for b in (a, *inner)]))


def _least_squares(columns: list[list[RealNumber]], right: list[RealNumber]) -> list[RealNumber]:
    """Solve the normal equations, which are positive definite and need no pivoting."""
    rows = [[sum(map(operator.mul, a, b)) for b in (*columns, right)] for a in columns]
    solved = linear.solve([row[:-1] for row in rows], [row[-1:] for row in rows], lambda a: 0)
    return [x for (x,) in solved]
