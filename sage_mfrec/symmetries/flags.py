"""
The subspaces of the tangent space that the symmetries of an object single out.

They are the tangent spaces to the orbits of the symmetries and of their brackets, and the kernel
and the image of the linear isotropy. A map between two objects conjugates their symmetries, so its
derivative sends each of these subspaces to its namesake. That is a linear condition.

EXAMPLES::

    sage: from sage_mfrec import pseudogroups
    sage: from sage_mfrec.interface.engines import engine
    sage: S = pseudogroups.metrics("x y z").submanifold("dx^2 + dy^2 + (dz - x*dy)^2")
    sage: engine(S).flags.dimensions()
    [3, 3, 1, 2]
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from sage_mfrec.involution.linear.forms import cleaned
from sage_mfrec.kernel import Expr, linear
from sage_mfrec.kernel.analysis.ansatz import common_denominator
from sage_mfrec.kernel.assumptions.genericity import Genericity
from sage_mfrec.kernel.symbols import Symbol

from .tangency import Tangency

Vector = list[Expr]

NAMES = (
    "the orbits of the symmetries",
    "the orbits of the brackets of the symmetries",
    "the space that the isotropy fixes",
    "the space that the isotropy moves into",
)


class Flags:
    """Polynomial ``bases`` of the subspaces, in the order of ``NAMES``, and their ``equations``."""

    def __init__(self, tangency: Tangency) -> None:
        system, self.generic = tangency.system, Genericity()
        self._ring, self._size = tangency.ring, len(tangency.speeds)
        zero, speeds, directions = self._ring.zero, tangency.speeds, range(self._size)
        slopes = [[system.reduce(system.derivative(a, j)) for j in directions] for a in speeds]
        constants = sorted({s for form in itertools.chain(speeds, *slopes) for s in form})
        values = {s: [form.get(s, zero) for form in speeds] for s in constants}
        linear_parts = {s: [[a.get(s, zero) for a in row] for row in slopes] for s in constants}
        brackets = (
            [
                linear.dot(second, values[s]) - linear.dot(first, values[t])
                for first, second in zip(linear_parts[s], linear_parts[t], strict=True)
            ]
            for s, t in itertools.combinations(constants, 2)
        )
        vanishing = linear.Echelon[Symbol, Expr]()
        for form in speeds:
            if row := cleaned(vanishing.reduce(form)):
                vanishing.add_shortest(row)
        at_rest = [[vanishing.reduce(a) for a in row] for row in slopes]
        isotropy = [[[a.get(s, zero) for a in row] for row in at_rest] for s in constants]
        self.equations = [
            self._orthogonal(values.values()),
            self._orthogonal(brackets),
            self._orthogonal(self._orthogonal(row for matrix in isotropy for row in matrix)),
            self._orthogonal(list(c) for matrix in isotropy for c in zip(*matrix, strict=True)),
        ]
        self.bases = list(map(self._orthogonal, self.equations))

    def dimensions(self) -> list[int]:
        """The dimensions of the subspaces at a general point."""
        return list(map(len, self.bases))

    def _orthogonal(self, vectors: Iterable[Vector]) -> list[Vector]:
        """A basis of the solutions of linear equations, with no denominator."""
        ring, echelon = self._ring, linear.Echelon[int, Expr]()
        for vector in vectors:
            if row := echelon.reduce(dict(enumerate(vector))):
                self.generic.nonzero(echelon.add_shortest(row))
            if len(echelon.rows) == self._size:
                return []
        reduced, basis = echelon.reduced(), []
        for free in (i for i in range(self._size) if i not in reduced):
            entries = {i: -row.get(free, ring.zero) for i, row in reduced.items()}
            vector = [entries.get(i, ring(int(i == free))) for i in range(self._size)]
            scale = common_denominator(vector)
            basis.append([a * scale for a in vector])
        return basis
