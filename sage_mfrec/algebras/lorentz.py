"""
The adjoint orbits of the Lorentz groups ``SO(3, 1)``, which is ``SO(3, C)``, and ``SO(2, 1)``.

A vector is ``h*axis + p*n[0] + m*n[1]`` with complex or real coefficients, and its square
``h^2 + 2*p*m`` is invariant. Null rotations move it to a multiple of the axis, or to ``n[0]``
if the square is zero.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions import elementary

from .orbit_types import LinearGroup, Located, Move, OrbitType, Slice
from .quadrics import Quadrics, length, primitive
from .ranges import Ranges
from .sparse import (
    Operator,
    Vector,
    combined,
    composed,
    image,
    mixture,
    pairing,
    span,
    times,
)

Pair = tuple[Expr, Expr]  # a complex number


def _product(z: Pair, w: Pair) -> Pair:
    return z[0] * w[0] - z[1] * w[1], z[0] * w[1] + z[1] * w[0]


def _ratio(z: Pair, w: Pair) -> Pair:
    norm = w[0] * w[0] + w[1] * w[1]
    return _product(z, (w[0] / norm, -w[1] / norm))


def _sum(z: Pair, w: Pair, c: int = 1) -> Pair:
    return z[0] + w[0] * c, z[1] + w[1] * c


def _square_root(z: Pair, ranges: Ranges) -> Pair:
    """The one with a positive imaginary part, or else the positive one."""
    x, y = z
    if not y:
        return (length(x, ranges), y) if ranges.sign(x) > 0 else (y, length(-x, ranges))
    imaginary = length((length(x * x + y * y, ranges) - x) / 2, ranges)
    return y / imaginary / 2, imaginary


class _NullRotations(OrbitType):
    """The moves, given the real part of the complex form and the multiplication by ``i``."""

    def __init__(self, group: LinearGroup, form: Operator, i: Operator) -> None:
        super().__init__(group)
        self.form, self.i, self.one = form, i, (self.ring.one, self.ring.zero)
        self.unit, self.zero = self.one, (self.ring.zero, self.ring.zero)

    def _take_frame(self, axis: Vector, nulls: Iterable[Vector]) -> None:
        self.axis, self.unit = axis, self._dot(axis, axis)
        null, other = sorted(map(primitive, nulls), key=min)
        self.nulls = null, self._scaled(_ratio(self.one, self._dot(null, other)), other)
        self.shears = [
            [self.group.lift(self._null_rotation(w)) or {} for w in (n, image(self.i, n))]
            for n in self.nulls
        ]

    def _dot(self, v: Vector, w: Vector) -> Pair:
        dual = image(self.form, v)
        parts = pairing(self.ring, dual, w), -pairing(self.ring, dual, image(self.i, w))
        return _ratio(parts, self.unit)

    def _scaled(self, z: Pair, v: Vector) -> Vector:
        return combined(zip(z, (v, image(self.i, v)), strict=True))

    def _null_rotation(self, n: Vector) -> Operator:
        def column(w: Vector) -> Iterable[tuple[int, Vector]]:
            yield 1, self._scaled(self._dot(n, w), self.axis)
            yield -1, self._scaled(self._dot(self.axis, w), n)

        return {j: combined(column(w)) for j, w in self.group.identity.items()}

    def _shear(self, k: int, c: Pair) -> list[Move]:
        """It adds ``c`` times the coefficient of ``n[1 - k]`` to ``h``, and keeps that one."""
        return list(zip(self.shears[k], c, strict=True))

    def loops(self) -> list[list[Move]]:
        return [(self._shear(1, self.one) + self._shear(0, _sum(self.one, self.one))) * 3]

    def _to_axis(self, w: Vector, ranges: Ranges) -> tuple[Pair, list[Move]]:
        """The multiple of the axis, which is zero for a null vector, and the moves."""
        h, m, p = (self._dot(v, w) for v in (self.axis, *self.nulls))
        square, moves = self._dot(w, w), list[Move]()
        if any(m) and any(p):
            root = _square_root(square, ranges) if any(square) else square
        else:
            root = _sum(self.zero, h, ranges.sign(h[1] or h[0]))
        if not any(m):  # a first move, after which m = -c*h - c^2*p/2 is not zero
            options = (
                (c, _sum(_sum(self.zero, h, -c), (p[0] / -2, p[1] / -2), c * c)) for c in (1, 2)
            )
            c, m = next(option for option in options if any(option[1]))
            h, moves = _sum(h, p, c), self._shear(1, _sum(self.zero, self.one, c))
        if not any(square):  # then p becomes 1
            middle = _square_root(_sum(self.zero, m, -2), ranges)
            moves += self._shear(0, _ratio(_sum(middle, h, -1), m))
            return square, moves + self._shear(1, _sum(self.zero, middle, -1))
        moves += self._shear(0, _ratio(_sum(root, h, -1), m)) + self._shear(1, _ratio(m, root))
        return root, moves


class Conics(_NullRotations):
    """The group ``SO(2, 1)``, perhaps with the scalars. Its moves need no angle."""

    def __init__(self, group: LinearGroup, space: Quadrics) -> None:
        super().__init__(group, space.form, {})
        basis, lengths = space.basis, space.lengths
        k = min((1, 0), key=lambda k: not (lengths[k] / lengths[2]).is_rational())
        nulls = (combined([(lengths[2], basis[k]), (lengths[k] * s, basis[2])]) for s in (1, -1))
        self._take_frame(basis[1 - k], nulls)
        self.inner, self.boost = basis[2], group.lift(space.matrix(k, 2)) or {}
        null = self.nulls[0]
        self.rate = self._dot(image(space.matrix(k, 2), self.nulls[1]), null)[0]
        self.strata = [*map(self._ray, (self.axis, self.inner, times(-1, self.inner)))]
        self.strata += [Slice(null), Slice(times(-1, null)), Slice({})]

    def _locate(self, w: Vector, ranges: Ranges) -> Located:
        h, m, p, square = (self._dot(v, w)[0] for v in (self.axis, *self.nulls, w))
        if (kind := ranges.sign(square)) > 0:
            root, moves = self._to_axis(w, ranges)
            return self._on_ray(0, root[0], moves)
        if not kind:
            half = ranges.sign(p or -m)
            return Located(3 + (half < 0), {}, self._to_axis(times(half, w), ranges)[1])
        half = ranges.sign(size := m / self._dot(self.nulls[0], self.inner)[0])
        radius = length(square / self._dot(self.inner, self.inner)[0], ranges)
        moves = self._shear(0, (-h / m, self.ring.zero))
        moves.append((self.boost, elementary.log(radius / size * half) / self.rate))
        return self._on_ray(1 + (half < 0), radius, moves)


class Bivectors(_NullRotations):
    """The group ``SO(3, C)`` with the positive scalars."""

    def __init__(self, group: LinearGroup, form: Operator, i: Operator, ranges: Ranges) -> None:
        super().__init__(group, form, i)
        axis, others = self._split(list(group.identity.values()))
        if ranges.sign(min(image(i, axis).items())[1]) < 0:
            self.i = mixture([(-1, i)])
        first, (second, *_) = self._split(others)
        ratio = _ratio(self._dot(first, first), self._dot(second, second))
        second = self._scaled(_square_root(_sum(self.zero, ratio, -1), ranges), second)
        self._take_frame(axis, (combined([(1, first), (s, second)]) for s in (1, -1)))
        screw = self._scaled((self.ring(self.symbol), self.ring.one), axis)
        self.strata = [Slice(screw), Slice(axis), Slice(self.nulls[0]), Slice({})]

    def _split(self, vectors: list[Vector]) -> tuple[Vector, list[Vector]]:
        """A vector that is not null, and a real basis of those that are orthogonal to it."""
        sums = (combined([(1, v), (1, w)]) for v, w in itertools.combinations(vectors, 2))
        e = next(v for v in itertools.chain(vectors, sums) if any(self._dot(v, v)))
        parts = ((v, self._scaled(_ratio(self._dot(v, e), self._dot(e, e)), e)) for v in vectors)
        return e, list(span(combined([(1, v), (-1, part)]) for v, part in parts).values())

    def _locate(self, w: Vector, ranges: Ranges) -> Located:
        root, moves = self._to_axis(w, ranges)
        if not any(root):
            return Located(2, {}, moves)
        if not root[1]:
            return self._on_ray(1, root[0], moves)
        return self._on_ray(0, root[1], moves)._replace(values={self.symbol: root[0] / root[1]})


def lorentz_type(group: LinearGroup, matrices: list[Operator], ranges: Ranges) -> Bivectors | None:
    """The orbits, if the group is this one: two invariant forms then give the complex structure."""
    keys = group.keys
    if not group.scaling or len(forms := group.invariant_forms(matrices)) != 2:
        return None
    rows = span(
        {(k, i): a for k, form in enumerate(forms) for i, a in form.get(j, {}).items()}
        for j in keys
    )
    if list(rows) != [(0, j) for j in keys]:
        return None
    ratio: Operator = {j: {} for j in keys}
    for (_, place), row in rows.items():
        for (k, j), a in row.items():
            ratio[j] |= {place: a} if k else {}
    i = mixture([(1, ratio), (group.trace(ratio) / -6, group.identity)])
    square = composed(i, i)
    norm = group.trace(square) / -6
    if mixture([(1, square), (norm, group.identity)]) or ranges.sign(norm) <= 0:
        return None
    found = Bivectors(group, forms[0], mixture([(1 / length(norm, ranges), i)]), ranges)
    return found if all(map(all, found.shears)) else None
