"""
The orbits of ``SL(2) x SO(n)`` on pairs of vectors, as in the Schrödinger algebra.

With a triple ``e, h, f`` in ``sl(2)``, a vector is ``A + f(B)``, where ``e`` kills ``A`` and ``B``.
The area that these span is the one invariant; in the plane it has a sign.
"""

from __future__ import annotations

import itertools

from sage_mfrec.kernel import Expr
from sage_mfrec.kernel.functions import elementary
from sage_mfrec.kernel.linear import dot

from .orbit_types import LinearGroup, Located, Move, OrbitType, Slice
from .quadrics import angle, length, orthogonal_basis
from .ranges import Ranges
from .sparse import (
    Operator,
    Vector,
    combined,
    commutator,
    composed,
    entries,
    image,
    mixture,
    pairing,
    span,
    transposed,
)


class VectorPairs(OrbitType):
    """The orbits, given the triple and a positive form with its axes on the kernel of ``e``."""

    def __init__(
        self,
        group: LinearGroup,
        triple: list[Operator],
        form: Operator,
        basis: list[Vector],
        ranges: Ranges,
    ) -> None:
        super().__init__(group)
        self.e, _, self.f = triple
        self.lifts, self.basis = [group.lift(x) or {} for x in triple], basis
        self.duals = [image(form, v) for v in basis]
        self.lengths = [
            length(pairing(self.ring, *p), ranges) for p in zip(self.duals, basis, strict=True)
        ]
        self.rotations = {
            pair: group.lift(self._rotation(*pair)) or {}
            for pair in itertools.combinations(range(len(basis)), 2)
        }
        second, signs = image(self.f, basis[1]), (1, -1) if len(basis) == 2 else (1,)
        self.strata = [self._ray(combined([(1, basis[0]), (s, second)])) for s in signs]
        self.strata += [Slice(basis[0]), Slice({})]

    def _rotation(self, i: int, j: int) -> Operator:
        skew = {0: self.basis[j], 1: combined([(-1, self.basis[i])])}
        plane = composed(skew, transposed({0: self.duals[i], 1: self.duals[j]}))
        upper = composed(plane, composed(self.e, self.f))
        return mixture([(1, upper), (1, composed(self.f, composed(plane, self.e)))])

    def _turn(self, i: int, j: int, amount: Expr) -> Move:
        return self.rotations[i, j], amount / (self.lengths[i] * self.lengths[j])

    def loops(self) -> list[list[Move]]:
        pi, one = elementary.pi(self.ring), self.ring.one
        half: list[Move] = [(self.lifts[0], one), (self.lifts[2], -one)] * 3
        return [[*half, self._turn(0, 1, pi)], [self._turn(0, 1, pi * 2)], half * 2]

    def _locate(self, w: Vector, ranges: Ranges) -> Located:
        (e, h, f), ring, moves = self.lifts, self.ring, list[Move]()
        a, b = (
            [
                pairing(ring, dual, v) / size
                for dual, size in zip(self.duals, self.lengths, strict=True)
            ]
            for v in (image(self.e, image(self.f, w)), image(self.e, w))
        )
        if not any(a):
            a = b[:]
            moves.append((e, ring.one))
        slope = dot(a, b) / dot(a, a)
        b = [y - slope * x for x, y in zip(a, b, strict=True)]
        moves.append((f, -slope))
        first, second = (dot(v, v) / size**2 for v, size in zip((a, b), self.lengths, strict=False))
        for i, j in (pair for pair in self.rotations if pair[0] < 2):
            x, y = ((a, b)[i][k] for k in (i, j))
            if x or y:
                moves.append(self._turn(i, j, -angle(x, y, ranges)))
                r = length(x * x + y * y, ranges)
                for v in (a, b):
                    v[i], v[j] = (x * v[i] + y * v[j]) / r, (x * v[j] - y * v[i]) / r
        if not second:
            return Located(len(self.strata) - 2, {}, [*moves, (h, elementary.log(first) / -2)])
        moves.append((h, elementary.log(second / first) / 4))
        radius = length(length(first * second, ranges), ranges)
        return self._on_ray(int(ranges.sign(b[1]) < 0), radius, moves)


def _triple(matrices: list[Operator]) -> list[Operator] | None:
    """``e, h, f``, if one of the matrices has the square zero."""
    for e, x in itertools.product((e for e in matrices if not composed(e, e)), matrices):
        place, a = min(entries(e).items())
        if c := entries(commutator(commutator(e, x), e)).get(place):
            x = mixture([(a * 2 / c, x)])
            h = commutator(e, x)
            once = commutator(h, x)
            eighth = a.ring.one / 8
            return [e, h, mixture([(eighth, commutator(h, once)), (eighth * -2, once)])]
    return None


def phase_type(group: LinearGroup, matrices: list[Operator], ranges: Ranges) -> VectorPairs | None:
    """The orbits, if a group of the right dimension is this one."""
    triple, skew = _triple(matrices), group.invariant_forms(matrices, -1)
    if not triple or len(skew) != 1:
        return None
    e, _, f = triple
    if composed(f, f) or mixture([(1, composed(e, f)), (1, composed(f, e)), (-1, group.identity)]):
        return None
    form = composed(skew[0], f)
    basis = orthogonal_basis(form, list(span(e.values()).values())) or []
    signs = {ranges.sign(pairing(group.ring, image(form, v), v)) for v in basis}
    if len(signs) != 1:
        return None
    found = VectorPairs(group, triple, mixture([(signs.pop(), form)]), basis, ranges)
    return found if all([*found.lifts, *found.rotations.values()]) else None
