"""
The orbits of a connected linear group on an irreducible space, for the groups that are known here.

Each type lists strata, which hold one point of each orbit, and can move any vector to its point.
Its ``loops`` generate the fundamental groups of the orbits: they give the components of the
stabilizers. A group is recognized by solving for each operator that its moves use.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from sage_mfrec.kernel import Expr, Ring
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.symbols import Symbol

from .ranges import POSITIVE, Ranges, ReducedRange, Restriction, parameter
from .sparse import (
    Operator,
    Vector,
    combined,
    difference,
    entries,
    mixture,
    pairing,
    solutions,
    span,
    times,
    with_entries,
)

Move = tuple[Operator, Expr | None]
"""A generator with a time, or an element of the group."""


class Slice(NamedTuple):
    """A stratum: a point, which may hold parameters."""

    point: Vector
    restrictions: Sequence[Restriction] = ()


class Located(NamedTuple):
    """The stratum of a vector, the values of its parameters, and the moves that lead there."""

    number: int
    values: dict[Symbol, Expr]
    moves: list[Move]


class LinearGroup:
    """The generators that act on a layer, whose coordinates have the numbers ``keys``."""

    def __init__(self, ring: Ring, keys: list[int], acting: ReducedRange) -> None:
        self.ring, self.keys, self.rows = ring, keys, acting.pivots
        self.matrices = [with_entries(row) for row, _ in self.rows.values()]
        self.identity = {i: {i: ring.one} for i in keys}
        self.scaling = self.lift(self.identity)

    def lift(self, matrix: Operator) -> Operator | None:
        """A generator that acts by this matrix, if there is one."""
        wanted = entries(matrix)
        terms = [(wanted[key], row) for key, row in self.rows.items() if key in wanted]
        if difference(combined((c, row) for c, (row, _) in terms), wanted):
            return None
        return mixture([(c, x) for c, (_, x) in terms])

    def trace(self, matrix: Operator) -> Expr:
        """The trace."""
        return pairing(self.ring, entries(matrix), entries(self.identity))

    def traceless(self) -> list[Operator]:
        """The matrices, less their scalar parts."""
        parts = ([(1, x), (-self.trace(x) / len(self.keys), self.identity)] for x in self.matrices)
        return list(filter(None, map(mixture, parts)))

    def invariant_forms(self, matrices: Sequence[Operator], sign: int = 1) -> list[Operator]:
        """The symmetric forms that these matrices keep, or with a negative sign the skew ones."""
        pairs = [(i, j) for i, j in itertools.product(self.keys, repeat=2) if i < j + (sign > 0)]

        def term(a: int, k: int, c: Expr) -> dict[tuple[int, int], Expr]:
            return {(a, k): c} if a < k + (sign > 0) else {(k, a): c * sign} if a > k else {}

        equations = (
            combined(
                (s, term(a, k, c))
                for s, a, b in ((1, i, j), (sign, j, i))
                for k, c in x.get(b, {}).items()
            )
            for x in matrices
            for i, j in pairs
        )
        return [
            with_entries(form | {(j, i): a * sign for (i, j), a in form.items()})
            for form in solutions(self.ring, span(equations), pairs).values()
        ]


class OrbitType:
    """The strata, the last of which is the origin if it is fixed."""

    strata: list[Slice]
    is_free = False  # whether no generator that acts fixes a point other than the origin

    def __init__(self, group: LinearGroup) -> None:
        self.group, self.ring = group, group.ring
        self.symbol = parameter(group.keys[0])

    def loops(self) -> list[list[Move]]:
        """Closed paths of matrices."""
        return []

    def locate(self, w: Vector, ranges: Ranges) -> Located:
        """Where a vector goes."""
        return self._locate(w, ranges) if w else Located(len(self.strata) - 1, {}, [])

    def _locate(self, w: Vector, ranges: Ranges) -> Located:
        raise NotImplementedError

    def _ray(self, point: Vector) -> Slice:
        """The orbits of the positive multiples of a point."""
        if self.group.scaling:
            return Slice(point)
        radius = self.ring(self.symbol)
        return Slice(times(radius, point), [(radius, POSITIVE)])

    def _on_ray(self, number: int, radius: Expr, moves: list[Move]) -> Located:
        if self.group.scaling:
            return Located(number, {}, [*moves, (self.group.scaling, -elementary.log(radius))])
        return Located(number, {self.symbol: radius}, moves)


class Translated(OrbitType):
    """One orbit of translations."""

    def __init__(self, group: LinearGroup, shifts: dict[int, Operator]) -> None:
        super().__init__(group)
        self.shifts, self.strata = shifts, [Slice({})]

    def _locate(self, w: Vector, ranges: Ranges) -> Located:
        return Located(0, {}, [(self.shifts[i], -a) for i, a in w.items()])


class FixedLine(OrbitType):
    """A line on which nothing moves."""

    def __init__(self, group: LinearGroup) -> None:
        super().__init__(group)
        self.strata = [Slice({group.keys[0]: self.ring(self.symbol)})]

    def locate(self, w: Vector, ranges: Ranges) -> Located:
        return Located(0, {self.symbol: w.get(self.group.keys[0], self.ring.zero)}, [])


class HalfLines(OrbitType):
    """A line with a fixed origin."""

    def __init__(self, group: LinearGroup) -> None:
        super().__init__(group)
        self.strata = [*(self._ray({group.keys[0]: self.ring(s)}) for s in (1, -1)), Slice({})]

    def _locate(self, w: Vector, ranges: Ranges) -> Located:
        (a,) = w.values()
        sign = ranges.sign(a)
        return self._on_ray(int(sign < 0), a * sign, [])


class Unimodular(OrbitType):
    """The special linear group, whose shears move any nonzero vector to the first one."""

    def __init__(self, group: LinearGroup) -> None:
        super().__init__(group)
        self.strata = [Slice({group.keys[0]: self.ring.one}), Slice({})]

    def _shear(self, i: int, j: int, time: Expr) -> Move:
        return self.group.lift({j: {i: self.ring.one}}) or {}, time

    def loops(self) -> list[list[Move]]:
        if len(self.group.keys) > 2:
            return []
        (i, j), one = self.group.keys, self.ring.one
        return [[self._shear(i, j, one), self._shear(j, i, -one)] * 6]

    def _locate(self, w: Vector, ranges: Ranges) -> Located:
        (first, second, *_), w, moves = self.group.keys, dict(w), []
        if list(w) == [first]:
            w[second] = w[first]
            moves.append(self._shear(second, first, self.ring.one))
        head = w.pop(first, self.ring.zero)
        ranges.require(w[min(w)])
        moves.append(self._shear(first, min(w), (1 - head) / w[min(w)]))
        return Located(0, {}, moves + [self._shear(i, first, -a) for i, a in w.items()])
