"""The orbits of the groups that keep a quadratic form up to a factor."""

from __future__ import annotations

import itertools

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions import elementary

from .orbit_types import LinearGroup, Located, Move, OrbitType, Slice
from .ranges import ANGLE, Ranges, varies
from .sparse import Operator, Vector, combined, image, mixture, pairing, span, times
from .spectra import square_root


def angle(x: Expr, y: Expr, ranges: Ranges) -> Expr:
    """The polar angle of a point, or 0 at the origin."""
    pi = elementary.pi(x.ring)
    if not x:
        return pi * ranges.sign(y) / 2
    if y and varies(y / x):
        ranges.sign(y)  # which the arctangent takes out
    return (elementary.arctan(y / x) if y else y) + pi * int(ranges.sign(x) < 0)


def length(square: Expr, ranges: Ranges) -> Expr:
    """The square root of what is not negative."""
    return square_root(square, ranges.factor_sign)


def primitive(vector: Vector) -> Vector:
    """A multiple with a positive first entry, and integers if it can have them."""
    vector = times(vector[min(vector)].inverse(), vector)
    for i in vector:
        vector = times(vector[i].scalar.q, vector) if vector[i].is_rational() else vector
    return vector


def orthogonal_basis(form: Operator, vectors: list[Vector]) -> list[Vector] | None:
    """A basis of short vectors, by Lagrange's method; ``None`` if the form is degenerate."""
    ring, found = next(iter(vectors[0].values())).ring, []
    while vectors:
        sums = (combined([(1, v), (1, w)]) for v, w in itertools.combinations(vectors, 2))
        options = (v for v in itertools.chain(vectors, sums) if pairing(ring, image(form, v), v))
        if (e := next(options, None)) is None:
            return None
        dual = times(pairing(ring, image(form, e), e).inverse(), image(form, e))
        found.append(primitive(e))
        projected = (combined([(1, v), (-pairing(ring, dual, v), e)]) for v in vectors)
        vectors = list(span(projected).values())
    return found


class Quadrics(OrbitType):
    """
    The group ``SO(p, q)`` with ``p > 1``, perhaps with the scalars.

    Rotations gather a vector on the first positive and the first negative axis, and a boost does
    the rest. For ``q = 1``, the cone and its inside have two halves.
    """

    def __init__(
        self, group: LinearGroup, form: Operator, basis: list[Vector], ranges: Ranges
    ) -> None:
        super().__init__(group)
        signs = [ranges.sign(pairing(self.ring, image(form, e), e)) for e in basis]
        side = 1 if sum(signs) >= 0 else -1
        self.form, self.p = mixture([(side, form)]), signs.count(side)
        self.basis = [e for s in (side, -side) for e, t in zip(basis, signs, strict=True) if s == t]
        self.squares = [
            self._square(e) * (1 if k < self.p else -1) for k, e in enumerate(self.basis)
        ]
        self.lengths = [length(a, ranges) for a in self.squares]
        self.blocks = [range(self.p), range(self.p, len(basis))]
        self.halves = (1, -1) if len(self.blocks[1]) == 1 else (1,)
        self.strata = [self._ray(self.basis[0])]
        if self.blocks[1]:
            self.strata += [self._ray(times(s, self.basis[self.p])) for s in self.halves]
            self.null = self._null_vector()
            self.strata += [Slice(times(s, self.null)) for s in self.halves]
        self.strata.append(Slice({}))

    def _square(self, w: Vector) -> Expr:
        return pairing(self.ring, image(self.form, w), w)

    def _null_vector(self) -> Vector:
        units = [{i: self.ring.one} for i in self.group.keys]
        sums = [
            combined([(1, v), (s, w)]) for v, w in itertools.combinations(units, 2) for s in (1, -1)
        ]
        last = combined((1 / self.lengths[k], self.basis[k]) for k in (0, self.p))
        return next(v for v in [*units, *sums, primitive(last)] if not self._square(v))

    def coordinates(self, w: Vector) -> list[Expr]:
        """Those in the orthonormal basis."""
        dual = image(self.form, w)
        return [
            pairing(self.ring, dual, e) / (size if k < self.p else -size)
            for k, (e, size) in enumerate(zip(self.basis, self.lengths, strict=True))
        ]

    def matrix(self, i: int, j: int) -> Operator:
        """The rotation or boost from axis ``i`` to axis ``j``, times their lengths."""
        e, f, sign = self.basis[i], self.basis[j], 1 if i < self.p else -1
        first, second = image(self.form, e), image(self.form, f)
        columns = (
            (k, combined([(first.get(k, 0) * sign, f), (second.get(k, 0) * -sign, e)]))
            for k in self.group.keys
        )
        return {k: column for k, column in columns if column}

    def turn(self, i: int, j: int, amount: Expr) -> Move:
        """That rotation by an angle, or that boost by a rapidity."""
        generator = self.group.lift(self.matrix(i, j)) if amount else None
        return generator or {}, amount / (self.lengths[i] * self.lengths[j])

    def is_present(self) -> bool:
        """Whether the group has all rotations and boosts."""
        pairs = itertools.combinations(range(len(self.basis)), 2)
        return all(self.group.lift(self.matrix(*pair)) for pair in pairs)

    def loops(self) -> list[list[Move]]:
        whole = elementary.pi(self.ring) * 2
        return [[self.turn(b[0], b[1], whole)] for b in self.blocks if len(b) == 2]

    def _gathered(self, w: Vector, ranges: Ranges) -> tuple[Expr, Expr, list[Move]]:
        c, moves = [*self.coordinates(w), self.ring.zero], []
        for block in self.blocks:
            for k in block[1:]:
                moves.append(self.turn(block[0], k, -angle(c[block[0]], c[k], ranges)))
                c[block[0]] = length(c[block[0]] ** 2 + c[k] ** 2, ranges)
        return c[0], c[self.p], moves

    def _to_cone(self, w: Vector, ranges: Ranges) -> tuple[int, list[Move]]:
        x, y, moves = self._gathered(w, ranges)
        half = ranges.sign(y)
        return half, [*moves, self.turn(0, self.p, elementary.log(x) * -half)]

    def _locate(self, w: Vector, ranges: Ranges) -> Located:
        square, count = self._square(w), len(self.halves)
        if not (kind := ranges.sign(square)):
            half, moves = self._to_cone(w, ranges)
            is_other = half != self._to_cone(self.null, ranges)[0]
            back = self._to_cone(times(-1 if is_other else 1, self.null), ranges)[1]
            moves += [(x, -time) for x, time in reversed(back) if time]
            return Located(1 + count + is_other, {}, moves)
        x, y, moves = self._gathered(w, ranges)
        if x and y:
            moves.append(self.turn(0, self.p, elementary.log((x + y) ** 2 / square * kind) / -2))
        radius = length(square * kind / self.squares[0 if kind > 0 else self.p], ranges)
        return self._on_ray(0 if kind > 0 else 1 + (ranges.sign(y) < 0), radius, moves)


class Spirals(OrbitType):
    """One generator that turns and stretches a plane. Each spiral meets the unit circle once."""

    is_free = True

    def __init__(self, group: LinearGroup, plane: Quadrics, ranges: Ranges) -> None:
        super().__init__(group)
        (matrix,), ((_, self.generator),) = group.matrices, group.rows.values()
        self.plane, self.unit = plane, plane.lengths[0]
        self.growth, self.speed = (
            a / self.unit for a in plane.coordinates(image(matrix, plane.basis[0]))
        )
        ranges.require(self.growth)
        cos, sin = elementary.cos_sin(self.ring(self.symbol))
        point = combined(zip((cos, sin * self.unit / plane.lengths[1]), plane.basis, strict=True))
        self.strata = [Slice(point, [(self.ring(self.symbol), ANGLE)]), Slice({})]

    def _locate(self, w: Vector, ranges: Ranges) -> Located:
        x, y = (a / self.unit for a in self.plane.coordinates(w))
        start = angle(x, y, ranges)
        time = elementary.log(x * x + y * y) / self.growth / -2
        return Located(0, {self.symbol: start + self.speed * time}, [(self.generator, time)])


class Hyperbolas(OrbitType):
    """The boosts of a plane. That is a layer if a component exchanges the null lines."""

    def __init__(self, group: LinearGroup, plane: Quadrics) -> None:
        super().__init__(group)
        self.plane, (e, f), (a, b) = plane, plane.basis, plane.lengths
        self.strata = [self._ray(times(s, v)) for v in (e, f) for s in (1, -1)]
        self.strata += [
            Slice(combined([(s, e), (a / b * s * t, f)])) for t in (1, -1) for s in (1, -1)
        ]
        self.strata.append(Slice({}))

    def _locate(self, w: Vector, ranges: Ranges) -> Located:
        plane = self.plane
        x, y = plane.coordinates(w)
        if not (kind := ranges.sign(square := x * x - y * y)):
            s, t = ranges.sign(x), ranges.sign(x * y)
            boost = plane.turn(0, 1, elementary.log(x * s / plane.lengths[0]) * -t)
            return Located(4 + 2 * (t < 0) + (s < 0), {}, [boost])
        moves = [plane.turn(0, 1, elementary.log((x + y) / (x - y) * kind) / -2)]
        radius = length(square * kind, ranges) / plane.lengths[kind < 0]
        return self._on_ray(2 * (kind < 0) + (ranges.sign(x if kind > 0 else y) < 0), radius, moves)
