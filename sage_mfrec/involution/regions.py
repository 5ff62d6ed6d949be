"""
The combinatorics of cones, on symbols and numbers of variables.

A cone is a derivative with all its derivatives in some of the variables. The complement of a
monomial ideal is a disjoint union of finitely many: the Rees decomposition of the paper.

EXAMPLES::

    sage: from sage_mfrec.kernel.symbols import Symbol
    sage: from sage_mfrec.involution.regions import complement
    sage: u = Symbol("jet", "u", (0r, 0r))
    sage: [(r.vertex.multi, sorted(r.variables)) for r in complement([u], [u.at((1r, 1r))])]
    [((0, 0), [0]), ((0, 1), [1])]
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sage_mfrec.kernel.symbols import Index, Symbol, shifted


class JanetCone(NamedTuple):
    """The derivatives of ``vertex`` in any set of variables: a cone in Janet's sense."""

    vertex: Symbol
    variables: frozenset[int] = frozenset()

    def holds(self, symbol: Symbol) -> bool:
        """Whether ``symbol`` lies in the cone."""
        return symbol[:2] == self.vertex[:2] and all(
            k == v or (k > v and i in self.variables)
            for i, (k, v) in enumerate(zip(symbol.multi, self.vertex.multi, strict=True))
        )

    def meet(self, other: JanetCone) -> JanetCone | None:
        """The intersection, unless it is empty."""
        if self.vertex[:2] != other.vertex[:2]:
            return None
        corner = self.vertex.at(tuple(map(max, self.vertex.multi, other.vertex.multi)))
        if self.holds(corner) and other.holds(corner):
            return JanetCone(corner, self.variables & other.variables)
        return None

    def minus(self, other: JanetCone) -> list[JanetCone]:
        """The difference, as disjoint cones."""
        hole = self.meet(other)
        if hole is None:
            return [self]
        pieces, (vertex, variables) = [], self
        for i in sorted(self.variables, reverse=True):
            while vertex.multi[i] < hole.vertex.multi[i]:
                pieces.append(JanetCone(vertex, variables - {i}))
                vertex = vertex.shifted(i)
            if i not in hole.variables:
                pieces.append(JanetCone(vertex.shifted(i), variables))
                variables -= {i}
        return pieces

    def split(self) -> list[JanetCone]:
        """The vertex alone, then the subcones of the next order."""
        return [JanetCone(self.vertex)] + [
            JanetCone(self.vertex.shifted(i), frozenset(j for j in self.variables if j <= i))
            for i in sorted(self.variables)
        ]

    def size_at(self, order: int) -> int:
        """The number of members of exactly this order."""
        depth, size = order - self.vertex.order, len(self.variables)
        return math.comb(depth + size - 1, depth) if size and depth >= 0 else int(depth == 0)


def without(regions: Iterable[JanetCone], holes: Iterable[JanetCone]) -> list[JanetCone]:
    """The difference of two unions of cones."""
    result = list(regions)
    for hole in holes:
        result = [piece for region in result for piece in region.minus(hole)]
    return result


def covers(regions: Iterable[JanetCone], region: JanetCone) -> bool:
    """Whether a cone lies within a union of cones."""
    return not without([region], regions)


def complement(functions: Iterable[Symbol], leaders: Sequence[Symbol]) -> list[JanetCone]:
    """Janet's decomposition of the derivatives of ``functions`` that no leader divides."""
    return [
        JanetCone(function.at(multi), variables)
        for function in functions
        for multi, variables in _complement(
            [s.multi for s in leaders if s[:2] == function[:2]], function.multi, len(function.multi)
        )
    ]


def _complement(
    leaders: list[Index], vertex: Index, size: int
) -> Iterator[tuple[Index, frozenset[int]]]:
    """Decompose in the first ``size`` variables, the others being fixed by ``vertex``."""
    if not all(any(multi[:size]) for multi in leaders):
        return
    if not leaders:
        yield vertex, frozenset(range(size))
        return
    i = size - 1
    top = max(multi[i] for multi in leaders)
    for level in range(top + 1):
        below = [multi for multi in leaders if multi[i] <= level]
        for multi, variables in _complement(below, shifted(vertex, i, level), i):
            yield multi, variables | {i} if level == top else variables
