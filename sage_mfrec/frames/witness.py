"""A numerical solution of the equations at the origin, on the branch of the identity."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flint import fmpq
from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector

from ..jets.kernel import Expr
from ..jets.kernel.calculus import partial
from ..jets.kernel.numerics import BITS, REALS, Point, to_fmpq
from ..jets.symbols import Symbol

DISTANCE = fmpq(1, 2**24)
_ITERATIONS = 12


class Witness:
    """
    A point at which all the equations ``a == c`` hold, for a jet just off the cross-section.

    On the cross-section itself, elimination produces spurious zeros; just off it there are none,
    and Newton's method from the identity still finds the right branch.
    """

    def __init__(
        self, equations: Sequence[tuple[Expr, int]], identity: Mapping[Symbol, Expr], jet: Callable[[Symbol], Any]
    ) -> None:
        ring, unknowns = equations[0][0].ring, list(identity)
        start = Point(ring, jet)
        position = vector(REALS, [start(identity[s]) for s in unknowns])
        slopes = [[partial(a, s) for s in unknowns] for a, _ in equations]
        for _ in range(_ITERATIONS):
            values = {s: to_fmpq(x.exact_rational()) for s, x in zip(unknowns, position, strict=True)}
            self.value = Point(ring, lambda s, known=values: known[s] if s in known else jet(s))  # type: ignore[misc]
            jacobian = matrix(REALS, [[self.value(a) for a in row] for row in slopes])
            residual = vector(REALS, [self.value(a) - c for a, c in equations]) * jacobian
            correction = _solve_positive(jacobian.transpose() * jacobian, residual)
            if max(map(abs, correction)) < REALS(2) ** (60 - BITS):
                return
            position -= correction
        raise ArithmeticError("the equations at the origin are singular at the identity")

    def vanishes(self, a: Expr) -> bool:
        """Whether ``a`` is zero on this branch."""
        return bool(abs(self.value(a)) < REALS(2) ** (-BITS * 3 // 5))

    def is_small(self, a: Expr) -> bool:
        """Whether ``a`` is zero on the cross-section."""
        return bool(abs(self.value(a)) < 2**-12)

    def sign(self, a: Expr) -> int:
        """The sign of ``a`` on this branch."""
        return -1 if self.value(a) < 0 else 1


def _solve_positive(gram: Any, right: Any) -> Any:
    """Gaussian elimination, which needs no pivoting for a positive definite matrix."""
    rows = [vector(REALS, [*row, b]) for row, b in zip(gram.rows(), right, strict=True)]
    for j in range(len(rows)):
        if not rows[j][j]:
            raise ArithmeticError("the equations at the origin are singular at the identity")
        rows[j] /= rows[j][j]
        rows = [row if i == j else row - row[j] * rows[j] for i, row in enumerate(rows)]
    return vector(REALS, [row[-1] for row in rows])
